"""The products' shares of the memory bandwidth that one thread gets in the same run.

A product's rate counts only the bytes that it can't avoid reading. The bandwidth is that of streaming 1 GiB. On the random
graph, each entry waits for a row of the block that isn't in cache; prefetching and huge pages hide little of that.
"""

import re
import subprocess

import harness

# For each program its size, and the rows that make the table, with their targets.
KERNELS: dict[tuple[str, int], dict[str, tuple[str, float | None]]] = {
    ("bench_packed_product", 10_000): {"packed": ("dense Hermitian product", 0.85),
                                       "packed, coarse": ("the same at half width", None),
                                       "packed, quantised": ("the same on 16 bits", None),
                                       "packed, rough": ("the same in single precision", None)},
    ("bench_block_product", 1_000_000): {"mesh, 2 columns": ("sparse block product: a mesh, 2 columns", 0.75),
                                         "mesh, 4 columns": ("the same, 4 columns", 0.75),
                                         "random, 2 columns": ("the same: a random graph, 2 columns", None),
                                         "random, 4 columns": ("the same, 4 columns", None)},
}


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    for (program, size), rows in KERNELS.items():
        table = subprocess.check_output([options.program.with_name(program), str(size), str(options.repeats)], text=True)
        print(table)
        rates = {name: float(rate) for name, rate in re.findall(r"^(.+?) +\S+ +(\S+) +\d+%$", table, re.MULTILINE)}
        harness.conclude(options, *(harness.Headline(work, "memory", rates[name], rates["memory"], target, is_rate=True)
                                    for name, (work, target) in rows.items()))


if __name__ == "__main__":
    main()
