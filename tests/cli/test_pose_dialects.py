"""Pose graphs as people have them: landmarks, priors, other programs' formats, tables and several files."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from pose_files import Edge, misfits, random_graph, random_pose, to_pose, to_text, trajectory, turn, write_g2o
from scipy.spatial.transform import Rotation

WORLD = "world"
LANDMARK_VERTEX = {2: "VERTEX_XY", 3: "VERTEX_TRACKXYZ"}


def text(*arrays):
    return " ".join(repr(float(number)) for array in arrays for number in np.ravel(array))


def upper(matrix):
    return text(matrix[np.triu_indices(len(matrix))])


def compose(a, b):
    return a[0] @ b[0], a[1] + a[0] @ b[1]


def inverse(pose):
    return pose[0].T, -pose[0].T @ pose[1]


def identity(d):
    return np.eye(d), np.zeros(d)


def definite(rng, side):
    factor = rng.normal(size=(side, side))
    return factor @ factor.T / side + np.eye(side)


def isotropic(information):
    return len(information) / np.trace(np.linalg.inv(information))


def sighting(i, j, position, information):
    return Edge(i, j, np.eye(len(position)), position, 0.0, isotropic(information))


def answer(path, d):
    """The vertices by id, with the world, and a landmark's rotation as the identity."""
    poses = {WORLD: identity(d)}
    for tag, node, *words in map(str.split, Path(path).read_text().splitlines()):
        if tag.startswith("VERTEX"):
            numbers = [float(word) for word in words]
            poses[int(node)] = (np.eye(d), np.array(numbers)) if tag == LANDMARK_VERTEX[d] else to_pose(numbers)
    return poses


def least_misfit(start, edges, held):
    """By SciPy, from the hidden poses."""
    d = len(edges[0].translation)
    free = [node for node in start if node not in held]
    place = {node: k for k, node in enumerate([*free, *held])}
    R0, t0 = (np.array([start[node][part] for node in place]) for part in (0, 1))
    i, j = (np.array([place[e[end]] for e in edges]) for end in (0, 1))
    Z, v, kappa, tau = (np.array([e[part] for e in edges]) for part in range(2, 6))

    def residuals(x):
        steps = np.vstack([x.reshape(len(free), -1), np.zeros((len(held), 3 * (d - 1)))])
        turns = steps[:, d:] if d == 3 else np.outer(steps[:, 2], [0, 0, 1])
        R, t = R0 @ Rotation.from_rotvec(turns).as_matrix()[:, :d, :d], t0 + steps[:, :d]
        turning = np.sqrt(kappa)[:, None, None] * (R[j] - R[i] @ Z)
        moving = np.sqrt(tau)[:, None] * (t[j] - t[i] - np.einsum("kab,kb->ka", R[i], v))
        return np.concatenate([turning.ravel(), moving.ravel()])
    return 2 * scipy.optimize.least_squares(residuals, np.zeros(len(free) * 3 * (d - 1)), ftol=1e-13).cost


def assert_certified(report, expected, rel=1e-7):
    assert report["objective"] == pytest.approx(expected, rel=rel) and report["certificate"]["certified"]


