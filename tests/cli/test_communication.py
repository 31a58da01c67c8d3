"""What an iteration costs in collective calls, by the report's counts."""

import pytest

ITERATIONS = 80
RARE = "-max_seconds 1e6 -checkpoint c -checkpoint_seconds 1e6"


@pytest.mark.parametrize("words, first, reductions", [
    ("sync -model graph -n 300 -degree 3 -method gpm -certify none", 8, 1),
    ("umls -model umls_planted -m 40 -n 40 -method pgd -certify none", 8, 1),
    ("lsq -model conditioned -n 40 -condition 1e6 -method heavy_ball", 8, 1),
    ("lsq -model conditioned -n 40 -condition 1e6 -method bem", 8, 2),
    # Between two reviews for stagnation, which may run a fit on the side.
    ("linear -model linear -n 200 -degree 3 -method mp", 184, 1)])
def test_the_reductions_of_an_iteration(syncproj, words, first, reductions):
    start, end = (syncproj.report(*f"{words} {RARE} -rtol 0 -max_it {limit}".split(), ranks=2, status=3)
                  for limit in [first, first + ITERATIONS])
    if end["communication"] is None:
        pytest.skip("this PETSc has no logging")
    assert end["iterations"] == first + ITERATIONS
    each = (end["communication"]["reductions"] - start["communication"]["reductions"]) / ITERATIONS
    # Each clock adds a sixteenth, and more on a machine so busy that iterations are slow.
    assert reductions <= each < reductions + 0.75
