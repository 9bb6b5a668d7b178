"""Calling and releasing, as a player does it."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TypeVar, cast

from gasabm.crisis.agents.buyer import WORTH_RELEASING, Buyer
from gasabm.crisis.agents.offer_shares import OfferShares
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import Commitment, Offer, Wanted
from gasabm.crisis.schedule import SAME_TIME
from gasabm.rehearsal.actions import Call, Forbidden, Order, Refusal
from gasabm.rehearsal.players.player import JUDGEMENT, NO_CHANGE, NOT_NOW, Choice, Move, Objection, Player, Question
from gasabm.report.wording import spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.keys.fields import FLOW
from gasabm.scenario.plan.measures import Effect

_ROUNDING = 0.005
"""A page shows three digits, so an amount this near to all that is left means all of it."""
_Item = TypeVar("_Item", bound=Commitment)


def find_measure(items: Iterable[_Item], measure: str, player: Player) -> _Item:
    for item in items:
        if item.measure.id == measure:
            return item
    raise Forbidden(f'{player.name} cannot do that with a measure "{measure}".')


class BuyingPlayer(Player, Buyer):
    """A role that calls and releases measures."""

    offer_shares: dict[Offer, OfferShares]
    played_buyers: list["BuyingPlayer"]
    """The buyers whose roles are taken, in that order. All buyers share this list."""

    def take(self) -> None:
        super().take()
        self.played_buyers.append(self)

    def leave(self) -> None:
        super().leave()
        self.played_buyers.remove(self)

    @property
    def states(self) -> list[int]:
        return [self.state]

    @property
    def callable_offers(self) -> list[Offer]:
        """Those that it is the buyer for at home, and any that the market has left to it."""
        asked = self._questions if self.taken else ()
        return [
            offer
            for offer, shares in self.offer_shares.items()
            if self.buys(offer) or shares.held.get(self) or offer.measure.id in asked
        ]

    def buys(self, offer: Offer) -> bool:
        raise NotImplementedError

    def procure(self, offer: Offer, wanted: Wanted) -> None:
        """The market calls this on the offer's first buyer alone."""
        shares = self.offer_shares[offer]
        if shares.is_split or any(cast(Player, lot.buyer).taken for lot in shares.due):
            self._review_shares(shares, wanted)
        else:
            super().procure(offer, wanted)
        for player in self.played_buyers:
            player.advise(offer, wanted)

    def _review_shares(self, shares: OfferShares, wanted: Wanted) -> None:
        """The agents buy their shares of what is wanted, as far as the players have not."""
        offer, buyers = shares.offer, cast(list[BuyingPlayer], shares.buyers)
        players, agents = ([buyer for buyer in buyers if buyer.taken is taken] for taken in (True, False))
        for player in players if offer.withheld else ():
            shares.resize(player, 0.0, because("it is no longer offered"))
        theirs = sum(map(shares.share, agents))
        left = min(wanted.amount * theirs, max(wanted.amount - sum(shares.held.get(each, 0.0) for each in players), 0))
        for agent in agents:
            amount, held = left * shares.share(agent) / theirs if theirs else 0.0, shares.held.get(agent, 0.0)
            if amount > held + agent.model.resolution:
                shares.resize(agent, amount, agent.motive(offer, wanted))
            elif amount < held * (1 - WORTH_RELEASING):
                shares.resize(agent, amount, because("no more is needed"))

    def advise(self, offer: Offer, wanted: Wanted) -> None:
        self.ask(offer.measure.id, self._advice(offer, wanted))

    def _advice(self, offer: Offer, wanted: Wanted) -> Question | None:
        shares = self.offer_shares[offer]
        held, left = shares.held.get(self, 0.0), max(wanted.amount - shares.held_by_others(self), 0.0)
        amount = min(wanted.amount * shares.share(self), left)
        if amount > held + (self.model.resolution if held else 0.0):
            why = self.motive(offer, wanted)
            yes, no = Choice(self.verb.title(), partial(self.call, offer, amount, why)), self.instead_of_calling(offer)
            return Question("call", self._in_words(offer, amount, held), why, yes, no, shares.lead(self), amount)
        # What is held of the market's offers and not drawn costs nothing, unless ships sail for it.
        trims = (not offer.market or offer.measure.effect is Effect.CARGO) and not self._at_its_limit(offer, left)
        if held and (not left or (trims and left < held * (1 - WORTH_RELEASING))):
            why = because("no more is needed" if left else "it is spent" if offer.spent else "it is not needed")
            said, yes = self._in_words(offer, left, held), Choice("Release", partial(self.call, offer, left, why))
            return Question("release", said, why, yes, Choice("Keep"), urgent=not (offer.market or left))
        return None

    def instead_of_calling(self, offer: Offer) -> Choice:
        return NOT_NOW

    def check(self, order: Order) -> Move:
        if not isinstance(order, Call):
            return super().check(order)
        offer = find_measure(self.callable_offers, order.measure, self)
        try:
            amount = FLOW.read(order.amount, self.index.scenario._catalogue)
        except ValueError as error:
            raise Refusal(f"The amount cannot be read: {error}") from None
        most = offer.volume - self.offer_shares[offer].held_by_others(self)
        if amount > most * (1 + _ROUNDING):
            raise Refusal(because("No more than {most:flow} of {what} is to be had.", most=most, what=offer.what))
        return self.call(offer, most if amount > most * (1 - _ROUNDING) else amount, because(JUDGEMENT))

    def call(self, offer: Offer, amount: float, why: Reason) -> Move:
        shares = self.offer_shares[offer]
        held = shares.held.get(self, 0.0)
        if amount == held:
            raise Refusal(NO_CHANGE)
        said, carry_out = self._in_words(offer, amount, held), partial(self._resize, offer, amount, why)
        if amount < held:
            return Move(said, carry_out)
        if offer.withheld or offer.time_left <= SAME_TIME:
            raise Refusal(f"{offer.measure.id} is {'not on offer' if offer.withheld else 'spent'}.")
        return Move(said, carry_out, shares.lead(self), tuple(self.objections_to(offer)))

    def _resize(self, offer: Offer, amount: float, why: Reason) -> None:
        self.offer_shares[offer].resize(self, amount, why)

    def objections_to(self, item: Commitment) -> Iterator[Objection]:
        if item.from_level and self.model.levels[item.state] < item.from_level:
            level = spaced(LEVELS[item.from_level])
            yield Objection("The plan", because("it allows {what} only from {level} on", what=item.what, level=level))

    def _in_words(self, offer: Offer, amount: float, held: float) -> Reason:
        if amount < held:
            template = "cut {what} to {amount:flow}" if amount else "release {what}"
            return because(template, what=offer.what, amount=amount)
        price = offer.measure.price
        return because(
            "{verb} {amount:flow}{instead} of {what}{price}",
            verb=self.verb, amount=amount, what=offer.what,
            instead=because(" instead of {held:flow}", held=held) if held else "",
            price="" if price is None else because(" for {price:price}", price=price),
        )  # fmt: skip
