"""Nodes, and the elements at which gas enters or leaves them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, ClassVar

from pydantic import ValidationInfo, field_validator

from gasabm.scenario.keys.catalogue import DEFAULT_ZONE, EXPORT, Catalogue
from gasabm.scenario.keys.fields import (
    SHARE,
    SHARES_SLACK,
    Flow,
    Interval,
    Mass,
    Name,
    NodeId,
    Number,
    Pressure,
    Price,
    Reads,
    Share,
    as_pairs,
    barg,
    catalogue_of,
    choice,
    name_in,
    quantity,
    read_class,
    read_name,
)
from gasabm.scenario.keys.seasons import DayOfYear, say_day
from gasabm.scenario.keys.section import Fault, Section, out_of_order
from gasabm.scenario.keys.shape import NAME
from gasabm.scenario.keys.stocks import stock
from gasabm.scenario.network.controls import OPEN, Control, one_control
from gasabm.scenario.network.element import Element
from gasabm.scenario.quantities.units import ATMOSPHERE, Kind

UNCLASSIFIED = "unclassified"
N_MINUS_1_TERMS = ("border_entries", "production", "storage", "lng")
_POINT_MODES = ("pressure", "flow", "open", "closed")


class Node(Element):
    """A junction, at which elements meet at one pressure."""

    limits = ("max_pressure",)

    zone: Name = DEFAULT_ZONE
    """Results are summed by zone, and states are made of zones."""
    height: Annotated[float, quantity(Kind.LENGTH, lambda m: abs(m) <= 9e3, "within 9 km of sea level")] = 0.0
    """Above sea level."""
    lat: Annotated[float, quantity(Kind.NUMBER, lambda degrees: abs(degrees) <= 90, "from -90 to 90")] | None = None
    """Degrees north."""
    lon: Annotated[float, quantity(Kind.NUMBER, lambda degrees: abs(degrees) <= 180, "from -180 to 180")] | None = None
    """Degrees east."""
    x: Number | None = None
    """Position in a drawing."""
    y: Number | None = None
    """Position in a drawing."""
    max_pressure: Pressure | None = None
    """A node cannot hold this itself; passing it is reported."""


class Point(Element):
    """An element at one node: a source or an exit."""

    node: NodeId
    """Where it is."""
    control: Annotated[Control, one_control(*_POINT_MODES)] = OPEN
    """`open` delivers up to `supply` at the highest pressure."""


class Source(Point):
    """A facility that feeds gas into the network. docs/new-source.md shows how to add a kind."""

    settable: ClassVar[tuple[str, ...]] = ("control", "supply", "max_pressure")
    limits: ClassVar[tuple[str, ...]] = ("max_pressure",)
    delivery_rank: ClassVar[int]
    """On the fair core, lower ranks deliver first. Rank 0 is for sources under flow control."""
    n_minus_1_term: ClassVar[str]
    """One of `N_MINUS_1_TERMS`."""
    symbol: ClassVar[str]
    """Its marker on maps, by Plotly's name."""

    supply: Flow | None = None
    """What the market delivers here in normal times; by default the maximum. Measures raise it."""
    profile: Annotated[str, name_in("profiles")] | None = None
    """Multiplies the supply, up to the maximum."""
    max_pressure: Pressure | None = None
    """By default 80 barg, or the set point if that is higher."""

    @classmethod
    def __pydantic_init_subclass__(cls, **_: object) -> None:
        """Either slip would otherwise give a wrong figure, and no error."""
        if vars(cls).get("n_minus_1_term", "lng") not in N_MINUS_1_TERMS:
            raise TypeError(f"{cls.__name__}.n_minus_1_term must be one of {', '.join(N_MINUS_1_TERMS)}.")
        if vars(cls).get("delivery_rank", 1) < 1:
            raise TypeError(f"{cls.__name__}.delivery_rank must be 1 or more.")

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        if self.profile and self.supply is None and self.maximum == math.inf:
            yield "profile", f"there is no supply or {self.flow_limit} for it to multiply. Give one of them."

    @property
    def term(self) -> str:
        """The term of the N-1 formula in which this source counts."""
        return self.n_minus_1_term

    @property
    def maximum(self) -> float:
        """The most that it can deliver."""
        if self.flow_limit in self.limits:
            return self.held(self.flow_limit, math.inf)
        most: float | None = getattr(self, self.flow_limit)
        return math.inf if most is None else most

    @property
    def maximum_injection(self) -> float:
        return 0.0

    @property
    def normal_supply(self) -> float:
        if self.control.mode == "closed":
            return 0.0
        asked = max(self.control.value, 0.0) if self.control.mode == "flow" else math.inf
        return min(asked, math.inf if self.supply is None else self.supply, self.maximum)

    def bound(self, limit: str) -> float | None:
        if limit == "max_pressure" and self.max_pressure is None:
            return max(barg(80), self.control.value if self.control.mode == "pressure" else 0)
        return super().bound(limit)


