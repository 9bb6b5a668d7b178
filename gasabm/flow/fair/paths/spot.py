"""Gas without a contract. It is routed freely, through what the contracts leave of the links."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.kernel import fill_up, ration
from gasabm.flow.fair.paths.routes import ContractDeliveries, by_name, in_order
from gasabm.flow.fair.supply_graph import supply_graph
from gasabm.flow.network_index import Array
from gasabm.flow.ranking import Stage

_TINY = 1e-13


class Moved(NamedTuple):
    """The spot gas that was routed: who got it, through which links, and from which sources."""

    got: Array
    """By taker, with what it had before."""
    flow: Array
    """By arc, so that each figure is the negative of its opposite's."""
    supplied: Array


def opposite(by_arc: Array) -> Array:
    return by_arc.reshape(-1, 2)[:, ::-1].ravel()


class Spot:
    """Its arcs are those of the links, and then two for each exit, the first of which leads into it."""

    def __init__(self, book: ContractDeliveries) -> None:
        index = self.index = book.index
        graph, self._origin, self._end, self._sources, takers = supply_graph(index)
        exits, sources = len(index.links) + book.exit_order, self._sources[book.source_order] // 2
        self._graph = in_order(graph, np.concatenate([by_name(index.link_targets), exits, sources, takers // 2]))
        self.claims, self.stores = np.split(takers, [len(index.claim_exit)])
        """The two kinds of taker."""

    def serve(self, room: Array, offered: Array, takers: Array, had: Array, stages: Sequence[Stage]) -> Moved:
        """Raises the takers from what they had, to equal shares of what they want. `room` is by arc."""
        most = float(np.max([had, *(wants for wants, _ in stages)], 0).sum())
        residual = np.zeros(len(self._graph.head))
        residual[: len(room)] = before = np.clip(room, 0, 2 * most)
        residual[self._sources], residual[takers + 1] = np.minimum(offered, 2 * most), had
        for wants, tier in stages:
            got = ration(self._graph, residual, self._origin, self._end, takers, wants, tier, _TINY * most)
        flow = (before - residual[: len(room)])[0::2]
        flow[np.abs(flow) <= 10 * _TINY * most] = 0
        return Moved(got, np.outer(flow, [1, -1]).ravel(), residual[self._sources + 1])

    def fill(self, room: Array, offered: Array, had: Array, wants: Array) -> Moved:
        """For claims of one rank."""
        return self.serve(room, offered, self.claims, had, [Stage(wants, np.zeros(len(wants), np.int64))])

    def reach(self, capacity: Array, offered: Array) -> Array:
        """By node, whether spot gas has a way to it."""
        residual = np.zeros(len(self._graph.head))
        residual[: len(capacity)], residual[self._sources] = capacity, offered
        reached: Array = fill_up(self._graph, residual, self._origin, self._end, 0.0) >= 0
        return reached
