import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from pose_files import Edge, misfits, random_graph, random_pose, read_g2o, reduced_matrix, turn, write_g2o
from scipy.spatial.transform import Rotation
from semidefinite import relaxation_value

SMALL = ["CSAIL", "MIT", "tinyGrid3D", "smallGrid3D"]
LARGE = ["intel", "kitti_00", "manhattan", "city10000", "ais2klinik", "sphere2500", "parking-garage", "torus3D"]
# Rotations of the plane are phases, which test_sync.py has.
PUBLISHED = [(name, "pose") for name in SMALL + LARGE] + [(name, "rotation") for name in SMALL[2:] + LARGE[5:]]
KINDS = [(2, "pose", 2), (3, "pose", 3), (3, "rotation", 1)]


@pytest.mark.parametrize("problem, ranks", zip(PUBLISHED, itertools.cycle([1, 2, 3])), ids=str)
def test_published_graphs_reach_their_reference_values(syncproj, data, reference, problem, ranks):
    name, group = problem
    report = syncproj.report("sync", data / f"g2o/{name}.g2o", "-group", group, "-require_certificate", ranks=ranks)
    assert report["objective"] == pytest.approx(reference[f"g2o/{name}.g2o", group, "certified objective"], rel=1e-6)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("group", ["pose", "rotation"])
def test_a_random_start_reaches_them_too(syncproj, data, reference, name, group):
    path = data / f"g2o/{name}.g2o"
    edges = read_g2o(path)[1]
    rng = np.random.default_rng(1)
    nodes = sorted({node for e in edges for node in (e.i, e.j)})
    write_g2o("start.g2o", {node: random_pose(rng, len(edges[0].translation)) for node in nodes})
    report = syncproj.report("sync", path, "-group", group, "-initial", "start.g2o", "-output", "x.g2o")
    assert report["certificate"]["certified"]
    assert report["objective"] == pytest.approx(reference[f"g2o/{name}.g2o", group, "certified objective"], rel=1e-6)
    assert misfits(*read_g2o("x.g2o"), group).sum() == pytest.approx(report["objective"], rel=1e-9)


def torus(side, rotation_weight):
    """Two tori of poses that no edge joins. Returns the hidden poses and the edges."""
    rng = np.random.default_rng(0)
    truth, edges = {}, []
    for first in [0, side**2]:
        for a, b in np.ndindex(side, side):
            around = Rotation.from_euler("ZY", np.array([a, b]) * 2 * np.pi / side)
            centre = np.array([np.cos(2 * np.pi * a / side), np.sin(2 * np.pi * a / side), 0]) * side / 3
            truth[first + a * side + b] = around.as_matrix(), centre + around.apply([side / 6, 0, 0])
        for (a, b), (up, right) in itertools.product(np.ndindex(side, side), [(1, 0), (0, 1)]):
            i, j = first + a * side + b, first + (a + up) % side * side + (b + right) % side
            (Ri, ti), (Rj, tj) = truth[i], truth[j]
            error = Rotation.from_rotvec(0.05 * rng.normal(size=3)).as_matrix()
            shift = Ri.T @ (tj - ti) + 0.05 * rng.normal(size=3) * np.sqrt(rotation_weight)
            edges.append(Edge(i, j, Ri.T @ Rj @ error, shift, rotation_weight, 1.0))
    return truth, edges


# The first factor is in single precision. With light rotations the graph bends too easily for it to last.
@pytest.mark.parametrize("rotation_weight, ranks", [(1.0, 3), (1e-3, 1)])
def test_a_dear_factor_serves_many_steps(syncproj, rotation_weight, ranks):
    truth, edges = torus(32, rotation_weight)
    write_g2o("g.g2o", {}, edges)
    report = syncproj.report("sync", "g.g2o", "-output", "x.g2o", "-require_certificate", ranks=ranks)
    assert report["objective"] == pytest.approx(misfits(*read_g2o("x.g2o")).sum())
    assert report["objective"] < misfits(truth, edges).sum() and report["matvecs"] <= 45


def wound_ring(d, n=60):
    """Exact measurements of no motion, and the stationary point that turns once around the ring."""
    def turned(angle):
        return turn(angle) if d == 2 else Rotation.from_rotvec([0, 0, angle]).as_matrix()
    write_g2o("ring.g2o", {}, [Edge(k, (k + 1) % n, np.eye(d), np.zeros(d), 1.0, 1.0) for k in range(n)])
    write_g2o("wound.g2o", {k: (turned(2 * np.pi * k / n), np.zeros(d)) for k in range(n)})
    return 8 * n * np.sin(np.pi / n) ** 2


