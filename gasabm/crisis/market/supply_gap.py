"""The demand forecast, and the supply gap that follows from it, on which the market clears."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.choice import gap_solver_for
from gasabm.adequacy.measure_options import MeasureOption
from gasabm.adequacy.problem import DemandForecast, GapProblem, GapSolution
from gasabm.crisis.market.merit_order import MeritOrder
from gasabm.crisis.market.nominations import Nominations
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.crisis.system.terminals import Terminal
from gasabm.crisis.system.timeline import Day
from gasabm.flow.network_index import Array
from gasabm.flow.settings import Rights
from gasabm.memo import Memo

FORECAST_CHANGE = 0.01
"""Where line pack can make up the difference, a forecast stands until it is off by this share."""
_REMEMBERED = 24


class KeptStores(NamedTuple):
    """The stores whose gas is for protected customers alone, by source."""

    now: tuple[int, ...] = ()
    soon: tuple[int, ...] = ()
    """Those too that will be before an order to shed could act. The supply gap counts without them."""
    later: tuple[tuple[int, float], ...] = ()
    """Others, and when they will be at their present rate."""

    def by(self, time: float) -> tuple[int, ...]:
        return (*self.soon, *(k for k, due in self.later if due <= time))


class SupplyGapAnalysis:
    """Computes each state's supply gap from the demand forecast, for all the TSOs together.

    The solutions that it keeps are state, and no mere cache: one may stand in for another that differs in its digits.
    """

    def __init__(self, system: GasSystem) -> None:
        self.system, self.solver, self.core = system, gap_solver_for(system.core), system.core
        self.schedule, self.overrides, self.timeline = system.schedule, system.overrides, system.timeline
        self.stocks, self.announced, self.stores = system.stocks, system.events.announced, list(system.stores.values())
        self.merit_order = MeritOrder(self.solver)
        self.nominations = Nominations(self.merit_order)
        self.kept = KeptStores()
        self.sheddable = np.zeros(len(system.index.claim_exit), bool)
        self.refill: Array | None = None
        """By exit, the kg/s being found to restore line pack."""
        self.rights = Rights.of(system.index)
        """Without solidarity, which no gap, level or call takes into account."""
        self._terminals = [store.k for store in self.stores if isinstance(store, Terminal)]
        self._day: Day | None = None
        self._forecast_stands_until = self._next_look = 0.0
        self.inputs: tuple[object, ...] = ()
        self.forget()

    @property
    def options(self) -> Sequence[MeasureOption]:
        return self.merit_order.options

    def forget(self) -> None:
        self._problems: dict[tuple[object, ...], GapProblem] = {}
        self._solutions: dict[GapProblem, list[tuple[Array, GapSolution]]] = {}
        self._asked: dict[tuple[GapProblem, bytes], GapSolution] = {}
        self._dispatched = Memo[GapSolution](10 * _REMEMBERED)

    def update(self) -> None:
        """Reads the forecast, the network and the stocks. Solutions stand for as long as these do."""
        if self.schedule.now + SAME_TIME >= self._forecast_stands_until:
            day, old = self.today, self._day
            tolerance = FORECAST_CHANGE if self.core.has_linepack else 1e-12
            counted = slice(0 if self.core.has_linepack else 1, 2)  # the mean and the peak, or the peak alone
            if old is None or (np.abs(np.subtract(day[counted], old[counted])) > tolerance * old.peak).any():
                self._day = day
            self._forecast_stands_until = self.timeline.forecast_stands_until(self.schedule.now)
        # Without line pack, what is drawn must change whenever demand does.
        if not self.core.has_linepack and self._next_look <= (now := self.schedule.now) + SAME_TIME:
            self._next_look = min(self.timeline.next_change(now), self._forecast_stands_until)
            if self._next_look < self.timeline.end:
                self.schedule.wake_at(self._next_look, "demand or its forecast changes")
        self.update_network()

    @property
    def today(self) -> Day:
        return self.timeline.coming_day(self.schedule.now)

    def update_network(self) -> None:
        assert self._day
        inputs = (
            self.overrides.network,
            self._day.mean.tobytes(),
            self._day.peak.tobytes(),
            self.stocks.condition(),
            self.rights,
            self.kept,
            self.nominations.plans,
        )
        if inputs != self.inputs or len(self._problems) > _REMEMBERED:
            self.inputs = inputs
            self.forget()

    def problem(
        self, time: float | None = None, *, refill: bool = False, rights: Rights | None = None, drawn: bool = False
    ) -> GapProblem:
        """As things stand now, or at `time` by what is announced and by what the stores hold.

        With `drawn` it is for what flows now, so a store counts as kept only once it is.
        """
        kept = self.kept.now if drawn else self.kept.soon if time is None else self.kept.by(time)
        expected = (
            ()
            if time is None
            else tuple(override for override, due in self.announced.items() if due <= time + SAME_TIME)
        )
        empty = () if time is None else self.empty_by(time)
        fills = () if time is None else self.system.envelopes.fills_at(time, self.system.last.flows.source_flow[-1])
        extra = self.refill if refill else None
        key = (expected, empty, fills, kept, None if extra is None else extra.tobytes(), rights or self.rights)
        if key not in self._problems:
            assert self._day
            network = self.overrides.network_with(expected, fills) if expected or fills else self.overrides.network
            stocks = self.stocks.copy()
            stocks.open[list(empty)] = 0
            forecast = DemandForecast(
                *(network.demand * factor[self.timeline.claim_profile] for factor in self._day[:3])
            )
            self._problems[key] = GapProblem(network, stocks, forecast, rights or self.rights, extra, kept)
        return self._problems[key]

    def unranked(self, problem: GapProblem) -> GapProblem:
        """For a solution of which only the use of the offers matters."""
        if not self.core.serves_by_rank:
            return problem
        if (problem,) not in self._problems:
            self._problems[problem,] = replace(problem, ranked=False)
        return self._problems[problem,]

    def with_ships_by(self, problem: GapProblem, time: float) -> GapProblem:
        """With gas in every empty tank that a ship can have filled by `time`."""
        stocks = problem.stocks.copy()
        for store in self.stores:
            store.plan_on(stocks, time)
        if stocks.condition() == problem.stocks.condition():
            return problem
        return self._problems.setdefault((problem, stocks.condition()), replace(problem, stocks=stocks))

    def empty_by(self, time: float) -> tuple[int, ...]:
        """The sources whose open stock will have run out."""
        may_run_out = (self.stocks.open > 0) & (
            self.stocks.open <= self.overrides.network.supply * max(time - self.schedule.now, 1.0)
        )
        may_run_out[self._terminals] = self.stocks.open[self._terminals] > 0
        return tuple(store.k for store in self.stores if may_run_out[store.k] and not store.has_gas_at(time))

    def solve(self, problem: GapProblem, sizes: Array, caps: Array | None = None) -> GapSolution:
        """`caps` is the most that may be shed of each claim, where the orders cannot cut all that they reach."""
        if (key := (problem, _key(sizes, caps))) not in self._asked:
            self._asked[key] = (
                self._answer(problem, sizes) if caps is None else self.merit_order.solve(problem, sizes, caps)
            )
        return self._asked[key]

    def _answer(self, problem: GapProblem, sizes: Array) -> GapSolution:
        answers = self._solutions.setdefault(problem, [])
        for offered, solution in answers:
            # An answer also holds for less on offer, as long as what it uses is there, and for more if it used none.
            if (solution.use <= sizes).all() and ((sizes <= offered).all() or _is_calm(solution)):
                return solution
        del answers[:-_REMEMBERED]
        answers.append((sizes, self.merit_order.solve(problem, sizes, self.sheddable)))
        return answers[-1][1]

    def draw_at_peak(
        self, sizes: Array, caps: Array | None = None, rights: Rights | None = None
    ) -> tuple[GapSolution, Array]:
        """What `draw` will give at the coming day's highest demand, on a core without line pack."""
        problem = self.problem(rights=rights)
        return self.solve(problem, sizes, caps), problem.forecast.peak

    def draw(self, sizes: Array, caps: Array | None = None, rights: Rights | None = None) -> tuple[GapSolution, Array]:
        """What is to be used of these now, and the demand by claim for which that holds."""
        problem = self.problem(refill=True, rights=rights, drawn=True)
        if self.core.has_linepack:
            return self.solve(problem, sizes, caps), problem.forecast.mean
        factors = self.timeline.factors[self.timeline.piece(self.schedule.now)]
        demand = problem.network.demand * factors[self.timeline.claim_profile]
        key = (factors.tobytes(), _key(sizes, caps), rights)
        return self._dispatched.get(key, self._dispatch, problem, demand, sizes, caps), demand

    def nominated_alone(self) -> Array | None:
        """The stores' nominations where there is no market."""
        solution, demand = self.draw(nothing := np.zeros(0))
        return self.nominations.added_to(self.as_drawn(demand), solution, nothing)[1].nomination

    def as_drawn(self, demand: Array, rights: Rights | None = None) -> GapProblem:
        """The problem that `draw` has solved for this demand."""
        problem = self.problem(refill=True, rights=rights, drawn=True)
        return problem if self.core.has_linepack else problem.flat(demand)

    def _dispatch(self, problem: GapProblem, demand: Array, sizes: Array, caps: Array | None) -> GapSolution:
        # A core that serves by rank finds out for itself who is short. Only solidarity has to know beforehand.
        plan = self.system.index.scenario.plan
        ranked = not self.core.serves_by_rank or bool(plan and plan.has_solidarity)
        problem = replace(problem.flat(demand), ranked=ranked)
        return self.merit_order.solve(problem, sizes, self.sheddable if caps is None else caps, now=True)


def _key(sizes: Array, caps: Array | None) -> bytes:
    return sizes.tobytes() if caps is None else sizes.tobytes() + caps.tobytes()


def _is_calm(solution: GapSolution) -> bool:
    return not (solution.use.any() or solution.needs_gas)
