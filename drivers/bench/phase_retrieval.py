#!/usr/bin/python3
"""Phase retrieval beside Wirtinger flow in NumPy, to a relative error of 1e-8: one pair of files, one thread each.

Reading and the spectral start count for both. NumPy's flow is told the truth, to stop by. It runs with the published
steps, and with the best quicker ramp that a search beforehand finds.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import harness
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

Array = NDArray[np.complex128]
Steps = tuple[float, float]  # (ramp, cap): step k is min(1 - exp(-k / ramp), cap)
PUBLISHED: Steps = (330, 0.2)
ACCURACY = 1e-8


def wirtinger_flow(files: list[Path], truth: Array, steps: Steps, most: int) -> tuple[int, float]:
    """The number of iterations, or `most`, and the seconds."""
    began = time.perf_counter()
    a, y = np.load(files[0]), np.load(files[1]) ** 2
    m, n = a.shape

    def adjoint(r: Array) -> Array:
        result: Array = (r.conj() @ a).conj()  # without a transposed copy of A
        return result

    spectral = LinearOperator((n, n), lambda v: adjoint(y * (a @ v)), dtype=complex)
    x = eigsh(spectral, k=1, ncv=12, tol=1e-2, v0=np.ones(n, dtype=complex))[1][:, 0] * y.mean() ** 0.5
    for count in range(most):
        error = np.linalg.norm(x * np.exp(1j * np.angle(np.vdot(x, truth))) - truth) / np.linalg.norm(truth)
        if error <= ACCURACY:
            return count, time.perf_counter() - began
        if not error < 10:
            break
        t = a @ x
        x = x - min(1 - np.exp(-(count + 1) / steps[0]), steps[1]) / (m * y.mean()) * adjoint((abs(t) ** 2 - y) * t)
    return most, time.perf_counter() - began


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("-n", type=int, default=1024)
    parser.set_defaults(repeats=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("A.npy", "A_rhs.npy", "A_truth.npy")]
        harness.run(options.program, "generate", "retrieval", "-n", options.n, "-m", 5 * options.n, "-output", files[0])
        truth = np.load(files[2])

        def ours() -> tuple[int, float]:
            report = harness.solve(options.program, Path(folder), "retrieve", *files[:2], "-truth", files[2])
            harness.require(report["error"] <= ACCURACY * np.linalg.norm(truth), "syncproj doesn't reach the truth")
            return report["iterations"], sum(report["seconds"][stage] for stage in ("read", "setup", "solve"))

        best, fewest = PUBLISHED, 2000
        for candidate in ((100, 0.3), (100, 0.25), (30, 0.3), (30, 0.25), (30, 0.2)):
            count = wirtinger_flow(files, truth, candidate, fewest)[0]
            if count < fewest:
                best, fewest = candidate, count
        contenders: dict[str, Callable[[], tuple[int, float]]] = {
            "NumPy, published steps": lambda: wirtinger_flow(files, truth, PUBLISHED, 9999),
            f"NumPy, steps {best}": lambda: wirtinger_flow(files, truth, best, 9999),
            "auto, by default": ours,
        }
        rounds = [[contender() for contender in contenders.values()] for _ in range(options.repeats)]

    medians = [statistics.median(seconds for _, seconds in runs) for runs in zip(*rounds)]
    print(f"n = {options.n}, m = 5n; median of {options.repeats}")
    print(f"{'':<26}{'iterations':>12}{'seconds':>10}{'this / auto':>14}")
    for name, (count, _), seconds in zip(contenders, rounds[0], medians):
        harness.require(count < 9999, f"{name} doesn't reach the truth")
        print(f"{name:<26}{count:>12}{seconds:>10.3f}{seconds / medians[-1]:>14.1f}")
    harness.conclude(options, harness.Headline(f"phase retrieval, n = {options.n:,}", "Wirtinger flow in NumPy",
                                               medians[-1], min(medians[:-1]), 10))


if __name__ == "__main__":
    main()
