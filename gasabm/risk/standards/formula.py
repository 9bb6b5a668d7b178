"""N-1 = (EPm + Pm + Sm + LNGm − Im) / (Dmax − Deff), from Annex I of Regulation 994/2010 and Annex II of 2017/1938."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.network_index import Array, NetworkIndex, flags
from gasabm.risk.simulate import varied
from gasabm.risk.standards.areas import Area
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.controls import OPEN
from gasabm.scenario.network.links import Pipe, Station, Valve
from gasabm.scenario.network.points import N_MINUS_1_TERMS, Source, Storage, Store
from gasabm.scenario.plan.measures import Effect, Measure


class Asset(NamedTuple):
    """A source or a border link as the formula counts it, with its capacity in kg/s."""

    target: Target
    term: str
    capacity: float


class Formula(NamedTuple):
    """The figures of the N-1 formula for one area, in kg/s."""

    terms: dict[str, float]
    largest: str
    lost: tuple[Target, ...]
    largest_capacity: float
    left: float
    peak_demand: float
    demand_side: float

    def percent(self, with_demand_side: bool = False) -> float:
        """NaN where there is no demand to cover, or what is left has no known capacity."""
        demand = self.peak_demand - self.demand_side * with_demand_side
        return 100 * self.left / demand if demand > 1e-9 * self.peak_demand and self.left < math.inf else math.nan


class Capacities:
    """The technical capacities of a network at peak demand. `notes` gathers what had to be assumed."""

    def __init__(self, index: NetworkIndex, peak: NetworkIndex) -> None:
        self._index, self._peak, self.notes = index, peak, dict[str, None]()
        plan = index.scenario.plan
        self._timely = [row for row in plan.measures if row.market and row.lead <= plan.market_horizon] if plan else []

    def formula(self, area: Area, fill: float | None) -> Formula:
        """With storage this full, or as in the file. The largest infrastructure is chosen anew for each."""
        assets = [asset for asset in self._assets(area, fill) if asset.capacity > 0]
        joint = self._index.scenario.standards.infrastructures
        candidates = [(row.id, row.targets) for row in joint] + [(row.target.id, (row.target,)) for row in assets]
        sizes = [sum(row.capacity for row in assets if row.target in targets) for _, targets in candidates]
        name, lost = candidates[int(np.argmax(sizes))] if assets else ("", ())
        return Formula(
            terms={term: sum(row.capacity for row in assets if row.term == term) for term in N_MINUS_1_TERMS},
            largest=name,
            lost=lost,
            largest_capacity=max(sizes, default=0.0),
            left=sum(row.capacity for row in assets if row.target not in lost),
            peak_demand=float(self._peak_demand[area.customers(self._peak)].sum()),
            demand_side=self._demand_side(area),
        )

    @cached_property
    def _peak_demand(self) -> Array:
        """By claim."""
        peak = self._peak
        return np.asarray(np.array([point.normal_demand for point in peak.exits])[peak.claim_exit] * peak.claim_share)

    def _assets(self, area: Area, fill: float | None) -> Iterator[Asset]:
        index, inside = self._index, area.nodes(self._index)
        for k in np.flatnonzero(inside[index.source_node]):
            target, source = index.source_targets[k], index.sources[k]
            yield Asset(target, source.term, self._delivers(target, source, fill))
        for k in np.flatnonzero(inside[index.tail] != inside[index.head]):
            yield Asset(index.link_targets[k], "border_entries", self.carries(int(k), bool(inside[index.head[k]])))

    def _delivers(self, target: Target, source: Source, fill: float | None) -> float:
        if self._stays_closed(target, source):
            return 0.0
        most = source.maximum
        if isinstance(source, Store) and source.term == "storage":
            fill = source.inventory / (source.capacity or 1) if fill is None else fill
            if isinstance(source, Storage) and source.envelope and source.envelope[0].withdrawal is not None:
                fills, rates = zip(*((row.fill, row.withdrawal) for row in source.envelope), strict=True)
                most = min(most, float(np.interp(fill, fills, rates)))
            most = most if fill else 0.0
        # A supply of nothing counts too. Taken for unlimited, the source would be lost in place of the real largest.
        supply = (varied(source, control=OPEN) if source.control.mode == "closed" else source).normal_supply
        if most == math.inf and supply < math.inf:
            self._note(target, "has no maximum, so its normal supply stands for its capacity")
            return supply
        return self._checked(target, most)

    def carries(self, k: int, forwards: bool) -> float:
        """Into the area."""
        target, link = self._index.link_targets[k], self._index.links[k]
        if isinstance(link, Pipe):
            own = link.capacity if forwards or link.reverse_capacity is None else link.reverse_capacity
            if own is None:
                self._note(target, "crosses a border and has no capacity, so that is estimated from its size")
            most = max(self._estimates[k] if link.capacity is None else link.capacity, own or 0.0)
            usual = most if own is None else own
        else:
            assert isinstance(link, Station)
            most = link.held("max_flow", math.inf)
            two_way = (
                isinstance(link, Valve) or link.control.mode == "bypass" or getattr(link, "reverse", "") != "blocked"
            )
            usual = most if (forwards or two_way) and not self._stays_closed(target, link) else 0.0
        reversals = (row for row in self._timely if row.effect is Effect.REVERSE_FLOW and target in row.targets)
        return self._checked(target, min(usual + sum(row.volume or 0.0 for row in reversals if not forwards), most))

    @cached_property
    def _estimates(self) -> list[float]:
        return [float(capacity) for capacity in estimated_capacities(self._index)]

    def _stays_closed(self, target: Target, row: Source | Station) -> bool:
        rules = (event for event in self._index.scenario.events if event.when and event.target == target)
        if row.control.mode != "closed" or any(change.field == "control" for rule in rules for change in rule.changes):
            return False
        self._note(target, "is closed and no rule opens it, so its own capacity is not counted")
        return True

    def _checked(self, target: Target, capacity: float) -> float:
        if capacity == math.inf:
            self._note(target, "has no limit, so it counts as the largest, and with two such there is no figure")
        return capacity

    def _note(self, target: Target, what: str) -> None:
        self.notes[f"In the formula, {target.named} {what}."] = None

    def _demand_side(self, area: Area) -> float:
        """What market measures can take off the peak in time. No load is given up twice."""
        left, inside, removed = self._peak_demand.copy(), area.customers(self._peak), 0.0
        reaches = [(self._reach(row), row.volume or 0.0) for row in self._timely if row.effect is Effect.DEMAND]
        for reach, volume in sorted(reaches, key=lambda pair: self._peak_demand[pair[0]].sum()):
            if load := left[reach].sum():
                taken = left * reach * min(volume / load, 1.0)
                left, removed = left - taken, removed + float(taken[inside].sum())
        return removed

    def _reach(self, measure: Measure) -> Array:
        """By claim."""
        loads = measure.loads(self._peak.scenario)
        return flags((point.id, name) in loads for point in self._peak.exits for name, _ in point.classes)
