"""The competent authority of a state."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import simpy

from gasabm.crisis.agents.buyer import WORTH_RELEASING, Buyer, due_in
from gasabm.crisis.agents.tso import cuts_by_class
from gasabm.crisis.clock import SAME_TIME, Process
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.losses import lost_by
from gasabm.crisis.market import Wanted
from gasabm.crisis.offers import EMERGENCY, Offer, Shedding
from gasabm.flow.layout import Array
from gasabm.model.conditions import LEVELS
from gasabm.model.units import HOUR, MINUTE

if TYPE_CHECKING:
    from gasabm.crisis.region import Region

LOOK_AHEAD = 6 * HOUR
"""Shedding waits while line pack would last for its lead time and this much more."""
REPACKING = 30 * MINUTE
"""A cut that outlasts its need, while the pipes fill again, is looked at this often."""
_CRISIS_LEVELS = (1, 2, EMERGENCY)
_OVER = {
    1: "supply has been back to normal",
    2: "there has been no gap",
    EMERGENCY: "the market alone has been enough",
}


class Authority(Buyer):
    """Declares and lifts the crisis levels, and orders the non-market measures."""

    verb = "order"

    def __init__(self, model: "Region", state: int) -> None:
        super().__init__(model, f"{model.layout.states[state].id}_AUTHORITY", state)
        self.level = 0
        self._declared = dict.fromkeys(_CRISIS_LEVELS, False)
        self._waiting: dict[int, simpy.Process] = {}
        self._losses: tuple[object, Reason | None] = (None, None)
        self._riding: set[Shedding] = set()
        self._last_grounds: dict[int, Reason] = {}
        self._next_look = 0.0

    @property
    def is_watching(self) -> bool:
        """Whether it waits on something that only the gauges can tell."""
        return bool(self._riding or self.rules.triggers.model_fields_set)

    def set_level(self) -> None:
        """A level changes once its condition has held for its delay, or been false for the stand-down."""
        grounds = self.grounds()
        self._last_grounds |= grounds
        for level in _CRISIS_LEVELS:
            if (level in grounds) == self._declared[level]:
                self._waiting.pop(level, None)
                continue
            span = self.rules.stand_down if self._declared[level] else getattr(self.rules.delays, LEVELS[level])
            if span and level not in self._waiting:
                self._waiting[level] = self.clock.start(self._wait(span))
            if not span or not self._waiting[level].is_alive:
                self._declared[level] = not self._declared[level]
                self._waiting.pop(level, None)
        level = max((level for level in _CRISIS_LEVELS if self._declared[level]), default=0)
        if level > self.level:
            self._declare(level, grounds[level])
        elif level < self.level:
            self._lift(level)

    def _wait(self, span: float) -> Process:
        yield self.clock.wait(span)

    def grounds(self) -> dict[int, Reason]:
        """For each level whose condition holds, why. It also holds whenever a higher one's does."""
        tso, found = self.model.tsos[self.state], dict[int, Reason]()
        if lost := self._capacity_lost():
            found[1] = lost
        if tso.gap:
            found[2] = because("{gap:flow} of demand cannot be met without measures", gap=tso.gap)
        if tso.market_gap:
            found[EMERGENCY] = because(
                "{gap:flow} would be lacking even with every market measure that can act within {horizon:span}",
                gap=tso.market_gap,
                horizon=self.model.market.plan.market_horizon,
            )
        elif self.level == EMERGENCY and self._still_needs_its_powers():
            found[EMERGENCY] = because("its non-market measures are still needed")
        for level in reversed(_CRISIS_LEVELS):
            trigger = getattr(self.rules.triggers, LEVELS[level])
            if level not in found and trigger and trigger.holds(self.model.read):
                found[level] = because("{trigger}", trigger=trigger)
            if level not in found and level + 1 in found:
                found[level] = found[level + 1]
        return found

    def _capacity_lost(self) -> Reason | None:
        board, announced = self.model.board, self.model.announced
        if (inputs := (*board.slips, None, *announced)) != self._losses[0]:
            reason = None
            for slips, template in (
                (announced, "a disruption is announced at {where}"),
                (board.slips, "capacity is lost at {where}"),
            ):
                lost = [
                    t.id for slip in slips for t in lost_by(slip, self.layout) if self.state in self.layout.states_at(t)
                ]
                reason = because(template, where=joined(dict.fromkeys(lost))) if lost else reason
            self._losses = inputs, reason
        return self._losses[1]

    def _still_needs_its_powers(self) -> bool:
        market = self.model.market
        own = (
            item
            for item in (*market.offers, *market.sheddings)
            if item.state == self.state and item.from_level == EMERGENCY
        )
        return (
            any(item.call.level.any() for item in own) and market.with_offers_by(0.0, refill=True).gap[self.state] > 0
        )

    def _declare(self, level: int, ground: Reason) -> None:
        for lower in range(1, level):
            self._declared[lower] = True
            self._waiting.pop(lower, None)
        delay = getattr(self.rules.delays, LEVELS[level])
        waited = because("; the plan's delay of {delay:span} has passed", delay=delay) if delay else ""
        self.level = self.model.levels[self.state] = level
        self.say(f"declare_{LEVELS[level]}", self.rules.id, "{ground}{waited}", ground=ground, waited=waited)

    def _lift(self, level: int) -> None:
        lifted, self.level = self.level, level
        self.model.levels[self.state] = level
        span = because(" for {span:span}", span=self.rules.stand_down) if self.rules.stand_down else ""
        left = LEVELS[level].replace("_", " ")
        trigger = self._last_grounds[level + 1].figures.get("trigger")
        self.say(
            f"lift_{LEVELS[lifted]}",
            self.rules.id,
            "{over}{span}; the level is now {left}",
            over=because("the trigger ({trigger}) has not held", trigger=trigger) if trigger else _OVER[level + 1],
            span=span,
            left=left,
        )
        self.model.tsos[self.state].guard_suction()

    def motive(self, offer: Offer, wanted: Wanted) -> Reason:
        return because("the market cannot close the gap in time")

    def ration(self, order: Shedding) -> None:
        """Sizes an order to shed again. It is first given when line pack can no longer ride the shortage out."""
        allowed, held = self.level == EMERGENCY and order.time_left > SAME_TIME, order.call.level
        if not allowed and not held.any():
            self._riding.discard(order)
            return
        wanted, load = self.model.market.shedding_wanted(order)
        more = np.maximum(wanted - held, 0) @ load > self.model.core.resolution
        less = wanted @ load < (1 - WORTH_RELEASING) * (held @ load)
        lingered, order.lingers = order.lingers, bool(allowed and less and not more and self._too_soon(order, wanted))
        if order.lingers:
            self._linger(order, lingered)
        elif not allowed or not wanted.any():
            self._end(order)
        elif not held.any():
            if urgency := self._urgency(order, wanted):
                self._order(order, wanted, load, urgency)
        elif more:
            refill = "" if self.model.desk.refill is None else " and restores line pack"
            self._order(order, wanted, load, because("the earlier order no longer closes the gap{too}", too=refill))
        elif less:
            order.call.resize(np.minimum(wanted, held), 0.0)
            cuts = cuts_by_class(self.layout, order.call.level, load)
            self.say("release", order.measure.id, "the cut is eased to {cuts}: no more is needed", cuts=cuts)

    def _too_soon(self, order: Shedding, wanted: Array) -> bool:
        """Whether easing the cut at once would take gas from protected customers, as the pipes are still drained."""
        model, layout, relief = self.model, self.layout, self.model.market.relief
        situation = model.desk.situation()
        protected = layout.by_exit(relief.asked(situation.outlook.peak) * layout.protected)

        def lost(cut: Array) -> float:
            trial = replace(relief, shed=np.where(order.call.in_force > 0, cut, relief.shed))
            return float(model.core.short_within(situation, trial, REPACKING) @ protected)

        eased, noise = lost(np.minimum(wanted, order.call.in_force)), model.core.resolution
        return eased > noise and eased > lost(order.call.in_force) + noise

    def _linger(self, order: Shedding, said: bool) -> None:
        if not said:
            self.say("wait", order.measure.id, "the cut stays until the pipes hold enough for the protected customers")
        if self._next_look <= self.clock.now + SAME_TIME:
            self._next_look = self.clock.now + REPACKING
            self.clock.until(self._next_look)

    def _end(self, order: Shedding) -> None:
        self._riding.discard(order)
        if not order.call.level.any():
            return
        why = "it is no longer needed" if self.level == EMERGENCY else "the emergency is over"
        why = "its time in use is spent" if order.time_left <= SAME_TIME else why
        self.say("release", order.measure.id, "{what} ends: {why}", what=order.what, why=why)
        order.call.resize(np.zeros(len(order.covers)), 0.0)

    def _urgency(self, order: Shedding, wanted: Array) -> Reason | None:
        model, span = self.model, order.measure.lead + LOOK_AHEAD
        if not model.core.has_linepack:
            return because("the other measures cannot close the gap")
        by_exit = model.core.first_to_fail(model.desk.situation(), model.market.relief, span)
        if (first := by_exit[self.layout.claim_exit[wanted > 0]].max()) >= 0:
            self._riding.discard(order)
            template = (
                "a gap remains, and within {span:span} {point} would be less than 1 bar above its minimum pressure"
            )
            return because(template, point=self.layout.exits[first].id, span=span)
        if order not in self._riding:
            self._riding.add(order)
            self.say("wait", order.measure.id, "shedding can wait: line pack lasts for at least {span:span}", span=span)
        return None

    def _order(self, order: Shedding, wanted: Array, load: Array, why: Reason) -> None:
        cuts, due = cuts_by_class(self.layout, wanted, load), due_in(order.measure.lead)
        self.say("order", order.measure.id, "to cut {cuts}, {due}: {why}", cuts=cuts, due=due, why=why)
        order.call.resize(wanted, order.measure.lead)
