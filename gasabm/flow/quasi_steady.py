"""What the fair and the steady core share."""

from abc import abstractmethod

import numpy as np

from gasabm.flow.core import FlowCore, Flows, Unsolved
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.memo import Memo

_REMEMBERED = 64

_NO_FLOW = 1e-100
"""A solver can leave a flow so small that dividing by it overflows."""


class QuasiSteadyCore(FlowCore):
    """A core in which each step is a steady state of its own. It keeps the stocks, so a subclass needs only `solve`."""

    def __init__(self, index: NetworkIndex) -> None:
        super().__init__(index)
        self._solved = Memo[Flows](_REMEMBERED)

    @abstractmethod
    def solve(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Flows:
        """The rates under these settings, as one step of no length."""

    def start(self, network: NetworkState, stocks: Stocks, demand: Array) -> Flows:
        return self.solve(network, MeasureEffects.none(self.index), stocks, demand)

    def advance(
        self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, spans: Array, demand: Array
    ) -> tuple[Flows, bool]:
        rates, steps, elapsed = Rates.of(network, effects, stocks), [], 0.0
        self._solved.rest_on((network, effects, *(rate.tobytes() for rate in rates)))
        for span, asked in zip(spans.tolist(), demand, strict=True):
            try:
                state = self._solved.get(asked.tobytes(), self.solve, network, effects, stocks, asked)
            except Unsolved as failure:
                raise Unsolved(failure.place, elapsed) from None
            step, stopped = _held_for(state, span, rates, stocks)
            steps.append(step)
            elapsed += span
            if stopped:
                return Flows.joined(steps), True
        return Flows.joined(steps), False


def _held_for(state: Flows, span: float, rates: Rates, stocks: Stocks) -> tuple[Flows, bool]:
    """Holds a state for `span`, or until the very moment at which a stock runs out or reaches a mark."""
    # Rounding can leave a full store a flow inwards, which would end every step at once.
    flow = np.maximum(state.source_flow[0], -rates.injection)
    moving = (flow != 0) & (stocks.capacity < np.inf)
    if not moving.any():
        return state.lasting(span)._replace(inventory=stocks.inventory[None]), False
    from_open = np.minimum(flow, rates.open)
    from_reserve = np.where(rates.reserve > 0, flow - from_open, 0.0)
    columns = (from_open, from_reserve, *stocks)
    first = min(_wait(*figures) for figures in zip(*(column[moving].tolist() for column in columns), strict=True))
    span, stopped = min(span, first), first <= span * (1 + 1e-9)
    for stock, rate in ((stocks.open, from_open[moving]), (stocks.reserve, from_reserve[moving])):
        stock[moving] = np.where(stock[moving] <= rate * span * (1 + 1e-9), 0.0, stock[moving] - rate * span)
    for k in np.flatnonzero(moving & (flow < 0)).tolist():
        if stocks.capacity[k] - stocks.inventory[k] <= -flow[k] * span * 1e-9:
            stocks.open[k] = stocks.capacity[k] - stocks.reserve[k]
    return state.lasting(span)._replace(inventory=stocks.inventory[None]), stopped


def _wait(
    from_open: float, from_reserve: float, open_stock: float, reserve: float, capacity: float, low: float, high: float
) -> float:
    """The seconds until one store runs out, fills up or reaches a mark."""
    inventory, flow = open_stock + reserve, from_open + from_reserve
    if flow < -_NO_FLOW:
        return max(min(high, capacity) - inventory, 0.0) / -flow
    amounts = ((open_stock, from_open), (reserve, from_reserve), (inventory - low, flow))
    return min((max(amount, 0.0) / rate for amount, rate in amounts if rate > _NO_FLOW), default=np.inf)
