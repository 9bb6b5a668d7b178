"""Sets the agents beside one linear program that knows the whole winter, and prints what not knowing it costs.

usage: python -m analysis.foresight [--winters N] [--first SEED] [--cover SPAN]

The region and all its figures are assumed. The exit status is 1 if the agents beat the program, since one of the
two is then at fault.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gasabm
from gasabm.flow.network_index import Array

DAY, DAYS, WINTERS = 86_400.0, 120, 200
FIRST_DAY = date(1801, 7, 1)
"""Of the record of temperatures. The winter of each seed is one of its years."""
BASE, REFERENCE, HEATING = 16.0, 2.0, 0.85
"""Of the households' heating law, in degC and as a share."""
KG_PER_GWH = 3.6e12 / 50e6
TOLERANCE = 1e-7
"""Of the winter's demand, and of its worth at the value of lost load."""


class Outcome(NamedTuple):
    """What a winter came to."""

    protected: float
    """The kg that protected customers went without."""
    measures: float
    """In EUR."""
    lost_load: float
    """All unserved gas at the value of lost load, in EUR."""

    @property
    def money(self) -> float:
        return self.measures + self.lost_load


class Program:
    """A study as one linear program, in kg/s for a day. It reads the study's rows, and uses no code of the simulation.

    It takes pipes, entries, storages that do not inject, exits of one class, outages of sources for whole days, and
    offers at entries and exits. `factors` multiply the demand of an exit, by day.
    """

    def __init__(self, study: gasabm.Scenario, factors: Mapping[str, Array]) -> None:
        assert study.plan and study.plan.value_of_lost_load and study.duration
        self.study, self.plan, self.days = study, study.plan, round(study.duration / DAY)
        self._bounds: list[Array] = []
        self._equal, self._at_most = _Rows(), _Rows()
        self._inflow: dict[str, list[tuple[Array, float]]] = {node.id: [] for node in study.network.nodes}
        self._bought: list[tuple[Array, float]] = []
        self._short: list[tuple[Array, bool]] = []
        self.demand = 0.0
        """Of the whole winter, in kg."""
        self._add_pipes()
        self._add_entries()
        self._add_storages()
        self._add_exits(factors)
        for terms in self._inflow.values():
            self._equal.add(terms, 0.0)
        self._protected, self._measures, self._lost_load = np.zeros((3, len(self._bounds) * self.days))
        for used, price in self._bought:
            self._measures[used] = price
        for short, is_protected in self._short:
            self._protected[short], self._lost_load[short] = is_protected, study.plan.value_of_lost_load

    def best(self) -> Outcome:
        """The least protected gas unserved, and then the least money."""
        return self.cheapest(self._solve(self._protected, self.demand).protected)

    def cheapest(self, protected: float) -> Outcome:
        """The least money with which no more than these kg of protected gas are unserved."""
        return self._solve(self._measures + self._lost_load, protected + 1e-3 * TOLERANCE * self.demand)

    def _solve(self, cost: Array, protected: float) -> Outcome:
        (equal, sums), (at_most, limits) = self._equal.matrix(len(cost)), self._at_most.matrix(len(cost))
        at_most, limits = sparse.vstack([at_most, self._protected[None]]), np.append(limits, protected / DAY)
        found = linprog(cost, at_most, limits, equal, sums, np.vstack(self._bounds), method="highs")
        if not found.success:
            raise RuntimeError(f"HiGHS found no solution: {found.message}")
        return Outcome(*(float(found.x @ row * DAY) for row in (self._protected, self._measures, self._lost_load)))

    def _daily(self, low: float | Array, high: float | Array) -> Array:
        """The columns of a new variable for each day."""
        self._bounds.append(np.column_stack([np.full(self.days, low), np.full(self.days, high)]))
        return np.arange(self.days) + (len(self._bounds) - 1) * self.days

    def _intact(self, source: str) -> Array:
        intact = np.ones(self.days)
        for event in self.study.events:
            if event.target.id == source:
                assert event.at is not None and event.lasts and event.outage
                days = slice(round(event.at / DAY), round((event.at + event.lasts) / DAY))
                intact[days] = np.minimum(intact[days], 1 - event.outage)
        return intact

    def _offers(self, point: str, intact: float | Array = 1.0) -> Iterator[tuple[Array, float]]:
        """Who knows the future calls in time, so leads do not count."""
        for measure in self.plan.measures:
            if measure.market and measure.targets[0].id == point:
                assert measure.volume and measure.price
                used = self._daily(0.0, measure.volume * intact)
                self._bought.append((used, measure.price))
                if measure.stock:
                    self._at_most.add_sum(used, measure.stock / DAY)
                yield used, 1.0

    def _add_pipes(self) -> None:
        for pipe in self.study.network.pipes:
            assert pipe.capacity
            back = pipe.capacity if pipe.reverse_capacity is None else pipe.reverse_capacity
            flow = self._daily(-back, pipe.capacity)
            self._inflow[pipe.from_node].append((flow, -1.0))
            self._inflow[pipe.to_node].append((flow, 1.0))

    def _add_entries(self) -> None:
        for entry in self.study.network.entries:
            intact, supply = self._intact(entry.id), entry.maximum if entry.supply is None else entry.supply
            given = [(self._daily(0.0, supply * intact), 1.0), *self._offers(entry.id, intact)]
            self._at_most.add(given, entry.maximum * intact)
            self._inflow[entry.node] += given

    def _add_storages(self) -> None:
        for storage in self.study.network.storages:
            intact, start, full = self._intact(storage.id), storage.inventory / DAY, storage.capacity / DAY
            given = self._daily(0.0, storage.maximum * intact)
            is_first = np.arange(self.days) == 0
            morning = self._daily(start * is_first, start)
            self._equal.add([(morning[1:], 1.0), (morning[:-1], -1.0), (given[:-1], 1.0)], 0.0)
            self._at_most.add([(given, 1.0), (morning, -1.0)], 0.0)
            # The rate is that of the fill at midday. A concave envelope is the least of its straight lines.
            for low, high in pairwise(storage.envelope):
                assert low.withdrawal is not None and high.withdrawal is not None
                slope = (high.withdrawal - low.withdrawal) / (high.fill - low.fill) / full
                terms = [(given, 1 + intact * slope / 2), (morning, -intact * slope)]
                self._at_most.add(terms, intact * (low.withdrawal - slope * low.fill * full))
            self._inflow[storage.node].append((given, 1.0))

    def _add_exits(self, factors: Mapping[str, Array]) -> None:
        zones = {node.id: node.zone for node in self.study.network.nodes}
        protected = {state.id: state.protected for state in self.plan.states}
        for point in self.study.network.exits:
            (name,), demand = dict(point.customers), point.demand * factors.get(point.id, np.ones(self.days))
            served, short = self._daily(0.0, np.inf), self._daily(0.0, np.inf)
            self._equal.add([(served, 1.0), (short, 1.0), *self._offers(point.id)], demand)
            self._inflow[point.node].append((served, -1.0))
            self._short.append((short, name in protected[zones[point.node]]))
            self.demand += float(demand.sum()) * DAY


