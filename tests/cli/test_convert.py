from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def converted(syncproj, path, ranks=1):
    syncproj.run("convert", path, "out.npy", ranks=ranks)
    return np.load("out.npy")


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("shape", [(7,), (1, 4), (5, 3)])
def test_a_chain_of_formats_changes_no_bit(syncproj, shape, ranks):
    random = np.random.default_rng(1)
    a = random.standard_normal(shape) * 1e-200 + (1j * random.standard_normal(shape) if shape != (1, 4) else 0)
    np.save("a.npy", a)
    syncproj.run("convert", "a.npy", "b.mtx", ranks=ranks)
    assert np.array_equal(scipy.io.mmread("b.mtx").reshape(shape), a)
    syncproj.run("convert", "b.mtx", "c.csv", ranks=ranks)
    back = converted(syncproj, "c.csv", ranks)
    assert np.array_equal(back, a) and back.dtype == a.dtype


@pytest.mark.parametrize("kind", ["?", "i1", ">u2", "<i8", "f2", ">f4", "g", ">c8", "G"])
def test_npy_of_any_numeric_type(syncproj, kind):
    a = np.asfortranarray(np.array([[0, 1, 2.5], [100, 3e-6, 7]]).astype(kind))
    np.save("a.npy", a)
    assert np.array_equal(converted(syncproj, "a.npy"), a)


@pytest.mark.parametrize("symmetry, sign", [("symmetric", 1), ("skew-symmetric", -1)])
def test_a_sparse_matrix_stays_sparse_and_keeps_its_symmetry(syncproj, symmetry, sign):
    a = scipy.sparse.random(30, 30, 0.1, random_state=2)
    a = (a + sign * a.T).tocoo()
    scipy.io.mmwrite("a.mtx", a, symmetry=symmetry, precision=17)
    syncproj.run("convert", "a.mtx", "b.mtx", ranks=3)
    assert scipy.io.mminfo("b.mtx")[3:] == ("coordinate", "real", symmetry)
    assert np.array_equal(scipy.io.mmread("b.mtx").toarray(), a.toarray())


def test_a_spreadsheets_csv_is_read_whole_or_refused(syncproj):
    Path("a.csv").write_text("1,2,\n3,4,\n")
    assert converted(syncproj, "a.csv").tolist() == [[1, 2], [3, 4]]
    Path("a.csv").write_text("#DIV/0!,2\n3,4\n")
    syncproj.refuses("convert", "a.csv", "out.npy", saying=["a.csv:1:", "#DIV/0!"])


def test_published_matrix_market_files_are_read(syncproj, data):
    folder = data / "matrix-market"
    results = {path.name: converted(syncproj, path) for path in folder.rglob("*.mtx") if path.parent.name != "invalid"}
    assert len(results) > 30
    for name, matrix in results.items():
        if name.endswith("_general.mtx"):
            assert np.array_equal(results[name.replace("_general", "")], matrix), name
        if "eye3" in name:
            assert np.array_equal(matrix, np.eye(3)), name
        if "nist_ex1" in name:
            assert np.array_equal(matrix, scipy.io.mmread(folder / "nist_ex1.mtx").toarray()), name
        if name.startswith("vector"):
            assert np.array_equal(matrix.real, [101, 202, 0, 404]), name


def test_published_invalid_files_are_refused(syncproj, data):
    paths = sorted((data / "matrix-market/invalid").iterdir())
    assert len(paths) > 20
    for path in paths:
        syncproj.refuses("convert", path, "out.npy", saying=f"{path}:")
    assert not any(Path().iterdir())
