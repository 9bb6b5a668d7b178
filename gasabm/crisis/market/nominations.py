"""What the stores' operators nominate: their plans, as far as the customers and the market allow."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.measure_options import Nominated, effects_of
from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.crisis.market.merit_order import MeritOrder, StoreOption
from gasabm.flow.network_index import Array, flags
from gasabm.flow.settings import Rates
from gasabm.scenario.plan.measures import Effect


class StorePlan(NamedTuple):
    """What the operator of a storage or a terminal wants to do today."""

    source: int
    rate: float
    """The kg/s to give before other sources; negative to inject."""
    price_limit: float | None = None


class Nominations:
    """Turns the operators' plans into nominations. Customers come first, and injection after all of them."""

    def __init__(self, merit_order: MeritOrder) -> None:
        self.merit_order, self.index = merit_order, merit_order.index
        self.plans: tuple[StorePlan, ...] = ()
        """The store that should give more first, or inject less first, is at the front."""

    @property
    def buys(self) -> bool:
        return any(plan.rate < 0 and plan.price_limit is not None for plan in self.plans)

    def added_to(self, problem: GapProblem, solution: GapSolution, sizes: Array) -> tuple[GapProblem, GapSolution]:
        """A solution for the customers with the stores' plans added, and the problem that it then solves.

        Injection may buy what the customers leave of `sizes`.
        """
        plans = [plan for plan in self.plans if plan.source not in problem.kept]
        if not plans:
            return problem, solution
        nomination = (
            np.full(len(self.index.sources), np.nan) if solution.nomination is None else solution.nomination.copy()
        )
        nomination[[plan.source for plan in plans]] = [max(plan.rate, 0.0) for plan in plans]
        most, network = 2 * float(problem.forecast.peak.sum()), problem.network
        bought = effects_of(problem, self.merit_order.options, solution.use, problem.forecast.mean)
        possible = Rates.of(network, bought, problem.stocks).withdrawal
        problem = replace(problem, nomination=nomination, for_all=True)
        more = {
            StoreOption(Nominated.WITHDRAWAL, k): min(possible.item(k), most)
            for k, rate, _ in plans
            if rate < possible[k]
        }
        served = self._solve(problem, solution.use, more) if more else replace(solution, nomination=nomination)
        assert served.nomination is not None
        nomination = served.nomination.copy()
        injecting = [plan for plan in plans if plan.rate < 0 and not nomination[plan.source]]
        if not injecting:
            return replace(problem, nomination=nomination), replace(solution, nomination=nomination)
        less = {}
        for k, rate, limit in injecting:
            nomination[k] = rate = rate * network.intact.item(k)
            less[StoreOption(Nominated.INJECTION_FORGONE, k, -math.inf if limit is None else limit)] = -rate
        # Nothing is bought for the claims that no state buys for.
        unmet = np.divide(served.short, served.load, out=np.zeros(len(served.load)), where=served.load > 0)
        problem = replace(problem.scaled(1 - unmet * ~self.index.domestic), nomination=nomination)
        filled = self._solve(problem, np.where(self._for_sale() & self.buys, sizes, solution.use), less)
        assert filled.nomination is not None
        nomination = np.where(np.abs(filled.nomination) < self.merit_order.solver.resolution, 0.0, filled.nomination)
        use = np.maximum(solution.use, filled.use)
        return replace(problem, nomination=nomination), replace(
            solution, use=use, nomination=nomination, detail=filled.detail
        )

    def _solve(self, problem: GapProblem, sizes: Array, stores: dict[StoreOption, float]) -> GapSolution:
        return self.merit_order.solve_with(problem, sizes, np.zeros(len(self.index.claim_exit), bool), stores)

    def _for_sale(self) -> Array:
        """The market's offers, but for those that would only move gas from one storage to another."""
        return flags(
            (option.effect is Effect.DEMAND and option.state < 0)
            or bool(option.measure and option.measure.market and option.measure.targets[0].table != "storages")
            for option in self.merit_order.options
        )
