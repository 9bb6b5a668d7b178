"""Enforced shedding. The town lacks 20 kg/s from 10 h, unless a test says otherwise."""

import math

import pytest
from pytest import approx

from tests.crisis.plans import (
    SHED,
    about,
    buy,
    customer,
    cut,
    entry,
    flow,
    hours,
    levels,
    on_every_core,
    spot,
    total,
    town,
    under_hydraulics,
    unserved,
)  # fmt: skip
from tests.studies import RESISTANCE, nodes, pipe, series, value

THREE = [customer("HOMES", 20, "household"), customer("PLANT", 18, "power"), customer("WORKS", 12, "industry")]


@on_every_core
@pytest.mark.parametrize(("lost", "served"), [(10, [20, 18, 7]), (40, [20, 10, 0]), (70, [15, 0, 0])])
def test_the_last_tier_is_shed_first_and_the_protected_never(core, lost, served):
    result = town(core, [SHED], exits=THREE, events=[cut(lost)], duration="6 d")
    assert [flow(result, name, 144) for name in ("HOMES", "PLANT", "WORKS")] == about(served, core)


@on_every_core
def test_a_tier_is_shed_in_equal_shares_also_within_a_mixed_exit(core):
    exits = [customer("CITY", 40, {"household": "50 %", "industry": "50 %"}), customer("WORKS", 10, "industry")]
    result = town(core, [SHED], exits=exits, events=[cut(30)])
    assert [flow(result, "CITY"), flow(result, "WORKS")] == about([30, 5], core)


@on_every_core
def test_behind_a_full_exit_industry_makes_room_for_the_protected(core):
    city = customer("CITY", 40, {"household": "50 %", "industry": "50 %"}, max_flow="30 kg/s")
    result = town(core, [SHED], exits=[city, customer("WORKS", 10, "industry")], events=[])
    assert [flow(result, "CITY"), flow(result, "WORKS")] == about([30, 10], core)
    # Until the order acts, each class goes without a quarter. The fair core serves by rank from the start.
    unprotected_for = 0 if core == "fair" else hours(result, "declare_emergency")[0] + 1
    assert result.summary["unserved_protected"] / 3600 == approx(5 * unprotected_for, abs=1e-3)
    assert result.audit.empty


@under_hydraulics
def test_an_order_for_one_class_leaves_the_others_alone(core):
    result = town(core, [SHED | {"customers": "power"}], exits=THREE, events=[cut(20)])
    assert [flow(result, name) for name in ("HOMES", "PLANT", "WORKS")] == about([20, 8, 12], core)


@under_hydraulics
def test_two_orders_with_volumes_add_up(core):
    orders = [SHED | {"id": name, "volume": "12 kg/s"} for name in ("FIRST", "SECOND")]
    exits = [customer("HOMES", 20, "household", min_pressure="40 bara"), customer("WORKS", 30, "industry")]
    result = town(core, orders, exits=exits)
    assert [flow(result, "HOMES"), flow(result, "WORKS")] == about([20, 10], core)


@under_hydraulics
def test_what_one_order_may_not_cut_falls_on_the_next(core):
    orders = [SHED | {"id": "FIRST", "target": "WORKS", "volume": "4 kg/s"}, SHED | {"target": "PLANT"}]
    exits = [THREE[0] | {"min_pressure": "40 bara"}, *THREE[1:]]
    result = town(core, orders, exits=exits, events=[cut(20)])
    assert [flow(result, name) for name in ("HOMES", "PLANT", "WORKS")] == about([20, 12, 8], core)


@on_every_core
def test_two_states_on_one_grid_shed_equal_shares(core):
    result = town(
        core,
        [SHED, SHED | {"id": "SHED_B", "target": "B"}],
        plan={"states": [{"id": name, "protected": ["household"]} for name in "AB"]},
        nodes=[*nodes("S", "T", zone="A"), *nodes("U", zone="B")],
        pipes=[pipe("S", "T", capacity="200 kg/s"), pipe("T", "U", capacity="200 kg/s")],
        exits=[
            customer("HOMES", 10, "household"),
            customer("WORKS", 10, "industry"),
            customer("HOMES_B", 10, "household", "U"),
            customer("WORKS_B", 20, "industry", "U"),
        ],
        events=[cut(30)],
    )
    assert [flow(result, name) for name in ("HOMES", "WORKS", "HOMES_B", "WORKS_B")] == about([10, 5, 10, 10], core)
    assert levels(result, "A") == levels(result, "B") == [(10, "declare_emergency")]


