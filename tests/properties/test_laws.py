"""What holds in every run, on every core."""

from collections import Counter
from random import Random

import numpy as np
import pytest

from gasabm.scenario.plan.measures import MEASURE_KINDS
from tests.properties.crises import CORES, LINKS, SOURCES, crisis, has_plan, holds_on, si, simulate, try_on_crises
from tests.properties.emergency_plans import SHEDDING
from tests.studies import logged, wide


def rows(document, *tables):
    return [row for table in tables for row in document["network"].get(table, ())]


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


@holds_on(*CORES, times=0.6, premise=lambda document: rows(document, "storages", "lng_terminals"))
def test_stocks_stay_within_their_bounds_and_follow_their_flows(document):
    result = simulate(document)
    inventory, total = wide(result.points, "inventory"), wide(result.points, "total")
    measures = document.get("plan", {}).get("measures", [])
    released = {measure["target"] for measure in measures if measure["kind"] == "strategic_storage"}
    for store in rows(document, "storages", "lng_terminals"):
        name, capacity = store["id"], si(store["capacity"])
        least = 0 if name in released else si(store.get("strategic_stock", "0 kg"))
        assert inventory[name].between(least, capacity * (1 + 1e-12)).all()
        ships = [entry for entry in result._run.entries if (entry.action, entry.target) == ("unload", name)]
        unloaded = sum(entry.reason.figures["cargo"] for entry in ships)
        sizes = {si(event["ship"]) for event in document["events"] if event["target"] == name and "ship" in event}
        is_for_spot = any((row["kind"], row["target"]) == ("import_flexibility", name) for row in measures)
        assert is_for_spot or {entry.reason.figures["cargo"] for entry in ships} <= sizes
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


def non_market_measures(document):
    return [row for row in document.get("plan", {}).get("measures", []) if not MEASURE_KINDS[row["kind"]].market]


@holds_on(*CORES, times=0.6, premise=non_market_measures)
def test_no_non_market_measure_runs_below_emergency(document):
    result = simulate(document)
    owner = {place: state["id"] for state in document["plan"]["states"] for place in (state["id"], *state["zones"])}
    owner |= {node["id"]: owner.get(node["zone"]) for node in rows(document, "nodes")}
    owner |= {point["id"]: owner[point["node"]] for point in rows(document, *SOURCES, "exits")}
    orders = logged(result, "order")
    for measure in non_market_measures(document):
        state, hours = owner[measure["target"]], orders["hour"][orders["target"] == measure["id"]]
        assert all(in_emergency(result, state, hour, hour) for hour in hours)
        assert in_emergency(result, state, 0, np.inf) or not result.summary["used_by_measure"][measure["id"]]


@holds_on(*CORES, times=0.6, premise=has_plan)
def test_the_audit_finds_nothing(document):
    """A long search does find a few, on every core. docs/validation.md says which."""
    assert simulate(document).audit.to_dict("records") == []


@holds_on(*CORES, times=0.6, premise=has_plan)
def test_payments_sum_to_zero_and_cover_what_the_measures_cost(document):
    result = simulate(document)
    payments, summary = result.payments, result.summary
    amount = payments["amount [EUR]"]
    cents = 0.005 * len(summary["cost_by_actor"]) ** 2 * (summary["hours"] / 24 + 1) + 1e-9 * amount.sum()
    assert (amount >= 0).all()
    assert sum(summary["cost_by_actor"].values()) == pytest.approx(0, abs=cents)
    for name, cost in summary["cost_by_measure"].items():
        assert amount[payments["measure"] == name].sum() == pytest.approx(cost, abs=cents), name
    # Balancing leaves a TSO neither richer nor poorer, but for what it bought for its state's shippers.
    balancing = payments[payments["purpose"].isin(["imbalance", "neutrality"])]
    for state in document["plan"]["states"]:
        tso = f"{state['id']}_TSO"
        gain = balancing["amount [EUR]"] @ ((balancing["payee"] == tso) * 1.0 - (balancing["payer"] == tso))
        assert -cents <= gain <= amount[(payments["payer"] == tso) & (payments["purpose"] == "measure")].sum() + cents


@pytest.mark.parametrize("core", ["transient", "fair"])
def test_the_random_crises_often_reach_shortage_emergency_and_measures(core):
    reached, acts = Counter(), set()

    def count(document):
        result, measures = simulate(document), document.get("plan", {}).get("measures", [])
        summary = result.summary
        used = [MEASURE_KINDS[row["kind"]] for row in measures if summary["used_by_measure"].get(row["id"])]
        acts.update(result.log["action"])
        reached.update(
            crises=1,
            shortage=int(summary["unserved"] > 0),
            no_plan=int("plan" not in document),
            emergency=int("emergency" in summary["highest_level"].values()),
            cut=int(any(summary["used_by_measure"].get(row["id"]) for row in measures if row["kind"] == SHEDDING)),
            market=int(any(kind.market for kind in used)),
            non_market=int(any(not kind.market for kind in used)),
        )

    try_on_crises(core, count)
    assert min(reached.values()) >= reached["crises"] / 8, reached
    assert {"hold_back", "review_emergency", "give_solidarity"} <= acts


def test_the_random_plans_hold_every_kind_of_measure():
    plans = (crisis(Random(seed), "fair", plan=True)["plan"] for seed in range(100))
    kinds = {measure["kind"] for plan in plans for measure in plan["measures"]}
    assert len(kinds) == 24
