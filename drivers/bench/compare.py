"""Runs every comparison, and ends with one table of the medians and ratios. A peer that is absent is not measured."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Headline

# Each is a script in this folder with its options. Those that have a peer end with harness.conclude().
BENCHMARKS = {
    "dense": ["dense_sync.py"],
    "kernels": ["kernels.py"],
    "poses": ["pose_graphs.py"],
    "maxcut": ["max_cut.py"],
    "cuts": ["cuts.py"],
    "cutmeshes": ["cut_meshes.py"],
    "umls": ["dense_umls.py"],
    "retrieval": ["phase_retrieval.py"],
    "parsing": ["matrix_market.py"],
    "start": ["start_up.py"],
    "python": ["python_call.py"],
    "stack": ["phase_stack.py"],
    "lsq": ["least_squares.py"],
    "quality": ["answer_quality.py"],
    "growth": ["growth.py"],
    "reading": ["reading.py"],
    "meshes": ["meshes.py"],
    "trajectories": ["trajectories.py"],
    "closures": ["false_closures.py"],
    "geometric": ["growth.py", "--geometric"],
    "scaling": ["scaling.py", *"--cases grid2 grid3 --scaling weak --ranks 1 4 16 64".split()],
}
SIZED = ["growth", "meshes", "cutmeshes", "trajectories", "geometric", "scaling"]  # these take --size and --cases
# The options that give a peer's path, and the benchmark that takes each.
PEERS = {"sesync": "poses", "mixing": "maxcut", "fmm": "parsing"}


def cells(row: Headline) -> list[str]:
    def amount(value: float) -> str:
        return f"{value:.3g} GB/s" if row.is_rate else f"{value:.3g} s"

    def multiple(value: float) -> str:
        return f"{value:.0%}" if row.is_rate else f"{value:.3g}×"

    ratio, target = row.ratio(), "" if row.target is None else multiple(row.target)
    if ratio is None or row.theirs is None:
        return [row.work, row.beside, amount(row.ours), "not measured", "", target]
    missed = ", missed" if row.target is not None and ratio < row.target else ""
    return [row.work, row.beside, amount(row.ours), amount(row.theirs), multiple(ratio), target + missed]


def print_table(rows: list[Headline]) -> None:
    """In Markdown."""
    lines = [["work", "beside", "syncproj", "the peer", "ratio", "target"], *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(line, widths)), "|")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("--only", choices=BENCHMARKS, nargs="+", default=list(BENCHMARKS))
    parser.add_argument("--program", help="by default build/bin/syncproj")
    parser.add_argument("--repeats", help="by default each benchmark has its own number")
    parser.add_argument("--size", help=f"a multiple of the usual size, for {', '.join(SIZED)}")
    parser.add_argument("--cases", nargs="+", help="some of the cases of one of those; its script's --help lists them")
    for peer, name in PEERS.items():
        parser.add_argument(f"--{peer}", metavar="PATH", help=f"see `{BENCHMARKS[name][0]} --help`")
    options = vars(parser.parse_args())
    if options["cases"] and (len(options["only"]) > 1 or options["only"][0] not in SIZED):
        parser.error(f"--cases needs --only with one of {', '.join(SIZED)}")

    failed = []
    with tempfile.NamedTemporaryFile("r") as headlines:
        for name in options["only"]:
            print(f"\n== {name}", flush=True)
            script, *words = BENCHMARKS[name]
            peers = [peer for peer in PEERS if PEERS[peer] == name]
            for option in ["program", *peers, *(["size"] if name in SIZED else [])]:
                words += [f"--{option}", options[option]] if options[option] else []
            words += ["--cases", *options["cases"]] if options["cases"] else []
            if name != "scaling":  # which counts, and so has no medians
                words += ["--headlines", headlines.name, *(["--repeats", options["repeats"]] if options["repeats"] else [])]
            if subprocess.run([sys.executable, "-B", str(Path(__file__).with_name(script)), *words]).returncode != 0:
                failed.append(name)
        if rows := [Headline(*json.loads(line)) for line in headlines]:
            print()
            print_table(rows)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
