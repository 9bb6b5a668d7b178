"""Proportionally fair rationing by maximum flows, compiled.

The deliveries that a network can make form a polymatroid. So the allocation that maximises Σ demand·log(served)
is the one that is max-min fair in shares of demand, and minimum cuts find it.

Arcs come in pairs: arc a ^ 1 is arc a reversed. `residual` holds what each can still carry.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.network_index import Array


class Graph(NamedTuple):
    """A directed graph as arrays, in which each edge is a pair of opposite arcs."""

    head: Array
    """By arc."""
    first: Array
    """By node, where its arcs begin in `leaving`."""
    leaving: Array


def graph_of(tails: Array, heads: Array, nodes: int) -> Graph:
    """Edge e becomes the arcs 2e and 2e + 1."""
    starts = np.column_stack([tails, heads]).ravel()
    first = np.concatenate([[0], np.cumsum(np.bincount(starts, minlength=nodes))])
    return Graph(np.column_stack([heads, tails]).ravel(), first, np.argsort(starts, kind="stable"))


@njit(cache=CAN_CACHE, nogil=True)
def fill_up(g: Graph, residual: Array, source: int, sink: int, tiny: float) -> Array:
    """Dinic's method. Returns each node's distance from the source, which is -1 beyond the minimum cut."""
    count = len(g.first) - 1
    level, queue, next_arc = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    path = np.empty(count, np.int64)
    while True:
        for i in range(count):
            level[i], next_arc[i] = -1, g.first[i]
        level[source], queue[0], taken, queued = 0, source, 0, 1
        while taken < queued and level[sink] < 0:  # no shortest path passes a node that is found later
            i = queue[taken]
            taken += 1
            for s in range(g.first[i], g.first[i + 1]):
                j = g.head[g.leaving[s]]
                if level[j] < 0 and residual[g.leaving[s]] > tiny:
                    level[j], queue[queued] = level[i] + 1, j
                    queued += 1
        if level[sink] < 0:
            return level
        i, depth = source, 0
        while depth > 0 or next_arc[i] < g.first[i + 1]:
            if i == sink:
                amount = np.inf
                for d in range(depth):
                    amount = min(amount, residual[path[d]])
                for d in range(depth - 1, -1, -1):
                    residual[path[d]] -= amount
                    residual[path[d] ^ 1] += amount
                    if residual[path[d]] <= tiny:
                        depth = d
                i = g.head[path[depth] ^ 1]
            elif next_arc[i] == g.first[i + 1]:
                depth -= 1
                i = g.head[path[depth] ^ 1]
                next_arc[i] += 1
            else:
                a = g.leaving[next_arc[i]]
                if residual[a] > tiny and level[g.head[a]] == level[i] + 1:
                    path[depth], i = a, g.head[a]
                    depth += 1
                else:
                    next_arc[i] += 1


@njit(cache=CAN_CACHE, nogil=True)
def ration(
    g: Graph, residual: Array, source: int, sink: int, arcs: Array, wants: Array, tier: Array, tiny: float
) -> Array:
    """What each claim gets: tier by tier, equal shares of `wants` as far as the network allows.

    `arcs` lead from the claims' nodes to the sink and start with no capacity. `residual` ends with the flow in it,
    and a further call goes on from there: a claim keeps what it has.
    """
    waiting, trial = np.zeros(len(arcs), np.bool_), np.empty_like(residual)
    last = -1
    for k in range(len(arcs)):
        last = max(last, tier[k])
    for rank in range(last + 1):
        for k in range(len(arcs)):
            waiting[k] = tier[k] == rank and wants[k] > residual[arcs[k] ^ 1]
        while waiting.any() and raise_together(g, residual, trial, source, sink, arcs, wants, waiting, tiny):
            pass
    got = np.empty(len(arcs))
    for k in range(len(arcs)):
        got[k] = wants[k] if abs(residual[arcs[k] ^ 1] - wants[k]) <= tiny else residual[arcs[k] ^ 1]
    return got


@njit(cache=CAN_CACHE, nogil=True)
def ration_contested(
    g: Graph, residual: Array, source: int, sink: int, arcs: Array, wants: Array, tier: Array, tiny: float
) -> Array:
    """The same as `ration`, but by other routes, and quicker.

    A claim whose gas could reach nobody who is short is served in full by every maximum flow, so it needs no tier.
    """
    trial = np.empty_like(residual)
    for a in range(len(residual)):
        trial[a] = residual[a]
    for k in range(len(arcs)):
        trial[arcs[k]] = max(wants[k] - trial[arcs[k] ^ 1], 0.0)
    fill_up(g, trial, source, sink, tiny)
    short, queue, queued = np.zeros(len(g.first) - 1, np.bool_), np.empty(len(g.first) - 1, np.int64), 1
    short[sink], queue[0] = True, sink
    while queued:
        queued -= 1
        i = queue[queued]
        for s in range(g.first[i], g.first[i + 1]):
            j = g.head[g.leaving[s]]
            if not short[j] and trial[g.leaving[s] ^ 1] > tiny:
                short[j], queue[queued] = True, j
                queued += 1
    contested = wants.copy()
    for k in range(len(arcs)):
        if not short[g.head[arcs[k] ^ 1]]:
            contested[k], residual[arcs[k]] = 0.0, max(wants[k] - residual[arcs[k] ^ 1], 0.0)
    if contested.any():
        fill_up(g, residual, source, sink, tiny)
    else:
        for a in range(len(residual)):
            residual[a] = trial[a]
    for k in range(len(arcs)):
        residual[arcs[k]] = 0.0
    got = ration(g, residual, source, sink, arcs, contested, tier, tiny)
    for k in range(len(arcs)):
        got[k] = wants[k] if abs(got[k] - wants[k]) <= tiny else got[k]
    return got


@njit(cache=CAN_CACHE, nogil=True)
def raise_together(
    g: Graph,
    residual: Array,
    trial: Array,
    source: int,
    sink: int,
    arcs: Array,
    wants: Array,
    waiting: Array,
    tiny: float,
) -> bool:
    """Raises the waiting claims to the highest share that all can have, and settles those that can have no more.

    Returns whether any may still rise.
    """
    share, stuck, beyond = 1.0, waiting.copy(), np.zeros(len(arcs), np.bool_)
    while True:
        for a in range(len(residual)):
            trial[a] = residual[a]
        for k in range(len(arcs)):
            if waiting[k]:
                trial[arcs[k]] = max(share * wants[k] - trial[arcs[k] ^ 1], 0.0)
        level = fill_up(g, trial, source, sink, tiny)
        arrives, wanted, short = 0.0, 0.0, False
        for k in range(len(arcs)):
            beyond[k] = waiting[k] and level[g.head[arcs[k] ^ 1]] < 0
            if beyond[k] and residual[arcs[k] ^ 1] <= share * wants[k] + tiny:
                arrives += trial[arcs[k] ^ 1]
                wanted += wants[k]
                short = short or trial[arcs[k]] > tiny
        if not short or arrives / wanted >= share:
            break
        share = arrives / wanted
        stuck, beyond = beyond, stuck
    for a in range(len(residual)):
        residual[a] = trial[a]
    more = False
    for k in range(len(arcs)):
        residual[arcs[k]] = 0.0
        waiting[k] = waiting[k] and not stuck[k]
        more = more or waiting[k]
    return more


@njit(cache=CAN_CACHE, nogil=True)
def remove_circulations(g: Graph, flow: Array) -> None:
    """Takes every loop out of `flow`, which is by arc and not negative."""
    count = len(g.first) - 1
    done, depth_of = np.zeros(count, np.bool_), np.full(count, -1)
    next_arc, path = g.first[:-1].copy(), np.empty(count + 1, np.int64)
    for root in range(count):
        i, depth = root, 0
        while not done[root]:
            depth_of[i] = depth
            if next_arc[i] == g.first[i + 1]:
                done[i], depth_of[i] = True, -1
                if depth:
                    depth -= 1
                    i = g.head[path[depth] ^ 1]
                continue
            a = path[depth] = g.leaving[next_arc[i]]
            j = g.head[a]
            if flow[a] <= 0 or done[j]:
                next_arc[i] += 1
            elif depth_of[j] < 0:
                i, depth = j, depth + 1
            else:
                begins, amount = depth_of[j], np.inf
                for d in range(begins, depth + 1):
                    amount = min(amount, flow[path[d]])
                for d in range(begins, depth + 1):
                    flow[path[d]] -= amount
                    depth_of[g.head[path[d]]] = -1
                i, depth = j, begins
