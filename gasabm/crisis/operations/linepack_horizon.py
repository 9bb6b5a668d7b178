"""For how long the gas in the pipes is known to serve the protected customers, while nothing changes.

One long look ahead spares the agents many short ones. Where it cannot vouch for an exit, they look for themselves.
"""

import math

import numpy as np

from gasabm.adequacy.problem import Ahead
from gasabm.crisis.market.dispatch import MeasureDispatch
from gasabm.crisis.operations.coming_hours import FIRST_STEP, LONGEST_STEP
from gasabm.crisis.system.timeline import subdivided
from gasabm.flow.network_index import Array
from gasabm.scenario.quantities.units import DAY

_FURTHEST = 3 * DAY
_AT_ONE_DEMAND = DAY / 3
"""The longest step while demand stays the same."""
_LAG = 0.3
"""At one demand, an implicit step misses at most this share of the fall in pressure that it shows."""


class LinepackHorizon:
    """By exit, the time until which line pack is known to serve its protected customers."""

    def __init__(self, dispatch: MeasureDispatch) -> None:
        self.dispatch, self.analysis = dispatch, dispatch.analysis
        self._for: tuple[object, ...] = ()
        self._effects = dispatch.effects
        self._since = self._seen_until = 0.0
        self._safe_until = np.zeros(len(dispatch.index.exits))

    def covers(self, exits: Array | slice, span: float) -> bool:
        """Whether none of these exits is threatened within `span`, with what is drawn and cut now."""
        analysis, now, effects = self.analysis, self.analysis.schedule.now, self.dispatch.effects
        standing = analysis.overrides.network, analysis.stocks.condition()
        if standing != self._for or not effects.includes(self._effects):
            self._for, self._since, self._seen_until = standing, now, -math.inf
        elif self._safe_until[exits].min(initial=math.inf) >= now + span:
            return True
        if self._seen_until < now + span or effects is not self._effects:
            # The longer things have stood, the longer they are likely to stand.
            self._look(span + min(2 * (now - self._since) + DAY / 4, _FURTHEST))
        return bool(self._safe_until[exits].min(initial=math.inf) >= now + span)

    def _look(self, span: float) -> None:
        analysis = self.analysis
        edges, hidden = self._edges(analysis.schedule.now, span)
        demand = (
            analysis.overrides.network.demand
            * analysis.timeline.means_between(edges)[:, analysis.timeline.claim_profile]
        )
        safe = analysis.solver.safe_steps(
            analysis.problem(), self.dispatch.effects, Ahead(np.diff(edges), demand), hidden
        )
        self._safe_until, self._seen_until, self._effects = edges[safe], edges[-1], self.dispatch.effects

    def _edges(self, now: float, span: float) -> tuple[Array, float]:
        """The ends of the steps, and how much of its fall in pressure each may hide."""
        timeline, end = self.analysis.timeline, now + span + LONGEST_STEP
        changes = timeline.changes_between(now + 2 * FIRST_STEP, end)
        if end > timeline.ticks[-1] or (np.diff(changes) < LONGEST_STEP).any():
            # Such steps also level a peak that ends within the next.
            return now + np.append([0, FIRST_STEP], np.arange(LONGEST_STEP, end - now, LONGEST_STEP)), 1.0
        return subdivided(np.concatenate([[now, now + FIRST_STEP], changes, [end]]), _AT_ONE_DEMAND), _LAG
