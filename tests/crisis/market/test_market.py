"""Merit order, lead times, bridging, prices and shippers. The town lacks 20 kg/s from 10 h, unless a test says else."""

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
    offer,
    on_every_core,
    spot,
    store,
    total,
    town,
    unserved,
)  # fmt: skip
from tests.studies import GAS, logged, nodes, pipe, series, value

DAY = {"id": "DAY", "repeat": "24 h", "times": ["0 h", "6 h", "18 h"], "factors": [0.5, 1.5, 0.5]}


def price(result, hour):
    return value(result.zones, "A", "price", hour)


@on_every_core
def test_the_cheapest_offers_fill_the_gap_and_the_last_sets_the_price(core):
    result = town(core, [buy("C", 50, 90), buy("A1", 12, 30), buy("B", 12, 50)], spots=["A1", "B", "C"])
    assert [flow(result, name) for name in ("A1", "B", "C")] == about([12, 8, 0], core)
    assert (price(result, 10), price(result, 96), unserved(result)) == approx((20, 50, 0))


@on_every_core
def test_of_two_offers_at_one_price_the_first_in_the_plan_goes_first(core):
    result = town(core, [buy("Y", 15), buy("X", 15)], spots=["X", "Y"])
    assert [flow(result, "Y"), flow(result, "X")] == about([15, 5], core)


@on_every_core
def test_every_call_ends_when_the_gas_returns(core):
    result = town(core, [buy("X", lead=1)], spots=["X"], events=[cut(40, lasts=30)])
    assert hours(result, "release")[-1] == 40
    assert (flow(result, "X", 41), price(result, 41)) == approx((0, 20))
    assert levels(result) == [(10, "declare_alert"), (46, "lift_alert")]


@pytest.mark.parametrize(("step", "review"), [("1 h", "1 h"), ("1 d", "1 h"), ("15 min", "5 h"), ("1 d", "1 d")])
def test_a_lead_time_holds_to_the_minute_whatever_the_step_and_the_review(step, review):
    events = [cut(40, at=10.3)]
    result = town("fair", [buy("X", lead=2.45)], spots=["X"], events=events, step=step, plan={"review": review})
    assert unserved(result) == approx(20 * 2.45)
    assert total(result, "X") == approx(20 * (96 - 12.75))


@pytest.mark.parametrize("review", ["1 h", "7 h"])
@pytest.mark.parametrize("lead", [0, 0.4, 3.3, 12])
def test_the_next_offer_takes_over_at_the_moment_the_first_is_spent(lead, review):
    measures = [buy("X", price=30, **{"for": "20.6 h"}), buy("Y", price=60, lead=lead)]
    result = town("fair", measures, spots=["X", "Y"], plan={"review": review})
    assert (total(result, "X"), total(result, "Y"), unserved(result)) == approx((20 * 20.6, 20 * 65.4, 0), abs=1e-4)


def test_time_in_use_adds_up_over_two_crises():
    events = [cut(40, lasts=10), cut(40, at=50, lasts=30)]
    result = town("fair", [buy("X", **{"for": "15.5 h"})], spots=["X"], events=events)
    assert (total(result, "X"), unserved(result)) == approx((20 * 15.5, 20 * 24.5))


@on_every_core
def test_a_dear_quick_offer_bridges_to_a_cheap_slow_one(core):
    result = town(core, [buy("SLOW", price=30, lead=30.5), buy("QUICK", price=80)], spots=["SLOW", "QUICK"])
    assert [flow(result, "QUICK", 40), flow(result, "SLOW", 40)] == about([20, 0], core)
    assert [flow(result, "QUICK", 42), flow(result, "SLOW", 42)] == about([0, 20], core)
    assert (price(result, 40), price(result, 42), unserved(result)) == approx((80, 30, 0))


def test_an_offer_too_slow_to_bridge_is_not_called():
    result = town("fair", [buy("X", price=30, lead=2), buy("Y", price=80, lead=5)], spots=["X", "Y"])
    assert not hours(result, "call", "Y")


