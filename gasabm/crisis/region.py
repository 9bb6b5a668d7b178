"""The Mesa model: all the agents, and the order in which they act within an instant."""

import math
from collections.abc import Callable

import mesa
import numpy as np

from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.facility import Facility, Store
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.board import Board, Slip
from gasabm.crisis.clock import SAME_TIME, Clock
from gasabm.crisis.desk import Desk
from gasabm.crisis.market import Market
from gasabm.crisis.offers import Offer, Shedding
from gasabm.crisis.quiet import quiet_until
from gasabm.crisis.steps import Steps, read
from gasabm.crisis.timeline import Timeline
from gasabm.crisis.world import World
from gasabm.flow.core import Core
from gasabm.flow.layout import NO_STATE, Array, sum_by
from gasabm.flow.settings import Relief, Stocks
from gasabm.model.catalogue import STORE_TABLES, Target
from gasabm.model.conditions import Gauge
from gasabm.model.measures import Effect
from gasabm.model.plan import Plan
from gasabm.model.units import DAY

SEED = 0


class Region(mesa.Model):  # type: ignore[misc]
    """Without a plan it has only the stores, which keep their stock."""

    def __init__(
        self, clock: Clock, core: Core, board: Board, stocks: Stocks, timeline: Timeline, first: Steps
    ) -> None:
        super().__init__(rng=SEED)
        self.clock, self.core, self.board, self.stocks, self.timeline = clock, core, board, stocks, timeline
        self.layout, self.log, self.last = core.layout, board.log, first
        self.levels = np.zeros(len(self.layout.states), np.int8)
        self.stores = {t: Store(self, t) for t in self.layout.source_targets if t.table in STORE_TABLES}
        self.world = World(clock, board, self.log, lambda target, cargo: self.stores[target].dock(cargo))
        self.announced: dict[Slip, float] = self.world.announced
        self.plan = self.layout.scenario.plan
        self._calm = Relief.none(self.layout)
        if self.plan:
            self._appoint(self.plan)
        # Mesa 3.3 keeps every model alive through this table.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _appoint(self, plan: Plan) -> None:
        layout, states = self.layout, range(len(plan.states))
        self.tsos = [Tso(self, state) for state in states]
        self.authorities = [Authority(self, state) for state in states]
        self.shippers = [Shipper(self, state) for state in states]
        self.consumers: dict[tuple[int, int], Consumer] = {}
        for claim in np.flatnonzero(layout.domestic).tolist():
            self._consumer_of(claim)
        self.facilities: dict[Target, Facility] = dict(self.stores)
        offers, sheddings = [], []
        for measure in plan.measures:
            if measure.effect is Effect.SHEDDING:
                sheddings.append(
                    Shedding(measure, layout, self.clock, lambda order: self.tsos[order.state].carry_out(order))
                )
            elif len((offer := Offer(measure, layout, self.clock)).lever.where):
                offer.provider = self._provider_of(offer)
                offers.append(offer)
        self._claim_consumer = np.full(len(layout.claim_exit), len(self.consumers))
        for k, consumer in enumerate(self.consumers.values()):
            self._claim_consumer[consumer.claims] = k
        self.desk = Desk(self.clock, self.core, self.board, self.stocks, self.timeline, self.announced, self._empty_by)
        self.market = Market(self.clock, self.desk, plan, offers, sheddings)
        self._demand_change = 0.0
        self._review_at = 0.0

    def _consumer_of(self, claim: int) -> Consumer:
        layout = self.layout
        key = state, name = int(layout.claim_state[claim]), int(layout.claim_class[claim])
        if key not in self.consumers:
            owner = "OUTSIDE" if state == NO_STATE else layout.states[state].id
            claims = np.flatnonzero((layout.claim_state == state) & (layout.claim_class == name))
            self.consumers[key] = Consumer(self, f"{owner}_{layout.classes[name]}", claims)
        return self.consumers[key]

    def _provider_of(self, offer: Offer) -> Provider:
        if offer.lever.effect is Effect.DEMAND:
            claims = offer.lever.where
            return self._consumer_of(claims[self.board.own.demand[claims].argmax()])
        target = offer.measure.targets[0]
        if target not in self.facilities:
            self.facilities[target] = Facility(self, target)
        return self.facilities[target]

    def _empty_by(self, time: float) -> tuple[int, ...]:
        return tuple(
            store.k for store in self.stores.values() if self.stocks.open[store.k] > 0 and not store.has_gas_at(time)
        )

    def keep_stocks(self) -> None:
        for store in self.stores.values():
            store.keep_stock()

    def act(self) -> None:
        """The TSOs work out the gaps, the authorities set the levels, the market clears, and last comes shedding."""
        if not self.plan:
            return
        entries, relief, refill = len(self.log.entries), self.market.relief, self.desk.refill
        self.desk.update()
        self._each(Tso, "guard_suction")
        self._each(Tso, "assess")
        self.desk.review_linepack(self.market.in_force(), any(tso.gap for tso in self.tsos))
        self._each(Authority, "set_level")
        self._clear_market()
        self._draw()
        orders = len(self.log.entries)
        for order in self.market.sheddings:
            self.authorities[order.state].ration(order)
        if len(self.log.entries) > orders:
            self._draw()
        self._follow_demand()
        acted = entries < len(self.log.entries) or relief is not self.market.relief or refill is not self.desk.refill
        self._set_next_review(busy=acted)

    def observe(self, steps: Steps) -> tuple[Array, Array, Array]:
        """Takes note of steps taken. Returns, for the books, what each measure gave, the levels and the prices."""
        self.last = steps
        if not self.plan:
            return np.zeros((len(steps.ends), 0)), self.levels, np.full((len(steps.ends), 1), np.nan)
        short = steps.short
        lacking = sum_by(self._claim_consumer, short, len(self.consumers) + 1) > 0
        for consumer, is_short in zip(self.consumers.values(), lacking.T, strict=False):
            if np.count_nonzero(is_short) != consumer.is_short * len(is_short):
                consumer.notice(steps, short)
        return self.market.used(steps, short), self.levels, self.market.prices(short)

    def _each(self, kind: type[mesa.Agent], action: str, *arguments: object) -> None:
        if kind in self.agents_by_type:
            self.agents_by_type[kind].do(action, *arguments)

    def _clear_market(self) -> None:
        market, gaps = self.market, [tso.gap for tso in self.tsos]
        for offer in market.offers:
            if not offer.called:
                self._assign_buyer(offer, gaps)
        for offer, wanted in zip(market.offers, market.clear(self.levels), strict=True):
            offer.buyer.procure(offer, wanted)

    def _assign_buyer(self, offer: Offer, gaps: list[float]) -> None:
        """An offer is bought for its own state, unless only others are short. Who calls it also releases it."""
        if not offer.measure.market:
            offer.buyer = self.authorities[offer.state]
            return
        own = offer.state != NO_STATE and (gaps[offer.state] or not any(gaps))
        state = offer.state if own and offer.lever.effect is not Effect.REVERSE_FLOW else gaps.index(max(gaps))
        shipper = self.shippers[state]
        offer.buyer = shipper if shipper.would_buy(offer) else self.tsos[state]
        offer.lead = offer.measure.lead + (0.0 if offer.lever.effect is Effect.REVERSE_FLOW else shipper.reacts_in)

    def _draw(self) -> None:
        self.clock.settle()  # calls without a lead time arrive
        if self.market.draw():
            self._each(Tso, "dispatch", self.desk.plan(self.desk.situation(refill=True), self.market.in_force()))

    def _set_next_review(self, *, busy: bool) -> None:
        """Reviews fall on multiples of their interval. Those that could find nothing new are left out."""
        now, interval = self.clock.now, self.market.plan.review
        watching = busy or any(authority.is_watching for authority in self.authorities)
        quiet = now if watching else min(quiet_until(self.market, self.stores.values()), now + DAY)
        due = interval * max(math.floor((now + SAME_TIME) / interval) + 1, math.floor((quiet + SAME_TIME) / interval))
        if not now + SAME_TIME < self._review_at <= due:
            self._review_at = due
            self.clock.until(due)

    def _follow_demand(self) -> None:
        """Without line pack, what is drawn must change whenever demand does."""
        if not self.core.has_linepack and self._demand_change <= self.clock.now + SAME_TIME:
            self._demand_change = self.timeline.next_change(self.clock.now)
            if self._demand_change < self.timeline.end:
                self.clock.until(self._demand_change)

    @property
    def relief(self) -> Relief:
        return self.market.relief if self.plan else self._calm

    @property
    def measures(self) -> list[Offer | Shedding]:
        return [*self.market.offers, *self.market.sheddings] if self.plan else []

    def reading(self, steps: Steps, row: int) -> Callable[[Gauge], float]:
        def of_state(name: str, state: int) -> float:
            if name == "price":
                return float(self.market.prices(steps.short)[row, state])
            return self.tsos[state].gap if name == "gap" else float(self.levels[state])

        return lambda gauge: read(gauge, steps, row, self.layout, of_state)

    def read(self, gauge: Gauge) -> float:
        return self.reading(self.last, -1)(gauge)
