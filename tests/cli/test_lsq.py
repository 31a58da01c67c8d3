"""lsq and intersect, against NumPy."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

SEVEN = ["ap", "dr", "rap", "prap", "gdr", "gap", "gap++"]


def save(**arrays):
    for name, array in arrays.items():
        scipy.io.mmwrite(name, array, precision=17) if scipy.sparse.issparse(array) else np.save(name, array)
    return [name + (".mtx" if scipy.sparse.issparse(array) else ".npy") for name, array in arrays.items()]


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name, rate", [("illc1033", 0.99752), ("well1033", 0.96543), ("well1850", 0.92881)])
def test_harwell_boeing(syncproj, data, reference, name, rate, ranks):
    files = data / f"lsq/{name}.mtx.gz", data / f"lsq/{name}_rhs1.mtx.gz"
    for method in "auto", "bgd":
        report = syncproj.report("lsq", *files, "-method", method, "-output", "x.npy", ranks=ranks)
        residual = np.linalg.norm(scipy.io.mmread(files[0]) @ np.load("x.npy") - scipy.io.mmread(files[1]).ravel())
        assert residual == pytest.approx(reference[f"lsq/{name}.mtx.gz", "lsq", "least residual norm"], rel=1e-9)
        assert report["objective"] == pytest.approx(residual**2 / 2)
    assert report["analysis"]["predicted_rate"] == pytest.approx(rate, abs=1e-5)
    assert 1 - report["analysis"]["observed_rate"] == pytest.approx(1 - rate, rel=0.1)


@pytest.mark.parametrize("condition", [1e2, 1e5])
def test_bgd_takes_half_of_heavy_balls_iterations(syncproj, condition):
    syncproj.run("generate", "conditioned", "-m", 1000, "-n", 800, "-split", 300, "-condition", condition, "-noise", 0.1,
                 "-output", "A.npy", ranks=2)
    a, truth = np.load("A.npy"), np.load("A_truth.npy")
    assert np.linalg.cond(a) ** 2 == pytest.approx(condition) and np.allclose(a[:, 300:].T @ a[:, 300:], np.eye(500))
    reports = [syncproj.report("lsq", "A.npy", "A_rhs.npy", "-split", 300, "-method", method, "-truth", "A_truth.npy")
               for method in ("bgd", "heavy_ball")]
    assert 0.35 < reports[0]["iterations"] / reports[1]["iterations"] < 0.55
    assert max(report["error"] for report in reports) < 1e-6 * np.linalg.norm(truth)


@pytest.mark.parametrize("method", ["auto", "gd", "heavy_ball", "bem", "bgd"])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_real_matrix_with_a_complex_right_side(syncproj, method, is_sparse):
    rng = np.random.default_rng(1)
    a, b = 1e7 * rng.standard_normal((90, 15)) * (rng.random((90, 15)) < 0.4), rng.standard_normal((90, 2)) @ [1, 1j]
    files = save(A=scipy.sparse.coo_matrix(a) if is_sparse else a, b=b)
    syncproj.run("lsq", *files, "-method", method, "-split", 11, "-output", "x.npy", "-residuals", "r.csv",
                 ranks=1 + is_sparse)
    x = np.linalg.lstsq(a, b, rcond=None)[0]
    assert np.allclose(1e7 * np.load("x.npy"), 1e7 * x, atol=1e-8)
    assert np.allclose(np.loadtxt("r.csv", delimiter=",", skiprows=1)[:, 1:3] @ [1, 1j], a @ x - b)
    assert syncproj.report("lsq", *files, "-method", method, "-initial", "x.npy", "-rtol", 1e-7)["iterations"] <= 1


def test_auto_on_any_shape_and_rank(syncproj):
    rng = np.random.default_rng(2)
    for a in rng.standard_normal((5, 9)), np.zeros((4, 3)), np.ones((1, 1)), np.outer([1, 2, 3], [1.0, 0, 1]), np.eye(4):
        for b in rng.standard_normal(len(a)), np.zeros(len(a)):
            syncproj.run("lsq", *save(A=a, b=b), "-output", "x.npy")
            x, least = np.load("x.npy"), np.linalg.pinv(a) @ b
            assert np.allclose(a @ x, a @ least) and (len(a) >= len(x) or np.allclose(x, least))


def test_auto_factors_an_ill_conditioned_matrix(syncproj):
    rng = np.random.default_rng(3)
    left, right = scipy.linalg.orth(rng.standard_normal((300, 120))), scipy.linalg.orth(rng.random((120, 120)))
    a = left * np.logspace(0, -8, 120) @ right
    b = rng.standard_normal(300)
    report = syncproj.report("lsq", *save(A=a, b=b), ranks=2)
    assert "Cholesky" in report["route"]
    assert report["misfit"] == pytest.approx(np.linalg.norm(a @ np.linalg.lstsq(a, b, rcond=None)[0] - b), rel=1e-8)


def test_gap_plus_plus_is_the_quickest_on_random_subspaces(syncproj):
    rng = np.random.default_rng(4)
    u, v, x0 = rng.standard_normal((200, 150)), rng.standard_normal((200, 90)), rng.standard_normal(200)
    both = scipy.linalg.null_space(np.c_[scipy.linalg.null_space(u.T), scipy.linalg.null_space(v.T)].T)
    angles = np.sort(scipy.linalg.subspace_angles(u, v))[40:]
    counts = {}
    for method in SEVEN:
        report = syncproj.report("intersect", *save(U=u, V=v, x0=x0), "-method", method, "-output", "x.npy")
        assert np.allclose(np.load("x.npy"), both @ (both.T @ x0), atol=1e-8)
        assert [report["analysis"][key] for key in ("least_angle", "largest_angle")] == pytest.approx(angles[[0, -1]], 1e-4)
        counts[method] = report["iterations"]
    assert counts.pop("gap++") < min(counts.values())


def test_generated_subspaces_have_their_angles(syncproj):
    syncproj.run("generate", "subspaces", "-n", 40, "-dim_u", 9, "-dim_v", 15, "-shared", 4, "-least_angle", 1e-3,
                 "-largest_angle", 0.5, "-output", "U.npy", ranks=3)
    angles = np.sort(scipy.linalg.subspace_angles(np.load("U.npy"), np.load("U_second.npy")))
    assert np.allclose(angles, [0] * 4 + list(np.linspace(1e-3, 0.5, 5)), atol=1e-7)
    np.save("guess.npy", np.ones(40))
    assert syncproj.report("intersect", "U.npy", "U_second.npy", "U_initial.npy", "-truth", "U_truth.npy",
                           "-initial", "guess.npy")["error"] < 1e-7


@pytest.mark.parametrize("ranks", [1, 3])
def test_bad_sizes(syncproj, ranks):
    a, b, c, wide = save(A=np.eye(4)[:, :3], b=np.ones(4), c=np.ones(5), wide=np.eye(4, 6))
    syncproj.refuses("lsq", a, c, saying=["4 x 3", "c.npy"], ranks=ranks)
    syncproj.refuses("intersect", a, c, b, saying=["c.npy", "b.npy"], ranks=ranks)
    for split in 0, 3:
        syncproj.refuses("lsq", a, b, "-split", split, saying="-split", ranks=ranks)
    syncproj.refuses("lsq", wide, b, "-method", "gd", saying="full column rank", ranks=ranks)
    syncproj.refuses("lsq", a, b, "-momentum", 0.5, saying="heavy_ball", ranks=ranks)


def test_auto_on_regressions_with_uneven_columns(syncproj):
    rng = np.random.default_rng(5)
    many = rng.standard_normal((400, 120))
    many[:, 7] *= 1e-12
    for a in np.vander(np.arange(1990.0, 2025), 3), np.c_[np.ones(50), 1.7e9 + 3600 * np.arange(50)], many:
        b, unit = rng.standard_normal(len(a)), a / np.linalg.norm(a, axis=0)
        least = np.linalg.norm(unit @ np.linalg.lstsq(unit, b, rcond=None)[0] - b)
        assert syncproj.report("lsq", *save(A=a, b=b))["misfit"] == pytest.approx(least, rel=1e-9)
    syncproj.refuses("lsq", *save(A=1e-170 * many, b=np.ones(400)), saying="rescale")


@pytest.mark.parametrize("method", ["gap++", "prap"])
def test_long_steps_at_small_angles_do_not_drift(syncproj, method):
    report = syncproj.report("intersect", "-model", "subspaces", "-n", 30, "-least_angle", 1e-4, "-largest_angle", 2e-4,
                             "-method", method)
    assert report["error"] < 2e-7 and report["analysis"]["predicted_rate"] < 0.61


def test_spans_at_the_limits_of_round_off(syncproj):
    rng = np.random.default_rng(6)
    u, x0 = np.eye(12, 3), rng.standard_normal(12)
    nearly = scipy.sparse.coo_matrix(u @ [[1, 1, 0], [0, 1e-9, 0], [0, 0, 1]])
    syncproj.run("intersect", *save(U=nearly, V=u[:, 1:], x0=x0), "-output", "x.npy", ranks=2)
    assert np.allclose(np.load("x.npy"), x0 * np.isin(np.arange(12), [1, 2]))
    u = rng.standard_normal((12, 3))
    report = syncproj.report("intersect", *save(U=u, V=u.astype(np.float32), x0=x0), status=3)
    assert report["status"] == "stalled" and "too small to resolve" in report["warnings"][0]
