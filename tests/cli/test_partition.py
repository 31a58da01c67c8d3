"""A banded system whose rows and columns are shuffled: the answers come back in the file's order."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

N = 400


@pytest.fixture
def system(syncproj):
    random = np.random.default_rng(1)
    band = scipy.sparse.diags([random.normal(size=N - abs(k)) + 5 * (k == 0) for k in range(-2, 3)], range(-2, 3))
    A = scipy.sparse.vstack([band, band.T]).tocsr()[random.permutation(2 * N)][:, random.permutation(N)]
    x = random.choice([-1.0, 1.0], N)
    scipy.io.mmwrite("A.mtx", A, precision=17)
    np.save("x.npy", x)
    np.save("exact.npy", A @ x)
    np.save("b.npy", A @ x + 0.01 * random.normal(size=2 * N))
    return A.toarray()


def column(path, name):
    return np.genfromtxt(path, delimiter=",", names=True)[name]


def test_lsq_sends_less_and_gives_lapacks_answer(syncproj, system):
    words = ["lsq", "A.mtx", "b.npy", "-method", "gd", "-output", "fit.npy", "-residuals", "r.csv"]
    still = syncproj.report(*words, "-partition", "none", ranks=3)
    moved = syncproj.report(*words, "-checkpoint", "run", ranks=3)
    assert "partition" not in still and moved["partition"]["cut"] < 0.02
    assert moved["communication"]["bytes"] < still["communication"]["bytes"] / 3
    expected = np.linalg.lstsq(system, np.load("b.npy"), rcond=None)[0]
    assert np.load("fit.npy") == pytest.approx(expected, abs=1e-7)
    assert column("r.csv", "real") == pytest.approx(system @ expected - np.load("b.npy"), abs=1e-6)
    assert syncproj.report(*words, "-restart", "run")["iterations"] <= moved["iterations"] + 1


def test_umls_keeps_the_order_of_its_start_truth_and_multipliers(syncproj, system):
    report = syncproj.report("umls", "A.mtx", "b.npy", "-initial", "x.npy", "-truth", "x.npy", "-analyze", "-output",
                             "fit.npy", ranks=2)
    assert report["partition"]["cut"] < 0.02 and report["certificate"]["certified"] and report["error"] < 1e-6
    x = np.load("x.npy")
    assert np.load("fit.npy") == pytest.approx(x, abs=1e-6)
    assert report["analysis"]["multipliers"] == pytest.approx(x * (system.T @ (system @ x - np.load("b.npy"))), abs=1e-6)


def test_linear_moves_only_where_the_order_of_the_rows_is_free(syncproj, system):
    report = syncproj.report("linear", "A.mtx", "exact.npy", "-sweep", "averaged", "-max_it", 2, "-output", "fit.npy",
                             "-residuals", "r.csv", ranks=2, status=3)
    assert report["partition"]["cut"] < 0.02
    assert column("r.csv", "violation") == pytest.approx(abs(system @ np.load("fit.npy") - np.load("exact.npy")), abs=1e-12)
    syncproj.refuses("linear", "A.mtx", "exact.npy", "-partition", "always", saying="-sweep averaged")


def test_an_unknown_partitioner_is_refused(syncproj, system):
    syncproj.refuses("lsq", "A.mtx", "b.npy", "-mat_partitioning_type", "bogus", saying="bogus", ranks=2)
