#!/usr/bin/python3
"""Dense phase synchronization beside a SciPy pipeline: one file, one thread each, turn about."""

import statistics
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import harness
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

Array = NDArray[np.complex128]


@dataclass
class Run:
    setup: float
    solve: float
    certify: float
    passes: int
    objective: float


def scipy_pipeline(path: Path) -> Run:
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
    harness.require(-least * len(x) <= 1e-6 * objective, "SciPy's point fails its own check")
    return Run(loaded - began, solved - loaded, checked - solved, passes, objective)


def syncproj(program: Path, path: Path) -> Run:
    report = harness.solve(program, path.parent, "sync", path, "-require_certificate")
    seconds = report["seconds"]
    return Run(seconds["read"] + seconds["setup"], seconds["solve"], seconds["certify"], report["matvecs"],
               report["objective"])


def summarise(name: str, runs: list[Run]) -> tuple[float, float]:
    """Prints a row, and returns the median times without and with the set-up."""
    stages = [statistics.median(getattr(run, stage) for run in runs) for stage in ("setup", "solve", "certify")]
    work = statistics.median(run.solve + run.certify for run in runs)
    print(f"{name:<10}" + "".join(f"{seconds:>10.3f}" for seconds in stages) + f"{work:>17.3f}{runs[0].passes:>8}")
    return work, work + stages[0]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("-n", type=int, default=4000)
    parser.add_argument("--noise", type=float, default=0.2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "C.npy"
        harness.run(options.program, "generate", "gaussian", "-n", options.n, "-noise", options.noise,
                    "-output", path)
        pairs = [(scipy_pipeline(path), syncproj(options.program, path)) for _ in range(options.repeats)]
    for theirs, ours in pairs:
        harness.require(abs(ours.objective - theirs.objective) <= 1e-6 * theirs.objective, "the objectives differ")

    print(f"n = {options.n}, noise {options.noise} sqrt(n); median seconds of {options.repeats}")
    print(f"{'':<10}{'set-up':>10}{'solve':>10}{'certify':>10}{'solve + certify':>17}{'passes':>8}")
    scipy_work, scipy_all = summarise("SciPy", [pair[0] for pair in pairs])
    our_work, our_all = summarise("syncproj", [pair[1] for pair in pairs])
    print(f"speed-up: {scipy_work / our_work:.2f} on solve + certify, {scipy_all / our_all:.2f} with set-up")
    work = f"dense phases, n = {options.n:,}"
    harness.conclude(options, harness.Headline(f"{work}: solve and certificate", "SciPy", our_work, scipy_work, 7),
                     harness.Headline(f"{work}: with set-up", "SciPy", our_all, scipy_all, 4))


if __name__ == "__main__":
    main()
