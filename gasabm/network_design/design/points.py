"""A point of the front, with all that is known of it."""

import math
from collections.abc import Iterator
from functools import cached_property

from gasabm.crisis.run_control import SimulationError
from gasabm.crisis.simulation import run
from gasabm.network_design.design.options import flow_multiple
from gasabm.network_design.design.pareto.appraisal import Appraisal
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.states import DisruptionCase
from gasabm.network_design.design.verification import Snapshot, Verification, verify
from gasabm.network_design.design.written import DesignScenarios
from gasabm.scenario.keys.catalogue import Target


class Point:
    """A design on the front, with its written scenarios, their verification and their simulation."""

    def __init__(self, problem: Problem, name: str, design: Appraisal, gap: float) -> None:
        self._problem, self.name, self.design, self.gap = problem, name, design, gap
        self.written = DesignScenarios(problem, design.choices, name)
        self.checks = {case: self.written.check(case.disruption) for case in problem.cases}
        self.simulated = dict.fromkeys(problem.cases, math.nan)
        """The unserved share on the flow core, where it has been run to the end."""
        self.remarks: list[str] = []
        """What those runs found besides."""

    @property
    def simulated_share(self) -> float:
        shares = list(self.simulated.values())
        return math.nan if any(map(math.isnan, shares)) else max(shares)

    @cached_property
    def verification(self) -> Verification:
        checked = [verify(check, list(self.snapshots(case))) for case, check in self.checks.items()]
        breaches = dict.fromkeys(breach for verification in checked for breach in verification.breaches)
        return Verification(tuple(breaches), max(verification.pressure_error for verification in checked))

    def snapshots(self, case: DisruptionCase) -> Iterator[Snapshot]:
        """A route's flow is shared between its pipes by what each can carry."""
        design, exits = self._problem.design, self._problem.index.exit_targets
        for start, end, state in case.stretches:
            operation, flow = self.design.operations[state], dict[Target, float]()
            for target, lines in self.written.lines.items():
                loss = state.outage.get(target, 0.0)
                each = operation.flow[target] / (flow_multiple(tuple(lines.values()), loss, design) or 1.0)
                flow |= {Target("pipes", name): each * (1 - line.outage(loss, design)) for name, line in lines.items()}
            flow |= {target: value for target, value in operation.flow.items() if target not in self.written.lines}
            yield Snapshot(
                start, end, operation.pressure, flow | dict(zip(exits, operation.delivered.tolist(), strict=True))
            )

    def simulate(self, case: DisruptionCase) -> None:
        where = f"{self.name} with {case.disruption.id}"
        try:
            summary = run(self.checks[case], units="si").summary
        except SimulationError as error:
            self.remarks.append(f"{where} could not be simulated. {error}")
            return
        if summary["status"] == "complete":
            self.simulated[case] = round(summary["unserved"] / self._problem.demand_in(case), 10)
        else:
            self.remarks.append(f"The simulation of {where} ended early, as {summary['ended_because']}.")
        # An exit below its least pressure gets no gas, which the unserved share has told already.
        rows = (row for row in summary["limits_passed"] if (row["table"], row["limit"]) != ("exits", "min_pressure"))
        passed = [(Target(row["table"], row["id"]), row["limit"]) for row in rows]
        self.remarks += [
            f"In the simulation of {self.name}, {target.named} passes its {limit}." for target, limit in passed
        ]
