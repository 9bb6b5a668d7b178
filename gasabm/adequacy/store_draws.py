"""What protected customers need of the stores, once all other gas has gone to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import FlowCore
from gasabm.flow.fair.core import FairCore
from gasabm.flow.fair.kernel import fill_up, ration
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks

_TINY = 1e-13
_PLENTY = 100
"""A pipe without a capacity carries so many times the normal demand."""


class Draws(NamedTuple):
    """One maximum flow to the protected customers."""

    given: Array
    """By source, in kg/s."""
    short: Array
    """By claim."""
    room: Array
    """By link, whether it could carry more, forwards and backwards."""


class StoreDraws:
    """Maximum flows in which the stores come last. Under hydraulics they know limits on flow, and no pressures."""

    def __init__(self, core: FlowCore) -> None:
        index = core.index
        self._core = core if isinstance(core, FairCore) else FairCore(index, _PLENTY * (index.normal_load.sum() or 1.0))
        if self._core is not core:
            network = NetworkState.of(index)
            self._core.start(network, Stocks.of(index), network.demand)

    def serve(
        self,
        network: NetworkState,
        effects: MeasureEffects,
        loads: Sequence[Array],
        free: Array,
        stages: Sequence[Array],
    ) -> Draws:
        """Each of the `loads` in turn takes from the `free` kg/s by source. Only the last also draws on the stores.

        It raises them to equal shares of each of the `stages`, one after another.
        """
        graph, origin, end, source_arcs, taker_arcs = self._core.supply_graph
        most = float(sum(load.sum() for load in loads))
        # Against the flow, so that it is the sources among which the need is shared.
        capacities = self._core.capacities(network.dispatched(effects.dispatching), effects, 2 * most)[:, ::-1].ravel()
        residual, claims, tiny = np.zeros(len(graph.head)), taker_arcs[: len(loads[0])] + 1, _TINY * most
        residual[: len(capacities)], residual[source_arcs + 1] = capacities, np.minimum(free, most)
        for load in loads:
            residual[claims] = load
            fill_up(graph, residual, end, origin, tiny)
        residual[source_arcs + 1] = 0.0
        for wants in stages:
            if residual[claims].max(initial=0.0) > tiny:
                ration(graph, residual, end, origin, source_arcs + 1, wants, np.zeros(len(wants), np.int64), tiny)
        short, links = residual[claims], len(network.index.links)
        room = residual[: 2 * links].reshape(-1, 2)[:, ::-1] > 1e4 * tiny
        return Draws(residual[source_arcs], np.where(short > 1e4 * tiny, short, 0.0), room)
