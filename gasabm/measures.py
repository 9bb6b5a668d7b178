"""The classes from which a user derives a kind of measure of their own. See docs/extending.md."""

from gasabm.scenario.plan.measures.demand import DemandMeasure
from gasabm.scenario.plan.measures.preventive import PreventiveMeasure
from gasabm.scenario.plan.measures.supply import SupplyMeasure

__all__ = ["DemandMeasure", "PreventiveMeasure", "SupplyMeasure"]
