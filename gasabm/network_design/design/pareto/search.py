"""The search for the front of cost against unserved share, by the augmented ε-constraint method of Mavrotas (2009)."""

import math
import time
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from gasabm.network_design.design.model.second_stage import Operation
from gasabm.network_design.design.model.two_stage import PipeInState, TwoStage
from gasabm.network_design.design.options import Choices
from gasabm.network_design.design.pareto.appraisal import SAME_SHARE, Appraisal, appraise, operate
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.program import Solution
from gasabm.network_design.design.states import State

AUGMENTATION = 1e-3
"""δ: the whole range of the unserved share is worth this part of the range of the cost."""
_FINEST = 1e-3
"""Points that are closer than this part of the range of the unserved share are not told apart."""
_SAME_COST = 1e-7
_LEAST_SECONDS = 5.0


class Aim(NamedTuple):
    """The objective of one solve: the least of by_cost·cost + by_share·share, with the share at most `ceiling`.

    With the slack s = ceiling − share, that is the method's cost − δ·s/range, but for a constant.
    """

    by_cost: float
    by_share: float
    ceiling: float = 1.0

    def of(self, design: Appraisal) -> float:
        return self.by_cost * design.cost + self.by_share * design.share

    def allows(self, design: Appraisal) -> bool:
        return design.share <= self.ceiling + SAME_SHARE


LEAST_SHARE = Aim(0.0, 100.0)


