"""The measures that a plan can list, from Annexes II (market) and III (non-market) of Regulation 994/2010."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import Annotated, Any, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from gasabm.model.catalogue import LINK_TABLES, Catalogue, Target
from gasabm.model.conditions import LEVELS
from gasabm.model.fields import (
    ClassNames,
    Flow,
    Interval,
    Name,
    Price,
    Reads,
    Span,
    catalogue_of,
    choice,
    keyword,
    listed,
    read_name,
)
from gasabm.model.part import Fault, Part


class Effect(Enum):
    SUPPLY = auto()
    RESERVE = auto()
    DEMAND = auto()
    REVERSE_FLOW = auto()
    SHEDDING = auto()


class MeasureKind(NamedTuple):
    effect: Effect
    market: bool
    tables: tuple[str, ...]
    phrase: str


_CUSTOMERS = ("exits", "zones", "states")
MEASURE_KINDS = {
    "import_flexibility": MeasureKind(Effect.SUPPLY, True, ("entries",), "extra imports"),
    "production_flexibility": MeasureKind(Effect.SUPPLY, True, ("entries",), "extra production"),
    "commercial_storage": MeasureKind(Effect.SUPPLY, True, ("storages",), "extra withdrawal"),
    "lng_send_out": MeasureKind(Effect.SUPPLY, True, ("lng_terminals",), "extra LNG send-out"),
    "reverse_flow": MeasureKind(Effect.REVERSE_FLOW, True, LINK_TABLES, "reverse flow"),
    "interruptible_contracts": MeasureKind(Effect.DEMAND, True, _CUSTOMERS, "interruptible load"),
    "fuel_switching": MeasureKind(Effect.DEMAND, True, _CUSTOMERS, "fuel switching"),
    "strategic_storage": MeasureKind(Effect.RESERVE, False, ("storages",), "strategic stock"),
    "enforced_firm_load_shedding": MeasureKind(Effect.SHEDDING, False, _CUSTOMERS, "firm load shedding"),
}


class Measure(Part):
    id: Name
    """Names it in the log."""
    kind: Annotated[str, choice(*MEASURE_KINDS)]
    """What it does."""
    targets: Annotated[tuple[Target, ...], Reads(read_name, "id")] = Field(alias="target")
    """Where it acts. `reverse_flow` may list all the links of one route."""
    volume: Flow | None = None
    """The most that it gives. Shedding needs none."""
    price: Price | None = None
    """Paid for what is used. Every market measure needs one."""
    lead: Span = 0.0
    """From the call to the effect."""
    lasts: Interval | None = Field(None, alias="for")
    """Its total time in use."""
    from_level: Annotated[str, choice(*LEVELS)] = "normal"
    """The lowest crisis level at which a market measure may be called."""
    customers: ClassNames = ()
    """The classes that a demand measure takes from; by default the target's unprotected ones, if it has any."""
    note: Name | None = None
    """Free text, such as where the figures come from."""

    @field_validator("targets", mode="plain")
    @classmethod
    def _targets(cls, value: object, info: ValidationInfo) -> tuple[Target, ...]:
        if "kind" not in info.data:
            return ()
        tables = MEASURE_KINDS[info.data["kind"]].tables
        return tuple(dict.fromkeys(catalogue_of(info).resolve(read_name(name), tables) for name in listed(value)))

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        kind = MEASURE_KINDS.get(keyword(written.get("kind")))
        if kind and kind.effect is not Effect.SHEDDING and "volume" not in written:
            yield "volume", 'this is missing. Say how much the measure can give, as in "2 mcm/d".'
        if kind and kind.market and "price" not in written:
            yield "price", 'this is missing. The market buys by price, so give one, as in "40 EUR/MWh".'

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.targets or (len(self.targets) > 1 and self.effect is not Effect.REVERSE_FLOW):
            yield "target", "name one target. Only reverse_flow takes a list."
        if self.customers and self.effect not in (Effect.DEMAND, Effect.SHEDDING):
            yield "customers", f"{self.kind} does not act on customers. Remove this."
        if not self.market and "from_level" in self.model_fields_set and self.from_level != "emergency":
            yield "from_level", f"{self.kind} is a non-market measure, lawful only in an emergency. Remove this."

    @property
    def effect(self) -> Effect:
        return MEASURE_KINDS[self.kind].effect

    @property
    def market(self) -> bool:
        return MEASURE_KINDS[self.kind].market
