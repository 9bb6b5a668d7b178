"""Measures that change the system before the run."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.controls import Control
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Pipe
from gasabm.scenario.network.points import Entry, Exit, Storage
from gasabm.scenario.network.tables import ELEMENT_TABLES
from gasabm.scenario.plan.measures.measure import Effect, Measure, MeasureKind, NewFields, ScenarioView
from gasabm.scenario.plan.measures.supply import raised_supply, wrong_entry


class PreventiveMeasure(MeasureKind):
    """A measure that holds from the start, and costs the same in any run. `prepare` says what it changes."""

    effect, buyer = Effect.PREVENTIVE, "authority"
    tables: ClassVar[tuple[str, ...]] = ELEMENT_TABLES
    keys: ClassVar[tuple[str, ...]] = ("build",)

    def lacks(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        if "volume" not in written and "build" not in written:
            either = ", or what it builds" if "build" in self.keys else ""
            yield "volume", f'this is missing. Say how much the measure changes, as in "2 mcm/d"{either}.'


class RenewableGasIntegration(PreventiveMeasure):
    """Renewable gas, added to the supply and the capacity of an entry."""

    name, phrase = "renewable_gas_integration", "renewable gas"
    tables, buyer = ("entries",), "shipper"

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        for target in measure.targets:
            yield from wrong_entry(self, scenario.network.element(target), "production")

    def prepare(self, measure: Measure, scenario: ScenarioView) -> NewFields:
        return _enlarged_entry(measure, scenario)


class SupplyDiversification(PreventiveMeasure):
    """More supply by one route, and as much less by the one that it `replaces`."""

    name, phrase = "supply_diversification", "diversified supply"
    tables, buyer = ("entries",), "shipper"
    keys = ("build", "replaces")

    def faults(self, measure: Measure, scenario: ScenarioView, catalogue: Catalogue) -> Iterator[Fault]:
        if not measure.replaces:
            return
        old = scenario.network.element(Target("entries", measure.replaces))
        assert isinstance(old, Entry)
        if not measure.volume or Target("entries", old.id) in measure.targets:
            yield "replaces", "this needs a volume, and another entry as the target."
        elif not measure.volume <= old.normal_supply * (1 + 1e-9) < float("inf"):
            yield "replaces", f"{old.id} has no supply of that size to give up. Lower the volume, or give it a supply."

    def prepare(self, measure: Measure, scenario: ScenarioView) -> NewFields:
        yield from _enlarged_entry(measure, scenario)
        if measure.replaces and measure.volume:
            old = scenario.network.element(target := Target("entries", measure.replaces))
            assert isinstance(old, Entry)
            yield target, raised_supply(old, -measure.volume)


def _enlarged_entry(measure: Measure, scenario: ScenarioView) -> NewFields:
    if measure.volume:
        entry = scenario.network.element(measure.targets[0])
        assert isinstance(entry, Entry)
        limit = {} if entry.max_flow is None else {"max_flow": entry.max_flow + measure.volume}
        yield measure.targets[0], raised_supply(entry, measure.volume) | limit


class InfrastructureInvestment(PreventiveMeasure):
    """An investment that raises what the target can carry or deliver. It buys no gas."""

    name, phrase = "infrastructure_investment", "new infrastructure"
    buyer = "tso"

    def faults(self, measure: Measure, scenario: ScenarioView, catalogue: Catalogue) -> Iterator[Fault]:
        for target in measure.targets if measure.volume else ():
            limit = (element := scenario.network.element(target)).flow_limit
            is_scaled = isinstance(element, Pipe) and scenario.has_pressures  # its size grows by a factor
            if getattr(element, limit) is None or (is_scaled and not getattr(element, limit)):
                yield "volume", f"{target} has no {limit} to add this to. Give it one, or say under build what is new."

    def prepare(self, measure: Measure, scenario: ScenarioView) -> NewFields:
        for target in measure.targets if measure.volume else ():
            element = scenario.network.element(target)
            before = getattr(element, element.flow_limit)
            grown = (before + measure.volume) / before if before else 1.0
            yield target, {element.flow_limit: before + measure.volume} | _grown(element, grown)


def _grown(element: Element, factor: float) -> dict[str, Any]:
    """What must grow with the limit for it to have any effect."""
    if isinstance(element, Storage):
        rows = [(row, row.withdrawal and row.withdrawal * factor) for row in element.envelope]
        return {"envelope": tuple(row.model_copy(update={"withdrawal": rate}) for row, rate in rows)}
    if isinstance(element, Pipe) and element.conductivity:
        return {"conductivity": element.conductivity * factor}
    if isinstance(element, Pipe) and element.diameter:
        return {"diameter": element.diameter * factor**0.4}  # flow goes with the diameter to the power 2.5
    return {}


class Saving(PreventiveMeasure):
    """A lasting cut in the target's demand by the measure's volume, pro rata."""

    tables = ("exits", "zones", "states")
    keys = ("customers",)
    lowers_peak = True

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        loads = measure.loads(scenario)  # on the network as it has left it
        if not any(loads.values()):
            yield "volume", f"this is more than the demand of these customers at {measure.targets[0]}, or all of it."

    def prepare(self, measure: Measure, scenario: ScenarioView) -> NewFields:
        loads = measure.loads(scenario)
        total = sum(loads.values())
        kept = max(1 - (measure.volume or 0.0) / total, 0.0) if total else 1.0
        for point in scenario.network.exits:
            shares = {name: share * (kept if loads.get((point.id, name)) else 1) for name, share in point.classes}
            if (left := sum(shares.values())) < 1 - 1e-12:
                peak = {"peak_demand": point.peak_demand * left} if point.peak_demand and self.lowers_peak else {}
                yield Target("exits", point.id), _lowered(point, shares, left) | peak


def _lowered(point: Exit, shares: dict[str, float], left: float) -> dict[str, Any]:
    demand = point.normal_demand * left
    fields = {"control": Control("flow", demand)} if point.control.mode == "flow" else {"demand": demand}
    classes = tuple((name, share / left) for name, share in shares.items()) if left else point.customers
    return {**fields, "customers": classes}


class EnergyEfficiency(Saving):
    """A saving that lowers the peak demand too."""

    name, phrase = "energy_efficiency", "energy efficiency"


class RenewableSubstitution(Saving):
    """A saving by wind and sun in power and heat. They cannot be counted on for the peak day."""

    name, phrase = "renewable_substitution", "renewable energy"
    customers, lowers_peak = ("power", "district_heating"), False
