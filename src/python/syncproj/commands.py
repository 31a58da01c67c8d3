"""A function for each solving command. The options' table adds the keywords to their signatures and docstrings.

Any operand may be a path. Without operands, the keyword `model` makes a random instance.
"""

from typing import Any, Iterable

from .arrays import Data, Path
from .call import run
from .options import documented
from .result import Result
from .sets import Constraint, Family


@documented
def sync(data: Data = None, **options: Any) -> Result:
    """Phases, signs, rotations, poses or orthogonal matrices from pairwise measurements, with a proof of optimality.

    `data` is a Hermitian matrix C, for the largest x*Cx; a stack of them; Edges, or an array of rows i, j, angle and perhaps
    weight; PoseEdges; or a path, or several. A square array is always a matrix.
    """
    return run("sync", {"data": data}, options)


@documented
def verify(data: Data, x: Data, **options: Any) -> Result:
    """The objective and the certificate of anyone's answer x to `sync`. No step is taken."""
    return run("verify", {"data": data, "x": x}, options)


@documented
def maxcut(graph: Data = None, **options: Any) -> Result:
    """A heavy cut, as sides 1 and -1, and in `upper_bound` a proved bound on the heaviest.

    `graph` is a symmetric matrix of weights, Edges, or an array of rows i, j and perhaps weight that isn't square.
    With qubo="min" or "max" it is a symmetric Q, or one triangle of it, and x has the zeros and ones that make xᵀQx
    least or largest. The bound of a minimum is `lower_bound`.
    """
    return run("maxcut", {"graph": graph}, options)


@documented
def umls(A: Data = None, b: Data = None, **options: Any) -> Result:
    """Unit-modulus least squares: the least |Ax - b| with |x_i| = 1."""
    return run("umls", {"A": A, "b": b}, options)


@documented
def beamform(positions: Data, pattern: Data, **options: Any) -> Result:
    """Phase-only weights that give an antenna array a wanted pattern.

    `positions` has a row x, y and perhaps z for each antenna. `pattern` has rows azimuth, elevation, response and perhaps
    weight, with the angles in degrees. Both are arrays, or both paths.
    """
    return run("beamform", {"positions": positions, "pattern": pattern}, options)


@documented
def lsq(A: Data = None, b: Data = None, **options: Any) -> Result:
    """Least squares: the least |Ax - b|. If b has several columns, so has x."""
    return run("lsq", {"A": A, "b": b}, options)


@documented
def intersect(U: Data = None, V: Data = None, x0: Data = None, **options: Any) -> Result:
    """The projection of x0 onto the intersection of the spans of U's and V's columns."""
    return run("intersect", {"U": U, "V": V, "x0": x0}, options)


@documented
def linear(A: Data = None, b: Data = None, **options: Any) -> Result:
    """Ax = b or Ax <= b, with signs or sparsity, by successive projection."""
    return run("linear", {"A": A, "b": b}, options)


@documented
def retrieve(A: Data = None, b: Data = None, **options: Any) -> Result:
    """Phase retrieval: x from |Ax| = b."""
    return run("retrieve", {"A": A, "b": b}, options)


@documented
def locate(centres: Data = None, ranges: Data = None, **options: Any) -> Result:
    """A point from its distances to known centres, one a row. If `ranges` has a row for each epoch, so has x."""
    return run("locate", {"centres": centres, "ranges": ranges}, options)


@documented
def realize(distances: Data = None, **options: Any) -> Result:
    """Points, one a row, from exact or interval distances between some pairs.

    `distances` is a square matrix with NaN where it is unknown, a sparse one, Edges, or an array of rows i, j, distance or
    i, j, lower, upper that isn't square. `anchors` maps points to their positions.
    """
    return run("realize", {"distances": distances}, options)


@documented
def complete(entries: Data = None, **options: Any) -> Result:
    """A matrix of low rank from some of its entries. `result.factors()` gives U and V, and x is U above V.

    `entries` is an array with NaN or a mask where it is unknown, or a sparse matrix, in which a stored 0 is known.
    """
    return run("complete", {"entries": entries}, options)


@documented
def system(constraints: Iterable[Constraint | Family] | Family | Path, unknowns: int | None = None,
           **options: Any) -> Result:
    """A point of all the sets, which come from `syncproj.sets` or are a Family, or are listed in a JSON file."""
    return run("system", {"constraints": constraints, "unknowns": unknowns}, options)
