"""The log of a rehearsal, without what its rewinds have undone."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from gasabm.rehearsal.actions import Inject, Leave, Pace, Play, Rewind, Say, Take
from gasabm.rehearsal.journal import Line


@dataclass(frozen=True)
class ActionHistory:
    """The actions of the present try, and the state of its clock."""

    lines: tuple[Line, ...] = ()
    """What was played and said."""
    time: float = 0.0
    """How far the clock was asked to go. A limit may have ended the run a little before."""
    pace: Pace = Pace(do="pace", hours_a_minute=60, stop_for_players=True)  # noqa: RUF009
    rewinds: int = 0

    @cached_property
    def plays(self) -> list[Line]:
        return [line for line in self.lines if isinstance(line.action, Play)]

    @property
    def suffix(self) -> str:
        """For the names of this try's files, as in `team-2`."""
        return f"-{self.rewinds + 1}" if self.rewinds else ""

    def after(self, line: Line) -> "ActionHistory":
        action = line.action
        if isinstance(action, Rewind):
            return self._rewound(line, action.before)
        lines = (*self.lines, line) if isinstance(action, Play | Say) else self.lines
        pace = action if isinstance(action, Pace) else self.pace
        return replace(self, lines=lines, time=max(self.time, line.time), pace=pace)

    def _rewound(self, rewind: Line, before: int | None) -> "ActionHistory":
        """The players keep the roles that they have."""
        number, time = rewind.number, rewind.time
        kept = [line for line in self.lines if (line.time < time if before is None else line.number < before)]
        then, now = taken_in(kept), taken_in(self.lines)
        kept += [Line(number, time, Leave(do="leave", role=role)) for role in then if role not in now]
        kept += [Line(number, time, Take(do="take", role=role)) for role in now if role not in then]
        return replace(self, lines=tuple(kept), time=time, rewinds=self.rewinds + 1)

    def without_players(self, idle: Iterable[str] = ()) -> "ActionHistory":
        """The same crisis, injected events included. In the `idle` roles nobody does anything."""
        taken = (Line(0, 0.0, Take(do="take", role=role)) for role in idle)
        return ActionHistory((*taken, *(line for line in self.lines if isinstance(line.action, Inject))), self.time)

    @cached_property
    def opening(self) -> list[Line]:
        """The lines that take and hand back roles at time 0, before anything else is played."""
        return list(takewhile(lambda line: not line.time and isinstance(line.action, Take | Leave), self.plays))


def taken_in(lines: Iterable[Line]) -> list[str]:
    latest = {line.action.role: line.action for line in lines if isinstance(line.action, Take | Leave)}
    return [role for role, action in latest.items() if isinstance(action, Take)]
