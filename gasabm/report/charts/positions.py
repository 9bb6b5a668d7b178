"""Where each node is drawn: at its coordinates, or in a schematic where the study gives too few."""

import math
from typing import Literal, NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csgraph

from gasabm.flow.network_index import Array, integers
from gasabm.scenario.network.network import Network

KM_PER_DEGREE = 111.2
_PIVOTS, _ROUNDS = 60, 40
_FEW = 150
"""Up to this many nodes, every distance between two is fitted."""


class Positions(NamedTuple):
    """The positions of all nodes, and what they come from."""

    xy: Array
    """A row for each node, in the network's order. x grows to the right and y upwards, on one scale."""
    kind: Literal["geographic", "drawing", "schematic"]
    """From `lat` and `lon`, in km; from `x` and `y`; or from the links alone."""
    guessed: int = 0
    """The nodes without coordinates, which were put beside their neighbours."""


def positions(network: Network) -> Positions:
    nodes, ends = network.nodes, link_ends(network)
    on_earth = np.array([(node.lon, node.lat) for node in nodes], float)
    on_paper = np.array([(node.x, node.y) for node in nodes], float)
    if _is_usable(on_earth) and not (_is_usable(on_paper) and _known(on_paper).sum() > _known(on_earth).sum()):
        return Positions(_completed(_projected(on_earth), ends), "geographic", int((~_known(on_earth)).sum()))
    if _is_usable(on_paper):
        return Positions(_completed(on_paper, ends), "drawing", int((~_known(on_paper)).sum()))
    return Positions(_schematic(len(nodes), ends), "schematic")


def link_ends(network: Network) -> Array:
    """A row for each link, with the numbers of its two nodes."""
    number = {node.id: k for k, node in enumerate(network.nodes)}
    return integers(number[end] for link in network.links for end in (link.from_node, link.to_node)).reshape(-1, 2)


def _known(xy: Array) -> Array:
    return np.asarray(~np.isnan(xy).any(1))


def _is_usable(xy: Array) -> bool:
    """Some files fill the columns with zeros."""
    given = xy[_known(xy)]
    return bool(2 * len(given) >= len(xy) and np.ptp(given, axis=0).any())


def _projected(degrees: Array) -> Array:
    """Equirectangular, true to scale at the middle latitude."""
    lon, lat = degrees.T
    if np.nanmax(lon % 360) - np.nanmin(lon % 360) < np.nanmax(lon) - np.nanmin(lon):  # across the date line
        lon = lon % 360
    middle = math.radians((np.nanmin(lat) + np.nanmax(lat)) / 2)
    return np.column_stack([lon * KM_PER_DEGREE * math.cos(middle), lat * KM_PER_DEGREE])


def _completed(xy: Array, ends: Array) -> Array:
    """A node without coordinates goes near the neighbours that have some, or else in a row below the rest."""
    xy, known = xy.copy(), _known(xy)
    size = np.ptp(xy[known], axis=0).max()
    graph: nx.Graph[int] = nx.Graph(ends.tolist())
    graph.add_nodes_from(range(len(xy)))
    for layer in list(nx.bfs_layers(graph, np.flatnonzero(known).tolist()))[1:]:
        for node in layer:
            # The golden angle keeps the neighbours of one node apart.
            aside = 0.015 * size * np.array([math.cos(2.4 * node), math.sin(2.4 * node)])
            xy[node] = xy[[other for other in graph[node] if known[other]]].mean(0) + aside
        known[layer] = True
    left, bottom = xy[known].min(0)
    xy[~known, 0], xy[~known, 1] = left + np.linspace(0, size / 2, (~known).sum()), bottom - 0.08 * size
    return xy


def _schematic(count: int, ends: Array) -> Array:
    """Each link is about one unit long. Islands stand in rows, the largest first."""
    graph = coo_array((np.ones(len(ends)), ends.T.astype(np.int32)), shape=(count, count)).tocsr()
    _, island = csgraph.connected_components(graph, directed=False)
    islands = sorted(np.split(np.argsort(island, kind="stable"), np.bincount(island).cumsum()[:-1]), key=len)[::-1]
    shapes = [_shape(graph[nodes][:, nodes]) for nodes in islands]
    width = math.sqrt(2 * sum((shape.max(0) + 1).prod() for shape in shapes))
    xy, x, top, height = np.zeros((count, 2)), 0.0, 0.0, 0.0
    for nodes, shape in zip(islands, shapes, strict=True):
        if x > width:
            x, top, height = 0.0, top - height - 1, 0.0
        xy[nodes] = shape + np.array([x, top - shape[:, 1].max()])
        x, height = x + shape[:, 0].max() + 1, max(height, shape[:, 1].max())
    return xy


def _shape(graph: coo_array) -> Array:
    """One island, lying on its long side, with its first node towards the left and no coordinate below 0."""
    count = graph.shape[0]
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    pivots, hops = _pivots(graph, count if count <= _FEW else _PIVOTS)
    squares = hops.T**2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    left, strength, _ = np.linalg.svd(centred, full_matrices=False)
    xy = left[:, :2] * np.sqrt(strength[:2])
    xy = _relaxed(xy * hops.max() / np.ptp(xy[:, 0]), graph, pivots, hops)
    xy = (xy - xy.mean(0)) @ np.linalg.eigh(np.cov(xy.T))[1][:, ::-1]
    xy *= np.where(xy[0] > 0, -1, 1)
    shape: Array = (xy - xy.min(0)).round(2)
    return shape


def _pivots(graph: coo_array, count: int) -> tuple[Array, Array]:
    """Nodes that lie far apart, and the links between each of them and every node."""
    pivots, hops, nearest = [], [], np.full(graph.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        hops.append(csgraph.shortest_path(graph, "D", directed=False, unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, hops[-1])
    return np.array(pivots), np.array(hops)


def _relaxed(xy: Array, graph: coo_array, pivots: Array, hops: Array) -> Array:
    """Moves each node to where its distances from its neighbours and the pivots fit best (stress majorisation).

    networkx's layouts take minutes for a few thousand nodes.
    """
    count, (tail, head) = len(xy), graph.nonzero()
    pivot, node = np.nonzero(hops > 1)
    moved, fixed = np.concatenate([tail, head, node]), np.concatenate([head, tail, pivots[pivot]])
    wanted = np.concatenate([np.ones(2 * len(tail)), hops[pivot, node]])
    weight = np.where(wanted > 1, count / len(pivots), 1) / wanted**2
    # Nodes that hang on the same neighbour start at one spot, and would never part.
    place = xy @ (1, 1j) + 0.1 * np.exp(2.4j * np.arange(count))
    for _ in range(_ROUNDS if count > _FEW else 10 * _ROUNDS):
        apart = place[moved] - place[fixed]
        aim = weight * (place[fixed] + wanted * apart / np.maximum(np.abs(apart), 1e-9))
        best = (np.bincount(moved, aim.real) + 1j * np.bincount(moved, aim.imag)) / np.bincount(moved, weight)
        place += 0.8 * (best - place)
    return np.column_stack([place.real, place.imag])
