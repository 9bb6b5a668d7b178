"""Calling and releasing, as shippers, TSOs and authorities all do it."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import Offer, Wanted
from gasabm.crisis.schedule import SAME_TIME
from gasabm.scenario.plan.measures import ROUTES, Effect

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

WORTH_RELEASING = 0.1
"""A call is cut down only by at least this share. What is held and not needed is not drawn, and costs nothing."""
WORTH_REPORTING = 0.1
"""A figure is reported again when it has changed by this share."""


class Buyer(CrisisAgent):
    """An agent of one state that calls and releases offers."""

    verb = "call"
    reaction = 0.0
    """From the need to its call, where no lot says otherwise."""

    def __init__(self, model: "CrisisModel", name: str, state: int) -> None:
        super().__init__(model, name)
        self.state, self.rules = state, self.index.states[state]

    def procure(self, offer: Offer, wanted: Wanted) -> None:
        called = offer.called
        if wanted.amount > called + (self.model.resolution if called else 0.0):
            self._call(offer, wanted)
        elif wanted.amount < called * (1 - WORTH_RELEASING):
            # Otherwise a storage whose rate falls with its fill would be released in dozens of small steps.
            held_back_by_plant = wanted.amount and self._at_its_limit(offer, wanted.amount)
            if not held_back_by_plant:
                self._release(offer, wanted.amount)

    def _call(self, offer: Offer, wanted: Wanted) -> None:
        measure, why = offer.measure, self.motive(offer, wanted)
        price = "" if measure.price is None else because(" for {price:price}", price=measure.price)
        for buyer, share, delay, left_by in offer.lots:
            amount = because("{amount:flow}", amount=wanted.amount * share)
            if left_by and not offer.called:
                template = "leaves {amount} of {what} unbought, as {price:price} is more than it will pay"
                left_by.announce("decline", measure.id, template, amount=amount, what=offer.what, price=measure.price)
            if offer.called:
                amount = because("{amount} instead of {called:flow}", amount=amount, called=offer.called * share)
            buyer.announce(
                self.verb, measure.id, "{amount} of {what}{price}, {due}: {why}",
                amount=amount, what=offer.what, price=price, due=due_in(measure.lead + delay), why=why,
            )  # fmt: skip
        self.on_call(offer)
        offer.resize(wanted.amount)

    def on_call(self, offer: Offer) -> None:
        """What else a call needs."""

    def motive(self, offer: Offer, wanted: Wanted) -> Reason:
        """Why the solution that needs most of the offer needs it."""
        model, market = self.model, self.model.market
        until, gap = wanted.time + market.plan.review - 2 * SAME_TIME, model.tso_of(self.state).gap
        if offer in market.for_injection:
            buyers = (
                plan for plan in model.analysis.nominations.plans if plan.rate < 0 and plan.price_limit is not None
            )
            names = joined(
                self.index.sources[plan.source].id
                for plan in buyers
                if (plan.price_limit or 0.0) >= (offer.measure.price or 0.0)
            )
            return because("it is within the price limit for filling {storages}", storages=names)
        if any(due <= until + SAME_TIME for due in model.analysis.announced.values()):
            return because("a disruption is announced")
        if offer.measure.effect is Effect.CARGO and offer.store and wanted.time > self.schedule.now + offer.lead:
            template = "{terminal} will need a cargo within {span:span}"
            return because(template, terminal=offer.store.target.id, span=wanted.time - self.schedule.now)
        now = self.schedule.now
        limited = (
            other
            for other in market.offers
            if other.called and (other.certain_for <= until - now + 1 or not other.open)
        )
        ending = [other.measure.id for other in limited if other.ends_before(wanted.time, market.plan.review)]
        ending += [self.index.sources[k].id for k in model.analysis.empty_by(until)]
        if ending and wanted.time > self.schedule.now:
            return because("{name} could run out within {span:span}", name=ending[0], span=until - self.schedule.now)
        grounds = [because("{state} lacks {gap:flow} without measures", state=self.rules.id, gap=gap)] if gap else []
        use = market.solution_for(wanted.time).use
        for other in (market.offers[k] for k in np.flatnonzero(use * market.routes).tolist()):
            if other.option.effect is Effect.REVERSE_FLOW and other.buyer.state != offer.state and other is not offer:
                grounds.append(because("{name} needs gas to carry", name=other.measure.id))
        if offer.option.effect in ROUTES and model.authority_of(self.state).requests:
            grounds.append(because("solidarity gas needs a way"))
        if model.analysis.refill is not None:
            grounds.append(because("line pack must be restored"))
        return joined(grounds or [because("a neighbouring state is short")])

    def _release(self, offer: Offer, kept: float) -> None:
        if offer.spent:
            out_of_time = any(budget.time_left <= SAME_TIME for budget in offer.budgets)
            why = "its time in use is spent" if out_of_time else "its stock is spent"
        elif offer.withheld:
            why = "it is no longer offered"
        elif not offer.open:
            why = "the crisis level no longer allows it"
        elif self._at_its_limit(offer, kept):
            why = f"{offer.measure.targets[0].id} can give no more"
        elif kept:
            why = "no more is needed"
        elif self.model.has_gap:
            why = "without it the gap is no larger"
        else:
            why = "there is no gap any more"
        outcome = because("is cut to {kept:flow}", kept=kept) if kept else "ends"
        self.announce("release", offer.measure.id, "{what} {outcome}: {why}", what=offer.what, outcome=outcome, why=why)
        offer.resize(kept)

    def _at_its_limit(self, offer: Offer, kept: float) -> bool:
        if offer.option.effect is not Effect.SUPPLY:
            return False
        network, k = self.model.overrides.network, offer.option.where[0]
        full = network.supply[k] + kept >= network.maximum[k] - self.model.resolution
        return bool(full or not network.intact[k])


def is_news(new: float, old: float, scale: float) -> bool:
    return (new > 0) != (old > 0) or abs(new - old) > WORTH_REPORTING * scale


def due_in(lead: float) -> Reason:
    return because("due in {lead:span}", lead=lead) if lead else because("at once")