@pytest.mark.parametrize("name", ["victoria_park.txt", "w100.graph", "cubicle.g2o", "stonewall.g2o"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_published_files_reach_their_certified_objectives(syncproj, data, reference, name, ranks):
    report = syncproj.report("sync", data / "slam" / name, ranks=ranks)
    assert_certified(report, reference[f"slam/{name}", "pose", "certified objective"], rel=1e-6)
    assert len(report["warnings"]) == (name in ["w100.graph", "cubicle.g2o"])


@pytest.mark.parametrize("d, ranks", [(2, 1), (3, 3)])
def test_landmarks_seen_through_a_sensor_offset_join_two_robots(syncproj, d, ranks):
    rng = np.random.default_rng(1)
    robots = [random_graph(seed, d, list(range(first, first + 5)), 1, 0.05) for seed, first in [(1, 10), (2, 20)]]
    truth, edges = robots[0][0] | robots[1][0], robots[0][1] + robots[1][1]
    sensor = random_pose(rng, d)
    tag = "EDGE_SE2_POINTXY_OFFSET" if d == 2 else "EDGE_SE3_TRACKXYZ"
    lines, seen = [], []
    for landmark in range(4):  # the first ids, so that the first node is not a pose
        truth[landmark] = np.eye(d), 5 * rng.normal(size=d)
        for i in [10 + landmark, 14, 14, 20 + landmark]:
            z = compose(inverse(compose(truth[i], sensor)), truth[landmark])[1] + 0.05 * rng.normal(size=d)
            information = definite(rng, d)
            lines.append(f"{tag} {i} {landmark} 7 {text(z)} {upper(information)}\n")
            seen.append(sighting(i, landmark, sensor[1] + sensor[0] @ z, information))
    write_g2o("g.g2o", {}, edges, "".join(lines) + f"PARAMS_SE{d}OFFSET 7 {to_text(*sensor)}\n")
    expected = least_misfit(truth, edges + seen, [10])

    report = syncproj.report("sync", "g.g2o", "-output", "x.g2o", ranks=ranks)
    assert_certified(report, expected)
    assert report["certificate"]["unique"] and report["unknowns"] == 14
    solved = answer("x.g2o", d)
    assert misfits(solved, edges + seen).sum() == pytest.approx(expected, rel=1e-7)
    assert solved[10][0] == pytest.approx(np.eye(d)) and Path("x.g2o").read_text().count(LANDMARK_VERTEX[d]) == 4
    assert_certified(syncproj.report("verify", "g.g2o", "x.g2o", ranks=4 - ranks), expected)

    Path("moved.g2o").write_text(Path("x.g2o").read_text().replace(text(solved[0][1]), text(solved[0][1] + 0.01)))
    assert not syncproj.report("verify", "g.g2o", "moved.g2o")["certificate"]["certified"]


@pytest.mark.parametrize("d, ranks", [(2, 3), (3, 1)])
def test_priors_and_fixes_place_the_graph_in_far_coordinates(syncproj, d, ranks):
    rng = np.random.default_rng(2)
    truth, edges = random_graph(3, d, list(range(8)), 2, 0.05)
    far = np.array([5e5, 5e6, 100][:d])
    sensor = random_pose(rng, 3) if d == 3 else identity(2)
    lines, priors = [f"PARAMS_SE3OFFSET 0 {to_text(*sensor)}\n"] if d == 3 else [], []
    for j in [1, 4, 7]:
        z, information = truth[j][1] + 0.1 * rng.normal(size=d), definite(rng, d)
        tag = f"EDGE_PRIOR_SE2_XY {j}" if d == 2 else f"EDGE_SE3_XYZ_PRIOR {j} 0"
        lines.append(f"{tag} {text(z + far)} {upper(information)}\n")
        priors.append(sighting(WORLD, j, z, information))
    R, t = compose(truth[2], sensor)
    lines.append(f"{'EDGE_PRIOR_SE2 2' if d == 2 else 'EDGE_SE3_PRIOR 2 0'} {to_text(R, t + far)} "
                 f"{upper(4 * np.eye(3 * (d - 1)))}\n")
    priors.append(Edge(WORLD, 2, *truth[2], 4.0 if d == 2 else 2.0, 4.0))
    write_g2o("g.g2o", {}, edges, "".join(lines))
    expected = least_misfit(truth | {WORLD: identity(d)}, edges + priors, [WORLD])

    report = syncproj.report("sync", "g.g2o", "-output", "x.g2o", "-residuals", "r.csv", ranks=ranks)
    assert_certified(report, expected, rel=1e-6)
    assert (report["unknowns"], report["measurements"], report["components"]) == (8, 14, 1)
    solved = {node: (R, t if node == WORLD else t - far) for node, (R, t) in answer("x.g2o", d).items()}
    with open("r.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["misfit"]) for row in rows] == pytest.approx(misfits(solved, edges + priors), abs=1e-7)
    assert [(row["i"], row["j"]) for row in rows[-4:]] == [("", "1"), ("", "4"), ("", "7"), ("", "2")]
    assert_certified(syncproj.report("verify", "g.g2o", "x.g2o", ranks=4 - ranks), expected, rel=1e-6)
    again = syncproj.report("sync", "g.g2o", "-initial", "x.g2o", "-truth", "x.g2o")
    assert again["objective"] == pytest.approx(expected, rel=1e-6) and again["error"] < 1e-6


@pytest.mark.parametrize("heading, ranks", [(3.1, 1), (-2, 3)])
def test_fixes_alone_find_a_heading_far_from_the_first_pose(syncproj, heading, ranks):
    rng = np.random.default_rng(3)
    edges = trajectory(1, 40, 0)
    truth = dict(enumerate(itertools.accumulate([e[2:4] for e in edges], compose, initial=(turn(heading), np.zeros(2)))))
    fixes = [sighting(WORLD, j, truth[j][1] + 0.02 * rng.normal(size=2), 2500 * np.eye(2)) for j in range(0, 40, 3)]
    write_g2o("g.g2o", {}, edges, "".join(f"EDGE_PRIOR_SE2_XY {e.j} {text(e.translation)} 2500 0 2500\n" for e in fixes))
    report = syncproj.report("sync", "g.g2o", "-output", "x.g2o", ranks=ranks)
    assert_certified(report, least_misfit(truth | {WORLD: identity(2)}, edges + fixes, [WORLD]), rel=1e-6)
    assert "staircase" not in report["route"]
    assert answer("x.g2o", 2)[0][0] == pytest.approx(turn(heading), abs=0.01)


def planar_edges(seed):
    """Hidden poses, edges, and a full information matrix for each."""
    rng = np.random.default_rng(seed)
    truth, edges = random_graph(seed, 2, list(range(6)), 3, 0.1)
    matrices = [definite(rng, 3) for _ in edges]
    return truth, [e._replace(kappa=M[2, 2], tau=isotropic(M[:2, :2])) for e, M in zip(edges, matrices)], matrices


PLANAR_DIALECTS = {
    "TORO": ("EDGE2", lambda M: text(M[[0, 0, 1, 2, 0, 1], [0, 1, 1, 2, 2, 2]])),
    "TORO by rows": ("EDGE2", upper),
    "GTSAM": ("ODOMETRY", lambda M: upper(np.linalg.inv(M))),
}


@pytest.mark.parametrize("dialect, ranks", zip(PLANAR_DIALECTS, [3, 1, 1]))
def test_planar_dialects_are_answered_in_g2os(syncproj, dialect, ranks):
    tag, matrix_text = PLANAR_DIALECTS[dialect]
    truth, edges, matrices = planar_edges(4)
    lines = [f"{tag} {e.i} {e.j} {to_text(*e[2:4])} {matrix_text(M)}\n" for e, M in zip(edges, matrices)]
    Path("f").write_text("".join(lines))
    report = syncproj.report("sync", "f", "-output", "x.g2o", ranks=ranks)
    assert_certified(report, least_misfit(truth, edges, [0]))
    written = [line.split()[6:] for line in Path("x.g2o").read_text().splitlines() if line.startswith("EDGE_SE2 ")]
    assert np.array(written, float) == pytest.approx(np.array([M[np.triu_indices(3)] for M in matrices]))
    assert not report["warnings"]


def test_gtsam_numbers_its_landmarks_apart_from_its_poses(syncproj):
    rng = np.random.default_rng(5)
    truth, edges, matrices = planar_edges(5)
    lines = [f"ODOMETRY {e.i} {e.j} {to_text(*e[2:4])} {upper(np.linalg.inv(M))}\n" for e, M in zip(edges, matrices)]
    truth["l1"] = np.eye(2), np.array([3.0, 4.0])
    for i in range(4):
        z, covariance = compose(inverse(truth[i]), truth["l1"])[1] + 0.1 * rng.normal(size=2), definite(rng, 2)
        lines.append(f"LANDMARK {i} 1 {text(z)} {upper(covariance)}\n")
        edges.append(sighting(i, "l1", z, np.linalg.inv(covariance)))
    Path("f").write_text("".join(lines))
    expected = least_misfit(truth, edges, [0])
    assert_certified(syncproj.report("sync", "f", "-output", "x.g2o", ranks=2), expected)
    assert_certified(syncproj.report("verify", "x.g2o", "x.g2o"), expected)


def test_toro_in_space_has_roll_pitch_and_yaw(syncproj):
    truth, edges = random_graph(6, 3, list(range(6)), 3, 0.1)
    # Information w on whole angles is 4w on a quaternion, which gives kappa = 2w.
    Path("f").write_text("".join(
        f"EDGE3 {e.i} {e.j} {text(e.translation, Rotation.from_matrix(e.rotation).as_euler('xyz'))} "
        f"{upper(np.diag([e.tau] * 3 + [e.kappa / 2] * 3))}\n" for e in edges))
    assert_certified(syncproj.report("sync", "f"), least_misfit(truth, edges, [0]))


def test_missing_matrices_decimal_commas_and_unused_parameters_are_read(syncproj):
    truth, edges = random_graph(7, 3, list(range(6)), 3, 0.1)
    lines = "".join(f"EDGE_SE3:QUAT {e.i} {e.j} {to_text(*e[2:4])}\n" for e in edges)
    Path("f").write_text("PARAMS_CAMERACALIB 0 0 0 0 0 0 0 1 500 500 320 240\n" + lines.replace(".", ","))
    report = syncproj.report("sync", "f")
    assert_certified(report, least_misfit(truth, [e._replace(kappa=0.5, tau=1.0) for e in edges], [0]))
    assert not report["warnings"]


def test_an_indefinite_matrix_with_definite_blocks_gets_a_warning(syncproj):
    Path("f").write_text("EDGE_SE2 0 1 1 0 0\nEDGE_SE2 0 1 2 0 0 1 0 2 1 0 1\n")
    report = syncproj.report("sync", "f")
    assert_certified(report, 0.5)
    assert "line 2 is not positive definite" in report["warnings"][0] and "missing on line 1" in report["warnings"][1]


TABLES = {
    "quaternions": ("from,to,qw,qx,qy,qz,weight", False,
                    lambda e: [np.roll(Rotation.from_matrix(e.rotation).as_quat(), 1), e.kappa]),
    "matrices": ("i,j,r11,r12,r13,r21,r22,r23,r31,r32,r33,tx,ty,tz,kappa,tau", True, lambda e: e[2:]),
    "no header": ("", False, lambda e: [e.rotation, e.kappa]),
}


@pytest.mark.parametrize("form, ranks", zip(TABLES, [1, 3, 1]))
def test_a_table_of_relative_rotations_is_solved(syncproj, form, ranks):
    header, has_translations, numbers = TABLES[form]
    truth, edges = random_graph(8, 3, [f"{k}.jpg" for k in range(6)], 4, 0.1)
    Path("t.csv").write_text("\n".join([header, *(f"{e.i},{e.j},{text(*numbers(e)).replace(' ', ',')}" for e in edges)]))
    report = syncproj.report("sync", "t.csv", ranks=ranks)
    assert_certified(report, least_misfit(truth, [e._replace(tau=e.tau * has_translations) for e in edges], ["0.jpg"]))
    assert not report["warnings"]


def test_an_edge_that_two_robots_files_share_counts_once(syncproj):
    truth, edges = random_graph(9, 2, list(range(9)), 4, 0.1)
    write_g2o("a.g2o", {0: truth[0], 4: truth[4]}, [*edges[:8], edges[0]])
    write_g2o("b.g2o", {4: identity(2)}, edges[5:])
    expected = least_misfit(truth, [*edges, edges[0]], [0])
    report = syncproj.report("sync", "a.g2o", "b.g2o", "-output", "x.g2o", ranks=3)
    assert_certified(report, expected)
    assert report["measurements"] == 14 == Path("x.g2o").read_text().count("EDGE")
    assert_certified(syncproj.report("verify", "a.g2o", "b.g2o", "x.g2o"), expected)


@pytest.mark.parametrize("d, group, ranks", [(2, "rotation", 1), (3, "pose", 3)])
def test_the_given_gauge_leaves_each_components_first_pose_at_its_vertex(syncproj, d, group, ranks):
    parts = [random_graph(seed, d, list(range(seed, 12, 3)), 1, 0.1) for seed in range(3)]
    truth, edges = parts[0][0] | parts[1][0] | parts[2][0], [e for part in parts for e in part[1]]
    write_g2o("g.g2o", truth, edges, "FIX 5\n")
    report = syncproj.report("sync", "g.g2o", "-group", group, "-gauge", "given", "-output", "x.g2o", ranks=ranks)
    solved = answer("x.g2o", d)
    assert [node for node in sorted(truth) if np.allclose(solved[node][0], truth[node][0], atol=1e-12)] == [0, 1, 5]
    assert all(np.array_equal(solved[node][1], truth[node][1]) for node in [0, 1, 5])
    assert_certified(report, least_misfit(truth, [e._replace(tau=e.tau * (group == "pose")) for e in edges], [0, 1, 5]))


STEP = "EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n"
REFUSED = {
    "Open3D": ('{\n\t"class_name" : "PoseGraph",\n\t"edges" : []\n}\n', ["Open3D"]),
    "Bundler": ("# Bundle file v0.3\n2 0\n", ["Bundler"]),
    "bearing": (STEP + "BR 0 5 0.1 2 0.1 0.1\n", ["f:2:", "bearing"]),
    "both orders": ("EDGE2 0 1 1 0 0 1 0 1 1 0 0\nEDGE2 1 2 1 0 0 1 0 0 1 0 1\n", ["f:2:", "neither order"]),
    "pose as landmark": (STEP + "EDGE_SE2_XY 0 1 1 0 1 0 1\n", ["f:2:", "landmark", "f:1"]),
    "fixed landmark": (STEP + "VERTEX_SE2 0 0 0 0\nVERTEX_XY 5 1 1\nEDGE_SE2_XY 1 5 1 0 1 0 1\nFIX 0 5\n",
                       ["landmark", "position fix"]),
    "bare quaternions": ("0 1 0 0 0.6 0.8\n1 2 0 0.6 0 0.8\n", ["f:1:", "qx,qy,qz,qw"]),
    "reflection": ("i,j,r11,r12,r13,r21,r22,r23,r31,r32,r33\n0,1,1,0,0,0,1,0,0,0,-1\n", ["f:2:", "not a rotation"]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cant_be_read_is_refused_by_its_cause(syncproj, case):
    Path("f").write_text(REFUSED[case][0])
    syncproj.refuses("sync", "f", saying=REFUSED[case][1])


def test_options_and_files_that_dont_fit_are_refused(syncproj):
    Path("f").write_text(STEP)
    Path("t.csv").write_text("i,j,angle\n0,1,1\n")
    syncproj.refuses("sync", "f", "-gauge", "given", saying="vertex lines")
    syncproj.refuses("sync", "f", "t.csv", saying=["t.csv", "several files"])
