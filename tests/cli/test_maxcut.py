import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.spatial
from semidefinite import relaxation_value


def weights(n, seed, whole=False):
    rng = np.random.default_rng(seed)
    W = np.triu((rng.integers(-2, 5, (n, n)) if whole else rng.normal(0.5, 1, (n, n))) * (rng.uniform(size=(n, n)) < 0.6), 1)
    return (W + W.T).astype(float)


def write_gset(path, W):
    edges = list(zip(*np.nonzero(np.triu(W))))
    Path(path).write_text(f"{len(W)} {len(edges)} \n" + "".join(f"{i + 1} {j + 1} {float(W[i, j])!r}\n" for i, j in edges))


def cut(W, x):
    return (W.sum() - np.einsum("...i,ij,...j", x, W, x)) / 4


def best_cut(W):
    return cut(W, np.array(list(itertools.product([1.0, -1.0], repeat=len(W))))).max()


@pytest.mark.parametrize("name, ranks", [("G1", 1), ("G11", 3), ("G14", 2), ("G22", 1), ("G55", 2), ("G70", 1)])
def test_gset_graphs(syncproj, data, reference, name, ranks):
    report = syncproj.report("maxcut", data / f"gset/{name}.txt", ranks=ranks)
    value = reference[f"gset/{name}.txt", "maxcut", "relaxation value"]
    assert value * (1 - 1e-6) <= report["upper_bound"] <= value * (1 + 1e-4)
    assert report["objective"] >= 0.985 * reference[f"gset/{name}.txt", "maxcut", "best known cut"]
    assert not report["certificate"]["certified"]


@pytest.mark.parametrize("method, rtol, ranks", [("auto", 1e-4, 1), ("staircase", 1e-7, 2), ("rank2", None, 3)])
def test_the_cut_is_the_best_and_the_bound_the_relaxations(syncproj, method, rtol, ranks):
    W = weights(15, ranks)
    write_gset("g.txt", W)
    options = ["-method", method] + (["-certify_rtol", rtol] if rtol else [])
    report = syncproj.report("maxcut", "g.txt", *options, "-output", "x.csv", "-residuals", "r.csv", ranks=ranks)
    ids, sides = np.loadtxt("x.csv", delimiter=",", skiprows=1).T
    assert list(ids) == list(range(1, 16)) and sides[0] == 1
    assert report["objective"] == pytest.approx(cut(W, sides)) == pytest.approx(best_cut(W))
    value = (W.sum() + relaxation_value(-W)) / 4
    assert value * (1 - 1e-8) <= report["upper_bound"] <= value * (1 + (rtol or 0.5) + 1e-8)
    assert report["upper_bound"] == pytest.approx(report["objective"] + report["certificate"]["gap_bound"])
    table = np.genfromtxt("r.csv", delimiter=",", names=True)
    assert table["weight"] @ table["cut"] == pytest.approx(report["objective"])


def test_the_circle_is_cut_at_the_best_angle(syncproj):
    # An odd ring's phases go evenly around the circle, and any diameter then cuts all edges but one.
    Path("g.csv").write_text("".join(f"{k},{(k + 1) % 9}\n" for k in range(9)))
    report = syncproj.report("maxcut", "g.csv", "-method", "rank2", "-sweeps", 0)
    assert report["objective"] == 8 and report["upper_bound"] == pytest.approx(4.5 * (1 + np.cos(np.pi / 9)), rel=1e-5)
    assert report["certificate"]["certified"]


@pytest.mark.parametrize("seed", range(4))
def test_only_a_maximum_is_certified(syncproj, seed):
    W = weights(8, seed, whole=True)
    write_gset("g.txt", W)
    report = syncproj.report("maxcut", "g.txt", "-sweeps", 0, "-rounds", 1, "-certify_rtol", 0.01)
    assert report["certificate"]["certified"] == (report["upper_bound"] < report["objective"] + 0.999)
    assert report["upper_bound"] >= best_cut(W) >= report["objective"]


def test_a_limit_leaves_a_valid_bound(syncproj):
    W = weights(40, 0)
    write_gset("g.txt", W)
    value = (W.sum() + relaxation_value(-W)) / 4
    for limit in [["-max_it", 3], ["-max_it", 3, "-certify", "krylov"], ["-max_seconds", 0]]:
        assert value <= syncproj.report("maxcut", "g.txt", *limit, status=3, ranks=2)["upper_bound"] < 10 * value


def write_edges(path, nodes, edges):
    np.savetxt(path, np.column_stack([edges + 1, np.ones(len(edges))]), "%d", header=f"{nodes} {len(edges)}", comments="")


