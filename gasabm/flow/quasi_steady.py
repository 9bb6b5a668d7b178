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
    stores = np.flatnonzero((flow != 0) & (stocks.capacity < np.inf)).tolist()
    from_open = np.minimum(flow, rates.open)
    from_reserve = np.where(rates.reserve > 0, flow - from_open, 0.0)
    waits = [wait for k in stores for wait in _waits(k, from_open[k], from_reserve[k], stocks)]
    first = min(waits, default=np.inf)
    span, stopped = min(span, first), first <= span * (1 + 1e-9)
    for k in stores:
        for stock, rate in ((stocks.open, from_open[k]), (stocks.reserve, from_reserve[k])):
            stock[k] = 0.0 if stock[k] <= rate * span * (1 + 1e-9) else stock[k] - rate * span
        if flow[k] < 0 and stocks.capacity[k] - stocks.inventory[k] <= -flow[k] * span * 1e-9:
            stocks.open[k] = stocks.capacity[k] - stocks.reserve[k]
    return state.lasting(span)._replace(inventory=stocks.inventory[None]), stopped


def _waits(k: int, from_open: float, from_reserve: float, stocks: Stocks) -> list[float]:
    inventory, flow = stocks.open[k] + stocks.reserve[k], from_open + from_reserve
    if flow < -_NO_FLOW:
        return [max(min(stocks.high[k], stocks.capacity[k]) - inventory, 0.0) / -flow]
    amounts = ((stocks.open[k], from_open), (stocks.reserve[k], from_reserve), (inventory - stocks.low[k], flow))
    return [max(amount, 0.0) / rate for amount, rate in amounts if rate > _NO_FLOW]
