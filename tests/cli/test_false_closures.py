"""Losses that reject, the edges that they trust, and g2o's own cost."""

from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from pose_files import Edge, misfits, random_graph, read_g2o, to_pose, to_text, turn, write_g2o
from scipy.spatial.transform import Rotation
from test_robust import corrupted_phases, rms_error

TRUNCATED = ["-loss", "truncated"]


def laps(d, seed=0, n=600, lap=150):
    """Four laps of a wavy ring, with a closure at every fifth pose. The weights are the noise's."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * np.arange(n) / lap
    truth = {k: (turn(a) if d == 2 else Rotation.from_euler("zx", [a, 0.2 * np.sin(3 * a)]).as_matrix(),
                 np.array([25 * np.sin(a), -25 * np.cos(a), 2 * np.sin(3 * a)][:d])) for k, a in enumerate(angles)}

    def measured(i, j):
        (Ri, ti), (Rj, tj) = truth[i], truth[j]
        error = turn(0.004 * rng.normal()) if d == 2 else Rotation.from_rotvec(0.004 * rng.normal(size=3)).as_matrix()
        return Edge(i, j, Ri.T @ Rj @ error, Ri.T @ (tj - ti) + 0.05 * rng.normal(size=d), 62500 / (d - 1), 400)
    return truth, [measured(k, k + 1) for k in range(n - 1)] + [measured(k - lap, k) for k in range(lap, n, 5)]


def false_runs(truth, model, runs, length, seed=0):
    """Each run takes two places for the same, and agrees with itself."""
    rng, edges = np.random.default_rng(seed), []
    for _ in range(runs):
        i = rng.integers(250)
        j = i + 150 * rng.integers(2) + rng.integers(20, 130)
        (Ri, ti), (Rj, tj) = truth[i], truth[j]
        for k in range(length):
            (Ra, ta), (Rb, tb) = truth[i + k], truth[j + k]
            edges.append(model._replace(i=i + k, j=j + k, rotation=Ra.T @ Ri @ Rj.T @ Rb,
                                        translation=Ra.T @ (Ri @ Rj.T @ (tb - tj) + ti - ta)))
    return edges


def positions(path):
    return np.array([t for _, t in read_g2o(path)[0].values()])


@pytest.mark.parametrize("d, length, loss, ranks", [
    (2, 1, "truncated", 1), (2, 10, "truncated", 5), (3, 10, "truncated", 2), (3, 1, "truncated", 3),
    (2, 10, "geman_mcclure", 2)])
def test_half_the_closures_are_false(syncproj, d, length, loss, ranks):
    truth, edges = laps(d)
    write_g2o("clean.g2o", {}, edges)
    write_g2o("g.g2o", {}, edges + false_runs(truth, edges[-1], 90 // length, length))
    clean = syncproj.report("sync", "clean.g2o", "-output", "clean_x.g2o")
    report = syncproj.report("sync", "g.g2o", "-loss", loss, "-output", "x.g2o", "-residuals", "r.csv", ranks=ranks)
    weights = np.genfromtxt("r.csv", delimiter=",", names=True)["weight"]
    lost = (weights[599:-90] < 0.1).sum()  # geman_mcclure's own minimum drops a closure in the noise's tail
    assert (weights[:599] == 1).all() and weights[-90:].max() < 1e-3 and lost <= (loss != "truncated")
    assert report["rejected"] == 90 + lost and not report["certificate"]["certified"] and not clean["warnings"]
    assert np.abs(positions("x.g2o") - positions("clean_x.g2o")).mean() < (1e-6 if loss == "truncated" else 0.1)
    if loss == "truncated":
        kept = misfits(*read_g2o("x.g2o"))[:-90].sum()
        assert report["kept"]["objective"] == pytest.approx(kept) and report["kept"]["certificate"]["certified"]
        assert report["objective"] == pytest.approx(kept + 90 * report["loss_scale"] ** 2)
        again = syncproj.report("verify", "g.g2o", "x.g2o", *TRUNCATED, ranks=ranks)
        assert again["rejected"] == 90 and again["kept"]["certificate"]["certified"]


def test_false_observations_of_landmarks(syncproj):
    truth, edges = laps(2)
    write_g2o("g.g2o", {}, edges[:599])
    rng = np.random.default_rng(0)
    is_false = (np.arange(600) >= 150) & (rng.uniform(size=600) < 0.2)
    is_false[0] = True  # which is the first that its wrong landmark has
    with open("g.g2o", "a") as file:
        for k, (R, t) in truth.items():
            mark = k % 150 // 10
            x, y = R.T @ (1.2 * truth[10 * mark][1] - t) + 0.05 * rng.normal(size=2)
            file.write(f"EDGE_SE2_XY {k} {1000 + (mark + is_false[k] * rng.integers(1, 15)) % 15} {x} {y} 400 0 400\n")
    report = syncproj.report("sync", "g.g2o", *TRUNCATED, "-residuals", "r.csv", ranks=3)
    assert (np.genfromtxt("r.csv", delimiter=",", names=True)["weight"][599:] == ~is_false).all()
    assert report["kept"]["certificate"]["certified"]


@pytest.mark.parametrize("line", ["EDGE_PRIOR_SE2 {} {} {} {} 4 0 0 4 0 400", "EDGE_PRIOR_SE2_XY {} {} {} 4 0 4"])
def test_a_last_fix_of_zeros_among_far_ones(syncproj, line):
    """The vertices fill the first rank's share of the file, so that it has no edge."""
    truth, edges = laps(2)
    far = np.array([5e5, 5e6])
    fixes = [line.format(k, *truth[k][1] + far, 2 * np.pi * k / 150) for k in range(0, 600, 40)]
    fixes.append(line.format(599, 0, 0, 0))
    write_g2o("g.g2o", truth, edges[:599], "\n".join(fixes) + "\n")
    report = syncproj.report("sync", "g.g2o", *TRUNCATED, "-output", "x.npy", ranks=4)
    assert report["rejected"] == 1 and np.abs(np.load("x.npy")[:, 2::3] - [t + far for _, t in truth.values()]).max() < 2


