"""The emergency plan: states, their delays and triggers, shippers and measures."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator

from gasabm.scenario.conditions import CONDITION, Condition
from gasabm.scenario.keys.catalogue import EXPORT, Catalogue, Target
from gasabm.scenario.keys.fields import (
    SHARE,
    SHARES_SLACK,
    SPAN,
    ClassNames,
    Flag,
    Interval,
    Name,
    Price,
    Reads,
    Share,
    Span,
    ZoneNames,
    as_pairs,
    at_least_zero,
    choice,
    listed,
    name_in,
    one_of,
    quantity,
)
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.quantities.units import BAR, DAY, HOUR, Basis, Kind, read_quantity

REGULATIONS = ("994/2010", "2017/1938")
ByClass = tuple[tuple[str, float], ...]
"""Pairs of a class and its value. The class "" stands for all."""
_PressureMargin = Annotated[float, at_least_zero(Kind.PRESSURE_DIFFERENCE)]


class Delays(Section):
    """The delay before each crisis level is declared."""

    early_warning: Span = 0.0
    """How long the level's condition must hold before it is declared."""
    alert: Span = 0.0
    """The same for an alert."""
    emergency: Span = 0.0
    """The same for an emergency."""


class Triggers(Section):
    """A state's own conditions for the crisis levels."""

    early_warning: Annotated[Condition, CONDITION] | None = None
    """A further condition for the level, beside its default one."""
    alert: Annotated[Condition, CONDITION] | None = None
    """The same for an alert."""
    emergency: Annotated[Condition, CONDITION] | None = None
    """The same for an emergency."""


def _by_class(reads: Reads) -> Reads:
    """One value for every class, or a value for each."""

    def read(written: object, catalogue: Catalogue) -> ByClass:
        written = as_pairs(written)
        if not isinstance(written, Mapping):
            return (("", reads.read(written, catalogue)),)
        return tuple((name_in("classes").read(k, catalogue), reads.read(v, catalogue)) for k, v in written.items())

    return Reads(read, f"{reads.takes}, or one by class", shape=replace(reads.forms, other=reads.forms))


def of_class(values: ByClass, name: str) -> float:
    return dict(values).get(name, dict(values).get("", 0.0))


class State(Section):
    """A member state: its zones, its protected customers, and how its authority and TSO act."""

    id: Name
    """Its agents are named after it, as in `BG_TSO`."""
    zones: ZoneNames = ()
    """By default the zone of the same name."""
    protected: ClassNames = ()
    """Classes that rank ahead of all others and are never shed by order."""
    solidarity_protected: ClassNames | None = None
    """Under 2017/1938, those of them for whom it may ask its neighbours; by default all. Article 2(6) allows only
    households, essential social services, and district heating that serves these."""
    cover: Interval | None = None
    """Stocks are kept for the protected customers, so that they could be served if today's outages lasted this long."""
    critical_plants: Annotated[tuple[Annotated[str, name_in("exits")], ...], BeforeValidator(listed)] = ()
    """Under 2017/1938, exits that in an emergency outrank all but the solidarity-protected customers."""
    delays: Delays = Delays.model_construct()
    """By level."""
    stand_down: Span = 12 * HOUR
    """How long a level's condition must be false before it is lifted."""
    triggers: Triggers = Triggers.model_construct()
    """By level."""
    shedding: Annotated[str, choice("pro_rata", "largest_first")] = "pro_rata"
    """How a cut is shared within a tier."""
    floors: Annotated[ByClass, _by_class(SHARE)] = ()
    """The share of demand that spares plant from damage. It is cut only when all other unprotected load is gone."""
    notice: Annotated[ByClass, _by_class(SPAN)] = ()
    """The least time from an order to shed to the cut."""
    tso_steps_in: Span = 2 * HOUR
    """How much later than a shipper the TSO buys what that shipper cannot pay for."""
    complies: Flag = True
    """Whether it lets gas through when the Commission asks, or answers with its reasons. It obeys what binds it."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        zones = catalogue.names.get("zones", frozenset())
        if not self.zones and self.id not in zones and "zones" not in catalogue.unreadable:
            yield "zones", f'there is no zone "{self.id}", so list the zones of this state.{suggest(self.id, zones)}'
        if EXPORT in self.protected:
            yield "protected", "exports cannot be protected customers. Rank them under priority instead."
        for name in sorted(set(self.solidarity_classes) - set(self.protected)):
            yield "solidarity_protected", f'"{name}" is not among the protected classes. Add it there, or remove it.'

    @property
    def territory(self) -> tuple[str, ...]:
        return self.zones or (self.id,)

    @property
    def solidarity_classes(self) -> tuple[str, ...]:
        return self.protected if self.solidarity_protected is None else self.solidarity_protected


class Shipper(Section):
    """A supplier who buys gas for a group of customers."""

    id: Name
    """Names it in the log."""
    state: Annotated[str, name_in("states")]
    """Where its customers are."""
    serves: Annotated[tuple[Annotated[Target, one_of("exits", "zones")], ...], BeforeValidator(listed)] = ()
    """The exits or zones of its customers; by default the whole state."""
    customers: ClassNames = ()
    """Their classes; by default all."""
    share: Share | None = None
    """Its share of them. With none of these three keys it serves what its contracts deliver, or what others leave."""
    reacts_in: Span = 0.0
    """Added to the lead time of what is bought for its customers."""
    price_limit: Price | None = None
    """Dearer offers are left to the TSO."""


class Margins(Section):
    """What the TSOs keep in hand under hydraulics."""

    pressure: _PressureMargin = 1 * BAR
    """Measures and cuts are sized to keep each exit this far above its minimum pressure."""
    protected: _PressureMargin = 0.2 * BAR
    """Protected customers count as threatened within this of their minimum pressure."""
    suction: _PressureMargin = 3 * BAR
    """In a shortage, a compressor leaves this above their minimum to the exits on its inlet side."""
    linepack: _PressureMargin = 1 * BAR
    """A lack of line pack is not made up if it is less than this over a whole area."""
    look_ahead: Interval = 6 * HOUR
    """Line pack is followed this far beyond the lead time of what could be done."""


class PriceResponse(Section):
    """How the demand of some customers falls when the price rises."""

    customers: ClassNames
    """Their classes."""
    elasticity: Annotated[float, quantity(Kind.NUMBER, lambda number: number < 0, "below zero")]
    """Demand is its normal value times (price / base price) to this power."""
    at_most: Annotated[float, quantity(Kind.SHARE, lambda share: 0 < share < 1, "above 0 and below 100 %")] = 0.5
    """The largest share of their demand that they give up."""
    lead: Span = 0.0
    """How long they take to react."""
    states: Annotated[tuple[Annotated[str, name_in("states")], ...], BeforeValidator(listed)] = ()
    """Where this holds; by default in every state."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.customers:
            yield "customers", "the list is empty. Name a class."
        if EXPORT in self.customers:
            yield "customers", "exports are no customers of a state, and do not answer its price. Remove them."


