"""The other ways of sharing: max-min fairness, the largest flow, and proportional fairness without a centre."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gasabm.flow.fair.paths.kernel import Problem, increase_and_decrease, least, load
from gasabm.flow.fair.paths.problem import ROUNDING, Allocation, by_exit, certified, exit_of_paths, feasible
from gasabm.flow.network_index import Array

_EPSILON = 1e-11
"""The ε of the paper's S21, as a share of each capacity."""
_SETTLED = 1e-9
_ROUNDS_BETWEEN_LOOKS, _MOST_LOOKS = 200, 500
_MOST_WORK = 4e9
"""Crossings of a path and a limit, summed over the decentralised rounds."""


def max_min(problem: Problem) -> Allocation:
    """Progressive filling: all paths rise by equal shares of their weights, and each stops at its first full limit.

    A round gives each rising path the least share that any of its limits could give to all that still rise. A limit
    that is then full is its paths' first, so all those settle at once.
    """
    flow, rising, path_exit = np.zeros(len(problem.weight)), np.ones(len(problem.weight), bool), exit_of_paths(problem)
    bound = np.concatenate([problem.capacity, problem.demand])

    def summed(by_path: Array) -> Array:
        return np.concatenate([load(problem.paths, by_path), by_exit(problem, by_path)])

    def lowest(by_bound: Array) -> Array:
        found: Array = np.minimum(least(problem.paths, by_bound), by_bound[problem.paths.limits + path_exit])
        return found

    while rising.any():
        weight = problem.weight * rising
        total, room = summed(weight), np.maximum(bound - summed(flow), 0.0)
        share = np.divide(room, total, out=np.full(len(bound), np.inf), where=total > 0)
        offered = np.minimum(problem.weight * lowest(share), problem.cap) * rising
        full = summed(offered) >= room * (1 - ROUNDING)
        full[share.argmin()] |= not (offered == problem.cap).any()  # whatever rounding says
        settled = rising & ((offered == problem.cap) | (lowest(1.0 - full) == 0))
        flow[settled], rising = offered[settled], rising & ~settled
    return Allocation(flow, np.zeros(len(problem.capacity)))


def max_flow(problem: Problem) -> Allocation:
    """The largest sum of flows: a linear program, in shares of each cap and each bound."""
    (first, crossed, limits), count = problem.paths, len(problem.weight)
    rows: Any = sparse.vstack(
        [
            sparse.csc_array((1 / problem.capacity[crossed], crossed, first), (limits, count)),
            sparse.csr_array((1 / problem.demand[exit_of_paths(problem)], np.arange(count), problem.first_path)),
        ]
    )
    found = linprog(
        -problem.cap / problem.cap.mean(),
        A_ub=rows @ sparse.diags_array(problem.cap),
        b_ub=np.ones(rows.shape[0]),
        bounds=(0, 1),
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if not found.success or found.x is None:
        raise ArithmeticError(f"the linear program of max_flow failed: {found.message}")
    flow = np.clip(found.x, 0, 1) * problem.cap
    flow /= np.maximum(by_exit(problem, flow) / problem.demand, 1.0)[exit_of_paths(problem)]
    return Allocation(feasible(problem, flow), np.zeros(limits))


def decentralised(problem: Problem, most_rounds: int | None = None) -> Allocation:
    """Additive increase and multiplicative decrease, from empty pipes, until the flows have settled."""
    flow, prices = np.zeros(len(problem.weight)), np.zeros(len(problem.capacity))
    if most_rounds is None:
        most_rounds = min(_ROUNDS_BETWEEN_LOOKS * _MOST_LOOKS, int(_MOST_WORK / len(problem.paths.crossed)))
    for done in range(0, most_rounds, _ROUNDS_BETWEEN_LOOKS):
        before = flow.copy()
        increase_and_decrease(problem, flow, prices, _EPSILON, min(_ROUNDS_BETWEEN_LOOKS, most_rounds - done))
        misfit = load(problem.paths, flow) / problem.capacity - 1
        if max(np.abs(before / flow - 1).max(), np.where(prices > 0, np.abs(misfit), misfit).max()) <= _SETTLED:
            break
    return certified(problem, flow, prices)
