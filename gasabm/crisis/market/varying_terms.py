"""The base price, and the offers whose volume or price changes with time."""

from collections.abc import Iterable

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.scenario.plan.plan import Plan


class VaryingTerms:
    """Restates the offers that follow a profile, and the demand curves, which follow the demand."""

    def __init__(self, system: GasSystem, plan: Plan, offers: Iterable[Offer]) -> None:
        self.system, self._profile = system, plan.base_price_profile
        self.base_price = self._stated_price = plan.prices(system.index.scenario.gas.basis)[0]
        self._stated = {
            offer: offer.planned
            for offer in offers
            if offer.planned.volume_profile or offer.planned.price_profile or offer.is_price_response
        }
        self._followed = (-1, b"")

    def follow(self) -> bool:
        """Says whether anything may have changed."""
        series, timeline, demand = self.system.series, self.system.timeline, self.system.overrides.network.demand
        if not (self._stated or self._profile) or self._followed == (series.piece, demand.tobytes()):
            return False
        self._followed = series.piece, demand.tobytes()
        self.base_price = self._stated_price * series.factor(self._profile)
        highest = demand * timeline.factors.max(0)[timeline.claim_profile]
        for offer, stated in self._stated.items():
            volume = (stated.volume or 0.0) * series.factor(stated.volume_profile)
            price = (stated.price or 0.0) * series.factor(stated.price_profile)
            if isinstance(stated, DemandCurve):
                volume = stated.response.at_most * float(highest[offer.option.where].sum())
            offer.planned = stated.model_copy(update={"volume": volume, "price": price})
            offer.restate(volume, price)
        return True
