"""realize, with the distances measured again from its answer."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree


def write_table(rows, header="i,j,lower,upper"):
    Path("d.csv").write_text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return "d.csv"


def read_rows(path):
    with open(path) as file:
        return list(csv.reader(file))[1:]


def read_points(path="x.csv"):
    return {row[0]: np.array(row[1:], dtype=float) for row in read_rows(path)}


def violations(table):
    points = read_points()
    spans = [(np.linalg.norm(points[row[0]] - points[row[1]]), row) for row in read_rows(table)]
    return np.array([max(float(row[2]) - span, span - float(row[-1]), 0) for span, row in spans])


def near_pairs(points, radius):
    return [(i, j, np.linalg.norm(points[i] - points[j])) for i, j in sorted(cKDTree(points).query_pairs(radius))]


@pytest.mark.parametrize("name, ranks, bound, status",
                         [("1crn", 3, 1e-6, 0), ("1mbn", 2, 1e-6, 0), ("1m40", 1, 1e-6, 0), ("2ksl", 1, 1e-2, 3)])
def test_proteins_in_any_order(syncproj, data, name, ranks, bound, status):
    rng = np.random.default_rng(1)
    rows = read_rows(data / f"distances/{name}.csv")
    names = rng.permutation(2000)
    shuffled = [[f"atom{names[int(rows[k][0])]}", f"atom{names[int(rows[k][1])]}", *rows[k][2:]]
                for k in rng.permutation(len(rows))]
    for table in data / f"distances/{name}.csv", write_table(shuffled):
        report = syncproj.report("realize", table, "-output", "x.csv", ranks=ranks, status=status)
        assert violations(table).max() < bound and report["warnings"] == []
        assert report["largest_violation"] == pytest.approx(violations(table).max(), abs=1e-9)


def test_a_large_cloud_does_not_drift(syncproj):
    syncproj.run("generate", "points", "-n", 20000, "-output", "d.csv", ranks=2)
    report = syncproj.report("realize", "d.csv", "-truth", "d_truth.csv", "-output", "x.npy", ranks=2)
    x, truth = np.load("x.npy"), np.loadtxt("d_truth.csv", delimiter=",", skiprows=1)[:, 1:]
    assert np.allclose(np.linalg.norm(x - x[0], axis=1), np.linalg.norm(truth - truth[0], axis=1), atol=1e-7, rtol=0)
    assert report["error"] < 1e-6


@pytest.mark.parametrize("dimension, anchors, ranks", [(1, 2, 1), (2, 3, 2), (2, 30, 3), (4, 5, 1)])
def test_anchors_fix_the_frame(syncproj, dimension, anchors, ranks):
    points = np.random.default_rng(2).random((120, dimension)) + 100
    axes = ["x", "y", "z", "x4"][:dimension]
    np.savetxt("a.csv", np.c_[np.arange(anchors), points[:anchors]], delimiter=",", header=",".join(["id", *axes]),
               comments="", fmt="%.17g")
    table = write_table(near_pairs(points, 0.2 * dimension), "i,j,distance")
    syncproj.run("realize", table, "-dim", dimension, "-anchors", "a.csv", "-output", "x.npy", ranks=ranks)
    assert np.allclose(np.load("x.npy"), points, atol=1e-8, rtol=0)


def test_noise_is_fitted_at_least_as_well_as_by_the_truth(syncproj):
    rng = np.random.default_rng(3)
    pairs = near_pairs(rng.random((200, 3)), 0.4)
    noise = 1e-3 * rng.standard_normal(len(pairs))
    table = write_table([(i, j, d + e) for (i, j, d), e in zip(pairs, noise)], "i,j,distance")
    report = syncproj.report("realize", table, "-output", "x.csv", "-residuals", "r.csv", ranks=2, status=3)
    assert report["status"] == "inconsistent" and report["misfit"] < np.linalg.norm(noise)
    assert np.allclose([float(row[5]) for row in read_rows("r.csv")], violations(table))
    assert syncproj.report("realize", table, "-method", "rp", status=3)["status"] == "inconsistent"


@pytest.mark.parametrize("method", ["cp", "rp", "nrp", "gp"])
def test_the_rules_from_a_given_start_on_any_ranks(syncproj, method):
    rng = np.random.default_rng(4)
    points = rng.random((40, 2))
    table = write_table([(i, j, d, d * (1.001 if i % 2 else 1)) for i, j, d in near_pairs(points, 0.5)])
    np.save("start.npy", points + 0.01 * rng.standard_normal(points.shape))
    answers = []
    for ranks in 1, 3:
        syncproj.run("realize", table, "-dim", 2, "-initial", "start.npy", "-method", method, "-max_it", 2,
                     "-output", "x.csv", ranks=ranks, status=3)
        answers.append(Path("x.csv").read_text())
    assert answers[0] == answers[1] and violations(table).mean() < 2e-3


@pytest.mark.parametrize("rows, saying", [
    ([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1)], "needs at least 5"), ([(0, 1, 1), (2, 3, 1)], "2 pieces"),
    ([(0, 1, 1), (1, 2, 1), (2, 0, 1), (3, 0, 1), (3, 1, 1)], "fewer than 3 neighbours")])
def test_a_sparse_graph_is_solved_with_a_warning(syncproj, rows, saying):
    report = syncproj.report("realize", write_table(rows, "i,j,distance"), "-dim", 2, "-output", "x.csv")
    assert saying in report["warnings"][0] and violations("d.csv").max() < 1e-8


@pytest.mark.parametrize("ranks", [1, 3])
def test_bad_distances(syncproj, ranks):
    for row, saying in ((1, 2, -1, 1), "negative"), ((1, 2, 2, 1), "above the upper"), ((2, 2, 1, 1), "from itself"):
        syncproj.refuses("realize", write_table([(0, 1, 1, 1), row]), saying=["d.csv:3", saying], ranks=ranks)
    Path("a.csv").write_text("id,x,y,z\nq,0,0,0\n")
    syncproj.refuses("realize", write_table([(0, 1, 1, "inf")]), "-anchors", "a.csv", saying="a.csv:2", ranks=ranks)
