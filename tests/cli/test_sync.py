import csv
import gzip
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

GRAPHS = ["CSAIL", "MIT", "intel", "kitti_00", "manhattan", "city10000", "ais2klinik"]
REAL_INPUTS = [("sync/lofar_rs509.mtx", "phase"), ("sync/insar_pixel.csv", "phase")]
REAL_INPUTS += [(f"g2o/{name}.g2o", "rotation") for name in GRAPHS]


def planted(n, noise=0.2):
    random = np.random.default_rng(n)
    z = np.exp(2j * np.pi * random.random(n))
    w = np.triu(random.standard_normal((n, n)) + 1j * random.standard_normal((n, n)), 1) / np.sqrt(2)
    return np.outer(z, z.conj()) + noise * np.sqrt(n) * (w + w.conj().T)


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("name, group", REAL_INPUTS)
def test_real_inputs_give_their_reference_values_certified(syncproj, data, reference, name, group, ranks):
    report = syncproj.report("sync", data / name, "-group", group, "-require_certificate", ranks=ranks)
    assert report["objective"] == pytest.approx(reference[name, group, "certified objective"], rel=1e-6)
    assert report["ranks"] == ranks
    assert report["components"] == (3 if "lofar" in name else 1)
    assert report["certificate"]["unique"] == (report["components"] == 1)
    assert any("3 connected components" in warning for warning in report["warnings"]) == ("lofar" in name)


def two_weakly_linked_halves(n):
    """The link is far below what 16 bits of an entry hold, and is all that fixes the halves' relative phase."""
    c = planted(n, noise=0.001)
    half = np.arange(n) < n // 2
    return c * np.where(half[:, None] == half, 1, 1e-6)


@pytest.mark.parametrize("ranks, matrix, is_tight", [
    (3, lambda n: planted(n), True),
    (5, lambda n: planted(n, noise=0.3), True),
    (1, lambda n: planted(n, noise=0.46), False),
    (2, lambda n: planted(n) * np.outer(*2 * [np.random.default_rng(1).lognormal(0, 0.5, n)]), True),
    (1, two_weakly_linked_halves, True)], ids=["even", "noisy", "too noisy", "uneven gains", "weak link"])
def test_a_dense_matrix_that_is_large_enough_to_quantise_is_solved_and_bounded_exactly(syncproj, ranks, matrix, is_tight):
    c = matrix(520)
    np.save("c.npy", c)
    report = syncproj.report("sync", "c.npy", "-output", "x.npy", "-certify", "krylov", ranks=ranks)
    x = np.load("x.npy")
    image = x.conj() * (c @ x)
    assert report["objective"] == pytest.approx(image.real.sum(), rel=1e-13)
    assert np.linalg.norm(image.imag / abs(c).sum(axis=1)) <= 1e-8 * np.sqrt(len(x))
    least = np.linalg.eigvalsh(np.diag(image.real) - c)[0]
    assert report["certificate"]["lambda_min"] <= least + 1e-11
    assert report["certificate"]["certified"] == is_tight == (least > -1e-8)
    assert report["iterations"] <= 12 or not is_tight


@pytest.mark.parametrize("ranks", [1, 3])
def test_every_form_of_one_matrix_gives_one_answer(syncproj, ranks):
    c = planted(37)
    c = (c + c.conj().T) / 2
    np.save("c.npy", c)
    np.save("fortran.npy", np.asfortranarray(c).astype(">c16"))
    Path("c.npy.gz").write_bytes(gzip.compress(Path("c.npy").read_bytes()))
    np.savetxt("c.csv", c, delimiter=",")
    for symmetry in ["general", "hermitian"]:
        scipy.io.mmwrite(f"array_{symmetry}.mtx", c, symmetry=symmetry, precision=17)
        scipy.io.mmwrite(f"listed_{symmetry}.mtx", scipy.sparse.coo_matrix(c), symmetry=symmetry, precision=17)
    for path in sorted(Path().iterdir()):
        report = syncproj.report("sync", path, "-output", "x.npy", ranks=ranks)
        x = np.load("x.npy")
        d = (x.conj() * (c @ x)).real
        assert np.allclose(abs(x), 1) and x[0] == 1
        assert report["objective"] == pytest.approx(d.sum(), rel=1e-13)
        assert -37 * np.linalg.eigvalsh(np.diag(d) - c)[0] <= report["certificate"]["gap_bound"] < 1e-6


def test_the_report_has_the_contracts_fields(syncproj):
    report = syncproj.report("sync", "--model=gaussian", "--n", 50, "-method", "gpm", "-noise", 0.1)
    assert (report["format"], report["command"], report["method"], report["status"]) == (1, "sync", "gpm", "converged")
    assert report["matvecs"] > report["iterations"] == len(report["history"]) - 1 > 0
    assert {"certified", "unique", "gap_bound", "lambda_min", "method", "failure_probability"} <= set(report["certificate"])
    assert set(report["seconds"]) == {"read", "setup", "solve", "certify", "write", "total"}
    assert report["peak_memory_bytes"] > 1e6 and report["warnings"] == [] and 0 < report["error"] < 2
    assert report["options"]["n"] == 50 and report["options"]["certify_rtol"] == 1e-6


