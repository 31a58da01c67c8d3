"""How the time of max-cut's proved bound grows when a mesh grows tenfold; then a million nodes, proved to 1e-3.

The nodes are uniform points, numbered at random. `delaunay` triangulates the square, with unit weights, and `weighted` has
log-normal ones. `nearest` joins each point to its 6 nearest. `space` triangulates the cube, and has a quarter of the nodes.
`torus` is a square lattice with weights of 1 and -1.

Seconds are setup + solve + certify of `maxcut` on one rank, at its default options. They include the search for the cut.
"""

import tempfile
from pathlib import Path
from statistics import median

import harness
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, cKDTree

CASES = "delaunay", "weighted", "nearest", "space", "torus"
USUAL_TOLERANCE = 1e-4


def pairs_of(case: str, nodes: int, random: np.random.Generator) -> NDArray[np.int64]:
    """With repeats."""
    if case == "torus":
        side = round(nodes ** 0.5)
        numbers = random.permutation(side * side).reshape(side, side)
        return np.concatenate([np.column_stack([numbers.ravel(), np.roll(numbers, 1, axis).ravel()]) for axis in (0, 1)])
    points = random.random((nodes // 4, 3) if case == "space" else (nodes, 2))
    if case == "nearest":
        return np.column_stack([np.repeat(np.arange(nodes), 6), cKDTree(points).query(points, 7)[1][:, 1:].ravel()])
    cells = Delaunay(points).simplices
    return np.concatenate([cells[:, [a, b]] for a in range(cells.shape[1]) for b in range(a)])


def write_mesh(path: Path, case: str, nodes: int) -> None:
    random = np.random.default_rng(0)
    pairs = np.sort(pairs_of(case, nodes, random)).astype(np.int64)
    nodes = pairs.max() + 1
    i, j = np.divmod(np.unique(pairs[:, 0] * nodes + pairs[:, 1]), nodes)
    weights = (random.lognormal(0, 1.5, len(i)) if case == "weighted" else
               random.choice([-1, 1], len(i)) if case == "torus" else np.ones(len(i)))
    np.savetxt(path, np.column_stack([i + 1, j + 1, weights]), "%d %d %.6g", header=f"{nodes} {len(i)}", comments="")


def measure(program: Path, meshes: list[Path], tolerance: float, repeats: int) -> list[tuple[float, harness.Report]]:
    """The median seconds and a report for each. They take turns, so that a change of load falls on all."""
    turns = [[harness.solve(program, mesh.parent, "maxcut", mesh, "-certify_rtol", tolerance) for mesh in meshes]
             for _ in range(repeats)]
    for mesh, report in zip(meshes, turns[0]):
        value = max(iterate["objective"] for iterate in report["history"])
        harness.require(0 <= report["upper_bound"] - value <= tolerance * value, f"{mesh.name} has no bound near {value}")
    return [(median(map(harness.seconds_to_certificate, reports)), reports[0]) for reports in zip(*turns)]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--cases", choices=[*CASES, "million"], nargs="+", default=[*CASES, "million"])
    parser.add_argument("--size", type=float, default=1, help="of the problems, as a multiple of the usual")
    parser.set_defaults(repeats=3)
    options = parser.parse_args()
    print("| mesh | nodes | seconds | growth | products | proof |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        meshes = [Path(folder) / "small.txt", Path(folder) / "large.txt"]
        for case in (case for case in options.cases if case in CASES):
            for mesh, nodes in zip(meshes, (16_384, 163_840)):
                write_mesh(mesh, case, round(nodes * options.size))
            (short, small), (long, large) = measure(options.program, meshes, USUAL_TOLERANCE, options.repeats)
            print(f"| {case} | {small['unknowns']:,} → {large['unknowns']:,} | {harness.growth(short, long, '.3g')} | "
                  f"{small['matvecs']} → {large['matvecs']} | {large['certificate']['method']} |", flush=True)
            if case == "delaunay":
                work = f"max-cut's bound on a Delaunay graph of {large['unknowns']:,} nodes"
                harness.conclude(options, harness.Headline(work, "ten of a tenth of the size", long, 10 * short, 10 / 15))
        if "million" in options.cases:
            write_mesh(meshes[0], "delaunay", round(1e6 * options.size))
            (seconds, report), = measure(options.program, meshes[:1], 1e-3, 1)
            print(f"| delaunay, to 1e-3 | {report['unknowns']:,} | {seconds:.3g} | | {report['matvecs']} | "
                  f"{report['certificate']['method']} |")


if __name__ == "__main__":
    main()
