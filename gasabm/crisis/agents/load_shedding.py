"""How an authority gives, resizes and ends its orders to shed firm load."""

from collections.abc import Callable, Mapping
from numbers import Real

import numpy as np

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.agents.buyer import WORTH_RELEASING, due_in
from gasabm.crisis.agents.tso import cuts_by_class
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import SheddingOrder
from gasabm.crisis.operations.protected_customer_check import ProtectedCustomerCheck
from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.plan.measures import Measure

JUDGEMENT = "the authority judges it right"
_TOO_LITTLE_GAS = because("the pipes hold too little for the protected customers")
_TOO_LITTLE_CUT = because("with only its share of the gap cut, protected customers would lack pressure")


Judgement = Callable[[Measure, dict[str, float]], Mapping[str, float]]
"""`Authority.shares_to_shed`."""


class LoadShedding:
    """An authority's orders to shed firm load."""

    def __init__(self, authority: CrisisAgent, judgement: Judgement | None = None) -> None:
        self.authority = authority
        self.model = authority.model
        self.index = authority.index
        self.schedule = authority.schedule
        self._judgement = judgement
        self.waiting: dict[SheddingOrder, tuple[float, tuple[object, ...]]] = {}
        """The orders that are needed, but can wait on line pack: until when at least, and as things stood how."""
        self._check = ProtectedCustomerCheck(self.model.linepack_horizon)

    def review(self, order: SheddingOrder) -> bool:
        """Says whether it has changed how the order is to be drawn on, which it does not announce."""
        if not (order.open or order.called or order.in_full is not None or self.waiting):
            return False
        before = self._standing(order)
        self._resize(order)
        return self._standing(order) != before

    def _standing(self, order: SheddingOrder) -> tuple[object, ...]:
        return order.for_linepack, None if order.in_full is None else order.in_full.tobytes()

    def _resize(self, order: SheddingOrder) -> None:
        """Sizes an order to shed again. It is first given when line pack can no longer bridge the shortage."""
        allowed, held = order.open and order.time_left > SAME_TIME, order.call.level
        order.in_full = None
        if not allowed and not order.called:
            self.waiting.pop(order, None)
            return
        planned, load = self.model.market.shedding_wanted(order)
        wanted = self._check.needed(order, planned, load) if allowed else planned
        was_for_linepack, order.enlarged = order.for_linepack, bool((wanted > planned).any())
        order.for_linepack = order.enlarged and self.model.core.has_linepack
        if allowed and self._judgement and self._follow_judgement(self._judgement, order, wanted, load):
            return
        more = np.maximum(wanted - held, 0) @ load > self.model.resolution
        less = wanted @ load < (1 - WORTH_RELEASING) * (held @ load)
        if more and order.enlarged:
            self.waiting.pop(order, None)
            self._order(order, wanted, load, _TOO_LITTLE_GAS if order.for_linepack else _TOO_LITTLE_CUT)
        elif order.for_linepack and not was_for_linepack:
            self.authority.report(
                "wait", order.measure.id, "the cut stays until the pipes hold enough for the protected customers"
            )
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

    def classes(self, order: SheddingOrder) -> dict[str, Array]:
        """The claims of each class that an order reaches, in the order in which they should go."""
        index, claims = self.index, np.flatnonzero(order.reach)
        ranked = index.claim_class[claims[np.argsort(-index.tier[claims], kind="stable")]].tolist()
        return {index.classes[k]: order.reach & (index.claim_class == k) for k in dict.fromkeys(ranked)}

    def _follow_judgement(self, judgement: Judgement, order: SheddingOrder, wanted: Array, load: Array) -> bool:
        """Orders what a user's authority chooses, and says whether that is other than the advice."""
        classes, level, own = self.classes(order), wanted.copy(), np.zeros(len(load), bool)
        advised = {
            name: min(float(wanted[its] @ load[its] / (load[its].sum() or 1)), 1.0) for name, its in classes.items()
        }
        chosen = self._checked(judgement(order.measure, dict(advised)), classes)
        for name, claims in classes.items():
            if chosen.get(name, 0.0) != advised[name]:
                level[claims], own[claims] = chosen.get(name, 0.0), True
        if not own.any():
            return False
        order.in_full, level = own, order.within_limits(level, load, order.covers | own)
        self.waiting.pop(order, None)
        if np.maximum(level - order.call.level, 0) @ load > self.model.resolution:
            self._order(order, level, load, because(JUDGEMENT))
        elif np.maximum(order.call.level - level, 0) @ load > self.model.resolution:
            self._ease(order, np.minimum(level, order.call.level), load, JUDGEMENT)
        return True

    def _checked(self, chosen: Mapping[str, float], classes: Mapping[str, Array]) -> Mapping[str, float]:
        said = f"{self.authority.name} answered shares_to_shed with {chosen!r}"
        if not isinstance(chosen, Mapping):
            raise ValueError(f'{said}. Shares by class are expected, as in {{"industry": 0.5}}.')
        for name, share in chosen.items():
            if name not in classes:
                raise ValueError(f'{said}, but the measure reaches no class "{name}".{suggest(str(name), classes)}')
            if not isinstance(share, Real) or not 0 <= share <= 1:
                raise ValueError(f"{said}, but a share is a number from 0 to 1.")
        return chosen

    @property
    def next_look(self) -> float:
        return min((until for until, _ in self.waiting.values()), default=np.inf)

    def _ease(self, order: SheddingOrder, level: Array, load: Array, why: str = "no more is needed") -> None:
        order.resize(level)
        cuts = cuts_by_class(self.index, order.call.level, load)
        self.authority.announce("release", order.measure.id, "the cut is eased to {cuts}: {why}", cuts=cuts, why=why)

    def _end(self, order: SheddingOrder) -> None:
        self.waiting.pop(order, None)
        if not order.call.level.any():
            return
        why = "it is no longer needed" if order.open else "the emergency is over"
        why = "its time in use is spent" if order.time_left <= SAME_TIME else why
        self.authority.announce("release", order.measure.id, "{what} ends: {why}", what=order.what, why=why)
        order.resize(np.zeros(len(order.covers)))

    def _urgency(self, order: SheddingOrder, wanted: Array) -> Reason | None:
        model, span = self.model, order.lead + self.model.market.plan.margins.look_ahead
        if model.analysis.kept.soon:
            self.waiting.pop(order, None)
            return because("the other measures cannot close the gap, and the last stock is for protected customers")
        if not model.core.has_linepack:
            return because("the other measures cannot close the gap")
        now, seen = self.schedule.now, (model.effects, model.analysis.inputs, wanted.tobytes())
        until, before = self.waiting.get(order, (now, ()))
        if now < until - SAME_TIME and seen == before:
            return None
        exits = self.index.claim_exit[wanted > 0]
        if full := self._full_exit(exits):
            self.waiting.pop(order, None)
            return because("{point} cannot pass all its demand, and protected customers lie behind it", point=full)
        if self._protected_lack_too(exits):
            self.waiting.pop(order, None)
            return because("even this cut leaves protected customers short, so the line pack is kept for them")
        first, stands = model.analysis.solver.first_to_fail(model.analysis.problem(), model.effects, span, exits)
        if first >= 0:
            self.waiting.pop(order, None)
            template = (
                "a gap remains, and within {span:span} {point} would be less than {margin:pressure_difference} above "
                "its minimum pressure"
            )
            return because(
                template, point=self.index.exits[first].id, span=span, margin=model.market.plan.margins.pressure
            )
        if order not in self.waiting:
            self.authority.report(
                "wait", order.measure.id, "shedding can wait: line pack lasts for at least {span:span}", span=span
            )
        self.waiting[order] = now + stands, seen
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
        if lack.sum() <= self.model.resolution:
            return False
        area, _, _ = self.model.analysis.solver.linepack_lack(solution, np.zeros(len(solution.short)))
        return bool(lack[np.isin(area, area[exits])].sum() > self.model.resolution)

    def _order(self, order: SheddingOrder, wanted: Array, load: Array, why: Reason) -> None:
        leads = [lead for lead, claims in order.leads if wanted[claims].any()]
        cuts, due = cuts_by_class(self.index, wanted, load), due_in(leads[0])
        if leads[-1] > leads[0]:
            due = because("{due}, and for those with more notice in {span:span}", due=due, span=leads[-1])
        self.authority.announce("order", order.measure.id, "to cut {cuts}, {due}: {why}", cuts=cuts, due=due, why=why)
        order.resize(wanted)
