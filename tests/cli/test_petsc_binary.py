import gzip
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

MAT, VEC = 1211216, 1211214


def petsc_bytes(integers, scalars, index=">i4", scalar=">f8"):
    return np.array(integers, index).tobytes() + np.array(scalars, scalar).tobytes()


def sparse_bytes(matrix, **types):
    a = scipy.sparse.csr_matrix(matrix)
    return petsc_bytes([MAT, *a.shape, a.nnz, *np.diff(a.indptr), *a.indices], a.data, **types)


def test_petscs_samples_agree_in_every_width(syncproj, data):
    for name in "hpd-complex", "ns-real":
        content = (data / f"petsc-binary/{name}-int32-float64").read_bytes()
        _, m, n, count = np.frombuffer(content, ">i4", 4)
        integers = np.frombuffer(content, ">i4", m + count, 16).astype(int)
        values = np.frombuffer(content, ">c16" if "complex" in name else ">f8", count, 16 + 4 * (m + count))
        expected = np.zeros((m, n), complex)
        expected[np.repeat(np.arange(m), integers[:m]), integers[m:]] = values
        for path in sorted(data.glob(f"petsc-binary/{name}-*")):
            told = ["-petsc_scalar", "single_complex"] if path.match("*complex*float32") else []
            syncproj.run("convert", path, "a.npy", *told)
            assert np.allclose(np.load("a.npy"), expected, rtol=1e-7, atol=0), path


def test_a_doubtful_scalar_is_not_read_in_silence(syncproj):
    x = np.random.default_rng(3).standard_normal(8)
    for scalar, values, warning in (">c8", x + 1j, "single_complex"), (">f4", x, "single precision"):
        Path("x").write_bytes(petsc_bytes([VEC, 8], values, scalar=scalar))
        assert warning in syncproj.run("convert", "x", "x.npy").stderr
    syncproj.refuses("convert", "x", "x.npy", "-petsc_scalar", "double", saying="doesn't fit")
    Path("x").write_bytes(petsc_bytes([VEC, 2], []) + bytes.fromhex("c0004" + "0" * 27 + "0" * 32))
    assert syncproj.run("convert", "x", "x.npy", "-petsc_scalar", "quad").stderr == ""
    assert np.load("x.npy").tolist() == [-2.5, 0]


def test_a_system_in_one_gzipped_file_is_solved(syncproj):
    random = np.random.default_rng(4)
    a, b = random.standard_normal((9, 4)), random.standard_normal(9)
    Path("ab").write_bytes(gzip.compress(sparse_bytes(a, index=">i8") + petsc_bytes([VEC, 9], b, index=">i8")))
    assert syncproj.run("lsq", "ab:1", "ab:2", "-output", "x.dat", ranks=3).stderr == ""
    with subprocess.Popen(["cat", "x.dat"], stdout=subprocess.PIPE) as cat:
        pipe = cat.stdout.fileno()
        syncproj.run("convert", f"/dev/fd/{pipe}", "x.npy", pass_fds=[pipe])
    assert np.allclose(np.load("x.npy"), np.linalg.lstsq(a, b, rcond=None)[0], atol=1e-6)


def test_sync_and_maxcut_read_and_resume_from_it(syncproj):
    Path("ring").write_bytes(sparse_bytes(np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)))
    for command in "sync", "maxcut":
        first = syncproj.report(command, "ring", "-output", "x.dat")
        again = syncproj.report(command, "ring", "-initial", "x.dat", "-truth", "x.dat", ranks=2)
        assert first["certificate"]["certified"] and again["objective"] == pytest.approx(first["objective"])
        assert again["error"] < 1e-6


def test_a_checkpoint_knows_its_object(syncproj):
    Path("two").write_bytes(sparse_bytes(np.ones((3, 3))) + sparse_bytes(-np.ones((3, 3))))
    syncproj.run("sync", "two:1", "-checkpoint", "saved")
    syncproj.run("sync", "two:1", "-restart", "saved")
    syncproj.refuses("sync", "two:2", "-restart", "saved", saying="other data")


@pytest.mark.parametrize("content, saying", [
    (petsc_bytes([MAT, 2], []), "header is truncated"),
    (petsc_bytes([MAT, 2**31 - 1, 2**31 - 1, -1], [1], index=">i8"), "header is truncated or damaged"),
    (gzip.compress(petsc_bytes([VEC, 2**31 - 1], [1]), mtime=0), "needs at least"),
    (petsc_bytes([VEC, 3], [1, 2]), "truncated"),
    (petsc_bytes([MAT, 2, 2, 2, 1, 0, 0, 1], [1, 2]), "its rows have 1 nonzeros"),
    (petsc_bytes([MAT, 2, 2, 2, -1, 3, 0, 1], [1, 2]), "row 0 has length -1"),
    (petsc_bytes([MAT, 2, 2, 2, 1, 1, 0, 2], [1, 2]), "row 1 has the column 2"),
    (petsc_bytes([MAT, 1, 2, -1], [1, np.nan]), "entry (0, 1) is NaN"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_file_is_refused(syncproj, content, saying):
    Path("a").write_bytes(content)
    syncproj.refuses("convert", "a", "a.npy", saying=["a: ", saying])
