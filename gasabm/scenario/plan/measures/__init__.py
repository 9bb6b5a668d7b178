"""The 24 measures of Annexes II (market) and III (non-market) of Regulation 994/2010."""

from gasabm.scenario.plan.measures import (
    demand,  # noqa: F401
    preventive,  # noqa: F401
    supply,  # noqa: F401
)
from gasabm.scenario.plan.measures.kind import MEASURE_KINDS, ROUTES, Effect
from gasabm.scenario.plan.measures.measure import Measure

__all__ = ["MEASURE_KINDS", "ROUTES", "Effect", "Measure"]
