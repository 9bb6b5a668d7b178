"""When the agents look, and whether the market has anything new to look at."""

import math
from functools import cached_property

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.operations.idle_reviews import quiet_until
from gasabm.crisis.operations.linepack_warning import LinepackWarning
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.scenario.quantities.units import DAY


class Reviews:
    """Sets the agents' next review. Reviews fall on multiples of their interval, and idle ones are left out."""

    def __init__(self, warning: LinepackWarning) -> None:
        self.warning, self.restoration, self.dispatch = warning, warning.restoration, warning.horizon.dispatch
        self.market, self.analysis, self.schedule = warning.market, warning.market.analysis, warning.market.schedule
        self._cleared_on: tuple[object, ...] = ()
        self._linepack_seen_on: tuple[object, ...] = ()
        self._effects_seen = self.dispatch.effects
        self._on_their_way: list[Offer] = []
        self._quiet_until, self._ask_at = 0.0, math.inf
        self._next = self._day_ends = 0.0

    def _circumstances(self) -> tuple[object, ...]:
        spent = [budget.time_left <= SAME_TIME or not budget.stock_left for budget in self.market.budgets]
        refill = None if self.analysis.refill is None else self.analysis.refill.tobytes()
        return self.schedule.changes, self.analysis.inputs, refill, self.dispatch.effects, spent

    @property
    def market_is_due(self) -> bool:
        is_time = self.schedule.now >= min(self._quiet_until, self._ask_at) - SAME_TIME
        return is_time or self._circumstances() != self._cleared_on

    @property
    def linepack_is_due(self) -> bool:
        """It is also looked at as each day begins, which keeps its looks in step with the daily report."""
        now = self.schedule.now + SAME_TIME
        is_time = now >= self._next_for_linepack or now % DAY < 2 * SAME_TIME or self._watching
        return is_time or self._circumstances() != self._linepack_seen_on

    @property
    def _next_for_linepack(self) -> float:
        return min(self.restoration.next_look, self.warning.next_look)

    @cached_property
    def _watching(self) -> bool:
        """Whether a plan has triggers of its own, which only the gauges can tell."""
        return any(state.triggers.model_fields_set for state in self.market.plan.states)

    def note_linepack(self) -> None:
        self._linepack_seen_on, self._effects_seen = self._circumstances(), self.dispatch.effects

    def begin_clearing(self) -> None:
        self._cleared_on, self._quiet_until = self._circumstances(), -math.inf
        self._on_their_way = [offer for offer in self.market.offers if offer.call.pending]

    def _learns_nothing_from_itself(self) -> bool:
        """A clearing foresees its own calls and cuts. It does not foresee what neighbours make of them, or how its
        solutions will look without a call that it has taken back on the way.
        """
        taken_back = any(not offer.call.pending for offer in self._on_their_way)
        return not (taken_back or self.market.plan.has_solidarity or self.analysis.rights.national)

    def set_next(self, *, look_by: float, ask_at: float | None) -> None:
        """`look_by` is when an order to shed can wait no longer.

        `ask_at` is when an agent wants to be asked next, though nothing has changed. None is at every review.
        """
        now, interval, circumstances = self.schedule.now, self.market.plan.review, self._circumstances()
        if self._quiet_until == -math.inf and self._learns_nothing_from_itself():
            self._cleared_on = circumstances
        if ask_at is None or circumstances != self._cleared_on:
            self._quiet_until = now
        elif self._quiet_until == -math.inf:
            self._quiet_until = quiet_until(self.market)
        if (ask_at := ask_at or math.inf) != self._ask_at:
            self._ask_at = ask_at
            if ask_at < self.analysis.timeline.end:
                self.schedule.wake_at(ask_at, "an agent has named this time")
        # Line pack is looked at before the market clears, so once more if that has left less gas or less cut.
        drained = self.analysis.core.has_linepack and self.restoration.drained
        if not drained or self.dispatch.effects.includes(self._effects_seen):
            self.note_linepack()
        unseen = circumstances != self._linepack_seen_on
        quiet = now if self._watching or unseen else min(self._quiet_until, self._next_for_linepack, look_by)
        if quiet < self.analysis.timeline.end:
            due = interval * max(
                math.floor((now + SAME_TIME) / interval) + 1, math.ceil((quiet - SAME_TIME) / interval)
            )
            if not now + SAME_TIME < self._next <= due:
                self._next = due
                self.schedule.wake_at(due, "a review")

    def end_the_day(self) -> None:
        """In a crisis, each day ends with the accounts and begins with a report."""
        if self._day_ends <= self.schedule.now + SAME_TIME:
            self._day_ends = DAY * (day_of(self.schedule.now) + 1)
            self.schedule.wake_at(self._day_ends, "the day ends")
