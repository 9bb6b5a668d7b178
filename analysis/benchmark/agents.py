"""The 2009 study with its agents, beside the same without a plan

The floor is the ratio that would be left if the agents cost nothing but the hydraulic solves on which they decide.
Then the same study with a user's shipper, and what it costs to copy the run.
"""

import pickle
from datetime import timedelta
from functools import partial

import gasabm
from analysis.benchmark.timing import agreed, clocked, heading, in_turn, peak_mb, row, spread, timed
from gasabm.adequacy.hydraulic.look_ahead import LookAhead
from gasabm.agents import Shipper
from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.model import CrisisModel
from gasabm.flow.hydraulic import kernel


class Asked(Shipper):
    """A user's agent that names no wake-up."""


class Sleeping(Shipper):
    """A user's agent that names one for each day."""

    def next_wake_up(self) -> timedelta:
        return timedelta(days=self.time.days + 1)


def users_agents(study: gasabm.Scenario) -> None:
    heading("A user's shipper", "s", "The standard run, s", "Ratio")
    for name, agent in (("names a wake-up each day", Sleeping), ("names none", Asked)):
        ours, usual = in_turn(partial(seconds, study, {"shipper": agent}), partial(seconds, study), 15)
        row(name, spread(ours), spread(usual), spread(ours / usual))


def seconds(study: gasabm.Scenario, agents: Agents | None = None) -> float:
    return timed(lambda: gasabm.run(study, agents=agents))[0]


def copies(study: gasabm.Scenario) -> None:
    heading("Paused at day", "A fork, ms", "Pickling and unpickling, ms", "Running up to there, ms")
    for day in (8, 22):
        simulation = gasabm.Simulation(study)
        running = timed(partial(simulation.run_until, timedelta(days=day)))[0]
        fork, pickled = in_turn(
            lambda run=simulation: timed(run.fork)[0],
            lambda run=simulation: timed(lambda: pickle.loads(pickle.dumps(run)))[0],
            15,
        )
        row(str(day), spread(1e3 * fork), spread(1e3 * pickled), f"{1e3 * running:.0f}")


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
    ours, theirs = in_turn(partial(seconds, study), partial(seconds, bare), 15)
    with_plan, without = (gasabm.run(scenario).summary["demand"] for scenario in (study, bare))
    agreed("the demand", with_plan / without - 1, 1e-9)
    floor, beside = in_turn(lambda: floor_seconds(study), partial(seconds, bare), 15)
    heading("With the plan, s", "Without, s", "Ratio", "Floor", "Peak of the process")
    row(spread(ours), spread(theirs), spread(ours / theirs), spread(floor / beside), f"{peak_mb():.0f} MB")
    users_agents(study)
    copies(study)
