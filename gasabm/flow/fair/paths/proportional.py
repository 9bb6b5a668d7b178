"""Proportional fairness: the flows that maximise Σ w·log f, and the prices that make each path choose its own.

Multiplicative price updates find the likely bottlenecks. An interior-point method solves the problem on those alone,
and is repeated with any other limit that turns out overloaded. Newton's method on the prices then makes the
bottlenecks exactly full, so that no rounding error passes for a shortage.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from gasabm.flow.fair.paths.kernel import Problem, along, curvature, load, respond, scale_prices
from gasabm.flow.fair.paths.problem import ROUNDING, Allocation, by_exit, certified, exit_of_paths, feasible, within
from gasabm.flow.network_index import Array

_SCALINGS = 40
_NEARLY_FULL = 0.9
_MOST_STEPS = 80
_FEW_LIMITS = 30
"""With no more than these, the scaled prices are mostly near enough for Newton's method."""


def proportional(problem: Problem) -> Allocation:
    crossings = len(problem.paths.crossed) / len(problem.weight)
    prices = load(problem.paths, problem.weight) / problem.capacity / max(crossings, 1.0)
    flow = scale_prices(problem, prices, _SCALINGS)
    used = load(problem.paths, flow) / problem.capacity
    if len(prices) <= _FEW_LIMITS:
        exact, exact_flow, error = _polished(problem, prices * (used > 0.99))
        if error <= ROUNDING:
            return certified(problem, exact_flow, exact)
    watched = used > _NEARLY_FULL
    while True:
        limits = np.flatnonzero(watched)
        flow, found = _solved(within(problem, limits), flow, prices[limits])
        prices[:], prices[limits] = 0.0, found
        used = load(problem.paths, flow) / problem.capacity
        if not (used[~watched] > 1 + ROUNDING).any():
            return certified(problem, flow, prices)
        watched |= used > _NEARLY_FULL


def _solved(problem: Problem, flow: Array, prices: Array) -> tuple[Array, Array]:
    """The flows and prices, from a guess at both."""
    if not len(prices):
        return respond(problem, problem.weight, np.zeros(len(flow)))[0], prices
    method = _InteriorPoint(problem, flow, prices)
    for goal in (1e-8, 1e-11, 1e-14):
        method.run(goal)
        prices, flow, error = _polished(problem, method.binding_prices())
        if error <= ROUNDING:
            return flow, prices
    return method.flow, method.binding_prices()


def _polished(problem: Problem, prices: Array) -> tuple[Array, Array, float]:
    """Newton's method on load = capacity. Returns the best prices, their flows, and the worst misfit of a limit."""
    best = (prices, problem.cap, np.inf)
    for _ in range(12):
        flow, surcharge = respond(problem, problem.weight, along(problem.paths, prices))
        excess = load(problem.paths, flow) - problem.capacity
        binding = np.flatnonzero((prices > 0) | (excess > ROUNDING * problem.capacity))
        error = float(np.abs(excess / problem.capacity)[binding].max(initial=0))
        if error >= best[2]:
            break
        best = (prices, flow, error)
        if error <= ROUNDING / 10:
            break
        part, give = within(problem, binding), np.where(flow < problem.cap, flow**2 / problem.weight, 0.0)
        total = by_exit(problem, give)
        inverse = np.divide(1, total, out=np.zeros(len(total)), where=(surcharge > 0) & (total > 0))
        # Prices are not unique where a limit's paths are all held by something else. This leaves those alone.
        damping = 1e-8 * part.capacity**2 / load(part.paths, part.weight)
        step = _factorised(curvature(part, give, inverse), damping)(excess[binding])
        prices = prices.copy()
        prices[binding] = np.maximum(prices[binding] + step, 0.0)
    return best


def _factorised(matrix: Array, diagonal: Array) -> Callable[[Array], Array]:
    """Solves with a symmetric matrix plus a diagonal. Rounding may have left it short of positive definite."""
    own = np.abs(matrix.diagonal()) + diagonal
    for boost in 10.0 ** np.arange(-14, 20, 2):
        np.fill_diagonal(matrix, own * (1 + boost))
        factor, failed = dpotrf(matrix.T, clean=False)
        if not failed:
            break
    return lambda rhs: dpotrs(factor, rhs)[0]


