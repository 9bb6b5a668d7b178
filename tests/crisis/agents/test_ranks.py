"""Who is cut first within a state: the largest, those above their floor, those without notice; and critical plants."""

import pytest

from tests.crisis.plans import SHED, about, customer, cut, flow, hours, on_every_core, town, under_hydraulics
from tests.studies import series

HOMES = customer("HOMES", 20, "household")
THREE = [HOMES, customer("BIG", 15, "industry"), customer("MID", 10, "industry"), customer("SMALL", 5, "industry")]
TWO_TIERS = [HOMES, customer("POWER", 10, "power"), customer("WORKS", 20, "industry")]


def flows(result, *names):
    return [flow(result, name) for name in names]


@on_every_core
@pytest.mark.parametrize(("shedding", "left"), [("pro_rata", [5, 10 / 3, 5 / 3]), ("largest_first", [0, 5, 5])])
def test_a_cut_is_shared_pro_rata_or_falls_on_the_largest(shedding, left, core):
    result = town(core, [SHED], {"shedding": shedding}, exits=THREE)
    assert flows(result, "BIG", "MID", "SMALL") == about(left, core)


@on_every_core
def test_the_largest_go_first_only_down_to_their_floors(core):
    result = town(core, [SHED], {"shedding": "largest_first", "floors": "20 %"}, exits=THREE)
    assert flows(result, "BIG", "MID", "SMALL") == about([3, 2, 5], core)


@on_every_core
@pytest.mark.parametrize(("outage", "left"), [(20, [10, 10]), (40, [4, 6]), (54, [0, 3]), (70, [0, 0])])
def test_a_floor_is_cut_after_a_better_tier_and_before_the_homes(outage, left, core):
    result = town(core, [SHED], {"floors": {"industry": "30 %"}}, exits=TWO_TIERS, events=[cut(outage)])
    assert flows(result, "POWER", "WORKS") == about(left, core)
    assert flow(result, "HOMES") == about(min(20, 50 - outage / 2), core)


def test_an_exit_may_have_a_floor_of_its_own():
    exits = [*THREE[:3], customer("SMALL", 5, "industry", floor="100 %")]
    assert flows(town("fair", exits=exits), "BIG", "MID", "SMALL") == about([3, 2, 5])


@under_hydraulics
def test_nobody_is_cut_by_order_before_their_notice(core):
    result = town(core, [SHED], {"notice": {"power": "9 h"}}, exits=TWO_TIERS, events=[cut(50)])
    assert hours(result, "shed")[:2] == [11, 19]
    assert series(result.measures, "SHED", "in_force").loc[[12, 19]].tolist() == about([20, 20], core)
    assert flows(result, "POWER", "WORKS") == about([5, 0], core)


def grid(core, regulation="2017/1938", **keys):
    """Homes 15 and schools 15 are protected, and the plant needs 10. From hour 10 there are 30."""
    exits = [
        customer("HOMES", 15, "household"),
        customer("SCHOOLS", 15, "essential"),
        customer("PLANT", 10, "power"),
        customer("WORKS", 10, "industry"),
    ]
    state = {"protected": ["household", "essential"], "solidarity_protected": "household", "critical_plants": "PLANT"}
    state["delays"] = {"emergency": "6 h"}
    return town(core, [SHED], state, {"regulation": regulation}, exits=exits, **keys)


@on_every_core
def test_in_an_emergency_a_critical_plant_outranks_all_but_the_solidarity_protected(core):
    result = grid(core)
    assert flows(result, "HOMES", "PLANT", "SCHOOLS", "WORKS") == about([15, 10, 5, 0], core)
    assert hours(result, "request_priority") == hours(result, "prioritise_critical_plants") == [16]


def test_the_priority_begins_and_ends_with_the_emergency():
    result = grid("fair", events=[cut(40, lasts=30)])
    assert [flow(result, "PLANT", hour) for hour in (16, 17)] == about([0, 10])
    assert hours(result, "end_priority") == hours(result, "lift_emergency") == [46]


def test_the_rules_of_2010_know_no_critical_plants():
    result = grid("fair", "994/2010")
    assert flows(result, "PLANT", "SCHOOLS") == about([0, 15])
    assert any("critical_plants" in warning.subject for warning in result.scenario.warnings)
