"""Multigrid and exact elimination, on meshes, point clouds and trajectories."""

import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
import scipy.spatial
from pose_files import misfits, read_g2o

MULTIGRID = ["-linear_solver", "multigrid"]


def plane_grid(side):
    nodes = np.arange(side * side).reshape(side, side)
    return np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()], np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]


def write_graph(i, j, angles, weights=None):
    weights = np.ones(len(i)) if weights is None else weights
    np.savetxt("g.csv", np.column_stack([i, j, angles, weights]), ["%d", "%d", "%.17g", "%.17g"], ",",
               header="i,j,angle,weight", comments="")
    C = scipy.sparse.coo_matrix((weights * np.exp(1j * angles), (i, j)), shape=[max(i.max(), j.max()) + 1] * 2)
    return (C + C.conj().T).tocsr()


def certificate_matrix(C, x):
    return scipy.sparse.diags((x.conj() * (C @ x)).real) - C


def unwrapped_least_squares(i, j, noise, weights):
    """The misfit of a user's linear solve for the angles, which the optimum can't exceed."""
    rows = np.arange(len(i))
    B = scipy.sparse.coo_matrix((np.repeat([1, -1], len(i)), (np.r_[rows, rows], np.r_[i, j]))).tocsc()[:, 1:]
    theta = scipy.sparse.linalg.spsolve((B.T @ scipy.sparse.diags(weights) @ B).tocsc(), B.T @ (weights * noise))
    return weights @ (2 - 2 * np.cos(B @ theta - noise))


@pytest.mark.parametrize("ranks", [1, 3])
def test_auto_takes_multigrid_on_an_unevenly_weighted_cloud_in_any_order(syncproj, ranks):
    rng = np.random.default_rng(0)
    points = rng.uniform(size=(6000, 3))
    i, j = np.repeat(np.arange(6000), 7), scipy.spatial.cKDTree(points).query(points, 8)[1][:, 1:].ravel()
    theta, noise, weights = rng.uniform(-3, 3, 6000), 0.2 * rng.normal(size=len(i)), 10 ** rng.uniform(-2, 2, len(i))
    write_graph(i, j, theta[i] - theta[j] + noise, weights)
    report = syncproj.report("sync", "g.csv", "-require_certificate", ranks=ranks)
    assert "multigrid" in report["route"] and "staircase" not in report["route"] and report["matvecs"] < 200
    assert 0.999 < report["objective"] / unwrapped_least_squares(i, j, noise, weights) <= 1
    assert report["certificate"]["unique"] and report["flops"]["most"] <= report["flops"]["total"] * min(1, 1.5 / ranks)


@pytest.mark.parametrize("model, n, dim, group, ranks", [
    ("grid", 1500, 2, "phase", 5), ("grid", 1500, 3, "rotation", 2), ("grid", 700, 2, "orthogonal", 3),
    ("grid", 900, 2, "sign", 2), ("grid", 600, 3, "pose", 5), ("grid", 900, 2, "pose", 1),
    ("trajectory", 900, 2, "pose", 3), ("trajectory", 900, 3, "rotation", 1)])
def test_every_solver_certifies_one_optimum_in_every_group(syncproj, model, n, dim, group, ranks):
    words = ["sync", "-model", model, "-n", n, "-dim", dim, "-group", group, "-require_certificate"]
    direct = syncproj.report(*words, "-linear_solver", "cholesky", ranks=ranks)
    cycled = syncproj.report(*words, *MULTIGRID, ranks=ranks)
    assert (direct["certificate"]["method"], cycled["certificate"]["method"]) == ("factor", "krylov")
    assert cycled["objective"] == pytest.approx(direct["objective"], rel=1e-9, abs=1e-9)
    assert cycled["error"] == pytest.approx(direct["error"], rel=1e-4, abs=1e-9) and direct["error"] < 5 * np.sqrt(n)


