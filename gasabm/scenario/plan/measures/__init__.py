"""The 24 measures of Annexes II (market) and III (non-market) of Regulation 994/2010."""

from gasabm.scenario.plan.measures import demand, preventive, supply  # noqa: F401  (they register their kinds)
from gasabm.scenario.plan.measures.measure import MEASURE_KINDS, ROUTES, Effect, Measure

__all__ = ["MEASURE_KINDS", "ROUTES", "Effect", "Measure"]