@on_every_core
@pytest.mark.parametrize("lead", [0, 3.5, 8])
def test_an_announced_cut_is_covered_from_its_first_moment(core, lead):
    result = town(core, [buy("X", lead=lead)], spots=["X"], events=[cut(40, at=20.25, notice="8 h")])
    assert levels(result) == [(12.25, "declare_early_warning"), (20.25, "declare_alert")]
    assert [flow(result, "X", 20), flow(result, "X", 21), unserved(result)] == about([0, 20, 0], core)
    assert len(hours(result, "call")) == 1


def test_a_notice_shorter_than_the_lead_leaves_the_difference_short():
    result = town("fair", [buy("X", lead=8)], spots=["X"], events=[cut(40, at=20, notice="5 h")])
    assert unserved(result) == approx(20 * 3)


def test_the_price_is_the_value_of_lost_load_only_when_no_offer_is_left():
    plan = {"base_price": "25 EUR/MWh", "value_of_lost_load": "900 EUR/MWh"}
    result = town("fair", [buy("X", 5, 40), buy("Y", 5, 70, lead=10)], spots=["X", "Y"], plan=plan)
    assert [price(result, hour) for hour in (5, 15, 25)] == approx([25, 40, 900])


def test_only_use_is_paid_for():
    # 1 kg is 0.01 MWh. By day the homes take 30 kg/s and 10 are bought; the night needs none.
    exits = [customer("HOMES", 20, "household", profile="DAY"), customer("WORKS", 30, "industry")]
    gas = {**GAS, "calorific_value": "36 MJ/kg"}
    result = town("fair", [buy("X", price=40)], spots=["X"], exits=exits, profiles=[DAY], events=[], gas=gas)
    assert total(result, "X") == approx(10 * 12 * 4)
    assert result.summary["cost"] == approx(10 * 12 * 4 * 3600 * 0.01 * 40)
    assert len(hours(result, "call")) == 1


def test_a_shipper_that_reacts_slowly_adds_its_time_to_the_lead():
    plan = {"shippers": [{"id": "MAIN", "state": "A", "reacts_in": "90 min"}]}
    assert unserved(town("fair", [buy("X", lead=2)], spots=["X"], plan=plan)) == approx(20 * 3.5)


def test_the_tso_buys_what_is_too_dear_for_the_shipper():
    plan = {"shippers": [{"id": "MAIN", "state": "A", "price_limit": "50 EUR/MWh"}]}
    result = town("fair", [buy("X", 12, 50), buy("Y", 12, 51)], spots=["X", "Y"], plan=plan)
    calls = logged(result, "call")
    assert dict(zip(calls["target"], calls["actor"], strict=True)) == {"X": "MAIN", "Y": "A_TSO"}


@pytest.mark.parametrize(("level", "wait"), [("early_warning", 1), ("alert", 2.5), ("emergency", 7)])
def test_an_offer_waits_for_its_level(level, wait):
    state = {"delays": {"early_warning": "1 h", "alert": "2.5 h", "emergency": "7 h"}}
    result = town("fair", [buy("X", lead=1, from_level=level)], state, spots=["X"])
    assert unserved(result) == approx(20 * (wait + 1))
    assert not hours(result, "release")


@on_every_core
def test_an_offer_that_cannot_reach_the_shortage_is_not_bought(core):
    entries = [entry("IMPORT", 50), spot("FAR", "U"), spot("NEAR")]
    measures = [buy("FAR", price=10), buy("NEAR", price=90)]
    result = town(core, measures, nodes=nodes("S", "T", "U", zone="A"), entries=entries)
    assert flow(result, "NEAR") == about(20, core)
    assert not hours(result, "call", "FAR")