class Entry(Source):
    """A border point or a production field."""

    settable = ("control", "supply", "max_flow", "max_pressure")
    limits = ("max_flow", "min_flow", "max_pressure", "min_pressure")
    delivery_rank, n_minus_1_term, symbol = 1, "border_entries", "square"

    kind: Annotated[str, choice("import", "production")] = "import"
    """A border point or a field."""
    max_flow: Flow | None = None
    """What the plant can do."""
    min_flow: Flow | None = None
    """It delivers this even above its pressure set point, as far as `supply` and `max_pressure` allow."""
    min_pressure: Pressure | None = None
    """Under flow control it delivers more to hold this, as far as `supply` and `max_flow` allow."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        yield from out_of_order(self, ("min_flow", "max_flow"), ("min_pressure", "max_pressure"))

    @property
    def term(self) -> str:
        return "production" if self.kind == "production" else self.n_minus_1_term

    @property
    def normal_supply(self) -> float:
        if self.control.mode != "flow":
            return super().normal_supply
        return min(max(self.control.value, self.held("min_flow", 0.0)), self.market_supply)

    @property
    def market_supply(self) -> float:
        return min(math.inf if self.supply is None else self.supply, self.maximum)


class Store(Source):
    """A source with a limited stock of gas."""

    takes_ships: ClassVar[bool] = False
    """Whether ships unload here, and spot cargoes can be ordered."""

    capacity: Mass
    """Working gas when full."""
    inventory: Annotated[float, stock()]
    """Working gas at the start."""

    @field_validator("inventory", "strategic_stock", mode="plain", check_fields=False)
    @classmethod
    def _stock(cls, value: object, info: ValidationInfo) -> float:
        return float(stock(info.data.get("capacity", 0.0)).read(value, catalogue_of(info)))

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        yield from out_of_order(self, ("inventory", "capacity"))


class EnvelopeRow(Section):
    """A storage's highest rates at one fill."""

    fill: Share
    """Inventory as a share of capacity. Between rows the rates are linear, and beyond them constant."""
    withdrawal: Flow | None = None
    """The highest rate at this fill."""
    injection: Flow | None = None
    """The highest rate at this fill."""


def envelope_at(envelope: tuple[EnvelopeRow, ...], fill: float) -> tuple[float, float]:
    """The rates of withdrawal and injection that an envelope allows at this fill."""
    if not envelope:
        return math.inf, math.inf
    below = above = envelope[0]
    for above in envelope:
        if above.fill > fill:
            break
        below = above
    span, beyond = above.fill - below.fill, fill - below.fill

    def between(low: float | None, high: float | None) -> float:
        return math.inf if low is None or high is None else (high - low) / span * beyond + low if span else low

    return between(below.withdrawal, above.withdrawal), between(below.injection, above.injection)


class FillTarget(Section):
    """The fill at which a storage's operator aims on one day of every year."""

    date: DayOfYear
    """The day."""
    fill: Share
    """Inventory as a share of capacity."""


