"""Who is cut by how much for a given relief."""

import numpy as np
import pytest
from pytest import approx

from gasabm.adequacy.hydraulic.curtailment_order import FUEL_ALLOWANCE, CurtailmentOrder
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Rights
from tests.adequacy.hydraulic.towns import HOMES, town
from tests.crisis.plans import customer, entry

EXITS = [HOMES, customer("PLANT", 20, "power"), customer("MILL", 30, "industry"), customer("KILN", 10, "industry")]


def cut(short, spare=0.0, relief=1.0, sheddable=(0, 1, 1, 1), before=(0, 0, 0, 0), **state):
    """The kg/s cut of each exit. `relief` is what each kg/s cut there is worth."""
    index = town(EXITS, state=state)
    load = index.normal_load
    order = CurtailmentOrder(Ranking(index), Rights(), load, np.zeros(1), np.array(sheddable, float))
    return (load * order.raised(np.array(before, float), load * relief, short, spare)).tolist()


@pytest.mark.parametrize(
    ("short", "expected"), [(8, [0, 0, 6, 2]), (40, [0, 0, 30, 10]), (45, [0, 5, 30, 10]), (65, [0, 20, 30, 10])]
)
def test_the_last_tier_goes_first_and_pro_rata_and_protected_customers_never(short, expected):
    assert cut(short) == approx(expected)


def test_a_tier_is_cut_by_one_share_whatever_each_exit_relieves():
    share = 10 / (30 * 0.5 + 10)
    assert cut(10, relief=np.array([1, 1, 0.5, 1])) == approx([0, 0, 30 * share, 10 * share])


def test_an_exit_that_relieves_nothing_is_passed_over():
    assert cut(15, relief=np.array([1, 1, 0, 1])) == approx([0, 5, 0, 10])


def test_what_one_exit_may_not_give_falls_on_the_rest_of_its_tier():
    assert cut(11, sheddable=(0, 1, 0.1, 1)) == approx([0, 0, 3, 8])


def test_an_exit_that_is_cut_already_gives_more_only_once_the_others_have_caught_up():
    assert cut(6, before=(0, 0, 0, 0.5)) == approx([0, 0, 6, 5])
    assert cut(15 + 4, before=(0, 0, 0, 0.5)) == approx([0, 0, 18, 6])


def test_the_spare_is_added_within_a_tier_and_opens_no_other():
    assert cut(7, spare=1) == approx([0, 0, 6, 2])
    assert cut(39.5, spare=1) == approx([0, 0, 30, 10])


@pytest.mark.parametrize(("short", "expected"), [(35, [0, 5, 22.5, 7.5]), (54, [0, 20, 25.5, 8.5])])
def test_a_floor_is_cut_only_after_all_load_without_one(short, expected):
    assert cut(short, floors={"industry": "25 %"}) == approx(expected)


@pytest.mark.parametrize(("short", "expected"), [(8, [0, 0, 8, 0]), (34, [0, 0, 30, 4]), (45, [0, 5, 30, 10])])
def test_the_largest_go_first_within_their_tier(short, expected):
    assert cut(short, shedding="largest_first") == approx(expected)


def test_under_national_first_an_importers_homes_go_before_the_exporters_industry():
    """B has 4 kg/s of its own for 10. A's 50 cover its 30."""
    index = town(
        [HOMES, customer("MILL", 30, "industry", "S")],
        nodes=[{"id": "S", "zone": "A"}, {"id": "T", "zone": "B"}],
        entries=[entry("IMPORT", 50), entry("FIELD", 4, "T")],
        plan={"sharing": "national_first", "states": [{"id": name, "protected": ["household"]} for name in "AB"]},
    )
    load, foreign = index.normal_load, 10 - 4 * (1 - FUEL_ALLOWANCE)
    order = CurtailmentOrder(Ranking(index), Rights.of(index), load, np.array([50.0, 4.0]), np.array([0.0, 1.0]))
    assert load * order.raised(np.zeros(2), load, 5, 0) == approx([5, 0])
    assert load * order.raised(np.zeros(2), load, 9, 0) == approx([foreign, 9 - foreign])
