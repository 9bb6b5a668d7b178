"""The market of the fair core against a linear program, and what a cover promises."""

import copy
from unittest.mock import patch

import numpy as np
import pytest
from scipy.optimize import linprog

import gasabm
from gasabm.adequacy.fair.solver import FairGapSolver
from gasabm.adequacy.solver import GapSolver
from tests.properties.crises import has_plan, holds_on, simulate
from tests.properties.drawing import on
from tests.studies import GAS, wide

LOST, BASE, DAY = 600, 20, 86400
MWH = 3.6e9 / 53e6


def kg(figure):
    return float(figure.split()[0])


def run(document):
    return gasabm.run(gasabm.Scenario(**document), units="si")


def grid(random):
    """Each node is a state with homes and works. The figures are odd, so that no price is left open by a tie."""
    names, odd = [f"N{k}" for k in range(random.randint(2, 6))], (np.sqrt(k + 0.3) % 1 for k in range(1000))

    def flow(low, high):
        return f"{random.uniform(low, high) + next(odd):.6f} kg/s"

    ends = [(random.choice(names[:k]), names[k]) for k in range(1, len(names))]
    ends += [random.sample(names, 2) for _ in range(random.randint(0, 3))]
    network = {
        "nodes": [{"id": name, "zone": name} for name in names],
        "pipes": [
            {"id": f"P{k}", "from": a, "to": b, "capacity": flow(2, 40), "reverse_capacity": flow(0, 20)}
            for k, (a, b) in enumerate(ends)
        ],
        "entries": [
            {"id": f"IN_{name}", "node": name, "supply": flow(0, 25), "max_flow": "500 kg/s"} for name in names
        ],
        "exits": [
            {"id": f"{customers}_{name}", "node": name, "demand": flow(1, 20), "customers": customers}
            for name in names
            for customers in ("household", "industry")
        ],
    }
    plan = {"states": [{"id": name, "protected": "household"} for name in names], "measures": []}
    return {"core": "fair", "gas": GAS, "network": network, "plan": plan}, names, flow


def market(random):
    document, names, flow = grid(random)
    for k in range(random.randint(1, 8)):
        name, kind = random.choice(names), random.choice(["import_flexibility", "voluntary_load_shedding"])
        target = f"IN_{name}" if kind == "import_flexibility" else f"industry_{name}"
        terms = {"volume": flow(1, 20), "price": f"{25 + random.randint(0, 20) * 10 + k} EUR/MWh"}
        document["plan"]["measures"].append({"id": f"M{k}", "kind": kind, "target": target, **terms})
    return document | {"duration": "1 h"}


def cheapest(document):
    """The least cost in EUR/MWh times kg/s above the base price, and each node's price."""
    network, measures = document["network"], document["plan"]["measures"]
    nodes = [node["id"] for node in network["nodes"]]
    points = {row["id"]: row for row in (*network["entries"], *network["exits"])}
    columns = [
        ({p["from"]: -1, p["to"]: 1}, 0, (-kg(p["reverse_capacity"]), kg(p["capacity"])), None)
        for p in network["pipes"]
    ]
    columns += [({row["node"]: 1}, BASE, (0, kg(row["supply"])), None) for row in network["entries"]]
    columns += [({row["node"]: 1}, LOST, (0, None), row["id"]) for row in network["exits"]]
    columns += [({points[m["target"]]["node"]: 1}, kg(m["price"]), (0, kg(m["volume"])), m["target"]) for m in measures]
    terms, costs, bounds, targets = zip(*columns, strict=True)
    demand = [sum(kg(row["demand"]) for row in network["exits"] if row["node"] == node) for node in nodes]
    best = linprog(
        costs,
        A_ub=[[target == row["id"] for target in targets] for row in network["exits"]],
        b_ub=[kg(row["demand"]) for row in network["exits"]],
        A_eq=[[column.get(node, 0) for column in terms] for node in nodes],
        b_eq=demand,
        bounds=bounds,
    )
    beyond_supply = len(network["pipes"]) + len(network["entries"])
    return best.x[beyond_supply:] @ costs[beyond_supply:], np.minimum(best.eqlin.marginals, LOST)


