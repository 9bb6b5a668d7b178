"""The Mesa model: all the agents, and the order in which they act within an instant."""

from collections.abc import Callable
from functools import cached_property

import mesa
import numpy as np

from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.charter import Charter
from gasabm.crisis.agents.commission import NAME, Commission
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.facility import Facility, Store
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.board import Board, Slip
from gasabm.crisis.cast import Cast
from gasabm.crisis.clock import Clock
from gasabm.crisis.desk import Desk
from gasabm.crisis.drawing import Drawing
from gasabm.crisis.exchange import Exchange
from gasabm.crisis.forewarning import Forewarning
from gasabm.crisis.headroom import Headroom
from gasabm.crisis.market import Market
from gasabm.crisis.offers import Offer, Shedding
from gasabm.crisis.portfolios import Portfolios
from gasabm.crisis.recorder import Decisions, Totals
from gasabm.crisis.refill import Refill
from gasabm.crisis.reviews import Reviews
from gasabm.crisis.steps import Steps, read
from gasabm.crisis.timeline import Timeline
from gasabm.crisis.world import World
from gasabm.flow.core import Core
from gasabm.flow.layout import NO_STATE, Array
from gasabm.flow.settings import Plant, Relief, Stocks
from gasabm.model.catalogue import STORE_TABLES, Target
from gasabm.model.conditions import Condition, Gauge, read_condition
from gasabm.model.measures import Effect, Measure
from gasabm.model.plan import Plan

SEED = 0


