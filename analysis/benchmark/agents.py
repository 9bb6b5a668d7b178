"""The 2009 study with its agents, beside the same without a plan

The floor is the ratio that would be left if the agents cost nothing but the hydraulic solves on which they plan.
"""

import gasabm
from analysis.benchmark.timing import agreed, clocked, heading, in_turn, peak_mb, row, spread, timed
from gasabm.adequacy.hydraulic.look_ahead import LookAhead
from gasabm.crisis.model import CrisisModel
from gasabm.flow.hydraulic import kernel


def floor_seconds(study: gasabm.Scenario) -> float:
    setting_up, simulation = timed(lambda: gasabm.Simulation(study))
    with (
        clocked(CrisisModel, "act") as agents,
        clocked(kernel, "settle") as steady,
        clocked(kernel, "cover") as steps,
        clocked(LookAhead, "safe_steps") as looks,
    ):
        running = timed(simulation.run)[0]
    return setting_up + running - sum(agents) + sum(steady) + sum(steps) + sum(looks)


def main() -> None:
    study = gasabm.load("bulgaria-greece-2009")
    bare = study.with_changes(plan=None)
    ours, theirs = in_turn(lambda: timed(lambda: gasabm.run(study))[0], lambda: timed(lambda: gasabm.run(bare))[0], 15)
    with_plan, without = (gasabm.run(scenario).summary["demand"] for scenario in (study, bare))
    agreed("the demand", with_plan / without - 1, 1e-9)
    floor, beside = in_turn(lambda: floor_seconds(study), lambda: timed(lambda: gasabm.run(bare))[0], 15)
    heading("With the plan, s", "Without, s", "Ratio", "Floor", "Peak of the process")
    row(spread(ours), spread(theirs), spread(ours / theirs), spread(floor / beside), f"{peak_mb():.0f} MB")
