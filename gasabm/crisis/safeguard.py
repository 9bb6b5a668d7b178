"""On the steady core, checks a plan's cuts against what pressure will make of them.

A plan counts on every state to cut its share. One that has no order in force does not, and its customers then take
the gas of whoever needs the highest pressure. The transient core has the lookout for this.
"""

from dataclasses import replace

import numpy as np

from gasabm.crisis.clock import SAME_TIME
from gasabm.crisis.market import Market
from gasabm.crisis.offers import Shedding
from gasabm.flow.core import Ahead, Rescue
from gasabm.flow.layout import Array
from gasabm.flow.settings import Relief

_MOMENT = np.array([SAME_TIME])
_REMEMBERED = 64


class Safeguard:
    def __init__(self, market: Market) -> None:
        self.market, self.desk, self.layout = market, market.desk, market.layout
        self.applies = not (self.desk.core.has_linepack or self.desk.core.serves_by_rank)
        self._known: dict[tuple[object, ...], Array] = {}

    def extra(self, order: Shedding, relief: Relief, demand: Array, most: Array) -> Array:
        """By claim, the share that this order must cut beyond `relief`, up to `most` in all.

        No order counts on another's extra, so their sequence does not matter.
        """
        situation = self.desk.situation()
        key = (order, situation, relief.key, demand.tobytes(), most.tobytes())
        if key not in self._known:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            own = np.minimum(relief.shed, most)
            rescue = Rescue(order.wards, own, own, most, most[None], (relief.shed - own)[None])
            self._known[key] = self.desk.core.rescue(situation, relief, Ahead(_MOMENT, demand[None]), rescue) - own
        return self._known[key]

    def guarded(self, relief: Relief, demand: Array) -> Relief:
        """With as much more of the orders in force as protected customers need."""
        orders = [order for order in self.market.sheddings if self.applies and order.call.in_force.any()]
        extras = [self.extra(order, relief, demand, order.call.in_force) for order in orders]
        return replace(relief, shed=relief.shed + np.max(extras, axis=0)) if np.any(extras) else relief
