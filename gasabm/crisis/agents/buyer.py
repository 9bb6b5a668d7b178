"""Calling and releasing, as shippers, TSOs and authorities all do it."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.actor import Actor
from gasabm.crisis.clock import SAME_TIME
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market import Wanted
from gasabm.crisis.offers import Offer

if TYPE_CHECKING:
    from gasabm.crisis.region import Region

WORTH_RELEASING = 0.1
"""A call is cut down only by at least this share. What is held and not needed is not drawn, and costs nothing."""


class Buyer(Actor):
    verb = "call"

    def __init__(self, model: "Region", name: str, state: int) -> None:
        super().__init__(model, name)
        self.state, self.rules = state, self.layout.states[state]

    def procure(self, offer: Offer, wanted: Wanted) -> None:
        called = offer.called
        if wanted.amount > called + (self.model.core.resolution if called else 0.0):
            self._call(offer, wanted)
        elif wanted.amount < called * (1 - WORTH_RELEASING):
            self._release(offer, wanted.amount)

    def _call(self, offer: Offer, wanted: Wanted) -> None:
        price = "" if offer.measure.price is None else because(" for {price:price}", price=offer.measure.price)
        amount = because("{amount:flow}", amount=wanted.amount)
        if offer.called:
            amount = because("{more:flow} more, {amount} in all,", more=wanted.amount - offer.called, amount=amount)
        self.say(
            self.verb, offer.measure.id, "{amount} of {what}{price}, {due}: {why}",
            amount=amount, what=offer.what, price=price, due=due_in(offer.lead), why=self.motive(offer, wanted),
        )  # fmt: skip
        offer.call.resize(np.array([wanted.amount]), offer.lead)

    def motive(self, offer: Offer, wanted: Wanted) -> Reason:
        model, ahead = self.model, wanted.time - self.clock.now
        if model.desk.situation(wanted.time + model.market.plan.review - 2 * SAME_TIME).plant is not model.board.plant:
            return because("a disruption is announced")
        gap = model.tsos[self.state].gap
        ending = [
            other.measure.id
            for other in model.market.offers
            if other.called
            and other.arrives_by(wanted.time)
            and not other.size_at(wanted.time, model.market.plan.review)
        ]
        empty = [self.layout.sources[k].id for k in model.desk.empty_by(wanted.time + model.market.plan.review)]
        if ahead > 0 and (ending or empty):
            return because(
                "{name} could run out within {span:span}",
                name=(ending or empty)[0],
                span=ahead + model.market.plan.review,
            )
        if not gap:
            return because("the line pack must be restored")
        refill = "" if model.desk.refill is None else ", and line pack must be restored"
        return because("{state} lacks {gap:flow} without measures{refill}", state=self.rules.id, gap=gap, refill=refill)

    def _release(self, offer: Offer, kept: float) -> None:
        if offer.spent:
            why = "its time in use is spent" if offer.time_left <= SAME_TIME else "its stock is spent"
        elif not offer.open:
            why = "the crisis level no longer allows it"
        elif any(tso.gap for tso in self.model.tsos):
            why = "less would close the gap no worse" if kept else "it would close the gap no further"
        else:
            why = "less is needed" if kept else "there is no gap any more"
        amount = because("{less:flow}, keeping {kept:flow},", less=offer.called - kept, kept=kept) if kept else "all"
        self.say("release", offer.measure.id, "{amount} of {what}: {why}", amount=amount, what=offer.what, why=why)
        offer.call.resize(np.array([kept]), offer.lead)


def due_in(lead: float) -> Reason:
    return because("due in {lead:span}", lead=lead) if lead else because("at once")
