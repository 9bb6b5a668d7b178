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
        while taken < queued:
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
    contested, last = _serve_uncontested(g, residual, trial, source, sink, arcs, wants, tiny), -1
    for k in range(len(arcs)):
        last = max(last, tier[k]) if contested[k] else last
    for rank in range(last + 1):
        for k in range(len(arcs)):
            waiting[k] = contested[k] and tier[k] == rank and wants[k] > residual[arcs[k] ^ 1]
        while waiting.any() and raise_together(g, residual, trial, source, sink, arcs, wants, waiting, tiny):
            pass
    got = np.empty(len(arcs))
    for k in range(len(arcs)):
        got[k] = wants[k] if abs(residual[arcs[k] ^ 1] - wants[k]) <= tiny else residual[arcs[k] ^ 1]
    return got


@njit(cache=CAN_CACHE, nogil=True)
def _serve_uncontested(
    g: Graph, residual: Array, trial: Array, source: int, sink: int, arcs: Array, wants: Array, tiny: float
) -> Array:
    """Serves the claims whose gas could reach nobody who is short, and marks the others.

    Every maximum flow serves those in full, so no tier or share has to be worked out for them.
    """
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
    contested, some = np.zeros(len(arcs), np.bool_), False
    for k in range(len(arcs)):
        contested[k] = short[g.head[arcs[k] ^ 1]]
        some = some or contested[k]
        residual[arcs[k]] = 0.0 if contested[k] else max(wants[k] - residual[arcs[k] ^ 1], 0.0)
    if some:
        fill_up(g, residual, source, sink, tiny)
    else:
        for a in range(len(residual)):
            residual[a] = trial[a]
    for k in range(len(arcs)):
        residual[arcs[k]] = 0.0
    return contested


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


class Bids(NamedTuple):
    """Offers in their merit order, as `clear_market` takes them."""

    size: Array
    """By offer, in kg/s, like the next two."""
    gain: Array
    """The kg/s that arrive for each one used."""
    plant: Array
    """Its place in `room`, or -1 for one that takes demand off."""
    room: Array
    """The kg/s that the offers at one plant can add together."""
    plant_node: Array
    first: Array
    """By offer, where its claims begin in `claims`."""
    claims: Array
    load: Array
    """By claim, the kg/s that it still asks for, like the next."""
    claim_node: Array


@njit(cache=CAN_CACHE, nogil=True)
def clear_market(g: Graph, residual: Array, source: int, sink: int, bids: Bids, tiny: float) -> Array:
    """The kg/s used of each offer. After the normal supply, each in turn sends what it can to whoever is still short.

    A demand offer is a source at its customers' nodes. `residual` ends with the flow in it.
    """
    spent = fill_up(g, residual, source, sink, tiny) >= 0
    use, work = np.zeros(len(bids.size)), np.empty((2, len(spent)), np.int64)
    for k in range(len(use)):
        if bids.plant[k] < 0:
            claims = bids.claims[bids.first[k] : bids.first[k + 1]]
            use[k] = _take_off(g, residual, spent, work, sink, claims, bids, bids.size[k], tiny)
        elif bids.gain[k] > 0:
            plant, whole = bids.plant[k], bids.size[k] * bids.gain[k]
            sent = _send(g, residual, spent, work, bids.plant_node[plant], sink, min(whole, bids.room[plant]), tiny)
            bids.room[plant] -= sent
            use[k] = bids.size[k] if sent >= whole - tiny and sent > 0 else sent / bids.gain[k]
    return use


@njit(cache=CAN_CACHE, nogil=True)
def load_left(first: Array, claims: Array, use: Array, demand: Array) -> Array:
    """By claim, the kg/s that these uses of the demand offers leave. Each takes pro rata from what is left to it."""
    load = demand.copy()
    for k in range(len(use)):
        if use[k] > 0:
            total = 0.0
            for c in claims[first[k] : first[k + 1]]:
                total += load[c]
            for c in claims[first[k] : first[k + 1]]:
                load[c] *= 1 - use[k] / total if use[k] < total else 0.0
    return load


@njit(cache=CAN_CACHE, nogil=True)
def _send(
    g: Graph, residual: Array, spent: Array, work: Array, start: int, sink: int, most: float, tiny: float
) -> float:
    """Sends up to `most` from a node by shortest paths. `spent` marks the nodes that can reach nobody who is short."""
    came_by, queue, sent = work[0], work[1], 0.0
    while sent < most - tiny and not spent[start]:
        came_by[:] = -1
        came_by[start], queue[0], taken, queued = 0, start, 0, 1
        while taken < queued and came_by[sink] < 0:
            i = queue[taken]
            taken += 1
            for s in range(g.first[i], g.first[i + 1]):
                j = g.head[g.leaving[s]]
                if came_by[j] < 0 and not spent[j] and residual[g.leaving[s]] > tiny:
                    came_by[j], queue[queued] = g.leaving[s], j
                    queued += 1
        if came_by[sink] < 0:
            for n in range(queued):
                spent[queue[n]] = True
            break
        amount, i = most - sent, sink
        while i != start:
            amount, i = min(amount, residual[came_by[i]]), g.head[came_by[i] ^ 1]
        i = sink
        while i != start:
            residual[came_by[i]] -= amount
            residual[came_by[i] ^ 1] += amount
            i = g.head[came_by[i] ^ 1]
        sent += amount
    return sent


@njit(cache=CAN_CACHE, nogil=True)
def _take_off(
    g: Graph, residual: Array, spent: Array, work: Array, sink: int, claims: Array, bids: Bids, size: float, tiny: float
) -> float:
    """The least kg/s of a demand offer that relieve as much as all of it. It takes from its claims pro rata.

    Relief is concave in the amount, so secants from below never pass that amount.
    """
    total, helps = 0.0, False
    for c in claims:
        total += bids.load[c]
        helps = helps or not spent[bids.claim_node[c]]
    whole = min(size, total)
    if whole <= tiny or not helps:
        return 0.0
    before, spent_before = residual.copy(), spent.copy()
    amount, goal, low, at_low = whole, -1.0, 0.0, 0.0
    for _ in range(100):
        relief = 0.0
        for c in claims:
            relief += _send(g, residual, spent, work, bids.claim_node[c], sink, amount * bids.load[c] / total, tiny)
        if goal < 0:
            if relief >= whole - tiny * len(claims):
                break
            goal = amount = relief
        elif relief >= goal - tiny * len(claims) or relief <= at_low or amount >= whole:
            break
        else:
            step = (goal - relief) * (amount - low) / (relief - at_low)
            low, at_low, amount = amount, relief, min(amount + step, whole)
        for a in range(len(residual)):
            residual[a] = before[a]
        for i in range(len(spent)):
            spent[i] = spent_before[i]
    for c in claims:
        bids.load[c] *= 1 - amount / total
    return amount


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
