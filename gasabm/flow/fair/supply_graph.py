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


def supply_graph(index: NetworkIndex, limited: Array | None = None) -> SupplyGraph:
    """With `limited`, only these exits have a node. The others keep their edge, which then joins nothing."""
    nodes, exits, sources = len(index.node_zone), len(index.exits), len(index.sources)
    limited = np.arange(exits) if limited is None else limited
    origin, end, nowhere = nodes + len(limited) + np.arange(3)
    before, behind, customers = np.full(exits, nowhere), np.full(exits, nowhere), index.exit_node.copy()
    before[limited], behind[limited] = index.exit_node[limited], np.arange(nodes, origin)
    customers[limited] = behind[limited]
    takers = np.concatenate([customers[index.claim_exit], index.source_node])
    tails = [index.tail, before, np.full(sources, origin), takers]
    heads = [index.head, behind, index.source_node, np.full(len(takers), end)]
    arcs = 2 * (len(index.links) + exits + np.arange(sources + len(takers)))
    graph = graph_of(np.concatenate(tails), np.concatenate(heads), int(nowhere) + 1)
    return SupplyGraph(graph, int(origin), int(end), arcs[:sources], arcs[sources:])
