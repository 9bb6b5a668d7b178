"""The fair core with contracts on paths."""

from functools import lru_cache

import numpy as np

from gasabm.flow.core import Flows, PathCaveats
from gasabm.flow.fair.core import Allocated, FairCore
from gasabm.flow.fair.paths.bookings import Bookings
from gasabm.flow.fair.paths.caveats import note
from gasabm.flow.fair.paths.dispatch import Dispatch
from gasabm.flow.fair.paths.kernel import left_of
from gasabm.flow.fair.paths.problem import Rule
from gasabm.flow.fair.paths.proportional import proportional
from gasabm.flow.fair.paths.routes import Book, Router
from gasabm.flow.fair.paths.rules import decentralised, max_flow, max_min
from gasabm.flow.fair.paths.spot import Spot
from gasabm.flow.layout import Array, Layout, flags
from gasabm.flow.modes import MODE
from gasabm.flow.ranking import Stage
from gasabm.flow.settings import Plant, Rates, Relief, Stocks
from gasabm.model.measures import Effect

RULES: dict[str, Rule] = {"proportional": proportional, "max_min": max_min, "max_flow": max_flow}


def fair_core(layout: Layout) -> FairCore:
    return PathCore(layout) if layout.scenario.fairness.routing == "paths" else FairCore(layout)


class PathCore(FairCore):
    caveats: PathCaveats

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._fairness = layout.scenario.fairness
        self._rule = RULES[self._fairness.rule]
        self._book = Book(layout, layout.by_exit(Plant.of(layout).demand))
        self._router, self._spot = Router(self._book), Spot(self._book)
        self._contracts = lru_cache(maxsize=8)(self._contracts_under)
        self._all_reversed = Relief.none(layout)
        for measure in layout.scenario.plan.measures if layout.scenario.plan else ():
            if measure.effect is Effect.REVERSE_FLOW:
                self._all_reversed.backflow[[layout.position[link] for link in measure.targets]] += measure.volume
        self.caveats = PathCaveats()

    def _contracts_under(self, plant: Plant, stocked: bytes) -> tuple[Bookings, Array]:
        """The contracts on their paths, and by source the part of its normal supply that is spot gas."""
        layout, links = self.layout, len(self.layout.links)
        supply = np.where(np.frombuffer(stocked, bool), plant.supply * plant.intact, 0.0)
        capacity = self._limits(plant).edges[:links, :2].ravel()
        standby = np.where(capacity > 0, 0.0, self._capacities(plant, self._all_reversed, np.inf)[:links].ravel())
        bookings = Bookings(self._book, self._router.routes(capacity, standby, supply > 0), supply)
        # What a plant could do is not for sale. What the market is said to deliver beyond the contracts is.
        sources = (plant.now(*pair) for pair in zip(layout.source_targets, layout.sources, strict=True))
        stated = flags(source.supply is not None or source.control.mode == "flow" for source in sources)
        surplus = np.where(stated & self._fairness.cap_at_volume, left_of(supply, bookings.sold), 0.0)
        return bookings, np.where(self._book.contracted, surplus, supply)

    def _dispatch(self, plant: Plant, relief: Relief, rates: Rates, asked: Array, rule: Rule) -> Dispatch:
        bookings, surplus = self._contracts(plant, (rates.open > 0).tobytes())
        withdrawal = rates.withdrawal
        bought = np.subtract(withdrawal, bookings.supply, out=np.zeros(len(surplus)), where=bookings.supply < np.inf)
        capacity = self._capacities(plant, relief, np.inf).ravel()
        dispatch = Dispatch(bookings, self._spot, rule, capacity, withdrawal, surplus + bought)
        dispatch.serve(asked, self.ranking.stages(relief.rights, asked))
        if relief.rights.solidarity and (dispatch.got < asked)[self.ranking.helped(relief.rights)].any():
            dispatch.divert(self.ranking.with_solidarity(relief.rights, asked, dispatch.got))
        return dispatch

    def _serve(self, plant: Plant, relief: Relief, rates: Rates, asked: Array) -> tuple[Array, Array]:
        """For plans, which are always solved centrally."""
        dispatch = self._dispatch(plant, relief, rates, asked, self._rule)
        return dispatch.got, dispatch.capacity.reshape(-1, 2)

    def _allocate(self, plant: Plant, relief: Relief, rates: Rates, asked: Array) -> Allocated:
        rule = decentralised if self._fairness.solver == "decentralised" else self._rule
        dispatch = self._last = self._dispatch(plant, relief, rates, asked, rule)
        arcs, none = 2 * len(self.layout.links), np.zeros(len(rates.open))
        injection = rates.injection * (self._limits(plant).source_tier == 0)
        most = 2 * (asked.sum() + injection.sum())
        # Now that it is known who gets spot gas, the sources deliver it in their usual order.
        bought = np.concatenate([left_of(dispatch.got, dispatch.on_contract), none])
        spot, flow = self._route(
            plant, Rates(dispatch.for_sale, none, none), bought, np.minimum(dispatch.room, most).reshape(-1, 2)
        )
        supplied, flow = dispatch.from_sources + spot, dispatch.flow[:arcs:2] + flow
        injected = none
        if injection.any():
            # Storages also take the gas under contract that customers did not.
            unused = left_of(np.maximum(dispatch.bookings.sold, dispatch.from_sources) + dispatch.offered, supplied)
            room = dispatch.capacity[:arcs] - np.outer(flow, [1, -1]).ravel()
            offered, alike = np.minimum(unused, left_of(rates.withdrawal, supplied)), np.zeros(len(none), np.int64)
            injected, more, given = self._spot.serve(room, offered, self._spot.stores, none, [Stage(injection, alike)])
            supplied, flow = supplied + given, flow + more[::2]
        note(self.caveats, dispatch, self._limits(plant).full_mode)
        got = np.concatenate([dispatch.got, injected])
        return Allocated(got, np.minimum(dispatch.capacity, most).reshape(-1, 2), supplied, flow)

    def solve(self, plant: Plant, relief: Relief, stocks: Stocks, demand: Array) -> Flows:
        flows, dispatch = super().solve(plant, relief, stocks, demand), self._last
        booked_out = dispatch.fully_booked & (flows.link_mode == MODE["open"])
        full_mode = self._limits(plant).full_mode
        prices = dispatch.by_link(dispatch.booked.prices)
        priced = self._fairness.rule == "proportional" and not dispatch.diverted
        return flows._replace(
            link_mode=np.where(booked_out, full_mode, flows.link_mode),
            link_price=(prices if priced else prices + np.nan)[None],
        )
