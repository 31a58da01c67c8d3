"""Trajectories of 100,000 and 1,000,000 poses, in the plane and in space, beside Ceres; then on two ranks.

Our time is setup + solve + certify. Ceres takes Gauss-Newton steps with CHOLMOD on one thread, until it is within 1e-6
relative of our objective; its time includes its chordal start, and it proves nothing. Both read the same file, which
isn't timed. bench_ceres_poses is built where CMake finds Ceres. Memory is the larger rank's peak.

The case `standard` is the pose graphs in SYNCPROJ_DATA's folder g2o. Files that are given replace the cases. For
these it also prints the geometric mean of Ceres's time over ours, whose target is 2, and the least, whose target is 1.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

import harness

# The dimension and the poses.
DRIVES = {"short2": (2, 1e5), "short3": (3, 1e5), "long2": (2, 1e6), "long3": (3, 1e6)}


def compare(options: argparse.Namespace, ceres: Path | None, graph: Path, name: str) -> list[harness.Headline]:
    """Prints a row. The results are those beside Ceres, which has no time if it gave up, and beside one rank."""
    ours, runs = harness.OneAndTwoRanks(options), []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(options.repeats):
            ours.solve(Path(folder), "sync", graph)
            if ceres:
                runs.append(harness.timed(ceres.absolute(), graph, ours.first["objective"])[1].split())
    theirs, beside = None, "not measured | |"
    if runs:
        seconds, (steps, found, verdict) = median(float(words[0]) for words in runs), runs[0][2:]
        excess = float(found) / ours.first["objective"] - 1
        harness.require(excess > -1e-6, f"syncproj has {ours.first['objective']} and Ceres {found} for {name}")
        theirs = seconds if verdict == "reached" else None
        outcome = f"{theirs / ours.seconds(1):.2f}" if theirs else f"gave up {excess:.1e} above"
        beside = f"{seconds:.3g} | {steps} | {outcome}"
    print(f"| {name} | {beside} | {ours.cells()} |", flush=True)
    return [harness.Headline(name, "Ceres", ours.seconds(1), theirs, 1), ours.speed_up(name, 1.3)]


def summarise(options: argparse.Namespace, rows: list[harness.Headline]) -> None:
    """The geometric mean and the worst case, among the graphs on which Ceres reached our objective."""
    reached = [row for row in rows if row.theirs is not None]
    results = [harness.geometric_mean("pose graphs", reached or rows, 2)]
    if reached:
        worst = min(reached, key=lambda row: row.ratio() or 0)
        results.append(worst._replace(work=f"pose graphs, at worst: {worst.work}"))
        print()
        for row in results:
            print(f"{row.work}: Ceres / syncproj is {row.ratio():.2f}, and the target {row.target}")
    harness.conclude(options, *results)


def main() -> None:
    parser = harness.parser_with_ranks(__doc__)
    parser.add_argument("graphs", type=Path, nargs="*", metavar="FILE.g2o")
    parser.add_argument("--cases", choices=[*DRIVES, "standard"], nargs="+", default=[*DRIVES, "standard"])
    parser.set_defaults(repeats=3)
    options = parser.parse_args()
    ceres = harness.if_installed(options.program.with_name("bench_ceres_poses"))
    cases = [] if options.graphs else options.cases

    print(f"| graph | Ceres, s | its steps | Ceres / syncproj | {harness.OneAndTwoRanks.HEADING} |")
    print("|---" * (4 + harness.OneAndTwoRanks.COLUMNS) + "|")
    for dimension, usual in (DRIVES[case] for case in cases if case in DRIVES):
        poses = round(usual * options.size)
        with tempfile.TemporaryDirectory() as folder:
            graph = Path(folder) / "trajectory.g2o"
            harness.run(options.program, "generate", "trajectory", "-dim", dimension, "-n", poses, "-output", graph)
            harness.conclude(options, *compare(options, ceres, graph, f"a {dimension}-D trajectory of {poses:,} poses"))
    graphs = harness.data_files("g2o/*.g2o") if "standard" in cases else options.graphs
    if rows := [compare(options, ceres, graph, graph.stem)[0] for graph in graphs]:
        summarise(options, rows)


if __name__ == "__main__":
    main()
