"""The network as a graph with one origin and one end, for maximum flows."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.kernel import Graph, graph_of
from gasabm.flow.layout import Array, Layout


class SupplyGraph(NamedTuple):
    """Its edges are the links, then one into a node behind each exit, one to each source and one from each taker."""

    graph: Graph
    origin: int
    end: int
    source_arcs: Array
    taker_arcs: Array
    """The claims, and then the sources again, since a storage may inject."""


def supply_graph(layout: Layout) -> SupplyGraph:
    nodes, exits, sources = len(layout.node_zone), len(layout.exits), len(layout.sources)
    origin, end = nodes + exits, nodes + exits + 1
    takers = np.concatenate([nodes + layout.claim_exit, layout.source_node])
    tails = [layout.tail, layout.exit_node, np.full(sources, origin), takers]
    heads = [layout.head, nodes + np.arange(exits), layout.source_node, np.full(len(takers), end)]
    arcs = 2 * (len(layout.links) + exits + np.arange(sources + len(takers)))
    graph = graph_of(np.concatenate(tails), np.concatenate(heads), end + 1)
    return SupplyGraph(graph, origin, end, arcs[:sources], arcs[sources:])
