"""The rules for paths against their definitions and against CVXPY, and the laws of a crisis on paths."""

import copy
import json
from random import Random

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from gasabm.flow.fair.paths.kernel import Problem, incidence
from gasabm.flow.fair.paths.problem import allocate
from gasabm.flow.fair.paths.proportional import proportional
from gasabm.flow.fair.paths.rules import decentralised, max_flow, max_min
from tests.properties import test_laws as laws
from tests.properties.crises import CLASSES, LINKS, SOURCES, crisis, si, simulate
from tests.properties.drawing import on
from tests.properties.test_fairness import link_bounds, shortage
from tests.studies import wide

RULES = (proportional, max_min, max_flow, decentralised)


class Sharing:
    """Paths over random limits, which stand for links and sources. `rows` and `bounds` add the exits to them."""

    def __init__(self, random, spread=3, large=0.1):
        count, limits = (150, 60) if random.random() < large else (random.randint(1, 12), random.randint(1, 7))
        # Round figures make ties and zeros. The last kind sets villages beside capitals.
        number = random.choice(
            [
                lambda: 10.0 * random.randint(0, 6),
                lambda: random.uniform(1, 100),
                lambda: 10 ** random.uniform(-spread, spread),
            ]
        )

        def numbers(size):
            return np.array([number() for _ in range(size)])

        crossed = [random.sample(range(limits), random.randint(0, min(limits, 5))) for _ in range(count)]
        exits = random.randint(1, count)
        path_exit = np.sort([random.randrange(exits) for _ in range(count)])
        self.weight = numbers(count)
        self.cap = np.where(self.weight > 0, self.weight * random.choice([1, 1, 3, 1e4]), 0)
        capacity, demand = numbers(limits) * random.choice([1, 3]), numbers(exits) * random.choice([1, 3, 100])
        paths = incidence(np.cumsum([0, *map(len, crossed)]), np.concatenate(crossed), limits)
        first_path = path_exit.searchsorted(np.arange(exits + 1))
        self.problem = Problem(paths, self.weight, self.cap, capacity, first_path, demand)
        links = np.array([[limit in path for path in crossed] for limit in range(limits)])
        self.rows = np.vstack([links, path_exit == np.arange(exits)[:, None]]).astype(float)
        self.bounds = np.concatenate([capacity, demand])
        self.open = (self.cap > 0) & ~self.rows[self.bounds == 0].any(0)

    def __repr__(self):
        return repr(self.problem)

    def flow(self, rule):
        return allocate(self.problem, rule).flow

    def full(self, flow):
        return self.rows @ flow >= self.bounds * (1 - 1e-9)

    def most(self, gain, least, unit):
        """The largest gain·f/unit of any feasible f that is at least `least`, by HiGHS."""
        size = np.where(self.bounds > 0, self.bounds, 1)
        bounds = np.column_stack([least, self.cap * self.open]) / unit[:, None]
        found = linprog(-gain, self.rows * unit / size[:, None], self.bounds / size, bounds=bounds)
        assert found.success
        # HiGHS ignores tiny coefficients, so its answer can overload a limit. Such paths are cut back to fit.
        overload = self.rows @ (found.x * unit) / size
        return gain @ (found.x / (self.rows * overload[:, None]).max(0, initial=1))


@on(Sharing, 2)
def test_path_flows_are_feasible_and_none_carry_more_than_max_flow(case):
    flows = [case.flow(rule) for rule in RULES]
    for flow in flows:
        assert ((flow >= 0) & (flow <= case.cap)).all()
        assert (case.rows @ flow <= case.bounds * (1 + 1e-11)).all()
        assert flow.sum() <= flows[2].sum() * (1 + 1e-8)
    assert flows[2].sum() == pytest.approx(case.most(np.ones(len(case.cap)), 0 * case.cap, 1 + 0 * case.cap), rel=1e-6)


@on(Sharing, 4)
def test_no_feasible_path_flows_have_a_positive_sum_of_proportional_changes(case):
    flow, _, gap = allocate(case.problem, proportional)
    assert ((flow > 0) == case.open).all()
    weight = case.weight * case.open
    best = case.most(weight, 0 * flow, np.where(case.open, flow, 1))
    assert best - weight.sum() <= 1e-7 * weight.sum()
    assert gap < 1e-9


@on(Sharing, 4)
def test_a_short_path_crosses_a_full_limit_and_only_full_limits_have_a_price(case):
    flow, prices, _ = allocate(case.problem, proportional)
    full, limits = case.full(flow), len(prices)
    assert (case.rows[full].any(0) | (flow >= case.cap * (1 - 1e-9))).all()
    assert (prices >= 0).all()
    assert full[:limits][prices > 0].all()
    # Where nothing else holds a path, its prices do: the paper's S9.
    free = case.open & (flow < case.cap) & ~case.rows[limits:][full[limits:]].any(0)
    assert (flow * (prices @ case.rows[:limits]))[free] == pytest.approx(case.weight[free], rel=1e-8)


