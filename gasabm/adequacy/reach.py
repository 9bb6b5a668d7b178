"""Where more gas could still go, once it is known which links have room."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from gasabm.adequacy.measure_options import MeasureOption
from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.fair.kernel import Graph, graph_of
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.scenario.plan.measures import ROUTES


class StateReach:
    """Finds the nodes that the customers of each state are joined to by links with room."""

    def __init__(self, index: NetworkIndex, claims: Array | None = None) -> None:
        """`claims` marks the customers that count; by default all. A state without any counts with all its nodes."""
        self._graph = graph_of(index.tail, index.head, len(index.node_zone))
        counted = index.domestic if claims is None else claims
        self._starts = np.zeros((len(index.states), len(index.node_zone)), bool)
        self._starts[index.claim_state[counted], index.exit_node[index.claim_exit[counted]]] = True
        for state in np.flatnonzero(~self._starts.any(1)) if claims is None else ():
            self._starts[state] = index.node_state == state

    def onward(self, room: Array) -> Array:
        """By state and node, whether gas can go there. `room` is by link, forwards and backwards."""
        reached: Array = _reach(self._graph, room.ravel(), self._starts)
        return reached

    def inward(self, room: Array, options: Sequence[MeasureOption]) -> Array:
        """By state and node, whether gas can come from there, if the routes among these options are opened."""
        room = room[:, ::-1].copy()
        for option in options:
            if option.effect in ROUTES:
                room[option.where] = True
        return self.onward(room)


@njit(cache=CAN_CACHE, nogil=True)
def _reach(g: Graph, has_room: Array, starts: Array) -> Array:
    reached, queue = starts.copy(), np.empty(starts.shape[1], np.int64)
    for row in reached:
        queued = 0
        for i in range(len(row)):
            if row[i]:
                queue[queued] = i
                queued += 1
        while queued:
            queued -= 1
            i = queue[queued]
            for s in range(g.first[i], g.first[i + 1]):
                j = g.head[g.leaving[s]]
                if has_room[g.leaving[s]] and not row[j]:
                    row[j], queue[queued] = True, j
                    queued += 1
    return reached
