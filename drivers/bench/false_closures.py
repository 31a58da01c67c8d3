"""Recovery from false loop closures by -loss truncated, beside plain graduated non-convexity around Ceres.

False closures are added to the pose graphs in SYNCPROJ_DATA's folder g2o, until they are a given share of all. One joins
two random poses, and copies the measurement and the information of a random true closure. A run goes on from there for
ten poses at both ends, with measurements that agree with the first and with the clean optimum's steps.

A solve has recovered if, after the best rigid motion, its positions are within 0.1% of the trajectory's extent from the
clean optimum's, in the rms. The extent is the longest side of its box. Our time includes the certificate of the kept
edges, and neither includes reading. Ceres takes only the first --peer_seeds of each case, and the times are of those.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean

import harness
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Reals = NDArray[np.float64]
GRAPHS = ["intel", "CSAIL", "kitti_00", "manhattan", "sphere2500"]
SHARES, LENGTHS = [0.1, 0.3, 0.5], [1, 10]


def matrix_of(numbers: list[float]) -> Reals:
    """Homogeneous, and in space, from a pose as g2o writes it."""
    pose = np.eye(4)
    is_planar = len(numbers) == 3
    pose[:3, :3] = (Rotation.from_euler("z", numbers[2]) if is_planar else Rotation.from_quat(numbers[3:])).as_matrix()
    pose[:3, 3] = [*numbers[:2], 0] if is_planar else numbers[:3]
    return pose


def numbers_of(pose: Reals, is_planar: bool) -> list[float]:
    if is_planar:
        return [*pose[:2, 3], np.arctan2(pose[1, 0], pose[0, 0])]
    return [*pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat()]


class Graph:
    """Its ids must be 0, 1, 2, ..."""

    def __init__(self, program: Path, path: Path, folder: Path) -> None:
        harness.run(program, "sync", path, "-output", folder / "clean.g2o", "-require_certificate")
        lines = [line.split() for line in (folder / "clean.g2o").read_text().splitlines()]
        self.poses = np.array([matrix_of(list(map(float, words[2:]))) for words in lines if words[0].startswith("VERTEX")])
        self.edges = [words for words in lines if words[0].startswith("EDGE")]
        self.closures = [words for words in self.edges if abs(int(words[1]) - int(words[2])) > 1]
        self.is_planar = self.edges[0][0] == "EDGE_SE2"

    def spoiled(self, share: float, length: int, seed: int) -> str:
        random, size = np.random.default_rng([seed, length, round(100 * share)]), 3 if self.is_planar else 7
        lines = [" ".join(words) for words in self.edges]
        while len(lines) - len(self.edges) < share / (1 - share) * len(self.closures):
            i, j = sorted(random.integers(len(self.poses) - length, size=2))
            if j - i <= 2 * length:
                continue
            model = self.closures[random.integers(len(self.closures))]
            offset = self.poses[i] @ matrix_of(list(map(float, model[3:3 + size]))) @ np.linalg.inv(self.poses[j])
            for k in range(length):
                seen = numbers_of(np.linalg.inv(self.poses[i + k]) @ offset @ self.poses[j + k], self.is_planar)
                lines.append(" ".join([model[0], *map(str, [i + k, j + k, *seen]), *model[3 + size:]]))
        return "\n".join(lines) + "\n"

    def distance(self, positions: Reals) -> float:
        """As a share of the extent."""
        clean = self.poses[:, :positions.shape[1], 3]
        clean, positions = clean - clean.mean(axis=0), positions - positions.mean(axis=0)
        left, _, right = np.linalg.svd(positions.T @ clean)
        left[:, -1] *= np.linalg.det(left @ right)
        return float(np.linalg.norm(positions @ left @ right - clean) / np.sqrt(len(clean)) / np.ptp(clean, axis=0).max())


def compare(options: argparse.Namespace, path: Path, folder: Path) -> harness.Headline:
    """Prints a row."""
    ceres = harness.if_installed(options.program.with_name("bench_ceres_poses"))
    graph, spoiled, answer = Graph(options.program, path, folder), folder / "spoiled.g2o", folder / "x.npy"
    rejected = harness.solve(options.program, folder, "sync", path, "-loss", "truncated")["rejected"]
    cells, ours, theirs, recovered = [], [], [], 0
    for share, length in [(share, length) for length in LENGTHS for share in SHARES]:
        distances = []
        for seed in range(options.seeds):
            spoiled.write_text(graph.spoiled(share, length, seed))
            report = harness.solve(options.program, folder, "sync", spoiled, "-loss", "truncated", "-output", answer)
            dimension = 2 if graph.is_planar else 3
            distances.append(graph.distance(np.load(answer)[:, dimension::dimension + 1]))
            if seed < max(options.peer_seeds, 1):
                ours.append(harness.seconds_to_certificate(report))
            if ceres and seed < options.peer_seeds:
                first, *rows = harness.timed(ceres.absolute(), spoiled, "-graduate")[1].splitlines()
                theirs.append(float(first.split()[0]))
                recovered += graph.distance(np.loadtxt(rows)) < 1e-3
        good = sum(distance < 1e-3 for distance in distances)
        cells.append(f"{good}" + (f" (up to {max(distances):.2%})" if good < options.seeds else ""))
    row = harness.Headline(path.stem, "graduation around Ceres", geometric_mean(ours),
                           geometric_mean(theirs) if theirs else None, 3)
    beside = f"{recovered} of {len(theirs)} | {row.theirs:.3g} | {row.ratio():.3g}" if theirs else "not measured | |"
    print(f"| {path.stem} | {rejected} of {len(graph.closures)} | {' | '.join(cells)} | {row.ours:.3g} | {beside} |",
          flush=True)
    return row


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--cases", nargs="+", default=GRAPHS, help="the graphs' names")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peer_seeds", type=int, default=1)
    options = parser.parse_args()
    cases = [f"{share:.0%} {'in runs' if length > 1 else 'singly'}" for length in LENGTHS for share in SHARES]
    print(f"| graph | rejected when clean | {' | '.join(cases)} | s | Ceres recovers | its s | ratio |")
    print("|---" * (len(cases) + 6) + "|")
    with tempfile.TemporaryDirectory() as folder:
        paths = harness.data_files(*(f"g2o/{name}.g2o" for name in options.cases))
        if rows := [compare(options, path, Path(folder)) for path in paths]:
            harness.conclude(options, harness.geometric_mean("false loop closures", rows, 3))


if __name__ == "__main__":
    main()
