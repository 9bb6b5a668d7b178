"""One sharing of capacity among paths, and what all rules do before and after their own part."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gasabm.flow.fair.paths.kernel import Problem, along, least, load, part_of, respond
from gasabm.flow.network_index import Array

ROUNDING = 1e-12
"""A limit may be passed by this share of it."""


class Allocation(NamedTuple):
    """The flows on the paths and the prices of the limits that a rule has found."""

    flow: Array
    """By path."""
    prices: Array
    """By limit. These and the gap are zero under a rule that has no prices."""
    gap: float = 0.0
    """The duality gap, over the sum of the weights."""


Rule = Callable[[Problem], Allocation]
"""It may count on weights, caps, capacities and demands that are finite and above zero."""


def allocate(problem: Problem, rule: Rule) -> Allocation:
    """Gives the rule only the paths that can carry gas, and only the limits that can bind."""
    paths, weight, cap, capacity, _, demand = problem
    path_exit = exit_of_paths(problem)
    cap = np.minimum(cap, demand[path_exit])
    live = np.flatnonzero((weight > 0) & (cap > 0) & (least(paths, capacity) > 0))
    flow, prices = np.zeros(len(weight)), np.zeros(len(capacity))
    if not len(live):
        return Allocation(flow, prices)
    flow[live] = cap[live]
    tight = np.flatnonzero(load(paths, flow) > capacity * (1 + ROUNDING))
    begins = np.flatnonzero(np.diff(path_exit[live], prepend=-1))
    part = Problem(
        part_of(paths, live, tight),
        weight[live],
        cap[live],
        capacity[tight],
        np.append(begins, len(live)),
        demand[path_exit[live[begins]]],
    )
    flow[live] = respond(part, part.weight, np.zeros(len(live)))[0]
    if (load(part.paths, flow[live]) <= part.capacity * (1 + ROUNDING)).all():
        return Allocation(flow, prices)
    leaders, series = _in_series(part)
    found = rule(within(part, leaders))
    flow[live] = found.flow
    # The narrowest limits of a series bind alike, so they split its price.
    narrowest = part.capacity <= part.capacity[leaders][series] * (1 + ROUNDING)
    prices[tight] = narrowest * (found.prices / np.bincount(series, narrowest))[series]
    return Allocation(flow, prices, found.gap)


def _in_series(problem: Problem) -> tuple[Array, Array]:
    """Limits that the same paths cross form a series. Returns the narrowest of each, and each limit's series."""
    signature = load(problem.paths, _random_marks(len(problem.weight)))
    order = np.argsort(problem.capacity, kind="stable")
    marks, first = np.unique(signature[order], return_index=True)
    return order[first], marks.searchsorted(signature)


@lru_cache(maxsize=8)
def _random_marks(count: int) -> Array:
    """Two different sets of these have the same sum once in 2⁶⁴ times."""
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)


def within(problem: Problem, limits: Array) -> Problem:
    """The problem with these limits alone."""
    paths = part_of(problem.paths, np.arange(len(problem.weight)), limits)
    return problem._replace(paths=paths, capacity=problem.capacity[limits])


def exit_of_paths(problem: Problem) -> Array:
    return np.arange(len(problem.demand)).repeat(np.diff(problem.first_path))


def by_exit(problem: Problem, by_path: Array) -> Array:
    """Every exit must have a path."""
    total: Array = np.add.reduceat(by_path, problem.first_path[:-1])
    return total


def feasible(problem: Problem, flow: Array) -> Array:
    """Cuts each path by the worst overload that it crosses."""
    carried = load(problem.paths, flow)
    over = carried > problem.capacity * (1 + ROUNDING)
    if not over.any():
        return flow
    share = np.divide(problem.capacity, carried, out=np.ones(len(carried)), where=over)
    cut: Array = flow * np.minimum(least(problem.paths, share), 1.0)
    return cut


def certified(problem: Problem, flow: Array, prices: Array) -> Allocation:
    """Makes the flows feasible, and bounds by these prices how far Σ w·log f then is below its maximum."""
    flow = feasible(problem, flow)
    best = respond(problem, problem.weight, along(problem.paths, prices))[0]
    gap = problem.weight @ np.log(best / flow) + prices @ (problem.capacity - load(problem.paths, best))
    return Allocation(flow, prices, abs(float(gap / problem.weight.sum())))
