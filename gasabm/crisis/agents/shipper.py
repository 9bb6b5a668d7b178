"""Whoever buys gas for the customers of a state."""

import math
from typing import TYPE_CHECKING

from gasabm.crisis.agents.buyer import Buyer
from gasabm.crisis.offers import Offer
from gasabm.model.measures import Effect

if TYPE_CHECKING:
    from gasabm.crisis.region import Region


class Shipper(Buyer):
    """Buys to cover its customers, up to its price limit."""

    def __init__(self, model: "Region", state: int) -> None:
        plan, state_id = model.layout.scenario.plan, model.layout.states[state].id
        assert plan
        own = next((shipper for shipper in plan.shippers if shipper.state == state_id), None)
        super().__init__(model, own.id if own else f"{state_id}_SHIPPER", state)
        self.reacts_in = own.reacts_in if own else 0.0
        self.price_limit = math.inf if own is None or own.price_limit is None else own.price_limit

    def would_buy(self, offer: Offer) -> bool:
        return offer.lever.effect is not Effect.REVERSE_FLOW and (offer.measure.price or 0.0) <= self.price_limit
