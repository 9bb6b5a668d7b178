"""Who holds how much of one offer, once a player is among its buyers. Agents alone call and release as one."""

from typing import TYPE_CHECKING, cast

import numpy as np

from gasabm.crisis.agents.buyer import WORTH_RELEASING, due_in
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.clearing import Wanted
from gasabm.crisis.market.offers import Lot, Offer

if TYPE_CHECKING:
    from gasabm.rehearsal.players.buyer import BuyingPlayer


class Stakes:
    def __init__(self, offer: Offer) -> None:
        self.offer = offer
        self._due: tuple[Lot, ...] = ()
        self._written: tuple[Lot, ...] | None = None

    @property
    def due(self) -> tuple[Lot, ...]:
        """The shares in which it falls to each to buy. The offer's own lots say what each has bought."""
        return self._due if self.offer.lots is self._written else self.offer.lots

    @property
    def held(self) -> dict["BuyingPlayer", float]:
        return {buyer: share * self.offer.called for buyer, share in _shares(self.offer.lots).items()}

    @property
    def has_players(self) -> bool:
        return self.offer.lots is self._written or any(buyer.taken for buyer in _shares(self.due))

    def share(self, buyer: "BuyingPlayer") -> float:
        return _shares(self.due).get(buyer, 0.0)

    def held_by_others(self, buyer: "BuyingPlayer") -> float:
        return sum(amount for other, amount in self.held.items() if other is not buyer)

    def lead(self, buyer: "BuyingPlayer") -> float:
        delays = [lot.delay for lot in self.due if lot.buyer is buyer]
        return self.offer.measure.lead + max(delays, default=buyer.reaction)

    def review(self, wanted: Wanted) -> None:
        """The agents buy their shares of what is wanted, as far as the players have not."""
        offer, buyers = self.offer, self.held | _shares(self.due)
        players, agents = ([buyer for buyer in buyers if buyer.taken is taken] for taken in (True, False))
        for player in players if offer.withheld else ():
            self.resize(player, 0.0, because("it is no longer offered"))
        theirs = sum(map(self.share, agents))
        left = min(wanted.amount * theirs, max(wanted.amount - sum(self.held.get(each, 0.0) for each in players), 0))
        for agent in agents:
            amount, held = left * self.share(agent) / theirs if theirs else 0.0, self.held.get(agent, 0.0)
            if amount > held + agent.model.core.resolution:
                self.resize(agent, amount, agent.motive(offer, wanted))
            elif amount < held * (1 - WORTH_RELEASING):
                self.resize(agent, amount, because("no more is needed"))

    def resize(self, buyer: "BuyingPlayer", amount: float, why: Reason) -> None:
        offer, measure, due, before = self.offer, self.offer.measure, self.due, self.held.get(buyer, 0.0)
        if amount == before:
            return
        if amount > before:
            template = "{amount:flow}{instead} of {what}{price}, {due}: {why}"
            buyer.say(
                buyer.verb, measure.id, template, amount=amount, what=offer.what, due=due_in(self.lead(buyer)), why=why,
                instead=because(" instead of {before:flow}", before=before) if before else "",
                price="" if measure.price is None else because(" for {price:price}", price=measure.price),
            )  # fmt: skip
            buyer.on_call(offer)
        else:
            outcome = because("is cut to {kept:flow}", kept=amount) if amount else "ends"
            buyer.say("release", measure.id, "{what} {outcome}: {why}", what=offer.what, outcome=outcome, why=why)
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


def _shares(lots: tuple[Lot, ...]) -> dict["BuyingPlayer", float]:
    """A TSO has a lot for each shipper that it steps in for."""
    shares: dict[BuyingPlayer, float] = {}
    for lot in lots:
        buyer = cast("BuyingPlayer", lot.buyer)
        shares[buyer] = shares.get(buyer, 0.0) + lot.share
    return shares
