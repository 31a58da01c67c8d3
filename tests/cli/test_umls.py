from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_lofar_beam_reaches_its_best_known_objective(syncproj, data, reference, ranks):
    files = [data / "arrays/lofar_cs002.csv", data / "arrays/two_beams.csv"]
    report = syncproj.report("beamform", *files, "-wavelength", 5, "-output", "w.csv", "-residuals", "p.csv", ranks=ranks)
    best = reference["arrays/two_beams.csv", "beamform", "best objective found"]
    assert report["objective"] == pytest.approx(best, abs=1e-5)

    positions, wanted, achieved = np.loadtxt(files[0], delimiter=",", skiprows=1), table(files[1]), table("p.csv")
    azimuth, elevation = np.radians(wanted["azimuth"]), np.radians(wanted["elevation"])
    u = np.c_[np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    pattern = np.exp(2j * np.pi * u @ positions.T / 5) @ np.exp(1j * table("w.csv")["angle"])
    assert np.array_equal(achieved["azimuth"], wanted["azimuth"])
    assert np.allclose(achieved["real"] + 1j * achieved["imag"], pattern)
    assert np.allclose(achieved["db"], 20 * np.log10(abs(pattern)))
    assert achieved["misfit"].sum() == pytest.approx(report["objective"])


@pytest.mark.parametrize("freedom", [["-free_scale"], ["-free_phase"], ["-free_scale", "-free_phase"]])
def test_more_freedom_fits_better_and_claims_no_certificate(syncproj, freedom):
    Path("a.csv").write_text("X;Y\n" + "".join(f"{n * 0.5};{n % 2}\n" for n in range(8)))
    Path("p.csv").write_text("".join(f"{az},10,{'3+1j' if az == 60 else 0.5}\n" for az in range(0, 180, 5)))
    fixed = syncproj.report("beamform", "a.csv", "p.csv", "-output", "w.npy")
    free = syncproj.report("beamform", "a.csv", "p.csv", *freedom, "-initial", "w.npy", "-residuals", "r.csv", ranks=2)
    assert free["objective"] < fixed["objective"] and not free["certificate"]["certified"]
    assert table("r.csv")["misfit"].sum() == pytest.approx(free["objective"])
    assert ("gain" in free) == ("-free_scale" in freedom)


@pytest.mark.parametrize("ranks", [1, 3])
def test_dense_and_sparse_files_give_one_certified_answer(syncproj, ranks):
    random = np.random.default_rng(3)
    a = (random.standard_normal((70, 9)) + 1j * random.standard_normal((70, 9))) * (random.random((70, 9)) < 0.5)
    b = a @ np.exp(1j * np.arange(9)) + 0.3 * random.standard_normal(70)
    np.save("a.npy", np.asfortranarray(a))
    scipy.io.mmwrite("array.mtx", a, precision=17)
    scipy.io.mmwrite("listed.mtx", scipy.sparse.coo_matrix(a), precision=17)
    np.savetxt("b.csv", b)
    for name in ["a.npy", "array.mtx", "listed.mtx"]:
        report = syncproj.report("umls", name, "b.csv", "-output", "x.npy", "-residuals", "r.csv", "-require_certificate",
                                 ranks=ranks)
        x = np.load("x.npy")
        gamma = (x.conj() * (a.conj().T @ (a @ x - b))).real
        assert report["objective"] == pytest.approx(np.linalg.norm(a @ x - b) ** 2 / 2, rel=1e-12)
        assert np.linalg.eigvalsh(a.conj().T @ a - np.diag(gamma))[0] > 0
        assert np.allclose(table("r.csv")["real"], (a @ x - b).real)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("matrix", ["a.csv", "a.npy"])
def test_the_plane_example_through_files(syncproj, matrix, ranks):
    Path("a.csv").write_text("5,0\n0,1\n")
    np.save("a.npy", np.diag([5, 1]))
    Path("b.csv").write_text("3.5\n0.2\n")
    Path("x.csv").write_text("1\n-1\n")
    report = syncproj.report("umls", matrix, "b.csv", "-pairs", "-step", 0.0755, "-initial", "x.csv", "-output", "x.csv",
                             "-analyze", ranks=ranks)
    assert np.loadtxt("x.csv") == pytest.approx([0.73828829, -0.67448528], abs=1e-8)
    assert report["method"] == "pgd" and not report["certificate"]["certified"]
    assert report["analysis"]["multipliers"] == pytest.approx([1.2965224], abs=1e-7)
    assert report["analysis"]["predicted_rate"] == pytest.approx(0.1110351, abs=1e-7)
    # From the same start, auto goes on to the global minimum.
    assert syncproj.report("umls", matrix, "b.csv", "-pairs", "-initial", "x.csv")["certificate"]["certified"]


def test_generate_writes_the_papers_model(syncproj):
    syncproj.run("generate", "umls", "-seed", 2, "-output", "a.npy", ranks=2)
    a, b, x, start = (np.load(f"a{suffix}.npy") for suffix in ["", "_rhs", "_truth", "_initial"])
    turned = x.conj() * (a.conj().T @ (a @ x - b))
    assert a.shape == (50, 40) and np.allclose(turned.imag, 0)
    assert np.std(a @ x - b) == pytest.approx(0.1, rel=0.3) and np.linalg.norm(start - x) == pytest.approx(1e-3)
    assert np.linalg.eigvalsh((x.conj()[:, None] * (a.conj().T @ a) * x).real - np.diag(turned.real))[0] > 0
    from_files = syncproj.report("umls", "a.npy", "a_rhs.npy", "-method", "pgd", "-initial", "a_initial.npy")
    in_place = syncproj.report("umls", "-model", "umls", "-seed", 2, "-method", "pgd", "-analyze", ranks=3)
    assert in_place["iterations"] == from_files["iterations"] and in_place["error"] < 1e-6
    assert in_place["analysis"]["observed_rate"] == pytest.approx(in_place["analysis"]["predicted_rate"], abs=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("words, pieces", [
    ("umls a.npy short.npy", ["a.npy is 4 x 3", "short.npy", "2 x 1"]),
    ("umls zero.npy b.npy", ["zero.npy:", "is zero"]),
    ("umls nan.npy b.npy", ["nan.npy:", "(3, 1)", "not finite"]),
    ("umls a.npy b.npy -pairs", ["a.npy:", "3 columns"]),
    ("umls complex.npy b.npy -pairs", ["complex.npy:", "must be real"]),
    ("umls a.npy b.npy -initial short.npy", ["short.npy:", "length 3"]),
    ("umls a.npy b.npy -step best", ["'optimal'"]),
    ("beamform p.csv bad.csv", ["bad.csv:3:", "negative"]),
    ("beamform p.csv p.csv -wavelength 0", ["wavelength"]),
])
def test_bad_input_is_explained(syncproj, words, pieces, ranks):
    nan = np.ones((4, 3))
    nan[3, 1] = np.nan
    for name, array in {"a": np.ones((4, 3)), "b": np.ones(4), "short": np.ones(2), "zero": np.zeros((4, 3)), "nan": nan,
                        "complex": np.full((4, 2), 1j)}.items():
        np.save(name, array)
    Path("p.csv").write_text("0,0,1\n1,0,0\n")
    Path("bad.csv").write_text("azimuth,elevation,response,weight\n0,0,1,1\n5,0,1,-2\n")
    syncproj.refuses(*words.split(), saying=pieces, ranks=ranks)


@pytest.mark.parametrize("common, ranks", [(0, 2), (100, 1)])
def test_a_mapped_matrix_has_the_answer_of_a_copied_one(syncproj, common, ranks):
    """Fortran's order is copied. A large common part leaves the rest only half of the 16 bits."""
    random = np.random.default_rng(4)
    A = random.normal(size=(3501, 301, 2)) @ [1, 1j] + common
    b = A @ np.exp(1j * random.uniform(0, 7, 301)) + random.normal(size=3501)
    for name, array in ("A", A), ("F", np.asfortranarray(A)), ("b", b):
        np.save(name, array)
    mapped = syncproj.report("umls", "A.npy", "b.npy", "-starts", 1, "-output", "x.npy", ranks=ranks)
    copied = syncproj.report("umls", "F.npy", "b.npy", "-starts", 1)
    assert mapped["objective"] == pytest.approx(np.linalg.norm(A @ np.load("x.npy") - b) ** 2 / 2, rel=1e-10)
    assert mapped["objective"] == pytest.approx(copied["objective"], rel=1e-6)
    assert mapped["certificate"]["certified"] and copied["certificate"]["certified"]
