"""The inner loops of sharing capacity among paths, compiled.

Path j has the weight w, the cap u and the flow f. It pays the price q, the sum of the prices of the limits that it
crosses. The paths to one exit lie side by side, and together take at most its demand.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from gasabm.flow.caching import CAN_CACHE
from gasabm.flow.network_index import Array


class Incidence(NamedTuple):
    """Path j crosses the limits `crossed[first[j]:first[j + 1]]`, of `limits` in all."""

    first: Array
    crossed: Array
    """Unsigned, like `first`, which spares the compiled loops the check for a negative index."""
    limits: int


def incidence(first: Array, crossed: Array, limits: int) -> Incidence:
    return Incidence(first.astype(np.uint32), crossed.astype(np.uint32), int(limits))


class Problem(NamedTuple):
    """One sharing of capacity among paths, as arrays for the compiled loops."""

    paths: Incidence
    weight: Array
    """By path, like `cap`."""
    cap: Array
    capacity: Array
    """By limit."""
    first_path: Array
    """By exit, where its paths begin, and last their number."""
    demand: Array
    """By exit."""


@njit(cache=CAN_CACHE, nogil=True)
def left_of(whole: Array, taken: Array) -> Array:
    """What is left of each capacity, volume or demand. A rounding error's worth counts as nothing."""
    left = np.zeros(len(whole))
    for k in range(len(whole)):
        if taken[k] < whole[k] * (1 - 1e-11):
            left[k] = whole[k] - taken[k]
    return left


@njit(cache=CAN_CACHE, nogil=True)
def load(paths: Incidence, by_path: Array) -> Array:
    """By limit, the sum over the paths that cross it."""
    total = np.zeros(paths.limits, by_path.dtype)
    for j in range(len(by_path)):
        for s in range(paths.first[j], paths.first[j + 1]):
            total[paths.crossed[s]] += by_path[j]
    return total


@njit(cache=CAN_CACHE, nogil=True)
def along(paths: Incidence, by_limit: Array) -> Array:
    """By path, the sum over the limits that it crosses."""
    total = np.empty(len(paths.first) - 1)
    for j in range(len(total)):
        so_far = 0.0
        for s in range(paths.first[j], paths.first[j + 1]):
            so_far += by_limit[paths.crossed[s]]
        total[j] = so_far
    return total


@njit(cache=CAN_CACHE, nogil=True)
def least(paths: Incidence, by_limit: Array) -> Array:
    """By path, the least over the limits that it crosses."""
    lowest = np.empty(len(paths.first) - 1)
    for j in range(len(lowest)):
        so_far = np.inf
        for s in range(paths.first[j], paths.first[j + 1]):
            so_far = min(so_far, by_limit[paths.crossed[s]])
        lowest[j] = so_far
    return lowest


@njit(cache=CAN_CACHE, nogil=True)
def part_of(paths: Incidence, kept_paths: Array, kept_limits: Array) -> Incidence:
    """These paths and limits alone, numbered afresh."""
    number = np.full(paths.limits, -1, np.int32)
    for i in range(len(kept_limits)):
        number[kept_limits[i]] = i
    first, crossed, count = np.zeros(len(kept_paths) + 1, np.uint32), np.empty_like(paths.crossed), 0
    for k in range(len(kept_paths)):
        for s in range(paths.first[kept_paths[k]], paths.first[kept_paths[k] + 1]):
            if number[paths.crossed[s]] >= 0:
                crossed[count] = number[paths.crossed[s]]
                count += 1
        first[k + 1] = count
    return Incidence(first, crossed[:count], len(kept_limits))