@pytest.mark.parametrize("ranks", [1, 2, 5])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_trajectory_takes_a_few_newton_steps_on_any_number_of_ranks(syncproj, dim, ranks):
    syncproj.run("generate", "trajectory", "-n", 3000, "-dim", dim, "-output", "g.g2o")
    report = syncproj.report("sync", "g.g2o", "-output", "x.g2o", "-require_certificate", ranks=ranks)
    assert "Cholesky" in report["route"] and report["iterations"] <= 7 and report["matvecs"] <= 45
    assert report["objective"] == pytest.approx(misfits(*read_g2o("x.g2o"), "pose").sum(), rel=1e-8)


def stationary_near(syncproj, angles):
    np.save("start.npy", np.exp(1j * angles))
    syncproj.run("sync", "g.csv", "-initial", "start.npy", "-certify", "none", "-output", "x.npy")
    return np.load("x.npy")


def wound_ring(syncproj):
    i = np.arange(400)
    return write_graph(i, (i + 1) % 400, np.zeros(400)), stationary_near(syncproj, 2 * np.pi * i / 400)


def vortex_pair(syncproj):
    """Weak edges around two cells hold the vortices in place."""
    i, j = plane_grid(24)
    z = np.arange(576) % 24 + 1j * (np.arange(576) // 24)
    cores = np.array([7.5 + 11.5j, 16.5 + 11.5j])
    is_weak = np.abs((z[i] + z[j])[:, None] / 2 - cores).min(1) < 2.2
    C = write_graph(i, j, np.zeros(len(i)), np.where(is_weak, 0.02, 1))
    return C, stationary_near(syncproj, np.angle((z - cores[0]) / (z - cores[1])))


@pytest.mark.parametrize("ranks", [1, 2, 5])
@pytest.mark.parametrize("trap", [wound_ring, vortex_pair])
def test_a_local_minimum_is_refused_with_a_true_bound_and_escaped(syncproj, trap, ranks):
    C, x = trap(syncproj)
    least = np.linalg.eigvalsh(certificate_matrix(C, x).toarray())[0]
    report = syncproj.report("verify", "g.csv", "x.npy", *MULTIGRID, "-certify", "krylov", ranks=ranks)
    assert report["residual"] < 1e-8 and report["objective"] > 0.05 and not report["certificate"]["certified"]
    assert 1.06 * least < report["certificate"]["lambda_min"] <= least
    report = syncproj.report("sync", "g.csv", "-initial", "x.npy", *MULTIGRID, "-require_certificate", ranks=ranks)
    assert "staircase" in report["route"] and report["objective"] < 1e-9


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_the_verdict_changes_where_the_dense_eigenvalue_does(syncproj, ranks):
    """One edge of a grid disagrees by pi. The constant x stays stationary, and is optimal up to a weight near 1."""
    i, j = plane_grid(20)
    x = np.ones(400, complex)
    np.save("x.npy", x)
    is_wrong = np.arange(len(i)) == 200
    laplacian = certificate_matrix(write_graph(i, j, 0.0 * i, 1.0 * ~is_wrong), x).toarray().real
    ends = np.zeros(400)
    ends[[i[200], j[200]]] = 1, -1
    critical = 1 / (ends @ np.linalg.pinv(laplacian, hermitian=True) @ ends)
    for factor in [0.9, 1 - 1e-4, 1 + 1e-4, 1.1]:
        C = write_graph(i, j, np.pi * is_wrong, np.where(is_wrong, factor * critical, 1))
        least = np.linalg.eigvalsh(certificate_matrix(C, x).toarray())[0]
        proof = syncproj.report("verify", "g.csv", "x.npy", *MULTIGRID, "-certify", "krylov", ranks=ranks)["certificate"]
        assert proof["certified"] == (factor < 1) == (least > -1e-12) and proof["lambda_min"] <= least + 1e-12


@pytest.mark.parametrize("ranks", [1, 3])
def test_anchors_components_and_isolated_nodes(syncproj, ranks):
    rng = np.random.default_rng(1)
    i, j = (np.r_[ends, ends + 900, 1800] for ends in plane_grid(30))
    theta = rng.uniform(-3, 3, 1801)
    write_graph(i, j, theta[i] - theta[j] + 0.1 * rng.normal(size=len(i)), 10 ** rng.uniform(-1, 1, len(i)))
    with open("anchors.csv", "w") as file:
        file.write("id,angle\n" + "".join(f"{k},{theta[k]}\n" for k in [0, 29, 450, 899]))
    for words in [[], ["-anchors", "anchors.csv"]]:
        reports = [syncproj.report("sync", "g.csv", *words, "-linear_solver", solver, "-require_certificate", ranks=ranks)
                   for solver in ["multigrid", "jacobi"]]
        assert reports[0]["components"] == 3 and reports[0]["matvecs"] < reports[1]["matvecs"] / 3
        assert reports[0]["objective"] == pytest.approx(reports[1]["objective"], rel=1e-10)


@pytest.mark.parametrize("group, n, dim, ranks", [("phase", 2500, 2, 2), ("pose", 512, 3, 1)])
def test_a_robust_loss_reuses_its_hierarchy(syncproj, group, n, dim, ranks):
    words = ["sync", "-model", "grid", "-n", n, "-dim", dim, "-group", group, "-noise", 0.02, "-outliers", 0.02,
             "-loss", "huber"]
    direct = syncproj.report(*words, "-linear_solver", "cholesky")
    log = syncproj.run(*words, *MULTIGRID, "-log_view", ranks=ranks).stdout
    assert float(re.search(r"^objective +(\S+)", log, re.M)[1]) == pytest.approx(direct["objective"], rel=0.02)
    assert int(re.search(r"^SyncprojLinSetUp +(\d+)", log, re.M)[1]) < int(re.search(r"(\d+) iterations", log)[1]) / 2


def lattice_edges(syncproj, n):
    syncproj.run("generate", "grid", "-n", n, "-dim", 3, "-output", "g.g2o")
    with open("g.g2o") as file:
        return [line.split() for line in file]


def test_auto_leaves_multigrid_where_the_weights_defeat_it(syncproj):
    rng = np.random.default_rng(0)
    lines = [" ".join(words[:10] + [repr(float(word) * weight) for word in words[10:]])
             for words in lattice_edges(syncproj, 5832) for weight in [float(10 ** rng.uniform(-4, 4))]]
    with open("g.g2o", "w") as file:
        file.write("\n".join(lines) + "\n")
    report = syncproj.report("sync", "g.g2o", "-require_certificate", ranks=2)
    assert report["route"].startswith("multilevel start") and "Cholesky" in report["route"] and report["matvecs"] < 500


def test_the_monitor_cannot_be_written_into_an_input(syncproj):
    write_graph(*plane_grid(3), np.zeros(12))
    syncproj.refuses("sync", "g.csv", "-monitor", ":g.csv", saying="it is an input")


def test_each_stage_is_an_event_with_flops(syncproj):
    log = syncproj.run("sync", "-model", "grid", "-n", 2500, "-dim", 2, *MULTIGRID, "-log_view").stdout
    for event in ["Start", "Steps", "Certify", "LinSolve"]:
        assert float(re.search(rf"^Syncproj{event} +\d+ +\S+ +\S+ +\S+ +(\S+)", log, re.M)[1]) > 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_petscs_options_change_the_steps_and_never_the_certificate(syncproj, ranks):
    words = ["sync", "-model", "grid", "-n", 900, "-dim", 2, *MULTIGRID, "-require_certificate"]
    usual = syncproj.report(*words, ranks=ranks)
    done = syncproj.run(*words, "-ksp_type", "cg", "-pc_type", "gamg", "-ksp_rtol", 1e-10, "-ksp_monitor", ranks=ranks)
    assert "KSP Residual norm" in done.stdout and "PETSc's KSP" in done.stdout and not done.stderr
    poor = syncproj.report(*words, "-pc_type", "none", ranks=ranks)
    assert poor["matvecs"] > 3 * usual["matvecs"] and poor["objective"] == pytest.approx(usual["objective"], rel=1e-10)

    vortex_pair(syncproj)
    indefinite = "-ksp_type richardson -ksp_richardson_scale 50 -ksp_max_it 2 -pc_type jacobi".split()
    assert not syncproj.report("verify", "g.csv", "x.npy", *MULTIGRID, *indefinite, ranks=ranks)["certificate"]["certified"]
    syncproj.refuses(*words, "-pc_type", "nonesuch", saying="nonesuch", ranks=ranks)
    syncproj.refuses(*words, "-multigrid_pc_type", "sor", saying="hypre or gamg", ranks=ranks)


def test_a_hub_does_not_make_the_hierarchy_dense(syncproj):
    rng = np.random.default_rng(0)
    i, j = plane_grid(60)
    i, j = np.r_[i, np.arange(3600)], np.r_[j, np.full(3600, 3600)]
    noise, weights = 0.1 * rng.normal(size=len(i)), np.where(j == 3600, 0.01, 1)
    write_graph(i, j, noise, weights)
    report = syncproj.report("sync", "g.csv", *MULTIGRID, "-multigrid_pc_type", "gamg", "-require_certificate")
    assert 0.999 < report["objective"] / unwrapped_least_squares(i, j, noise, weights) <= 1
    assert report["flops"]["total"] < 1e5 * 3600


def test_auto_factors_a_long_trajectory_in_shares(syncproj):
    report = syncproj.report("sync", "-model", "trajectory", "-n", 90000, "-dim", 2, "-require_certificate", ranks=2)
    assert "Cholesky" in report["route"] and report["flops"]["most"] < 0.57 * report["flops"]["total"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_petscs_options_reach_the_factors_of_lsq_and_realize(syncproj, ranks):
    i, j = plane_grid(30)
    A = scipy.sparse.coo_matrix((np.repeat([1.0, -1], len(i)), (np.tile(np.arange(len(i)), 2), np.r_[i, j]))).tocsc()[:, 1:]
    b = np.random.default_rng(0).normal(size=len(i))
    scipy.io.mmwrite("A.mtx", A)
    np.save("b.npy", b)
    report = syncproj.report("lsq", "A.mtx", "b.npy", "-pc_type", "gamg", "-output", "x.npy", ranks=ranks)
    assert "PETSc's KSP" in report["route"] and report["iterations"] < 40
    assert np.load("x.npy").ravel() == pytest.approx(scipy.sparse.linalg.spsolve(A.T @ A, A.T @ b), abs=1e-6)

    points = np.column_stack([np.arange(600) // 2, np.arange(600) % 2]) + np.random.default_rng(0).uniform(0, 0.3, (600, 2))
    pairs = np.array([(k, k + step) for step in range(1, 6) for k in range(600 - step)])
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    np.savetxt("d.csv", np.column_stack([pairs, lengths]), "%d,%d,%.17g", header="i,j,distance", comments="")
    np.savetxt("start.csv", np.column_stack([np.arange(600), points + [0, 1e-5] * points[:, :1] ** 2]), "%d,%.17g,%.17g",
               header="id,x,y", comments="")
    done = syncproj.run("realize", "d.csv", "-dim", 2, "-initial", "start.csv", "-ksp_view", ranks=ranks)
    assert "KSP Object" in done.stdout and "no effect" not in done.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_corridor_whose_bends_are_below_round_off_is_certified(syncproj, ranks):
    n, rng = 20000, np.random.default_rng(0)
    with open("g.g2o", "w") as file:
        for step in [1, 2]:
            for k, (x, y, angle) in enumerate(0.01 * rng.normal(size=(n - step, 3))):
                file.write(f"EDGE_SE2 {k} {k + step} {step + x} {y} {angle / 10} 1 0 0 1 0 1\n")
    report = syncproj.report("sync", "g.g2o", "-require_certificate", "-max_seconds", 10, ranks=ranks)
    assert "staircase" not in report["route"] and report["certificate"]["gap_bound"] < 1e-6 * report["objective"]