class Storage(Store):
    """An underground storage, which can withdraw and inject."""

    settable = ("control", "supply", "max_withdrawal", "max_injection", "max_pressure", "min_pressure")
    limits = ("max_pressure", "min_pressure")
    flow_limit, delivery_rank, n_minus_1_term, symbol = "max_withdrawal", 3, "storage", "diamond"

    control: Annotated[Control, one_control(*_POINT_MODES, signed_flow=True)] = OPEN
    """A negative `flow` injects. With `max_injection`, a `pressure` is held by injecting too."""
    max_withdrawal: Flow | None = None
    """What the plant can do."""
    max_injection: Flow | None = None
    """What the plant can do."""
    min_pressure: Pressure | None = None
    """It does not inject at a network pressure below this."""
    envelope: tuple[EnvelopeRow, ...] = ()
    """Rates by fill."""
    strategic_stock: Annotated[float, stock()] = 0.0
    """The part of the inventory that only `strategic_storage` may draw."""
    targets: tuple[FillTarget, ...] = ()
    """With these, an operator fills and empties it through the year."""
    price_limit: Price | None = None
    """The operator buys offers up to this price to inject; by default it takes only normal supply."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        yield from out_of_order(self, ("strategic_stock", "inventory"), ("min_pressure", "max_pressure"))
        if self.control.mode == "pressure" and self.injection and (self.min_pressure or 0) > self.control.value:
            yield "min_pressure", "this is above the set point, at which it starts to inject. Lower it, or raise that."
        if any(later.fill <= earlier.fill for earlier, later in pairwise(self.envelope)):
            yield "envelope", "the fills are out of order. List them from the emptiest up, each once."
        for rate in ("withdrawal", "injection"):
            if len({getattr(row, rate) is None for row in self.envelope}) > 1:
                yield "envelope", f"only some rows have a rate of {rate}. Give it in all or none."
        if self.targets:
            yield from (("targets", message) for message in self._faults_of_targets(catalogue))
        elif self.price_limit is not None:
            yield "price_limit", "without targets nobody buys gas to inject. Add targets, or remove this."

    def _faults_of_targets(self, catalogue: Catalogue) -> Iterator[str]:
        dates = [target.date for target in self.targets]
        if len(dates) == 1:
            yield "one target gives no course through the year. Add another, such as the fill at the end of winter."
        elif twice := [day for day in dates if dates.count(day) > 1]:
            yield f"{say_day(twice[0])} is given twice. Give one fill for it."
        elif sum(target.date < last.date for last, target in self.legs) > 1:
            in_order = sorted(dates, key=lambda day: (day < dates[0], day))
            yield f"the dates are out of order. List them once round the year: {', '.join(map(say_day, in_order))}."
        if catalogue.start is None:
            yield "these are dates, but the scenario has no start. Add one."
        if self.control.mode not in ("open", "closed"):
            yield f"the operator sets the flow, so there can be no {self.control.mode} control. Remove one of the two."
        if len({target.fill for target in self.targets}) > 1 and self.rates_at(0.0)[1] == math.inf:
            yield "the fill rises, but no rate of injection is known. Give max_injection, or injection in the envelope."

    @property
    def legs(self) -> list[tuple[FillTarget, FillTarget]]:
        """Each target and the next, once round the year."""
        return list(pairwise((*self.targets, *self.targets[:1])))

    @property
    def maximum_injection(self) -> float:
        return math.inf if self.max_injection is None else self.max_injection

    @property
    def injects(self) -> bool:
        """Whether anything may ask it to inject."""
        return bool(self.targets) or self.injection > 0

    def rates_at(self, fill: float) -> tuple[float, float]:
        """The most that it can withdraw and inject at this fill."""
        withdrawal, injection = envelope_at(self.envelope, fill)
        return min(withdrawal, self.maximum), min(injection, self.maximum_injection)

    @property
    def injection(self) -> float:
        """The most that it is asked to take from the network."""
        most = self.maximum_injection
        if self.control.mode == "flow":
            return min(max(-self.control.value, 0.0), most)
        injects = self.max_injection is not None or any(row.injection for row in self.envelope)
        return most if self.control.mode == "pressure" and injects else 0.0


class LngTerminal(Store):
    """An LNG terminal, whose tanks are filled by ships."""

    settable = ("control", "supply", "max_send_out", "max_pressure")
    flow_limit, delivery_rank, n_minus_1_term, symbol = "max_send_out", 2, "lng", "triangle-up"
    takes_ships = True

    max_send_out: Flow | None = None
    """What the plant can do."""
    laytime: Interval | None = None
    """A ship that has waited this long for room leaves with its cargo; by default it stays."""


Classes = tuple[tuple[str, float], ...]


def written_classes(written: object) -> Mapping[str, object]:
    """The `customers` of an exit as shares by class, however they were written."""
    written = as_pairs(written)
    if not isinstance(written, Mapping):
        written = {read_name(written): 1}
    shares: dict[str, object] = {}
    for key, share in written.items():
        if (name := read_class(key)) in shares:
            raise ValueError(f'the class "{name}" is given twice. Give one share for it.')
        shares[name] = share
    return shares


def _read_classes(written: object, catalogue: Catalogue) -> Classes:
    shares = {name: SHARE.read(share, catalogue) for name, share in written_classes(written).items()}
    total = sum(shares.values())
    if abs(total - 1) > SHARES_SLACK:
        raise ValueError(f"the shares add up to {100 * total:.4g} %. They must add up to 100 %.")
    return tuple((name, share / total) for name, share in shares.items() if share)


_CLASSES = Reads(
    _read_classes, "a class, or shares by class", shape=replace(NAME, tables=("classes",), other=SHARE.forms)
)


class Exit(Point):
    """An offtake, at which gas goes to customers or is exported."""

    settable = ("control", "demand", "min_pressure", "max_flow")
    limits = ("min_pressure", "max_pressure", "min_flow", "max_flow")

    control: Annotated[Control, one_control(*_POINT_MODES)] = OPEN
    """`flow` replaces the demand. With a `pressure` and no demand it takes whatever arrives."""
    kind: Annotated[str, choice("customers", "export")] = "customers"
    """An export leaves the modelled area. It is no part of a state's demand, gap or unserved gas."""
    demand: Flow | None = None
    """Multiplied by the profile."""
    profile: Annotated[str, name_in("profiles")] | None = None
    """How the demand varies."""
    peak_demand: Flow | None = None
    """On a 1-in-20-year day. A run does not use it."""
    customers: Annotated[Classes, _CLASSES] = ((UNCLASSIFIED, 1.0),)
    """Who is behind the exit."""
    floor: Share | None = None
    """The share of demand that spares its plant from damage; by default as its state's `floors` say."""
    min_pressure: Pressure = ATMOSPHERE
    """It takes only what leaves this pressure; the rest is unserved."""
    max_pressure: Pressure | None = None
    """It takes more than its demand to stay below this, but only where `max_flow` leaves room."""
    min_flow: Flow | None = None
    """Without a demand, it takes this even below its pressure set point."""
    max_flow: Flow | None = None
    """What the station can pass."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        yield from super().faults(catalogue)
        yield from out_of_order(self, ("min_flow", "max_flow"), ("min_pressure", "max_pressure"))
        if self.demand is None and self.control.mode == "open":
            yield "demand", "this is missing. Add it, or a pressure control to take whatever arrives."
        if self.takes_what_arrives and catalogue.lacks_pressures:
            yield "demand", "the fair core knows no pressures, so every exit needs a demand. Add it."
        if self.kind == EXPORT and "customers" in self.model_fields_set and self.customers[0] != (EXPORT, 1.0):
            yield "customers", "an export has no customers in the modelled area. Remove this, or kind."
        if self.kind != EXPORT and EXPORT in dict(self.customers):
            yield "customers", 'the class "export" is kept for exports. Write "kind: export" instead.'

    @property
    def classes(self) -> Classes:
        return ((EXPORT, 1.0),) if self.kind == EXPORT else self.customers

    @property
    def passes(self) -> float:
        """The most kg/s that can pass it."""
        return 0.0 if self.control.mode == "closed" else self.held("max_flow", math.inf)

    @property
    def takes_what_arrives(self) -> bool:
        return self.demand is None and self.control.mode == "pressure"

    @property
    def normal_demand(self) -> float:
        return self.control.value if self.control.mode == "flow" else self.demand or 0.0
