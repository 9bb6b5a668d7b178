"""Checks that span several tables. One function for each kind of mistake."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.network import ROW_TYPES
from gasabm.scenario.quantities.units import DAY, HOUR

_DAY_ZERO = datetime(1899, 12, 30)
"""Spreadsheets count their days from it."""


def repeated_ids(document: Mapping[str, Any]) -> Iterator[Fault]:
    tables = [("network", table) for table in ROW_TYPES] + [("plan", key) for key in ("states", "shippers", "measures")]
    tables += [("risk", key) for key in ("stocks", "leads", "scenarios")] + [("standards", "infrastructures")]
    for *parents, table in [*tables, ("profiles",), ("events",), ("hazards",)]:
        parent = document.get(parents[0]) if parents else document
        seen: set[str] = set()
        rows = parent.get(table) if isinstance(parent, Mapping) else None
        for position, row in enumerate(rows if isinstance(rows, list | tuple) else ()):
            name = str(row.get("id") or "").strip() if isinstance(row, Mapping) else ""
            if name and name in seen:
                yield (*parents, table, position, "id"), f'"{name}" is used twice in {table}. Rename or remove one.'
            seen.add(name)


def repeated_classes(priority: Sequence[Sequence[str]]) -> Iterator[Fault]:
    named = [name for tier in priority for name in tier]
    for name in {name for name in named if named.count(name) > 1}:
        yield "priority", f'"{name}" is named twice. A class has one rank.'


def dates_as_counts(scenario: ScenarioBase) -> Iterator[Fault]:
    """A date that lost its format is a number, and under "at [d]" it would put its event off for a century."""
    if scenario.start is None:
        return
    times = [((*where, "at"), event.at) for where, event in scenario.written_events() if event.at]
    times += [(("profiles", row, "times"), profile.times[0]) for row, profile in enumerate(scenario.profiles)]
    first, duration = (scenario.start.date() - _DAY_ZERO.date()).days, scenario.duration or 0.0
    for where, time in times:
        for days in (time / DAY, time / HOUR) if time > duration else ():
            if first <= days <= first + duration / DAY + 1:
                said = f"this is long after the end, but {days:.10g} is a spreadsheet's count of days for"
                yield where, f"{said} {_DAY_ZERO + timedelta(days):%Y-%m-%d}. Write it as a date."
