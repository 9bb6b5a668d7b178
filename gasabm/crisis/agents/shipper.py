"""Whoever buys gas for some of a state's customers."""

import math
from typing import TYPE_CHECKING

from gasabm.crisis.agents.buyer import Buyer, is_news
from gasabm.crisis.log import because, joined
from gasabm.scenario.plan.measures import Measure

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Shipper(Buyer):
    """A supplier of some of a state's customers. It renominates, trades, and buys up to its price limit."""

    def __init__(self, model: "CrisisModel", number: int) -> None:
        own = model.settlement.portfolios.shippers[number]
        super().__init__(model, own.id, int(model.settlement.portfolios.state[number]))
        self.number, self.reacts_in = number, own.reacts_in
        self.price_limit = math.inf if own.price_limit is None else own.price_limit
        self._said = (0.0, 0.0, 0.0)

    def would_buy(self, measure: Measure) -> bool:
        """Whether it pays for its share of an offer. If not, the TSO buys that later, and charges it."""
        return (measure.price or 0.0) <= self.price_limit

    def quantity_to_buy(self, measure: Measure, advised: float) -> float | str:
        """The kg/s that it holds of an offer that it would buy. The TSO buys later what is then still needed."""
        return advised

    def renominate(self) -> None:
        """Says what has become of its contracts."""
        positions = self.model.settlement.positions
        figures = (float(each[self.number]) for each in (positions.renominated, positions.traded, positions.lost))
        moved, traded, lost = now = tuple(each if abs(each) > self.model.resolution else 0.0 for each in figures)
        scale = moved + abs(traded) + lost
        if not any(is_news(abs(new), abs(old), scale) for new, old in zip(now, self._said, strict=True)):
            return
        self._said = moved, traded, lost
        parts = (
            ("takes {amount:flow} more under its other contracts", moved),
            ("buys {amount:flow} from other shippers", traded),
            ("sells {amount:flow} to other shippers", -traded),
            ("still lacks {amount:flow} that its contracts should deliver", lost),
        )
        said = [because(template, amount=amount) for template, amount in parts if amount > 0]
        self.announce("renominate", self.rules.id, "{what}", what=joined(said or [because("nominates as usual again")]))
