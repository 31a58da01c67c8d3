import gzip
import io
import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

MTX = "%%MatrixMarket matrix "
EDGE = "EDGE_SE2 0 1 0 0 0.1 1 0 0 1 0 "


def npy(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


BAD_FILES = {
    "not square": (MTX + "coordinate real general\n2 3 1\n1 1 1\n", ["f:2:", "2 x 3", "square"]),
    "not Hermitian": (MTX + "coordinate complex general\n2 2 2\n2 1 1 1\n1 2 1 1\n", ["f:3:", "not Hermitian", "(2, 1)"]),
    "one triangle": (MTX + "coordinate real general\n3 3 1\n3 1 1\n", ["f:3:", "not Hermitian"]),
    "array not Hermitian": (MTX + "array real general\n2 2\n0\n1\n2\n0\n", ["f:5:", "not Hermitian"]),
    "complex symmetric": (MTX + "coordinate complex symmetric\n2 2 1\n2 1 1 1\n", ["f:3:", "not Hermitian"]),
    "complex diagonal": (MTX + "coordinate complex hermitian\n2 2 1\n2 2 1 1\n", ["f:3:", "not real"]),
    "both triangles": (MTX + "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", ["f:4:", "opposite triangles"]),
    "NaN entry": (MTX + "array real symmetric\n2 2\n0\n1\nnan\n", ["f:5:", "NaN"]),
    "too few entries": (MTX + "array real symmetric\n2 2\n0\n1\n", ["f:4:", "truncated"]),
    "absurd count": (MTX + "array real general\n1000000 1000000\n0\n", ["f:2:", "truncated"]),
    "npy not square": (npy(np.ones((2, 3))), ["f:", "2 x 3"]),
    "npy not Hermitian": (npy(np.triu(np.ones((20, 20)))), ["f:", "not Hermitian"]),
    "npy NaN": (npy(np.diag([1, np.nan])), ["f:", "(1, 1)", "not finite"]),
    "npy truncated": (npy(np.eye(9))[:-1], ["f:", "truncated"]),
    "npy of text": (npy(np.array(["a"])), ["f:", "not numeric"]),
    "gzip truncated": (gzip.compress(npy(np.eye(9)))[:-6], ["f:", "truncated"]),
    "negative weight": ("i,j,angle,weight\n1,2,0,1\n2,3,0,1\n3,1,0,-1\n", ["f:4:", "negative"]),
    "NaN angle": ("i,j,angle\n1,2,0\n2,3,NaN\n", ["f:3:", "angle", "NaN"]),
    "short row": ("i,j,angle,weight\n1,2,0,1\n2,3,0.", ["f:3:", "truncated"]),
    "unknown header": ("a,b,c\n1,2,0\n", ["f:1:", "i,j,angle[,weight]"]),
    "damaged first row": ("1,2,O.5\n2,3,0.1\n", ["f:1:", "1,2,O.5"]),
    "no edges": ("i,j,angle\n", ["f:1:", "no edges"]),
    "matrix or table": ("0,1,2\n1,2,0\n2,0,1\n", ["f:1:", "header"]),
    "matrix to round-off": ("0,1,2\n1,2,0.3\n2,0.30000000000000004,1\n", ["f:1:", "convert"]),
    "empty": ("", ["f:", "empty"]),
    "binary": (b"\x7fELF\x02\x01\x01\0\0\0", ["f:1:", "zero byte"]),
    "g2o truncated": (EDGE + "1\n" + EDGE, ["f:2:", "truncated"]),
    "g2o negative": (EDGE + "-1\n", ["f:1:", "negative"]),
    "g2o unknown tag": (EDGE + "1\nVERTEX_LINE2D 5 0 0\n", ["f:2:", "VERTEX_LINE2D"]),
    "g2o vertex twice": ("VERTEX_SE2 0 0 0 0\nVERTEX_SE2 0 0 0 1\n", ["f:2:", "line 1"]),
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("case", BAD_FILES)
def test_a_bad_file_gets_one_message_and_harms_nothing(syncproj, case, ranks):
    content, pieces = BAD_FILES[case]
    Path("f").write_bytes(content if isinstance(content, bytes) else content.encode())
    Path("x.csv").write_text("precious")
    syncproj.refuses("sync", "f", "-group", "rotation", "-output", "x.csv", "-report", "r.json", saying=pieces, ranks=ranks)
    assert Path("x.csv").read_text() == "precious"
    assert sorted(path.name for path in Path().iterdir()) == ["f", "x.csv"]


@pytest.mark.parametrize("words, message", [
    ("", "no command"),
    ("snyc t.csv", "did you mean 'sync'"),
    ("sync", "takes DATA"),
    ("sync missing.csv", "missing.csv: can't open it"),
    ("sync .", "directory"),
    ("sync t.csv -methd gpm", "did you mean '-method'"),
    ("sync t.csv -log_veiw", "did you mean '-log_view'"),
    ("sync t.csv -pairs", "it belongs to umls"),
    ("sync t.csv -method gmp", "did you mean 'gpm'"),
    ("sync t.csv -max_it 1.5", "whole number"),
    ("sync t.csv -rtol -1", "0 or more"),
    ("sync t.csv -output", "needs a value"),
    ("sync -quiet t.csv", "files come before options"),
    ("sync t.csv -model graph -n 5", "takes the place of files"),
    ("sync -model graph", "needs -n"),
    ("sync t.csv -noise 1", "describes a -model"),
    ("sync t.csv -output no/x.csv", "no/x.csv: can't write it"),
    ("sync t.csv -output x.txt", "extension"),
    ("sync t.csv -residuals r.npy", "CSV table"),
    ("sync t.csv -eps_type foo -malloc_dump 0", "foo"),  # SLEPc leaks a string when it refuses an option
    ("sync t.csv -certify none -require_certificate", "can't be met"),
    ("sync t.csv -output ./t.csv", "would destroy it"),
    ("sync t.csv -output x.csv -residuals x.csv", "can't both"),
    ("sync t.csv -options_file none", "no such options file"),
    ("verify t.csv short.csv", "no value for node 'b'"),
    ("verify t.csv long.csv", "long.csv:4: the problem has no node 'c'"),
    ("generate gauss -n 3 -output c.npy", "did you mean 'gaussian'"),
])
def test_bad_usage_is_explained(syncproj, words, message):
    Path("t.csv").write_text("a,b,1\n")
    Path("short.csv").write_text("id,angle\na,0\n")
    Path("long.csv").write_text("id,angle\na,0\nb,0\nc,0\n")
    syncproj.refuses(*words.split(), saying=message)


def test_options_come_from_a_file_and_reach_petsc(syncproj):
    Path("options").write_text("-model gaussian\n-n 30  # small\n-method rtr\n-log_view\n")
    assert syncproj.report("sync", "-options_file", "options", "-method", "gpm", ranks=2)["method"] == "gpm"
    assert "EPSSolve" in syncproj.run("sync", "-options_file", "options").stdout
    Path("options").write_text("-mehtod rtr\n")
    syncproj.refuses("sync", "f", "-options_file", "options", saying=["options:", "'-method'"], ranks=2)


def test_runs_side_by_side_do_not_disturb_each_other(syncproj):
    with ThreadPoolExecutor(6) as pool:
        runs = list(pool.map(lambda seed: syncproj.run("sync", "-model", "gaussian", "-n", 5, "-seed", seed), range(24)))
    assert [done.stderr for done in runs] == [""] * 24


def test_help_and_version_answer(syncproj):
    assert "verify DATA SOLUTION" in syncproj.run("--help").stdout
    assert syncproj.run("sync", "--help", ranks=2).stdout.count("-certify_rtol") == 1
    assert syncproj.run("--version").stdout.startswith("syncproj 0.")


def test_a_failed_write_is_exit_1_and_leaves_the_old_files(syncproj):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 20, 8 << 20))

    Path("c.npy").write_text("precious")
    done = syncproj.run("generate", "gaussian", "-n", 800, "-output", "c.npy", status=1, preexec_fn=limit_file_size)
    assert "c.npy: writing failed" in done.stderr
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("c.npy", "precious")]
