"""The Mesa model of a gas supply crisis, and the order in which its agents act within an instant."""

import math
import os
import secrets
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.classes import AgentClasses, Agents
from gasabm.crisis.agents.procurement import Procurement
from gasabm.crisis.agents.roles import Roles
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.dispatch import MeasureDispatch
from gasabm.crisis.market.settlement import Settlement, SolidarityFlow
from gasabm.crisis.market.supply_gap import SupplyGapAnalysis
from gasabm.crisis.operations.linepack_horizon import LinepackHorizon
from gasabm.crisis.operations.linepack_restoration import LinepackRestoration
from gasabm.crisis.operations.linepack_warning import LinepackWarning
from gasabm.crisis.operations.reviews import Reviews
from gasabm.crisis.orders import UserOrders, read_time
from gasabm.crisis.results.result import Result
from gasabm.crisis.results.run_record import Provenance, Run
from gasabm.crisis.run_control import Progress, RunControl, no_solution
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.stocks.cover import Cover
from gasabm.crisis.stocks.protected_stocks import ProtectedStocks
from gasabm.crisis.stocks.store_operation import StoreOperation
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.crisis.system.gauges import Gauges
from gasabm.crisis.system.recorder import Decisions
from gasabm.crisis.system.steps import Steps
from gasabm.flow.choice import core_of, fitted_to
from gasabm.flow.core import FlowCore, Unsolved
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects
from gasabm.scenario.conditions import Reading
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import HOUR, Kind
from gasabm.scenario.scenario import Scenario

Observer = Callable[["CrisisModel"], object]
_COLLECTED = ("hours", "unserved", "unserved_protected", "cost")


