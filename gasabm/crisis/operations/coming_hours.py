"""The demand of the coming hours, in the steps that a look ahead takes."""

from collections.abc import Sequence

import numpy as np

from gasabm.adequacy.problem import Ahead
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.scenario.quantities.units import HOUR, MINUTE

LONGEST_STEP = 2 * HOUR
FIRST_STEP = 2 * MINUTE
_AFTER_A_CUT = (0.0, 15 * MINUTE, HOUR)
_MOST_STEPS = 12


def coming_hours(
    analysis: SupplyGapAnalysis, span: float, cuts: Sequence[float] = (), step: float = LONGEST_STEP
) -> Ahead:
    """The forecast, in steps that are short after each of the `cuts`, which count from now."""
    even = np.linspace(0, span, min(int(np.ceil(span / step)), _MOST_STEPS) + 1)
    edges = np.unique(
        np.append(even, [FIRST_STEP] * bool(cuts) + [cut + after for cut in cuts for after in _AFTER_A_CUT])
    )
    edges = edges[np.diff(edges, prepend=-np.inf) > MINUTE]
    factors = analysis.timeline.means_between(analysis.schedule.now + edges)
    return Ahead(np.diff(edges), analysis.overrides.network.demand * factors[:, analysis.timeline.claim_profile])
