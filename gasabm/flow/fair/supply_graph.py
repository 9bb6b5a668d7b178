"""The network as a graph with one origin and one end, for maximum flows."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.kernel import Graph, graph_of
from gasabm.flow.network_index import Array, NetworkIndex


class SupplyGraph(NamedTuple):
    """Its edges are the links, then one into a node behind each exit, one to each source and one from each taker."""

    graph: Graph
    origin: int
    end: int
    source_arcs: Array
    taker_arcs: Array
    """The claims, and then the sources again, since a storage may inject."""


def supply_graph(index: NetworkIndex) -> SupplyGraph:
    nodes, exits, sources = len(index.node_zone), len(index.exits), len(index.sources)
    origin, end = nodes + exits, nodes + exits + 1
    takers = np.concatenate([nodes + index.claim_exit, index.source_node])
    tails = [index.tail, index.exit_node, np.full(sources, origin), takers]
    heads = [index.head, nodes + np.arange(exits), index.source_node, np.full(len(takers), end)]
    arcs = 2 * (len(index.links) + exits + np.arange(sources + len(takers)))
    graph = graph_of(np.concatenate(tails), np.concatenate(heads), end + 1)
    return SupplyGraph(graph, origin, end, arcs[:sources], arcs[sources:])
