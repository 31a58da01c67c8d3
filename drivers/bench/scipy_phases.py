"""The peer of dense_sync.py: phase synchronization of a .npy file as a user of SciPy would write it."""

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

Array = NDArray[np.complex128]


def solve(path: str) -> dict[str, float]:
    """eigsh for the start, the power method to the paper's stopping ratio, and eigsh for S's least eigenvalue."""
    began = time.perf_counter()
    matrix = np.load(path)
    loaded = time.perf_counter()
    passes = 0

    def product(v: Array) -> Array:
        nonlocal passes
        passes += 1
        result: Array = matrix @ v
        return result

    start = np.random.default_rng(0).standard_normal(len(matrix)).astype(complex)
    operator = LinearOperator(matrix.shape, product, dtype=complex)
    y = eigsh(operator, k=1, which="LA", tol=1e-6, v0=start)[1][:, 0]
    while True:
        x = y / abs(y)
        y = product(x)
        objective = float(np.vdot(x, y).real)
        if objective >= (1 - 1e-7) * abs(y).sum():
            break
    solved = time.perf_counter()

    # ARPACK's tolerance is relative to the eigenvalue, so the one near 0 is moved away from there.
    d = (x.conj() * y).real
    reflected = LinearOperator(matrix.shape, lambda v: (d.max() - d) * v + product(v), dtype=complex)
    least = d.max() - eigsh(reflected, k=1, which="LA", tol=1e-6, v0=start, return_eigenvectors=False)[0]
    checked = time.perf_counter()
    if -least * len(x) > 1e-6 * objective:
        sys.exit("SciPy's point fails its own check")
    return {"setup": loaded - began, "solve": solved - loaded, "certify": checked - solved, "passes": passes,
            "objective": objective}


if __name__ == "__main__":
    print(json.dumps(solve(sys.argv[1])))
