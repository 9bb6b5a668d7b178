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
from gasabm.crisis.schedule import day_of
from gasabm.crisis.system.seasonal_demand import FORECAST, SeasonalDemand
from gasabm.crisis.system.terminals import Terminal
from gasabm.flow.network_index import Array, sum_by
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.memo import Memo
from gasabm.scenario.network.points import Storage
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY

USUAL_SPAN = 30 * DAY
"""Over which a state without a `cover` counts demand and ships, for its gauge. It is the supply standard's."""
_WEEK = 7 * DAY
_SAME = 1.0
"""Times within so many seconds begin one period."""


class Period(NamedTuple):
    """A part of the span of cover, as the TSOs expect it. The arrays are by source, but for `load`."""

    begins: float
    """In seconds from now."""
    span: float
    network: NetworkState
    effects: MeasureEffects
    load: Array
    """By claim, the kg/s that the measures leave."""
    rates: Rates
    """As if no stock ran out."""
    landed: Array
    """The kg that ships have brought since the period before began."""


class Cover:
    """Works out the protected stocks and the days of cover. It knows no more than the TSOs do."""

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.index, self.schedule = market, market.analysis, market.index, market.schedule
        index, self._stocks = self.index, self.analysis.stocks
        self._spans = np.array([state.cover or 0.0 for state in index.states])
        self._longest, self._calm = float(self._spans.max()) or USUAL_SPAN, Memo[bool](4)
        self._demand = SeasonalDemand(index.scenario, self.analysis.timeline, self._longest + DAY)
        self._draws, self._reach = StoreDraws(self.analysis.core), StateReach(index, index.protected)
        self._is_store, self._source_state = self._stocks.capacity < np.inf, index.node_state[index.source_node]

    def protected_stocks(self) -> Array:
        """By source, the inventory in kg below which its gas is needed for the protected customers."""
        if self._needs_no_store(now := self.schedule.now):
            return np.zeros(len(self._is_store))
        periods = list(self._periods(now, self._spans.max()))
        return np.asarray(np.max([self._needed(states, periods) for states in self._groups(self._spans > 0)], axis=0))

    def days(self, time: float, inventory: Array) -> Array:
        """By state, the seconds for which its protected customers could be served with all other load shed."""
        cover = np.full(len(self._spans), np.inf)
        if not self._needs_no_store(time):
            periods = list(self._periods(time, self._longest))
            for states in self._groups(np.ones(len(cover), bool)):
                cover[states] = self._lasts(states, periods, inventory)[states]
        return cover

    def _needs_no_store(self, time: float) -> bool:
        """The usual case, which one maximum flow for each day settles."""
        network, day = self.analysis.overrides.network, day_of(time)
        if self.analysis.announced or self.analysis.rights.national:
            return False
        return self._calm.get((network, day), self._served_without_stores, network, day * DAY)

    def _served_without_stores(self, network: NetworkState, since: float) -> bool:
        load = network.demand * self.index.protected * self._demand.highest(since, since + DAY + self._longest)
        free = np.where(self._is_store | (network.intact == 0), 0.0, network.supply) * network.intact
        return not self._draws.serve(network, MeasureEffects.none(self.index), [load], free, []).short.any()

    def _groups(self, states: Array) -> Iterator[Array]:
        """The states that count on the same gas: all together, or each alone where each comes first."""
        if self.analysis.rights.national:
            yield from (np.arange(len(states)) == k for k in np.flatnonzero(states))
        else:
            yield states

    def _needed(self, states: Array, periods: list[Period]) -> Array:
        index, stocks, locked, end = self.index, self._stocks, self._locked(), self._spans[states].max()
        left = np.where(self._is_store, stocks.inventory - locked, 0.0)
        drawn, needed, from_open = np.zeros((3, len(left)))
        for period in (period for period in periods if period.begins < end):
            begins, span = period.begins, period.span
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

    def _lasts(self, states: Array, periods: list[Period], inventory: Array) -> Array:
        """By state, until when the stores would last. The last period is taken to go on, without more ships."""
        index, locked, cover = self.index, self._locked(), np.full(len(states), np.inf)
        left = np.where(self._is_store, np.maximum(inventory - locked, 0.0), 0.0)
        for period in periods:
            left, (free, rates) = left + period.landed, self._shared_with(states, period)
            load = period.load * (index.protected & states[index.claim_state])
            rates = np.minimum(rates, self._envelopes(period.network, left + locked))
            draws = self._drawn_evenly(period, load, left, free, rates)
            given, reach = draws.given * self._is_store, self._reach.onward(draws.room)
            (drawn,) = np.nonzero(given > 1e-9 * load.sum())
            lasts = np.where(reach[:, index.source_node[drawn]], left[drawn] / given[drawn], np.inf).min(
                1, initial=np.inf
            )
            lasts[reach[:, index.exit_node[index.claim_exit[draws.short > 0]]].any(1)] = 0.0
            ends = (lasts < period.span * (1 - 1e-9)) | (period is periods[-1])
            cover = np.minimum(cover, np.where(ends, period.begins + lasts, np.inf))
            if (cover[states] < np.inf).all():
                break
            left = np.maximum(left - given * period.span, 0.0)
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

    def _periods(self, now: float, end: float) -> Iterator[Period]:
        """One ends where gas or an announced change arrives, with a day of the forecast, a week or a state's span."""
        analysis, offers = self.analysis, self.market.offers
        edges = {offer.lead for offer in offers if offer.called < offer.volume}
        times = {self._first_cargo(offer, now) for offer in offers} | set(analysis.announced.values())
        times |= {part.due for offer in offers for part in offer.call.pending}
        times |= {due for store in analysis.stores for due, _ in store.ships_due}
        edges |= {time - now for time in times} | set(self._spans.tolist())
        edges |= {*np.arange(DAY, FORECAST + 1, DAY).tolist(), *np.arange(_WEEK, end, _WEEK).tolist()}
        inner = sorted({round(edge, 3) for edge in edges if _SAME < edge < end - _SAME})
        for before, (begins, ends) in zip([-math.inf, 0.0, *inner], pairwise([0.0, *inner, end]), strict=False):
            yield self._period(now, now + begins, now + ends, now + before)

    def _period(self, now: float, start: float, end: float, last_start: float) -> Period:
        """With what is there at its start."""
        analysis, sources = self.analysis, len(self.index.sources)
        expected = tuple(override for override, due in analysis.announced.items() if due < end - _SAME)
        network = analysis.overrides.network_with(expected) if expected else analysis.overrides.network
        demand = network.demand * self._demand.expected(now, start, end)
        sizes = self.market.sizes(_mean_rate(offer, now, start, self._longest) for offer in self.market.offers)
        full = Stocks(np.ones(sources), 1.0 * (self._stocks.reserve > 0), *self._stocks[2:])
        problem = GapProblem(network, full, DemandForecast(demand, demand, 0 * demand), analysis.rights)
        effects, landed = effects_of(problem, analysis.options, sizes, demand), np.zeros(sources)
        for store in analysis.stores:
            due = (cargo for time, cargo in store.ships_due if last_start + _SAME < time <= start + _SAME)
            landed[store.k] = sum(due) + store.aboard * (start == now)
        for offer, size in zip(self.market.offers, sizes.tolist(), strict=True):
            if self._first_cargo(offer, now) < start + _SAME:
                k = offer.option.where[0]
                landed[k] = max(landed[k], size * (end - start))
        rates = Rates.of(network, effects, full)
        return Period(start - now, end - start, network, effects, effects.asked(demand), rates, landed)

    def _first_cargo(self, offer: Offer, now: float) -> float:
        """When a spot cargo that is ordered now would come. Of a limited number, only those at sea count."""
        if not offer.is_cargo or not isinstance(offer.store, Terminal) or self.market.measures[offer.number].stock:
            return math.inf
        return offer.store.arrival(now + offer.store.spot_lead)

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

    def _locked(self) -> Array:
        """By source, the strategic stock that no measure can draw."""
        locked = self._stocks.reserve.copy()
        locked[[option.where[0] for option in self.analysis.options if option.effect is Effect.RESERVE]] = 0.0
        return locked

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


def _mean_rate(offer: Offer, now: float, time: float, span: float) -> float:
    """What an offer could give at `time` if it is called now, with its stock and time in use spread over the span."""
    if offer.withheld or offer.is_price_response:
        return 0.0
    size = offer.volume if time + _SAME >= now + offer.lead else float(offer.call.level_at(time + _SAME)[0])
    return size * min(offer.time_left / span, 1.0)
