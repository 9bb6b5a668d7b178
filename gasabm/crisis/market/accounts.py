"""Who pays whom. The run only notes the terms as they change; the payments are worked out when they are asked for.

Imbalance follows the Balancing Network Code 312/2014, Articles 21, 22 and 29. A day runs from the start of the run.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gasabm.crisis.market.portfolios import Portfolios, Positions
from gasabm.crisis.schedule import SAME_TIME, day_of
from gasabm.flow.network_index import Array
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.plan.measures import ROUTES, Measure
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.quantities.units import DAY

_LEAST = 0.005
"""Less than a cent is no payment."""
Amounts = dict[int, float]
"""The kg by the number of a measure."""


class Payment(NamedTuple):
    """What one party paid another on one day for one purpose."""

    time: float
    """The end of the day on which it fell due."""
    payer: str
    payee: str
    purpose: str
    measure: str
    gas: float
    amount: float


class Purchase(NamedTuple):
    """A measure in use."""

    measure: int
    state: int
    """For which it was bought."""
    seller: str
    buyers: tuple[tuple[str, float], ...]
    price: float


class Terms(NamedTuple):
    """What holds from `time` to the next terms, and the running totals at that time."""

    time: float
    used: Array
    short: Array
    demanded: Array
    prices: tuple[float, ...] = ()
    """By state."""
    purchases: tuple[Purchase, ...] = ()
    positions: Positions | None = None
    """None while there is nothing to settle."""
    solidarity: tuple[tuple[int, int, float, float], ...] = ()
    """The asker, the giver, the kg/s and their price."""


class _Period(NamedTuple):
    """The time from one entry of terms to the next, and what is charged for in it."""

    terms: Terms
    after: Terms
    charged: Amounts


@dataclass(frozen=True)
class Accounts:
    """The terms on which gas changed hands during a run, from which its costs and payments follow."""

    plan: Plan
    measures: tuple[Measure, ...]
    portfolios: Portfolios
    holders: dict[str, tuple[str, str]]
    """For each measure with a standing cost, who pays it and to whom."""
    terms: list[Terms] = field(default_factory=list)
    cargoes: list[tuple[float, Purchase, float]] = field(default_factory=list)
    """Spot cargoes are paid for whole, on arrival."""

    def costs(self, used: Array, duration: float) -> dict[str, float]:
        """By measure."""
        prices = [measure.price or 0.0 for measure in self.measures]
        costs = [price * float(kg) for price, kg in zip(prices, used, strict=True)]
        for time, purchase, cargo in self.cargoes:
            costs[purchase.measure] += purchase.price * cargo if time <= duration else 0.0
        for terms, drawn, charged in self._charges(self.terms, used):
            for purchase in terms.purchases:
                # A provider of the user's may have asked another price than the plan's.
                k = purchase.measure
                costs[k] += purchase.price * charged[k] - prices[k] * drawn[k]
        # Gas that was all paid for as cargo leaves only rounding.
        costs = [
            cost if cost > 1e-12 * price * kg else 0.0 for cost, price, kg in zip(costs, prices, used, strict=True)
        ]
        return {m.id: cost + m.standing_cost * duration for m, cost in zip(self.measures, costs, strict=True)}

    def _charges(self, entered: list[Terms], used: Array) -> Iterator[tuple[Terms, Amounts, Amounts]]:
        """Each of these terms, with the kg drawn under it until the totals were `used`, and the kg that are charged.

        As much as has been paid for as cargo goes out free of charge, pro rata under all offers at that terminal.
        """
        prepaid, cargoes = dict[Target, float](), deque(self.cargoes)
        for terms, after in zip(entered, [*(terms.used for terms in entered[1:]), used], strict=False):
            while cargoes and cargoes[0][0] <= terms.time + SAME_TIME:
                _, purchase, cargo = cargoes.popleft()
                terminal = self.measures[purchase.measure].targets[0]
                prepaid[terminal] = prepaid.get(terminal, 0.0) + cargo
            bought = (purchase.measure for purchase in terms.purchases)
            drawn = {k: max(min(after.item(k), used.item(k)) - terms.used.item(k), 0.0) for k in bought}
            charged = dict(drawn)
            for terminal, left in prepaid.items():
                own = [k for k in drawn if self.measures[k].targets[0] == terminal]
                if total := sum(drawn[k] for k in own):
                    charged |= {k: drawn[k] * max(1 - left / total, 0.0) for k in own}
                    prepaid[terminal] = max(left - total, 0.0)
            yield terms, drawn, charged

    def payments(self, last: Terms) -> Iterator[Payment]:
        """Summed by day. `last` has the time and the totals at which to settle."""
        entered = [terms for terms in self.terms if terms.time < last.time]
        charges = zip(self._charges(entered, last.used), [*entered[1:], last], strict=False)
        periods = (_Period(terms, after, charged) for (terms, _, charged), after in charges)
        active = (period for period in periods if period.terms.positions and period.after.time > period.terms.time)
        due = [
            payment
            for _, day in groupby(active, lambda period: day_of(period.terms.time))
            for payment in self._settle(list(day))
        ]
        due += [
            payment
            for time, purchase, cargo in self.cargoes
            if time <= last.time
            for payment in self._bought(time, purchase, cargo, "cargo")
        ]
        sums: dict[tuple[float, str, str, str, str], Array] = defaultdict(lambda: np.zeros(2))
        for payment in due:
            sums[min((day_of(payment.time) + 1) * DAY, last.time), *payment[1:5]] += payment[5:]
        for measure in self.measures:
            if measure.standing_cost:
                sums[last.time, *self.holders[measure.id], "standing", measure.id] += (
                    0.0,
                    measure.standing_cost * last.time,
                )
        found = (Payment(*key, *sums[key].tolist()) for key in sorted(sums, key=lambda key: key[0]))
        return (payment for payment in found if payment.amount >= _LEAST or payment.gas >= 1.0)

    def _bought(self, time: float, purchase: Purchase, kg: float, purpose: str = "measure") -> Iterator[Payment]:
        measure = self.measures[purchase.measure]
        for buyer, share in purchase.buyers:
            yield Payment(time, buyer, purchase.seller, purpose, measure.id, share * kg, share * kg * purchase.price)

    def _settle(self, day: list[_Period]) -> Iterator[Payment]:
        for terms, after, charged in day:
            for purchase in terms.purchases:
                yield from self._bought(terms.time, purchase, charged[purchase.measure])
            yield from self._trades(terms, after.time - terms.time)
            for asker, giver, rate, price in terms.solidarity:
                payer, payee = (f"{self.plan.states[k].id}_AUTHORITY" for k in (asker, giver))
                kg = rate * (after.time - terms.time)
                yield Payment(terms.time, payer, payee, "solidarity", "", kg, kg * price)
        for state in range(len(self.plan.states)):
            yield from self._balance(state, day)

    def _trades(self, terms: Terms, span: float) -> Iterator[Payment]:
        assert terms.positions
        traded, portfolios = terms.positions.traded, self.portfolios
        for buyer in np.flatnonzero(traded > 0).tolist():
            sold = np.maximum(-traded, 0.0) * (portfolios.state == portfolios.state[buyer])
            for seller in np.flatnonzero(sold).tolist():
                kg = traded[buyer] * sold[seller] / sold.sum() * span
                names = portfolios.shippers[buyer].id, portfolios.shippers[seller].id
                yield Payment(terms.time, *names, "trade", "", kg, kg * terms.prices[portfolios.state[buyer]])

    def _balance(self, state: int, day: list[_Period]) -> Iterator[Payment]:
        """A shipper is short by its share of the shortage, less what it bought and what its customers did not get."""
        own = np.flatnonzero(self.portfolios.state == state)
        names, serves = [self.portfolios.shippers[k].id for k in own], self.portfolios.serves[own]
        tso, time = f"{self.plan.states[state].id}_TSO", day[0][0].time
        imbalance, dearest = np.zeros(len(own)), 0.0
        landed = ((purchase, cargo) for at, purchase, cargo in self.cargoes if time <= at < day[-1].after.time)
        spent = sum(cargo * dict(purchase.buyers).get(tso, 0.0) * purchase.price for purchase, cargo in landed)
        for terms, after, charged in day:
            assert terms.positions
            covered = serves @ (after.short - terms.short)
            shortage = covered.sum()
            for purchase in terms.purchases:
                measure = self.measures[purchase.measure]
                if purchase.state != state or not measure.market or measure.effect in ROUTES:
                    continue
                kg, buyers = (after.used - terms.used)[purchase.measure], dict(purchase.buyers)
                shortage += kg
                covered += [kg * buyers.get(name, 0.0) for name in names]
                if kg * buyers.get(tso, 0.0) > 0:
                    dearest = max(dearest, purchase.price)
                    spent = spent + charged[purchase.measure] * buyers[tso] * purchase.price
            imbalance += covered - shortage * terms.positions.share[own]
        average = np.average(
            [terms.prices[state] for terms, _, _ in day], weights=[after.time - terms.time for terms, after, _ in day]
        )
        buy = max(dearest, average * (1 + self.plan.imbalance_adjustment))
        sell = average * (1 - self.plan.imbalance_adjustment)
        charges = -imbalance * np.where(imbalance < 0, buy, sell)
        # The TSO neither gains nor loses by balancing.
        load = serves @ (day[-1][1].demanded - day[0][0].demanded)
        neutrality = (spent - charges.sum()) * (load / load.sum() if load.any() else np.full(len(own), 1 / len(own)))
        for purpose, amounts, gas in (("imbalance", charges, np.abs(imbalance)), ("neutrality", neutrality, 0 * load)):
            for name, amount, kg in zip(names, amounts.tolist(), gas.tolist(), strict=True):
                yield Payment(time, *((name, tso) if amount > 0 else (tso, name)), purpose, "", kg, abs(amount))
