"""How an authority gives, resizes and ends its orders to shed firm load."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.buyer import WORTH_RELEASING, due_in
from gasabm.crisis.agents.tso import cuts_by_class
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.operations.protected_customer_check import LOOK_AHEAD, ProtectedCustomerCheck
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array

if TYPE_CHECKING:
    from gasabm.crisis.agents.authority import Authority

_TOO_LITTLE_GAS = because("the pipes hold too little for the protected customers")
_TOO_LITTLE_CUT = because("with only its share of the gap cut, protected customers would lack pressure")


class LoadShedding:
    def __init__(self, authority: "Authority") -> None:
        self.model, self.index, self.schedule, self.say = (
            authority.model,
            authority.index,
            authority.schedule,
            authority.say,
        )
        self.riding: dict[SheddingOrder, tuple[float, tuple[object, ...]]] = {}
        """The orders that are needed, but can wait on line pack: until when at least, and as things stood how."""
        self._check = ProtectedCustomerCheck(self.model)

    def ration(self, order: SheddingOrder) -> None:
        """Sizes an order to shed again. It is first given when line pack can no longer ride the shortage out."""
        allowed, held = order.open and order.time_left > SAME_TIME, order.call.level
        if not allowed and not held.any():
            self.riding.pop(order, None)
            return
        planned, load = self.model.market.shedding_wanted(order)
        wanted = self._check.needed(order, planned, load) if allowed else planned
        lingered, order.rescues = order.lingers, bool((wanted > planned).any())
        order.lingers = order.rescues and self.model.core.has_linepack
        more = np.maximum(wanted - held, 0) @ load > self.model.core.resolution
        less = wanted @ load < (1 - WORTH_RELEASING) * (held @ load)
        if more and order.rescues:
            self.riding.pop(order, None)
            self._order(order, wanted, load, _TOO_LITTLE_GAS if order.lingers else _TOO_LITTLE_CUT)
        elif order.lingers and not lingered:
            self.say("wait", order.measure.id, "the cut stays until the pipes hold enough for the protected customers")
        elif not allowed or not wanted.any():
            self._end(order)
        elif not held.any():
            if urgency := self._urgency(order, wanted):
                self._order(order, wanted, load, urgency)
        elif more:
            refill = "" if self.model.analysis.refill is None else " and restores line pack"
            self._order(order, wanted, load, because("the earlier order no longer closes the gap{too}", too=refill))
        elif less or held[~order.covers].any():
            self._ease(order, np.minimum(wanted, held), load)

    @property
    def next_look(self) -> float:
        return min((until for until, _ in self.riding.values()), default=np.inf)

    def _ease(self, order: SheddingOrder, level: Array, load: Array) -> None:
        order.resize(level)
        cuts = cuts_by_class(self.index, order.call.level, load)
        self.say("release", order.measure.id, "the cut is eased to {cuts}: no more is needed", cuts=cuts)

    def _end(self, order: SheddingOrder) -> None:
        self.riding.pop(order, None)
        if not order.call.level.any():
            return
        why = "it is no longer needed" if order.open else "the emergency is over"
        why = "its time in use is spent" if order.time_left <= SAME_TIME else why
        self.say("release", order.measure.id, "{what} ends: {why}", what=order.what, why=why)
        order.resize(np.zeros(len(order.covers)))

    def _urgency(self, order: SheddingOrder, wanted: Array) -> Reason | None:
        model, span = self.model, order.lead + LOOK_AHEAD
        if not model.core.has_linepack:
            return because("the other measures cannot close the gap")
        now, seen = self.schedule.now, (model.effects, model.analysis.inputs, wanted.tobytes())
        until, before = self.riding.get(order, (now, ()))
        if now < until - SAME_TIME and seen == before:
            return None
        exits = self.index.claim_exit[wanted > 0]
        if full := self._full_exit(exits):
            self.riding.pop(order, None)
            return because("{point} cannot pass all its demand, and protected customers lie behind it", point=full)
        if self._protected_lack_too(exits):
            self.riding.pop(order, None)
            return because("even this cut leaves protected customers short, so the line pack is kept for them")
        first, stands = model.core.first_to_fail(model.analysis.problem(), model.effects, span, exits)
        if first >= 0:
            self.riding.pop(order, None)
            template = (
                "a gap remains, and within {span:span} {point} would be less than 1 bar above its minimum pressure"
            )
            return because(template, point=self.index.exits[first].id, span=span)
        if order not in self.riding:
            self.say("wait", order.measure.id, "shedding can wait: line pack lasts for at least {span:span}", span=span)
        self.riding[order] = now + stands, seen
        return None

    def _full_exit(self, exits: Array) -> str | None:
        """Line pack is no help to one of these that is at its `max_flow`."""
        index, problem = self.index, self.model.analysis.problem()
        peak = problem.forecast.peak * (1 - self.model.effects.reduced)
        asked, protected = index.by_exit(peak), index.by_exit(peak * index.protected)
        for k in np.unique(exits[protected[exits] > 0]).tolist():
            if asked[k] > problem.network.now(index.exit_targets[k], index.exits[k]).passes:
                return str(index.exits[k].id)
        return None

    def _protected_lack_too(self, exits: Array) -> bool:
        """Whether protected customers who share their gas with these exits stay short whatever is bought and shed."""
        market, index = self.model.market, self.index
        solution = market.with_offers_by(market.plan.market_horizon)
        lack = index.by_exit(solution.short * index.protected)
        if lack.sum() <= self.model.core.resolution:
            return False
        area, _, _ = self.model.core.linepack_lack(solution, np.zeros(len(solution.short)))
        return bool(lack[np.isin(area, area[exits])].sum() > self.model.core.resolution)

    def _order(self, order: SheddingOrder, wanted: Array, load: Array, why: Reason) -> None:
        leads = [lead for lead, claims in order.leads if wanted[claims].any()]
        cuts, due = cuts_by_class(self.index, wanted, load), due_in(leads[0])
        if leads[-1] > leads[0]:
            due = because("{due}, and for those with more notice in {span:span}", due=due, span=leads[-1])
        self.say("order", order.measure.id, "to cut {cuts}, {due}: {why}", cuts=cuts, due=due, why=why)
        order.resize(wanted)
