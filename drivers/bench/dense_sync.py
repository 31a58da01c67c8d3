#!/usr/bin/python3
"""Dense phase synchronization beside a SciPy script: one file, one thread each, in turns.

SciPy runs eigsh for the start, the power method to Boumal's threshold, and eigsh on S, which estimates its least
eigenvalue without bounding it. syncproj ends at a residual of 1e-9, with a krylov certificate. Its set-up reads the file,
checks that it is Hermitian, and packs it.

Both make about 40 passes over C, but all but two of ours read an eighth of the bytes, from a 16-bit copy. Making that copy
counts as part of the solve.

Both run at their defaults, where syncproj's point is the more accurate. The larger default size needs 4 GB of disk and
9 GB of memory.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple, Sequence

import harness


class Run(NamedTuple):
    setup: float
    solve: float
    certify: float
    process: float
    passes: int
    objective: float

    def spans(self) -> list[float]:
        return [self.solve + self.certify, self.setup + self.solve + self.certify, self.process]


# The names of Run.spans(), with their targets.
SPANS = {"solve and certificate": 7, "with set-up": 4, "whole process": 3.5}


def scipy_script(path: Path) -> Run:
    seconds, printed = harness.timed(sys.executable, Path(__file__).with_name("scipy_phases.py"), path)
    return Run(process=seconds, **json.loads(printed))


def syncproj(program: Path, path: Path) -> Run:
    process = harness.timed(program, "sync", path, "-require_certificate", "-report", path.with_suffix(".json"))[0]
    report = json.loads(path.with_suffix(".json").read_text())
    seconds = report["seconds"]
    return Run(seconds["read"] + seconds["setup"], seconds["solve"], seconds["certify"], process, report["matvecs"],
               report["objective"])


def summarise(name: str, runs: Sequence[Run]) -> list[float]:
    """Prints a row, and returns the median spans."""
    stages = [median(stage) for stage in zip(*(run[:4] for run in runs))]
    print(f"{name:<12}" + "".join(f"{seconds:>10.3f}" for seconds in stages) + f"{runs[0].passes:>8}", flush=True)
    return [median(span) for span in zip(*(run.spans() for run in runs))]


def compare(program: Path, n: int, noise: float, repeats: int) -> list[harness.Headline]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "C.npy"
        harness.run(program, "generate", "gaussian", "-n", n, "-noise", noise, "-output", path)
        rounds = [(scipy_script(path), syncproj(program, path)) for _ in range(repeats)]
    for peer, run in rounds:
        harness.require(0 <= run.objective - peer.objective <= 1e-6 * peer.objective, "the objectives differ")
    print(f"n = {n}, noise {noise} sqrt(n); median seconds of {repeats}")
    print(f"{'':<12}{'set-up':>10}{'solve':>10}{'certify':>10}{'process':>10}{'passes':>8}")
    theirs, ours = map(summarise, ["SciPy", "syncproj"], zip(*rounds))
    return [harness.Headline(f"dense phases, n = {n:,}: {span}", "SciPy", ours[k], theirs[k], target)
            for k, (span, target) in enumerate(SPANS.items())]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("-n", type=int, nargs="+", default=[4000, 16000])
    parser.add_argument("--noise", type=float, default=0.2)
    options = parser.parse_args()
    for n in options.n:
        headlines = compare(options.program, n, options.noise, options.repeats)
        print("speed-up:", ", ".join(f"{row.ratio():.2f} {span}" for row, span in zip(headlines, SPANS)))
        harness.conclude(options, *headlines)


if __name__ == "__main__":
    main()
