"""On the steady core, checks a solution's cuts against what pressure will make of them.

A solution counts on every state to cut its share. One that has no order in force does not, and its customers then take
the gas of whoever needs the highest pressure. The transient core has `ProtectedCustomerCheck` for this.
"""

from dataclasses import replace

import numpy as np

from gasabm.adequacy.problem import Ahead, CutLimits
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects
from gasabm.memo import Memo

_MOMENT = np.array([SAME_TIME])
_REMEMBERED = 64


class SteadyCutCheck:
    """Enlarges the cuts in force on the steady core until protected customers keep their minimum pressure."""

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.index = market, market.analysis, market.index
        self.applies = not (self.analysis.core.has_linepack or self.analysis.core.serves_by_rank)
        self._known = Memo[Array](_REMEMBERED)

    def extra(self, order: SheddingOrder, effects: MeasureEffects, demand: Array, most: Array) -> Array:
        """By claim, the share that this order must cut beyond `effects`, up to `most` in all.

        No order counts on another's extra, so their sequence does not matter.
        """
        problem = self.analysis.problem()
        key = (order, problem, effects.key, demand.tobytes(), most.tobytes())
        return self._known.get(key, self._extra, order, effects, demand, most)

    def _extra(self, order: SheddingOrder, effects: MeasureEffects, demand: Array, most: Array) -> Array:
        own, solver = np.minimum(effects.shed, most), self.analysis.solver
        limits = CutLimits(order.protected_exits, own, own, most, most[None], (effects.shed - own)[None])
        extra: Array = solver.enlarged_cut(self.analysis.problem(), effects, Ahead(_MOMENT, demand[None]), limits) - own
        return extra

    def guarded(self, effects: MeasureEffects, demand: Array) -> MeasureEffects:
        """With as much more of the orders in force as protected customers need."""
        orders = [order for order in self.market.sheddings if self.applies and order.call.in_force.any()]
        extras = [self.extra(order, effects, demand, order.call.in_force) for order in orders]
        return replace(effects, shed=effects.shed + np.max(extras, axis=0)) if np.any(extras) else effects
