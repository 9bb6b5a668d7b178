"""Checks that span several tables. One function for each kind of mistake."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from gasabm.scenario.events import Change, Event, changed
from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.section import Fault, Path
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.network import ROW_TYPES, Network
from gasabm.scenario.network.points import Store
from gasabm.scenario.quantities.units import DAY, HOUR

if TYPE_CHECKING:
    from gasabm.scenario.scenario import Scenario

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


def impossible_events(events: Sequence[Event], network: Network, catalogue: Catalogue) -> Iterator[Fault]:
    elements = network.elements() if events else {}
    for row, event in enumerate(events):
        for field, message in impossible_event(event, elements.get(event.target), catalogue):
            yield ("events", row, field), message
    yield from _clashing_events(events)


def dates_as_counts(scenario: "Scenario") -> Iterator[Fault]:
    """A date that lost its format is a number, and under "at [d]" it would put its event off for a century."""
    if scenario.start is None:
        return
    times = [((*where, "at"), event.at) for where, event in written_events(scenario) if event.at]
    times += [(("profiles", row, "times"), profile.times[0]) for row, profile in enumerate(scenario.profiles)]
    first, duration = (scenario.start.date() - _DAY_ZERO.date()).days, scenario.duration or 0.0
    for where, time in times:
        for days in (time / DAY, time / HOUR) if time > duration else ():
            if first <= days <= first + duration / DAY + 1:
                said = f"this is long after the end, but {days:.10g} is a spreadsheet's count of days for"
                yield where, f"{said} {_DAY_ZERO + timedelta(days):%Y-%m-%d}. Write it as a date."


def written_events(scenario: "Scenario") -> Iterator[tuple[Path, Event]]:
    """The study's own and those of its listed scenarios, each with its path. A design's disruptions have none."""
    yield from ((("events", row), event) for row, event in enumerate(scenario.events))
    for row, listed in enumerate(scenario.risk.scenarios):
        if "events" in listed.model_fields_set:
            yield from ((("risk", "scenarios", row, "events", k), event) for k, event in enumerate(listed.events))


def _clashing_events(events: Sequence[Event]) -> Iterator[Fault]:
    """Only their order in the file could decide between them, and sorting a table must not change a result."""
    first: dict[tuple[float, Target, str], tuple[int, Change]] = {}
    for row, event in enumerate(events):
        for change in event.changes if event.at is not None else ():
            earlier, other = first.setdefault((event.at or 0.0, event.target, change.field), (row, change))
            if other.value != change.value:
                rival = f"event {events[earlier].id or earlier + 1} sets {change.field} to {other.written}"
                yield ("events", row, "set"), f"{rival} at the same time. Remove one, or let one come later."


def impossible_event(event: Event, element: Element | None, catalogue: Catalogue) -> Iterator[tuple[str, str]]:
    if element and event.changes:
        for _, message in changed(element, event.changes).faults(catalogue):
            yield "set", message
    if event.ship and isinstance(element, Store) and event.ship > element.capacity:
        yield "ship", f"the cargo would never fit into {element.id}. Split it, or check its unit."
    if event.isolated_after and catalogue.core != "fair" and getattr(element, "conductivity", None):
        yield "isolated_after", "the leak depends on the pipe's diameter, and it has none."
