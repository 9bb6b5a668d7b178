"""A European winter with its agents, beside the same winter as one linear program

The winter is europe-2011 with all its plans, a demand that changes each day, and an envelope on every storage. The
program knows the future, and has no agents, leads, tiers or results by day. Then a chain of states, at ten times its
days, its states and its offers.
"""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gasabm
from analysis.benchmark.timing import agreed, apart, heading, in_turn, peak_mb, row, spread, timed
from gasabm.flow.network_index import Array
from gasabm.scenario.plan.measures import Effect

DAY, TIMES = 86_400.0, 10
LOST_LOAD = 600 / 25
"""Times the base price."""


def daily_heating(days: int) -> dict[str, Any]:
    """Cold and mild spells of some weeks, and a different demand on each day."""
    day = np.arange(days)
    factors = 1 + 0.25 * np.sin(day / 9) + np.random.default_rng(0).uniform(-0.06, 0.06, days)
    return {"id": "HEATING", "times": [f"{k} d" for k in day], "factors": factors.round(3).tolist()}


def envelope(rate: float) -> list[dict[str, str]]:
    return [{"fill": "0 %", "withdrawal": f"{0.3 * rate} kg/s"}, {"fill": "100 %", "withdrawal": f"{rate} kg/s"}]


def europe() -> gasabm.Scenario:
    study = gasabm.load("europe-2011")
    storages = [{"id": storage.id, "envelope": envelope(storage.maximum)} for storage in study.network.storages]
    return study.with_changes(profiles=[daily_heating(days_of(study))], network={"storages": storages})


def days_of(study: gasabm.Scenario) -> int:
    return round((study.duration or 0.0) / DAY)


def demand_by_day(study: gasabm.Scenario) -> Array:
    """By day and exit, in kg/s."""
    noon = (np.arange(days_of(study)) + 0.5) * DAY
    factors = {p.id: np.array(p.factors)[np.searchsorted(p.times, noon) - 1] for p in study.profiles}
    return np.column_stack([point.demand * factors.get(point.profile or "", noon**0) for point in study.network.exits])


def linear_program(study: gasabm.Scenario) -> dict[str, Any]:
    """For `linprog`, in kg/s for a day. A day's columns are the pipes, the offers, what is short, and the stocks.

    Normal supply is an offer at the base price. Reverse flow and the stocks of fuel are left out.
    """
    network, plan, days = study.network, study.plan, days_of(study)
    assert plan and plan.base_price
    node = {each.id: k for k, each in enumerate(network.nodes)}
    sources = (*network.entries, *network.storages, *network.lng_terminals)
    at = {point.id: node[point.node] for point in (*sources, *network.exits)}
    offers = [(each.id, each.maximum if each.supply is None else each.supply, plan.base_price) for each in sources]
    offers += [
        (measure.targets[0].id, measure.volume, measure.price or 0.0)
        for measure in plan.measures
        if measure.volume and measure.effect in (Effect.SUPPLY, Effect.CARGO, Effect.DEMAND)
    ]
    places, volumes, prices = map(np.array, zip(*offers, strict=True))
    volumes = np.tile(volumes, (days, 1))
    for event in study.events:
        volumes[round((event.at or 0.0) / DAY) :, places == event.target.id] *= 1 - (event.outage or 0.0)

    def at_nodes(nodes: list[int]) -> Any:
        return sparse.eye_array(len(node), format="csc")[:, nodes]

    pipes, storages, stores = network.pipes, network.storages, len(network.storages)
    demand = demand_by_day(study) @ at_nodes([at[point.id] for point in network.exits]).T
    carried = at_nodes([node[pipe.to_node] for pipe in pipes]) - at_nodes([node[pipe.from_node] for pipe in pipes])
    given = sparse.hstack([carried, at_nodes([at[place] for place in places]), sparse.eye_array(len(node))])
    balance = sparse.hstack([given, sparse.coo_array((len(node), stores))])
    drawn, left = np.zeros((stores, balance.shape[1])), np.eye(stores, balance.shape[1], given.shape[1])
    drawn[:, len(pipes) : len(pipes) + len(places)] = [places == storage.id for storage in storages]
    empty, full = np.array([[point.withdrawal for point in storage.envelope] for storage in storages]).T
    slope = (full - empty) / [storage.capacity / DAY for storage in storages]
    start = np.array([storage.inventory / DAY for storage in storages])
    each_day = partial(sparse.kron, sparse.eye_array(days), format="csr")
    stocks = each_day(drawn + left) - sparse.kron(sparse.eye_array(days, k=-1), left)
    forward = np.tile([pipe.capacity for pipe in pipes], (days, 1))
    back = np.tile([p.capacity if p.reverse_capacity is None else p.reverse_capacity for p in pipes], (days, 1))
    high = np.hstack([forward, volumes, demand, np.tile(start, (days, 1))])
    low = np.hstack([-back, np.zeros((days, high.shape[1] - len(pipes)))])
    cost = np.concatenate([np.zeros(len(pipes)), prices, np.full(len(node), LOST_LOAD * plan.base_price), 0 * start])
    return {
        "c": np.tile(cost, days),
        "A_eq": sparse.vstack([each_day(balance), stocks]),
        "b_eq": np.concatenate([demand.ravel(), start, np.zeros((days - 1) * stores)]),
        "A_ub": each_day(drawn - slope[:, None] * (left + drawn / 2)),
        "b_ub": np.tile(empty, days),
        "bounds": np.column_stack([low.ravel(), high.ravel()]),
    }


