"""The log, read as periods: of each state's levels, and of anything else that begins and ends."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from gasabm.audit.evidence import Array, Evidence, LoggedAction
from gasabm.scenario.conditions import LEVELS

INSTANT = 1e-3
"""Times closer than this many seconds are the same."""
EMERGENCY = LEVELS.index("emergency")
COMMISSION = "COMMISSION"
LEVEL_CHANGES = {f"{verb}_{name}": (verb, level) for verb in ("declare", "lift") for level, name in enumerate(LEVELS)}


def authority(state: str) -> str:
    return f"{state}_AUTHORITY"


def tso(state: str) -> str:
    return f"{state}_TSO"


class Period(NamedTuple):
    """A span of time, in seconds from the start."""

    start: float
    end: float = math.inf

    def covers(self, time: float) -> bool:
        """The instants at both ends count, since the order of acts within an instant means nothing in law."""
        return self.start - INSTANT <= time <= self.end + INSTANT


def overlaps(some: Iterable[Period], others: Iterable[Period]) -> list[Period]:
    """The periods that lie in both, for more than an instant."""
    shared = (Period(max(a.start, b.start), min(a.end, b.end)) for a, b in product(some, others))
    return [period for period in shared if period.end > period.start + INSTANT]


def covering(periods: Iterable[Period], time: float) -> Period | None:
    return max((period for period in periods if period.covers(time)), default=None)


class History:
    """The log, indexed by action, and each state's crisis levels."""

    def __init__(self, evidence: Evidence, states: Iterable[str]) -> None:
        self.times, self._log = evidence.times, evidence.log
        self.end = max(float(self.times[-1]), evidence.log[-1].time if evidence.log else 0.0)
        self._by_action: dict[str, list[int]] = defaultdict(list)
        for k, act in enumerate(evidence.log):
            self._by_action[act.action].append(k)
        self.levels = {
            state: list(self._levels(state, recorded))
            for state, recorded in zip(states, evidence.columns["level"].T, strict=True)
        }
        """By state, the time and the new level of each change."""
        self.emergencies = {state: self.at_level(state, EMERGENCY) for state in self.levels}
        self.justified = {state: list(self._reviewed(state, justified=True)) for state in self.levels}
        """By state, while the Commission's last word on its emergency is that it is justified."""
        self.unjustified = {state: list(self._reviewed(state, justified=False)) for state in self.levels}

    def acts(self, *actions: str, by: str | None = None, on: str | None = None) -> list[LoggedAction]:
        found = (self._log[k] for k in sorted(k for action in actions for k in self._by_action.get(action, ())))
        return [act for act in found if by in (None, act.actor) and on in (None, act.target)]

    def first(self, within: Period, *actions: str, by: str | None = None, on: str | None = None) -> LoggedAction | None:
        return next((act for act in self.acts(*actions, by=by, on=on) if within.covers(act.time)), None)

    def has_passed(self, time: float) -> bool:
        """Nobody acts in the last instant of a run, so what is due just then is not overdue."""
        return time < self.end - INSTANT

    def row_after(self, time: float) -> int:
        """The first row that shows what was done at `time`. It may lie beyond the last."""
        return int(self.times.searchsorted(time + INSTANT))

    def _levels(self, state: str, recorded: Array) -> Iterator[tuple[float, int]]:
        for act in self.acts(*LEVEL_CHANGES, on=state):
            verb, level = LEVEL_CHANGES[act.action]
            if verb == "lift":  # which may skip levels, so the tables must say what is left
                row = self.row_after(act.time)
                level = min(level - 1, int(recorded[row])) if row < len(recorded) else 0
            yield act.time, level

    def _reviewed(self, state: str, *, justified: bool) -> Iterator[Period]:
        reviews = self.acts("review_emergency", by=COMMISSION, on=state)
        for emergency in self.emergencies[state]:
            verdicts = [(act.time, act.figures.get("justified", True)) for act in reviews if emergency.covers(act.time)]
            for start, end in _periods((time, verdict == justified) for time, verdict in verdicts):
                yield Period(start, min(end, emergency.end))

    def regional_emergencies(self) -> list[Period]:
        return self.between(self.acts("declare_regional_emergency"), self.acts("lift_regional_emergency"))

    def at_level(self, state: str, least: int) -> list[Period]:
        return _periods((time, level >= least) for time, level in self.levels[state])

    def between(self, beginnings: Iterable[LoggedAction], endings: Iterable[LoggedAction]) -> list[Period]:
        """From a beginning to the next ending. Within an instant, an ending comes first if anything is open."""
        switches = sorted([*((act.time, True) for act in beginnings), *((act.time, False) for act in endings)])
        return _periods(switches)

    def rows_within(self, periods: Iterable[Period]) -> Array:
        """Marks the rows that show a moment of these periods."""
        rows = np.zeros(len(self.times), bool)
        for start, end in periods:
            rows[self.row_after(start) : self.row_after(end)] = True
        return rows

    def rows_touching(self, periods: Iterable[Period]) -> Array:
        """Marks the rows whose step has any part in these periods."""
        rows = np.zeros(len(self.times), bool)
        for start, end in periods:
            rows[self.row_after(start) : self.row_after(end - 2 * INSTANT) + 1] = True
        return rows


def _periods(switches: Iterable[tuple[float, bool]]) -> list[Period]:
    periods: list[Period] = []
    for time, on in switches:
        is_open = bool(periods) and periods[-1].end == math.inf
        if on and not is_open:
            periods.append(Period(time))
        elif is_open and not on:
            periods[-1] = Period(periods[-1].start, time)
    return periods
