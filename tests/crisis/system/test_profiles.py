"""Demand follows its profile, and its total is exact however coarse the rows are."""

import pytest
from pytest import approx

import gasabm
from tests.studies import one_node, series, value


def following(core, step, times, factors, **keys):
    profile = {"id": "P", "times": [f"{hour} h" for hour in times], "factors": factors, **keys}
    exits = [{"id": "OUT", "node": "N", "demand": "10 kg/s", "profile": "P"}]
    return gasabm.run(one_node(core, step=step, exits=exits, profiles=[profile]), units="si")


@pytest.mark.parametrize("core", ["transient", "steady", "fair"])
@pytest.mark.parametrize("step", ["7 min", "5 h", "2 d"])
@pytest.mark.parametrize(
    ("times", "factors", "keys", "hours"),
    [
        ([0, 1.1, 7.7], [1, 3, 0], {}, 1.1 + 3 * 6.6),
        ([2, 4], [2, 1], {}, 2 * 4 + 8),
        ([0, 24], [0, 4], {"between": "linear"}, 12),
        ([2, 4.2], [1, 3], {"between": "linear"}, 2 + 2 * 2.2 + 3 * 7.8),
        ([0, 1], [4, 1], {"repeat": "5 h"}, 3 * 4 + 9),
        ([1, 2], [4, 1], {"repeat": "5 h"}, 3 * 4 + 9),
        ([0, 1, 5], [4, 1, 9], {"repeat": "5 h"}, 3 * 4 + 9),
        ([0, 1], [0, 2], {"repeat": "4 h", "between": "linear"}, 12),
        ([1, 2], [0, 2], {"repeat": "4 h", "between": "linear"}, 12),
        ([0, 4], [0, 2], {"repeat": "4 h", "between": "linear"}, 12),
    ],
)
def test_the_gas_delivered_is_the_area_under_the_profile(core, step, times, factors, keys, hours):
    result = following(core, step, times, factors, **keys)
    assert value(result.points, "OUT", "total", 12) == approx(36e3 * hours, rel=1e-9)
    assert result.summary["demand"] == approx(36e3 * hours, rel=1e-9)


def test_a_row_shows_the_demand_of_the_step_that_ends_there():
    result = following("fair", "2 h", [0, 4], [1, 3], repeat="6 h")
    assert series(result.points, "OUT", "demand").tolist() == approx([10, 10, 10, 30, 10, 10, 30])


def test_a_peak_between_two_rows_is_counted_as_unserved():
    assert following("fair", "12 h", [0, 3, 3.5], [1, 12, 1]).summary["unserved"] == approx(20 * 1800)


def test_the_last_row_is_the_end_of_the_run_even_between_two_steps():
    assert series(following("fair", "5 h", [0], [1]).points, "OUT", "total").index.tolist() == [0, 5, 10, 12]
