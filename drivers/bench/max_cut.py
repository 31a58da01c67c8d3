#!/usr/bin/python3
"""Max-cut's semidefinite relaxation to 1e-6, beside the Mixing method, on one thread and without reading.

The graphs are the Gset files given, or else G1, G11, G14, G22, G55 and G70 in SYNCPROJ_DATA's folder gset.

Our time is setup + solve + certify of `maxcut -certify_rtol 1e-6`. It includes the proof of the upper bound, and all the
rounding and searching that give the cut. The columns "no search" are the same with `-sweeps 0`, which still rounds, and
improves the cut by single flips.

The Mixing method (github.com/locuslab/mixing) is no part of this project; --mixing names its program. It runs at its
default rank, with its limits on the iterations and on their gain lifted. Its time is its own clock's at the first iterate
within 1e-6 of our feasible value. That leaves out its random start and its rounding, and it proves nothing.
"""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import harness

GRAPHS = "G1", "G11", "G14", "G22", "G55", "G70"
TOLERANCE = 1e-6
MOST_SECONDS = 600  # for one run of the peer


class Run(NamedTuple):
    seconds: float
    cut: float
    value: float  # of a feasible point of the relaxation
    bound: float


def read_text(graph: Path) -> str:
    data = graph.read_bytes()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8").strip() + "\n"


def run_syncproj(program: Path, folder: Path, graph: Path, *words: object) -> Run:
    report = harness.solve(program, folder, "maxcut", graph, "-certify_rtol", TOLERANCE, *words,
                           "-output", folder / "sides.csv")
    run = Run(sum(report["seconds"][stage] for stage in ("setup", "solve", "certify")), report["objective"],
              max(iterate["objective"] for iterate in report["history"]), report["upper_bound"])
    harness.require(0 <= run.bound - run.value <= TOLERANCE * run.value, f"{graph.name} has {run}")
    sides = dict(line.split(",") for line in (folder / "sides.csv").read_text().splitlines())
    edges = map(str.split, read_text(graph).splitlines()[1:])
    cut = sum(float(weight) for i, j, weight in edges if sides[i] != sides[j])
    harness.require(abs(cut - run.cut) <= 1e-9 * run.value, f"the sides of {graph.name} cut {cut}, not {run.cut}")
    return run


def run_mixing(peer: Path, folder: Path, graph: Path, ours: Run) -> float:
    """It prints to a file, since a pipe would cost it a reader's wake-up for every iteration."""
    copy, log = folder / "graph.txt", folder / "mixing.log"
    copy.write_text(read_text(graph))
    command = [str(peer.absolute()), "-s", "maxcut", "-e", "0", "-t", "max", str(copy)]
    with log.open("w") as output, subprocess.Popen(command, stdout=output) as process:
        try:
            while True:
                time.sleep(0.2)
                has_ended = process.poll() is not None
                # iter K time SECONDS fval MINUS_THE_VALUE delta GAIN
                iterates = [line.split() for line in log.read_text().split("\n")[:-1] if line.startswith("iter")]
                reached = [words for words in iterates if -float(words[5]) >= (1 - TOLERANCE) * ours.value]
                if reached:
                    harness.require(-float(reached[-1][5]) <= ours.bound, f"Mixing is above our bound on {graph.name}")
                    return float(reached[0][3])
                is_late = bool(iterates) and float(iterates[-1][3]) > MOST_SECONDS
                harness.require(not (has_ended or is_late), f"Mixing ended short of {ours.value} on {graph.name}")
        finally:
            process.kill()


def measure(program: Path, peer: Path | None, graph: Path, repeats: int) -> tuple[Run, float, float | None]:
    """The medians: ours, ours with no search, and the peer's. They take turns, so that a change of load falls on all."""
    ours, unsearched, theirs = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeats):
            ours.append(run_syncproj(program, Path(folder), graph))
            unsearched.append(run_syncproj(program, Path(folder), graph, "-sweeps", 0).seconds)
            if peer:
                theirs.append(run_mixing(peer, Path(folder), graph, ours[-1]))
    seconds = statistics.median(run.seconds for run in ours)
    return ours[0]._replace(seconds=seconds), statistics.median(unsearched), statistics.median(theirs) if theirs else None


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("graphs", type=Path, nargs="*", metavar="FILE")
    parser.add_argument("--mixing", type=Path, metavar="PATH", help="the peer's program; without it only syncproj is timed")
    parser.set_defaults(repeats=5)
    options = parser.parse_args()
    graphs = options.graphs or harness.data_files(*(f"gset/{name}.txt" for name in GRAPHS))
    peer = harness.if_installed(options.mixing)
    if not graphs:
        print("max-cut: not measured; give Gset files, or set SYNCPROJ_DATA to a folder that has them in gset")
        return

    print(f"milliseconds, median of {options.repeats}; the ratio is Mixing / syncproj")
    print(f"{'':<10}{'cut':>10}{'feasible value':>16}{'proved bound':>16}{'syncproj':>10}{'Mixing':>14}{'ratio':>8}"
          f"{'no search':>12}{'ratio':>8}")
    rows = []
    for graph in graphs:
        ours, unsearched, theirs = measure(options.program, peer, graph, options.repeats)
        beside = (f"{'not measured':>14}{1e3 * unsearched:>20.1f}" if theirs is None else
                  f"{1e3 * theirs:>14.1f}{theirs / ours.seconds:>8.2f}{1e3 * unsearched:>12.1f}{theirs / unsearched:>8.2f}")
        print(f"{graph.stem:<10}{ours.cut:>10.8g}{ours.value:>16.5f}{ours.bound:>16.5f}{1e3 * ours.seconds:>10.1f}{beside}",
              flush=True)
        rows.append(harness.Headline(graph.stem, "the Mixing method, unproved", ours.seconds, theirs))
    mean = harness.geometric_mean("max-cut's relaxation proved to 1e-6", rows, 2)
    if ratio := mean.ratio():
        print(f"{'geometric mean':<20}{ratio:>64.2f}")
    harness.conclude(options, mean)


if __name__ == "__main__":
    main()
