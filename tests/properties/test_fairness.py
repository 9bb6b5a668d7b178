"""The fair core against linear programs, which are built from the scenario file and solved by HiGHS."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from tests.properties.crises import CLASSES, LINKS, SOURCES, holds_on, si, simulate
from tests.properties.drawing import on
from tests.studies import wide

PLENTY = 1e4
TINY = 1e-6


def shortage(random):
    """A meshed network with too little gas or too little room. Each exit has one class, so its flow is one claim's."""
    names = [f"N{k}" for k in range(random.randint(2, 9))]
    network = {table: [] for table in (*LINKS, *SOURCES, "exits")}

    def flow(most):
        # Round figures make ties, and ties make degenerate cuts.
        return f"{random.choice([random.randint(0, 4) * most / 4, round(random.uniform(1, most), 3)])} kg/s"

    def add(table, **fields):
        network[table].append({"id": f"{table}_{len(network[table])}", **fields})

    for _ in range(random.randint(1, 2 * len(names))):
        ends, table = (
            dict(zip(("from", "to"), random.sample(names, 2), strict=True)),
            random.choice(LINKS[:4] + 3 * LINKS[:1]),
        )
        if table == "pipes":
            add(table, **ends, capacity=flow(40), **random.choice([{}, {"reverse_capacity": flow(40)}]))
        else:
            add(
                table,
                **ends,
                control=random.choice(["open", "open", "bypass", "closed"]),
                **random.choice([{}, {"max_flow": flow(40)}]),
            )
    for table in ["entries", *random.choices(SOURCES, k=random.randint(0, 5))]:
        stock = {} if table == "entries" else {"capacity": "1e9 kg", "inventory": "1e9 kg"}
        add(table, node=random.choice(names), supply=flow(60), **stock)
    for _ in range(random.randint(2, 9)):
        who = random.choice([{"kind": "export"}, *({"customers": name} for name in 2 * CLASSES)])
        add(
            "exits",
            node=random.choice(names),
            demand=flow(40),
            **who,
            **random.choice([{}, {}, {"max_flow": flow(40)}]),
        )
    priority = random.choice([[[name] for name in CLASSES], [["household", "export"], ["power"]], []])
    return {"core": "fair", "network": network | {"nodes": [{"id": name} for name in names]}, "priority": priority}


on_shortages = on(shortage, 2)


def link_bounds(table, link):
    if table == "pipes":
        return -si(link.get("reverse_capacity", link["capacity"])), si(link["capacity"])
    most = 0 if link.get("control") == "closed" else si(link.get("max_flow", f"{PLENTY} kg/s"))
    return -most * (table == "valves" or link.get("control") == "bypass"), most


