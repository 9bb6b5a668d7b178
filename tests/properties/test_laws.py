"""What holds in every run, on every core."""

from collections import Counter

import numpy as np
import pytest

from gasabm.model.measures import MEASURE_KINDS
from tests.properties.crises import CORES, LINKS, SOURCES, holds_on, si, simulate, try_on_crises
from tests.studies import logged, wide


def rows(document, *tables):
    return [row for table in tables for row in document["network"][table]]


def ids(document, *tables):
    return [row["id"] for row in rows(document, *tables)]


@holds_on(*CORES)
def test_mass_is_conserved(document):
    result = simulate(document)
    total, linepack = wide(result.points, "total"), wide(result.zones, "linepack").sum(axis=1)
    supplied, delivered = total[ids(document, *SOURCES)].iloc[-1], total[ids(document, "exits")].iloc[-1]
    packed = linepack.iloc[-1] - linepack.iloc[0] if document["core"] == "transient" else 0
    left = supplied.sum() - delivered.sum() - result.summary["fuel"] - result.summary["vented"]
    assert left == pytest.approx(packed, rel=0, abs=1e-9 * (linepack.iloc[0] + supplied.abs().sum()) + 1e-6)
    assert result.summary["mass_balance_error"] < 1e-9


@holds_on("fair", "steady")
def test_without_line_pack_every_node_balances(document):
    result = simulate(document)
    flow, balance = wide(result.points, "flow"), dict.fromkeys(ids(document, "nodes"), 0.0)
    for sign, tables in ((1, SOURCES), (-1, ["exits"])):
        for point in rows(document, *tables):
            balance[point["node"]] += sign * flow[point["id"]]
    carried, fuel = wide(result.links, "flow"), wide(result.links, "fuel").fillna(0)
    for link in rows(document, *LINKS):
        moved, burnt = carried[link["id"]], fuel[link["id"]]
        balance[link["from"]] -= moved + burnt * (moved > 0)
        balance[link["to"]] += moved - burnt * (moved < 0)
    whole = ~flow.index.isin(result.links["time [h]"][result.links["mode"] == "ruptured"])
    assert all((np.abs(left * whole) < 1e-6).all() for left in balance.values())


@holds_on(*CORES)
def test_stocks_stay_within_their_bounds_and_follow_their_flows(document):
    result = simulate(document)
    inventory, total = wide(result.points, "inventory"), wide(result.points, "total")
    measures = document.get("plan", {}).get("measures", [])
    released = {measure["target"] for measure in measures if measure["kind"] == "strategic_storage"}
    for store in rows(document, "storages", "lng_terminals"):
        name, capacity = store["id"], si(store["capacity"])
        least = 0 if name in released else si(store.get("strategic_stock", "0 kg"))
        assert inventory[name].between(least, capacity * (1 + 1e-12)).all()
        cargo = next(
            (si(event["ship"]) for event in document["events"] if event["target"] == name and "ship" in event), 0
        )
        unloaded = cargo * (logged(result, "unload")["target"] == name).sum()
        expected = si(store["inventory"]) + unloaded - total[name].iloc[-1]
        assert inventory[name].iloc[-1] == pytest.approx(expected, abs=1e-8 * capacity)


@holds_on(*CORES)
def test_nobody_gets_more_than_their_demand_and_the_rest_is_accounted_for(document):
    result = simulate(document)
    demand, flow, reduced, unserved, unexported = (
        wide(result.points, column)[ids(document, "exits")].to_numpy()
        for column in ("demand", "flow", "reduced", "unserved", "export_shortfall")
    )
    assert min(flow.min(), reduced.min(), unserved.min()) > -1e-8
    assert (flow <= demand - reduced + 1e-8).all()
    assert flow + reduced + unserved + unexported == pytest.approx(demand, abs=1e-6)
    summary = result.summary
    assert summary["delivered"] + summary["reduced"] + summary["unserved"] == pytest.approx(summary["demand"], rel=1e-8)


@holds_on("transient", "steady")
def test_pressures_are_positive_and_finite(document):
    pressure = wide(simulate(document).nodes, "pressure").to_numpy()
    # No source or station works above 80 barg; a column of gas 900 m high and a surge add a little.
    assert ((pressure > 0) & (pressure < 100)).all()


def in_emergency(result, state, start, end):
    """Whether the state was in emergency at any time from `start` to `end`."""
    declared, lifted = (
        logged(result, action).query("target == @state", local_dict={"state": state})["hour"].tolist()
        for action in ("declare_emergency", "lift_emergency")
    )
    return any(since <= end and until >= start for since, until in zip(declared, [*lifted, np.inf], strict=False))


@holds_on(*CORES)
def test_no_non_market_measure_runs_below_emergency(document):
    if "plan" not in document:
        return
    result = simulate(document)
    owner = {zone: state["id"] for state in document["plan"]["states"] for zone in state["zones"]}
    owner |= {node["id"]: owner[node["zone"]] for node in rows(document, "nodes")}
    owner |= {point["id"]: owner[point["node"]] for point in rows(document, "storages", "exits")}
    for measure in document["plan"]["measures"]:
        if not MEASURE_KINDS[measure["kind"]].market:
            state, orders = owner[measure["target"]], logged(result, "order")
            assert all(
                in_emergency(result, state, hour, hour) for hour in orders["hour"][orders["target"] == measure["id"]]
            )
            assert in_emergency(result, state, 0, np.inf) or not result.summary["used_by_measure"][measure["id"]]
    # The log may be silent, so the tables are read too: a strategic stock falls only in an emergency.
    for storage in rows(document, "storages"):
        kept = wide(result.points, "inventory")[storage["id"]].clip(upper=si(storage.get("strategic_stock", "0 kg")))
        for start, end, fall in zip(kept.index, kept.index[1:], -np.diff(kept), strict=False):
            assert fall < 1e-6 or in_emergency(result, owner[storage["id"]], start + 1e-6, end - 1e-6)


@pytest.mark.parametrize("core", ["transient", "fair"])
def test_the_random_crises_often_reach_shortage_emergency_and_measures(core):
    reached = Counter()

    def count(document):
        summary, measures = simulate(document).summary, document.get("plan", {}).get("measures", [])
        used = [measure for measure in measures if summary["used_by_measure"].get(measure["id"])]
        reached.update(
            crises=1,
            shortage=int(summary["unserved"] > 0),
            no_plan=int("plan" not in document),
            emergency=int("emergency" in summary["highest_level"].values()),
            market=int(any("price" in measure for measure in used)),
            non_market=int(any("price" not in measure for measure in used)),
        )

    try_on_crises(core, count)
    assert min(reached.values()) >= reached["crises"] / 6, reached
