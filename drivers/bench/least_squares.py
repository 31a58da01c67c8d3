#!/usr/bin/python3
"""lsq's auto beside PETSc's plain KSPLSQR and SciPy's lsqr, on one thread, from a matrix in memory to the answer.

The peers stop at 1e-10 by their own test, which takes about as many iterations as our default would. The problems are
generated, and with SYNCPROJ_DATA set they include the Harwell-Boeing ones in its folder lsq.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import harness
import numpy as np
import scipy.io
import scipy.sparse as sparse
from scipy.sparse.linalg import lsqr

TOLERANCE = 1e-10
Matrix = Any  # dense or sparse


def generated(rng: np.random.Generator) -> Iterator[tuple[str, Matrix]]:
    def scattered(m: int, n: int, length: int) -> Matrix:
        places = np.repeat(np.arange(m), length), rng.integers(0, n, m * length)
        return sparse.csr_matrix((rng.standard_normal(m * length), places), shape=(m, n))

    yield "sparse 200000 x 50000", scattered(200_000, 50_000, 8)
    yield "sparse 22000 x 20000", scattered(22_000, 20_000, 12)
    yield "sparse, uneven columns", scattered(40_000, 10_000, 8) @ sparse.diags(10 ** rng.uniform(-1, 1, 10_000))
    difference, one = sparse.diags([-1, 1], [0, 1], shape=(299, 300)), sparse.eye(300)
    yield "gradient of a 300 x 300 grid", sparse.vstack([sparse.kron(difference, one), sparse.kron(one, difference)])
    yield "dense 8000 x 1000", rng.standard_normal((8000, 1000))
    yield "dense 1200 x 1000", rng.standard_normal((1200, 1000))
    yield "dense 1000 x 4000", rng.standard_normal((1000, 4000))


def problems(folder: Path) -> Iterator[tuple[str, Matrix, Path, Path]]:
    if "SYNCPROJ_DATA" in os.environ:
        for path in sorted(Path(os.environ["SYNCPROJ_DATA"]).glob("lsq/*_rhs1.mtx.gz")):
            matrix = path.with_name(path.name.replace("_rhs1", ""))
            yield matrix.name.split(".")[0], scipy.io.mmread(matrix).tocsr(), matrix, path
    rng = np.random.default_rng(0)
    for name, a in generated(rng):
        path = folder / ("A.mtx" if sparse.issparse(a) else "A.npy")
        if sparse.issparse(a):
            scipy.io.mmwrite(path, a, precision=17)
        else:
            np.save(path, a)
        scipy.io.mmwrite(folder / "b.mtx", rng.standard_normal((a.shape[0], 1)), precision=17)
        yield name, a.tocsr() if sparse.issparse(a) else a, path, folder / "b.mtx"


def time_scipy(a: Matrix, b: Matrix) -> list[float]:
    """Seconds, iterations, |r| and |A'r|."""
    began = time.perf_counter()
    x, _, count, *_ = lsqr(a, b, atol=TOLERANCE, btol=TOLERANCE, conlim=0, iter_lim=1_000_000)
    seconds, r = time.perf_counter() - began, a @ x - b
    return [seconds, count, float(np.linalg.norm(r)), float(np.linalg.norm(a.T @ r))]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.set_defaults(repeats=5)
    options = parser.parse_args()
    print(f"milliseconds (iterations), median of {options.repeats}")
    print(f"{'':<30}{'auto':>16}{'KSPLSQR':>16}{'SciPy':>16}{'better / auto':>15}  route")
    cases = []
    with tempfile.TemporaryDirectory() as folder:
        for name, a, matrix_path, vector_path in problems(Path(folder)):
            b = scipy.io.mmread(vector_path).ravel()
            words = options.program.with_name("bench_lsqr_pair"), matrix_path, vector_path, TOLERANCE, 3
            rounds = []
            for _ in range(options.repeats):
                *lines, route = subprocess.check_output(list(map(str, words)), text=True).splitlines()
                rounds.append([[float(word) for word in line.split()] for line in lines] + [time_scipy(a, b)])
            runs = np.median(rounds, axis=0)
            for _, _, residual, _ in runs:
                harness.require(abs(residual - runs[2][2]) <= 1e-8 * float(np.linalg.norm(b)), f"they disagree on {name}")
            # |r| hardly changes near the minimum, so the gradient has to show that ours is as accurate.
            harness.require(runs[0][3] <= 10 * max(runs[1][3], runs[2][3]), f"syncproj is less accurate on {name}")
            cells = "".join(f"{1e3 * seconds:.1f} ({iterations:.0f})".rjust(16) for seconds, iterations, *_ in runs)
            print(f"{name:<30}{cells}{min(runs[1][0], runs[2][0]) / runs[0][0]:>15.2f}  {route}", flush=True)
            cases.append(harness.Headline(name, "`KSPLSQR` or SciPy's `lsqr`", runs[0][0], min(runs[1][0], runs[2][0])))
    harness.conclude(options, harness.geometric_mean("least squares", cases))


if __name__ == "__main__":
    main()