@on(lambda random: Sharing(random, spread=1, large=0), 2)
def test_under_max_min_no_path_can_rise_without_lowering_one_that_is_no_larger(case):
    flow = case.flow(max_min)
    share = flow / np.where(case.open, case.weight, 1)
    for j in np.flatnonzero(case.open):
        kept = flow * (share <= share[j] * (1 + 1e-9)) * (1 - 1e-11)
        assert case.most(np.eye(len(flow))[j], kept, np.ones(len(flow))) <= flow[j] * (1 + 1e-6)


@on(Sharing)
def test_the_decentralised_flows_approach_the_central_ones(case):
    central = case.flow(proportional)
    early, late = (
        np.abs(case.flow(lambda problem, rounds=rounds: decentralised(problem, rounds)) - central)
        / np.where(case.open, central, 1)
        for rounds in (20, None)
    )
    assert late.max() <= min(1e-6, early.max() + 1e-9)


def tree(random):
    """Every contract has one possible path, so the test can write the problem down without our routing."""
    names = [f"N{k}" for k in range(random.randint(2, 7))]

    def rate(most):
        return f"{random.choice([random.randint(1, 4) * most / 4, round(random.uniform(5, most), 2)])} kg/s"

    pipes = [
        {
            "id": f"P{k}",
            "from": name,
            "to": random.choice(names[:k]),
            "capacity": rate(80),
            "reverse_capacity": rate(80),
        }
        for k, name in enumerate(names)
        if k
    ]
    entries = [{"id": f"E{k}", "node": random.choice(names), "max_flow": rate(120)} for k in range(3)]
    exits = [
        {"id": f"X{k}", "node": random.choice(names), "demand": rate(80), "max_flow": rate(160), "customers": name}
        for k, name in enumerate(random.choices(CLASSES[:2], k=random.randint(2, 6)))
    ]
    contracts = [
        {"id": f"C{k}", "from": entries[k % 3]["id"], "to": random.choice(exits)["id"], "volume": rate(60)}
        for k in range(random.randint(3, 10))
    ]
    nodes = [{"id": name} for name in names]
    return {
        "core": "fair",
        "network": {"nodes": nodes, "pipes": pipes, "entries": entries, "exits": exits, "contracts": contracts},
        "priority": random.choice([[], [["household"]]]),
        "fairness": {"routing": "paths", "counterflow": random.choice(["separate", "shared"])},
    }


@on(tree)
def test_a_run_on_paths_agrees_with_a_convex_solver(document):
    network = document["network"]
    contracts, points = network["contracts"], {row["id"]: row for row in network["entries"] + network["exits"]}
    graph = nx.Graph([(pipe["from"], pipe["to"]) for pipe in network["pipes"]])
    ways = [nx.shortest_path(graph, points[row["from"]]["node"], points[row["to"]]["node"]) for row in contracts]
    limits = []
    for pipe in network["pipes"]:
        arcs = (pipe["from"], pipe["to"]), (pipe["to"], pipe["from"])
        forward, back = (np.array([arc in nx.utils.pairwise(way) for way in ways]) for arc in arcs)
        limits += [(forward, si(pipe["capacity"])), (back, si(pipe["reverse_capacity"]))]
        if document["fairness"]["counterflow"] == "shared":
            limits.append((forward | back, max(limits[-1][1], limits[-2][1])))
    at = {name: np.array([name in (row["from"], row["to"]) for row in contracts]) for name in points}
    limits += [
        (at[name], si(point[key])) for name, point in points.items() for key in point.keys() & {"demand", "max_flow"}
    ]
    rows, room = (np.array(column, float) for column in zip(*limits, strict=True))
    volume, flow = np.array([si(row["volume"]) for row in contracts]), np.zeros(len(contracts))
    first = np.array([[points[row["to"]]["customers"]] in document["priority"] for row in contracts])
    for tier in (first, ~first):
        tier = tier & ~rows[room < 2e-3].any(0)
        if tier.any():
            f, used = cp.Variable(tier.sum()), rows[:, tier].any(1)
            goal = cp.Maximize(volume[tier] / volume[tier].sum() @ cp.log(f))
            problem = cp.Problem(goal, [rows[used][:, tier] @ f <= room[used], f <= volume[tier]])
            problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
            flow[tier], room = f.value, room - rows[:, tier] @ f.value
    ours = wide(simulate(document).points, "flow").loc[0]
    assert ours.to_dict() == pytest.approx({name: flow[at[name]].sum() for name in points}, abs=5e-3)


