"""The periods of events, crisis levels and shortages. Times from the log are exact, unlike those from result rows."""

from typing import NamedTuple

import numpy as np

from gasabm.crisis.log import LogEntry
from gasabm.crisis.results.run_record import Run
from gasabm.flow.network_index import Array
from gasabm.scenario.conditions import LEVELS

DECLARATIONS = {f"declare_{name}": level for level, name in enumerate(LEVELS)}
_LIFTINGS = {f"lift_{name}" for name in LEVELS}
_BEGINNINGS = ("outage", "rupture", "set", "ship", "delay_ships", "cancel_ships")


class Period(NamedTuple):
    """An event or a crisis level: the `entry` of the log that began it, and its `end` if the log has one."""

    entry: LogEntry
    end: float | None


def events(run: Run) -> list[Period]:
    """Events, rules and a user's orders, in the order in which they began."""
    periods: list[Period] = []
    running: dict[tuple[str, str], list[int]] = {}
    for entry in run.entries:
        if entry.action in _BEGINNINGS:
            if entry.action != "ship":
                running.setdefault((entry.actor, entry.target), []).append(len(periods))
            periods.append(Period(entry, None))
        elif entry.action == "restore":
            for k in running.pop((entry.actor, entry.target), ()):
                periods[k] = periods[k]._replace(end=entry.time)
    return periods


def levels(run: Run, state: str) -> list[tuple[int, Period]]:
    """Each level that a state went to, a return to normal included, until the next change."""
    changes = [e for e in run.entries if e.target == state and (e.action in DECLARATIONS or e.action in _LIFTINGS)]
    ends = [*(entry.time for entry in changes[1:]), None]
    return [(_level_after(entry), Period(entry, end)) for entry, end in zip(changes, ends, strict=False)]


def _level_after(entry: LogEntry) -> int:
    if entry.action in DECLARATIONS:
        return DECLARATIONS[entry.action]
    return LEVELS.index(entry.reason.figures["left"].replace(" ", "_"))


def growing(run: Run, total: Array) -> list[tuple[float, float]]:
    """The stretches of result rows over which a running total grew."""
    grew = np.diff(total) > 1e-12 * total[-1]
    edges = run.times[np.flatnonzero(np.diff(grew, prepend=False, append=False))].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
