"""The customers of one class in one state."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.agents.actor import Actor
from gasabm.crisis.log import because, joined
from gasabm.crisis.offers import Offer
from gasabm.flow.layout import Array

if TYPE_CHECKING:
    from gasabm.crisis.region import Region


class Consumer(Actor):
    """Has demand, offers to switch fuel or be interrupted, and says when it goes without gas."""

    def __init__(self, model: "Region", name: str, claims: Array) -> None:
        super().__init__(model, name)
        self.claims = claims
        self.is_short = False

    def can_deliver(self, offer: Offer, start: float, time: float) -> bool:
        return True

    def confirm(self, offer: Offer) -> None:
        self.say(
            "ready",
            offer.measure.id,
            "stands ready to give up {amount:flow} by {what}",
            amount=offer.in_force,
            what=offer.what,
        )

    def notice(self, short: Array, demand: Array) -> None:
        """`short` and `demand` are those of the last step, by claim."""
        own = short[self.claims]
        if own.any() == self.is_short:
            return
        self.is_short = not self.is_short
        if not self.is_short:
            self.say("served", self.name, "gets all the gas that it asks for again")
            return
        worst_first = self.claims[np.argsort(-own, kind="stable")][: np.count_nonzero(own)]
        places = joined(self.layout.exits[k].id for k in self.layout.claim_exit[worst_first])
        share = own.sum() / demand[self.claims].sum()
        lack = because("{amount:flow}, {share:share} of its demand", amount=own.sum(), share=share)
        self.say("go_short", self.name, "goes without {lack}, at {places}", lack=lack, places=places)