class _Rows:
    """Constraints, as the parts of a sparse matrix and their right sides."""

    def __init__(self) -> None:
        self._parts: list[Array] = []
        self._sides: list[float] = []

    def add(self, terms: Sequence[tuple[Array, float | Array]], side: float | Array) -> None:
        """One for each day."""
        rows = len(self._sides) + np.arange(len(terms[0][0]))
        self._parts += [np.array(np.broadcast_arrays(rows, columns, weight), float) for columns, weight in terms]
        self._sides += np.full(len(rows), side).tolist()

    def add_sum(self, columns: Array, side: float) -> None:
        """One over all days."""
        self._parts.append(np.array(np.broadcast_arrays(len(self._sides), columns, 1.0), float))
        self._sides.append(side)

    def matrix(self, width: int) -> tuple[Any, Array]:
        rows, columns, weights = np.hstack(self._parts)
        cells = weights, (rows.astype(int), columns.astype(int))
        return sparse.coo_array(cells, (len(self._sides), width)), np.array(self._sides)


def played(study: gasabm.Scenario, demand: float) -> Outcome:
    """By the agents. `demand` is the program's, in kg."""
    assert study.plan and study.plan.value_of_lost_load
    summary = gasabm.run(study, units="si").summary
    if abs(summary["demand"] / demand - 1) > TOLERANCE:
        sys.exit(f"The run has a demand of {summary['demand']:,.0f} kg, and the program of {demand:,.0f} kg.")
    return Outcome(summary["unserved_protected"], summary["cost"], summary["unserved"] * study.plan.value_of_lost_load)