@pytest.mark.parametrize("d, group, ranks", KINDS)
@pytest.mark.parametrize("method", ["factor", "krylov"])
def test_verify_refuses_a_local_minimum_and_sync_leaves_it(syncproj, d, group, ranks, method):
    gap = wound_ring(d)
    options = ["-group", group, "-certify", method, "-require_certificate"]
    report = syncproj.report("verify", "ring.g2o", "wound.g2o", *options, ranks=ranks, status=4)
    assert report["residual"] < 1e-12 and report["objective"] == pytest.approx(gap)
    assert report["certificate"]["gap_bound"] >= gap * (1 - 1e-12)
    assert syncproj.report("sync", "ring.g2o", "-initial", "wound.g2o", *options)["objective"] < 1e-12


@pytest.mark.parametrize("d, group, ranks", KINDS)
def test_answers_in_every_form_read_back_under_any_ids(syncproj, d, group, ranks):
    ids = [-2**63, -5, 0, 7, 2**40, 2**63 + 1, 2**64 - 1]
    truth, edges = random_graph(1, d, ids, 6, 0.05)
    edges += [edges[0], edges[1]._replace(i=edges[1].j)]  # a repeat and a self-loop
    write_g2o("g.g2o", {7: truth[7]}, edges)
    write_g2o("truth.g2o", truth)
    options = ["-group", group, "-truth", "truth.g2o"]
    report = syncproj.report("sync", "g.g2o", *options, "-output", "x.g2o", "-residuals", "r.csv", ranks=ranks)
    vertices, kept = read_g2o("x.g2o")
    assert list(vertices) == ids and len(kept) == len(edges)
    assert np.array_equal(vertices[ids[0]][0], np.eye(d)) and not vertices[ids[0]][1].any()
    assert report["certificate"]["unique"] and 0 < report["error"] < 1
    table = np.genfromtxt("r.csv", delimiter=",", names=True)
    assert table["misfit"] == pytest.approx(misfits(vertices, edges, group), rel=1e-9)
    assert table["misfit"].sum() == pytest.approx(report["objective"]) and (table["weight"] == 1).all()
    for name in ["x.csv", "x.npy"]:
        syncproj.run("sync", "g.g2o", *options, "-output", name)
        again = syncproj.report("verify", "g.g2o", name, *options, "-require_certificate")
        assert (again["objective"], again["error"]) == pytest.approx((report["objective"], report["error"]))
    expected = [np.column_stack(vertices[node] if group == "pose" else [vertices[node][0]]).ravel() for node in ids]
    assert np.load("x.npy") == pytest.approx(np.array(expected), abs=1e-8)


def test_a_solution_with_six_digits_is_still_certified(syncproj, data):
    syncproj.run("sync", data / "g2o/intel.g2o", "-output", "x.csv")
    np.savetxt("short.csv", np.loadtxt("x.csv", delimiter=",", skiprows=1), "%.7g", ",")
    syncproj.run("verify", data / "g2o/intel.g2o", "short.csv", "-require_certificate")


def least_misfit_with(fixed, truth, edges, group):
    """By SciPy, from the truth."""
    d = len(edges[0].translation)
    free = [node for node in truth if node not in fixed]

    def residuals(steps):
        poses = dict(fixed)
        for node, step in zip(free, steps.reshape(len(free), -1)):
            change = turn(step[d]) if d == 2 else Rotation.from_rotvec(step[d:]).as_matrix()
            poses[node] = truth[node][0] @ change, truth[node][1] + step[:d]
        return np.concatenate([[*np.sqrt(e.kappa) * (poses[e.j][0] - poses[e.i][0] @ e.rotation).ravel(),
                                *np.sqrt(e.tau * (group == "pose"))
                                * (poses[e.j][1] - poses[e.i][1] - poses[e.i][0] @ e.translation)] for e in edges])
    return 2 * scipy.optimize.least_squares(residuals, np.zeros(len(free) * 3 * (d - 1)), ftol=1e-13).cost