@on_every_core
def test_nothing_is_bought_for_exports_that_rank_last(core):
    exits = [customer("HOMES", 35, "household"), {"id": "OUT", "node": "T", "kind": "export", "demand": "15 kg/s"}]
    result = town(core, [buy("X")], spots=["X"], exits=exits)
    assert [flow(result, name) for name in ("HOMES", "OUT", "X")] == about([35, 0, 5], core)
    assert hours(result, "cut_exports") == [10]


@on_every_core
def test_the_market_is_used_up_before_anybody_is_shed(core):
    result = town(core, [SHED, offer("OIL", "fuel_switching", "WORKS", 8, 500), buy("X", 7)], spots=["X"])
    assert [flow(result, name) for name in ("HOMES", "WORKS", "X")] == about([20, 17, 7], core)
    assert value(result.points, "WORKS", "reduced", 96) == approx(8)


@on_every_core
def test_a_state_buys_next_door_no_more_than_the_border_carries(core):
    states = [{"id": name, "protected": ["household"]} for name in "AB"]
    result = town(
        core,
        [buy("ABROAD", price=30), buy("HOME", price=60)],
        plan={"states": states},
        nodes=[*nodes("S", "T", zone="A"), *nodes("U", zone="B")],
        pipes=[pipe("S", "T", capacity="200 kg/s")],
        regulators=[
            {"id": "R", "from": "U", "to": "T", "control": {"outlet_pressure": "70 bara"}, "max_flow": "8 kg/s"}
        ],
        entries=[entry("IMPORT", 50), spot("HOME"), spot("ABROAD", "U")],
    )
    assert [flow(result, "ABROAD"), flow(result, "HOME")] == about([8, 12], core)
    assert set(logged(result, "call")["actor"]) == {"A_SHIPPER"}
    assert series(result.zones, "B", "level").max() == 0


def test_a_call_is_not_held_for_a_need_that_is_weeks_away():
    # The storage would run out after ten days, which only the plan for the slowest offer looks at.
    storages = [store("UGS", 10 * 240 * 3600, supply="10 kg/s", control={"flow": "10 kg/s"})]
    measures = [buy("X", price=30), buy("SLOW", price=90, lead=300)]
    entries = [entry("IMPORT", 40), spot("X"), spot("SLOW")]
    result = town("fair", measures, entries=entries, storages=storages, events=[cut(50, lasts=30)])
    assert hours(result, "release", "X") == [40]


def test_a_short_offer_for_a_need_that_keeps_receding_is_called_once():
    # The storage is counted as running out within four hours, but IMPORT leaves it nothing to do but 0.1 kg/s.
    storages = [store("UGS", 10 * 4 * 3600, supply="10 kg/s")]
    entries = [entry("IMPORT", 49.9), spot("X"), spot("Y")]
    measures = [buy("X", price=30, lead=4, **{"for": "2 h"})]
    result = town("fair", measures, entries=entries, storages=storages, events=[], duration="24 h")
    assert (len(hours(result, "call", "X")), hours(result, "release", "X")) == (1, [])


def test_a_call_outlasts_a_fall_in_what_the_plant_can_give_and_ends_with_the_plant():
    events = [
        cut(40),
        {"at": "30 h", "for": "10 h", "target": "X", "set": {"max_flow": "5 kg/s"}},
        cut(100, 60, target="X"),
    ]
    result = town("fair", [buy("X", lead=2)], spots=["X"], events=events)
    assert [flow(result, "X", hour) for hour in (40, 41)] == about([5, 20])
    assert logged(result, "release")["reason"].tolist() == ["extra imports at X ends: X can give no more"]


def test_a_call_that_takes_days_is_not_given_up_for_a_mild_day():
    mild = {"id": "MILD", "times": ["0 h", "24 h", "60 h"], "factors": [1, 0.2, 1]}
    exits = [customer("HOMES", 20, "household"), customer("WORKS", 30, "industry", profile="MILD")]
    result = town("fair", [buy("SPOT", lead=70)], spots=["SPOT"], exits=exits, profiles=[mild])
    assert hours(result, "ready") == [80]
    assert unserved(result) == pytest.approx(20 * (14 + 20))
