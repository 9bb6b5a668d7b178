"""One moment's allocation: for each rank of customers in turn, first the contracts and then spot gas."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.paths.bookings import Booking, Bookings
from gasabm.flow.fair.paths.kernel import left_of
from gasabm.flow.fair.paths.problem import Rule
from gasabm.flow.fair.paths.spot import Moved, Spot, opposite
from gasabm.flow.network_index import Array, sum_by
from gasabm.flow.ranking import Stage


class _Rank(NamedTuple):
    wants: Array
    """By claim, with what it has from earlier ranks."""
    behind: Array
    """By contract, what later ranks want at its exits."""


class Dispatch:
    """`capacity` is by arc of `Spot`. By source, `withdrawal` is all that it can give, and `offered` its spot gas."""

    def __init__(
        self, bookings: Bookings, spot: Spot, rule: Rule, capacity: Array, withdrawal: Array, offered: Array
    ) -> None:
        self.index, self.bookings, self.spot, self._rule = spot.index, bookings, spot, rule
        self.capacity, self._withdrawal, self.offered = capacity, withdrawal, offered
        self._shared = self.index.scenario.fairness.counterflow == "shared"
        self._arcs = slice(2 * len(self.index.links))
        self._sources = slice(self._arcs.stop, self._arcs.stop + len(offered))
        self._contracts = slice(self._sources.stop, self._sources.stop + len(bookings.book.volume))
        self._links = slice(self._contracts.stop, None)
        self._whole = np.full(bookings.routes.paths.limits, np.inf)
        self._whole[self._arcs], self._whole[self._sources] = capacity[self._arcs], bookings.supply
        if self._shared:
            self._whole[self._links] = capacity[self._arcs].reshape(-1, 2).max(1)
        self._passes = capacity[self._arcs.stop :: 2].copy()
        self.booked, self.diverted = bookings.nothing, False
        self.got = np.zeros(len(self.index.claim_exit))
        """By claim, contract and spot gas together."""
        self.on_contract = self.got.copy()
        self._spot_flow, self._spot_supplied = np.zeros(len(capacity)), np.zeros(len(offered))

    def serve(self, asked: Array, stages: Sequence[Stage]) -> None:
        book = self.bookings.book
        self.demand = self.index.by_exit(asked)
        self._volume = book.spread(book.volume, self.demand)
        ranks = list(self._ranks(asked, stages))
        for k, rank in enumerate(ranks):
            self.booked, got = self._book(self.booked, self.got, rank)
            self.got, self.on_contract = got, self.on_contract + (got - self.got)
            if left_of(rank.wants, got).any() and self._spot_left().any():
                self._buy_spot(rank.wants, ranks[k + 1 :])
        self.got = np.where(left_of(asked, self.got) > 0, self.got, asked)

    def _ranks(self, asked: Array, stages: Sequence[Stage]) -> Iterator[_Rank]:
        book, so_far = self.bookings.book, np.zeros(len(asked))
        for wants, tier in stages:
            for rank in np.flatnonzero(np.bincount(tier[wants > so_far])).tolist():
                own = wants * (tier == rank)
                so_far = np.maximum(so_far, own)
                behind = self.index.by_exit(left_of(asked, so_far))[book.delivery_exit]
                yield _Rank(own, sum_by(book.delivery_contract, behind, len(book.volume)))

    def _book(self, booked: Booking, got: Array, rank: _Rank) -> tuple[Booking, Array]:
        """The bookings, and what each claim has, after one more rank."""
        volume = self.bookings.book.volume
        if not self.index.scenario.fairness.cap_at_volume:
            booking, got = self._raise(got, rank.wants, None, self._room_beside(booked))
            return booked.plus(booking), got
        booking, got = self._raise(got, rank.wants, left_of(volume, booked.spent), self._room_beside(booked))
        booked = booked.plus(booking)
        left = left_of(volume, booked.spent)
        theirs = np.minimum(left, rank.behind)
        if not theirs.any() or not left_of(rank.wants, got).any():
            return booked, got
        # What would go to later ranks goes first to those of this one who are still short, on any path with room.
        room = self._room_beside(booked)
        room[self._contracts] = theirs
        booking, got = self._raise(got, rank.wants, None, room)
        taken = np.divide(booking.spent, theirs, out=np.zeros(len(left)), where=theirs > 0)
        return booked.plus(booking._replace(spent=left * taken)), got

    def _raise(self, got: Array, wants: Array, volume: Array | None, room: Array) -> tuple[Booking, Array]:
        index, lack = self.index, left_of(wants, got)
        lacking = index.by_exit(lack)
        admitted = np.minimum(lacking, left_of(self._passes, index.by_exit(got)))
        # A rank may have all that is left of each contract, but it weighs only as its own part of the volume.
        part = np.divide(lacking, self.demand, out=np.zeros(len(lacking)), where=lacking > 0)
        weight = self._volume * part[self.bookings.book.delivery_exit]
        booking = self.bookings.next(volume, weight, admitted, room, self._rule)
        share = np.divide(booking.by_exit, lacking, out=np.zeros(len(lacking)), where=lacking > 0)
        return booking, got + lack * share[index.claim_exit]

    def _room_beside(self, booked: Booking) -> Array:
        """By limit, what these bookings and the spot gas so far leave."""
        taken = booked.carried.copy()
        # Spot gas that flows against the contracts takes no room until it outweighs them.
        spot = np.maximum(self._spot_flow[self._arcs] - opposite(taken[self._arcs]), 0.0)
        taken[self._arcs] += spot
        if self._shared:
            taken[self._links] += spot.reshape(-1, 2).sum(1)
        room: Array = left_of(self._whole, taken)
        spare = left_of(self._withdrawal, taken[self._sources] + self._spot_supplied)
        room[self._sources] = np.minimum(room[self._sources], spare)
        if self._shared:
            # An arc's own limit matters only where it is below that of its link.
            room[self._arcs][room[self._arcs] >= room[self._links].repeat(2)] = np.inf
        return room

    def _spot_left(self) -> Array:
        return left_of(self.for_sale, self._spot_supplied)

    def _buy_spot(self, wants: Array, later: Sequence[_Rank]) -> None:
        """It comes before the contracts of later ranks, but takes their room only where there is no other way."""
        room = self.room - self._spot_flow
        moved = self.spot.fill(room, self._spot_left(), self.got, wants)
        if later and len(self.bookings.routes.source) and moved.flow[self._arcs].any():
            booked, got = self.booked, moved.got
            for rank in later:
                booked, got = self._book(booked, got, rank)
            room[self._arcs] -= (booked.carried - self.booked.carried)[self._arcs]
            if (moved.flow > np.maximum(room, 0)).any():
                self._take(self.spot.fill(room, self._spot_left(), self.got, moved.got))
                moved = self.spot.fill(self.room - self._spot_flow, self._spot_left(), self.got, moved.got)
        self._take(moved)

    def _take(self, moved: Moved) -> None:
        self.got = moved.got
        self._spot_flow, self._spot_supplied = self._spot_flow + moved.flow, self._spot_supplied + moved.supplied

    def divert(self, stages: Sequence[Stage]) -> None:
        """Shares out again the gas that enters, whoever bought it. If that changes anything, it is all spot gas."""
        entering, none = self.from_sources + self.for_sale, np.zeros(len(self.got))
        got = self.spot.serve(self.capacity, entering, self.spot.claims, none, stages).got
        if left_of(got, self.got).any():
            self.got, self.on_contract, self.offered, self.diverted = got, none, entering, True
            self.booked = self.bookings.nothing._replace(gap=self.booked.gap)

    @property
    def for_sale(self) -> Array:
        """By source, its spot gas, as far as the contracts leave it."""
        left: Array = np.minimum(self.offered, left_of(self._withdrawal, self.from_sources))
        return left

    @property
    def from_sources(self) -> Array:
        """By source, what it gives under contract."""
        return self.booked.carried[self._sources]

    @property
    def flow(self) -> Array:
        """By arc of `Spot`, the net flow of the contracts."""
        carried = np.zeros(len(self.capacity))
        carried[self._arcs], carried[self._arcs.stop :: 2] = self.booked.carried[self._arcs], self.booked.by_exit
        net: Array = carried - opposite(carried)
        return net

    @property
    def room(self) -> Array:
        """By arc of `Spot`, what the contracts leave. Gas can go against them by taking their place."""
        room: Array = np.maximum(self.capacity - self.flow, 0.0)
        return room

    def by_link(self, by_limit: Array) -> Array:
        """Sums the limits of each link."""
        own: Array = by_limit[self._arcs].reshape(-1, 2).sum(1)
        return own + by_limit[self._links] if self._shared else own

    @property
    def fully_booked(self) -> Array:
        """By link, whether the contracts fill it in a direction, whatever flows against them."""
        carried = self.booked.carried
        return self.by_link((carried > 0) & (carried >= self._whole * (1 - 1e-9))) > 0
