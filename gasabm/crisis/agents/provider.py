"""Whoever stands behind an offer."""

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.market.offers import Offer
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.quantities.units import Kind


class Provider(CrisisAgent):
    """A facility or a class of customers that offers a measure. An order leaves it no choice of terms."""

    def offers(self, measure: Measure) -> bool:
        """Whether it is willing to give a market measure now."""
        return True

    def quantity_offered(self, measure: Measure) -> float | str:
        """The kg/s that it offers of a market measure now."""
        return measure.volume or 0.0

    def price_asked(self, measure: Measure) -> float | str:
        """The EUR/kg that it asks for a market measure now."""
        return measure.price or 0.0

    def state_terms(self, offer: Offer) -> bool:
        """Says whether they have changed."""
        volume = self._in_si(self.quantity_offered(offer.planned), Kind.FLOW, "quantity_offered")
        price = self._in_si(self.price_asked(offer.planned), Kind.PRICE, "price_asked")
        if (volume, price) == (offer.volume, offer.measure.price or 0.0):
            return False
        template = "offers {volume:flow} of {what} for {price:price}"
        self.announce("restate_offer", offer.measure.id, template, volume=volume, what=offer.what, price=price)
        offer.restate(volume, price)
        return True
