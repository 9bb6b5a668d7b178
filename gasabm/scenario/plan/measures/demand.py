"""Measures that take load off the network during a crisis."""

from collections.abc import Iterator, Mapping
from typing import Any

from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.plan.measures.measure import Effect, Measure, MeasureKind, ScenarioView


class CustomerMeasure(MeasureKind):
    """A measure that acts on the customers of an exit, a zone or a state."""

    tables = ("exits", "zones", "states")

    def warnings(self, measure: Measure, scenario: ScenarioView) -> Iterator[Fault]:
        target = measure.targets[0]
        closed = (Target("exits", point.id) for point in scenario.network.exits if point.control.mode == "closed")
        if target in closed:
            yield "target", f"{target} is closed, and a measure does not open it."


class DemandMeasure(CustomerMeasure):
    """A measure that takes its volume from the target's demand, pro rata. That counts as reduced, not as unserved."""

    effect = Effect.DEMAND
    keys = ("customers", "stock", "pool")


class InterruptibleContracts(DemandMeasure):
    """Interruption of the customers whose contracts allow it."""

    name, phrase = "interruptible_contracts", "interruptible load"
    pool = "interruptible load"


class EnforcedInterruption(DemandMeasure):
    """Interruption of interruptible customers, by order."""

    name, phrase = "enforced_interruption", "enforced interruption"
    pool, market = "interruptible load", False


class FuelSwitching(DemandMeasure):
    """A switch of dual-fuel customers to their own stock of another fuel."""

    name, phrase = "fuel_switching", "fuel switching"
    pool, own_stock = "dual-fuel load", False


class EnforcedFuelSwitching(DemandMeasure):
    """Fuel switching by order."""

    name, phrase = "enforced_fuel_switching", "enforced fuel switching"
    pool, own_stock, market = "dual-fuel load", False, False


class EnforcedAlternativeFuelStocks(DemandMeasure):
    """Fuel switching on the state's stock of fuel. So it goes on when the customers' own has run out."""

    name, phrase = "enforced_alternative_fuel_stocks", "the state's alternative fuel"
    pool, market = "dual-fuel load", False


class EnforcedNonGasGeneration(DemandMeasure):
    """An order to generate power from other fuels than gas."""

    name, phrase = "enforced_non_gas_generation", "generation without gas"
    market, customers = False, ("power",)


class VoluntaryLoadShedding(DemandMeasure):
    """Firm load that is given up for a price. An order to shed then cuts what is left of it."""

    name, phrase = "voluntary_load_shedding", "voluntary load shedding"


class EnforcedFirmLoadShedding(CustomerMeasure):
    """Cuts of unprotected firm load, by order."""

    name, phrase = "enforced_firm_load_shedding", "firm load shedding"
    market, effect = False, Effect.SHEDDING
    keys = ("customers",)

    def lacks(self, written: Mapping[str, Any]) -> Iterator[Fault]:
        return iter(())
