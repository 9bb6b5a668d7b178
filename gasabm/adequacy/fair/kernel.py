"""One pass through the merit order, compiled.

Arcs come in pairs, as in the fair core: arc a ^ 1 is arc a reversed, and `room` holds what each can still carry.
Related arrays are the rows of one, because numba takes long to unpack a tuple.
"""

import numpy as np
from numba import njit

from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.network_index import Array

SUPPLY, RESERVE, WITHDRAWAL, INJECTION_FORGONE, DEMAND, ROUTE = range(6)
"""The kinds of option."""
KIND, SOURCE, FIRST_CLAIM, LAST_CLAIM = range(4)
"""The rows of `options`. The last two bound its part of `claims`."""
NORMAL, MAXIMUM, INTACT, HAS_OPEN, HAS_RESERVE, NOMINATION, INJECTS = range(7)
"""The rows of `sources`. The nomination is infinite where there is none."""
HEAD, LEAVING, FIRST = range(3)
"""The rows of `graph`, as in the fair core's."""
_SPENT, _CAME_BY, _QUEUE = range(3)


@njit(cache=CAN_CACHE, nogil=True)
def clear_market(
    graph: Array, room: Array, short: Array, source_node: Array, sources: Array, claim_node: Array, demand: Array,
    counted: Array, options: Array, claims: Array, use: Array, first: int, last: int, tiny: float,
) -> float:  # fmt: skip
    """Lowers `use[first:last]` to what is needed, with the other options as they are. Returns the kg/s left short.

    After all other gas, each of those sends what it can to whoever is still short. A demand offer is a source at its
    customers' nodes. `room` ends with the flow in it, and `short`, which starts empty, with what each node lacks.
    """
    load, added = demand.copy(), np.zeros((DEMAND, len(source_node)))
    for k in range(len(use)):
        if use[k] > 0 and not first <= k < last:
            if options[KIND, k] == DEMAND:
                _reduce(load, claims[options[FIRST_CLAIM, k] : options[LAST_CLAIM, k]], use[k])
            elif options[KIND, k] != ROUTE:
                added[options[KIND, k], options[SOURCE, k]] += use[k]
    rate, spare = _rates(sources, added)
    work = np.zeros((3, len(short)), np.int64)
    for c in range(len(load)):
        short[claim_node[c]] += load[c] * counted[c]
    for s in range(len(rate)):
        short[source_node[s]] += spare[INJECTION_FORGONE, s]
    for s in range(len(rate)):
        _send(graph, room, short, work, source_node[s], rate[s], tiny)
    for k in range(first, last):
        kind, s = options[KIND, k], options[SOURCE, k]
        if use[k] > 0 and kind == DEMAND:
            own = claims[options[FIRST_CLAIM, k] : options[LAST_CLAIM, k]]
            use[k] = _take_off(graph, room, short, work, claim_node, load, counted, own, use[k], tiny)
        elif use[k] > 0:
            gain = sources[INTACT, s] * sources[HAS_OPEN + kind, s] if kind <= RESERVE else 1.0
            plant = SUPPLY if kind <= RESERVE else kind
            sent = _send(graph, room, short, work, source_node[s], min(use[k] * gain, spare[plant, s]), tiny)
            spare[plant, s] -= sent
            use[k] = 0.0 if sent <= 10 * tiny else use[k] if sent >= use[k] * gain - tiny else sent / gain
    left = short.sum()
    return float(left) if left > 10 * tiny else 0.0


@njit(cache=CAN_CACHE, nogil=True)
def _rates(sources: Array, added: Array) -> tuple[Array, Array]:
    """What `Rates.of` lets each source give, and by kind of option how much more it could."""
    rate, spare = np.zeros(sources.shape[1]), np.zeros(added.shape)
    for s in range(len(rate)):
        most, intact = sources[MAXIMUM, s], sources[INTACT, s]
        nomination = sources[NOMINATION, s] + added[WITHDRAWAL, s] + added[INJECTION_FORGONE, s]
        given = min(sources[NORMAL, s] + added[SUPPLY, s], most) if sources[HAS_OPEN, s] else 0.0
        given = min(given + added[RESERVE, s] * sources[HAS_RESERVE, s], most) * intact if intact else 0.0
        rate[s] = min(given, max(nomination, 0.0))
        if rate[s] < np.inf:
            spare[SUPPLY, s] = max(min(most * intact if intact else 0.0, nomination) - rate[s], 0.0)
            spare[WITHDRAWAL, s] = given - rate[s]
        spare[INJECTION_FORGONE, s] = max(-nomination, 0.0) * sources[INJECTS, s]
    return rate, spare


