"""What the contracts carry, booked for one rank of customers after another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.paths.kernel import Problem, load
from gasabm.flow.fair.paths.problem import Rule, allocate
from gasabm.flow.fair.paths.routes import ContractDeliveries, Routes, shares
from gasabm.flow.network_index import Array, sum_by

_REMEMBERED = 64


class Booking(NamedTuple):
    """What the contracts carry in one rank, or in several together."""

    carried: Array
    """By limit, like `prices`."""
    prices: Array
    spent: Array
    """By contract, the volume that later ranks cannot have."""
    by_exit: Array
    gap: float

    def plus(self, other: "Booking") -> "Booking":
        return Booking(
            self.carried + other.carried,
            self.prices + other.prices,
            self.spent + other.spent,
            self.by_exit + other.by_exit,
            max(self.gap, other.gap),
        )


class Bookings:
    """The contracts on one set of routes, from sources that can give them `supply`. It remembers its answers."""

    def __init__(self, book: ContractDeliveries, routes: Routes, supply: Array) -> None:
        self.book, self.routes, self.supply = book, routes, supply
        self._contract = book.delivery_contract[routes.delivery]
        self._exit = book.delivery_exit[routes.delivery]
        self._share = shares(routes.delivery, self._parts())
        """By path, its share of its delivery."""
        self.sold = sum_by(routes.source, book.usual[routes.delivery] * self._share, len(supply))
        """By source, the volume of its paths."""
        limits, exits = np.zeros(routes.paths.limits), np.zeros(len(book.exit_order))
        self.nothing = Booking(limits, limits, np.zeros(len(book.contracts)), exits, 0.0)
        self._known: dict[tuple[Rule, bytes], Booking] = {}

    def _parts(self) -> Array:
        """By path. An origin's sources take equal parts of its contracts, but none more than it can give."""
        book = self.book
        sold = sum_by(book.origin, book.volume, len(book.origins))
        level = np.array([_level(self.supply[own], total) for own, total in zip(book.sources, sold, strict=True)])
        parts: Array = np.minimum(self.supply[self.routes.source], level[book.origin[self._contract]])
        return parts

    def next(self, volume: Array | None, weight: Array, lack: Array, room: Array, rule: Rule) -> Booking:
        """The booking for a rank that can take `lack`, by exit. `weight` is by delivery and `room` by limit.

        `volume`, by contract, is spread over the rank's paths as their caps. Without it they have none.
        """
        if not lack.any() or not len(self._exit) or (volume is not None and not volume.any()):
            return self.nothing
        key = (rule, np.concatenate([weight, lack, room, () if volume is None else volume]).tobytes())
        booking = self._known.pop(key) if key in self._known else self._solve(volume, weight, lack, room, rule)
        self._known[key] = booking
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return booking

    def _solve(self, volume: Array | None, weight: Array, lack: Array, room: Array, rule: Rule) -> Booking:
        book, routes = self.book, self.routes
        cap = lack[self._exit] if volume is None else book.spread(volume, lack)[routes.delivery] * self._share
        weight = weight[routes.delivery] * self._share
        problem = Problem(routes.paths, weight, cap, room, routes.first_path, lack[book.exit_order])
        flow, prices, gap = allocate(problem, rule)
        totals = sum_by(self._contract, flow, len(book.volume)), sum_by(self._exit, flow, len(lack))
        return Booking(load(routes.paths, flow), prices, *totals, gap)


def _level(supplies: Sequence[float] | Array, total: float) -> float:
    """The level at which the supplies, each cut off there, add up to the total."""
    ordered = sorted(supplies)
    for k, supply in enumerate(ordered):
        if supply * (len(ordered) - k) >= total:
            return total / (len(ordered) - k)
        total -= supply
    return np.inf
