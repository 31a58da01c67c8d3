#!/usr/bin/python3
"""How heavy maxcut's cuts are, beside the best known, over several seeds.

The graphs are those in SYNCPROJ_DATA's folders biqmac and gset that its reference.csv has a best known cut for. Biq Mac's
are proved optima. Each runs at the default options once a repeat, with the repeat's number as its seed. A Gset graph then
runs once with -max_seconds. The seconds are setup + solve + certify, and so include the bound.
"""

import csv
import shlex
import statistics
import tempfile
from pathlib import Path

import harness


def best_known_cuts() -> dict[Path, float]:
    cuts = {}
    for table in harness.data_files("reference.csv"):
        with table.open() as file:
            cuts = {table.parent / row["file"]: float(row["value"])
                    for row in csv.DictReader(file) if row["quantity"] == "best known cut"}
    return cuts


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each long run; 0 leaves them out")
    parser.add_argument("--launcher", default="", help="of the long runs, such as 'mpirun -n 2'")
    parser.set_defaults(repeats=10)
    options = parser.parse_args()
    known = best_known_cuts()
    if not known:
        print("cuts: not measured; set SYNCPROJ_DATA to a folder that has reference.csv and its graphs")
        return

    print(f"| graph | best known | seeds of {options.repeats} that reach it | median cut | least cut | median seconds "
          f"| cut in {options.seconds:g} s | short by |\n" + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for graph, best in sorted(known.items()):
            reports = [harness.solve(options.program, Path(folder), "maxcut", graph, "-seed", seed)
                       for seed in range(options.repeats)]
            cuts = [report["objective"] for report in reports]
            harness.require(all(report["upper_bound"] >= best for report in reports), f"{graph.name} has too low a bound")
            long = "|"
            if graph.parent.name == "gset" and options.seconds > 0:
                cut = harness.solve(options.program, Path(folder), "maxcut", graph, "-max_seconds", options.seconds,
                                    launcher=shlex.split(options.launcher))["objective"]
                long = f"{cut:,.0f} | {1 - cut / best:.2%}"
            print(f"| {graph.name.removesuffix('.txt')} | {best:,.0f} | {sum(cut >= best for cut in cuts)} "
                  f"| {statistics.median_low(cuts):,.0f} | {min(cuts):,.0f} "
                  f"| {statistics.median(map(harness.seconds_to_certificate, reports)):.2g} | {long} |", flush=True)


if __name__ == "__main__":
    main()