@under_hydraulics
@pytest.mark.parametrize(("bara", "lost", "least"), [(50, 70, 20), (70, 75, 35), (60, 60, 45)])
def test_behind_a_damaged_pipe_just_enough_is_shed_and_nothing_elsewhere(core, bara, lost, least):
    result = town(
        core,
        [SHED],
        nodes=nodes("S", "T", "U", zone="A"),
        pipes=[pipe("S", "T"), pipe("S", "U")],
        entries=[{"id": "IMPORT", "node": "S", "control": {"pressure": f"{bara} bara"}}],
        exits=[
            customer("HOMES", 10, "household", min_pressure=f"{least} bara"),
            customer("WORKS", 25, "industry", min_pressure="15 bara"),
            customer("MILL", 20, "industry", "U"),
        ],
        events=[cut(lost, target="ST")],
    )
    carried = (1 - lost / 100) * math.sqrt((bara**2 - (least + 1) ** 2) / RESISTANCE)
    assert [flow(result, name) for name in ("HOMES", "WORKS", "MILL")] == about([10, carried - 10, 20], core)
    assert total(result, "MILL") == approx(20 * 96)


def test_line_pack_rides_out_a_short_outage():
    # The pipe holds 6,550 kg a bar, and 40 bar to spare; 2 kg/s for 8 h take 9 bar, and the look ahead 8 more.
    result = town("transient", [SHED], events=[cut(4, lasts=8)])
    assert (hours(result, "wait"), hours(result, "order"), unserved(result)) == ([10], [], 0)


def test_shedding_restores_the_line_pack_that_the_delay_has_drained():
    exits = [customer("HOMES", 20, "household", min_pressure="45 bara"), customer("WORKS", 30, "industry")]
    result = town("transient", [SHED], {"delays": {"emergency": "12 h"}}, exits=exits)
    assert flow(result, "HOMES", 22) == approx(0, abs=0.01)
    assert series(result.points, "HOMES", "flow").loc[26:].min() == approx(20)
    assert value(result.nodes, "T", "pressure", 96) > 45


@under_hydraulics
@pytest.mark.parametrize("lost", [0, 40])
def test_an_exit_whose_minimum_pressure_is_out_of_reach_gets_nobody_shed(core, lost):
    exits = [*THREE[:2], customer("WORKS", 12, "industry"), customer("HIGH", 5, "household", min_pressure="90 bara")]
    result = town(core, [SHED], exits=exits, entries=[entry("IMPORT", 55)], events=[cut(lost)] if lost else [])
    served = [20, 13, 0, 0] if lost else [20, 18, 12, 0]
    assert [flow(result, name) for name in ("HOMES", "PLANT", "WORKS", "HIGH")] == about(served, core)


@under_hydraulics
def test_a_customer_cut_off_gets_nobody_shed(core):
    result = town(
        core,
        [SHED],
        nodes=nodes("S", "T", "U", zone="A"),
        pipes=[pipe("S", "T"), pipe("T", "U")],
        exits=[customer("HOMES", 20, "household", "U"), customer("WORKS", 30, "industry")],
        events=[cut(100, target="TU")],
    )
    assert (total(result, "WORKS"), flow(result, "HOMES")) == approx((30 * 96, 0), abs=1e-4)


def test_a_compressor_may_not_drain_the_homes_behind_it():
    result = town(
        "transient",
        [SHED],
        {"delays": {"emergency": "12 h"}},
        nodes=nodes("S", "T", "U", zone="A"),
        compressors=[{"id": "C", "from": "T", "to": "U", "control": {"outlet_pressure": "80 bara"}, "max_ratio": 4}],
        entries=[entry("IMPORT", 55)],
        exits=[
            customer("HOMES", 20, "household", min_pressure="45 bara"),
            customer("WORKS", 30, "industry", "U", min_pressure="60 bara"),
        ],
        events=[cut(40, lasts=40)],
    )
    assert total(result, "HOMES") == approx(20 * 96)
    assert (hours(result, "limit_suction"), hours(result, "free_suction")) == ([10], [56])