class Program:
    """The linear program of a shortage: one variable for each link, source and exit, and one balance for each node."""

    def __init__(self, document):
        network, result = document["network"], simulate(document)
        self.flow = {**wide(result.points, "flow").iloc[0], **wide(result.links, "flow").iloc[0]}
        self.bounds, ends = {}, {}
        for table in LINKS:
            for link in network[table]:
                self.bounds[link["id"]], ends[link["id"]] = link_bounds(table, link), {link["from"]: -1, link["to"]: 1}
        self.size = {row["id"]: si(row["supply"]) for table in SOURCES for row in network[table]}
        self.size |= {row["id"]: si(row["demand"]) for row in network["exits"]}
        for table in (*SOURCES, "exits"):
            for row in network[table]:
                self.bounds[row["id"]] = 0, min(self.size[row["id"]], si(row.get("max_flow", f"{PLENTY} kg/s")))
                ends[row["id"]] = {row["node"]: -1 if table == "exits" else 1}
        self.balance = [[ends[name].get(node["id"], 0) for name in self.bounds] for node in network["nodes"]]
        rank = {"export": 11} | {name: k for k, tier in enumerate(document["priority"]) for name in tier}
        ranks = {row["id"]: rank.get(row.get("customers", "export"), 10) for row in network["exits"]}
        self.tiers = [[name for name in ranks if ranks[name] == k] for k in sorted(set(ranks.values()))]
        self.source_tiers = [[row["id"] for row in network[table]] for table in SOURCES]

    def most(self, weights, fixed):
        """The highest weighted sum of flows, with the `fixed` ones as in the result."""
        bounds = [(self.flow[name],) * 2 if name in fixed else bound for name, bound in self.bounds.items()]
        costs = [-weights.get(name, 0) for name in self.bounds]
        solution = linprog(costs, A_eq=self.balance, b_eq=np.zeros(len(self.balance)), bounds=bounds, method="highs")
        assert solution.success, solution.message
        return -solution.fun

    def each_tier(self, tiers, fixed):
        for k, tier in enumerate(tiers):
            yield tier, [*fixed, *(name for earlier in tiers[:k] for name in earlier)]

    def assert_moves_the_most(self, tiers, fixed=()):
        for tier, held in self.each_tier(tiers, fixed):
            assert sum(self.flow[name] for name in tier) == pytest.approx(
                self.most(dict.fromkeys(tier, 1), held), abs=TINY
            )

    def assert_proportionally_fair(self, tiers, fixed=()):
        """No feasible y has Σ size·(y − x)/x > 0. Where x is 0, no y may be positive."""
        for tier, held in self.each_tier(tiers, fixed):
            served = [name for name in tier if self.flow[name] > TINY]
            assert self.most({name: 1 for name in tier if name not in served}, held) < 10 * TINY
            weights = {name: self.size[name] / self.flow[name] for name in served}
            assert self.most(weights, held) <= sum(self.size[name] for name in served) * (1 + TINY)


@on_shortages
def test_capacities_and_directions_hold(document):
    program = Program(document)
    for name, (low, high) in program.bounds.items():
        assert low - 1e-9 <= program.flow[name] <= high + 1e-9, name


@holds_on("fair")
def test_capacities_hold_through_outages_and_measures(document):
    result = simulate(document)
    flow = wide(result.links, "flow").join(wide(result.points, "flow"), how="outer")
    limits = ("capacity", "max_flow", "max_withdrawal", "max_send_out")
    kinds = ("infrastructure_investment", "renewable_gas_integration", "supply_diversification")
    enlargements = [measure for measure in document.get("plan", {}).get("measures", []) if measure["kind"] in kinds]
    for table in ("pipes", *SOURCES):
        for row in document["network"][table]:
            most = next((si(row[key]) for key in limits if row.get(key, "").endswith("kg/s")), np.inf)
            most += sum(si(measure["volume"]) for measure in enlargements if measure["target"] == row["id"])
            left = flow[row["id"]] * 0 + 1
            for event in document["events"]:
                if event["target"] == row["id"] and "at" in event and ("outage" in event or "rupture" in event):
                    since = left.index - si(event["at"])
                    during = (since > 1e-6) & (since <= si(event.get("for", "inf h")))
                    left[during] = left[during].clip(upper=1 - si(event.get("outage", "100 %")) / 100)
            assert (flow[row["id"]] <= left * min(most, PLENTY) + 1e-9).all(), row["id"]


@on_shortages
def test_no_tier_is_cut_while_a_later_one_that_could_relieve_it_is_served(document):
    program = Program(document)
    program.assert_moves_the_most(program.tiers)


@on_shortages
def test_each_tier_is_proportionally_fair(document):
    program = Program(document)
    program.assert_proportionally_fair(program.tiers)


@on_shortages
def test_entries_deliver_first_then_lng_then_storage_in_equal_shares(document):
    program = Program(document)
    exits = [name for tier in program.tiers for name in tier]
    program.assert_moves_the_most(program.source_tiers, exits)
    program.assert_proportionally_fair(program.source_tiers, exits)


@on_shortages
def test_no_gas_goes_round_in_a_ring(document):
    flow, carried = Program(document).flow, nx.DiGraph()
    for link in (link for table in LINKS for link in document["network"][table] if flow[link["id"]]):
        carried.add_edge(*(link["from"], link["to"])[:: 1 if flow[link["id"]] > 0 else -1])
    assert nx.is_directed_acyclic_graph(carried)
