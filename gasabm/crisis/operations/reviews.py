"""When the agents look, and whether the market has anything new to look at."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.operations.idle_reviews import quiet_until
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.scenario.quantities.units import DAY

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Reviews:
    """Reviews fall on multiples of their interval. Those that could find nothing new are left out."""

    def __init__(self, region: "CrisisModel") -> None:
        self.region, self.schedule, self.market, self.analysis = region, region.schedule, region.market, region.analysis
        self._cleared_on: tuple[object, ...] = ()
        self._linepack_seen_on: tuple[object, ...] = ()
        self._effects_seen = region.effects
        self._on_their_way: list[Offer] = []
        self._quiet_until = 0.0
        self._next = self._demand_change = self._day_ends = 0.0

    def _circumstances(self) -> tuple[object, ...]:
        """Every event, call, arrival and declaration is a line of news in the log."""
        spent = [budget.time_left <= SAME_TIME or not budget.stock_left for budget in self.market.budgets]
        refill = None if self.analysis.refill is None else self.analysis.refill.tobytes()
        return self.region.log.news, self.analysis.inputs, refill, self.region.effects, spent

    @property
    def market_is_due(self) -> bool:
        return self.schedule.now >= self._quiet_until - SAME_TIME or self._circumstances() != self._cleared_on

    @property
    def linepack_is_due(self) -> bool:
        """It is also looked at as each day begins, which keeps its looks in step with the daily report."""
        now = self.schedule.now + SAME_TIME
        is_time = now >= self._next_for_linepack or now % DAY < 2 * SAME_TIME or self._watching
        return is_time or self._circumstances() != self._linepack_seen_on

    @property
    def _next_for_linepack(self) -> float:
        return min(self.region.refill.next_look, self.region.linepack_warning.next_look)

    @cached_property
    def _watching(self) -> bool:
        """Whether a plan has triggers of its own, which only the gauges can tell."""
        return any(state.triggers.model_fields_set for state in self.market.plan.states)

    def note_linepack(self) -> None:
        self._linepack_seen_on, self._effects_seen = self._circumstances(), self.region.effects

    def begin_clearing(self) -> None:
        self._cleared_on, self._quiet_until = self._circumstances(), -math.inf
        self._on_their_way = [offer for offer in self.market.offers if offer.call.pending]

    def _learns_nothing_from_itself(self) -> bool:
        """A clearing foresees its own calls and cuts. It does not foresee what neighbours make of them, or how its
        plans will look without a call that it has taken back on the way.
        """
        taken_back = any(not offer.call.pending for offer in self._on_their_way)
        return not (taken_back or self.market.plan.has_solidarity or self.analysis.rights.national)

    def set_next(self, *, settling: bool) -> None:
        region, now, interval = self.region, self.schedule.now, self.market.plan.review
        circumstances = self._circumstances()
        if self._quiet_until == -math.inf and self._learns_nothing_from_itself():
            self._cleared_on = circumstances
        restless = region.cast.replaced or region.commission.is_watching or region.has_ships_to_order
        if restless or circumstances != self._cleared_on:
            self._quiet_until = now
        elif self._quiet_until == -math.inf:
            self._quiet_until = quiet_until(self.market, region.stores.values())
        looks = (self._next_for_linepack, *(authority.load_shedding.next_look for authority in region.authorities))
        # Line pack is looked at before the market clears, so once more if that has left less gas or less cut.
        if not (region.core.has_linepack and region.refill.drained) or region.effects.includes(self._effects_seen):
            self.note_linepack()
        unseen = circumstances != self._linepack_seen_on
        quiet = now if self._watching or unseen else min(self._quiet_until, *looks)
        if quiet < region.timeline.end:
            due = interval * max(
                math.floor((now + SAME_TIME) / interval) + 1, math.ceil((quiet - SAME_TIME) / interval)
            )
            if not now + SAME_TIME < self._next <= due:
                self._next = due
                self.schedule.until(due)
        # Without line pack, what is drawn must change whenever demand does.
        if not region.core.has_linepack and self._demand_change <= now + SAME_TIME:
            self._demand_change = region.timeline.next_change(now)
            if self._demand_change < region.timeline.end:
                self.schedule.until(self._demand_change)
        # In a crisis, each day ends with the accounts and begins with a report.
        if (settling or region.levels.any()) and self._day_ends <= now + SAME_TIME:
            self._day_ends = DAY * (day_of(now) + 1)
            self.schedule.until(self._day_ends)
