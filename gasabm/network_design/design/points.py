"""A point of the front, with all that is known of it."""

import math
from collections.abc import Iterator
from functools import cached_property

from gasabm.crisis.run_control import SimulationError
from gasabm.crisis.simulation import run
from gasabm.network_design.design.appraisal import Appraisal
from gasabm.network_design.design.options import flow_multiple
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.states import Course
from gasabm.network_design.design.verification import Snapshot, Verdict, verify
from gasabm.network_design.design.written import Written
from gasabm.scenario.keys.catalogue import Target


class Point:
    def __init__(self, problem: Problem, name: str, design: Appraisal, gap: float) -> None:
        self._problem, self.name, self.design, self.gap = problem, name, design, gap
        self.written = Written(problem, design.choices, name)
        self.checks = {course: self.written.check(course.disruption) for course in problem.courses}
        self.simulated = dict.fromkeys(problem.courses, math.nan)
        """The unserved share on the flow core, where it has been run to the end."""
        self.remarks: list[str] = []
        """What those runs found besides."""

    @property
    def simulated_share(self) -> float:
        shares = list(self.simulated.values())
        return math.nan if any(map(math.isnan, shares)) else max(shares)

    @cached_property
    def verdict(self) -> Verdict:
        verdicts = [verify(check, list(self.snapshots(course))) for course, check in self.checks.items()]
        breaches = dict.fromkeys(breach for verdict in verdicts for breach in verdict.breaches)
        return Verdict(tuple(breaches), max(verdict.pressure_error for verdict in verdicts))

    def snapshots(self, course: Course) -> Iterator[Snapshot]:
        """A route's flow is shared between its pipes by what each can carry."""
        design, exits = self._problem.design, self._problem.index.exit_targets
        for start, end, state in course.stretches:
            operation, flow = self.design.operations[state], dict[Target, float]()
            for target, lines in self.written.lines.items():
                loss = state.outage.get(target, 0.0)
                each = operation.flow[target] / (flow_multiple(tuple(lines.values()), loss, design) or 1.0)
                flow |= {Target("pipes", name): each * (1 - line.outage(loss, design)) for name, line in lines.items()}
            flow |= {target: value for target, value in operation.flow.items() if target not in self.written.lines}
            yield Snapshot(
                start, end, operation.pressure, flow | dict(zip(exits, operation.delivered.tolist(), strict=True))
            )

    def simulate(self, course: Course) -> None:
        where = f"{self.name} with {course.disruption.id}"
        try:
            summary = run(self.checks[course], units="si").summary
        except SimulationError as error:
            self.remarks.append(f"{where} could not be simulated. {error}")
            return
        if summary["status"] == "complete":
            self.simulated[course] = round(summary["unserved"] / self._problem.demand_in(course), 10)
        else:
            self.remarks.append(f"The simulation of {where} ended early, as {summary['ended_because']}.")
        # An exit below its least pressure gets no gas, which the unserved share has told already.
        rows = (row for row in summary["limits_passed"] if (row["table"], row["limit"]) != ("exits", "min_pressure"))
        passed = [(Target(row["table"], row["id"]), row["limit"]) for row in rows]
        self.remarks += [
            f"In the simulation of {self.name}, {target.named} passes its {limit}." for target, limit in passed
        ]
