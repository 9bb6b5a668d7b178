"""The fair core with contracts on paths."""

import numpy as np

from gasabm.flow.core import Flows, PathCaveats
from gasabm.flow.fair.core import Allocated, FairCore
from gasabm.flow.fair.paths.bookings import Bookings
from gasabm.flow.fair.paths.caveats import note
from gasabm.flow.fair.paths.dispatch import Dispatch
from gasabm.flow.fair.paths.kernel import left_of
from gasabm.flow.fair.paths.problem import Rule
from gasabm.flow.fair.paths.proportional import proportional
from gasabm.flow.fair.paths.routes import ContractDeliveries, Router
from gasabm.flow.fair.paths.rules import decentralised, max_flow, max_min
from gasabm.flow.fair.paths.spot import Spot
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex, flags
from gasabm.flow.ranking import Stage
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.memo import Memo
from gasabm.scenario.plan.measures import Effect

RULES: dict[str, Rule] = {"proportional": proportional, "max_min": max_min, "max_flow": max_flow}


class PathCore(FairCore):
    """Shares the capacities of the network among contracts, each of which travels on its own paths."""

    caveats: PathCaveats

    def __init__(self, index: NetworkIndex) -> None:
        super().__init__(index)
        self._fairness = index.scenario.fairness
        self._rule = RULES[self._fairness.rule]
        self._book = ContractDeliveries(index, index.by_exit(NetworkState.of(index).demand))
        self._router, self._spot = Router(self._book), Spot(self._book)
        self._contracts = Memo[tuple[Bookings, Array]](8)
        self._all_reversed = MeasureEffects.none(index)
        for measure in index.scenario.plan.measures if index.scenario.plan else ():
            if measure.effect is Effect.REVERSE_FLOW:
                self._all_reversed.backflow[[index.position[link] for link in measure.targets]] += measure.volume
        self.caveats = PathCaveats()

    def _contracts_under(self, network: NetworkState, stocked: bytes) -> tuple[Bookings, Array]:
        """The contracts on their paths, and by source the part of its normal supply that is spot gas."""
        index, links = self.index, len(self.index.links)
        supply = np.where(np.frombuffer(stocked, bool), network.supply * network.intact, 0.0)
        capacity = self._limits(network).edges[:links, :2].ravel()
        standby = np.where(capacity > 0, 0.0, self.capacities(network, self._all_reversed, np.inf)[:links].ravel())
        bookings = Bookings(self._book, self._router.routes(capacity, standby, supply > 0), supply)
        # What a plant could do is not for sale. What the market is said to deliver beyond the contracts is.
        sources = (network.now(*pair) for pair in zip(index.source_targets, index.sources, strict=True))
        stated = flags(source.supply is not None or source.control.mode == "flow" for source in sources)
        surplus = np.where(stated & self._fairness.cap_at_volume, left_of(supply, bookings.sold), 0.0)
        return bookings, np.where(self._book.contracted, surplus, supply)

    def _dispatch(
        self, network: NetworkState, effects: MeasureEffects, rates: Rates, asked: Array, rule: Rule
    ) -> Dispatch:
        stocked = (rates.open > 0).tobytes()
        bookings, surplus = self._contracts.get((network, stocked), self._contracts_under, network, stocked)
        withdrawal = rates.withdrawal
        bought = np.subtract(withdrawal, bookings.supply, out=np.zeros(len(surplus)), where=bookings.supply < np.inf)
        capacity = self.capacities(network, effects, np.inf).ravel()
        dispatch = Dispatch(bookings, self._spot, rule, capacity, withdrawal, surplus + bought)
        dispatch.serve(asked, self.ranking.stages(effects.rights, asked))
        if effects.rights.solidarity and (dispatch.got < asked)[self.ranking.helped(effects.rights)].any():
            dispatch.divert(self.ranking.with_solidarity(effects.rights, asked, dispatch.got))
        return dispatch

    def serve(self, network: NetworkState, effects: MeasureEffects, rates: Rates, asked: Array) -> tuple[Array, Array]:
        """For the gap solver, whose problems are always solved centrally."""
        dispatch = self._dispatch(network, effects, rates, asked, self._rule)
        return dispatch.got, dispatch.capacity.reshape(-1, 2)

    def _allocate(self, network: NetworkState, effects: MeasureEffects, rates: Rates, asked: Array) -> Allocated:
        rule = decentralised if self._fairness.solver == "decentralised" else self._rule
        dispatch = self._last = self._dispatch(network, effects, rates, asked, rule)
        arcs, none = 2 * len(self.index.links), np.zeros(len(rates.open))
        injection = rates.injection * (self._source_tiers(network, effects) == 0)
        most = 2 * (asked.sum() + injection.sum())
        # Now that it is known who gets spot gas, the sources deliver it in their usual order.
        bought = np.concatenate([left_of(dispatch.got, dispatch.on_contract), none])
        spot, flow = self._route(
            self._source_tiers(network, effects),
            Rates(dispatch.for_sale, none, none),
            bought,
            np.minimum(dispatch.room, most).reshape(-1, 2),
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
        note(self.caveats, dispatch, self._limits(network).full_mode)
        got = np.concatenate([dispatch.got, injected])
        return Allocated(got, np.minimum(dispatch.capacity, most).reshape(-1, 2), supplied, flow)

    def solve(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Flows:
        flows, dispatch = super().solve(network, effects, stocks, demand), self._last
        booked_out = dispatch.fully_booked & (flows.link_mode == MODE["open"])
        full_mode = self._limits(network).full_mode
        prices = dispatch.by_link(dispatch.booked.prices)
        priced = self._fairness.rule == "proportional" and not dispatch.diverted
        return flows._replace(
            link_mode=np.where(booked_out, full_mode, flows.link_mode),
            link_price=(prices if priced else prices + np.nan)[None],
        )
