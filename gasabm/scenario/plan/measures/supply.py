"""Measures that bring more gas, or open a way for it, during a crisis."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

from gasabm.scenario.events import Change, changed
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.controls import OPEN, Control
from gasabm.scenario.network.links import Compressor, Station
from gasabm.scenario.network.points import Entry, Source, Storage, Store
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES, STOCKLESS_TABLES, STORAGE_TABLES, TERMINAL_TABLES
from gasabm.scenario.plan.measures.measure import Effect, Measure, MeasureKind, NewFields, ScenarioView


class SupplyMeasure(MeasureKind):
    """A measure that adds its volume to a source's supply, up to the source's maximum."""

    effect = Effect.SUPPLY
    tables: ClassVar[tuple[str, ...]] = STOCKLESS_TABLES
    keys: ClassVar[tuple[str, ...]] = ("stock",)
    entry_kind: ClassVar[str | None] = None

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        target, source = measure.targets[0], scenario.network.element(measure.targets[0])
        assert isinstance(source, Source)
        volume, factors = measure.highest_volume(scenario), scenario.factors_of(source.profile)
        lowest = min(factors) and min(factors) * source.normal_supply
        yield from wrong_entry(self, source, self.entry_kind)
        if scenario.may_set(target, *source.settable):
            return  # its supply and its maximum may change during the run
        if source.control.mode == "closed":
            yield "target", f"{target} is closed, and a measure does not open it."
        elif measure.effect is Effect.CARGO or (measure.effect is Effect.RESERVE and _has_strategic_stock(source)):
            # These bring gas of their own, which helps when the open stock is gone.
            if volume > source.maximum * 1.001:
                yield "volume", f"this is more than {target} can send out; only that much is offered."
        elif lowest >= source.maximum:
            yield "target", f"{target} already supplies its maximum, so this adds nothing. Give it a lower supply."
        elif volume > (source.maximum - lowest) * 1.001:
            yield "volume", f"this is more than {target} has to spare above its supply; only that much is offered."


def _has_strategic_stock(source: Source) -> bool:
    return isinstance(source, Storage) and source.strategic_stock > 0


def wrong_entry(kind: MeasureKind, source: object, expected: str | None) -> Iterator[Fault]:
    if expected and isinstance(source, Entry) and source.kind != expected:
        yield "target", f"{kind.name} is for an entry of the kind {expected}, and {source.id} is of the other kind."


def raised_supply(entry: Entry, more: float) -> dict[str, Any]:
    """What the market delivers there in normal times, raised or lowered."""
    supply = entry.market_supply + more
    fields: dict[str, Any] = {"supply": max(supply, 0.0)} if supply < math.inf else {}
    if entry.control.mode == "flow":
        fields["control"] = Control("flow", max(entry.control.value + more, 0.0))
    return fields


class ProductionFlexibility(SupplyMeasure):
    """Extra production, bought on the market."""

    name, phrase = "production_flexibility", "extra production"
    entry_kind = "production"


class ImportFlexibility(SupplyMeasure):
    """Extra imports, bought on the market. At an LNG terminal they are spot cargoes."""

    name, phrase = "import_flexibility", "extra imports"
    tables, entry_kind = (*STOCKLESS_TABLES, *TERMINAL_TABLES), "import"
    keys = ("stock", "cargo")

    def effect_at(self, target: Target) -> Effect:
        return Effect.CARGO if target.table in TERMINAL_TABLES else Effect.SUPPLY

    def faults(self, measure: Measure, scenario: ScenarioView, catalogue: Catalogue) -> Iterator[Fault]:
        terminal = scenario.network.element(measure.targets[0])
        if not isinstance(terminal, Store) or not terminal.takes_ships:
            if measure.cargo:
                yield "cargo", f"{terminal.id} is no LNG terminal, so no ship calls there. Remove this."
        elif (measure.cargo or 0.0) > terminal.capacity or not terminal.capacity:
            yield "cargo", f"a cargo would never fit into {terminal.id}. Make it smaller, or check its unit."


class CommercialStorage(SupplyMeasure):
    """Extra withdrawal from storage, bought on the market."""

    name, phrase = "commercial_storage", "extra withdrawal"
    tables = STORAGE_TABLES


class LngSendOut(SupplyMeasure):
    """Extra send-out from a terminal's tanks, bought on the market."""

    name, phrase = "lng_send_out", "extra LNG send-out"
    tables = TERMINAL_TABLES


