"""Who provides each offer and who buys it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np

from gasabm.adequacy.problem import GapSolution
from gasabm.crisis.agents.buyer import WORTH_RELEASING, Buyer
from gasabm.crisis.agents.consumer import Consumer
from gasabm.crisis.agents.lng import LngProcurement
from gasabm.crisis.agents.offer_shares import OfferShares
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.agents.shipper import Shipper
from gasabm.crisis.log import because
from gasabm.crisis.market.offers import Lot, Offer, Wanted
from gasabm.flow.network_index import NO_STATE, Array, integers
from gasabm.scenario.plan.measures import ROUTES
from gasabm.scenario.quantities.units import Kind

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

_OWN_CHOICE = because("the shipper judges it right")


class Procurement:
    """Brings the offers and the agents together: it asks providers for their terms, and has buyers call and release."""

    def __init__(self, model: "CrisisModel", providers: Mapping[Offer, Provider]) -> None:
        self.model, self.market, self.providers = model, model.market, providers
        self.shares = {offer: OfferShares(offer) for offer in self.market.offers}
        self.lng = LngProcurement(self.market, model.settlement)
        self._own_terms = [offer for offer in self.shares if offer.market and providers[offer].name in model.replaced]
        self._own_quantities = {shipper for shipper in model.shippers if shipper.name in model.replaced}
        self._restated: list[Offer] = []
        offers = sorted(self.market.offers, key=lambda offer: offer.number)
        self._home = integers(NO_STATE if offer.option.effect in ROUTES else offer.state for offer in offers)
        self._reach: tuple[GapSolution | None, Array] = None, np.zeros((len(offers), len(model.index.states)), bool)
        self._assigned: dict[Offer, tuple[int, float | None]] = {}
        """The state and the price for which each offer's buyers were found."""
        self._shares_then: Array | None = None
        for offer, provider in providers.items():
            offer.provider = provider

    def collect_terms(self) -> None:
        self._restated = [offer for offer in self._own_terms if self.providers[offer].state_terms(offer)]
        if self._restated:
            self.market.sort_offers()

    def find_buyers(self, gaps: list[float]) -> None:
        """Who calls an offer also releases it, unless its terms have changed since."""
        model, states = self.model, self._states_to_buy_for(gaps)
        if self._shares_then is not model.settlement.positions.share or model.has_other_classes:
            self._shares_then, self._assigned = model.settlement.positions.share, {}
        for offer in self.market.offers:
            if not offer.called or offer in self._restated:
                terms = states[offer.number], offer.measure.price
                if self._assigned.get(offer) != terms:
                    self._assigned[offer] = terms
                    offer.assign(self._lots(offer, terms[0]))
            if model.has_other_classes and offer.market:
                model.tso_of(offer.buyer.state).ask_for(offer)
        self.lng.note_terms()

    def _states_to_buy_for(self, gaps: list[float]) -> list[int]:
        """By the offers' numbers: its own state, unless only others are short. Then the shortest that it can reach."""
        if len(gaps) == 1 or not any(gaps):
            return [max(state, 0) for state in self._home.tolist()]
        analysis, solution = self.model.analysis, self.market.without_measures()
        if solution is not self._reach[0] and len(self.market.offers):
            reached = analysis.solver.reached_from(analysis.problem(), analysis.options, solution)
            self._reach = solution, self.market.offer_nodes @ reached.T
        lacks = np.append(gaps, 0.0)
        helps = self._reach[1] * lacks[:-1]
        elsewhere = np.where(self._home == NO_STATE, lacks.argmax(), self._home)
        others = np.where(helps.any(1), helps.argmax(1), elsewhere)
        return cast(list[int], np.where(lacks[self._home] > 0, self._home, others).tolist())

    def _lots(self, offer: Offer, state: int) -> list[Lot]:
        model, measure = self.model, offer.measure
        if not offer.market:
            return [Lot(model.authority_of(offer.state))]
        if offer.is_price_response:
            return [Lot(cast(Consumer, offer.provider))]
        tso, shares = model.tso_of(state), model.settlement.positions.share
        if measure.definition.buyer == "tso":
            return [Lot(tso)]
        return [
            Lot(shipper, share, shipper.reacts_in)
            if shipper.would_buy(measure)
            else Lot(tso, share, shipper.reacts_in + tso.rules.tso_steps_in, shipper)
            for shipper in model.shippers_of(tso.state)
            if (share := shares.item(shipper.number)) > 1e-9
        ]

    def procure(self, wanted: list[Wanted]) -> None:
        """`wanted` is by offer, as the market has cleared."""
        amounts = dict(zip(self.market.offers, wanted, strict=True))
        self.lng.add_needs(amounts)
        for offer, amount in amounts.items():
            if amount.amount == offer.called and not self.model.has_other_classes:
                continue
            if not (
                self._own_quantities and not offer.is_price_response and self._procure_apart(self.shares[offer], amount)
            ):
                offer.buyer.procure(offer, amount)
        self.lng.follow_calls(amounts)

    def _procure_apart(self, shares: OfferShares, wanted: Wanted) -> bool:
        """If a user's shipper departs from the advice, each buyer calls its own part. Says whether that is so."""
        offer = shares.offer
        advised = {buyer: wanted.amount * shares.share(buyer) for buyer in shares.buyers if isinstance(buyer, Shipper)}
        chosen = {shipper: self._quantity(shipper, offer, amount) for shipper, amount in advised.items()}
        if chosen == advised and not shares.is_split:
            return False
        scale = min(offer.volume / (sum(chosen.values()) or 1.0), 1.0)
        amounts: dict[Buyer, float] = {shipper: scale * amount for shipper, amount in chosen.items()}
        tso = self.model.tso_of(offer.buyer.state)
        shares.delays[tso] = max((shipper.reacts_in for shipper in advised), default=0.0) + tso.rules.tso_steps_in
        left = wanted.amount - sum(amounts.values())
        amounts[tso] = left if left > self.model.resolution else 0.0
        # Releases come first, so that the calls never add up to more than is on offer.
        for buyer in sorted(amounts, key=lambda buyer: amounts[buyer] - shares.held.get(buyer, 0.0)):
            amount, held = amounts[buyer], shares.held.get(buyer, 0.0)
            by_choice = isinstance(buyer, Shipper) and chosen[buyer] != advised[buyer]
            if amount > held + self.model.resolution:
                shares.resize(
                    buyer,
                    min(amount, offer.volume - shares.held_by_others(buyer)),
                    _OWN_CHOICE if by_choice else buyer.motive(offer, wanted),
                )
            elif amount < (held - self.model.resolution if by_choice and amount else held * (1 - WORTH_RELEASING)):
                shares.resize(buyer, amount, _OWN_CHOICE if by_choice else because("no more is needed"))
        offer.lead = max(shares.lead(buyer) for buyer in shares.buyers)
        return True

    def _quantity(self, shipper: Shipper, offer: Offer, advised: float) -> float:
        if shipper not in self._own_quantities or not offer.open or offer.spent:
            return advised
        return shipper._in_si(shipper.quantity_to_buy(offer.measure, advised), Kind.FLOW, "quantity_to_buy")
