"""Whether the protected customers could be served if today's outages lasted, and what that takes of each store."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.measure_options import effects_of
from gasabm.adequacy.problem import DemandForecast, GapProblem
from gasabm.adequacy.reach import StateReach
from gasabm.adequacy.store_draws import Draws, StoreDraws
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import Offer
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.seasonal_demand import FORECAST, SeasonalDemand
from gasabm.crisis.system.stores import Store
from gasabm.crisis.system.terminals import Terminal
from gasabm.flow.network_index import Array, sum_by
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.scenario.network.points import Storage
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY

USUAL_SPAN = 30 * DAY
"""Over which a state without a `cover` counts demand and ships, for its gauge. It is the supply standard's."""
_WEEK = 7 * DAY


class Period(NamedTuple):
    """A part of the span of cover, as the TSOs expect it. The arrays are by source, but for `load`."""

    network: NetworkState
    effects: MeasureEffects
    load: Array
    """By claim, the kg/s that the measures leave."""
    rates: Rates
    """As if no stock ran out."""
    landed: Array
    """The kg that ships bring."""


class Cover:
    """Works out the protected stocks and the days of cover. It knows no more than the TSOs do."""

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.index, self.schedule = market, market.analysis, market.index, market.schedule
        index, self._stocks = self.index, self.analysis.stocks
        self._spans = np.array([state.cover or 0.0 for state in index.states])
        self._demand = SeasonalDemand(index.scenario, self.analysis.timeline, max(*self._spans, USUAL_SPAN))
        self._draws, self._reach = StoreDraws(self.analysis.core), StateReach(index, index.protected)
        self._is_store, self._source_state = self._stocks.capacity < np.inf, index.node_state[index.source_node]

    def protected_stocks(self) -> Array:
        """By source, the inventory in kg below which its gas is needed for the protected customers."""
        return np.asarray(np.max([self._protected_stocks(states) for states in self._groups(self._spans > 0)], axis=0))

    def _groups(self, states: Array) -> Iterator[Array]:
        """The states that count on the same gas: all together, or each alone where each comes first."""
        if self.analysis.rights.national:
            yield from (np.arange(len(states)) == k for k in np.flatnonzero(states))
        else:
            yield states

    def _protected_stocks(self, states: Array) -> Array:
        now, index, stocks, end = self.schedule.now, self.index, self._stocks, self._spans[states].max()
        locked = np.where(self._can_release(), 0.0, stocks.reserve)
        left = np.where(self._is_store, stocks.inventory - locked, 0.0)
        drawn, needed, from_open = np.zeros((3, len(left)))
        for begins, ends in pairwise(self._period_edges(end)):
            period, span = self._period(now + begins, now + ends), ends - begins
            counted = index.protected & (states & (self._spans > begins))[index.claim_state]
            free, rates = self._shared_with(states, period)
            rates = np.minimum(rates, self._envelopes(period.network, left + locked))
            left, drawn = left + period.landed, drawn - period.landed
            stages = [np.minimum(left / time, rates) for time in (end - begins, span)]
            others = period.load * (index.protected & ~counted & (not self.analysis.rights.national))
            draws = self._draws.serve(period.network, period.effects, [others, period.load * counted], free, stages)
            given = draws.given * self._is_store
            left, drawn = np.maximum(left - given * span, 0.0), drawn + given * span
            needed = np.maximum(
                needed, np.where(given > 0, drawn + self._stock_for(given, period.network, locked), 0.0)
            )
            from_open += np.maximum(given - period.effects.reserve, 0.0) * span * (period.effects.reserve > 0)
        # Strategic stock comes no faster than its measure gives it.
        needed = np.maximum(needed, (stocks.reserve + from_open) * (from_open > 0))
        return np.where(needed > 0, needed + locked, 0.0)

    def days(self, time: float, inventory: Array) -> Array:
        """By state, the seconds for which its protected customers could be served with all other load shed."""
        index, cover = self.index, np.full(len(self._spans), np.inf)
        period = self._period(time, time + (self._spans.max() or USUAL_SPAN), mean=True)
        locked = np.where(self._can_release(), 0.0, self._stocks.reserve)
        stock = np.where(self._is_store, np.maximum(inventory - locked, 0.0), 0.0) + period.landed
        for states in self._groups(np.ones(len(cover), bool)):
            load = period.load * (index.protected & states[index.claim_state])
            draws = self._drawn_evenly(period, load, stock, *self._shared_with(states, period))
            (drawn,) = np.nonzero(draws.given * self._is_store > 1e-9 * load.sum())
            relies = self._reach.onward(draws.room)[:, index.source_node[drawn]]
            lasts = np.where(relies, stock[drawn] / draws.given[drawn], np.inf).min(1, initial=np.inf)
            at_short = index.exit_node[index.claim_exit[draws.short > 0]]
            cover[states] = np.where(self._reach.onward(draws.room)[:, at_short].any(1), 0.0, lasts)[states]
        return cover

    def _drawn_evenly(self, period: Period, load: Array, stock: Array, free: Array, rates: Array) -> Draws:
        """So that the stores run out together, as far as their rates allow."""
        at_limit, has_gas = np.zeros(len(stock), bool), (stock > 1e-9 * stock.max(initial=0.0)) & (rates > 0)
        wants = stock * has_gas * (load.sum() / stock[has_gas].min(initial=math.inf))
        while True:
            given = np.where(at_limit, rates, free)
            draws = self._draws.serve(period.network, period.effects, [load], given, [wants * ~at_limit])
            if not (beyond := has_gas & ~at_limit & (draws.given > rates * (1 + 1e-9))).any():
                return draws
            at_limit |= beyond

    def _period_edges(self, end: float) -> list[float]:
        """From now. A period ends where gas or an announced change arrives, and at the end of a state's span."""
        now, analysis = self.schedule.now, self.analysis
        edges = {offer.lead for offer in self.market.offers if offer.called < offer.volume}
        edges |= {self._first_cargo(offer) - now for offer in self.market.offers}
        edges |= {part.due - now for offer in self.market.offers for part in offer.call.pending}
        edges |= {math.ceil((due - now) / DAY - 1e-9) * DAY for store in analysis.stores for due, _ in store.ships_due}
        edges |= {due - now for due in analysis.announced.values()}
        edges |= {FORECAST, *np.arange(_WEEK, end, _WEEK).tolist(), *self._spans.tolist()}
        return [0.0, *sorted({round(edge, 3) for edge in edges if 1.0 < edge < end - 1.0}), end]

    def _period(self, start: float, end: float, *, mean: bool = False) -> Period:
        """With what is there at its start. With `mean`, with all that arrives within it."""
        analysis, now, sources = self.analysis, self.schedule.now, len(self.index.sources)
        expected = tuple(override for override, due in analysis.announced.items() if due < end - 1.0)
        network = analysis.overrides.network_with(expected) if expected else analysis.overrides.network
        demand = network.demand * self._demand.expected(start if mean else now, start, end)
        arrived, span = end if mean else start, self._spans.max() or USUAL_SPAN
        sizes = self.market.sizes(_mean_rate(offer, arrived, span) for offer in self.market.offers)
        full = Stocks(np.ones(sources), 1.0 * (self._stocks.reserve > 0), *self._stocks[2:])
        problem = GapProblem(network, full, DemandForecast(demand, demand, 0 * demand), analysis.rights)
        effects, landed = effects_of(problem, analysis.options, sizes, demand), np.zeros(sources)
        for store in analysis.stores:
            landed[store.k] = store.aboard + _landed(store, start, end) if mean else self._landed_for(store, start)
        for offer, size in zip(self.market.offers, sizes.tolist(), strict=True):
            if (first := self._first_cargo(offer)) < (end if mean else start + 1.0):
                k = offer.option.where[0]
                landed[k] = max(landed[k], size * (end - max(start, first)))
        return Period(network, effects, effects.asked(demand), Rates.of(network, effects, full), landed)

    def _first_cargo(self, offer: Offer) -> float:
        """When a spot cargo that is ordered now would come. Of a limited number, only those at sea count."""
        if not offer.is_cargo or not isinstance(offer.store, Terminal) or self.market.measures[offer.number].stock:
            return math.inf
        return offer.store.arrival(self.schedule.now + offer.store.spot_lead)

    def _landed_for(self, store: Store, start: float) -> float:
        """The kg that are new at `start`. A cargo counts from the end of its day, which ends a period."""
        if start <= self.schedule.now:
            return store.aboard
        days = (start - self.schedule.now) / DAY
        return _landed(store, start - DAY, start) if abs(days - round(days)) < 1e-9 else 0.0

    def _shared_with(self, states: Array, period: Period) -> tuple[Array, Array]:
        """By source, the kg/s that these states can count on: of those without a stock, and of the stores."""
        index, rates = self.index, period.rates.withdrawal
        if self.analysis.rights.national:
            abroad, count = ~np.append(states, True)[self._source_state], len(states) + 1
            supply = sum_by(self._source_state % count, np.where(self._is_store, 0.0, rates), count)
            kept = np.divide(np.append(index.by_state(period.load), 0.0), supply, out=np.ones(count), where=supply > 0)
            spare = np.maximum(1 - kept, 0.0)[self._source_state] * ~self._is_store
            rates = np.where(abroad & (spare == 0), 0.0, rates) * np.where(abroad, spare, 1.0)
        return np.where(self._is_store, 0.0, rates), np.where(self._is_store, rates, 0.0)

    def _can_release(self) -> Array:
        """The sources whose strategic stock a measure can draw."""
        places = [option.where[0] for option in self.analysis.options if option.effect is Effect.RESERVE]
        return np.isin(np.arange(len(self.index.sources)), places)

    def _storages(self) -> Iterator[tuple[int, Storage]]:
        for k, source in enumerate(self.index.sources):
            if isinstance(source, Storage) and source.capacity and source.envelope:
                yield k, source

    def _envelopes(self, network: NetworkState, inventory: Array) -> Array:
        rates = np.full(len(inventory), np.inf)
        for k, storage in self._storages():
            most = storage.rates_at(inventory[k] / storage.capacity)[0]
            rates[k] = most * network.intact[k] if most < math.inf else most
        return rates

    def _stock_for(self, given: Array, network: NetworkState, locked: Array) -> Array:
        """The least usable stock at which each storage's envelope still allows these kg/s."""
        stock = np.zeros(len(given))
        for k, storage in self._storages():
            if given[k] and storage.envelope[0].withdrawal is not None:
                rates = np.maximum.accumulate([row.withdrawal or 0.0 for row in storage.envelope])
                fill = np.interp(given[k] / network.intact[k], rates, [row.fill for row in storage.envelope], left=0.0)
                stock[k] = max(fill * storage.capacity - locked[k], 0.0)
        return stock


def _mean_rate(offer: Offer, arrived: float, span: float) -> float:
    """What an offer could give by `arrived`, with its stock and its time in use spread over the span."""
    if offer.withheld or offer.is_price_response:
        return 0.0
    return offer.arrives_by(arrived + 1.0) * min(offer.time_left / span, 1.0)


def _landed(store: Store, since: float, until: float) -> float:
    return sum(cargo for due, cargo in store.ships_due if since + SAME_TIME < due <= until + SAME_TIME)
