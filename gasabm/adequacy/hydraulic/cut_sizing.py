"""Sizes an order to shed by what it does for protected customers, where a solution's cut is too small."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from gasabm.adequacy.hydraulic.curtailment_order import CurtailmentOrder
from gasabm.adequacy.hydraulic.cut_allocation import SHED_AT, USELESS
from gasabm.adequacy.hydraulic.look_ahead import LookAhead, Reading
from gasabm.adequacy.problem import CutLimits
from gasabm.flow.network_index import Array
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Rates

_WORTH_TRYING = USELESS / 2
"""Relief is read from a steady state's slopes. In pipes that fill or drain it can be larger."""


class CutSizing:
    """Enlarges a cut until protected customers keep their minimum pressure, or until no larger one helps."""

    def __init__(self, look: LookAhead, ranking: Ranking, limits: CutLimits) -> None:
        self.look, self.ranking, self.limits = look, ranking, limits

    def _shed(self, level: Array) -> Array:
        shed: Array = np.minimum(self.limits.others + np.minimum(level, self.limits.reach), 1.0)
        return shed

    def level(self) -> Array:
        look, (protected_exits, planned, held, most, reach, _) = self.look, self.limits
        threats = list(look.threats(look.readings(self._shed(planned)), look.margin))
        if not any((exits & protected_exits).any() for _, exits in threats):
            return planned
        self._best = list(look.readings(self._shed(most), and_a_day=True))
        # An exit that gets nothing even so is cut off, or its minimum pressure is out of reach.
        self._protected_exits = protected_exits & np.any([reading.served > 1e-6 for reading in self._best], axis=0)
        if not (failing := np.any(list(self._failures(threats)), axis=0)).any():
            return planned
        gain = look.gain(self._shed(planned), failing)
        # A cut takes its lead time to come back, so none that helps is eased while they go without.
        if ((threats[0][0].served < 1 - 1e-6) & self._protected_exits & threats[0][1]).any():
            planned = np.maximum(planned, held * (gain >= _WORTH_TRYING))
        # Until more can arrive, only what has been ordered already can help.
        soon = int((reach <= held + 1e-12).all(1).sum())
        level = self._least(planned, np.maximum(planned, held), gain, soon) if soon else planned
        enough = self._suffices(np.maximum(level, held), None, margins=1)
        return self._least(level, np.maximum(level, held) if enough else most, gain, None)

    def _failures(self, threats: Iterable[tuple[Reading, Array]]) -> Iterator[Array]:
        """By step, the threatened exits that the largest order would leave better off."""
        for (reading, exits), best in zip(threats, self._best, strict=False):
            worse = (reading.pressure < best.pressure - 1e-3) | (reading.served < best.served - 1e-4)
            yield exits & worse & self._protected_exits

    def _suffices(self, level: Array, count: int | None, margins: int = 2) -> bool:
        """In the first `count` steps."""
        threats = self.look.threats(self.look.readings(self._shed(level)), margins * self.look.margin)
        return not any(exits.any() for exits in islice(self._failures(threats), count))

    def _least(self, level: Array, most: Array, gain: Array, count: int | None) -> Array:
        """Raises the best placed claims first, by rank, as `CutAllocation` does."""
        problem, effects = self.look.problem, self.look.effects
        load = problem.forecast.mean * (1 - effects.reduced)
        withdrawal = Rates.of(problem.network, effects, problem.stocks).withdrawal
        curtailment = CurtailmentOrder(self.ranking, problem.rights._replace(national=False), load, withdrawal, most)
        if self._suffices(level, count):
            return level
        left = (gain >= _WORTH_TRYING) & (curtailment.most > level + 1e-12)
        while left.any():
            named = left & (gain >= SHED_AT * gain[left].max())
            top, worth = np.where(named, curtailment.most, level), gain * load * named
            if self._suffices(top, count):
                low, high = 0.0, float(worth @ (top - level))
                for _ in range(self.look.halvings):
                    trial = curtailment.raised(level, worth, middle := (low + high) / 2, 0.0)
                    low, high, top = (low, middle, trial) if self._suffices(trial, count) else (middle, high, top)
                # What is left of a claim that is all but cut is below the precision of this search.
                all_but = 1 - 0.5**self.look.halvings
                return np.where(top > all_but * curtailment.most, np.maximum(top, curtailment.most * named), top)
            level, left = top, left & ~named
        return level
