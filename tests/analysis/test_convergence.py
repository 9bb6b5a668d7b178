"""Implicit Euler is of first order in the step, and centred cells are of second order in their length."""

import pytest
from pytest import approx

from analysis.convergence import errors, order, pipe, run


@pytest.mark.parametrize(
    ("coarse", "fine", "finest", "expected"),
    # Halvings of the cell and the step. With long steps, the tolerance of the iteration hides the cell's error.
    [((0, 1), (0, 2), (0, 7), 1), ((0, 7), (1, 7), (4, 7), 2)],
    ids=["step", "cell"],
)
def test_halving_cuts_the_error_at_the_order_of_the_method(coarse, fine, finest, expected):
    scenario = pipe()
    truth = run(scenario, *finest)
    before, after = (errors(run(scenario, *halvings), truth) for halvings in (coarse, fine))
    assert order(before.pressure, after.pressure) == approx(expected, abs=0.2)
    assert order(before.linepack, after.linepack) == approx(expected, abs=0.2)
