"""The order in which the solver eliminates points, and the sparse pattern that follows from it."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array, integers


class Pattern(NamedTuple):
    """The order of elimination, and the places of the off-diagonals that it fills."""

    rank: Array
    """Each point's place in the order."""
    start: Array
    later: Array
    fill: Array
    slots: dict[tuple[int, int], int]
    """For two neighbours by rank, the earlier first, their place among the off-diagonals."""


def minimum_degree(count: int, edges: Iterable[tuple[int, int]]) -> Pattern:
    """Always eliminates the point with the fewest neighbours, which keeps pipeline networks almost free of fill."""
    near: list[set[int]] = [set() for _ in range(count)]
    for i, j in edges:
        near[i].add(j)
        near[j].add(i)
    heap = sorted((len(others), k) for k, others in enumerate(near))
    order: dict[int, None] = {}
    while heap:
        degree, k = heapq.heappop(heap)
        if k in order or degree != len(near[k]):
            continue
        order[k] = None
        for i in near[k]:
            near[i] |= near[k]
            near[i] -= {i, k}
            heapq.heappush(heap, (len(near[i]), i))
    # Points that do not wait for each other go side by side, and like with like, so the processor can overlap them.
    wait = [0] * count
    for k in order:
        for i in near[k]:
            wait[i] = max(wait[i], wait[k] + 1)
    order = dict.fromkeys(sorted(order, key=lambda k: (wait[k], len(near[k]))))
    rank = np.argsort(integers(order))
    place = rank.tolist()
    later = [sorted(place[i] for i in near[k]) for k in order]
    slots = {pair: slot for slot, pair in enumerate((k, j) for k, others in enumerate(later) for j in others)}
    fill = integers(slots[i, j] for others in later for n, i in enumerate(others) for j in others[n + 1 :])
    start, flat = np.cumsum([0, *map(len, later)]), integers(j for others in later for j in others)
    # Unsigned, which spares the compiled loops a test for a negative index at every access.
    return Pattern(rank, start.astype(np.uint32), flat.astype(np.uint32), fill.astype(np.uint32), slots)