@on_every_core
def test_exports_that_rank_above_industry_are_served_while_it_is_shed(core):
    export = {"id": "OUT", "node": "T", "kind": "export", "demand": "10 kg/s", "min_pressure": "30 bara"}
    exits = [customer("HOMES", 10, "household"), customer("WORKS", 30, "industry"), export]
    result = town(core, [SHED], exits=exits, priority=[["household"], ["export"], ["industry"]])
    assert [flow(result, name) for name in ("HOMES", "OUT", "WORKS")] == about([10, 10, 10], core)


@on_every_core
def test_shedding_ends_when_the_gas_returns(core):
    result = town(core, [SHED], entries=[entry("IMPORT", 60)], events=[cut(50, lasts=40)])
    assert [flow(result, "WORKS", 50), flow(result, "WORKS", 51)] == about([10, 30], core)
    assert hours(result, "release")[-1] == 50


@pytest.mark.parametrize("length", ["1 km", "10 km", "20 km", "40 km", "100 km"])
def test_homes_get_their_daily_peak_however_little_line_pack_there_is(length):
    # 30 kg/s are left. The homes take 20 on average and 25 by day, so the works gets between 5 and 10.
    result = town(
        "transient",
        [SHED],
        pipes=[pipe("S", "T", length=length)],
        entries=[entry("IMPORT", 60)],
        exits=[
            customer("HOMES", 20, "household", profile="DAY", min_pressure="35 bara"),
            customer("WORKS", 30, "industry"),
        ],
        profiles=[{"id": "DAY", "repeat": "24 h", "times": ["0 h", "6 h", "18 h"], "factors": [0.75, 1.25, 0.75]}],
        events=[cut(50)],
    )
    assert series(result.points, "HOMES", "unserved").loc[24:].max() == approx(0, abs=1e-6)
    assert 4.8 < flow(result, "WORKS") < 10


def test_shedding_outlasts_the_cut_until_the_pipes_can_serve_the_homes_again():
    exits = [customer("HOMES", 20, "household", min_pressure="45 bara"), customer("WORKS", 30, "industry")]
    result = town(
        "transient", [SHED], entries=[entry("IMPORT", 55)], exits=exits, events=[cut(40, lasts=40)], step="15 min"
    )
    assert series(result.points, "HOMES", "unserved").loc[24:].max() == approx(0, abs=1e-6)
    assert flow(result, "WORKS", 56) == approx(30)


def beside_a_neighbour(core, orders, **keys):
    """60 of 80 kg/s are left. A's homes need 20, and more pressure than the works of A and B, which take 30 each."""
    states = [{"id": name, "protected": ["household"], "stand_down": "6 h"} for name in "AB"]
    usual = {
        "nodes": [*nodes("S", "T", zone="A"), *nodes("U", zone="B")],
        "pipes": [pipe("S", "T"), pipe("T", "U", length="1 km")],
        "entries": [entry("IMPORT", 80)],
        "exits": [THREE[0] | {"min_pressure": "40 bara"}, customer("WORKS", 30, "industry"), ABROAD],
        "events": [cut(25)],
    }
    return town(core, orders, plan={"states": states}, **usual | keys)


ABROAD = customer("ABROAD", 30, "industry", "U")


@under_hydraulics
@pytest.mark.parametrize("theirs", [[], [SHED | {"id": "THEIRS", "target": "B", "for": "20 h"}]], ids=["none", "spent"])
def test_where_a_neighbour_does_not_cut_its_share_the_works_at_home_make_up_for_it(core, theirs):
    result = beside_a_neighbour(core, [SHED, *theirs])
    assert [flow(result, name) for name in ("HOMES", "ABROAD")] == approx([20, 30])
    # With line pack, the search for the cut halves five times the 20 kg/s that the plan leaves to the works.
    assert flow(result, "WORKS") == (approx(10, abs=20 / 32) if core == "transient" else about(10, core))
    assert result.audit.empty


def test_without_line_pack_that_cut_follows_the_demand():
    profiles = [{"id": "DAY", "repeat": "24 h", "times": ["0 h", "12 h"], "factors": [0.5, 1]}]
    exits = [THREE[0] | {"min_pressure": "40 bara", "profile": "DAY"}, customer("WORKS", 30, "industry"), ABROAD]
    result = beside_a_neighbour("steady", [SHED], exits=exits, profiles=profiles)
    assert [flow(result, "WORKS", hour) for hour in (80, 90)] == about([20, 10], "steady")
    assert series(result.points, "HOMES", "unserved").loc[16:].max() == approx(0, abs=1e-6)


