"""Who did what, when and why."""

import string
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gasabm.crisis.schedule import Schedule
from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded, say_span
from gasabm.scenario.quantities.units import Kind


class Reason(NamedTuple):
    """A sentence whose figures are still in SI, as in Reason("the gap is {gap:flow}", {"gap": 12.0}).

    Users' own text only ever goes into the figures, never into the template.
    """

    template: str
    figures: Mapping[str, Any]

    def said(self, units: UnitSystem) -> str:
        return _ReasonFormatter(units).format(self.template, **self.figures)


def because(template: str, /, **figures: Any) -> Reason:
    return Reason(template, figures)


def joined(reasons: Iterable[Reason | str], most: int = 4) -> Reason:
    """Several things in one phrase: "a, b and c", or "a, b, c and 7 more"."""
    parts = list(reasons)
    if len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1} more"]
    slots = [f"{{part{k}}}" for k in range(len(parts))]
    template = " and ".join(filter(None, [", ".join(slots[:-1]), *slots[-1:]]))
    return Reason(template, {f"part{k}": part for k, part in enumerate(parts)})


class _ReasonFormatter(string.Formatter):
    def __init__(self, units: UnitSystem) -> None:
        self.units = units

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Reason):
            return value.said(self.units)
        if format_spec == "span":
            return say_span(value)
        if format_spec == "share":
            return f"{rounded(100 * value)} %"
        return self.units.say(value, Kind[format_spec.upper()]) if format_spec else str(value)


class LogEntry(NamedTuple):
    """One line of the log."""

    time: float
    actor: str
    action: str
    target: str
    reason: Reason


class Log:
    """The lines that tell what happened. The run never reads them."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.entries: list[LogEntry] = []

    def add(self, actor: str, action: str, target: object, reason: Reason, time: float | None = None) -> None:
        self.entries.append(LogEntry(self.schedule.now if time is None else time, actor, action, str(target), reason))
