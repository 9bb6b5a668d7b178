"""What is drawn now of the measures in force, what each gives, and the price that follows."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gasabm.adequacy.measure_options import effects_of
from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.prices import StatePrices
from gasabm.crisis.market.steady_cut_check import SteadyCutCheck
from gasabm.crisis.system.recorder import Decisions
from gasabm.crisis.system.steps import Steps
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, Rights
from gasabm.scenario.plan.measures import Effect

Draw = Callable[[Array, Array | None, Rights | None], tuple[GapSolution, Array]]
"""`SupplyGapAnalysis.draw`, or the same at the day's peak."""


class MeasureDispatch:
    """Draws on the calls and orders in force, as far as the present demand needs them."""

    def __init__(self, market: Market) -> None:
        self.market, self.analysis, self.index = market, market.analysis, market.index
        self.prices = StatePrices(market)
        self.effects = MeasureEffects.none(self.index)
        self.solidarity: frozenset[tuple[int, int]] = frozenset()
        self.received = np.zeros(len(self.index.states))
        """By state, the kg/s by which solidarity narrows its gap. It is negative for a giver."""
        self.cut = np.zeros(len(self.index.claim_exit))
        """By claim, the share that orders and solidarity may cut."""
        self.steady_cut_check = SteadyCutCheck(market)
        self._drawn_from: tuple[object, ...] = ()

    def draw(self, solidarity: frozenset[tuple[int, int]]) -> bool:
        """Uses, of what is in force, only what the present demand needs. Says whether that has changed.

        `solidarity` has the pairs of an asker and a giver between whom gas flows.
        """
        market, analysis, self.solidarity = self.market, self.analysis, solidarity
        solution, demand = analysis.draw(sizes := market.in_force())
        cuts = [order.call.in_force for order in market.sheddings]
        in_full = [cut for order in market.sheddings if (cut := order.cut_in_full) is not None]
        inputs = (
            solution,
            (self.solidarity, sizes.tobytes()) if self.solidarity or analysis.nominations.buys else None,
            *(cut.tobytes() for cut in (*cuts, *in_full)),
        )
        if inputs == self._drawn_from:
            return False
        self._drawn_from = inputs
        allowed = sum(cuts, self.index.export * 1.0)
        effects, use, helped = self.effects_with(analysis.draw, sizes, allowed, in_full)
        problem = analysis.as_drawn(demand, effects.rights)
        problem, drawn = analysis.nominations.added_to(problem, replace(helped, use=use), sizes)
        if drawn.nomination is not None:
            effects = self._nominated(effects, problem, drawn, demand)
        guarded = self.steady_cut_check.guarded(effects, demand)
        # What has been worked out for the same effects still stands, and the market has nothing new to look at.
        if guarded.key != self.effects.key:
            self.effects = guarded
        self.cut = np.maximum(np.minimum(allowed, 1), effects.shed) * self.index.domestic
        self.received = solution.gap - helped.gap
        self._note_use(drawn.use)
        self.prices.follow(problem, drawn)
        return True

    def _nominated(
        self, effects: MeasureEffects, problem: GapProblem, drawn: GapSolution, demand: Array
    ) -> MeasureEffects:
        """With what the stores nominate, and what they buy."""
        assert drawn.nomination is not None
        bought, nomination = effects_of(problem, self.analysis.options, drawn.use, demand), drawn.nomination.copy()
        # Under pressure alone, holding gas back before the cut acts would take it from the protected customers.
        if (
            not self.analysis.core.serves_by_rank
            and (drawn.shed - effects.shed) @ drawn.load > self.analysis.solver.resolution
        ):
            nomination[list(problem.kept)] = np.nan
        return replace(
            bought, shed=effects.shed, suspended=effects.suspended, gates=effects.gates, nomination=nomination
        )

    def effects_with(
        self, draw: Draw, sizes: Array, allowed: Array, in_full: Sequence[Array] = ()
    ) -> tuple[MeasureEffects, Array, GapSolution]:
        """What these offers and cuts would do, the kg/s used of each offer, and the solution with solidarity given."""
        market, analysis, rights = self.market, self.analysis, self.analysis.rights._replace(solidarity=self.solidarity)
        solution, demand = draw(sizes, None, None)
        needed = market.within_orders(solution, lambda caps: draw(sizes, caps, None)[0])
        helped, wanted, given = solution, needed, np.zeros(len(needed))
        if self.solidarity:
            helped = draw(np.where(market.routes, sizes, solution.use), market.sheddable_with(rights), rights)[0]
            wanted = np.maximum(needed, helped.shed)
            given = np.maximum(helped.shed - solution.shed, 0.0) * analysis.core.ranking.giving(rights)
        shed = np.maximum(np.minimum(sum(in_full, wanted), allowed), np.minimum(needed, allowed) + given).clip(0, 1)
        use = np.maximum(solution.use, helped.use)
        effects = effects_of(analysis.as_drawn(demand, rights), analysis.options, use, demand)
        return (
            replace(effects, shed=shed, suspended=solution.suspended | helped.suspended, gates=helped.gates),
            use,
            helped,
        )

    def _note_use(self, use: Array) -> None:
        market, forecast = self.market, self.analysis.problem().forecast
        swings = self.analysis.core.has_linepack
        for offer, drawn in zip(market.offers, use.tolist(), strict=True):
            if not (drawn or offer.drawn):
                continue
            where, follows_demand = offer.option.where, drawn and swings and offer.option.effect is Effect.DEMAND
            offer.note_use(drawn, forecast.peak[where].sum() / forecast.mean[where].sum() if follows_demand else 1.0)
        for order in market.sheddings:
            order.in_use = order.in_force > 0

    def decisions(self, levels: Array) -> Decisions:
        """What stands now, for the record."""
        called, in_force = np.zeros((2, len(self.market.measures)))
        for offer in self.market.offers:
            if offer.called:
                called[offer.number], in_force[offer.number] = offer.called, offer.in_force
        for order in self.market.sheddings:
            if order.called:
                load = self.market.firm_load
                called[order.number], in_force[order.number] = order.call.level @ load, order.call.in_force @ load
        return Decisions(levels, self.cut, called, in_force)

    def used(self, steps: Steps, short: Array) -> Array:
        """The kg that each offer, and then each order to shed, gave in each step. Only this is paid for.

        What the orders have cut is taken off `short`.
        """
        market, flows, network, spans = self.market, steps.flows, self.analysis.overrides.network, steps.flows.span
        used, earlier = np.zeros((len(spans), len(market.measures))), dict[int, float]()
        supplies = []
        has_gas = (
            self.analysis.problem().stocks.open > 0 if self.effects.supply.any() or self.effects.reserve.any() else ()
        )
        for k, offer in enumerate(market.offers):
            if not offer.drawn:
                continue
            (effect, where), column = offer.option[:2], offer.number
            if effect is Effect.DEMAND:
                used[:, column] = (steps.demand.take(where, 1) * self.effects.shares.get(k, 0.0)).sum(1) * spans
            elif effect is Effect.REVERSE_FLOW:
                used[:, column] = np.clip(-flows.link_flow[:, where].min(1), 0, offer.drawn) * spans
            elif effect is Effect.DISPATCH:
                used[:, column] = offer.drawn * spans
            else:
                n = int(where[0])
                intact = network.intact.item(n)
                normal = network.supply.item(n) * intact if has_gas[n] else 0.0
                supplies.append((column, n, normal + earlier.get(n, 0.0), offer.drawn * intact))
                earlier[n] = earlier.get(n, 0.0) + offer.drawn * intact
        if supplies:
            columns, sources, before, most = zip(*supplies, strict=True)
            left = flows.supplied[:, sources] - np.outer(spans, before)
            used[:, columns] = np.minimum(np.maximum(left, 0), np.outer(spans, most))
        for order in market.sheddings:
            if order.in_use:
                (claims,) = order.call.in_force.nonzero()
                wanted = steps.demand.take(claims, 1) - steps.reduced.take(claims, 1)
                cut = np.minimum(short.take(claims, 1), wanted * order.call.in_force[claims])
                used[:, order.number] = cut.sum(1) * spans
                short[:, claims] -= cut
        return used
