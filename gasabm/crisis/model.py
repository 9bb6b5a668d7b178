"""The Mesa model: all the agents, and the order in which they act within an instant."""

from collections.abc import Callable
from functools import cached_property

import mesa
import numpy as np

from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.classes import AgentClasses
from gasabm.crisis.agents.commission import NAME, Commission
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.facility import Facility, Store
from gasabm.crisis.agents.lng import SpotCargoSchedule
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.dispatch import MeasureDispatch
from gasabm.crisis.market.offers import Offer, SheddingOrder
from gasabm.crisis.market.portfolios import Portfolios
from gasabm.crisis.market.settlement import Settlement
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.crisis.operations.linepack_horizon import LinepackHorizon
from gasabm.crisis.operations.linepack_restoration import LinepackRestoration
from gasabm.crisis.operations.linepack_warning import LinepackWarning
from gasabm.crisis.operations.reviews import Reviews
from gasabm.crisis.schedule import Schedule
from gasabm.crisis.system.events import EventScheduler
from gasabm.crisis.system.overrides import Override, SettingOverrides
from gasabm.crisis.system.recorder import Decisions, Totals
from gasabm.crisis.system.steps import Steps, read
from gasabm.crisis.system.timeline import Timeline
from gasabm.flow.core import FlowCore
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.scenario.conditions import Condition, Gauge, read_condition
from gasabm.scenario.keys.catalogue import STORE_TABLES, Target
from gasabm.scenario.plan.measures import Effect, Measure
from gasabm.scenario.plan.plan import Plan

SEED = 0


