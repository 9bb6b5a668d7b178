"""One run of a scenario, which can be paused, given orders and continued."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gasabm.crisis.agents.classes import AgentClasses, Agents
from gasabm.crisis.log import Log, Reason, because
from gasabm.crisis.model import CrisisModel
from gasabm.crisis.orders import read_moment, read_order, read_target
from gasabm.crisis.results.result import Result
from gasabm.crisis.results.run_record import Run
from gasabm.crisis.schedule import SAME_TIME, Schedule
from gasabm.crisis.system.limits import LimitWatch
from gasabm.crisis.system.overrides import Layer, Override, SettingOverrides
from gasabm.crisis.system.recorder import Recorder
from gasabm.crisis.system.steps import Steps
from gasabm.crisis.system.timeline import RULE_PRECISION, Timeline
from gasabm.flow.core import FlowCore, Flows, Unsolved
from gasabm.flow.fair.paths.core import fair_core
from gasabm.flow.hydraulic.core import SteadyCore, TransientCore
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects, Stocks
from gasabm.scenario.quantities.unit_systems import UnitSystem
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario

CORES: dict[str, Callable[[NetworkIndex], FlowCore]] = {
    "transient": TransientCore,
    "steady": SteadyCore,
    "fair": fair_core,
}
_BATCH = 96
"""The most steps in one call of the core."""
Progress = Callable[[float], None]


class SimulationError(RuntimeError):
    """A run cannot go on. The message names the time and the place."""


def run(scenario: Scenario, *, units: str = "gas", agents: Agents | None = None) -> Result:
    """Runs a scenario to its end. `units` is "gas", "si", "energy" or "field".

    `agents` replaces agents with subclasses from `gasabm.agents`, by role or by name.
    """
    return Simulation(scenario, units=units, agents=agents).run()


class Simulation:
    """A run that can be paused with `run_until`, given an `order`, and finished with `run`.

    Pausing alone changes no digit of the results.
    """

    _cache: NetworkCache | None = None
    """Set by those who run many variations of one scenario."""

    def __init__(self, scenario: Scenario, *, units: str = "gas", agents: Agents | None = None) -> None:
        if not isinstance(scenario, Scenario):
            raise TypeError(
                f"a Scenario is expected, not {type(scenario).__name__}. Read a file with gasabm.load first."
            )
        self.scenario = scenario
        self._cast = AgentClasses(agents)
        self._units = UnitSystem(units, scenario.gas.basis)
        self._index, self._schedule = NetworkIndex(scenario, self._cache), Schedule()
        self._timeline, self._log = Timeline(self._index), Log(self._schedule)
        self._overrides, self._stocks = SettingOverrides(self._index, self._log), Stocks.of(self._index)
        self._limits = LimitWatch(self._index, self._log)
        self._time = self._paused_at = 0.0
        """How far the gas has been moved, and how far the run was asked to go."""
        self._ended: Reason | None = None
        self._broken: str | None = None
        with self._guarded():
            self._start()

    @property
    def time(self) -> timedelta:
        """How far the run has got."""
        return timedelta(seconds=self._paused_at)

    def run(self, *, progress: Progress | None = None) -> Result:
        """Goes on to the end. `progress` is called now and then with the share that is done."""
        self._go(self._timeline.end, progress)
        return self.result()

    def run_until(self, time: str | timedelta | datetime) -> None:
        """Goes on to a span from the start, such as "30 h", or to a calendar time. All that is due by then happens."""
        self._go(read_moment(time, self.scenario, self._paused_at), None)

    def order(self, target: str, /, **settings: Any) -> None:
        """Changes an element from now on, with the keys of an event's `set`; or gives an `outage` or a `ship`.

        An order prevails over events and rules until it is lifted.
        """
        self._require_running()
        event = read_order(target, settings, self.scenario, self._overrides.network)
        events = self._region.events
        self._interject(lambda: events.begin(event, events.override(event, "user", Layer.ORDER)))

    def lift(self, target: str, /) -> None:
        """Withdraws the orders given for an element or zone, which restores what lay beneath them."""
        self._require_running()
        found = read_target(target, self.scenario)
        active = [
            override
            for override in self._overrides.active
            if override.layer is Layer.ORDER and override.actor == "user" and override.subject == found
        ]
        if not active:
            raise ValueError(f"there is no order for {found} to lift.")
        self._interject(lambda: self._lift(active))

    def result(self) -> Result:
        """The results so far. Their `status` says whether the run is "complete", "paused" or "ended" by a limit."""
        self._require_whole()
        status = "ended" if self._ended else "complete" if self._time >= self._timeline.end else "paused"
        return Result(Run.of(self._recorder, self._region, self._limits, status, self._ended), self._units)

    def _start(self) -> None:
        overrides, timeline = self._overrides, self._timeline
        self._core = CORES[self.scenario.core](self._index)
        demand = overrides.network.demand * timeline.first_factors[timeline.claim_profile]
        flows = self._core.start(overrides.network, self._stocks, demand)
        overrides.note_initial(flows)
        first = self._steps(
            np.zeros(1), demand[None], MeasureEffects.none(self._index), flows._replace(vented=np.zeros(1))
        )
        self._region = CrisisModel(self._schedule, self._core, overrides, self._stocks, timeline, first, self._cast)
        self._recorder = Recorder(self._index, timeline.rows, first, len(self._region.measures))
        self._limits.follow(overrides.network)
        self._book(first)
        self._schedule.until(0.0)  # an instant even without events, in which the stores set their marks

    def _go(self, until: float, progress: Progress | None) -> None:
        """Takes every instant up to `until`. A pause between two ticks moves no gas, so it splits no step."""
        self._require_whole()
        end = self._timeline.end
        last_tick = float(self._timeline.ticks[self._timeline.piece(until)])
        with self._guarded():
            while not self._ended and self._time < end:
                due = self._timeline.snapped(min(self._schedule.next_instant, end))
                if due > until + SAME_TIME and self._time >= last_tick:
                    break
                target = due if due <= until + SAME_TIME else last_tick
                interrupted = self._time < target and self._move_gas(target)
                if (interrupted or self._time >= due) and self._time < end and not self._ended:
                    self._instant()
                if progress:
                    progress(self._time / end)
        self._paused_at = self._time if self._ended else until

    def _instant(self) -> None:
        """What happens at one moment, once the gas has been moved up to it and its row is recorded."""
        schedule, region = self._schedule, self._region
        schedule.move_to(self._time)
        region.keep_stocks()
        schedule.settle()  # events, and calls that arrive
        region.events.apply_rules(region.read)
        region.act(self._recorder.totals())
        while region.events.apply_rules(region.read):  # rules about levels, gaps and prices
            region.act(self._recorder.totals())
        self._limits.follow(region.network)

    def _move_gas(self, until: float) -> bool:
        """Takes one batch of steps towards `until`. Says whether a stock, a rule or a limit cut it short."""
        ends, factors = self._timeline.steps(self._time, until, _BATCH)
        saved = self._save() if self._region.events.watches or self._limits.can_end else None
        steps, stopped = self._advance(ends, factors)
        row = None if saved is None else self._first_due(steps)
        if row is None:
            self._book(steps)
            return stopped
        self._restore(saved)
        if row:
            self._book(self._advance(ends[:row], factors[:row])[0])
        return self._close_in(float(ends[row]), factors[row : row + 1])

    def _close_in(self, until: float, factors: Array) -> bool:
        """Halves one step until the moment of a rule or a limit is known to within a minute."""
        reach = until - self._time
        while self._time < until:
            saved, end = self._save(), until if self._time + reach > until - SAME_TIME else self._time + reach
            steps, stopped = self._advance(np.array([end]), factors)
            due = self._first_due(steps) is not None
            if due and steps.flows.span[0] > RULE_PRECISION:
                self._restore(saved)
                reach = steps.flows.span[0] / 2
                continue
            self._book(steps)
            if due or stopped:
                return True
        return False

    def _first_due(self, steps: Steps) -> int | None:
        events, last = self._region.events, self._limits.first_ending(steps)
        rows = range(len(steps.ends) if last is None else last)
        return next((row for row in rows if events.any_rule_holds(self._region.reading(steps, row))), last)

    def _advance(self, ends: Array, factors: Array) -> tuple[Steps, bool]:
        network, effects = self._region.network, self._region.effects
        spans, demand = ends.copy(), network.demand * factors
        spans[0] -= self._time
        spans[1:] -= ends[:-1]
        flows, stopped = self._core.advance(network, effects, self._stocks, spans, demand)
        count = len(flows.span)
        ends = ends[:count].copy()
        ends[-1] = self._timeline.snapped(ends[-1] - (spans[count - 1] - flows.span[-1]))
        return self._steps(ends, demand[:count], effects, flows), stopped

    def _steps(self, ends: Array, demand: Array, effects: MeasureEffects, flows: Flows) -> Steps:
        open_ended = self._overrides.network.open_ended[self._index.claim_exit]
        asked = np.where(open_ended, flows.claim_flow, demand) if open_ended.any() else demand
        return Steps(ends, asked, demand * effects.reduced, flows, open_ended)

    def _book(self, steps: Steps) -> None:
        self._time = float(steps.ends[-1])
        self._ended = self._limits.note(steps)
        if self._ended:
            self._recorder.end_at(self._time)
        self._recorder.book(steps, *self._region.observe(steps))

    def _save(self) -> tuple[Any, Stocks]:
        return self._core.save(), self._stocks.copy()

    def _restore(self, saved: Any) -> None:
        self._core.restore(saved[0])
        for array, before in zip(self._stocks, saved[1], strict=True):
            array[:] = before

    def _interject(self, action: Callable[[], None]) -> None:
        """Makes an instant of the time of the pause, and acts in it."""
        self._go(self._paused_at, None)
        self._schedule.until(self._paused_at).callbacks.append(lambda _: action())
        self._go(self._paused_at, None)

    def _lift(self, active: list[Override]) -> None:
        for override in active:
            self._overrides.lift(override)
        self._log.add("user", "restore", active[0].subject, because("the order is lifted"))

    def _require_running(self) -> None:
        if self._ended or self._paused_at >= self._timeline.end:
            raise ValueError("the run is over, so it takes no more orders. Pause it earlier with run_until.")

    def _require_whole(self) -> None:
        if self._broken:
            raise SimulationError(self._broken)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """A run that has failed, or was interrupted inside a step, never gives a result."""
        try:
            yield
        except Unsolved as failure:
            seconds = self._time + failure.elapsed
            start = self.scenario.start
            when = f"{seconds / HOUR:g} h" + (
                f" ({start + timedelta(seconds=seconds):%Y-%m-%d %H:%M})" if start else ""
            )
            self._broken = (
                f"The hydraulics found no solution at {when}, near {failure.place}. "
                "Check the sizes, heights and set points there."
            )
            raise SimulationError(self._broken) from None
        except BaseException:
            self._broken = "This run was interrupted in the middle of a step. Start a new Simulation."
            raise
