"""The gas that restores the line pack which the exits' pressures need. It is sized for a day or less, and held."""

import math
from dataclasses import replace

import numpy as np

from gasabm.adequacy.measure_options import effects_of
from gasabm.adequacy.problem import GapSolution
from gasabm.crisis.market.clearing import Market
from gasabm.crisis.operations.coming_hours import coming_hours
from gasabm.crisis.operations.linepack_horizon import LinepackHorizon
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.flow.network_index import Array, sum_by
from gasabm.flow.settings import NetworkState
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY, HOUR

LINEPACK_REVIEW = DAY / 4
"""Line pack is restored over a day, so a look this often is enough while nothing else changes."""
HURRY = 4 * HOUR
"""Where protected customers are threatened it is restored over this span, as far as the market has gas for that."""


class LinepackRestoration:
    """Works out how much gas the market must find, on top of demand, to restore line pack."""

    def __init__(self, market: Market, linepack_horizon: LinepackHorizon) -> None:
        self.market, self.analysis, self.linepack_horizon = market, market.analysis, linepack_horizon
        self._last: tuple[GapSolution | None, float, Array] = (None, 0.0, np.zeros(0))
        """The last look's solution, time and lack."""
        self.next_look = math.inf
        """When the line pack must be looked at again."""
        self._until = np.zeros(len(market.index.exits))
        self._for: NetworkState | None = None
        self.drained = False
        """Whether the pipes may hold too little: there is a gap, or what one took is not yet made up."""

    def review(self, in_trouble: bool) -> None:
        analysis = self.analysis
        self.drained, self.next_look = self.drained or in_trouble, math.inf
        if not self.drained or not analysis.core.has_linepack:
            return
        index = analysis.core.index
        now = analysis.schedule.now
        today = analysis.today
        network = analysis.overrides.network
        solution = analysis.solve(analysis.problem(), self.market.in_force())
        load = solution.load * (1 - solution.shed) * index.domestic
        drawn = np.divide(today.drawn, today.mean, out=np.zeros(len(today.mean)), where=today.mean > 0)
        area, lack, band = analysis.solver.linepack_lack(solution, load * drawn[analysis.timeline.claim_profile])
        ordered = np.zeros(len(area)) if analysis.refill is None else analysis.refill
        so_far, hurried = sum_by(area, ordered, len(lack)), np.zeros(len(lack))
        np.maximum.at(hurried, area, self._to_hurry_with(solution))
        # What flows is not given up while that would threaten anybody, as it takes its lead time to come back.
        spared = sum(
            max(offer.drawn - use, 0) for offer, use in zip(self.market.offers, solution.use.tolist(), strict=True)
        )
        hurried = np.minimum(hurried, np.maximum((np.maximum(lack, 0) + band) / HURRY, spared))
        calmly = np.where(lack > band, lack / DAY, 0.0)
        more = (lack > so_far * DAY + band) | (hurried > 1.5 * so_far + analysis.solver.resolution)
        changed = self._for is None or (self._for.outage, self._for.changed) != (network.outage, network.changed)
        done = (lack <= 0) & (hurried == 0)
        due = more[area] | ((ordered > 0) & ((self._until <= now + SAME_TIME) | changed | done[area]))
        self._for = network
        if due.any():
            part = index.by_exit(load)
            part /= np.maximum(sum_by(area, part, len(lack)), 1e-12)[area]
            ordered = np.where(due, np.maximum(calmly, hurried)[area] * part, ordered)
            self._until[due] = now + np.where(hurried > calmly, HURRY, DAY)[area[due]]
            analysis.refill = ordered if ordered.any() else None
        self.drained = in_trouble or analysis.refill is not None
        self.next_look = min(now + LINEPACK_REVIEW, self._until[ordered > 0].min(initial=math.inf))
        if self._is_settled(solution, lack, band, tomorrow := DAY * (day_of(now) + 1)):
            self.next_look = tomorrow

    def _is_settled(self, solution: GapSolution, lack: Array, band: Array, until: float) -> bool:
        """Whether nothing will be lacking by then at the present trend, and nobody threatened."""
        now, (before, then, lacked) = self.analysis.schedule.now, self._last
        if before is not solution or now - then >= DAY:
            self._last = solution, now, lack
        if before is not solution or self.analysis.refill is not None or now - then < LINEPACK_REVIEW - SAME_TIME:
            return False
        if (lack + np.maximum(lack - lacked, 0) * (until - now) / (now - then) > band).any():
            return False
        market = self.market
        leads = [min(offer.lead, market.plan.market_horizon) for offer in market.offers if offer.called < offer.volume]
        lead = max([0.0, *leads, *(order.lead for order in market.sheddings)])
        return self.linepack_horizon.covers(
            slice(None), until - now + lead + market.plan.margins.look_ahead - LINEPACK_REVIEW
        )

    def _to_hurry_with(self, solution: GapSolution) -> Array:
        """By exit that a steady state serves, and the gas now in the pipes does not: the kg/s left in the market."""
        market, analysis, index = self.market, self.analysis, self.market.index
        unused, problem = np.zeros(len(index.states) + 1), analysis.problem()
        horizon, lead = market.plan.market_horizon, 0.0
        for offer, use in zip(market.offers, market.with_offers_by(horizon).use.tolist(), strict=True):
            for_sale = offer.option.effect in (Effect.SUPPLY, Effect.DEMAND) and offer.market and offer.open
            left = offer.arrives_by(analysis.schedule.now + horizon) - use
            if for_sale and left > analysis.solver.resolution and not offer.spent:
                unused[offer.state] += left
                lead = max(lead, min(offer.lead, horizon))
        served = index.by_exit((solution.load - solution.short) * index.protected) > 0
        most: Array = unused[index.node_state[index.exit_node]] * served
        # The long look is for what is drawn now, so it says nothing where the solution would give some of that up.
        holds = all(offer.drawn <= use for offer, use in zip(market.offers, solution.use.tolist(), strict=True))
        if holds and most.any() and self.linepack_horizon.covers(most > 0, lead + market.plan.margins.look_ahead):
            return np.zeros(len(most))
        if most.any():
            effects = effects_of(problem, analysis.options, solution.use, problem.forecast.mean)
            effects = replace(
                effects,
                shed=solution.shed,
                suspended=solution.suspended,
                gates=solution.gates,
                nomination=solution.nomination,
            )
            most *= analysis.solver.threatened(
                problem, effects, coming_hours(analysis, lead + market.plan.margins.look_ahead)
            )
        return most
