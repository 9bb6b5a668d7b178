"""Who buys each offer, and on what terms gas changes hands."""

from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.market.accounts import Accounts, Purchase, Terms
from gasabm.crisis.market.offers import Lot, Offer, SheddingOrder
from gasabm.crisis.market.portfolios import Positions
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.crisis.system.recorder import Totals
from gasabm.flow.core import GapProblem
from gasabm.flow.network_index import NO_STATE
from gasabm.flow.settings import MeasureEffects, Rates
from gasabm.scenario.plan.measures import ROUTES, Measure

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Settlement:
    def __init__(self, region: "CrisisModel") -> None:
        self.region, self.market, self.portfolios = region, region.market, region.portfolios
        holders = {measure.id: self._holder(measure) for measure in region.measures if measure.standing_cost}
        self.accounts = Accounts(self.market.plan, region.measures, self.portfolios, holders)
        self.positions: Positions
        self._assessed: GapProblem | None = None
        self._noted: tuple[object, ...] = ()
        self._simple = len(region.shippers) == len(region.tsos) and not region.index.network.contracts

    def _holder(self, measure: Measure) -> tuple[str, str]:
        """A shippers' standing cost is shown against the first of the state's."""
        region = self.region
        state = next(iter(region.index.states_at(measure.targets[0]) if measure.targets else ()), 0)
        shipper = next(shipper for shipper in region.shippers if shipper.state == state)
        payers = {"shipper": shipper, "tso": region.tsos[state], "authority": region.authorities[state]}
        return payers[measure.about.buyer if measure.market else "authority"].name, measure.id

    def assess(self) -> None:
        """Each shipper's part in the shortage: in the present one, or else in one that is announced."""
        region, analysis = self.region, self.region.analysis
        problem, solution = analysis.problem(), self.market.without_measures()
        if self._assessed and (self._simple or (problem is self._assessed and not region.announced)):
            return
        self._assessed, self.positions = problem, self._positions(problem)
        for shipper in region.shippers:
            shipper.renominate(self.positions)
        if region.announced and not solution.gap.any():
            coming = self._positions(analysis.problem(max(region.announced.values())))
            self.positions = self.positions._replace(share=coming.share)

    def _positions(self, problem: GapProblem) -> Positions:
        solution = self.region.analysis.plan(problem, np.zeros(len(self.market.offers)))
        rates = Rates.of(problem.network, MeasureEffects.none(self.region.index), problem.stocks)
        return self.portfolios.positions(solution.load, rates.withdrawal, solution.gap)

    def assign(self, offer: Offer, gaps: list[float]) -> None:
        """An offer is bought for its own state, unless only others are short. Who calls it also releases it."""
        region, measure = self.region, offer.measure
        own = offer.state != NO_STATE and (gaps[offer.state] or not any(gaps)) and offer.option.effect not in ROUTES
        tso = region.tsos[offer.state if own else gaps.index(max(gaps))]
        if not offer.market:
            lots = [Lot(region.authorities[offer.state])]
        elif measure.about.buyer == "tso":
            lots = [Lot(tso)]
        else:
            lots = [
                Lot(shipper, share, shipper.reacts_in)
                if shipper.would_buy(measure)
                else Lot(tso, share, shipper.reacts_in + tso.rules.tso_steps_in, shipper)
                for shipper, share in zip(region.shippers, self.positions.share.tolist(), strict=True)
                if shipper.state == tso.state and share > 1e-9
            ]
        offer.lots = tuple(sorted(lots, key=lambda lot: lot.delay))
        offer.lead = measure.lead + offer.lots[-1].delay

    def note_cargo(self, offer: Offer, cargo: float) -> None:
        self.accounts.cargoes.append((offer.schedule.now, self._purchase(offer, 1.0), cargo))

    def note_terms(self, totals: Totals) -> bool:
        """Says whether there is anything to settle."""
        region, market, dispatch = self.region, self.market, self.region.dispatch
        standing = region.log.news, dispatch.effects, self._assessed, day_of(region.schedule.now)
        if standing == self._noted:
            return bool(self.accounts.terms and self.accounts.terms[-1].positions)
        self._noted = standing
        purchases = [self._purchase(offer, offer.in_force / offer.called) for offer in market.offers if offer.drawn]
        purchases += [self._compensation(order) for order in market.sheddings if order.in_use and order.measure.price]
        active = bool(purchases or any(tso.gap for tso in region.tsos) or self.positions.traded.any())
        books = self.accounts.terms
        if books and books[-1].time > region.schedule.now - SAME_TIME:
            books.pop()
        if active or (books and books[-1].positions):
            running = (totals.used.copy(), totals.short.copy(), totals.demanded.copy())
            positions = self.positions if active else None
            books.append(
                Terms(region.schedule.now, *running, dispatch.price, tuple(purchases), positions, self._solidarity())
            )
        return active

    def _purchase(self, offer: Offer, arrived: float) -> Purchase:
        """`arrived` is the share of the call that is in force, which is that of the quickest buyers."""
        buyers, left = dict[str, float](), arrived
        for lot in offer.lots:
            buyers[lot.buyer.name] = buyers.get(lot.buyer.name, 0.0) + min(lot.share, left) / arrived
            left = max(left - lot.share, 0.0)
        partners = self.region.tsos[offer.buyer.state].partners(offer)
        seller = partners[0].name if partners else offer.provider.name
        return Purchase(self.market.offers.index(offer), offer.buyer.state, seller, tuple(buyers.items()))

    def _compensation(self, order: SheddingOrder) -> Purchase:
        region, number = self.region, len(self.market.offers) + self.market.sheddings.index(order)
        payer = region.authorities[order.state].name
        return Purchase(number, order.state, f"{region.index.states[order.state].id}_CUSTOMERS", ((payer, 1.0),))

    def _solidarity(self) -> tuple[tuple[int, int, float, float], ...]:
        """What each giver gives is divided among those whom it helps, by what they receive."""
        received = self.region.dispatch.received
        flowing = [request for each in self.region.authorities for request in each.requests if request.flowing]
        found = []
        for request in flowing:
            asker, giver = request.asker.state, request.giver.state
            helped = [max(received[other.asker.state], 0.0) for other in flowing if other.giver is request.giver]
            if received[giver] < 0 < received[asker]:
                found.append((asker, giver, float(-received[giver] * received[asker] / sum(helped)), request.price))
        return tuple(found)
