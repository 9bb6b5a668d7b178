"""Each kind of measure. The town lacks 20 kg/s from 10 h, unless a test says otherwise."""

import pytest
from pytest import approx

from tests.crisis.plans import (
    HOUR,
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
from tests.studies import nodes, value


@on_every_core
@pytest.mark.parametrize(
    ("kind", "tables"),
    [
        ("import_flexibility", {"entries": [entry("IMPORT", 50), spot("X")]}),
        ("production_flexibility", {"entries": [entry("IMPORT", 50), spot("X", kind="production")]}),
        ("commercial_storage", {"storages": [store("X")]}),
        ("lng_send_out", {"lng_terminals": [store("X")]}),
        ("strategic_storage", {"storages": [store("X", strategic_stock="1e9 kg")]}),
    ],
)
def test_a_supply_measure_gives_what_is_lacking_from_its_lead_time_on(core, kind, tables):
    result = town(core, [offer("M", kind, "X", 25, lead=0.25)], **tables, duration="72 h")
    assert [flow(result, "X", 10), flow(result, "X", 72), flow(result, "WORKS", 72)] == about([0, 20, 30], core)
    assert hours(result, "ready")[0] == 10.25


@on_every_core
def test_an_outage_takes_its_share_of_what_is_bought_at_the_same_source(core):
    # 60 % of 50 + 20 kg/s is 42, so 8 come from the dearer offer.
    entries = [entry("IMPORT", 100, supply="50 kg/s"), spot("X")]
    result = town(core, [buy("IMPORT", 20, 30), buy("X", price=60)], entries=entries)
    assert [flow(result, "IMPORT"), flow(result, "X")] == about([42, 8], core)


@on_every_core
def test_a_measure_cannot_raise_a_source_above_its_maximum(core):
    result = town(
        core, [offer("M", "commercial_storage", "X", 25), SHED], storages=[store("X", max_withdrawal="9 kg/s")]
    )
    assert [flow(result, "X"), flow(result, "WORKS")] == about([9, 19], core)


@on_every_core
@pytest.mark.parametrize("kind", ["interruptible_contracts", "fuel_switching"])
def test_demand_given_up_by_agreement_is_reduced_and_not_unserved(core, kind):
    result = town(core, [offer("M", kind, "WORKS", 25)])
    assert [flow(result, "WORKS"), result.summary["reduced"] / HOUR / 86, unserved(result)] == about([10, 20, 0], core)


@on_every_core
@pytest.mark.parametrize(
    ("customers", "served"), [({}, [10, 5, 15]), ({"customers": "industry"}, [10, 10, 10])], ids=["all", "industry"]
)
def test_a_demand_measure_on_a_state_takes_equal_shares_from_its_classes(core, customers, served):
    exits = [customer("HOMES", 10, "household"), customer("PLANT", 10, "power"), customer("WORKS", 30, "industry")]
    result = town(core, [offer("M", "fuel_switching", "A", 25, **customers)], exits=exits)
    assert [flow(result, name) for name in ("HOMES", "PLANT", "WORKS")] == about(served, core)


@on_every_core
def test_two_demand_measures_cannot_take_more_than_the_customer_has(core):
    exits = [customer("HOMES", 38, "household"), customer("WORKS", 12, "industry")]
    measures = [offer("I", "interruptible_contracts", "WORKS", 10, 30), offer("F", "fuel_switching", "WORKS", 10, 40)]
    result = town(core, [*measures, buy("X", price=90)], spots=["X"], exits=exits)
    assert [flow(result, name) for name in ("HOMES", "WORKS", "X")] == about([38, 0, 8], core)


@on_every_core
@pytest.mark.parametrize("lead", [0, 5.5])
def test_the_next_offer_is_there_when_a_storage_runs_out(core, lead):
    measures = [offer("M", "commercial_storage", "UGS", 25, 30), buy("X", price=60, lead=lead)]
    result = town(core, measures, spots=["X"], storages=[store("UGS", 20 * 30.5 * HOUR)])
    assert (total(result, "UGS"), unserved(result)) == approx((20 * 30.5, 0), abs=1e-3)
    assert flow(result, "X") == about(20, core)
    assert (len(hours(result, "call", "M")), len(hours(result, "call", "X"))) == (1, 1)


def test_the_market_leaves_the_strategic_stock_which_opens_only_in_an_emergency():
    # The open stock lasts until 30 h. The emergency follows at 34 h, and the reserve runs from 35 h to 65 h.
    storages = [store("UGS", 20 * 50 * HOUR, strategic_stock=f"{20 * 30 * HOUR} kg")]
    measures = [offer("M", "commercial_storage", "UGS", 20), offer("R", "strategic_storage", "UGS", 20, lead=1)]
    result = town("fair", measures, {"delays": {"emergency": "4 h"}}, storages=storages)
    assert levels(result) == [(10, "declare_alert"), (34, "declare_emergency")]
    assert [flow(result, "UGS", hour) for hour in (30, 35, 36, 65, 66)] == about([20, 0, 20, 20, 0])
    assert unserved(result) == approx(20 * (5 + 31))


@pytest.mark.parametrize("lead", [0, 3])
def test_a_terminal_that_ran_dry_sends_out_again_when_a_ship_has_come(lead):
    # Ten hours' stock, and a cargo for twenty more at 40 h. The send-out is called again in time for it.
    events = [cut(40), {"at": "40 h", "target": "LNG", "ship": f"{20 * 20 * HOUR} kg"}]
    measures = [offer("M", "lng_send_out", "LNG", 20, lead=lead)]
    result = town("fair", measures, lng_terminals=[store("LNG", 20 * 10 * HOUR)], events=events)
    assert [flow(result, "LNG", hour) for hour in (20 + lead, 30, 41, 60, 61)] == about([20, 0, 20, 20, 0])
    assert unserved(result) == approx(20 * (86 - 30))


@on_every_core
@pytest.mark.parametrize(
    "link",
    [
        {"regulators": [{"id": "L", "from": "T", "to": "U", "control": {"outlet_pressure": "40 bara"}}]},
        {"valves": [{"id": "L", "from": "T", "to": "U", "control": "closed"}]},
        {"compressors": [{"id": "L", "from": "T", "to": "U", "control": {"ratio": 1.05}, "driver": "electric"}]},
    ],
    ids=["regulator", "valve", "compressor"],
)
def test_gas_behind_a_station_is_bought_together_with_the_reverse_flow(core, link):
    measures = [buy("X", price=30), offer("TURN", "reverse_flow", "L", 15, 5, lead=0.5), buy("Y", price=90)]
    entries = [entry("IMPORT", 50), spot("X", "U"), spot("Y")]
    result = town(core, measures, nodes=nodes("S", "T", "U", zone="A"), entries=entries, **link)
    assert [flow(result, "X"), value(result.links, "L", "flow", 96), flow(result, "Y")] == about([15, -15, 5], core)
    assert unserved(result) == approx(0)


@on_every_core
def test_injection_stops_before_anything_is_bought_and_resumes_afterwards(core):
    result = town(
        core,
        [buy("X")],
        entries=[entry("IMPORT", 60), spot("X")],
        storages=[store("UGS", 0, control={"flow": "-10 kg/s"})],
        events=[cut(25, lasts=40)],
    )
    assert [flow(result, "UGS", 50), flow(result, "X", 50), flow(result, "UGS", 96)] == about([0, 5, -10], core)
    if core != "fair":  # which serves a storage last without being told
        assert (hours(result, "stop_injection"), hours(result, "resume_injection")) == ([10], [50])
