"""The customers of one class in one state."""

from typing import TYPE_CHECKING, cast

import numpy as np

from gasabm.crisis.agents.buyer import WORTH_RELEASING, due_in, is_news
from gasabm.crisis.agents.provider import Provider
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import Offer, Wanted
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.crisis.system.steps import Steps
from gasabm.flow.network_index import Array

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class Consumer(Provider):
    """The customers of one class in one state. They offer to switch fuel or be interrupted, and report shortages."""

    verb = "reduce_demand"

    def __init__(self, model: "CrisisModel", name: str, claims: Array) -> None:
        super().__init__(model, name)
        self.claims = claims
        self.state = int(self.index.claim_state[claims[0]])
        self.is_short = False
        self._reported: dict[Offer, float] = {}

    def procure(self, offer: Offer, wanted: Wanted) -> None:
        """Gives up demand as the price rises, and takes it up again. What it has prepared costs nothing."""
        amount, held, reported = wanted.amount, offer.called, self._reported.get(offer, 0.0)
        if held * (1 - WORTH_RELEASING) <= amount <= held + (self.model.resolution if held else 0.0):
            return
        if is_news(amount, reported, max(amount, reported)):
            self._reported[offer], curve = amount, cast(DemandCurve, offer.measure)
            demand = float(self.model.analysis.problem().forecast.peak[offer.option.where].sum())
            price = self.model.market.base_price * curve.price_ratio(amount / demand if demand else 0.0)
            if amount > reported:
                template = "gives up {amount:flow} of its demand, {due}: the price would be {price:price}"
                self.report("reduce_demand", curve.id, template, amount=amount, due=due_in(curve.lead), price=price)
            else:
                template = (
                    "gives up only {amount:flow}: the price is down to {price:price}"
                    if amount
                    else "takes up all its demand again"
                )
                self.report("restore_demand", curve.id, template, amount=amount, price=price)
        self.schedule.declare_change()
        offer.resize(amount)

    def notice(self, steps: Steps, short: Array) -> None:
        """Says when a shortage begins or ends, at the start of that step. `short` is by step and claim."""
        own = short.take(self.claims, 1)
        for row, is_short in enumerate((own.sum(1) > 0).tolist()):
            if is_short != self.is_short:
                self.is_short = is_short
                reason = (
                    self._lack(own[row], steps.demand[row]) if is_short else because("gets all that it asks for again")
                )
                time = float(steps.ends[row] - steps.flows.span[row])
                self.model.log.add(self.name, "go_short" if is_short else "served", self.name, reason, time)

    def _lack(self, short: Array, demand: Array) -> Reason:
        worst_first = self.claims[np.argsort(-short, kind="stable")][: np.count_nonzero(short)]
        places = joined(self.index.exits[k].id for k in self.index.claim_exit[worst_first])
        template = "goes without {amount:flow} of its present demand of {demand:flow}, at {places}"
        return because(template, amount=short.sum(), demand=demand[self.claims].sum(), places=places)
