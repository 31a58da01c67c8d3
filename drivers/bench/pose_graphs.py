#!/usr/bin/python3
"""Pose graphs beside SE-Sync, on one thread, from the edges in memory to a certified answer: poses, and rotations alone.

The graphs are the files given, or else those in SYNCPROJ_DATA's folder g2o. Our time is setup + solve + certify.

SE-Sync is no part of this project. --sesync names a driver for it, which is run as `PROGRAM FILE.g2o pose|rotation`.
It has to use one thread and SE-Sync's defaults otherwise, with the simplified formulation for pose and the SO(d) one for
rotation, and to exit with 0 after printing one line, `SECONDS OBJECTIVE [certified]`. SECONDS is the wall time of the
whole call to the solver, with the problem's construction and without reading. OBJECTIVE is that of the rounded solution,
to at least 10 digits. The last word is there if SE-Sync reports a global optimum.

SE-Sync reads an empty line as a repeat of the edge before, does not normalise quaternions, and takes ids for indices. So
the driver gets a copy with only the edges, unit quaternions, and ids that count from 0.
"""

import math
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import harness

GROUPS = "pose", "rotation"
TOLERANCE = 1e-6  # relative, between the objectives


class Run(NamedTuple):
    seconds: float
    objective: float
    certified: bool


def write_clean_copy(source: Path, target: Path) -> None:
    edges = [line.split() for line in source.read_text().splitlines() if line.lstrip().startswith("EDGE")]
    ids = sorted({int(word) for words in edges for word in words[1:3]})
    indices = {node: str(index) for index, node in enumerate(ids)}
    for words in edges:
        words[1:3] = [indices[int(word)] for word in words[1:3]]
        if words[0] == "EDGE_SE3:QUAT":
            quaternion = [float(word) for word in words[6:10]]
            words[6:10] = [repr(part / math.hypot(*quaternion)) for part in quaternion]
    target.write_text("".join(" ".join(words) + "\n" for words in edges))


def run_syncproj(program: Path, folder: Path, graph: Path, group: str) -> Run:
    report = harness.solve(program, folder, "sync", graph, "-group", group)
    seconds = harness.seconds_to_certificate(report)
    return Run(seconds, report["objective"], report["certificate"]["certified"])


def run_sesync(driver: Path, graph: Path, group: str) -> Run:
    seconds, objective, *verdict = subprocess.check_output([str(driver.absolute()), str(graph), group], text=True).split()
    return Run(float(seconds), float(objective), verdict == ["certified"])


def median(runs: list[Run]) -> Run:
    seconds, objectives, verdicts = zip(*runs)
    return Run(statistics.median(seconds), statistics.median(objectives), all(verdicts))


def is_worse(one: Run, other: Run) -> bool:
    """Also true if either objective is not a number."""
    return not one.objective <= other.objective + TOLERANCE * abs(other.objective)


def measure(program: Path, driver: Path | None, graph: Path, group: str, repeats: int) -> tuple[Run, Run | None]:
    """Our median, and the peer's if there is a driver. The two take turns, so that a change of load falls on both."""
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "clean.g2o"
        for _ in range(repeats):
            ours.append(run_syncproj(program, Path(folder), graph, group))
            harness.require(ours[-1].certified, f"syncproj has no certificate for {graph.name}, {group}")
            if driver:
                if not copy.exists():
                    write_clean_copy(graph, copy)
                theirs.append(run_sesync(driver, copy, group))
                objectives = f"syncproj has {ours[-1].objective} and SE-Sync {theirs[-1].objective}"
                harness.require(not is_worse(ours[-1], theirs[-1]), f"{objectives} for {graph.name}, {group}")
    return median(ours), median(theirs) if theirs else None


def remarks(ours: Run, theirs: Run) -> str:
    found = []
    if is_worse(theirs, ours):
        excess = (theirs.objective - ours.objective) / max(abs(theirs.objective), abs(ours.objective))
        found.append(f"SE-Sync's objective is worse by {excess:.1e} relative")
    if not theirs.certified:
        found.append("SE-Sync has no certificate")
    return "; ".join(found)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("graphs", type=Path, nargs="*", metavar="FILE.g2o")
    parser.add_argument("--sesync", type=Path, metavar="PATH", help="the peer's driver; without it only syncproj is timed")
    parser.add_argument("--group", choices=GROUPS, help="only this problem")
    parser.set_defaults(repeats=5)
    options = parser.parse_args()
    graphs = options.graphs or harness.data_files("g2o/*.g2o")
    driver = harness.if_installed(options.sesync)
    if not graphs:
        print("pose graphs: not measured; give g2o files, or set SYNCPROJ_DATA to a folder that has them in g2o")
        return

    print(f"milliseconds, median of {options.repeats}; the ratio is SE-Sync / syncproj")
    print(f"{'':<20}{'':<10}{'objective':>16}{'syncproj':>12}{'SE-Sync':>14}{'ratio':>9}")
    ratios: dict[str, list[float]] = {}
    results: list[harness.Headline] = []
    for group in [options.group] if options.group else GROUPS:
        for graph in graphs:
            ours, theirs = measure(options.program, driver, graph, group, options.repeats)
            row = f"{graph.stem:<20}{group:<10}{ours.objective:>16.9g}{1e3 * ours.seconds:>12.2f}"
            if theirs is None:
                row += f"{'not measured':>14}"
            else:
                ratio = theirs.seconds / ours.seconds
                ratios.setdefault(group, []).append(ratio)
                row += f"{1e3 * theirs.seconds:>14.2f}{ratio:>9.2f}  {remarks(ours, theirs)}"
            print(row.rstrip(), flush=True)
            results.append(harness.Headline(f"{graph.stem}, {group}", "SE-Sync", ours.seconds,
                                            theirs.seconds if theirs else None, 3))
    if len(ratios) > 1:
        ratios["all"] = [ratio for values in ratios.values() for ratio in values]
    for name, values in ratios.items():
        print(f"{'geometric mean':<20}{name:<10}{statistics.geometric_mean(values):>51.2f}")
    rows = [harness.geometric_mean("rotations and poses", results, 3)]
    if driver:
        worst = min(results, key=lambda row: row.ratio() or 0)
        print(f"{'at worst':<20}{worst.work:<30}{worst.ratio():>31.2f}  the target is {worst.target}")
        rows.append(worst._replace(work=f"rotations and poses, at worst: {worst.work}"))
    harness.conclude(options, *rows)


if __name__ == "__main__":
    main()
