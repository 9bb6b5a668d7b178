"""Notes on what terms gas changes hands, and whose shortage it is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.problem import GapProblem
from gasabm.crisis.market.accounts import Accounts, Purchase, Terms
from gasabm.crisis.market.dispatch import MeasureDispatch
from gasabm.crisis.market.offers import Offer, SheddingOrder
from gasabm.crisis.market.portfolios import Portfolios, Positions
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.crisis.system.recorder import Totals
from gasabm.flow.settings import MeasureEffects, Rates
from gasabm.scenario.plan.measures import Measure


class SolidarityFlow(NamedTuple):
    """Solidarity that one state gives another, and its price."""

    asker: int
    giver: int
    price: float


class Settlement:
    """Keeps the shippers' positions, and enters each change of terms in the accounts."""

    def __init__(self, dispatch: MeasureDispatch) -> None:
        self.dispatch, self.market, self.index = dispatch, (market := dispatch.market), dispatch.index
        self.portfolios = Portfolios(self.index, market.analysis.core.ranking.contract_index)
        holders = {measure.id: self._holder(measure) for measure in market.measures if measure.standing_cost}
        self.accounts = Accounts(market.plan, market.measures, self.portfolios, holders)
        self.positions: Positions
        self._assessed: GapProblem | None = None
        self._purchases: dict[Offer, tuple[object, Purchase]] = {}
        self._noted: tuple[object, ...] = ()
        self._simple = len(self.portfolios.shippers) == len(self.index.states) and not self.index.network.contracts

    def _holder(self, measure: Measure) -> tuple[str, str]:
        """A shippers' standing cost is shown against the first of the state's."""
        state = self.index.states[next(iter(self.index.states_at(measure.targets[0]) if measure.targets else ()), 0)].id
        shipper = next(shipper.id for shipper in self.portfolios.shippers if shipper.state == state)
        payers = {"shipper": shipper, "tso": f"{state}_TSO", "authority": f"{state}_AUTHORITY"}
        return payers[measure.definition.buyer if measure.market else "authority"], measure.id

    def assess(self) -> bool:
        """Finds each shipper's part in the present shortage, or else in an announced one. Says if that is new."""
        analysis = self.market.analysis
        problem, solution = analysis.problem(), self.market.without_measures()
        if self._assessed and (self._simple or (problem is self._assessed and not analysis.announced)):
            return False
        self._assessed, self.positions = problem, self._positions(problem)
        if analysis.announced and not solution.gap.any():
            coming = self._positions(analysis.problem(max(analysis.announced.values())))
            self.positions = self.positions._replace(share=coming.share)
        return True

    def _positions(self, problem: GapProblem) -> Positions:
        solution = self.market.analysis.solve(problem, np.zeros(len(self.market.offers)))
        rates = Rates.of(problem.network, MeasureEffects.none(self.index), problem.stocks)
        return self.portfolios.positions(solution.load, rates.withdrawal, solution.gap)

    def note_cargo(self, offer: Offer, cargo: float, price: float) -> None:
        self.accounts.cargoes.append((offer.schedule.now, self._purchase(offer, 1.0)._replace(price=price), cargo))

    def refund_cargo(self, offer: Offer, cargo: float, arrived: float) -> None:
        """A ship that leaves with its cargo sells it elsewhere."""
        cargoes = self.accounts.cargoes
        cargoes.remove(
            next(row for row in cargoes if (row[0], row[1].measure, row[2]) == (arrived, offer.number, cargo))
        )

    def note_terms(self, totals: Totals, solidarity: Sequence[SolidarityFlow], *, has_gap: bool) -> bool:
        """Says whether there is anything to settle."""
        market, dispatch, now, entered = self.market, self.dispatch, self.market.schedule.now, self.accounts.terms
        standing = market.schedule.changes, dispatch.effects, self._assessed, day_of(now)
        if standing == self._noted:
            return bool(entered and entered[-1].positions)
        self._noted = standing
        bought = (offer for offer in market.offers if offer.drawn and not offer.is_price_response)
        purchases = [self._purchase(offer, offer.in_force / offer.called) for offer in bought]
        purchases += [self._compensation(order) for order in market.sheddings if order.in_use and order.measure.price]
        has_landed = any(day_of(time) == day_of(now) for time, _, _ in self.accounts.cargoes[-1:])
        active = bool(purchases or has_gap or has_landed or self.positions.traded.any())
        if entered and entered[-1].time > now - SAME_TIME:
            entered.pop()
        if active or (entered and entered[-1].positions):
            running = (totals.used.copy(), totals.short.copy(), totals.demanded.copy())
            positions, prices = self.positions if active else None, tuple(dispatch.prices.now.tolist())
            entered.append(Terms(now, *running, prices, tuple(purchases), positions, self._given(solidarity)))
        return active

    def _purchase(self, offer: Offer, arrived: float) -> Purchase:
        """`arrived` is the share of the call that is in force, which is that of the quickest buyers."""
        key = offer.lots, arrived, offer.measure.price
        if (known := self._purchases.get(offer)) and known[0] == key:
            return known[1]
        buyers, left = dict[str, float](), arrived
        for lot in offer.lots:
            buyers[lot.buyer.name] = buyers.get(lot.buyer.name, 0.0) + min(lot.share, left) / arrived
            left = max(left - lot.share, 0.0)
        partners = (f"{self.index.states[state].id}_TSO" for state in offer.crosses if state != offer.buyer.state)
        seller, price = next(partners, offer.provider.name), offer.measure.price or 0.0
        self._purchases[offer] = key, Purchase(offer.number, offer.buyer.state, seller, tuple(buyers.items()), price)
        return self._purchases[offer][1]

    def _compensation(self, order: SheddingOrder) -> Purchase:
        state, price = self.index.states[order.state].id, order.measure.price or 0.0
        return Purchase(order.number, order.state, f"{state}_CUSTOMERS", ((f"{state}_AUTHORITY", 1.0),), price)

    def _given(self, solidarity: Sequence[SolidarityFlow]) -> tuple[tuple[int, int, float, float], ...]:
        """What each giver gives is divided among those whom it helps, by what they receive."""
        received, found = self.dispatch.received, []
        for asker, giver, price in solidarity:
            helped = [max(received[other.asker], 0.0) for other in solidarity if other.giver == giver]
            if received[giver] < 0 < received[asker]:
                found.append((asker, giver, float(-received[giver] * received[asker] / sum(helped)), price))
        return tuple(found)
