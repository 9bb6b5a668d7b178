"""Who holds how much of one offer, once a player or a user's shipper decides that."""

from typing import cast

import numpy as np

from gasabm.crisis.agents.buyer import Buyer, due_in
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import Lot, Offer


class OfferShares:
    """What each buyer holds of one offer, where they do not call and release it as one."""

    def __init__(self, offer: Offer) -> None:
        self.offer = offer
        self.delays: dict[Buyer, float] = {}
        """From the need to the call, for those who buy without a lot."""
        self._due: tuple[Lot, ...] = ()
        self._written: tuple[Lot, ...] | None = None

    @property
    def due(self) -> tuple[Lot, ...]:
        """The shares in which it falls to each to buy. The offer's own lots say what each has bought."""
        return self._due if self.offer.lots is self._written else self.offer.lots

    @property
    def held(self) -> dict[Buyer, float]:
        return {buyer: share * self.offer.called for buyer, share in _shares(self.offer.lots).items()}

    @property
    def is_split(self) -> bool:
        """Whether its buyers now hold other shares than those that fall to them."""
        return self.offer.lots is self._written

    @property
    def buyers(self) -> list[Buyer]:
        return list(self.held | _shares(self.due))

    def share(self, buyer: Buyer) -> float:
        return _shares(self.due).get(buyer, 0.0)

    def held_by_others(self, buyer: Buyer) -> float:
        return sum(amount for other, amount in self.held.items() if other is not buyer)

    def lead(self, buyer: Buyer) -> float:
        delays = [lot.delay for lot in self.due if lot.buyer is buyer]
        return self.offer.measure.lead + max(delays, default=self.delays.get(buyer, buyer.reaction))

    def resize(self, buyer: Buyer, amount: float, why: Reason) -> None:
        offer, measure, due, before = self.offer, self.offer.measure, self.due, self.held.get(buyer, 0.0)
        if amount == before:
            return
        if amount > before:
            template = "{amount:flow}{instead} of {what}{price}, {due}: {why}"
            buyer.announce(
                buyer.verb, measure.id, template, amount=amount, what=offer.what, due=due_in(self.lead(buyer)), why=why,
                instead=because(" instead of {before:flow}", before=before) if before else "",
                price="" if measure.price is None else because(" for {price:price}", price=measure.price),
            )  # fmt: skip
            buyer.on_call(offer)
        else:
            outcome = because("is cut to {kept:flow}", kept=amount) if amount else "ends"
            buyer.announce("release", measure.id, "{what} {outcome}: {why}", what=offer.what, outcome=outcome, why=why)
        held = {each: part for each, part in (self.held | {buyer: amount}).items() if part}
        total = sum(held.values())
        lots = [Lot(each, part / total, self.lead(each) - measure.lead) for each, part in held.items()]
        offer.call.resize(np.array([total], float), [(self.lead(buyer), 1.0)] if amount > before else [])
        self._due, self._written = due, tuple(sorted(lots, key=lambda lot: lot.delay)) or None
        offer.lots = self._written or due

    def reassign(self, lots: list[Lot]) -> None:
        held, self._due = self.offer.lots, tuple(sorted(lots, key=lambda lot: lot.delay))
        self._written = held if self.offer.called else None
        self.offer.lots = self._written or self._due
        self.offer.lead = self.offer.measure.lead + self._due[-1].delay


def _shares(lots: tuple[Lot, ...]) -> dict[Buyer, float]:
    """A TSO has a lot for each shipper that it steps in for."""
    shares: dict[Buyer, float] = {}
    for lot in lots:
        buyer = cast(Buyer, lot.buyer)
        shares[buyer] = shares.get(buyer, 0.0) + lot.share
    return shares
