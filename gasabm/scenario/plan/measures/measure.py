"""A measure as a plan lists it, and the base class of the kinds of measure."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import Annotated, Any, ClassVar, Protocol

from pydantic import Field, ValidationInfo, field_validator

from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.events import SETTINGS, Change, read_changes
from gasabm.scenario.keys.catalogue import EXPORT, Catalogue, Target
from gasabm.scenario.keys.fields import (
    ClassNames,
    Flow,
    Interval,
    Name,
    Price,
    Reads,
    Span,
    at_least_zero,
    catalogue_of,
    choice,
    keyword,
    listed,
    name_in,
    positive,
    read_name,
)
from gasabm.scenario.keys.section import Fault, Section, shape_of
from gasabm.scenario.keys.shape import NAMES, Shape
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.network import ROW_TYPES, Network
from gasabm.scenario.quantities.units import Kind

_OWN_KEYS = ("customers", "stock", "pool", "cargo", "long_term", "replaces", "set", "build")
_TAKES_A_LIST = ("reverse_flow", "coordinated_dispatching", "infrastructure_investment")
_Amount = Annotated[float, positive(Kind.MASS)]
NewFields = Iterator[tuple[Target, dict[str, Any]]]
"""Elements, each with new values for some of its fields, in SI units."""


class Effect(Enum):
    """The way in which a measure acts on the gas system."""

    SUPPLY = auto()
    RESERVE = auto()
    CARGO = auto()
    DEMAND = auto()
    REVERSE_FLOW = auto()
    DISPATCH = auto()
    SHEDDING = auto()
    PREVENTIVE = auto()


ROUTES = (Effect.REVERSE_FLOW, Effect.DISPATCH)
"""They open a way for gas, and bring none."""


MEASURE_KINDS: dict[str, "MeasureKind"] = {}


class ScenarioView(Protocol):
    """What a measure reads of the `Scenario` that it is part of."""

    @property
    def network(self) -> Network: ...
    @property
    def has_pressures(self) -> bool: ...
    def zones_in(self, target: Target) -> tuple[str, ...]: ...
    def factors_of(self, profile: str | None) -> tuple[float, ...]: ...
    def protected_at(self, target: Target) -> tuple[str, ...]: ...
    def may_set(self, target: Target, *fields: str) -> bool: ...


class MeasureKind:
    """The traits and checks of one kind of measure. Defining a subclass with a `name` registers it."""

    name: ClassVar[str]
    """The `kind` in a plan."""
    phrase: ClassVar[str]
    """What the log calls it."""
    market: ClassVar[bool] = True
    """Bought by price at any level. If not, the authority orders it in an emergency."""
    tables: ClassVar[tuple[str, ...]]
    """What its target may be."""
    effect: ClassVar[Effect]
    keys: ClassVar[tuple[str, ...]] = ()
    """The keys that it takes besides the common ones."""
    buyer: ClassVar[str] = "shipper"
    """Who pays for a market measure, or for its standing cost: "shipper", "tso" or "authority"."""
    sets_price: ClassVar[bool] = True
    """Whether its price is the market's while it is the dearest in use."""
    customers: ClassVar[tuple[str, ...]] = ()
    """The classes that it acts on where the plan names none and the target has them."""
    pool: ClassVar[str | None] = None
    """Measures of one pool that reach the same customers draw on the same load."""
    own_stock: ClassVar[bool] = True
    """False where the stock and the time in use are those of the whole pool, as with the oil in customers' tanks."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            return
        known = MEASURE_KINDS.get(cls.name)
        if known and type(known).__module__ != cls.__module__:  # a notebook may run one cell twice
            raise ValueError(f'there is a kind of measure called "{cls.name}" already. Choose another name.')
        if not cls.name.isidentifier() or not cls.name.islower():
            raise ValueError(f'"{cls.name}" cannot name a kind of measure. Use small letters and underscores.')
        cls.phrase = vars(cls).get("phrase", cls.name.replace("_", " "))
        MEASURE_KINDS[cls.name] = cls()

    def effect_at(self, target: Target) -> Effect:
        return self.effect

    def lacks(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        if "volume" not in written:
            yield "volume", 'this is missing. Say how much the measure can give, as in "2 mcm/d".'
        if self.market and "price" not in written:
            yield "price", 'this is missing. The market buys by price, so give one, as in "40 EUR/MWh".'

    def faults(self, measure: "Measure", scenario: ScenarioView, catalogue: Catalogue) -> Iterator[Fault]:
        """Why it cannot work on this network."""
        return iter(())

    def warnings(self, measure: "Measure", scenario: ScenarioView) -> Iterator[Fault]:
        """Why it can give less than it says, or nothing."""
        return iter(())

    def prepare(self, measure: "Measure", scenario: ScenarioView) -> NewFields:
        """What it changes in the network before the run."""
        return iter(())


def _read_kind(value: object, catalogue: Catalogue) -> str:
    try:
        return str(choice(*MEASURE_KINDS).read(value, catalogue))
    except ValueError as error:
        raise ValueError(f"{error} A kind of your own must be defined first, in Python or with --plugin.") from None


def _read_build(value: object, _: Catalogue) -> tuple[str, ...]:
    """Its rows are checked as part of the network."""
    if not isinstance(value, Mapping) or not all(isinstance(rows, list | tuple) for rows in value.values()):
        raise ValueError("tables with their rows are expected here, as in {pipes: [{id: NEW, from: A, to: B, ...}]}.")
    if unknown := [str(table) for table in value if table not in ROW_TYPES]:
        raise ValueError(f'"{unknown[0]}" is not a table of the network.{suggest(unknown[0], ROW_TYPES)}')
    return tuple(str(row["id"]) for rows in value.values() for row in rows if isinstance(row, Mapping) and "id" in row)


# A view of the kinds, since users define more after the shapes have been worked out.
_KIND = Reads(_read_kind, "one of the [kinds of measure](#kinds-of-measure)", shape=Shape(words=MEASURE_KINDS.keys()))
_BUILD = Reads(_read_build, "tables of the network", shape=lambda: replace(shape_of(Network), required=()))


class Measure(Section):
    """One measure of the emergency plan: its kind, target, volume, price and timing."""

    id: Name
    """Names it in the log."""
    kind: Annotated[str, _KIND]
    """What it does."""
    targets: Annotated[tuple[Target, ...], Reads(read_name, "id", shape=NAMES)] = Field((), alias="target")
    """Where it acts. Reverse flow, dispatching and an investment may list several links."""
    volume: Flow | None = None
    """The most that it gives. Shedding needs none."""
    price: Price | None = None
    """Paid for what is used; for a preventive measure, on its whole volume. What the market buys needs one."""
    volume_profile: Annotated[str, name_in("profiles")] | None = None
    """Multiplies the volume of an offer."""
    price_profile: Annotated[str, name_in("profiles")] | None = None
    """Multiplies the price of an offer."""
    cost: Annotated[float, at_least_zero(Kind.COST)] = 0.0
    """What having it costs, used or not. A run carries its share by time."""
    lead: Span = 0.0
    """From the call to the effect. A preventive measure is there from the start."""
    lasts: Interval | None = Field(None, alias="for")
    """Its total time in use."""
    stock: _Amount | None = None
    """The most that it gives in all, such as the gas that a stock of oil can replace."""
    from_level: Annotated[str, choice(*LEVELS)] = "normal"
    """The lowest crisis level at which a market measure may be called."""
    customers: ClassNames = ()
    """The classes that a demand measure takes from; by default the target's unprotected ones, if it has any.
    For strategic stock, the only classes that it serves."""
    pool: Flow | None = None
    """The load that it and its voluntary or enforced twin can take together; by default the larger volume."""
    cargo: _Amount | None = None
    """The size of a spot cargo; by default half of the terminal's capacity."""
    long_term: Flow | None = None
    """For `contract_portfolio`: added to the entry's supply from the start."""
    replaces: Annotated[str, name_in("entries")] | None = None
    """For `supply_diversification`: the entry whose supply falls by the volume."""
    changes: Annotated[tuple[Change, ...], SETTINGS] = Field((), alias="set")
    """For `coordinated_dispatching`: how the stations then run."""
    build: Annotated[tuple[str, ...], _BUILD] = ()
    """For a preventive measure: rows that are added to the network, or laid over those with the same id."""
    note: Name | None = None
    """Free text, such as where the figures come from."""

    @field_validator("targets", mode="plain")
    @classmethod
    def _targets(cls, value: object, info: ValidationInfo) -> tuple[Target, ...]:
        if "kind" not in info.data:
            return ()
        tables = MEASURE_KINDS[info.data["kind"]].tables
        return tuple(dict.fromkeys(catalogue_of(info).resolve(read_name(name), tables) for name in listed(value)))

    @field_validator("changes", mode="plain")
    @classmethod
    def _changes(cls, value: object, info: ValidationInfo) -> tuple[Change, ...]:
        kind = MEASURE_KINDS.get(info.data.get("kind", ""))
        targets = info.data.get("targets", ()) if kind and "set" in kind.keys else ()
        # The changes must suit every target, and then mean the same at each.
        each = [read_changes(value, target.table, catalogue_of(info)) for target in targets]
        return each[-1] if each else ()

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        if "target" not in written and ("build" not in written or "volume" in written):
            yield "target", "this is missing. Add it."
        if kind := MEASURE_KINDS.get(keyword(written.get("kind"))):
            yield from kind.lacks(written)
            for key in (key for key in _OWN_KEYS if key in written and key not in kind.keys):
                does = "does not act on customers" if key == "customers" else "has no use for this"
                yield key, f"{kind.name} {does}. Remove this."

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if "targets" in self.model_fields_set and not self.targets:
            yield "target", "the list is empty. Name a target."
        elif len(self.targets) > 1 and self.kind not in _TAKES_A_LIST:
            yield "target", f"name one target. Only {', '.join(_TAKES_A_LIST)} take a list."
        if not self.market and "from_level" in self.model_fields_set and self.from_level != "emergency":
            yield "from_level", f"{self.kind} is a non-market measure, lawful only in an emergency. Remove this."
        if self.definition.effect is Effect.PREVENTIVE:
            for field, key in (("lasts", "for"), ("from_level", "from_level")):
                if field in self.model_fields_set:
                    yield key, f"{self.kind} is preventive, and holds for the whole run. Remove this."
        if self.pool is not None and (not self.definition.pool or self.pool < (self.volume or 0.0)):
            why = (
                "it is less than the volume" if self.definition.pool else f"{self.kind} shares no pool of a given size"
            )
            yield "pool", f"{why}. Change or remove this."
        for key in (key for key in ("volume_profile", "price_profile") if getattr(self, key)):
            if self.definition.effect in (Effect.SHEDDING, Effect.PREVENTIVE):
                yield key, f"{self.kind} is no offer, so it follows no profile. Remove this."
            elif self.price is None:
                yield key, "only an offer with a price follows a profile. Give it a price, or remove this."

    def highest_volume(self, scenario: ScenarioView) -> float:
        """At the peak of its profile."""
        return (self.volume or 0.0) * max(scenario.factors_of(self.volume_profile))

    @property
    def definition(self) -> MeasureKind:
        return MEASURE_KINDS[self.kind]

    @property
    def effect(self) -> Effect:
        return self.definition.effect_at(self.targets[0]) if self.targets else self.definition.effect

    @property
    def market(self) -> bool:
        return self.definition.market

    @property
    def phrase(self) -> str:
        return "spot LNG" if self.effect is Effect.CARGO else self.definition.phrase

    @property
    def standing_cost(self) -> float:
        """In EUR a second."""
        return self.cost + ((self.price or 0.0) * (self.volume or 0.0) if self.effect is Effect.PREVENTIVE else 0.0)

    def reach(self, scenario: ScenarioView) -> dict[tuple[str, str], float]:
        """By exit and class, the normal demand of the customers that a measure on demand names."""
        target, zones = self.targets[0], scenario.zones_in(self.targets[0])
        inside = {node.id for node in scenario.network.nodes if node.zone in zones}
        loads = {
            (point.id, name): share * point.normal_demand
            for point in scenario.network.exits
            if (point.id == target.id if target.table == "exits" else point.node in inside and point.kind != EXPORT)
            for name, share in point.classes
        }
        named = {key: load for key, load in loads.items() if key[1] in (self.customers or self.definition.customers)}
        return named if named or self.customers else loads

    def loads(self, scenario: ScenarioView) -> dict[tuple[str, str], float]:
        """Those of them that it takes from. In a crisis, protected ones are spared unless it has no others."""
        loads, protected = self.reach(scenario), scenario.protected_at(self.targets[0])
        others = {key: load for key, load in loads.items() if key[1] not in protected}
        chosen = self.customers or self.effect is Effect.PREVENTIVE or not others
        return loads if chosen and self.effect is not Effect.SHEDDING else others