@on(market, times=3)
def test_the_clearing_has_the_cost_and_the_prices_of_a_linear_program(document):
    result, (cost, prices) = run(document), cheapest(document)
    summary = result.summary
    assert (summary["cost"] * MWH + LOST * summary["unserved"]) / 3600 == pytest.approx(cost, rel=1e-6, abs=1e-6)
    assert wide(result.in_units("gas").zones, "price").iloc[-1].to_numpy() == pytest.approx(prices)


def outage(random):
    """Stores and offers in a meshed network, with a cover that is as long as the outage."""
    document, names, flow = grid(random)
    days, network, plan = random.randint(3, 12), document["network"], document["plan"]
    for entry, homes, works in zip(network["entries"], network["exits"][::2], network["exits"][1::2], strict=True):
        entry["supply"] = f"{kg(homes['demand']) + kg(works['demand']) + 1} kg/s"
    network["storages"] = [
        {
            "id": f"UGS{k}",
            "node": random.choice(names),
            "capacity": f"{1000 * DAY} kg",
            "inventory": f"{random.uniform(5, 200) * DAY:.0f} kg",
            "max_withdrawal": flow(5, 60),
        }
        for k in range(random.randint(1, 3))
    ]
    network["entries"] += [{"id": f"SPOT_{name}", "node": name, "supply": "0 kg/s"} for name in names]
    for state in plan["states"]:
        state["cover"] = f"{days} d"
        plan["measures"].append(
            {"id": f"SHED_{state['id']}", "kind": "enforced_firm_load_shedding", "target": state["id"]}
        )
    for k in range(random.randint(1, 3)):
        terms = {
            "volume": flow(1, 15),
            "price": f"{random.randint(25, 90)} EUR/MWh",
            "lead": f"{random.choice([0, 6, 48])} h",
        }
        plan["measures"].append(
            {"id": f"M{k}", "kind": "import_flexibility", "target": f"SPOT_{random.choice(names)}", **terms}
        )
    lost = random.sample(names, random.randint(1, len(names)))
    events = [{"at": "1 d", "target": f"IN_{name}", "outage": random.choice(["100 %", "80 %"])} for name in lost]
    return document | {"duration": f"{days + 1} d", "step": "6 h", "events": events}


def protected_lack(document):
    """As a share of the protected customers' demand."""
    demand = sum(kg(row["demand"]) for row in document["network"]["exits"][::2]) * kg(document["duration"]) * DAY
    return run(document).summary["unserved_protected"] / demand


@on(outage)
def test_one_more_offer_or_more_stock_costs_protected_customers_nothing(document):
    fewer, fuller = copy.deepcopy(document), copy.deepcopy(document)
    fewer["plan"]["measures"].pop()
    fuller["network"]["storages"][0]["inventory"] = f"{1.5 * kg(document['network']['storages'][0]['inventory'])} kg"
    lack = protected_lack(document)
    assert lack <= protected_lack(fewer) + 1e-6
    assert protected_lack(fuller) <= lack + 1e-6


@on(outage)
def test_without_a_cover_nobody_is_short_at_a_store_that_idles(document):
    document = copy.deepcopy(document)
    for state in document["plan"]["states"]:
        del state["cover"]
    points = run(document).points
    flows, stocks, unserved = (wide(points, column) for column in ("flow", "inventory", "unserved"))
    for store in document["network"]["storages"]:
        short = unserved[[f"{customers}_{store['node']}" for customers in ("household", "industry")]].sum(axis=1) > 1e-6
        idles = (flows[store["id"]] < kg(store["max_withdrawal"]) - 1e-6) & (stocks[store["id"]] > 0)
        assert not (short & idles).any()


@holds_on("fair", premise=has_plan)
def test_one_pass_gives_what_giving_back_one_offer_after_another_does(document):
    with patch.object(FairGapSolver, "_size", GapSolver._size):
        slow = run(document).summary
    summary = simulate(document).summary
    for figure in ("unserved", "unserved_protected", "reduced"):
        assert summary[figure] == pytest.approx(slow[figure], abs=1e-5 * summary["demand"])
    assert summary["cost"] == pytest.approx(slow["cost"], rel=1e-4, abs=1)