def test_a_false_edge_among_the_trusted_gets_a_warning(syncproj):
    edges = laps(2)[1]
    write_g2o("g.g2o", {}, edges + [edges[200]._replace(translation=edges[200].translation + 30)])
    assert any("-trust" in text for text in syncproj.report("sync", "g.g2o", *TRUNCATED)["warnings"])


def test_least_squares_warns_of_false_closures(syncproj):
    truth, edges = laps(2)
    write_g2o("g.g2o", {}, edges + false_runs(truth, edges[-1], 2, 1))
    assert any("-loss truncated" in text for text in syncproj.report("sync", "g.g2o", "-method", "rtr")["warnings"])


def test_two_sessions_are_joined_by_their_closures(syncproj):
    truth, edges = laps(2)
    del edges[299]
    write_g2o("g.g2o", {}, edges + false_runs(truth, edges[-1], 8, 1))
    write_g2o("truth.g2o", truth)
    report = syncproj.report("sync", "g.g2o", *TRUNCATED, "-truth", "truth.g2o", ranks=2)
    assert report["rejected"] == 8 and report["error"] / np.sqrt(600) < 0.5 and report["kept"]["certificate"]["unique"]


def test_what_is_trusted_is_never_weakened(syncproj):
    truth, edges = laps(2)
    edges[200] = edges[200]._replace(translation=edges[200].translation + 30)
    write_g2o("g.g2o", {}, edges)

    def weights(*words):
        syncproj.run("sync", "g.g2o", *words, "-residuals", "r.csv", ranks=3 if "pairs.csv" in words else 1)
        return np.genfromtxt("r.csv", delimiter=",", names=True)["weight"]
    assert (weights("-loss", "huber")[:599] == 1).all() and weights("-loss", "huber", "-trust", "none")[200] < 0.5
    Path("pairs.csv").write_text("i,j\n" + "".join(f"{e.j},{e.i}\n" for e in edges[:199] + edges[201:]))
    found = weights(*TRUNCATED, "-trust", "pairs.csv")
    assert found[199:201].min() == 0 and (np.delete(found, [199, 200]) == 1).all()
    for text, saying in [("1,9999\n", "no node '9999'"), ("1,7\n", "have no edge")]:
        Path("pairs.csv").write_text(text)
        syncproj.refuses("sync", "g.g2o", *TRUNCATED, "-trust", "pairs.csv", saying=saying, ranks=2)
    syncproj.refuses("sync", "g.g2o", "-trust", "odometry", saying="robust loss")


@pytest.mark.parametrize("words, ranks", [([], 2), (["-loss_scale", 0.05], 1)])
def test_truncation_of_phases(syncproj, words, ranks):
    theta, i, j, angles, is_outlier = corrupted_phases(200, 3000)
    report = syncproj.report("sync", "g.csv", *TRUNCATED, *words, "-output", "x.npy", ranks=ranks)
    x = np.load("x.npy")
    m, limit = np.abs(x[i] - np.exp(1j * angles) * x[j]) ** 2, report["loss_scale"] ** 2
    assert rms_error(x, theta) < 0.004 and report["objective"] == pytest.approx(np.minimum(m, limit).sum())
    assert report["rejected"] == (m > limit).sum() == pytest.approx(is_outlier.sum(), rel=0.05)
    assert report["kept"]["objective"] == pytest.approx(m[m <= limit].sum()) and report["kept"]["certificate"]["certified"]


@pytest.mark.parametrize("group", ["sign", "rotation", "orthogonal", "pose"])
def test_truncation_in_every_group(syncproj, group):
    words = ["sync", "-model", "grid", "-n", 216, "-dim", 3, "-group", group, "-noise", 0.02, "-outliers", 0.04]
    report = syncproj.report(*words, *TRUNCATED, ranks=2)
    assert report["error"] / np.sqrt(216) < 0.1 and 5 < report["rejected"] < 45
    assert report["kept"]["certificate"]["certified"]


