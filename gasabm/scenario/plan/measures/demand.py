"""Measures that take load off the network during a crisis."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.plan.measures.measure import Effect, Measure, MeasureKind, ScenarioView


class CustomerMeasure(MeasureKind):
    tables = ("exits", "zones", "states")

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        target = measure.targets[0]
        closed = (Target("exits", point.id) for point in scenario.network.exits if point.control.mode == "closed")
        if target in closed:
            yield "target", f"{target} is closed, and a measure does not open it."


class DemandMeasure(CustomerMeasure):
    """Takes its volume from the target's demand, pro rata. That counts as reduced, not as unserved."""

    effect = Effect.DEMAND
    keys = ("customers", "stock", "pool")


class InterruptibleContracts(DemandMeasure):
    name, phrase = "interruptible_contracts", "interruptible load"
    pool = "interruptible load"


class EnforcedInterruption(DemandMeasure):
    name, phrase = "enforced_interruption", "enforced interruption"
    pool, market = "interruptible load", False


class FuelSwitching(DemandMeasure):
    name, phrase = "fuel_switching", "fuel switching"
    pool, own_stock = "dual-fuel load", False


class EnforcedFuelSwitching(DemandMeasure):
    name, phrase = "enforced_fuel_switching", "enforced fuel switching"
    pool, own_stock, market = "dual-fuel load", False, False


class EnforcedAlternativeFuelStocks(DemandMeasure):
    """The same burners, on the state's stock of fuel. So it goes on when the customers' own has run out."""

    name, phrase = "enforced_alternative_fuel_stocks", "the state's alternative fuel"
    pool, market = "dual-fuel load", False


class EnforcedNonGasGeneration(DemandMeasure):
    name, phrase = "enforced_non_gas_generation", "generation without gas"
    market, customers = False, ("power",)


class VoluntaryLoadShedding(DemandMeasure):
    """Firm load, for a price. An order to shed then cuts what is left of it."""

    name, phrase = "voluntary_load_shedding", "voluntary load shedding"


class EnforcedFirmLoadShedding(CustomerMeasure):
    name, phrase = "enforced_firm_load_shedding", "firm load shedding"
    market, effect = False, Effect.SHEDDING
    keys = ("customers",)

    def lacks(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        return iter(())