@njit(cache=CAN_CACHE, nogil=True)
def _reduce(load: Array, claims: Array, amount: float) -> None:
    total = 0.0
    for c in claims:
        total += load[c]
    for c in claims:
        load[c] *= 1 - amount / total if amount < total else 0.0


@njit(cache=CAN_CACHE, nogil=True)
def _send(graph: Array, room: Array, short: Array, work: Array, start: int, most: float, tiny: float) -> float:
    """Sends up to `most` from a node to the nearest who are short. A node that can reach none of them is spent."""
    sent = 0.0
    while sent < most - tiny and not work[_SPENT, start]:
        work[_CAME_BY, start], work[_QUEUE, 0], taken, queued = 1, start, 0, 1
        end = start if short[start] > tiny else -1
        while taken < queued and end < 0:
            i = work[_QUEUE, taken]
            taken += 1
            for place in range(graph[FIRST, i], graph[FIRST, i + 1]):
                arc = graph[LEAVING, place]
                j = graph[HEAD, arc]
                if room[arc] > tiny and not work[_CAME_BY, j] and not work[_SPENT, j]:
                    work[_CAME_BY, j], work[_QUEUE, queued] = arc + 1, j  # 0 is for a node not yet reached
                    queued += 1
                    if short[j] > tiny:
                        end = j
                        break
        if end >= 0:
            amount, i = min(most - sent, short[end]), end
            while i != start:
                amount, i = min(amount, room[work[_CAME_BY, i] - 1]), graph[HEAD, (work[_CAME_BY, i] - 1) ^ 1]
            i = end
            while i != start:
                arc = work[_CAME_BY, i] - 1
                room[arc] -= amount
                room[arc ^ 1] += amount
                i = graph[HEAD, arc ^ 1]
            short[end] -= amount
            sent += amount
        for place in range(queued):
            work[_CAME_BY, work[_QUEUE, place]], work[_SPENT, work[_QUEUE, place]] = 0, end < 0
    return sent


@njit(cache=CAN_CACHE, nogil=True)
def _take_off(
    graph: Array, room: Array, short: Array, work: Array, claim_node: Array, load: Array, counted: Array, claims: Array,
    size: float, tiny: float,
) -> float:  # fmt: skip
    """The least kg/s of a demand offer that relieve as much as all of it. It takes from its claims pro rata.

    Relief is concave in the amount, so secants from below never pass that amount.
    """
    total, helps, one_node = 0.0, False, True
    for c in claims:
        total += load[c]
        helps = helps or (counted[c] and not work[_SPENT, claim_node[c]])
        one_node = one_node and counted[c] and claim_node[c] == claim_node[claims[0]]
    amount = whole = min(size, total)
    if whole <= 10 * tiny or not helps:
        return 0.0
    if one_node:
        sent = _send(graph, room, short, work, claim_node[claims[0]], whole, tiny)
        amount = whole if sent >= whole - tiny else sent
    else:
        before, goal, low, at_low = (room.copy(), short.copy(), work[_SPENT].copy()), -1.0, 0.0, 0.0
        for _ in range(100):
            relief = 0.0
            for c in claims:
                part = amount * load[c] * counted[c] / total
                relief += _send(graph, room, short, work, claim_node[c], part, tiny)
            if relief >= (whole if goal < 0 else goal) - tiny * len(claims):
                break
            if goal < 0:
                goal = amount = relief
            elif relief <= at_low or amount >= whole:
                break
            else:
                step = (goal - relief) * (amount - low) / (relief - at_low)
                low, at_low, amount = amount, relief, min(amount + step, whole)
            for arc in range(len(room)):
                room[arc] = before[0][arc]
            for i in range(len(short)):
                short[i], work[_SPENT, i] = before[1][i], before[2][i]
    if amount <= 10 * tiny:
        return 0.0
    _reduce(load, claims, amount)
    return amount