class CrisisModel(mesa.Model):  # type: ignore[misc]
    """A gas supply crisis as a Mesa model. `step` advances it by one result row.

    `study` is a Scenario, a path or a bundled name, and `changes` are keys to lay over it. `agents` replaces agents
    with subclasses, by role or by name. `core` is a core's name, or a subclass of `FlowCore`. `observer` is called
    with the model at each result row. `rng` seeds the draws of users' agents; ours draw nothing.
    """

    _cache: NetworkCache | None = None
    """Set by a subclass that runs many variations of one study."""
    _last_id = 0

    def __init__(
        self,
        study: Scenario | str | os.PathLike[str],
        agents: Agents | None = None,
        core: type[FlowCore] | str | None = None,
        *,
        observer: Observer | None = None,
        rng: int | np.random.Generator | None = None,
        **changes: Any,
    ) -> None:
        seed, classes = _seed(rng, fresh=bool(agents or observer)), AgentClasses(agents)
        super().__init__(rng=seed)
        self.study = _study(study, core, changes)  # Mesa 3.5 keeps the name `scenario` for itself
        own_core = None if isinstance(core, str) else core
        try:
            self.system = GasSystem((own_core or core_of(self.study))(NetworkIndex(self.study, self._cache)))
        except Unsolved as failure:
            raise no_solution(failure, self.study) from None
        system, self.replaced, self.has_other_classes = self.system, classes.replaced, bool(agents)
        self.index = system.index
        self.schedule = system.schedule
        self.log = system.log
        self.overrides = system.overrides
        self.core, self.gauges = system.core, Gauges(system.index)
        self.provenance = Provenance(seed, classes.replaced, own_core.__name__ if own_core else None)
        self.levels = np.zeros(len(self.index.states), np.int8)
        """By state, the crisis level that its authority has set."""
        self._without_a_plan, self._short_claims = MeasureEffects.none(self.index), bytes(len(self.index.claim_exit))
        if self.study.plan:
            self._open_market(self.study.plan)
        self._appoint(classes)
        self._plan_the_stores()
        system.begin_record(self, len(self.market.measures) if self.study.plan else 0)
        self.control = RunControl(system, self)
        self.orders, self.observer = UserOrders(self.control), observer

    def _open_market(self, plan: Plan) -> None:
        self.market = Market(self.system, plan)
        self.analysis, self.resolution = self.market.analysis, self.market.analysis.solver.resolution
        self.dispatch = MeasureDispatch(self.market)
        self.settlement, self.linepack_horizon = Settlement(self.dispatch), LinepackHorizon(self.dispatch)
        self.linepack_warning = LinepackWarning(LinepackRestoration(self.market, self.linepack_horizon))
        self.reviews = Reviews(self.linepack_warning)

    def _appoint(self, classes: AgentClasses) -> None:
        self.roles = roles = Roles(self, classes)
        in_a_set = partial(AgentSet, random=self.random)
        self.authorities, self.tsos, self.shippers = map(in_a_set, (roles.authorities, roles.tsos, roles.shippers))
        self.consumers, self.facilities = in_a_set(roles.consumers.values()), in_a_set(roles.facilities.values())
        self._users_agents = [agent for agent in self.agents if agent.name in self.replaced]
        if self.study.plan:
            self.commission, self.procurement = roles.commission, Procurement(self, roles.providers)

    def _plan_the_stores(self) -> None:
        self.store_operation = self.protected_stocks = None
        if not self.study.plan and any(storage.targets for storage in self.study.network.storages):
            self.analysis = SupplyGapAnalysis(self.system)
        if hasattr(self, "analysis"):
            self.store_operation = StoreOperation(self.analysis, self.roles.facilities)
        if any(state.cover for state in self.index.states):
            self.protected_stocks = ProtectedStocks(self.cover, self.tso_of)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa 3.3 numbers agents in a table that keeps every model alive, and that a fork would not be in."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        super().register_agent(agent)
        agent.unique_id = self._last_id = self._last_id + 1

    def step(self) -> None:
        """Goes on to the next result row, collects its data, and clears `running` at the end of the run."""
        self.advance(self.system.timeline.row_after(self.control.paused_at) or self.control.end)
        self.running = not self.control.is_over
        self.datacollector.collect(self)

    def advance(self, until: float, progress: Progress | None = None) -> None:
        """Goes on to so many seconds from the start."""
        for _ in self.orders.pauses_until(until, progress, at_rows=self.observer is not None):
            if self.observer:
                self.observer(self)

    def instant(self) -> None:
        """What happens at one moment, once the gas has been moved up to it and its row is recorded."""
        self.system.keep_stocks()
        self.schedule.settle()  # events, and calls that arrive
        self.system.events.apply_rules(self.read_gauge)
        self.act()
        while self.system.events.apply_rules(self.read_gauge):  # rules about levels, gaps and prices
            self.act()
        self.system.limits.follow(self.system.network(self.effects))

    def act(self) -> None:
        """The TSOs work out the gaps, the authorities set the levels, the market clears, and last come the cuts."""
        if not self.store_operation:
            return
        self.analysis.update()
        self.store_operation.review()
        if not self.study.plan:
            nomination = self.analysis.nominated_alone()
            self._without_a_plan = replace(self._without_a_plan, nomination=nomination)
            self.store_operation.note_nomination(nomination)
            return
        totals = self.system.recorder.totals()
        self.market.take_stock(totals.used)
        self.market.follow_series()
        if self.protected_stocks:
            self.protected_stocks.review()
        if self.reviews.market_is_due:
            self._assess()
        if self.reviews.linepack_is_due:
            self._review_linepack()
        for authority in self.roles.authorities:
            authority.set_level()
            authority.protect_power()
        self.authorities.do("consider_region")
        self.commission.review()
        if clears := self.reviews.market_is_due:
            self._clear_market()
        if clears or not self.core.has_linepack:
            self._draw()
        self._shed_load()
        for budget in self.market.budgets:
            budget.follow_use()
        self.tsos.do("report_daily")
        settling = self.settlement.note_terms(totals, self._solidarity_flows(), has_gap=self.has_gap)
        waiting = (each.load_shedding for each in self.roles.authorities if each.load_shedding.waiting)
        look_by = min((orders.next_look for orders in waiting), default=math.inf)
        self.reviews.set_next(look_by=look_by, ask_at=self._ask_at())
        if settling or self.levels.any():
            self.reviews.end_the_day()

    def _assess(self) -> None:
        for agent in self._users_agents:
            agent.step()
        self.procurement.collect_terms()
        if self.core.has_pressures:
            self.tsos.do("guard_suction")
        if (rights := self.analysis.rights).national:
            self.tsos.do("watch_border")
            self.commission.watch_borders()
            if self.analysis.rights != rights:
                self.tsos.do("watch_border")
        if self.settlement.assess():
            self.shippers.do("renominate")
        gaps = self.market.without_measures().gap.tolist()
        self.procurement.find_buyers(gaps)
        market_gaps = self.market.with_offers_by(self.market.plan.market_horizon).gap.tolist() if any(gaps) else gaps
        for tso, gap, market_gap in zip(self.roles.tsos, gaps, market_gaps, strict=True):
            tso.assess(gap, market_gap)

    def _review_linepack(self) -> None:
        self.linepack_warning.restoration.review(self.has_gap)
        for state in self.linepack_warning.review([tso.market_gap for tso in self.roles.tsos]):
            self.tso_of(state).report_linepack(self.linepack_warning.grounds[state])
        self.reviews.note_linepack()

    def _clear_market(self) -> None:
        self.reviews.begin_clearing()
        self.market.open_offers(self.levels, lambda item: self.authority_of(item.state).permits(item.measure))
        requests = (request for each in self.roles.authorities for request in each.requests if not request.refused)
        self.procurement.procure(self.market.clear(frozenset((r.asker.state, r.giver.state) for r in requests)))

    def _draw(self) -> None:
        self.schedule.settle()  # calls without a lead time arrive
        if self.dispatch.draw(frozenset(flow[:2] for flow in self._solidarity_flows())):
            if self.index.export.any() or self.core.has_pressures:  # else there are no exports or injection to cut
                solution = self.analysis.solve(self.analysis.problem(refill=True), self.market.in_force())
                self.tsos.do("dispatch", solution)
            assert self.store_operation
            self.store_operation.note_nomination(self.effects.nomination)

    def _shed_load(self) -> None:
        """A state sheds its own load before it asks for its neighbours'."""
        changes = self.schedule.changes
        revised = [self.authority_of(order.state).load_shedding.review(order) for order in self.market.sheddings]
        if self.market.plan.has_solidarity:
            self.authorities.do("seek_solidarity")
        if any(revised) or self.schedule.changes != changes:
            self._draw()

    def _solidarity_flows(self) -> list[SolidarityFlow]:
        requests = (request for each in self.roles.authorities for request in each.requests if request.flowing)
        return [SolidarityFlow(request.asker.state, request.giver.state, request.price) for request in requests]

    def _ask_at(self) -> float | None:
        """When somebody wants to be asked next even if nothing changes, or None for every review."""
        if self.commission.is_watching:
            return None
        named = (agent.next_wake_up() for agent in self._users_agents)
        time = min((0.0 if time is None else read_time(time, self.study) for time in named), default=math.inf)
        return time if time > self.schedule.now + SAME_TIME else None

    def observe(self, steps: Steps) -> tuple[Array, Array, Decisions]:
        """Takes note of steps taken. Returns, for the record, what each measure gave, the prices and what stands."""
        if not self.study.plan:
            decisions = Decisions(self.levels, self._without_a_plan.shed, np.zeros(0), np.zeros(0))
            return np.zeros((len(steps.ends), 0)), np.full((len(steps.ends), 1), np.nan), decisions
        short = steps.short
        # Mostly the same customers are short in every step as in the one before.
        if (lacking := short > 0).tobytes() != self._short_claims * len(short):
            changed = (lacking != np.frombuffer(self._short_claims, bool)).any(0)
            self._short_claims = lacking[-1].tobytes()
            concerned = set(
                zip(self.index.claim_state[changed].tolist(), self.index.claim_class[changed].tolist(), strict=True)
            )
            for key, consumer in self.roles.consumers.items():
                if key in concerned:
                    consumer.notice(steps, short)
        else:
            lacking = lacking[:1]
        prices = self.dispatch.prices.with_shortage(lacking).repeat(len(short) // len(lacking), 0)
        return self.dispatch.used(steps, short), prices, self.dispatch.decisions(self.levels)

    @cached_property
    def cover(self) -> Cover:
        return Cover(self.market)

    def cover_at(self, time: float, inventory: Array) -> Array:
        """By state, the seconds for which the protected customers could be served."""
        return self.cover.days(time, inventory)

    def tso_of(self, state: int) -> Tso:
        return self.roles.tsos[state]

    def authority_of(self, state: int) -> Authority:
        return self.roles.authorities[state]

    def shippers_of(self, state: int) -> Iterable[Shipper]:
        return (shipper for shipper in self.roles.shippers if shipper.state == state)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return self.index.neighbours()

    @property
    def has_gap(self) -> bool:
        return any(tso.gap for tso in self.roles.tsos)

    @property
    def effects(self) -> MeasureEffects:
        return self.dispatch.effects if self.study.plan else self._without_a_plan

    def reading(self, steps: Steps, row: int) -> Reading:
        def of_state(name: str, state: int) -> float:
            if name == "lost_capacity":
                return self.gauges.lost_capacity(state, self.overrides.network)
            if name == "price":
                return float(self.dispatch.prices.with_shortage(steps.short)[row, state])
            if name == "cover":
                return float(self.cover_at(float(steps.ends[row]), steps.flows.inventory[row])[state])
            return self.tso_of(state).gap if name == "gap" else float(self.levels[state])

        return lambda gauge: self.gauges.read(gauge, steps, row, of_state)

    @property
    def read_gauge(self) -> Reading:
        return lambda gauge: self.reading(self.system.last, -1)(gauge)

    def holds(self, condition: str) -> bool:
        """Whether a condition, written as in a rule, holds now."""
        return self.gauges.holds(condition, self.read_gauge)

    def read(self, gauge: str, unit: str = "") -> float:
        """A gauge, written as in a rule, in this unit: read("pressure(SOFIA)", "barg"). A level has no unit."""
        return self.gauges.in_unit(gauge, unit, self.read_gauge)

    def set_demand(self, exit_id: str, demand: str, /) -> None:
        """Replaces an exit's `demand` from now on, with no line in the log. Its profile and the weather still apply."""
        self.orders.give("set_demand", exit_id, {"demand": demand})

    def result(self, units: str = "gas") -> Result:
        """The results so far. Their `status` says whether the run is "complete", "paused" or "ended" by a limit."""
        self.control.require_whole()
        coupled = dict.fromkeys(each.target for each in self.orders.given if each.kind == "set_demand")
        provenance = self.provenance._replace(coupled=tuple(coupled))
        accounts = self.settlement.accounts if self.study.plan else None
        run = Run.of(self.system, self.control.status, accounts, self.authorities.get("highest_level"), provenance)
        return Result(run, UnitSystem(units, self.study.gas.basis))

    @cached_property
    def datacollector(self) -> mesa.DataCollector:
        return mesa.DataCollector({name: name for name in _COLLECTED})

    @property
    def hours(self) -> float:
        """How far the run has got."""
        return self.control.paused_at / HOUR

    @property
    def unserved(self) -> float:
        """The MSm3 that customers have gone without so far."""
        return self._unserved_of(~self.index.export)

    @property
    def unserved_protected(self) -> float:
        return self._unserved_of(self.index.protected)

    @property
    def cost(self) -> float:
        """The EUR that the measures have cost so far."""
        used, time = self.system.recorder.totals().used, self.system.time
        return float(sum(self.settlement.accounts.costs(used, time).values())) if self.study.plan else 0.0

    def _unserved_of(self, claims: Array) -> float:
        kg = float(self.system.recorder.totals().short[claims].sum())
        return UnitSystem("gas", self.study.gas.basis).convert(kg, Kind.MASS)


def _seed(rng: int | np.random.Generator | None, *, fresh: bool) -> int:
    """A plain number, which the summary can give and both versions of Mesa read alike."""
    if rng is None:
        return secrets.randbits(32) if fresh else 0
    return int(rng) if isinstance(rng, Integral) else int(np.random.default_rng(rng).integers(2**32))


def _study(
    study: Scenario | str | os.PathLike[str], core: type[FlowCore] | str | None, changes: dict[str, Any]
) -> Scenario:
    if not isinstance(study, Scenario):
        from gasabm.formats.scenario_file import load  # which a worker of many runs never needs

        study = load(study)
    if changes or isinstance(core, str):
        study = study.with_changes(**changes, **({"core": core} if isinstance(core, str) else {}))
    return study if core is None or isinstance(core, str) else fitted_to(study, core)
