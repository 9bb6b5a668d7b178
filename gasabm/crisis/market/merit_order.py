"""The offers as a gap solver is given them: by price, and with the stocks that only some customers may have."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.measure_options import MeasureOption, Nominated
from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.adequacy.solver import GapSolver
from gasabm.crisis.market.offers import Offer
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.flow.network_index import NO_STATE, Array, flags, integers
from gasabm.memo import Memo
from gasabm.scenario.plan.measures import Effect


class StoreOption(NamedTuple):
    """A change of one store's nomination, and its place among the offers: after those of this price."""

    effect: Nominated
    source: int
    price: float = math.inf
    state: int = NO_STATE


class _Parts(NamedTuple):
    """The options of one solution by price. A demand curve is several."""

    options: list[MeasureOption]
    owner: Array
    """The offer that each is a part of. Store options count on from the last."""
    shares: Array
    """Of a curve's demand, where each begins and ends."""


class MeritOrder:
    """Has a gap solver size the offers, cheapest first."""

    def __init__(self, solver: GapSolver) -> None:
        self.solver, self.index = solver, solver.index
        self.arrange((), 0.0)

    def arrange(self, offers: Sequence[Offer], base_price: float) -> None:
        """`offers` are in their merit order."""
        self.options, self._base_price = [offer.option for offer in offers], base_price
        self._prices = [offer.measure.price or 0.0 if offer.market else math.inf for offer in offers]
        self._curves = {k: offer.measure for k, offer in enumerate(offers) if isinstance(offer.measure, DemandCurve)}
        self._named: dict[tuple[str, ...], list[int]] = {}
        for k, offer in enumerate(offers):
            if offer.measure.effect is Effect.RESERVE and offer.measure.customers:
                self._named.setdefault(offer.measure.customers, []).append(k)
        self._parts = Memo[_Parts](16)

    def solve(self, problem: GapProblem, sizes: Array, sheddable: Array, *, now: bool = False) -> GapSolution:
        """With `now`, for the settings that are to act at once."""
        self.solver.begin(problem)
        for classes, members in self._named.items():
            if sizes[members].any():
                named = flags(name in classes for name in self.index.classes)[self.index.claim_class]
                theirs = self._for(problem, named, [self.options[k].state for k in members])
                sizes = sizes.copy()
                sizes[members] = self.solve_with(theirs, sizes, sheddable * False).use[members]
        if problem.kept:
            problem = replace(problem, nomination=self._from_protected_stocks(problem, sizes))
        return self.solve_with(problem, sizes, sheddable, now=now)

    def _for(self, problem: GapProblem, claims: Array, states: Sequence[int]) -> GapProblem:
        """With only these claims, and those that would take the gas before them."""
        tier = self.solver.ranking.tier(problem.rights)
        claims = claims | (tier < tier[claims].max(initial=0))
        if _each_for_itself(problem):
            claims |= ~np.isin(self.index.claim_state, states)
        return problem.scaled(claims)

    def _from_protected_stocks(self, problem: GapProblem, sizes: Array) -> Array:
        """A nomination by which the kept stores give only what protected customers cannot get elsewhere."""
        index, nomination = self.index, np.full(len(self.index.sources), np.nan)
        kept = list(problem.kept)
        nomination[kept], states = 0.0, index.node_state[index.source_node[kept]].tolist()
        theirs = replace(self._for(problem, self.solver.ranking.spared(problem.rights), states), nomination=nomination)
        most = float(theirs.forecast.peak.sum())
        stores = {
            StoreOption(Nominated.WITHDRAWAL, k, state=state if _each_for_itself(problem) else NO_STATE): min(
                problem.network.maximum.item(k), 2 * most
            )
            for k, state in zip(kept, states, strict=True)
        }
        needed = self.solve_with(theirs, sizes, np.zeros(len(index.claim_exit), bool), stores).nomination
        assert needed is not None
        return needed

    def solve_with(
        self,
        problem: GapProblem,
        sizes: Array,
        sheddable: Array,
        stores: dict[StoreOption, float] | None = None,
        *,
        now: bool = False,
    ) -> GapSolution:
        """`stores` are further options, with their kg/s. The solution has them in its nomination."""
        solve = self.solver.dispatch if now else self.solver.solve
        if not stores and not (self._curves and sizes.any()):
            return solve(problem, self.options, sizes, sheddable)
        stores = stores or {}
        options, owner, shares = self._parts.get(tuple(stores), self._by_price, tuple(stores))
        offered, demand = np.append(sizes, list(stores.values())), np.zeros(len(sizes) + len(stores))
        forecast = problem.forecast.mean if self.solver.core.has_linepack else problem.forecast.peak
        for k in self._curves:
            demand[k] = forecast[self.options[k].where].sum()
        begins, ends = shares.T * demand[owner]
        parts = np.where(shares[:, 1] > 0, np.clip(offered[owner], begins, ends) - begins, offered[owner])
        solution = solve(problem, options, parts, sheddable)
        return replace(solution, use=np.minimum(np.bincount(owner, solution.use, len(offered))[: len(sizes)], sizes))

    def _by_price(self, stores: tuple[StoreOption, ...]) -> _Parts:
        options = [*self.options, *(MeasureOption(each.effect, integers([each.source]), each.state) for each in stores)]
        rows = []
        for k, price in enumerate([*self._prices, *(each.price for each in stores)]):
            if k in self._curves:
                edges, ratios = self._curves[k].parts()
                rows += [
                    (ratio * self._base_price, k, *ends) for ratio, *ends in zip(ratios, edges, edges[1:], strict=False)
                ]
            else:
                rows.append((price, k, 0.0, 0.0))
        owner: list[int] = []
        shares: list[list[float]] = []
        for _, k, begins, ends in sorted(rows):
            if owner[-1:] == [k]:  # no other offer lies between two parts, so they are one
                shares[-1][1] = ends
            else:
                owner.append(k)
                shares.append([begins, ends])
        return _Parts([options[k] for k in owner], integers(owner), np.array(shares))


def _each_for_itself(problem: GapProblem) -> bool:
    return problem.rights.national and not problem.rights.solidarity
