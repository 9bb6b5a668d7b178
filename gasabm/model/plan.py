"""The emergency plan: states, their delays and triggers, shippers and measures."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator

from gasabm.model.catalogue import EXPORT, Catalogue
from gasabm.model.conditions import CONDITION, Condition
from gasabm.model.fields import ClassNames, Interval, Name, Price, Reads, Span, hours, listed, name_in
from gasabm.model.measures import Measure
from gasabm.model.mistakes import suggest
from gasabm.model.part import Fault, Part


def only(supported: str, others: str) -> Reads:
    """A field of the file format for which this version has one value."""

    def read(value: object, _: Catalogue) -> str:
        if str(value).strip().lower() != supported:
            raise ValueError(f'this version of gasabm does not model {others}, such as "{value}". Write {supported}.')
        return supported

    return Reads(read, f"`{supported}`")


class Delays(Part):
    early_warning: Span = 0.0
    """How long the level's condition must hold before it is declared."""
    alert: Span = 0.0
    """The same for an alert."""
    emergency: Span = 0.0
    """The same for an emergency."""


class Triggers(Part):
    early_warning: Annotated[Condition, CONDITION] | None = None
    """A further condition for the level, beside its default one."""
    alert: Annotated[Condition, CONDITION] | None = None
    """The same for an alert."""
    emergency: Annotated[Condition, CONDITION] | None = None
    """The same for an emergency."""


class State(Part):
    unsupported = {"solidarity_protected": "solidarity"}  # noqa: RUF012

    id: Name
    """Its agents are named after it, as in `BG_TSO`."""
    zones: Annotated[tuple[Annotated[str, name_in("zones")], ...], BeforeValidator(listed)] = ()
    """By default the zone of the same name."""
    protected: ClassNames = ()
    """Classes that rank ahead of all others and are never shed by order."""
    delays: Delays = Delays.model_construct()
    """By level."""
    stand_down: Span = hours(12)
    """How long a level's condition must be false before it is lifted."""
    triggers: Triggers = Triggers.model_construct()
    """By level."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        zones = catalogue.names.get("zones", frozenset())
        if not self.zones and self.id not in zones and "zones" not in catalogue.unreadable:
            yield "zones", f'there is no zone "{self.id}", so list the zones of this state.{suggest(self.id, zones)}'
        if EXPORT in self.protected:
            yield "protected", "exports cannot be protected customers. Rank them under priority instead."

    @property
    def territory(self) -> tuple[str, ...]:
        return self.zones or (self.id,)


class Shipper(Part):
    id: Name
    """Names it in the log."""
    state: Annotated[str, name_in("states")]
    """It buys for all the customers of this state."""
    reacts_in: Span = 0.0
    """Added to the lead time of what is bought for its state."""
    price_limit: Price | None = None
    """Dearer offers are left to the TSO."""


class Plan(Part):
    unsupported = {"solidarity_lead": "solidarity"}  # noqa: RUF012

    regulation: Annotated[str, only("994/2010", "other rule sets")] = "994/2010"
    """The rule set."""
    sharing: Annotated[str, only("equal", "other ways of sharing")] = "equal"
    """A tier is served alike in all states, as far as capacity allows."""
    base_price: Price | None = None
    """While no offer is in use; 20 EUR/MWh by default."""
    value_of_lost_load: Price | None = None
    """The price while customers are cut and no offer is left; 600 EUR/MWh by default."""
    review: Interval = hours(1)
    """Agents look this often, and at once when an event or order takes effect."""
    market_horizon: Span = hours(24)
    """An offer that takes longer than this does not keep an emergency off."""
    states: tuple[State, ...]
    """Each has a TSO, an authority and a shipper."""
    shippers: tuple[Shipper, ...] = ()
    """At most one for each state. By default it reacts at once and has no price limit."""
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
        buyers: dict[str, str] = {}
        for row, shipper in enumerate(self.shippers):
            if (first := buyers.setdefault(shipper.state, shipper.id)) != shipper.id:
                yield ("shippers", row, "state"), f"{first} buys for it already. This version has one shipper a state."