def test_a_shuffled_mesh_is_swept_alike_on_any_ranks_and_keeps_its_numbers(syncproj):
    # On a triangular torus whose side is a multiple of 3, the relaxation puts every two neighbours 120 degrees apart.
    numbers = np.random.default_rng(0).permutation(96 * 96).reshape(96, 96)
    edges = np.concatenate([np.column_stack([numbers.ravel(), np.roll(numbers, step, (0, 1)).ravel()])
                            for step in [(0, 1), (1, 0), (1, 1)]])
    write_edges("g.txt", numbers.size, edges)
    best = np.empty(numbers.size)
    best[numbers] = (-1) ** np.arange(96)
    np.save("best.npy", best)
    value, first_iterates = 0.75 * len(edges), []
    for ranks, method in [(1, "krylov"), (2, "auto")]:
        report = syncproj.report("maxcut", "g.txt", "-initial", "best.npy", "-sweeps", 0, "-certify", method,
                                 "-certify_rtol", 1e-3, "-output", "x.npy", ranks=ranks)
        x = np.load("x.npy")
        assert report["objective"] == np.sum(x[edges[:, 0]] != x[edges[:, 1]]) == 2 * numbers.size
        assert max(iterate["objective"] for iterate in report["history"]) <= value <= report["upper_bound"] <= 1.001 * value
        first_iterates.append(report["history"][0]["objective"])
    assert first_iterates[0] == pytest.approx(first_iterates[1], rel=1e-9)


def test_nodes_with_the_same_neighbours_do_not_delay_the_proof(syncproj):
    points = np.random.default_rng(0).random((5000, 2))
    nearest = scipy.spatial.cKDTree(points).query(points, 7)[1][:, 1:]
    arcs = np.column_stack([np.repeat(np.arange(5000), 6), nearest.ravel()])
    write_edges("g.txt", 5000, np.unique(np.sort(arcs), axis=0))
    assert syncproj.report("maxcut", "g.txt", "-sweeps", 0)["matvecs"] < 600


def test_a_tolerance_near_the_factors_round_off_is_proved(syncproj, data):
    report = syncproj.report("maxcut", data / "gset/G14.txt", "-sweeps", 0, "-certify_rtol", 1e-9)
    value = max(iterate["objective"] for iterate in report["history"])
    assert value <= report["upper_bound"] <= value * (1 + 1e-9)


def test_every_format_gives_the_same_graph(syncproj):
    W = weights(10, 5, whole=True)
    edges = [f"n{i},n{j},{W[i, j]}" for i, j in zip(*np.nonzero(np.triu(W)))]
    Path("g.csv").write_text("\n".join(["source,target,weight", *edges, "n1,n1,9"]))
    write_gset("g.txt", W)
    Path("utf16.txt").write_text(Path("g.txt").read_text(), "utf-16")
    np.save("g.npy", W)
    scipy.io.mmwrite("symmetric.mtx", scipy.sparse.coo_matrix(W))
    scipy.io.mmwrite("general.mtx", scipy.sparse.coo_matrix(W), symmetry="general")
    scipy.io.mmwrite("upper.mtx", scipy.sparse.coo_matrix(np.triu(W)))
    for name in ["g.csv", "utf16.txt", "g.npy", "symmetric.mtx", "general.mtx", "upper.mtx"]:
        assert syncproj.report("maxcut", name, "-output", "x.csv")["objective"] == best_cut(W)
        assert syncproj.report("maxcut", name, "-initial", "x.csv", "-sweeps", 0)["objective"] == best_cut(W)


@pytest.mark.parametrize("text, value", [("3 0\n", 0), ("0,1,-1\n1,2,-2\n", 0), ("0,1\n1,2\n2,3\n3,0\n", 4)])
def test_plain_cases_are_certified(syncproj, text, value):
    Path("g").write_text(text)
    report = syncproj.report("maxcut", "g", "-require_certificate", ranks=2)
    assert report["objective"] == value and report["upper_bound"] == pytest.approx(value, abs=1e-9)


MATRIX = "%%MatrixMarket matrix coordinate real general\n"
BAD = [("3 2\n1 2 1\n", ["g:1:", "truncated"]), ("3 1\n1 4 1\n", ["g:2:", "outside 1 to 3"]),
       ("3 1\n1 2 nan\n", ["g:2:", "weight"]), ("1000000000000 1\n1 2 1\n", ["g:1:", "nodes"]),
       (MATRIX + "2 3 1\n1 2 1\n", "square"), (MATRIX + "2 2 2\n1 2 1\n2 1 3\n", "g:")]


@pytest.mark.parametrize("case, ranks", zip(BAD, itertools.cycle([1, 3])))
def test_bad_graphs_are_refused(syncproj, case, ranks):
    Path("g").write_text(case[0])
    syncproj.refuses("maxcut", "g", saying=case[1], ranks=ranks)


def test_an_unweighted_gset_file_keeps_its_header_apart(syncproj):
    Path("g").write_text("5 2\n1 2\n2 3\n")
    report = syncproj.report("maxcut", "g")
    assert (report["unknowns"], report["objective"]) == (5, 2) and "line 1" in report["warnings"][0]


@pytest.mark.parametrize("weight, value", [(-1, 0), (1, 2000)])
def test_a_long_ring_gets_its_best_cut_without_annealing(syncproj, weight, value):
    Path("g.csv").write_text("".join(f"{k},{(k + 1) % 2000},{weight}\n" for k in range(2000)))
    report = syncproj.report("maxcut", "g.csv", "-method", "rank2", "-sweeps", 0, "-max_it", 5, "-output", "x.npy", status=3)
    x = np.load("x.npy")
    assert report["objective"] == value == weight * np.sum(x != np.roll(x, 1))
    assert report["upper_bound"] == pytest.approx(value, abs=1e-6)