@pytest.mark.parametrize("d, group, ranks", KINDS + [(2, "rotation", 3)])
@pytest.mark.parametrize("nodes", [[4], [2, 5, 9]])
def test_fixed_nodes_stay_and_the_rest_is_optimal(syncproj, d, group, ranks, nodes):
    truth, edges = random_graph(2, d, list(range(10)), 8, 0.1)
    far = {node: (R, t + 4e6) for node, (R, t) in truth.items()}
    write_g2o("g.g2o", {node: far[node] for node in nodes}, edges, f"FIX {' '.join(map(str, nodes))}\n")
    report = syncproj.report("sync", "g.g2o", "-group", group, "-output", "x.g2o", ranks=ranks)
    vertices = read_g2o("x.g2o")[0]
    for node in nodes:
        assert vertices[node][0] == pytest.approx(far[node][0], abs=1e-14)
        assert np.array_equal(vertices[node][1], far[node][1])
    expected = least_misfit_with({node: truth[node] for node in nodes}, truth, edges, group)
    assert report["objective"] == pytest.approx(expected, rel=1e-7) and report["certificate"]["unique"]
    assert misfits(vertices, edges, group).sum() == pytest.approx(expected, rel=1e-7)
    syncproj.run("verify", "g.g2o", "x.g2o", "-group", group, "-require_certificate", "-certify", "krylov")

    write_g2o("plain.g2o", {}, edges)
    write_g2o("anchors.g2o", {node: truth[node] for node in nodes})
    anchored = syncproj.report("sync", "plain.g2o", "-group", group, "-anchors", "anchors.g2o")
    assert anchored["objective"] == pytest.approx(expected, rel=1e-7)


def test_verify_refuses_a_point_that_ignores_its_anchors(syncproj):
    truth, edges = random_graph(2, 2, list(range(10)), 8, 0.1)
    write_g2o("plain.g2o", {}, edges)
    write_g2o("g.g2o", truth, edges, "FIX 1\nFIX 6\n")
    syncproj.run("sync", "plain.g2o", "-output", "x.g2o")
    syncproj.refuses("verify", "g.g2o", "x.g2o", saying=["x.g2o", "anchors"])


@pytest.mark.parametrize("d, group, ranks", KINDS)
def test_components_and_isolated_vertices_are_each_solved(syncproj, d, group, ranks):
    parts = [random_graph(seed, d, list(range(seed, 24, 3)), 5, 0.1) for seed in range(3)]
    expected = sum(least_misfit_with({min(truth): truth[min(truth)]}, truth, edges, group) for truth, edges in parts)
    write_g2o("g.g2o", {99: parts[0][0][0]}, [e for _, edges in parts for e in edges])
    for method in ["factor", "krylov"]:
        report = syncproj.report("sync", "g.g2o", "-group", group, "-certify", method, ranks=ranks)
        assert (report["components"], report["isolated"]) == (4, 1)
        assert report["objective"] == pytest.approx(expected, rel=1e-7)
        assert report["certificate"]["certified"] and not report["certificate"]["unique"]


@pytest.mark.parametrize("d, group, ranks", KINDS)
def test_under_heavy_noise_the_bound_is_the_relaxations(syncproj, d, group, ranks):
    n = 50 if d == 2 else 14
    edges = random_graph(4, d, list(range(n)), 8 * n, 0.1, outliers=1.0)[1]
    write_g2o("g.g2o", {}, edges)
    report = syncproj.report("sync", "g.g2o", "-group", group, ranks=ranks)
    Q = reduced_matrix(n, edges, group)
    if d == 2:  # as complex numbers, whose relaxation is tighter
        value = -2 * relaxation_value(-(Q[::2, ::2] + Q[1::2, 1::2] + 1j * (Q[1::2, ::2] - Q[::2, 1::2])) / 2)
    else:
        value = -relaxation_value(-Q, block=3)
    assert report["rank"] > 2 * d - 3 and not report["certificate"]["certified"]
    assert value * (1 - 1e-6) <= report["objective"] - report["certificate"]["gap_bound"] <= value * (1 + 1e-8)


@pytest.mark.parametrize("d, group, ranks", KINDS)
def test_a_well_connected_graph_needs_no_factorization(syncproj, d, group, ranks):
    report = syncproj.report("sync", "-model", "poses", "-n", 3000, "-degree", 12, "-noise", 0.05, "-dim", d,
                             "-group", group, ranks=ranks)
    assert "Cholesky" not in report["route"]
    assert report["certificate"]["certified"] and report["certificate"]["method"] == "krylov"
    assert report["error"] / np.sqrt(3000) < 0.1