class CrisisModel(mesa.Model):  # type: ignore[misc]
    """Without a plan it has only the stores, which keep their stock."""

    def __init__(
        self,
        schedule: Schedule,
        core: FlowCore,
        overrides: SettingOverrides,
        stocks: Stocks,
        timeline: Timeline,
        first: Steps,
        cast: AgentClasses,
    ) -> None:
        super().__init__(rng=SEED)
        self.schedule, self.core, self.overrides, self.stocks, self.timeline = (
            schedule,
            core,
            overrides,
            stocks,
            timeline,
        )
        self.index, self.log, self.last, self.cast = core.index, overrides.log, first, cast
        self.levels = np.zeros(len(self.index.states), np.int8)
        stores = (target for target in self.index.source_targets if target.table in STORE_TABLES)
        self.stores = {target: cast(Store, target.id)(self, target) for target in stores}
        self.events = EventScheduler(
            schedule, overrides, self.log, lambda target, cargo: self.stores[target].dock(cargo)
        )
        self.announced: dict[Override, float] = self.events.announced
        self.plan = self.index.scenario.plan
        self.measures: tuple[Measure, ...] = ()
        """The offers, the orders to shed, and then those that do nothing during the run."""
        self._calm, self._conditions = MeasureEffects.none(self.index), dict[str, Condition]()
        if self.plan:
            self._appoint(self.plan)
            self._open_market(self.plan)
        cast.check()
        # Mesa 3.3 keeps every model alive through this table.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _appoint(self, plan: Plan) -> None:
        index, cast = self.index, self.cast
        self.tsos = [cast(Tso, f"{state.id}_TSO")(self, k) for k, state in enumerate(plan.states)]
        self.authorities = [cast(Authority, f"{state.id}_AUTHORITY")(self, k) for k, state in enumerate(plan.states)]
        self.commission = cast(Commission, NAME)(self)
        self.portfolios = Portfolios(index, self.core.ranking.contract_index)
        self.shippers = [cast(Shipper, row.id)(self, k) for k, row in enumerate(self.portfolios.shippers)]
        self.consumers: dict[tuple[int, int], Consumer] = {}
        for claim in np.flatnonzero(index.domestic).tolist():
            self._consumer_of(claim)
        self.facilities: dict[Target, Facility] = dict(self.stores)

    def _open_market(self, plan: Plan) -> None:
        index, offers, sheddings = self.index, [], []
        for measure in plan.measures:
            if measure.effect is Effect.SHEDDING:
                sheddings.append(SheddingOrder(measure, self.core.ranking, self.schedule, self._carry_out))
            elif measure.effect is not Effect.PREVENTIVE and len(
                (offer := Offer(measure, index, self.schedule)).option.where
            ):
                offer.provider = self._provider_of(offer)
                offers.append(offer)
        self._lacking = bytes(len(index.claim_exit))
        self.analysis = SupplyGapAnalysis(
            self.schedule, self.core, self.overrides, self.stocks, self.timeline, self.announced, self.stores.values()
        )
        self.market = market = Market(self.schedule, self.analysis, plan, offers, sheddings)
        self.dispatch = MeasureDispatch(market)
        self.linepack_horizon = LinepackHorizon(self.dispatch)
        self.refill, self.linepack_warning = LinepackRestoration(market, self.linepack_horizon), LinepackWarning(self)
        active = {item.measure.id: item.measure for item in (*market.offers, *market.sheddings)}
        self.measures = tuple((active | {measure.id: measure for measure in plan.measures}).values())
        self.settlement = Settlement(self)
        self._cargo_schedules = [
            SpotCargoSchedule(offer, self.stores[offer.measure.targets[0]], self.settlement.note_cargo)
            for offer in market.offers
            if offer.measure.effect is Effect.CARGO
        ]
        self.reviews = Reviews(self)

    def _carry_out(self, order: SheddingOrder) -> None:
        self.tsos[order.state].carry_out(order)

    def _consumer_of(self, claim: int) -> Consumer:
        index = self.index
        key = state, name = int(index.claim_state[claim]), int(index.claim_class[claim])
        if key not in self.consumers:
            owner = f"{'OUTSIDE' if state == NO_STATE else index.states[state].id}_{index.classes[name]}"
            claims = np.flatnonzero((index.claim_state == state) & (index.claim_class == name))
            self.consumers[key] = self.cast(Consumer, owner)(self, owner, claims)
        return self.consumers[key]

    def _provider_of(self, offer: Offer) -> Provider:
        if offer.option.effect is Effect.DEMAND:
            claims = offer.option.where
            return self._consumer_of(claims[self.overrides.own.demand[claims].argmax()])
        target = offer.measure.targets[0]
        if target not in self.facilities:
            self.facilities[target] = self.cast(Facility, target.id)(self, target)
        return self.facilities[target]

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return self.index.neighbours()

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
            self.linepack_warning.review()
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
        self.reviews.set_next(settling=self.settlement.note_terms(totals))

    def _take_stock(self, totals: Totals) -> None:
        if self.market.budgets or self._cargo_schedules:
            for offer, given in zip(self.market.offers, totals.used.tolist(), strict=False):
                offer.given = given
            for budget in self.market.budgets:
                budget.take_stock()
        self.analysis.update()

    def _assess(self) -> None:
        for tso in self.tsos:
            tso.guard_suction()
        if self.analysis.rights.national:
            self._watch_borders()
        self.settlement.assess()
        gaps = self.market.without_measures().gap.tolist()
        for offer in self.market.offers:
            if not offer.called:
                self.settlement.assign(offer, gaps)
            if self.cast.agents and offer.market:
                self.tsos[offer.buyer.state].ask_for(offer)
        market_gaps = self.market.with_offers_by(self.market.plan.market_horizon).gap.tolist() if any(gaps) else gaps
        for tso, gap, market_gap in zip(self.tsos, gaps, market_gaps, strict=True):
            tso.assess(gap, market_gap)

    def _watch_borders(self) -> None:
        """The Commission looks at what the TSOs hold back, and they look again if it has ruled."""
        rights = self.analysis.rights
        for tso in self.tsos:
            tso.watch_border()
        self.commission.watch_borders()
        for tso in self.tsos if self.analysis.rights != rights else ():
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
        for cargoes in self._cargo_schedules:
            cargoes.review(market.plan.review)

    def _solidarity(self, *, flowing: bool) -> frozenset[tuple[int, int]]:
        """Pairs of an asker and a giver: those between whom gas flows, or all who have not refused."""
        requests = (r for each in self.authorities for r in each.requests if r.flowing or not (flowing or r.refused))
        return frozenset((request.asker.state, request.giver.state) for request in requests)

    def _draw(self) -> None:
        self.schedule.settle()  # calls without a lead time arrive
        self.dispatch.solidarity = self._solidarity(flowing=True)
        if self.dispatch.draw():
            solution = self.analysis.plan(self.analysis.problem(refill=True), self.market.in_force())
            for tso in self.tsos:
                tso.dispatch(solution)

    def _cut(self) -> None:
        """A state sheds its own load before it asks for its neighbours'."""
        before = len(self.log.entries), [order.lingers for order in self.market.sheddings]
        for order in self.market.sheddings:
            self.authorities[order.state].load_shedding.ration(order)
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
                load = market.solutions[min(market.solutions)].load
                called[k], in_force[k] = order.call.level @ load, order.call.in_force @ load
        decisions = Decisions(self.levels, self.dispatch.cut, called, in_force)
        prices = self.dispatch.prices(lacking).repeat(len(short) // len(lacking), 0)
        return self.dispatch.used(steps, short, len(self.measures)), prices, decisions

    @property
    def has_ships_to_order(self) -> bool:
        return any(cargoes.offer.called for cargoes in self._cargo_schedules)

    @property
    def effects(self) -> MeasureEffects:
        return self.dispatch.effects if self.plan else self._calm

    @property
    def network(self) -> NetworkState:
        """As it runs, with the stations that are dispatched."""
        return self.overrides.network.dispatched(self.effects.dispatching)

    def reading(self, steps: Steps, row: int) -> Callable[[Gauge], float]:
        def of_state(name: str, state: int) -> float:
            if name == "price":
                return float(self.dispatch.prices(steps.short)[row, state])
            return self.tsos[state].gap if name == "gap" else float(self.levels[state])

        return lambda gauge: read(gauge, steps, row, self.index, of_state)

    def read(self, gauge: Gauge) -> float:
        return self.reading(self.last, -1)(gauge)

    def condition(self, text: str) -> Condition:
        if text not in self._conditions:
            self._conditions[text] = read_condition(text, self.index.scenario._catalogue)
        return self._conditions[text]
