"""High noise, signs and anchors."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from semidefinite import relaxation_value


def planted(n, noise, seed, real=False):
    rng = np.random.default_rng(seed)
    z = rng.choice([-1.0, 1.0], n) if real else np.exp(2j * np.pi * rng.uniform(size=n))
    W = np.triu(rng.normal(size=(n, n)) if real else rng.normal(size=(n, n, 2)) @ [1, 1j] / np.sqrt(2), 1)
    C = np.outer(z, z.conj()) + noise * np.sqrt(n) * (W + W.conj().T)
    np.save("C.npy", C)
    return C, z


def gap_from_certificate_matrix(C, x):
    return -len(x) * np.linalg.eigvalsh(np.diag((x.conj() * (C @ x)).real) - C)[0]


@pytest.mark.parametrize("method, certify, ranks", [("staircase", "factor", 1), ("auto", "krylov", 2), ("auto", "auto", 3)])
def test_the_bound_is_the_relaxations_value(syncproj, method, certify, ranks):
    C, _ = planted(60, 0.7, ranks)
    report = syncproj.report("sync", "C.npy", "-method", method, "-certify", certify, "-output", "x.npy", ranks=ranks)
    value, x = relaxation_value(C), np.load("x.npy")
    bound = report["objective"] + report["certificate"]["gap_bound"]
    assert value * (1 - 1e-8) <= bound <= value * (1 + 1e-6) and bound == pytest.approx(report["relaxation_bound"])
    assert report["objective"] == pytest.approx((x.conj() @ C @ x).real) and np.abs(x) == pytest.approx(1)
    assert report["objective"] < 0.999 * value and not report["certificate"]["certified"]


def test_it_is_tighter_than_the_answers_own(syncproj):
    C, _ = planted(300, 0.7, 0)
    report = syncproj.report("sync", "C.npy", "-output", "x.npy")
    assert report["certificate"]["gap_bound"] < 0.5 * gap_from_certificate_matrix(C, np.load("x.npy"))


def test_a_limit_leaves_a_valid_bound(syncproj):
    value = relaxation_value(planted(60, 0.7, 4)[0])
    for limit, status in [(["-max_it", 20], "iteration_limit"), (["-max_seconds", 0], "time_limit")]:
        report = syncproj.report("sync", "C.npy", "-method", "staircase", *limit, status=3, ranks=2)
        assert report["status"] == status and report["iterations"] <= 20
        assert value <= report["objective"] + report["certificate"]["gap_bound"] < 10 * value


def best_signs(C, known=None):
    every = np.array(list(itertools.product([1.0, -1.0], repeat=len(C))))
    for node, sign in (known or {}).items():
        every = every[every[:, node] == sign]
    return np.einsum("ki,ij,kj->k", every, C.real, every).max()


@pytest.mark.parametrize("noise, real, ranks", [(0.15, True, 2), (1.0, True, 3), (1.0, False, 1)])
def test_signs_reach_the_best_of_all(syncproj, noise, real, ranks):
    C, _ = planted(14, noise, 5, real)
    report = syncproj.report("sync", "C.npy", "-group", "sign", "-output", "x.npy", ranks=ranks)
    x = np.load("x.npy")
    assert set(x) == {1, -1} and x[0] == 1
    assert report["objective"] == pytest.approx(best_signs(C)) == pytest.approx((x @ C @ x).real)
    assert report["certificate"]["certified"] == (noise < 1)
    assert report["objective"] + report["certificate"]["gap_bound"] == pytest.approx(relaxation_value(C.real), rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "eig", "gpm", "rtr"])
def test_planted_signs_are_recovered(syncproj, method):
    report = syncproj.report("sync", "-model", "gaussian", "-n", 400, "-noise", 0.15, "-group", "sign", "-method", method)
    assert report["error"] == 0 and report["certificate"]["unique"]


def test_anchored_signs(syncproj):
    C, z = planted(14, 0.3, 6, True)
    known = {2: z[2], 5: -z[5], 11: z[11]}
    Path("a.csv").write_text("id,sign\n" + "".join(f"{node},{sign}\n" for node, sign in known.items()))
    report = syncproj.report("sync", "C.npy", "-group", "sign", "-anchors", "a.csv", "-output", "x.npy", ranks=2)
    assert np.load("x.npy")[list(known)] == pytest.approx(list(known.values()))
    assert report["objective"] == pytest.approx(best_signs(C, known))
    # With the anchors merged into one node, whose sign is free, it is an ordinary problem.
    merged = np.delete(np.eye(14), [5, 11], axis=1)
    merged[list(known), 2] = list(known.values())
    value = relaxation_value(merged.T @ C @ merged)
    assert report["objective"] + report["certificate"]["gap_bound"] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("known, ranks", [({3: 1.0}, 2), ({3: 1.0, 8: -2.0, 19: 0.5}, 1), ({0: 0.0, 1: 0.3}, 3)])
def test_anchored_phases(syncproj, known, ranks):
    C, _ = planted(20, 0.15, 7)
    Path("a.csv").write_text("".join(f"{node},{np.degrees(angle)}\n" for node, angle in known.items()))
    report = syncproj.report("sync", "C.npy", "-anchors", "a.csv", "-angle_unit", "degrees", "-output", "x.npy", ranks=ranks)

    def negated(angles):
        x = np.exp(1j * np.array([known.get(node, angle) for node, angle in enumerate(angles)]))
        return -(x.conj() @ C @ x).real
    rng = np.random.default_rng(0)
    best = -min(scipy.optimize.minimize(negated, rng.uniform(-3, 3, 20)).fun for _ in range(5))
    assert np.angle(np.load("x.npy")[list(known)]) == pytest.approx(list(known.values()))
    assert report["objective"] == pytest.approx(best, rel=1e-8) and report["certificate"]["unique"]


def test_bad_anchors_are_refused(syncproj):
    planted(5, 0.1, 0)
    for text, saying in [("id,angle\n9,1\n", ["a.csv:2:", "no node"]), ("id,angle\n", "no anchors"),
                         ("id,sign\n1,2\n", ["a.csv:2:", "1 or -1"]), ("id,angle\n1,1\n", "not feasible")]:
        Path("a.csv").write_text(text)
        syncproj.refuses("sync", "C.npy", "-group", "sign", "-anchors", "a.csv", saying=saying)
