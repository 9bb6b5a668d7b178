"""One run of a scenario, which can be paused, given orders, forked, saved and continued."""

import os
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self

from gasabm.crisis import forking, saved_run
from gasabm.crisis.agents.classes import Agents
from gasabm.crisis.model import CrisisModel, Observer
from gasabm.crisis.orders import read_pause
from gasabm.crisis.results.result import Result
from gasabm.crisis.run_control import Progress
from gasabm.flow.core import FlowCore
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.scenario import Scenario


def run(
    scenario: Scenario,
    *,
    units: str = "gas",
    agents: Agents | None = None,
    core: type[FlowCore] | str | None = None,
    observer: Observer | None = None,
    rng: int = 0,
) -> Result:
    """Runs a scenario to its end. `units` is "gas", "si", "energy" or "field". The rest is as in `CrisisModel`."""
    return Simulation(scenario, units=units, agents=agents, core=core, observer=observer, rng=rng).run()


class Simulation:
    """A run that can be paused with `run_until`, given an `order`, copied with `fork`, and finished with `run`.

    Pausing, forking and pickling change no digit of the results.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        units: str = "gas",
        agents: Agents | None = None,
        core: type[FlowCore] | str | None = None,
        observer: Observer | None = None,
        rng: int = 0,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError(
                f"a Scenario is expected, not {type(scenario).__name__}. Read a file with gasabm.load first."
            )
        self._units = UnitSystem(units, scenario.gas.basis)
        self.model = CrisisModel(scenario, agents, core, observer=observer, rng=rng)
        self.scenario = self.model.study

    @property
    def time(self) -> timedelta:
        """How far the run has got."""
        return timedelta(seconds=self.model.control.paused_at)

    def run(self, *, progress: Progress | None = None) -> Result:
        """Goes on to the end. `progress` is called now and then with the share that is done."""
        self.model.advance(self.model.control.end, progress)
        return self.result()

    def run_until(self, time: str | timedelta | datetime) -> None:
        """Goes on to a span from the start, such as "30 h", or to a calendar time. All that is due by then happens."""
        self.model.advance(read_pause(time, self.scenario, self.model.control.paused_at))

    def order(self, target: str, /, **settings: Any) -> None:
        """Changes an element from now on, with the keys of an event's `set`; or gives an `outage` or a `ship`.

        An order prevails over events and rules until it is lifted.
        """
        self.model.orders.give("order", target, settings)

    def lift(self, target: str, /) -> None:
        """Withdraws the orders given for an element or zone, which restores what lay beneath them."""
        self.model.orders.give("lift", target, {})

    def result(self) -> Result:
        """The results so far. Their `status` says whether the run is "complete", "paused" or "ended" by a limit."""
        return self.model.result(self._units.name)

    def fork(self) -> Self:
        """A copy of the run as it stands, agents included. Each goes on without the other."""
        self.model.control.require_whole()
        return forking.fork(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the run as it stands into one file, which holds no code and opens in later releases."""
        saved_run.write(self.model, self._units.name, Path(path))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        agents: Agents | None = None,
        core: type[FlowCore] | None = None,
        observer: Observer | None = None,
    ) -> Self:
        """A saved run, paused where it was. It needs the user's `agents` and `core` again, if it had any.

        Raises ScenarioError if the file is damaged or no saved run.
        """
        saved = saved_run.read(Path(path))
        simulation = cls(saved.scenario(), units=saved.units, agents=agents, core=core, rng=saved.seed)
        saved.repeat_in(simulation.model, Path(path))
        simulation.model.observer = observer
        return simulation
