"""Congestion-aware routing, compiled: the paper's section S2.5.

Link k has the arcs 2k, forwards, and 2k + 1. An arc's effective length is l·((1 + b)/c)^α, where b is the number of
paths on it and c its capacity. The paper's factor ⟨h⟩^α is the same for all arcs, so it decides nothing.
"""

import heapq

import numpy as np
from numba import njit

from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.fair.kernel import Graph
from gasabm.flow.fair.paths.kernel import Incidence
from gasabm.flow.network_index import Array


@njit(cache=CAN_CACHE, nogil=True)
def shortest_tree(g: Graph, length: Array, root: int) -> tuple[Array, Array]:
    """Dijkstra's method. By node, the distance from the root and the arc by which it is reached."""
    distance, arrival = np.full(len(g.first) - 1, np.inf), np.full(len(g.first) - 1, -1)
    distance[root] = 0.0
    # Of two nodes equally far, the one reached first goes first, so the nodes' numbers decide nothing.
    heap, reached = [(0.0, 0, root)], 0
    while heap:
        far, _, i = heapq.heappop(heap)
        if far > distance[i]:
            continue
        for s in range(g.first[i], g.first[i + 1]):
            a = g.leaving[s]
            if far + length[a] < distance[g.head[a]]:
                distance[g.head[a]], arrival[g.head[a]] = far + length[a], a
                reached += 1
                heapq.heappush(heap, (far + length[a], reached, g.head[a]))
    return distance, arrival


def find_paths(
    g: Graph, length: Array, capacity: Array, ends: Array, size: Array, shared: bool, alpha: float, rounds: int
) -> Incidence:
    """The arcs of a path between each pair of `ends`, from its last to its first.

    An arc of infinite `length` is closed, and every pair must be connected. Path j counts as `size[j]` paths. If
    `shared`, it congests both directions of its links. Pairs that start at one node should lie side by side.
    """
    paths = Incidence(np.zeros(len(ends) + 1, np.int64), np.zeros(0, np.int32), len(length))
    count = np.zeros(len(length))
    paths = _reroute(g, length, length.copy(), count, ends, size, shared, 0.0, paths)[0]
    empty = length / capacity**alpha
    effective = empty * (1 + count) ** alpha
    for _ in range(rounds if alpha else 0):
        paths, moved = _reroute(g, empty, effective, count, ends, size, shared, alpha, paths)
        if not moved:
            break
    return paths


@njit(cache=CAN_CACHE, nogil=True)
def _reroute(
    g: Graph,
    empty: Array,
    effective: Array,
    count: Array,
    ends: Array,
    size: Array,
    shared: bool,
    alpha: float,
    old: Incidence,
) -> tuple[Incidence, int]:
    """One round. Each path in turn takes the way in its source's shortest tree, if that is now shorter for it.

    `empty` is each arc's effective length without paths. `effective` and `count` are kept up to date in place.
    """
    first, crossed = np.zeros(len(ends) + 1, np.int64), np.empty(len(old.crossed) + len(g.first), np.int32)
    arrival, on_old, moved = np.empty(0, np.int64), np.full(len(empty), -1), 0
    for j in range(len(ends)):
        if j == 0 or ends[j, 0] != ends[j - 1, 0]:
            arrival = shortest_tree(g, effective, ends[j, 0])[1]
        if first[j] + len(g.first) > len(crossed):
            crossed = np.concatenate((crossed, crossed))
        before, gain = old.crossed[old.first[j] : old.first[j + 1]], 0.0
        for a in before:
            on_old[a] = j
            gain += effective[a]
        least_gain, end, node = 1e-9 * gain, first[j], ends[j, 1]
        while node != ends[j, 0]:
            a = crossed[end] = arrival[node]
            end, node = end + 1, g.head[a ^ 1]
            gain -= effective[a]
        if gain > least_gain:
            # A path meets its own load wherever it goes.
            for a in crossed[first[j] : end]:
                if on_old[a] != j:
                    gain -= empty[a] * (1 + count[a] + size[j]) ** alpha - effective[a]
        if gain > least_gain or len(before) == 0:
            moved += len(before) > 0
            _add(before, -size[j], shared, alpha, empty, effective, count)
            _add(crossed[first[j] : end], size[j], shared, alpha, empty, effective, count)
        else:
            end = first[j] + len(before)
            for s in range(len(before)):
                crossed[first[j] + s] = before[s]
        first[j + 1] = end
    return Incidence(first, crossed[: first[-1]], len(empty)), moved


@njit(cache=CAN_CACHE, nogil=True)
def _add(arcs: Array, size: float, shared: bool, alpha: float, empty: Array, effective: Array, count: Array) -> None:
    for a in arcs:
        count[a] += size
        factor = (1 + count[a]) ** alpha
        effective[a] = empty[a] * factor
        if shared:
            count[a ^ 1], effective[a ^ 1] = count[a], empty[a ^ 1] * factor