def beats(agents: Outcome, best: Outcome, program: Program) -> bool:
    """Whether the agents served more protected gas than is possible, or as much as they did for too little money."""
    assert program.plan.value_of_lost_load
    gas = TOLERANCE * program.demand
    money = gas * program.plan.value_of_lost_load
    if agents.protected < best.protected - gas:
        return True
    least = best if agents.money >= best.money else program.cheapest(max(agents.protected, best.protected))
    return agents.money < least.money - money


@cache
def temperatures() -> Array:
    """By day of the record, in degC: a yearly wave, and spells about it that last some five days."""
    random, days = np.random.default_rng(0), np.arange((WINTERS + 1) * 366)
    spells = np.convolve(random.normal(0.0, 4.0 * 0.6, len(days)), 0.8 ** np.arange(60))[: len(days)]
    return np.round(10.0 + 10.0 * np.cos(2 * np.pi * (days - 17) / 365.2425) + spells, 1)


def three_states(folder: Path) -> gasabm.Scenario:
    """In a row. Gas enters at both ends, and two of them have a storage. The study is written to the folder."""

    def flow(gwh_a_day: float) -> str:
        return f"{gwh_a_day} GWh/d"

    def storage(state: str, gwh: float, rate: float) -> dict[str, Any]:
        envelope = [{"fill": "0 %", "withdrawal": flow(0.4 * rate)}, {"fill": "100 %", "withdrawal": flow(rate)}]
        stock = {"capacity": f"{gwh} GWh", "inventory": "90 %"}
        return {"id": f"{state}_STORAGE", "node": state, "max_withdrawal": flow(rate), "envelope": envelope} | stock

    def offer(kind: str, target: str, volume: float, price: float, lead: str, **more: str) -> dict[str, Any]:
        terms = {"volume": flow(volume), "price": f"{price} EUR/MWh", "lead": lead}
        return {"id": f"{target}_{kind}", "kind": kind, "target": target} | terms | more

    demands = {"WEST": (100, 100), "MIDDLE": (120, 100), "EAST": (80, 60)}
    record = (f"{FIRST_DAY + timedelta(days=day)},{value}\n" for day, value in enumerate(temperatures()))
    (folder / "weather.csv").write_text("".join(["date,AIR [degC]\n", *record]), encoding="utf-8")
    network = {
        "nodes": [{"id": state, "zone": state} for state in demands],
        "pipes": [
            {"id": "WEST-MIDDLE", "from": "WEST", "to": "MIDDLE", "capacity": flow(140)},
            {"id": "MIDDLE-EAST", "from": "MIDDLE", "to": "EAST", "capacity": flow(160)},
        ],
        "entries": [
            {"id": "WEST_IMPORT", "node": "WEST", "supply": flow(220), "max_flow": flow(260)},
            {"id": "EAST_IMPORT", "node": "EAST", "supply": flow(280), "max_flow": flow(300)},
        ],
        "storages": [storage("MIDDLE", 12000, 260), storage("EAST", 5000, 120)],
        "exits": [
            {"id": f"{state}_{name}", "node": state, "demand": flow(demand), "customers": name}
            for state, pair in demands.items()
            for name, demand in zip(("household", "industry"), pair, strict=True)
        ],
    }
    measures = [
        offer("import_flexibility", "WEST_IMPORT", 40, 50, "2 d"),
        offer("import_flexibility", "EAST_IMPORT", 20, 40, "1 d"),
        offer("interruptible_contracts", "WEST_industry", 20, 90, "6 h"),
        offer("fuel_switching", "MIDDLE_industry", 25, 120, "12 h", stock="500 GWh"),
        *({"id": f"SHED_{s}", "kind": "enforced_firm_load_shedding", "target": s, "lead": "6 h"} for s in demands),
    ]
    weather = {
        "temperatures": "weather.csv",
        "from": "1801-12-01",
        "stations": [{"id": "AIR", "reference": f"{REFERENCE} degC"}],
        "heating": [{"customers": "household", "share": HEATING, "base": f"{BASE} degC"}],
    }
    states = [{"id": state, "protected": ["household"], "delays": {"emergency": "1 d"}} for state in demands]
    plan = {"base_price": "30 EUR/MWh", "value_of_lost_load": "600 EUR/MWh", "states": states, "measures": measures}
    study = {"gasabm": 1, "name": "Three states", "core": "fair", "start": "2025-12-01", "duration": f"{DAYS} d"}
    tables = {"gas": {"calorific_value": "50 MJ/kg"}, "network": network, "weather": weather, "plan": plan}
    (folder / "scenario.yaml").write_text(json.dumps(study | {"step": "1 d"} | tables), encoding="utf-8")
    return gasabm.load(folder / "scenario.yaml")


