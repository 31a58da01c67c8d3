"""system, and its JSON file."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def write_system(unknowns, *constraints, **more):
    """The first constraint is on line 2."""
    Path("in").mkdir(exist_ok=True)
    head = json.dumps({"unknowns": unknowns, **more})[:-1]
    Path("in/s.json").write_text(head + ', "constraints": [\n' + ",\n".join(map(json.dumps, constraints)) + "]}\n")
    return "in/s.json"


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("method", ["auto", "rpp"])
def test_every_type_with_files_beside_the_list(syncproj, method, ranks):
    rng = np.random.default_rng(1)
    z = np.array([1.0, 2, 2, 4, 0, 0])
    a, g = rng.standard_normal((3, 6)), scipy.sparse.random(7, 6, 0.5, random_state=1)
    path = write_system(
        6, {"type": "rows", "A": "A.npy", "b": "b.npy"},
        {"type": "rows", "A": "G.mtx", "b": list(g @ z + 1), "relation": "le"},
        {"type": "rows", "A": [[1, -1]], "b": [2], "relation": "magnitude", "on": [1, 3]},
        {"type": "hyperplane", "a": [1] * 6, "b": 9}, {"type": "half_space", "a": [1, -1], "b": 0, "on": [0, 3]},
        {"type": "magnitude", "a": [1, 1], "b": 3, "on": [0, 1]}, {"type": "ball", "centre": "z.npy", "radius": 1},
        {"type": "sphere", "center": [0, 0, 0], "radius": 3, "on": [0, 1, 2]},
        {"type": "distance", "lower": 2, "upper": 3, "on": [0, 1, 2, 3]},
        {"type": "subspace", "basis": [[1, 0], [1, 0], [0, 1]], "on": [1, 2, 3]},
        {"type": "quadratic", "Q": [[1, 0], [0, -1]], "b": 3, "on": [0, 1]}, {"type": "sparsity", "s": 4},
        {"type": "rank", "rows": 2, "columns": 2, "rank": 1, "on": [0, 1, 2, 3]}, {"type": "box", "lower": 0})
    for name, array in ("A", a), ("b", a @ z), ("z", z):
        np.save(f"in/{name}.npy", array)
    scipy.io.mmwrite("in/G.mtx", g)
    report = syncproj.report("system", path, "-method", method, "-output", "x.npy", ranks=ranks)
    assert report["constraints"] == 22 and np.allclose(np.load("x.npy"), z, atol=1e-7)


def test_complex_rows_and_hyperplanes_differ_by_a_conjugate(syncproj):
    path = write_system(2, {"type": "rows", "A": [["1j", 0]], "b": ["2+1j"]},
                        {"type": "hyperplane", "a": [0, "1j"], "b": 3}, field="complex")
    syncproj.run("system", path, "-output", "x.npy")
    assert np.allclose(np.load("x.npy"), [1 - 2j, 3j])


@pytest.mark.parametrize("constraint, saying", [
    ({"type": "sphere", "centre": [0, 0], "radius": -1}, "negative"), ({"type": "spere"}, "sphere"),
    ({"type": "magnitude", "a": [1, 0], "b": -1}, "negative"), ({"type": "distance", "lower": 2, "upper": 1}, "above"),
    ({"type": "box", "lower": 2, "upper": [3, 1]}, "above"),
    ({"type": "ball", "centre": [0], "radius": 1}, "for 1 unknowns"),
    ({"type": "ball", "centre": [0, 0], "raduis": 1}, "radius"), ({"type": "sparsity", "s": 1, "on": [0, 2]}, "unknown 2"),
    ({"type": "hyperplane", "a": [1, "1j"], "b": 1}, "complex"), ({"type": "hyperplane", "a": "no.npy", "b": 1}, "no.npy"),
    ({"type": "rows", "A": [[1, 2], [0, 0]], "b": [1, 1]}, "row 2")])
def test_a_bad_constraint_is_named_by_its_line(syncproj, constraint, saying):
    path = write_system(2, {"type": "box"}, constraint)
    syncproj.refuses("system", path, saying=["s.json:3", saying], ranks=2 if saying in ("negative", "row 2") else 1)


def test_broken_json(syncproj):
    Path("s.json").write_text('{"unknowns": 2,\n "constraints": [\n{"type": box}]}')
    syncproj.refuses("system", "s.json", saying=["s.json:3", "not valid JSON"], ranks=2)
    Path("s.json").write_text("[" * 100000)
    syncproj.refuses("system", "s.json", saying="nested")
    Path("s.json").write_text('{"unknowns": 2,\n "unknowns": 3}')
    syncproj.refuses("system", "s.json", saying=["s.json:2", "twice"])


def test_nrp_reaches_a_constraint_whose_gradient_vanishes(syncproj):
    path = write_system(2, {"type": "quadratic", "Q": [[1, 0], [0, 1]], "b": -1},
                        {"type": "hyperplane", "a": [1, -1], "b": 0})
    syncproj.run("system", path, "-method", "nrp", "-output", "x.npy")
    assert np.allclose(abs(np.load("x.npy")), 0.5**0.5)