@njit(cache=CAN_CACHE, nogil=True)
def respond(p: Problem, weight: Array, price: Array) -> tuple[Array, Array]:
    """The flows min(u, w/(q + ν)) at these prices by path, and by exit the least ν that keeps it within its demand."""
    flow, surcharge = np.empty(len(weight)), np.zeros(len(p.demand))
    for e in range(len(p.demand)):
        demand, low, high, nu = p.demand[e], 0.0, 0.0, 0.0
        for j in range(p.first_path[e], p.first_path[e + 1]):
            high += 2 * weight[j] / demand
        for _ in range(200):
            capped, free, slope = 0.0, 0.0, 0.0
            for j in range(p.first_path[e], p.first_path[e + 1]):
                if weight[j] >= p.cap[j] * (price[j] + nu):
                    flow[j] = p.cap[j]
                    capped += flow[j]
                else:
                    each = 1 / (price[j] + nu)
                    flow[j] = weight[j] * each
                    free += flow[j]
                    slope += flow[j] * each
            surcharge[e], excess = nu, capped + free - demand
            if abs(excess) <= 1e-14 * demand or (excess < 0 and nu == 0):
                break
            low, high = (nu, high) if excess > 0 else (low, nu)
            # Newton's method on 1/free, which is linear in ν where the paths pay alike.
            nu = nu + free / slope * excess / (demand - capped) if slope > 0 and capped < demand else -1.0
            if not low < nu < high:
                nu = (low + high) / 2
            if nu == surcharge[e]:
                break
    return flow, surcharge


@njit(cache=CAN_CACHE, nogil=True)
def scale_prices(p: Problem, prices: Array, rounds: int) -> Array:
    """Multiplies each price by its limit's load over its capacity, within bounds, in place. Returns the last flows."""
    flow = p.cap
    for _ in range(rounds):
        flow = respond(p, p.weight, along(p.paths, prices))[0]
        carried = load(p.paths, flow)
        for i in range(len(prices)):
            prices[i] *= min(max(carried[i] / p.capacity[i], 0.3), 3.0)
    return flow


@njit(cache=CAN_CACHE, nogil=True)
def curvature(p: Problem, give: Array, inverse: Array) -> Array:
    """A·D·Aᵀ − Σ (A·D·g)·(A·D·g)ᵀ·inverse: Newton's matrix, with the exits eliminated.

    A is the incidence, D has `give` on its diagonal, g marks the paths of one exit, and `inverse` is by exit.
    """
    first, crossed, count = p.paths
    half, column = np.zeros((count, count)), np.zeros(count)
    met = np.empty(count, np.uint32)
    for e in range(len(p.demand)):
        size = 0
        for j in range(p.first_path[e], p.first_path[e + 1]):
            if give[j] == 0:
                continue
            for s in range(first[j], first[j + 1]):
                a = crossed[s]
                if column[a] == 0:
                    met[size] = a
                    size += 1
                column[a] += give[j]
                half[a, a] += give[j] / 2
                for t in range(first[j], s):
                    half[a, crossed[t]] += give[j]
        for s in range(size):
            share = column[met[s]] * inverse[e]
            half[met[s], met[s]] -= share * column[met[s]] / 2
            for t in range(s if share > 0 else 0):
                half[met[s], met[t]] -= share * column[met[t]]
        for s in range(size):
            column[met[s]] = 0.0
    whole: Array = half + half.T
    return whole


@njit(cache=CAN_CACHE, nogil=True)
def increase_and_decrease(p: Problem, flow: Array, prices: Array, epsilon: float, rounds: int) -> None:
    """Rounds of the paper's S19 to S21, in place. A path knows only its price, and a limit only its own paths.

    Each path takes an implicit step of df/dt = w − f·q, about as long as it would need to double. Each limit moves
    its price μ towards that of S21, max(0, y/c − 1 + ε)/ε². Taking that price at once would need steps of order ε².
    """
    weight, give = np.empty(len(flow)), np.empty(len(flow))
    for _ in range(rounds):
        price = along(p.paths, prices)
        for j in range(len(flow)):
            step = (flow[j] + 1e-9 * p.cap[j]) / p.weight[j]
            weight[j], price[j] = p.weight[j] + flow[j] / step, price[j] + 1 / step
        stepped = respond(p, weight, price)[0]
        for j in range(len(flow)):
            flow[j], give[j] = stepped[j], stepped[j] ** 2 / p.weight[j]
        carried, yielding = load(p.paths, flow), load(p.paths, give)
        for i in range(len(prices)):
            at_this_price = p.capacity[i] * (1 - epsilon + prices[i] * epsilon**2)
            # A price moves in proportion to itself, and from zero by a small part of what its paths pay.
            pace = 0.3 * (prices[i] + 0.05 * carried[i] / yielding[i])
            prices[i] = max(prices[i] + pace * min(carried[i] / at_this_price - 1, 1.0), 0.0)
