"""Takes a run from instant to instant, and pauses it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Protocol

from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.gas_system import GasSystem, Operation
from gasabm.flow.core import Unsolved
from gasabm.scenario.quantities.units import HOUR
from gasabm.scenario.scenario import Scenario

Progress = Callable[[float], None]


class SimulationError(RuntimeError):
    """A run cannot go on. The message names the time and the place."""


class Model(Operation, Protocol):
    """What is run."""

    def instant(self) -> None: ...


def no_solution(failure: Unsolved, scenario: Scenario, since: float = 0.0) -> SimulationError:
    seconds, start = since + failure.elapsed, scenario.start
    date = f" ({start + timedelta(seconds=seconds):%Y-%m-%d %H:%M})" if start else ""
    mend = "Check the sizes, heights and set points there."
    return SimulationError(
        f"The hydraulics found no solution at {seconds / HOUR:g} h{date}, near {failure.place}. {mend}"
    )


class RunControl:
    """Alternates between moving the gas and an instant of the model. Pausing changes no digit of the results."""

    def __init__(self, system: GasSystem, model: Model) -> None:
        self.system, self.model, self.end = system, model, system.timeline.end
        self.paused_at = 0.0
        """How far the run was asked to go. Between two ticks, the gas has been moved only to the earlier one."""
        self._broken: str | None = None
        system.schedule.wake_at(0.0, "the run begins")

    @property
    def is_over(self) -> bool:
        return bool(self.system.ended) or self.paused_at >= self.end

    @property
    def status(self) -> str:
        return "ended" if self.system.ended else "complete" if self.system.time >= self.end else "paused"

    @property
    def next_instant(self) -> float:
        self.system.schedule.resume()
        return self.system.timeline.snapped(min(self.system.schedule.next_instant, self.end))

    def advance(self, until: float, progress: Progress | None = None) -> None:
        """Takes every instant up to `until`. A pause between two ticks moves no gas, so it splits no step."""
        system, end = self.system, self.end
        last_tick = float(system.timeline.ticks[system.timeline.piece(until)])
        with self._guarded():
            while not system.ended and system.time < end:
                due = self.next_instant
                if due > until + SAME_TIME and system.time >= last_tick:
                    break
                target = due if due <= until + SAME_TIME else last_tick
                interrupted = system.time < target and system.move_gas(self.model, target)
                if (interrupted or system.time >= due) and system.time < end and not system.ended:
                    system.schedule.move_to(system.time)
                    self.model.instant()
                if progress:
                    progress(system.time / end)
        self.paused_at = system.time if system.ended else until

    def interject(self, action: Callable[[], None]) -> None:
        """Makes an instant of the time of the pause, and acts in it."""
        self.advance(self.paused_at)
        self.system.schedule.wake_at(self.paused_at, "an order is given").callbacks.append(lambda _: action())
        self.advance(self.paused_at)

    def require_whole(self) -> None:
        """A run that has failed, or was interrupted inside a step, never gives a result."""
        if self._broken:
            raise SimulationError(self._broken)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        self.require_whole()
        self.system.schedule.resume()
        self._broken = "This run was interrupted in the middle of a step. Start a new Simulation."
        try:
            yield
        except Unsolved as failure:
            error = no_solution(failure, self.system.index.scenario, self.system.time)
            self._broken = str(error)
            raise error from None
        self._broken = None
