"""maxcut -qubo, and the graph formats that take several rounds to read."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

N = 9
UPPER = np.triu(np.random.default_rng(5).integers(-9, 10, (N, N))).astype(float)
Q = UPPER + np.triu(UPPER, 1).T
VALUES = [x @ Q @ x for x in np.array(list(itertools.product([0, 1], repeat=N)))]


def lines_of(matrix, form, first=1):
    return "".join(form.format(i + first, j + first, matrix[i, j]) + "\n" for i, j in zip(*np.nonzero(matrix)))


def save_forms():
    count = np.count_nonzero(UPPER)
    Path("q.sparse").write_text(f"{N} {count}\n" + lines_of(UPPER, "{} {} {}"))
    Path("both.csv").write_text("row,column,value\n" + lines_of(Q, "v{},v{},{}"))
    diagonal = np.count_nonzero(np.diag(Q))
    Path("q.qubo").write_text(f"p qubo 0 {N} {diagonal} {count - diagonal}\n"
                              + lines_of(UPPER + np.triu(UPPER, 1), "{} {} {}", 0))
    scipy.io.mmwrite("q.mtx", scipy.sparse.coo_matrix(Q))
    np.save("upper.npy", UPPER)
    np.savetxt("dense.csv", Q, delimiter=",")


@pytest.mark.parametrize("name, sense, ranks, warning", [
    ("q.sparse", "min", 2, None), ("both.csv", "max", 3, "counts once"), ("q.qubo", "min", 1, None),
    ("q.mtx", "max", 1, None), ("upper.npy", "min", 1, "counts twice"), ("dense.csv", "min", 1, None)])
def test_every_form_has_the_optimum(syncproj, name, sense, ranks, warning):
    save_forms()
    report = syncproj.report("maxcut", name, "-qubo", sense, "-output", "x.csv", "-residuals", "r.csv", ranks=ranks)
    x = np.loadtxt("x.csv", delimiter=",", skiprows=1, usecols=1)
    assert report["objective"] == x @ Q @ x == (min if sense == "min" else max)(VALUES)
    assert np.loadtxt("r.csv", delimiter=",", skiprows=1, usecols=3).sum() == report["objective"]
    gap = report["objective"] - report["lower_bound"] if sense == "min" else report["upper_bound"] - report["objective"]
    assert gap >= 0 and gap == pytest.approx(report["certificate"]["gap_bound"], abs=1e-12)
    assert [warning in text for text in report["warnings"]] == ([True] if warning else [])


def test_points_and_checkpoints_are_zeros_and_ones(syncproj):
    save_forms()
    syncproj.run("maxcut", "both.csv", "-qubo", "min", "-output", "x.csv", "-checkpoint", "c")
    for start in ["-initial", "x.csv"], ["-restart", "c"]:
        report = syncproj.report("maxcut", "both.csv", "-qubo", "min", *start, "-truth", "x.csv")
        assert report["objective"] == min(VALUES) and report["error"] == 0
    syncproj.refuses("maxcut", "both.csv", "-qubo", "max", "-restart", "c", saying="-qubo was min")


def test_unequal_triangles_are_refused_by_the_files_ids(syncproj):
    Path("q.csv").write_text("i,j,weight\na,b,1\nb,a,1\nb,c,2\n")
    syncproj.refuses("maxcut", "q.csv", "-qubo", "min", saying="(b, c) is 2 and (c, b) is 0", ranks=2)


def test_beasleys_problem(syncproj, data):
    report = syncproj.report("maxcut", data / "biqmac/bqp50-1.sparse", "-qubo", "min")
    assert report["lower_bound"] <= report["objective"] == -2098


def test_a_long_metis_file_is_numbered_across_ranks_and_rounds(syncproj):
    """A path on every tenth node, among isolated ones and long comments."""
    n = 3000
    lists = [" ".join(str(j) for j in (i - 10, i + 10) if i % 10 == 0 and 0 < j <= n) for i in range(1, n + 1)]
    text = f"{n} {n // 10 - 1}\n" + "".join(f"{line}\n%{'.' * 1500}\n" for line in lists)
    Path("path").write_text(text)
    syncproj.run("maxcut", "path", "-residuals", "r.csv", ranks=3)
    assert np.loadtxt("r.csv", delimiter=",", skiprows=1).tolist() == [[i, i + 10, 1, 1] for i in range(10, n, 10)]
    Path("path").write_text(text.replace("\n2890 2910\n", "\n2890 2911\n"))
    syncproj.refuses("maxcut", "path", saying="path:5800: node 2900 lists node 2911", ranks=2)


@pytest.mark.parametrize("text, words, best", [
    ("2 3\n1 1 9999997.25\n2 2 10000000\n1 2 -10000000\n", ["-qubo", "min"], -2.75),
    ("3 3\n1 2 10000002.75\n1 3 -10000000\n2 3 -10000000\n", [], 2.75)], ids=["qubo", "cut"])
def test_a_penalty_in_every_entry_does_not_widen_the_tolerance(syncproj, text, words, best):
    Path("g.txt").write_text(text)
    report = syncproj.report("maxcut", "g.txt", *words)
    assert report["objective"] == pytest.approx(best, abs=1e-7)
    assert report["certificate"]["tolerance"] <= 1e-5


def test_a_metis_file_that_has_lost_a_line_is_not_read_as_a_table_in_silence(syncproj):
    Path("g.graph").write_text("6 9 0\n4 5 6\n4 5 6\n4 5 6\n1 2 3\n1 2 3\n")
    assert "its lists disagree" in syncproj.run("maxcut", "g.graph").stderr
