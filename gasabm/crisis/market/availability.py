"""What each offer could give at any coming time, worked out for all of them at once."""

from collections.abc import Sequence

import numpy as np

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array


class Availability:
    """The offers of one clearing as arrays. Only one that is on its way, or could run out, is asked itself."""

    def __init__(self, offers: Sequence[Offer], now: float, review: float) -> None:
        self._offers, self._review = offers, review
        rows = [
            (o.volume, o.in_force, now + o.lead - SAME_TIME, now + o.certain_for) if o.open else (0, 0, 0, np.inf)
            for o in offers
        ]
        columns: list[Array] = list(np.array(rows, float).reshape(-1, 4).T)
        self._volume, self._in_force, self._ready, self._certain_until = columns

    def at(self, time: float) -> Array:
        """By offer, its `size_at` this time."""
        sizes: Array = np.where(time >= self._ready, self._volume, self._in_force)
        for k in np.flatnonzero(self._certain_until <= time + self._review + 1.0).tolist():
            sizes[k] = self._offers[k].size_at(time, self._review)
        return sizes
