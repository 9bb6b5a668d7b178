"""Calls on measures. A call is a right to draw. More takes its lead time; less acts at once."""

from collections.abc import Callable, Iterable

import numpy as np

from gasabm.crisis.schedule import SAME_TIME, Procedure, Process, Schedule, WakeUp
from gasabm.flow.network_index import Array


class Arrival(Procedure):
    """More of a call, on its way. At `due` the call's level becomes this one, unless it has been taken back."""

    def __init__(self, call: "Call", due: float, level: Array) -> None:
        super().__init__(call.schedule)
        self.call, self.due, self.level = call, due, level
        self._wake_up: WakeUp | None = None

    def run(self) -> Process:
        self._wake_up = self._wake_up or self.schedule.wake_at(self.due, "a call takes effect")
        yield self._wake_up
        self.call.arrive(self)


class Call:
    """What is called of a measure, in force and on its way. A level is one rate for an offer, or shares by claim."""

    def __init__(
        self, schedule: Schedule, width: int, on_arrival: Callable[[], None], on_change: Callable[[], None]
    ) -> None:
        self.schedule, self.on_arrival, self.on_change = schedule, on_arrival, on_change
        self.in_force = np.zeros(width)
        self.pending: list[Arrival] = []

    @property
    def level(self) -> Array:
        """All that has been called."""
        return self.pending[-1].level if self.pending else self.in_force

    def level_at(self, time: float) -> Array:
        for part in reversed(self.pending):
            if part.due <= time + SAME_TIME:
                return part.level
        return self.in_force

    def resize(self, level: Array, leads: Iterable[tuple[float, Array | float]] = ()) -> None:
        """`leads` says after what spans which shares of an increase arrive. The shares add up to 1."""
        self.in_force = reached = np.minimum(self.in_force, level)
        for part in list(self.pending):
            part.level = np.minimum(part.level, level)
            if not (part.level > reached).any():
                self.pending.remove(part)
            reached = part.level
        for lead, share in leads:
            if (more := (level - reached) * share).any():
                self._add(self.schedule.now + lead, more)
        if self.pending:
            self.pending[-1].level = level  # whatever the rounding of the shares
        self.on_change()

    def _add(self, due: float, more: Array) -> None:
        if all(abs(part.due - due) > SAME_TIME for part in self.pending):
            arrival = Arrival(self, due, self.level_at(due))
            self.pending = sorted([*self.pending, arrival], key=lambda part: part.due)
            self.schedule.start(arrival)
        for part in self.pending:
            if part.due >= due - SAME_TIME:
                part.level = part.level + more

    def arrive(self, part: Arrival) -> None:
        if part in self.pending:
            self.in_force, self.pending = part.level, self.pending[self.pending.index(part) + 1 :]
            self.on_change()
            self.on_arrival()
