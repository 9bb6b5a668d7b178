"""One tank, spot cargoes, and what is paid for them. Amounts are in kg/s times hours.

Without measures the town lacks 20 kg/s from hour 10 to hour 96.
"""

import pytest
from pytest import approx

import gasabm
from tests.crisis.plans import HOUR, buy, customer, cut, entry, hours, levels, offer, on_every_core, town, town_study
from tests.crisis.plans import total as sent
from tests.crisis.plans import unserved as lacking
from tests.studies import differing, logged, series

EUR = HOUR * 53e6 / 3.6e9
"""What one kg/s for one hour costs at 1 EUR/MWh."""


def tank(capacity, inventory, supply=0, **fields):
    sizes = {"capacity": f"{capacity * HOUR} kg", "inventory": f"{inventory * HOUR} kg", "supply": f"{supply} kg/s"}
    return {"lng_terminals": [{"id": "LNG", "node": "S", "max_send_out": "60 kg/s", **sizes, **fields}]}


def more(volume=40, lead=0):
    return offer("MORE", "lng_send_out", "LNG", volume, 45, lead)


def spot(cargo, lead=24, volume=40, price=55, **fields):
    return offer("SPOT", "import_flexibility", "LNG", volume, price, lead, cargo=f"{cargo * HOUR} kg", **fields)


def ship(at, cargo, **fields):
    return {"at": f"{at} h", "target": "LNG", "ship": f"{cargo * HOUR} kg", **fields}


def paid(result):
    return result.payments.query("purpose in ('measure', 'cargo')")["amount [EUR]"].sum()


@on_every_core
def test_a_cargo_is_paid_for_once(core):
    """It lands at 34 h, and 20 × 62 of it go out under the cheaper send-out."""
    result = town(core, [more(), spot(1500)], **tank(2000, 0))
    assert result.summary["used_by_measure"]["MORE"] / HOUR == approx(20 * 62, rel=0.01 if core != "transient" else 0.1)
    assert result.summary["cost_by_measure"] == {"MORE": 0, "SPOT": approx(1500 * 55 * EUR)}
    assert paid(result) == approx(1500 * 55 * EUR)


def test_the_terminals_own_gas_is_charged_beside_a_cargo():
    """Of 20 × 86, 1000 are its own."""
    result = town("fair", [more(), spot(720)], **tank(2000, 1000))
    assert result.summary["cost_by_measure"] == approx({"MORE": 1000 * 45 * EUR, "SPOT": 720 * 55 * EUR})
    assert paid(result) == approx(result.summary["cost"])


def test_beyond_the_send_outs_volume_the_spot_offer_sends_from_the_tank_after_the_same_lead():
    result = town("fair", [more(15, lead=4), spot(500, lead=200)], **tank(2000, 2000))
    assert lacking(result) == approx(20 * 4)
    assert result.summary["cost"] == approx((15 * 45 + 5 * 55) * 82 * EUR)


@on_every_core
def test_landed_gas_needs_no_new_voyage(core):
    """A cargo lands at 48 h for the normal supply. When demand rises at 60 h, only the send-out's lead is lost."""
    keys = {
        "entries": [entry("IMPORT", 45)],
        "events": [{"at": "60 h", "target": "WORKS", "set": {"demand": "50 kg/s"}}],
    }
    result = town(core, [more(lead=4), spot(1200, lead=48)], **keys, **tank(2000, 275, supply=5))
    assert hours(result, "unload")[0] == 48
    assert series(result.points, "LNG", "flow").loc[65:].min() > 24.9
    assert lacking(result) <= 20 * 4 * 1.001


@pytest.mark.parametrize("review", ["1 h", "24 h"])
def test_cargoes_follow_the_stock_balance_whatever_the_review(review):
    """At 20 kg/s the tank lasts until 50 h and each cargo for 20 h. Each is to come 6 h ahead."""
    result = town("fair", [more(), spot(400)], plan={"review": review}, **tank(1000, 800))
    assert hours(result, "unload") == [44, 64, 84]
    assert (lacking(result), hours(result, "queue_ship")) == (0, [])


def test_no_cargo_is_bought_where_the_timetable_brings_enough():
    result = town("fair", [more(), spot(400)], events=[cut(40), ship(40, 600, every="30 h")], **tank(1000, 800))
    assert (lacking(result), hours(result, "order_cargo")) == (0, [])


def test_no_cargo_is_bought_where_other_gas_is_cheaper():
    result = town("fair", [more(), spot(400), buy("PIPE", price=50)], spots=["PIPE"], **tank(1000, 400))
    assert (lacking(result), hours(result, "order_cargo")) == (0, [])
    assert result.summary["cost"] == approx((400 * 45 + 1320 * 50) * EUR)


