"""The former place of `MeasureKind`, from which risk/simulate.py imports it."""

from gasabm.scenario.plan.measures.measure import MEASURE_KINDS, MeasureKind

__all__ = ["MEASURE_KINDS", "MeasureKind"]