@under_hydraulics
def test_a_second_order_takes_over_when_the_first_has_had_its_time(core):
    orders = [SHED | {"id": "FIRST", "target": "WORKS", "for": "30 h"}, SHED | {"target": "PLANT"}]
    result = town(core, orders, exits=[THREE[0] | {"min_pressure": "40 bara"}, *THREE[1:]], events=[cut(20)])
    assert [flow(result, name) for name in ("HOMES", "PLANT", "WORKS")] == about([20, 8, 12], core)


@pytest.mark.parametrize(("km", "bara", "lost"), [(25, 50, 78), (30, 65, 80), (80, 60, 65)])
def test_behind_a_damaged_pipe_the_homes_get_a_steep_daily_peak(km, bara, lost):
    result = town(
        "transient",
        [SHED],
        nodes=nodes("S", "T", "U", zone="A"),
        pipes=[pipe("S", "T", length=f"{km} km"), pipe("T", "U", length=f"{km} km")],
        entries=[{"id": "IMPORT", "node": "S", "control": {"pressure": f"{bara} bara"}}],
        exits=[
            customer("HOMES", 13, "household", "U", min_pressure="18 bara", profile="DAY"),
            customer("WORKS", 20, "industry", min_pressure="15 bara"),
        ],
        profiles=[{"id": "DAY", "repeat": "24 h", "times": ["0 h", "6 h", "18 h"], "factors": [0.65, 1.35, 0.65]}],
        events=[cut(lost, at=24, target="ST")],
    )

    def left_by(homes):
        resistance = RESISTANCE * km / 50
        return (1 - lost / 100) * math.sqrt((bara**2 - 18**2) / resistance - homes**2) - homes

    assert total(result, "HOMES") == approx(13 * 96)
    # The margin above the minimum pressure costs a little more than the peak alone.
    assert left_by(13 * 1.35) - 0.3 < flow(result, "WORKS") < left_by(13)


HIGH_HOMES = customer("HOMES", 20, "household", min_pressure="55 bara")


def test_nobody_else_is_served_until_drained_pipes_reach_the_homes_again():
    # The works has drawn the pipe down to 30 bar. At 6,550 kg a bar, 25 bar take under 2 h of the 25 kg/s left.
    exits = [HIGH_HOMES, customer("WORKS", 30, "industry")]
    result = town("transient", [SHED], {"delays": {"emergency": "12 h"}}, exits=exits, events=[cut(50)], step="15 min")
    homes, works = (series(result.points, name, "flow").loc[23.25:] for name in ("HOMES", "WORKS"))
    assert homes.iloc[0] < 1
    assert works[homes < 20 - 1e-6].max() == approx(0, abs=1e-6)
    assert homes.loc[25:].min() == approx(20)
    assert works.loc[96] == about(5, "transient")


def test_the_market_fills_drained_pipes_in_hours_where_homes_wait_for_it():
    # The offer comes at 16 h, and the 30 kg/s more that it has by 20 h fill the pipe within 2 h.
    exits = [HIGH_HOMES, customer("WORKS", 30, "industry")]
    result = town("transient", [buy("SPOT", lead=6)], spots=["SPOT"], exits=exits)
    assert flow(result, "HOMES", 16) == approx(0, abs=0.01)
    assert series(result.points, "HOMES", "flow").loc[22:].min() == approx(20)


def test_gas_behind_a_regulator_does_not_count_for_the_homes_before_it():
    result = town(
        "transient",
        [buy("SPOT", lead=6)],
        spots=["SPOT"],
        nodes=nodes("S", "T", "U", "V", zone="A"),
        pipes=[pipe("S", "T"), pipe("U", "V", length="100 km")],
        regulators=[{"id": "R", "from": "T", "to": "U", "control": {"outlet_pressure": "40 bara"}}],
        exits=[
            HIGH_HOMES | {"min_pressure": "45 bara"},
            customer("WORKS", 10, "industry", "V", min_pressure="10 bara"),
        ],
        entries=[entry("IMPORT", 30, max_pressure="55 bara"), spot("SPOT")],
        events=[cut(90)],
    )
    assert value(result.nodes, "T", "pressure", 96) > 46 - 0.1
    assert series(result.points, "HOMES", "flow").loc[24:].min() == approx(20)
