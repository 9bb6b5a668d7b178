"""The price in each state."""

import numpy as np

from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import Offer
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.scenario.plan.measures import ROUTES, Effect

_SPARE = 20
"""So many times the solver's resolution count as gas to spare."""


class StatePrices:
    """A state's price is that of the dearest offer in use which gas saved there could replace, or the base price.

    So prices are one across a border with room, and part where it is full or shut.
    """

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.index = market, market.analysis, market.index
        _, self.value_of_lost_load = market.plan.prices(self.index.scenario.gas.basis)
        self.now = np.full(len(self.index.states) + 1, market.base_price)
        """By state, and last outside any state."""
        self._history = [(-np.inf, self.now)]
        self._solved: tuple[GapProblem, GapSolution] | None = None
        self._reach: Array | None = None
        self._reached_from: Array | None = None

    def follow(self, problem: GapProblem, solution: GapSolution) -> None:
        """For the offers as they are drawn in this solution."""
        self._solved, self._reach, self._reached_from = (problem, solution), None, None
        traded = [
            offer
            for offer in self.market.offers
            if offer.drawn and offer.market and offer.measure.definition.sets_price
        ]
        asked = np.array([self._price_of(offer, problem) for offer in traded])
        prices = np.full(len(self.now), asked.max() if traded else self.market.base_price)
        if traded and len(self.index.states) > 1:
            replaces = self._reached() @ self.market.offer_nodes[[offer.number for offer in traded]].T
            dearest = np.where(replaces, asked, -np.inf).max(1)
            prices[:-1] = np.where(replaces.any(1), dearest, self.market.base_price)
            if (idle := self.analysis.solver.idle_supply(solution)) is not None:
                own = np.full(len(prices), -np.inf)
                np.maximum.at(own, [offer.state for offer in traded], asked)
                prices[:-1] = np.minimum(prices, np.maximum(own, self._cheapest_spare(idle)))[:-1]
        if (prices != self.now).any():
            self.now = prices
            self._history.append((self.market.schedule.now, prices))

    def _reached(self) -> Array:
        if self._reach is None:
            assert self._solved
            self._reach = self.analysis.solver.reach(self._solved[0], self.analysis.options, self._solved[1])
        return self._reach

    def _price_of(self, offer: Offer, problem: GapProblem) -> float:
        if not isinstance(offer.measure, DemandCurve):
            return offer.measure.price or 0.0
        demand = float(problem.forecast.mean[offer.option.where].sum())
        return min(self.market.base_price * offer.measure.price_ratio(offer.drawn / demand), self.value_of_lost_load)

    def _cheapest_spare(self, idle: Array) -> Array:
        """By state, the price of its cheapest gas that nobody takes. That shows a border to be full by pressure."""
        index, network, least = self.index, self.analysis.overrides.network, _SPARE * self.analysis.solver.resolution
        prices = np.full(len(self.now), np.inf)
        prices[index.node_state[index.source_node[idle > least]]] = self.market.base_price
        for offer in self.market.offers:
            for_sale = offer.market and offer.open and not (offer.spent or offer.call.pending)
            if for_sale and offer.option.effect not in ROUTES and offer.state != NO_STATE and offer.measure.price:
                spare, where = offer.volume - offer.drawn, offer.option.where
                if offer.option.effect is Effect.DEMAND:
                    spare = min(spare, network.demand[where].sum() - offer.drawn)
                elif network.maximum[k := where[0]] < np.inf:
                    spare = min(spare, network.maximum[k] - network.supply[k] - offer.drawn)
                spare *= 1.0 if offer.option.effect is Effect.DEMAND else network.intact[where[0]]
                if spare > least:
                    prices[offer.state] = min(prices[offer.state], offer.measure.price)
        return prices

    def at(self, time: float, state: int) -> float:
        return next(float(prices[state]) for since, prices in reversed(self._history) if since <= time)

    def with_shortage(self, short: Array) -> Array:
        """By step and state, and last outside any state. `short` is by step and claim."""
        index, prices = self.index, self.now[None].repeat(len(short), 0)
        if short.any():
            lost = index.by_state(short) > 0
            if self._shortage_spreads:
                lost |= ((short > 0) & index.domestic) @ self._reached()[:, index.exit_node[index.claim_exit]].T
            prices[:, :-1][lost & ~self._awaits_gas()] = self.value_of_lost_load
        return prices

    def _awaits_gas(self) -> Array:
        """By state, whether an offer is on its way that could reach it."""
        coming = [offer.number for offer in self.market.offers if offer.call.pending and offer.market]
        if not coming or len(self.index.states) == 1 or not self._solved:
            return np.full(len(self.index.states), bool(coming))
        if self._reached_from is None:
            self._reached_from = self.analysis.solver.reached_from(
                self._solved[0], self.analysis.options, self._solved[1]
            )
        return np.asarray(self._reached_from @ self.market.offer_nodes[coming].any(0))

    @property
    def _shortage_spreads(self) -> bool:
        """Whether gas saved in one state would go to another's customers who are short."""
        core = self.analysis.core
        return (
            len(self.index.states) > 1
            and bool(self._solved)
            and core.serves_by_rank
            and not self.analysis.rights.national
        )