@pytest.mark.parametrize("model, name", [("gaussian", "c.npy"), ("gaussian", "c.mtx"), ("graph", "edges.csv")])
def test_generate_writes_what_model_solves_on_any_ranks(syncproj, model, name):
    sizes = ["-n", 45, "-noise", 0.15, "-seed", 9]
    syncproj.run("generate", model, *sizes, "-output", name)
    written = Path(name).read_bytes()
    syncproj.run("generate", model, *sizes, "-output", name, ranks=3)
    assert Path(name).read_bytes() == written
    from_file = syncproj.report("sync", name, "-truth", name.replace(".", "_truth."), ranks=2)
    in_place = syncproj.report("sync", "-model", model, *sizes)
    assert from_file["objective"] == pytest.approx(in_place["objective"], rel=1e-12)
    assert from_file["error"] == pytest.approx(in_place["error"], rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_table_is_answered_in_its_own_ids_and_unit(syncproj, ranks):
    Path("t.csv").write_text('Target;Weight;Source;Theta\nb;1;"c, d";10,0\na;1;b;20\n"c, d";1;a;-33\n10;2;9;90\n')
    report = syncproj.report("sync", "t.csv", "-angle_unit", "degrees", "-output", "x.csv", "-residuals", "r.csv",
                             ranks=ranks)
    angles = {row["id"]: float(row["angle"]) for row in rows_of("x.csv")}
    assert list(angles) == ["9", "10", "a", "b", "c, d"]
    assert list(angles.values()) == pytest.approx([0, -90, 0, 21, 32], abs=1e-6)
    residuals = rows_of("r.csv")
    assert [row["i"] for row in residuals] == ["c, d", "b", "a", "9"]
    assert [float(row["residual"]) for row in residuals] == pytest.approx([1, 1, 1, 0], abs=1e-6)
    assert sum(float(row["misfit"]) for row in residuals) == pytest.approx(report["objective"])
    assert "-angle_unit" in syncproj.run("sync", "t.csv").stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_g2o_is_answered_with_its_vertices_solved_and_its_edges_kept(syncproj, ranks):
    big = 2**63 + 5
    edges = [f"EDGE_SE2 {i} {j} 1 0 {angle} 1 0 0 1 0 4" for i, j, angle in [(7, big, 0.5), (big, -2, 0.5), (-2, 7, -0.7)]]
    Path("g.g2o").write_text("\n".join(["VERTEX_SE2 7 1.5 2 0", "", *edges]))
    report = syncproj.report("sync", "g.g2o", "-group", "rotation", "-output", "x.g2o", ranks=ranks)
    assert report["objective"] == pytest.approx(3 * 4 * 4 * (1 - np.cos(0.1)))
    lines = Path("x.g2o").read_text().splitlines()
    assert lines[3:] == edges
    assert [line.split()[1:4] for line in lines[:3]] == [["-2", "0", "0"], ["7", "1.5", "2"], [str(big), "0", "0"]]
    assert [float(line.split()[4]) for line in lines[:3]] == pytest.approx([0, -0.8, -0.4])
    assert syncproj.report("verify", "g.g2o", "x.g2o", "-group", "rotation")["certificate"]["unique"]


@pytest.mark.parametrize("name", ["x.npy", "x.mtx", "x.csv"])
def test_a_solution_can_be_verified_and_started_from(syncproj, name):
    scipy.io.mmwrite("c.mtx", planted(20), symmetry="hermitian")
    solved = syncproj.report("sync", "c.mtx", "-output", name, ranks=2)
    verified = syncproj.report("verify", "c.mtx", name, "-require_certificate", "-residuals", "r.csv", ranks=3)
    assert verified["objective"] == pytest.approx(solved["objective"], rel=1e-14)
    assert len(rows_of("r.csv")) == 190
    assert syncproj.report("sync", "c.mtx", "-method", "rtr", "-initial", name, "-output", name)["iterations"] == 0


@pytest.mark.parametrize("method", ["factor", "krylov"])
def test_verify_refuses_the_once_wound_ring(syncproj, method):
    n = 5000
    Path("ring.csv").write_text("".join(f"{i},{(i + 1) % n},0\n" for i in range(n)))
    np.save("x.npy", np.exp(2j * np.pi * np.arange(n) / n))
    certificate = syncproj.report("verify", "ring.csv", "x.npy", "-certify", method, ranks=2)["certificate"]
    assert not certificate["certified"] and certificate["method"] == method
    assert certificate["gap_bound"] >= 4 * n * np.sin(np.pi / n) ** 2
    syncproj.run("verify", "ring.csv", "x.npy", "-certify", method, "-require_certificate", status=4)


@pytest.mark.parametrize("words, exit_status, status", [
    (["-max_it", 1], 3, "iteration_limit"),
    (["-max_seconds", 0], 3, "time_limit"),
    (["-rtol", 0], 3, "stalled"),
    (["-require_certificate"], 4, "converged"),
    ([], 0, "converged"),
])
def test_stopped_converged_and_certified_are_separate(syncproj, words, exit_status, status):
    report = syncproj.report("sync", "-model", "gaussian", "-n", 100, "-noise", 0.8, "-output", "x.npy", *words,
                             status=exit_status, ranks=2)
    assert report["status"] == status and not report["certificate"]["certified"]
    assert np.load("x.npy").shape == (100,)


def test_a_comment_that_looks_like_a_row_gets_a_warning(syncproj):
    Path("t.csv").write_text("i,j,angle\na,b,0\n#1,b,0.3\n")
    assert "line 3 is skipped as a comment" in syncproj.report("sync", "t.csv", ranks=2)["warnings"][0]


def test_a_table_comes_through_standard_input(syncproj):
    assert syncproj.report("sync", "-", input="a b 0.1\nb a 0.1\n")["objective"] == pytest.approx(4 - 4 * np.cos(0.1))


def test_peak_memory_leaves_out_the_parent_process(syncproj):
    ballast = np.ones(2**26)
    assert syncproj.report("sync", "-model", "gaussian", "-n", 10)["peak_memory_bytes"] < ballast.nbytes
