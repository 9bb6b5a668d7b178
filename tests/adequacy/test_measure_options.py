"""The sizing of measures, on gaps that are given as formulas."""

import math

import numpy as np
import pytest

from gasabm.adequacy.measure_options import Gaps, MeasureOption, Precision, size_options
from gasabm.scenario.plan.measures import Effect

PRECISION = Precision(resolution=1e-3, useless=0.02)
SUPPLY, ROUTE, DISPATCH = (
    MeasureOption(effect, np.zeros(1, int)) for effect in (Effect.SUPPLY, Effect.REVERSE_FLOW, Effect.DISPATCH)
)


def sized(sizes, gaps, options=None, protected=None):
    """`gaps` and `protected` take the kg/s of each option, and give those of one state or of several."""

    def by_state(formula):
        return formula and Gaps(lambda use: np.maximum(np.atleast_1d(formula(*use)), 0.0))

    options = options or [SUPPLY] * len(sizes)
    return size_options(options, np.array(sizes, float), by_state(gaps), by_state(protected), PRECISION).tolist()


def about(*flows):
    return pytest.approx(flows, abs=2 * PRECISION.resolution)


@pytest.mark.parametrize(
    ("gap", "use"), [(0, (0, 0, 0)), (4, (4, 0, 0)), (10, (10, 0, 0)), (37, (10, 20, 7)), (99, (10, 20, 30))]
)
def test_options_are_used_in_their_order_until_the_gap_is_closed(gap, use):
    assert sized([10, 20, 30], lambda *use: gap - sum(use)) == about(*use)


def test_an_option_that_relieves_a_quarter_is_needed_four_times_over():
    assert sized([10, 50], lambda near, far: 15 - near - far / 4) == about(10, 20)


def test_a_relief_that_grows_with_the_root_is_sized_by_its_inverse():
    assert sized([100], lambda use: 12 - (math.sqrt(100 + 20 * use) - 10)) == about((22**2 - 100) / 20)


@pytest.mark.parametrize(("relief", "use"), [(0.019, 0), (0.021, 50)])
def test_an_option_that_relieves_too_little_is_left_though_the_gap_stays(relief, use):
    assert sized([50], lambda use: 10 - relief * use) == about(use)


def test_no_more_is_used_than_a_bottleneck_passes():
    assert sized([50], lambda use: 30 - min(use, 12)) == about(12)


def test_options_that_help_only_together_are_both_used():
    assert sized([20, 30], lambda gas, route: 8 - min(gas, route), [SUPPLY, ROUTE]) == about(8, 8)


def test_a_states_own_option_is_sized_for_its_own_gap():
    def gaps(use):
        return 5 - use, 20 - max(use - 5, 0)

    assert sized([50], gaps, [SUPPLY._replace(state=0)]) == about(5)
    assert sized([50], gaps) == about(25)


_HIDDEN_HARM = pytest.mark.xfail(
    strict=True, reason="A known fault: harm is seen only in a gap, so 16 kg/s are bought where they leave none."
)


@pytest.mark.parametrize("offered", [12, pytest.param(50, marks=_HIDDEN_HARM)])
def test_nothing_is_bought_to_make_up_for_a_route_that_does_harm(offered):
    assert sized([10, offered], lambda route, gas: 6 + route - gas, [ROUTE, SUPPLY]) == about(0, 6)


def test_an_option_that_is_on_or_off_counts_for_the_gap_that_it_closes():
    assert sized([30], lambda on: 12 - 20 * (on > 0), [DISPATCH]) == about(12)
    assert sized([30], lambda on: 12 - 5 * (on > 0), [DISPATCH]) == about(5)


def test_a_route_that_narrows_no_gap_is_used_as_far_as_it_serves_protected_customers():
    def gaps(route):
        return 10 - route, route

    assert sized([8], gaps, [ROUTE]) == about(0)
    assert sized([8], gaps, [ROUTE], protected=lambda route: (3 - route, 0)) == about(3)
