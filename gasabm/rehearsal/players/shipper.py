"""A shipper calls and releases its share of the market's offers, or leaves that to the TSO."""

from functools import partial

from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import Lot, Offer, Wanted
from gasabm.flow.network_index import NO_STATE
from gasabm.rehearsal.players.buyer import BuyingPlayer
from gasabm.rehearsal.players.player import Choice, Move
from gasabm.scenario.plan.measures import Measure


class ShipperPlayer(BuyingPlayer, Shipper):
    """A shipper whose role a player can take."""

    title = "shipper"
    reads_the_network = False
    _declined: set[str]

    def take(self) -> None:
        """What the agent has left to the TSO stays there. The rest is the player's, whatever its price."""
        super().take()
        self.reaction, self._declined = self.reacts_in, set()
        if not self.model.market.solutions:  # before the first clearing
            return
        for offer, shares in self.offer_shares.items():
            if offer.called and any(lot.left_by is self for lot in shares.due):
                self._declined.add(offer.measure.id)
            else:
                self._assign(offer)

    def buys(self, offer: Offer) -> bool:
        return offer.market and offer.measure.definition.buyer == "shipper" and offer.state in (self.state, NO_STATE)

    def would_buy(self, measure: Measure) -> bool:
        return measure.id not in self._declined if self.taken else super().would_buy(measure)

    def advise(self, offer: Offer, wanted: Wanted) -> None:
        if not wanted.amount and not offer.called:
            self._declined.discard(offer.measure.id)
        super().advise(offer, wanted)

    def instead_of_calling(self, offer: Offer) -> Choice:
        return Choice("Leave it to the TSO", partial(self._leave_to_tso, offer))

    def _leave_to_tso(self, offer: Offer) -> Move:
        lead = offer.measure.lead + self.reacts_in + self.rules.tso_steps_in
        return Move(because("leave {what} to the TSO", what=offer.what), partial(self._decline, offer), lead)

    def _decline(self, offer: Offer) -> None:
        self._declined.add(offer.measure.id)
        self.announce("decline", offer.measure.id, "leaves {what} to the TSO", what=offer.what)
        self._assign(offer)

    def _resize(self, offer: Offer, amount: float, why: Reason) -> None:
        if amount > self.offer_shares[offer].held.get(self, 0.0):
            self._declined.discard(offer.measure.id)
            self._assign(offer)
        super()._resize(offer, amount, why)

    def _assign(self, offer: Offer) -> None:
        """Moves its share to the TSO or back, as it now would buy or not."""
        shares, tso = self.offer_shares[offer], self.model.tso_of(self.state)
        for own in [lot for lot in shares.due if self in (lot.buyer, lot.left_by)]:
            left = Lot(tso, own.share, self.reacts_in + self.rules.tso_steps_in, self)
            new = Lot(self, own.share, self.reacts_in) if self.would_buy(offer.measure) else left
            if new != own:
                shares.reassign([new if lot is own else lot for lot in shares.due])