def solve(program: dict[str, Any]) -> None:
    if not (found := linprog(**program)).success:
        raise RuntimeError(f"HiGHS found no solution: {found.message}")


def seconds(study: gasabm.Scenario) -> float:
    return timed(lambda: gasabm.run(study))[0]


def demand_and_peak_of_run() -> tuple[float, float]:
    return gasabm.run(europe(), units="si").summary["demand"], peak_mb()


def peak_of_program() -> float:
    solve(linear_program(europe()))
    return peak_mb()


def chain(days: int, states: int, offers: int) -> gasabm.Scenario:
    """Each state has an import, a storage, homes, works and so many offers. Every other one loses half its import.

    Stocks grow with the days, and the offers share one volume, so that each size has the same crisis.
    """
    names = [f"S{k}" for k in range(states)]
    stock = {"capacity": f"{20 * days * DAY} kg", "inventory": "90 %", "max_withdrawal": "20 kg/s", "supply": "5 kg/s"}
    network = {
        "nodes": [{"id": name, "zone": name} for name in names],
        "pipes": [
            {"id": f"{west}-{east}", "from": west, "to": east, "capacity": "15 kg/s"} for west, east in pairwise(names)
        ],
        "entries": [{"id": f"{n}_IN", "node": n, "supply": "100 kg/s", "max_flow": "160 kg/s"} for n in names],
        "storages": [{"id": f"{name}_STORE", "node": name, "envelope": envelope(20.0)} | stock for name in names],
        "exits": [
            {"id": f"{name}_{kind}", "node": name, "demand": "50 kg/s", "customers": kind} | more
            for name in names
            for kind, more in (("household", {"profile": "HEATING"}), ("industry", {}))
        ],
    }
    measures = [
        {"id": f"{name}_OFFER_{k}", "kind": "import_flexibility", "target": f"{name}_IN", "lead": "6 h"}
        | {"volume": f"{60 / offers} kg/s", "price": f"{30 + 60 * (k + place / states) / offers} EUR/MWh"}
        for place, name in enumerate(names)
        for k in range(offers)
    ]
    measures += [{"id": f"{name}_SHED", "kind": "enforced_firm_load_shedding", "target": name} for name in names]
    plan = {"states": [{"id": name, "protected": ["household"]} for name in names], "measures": measures}
    events = [{"at": "2 d", "target": f"{name}_IN", "outage": "50 %"} for name in names[::2]]
    return gasabm.Scenario(
        **{"name": "A chain of states", "core": "fair", "duration": f"{days} d", "step": "1 d"}
        | {"network": network, "profiles": [daily_heating(days)], "events": events}
        | {"plan": plan | {"base_price": "25 EUR/MWh"}}
    )


def growth() -> None:
    size = {"days": 30, "states": 4, "offers": 3}
    heading("Ten times", "From", "Usual, s", "Large, s", "Ratio")
    for name, count in size.items():
        large, usual = chain(**size | {name: TIMES * count}), chain(**size)
        long, short = in_turn(partial(seconds, large), partial(seconds, usual), 2)
        start = f"{count} in each state" if name == "offers" else count
        row(f"the {name}", start, spread(short), spread(long), spread(long / short, 1))


def main() -> None:
    study = europe()
    program = linear_program(study)
    # First, since a new process on Linux starts with its parent's peak.
    (demand, our_mb), their_mb = apart(demand_and_peak_of_run), apart(peak_of_program)
    agreed("the demand", demand / (demand_by_day(study).sum() * DAY) - 1, 1e-9)
    ours, theirs = in_turn(partial(seconds, study), lambda: timed(partial(solve, program))[0])
    heading("With the agents, s", "HiGHS, s", "Ratio", "Peak of the run's process", "Of the program's")
    row(spread(ours), spread(theirs), spread(ours / theirs, 1), f"{our_mb:.0f} MB", f"{their_mb:.0f} MB")
    print()
    growth()