def with_contracts(random, document, volume):
    """Some sources are under contract, and the others sell spot gas."""
    network = document["network"]
    zones = sorted({"zones." + node.get("zone", "all") for node in network["nodes"]})
    origins = [f"{table}.{row['id']}" for table in SOURCES for row in network.get(table, ())]
    exits = [f"exits.{row['id']}" for row in network["exits"]]
    network["contracts"] = [
        {
            "id": f"C{k}",
            "from": random.choice(origins if random.random() < 0.8 else zones),
            "to": random.choice(random.choice([exits, zones])),
            "volume": f"{random.uniform(0.1, 1) * volume:.3f} kg/s",
        }
        for k in range(random.randint(1, 4))
    ]
    document["fairness"] = {
        "routing": "paths",
        "rule": random.choice(["proportional", "proportional", "max_min", "max_flow"]),
        "counterflow": random.choice(["separate", "shared"]),
        "cap_at_volume": random.random() < 0.8,
    }
    return document


def short_on_paths(random):
    return with_contracts(random, shortage(random), 50)


def crisis_on_paths(random):
    document = crisis(random, "fair")
    # On paths the contracts and the rule share the gas, so a plan may not.
    plan = document.get("plan", {})
    plan.pop("sharing", None)
    for state in plan.get("states", ()):
        state.pop("shedding", None)
    demand = sum(si(row.get("demand", "0 kg/s")) for row in document["network"]["exits"])
    return with_contracts(random, document, demand)


@on(short_on_paths, 3)
def test_contract_and_spot_gas_together_fit_every_limit_and_balance_every_node(document):
    result, network = simulate(document), document["network"]
    carried, flow = wide(result.links, "flow").loc[0], wide(result.points, "flow").loc[0]
    balance = dict.fromkeys((node["id"] for node in network["nodes"]), 0.0)
    for table in LINKS:
        for link in network[table]:
            low, high = link_bounds(table, link)
            assert low - 1e-8 <= carried[link["id"]] <= high + 1e-8
            balance[link["from"]] -= carried[link["id"]]
            balance[link["to"]] += carried[link["id"]]
    for table in (*SOURCES, "exits"):
        for point in network[table]:
            most = min(si(point[key]) for key in point.keys() & {"supply", "demand", "max_flow"})
            assert 0 <= flow[point["id"]] <= most + 1e-8
            balance[point["node"]] += flow[point["id"]] * (-1 if table == "exits" else 1)
    assert balance == pytest.approx(dict.fromkeys(balance, 0), abs=1e-8)
    assert (result.links["mode"][result.links["price"] > 0] != "open").all()


@on(short_on_paths, 2)
def test_the_order_of_the_tables_changes_no_delivery_on_paths(document):
    shuffled = copy.deepcopy(document)
    for rows in shuffled["network"].values():
        Random(json.dumps(rows)).shuffle(rows)
    first, second = (wide(simulate(each).points, "flow").loc[0].to_dict() for each in (document, shuffled))
    assert first == pytest.approx(second, abs=1e-7)


@on(shortage)
def test_without_contracts_paths_deliver_what_free_routing_does(document):
    free, spot = (simulate(document | {"fairness": {"routing": routing}}) for routing in ("free", "paths"))
    assert list(spot.points["flow [kg/s]"]) == pytest.approx(list(free.points["flow [kg/s]"]), abs=1e-7)


@on(crisis_on_paths, 0.3)
def test_the_laws_of_a_crisis_hold_on_paths(document):
    for law in (
        laws.test_mass_is_conserved,
        laws.test_without_line_pack_every_node_balances,
        laws.test_stocks_stay_within_their_bounds_and_follow_their_flows,
        laws.test_nobody_gets_more_than_their_demand_and_the_rest_is_accounted_for,
    ):
        law.on_one(document)
    assert (simulate(document).summary["duality_gap"] or 0) < 1e-9


def homes_beside_works(random):
    """Each town has an exit of each class, all on the same shortest paths, and all contracts are with its zone."""
    document = with_contracts(random, shortage(random), 60)
    network = document["network"]
    network["exits"] = [
        {"id": f"{name}_{k}", "node": row["node"], "demand": f"{random.randint(1, 20)} kg/s", "customers": name}
        for k, row in enumerate(network["exits"])
        for name in CLASSES
    ]
    for row in network["contracts"]:
        row["to"] = "zones.all"
    return document | {"priority": [[name] for name in CLASSES], "fairness": document["fairness"] | {"alpha": 0}}


@on(homes_beside_works, 2)
def test_on_paths_no_tier_gets_gas_where_a_higher_one_is_short(document):
    points = simulate(document).points
    flow, unserved = (
        wide(points, column).loc[0][laws.ids(document, "exits")].to_numpy().reshape(-1, len(CLASSES))
        for column in ("flow", "unserved")
    )
    assert not ((unserved.cumsum(1)[:, :-1] > 1e-6) & (flow[:, 1:] > 1e-6)).any()
