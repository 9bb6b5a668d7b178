"""Whoever stands behind an offer."""

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.market.offers import Offer
from gasabm.scenario.plan.measures import Measure


class Provider(CrisisAgent):
    def offers(self, measure: Measure) -> bool:
        """Whether it is willing to give a market measure now. An order leaves it no choice."""
        return True

    def can_deliver(self, offer: Offer, start: float, time: float) -> bool:
        """Whether the offer, drawn in full from `start`, would still have something at `time`."""
        return True

    def confirm(self, offer: Offer) -> None:
        """Says that a call has taken effect."""
        template = "{amount:flow} of {what} is now available"
        self.say("ready", offer.measure.id, template, amount=offer.in_force, what=offer.what)
