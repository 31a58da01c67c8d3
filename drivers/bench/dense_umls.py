#!/usr/bin/python3
"""Dense unit-modulus least squares beside pgd and nesterov in NumPy: one pair of files, one thread each, in turns.

All start from the phases of A*b. NumPy's methods are told the optimum, and stop within 1e-8 of it. Set-up counts:
reading for all, and the norm of A for pgd. The certificate is timed apart. A step of ours is one pass over A, or
over its 16-bit copy, and is limited by memory bandwidth.
"""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import harness
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

Array = NDArray[np.complex128]
Method = Callable[[Array, Array], Iterator[Array]]  # yields each iterate's residual
ACCURACY = 1e-8


def adjoint(a: Array, r: Array) -> Array:
    result: Array = (r.conj() @ a).conj()  # without a transposed copy of A
    return result


def project(z: Array) -> Array:
    result: Array = z / abs(z)
    return result


def pgd(a: Array, b: Array) -> Iterator[Array]:
    x = project(adjoint(a, b))
    gram = LinearOperator((len(x), len(x)), lambda v: adjoint(a, a @ v), dtype=complex)
    step = 1 / eigsh(gram, k=1, ncv=10, tol=0.05, v0=x, return_eigenvectors=False)[0]  # a rough norm will do
    while True:
        r = a @ x - b
        yield r
        x = project(x - step * adjoint(a, r))


def nesterov(a: Array, b: Array) -> Iterator[Array]:
    """With no product made twice: the residual at y is a combination of those at the iterates."""
    x = y = project(adjoint(a, b))
    r = r_y = a @ x - b
    step, theta = 1 / float(np.vdot(a[:, 0], a[:, 0]).real), 1.0
    while True:
        yield r
        g = adjoint(a, r_y)
        while True:
            x_new = project(y - step * g)
            r_new = a @ x_new - b
            if step * np.linalg.norm(r_new - r_y) ** 2 <= np.linalg.norm(x_new - y) ** 2:
                break
            step *= 0.8
        step /= 0.8
        if np.vdot(y - x_new, x_new - x).real > 0:
            theta = 1
        theta_new = 2 * theta / (theta + (theta**2 + 4) ** 0.5)
        beta = theta * (1 - theta) / (theta**2 + theta_new)
        y, r_y = x_new + beta * (x_new - x), r_new + beta * (r_new - r)
        x, r, theta = x_new, r_new, theta_new


def time_numpy(method: Method, files: list[Path], optimum: float) -> float:
    began = time.perf_counter()
    for count, r in enumerate(method(np.load(files[0]), np.load(files[1]))):
        if np.vdot(r, r).real / 2 <= optimum * (1 + ACCURACY):
            break
        harness.require(count < 10_000, f"{method.__name__} doesn't reach the optimum")
    return time.perf_counter() - began


def time_ours(program: Path, files: list[Path], optimum: float, *words: object) -> float:
    report = harness.solve(program, files[0].parent, "umls", *files, "-certify", "none", *words)
    harness.require(report["objective"] <= optimum * (1 + ACCURACY), "syncproj doesn't reach the optimum")
    return float(sum(report["seconds"][stage] for stage in ("read", "setup", "solve")))


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("-m", type=int, default=8000)
    parser.add_argument("-n", type=int, default=2000)
    parser.add_argument("--noise", type=float, default=0.2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / "A.npy", Path(folder) / "A_rhs.npy"]
        harness.run(options.program, "generate", "umls_planted", "-m", options.m, "-n", options.n,
                    "-noise", options.noise, "-output", files[0])
        proved = harness.solve(options.program, Path(folder), "umls", *files, "-require_certificate")
        optimum = proved["objective"]
        contenders: dict[str, Callable[[], float]] = {
            "NumPy pgd": lambda: time_numpy(pgd, files, optimum),
            "NumPy nesterov": lambda: time_numpy(nesterov, files, optimum),
            "auto, -rtol 1e-5": lambda: time_ours(options.program, files, optimum, "-rtol", 1e-5),
            "auto, by default": lambda: time_ours(options.program, files, optimum),
        }
        rounds = [[contender() for contender in contenders.values()] for _ in range(options.repeats)]

    medians = [statistics.median(times) for times in zip(*rounds)]
    print(f"{options.m} x {options.n}, noise {options.noise} sqrt(n); median of {options.repeats}")
    print(f"{'':<18}{'seconds':>10}{'pgd / this':>13}{'nesterov / this':>18}")
    for name, seconds in zip(contenders, medians):
        print(f"{name:<18}{seconds:>10.3f}{medians[0] / seconds:>13.2f}{medians[1] / seconds:>18.2f}")
    print(f"the certificate takes {proved['seconds']['certify']:.3f} s more")
    harness.conclude(options, harness.Headline(f"unit-modulus least squares, {options.m:,} × {options.n:,}",
                                               "`nesterov` in NumPy", medians[2], medians[1], 4))


if __name__ == "__main__":
    main()
