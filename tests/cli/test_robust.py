from pathlib import Path

import numpy as np
import pytest
from pose_files import misfits, random_graph, read_g2o, write_g2o

LOSSES = {"l1": lambda r, c: r, "huber": lambda r, c: np.where(r < c, r * r, 2 * c * r - c * c),
          "geman_mcclure": lambda r, c: r * r * c * c / (r * r + c * c)}


def corrupted_phases(n=1000, m=15000, noise=0.01, share=0.3):
    rng = np.random.default_rng(0)
    theta = rng.uniform(-np.pi, np.pi, n)
    i = rng.integers(n, size=m)
    j = (i + rng.integers(1, n, m)) % n
    is_outlier = rng.uniform(size=m) < share
    angles = np.where(is_outlier, rng.uniform(-np.pi, np.pi, m), theta[i] - theta[j] + noise * rng.normal(size=m))
    np.savetxt("g.csv", np.column_stack([i, j, angles]), ["%d", "%d", "%.17g"], ",")
    return theta, i, j, angles, is_outlier


def rms_error(x, theta):
    turned = x * np.exp(-1j * theta)
    return np.sqrt(np.mean(np.angle(turned / turned.sum()) ** 2))


@pytest.mark.parametrize("loss, most, ranks", [("l1", 0.004, 1), ("huber", 0.008, 2), ("geman_mcclure", 0.003, 3)])
def test_the_outlier_experiment(syncproj, loss, most, ranks):
    theta, i, j, angles, is_outlier = corrupted_phases()
    report = syncproj.report("sync", "g.csv", "-loss", loss, "-output", "x.npy", "-residuals", "r.csv", ranks=ranks)
    x = np.load("x.npy")
    assert rms_error(x, theta) < most
    r = np.abs(x[i] - np.exp(1j * angles) * x[j])
    assert report["objective"] == pytest.approx(LOSSES[loss](r, report["loss_scale"]).sum())
    assert not report["certificate"]["certified"] and report["certificate"]["gap_bound"] is None
    table = np.genfromtxt("r.csv", delimiter=",", names=True)
    assert table["misfit"] == pytest.approx(r * r, abs=1e-12) and (table["given_weight"] == 1).all()
    assert np.median(table["weight"][is_outlier]) < 0.05 * np.median(table["weight"][~is_outlier])


@pytest.mark.parametrize("loss", LOSSES)
def test_exact_data_with_outliers_are_recovered_exactly(syncproj, loss):
    theta = corrupted_phases(100, 1500, 0, 0.2)[0]
    syncproj.run("sync", "g.csv", "-loss", loss, "-output", "x.npy")
    assert rms_error(np.load("x.npy"), theta) < 1e-6


@pytest.mark.parametrize("d, group, ranks", [(3, "rotation", 2), (3, "pose", 1), (2, "pose", 3)])
def test_rotations_and_poses_recover(syncproj, d, group, ranks):
    n = 100
    truth, edges = random_graph(1, d, list(range(n)), 1400, 0.01, outliers=0.3)
    write_g2o("g.g2o", {}, edges)
    write_g2o("truth.g2o", truth)
    options = ["g.g2o", "-group", group, "-truth", "truth.g2o"]
    assert syncproj.report("sync", *options, "-method", "rtr")["error"] / np.sqrt(n) > 0.1
    report = syncproj.report("sync", *options, "-loss", "geman_mcclure", "-output", "x.g2o", ranks=ranks)
    assert report["error"] / np.sqrt(n) < 0.01
    r = np.sqrt(misfits(*read_g2o("x.g2o"), group))
    assert report["objective"] == pytest.approx(LOSSES["geman_mcclure"](r, report["loss_scale"]).sum())


def test_a_given_scale_is_used_and_the_answer_is_stationary(syncproj):
    _, i, j, angles, _ = corrupted_phases(50, 400)
    options = ["-loss", "huber", "-loss_scale", 0.05]
    report = syncproj.report("sync", "g.csv", *options, "-rtol", 1e-14, "-output", "x.npy")
    theta = np.angle(np.load("x.npy"))

    def objective(t):
        return LOSSES["huber"](np.abs(2 * np.sin((t[i] - t[j] - angles) / 2)), 0.05).sum()
    assert report["loss_scale"] == 0.05
    assert max(abs(objective(theta + step) - objective(theta - step)) / 2e-6 for step in 1e-6 * np.eye(50)) < 1e-5
    assert syncproj.report("verify", "g.csv", "x.npy", *options)["objective"] == pytest.approx(objective(theta))
    syncproj.run("sync", "g.csv", *options, "-require_certificate", status=4)


def test_signs_discount_a_heavy_outlier(syncproj):
    # The edge of weight 3 outweighs the two against it in least squares, but its root doesn't.
    Path("g.csv").write_text(f"i,j,angle,weight\n0,1,{np.pi},3\n0,1,0,1\n0,1,0,1\n1,2,0,1\n")
    assert syncproj.report("sync", "g.csv", "-group", "sign")["objective"] == pytest.approx(8)
    assert syncproj.report("sync", "g.csv", "-group", "sign", "-loss", "l1")["objective"] == pytest.approx(2 * np.sqrt(3))


def test_a_matrix_and_anchors_under_a_loss(syncproj):
    rng = np.random.default_rng(1)
    z = np.exp(1j * rng.uniform(-3, 3, 30))
    C = np.triu(np.outer(z, z.conj()) * np.exp(3j * rng.normal(size=(30, 30)) * (rng.uniform(size=(30, 30)) < 0.2)), 1)
    np.save("C.npy", C + C.conj().T)
    np.save("a.npy", z * (np.arange(30) % 15 == 3))
    syncproj.run("sync", "C.npy", "-loss", "l1", "-anchors", "a.npy", "-output", "x.npy", "-residuals", "r.csv", ranks=2)
    assert np.load("x.npy") == pytest.approx(z, abs=1e-6)


def test_options_that_dont_go_together_are_refused(syncproj):
    corrupted_phases(10, 40)
    syncproj.refuses("sync", "g.csv", "-loss_scale", 1, saying="no scale")
    syncproj.refuses("sync", "g.csv", "-loss", "huber", "-loss_scale", 0, saying="scale is 0")
    syncproj.refuses("sync", "g.csv", "-loss", "l1", "-method", "gpm", saying="must be auto")


@pytest.mark.parametrize("start", [[], ["-initial", "clean.g2o"]])
def test_false_loop_closures_are_rejected(syncproj, data, start):
    syncproj.run("sync", data / "g2o/intel.g2o", "-output", "clean.g2o")
    vertices, edges = read_g2o("clean.g2o")
    rng = np.random.default_rng(0)
    false = [edges[-1]._replace(i=i, j=j) for i, j in rng.choice(len(vertices), (10, 2), replace=False)]
    write_g2o("g.g2o", {}, edges + false)
    report = syncproj.report("sync", "g.g2o", "-loss", "geman_mcclure", *start, "-residuals", "r.csv", "-truth", "clean.g2o")
    assert report["error"] / np.sqrt(len(vertices)) < 0.05, report["route"]
    weights = np.genfromtxt("r.csv", delimiter=",", names=True)["weight"]
    assert weights[-10:].max() < 1e-3 * weights[:-10].min()