def write_with_information(d, seed):
    """Returns a function of the poses' numbers that gives the whitened errors, as g2o defines them."""
    rng = np.random.default_rng(seed)
    edges = random_graph(seed, d, list(range(12)), 14, 0.05)[1]
    side = 3 * (d - 1)
    roots = [np.linalg.qr(rng.normal(size=(side, side)))[0] * 10 ** rng.uniform(0, 1.5, (side, 1)) for _ in edges]
    Path("g.g2o").write_text("".join(
        f"EDGE_SE{'2' if d == 2 else '3:QUAT'} {e.i} {e.j} {to_text(e.rotation, e.translation)} "
        f"{' '.join(map(str, (U.T @ U)[np.triu_indices(side)].tolist()))}\n" for e, U in zip(edges, roots)))

    def errors(numbers):
        poses, found = [to_pose(row) for row in numbers.reshape(12, -1)], []
        for e, U in zip(edges, roots):
            (Ri, ti), (Rj, tj) = poses[e.i], poses[e.j]
            R = e.rotation.T @ Ri.T @ Rj
            q = Rotation.from_matrix(R).as_quat() if d == 3 else [np.arctan2(R[1, 0], R[0, 0]), 1]
            found += [U @ np.r_[e.rotation.T @ (Ri.T @ (tj - ti) - e.translation), np.sign(q[-1]) * np.array(q[:-1])]]
        return np.concatenate(found)
    return errors


@pytest.mark.parametrize("d, ranks, solver", [(2, 1, "auto"), (2, 5, "jacobi"), (3, 2, "auto"), (3, 3, "multigrid")])
def test_chi2_and_its_minimum_agree_with_scipy(syncproj, d, ranks, solver):
    errors = write_with_information(d, d)

    def solve(*words):
        report = syncproj.report("sync", "g.g2o", *words, "-linear_solver", solver, "-output", "x.csv", ranks=ranks)
        x = np.loadtxt("x.csv", delimiter=",", skiprows=1)[:, 1:].ravel()
        assert report["chi2"] == pytest.approx(np.sum(errors(x) ** 2), rel=1e-9)
        return report, x
    (plain, _), (refined, x) = solve(), solve("-refine")
    least = 2 * scipy.optimize.least_squares(errors, x, method="lm", max_nfev=300).cost
    assert refined["chi2"] == pytest.approx(least, rel=1e-8) and least < 0.8 * plain["chi2"]
    assert refined["unrefined"]["objective"] == pytest.approx(plain["objective"])
    assert refined["unrefined"]["certificate"]["certified"] and not refined["certificate"]["certified"]
    assert refined["objective"] - refined["certificate"]["gap_bound"] <= plain["objective"] < refined["objective"]


def test_refinement_keeps_the_anchors_and_leaves_out_what_was_rejected(syncproj):
    truth, edges = laps(3)
    fixed = {k: truth[k] for k in [0, 75]}
    write_g2o("clean.g2o", fixed, edges, "FIX 0 75\n")
    write_g2o("g.g2o", fixed, edges + false_runs(truth, edges[-1], 5, 1), "FIX 0 75\n")
    clean = syncproj.report("sync", "clean.g2o", "-refine")
    report = syncproj.report("sync", "g.g2o", *TRUNCATED, "-refine", "-output", "x.g2o", ranks=2)
    assert report["chi2"] == pytest.approx(clean["chi2"]) and report["unrefined"]["certificate"]["certified"]
    assert "kept" not in report and positions("x.g2o")[75] == pytest.approx(truth[75][1])
    syncproj.refuses("sync", "g.g2o", "-group", "rotation", "-refine", saying="no positions")


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_least_chi2_of_the_benchmarks(syncproj, data, reference, ranks):
    values = {file: value for (file, _, quantity), value in reference.items() if quantity == "least chi2"}
    assert len(values) > 5
    for file, value in values.items():
        assert syncproj.report("sync", data / file, "-refine", ranks=ranks)["chi2"] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("name, closures", [("manhattan", 1954), ("CSAIL", 128), ("MIT", 20)])
def test_a_clean_benchmark_keeps_its_closures(syncproj, data, name, closures):
    assert syncproj.report("sync", data / f"g2o/{name}.g2o", *TRUNCATED)["rejected"] < 0.02 * closures


def test_biased_odometry_does_not_cost_the_closures(syncproj, data, reference):
    """Its drift is many times the stated one, so screening refuses most observations."""
    report = syncproj.report("sync", data / "slam/victoria_park.txt", *TRUNCATED, ranks=2)
    assert report["objective"] <= reference["slam/victoria_park.txt", "pose", "certified objective"]
    assert report["rejected"] < 0.02 * 3640
