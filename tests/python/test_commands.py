"""Each command on data whose answer is known, in the shape that docs/python.md gives."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import syncproj
from conftest import gaussian, planted
from scipy.sparse.linalg import aslinearoperator
from scipy.spatial.transform import Rotation
from syncproj import Edges, Family, PoseEdges, sets

TOP = Path(__file__).parents[2]
MATRIX_OR_OPERATOR = pytest.mark.parametrize("form", [np.asarray, aslinearoperator])


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_print_what_their_comments_show(page, capsys):
    blocks = re.findall(r"^```python\n(.*?)^```", (TOP / page).read_text(encoding="utf-8"), re.M | re.S)
    code = "".join(block for block in blocks if "MPI" not in block)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.M) != []


def test_edges_as_an_array_as_columns_and_as_a_file_agree():
    """The three miss by 0.1 together."""
    Path("edges.csv").write_text("i,j,angle\na,b,0.3\nb,c,0.3\nc,a,-0.5\n")
    angles = np.array([0.3, 0.3, -0.5])
    named = Edges(list("abc"), list("bca"), angles)
    results = [syncproj.sync([[0, 1, 0.3, 1], [1, 2, 0.3, 1], [2, 0, -0.5, 1]]), syncproj.sync(named),
               syncproj.sync("edges.csv"),
               syncproj.sync(Edges([0, 1, 2], [1, 2, 0], np.degrees(angles)), angle_unit="degrees")]
    for result in results:
        assert np.angle(result.x) == pytest.approx([0, -0.8 / 3, -1.6 / 3]) and result.certificate.certified
    assert [result.ids for result in results] == [None, list("abc"), list("abc"), None]
    assert np.angle(syncproj.sync(named, anchors={"b": 1j}, output="x.csv").x[1]) == pytest.approx(np.pi / 2)
    assert Path("x.csv").read_text().splitlines()[2].startswith("b,1.57")
    assert syncproj.verify(named, results[0].x).certificate and not syncproj.verify(named, np.ones(3)).certificate


@MATRIX_OR_OPERATOR
def test_verify_judges_a_point_and_leaves_it(rng, form):
    C, z = planted(rng, 12)
    result = syncproj.verify(form(C), z)
    assert result.x == pytest.approx(z) and result.objective == pytest.approx((z.conj() @ C @ z).real)
    assert not result.certificate and syncproj.verify(form(C), syncproj.sync(C).x).certificate


@MATRIX_OR_OPERATOR
def test_signs_are_real_and_orthogonal_matrices_are_stacked(rng, form):
    signs = np.append(1, rng.choice([-1.0, 1.0], 9))
    x = syncproj.sync(form(np.outer(signs, signs)), group="sign").x
    assert x.dtype == float and list(x) == list(signs)
    X = np.vstack([np.eye(2), *(np.linalg.qr(rng.normal(size=(2, 2)))[0] for _ in range(4))])
    assert syncproj.sync(form(X @ X.T), group="orthogonal", dim=2).x == pytest.approx(X, abs=1e-7)
    assert syncproj.sync(X @ X.T, group="orthogonal", dim=2, anchors={1: -X[2:4]}).x == pytest.approx(-X, abs=1e-7)


def test_a_stack_keeps_its_shape(rng):
    C, z = map(np.array, zip(*(planted(rng, 5, noise=0) for _ in range(6))))
    C[4] = z[4] = np.nan
    result = syncproj.sync(np.asfortranarray(C.reshape(2, 3, 5, 5)))
    assert result.x == pytest.approx(z.reshape(2, 3, 5), nan_ok=True)
    assert result.entries["status"][1, 1] == "no_data" and result.entries["certified"].sum() == 5
    assert syncproj.verify(C[:4], z[:4]).certified_count == 4


@pytest.mark.parametrize("d", [2, 3])
def test_exact_poses_and_rotations_are_recovered(rng, d):
    R = Rotation.from_rotvec(np.vstack([np.zeros(3), rng.normal(size=(5, 3)) * [d - 2, d - 2, 1]])).as_matrix()[:, :d, :d]
    t = np.vstack([np.zeros(d), rng.normal(size=(5, d))])
    i, j = np.triu_indices(6, 1)
    back = R[i].transpose(0, 2, 1)
    edges = PoseEdges(i, j, back @ R[j], np.einsum("kab,kb->ka", back, t[j] - t[i]),
                      information=np.tile(np.eye(3 * d - 3), (15, 1, 1)))
    poses = np.dstack([R, t])
    result = syncproj.sync(edges, truth=poses)
    assert result.x == pytest.approx(poses, abs=1e-7) and result.error < 1e-6 and result.chi2 < 1e-10
    assert syncproj.verify(edges, result.x).certificate
    assert syncproj.sync(PoseEdges(i, j, back @ R[j])).x == pytest.approx(R, abs=1e-7)


def test_a_cut_of_edges():
    assert syncproj.maxcut([[0, 1], [1, 2], [2, 0]]).objective == 2
    assert syncproj.maxcut(Edges([0, 1, 2], [1, 2, 0], [1, 2, 3])).objective == 5
    least = syncproj.maxcut([[-4, 5], [5, -2]], qubo="min", initial=[0, 1])
    assert least.x.tolist() == [1, 0] and -5 < least.lower_bound <= least.objective == -4
    assert syncproj.maxcut(Edges([0, 1, 0], [0, 1, 1], [-4, -2, 5]), qubo="max").x.tolist() == [1, 1]


@MATRIX_OR_OPERATOR
def test_planted_unit_modulus_and_retrieval_problems(rng, form):
    A, z = gaussian(rng, 80, 8), planted(rng, 8)[1]
    assert syncproj.umls(form(A), A @ z).x == pytest.approx(z, abs=1e-6)
    assert syncproj.umls(form(A.real), A.real @ z).x == pytest.approx(z, abs=1e-6)
    x = syncproj.retrieve(form(A), abs(A @ z)).x
    assert x / x[0] == pytest.approx(z, abs=1e-6)
    x = syncproj.retrieve(form(A), abs(A @ z.real), real=True).x
    assert x.dtype == float and x / x[0] == pytest.approx(z.real, abs=1e-6)


def test_four_antennas_give_a_response_of_four():
    result = syncproj.beamform([[0, 0], [0.5, 0], [1, 0], [1.5, 0]], [[60, 0, 5], [90, 0, 0]])
    assert result.objective == pytest.approx(0.5) and result.x == pytest.approx((-1j) ** np.arange(4), abs=1e-3)


@MATRIX_OR_OPERATOR
def test_two_planes_meet_in_a_line(form):
    U, V = np.array([[1.0, 0], [0, 1], [0, 0]]), np.array([[1.0, 0], [0, 1], [0, 1]])
    assert syncproj.intersect(form(U), form(V), [1, 2, 3]).x == pytest.approx([1, 0, 0], abs=1e-7)


@MATRIX_OR_OPERATOR
def test_a_linear_system_and_a_location(rng, form):
    A, x = rng.normal(size=(12, 3)), np.array([0.1, 0.2, 0.3])
    assert syncproj.linear(form(A), A @ x).x == pytest.approx(x)
    assert syncproj.linear(form(A), A @ x * 1j).x == pytest.approx(x * 1j)
    assert syncproj.locate(form(A), np.linalg.norm(A - x, axis=1)).x == pytest.approx(x)


@pytest.mark.parametrize("unit", [1, 1j])
def test_several_right_sides_share_a_ridge(rng, unit):
    A, B = rng.normal(size=(20, 4)) * unit, rng.normal(size=(20, 3))
    X = np.linalg.solve(A.conj().T @ A + 0.5 * np.eye(4), A.conj().T @ B)
    assert syncproj.lsq(A, B, ridge=0.5).x == pytest.approx(X)


def test_a_log_of_ranges_has_a_point_for_each_epoch(rng):
    centres, track = rng.normal(size=(6, 2)), rng.normal(size=(5, 2)) / 4
    ranges = np.linalg.norm(track[:, None] - centres, axis=2)
    ranges[1, 2] = np.nan
    assert syncproj.locate(centres, ranges, fit=True, weights=np.ones((5, 6))).x == pytest.approx(track, abs=1e-7)


def test_points_from_a_matrix_or_from_edges(rng):
    points = rng.normal(size=(8, 2))
    D = np.linalg.norm(points[:, None] - points, axis=2)
    i, j = np.triu_indices(8, 1)
    above = scipy.sparse.csr_matrix(np.triu(D))
    for data in [D, above, np.column_stack([i, j, D[i, j]]), Edges(i, j, D[i, j], upper=D[i, j])]:
        assert syncproj.realize(data, dim=2, anchors=dict(enumerate(points[:3]))).x == pytest.approx(points, abs=1e-6)


def test_a_completion_from_gaps_a_mask_or_a_sparse_matrix(rng):
    M = rng.normal(size=(15, 2)) @ rng.normal(size=(2, 12))
    known = rng.uniform(size=M.shape) < 0.8
    for data in [np.where(known, M, np.nan), np.ma.array(M + ~known, mask=~known), scipy.sparse.coo_matrix(M * known)]:
        U, V = syncproj.complete(data, rank=2).factors()
        assert U @ V.T == pytest.approx(M, abs=1e-6)


@pytest.mark.parametrize("constraint, nearest", [
    (sets.hyperplane([1, 0], 1), [1, 4]), (sets.half_space([0, 1], 2), [3, 2]), (sets.magnitude([1, 0], 1), [1, 4]),
    (sets.sphere([0, 0], 10), [6, 8]), (sets.ball([0], 1).on([1]), [3, 1]), (sets.distance(3), [2, 5]),
    (sets.subspace([[1], [1]]), [3.5, 3.5]), (sets.quadratic(np.eye(2), b=-1, relation="le"), [0.6, 0.8]),
    (sets.sparsity(1), [0, 4]), (sets.rank(1, 2, 1), [3, 4]), (sets.box(upper=3.5), [3, 3.5]),
    (Family(2, project=lambda k, x: k, unknowns=lambda k: [k]), [0, 1]),
    (Family(1, evaluate=lambda k, x: (x @ x - 1, 2 * x), relation="le"), [0.6, 0.8]),
])
def test_one_set_takes_a_point_to_its_nearest(constraint, nearest):
    assert syncproj.system([constraint], 2, initial=[3, 4], method="cp").x == pytest.approx(nearest, abs=1e-7)


def test_a_complex_family_gets_complex_numbers():
    family = Family(1, evaluate=lambda k, x: (abs(x[0]) ** 2 - 1, 2 * x))
    assert syncproj.system(family, 1, complex=True, initial=[3 + 4j]).x == pytest.approx([0.6 + 0.8j])


def test_a_plot_shows_the_answer_and_leaves_matplotlibs_settings(rng, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    matplotlib = pytest.importorskip("matplotlib")
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 17)
    result = syncproj.sync(planted(rng, 9)[0])
    dots = result.plot("phases.svg", title="nine").axes[0].collections[0]
    assert np.asarray(dots.get_offsets())[:, 1] == pytest.approx(np.angle(result.x))
    assert "nine" in Path("phases.svg").read_text(encoding="utf-8") and matplotlib.rcParams["font.size"] == 17
    with pytest.raises(ValueError, match="no positions"):
        result.plot(kind="points")
    figure = syncproj.sync(model="poses", n=20).plot()
    assert figure.axes[0].get_xlabel() == "x" and figure.number in matplotlib.pyplot.get_fignums()


def test_edges_that_look_like_degrees_get_a_warning():
    with pytest.warns(syncproj.SolverWarning, match="angles reach 57"):
        syncproj.sync(Edges([0, 1, 2], [1, 2, 0], [30, 30, -57]))


def test_least_squares_on_a_list_and_an_array():
    assert syncproj.lsq([[1, 0], [1, 1], [1, 2]], np.array([1.0, 3, 5])).x == pytest.approx([1, 2])
