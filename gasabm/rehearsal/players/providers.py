"""The roles that can say no: a facility to its own offers, and a TSO to a neighbour's use of its links."""

from collections.abc import Iterator
from functools import partial

from gasabm.audit import Rule
from gasabm.crisis.agents.facility import Facility
from gasabm.crisis.agents.tso import Tso
from gasabm.crisis.log import because, joined
from gasabm.crisis.market.offers import Offer
from gasabm.flow.network_index import NO_STATE
from gasabm.rehearsal import actions
from gasabm.rehearsal.players.buyer import BuyingPlayer, find_measure
from gasabm.rehearsal.players.player import NO_CHANGE, Choice, Move, Objection, Player, Question
from gasabm.scenario.network.tables import SOURCE_TABLES
from gasabm.scenario.plan.measures import ROUTES, Measure


class ProvidingPlayer(Player):
    """A role that can withhold offers. They stand until then, so a call goes ahead while the player is being asked."""

    withholds: frozenset[str] = frozenset()

    @property
    def own_offers(self) -> list[Offer]:
        raise NotImplementedError

    def leave(self) -> None:
        super().leave()
        for offer in self.own_offers:
            self._set_offered(offer, on=True)

    def update_questions(self) -> None:
        for offer in self.own_offers:
            question = None
            if offer.called and not offer.withheld and offer.buyer is not self:
                buyers = joined(dict.fromkeys(lot.buyer.name for lot in offer.lots))
                ask = because("agree to {amount:flow} of {what}", amount=offer.called, what=offer.what)
                why = because("it is called by {buyers}, and goes ahead unless you refuse", buyers=buyers)
                no = Choice("Refuse", partial(self._offer, offer, on=False))
                question = Question("agree", ask, why, Choice("Agree"), no)
            self.ask(f"to {offer.measure.id}", question)

    def check(self, order: actions.Order) -> Move:
        if not isinstance(order, actions.Offer):
            return super().check(order)
        return self._offer(find_measure(self.own_offers, order.measure, self), on=order.on)

    def _offer(self, offer: Offer, *, on: bool) -> Move:
        if on == (offer.measure.id not in self.withholds):
            raise actions.Refusal(NO_CHANGE)
        said = because("{verb} {what}", verb="offer" if on else "withhold", what=offer.what)
        return Move(
            said,
            partial(self._set_offered, offer, on=on),
            objections=() if on else tuple(self._objections_to_withholding(offer)),
        )

    def _set_offered(self, offer: Offer, *, on: bool) -> None:
        self.withholds = self.withholds - {offer.measure.id} if on else self.withholds | {offer.measure.id}
        self.model.tso_of(offer.buyer.state).ask_for(offer)

    def _objections_to_withholding(self, offer: Offer) -> Iterator[Objection]:
        buyer = self.model.tso_of(offer.buyer.state)
        crosses = any(self.index.states_at(target) != [buyer.state] for target in offer.measure.targets)
        if offer.option.effect in ROUTES and crosses and buyer.gap:
            template = "{state} lacks {gap:flow}, and the flow of gas to it may not be unduly restricted"
            yield self.objection(Rule.OPEN_BORDERS, template, state=buyer.rules.id, gap=buyer.gap)


class FacilityPlayer(ProvidingPlayer, Facility):
    """A facility whose role a player can take."""

    title = "facility"
    reads_the_network = False

    @property
    def is_source(self) -> bool:
        return self.target.table in SOURCE_TABLES

    @property
    def states(self) -> list[int]:
        return self.index.states_at(self.target)

    @property
    def own_offers(self) -> list[Offer]:
        return [offer for offer in self.model.market.offers if offer.market and offer.provider is self]

    def offers(self, measure: Measure) -> bool:
        return measure.id not in self.withholds


class TsoPlayer(BuyingPlayer, ProvidingPlayer, Tso):
    """A TSO whose role a player can take."""

    title = "TSO"

    @property
    def own_offers(self) -> list[Offer]:
        """The routes through its links that a neighbour could want."""
        routes = (offer for offer in self.offer_shares if offer.market and offer.option.effect in ROUTES)
        return [offer for offer in routes if self._touches(offer) and self.model.neighbours[self.state]]

    def buys(self, offer: Offer) -> bool:
        at_home = self._touches(offer) or offer.state == NO_STATE
        return offer.market and offer.measure.definition.buyer == "tso" and at_home

    def consents(self, measure: Measure) -> bool:
        return measure.id not in self.withholds

    def _touches(self, offer: Offer) -> bool:
        return any(self.state in self.index.states_at(target) for target in offer.measure.targets)
