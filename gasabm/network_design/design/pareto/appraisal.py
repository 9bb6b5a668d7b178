"""What a given design promises: each state solved with every pipe on its curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gasabm.network_design.design.model.second_stage import FirstStage, Operation, SecondStage
from gasabm.network_design.design.model.two_stage import keep_stocks, recovery
from gasabm.network_design.design.options import Choices
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.program import Program, Sum, total
from gasabm.network_design.design.states import DisruptionCase, State

SAME_SHARE = 1e-6
COSTS = ("building", "running", "gas", "transport", "recovery", "unserved")


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A design, with its operation in every state, its unserved shares and its costs."""

    choices: Choices
    operations: Mapping[State, Operation]
    shares: Mapping[DisruptionCase, float]
    """The share of customers' demand that goes unserved."""
    costs: Mapping[str, float]
    """Expected, in EUR."""

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def share(self) -> float:
        return max(self.shares.values())

    @property
    def worst(self) -> DisruptionCase:
        return max(self.shares, key=self.shares.__getitem__)


def operate(
    problem: Problem, choices: Choices, seconds: float, heartbeat: Callable[[], None] = lambda: None
) -> dict[State, Operation]:
    """Leaves out the states for which no way to run was found. Each solve may take `seconds`."""
    operations: dict[State, Operation] = {}
    for case in problem.cases:
        spans = {state: span for state, span in case.spans().items() if state not in operations}
        for block in [spans] if problem.stocks else [{state: span} for state, span in spans.items()]:
            operations |= _operate(problem, _fixed(choices), case, block, seconds, heartbeat)
    return operations


def appraise(problem: Problem, choices: Choices, operations: Mapping[State, Operation]) -> Appraisal:
    items, costs = list(problem.items(choices)), dict.fromkeys(COSTS, 0.0)
    costs["building"] = sum(item.investment for item in items) * problem.design.carried(problem.duration)
    costs["running"] = sum(item.running_cost for item in items) * problem.duration
    costs["recovery"] = recovery(problem, _fixed(choices).extra).constant
    shares = {}
    for case in problem.cases:
        short = 0.0
        for state, span in case.spans().items():
            short += span * float((state.demand - operations[state].delivered)[problem.counted].sum())
            for name, rate in operations[state].costs.items():
                costs[name] += case.probability * span * rate
        shares[case] = round(share, 10) if (share := short / problem.demand_in(case)) > SAME_SHARE / 10 else 0.0
    return Appraisal(choices, operations, shares, costs)


def _fixed(choices: Choices) -> FirstStage:
    return FirstStage(
        {target: {build: Sum(1.0)} for target, build in choices.builds.items()},
        {target: Sum(units) for target, units in choices.units.items()},
        {target: Sum(float(units > 0)) for target, units in choices.units.items()},
        {target: Sum(extra) for target, extra in choices.extra.items()},
    )


def _operate(
    problem: Problem,
    built: FirstStage,
    case: DisruptionCase,
    spans: Mapping[State, float],
    seconds: float,
    heartbeat: Callable[[], None],
) -> dict[State, Operation]:
    """Serves as many customers as can be served, and then at the least cost."""
    program, whole = Program(), sum(spans.values())
    stages = {state: SecondStage(program, problem, state, built) for state in spans}
    for route in (route for stage in stages.values() for route in stage.routes.values()) if problem.pressures else ():
        route.keep_to_curve(program)
    keep_stocks(program, problem, case, stages)

    def mean(rate: Callable[[SecondStage], Sum]) -> Sum:
        """In percent of the peak demand."""
        return total(100 * span / whole / problem.peak * rate(stages[state]) for state, span in spans.items())

    aims = [mean(lambda stage: stage.short(problem.counted))]
    if problem.unserved_price:
        aims.append(1 / problem.unserved_price * mean(lambda stage: total(stage.costs().values())))
    elif not problem.counted.all():
        aims.append(mean(lambda stage: stage.short(np.logical_not(problem.counted))))
    operations = {}
    for aim in aims:
        solution = program.solve(aim, seconds=seconds, gap=0.0, resolution=1e-5, heartbeat=heartbeat)
        if solution.values is None:
            break
        operations = {state: stage.operation(solution) for state, stage in stages.items()}
        program.at_most(aim, solution[aim] + 1e-7)
    return operations
