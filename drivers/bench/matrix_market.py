#!/usr/bin/python3
"""Parsing a sparse real Matrix Market file on 1 and 2 ranks, beside fast_matrix_market on one thread.

Each side opens the file, which is in the page cache, and ends with arrays of 64-bit rows and columns, and of doubles.
The peer is a program `PEER FILE` that prints those seconds, the number of entries, and a checksum: the sum modulo 2^64
of (the value's bits) xor (row << 32) xor column, with indices from 0. Its malloc is told to ask for huge pages, as ours
does.
"""

import statistics
import subprocess
import tempfile
from pathlib import Path

import harness
import numpy as np

BLOCK = 200_000


def write_matrix(path: Path, megabytes: float) -> tuple[int, int]:
    """Random entries with 17 digits, about 10 a row. Returns their number and checksum."""
    blocks = max(round(megabytes * 1e6 / 35 / BLOCK), 1)
    size, checksum, rng = blocks * BLOCK // 10, 0, np.random.default_rng(0)
    with open(path, "w") as file:
        file.write(f"%%MatrixMarket matrix coordinate real general\n{size} {size} {blocks * BLOCK}\n")
        for block in range(blocks):
            rows = np.sort(rng.integers(block * BLOCK // 10, (block + 1) * BLOCK // 10, BLOCK, dtype=np.uint64))
            columns, values = rng.integers(0, size, BLOCK, dtype=np.uint64), rng.standard_normal(BLOCK)
            entries = zip((rows + 1).tolist(), (columns + 1).tolist(), values.tolist())
            file.writelines("%d %d %.17g\n" % entry for entry in entries)
            checksum += int((values.view(np.uint64) ^ rows << np.uint64(32) ^ columns).sum())
    return blocks * BLOCK, checksum % 2**64


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--megabytes", type=float, default=1000)
    parser.add_argument("--fmm", type=Path, help="the peer")
    options = parser.parse_args()
    options.fmm = harness.if_installed(options.fmm)
    ours, peer = str(options.program.with_name("bench_read_matrix_market")), "fast_matrix_market"
    commands = {peer: ["env", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1", str(options.fmm)]} if options.fmm else {}
    commands |= {"syncproj, 1 rank": [ours], "syncproj, 2 ranks": ["mpirun", "-n", "2", ours]}

    times: dict[str, list[float]] = {name: [] for name in commands}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "a.mtx"
        expected = write_matrix(path, options.megabytes)
        megabytes = path.stat().st_size / 1e6
        for _ in range(options.repeats):
            for name, command in commands.items():
                seconds, *found = subprocess.check_output([*command, str(path)], text=True).split()
                harness.require(tuple(map(int, found)) == expected, f"{name} read other entries")
                times[name].append(float(seconds))

    medians = {name: statistics.median(seconds) for name, seconds in times.items()}
    print(f"Matrix Market, {megabytes:.0f} MB with {expected[0]} entries; median of {options.repeats}")
    print(f"{'':<20}{'s':>8}{'MB/s':>8}{'ratio':>8}")
    if not options.fmm:
        print(f"{peer:<20}not measured; give --fmm")
    for name, median in medians.items():
        ratio = f"{medians[peer] / median:>8.2f}" if options.fmm else ""
        print(f"{name:<20}{median:>8.3f}{megabytes / median:>8.0f}{ratio}")
    harness.conclude(options, *(
        harness.Headline(f"parsing {megabytes:.0f} MB of Matrix Market on {ranks}", f"{peer} on one thread",
                         medians[f"syncproj, {ranks}"], medians.get(peer), target)
        for ranks, target in [("1 rank", 1.0), ("2 ranks", 1.6)]))


if __name__ == "__main__":
    main()
