"""What a core is told: the facilities as they stand, the measures in use, and the stocks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.scenario.events import changed
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Station
from gasabm.scenario.network.points import EnvelopeRow, Exit, Source, Storage, Store, envelope_at
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.plan.measures.supply import dispatched

_Row = TypeVar("_Row", bound=Element)


@dataclass(frozen=True, eq=False)
class NetworkState:
    """The network as it stands, told as differences from the study's. Each change makes a new object."""

    index: NetworkIndex
    changed: Mapping[Target, Element]
    outage: Mapping[Target, float]
    ruptures: Mapping[Target, bool]
    """Broken pipes, and whether each has been isolated."""
    usual_flow: Mapping[Target, float]
    """The initial flow of the elements that have an outage: what it takes a share of where they have no limit."""
    supply: Array
    """By source, in kg/s, like the next two. All three are before outages."""
    maximum: Array
    injection: Array
    intact: Array
    """By source, the share that outages leave."""
    demand: Array
    """By claim, in kg/s, before the profile."""
    open_ended: Array
    """By exit, whether it takes whatever arrives."""
    plant: object = field(default_factory=object)
    """The same for two states that differ only in the figures of their sources."""
    _plant_rates: dict[Target, "_PlantRates"] = field(default_factory=dict, repr=False)
    _dispatched: dict[tuple[str, ...], "NetworkState"] = field(default_factory=dict, init=False, repr=False)

    def now(self, target: Target, row: _Row) -> _Row:
        return cast(_Row, self.changed.get(target, row))

    def carries(self, target: Target) -> float:
        """The share of a link that outages and an isolated rupture leave."""
        return 0.0 if self.ruptures.get(target) else 1 - self.outage.get(target, 0.0)

    def throttled(self, target: Target, limit: float) -> float:
        """A limit on an element's flow, less its outage."""
        share = self.carries(target)
        return limit if share == 1 else share * (limit if limit < math.inf else abs(self.usual_flow[target]))

    def differences(self) -> set[Target]:
        return {*self.changed, *self.outage, *self.ruptures}

    def with_differences(
        self,
        changed: Mapping[Target, Element],
        outage: Mapping[Target, float],
        ruptures: Mapping[Target, bool],
        usual_flow: Mapping[Target, float],
    ) -> "NetworkState":
        """This state, the network's own, with these changes and outages."""
        arrays: dict[str, Any] = {
            name: value.copy() for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        network = NetworkState(self.index, changed, outage, ruptures, usual_flow, **arrays)
        for target in {*changed, *outage}:
            network._write(target, None)
            if target in outage and isinstance(self.index.elements[target], Source):
                network.intact[self.index.position[target]] = 1 - outage[target]
        return network

    def rated(self, fill: Mapping[Target, float], factor: Mapping[Target, float]) -> "NetworkState":
        """With storages that have an envelope at these fills, and with these factors on the sources' supply."""
        if not fill and not factor:
            return self
        network = replace(self, supply=self.supply.copy(), maximum=self.maximum.copy(), injection=self.injection.copy())
        for target in {*fill, *factor}:
            network._write(target, fill.get(target), factor.get(target, 1.0))
        return network

    @classmethod
    def of(cls, index: NetworkIndex) -> "NetworkState":
        """The network's own values."""
        sources: dict[str, Any] = {
            name: np.ones(len(index.sources)) for name in ("supply", "maximum", "injection", "intact")
        }
        open_ended = np.array([point.takes_what_arrives for point in index.exits], bool)
        network = cls(index, {}, {}, {}, {}, demand=index.normal_load.copy(), open_ended=open_ended, **sources)
        for target, source in zip(index.source_targets, index.sources, strict=True):
            network._write(target, source.inventory / (source.capacity or 1) if isinstance(source, Store) else None)
        return network

    def _write(self, target: Target, fill: float | None, factor: float = 1.0) -> None:
        row, k = self.now(target, self.index.elements[target]), self.index.position[target]
        if isinstance(row, Exit):
            own = self.index.claim_exit == k
            self.demand[own] = row.normal_demand * self.index.claim_share[own]
            self.open_ended[k] = row.takes_what_arrives
        elif isinstance(row, Source):
            if target not in self._plant_rates:
                self._plant_rates[target] = _PlantRates.of(row)
            supply, maximum, injection = self._plant_rates[target].at(fill, factor)
            if target in self.outage and supply == math.inf:
                supply = maximum = max(self.usual_flow[target], 0.0)
            if target in self.outage and injection == math.inf:
                injection = max(-self.usual_flow[target], 0.0)
            self.supply[k], self.maximum[k], self.injection[k] = supply, maximum, injection

    def dispatched(self, measures: Sequence[Measure]) -> "NetworkState":
        """With stations run as these measures of coordinated dispatching say. One closed by an event stays so."""
        if not measures:
            return self
        if (key := tuple(measure.id for measure in measures)) not in self._dispatched:
            stations = dict(self.changed)
            for measure in measures:
                for target in filter(self.may_reverse, measure.targets):
                    station = cast(Station, stations.get(target, self.index.elements[target]))
                    stations[target] = changed(station, dispatched(measure, station))
            self._dispatched[key] = replace(self, changed=stations, plant=object())
        return self._dispatched[key]

    def may_reverse(self, target: Target) -> bool:
        """A station that is closed in normal times can be opened for reverse flow. One closed since then cannot."""
        own = cast(Station, self.index.elements[target])
        return own.control.mode == "closed" or self.now(target, own).control.mode != "closed"


class _PlantRates(NamedTuple):
    """A source's normal supply, the most that it can withdraw, and the most that it is asked to inject."""

    supply: float
    withdrawal: float
    injection: float
    envelope: tuple[EnvelopeRow, ...]

    @classmethod
    def of(cls, source: Source) -> "_PlantRates":
        if source.control.mode == "closed":
            return cls(0.0, 0.0, 0.0, ())
        if not isinstance(source, Storage):
            return cls(source.normal_supply, source.maximum, 0.0, ())
        return cls(source.normal_supply, source.maximum, source.injection, source.envelope)

    def at(self, fill: float | None, factor: float) -> tuple[float, float, float]:
        withdrawal, injection = (math.inf, math.inf) if fill is None else envelope_at(self.envelope, fill)
        withdrawal = min(withdrawal, self.withdrawal)
        return min(self.supply * factor if factor else 0.0, withdrawal), withdrawal, min(injection, self.injection)


class Rights(NamedTuple):
    """What the authorities have decided about who comes first. States and contracts are given by their numbers."""

    national: bool = False
    """Each state serves its own customers from its own sources."""
    honoured: frozenset[int] = frozenset()
    """Contracts whose gas belongs to their destination, wherever it enters."""
    critical: frozenset[int] = frozenset()
    """States whose critical plants have priority."""
    solidarity: frozenset[tuple[int, int]] = frozenset()
    """Pairs of an asker and a giver."""

    @classmethod
    def of(cls, index: NetworkIndex) -> "Rights":
        plan = index.scenario.plan
        return cls(national=bool(plan and plan.sharing == "national_first"))


_GAINS = ("supply", "reserve", "reduced", "shed", "suspended")


@dataclass(frozen=True, eq=False)
class MeasureEffects:
    """What the measures in use do."""

    supply: Array
    """By source, the kg/s added to its supply."""
    reserve: Array
    """By source, the kg/s that may come from its strategic stock."""
    backflow: Array
    """By link, the kg/s let through backwards."""
    reduced: Array
    """By claim, the share of demand given up by agreement."""
    shed: Array
    """By claim, the share of the remaining demand that is cut by order."""
    suspended: Array
    """By source, whether its injection is stopped."""
    rights: Rights
    shares: dict[int, Array] = field(default_factory=dict)
    """For each demand measure in use, its part of `reduced` on its own claims."""
    dispatching: list[Measure] = field(default_factory=list)
    gates: Array | None = None
    """By border link, the most kg/s that are let through forwards and backwards."""
    nomination: Array | None = None
    """By source, the kg/s to give before other sources, and no more; negative to inject, and NaN for none."""

    @classmethod
    def none(cls, index: NetworkIndex, rights: Rights | None = None) -> "MeasureEffects":
        sources = np.zeros(len(index.sources))
        links = np.zeros(len(index.links))
        claims = np.zeros(len(index.claim_exit))
        return cls(
            sources, sources.copy(), links, claims, claims.copy(), sources.astype(bool), rights or Rights.of(index)
        )

    @property
    def key(self) -> tuple[object, ...]:
        """The same for two that do the same."""
        arrays = (value.tobytes() for value in vars(self).values() if isinstance(value, np.ndarray))
        shares = ((k, share.tobytes()) for k, share in self.shares.items())
        return self.rights, self.gates is None, *arrays, *shares, *(measure.id for measure in self.dispatching)

    def includes(self, other: "MeasureEffects") -> bool:
        """Whether it adds at least as much gas and takes at least as much demand off, with the same routes."""
        if self is other:
            return True
        routes = self.gates is other.gates and self.dispatching == other.dispatching
        return bool(
            routes
            and _same(self.nomination, other.nomination)
            and (self.backflow == other.backflow).all()
            and all((getattr(self, name) >= getattr(other, name)).all() for name in _GAINS)
        )

    def asked(self, demand: Array) -> Array:
        """What is left of each claim."""
        left: Array = demand * ((1 - self.reduced) * (1 - self.shed))
        return left


def _same(first: Array | None, second: Array | None) -> bool:
    return first is second or (first is not None and second is not None and first.tobytes() == second.tobytes())


class Stocks(NamedTuple):
    """The gas in store, by source and in kg. An entry's stock is infinite. A core draws on these in place."""

    open: Array
    reserve: Array
    capacity: Array
    low: Array
    """A core stops as soon as an inventory has fallen to `low` or risen to `high`, or a stock has run out."""
    high: Array

    @classmethod
    def of(cls, index: NetworkIndex) -> "Stocks":
        def each(name: str, otherwise: float) -> Array:
            return np.array([getattr(source, name, otherwise) for source in index.sources], float)

        reserve, far = each("strategic_stock", 0.0), np.full(len(index.sources), math.inf)
        return cls(each("inventory", math.inf) - reserve, reserve, each("capacity", math.inf), -far, far)

    @property
    def inventory(self) -> Array:
        total: Array = self.open + self.reserve
        return total

    def condition(self) -> bytes:
        """Which stocks are empty and which stores are full: all that rates and gaps depend on."""
        return (self.open > 0).tobytes() + (self.reserve > 0).tobytes() + (self.inventory < self.capacity).tobytes()

    def copy(self) -> "Stocks":
        return Stocks(*(array.copy() for array in self))


class Rates(NamedTuple):
    """The most kg/s that each source may move: from its open stock, from its reserve, and into store."""

    open: Array
    reserve: Array
    injection: Array

    @classmethod
    def of(cls, network: NetworkState, effects: MeasureEffects, stocks: Stocks) -> "Rates":
        """Stocks count only as empty, full or neither."""
        from_open = np.minimum(network.supply + effects.supply, network.maximum)
        from_open[stocks.open <= 0] = 0.0
        from_reserve = np.zeros(len(from_open))
        for k in effects.reserve.nonzero()[0].tolist():
            if stocks.reserve[k] > 0 and from_open[k] < network.maximum[k]:
                from_reserve[k] = min(effects.reserve[k], network.maximum[k] - from_open[k])
        injection = np.zeros(len(from_open))
        for k in network.injection.nonzero()[0].tolist():
            # A store that is called on to withdraw does not inject as well.
            busy = effects.suspended[k] or effects.supply[k] or effects.reserve[k]
            if not busy and stocks.open[k] + stocks.reserve[k] < stocks.capacity[k]:
                injection[k] = network.injection[k]
        rates = cls(from_open * network.intact, from_reserve * network.intact, injection * network.intact)
        return rates if effects.nomination is None else rates._nominated(effects.nomination, stocks)

    def _nominated(self, nomination: Array, stocks: Stocks) -> "Rates":
        most = np.maximum(nomination, 0.0)
        from_open = np.fmin(self.open, most)
        with np.errstate(invalid="ignore"):
            from_reserve = np.fmin(self.reserve, most - from_open)
        injects = (nomination < 0) & (stocks.inventory < stocks.capacity)
        return Rates(from_open, from_reserve, np.where(np.isnan(nomination), self.injection, -nomination * injects))

    @property
    def withdrawal(self) -> Array:
        total: Array = self.open + self.reserve
        return total