class Plan(Section):
    """The emergency plan: the rules, states, shippers and measures."""

    regulation: Annotated[str, choice(*REGULATIONS)] = REGULATIONS[0]
    """The rule set. 2017/1938 is the law in force."""
    sharing: Annotated[str, choice("equal", "national_first")] = "equal"
    """Whether a tier is served alike in all states, or each state exports only what it has to spare."""
    base_price: Price | None = None
    """While no offer is in use; 20 EUR/MWh by default."""
    base_price_profile: Annotated[str, name_in("profiles")] | None = None
    """Multiplies the base price."""
    price_response: tuple[PriceResponse, ...] = ()
    """Demand that is given up when the price is above the base price."""
    value_of_lost_load: Price | None = None
    """The price while customers are cut and no offer is left; 600 EUR/MWh by default."""
    imbalance_adjustment: Share = 0.1
    """Short shippers pay this much above the average price, and long ones get this much less."""
    review: Interval = HOUR
    """Agents look this often, and at once when an event or order takes effect."""
    market_horizon: Span = 24 * HOUR
    """An offer that takes longer than this does not keep an emergency off."""
    commission_review: Span = 5 * DAY
    """How long the Commission takes to review an emergency, or a closed border."""
    solidarity_lead: Span = 48 * HOUR
    """Under 2017/1938, from the request to the delivery. Any other value stands for a bilateral agreement."""
    solidarity_premium: Price = 0.0
    """Paid for solidarity gas on top of the market price: transport, and the damage of the giver's cuts."""
    margins: Margins = Margins.model_construct()
    """What the TSOs keep in hand under hydraulics."""
    states: tuple[State, ...]
    """Each has a TSO and an authority."""
    shippers: tuple[Shipper, ...] = ()
    """Customers whom none of these serves have one that reacts at once and has no price limit."""
    measures: tuple[Measure, ...] = ()
    """Non-market measures are ordered in the order of this list, with shedding last."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.states:
            yield "states", "the list is empty. A plan needs at least one state."
        owners: dict[str, str] = {}
        for row, state in enumerate(self.states):
            for zone in state.territory:
                if owners.setdefault(zone, state.id) != state.id:
                    yield ("states", row, "zones"), f"zone {zone} is in {owners[zone]} too. Put it in one state."
        shares: dict[object, float] = {}
        for row, shipper in enumerate(self.shippers):
            market = (shipper.state, frozenset(shipper.serves), frozenset(shipper.customers))
            shares[market] = shares.get(market, 0.0) + (shipper.share or 0.0)
            if shipper.share and shares[market] > 1 + SHARES_SLACK:
                yield ("shippers", row, "share"), f"the shares of these customers add up to {shares[market]:.0%}."
        yield from self._repeated_responses()

    def _repeated_responses(self) -> Iterator[Fault]:
        seen: set[tuple[str, str]] = set()
        for row, response in enumerate(self.price_response):
            states = response.states or [state.id for state in self.states]
            own = {(name, state) for name in response.customers for state in states}
            for name, state in sorted(own & seen)[:1]:
                why = f'an earlier row has "{name}" in {state} too. Keep one of them, or give each its own states.'
                yield ("price_response", row, "customers"), why
            seen |= own

    @property
    def has_solidarity(self) -> bool:
        """Whether the rules of 2017 hold, which also bring critical plants and daily reports at every level."""
        return self.regulation == REGULATIONS[1]

    def prices(self, basis: Basis) -> tuple[float, float]:
        """The base price and the value of lost load in EUR/kg. Their defaults depend on the gas."""
        pairs = (self.base_price, "20 EUR/MWh"), (self.value_of_lost_load, "600 EUR/MWh")
        base, lost = (read_quantity(default, Kind.PRICE, basis) if given is None else given for given, default in pairs)
        return base, lost

    def state_of(self, zone: str) -> State | None:
        return next((state for state in self.states if zone in state.territory), None)
