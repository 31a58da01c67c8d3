"""Phases on meshes of a million nodes, beside one Poisson solve on the same graph; then on two ranks.

Our time is setup + solve + certify, at a noise of 0.1 radians. The Poisson solve is PETSc's CG with BoomerAMG, at PETSc's
defaults, to 1e-8, with its set-up. Both read the same file, which isn't timed. Memory is the larger rank's peak.

A grid is numbered row by row. A cloud is uniform points in a cube, each joined to its 8 nearest. `cloud` numbers them in
the order of a k-d tree's leaves, so that neighbours are near in memory. `shuffled` numbers them at random.
"""

import subprocess
import tempfile
from pathlib import Path
from statistics import median

import harness
import numpy as np
from scipy.sparse import coo_matrix, triu
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

CASES = {"grid2": "a 2-D grid", "grid3": "a 3-D grid", "cloud": "a 3-D cloud", "shuffled": "a shuffled 3-D cloud"}
NOISE, NEIGHBOURS = 0.1, 8


def cloud_edges(nodes: int, shuffled: bool) -> coo_matrix:
    """Only the largest component, since the Poisson solve grounds one node."""
    random = np.random.default_rng(0)
    points = random.random((nodes, 3))
    if not shuffled:
        points = points[cKDTree(points).indices]
    nearest = cKDTree(points).query(points, NEIGHBOURS + 1)[1][:, 1:]
    arcs = coo_matrix((np.ones(nearest.size), (np.repeat(np.arange(nodes), NEIGHBOURS), nearest.ravel())), (nodes, nodes))
    graph = (arcs + arcs.T).tocsr()
    component = connected_components(graph)[1]
    kept = component == np.bincount(component).argmax()
    return triu(graph[kept][:, kept])


def grid_edges(nodes: int, dimension: int) -> coo_matrix:
    side = round(nodes ** (1 / dimension))
    numbers = np.arange(side ** dimension).reshape([side] * dimension)
    i, j = (np.concatenate([np.delete(numbers, end, axis).ravel() for axis in range(dimension)]) for end in (-1, 0))
    return coo_matrix((np.ones(len(i)), (i, j)), [numbers.size] * 2).tocsr().tocoo()


def write_mesh(path: Path, case: str, nodes: int) -> None:
    edges = grid_edges(nodes, int(case[-1])) if case.startswith("grid") else cloud_edges(nodes, case == "shuffled")
    random = np.random.default_rng(1)
    truth = random.uniform(-np.pi, np.pi, edges.shape[0])
    angles = np.angle(np.exp(1j * (truth[edges.row] - truth[edges.col] + random.normal(0, NOISE, edges.nnz))))
    np.savetxt(path, np.column_stack([edges.row, edges.col, angles]), "%d,%d,%.12g,1", header="i,j,angle,weight",
               comments="")


def main() -> None:
    parser = harness.parser_with_ranks(__doc__)
    parser.add_argument("--cases", choices=CASES, nargs="+", default=["grid2", "grid3", "cloud"])
    parser.set_defaults(repeats=3)
    options = parser.parse_args()
    peer = harness.if_installed(options.program.with_name("bench_poisson"))
    nodes = round(1e6 * options.size)

    print(f"| mesh | nodes | Poisson, s | its iterations | Poisson solves | {harness.OneAndTwoRanks.HEADING} |")
    print("|---" * (5 + harness.OneAndTwoRanks.COLUMNS) + "|")
    for case in options.cases:
        ours, solves = harness.OneAndTwoRanks(options), []
        with tempfile.TemporaryDirectory() as folder:
            mesh = Path(folder) / "mesh.csv"
            write_mesh(mesh, case, nodes)
            for _ in range(options.repeats):
                ours.solve(Path(folder), "sync", mesh)
                if peer:
                    solves.append(subprocess.check_output([peer.absolute(), mesh], text=True).split())
        poisson = median(float(words[0]) for words in solves) if solves else None
        beside = f"{poisson:.3g} | {solves[0][2]} | {ours.seconds(1) / poisson:.2f}" if poisson else "not measured | |"
        print(f"| {CASES[case]} | {ours.first['unknowns']:,} | {beside} | {ours.cells()} |", flush=True)
        work = f"{nodes:,} phases on {CASES[case]}"
        harness.conclude(options, harness.Headline(work, "one Poisson solve", ours.seconds(1), poisson, 1 / 4),
                         ours.speed_up(work, 1.5))


if __name__ == "__main__":
    main()