class ContractPortfolio(SupplyMeasure):
    """Short-term purchases at an entry, on top of the `long_term` supply that is added before the run."""

    name, phrase = "contract_portfolio", "short-term contracts"
    tables, keys = ("entries",), ("stock", "long_term")

    def prepare(self, measure: Measure, scenario: ScenarioView) -> NewFields:
        entry = scenario.network.element(measure.targets[0])
        if measure.long_term and isinstance(entry, Entry):
            yield measure.targets[0], raised_supply(entry, measure.long_term)


class SecurityContracts(SupplyMeasure):
    """An option that the TSO holds. It waits for no shipper, and its agreed price does not move the market's."""

    name, phrase = "security_contracts", "gas under a security contract"
    tables = SOURCE_TABLES
    buyer, sets_price = "tso", False


class StrategicStorage(SupplyMeasure):
    """Release of a storage's strategic stock, by order."""

    name, phrase = "strategic_storage", "strategic stock"
    tables, market, effect = ("storages",), False, Effect.RESERVE
    keys = ("stock", "customers")


class EnforcedProduction(SupplyMeasure):
    """Extra production, by order."""

    name, phrase = "enforced_production", "enforced production"
    market, entry_kind = False, "production"


class EnforcedStorageWithdrawal(SupplyMeasure):
    """Withdrawal from the commercial stock by order, whatever its owners would do."""

    name, phrase = "enforced_storage_withdrawal", "enforced withdrawal"
    tables, market = STORAGE_TABLES, False


class ReverseFlow(MeasureKind):
    """Capacity against a link's usual direction."""

    name, phrase = "reverse_flow", "reverse flow"
    tables, effect, buyer = LINK_TABLES, Effect.REVERSE_FLOW, "tso"
    keys = ("stock",)

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        for target in measure.targets:
            if target.table == "pipes" and scenario.has_pressures:
                yield "target", f"under hydraulics {target} carries gas both ways already. Name a station or a valve."


class CoordinatedDispatching(MeasureKind):
    """A change in how stations run, as a rule a neighbour's: as `set` says, or else opened up."""

    name, phrase = "coordinated_dispatching", "coordinated dispatching"
    tables, effect, buyer = ("compressors", "regulators", "valves"), Effect.DISPATCH, "tso"
    keys = ("set",)

    def faults(self, measure: Measure, scenario: ScenarioView, catalogue: Catalogue) -> Iterator[Fault]:
        for target in measure.targets:
            for _, message in changed(scenario.network.element(target), measure.changes).faults(catalogue):
                yield "set", message

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        for target in measure.targets:
            station = scenario.network.element(target)
            assert isinstance(station, Station)
            changes = dispatched(measure, station)
            if all(getattr(station, field) == value for field, value, _ in changes):
                yield "target", f"{target} runs like this already, so this helps only if an event changes it."
            elif not scenario.has_pressures and not measure.changes and station.control.mode not in ("closed", "flow"):
                yield "target", f"the fair core knows no pressures, so {target} carries no more. Set its max_flow."


def dispatched(measure: Measure, station: Station) -> tuple[Change, ...]:
    """What coordinated dispatching changes at a station as it stands."""
    volume, (mode, value) = measure.volume or 0.0, station.control
    if measure.changes:
        return measure.changes
    if mode == "flow":
        return (Change("control", Control("flow", value + volume), "a higher flow"),)
    highest = Control("outlet_pressure", station.max_outlet_pressure) if isinstance(station, Compressor) else OPEN
    opened = Change("control", highest, "its highest pressure")
    if mode != "closed":
        return (opened,)
    return opened, Change("max_flow", min(volume, station.held("max_flow", math.inf)), "the agreed volume")
