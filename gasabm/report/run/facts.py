"""A run as the story and the page read it, so that the two cannot disagree. Figures are in SI units."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasabm.crisis.log import LogEntry
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.crisis.results.result import Result
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.report.wording import Wording, listed
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.quantities.units import BAR

WHOLE = "whole network"


class Area(NamedTuple):
    """A state or a zone."""

    name: str
    zones: Array
    claims: Array
    """Marks the claims of its own customers, without exports."""

    @property
    def place(self) -> str:
        """To put into a sentence. Nothing, where there is only one place."""
        return "" if self.name == WHOLE else f" in {self.name}"


class Service(NamedTuple):
    """The demand of some claims and what became of it, in kg; or in kg/s if the run has time 0 only."""

    demand: float
    delivered: float
    reduced: float
    short: float


class Customers(NamedTuple):
    """The customers of one class in one area."""

    name: str
    protected: bool
    claims: Array
    service: Service


class MeasureUse(NamedTuple):
    """The calls of one measure, the gas that it gave and its cost."""

    measure: Measure
    calls: list[LogEntry]
    so_far: Array
    """By result row, the kg that it has given."""
    cost: float

    @property
    def amount(self) -> float:
        return float(self.so_far[-1])

    @property
    def what(self) -> str:
        targets, phrase = self.measure.targets, self.measure.phrase
        if not targets:
            return f"{phrase} ({listed(self.measure.build, 3)})"
        place = "in" if targets[0].table in ("zones", "states") else "at"
        return f"{phrase} {place} {listed((t.id for t in targets), 3)}"


class Facts:
    """The figures of one run by area, class of customer and measure."""

    def __init__(self, result: Result) -> None:
        self.run, self.units, self.summary = result._run, result._units, result.summary
        self.scenario, self.index = result.scenario, self.run.index
        self.breaches, self.own_core = result._findings, self.run.provenance.core
        self.say = Wording(self.scenario, self.units)
        self.end = float(self.run.times[-1])
        self.is_snapshot = len(self.run.times) == 1
        """With time 0 only, no gas has moved and every total is zero. Rates then take the place of amounts."""
        self.has_pressures = self.scenario.has_pressures

    def gas(self, value: float) -> str:
        """A figure of a `Service`, with its unit."""
        return self.say.flow(value) if self.is_snapshot else self.say.amount(value)

    def service(self, claims: Array) -> Service:
        run, totals = self.run, self.run.totals
        rates = run.columns["demand"], run.columns["claim_flow"], run.columns["reduced"], run.short
        tables = rates if self.is_snapshot else (totals.demanded, totals.delivered, totals.reduced, totals.short)
        return Service(*(float(table[-1, claims].sum()) for table in tables))

    def worst_share(self, claims: Array) -> float:
        """The largest share of their demand that went unserved between two result rows, or at time 0 alone."""
        run = self.run
        tables = (run.short, run.columns["demand"]) if self.is_snapshot else (run.totals.short, run.totals.demanded)
        short, demand = (table[:, claims].sum(1) for table in tables)
        if not self.is_snapshot:
            short, demand = np.diff(short), np.diff(demand)
        return min(float((short[demand > 0] / demand[demand > 0]).max(initial=0.0)), 1.0)

    def delivery_points(self, zones: Array) -> Array:
        """The exits in these zones at which customers asked for gas."""
        index = self.index
        asked = zones[index.claim_zone] & ~index.export & (self.run.totals.demanded[-1] > 0)
        return np.unique(index.claim_exit[asked])

    def time_of_lowest(self, pressure: Array) -> float:
        """The first row within a millibar of the lowest, since on a plateau noise decides the very lowest."""
        return float(self.run.times[(pressure < pressure.min() + 1e-3 * BAR).argmax()])

    @cached_property
    def areas(self) -> list[Area]:
        """The states, and the zones that are in none: the worst hit first, and then the largest."""

        def weight(area: Area) -> tuple[float, float]:
            service = self.service(area.claims)
            return -service.short, -service.demand

        index = self.index
        states = [self._area(state.id, index.zone_state == k) for k, state in enumerate(index.states)]
        return sorted([*states, *map(self.zone, np.flatnonzero(index.zone_state == NO_STATE).tolist())], key=weight)

    def zone(self, k: int) -> Area:
        names = self.index.zones
        return self._area(f"zone {names[k]}", np.arange(len(names)) == k) if names[1:] else self.whole

    @property
    def whole(self) -> Area:
        return self._area(WHOLE, np.ones(len(self.index.zones), bool))

    def _area(self, name: str, zones: Array) -> Area:
        return Area(name, zones, zones[self.index.claim_zone] & ~self.index.export)

    def customers(self, area: Area) -> list[Customers]:
        """First served first."""
        index = self.index
        in_rank = index.claim_class[area.claims][np.argsort(index.tier[area.claims], kind="stable")]
        groups = {index.classes[k]: area.claims & (index.claim_class == k) for k in dict.fromkeys(in_rank.tolist())}
        return [
            Customers(name, bool(index.protected[claims].any()), claims, self.service(claims))
            for name, claims in groups.items()
        ]

    def logged(self, *actions: str) -> list[LogEntry]:
        return [entry for entry in self.run.entries if entry.action in actions]

    def claims_of(self, measure: Measure) -> Array:
        """Marks the claims whose demand it can reduce."""
        index, loads = self.index, measure.loads(self.scenario)
        claims = zip(index.claim_exit.tolist(), index.claim_class.tolist(), strict=True)
        return np.array([(index.exits[point].id, index.classes[name]) in loads for point, name in claims], bool)

    @cached_property
    def uses(self) -> list[MeasureUse]:
        """Of the plan's measures, in the order of their first calls; those never called come last."""
        return [use for use in self._all_uses if not isinstance(use.measure, DemandCurve)]

    @cached_property
    def price_responses(self) -> list[MeasureUse]:
        """The run records them as measures, but nobody buys them."""
        return [use for use in self._all_uses if isinstance(use.measure, DemandCurve)]

    @cached_property
    def _all_uses(self) -> list[MeasureUse]:
        calls: dict[str, list[LogEntry]] = {}
        for entry in self.logged("call", "order", "reduce_demand"):
            calls.setdefault(entry.target, []).append(entry)
        costs = self.summary["cost_by_measure"]
        uses = [
            MeasureUse(measure, calls.get(measure.id, []), self.run.totals.used[:, k], costs[measure.id])
            for k, measure in enumerate(self.run.measures)
        ]
        return sorted(uses, key=lambda use: use.calls[0].time if use.calls else np.inf)

    @cached_property
    def starved_exits(self) -> list[str]:
        """Those that at some result row took less than they wanted, to keep their minimum pressure."""
        starved = (self.run.columns["exit_mode"] == MODE["min_pressure"]) & (self.index.by_exit(self.run.short) > 0)
        rows = starved.sum(0)
        return [self.index.exits[k].id for k in np.argsort(-rows, kind="stable") if rows[k]]
