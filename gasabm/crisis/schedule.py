"""The clock of a run, on SimPy. Every wake-up makes an instant: the gas is moved up to it, and then the agents look."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Any

import simpy

from gasabm.scenario.quantities.units import DAY

SAME_TIME = 1e-6
"""Times closer than this many seconds are one instant, so that rounding never makes a step of its own."""
Process = Generator[simpy.Event, object, None]


def day_of(time: float) -> int:
    """Days count from the start of the run."""
    return int((time + SAME_TIME) // DAY)


class WakeUp(simpy.Event):
    """A SimPy event at a time of the run, with its reason. It can be copied, which a timeout cannot.

    One with a `turn` makes its instant like any other, but fires only when that turn comes within it.
    """

    def __init__(self, schedule: "Schedule", time: float, why: str, turn: object) -> None:
        self.schedule, self.time, self.why, self.turn = schedule, time, why, turn
        self.callbacks = []

    @property
    def env(self) -> simpy.Environment:  # type: ignore[override]
        return self.schedule.env

    def __getstate__(self) -> dict[str, Any]:
        """Its callbacks belong to generators, which a copy starts anew."""
        return vars(self) | {"callbacks": None if self.processed else []}


class Procedure(ABC):
    """Something that unfolds in time, as a SimPy process.

    A generator cannot be copied. So a procedure keeps its phase and its wake-ups in attributes, and `run` is written
    so that, started anew, it changes nothing before it waits where it had waited.
    """

    def __init__(self, schedule: "Schedule") -> None:
        self.schedule = schedule

    @abstractmethod
    def run(self) -> Process: ...

    def notified(self) -> simpy.Event:
        """The event of the next `notify`."""
        event = self.schedule.signals[self] = self.schedule.env.event()
        return event

    def notify(self) -> None:
        """Tells it that what it watches has changed."""
        if event := self.schedule.signals.pop(self, None):
            event.succeed()


class Schedule:
    """The time of a run, the wake-ups ahead, and the procedures that are under way."""

    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.now = 0.0
        self.wake_ups: dict[WakeUp, None] = {}
        """Those ahead, in the order in which they were set. That order decides ties."""
        self.signals: dict[Procedure, simpy.Event] = {}
        self.changes = 0
        """How many changes have been declared. The market looks again when this has grown."""
        self._procedures: dict[Procedure, None] = {}
        self._awaiting_turn: list[WakeUp] = []
        self._copied_at: float | None = None

    def declare_change(self) -> None:
        self.changes += 1

    def start(self, procedure: Procedure) -> None:
        self._procedures[procedure] = None
        self.env.process(self._to_its_end(procedure))

    def _to_its_end(self, procedure: Procedure) -> Process:
        yield from procedure.run()
        del self._procedures[procedure]
        self.signals.pop(procedure, None)

    def wake_at(self, time: float, why: str, turn: object = None) -> WakeUp:
        delay = max(time - self.env.now, 0.0)
        wake_up = WakeUp(self, self.env.now + delay, why, turn)
        self._enter(wake_up, delay)
        return wake_up

    def wake_after(self, span: float, why: str, turn: object = None) -> WakeUp:
        return self.wake_at(self.now + span, why, turn)

    def _enter(self, wake_up: WakeUp, delay: float) -> None:
        self.wake_ups[wake_up] = None
        if wake_up.turn is None:
            wake_up._ok, wake_up._value = True, None  # as a timeout does
            wake_up.callbacks.insert(0, self.wake_ups.pop)
            self.env.schedule(wake_up, delay=delay)
        else:
            self.env.timeout(delay, wake_up).callbacks.append(self._await_turn)

    def _await_turn(self, timeout: simpy.Event) -> None:
        assert isinstance(timeout.value, WakeUp)
        del self.wake_ups[timeout.value]
        self._awaiting_turn.append(timeout.value)

    def give_turn(self, turn: object) -> None:
        """Runs what has been notified, and then what was due in this instant and waited for this turn."""
        self.settle()
        while self._awaiting_turn and (due := [wake_up for wake_up in self._awaiting_turn if wake_up.turn is turn]):
            for wake_up in due:
                self._awaiting_turn.remove(wake_up)
                wake_up.succeed()
            self.settle()

    @property
    def next_instant(self) -> float:
        return float(self.env.peek())

    def move_to(self, time: float) -> None:
        self.env.timeout(max(time - self.env.now, 0.0))  # so that SimPy's own time follows
        self.now = time

    def settle(self) -> None:
        """Runs everything that is due now, and all that follows from it at once."""
        while self.env.peek() <= self.now + SAME_TIME:
            self.env.step()

    def __getstate__(self) -> dict[str, Any]:
        copied_at = self.env.now if self._copied_at is None else self._copied_at
        return vars(self) | {"env": None, "signals": {}, "_copied_at": copied_at}

    def resume(self) -> None:
        """Gives a copy a SimPy environment, with the same wake-ups at the same times and every procedure waiting."""
        if self._copied_at is None:
            return
        self.env = simpy.Environment()
        for procedure in list(self._procedures):
            self.start(procedure)
        self.env.run()  # one that has nothing left to wait for ends here, and makes no instant
        self.env.timeout(self._copied_at)
        for wake_up in list(self.wake_ups):
            self._enter(wake_up, wake_up.time)
        self.env.step()
        self._copied_at = None
