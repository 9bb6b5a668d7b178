"""A call is a right to draw. More takes its lead time; less acts at once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from gasabm.crisis.schedule import SAME_TIME, Process, Schedule
from gasabm.flow.network_index import Array


@dataclass(eq=False)
class Arrival:
    due: float
    level: Array


class Call:
    """Its level is an array: one rate for an offer, or a share for each claim for an order to shed."""

    def __init__(self, schedule: Schedule, width: int, on_arrival: Callable[[], None]) -> None:
        self.schedule, self.on_arrival = schedule, on_arrival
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

    def _add(self, due: float, more: Array) -> None:
        if all(abs(part.due - due) > SAME_TIME for part in self.pending):
            arrival = Arrival(due, self.level_at(due))
            self.pending = sorted([*self.pending, arrival], key=lambda part: part.due)
            self.schedule.start(self._arrive(arrival))
        for part in self.pending:
            if part.due >= due - SAME_TIME:
                part.level = part.level + more

    def _arrive(self, part: Arrival) -> Process:
        yield self.schedule.until(part.due)
        if part in self.pending:
            self.in_force, self.pending = part.level, self.pending[self.pending.index(part) + 1 :]
            self.on_arrival()
