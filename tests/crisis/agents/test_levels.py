"""Declaring and lifting. The town lacks 20 kg/s from 10 h, unless a test says otherwise."""

import pytest

from tests.crisis.plans import SHED, buy, customer, cut, entry, hours, levels, offer, on_every_core, spot, store, town
from tests.studies import far_pressure, logged

DELAYS = {"delays": {"early_warning": "20 min", "alert": "2.5 h", "emergency": "7.25 h"}, "stand_down": "4.5 h"}
DAY = {"id": "DAY", "repeat": "24 h", "times": ["0 h", "6 h", "18 h"], "factors": [0.75, 1.25, 0.75]}
SWINGING = {
    "profiles": [DAY],
    "exits": [customer("HOMES", 20, "household", profile="DAY"), customer("WORKS", 30, "industry")],
}


@on_every_core
@pytest.mark.parametrize("step", ["1 h", "1 d"])
def test_each_level_is_declared_after_its_delay_and_all_are_lifted_after_the_stand_down(core, step):
    result = town(core, [SHED], DELAYS, events=[cut(40, lasts=30)], step=step)
    assert levels(result) == [
        (10.3333, "declare_early_warning"),
        (12.5, "declare_alert"),
        (17.25, "declare_emergency"),
        (44.5, "lift_emergency"),
    ]


@on_every_core
def test_a_loss_that_leaves_enough_is_only_an_early_warning(core):
    result = town(core, [SHED], entries=[entry("IMPORT", 100)], events=[cut(40, lasts=30)])
    assert levels(result) == [(10, "declare_early_warning"), (46, "lift_early_warning")]


def test_a_shortage_shorter_than_the_delay_declares_nothing_and_the_next_starts_afresh():
    result = town(
        "fair", state={"delays": dict.fromkeys(DELAYS["delays"], "5 h")}, events=[cut(40, 10, 4), cut(40, 15)]
    )
    assert levels(result) == [(20, "declare_emergency")]


def test_a_relapse_within_the_stand_down_keeps_the_level():
    result = town("fair", events=[cut(40, 10, 10), cut(40, 25, 10)])
    assert levels(result) == [(10, "declare_emergency"), (41, "lift_emergency")]


@on_every_core
def test_the_levels_step_down_as_the_gas_returns_in_parts(core):
    events = [cut(60, 10, 20), cut(30, 10, 40), cut(10, 10, 60)]
    result = town(core, [buy("X", 15), SHED], entries=[entry("IMPORT", 60), spot("X")], events=events)
    lifts = [(36, "lift_emergency"), (56, "lift_alert"), (76, "lift_early_warning")]
    assert levels(result) == [(10, "declare_emergency"), *lifts]


@pytest.mark.parametrize(("lead", "top"), [(24, "declare_alert"), (24.5, "declare_emergency")])
def test_only_an_offer_within_the_horizon_keeps_an_emergency_off(lead, top):
    assert levels(town("fair", [buy("X", lead=lead)], spots=["X"]))[0] == (10, top)


def test_a_spent_offer_no_longer_keeps_an_emergency_off():
    result = town("fair", [buy("X", **{"for": "20.5 h"})], spots=["X"])
    assert levels(result) == [(10, "declare_alert"), (30.5, "declare_emergency")]


@on_every_core
def test_the_relief_from_the_reserve_does_not_lift_the_emergency(core):
    result = town(core, [offer("R", "strategic_storage", "UGS", 30)], storages=[store("UGS")])
    assert levels(result) == [(10, "declare_emergency")]


def test_a_trigger_declares_a_level_and_names_itself():
    # 36,000 kg an hour leave the store, so it passes 990,000 kg in the first hour.
    state = {"triggers": {"alert": "inventory(UGS) < 990000 kg"}}
    storages = [store("UGS", 1e6, control={"flow": "10 kg/s"}, supply="10 kg/s")]
    result = town("fair", state=state, storages=storages, events=[], duration="10 h")
    assert levels(result) == [(1, "declare_alert")]
    assert "the inventory of UGS" in logged(result, "declare_alert")["reason"].item()


def test_a_level_that_a_trigger_held_is_lifted_in_words_that_are_true():
    state = {"triggers": {"emergency": "time > 5 h and time < 20 h"}}
    assert "time" in logged(town("fair", state=state, events=[]), "lift_emergency")["reason"].item()


@on_every_core
def test_no_level_and_no_order_flaps_under_a_daily_swing(core):
    entries = [entry("IMPORT", 56), spot("X")]
    result = town(core, [buy("X", 5), SHED], entries=entries, events=[cut(40, lasts=120)], duration="7 d", **SWINGING)
    assert levels(result) == [(10, "declare_emergency"), (136, "lift_emergency")]
    assert (len(hours(result, "call")), hours(result, "release", "X")) == (1, [130])
    assert len(hours(result, "order")) <= 2


@on_every_core
@pytest.mark.parametrize("spare", [0.05, 0.5, 5])
def test_a_calm_network_raises_no_alarm_with_no_gas_to_spare_and_exits_near_their_minimum(core, spare):
    least = f"{far_pressure(60, 50) - spare} bara"
    exits = [customer("HOMES", 20, "household", min_pressure=least), customer("WORKS", 30, "industry")]
    entries = [entry("IMPORT", 50, control={"pressure": "60 bara"}), spot("X", "T")]
    assert town(core, [buy("X"), SHED], entries=entries, exits=exits, events=[]).log.empty


@pytest.mark.parametrize(("core", "supply"), [("fair", 55), ("steady", 55), ("transient", 50)])
def test_a_daily_swing_that_supply_or_line_pack_covers_raises_no_alarm(core, supply):
    entries = [entry("IMPORT", supply), spot("X")]
    assert town(core, [buy("X"), SHED], entries=entries, events=[], **SWINGING).log.empty


def test_a_swing_that_uses_most_of_the_line_pack_raises_no_alarm():
    # The day starts at its peak's middle, so 5 kg/s for 6 h, or 17 bar, are drawn of the 22 to spare.
    day = DAY | {"factors": [1.25, 0.75, 1.25]}
    exits = [
        customer("HOMES", 20, "household", profile="DAY", min_pressure="50 bara"),
        customer("WORKS", 30, "industry"),
    ]
    entries = [entry("IMPORT", 50), spot("X")]
    result = town("transient", [buy("X"), SHED], entries=entries, exits=exits, profiles=[day], events=[])
    assert not levels(result)
