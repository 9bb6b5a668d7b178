"""The order to restore the line pack that a plan's floors need. It is sized for a day or less, and held."""

import math
from dataclasses import replace

import numpy as np

from gasabm.crisis.clock import SAME_TIME, day_of
from gasabm.crisis.headroom import Headroom
from gasabm.crisis.lookout import LOOK_AHEAD, coming_hours
from gasabm.crisis.market import Market
from gasabm.flow.core import Need
from gasabm.flow.layout import Array, sum_by
from gasabm.flow.levers import relief_of
from gasabm.flow.settings import Plant
from gasabm.model.measures import Effect
from gasabm.model.units import DAY, HOUR

LINEPACK_REVIEW = DAY / 4
"""Line pack is restored over a day, so a look this often is enough while nothing else changes."""
HURRY = 4 * HOUR
"""Where protected customers are threatened it is restored over this span, as far as the market has gas for that."""


class Refill:
    def __init__(self, market: Market, headroom: Headroom) -> None:
        self.market, self.desk, self.headroom = market, market.desk, headroom
        self._last: tuple[Need | None, float, Array] = (None, 0.0, np.zeros(0))
        """The last look's plan, time and lack."""
        self.next_look = math.inf
        """When the line pack must be looked at again."""
        self._until = np.zeros(len(market.layout.exits))
        self._for: Plant | None = None
        self.drained = False
        """Whether the pipes may hold too little: there is a gap, or what one took is not yet made up."""

    def review(self, in_trouble: bool) -> None:
        desk = self.desk
        self.drained, self.next_look = self.drained or in_trouble, math.inf
        if not self.drained or not desk.core.has_linepack:
            return
        layout, now, today, plant = desk.core.layout, desk.clock.now, desk.today, desk.board.plant
        need = desk.plan(desk.situation(), self.market.in_force())
        load = need.load * (1 - need.shed) * layout.domestic
        drawn = np.divide(today.drawn, today.mean, out=np.zeros(len(today.mean)), where=today.mean > 0)
        area, lack, band = desk.core.linepack_lack(need, load * drawn[desk.timeline.claim_profile])
        ordered = np.zeros(len(area)) if desk.refill is None else desk.refill
        so_far, hurried = sum_by(area, ordered, len(lack)), np.zeros(len(lack))
        np.maximum.at(hurried, area, self._to_hurry_with(need))
        # What flows is not given up while that would threaten anybody, as it takes its lead time to come back.
        spared = sum(
            max(offer.drawn - use, 0) for offer, use in zip(self.market.offers, need.use.tolist(), strict=True)
        )
        hurried = np.minimum(hurried, np.maximum((np.maximum(lack, 0) + band) / HURRY, spared))
        calmly = np.where(lack > band, lack / DAY, 0.0)
        more = (lack > so_far * DAY + band) | (hurried > 1.5 * so_far + desk.core.resolution)
        changed = self._for is None or (self._for.outage, self._for.changed) != (plant.outage, plant.changed)
        done = (lack <= 0) & (hurried == 0)
        due = more[area] | ((ordered > 0) & ((self._until <= now + SAME_TIME) | changed | done[area]))
        self._for = plant
        if due.any():
            part = layout.by_exit(load)
            part /= np.maximum(sum_by(area, part, len(lack)), 1e-12)[area]
            ordered = np.where(due, np.maximum(calmly, hurried)[area] * part, ordered)
            self._until[due] = now + np.where(hurried > calmly, HURRY, DAY)[area[due]]
            desk.refill = ordered if ordered.any() else None
        self.drained = in_trouble or desk.refill is not None
        self.next_look = min(now + LINEPACK_REVIEW, self._until[ordered > 0].min(initial=math.inf))
        if self._is_settled(need, lack, band, tomorrow := DAY * (day_of(now) + 1)):
            self.next_look = tomorrow

    def _is_settled(self, need: Need, lack: Array, band: Array, until: float) -> bool:
        """Whether nothing will be lacking by then at the present trend, and nobody threatened."""
        now, (before, then, lacked) = self.desk.clock.now, self._last
        if before is not need or now - then >= DAY:
            self._last = need, now, lack
        if before is not need or self.desk.refill is not None or now - then < LINEPACK_REVIEW - SAME_TIME:
            return False
        if (lack + np.maximum(lack - lacked, 0) * (until - now) / (now - then) > band).any():
            return False
        market = self.market
        leads = [min(offer.lead, market.plan.market_horizon) for offer in market.offers if offer.called < offer.volume]
        lead = max([0.0, *leads, *(order.lead for order in market.sheddings)])
        return self.headroom.covers(slice(None), until - now + lead + LOOK_AHEAD - LINEPACK_REVIEW)

    def _to_hurry_with(self, need: Need) -> Array:
        """By exit that the plan serves, but not with the gas now in the pipes: the kg/s that the market has left."""
        market, desk, layout = self.market, self.desk, self.market.layout
        unused, situation = np.zeros(len(layout.states) + 1), desk.situation()
        horizon, lead = market.plan.market_horizon, 0.0
        for offer, use in zip(market.offers, market.with_offers_by(horizon).use.tolist(), strict=True):
            for_sale = offer.lever.effect in (Effect.SUPPLY, Effect.DEMAND) and offer.market and offer.open
            left = offer.arrives_by(desk.clock.now + horizon) - use
            if for_sale and left > desk.core.resolution and not offer.spent:
                unused[offer.state] += left
                lead = max(lead, min(offer.lead, horizon))
        served = layout.by_exit((need.load - need.short) * layout.protected) > 0
        most: Array = unused[layout.node_state[layout.exit_node]] * served
        # The long look is for what is drawn now, so it says nothing where the plan would give some of that up.
        holds = all(offer.drawn <= use for offer, use in zip(market.offers, need.use.tolist(), strict=True))
        if holds and most.any() and self.headroom.covers(most > 0, lead + LOOK_AHEAD):
            return np.zeros(len(most))
        if most.any():
            relief = relief_of(layout, desk.levers, need.use, situation.outlook.mean, desk.rights)
            relief = replace(relief, shed=need.shed, suspended=need.suspended, gates=need.gates)
            most *= desk.core.threatened(situation, relief, coming_hours(desk, lead + LOOK_AHEAD))
        return most
