"""Demand that answers the price, as one offer for each state and row of `price_response`."""

import math
from collections.abc import Iterator

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.plan.measures.demand import DemandMeasure
from gasabm.scenario.plan.measures.measure import MeasureKind
from gasabm.scenario.plan.plan import Plan, PriceResponse

PRICE_STEP = 1.05
"""From one part of the demand curve to the next. Each is offered at its middle, so within 2.5 % of its price."""
_HIGHEST_PRICE = 100.0
"""Times the base price. What is given up only above that is the last part."""


class _Kind(DemandMeasure):
    """No plan can name it, so it gets its name too late to be registered."""

    phrase = "demand given up for the price"


_Kind.name = "price_response"
_KIND = _Kind()


class DemandCurve(Measure):
    """What some customers of one state give up as the price rises. Nobody pays them for it."""

    response: PriceResponse

    @property
    def definition(self) -> MeasureKind:
        return _KIND

    def parts(self) -> tuple[Array, Array]:
        """The shares of demand at which the parts begin and end, and each one's price over the base price."""
        top = math.log(self.price_ratio(self.response.at_most))
        steps = max(math.ceil(min(top, math.log(_HIGHEST_PRICE)) / math.log(PRICE_STEP) - 1e-9), 1)
        edges = np.append(np.arange(steps) * math.log(PRICE_STEP), top)
        return -np.expm1(self.response.elasticity * edges), np.exp((edges[:-1] + edges[1:]) / 2)

    def price_ratio(self, given_up: float) -> float:
        """The price over the base price at which this share of demand is given up."""
        return math.exp(min(math.log1p(-min(given_up, self.response.at_most)) / self.response.elasticity, 100.0))


def demand_curves(plan: Plan) -> Iterator[DemandCurve]:
    for row in plan.price_response:
        for state in row.states or [state.id for state in plan.states]:
            name, target = f"{state}_{'_'.join(row.customers)}_PRICE_RESPONSE", Target("states", state)
            yield DemandCurve.model_construct(
                id=name,
                kind=_Kind.name,
                targets=(target,),
                volume=0.0,
                lead=row.lead,
                customers=row.customers,
                response=row,
            )