def winter(region: gasabm.Scenario, seed: int) -> tuple[gasabm.Scenario, dict[str, Array]]:
    """One or two outages and a year of the record, with the households' factors of demand by day."""
    random, first = np.random.default_rng([1, seed]), date(FIRST_DAY.year + seed % WINTERS, 12, 1)
    sources = [source.id for source in (*region.network.entries, *region.network.storages)]
    events = [
        {
            "at": f"{random.integers(1, DAYS - 10)} d",
            "for": f"{random.integers(5, 61)} d",
            "target": str(target),
            "outage": f"{random.choice([50, 100])} %",
        }
        for target in random.choice(sources, random.integers(1, 3), replace=False, p=[0.35, 0.45, 0.1, 0.1])
    ]
    air = temperatures()[(first - FIRST_DAY).days :][:DAYS]
    factor = 1 - HEATING + HEATING * np.maximum(BASE - air, 0.0) / (BASE - REFERENCE)
    homes = [point.id for point in region.network.exits if "household" in dict(point.customers)]
    return region.with_changes(events=events, weather={"from": str(first)}), dict.fromkeys(homes, factor)


def with_cover(study: gasabm.Scenario, span: str) -> gasabm.Scenario:
    assert study.plan
    return study.with_changes(plan={"states": [{"id": state.id, "cover": span} for state in study.plan.states]})


def mean_and_interval(values: Array, digits: int) -> str:
    """The interval holds 95 % of the means of 10,000 resamples of the winters."""
    means = np.random.default_rng(0).choice(values, (10_000, len(values))).mean(1)
    figures = np.round([values.mean(), *np.quantile(means, [0.025, 0.975])], digits) + 0.0
    return "{:,.{n}f} ({:,.{n}f} to {:,.{n}f})".format(*figures, n=digits)


def print_table(best: Array, plain: Array, covered: Array, least: float) -> None:
    """Each is by winter, and then as `Outcome`. Below `least` kg, protected customers count as served."""
    print(
        "| A winter's mean | Winters with protected gas unserved | Protected gas unserved, GWh "
        "| Measures, million EUR | Lost load, million EUR | Both, million EUR |\n" + "|---" * 6 + "|"
    )
    rows = {"Perfect foresight": best, "Agents without `cover`": plain, "Agents with `cover`": covered}
    differences = {
        "Without `cover`, less foresight": plain - best,
        "With `cover`, less foresight": covered - best,
        "With `cover`, less without": covered - plain,
    }
    for name, values in (rows | differences).items():
        gas, measures, lost_load = values.T
        money = [mean_and_interval(euros / 1e6, 0) for euros in (measures, lost_load, measures + lost_load)]
        count = str((gas > least).sum()) if name in rows else ""
        print("|", " | ".join([name, count, mean_and_interval(gas / KG_PER_GWH, 1), *money]), "|")


def main(region: gasabm.Scenario, seeds: range, cover: str) -> None:
    began, outcomes, faults, harmed, least = time.process_time(), [], [], [], 0.0
    for seed in seeds:
        study, factors = winter(region, seed)
        program = Program(study, factors)
        best, least = program.best(), TOLERANCE * program.demand
        plain, covered = (played(each, program.demand) for each in (study, with_cover(study, cover)))
        outcomes.append((best, plain, covered))
        for name, agents in (("without cover", plain), ("with cover", covered)):
            if beats(agents, best, program):
                faults.append(f"Seed {seed}: the agents {name} came to {agents}, and the program to {best}.")
        if covered.protected > plain.protected + least:
            gwh = (f"{each.protected / KG_PER_GWH:,.3f}" for each in (covered, plain, best))
            harmed.append("seed {} ({} GWh against {}; foresight {})".format(seed, *gwh))
    best_of, plain_of, covered_of = np.array(outcomes).transpose(1, 0, 2)
    print_table(best_of, plain_of, covered_of, least)
    print(f"\nWinters in which cover left protected customers worse off: {', '.join(harmed) or 'none'}.")
    print(f"{len(seeds)} winters took {time.process_time() - began:.0f} s of CPU time.")
    if faults:
        sys.exit("\n".join(["The agents beat perfect foresight, so one of the two is at fault.", *faults]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--winters", type=int, default=WINTERS)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--cover", default="30 d", metavar="SPAN")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        main(three_states(Path(scratch)), range(given.first, given.first + given.winters), given.cover)
