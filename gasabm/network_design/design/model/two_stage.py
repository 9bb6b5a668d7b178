"""The whole model: one design, run in every state of every disruption."""

from collections.abc import Collection, Iterator, Mapping

from gasabm.network_design.design.model.second_stage import FirstStage, SecondStage
from gasabm.network_design.design.options import Choices
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.program import Program, Solution, Sum, total
from gasabm.network_design.design.states import DisruptionCase, State
from gasabm.scenario.keys.catalogue import Target

PipeInState = tuple[State, Target]
"""A pipe in a state."""
_LEAST_EXTRA = 1e-7


class TwoStage:
    """The whole program. It is a relaxation: pipes that are not in `exact` may lose more pressure than their law."""

    def __init__(self, problem: Problem, exact: Collection[PipeInState]) -> None:
        self._problem, self._exact, self.program = problem, exact, Program()
        program = self.program
        self._built = self._first_stage()
        self.stages = {state: SecondStage(program, problem, state, self._built) for state in problem.states}
        for state, stage in self.stages.items():
            for route in (route for target, route in stage.routes.items() if (state, target) in exact):
                route.keep_to_curve(program)
        percent = program.variable(0, 100)
        self.share = 0.01 * percent
        """At least the unserved share in each disruption."""
        for case in problem.cases:
            keep_stocks(program, problem, case, self.stages)
            kg = total(span * self.stages[state].short(problem.counted) for state, span in case.spans().items())
            program.at_most(100 / problem.demand_in(case) * kg, percent)
        rates = {state: total(stage.costs().values()) for state, stage in self.stages.items()}
        self.cost = self._first_cost() + total(
            case.probability * span * rates[state] for case in problem.cases for state, span in case.spans().items()
        )
        """Expected, in EUR."""

    def _first_stage(self) -> FirstStage:
        program, problem = self.program, self._problem
        builds = {
            target: dict(zip(options, program.one_of(len(options), Sum(1.0)), strict=True))
            for target, options in problem.builds.items()
        }
        units = {target: program.variable(0, row.max_units, whole=True) for target, row in problem.stations.items()}
        has_units = {target: program.binary() for target in units}
        for target, row in problem.stations.items():
            program.at_most(has_units[target], units[target])
            program.at_most(units[target], row.max_units * has_units[target])
        self._used = {target: program.variable(0, 1) for target in problem.most_extra}
        return FirstStage(builds, units, has_units, {t: most * self._used[t] for t, most in problem.most_extra.items()})

    def _first_cost(self) -> Sum:
        problem, built = self._problem, self._built
        carried = problem.design.carried(problem.duration)
        parts = [problem.builds[t][build] * flag for t, flags in built.builds.items() for build, flag in flags.items()]
        for target, row in problem.stations.items():
            parts.append((row.investment * carried + row.running_cost * problem.duration) * built.units[target])
        for target, extra in built.extra.items():
            parts.append((problem.sources[target].investment or 0.0) * carried * extra)
        return total(parts) + recovery(problem, built.extra)

    def choices(self, solution: Solution) -> Choices:
        built, used = self._built, {target: min(solution[share], 1.0) for target, share in self._used.items()}
        return Choices(
            {target: max(flags, key=lambda build: solution[flags[build]]) for target, flags in built.builds.items()},
            {target: round(solution[units]) for target, units in built.units.items()},
            {
                target: most * used[target] * (used[target] > _LEAST_EXTRA)
                for target, most in self._problem.most_extra.items()
            },
        )

    def start_from(self, choices: Choices) -> Iterator[tuple[Sum, float]]:
        for target, flags in self._built.builds.items():
            yield from ((flag, build == choices.builds[target]) for build, flag in flags.items())
        for target, units in choices.units.items():
            yield self._built.units[target], units
            yield self._built.has_units[target], units > 0

    def off_curve(self, solution: Solution) -> list[PipeInState]:
        return [
            (state, target)
            for state, stage in self.stages.items()
            for target, route in stage.routes.items()
            if (state, target) not in self._exact and route.is_off_curve(solution)
        ]


def keep_stocks(program: Program, problem: Problem, case: DisruptionCase, stages: Mapping[State, SecondStage]) -> None:
    scale = 100 / (problem.peak * problem.duration)
    for target, stock in problem.stocks.items():
        drawn = total(span * stages[state].supplied(target) for state, span in case.spans().items())
        program.at_most(scale * drawn, scale * stock)


def recovery(problem: Problem, extra: Mapping[Target, Sum]) -> Sum:
    """Its expected cost. All that is lost is restored at the same price whenever that is done, so none is put off."""
    prices = {target: problem.recovery_cost(target) for target in problem.sources}
    return total(
        price * (problem.supply[target] + extra.get(target, Sum())) for target, price in prices.items() if price
    )