class Search:
    """The search for the front. It keeps all that it has found, so that it has a front whenever it is stopped.

    Each aim is solved on a relaxation, which gives a bound. Its design is then appraised on the full model. Where that
    does worse, the pipes that left their curves are put on them, and the aim is solved again.
    """

    def __init__(
        self, problem: Problem, points: int, seconds: float, gap: float, heartbeat: Callable[[], None]
    ) -> None:
        self.problem, self._points, self._gap, self._heartbeat = problem, points, gap, heartbeat
        self._deadline = time.monotonic() + seconds
        self.solves = points + 1
        """How many are planned."""
        self.bounds: dict[Aim, float] = {}
        """For each aim that has been tried, what no design can beat."""
        self.cut_short = False
        """Whether the time limit ended some solve, or left one undone."""
        self.infeasible = False
        self._designs: list[Appraisal] = []
        self._exact: set[PipeInState] = set()
        building = sum(max(costs.values()) for costs in problem.builds.values())
        building += problem.design.carried(problem.duration) * (
            sum(row.max_units * row.investment for row in problem.stations.values())
            + sum(most * (problem.sources[t].investment or 0.0) for t, most in problem.most_extra.items())
        )
        self._euros = building or max(problem.unserved_price * problem.peak * problem.duration, 1.0)
        """The size of the costs, which the solver sees as 1,000."""

    def run(self) -> None:
        """The two ends, then even steps of the ceiling, and then the widest gaps for as long as points are lacking."""
        by_cost, by_share = 1e3 / self._euros, 1e3 * AUGMENTATION
        self._pursue(first := Aim(by_cost, by_share, self.problem.design.max_unserved))
        self.infeasible = self.bounds.get(first) == math.inf
        if self.infeasible and first.ceiling < 1:
            self._seek_least_share()
        if not (cheapest := self._best(first)) or not cheapest.share:
            return
        self._seek_least_share()
        least = min(design.share for design in self._designs)
        if (spread := cheapest.share - least) <= SAME_SHARE:
            return
        self._pursue(last := Aim(by_cost, by_share, least))
        by_share = by_cost * AUGMENTATION * max((self._best(last) or cheapest).cost - cheapest.cost, 0.0) / spread
        for step in range(1, self._points - 1):
            ceiling = cheapest.share - spread * step / (self._points - 1)
            # Just under a point, extra capacity would give all but the same design again.
            if any(low < ceiling < high - spread / (self._points - 1) / 4 for low, high in self._unexplored()):
                self._pursue(Aim(by_cost, by_share, ceiling))
        while len(self.front()) < self._points and not self._out_of_time():
            low, high = max(self._unexplored(), key=lambda ends: ends[1] - ends[0], default=(0.0, 0.0))
            if high - low < 1.5 * _FINEST * spread:
                return
            # A ceiling just under a point finds its neighbour, or proves that there is none.
            ceiling = (low + high) / 2 if high - low > spread / 8 else high - _FINEST * spread
            self._pursue(Aim(by_cost, by_share, ceiling))

    def front(self) -> list[Appraisal]:
        """Cheapest first. None is dominated by any design that was found, and none is repeated."""
        answers = [self._best(aim) for aim in self.bounds if aim.by_cost]
        if not any(aim.ceiling < self.problem.design.max_unserved for aim in self.bounds):
            answers.append(self._best(LEAST_SHARE._replace(ceiling=self.problem.design.max_unserved)))
        front: list[Appraisal] = []
        for design in sorted(filter(None, answers), key=lambda design: (design.cost, design.share)):
            if not front or design.share < front[-1].share - SAME_SHARE:
                if front and design.cost <= front[-1].cost * (1 + _SAME_COST):
                    front.pop()
                front.append(design)
        return front

    def gap_of(self, design: Appraisal) -> float:
        """The share of its cost that a design no less resilient might still save."""
        savings = (
            (aim.of(design) - bound) / aim.by_cost
            for aim, bound in self.bounds.items()
            if aim.by_cost and aim.allows(design)
        )
        return round(min(max(min(savings, default=math.inf), 0.0) / design.cost, 1.0), 8) if design.cost else 0.0

    def least_share(self) -> tuple[Appraisal | None, float]:
        """The most resilient design known, and the share below which none can go."""
        return self._best(LEAST_SHARE), max(self.bounds.get(LEAST_SHARE, 0.0) / LEAST_SHARE.by_share, 0.0)

    def _seek_least_share(self) -> None:
        """The solver is slow to find a design without costs to guide it, and the dearest is often the answer."""
        problem = self.problem
        if not self._out_of_time():
            builds = {target: max(costs, key=costs.__getitem__) for target, costs in problem.builds.items()}
            units = {target: row.max_units for target, row in problem.stations.items()}
            self._operations(Choices(builds, units, problem.most_extra))
        self._pursue(LEAST_SHARE)

    def _unexplored(self) -> list[tuple[float, float]]:
        """The ranges of the share in which another point may lie. An aim clears that from its answer to its ceiling."""
        answers = ((self._best(aim), aim.ceiling) for aim in self.bounds if aim.by_cost)
        cleared = sorted((min(design.share, ceiling) if design else ceiling, ceiling) for design, ceiling in answers)
        reached, gaps = -math.inf, []
        for (_, ceiling), (share, _) in pairwise(cleared):
            if (reached := max(reached, ceiling)) < share:
                gaps.append((reached, share))
        return gaps

    def _best(self, aim: Aim) -> Appraisal | None:
        allowed = filter(aim.allows, self._designs)
        return min(allowed, key=lambda design: (round(aim.of(design), 6), design.cost, design.share), default=None)

    def _out_of_time(self) -> bool:
        late = time.monotonic() >= self._deadline
        self.cut_short |= late
        return late

    def _pursue(self, aim: Aim) -> None:
        """An aim may take twice its share of the time that is left, and the first design all of it."""
        if self._out_of_time():
            return
        now, waiting = time.monotonic(), max(self.solves - len(self.bounds), 1)
        until = now + (self._deadline - now) * min(2 / waiting, 1.0)
        bound = -math.inf
        while True:
            model, known = TwoStage(self.problem, self._exact), self._best(aim)
            model.program.at_most(100 * model.share, 100 * aim.ceiling + 1e-6)
            objective = aim.by_cost * model.cost + aim.by_share * model.share
            solution = model.program.solve(
                objective,
                seconds=max(until - time.monotonic(), 0.01),
                gap=self._gap,
                resolution=1e-5,
                start=model.start_from(known.choices) if known else (),
                heartbeat=self._heartbeat,
            )
            bound = self.bounds[aim] = max(bound, solution.bound)
            loose = [] if solution.values is None else self._appraise(model, solution)
            known, late = self._best(aim), time.monotonic() >= until
            proven = known is not None and aim.of(known) - bound <= self._gap * abs(aim.of(known)) + 2e-4
            if proven or bound == math.inf or not (loose or late):
                break
            self._exact.update(loose)
            if late and (self._designs or self._out_of_time()):
                self.cut_short = True
                break
            until = self._deadline if late else until

    def _appraise(self, model: TwoStage, solution: Solution) -> list[PipeInState]:
        """Keeps the solution's design if it works. Says which pipes to put on their curves if it falls short."""
        choices = model.choices(solution)
        operations = self._operations(choices)
        loose = model.off_curve(solution)
        worse = [
            (state, target)
            for state, target in loose
            if state not in operations or _is_worse(operations[state], model.stages[state].operation(solution))
        ]
        # Outside loops a throttle seldom gains anything, so those pipes are the last to be tightened.
        return [place for place in worse if self.problem.in_loop(place[1])] or worse

    def _operations(self, choices: Choices) -> dict[State, Operation]:
        if same := next((design for design in self._designs if design.choices == choices), None):
            return dict(same.operations)
        states = len(self.problem.states)
        seconds = max((self._deadline - time.monotonic()) / self.solves, _LEAST_SECONDS) / states
        operations = operate(self.problem, choices, max(seconds, 1.0), self._heartbeat)
        if len(operations) == states:
            self._designs.append(appraise(self.problem, choices, operations))
        return operations


def _is_worse(exact: Operation, relaxed: Operation) -> bool:
    """It serves less, or as much at a higher cost."""
    served, promised = float(exact.delivered.sum()), float(relaxed.delivered.sum())
    if abs(served - promised) > SAME_SHARE / 2 * promised:
        return served < promised
    return sum(exact.costs.values()) > sum(relaxed.costs.values()) * (1 + 1e-6)