class Region(mesa.Model):  # type: ignore[misc]
    """Without a plan it has only the stores, which keep their stock."""

    def __init__(
        self, clock: Clock, core: Core, board: Board, stocks: Stocks, timeline: Timeline, first: Steps, cast: Cast
    ) -> None:
        super().__init__(rng=SEED)
        self.clock, self.core, self.board, self.stocks, self.timeline = clock, core, board, stocks, timeline
        self.layout, self.log, self.last, self.cast = core.layout, board.log, first, cast
        self.levels = np.zeros(len(self.layout.states), np.int8)
        stores = (target for target in self.layout.source_targets if target.table in STORE_TABLES)
        self.stores = {target: cast(Store, target.id)(self, target) for target in stores}
        self.world = World(clock, board, self.log, lambda target, cargo: self.stores[target].dock(cargo))
        self.announced: dict[Slip, float] = self.world.announced
        self.plan = self.layout.scenario.plan
        self.measures: tuple[Measure, ...] = ()
        """The offers, the orders to shed, and then those that do nothing during the run."""
        self._calm, self._conditions = Relief.none(self.layout), dict[str, Condition]()
        if self.plan:
            self._appoint(self.plan)
            self._open_market(self.plan)
        cast.check()
        # Mesa 3.3 keeps every model alive through this table.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _appoint(self, plan: Plan) -> None:
        layout, cast = self.layout, self.cast
        self.tsos = [cast(Tso, f"{state.id}_TSO")(self, k) for k, state in enumerate(plan.states)]
        self.authorities = [cast(Authority, f"{state.id}_AUTHORITY")(self, k) for k, state in enumerate(plan.states)]
        self.commission = cast(Commission, NAME)(self)
        self.portfolios = Portfolios(layout, self.core.ranking.holdings)
        self.shippers = [cast(Shipper, row.id)(self, k) for k, row in enumerate(self.portfolios.shippers)]
        self.consumers: dict[tuple[int, int], Consumer] = {}
        for claim in np.flatnonzero(layout.domestic).tolist():
            self._consumer_of(claim)
        self.facilities: dict[Target, Facility] = dict(self.stores)

    def _open_market(self, plan: Plan) -> None:
        layout, offers, sheddings = self.layout, [], []
        for measure in plan.measures:
            if measure.effect is Effect.SHEDDING:
                sheddings.append(Shedding(measure, self.core.ranking, self.clock, self._carry_out))
            elif measure.effect is not Effect.PREVENTIVE and len(
                (offer := Offer(measure, layout, self.clock)).lever.where
            ):
                offer.provider = self._provider_of(offer)
                offers.append(offer)
        self._lacking = bytes(len(layout.claim_exit))
        self.desk = Desk(
            self.clock, self.core, self.board, self.stocks, self.timeline, self.announced, self.stores.values()
        )
        self.market = market = Market(self.clock, self.desk, plan, offers, sheddings)
        self.drawing = Drawing(market)
        self.headroom = Headroom(self.drawing)
        self.refill, self.forewarning = Refill(market, self.headroom), Forewarning(self)
        active = {item.measure.id: item.measure for item in (*market.offers, *market.sheddings)}
        self.measures = tuple((active | {measure.id: measure for measure in plan.measures}).values())
        self.exchange = Exchange(self)
        self._charters = [
            Charter(offer, self.stores[offer.measure.targets[0]], self.exchange.note_cargo)
            for offer in market.offers
            if offer.measure.effect is Effect.CARGO
        ]
        self.reviews = Reviews(self)

    def _carry_out(self, order: Shedding) -> None:
        self.tsos[order.state].carry_out(order)

    def _consumer_of(self, claim: int) -> Consumer:
        layout = self.layout
        key = state, name = int(layout.claim_state[claim]), int(layout.claim_class[claim])
        if key not in self.consumers:
            owner = f"{'OUTSIDE' if state == NO_STATE else layout.states[state].id}_{layout.classes[name]}"
            claims = np.flatnonzero((layout.claim_state == state) & (layout.claim_class == name))
            self.consumers[key] = self.cast(Consumer, owner)(self, owner, claims)
        return self.consumers[key]

    def _provider_of(self, offer: Offer) -> Provider:
        if offer.lever.effect is Effect.DEMAND:
            claims = offer.lever.where
            return self._consumer_of(claims[self.board.own.demand[claims].argmax()])
        target = offer.measure.targets[0]
        if target not in self.facilities:
            self.facilities[target] = self.cast(Facility, target.id)(self, target)
        return self.facilities[target]

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return self.layout.neighbours()

    def keep_stocks(self) -> None:
        for store in self.stores.values():
            store.keep_stock()

    def act(self, totals: Totals) -> None:
        """The TSOs work out the gaps, the authorities set the levels, the market clears, and last come the cuts."""
        if not self.plan:
            return
        self._take_stock(totals)
        if self.reviews.market_is_due:
            self._assess()
        if self.reviews.linepack_is_due:
            self.refill.review(any(tso.gap for tso in self.tsos))
            self.forewarning.review()
            self.reviews.note_linepack()
        for authority in self.authorities:
            authority.set_level()
            authority.protect_power()
        for authority in self.authorities:
            authority.consider_region()
        self.commission.review()
        if clears := self.reviews.market_is_due:
            self._clear_market()
        if clears or not self.core.has_linepack:
            self._draw()
        self._cut()
        for budget in self.market.budgets:
            budget.follow_use()
        for tso in self.tsos:
            tso.report_daily()
        self.reviews.schedule(settling=self.exchange.note_terms(totals))

    def _take_stock(self, totals: Totals) -> None:
        if self.market.budgets or self._charters:
            for offer, given in zip(self.market.offers, totals.used.tolist(), strict=False):
                offer.given = given
            for budget in self.market.budgets:
                budget.take_stock()
        self.desk.update()

    def _assess(self) -> None:
        for tso in self.tsos:
            tso.guard_suction()
        if self.desk.rights.national:
            self._watch_borders()
        self.exchange.assess()
        gaps = self.market.without_measures().gap.tolist()
        for offer in self.market.offers:
            if not offer.called:
                self.exchange.assign(offer, gaps)
            if self.cast.agents and offer.market:
                self.tsos[offer.buyer.state].ask_for(offer)
        market_gaps = self.market.with_offers_by(self.market.plan.market_horizon).gap.tolist() if any(gaps) else gaps
        for tso, gap, market_gap in zip(self.tsos, gaps, market_gaps, strict=True):
            tso.assess(gap, market_gap)

    def _watch_borders(self) -> None:
        """The Commission looks at what the TSOs hold back, and they look again if it has ruled."""
        rights = self.desk.rights
        for tso in self.tsos:
            tso.watch_border()
        self.commission.watch_borders()
        for tso in self.tsos if self.desk.rights != rights else ():
            tso.watch_border()

    def _clear_market(self) -> None:
        market = self.market
        self.reviews.begin_clearing()
        for offer in market.offers:
            if offer.market:
                offer.open = not offer.withheld and (
                    not offer.from_level or self.levels[offer.state] >= offer.from_level
                )
        for item in (*market.offers, *market.sheddings):
            if not item.market:
                item.open = self.authorities[item.state].permits(item.measure)
        for offer, wanted in zip(market.offers, market.clear(self._solidarity(flowing=False)), strict=True):
            offer.buyer.procure(offer, wanted)
        for charter in self._charters:
            charter.review(market.plan.review)

    def _solidarity(self, *, flowing: bool) -> frozenset[tuple[int, int]]:
        """Pairs of an asker and a giver: those between whom gas flows, or all who have not refused."""
        requests = (r for each in self.authorities for r in each.requests if r.flowing or not (flowing or r.refused))
        return frozenset((request.asker.state, request.giver.state) for request in requests)

    def _draw(self) -> None:
        self.clock.settle()  # calls without a lead time arrive
        self.drawing.solidarity = self._solidarity(flowing=True)
        if self.drawing.draw():
            need = self.desk.plan(self.desk.situation(refill=True), self.market.in_force())
            for tso in self.tsos:
                tso.dispatch(need)

    def _cut(self) -> None:
        """A state sheds its own load before it asks for its neighbours'."""
        before = len(self.log.entries), [order.lingers for order in self.market.sheddings]
        for order in self.market.sheddings:
            self.authorities[order.state].rationing.ration(order)
        for authority in self.authorities if self.market.plan.has_solidarity else ():
            authority.seek_solidarity()
        if (len(self.log.entries), [order.lingers for order in self.market.sheddings]) != before:
            self._draw()

    def observe(self, steps: Steps) -> tuple[Array, Array, Decisions]:
        """Takes note of steps taken. Returns, for the books, what each measure gave, the prices and what stands."""
        self.last, called, in_force = steps, np.zeros(len(self.measures)), np.zeros(len(self.measures))
        if not self.plan:
            decisions = Decisions(self.levels, self._calm.shed, called, in_force)
            return np.zeros((len(steps.ends), 0)), np.full((len(steps.ends), 1), np.nan), decisions
        short, market = steps.short, self.market
        # Mostly the same customers are short in every step as in the one before.
        if (lacking := short > 0).tobytes() != self._lacking * len(short):
            self._lacking = lacking[-1].tobytes()
            for consumer in self.consumers.values():
                consumer.notice(steps, short)
        else:
            lacking = lacking[:1]
        for k, offer in enumerate(market.offers):
            called[k], in_force[k] = offer.called, offer.in_force
        for k, order in enumerate(market.sheddings, len(market.offers)):
            if order.call.level.any():
                load = market.plans[min(market.plans)].load
                called[k], in_force[k] = order.call.level @ load, order.call.in_force @ load
        decisions = Decisions(self.levels, self.drawing.cut, called, in_force)
        prices = self.drawing.prices(lacking).repeat(len(short) // len(lacking), 0)
        return self.drawing.used(steps, short, len(self.measures)), prices, decisions

    @property
    def has_ships_to_order(self) -> bool:
        return any(charter.offer.called for charter in self._charters)

    @property
    def relief(self) -> Relief:
        return self.drawing.relief if self.plan else self._calm

    @property
    def plant(self) -> Plant:
        """As it runs, with the stations that are dispatched."""
        return self.board.plant.dispatched(self.relief.dispatching)

    def reading(self, steps: Steps, row: int) -> Callable[[Gauge], float]:
        def of_state(name: str, state: int) -> float:
            if name == "price":
                return float(self.drawing.prices(steps.short)[row, state])
            return self.tsos[state].gap if name == "gap" else float(self.levels[state])

        return lambda gauge: read(gauge, steps, row, self.layout, of_state)

    def read(self, gauge: Gauge) -> float:
        return self.reading(self.last, -1)(gauge)

    def condition(self, text: str) -> Condition:
        if text not in self._conditions:
            self._conditions[text] = read_condition(text, self.layout.scenario._catalogue)
        return self._conditions[text]