@pytest.mark.parametrize("method", ["eig", "gpm", "rtr", "staircase"])
def test_named_methods_on_rotations(syncproj, method):
    syncproj.run("generate", "poses", "-n", 40, "-output", "g.g2o")
    best = syncproj.report("sync", "g.g2o", "-group", "rotation")["objective"]
    report = syncproj.report("sync", "g.g2o", "-group", "rotation", "-method", method, "-truth", "g_truth.g2o", ranks=2)
    assert report["objective"] == pytest.approx(best, rel=0.05 if method == "eig" else 1e-9)
    assert report["error"] / np.sqrt(40) < 0.2


PLANAR = "EDGE_SE2 0 1 1 0 0 1 0 0 1 0 1\n"
SPATIAL = "EDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1 1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1\n"
BAD = {
    "indefinite": (PLANAR + "EDGE_SE2 1 2 1 0 0 1 2 0 1 0 1\n", ["f:2:", "not positive definite"]),
    "singular": (SPATIAL + SPATIAL[:-2] + "0\n", ["f:2:", "not positive definite"]),
    "zero quaternion": (SPATIAL.replace("0 0 0 1 1", "0 0 0 0 1", 1), ["f:1:", "quaternion"]),
    "mixed": (SPATIAL + "\n" + PLANAR, ["f:3:", "2-D", "line 1"]),
    "landmark": (SPATIAL + "EDGE_SE3_TRACKXYZ 0 5 0 1 1 1\n", ["f:2:", "EDGE_SE3_TRACKXYZ"]),
    "short": (SPATIAL[:-5], ["f:1:", "truncated"]),
    "unknown fix": (PLANAR + "FIX 4\n", ["f:2:", "no node"]),
    "fixed nowhere": (PLANAR + "FIX 0 1\n", ["f:2:", "no vertex line"]),
}


@pytest.mark.parametrize("case, ranks", zip(BAD, itertools.cycle([1, 3])))
def test_bad_graphs_are_refused_by_line(syncproj, case, ranks):
    Path("f").write_text(BAD[case][0])
    syncproj.refuses("sync", "f", saying=BAD[case][1], ranks=ranks)


def test_groups_and_methods_that_dont_fit_are_refused(syncproj):
    Path("f").write_text(SPATIAL)
    Path("t.csv").write_text("i,j,angle\n0,1,1\n")
    syncproj.refuses("sync", "f", "-group", "phase", saying="3-D")
    syncproj.refuses("sync", "f", "-method", "gpm", saying="poses need")
    syncproj.refuses("sync", "t.csv", "-group", "pose", saying="no translations")
    np.save("mirrored.npy", np.array([np.eye(3).ravel(), -np.eye(3).ravel()]))
    syncproj.refuses("verify", "f", "mirrored.npy", "-group", "rotation", saying="not a rotation")


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_part_with_a_long_tail_is_polished_to_round_off(syncproj, seed):
    """The tail bends so easily that the gap is the squared residual times 1e17."""
    rng, side, tail = np.random.default_rng(seed), 10, 800
    n, grid = side**3, np.arange(side**3).reshape(3 * [side])
    pairs = [pair for axis in range(3) for pair in zip(np.delete(grid, -1, axis).flat, np.delete(grid, 0, axis).flat)]
    i, j = np.array(pairs + [(k - 1, k) for k in range(n, n + tail)]).T
    t = np.vstack([np.indices(grid.shape).reshape(3, -1).T, side + np.outer(np.arange(tail), np.ones(3))])
    R = Rotation.random(n + tail, random_state=seed)
    turns = R[i].inv() * R[j] * Rotation.from_rotvec(0.03 * rng.normal(size=(len(i), 3)))
    moves = R[i].inv().apply(t[j] - t[i]) + 0.03 * rng.normal(size=(len(i), 3))
    np.savetxt("g.g2o", np.column_stack([i, j, moves, turns.as_quat()]), fmt="EDGE_SE3:QUAT %d %d" + 7 * " %.17g")
    certificate = syncproj.report("sync", "g.g2o")["certificate"]
    assert certificate["gap_bound"] < certificate["tolerance"] / 100
