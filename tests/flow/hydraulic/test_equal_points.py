"""Sources or exits at one node that obey the same pressure share pro rata, as if they were one."""

from random import Random

import pytest
from pytest import approx

from tests.studies import far_pressure, nodes, pipe, run, series, value, wide

hydraulic = pytest.mark.parametrize("core", ["steady", "transient"])
ENTRY = {"id": "IN", "node": "S", "max_flow": "30 kg/s", "control": {"pressure": "60 bara"}}
DAY = {"id": "DAY", "times": ["0 h", "2 h", "5 h"], "factors": [1, 2, 0.25], "between": "step"}


def town(name, demand, least=20, **keys):
    return {"id": name, "node": "D", "demand": f"{demand} kg/s", "min_pressure": f"{least} bara", **keys}


def storage(name, node, **keys):
    return {"id": name, "node": node, "capacity": "1e7 kg", "inventory": "5e6 kg", **keys}


def line(core, **keys):
    return run(core, **{"duration": "8 h", "nodes": nodes("S", "D"), "pipes": [pipe("S", "D")], **keys})


def flows(result, hour=0):
    return wide(result.points, "flow").loc[hour].to_dict()


@hydraulic
def test_equal_customers_get_the_same_share_as_their_demands_change(core):
    exits = [town("BIG", 30), town("SMALL", 20, profile="DAY")]
    result = line(core, entries=[ENTRY], exits=exits, profiles=[DAY])
    for hour, small in ((0, 20), (4, 40), (8, 5)):
        share = 30 / (30 + small)
        assert flows(result, hour) == approx({"IN": 30, "BIG": 30 * share, "SMALL": small * share}, abs=1e-3)
        assert {value(result.points, name, "mode", hour) for name in ("BIG", "SMALL")} == {"min_pressure"}


@hydraulic
def test_a_lower_minimum_pressure_is_served_first_whatever_the_order(core):
    exits = [town("A", 30), town("LOW", 10, least=19), town("B", 10), town("HIGH", 5, least=21), town("NONE", 0)]
    for seed in range(3):
        Random(seed).shuffle(exits)
        expected = {"IN": 30, "LOW": 10, "A": 15, "B": 5, "HIGH": 0, "NONE": 0}
        assert flows(line(core, entries=[ENTRY], exits=exits), 8) == approx(expected, abs=1e-3)


@hydraulic
def test_a_customer_shares_by_what_its_station_can_pass(core):
    result = line(core, entries=[ENTRY], exits=[town("A", 90, max_flow="10 kg/s"), town("B", 50)])
    assert flows(result, 8) == approx({"IN": 30, "A": 5, "B": 25}, abs=1e-3)


@hydraulic
def test_equal_sources_deliver_the_same_share_of_their_supply(core):
    held = {"control": {"pressure": "60 bara"}}
    store = storage("STORE", "S", max_withdrawal="10 kg/s", **held)
    result = line(core, entries=[ENTRY], storages=[store], exits=[town("A", 20)])
    assert flows(result, 8) == approx({"IN": 15, "STORE": 5, "A": 20}, abs=1e-3)
    assert value(result.points, "STORE", "inventory", 8) == approx(5e6 - 5 * 8 * 3600)
    assert value(result.nodes, "D", "pressure", 8) == approx(far_pressure(60, 20), abs=1e-3)


@hydraulic
def test_equal_storages_inject_the_same_share_of_what_they_ask(core):
    stores = [
        storage(name, "D", control={"flow": f"-{rate} kg/s"}, min_pressure="30 bara")
        for name, rate in (("BIG", 30), ("SMALL", 10))
    ]
    result = line(core, entries=[ENTRY], storages=stores, exits=[town("A", 10)])
    assert flows(result, 8) == approx({"IN": 30, "A": 10, "BIG": -15, "SMALL": -5}, abs=1e-3)


@hydraulic
def test_a_source_without_a_limit_delivers_as_much_as_the_others_together(core):
    held = {"node": "S", "control": {"pressure": "60 bara"}}
    entries = [ENTRY, {"id": "ANY"} | held, {"id": "SMALL", "max_flow": "10 kg/s"} | held]
    result = line(core, entries=entries, exits=[town("A", 40)])
    assert flows(result) == approx({"ANY": 20, "IN": 15, "SMALL": 5, "A": 40}, abs=1e-3)


def test_a_storage_does_not_feed_its_equal():
    held = {"control": {"pressure": "50 bara"}}
    stores = [
        storage("BOTH", "S", max_withdrawal="30 kg/s", max_injection="30 kg/s", **held),
        storage("OUT", "S", max_withdrawal="10 kg/s", **held),
    ]
    events = [{"at": "1 h", "target": "A", "set": {"demand": "0 kg/s"}}]
    result = line("transient", storages=stores, exits=[town("A", 20)], events=events)
    assert flows(result) == approx({"BOTH": 15, "OUT": 5, "A": 20}, abs=1e-3)
    assert flows(result, 8) == approx({"BOTH": 0, "OUT": 0, "A": 0}, abs=1e-3)


@hydraulic
@pytest.mark.parametrize("sheds", [False, True])
def test_an_exit_split_by_class_changes_nothing_in_a_crisis(core, sheds):
    order = {"id": "SHED", "kind": "enforced_firm_load_shedding", "target": "X"}
    keys = {
        "duration": "24 h",
        "nodes": nodes("S", "D", zone="Z"),
        "entries": [ENTRY],
        "events": [{"at": "1 h", "for": "15 h", "target": "IN", "outage": "60 %"}],
        "plan": {"states": [{"id": "X", "zones": ["Z"]}], "measures": [order] * sheds},
    }
    whole = line(core, exits=[town("A", 25, 50, customers={"household": "40 %", "industry": "60 %"})], **keys)
    parts = [town("A", 10, 50, customers="household"), town("B", 15, 50, customers="industry")]
    split = line(core, exits=parts, **keys)
    assert whole.summary["unserved"] > 1e5
    assert split.summary["unserved_by_class"] == approx(whole.summary["unserved_by_class"], rel=1e-4, abs=1)
    assert series(split.nodes, "D", "pressure").tolist() == approx(
        series(whole.nodes, "D", "pressure").tolist(), abs=1e-2
    )