def test_a_cargo_is_in_time_for_an_announced_outage():
    result = town("fair", [more(lead=2), spot(1000)], events=[cut(40, at=50, notice="40 h")], **tank(2000, 0))
    assert lacking(result) == 0


def test_cargoes_bring_no_more_than_the_offers_volume():
    """From 34 h one cargo of 100 can be had every 20 h, or 6 h sooner. The tank could send out more."""
    result = town("fair", [more(), spot(100, volume=5)], **tank(1000, 0))
    assert hours(result, "unload") == [34, 48, 68, 88]


def test_of_two_terminals_only_the_cheaper_gets_cargoes():
    terminals = [(row := tank(2000, 0)["lng_terminals"][0]) | {"id": "DEAR"}, row]
    result = town(
        "fair", [spot(1500, price=60) | {"id": "OTHER", "target": "DEAR"}, spot(1500)], lng_terminals=terminals
    )
    assert logged(result, "order_cargo")["target"].tolist() == ["SPOT"]


def test_an_empty_tank_is_no_emergency_if_a_cargo_can_come_within_the_markets_horizon():
    assert levels(town("fair", [spot(1500, lead=12)], **tank(2000, 0))) == [(10, "declare_alert")]


@pytest.mark.parametrize("review", ["1 h", "24 h"])
def test_a_tank_that_runs_low_still_gives_what_is_needed(review):
    """Drawn in full it would last 5 h. At 2 and then 4 kg/s it lasts to the end, and each call takes 4 h."""
    result = town("fair", [more(60, lead=4)], plan={"review": review}, events=[cut(4), cut(8, at=50)], **tank(400, 300))
    assert lacking(result) == approx(2 * 4 + 2 * 4)


def test_the_send_out_is_called_in_time_for_a_change_of_demand_between_two_reviews():
    keys = {
        "exits": [customer("WORKS", 50, "industry", profile="COLD")],
        "profiles": [{"id": "COLD", "times": ["0 h", "48 h"], "factors": [1, 1.2]}],
    }
    result = town("fair", [more(lead=4)], plan={"review": "24 h"}, events=[], **keys, **tank(1000, 1000))
    assert (lacking(result), sent(result, "LNG")) == (0, approx(10 * 48))


def test_a_delay_strikes_a_spot_cargo_at_sea():
    events = [cut(40), {"at": "20 h", "for": "20 h", "target": "LNG", "delay_ships": "10 h"}]
    result = town("fair", [spot(1500)], events=events, **tank(2000, 0))
    assert (hours(result, "delay_cargo"), hours(result, "unload")) == ([34], [44])
    assert result.summary["cost"] == approx(1500 * 55 * EUR)


def test_a_cancelled_spot_cargo_is_replaced_and_not_paid_for():
    events = [cut(40), {"at": "20 h", "for": "30 h", "target": "LNG", "cancel_ships": True}]
    result = town("fair", [spot(1500)], events=events, **tank(2000, 0))
    assert (hours(result, "cancel_cargo"), hours(result, "unload")) == ([20], [50])
    assert result.summary["cost"] == approx(1500 * 55 * EUR)


def test_a_spot_ship_that_leaves_is_not_paid_for():
    """A ship that nobody knew of brings 400 just before it. That gas is charged, and so is the next cargo."""
    surprise = {"when": "time >= 33.5 h", "target": "LNG", "ship": f"{400 * HOUR} kg"}
    result = town("fair", [spot(900)], events=[cut(40), surprise], **tank(1000, 0, laytime="5 h"))
    assert hours(result, "ship_leaves") == [39]
    assert result.summary["cost"] == approx((400 + 900) * 55 * EUR)
    assert paid(result) == approx(result.summary["cost"])


@pytest.mark.parametrize("hour", [25, 36, 47])
def test_a_copy_goes_on_alike_with_ships_late_and_waiting(hour):
    delay = {"at": "30 h", "for": "10 h", "target": "LNG", "delay_ships": "8 h"}
    events = [cut(40), delay, ship(35, 900), ship(44, 900, every="20 h"), ship(45, 300)]
    study = town_study("fair", [more(lead=2), spot(400)], events=events, **tank(1000, 100, laytime="6 h"))
    simulation = gasabm.Simulation(study)
    simulation.run_until(f"{hour} h")
    whole = gasabm.run(study)
    assert {"delay_cargo", "queue_ship", "ship_leaves", "order_cargo"} <= set(whole.log["action"])
    assert differing(simulation.fork().run(), whole) == []