class _InteriorPoint:
    """Mehrotra's primal-dual method on K·f + slack = bound, f·(Kᵀ·dual) = w, slack·dual = τ·scale, with τ → 0.

    K stacks the limits, the exits and the paths' caps. `scale` is the weight of the paths in each of these rows, so
    that a village is solved as exactly as a capital.
    """

    def __init__(self, problem: Problem, flow: Array, prices: Array) -> None:
        self.problem, self.path_exit = problem, exit_of_paths(problem)
        self.limits = slice(len(prices))
        self.exits = slice(len(prices), len(prices) + len(problem.demand))
        self.caps = slice(self.exits.stop, None)
        # A demand that the caps already keep is moved out of the way, as it would bind together with all of them.
        most = by_exit(problem, problem.cap)
        demand = np.where(most <= problem.demand * (1 + ROUNDING), 2 * most, problem.demand)
        self.bound = np.concatenate([problem.capacity, demand, problem.cap])
        self.scale = self._rows(problem.weight)
        self.flow = 0.9 * feasible(problem, flow)
        self.slack = self.bound - self._rows(self.flow)
        self.tau = 0.01
        self.dual = self.tau * self.scale / self.slack
        # What a limit's paths pay at it is never more than their weight.
        self.dual[self.limits] += np.minimum(prices, self.scale[self.limits] / problem.capacity)
        self.dual[self.caps] += np.maximum(problem.weight / self.flow - self._paid(self.dual), 0.0)

    def _rows(self, by_path: Array) -> Array:
        return np.concatenate([load(self.problem.paths, by_path), by_exit(self.problem, by_path), by_path])

    def _paid(self, dual: Array) -> Array:
        paid: Array = along(self.problem.paths, dual[self.limits]) + dual[self.exits][self.path_exit] + dual[self.caps]
        return paid

    def binding_prices(self) -> Array:
        prices, slack, bound = self.dual[self.limits], self.slack[self.limits], self.bound[self.limits]
        return np.where(prices * bound / self.scale[self.limits] > slack / bound, prices, 0.0)

    def run(self, goal: float) -> None:
        """Lowers τ only from points near the centre. From others, predictions mislead and the method can cycle."""
        for _ in range(_MOST_STEPS):
            paid, products = self._paid(self.dual), self.slack * self.dual
            lack = self.problem.weight - self.flow * paid
            misfit = np.abs(lack / self.problem.weight).max()
            central = misfit < 0.9 and (products / self.scale).max() < 9 * self.tau
            if central and self.tau <= goal and misfit <= 1e-4:
                return
            direction = self._directions(paid)
            if central and self.tau > goal:
                flow, slack, dual = direction(lack, -products)
                length = self._longest(flow, slack, dual)
                hoped = np.sum((self.slack + length * slack) * (self.dual + length * dual) / self.scale)
                self.tau *= float(np.clip((hoped / np.sum(products / self.scale)) ** 2, 1e-3, 0.3))
                lack, products = lack - length * flow * self._paid(dual), products + length * slack * dual
            flow, slack, dual = direction(lack, self.tau * self.scale - products)
            length = 0.99 * self._longest(flow, slack, dual)
            self.flow = self.flow + length * flow
            self.slack = self.slack + length * slack
            self.dual = self.dual + length * dual

    def _longest(self, flow: Array, slack: Array, dual: Array) -> float:
        """The longest step, up to 1, that leaves nothing negative."""
        return float(1 / max(1, -(flow / self.flow).min(), -(slack / self.slack).min(), -(dual / self.dual).min()))

    def _directions(self, paid: Array) -> Callable[[Array, Array], tuple[Array, Array, Array]]:
        """Newton's step, for wanted changes in f·(Kᵀ·dual) and in slack·dual. Caps, then exits, are eliminated."""
        problem, limits, exits, caps = self.problem, self.limits, self.exits, self.caps
        ease = self.slack / self.dual
        give = 1 / (paid / self.flow + 1 / ease[caps])
        inverse = 1 / (by_exit(problem, give) + ease[exits])
        solve = _factorised(curvature(problem, give, inverse), ease[limits])

        def direction(lack: Array, change: Array) -> tuple[Array, Array, Array]:
            wanted = change / self.dual
            free = give * (lack / self.flow - change[caps] / self.slack[caps])
            at_exits = (by_exit(problem, free) + wanted[exits]) * inverse
            at_limits = solve(load(problem.paths, free - give * at_exits[self.path_exit]) + wanted[limits])
            held = give * along(problem.paths, at_limits)
            at_exits -= by_exit(problem, held) * inverse
            flow = free - held - give * at_exits[self.path_exit]
            dual = np.concatenate([at_limits, at_exits, (wanted[caps] + flow) / ease[caps]])
            return flow, wanted - ease * dual, dual

        return direction
