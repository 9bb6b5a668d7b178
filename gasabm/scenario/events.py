"""What happens to the network, at a time or on a condition."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple, TypeVar, get_args

from pydantic import Field, ValidationInfo, field_validator

from gasabm.scenario.conditions import CONDITION, Condition, Reached
from gasabm.scenario.keys.catalogue import Catalogue, Target, singular
from gasabm.scenario.keys.fields import (
    Flag,
    Interval,
    Moment,
    Name,
    Reads,
    Share,
    Span,
    catalogue_of,
    positive,
    read_name,
)
from gasabm.scenario.keys.section import Fault, Section, refusal
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.controls import SET_POINTS
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Store
from gasabm.scenario.network.tables import ELEMENT_TABLES, ELEMENT_TYPES, LINK_TABLES, SOURCE_TABLES, TERMINAL_TABLES
from gasabm.scenario.quantities.units import HOUR, Kind

AnyElement = TypeVar("AnyElement", bound=Element)
_TARGET_TABLES = {
    "outage": (*LINK_TABLES, *SOURCE_TABLES, "zones"),
    "ship": TERMINAL_TABLES,
    "delay_ships": TERMINAL_TABLES,
    "cancel_ships": TERMINAL_TABLES,
    "rupture": ("pipes",),
}


class Change(NamedTuple):
    """A new value for one field of an element."""

    field: str
    value: Any
    written: str


def reader_of(row_type: type[Section], field: str) -> Reads:
    """What reads a field, whether or not the field is optional."""
    info = row_type.model_fields[field]
    nested = (note for option in get_args(info.annotation) for note in getattr(option, "__metadata__", ()))
    return next(note for note in (*info.metadata, *nested) if isinstance(note, Reads))


def _settings() -> Shape:
    """Whatever can be set on any element. Which of it fits the target is judged when it is read."""
    fields = [(name, reader_of(row, name).forms) for row in ELEMENT_TYPES.values() for name in row.settable]
    keys: dict[str, Shape] = {}
    for name, shape in fields:
        known = keys.get(name, shape)
        words = tuple(dict.fromkeys((*known.words, *shape.words)))
        keys[name] = replace(shape, words=words, keys={**known.keys, **shape.keys})
    return Shape(keys=keys)


SETTINGS = Reads(read_name, "fields and values", shape=_settings)
"""Describes a field whose own validator reads it, since what may be set depends on the target."""


def read_changes(written: object, table: str, catalogue: Catalogue) -> tuple[Change, ...]:
    row_type = ELEMENT_TYPES[table]
    if not isinstance(written, Mapping) or not written:
        raise ValueError(f"fields with their new values are expected, as in {{{row_type.settable[0]}: ...}}.")
    changes, faults = [], []
    for field, value in written.items():
        try:
            if field not in row_type.settable:
                set_point = field in SET_POINTS and "control" in row_type.settable
                mend = f' Write "control: {{{field}: ...}}".' if set_point else suggest(str(field), row_type.settable)
                raise ValueError(f'"{field}" cannot be set during a run on this {singular(table)}.{mend}')
            changes.append(Change(str(field), reader_of(row_type, field).read(value, catalogue), _said(value)))
        except ValueError as error:
            faults.append((str(field), str(error)))
    if faults:
        raise refusal(faults)
    return tuple(changes)


def _said(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{str(key).replace('_', ' ')} {item}" for key, item in value.items())
    return str(value)


def changed(element: AnyElement, changes: tuple[Change, ...]) -> AnyElement:
    return element.model_copy(update={change.field: change.value for change in changes})


class Event(Section):
    """An outage, rupture, cargo, disruption of shipping or change of settings, at a time or on a condition."""

    id: Name | None = None
    """Names it in the log, and lets a scenario that extends this one change it."""
    at: Moment | None = None
    """When it happens. Give this or `when`."""
    when: Annotated[Condition, CONDITION] | None = None
    """It happens once, as soon as this holds. Such an event is a rule."""
    until: Annotated[Condition, CONDITION] | None = None
    """It is undone at this time, or as soon as this holds. A rule can then act again. With `every`, the repeats end."""
    every: Interval | None = None
    """It happens again at this interval, counted from `at`."""
    lasts: Interval | None = Field(None, alias="for")
    """It is undone after this span."""
    notice: Span = 0.0
    """It is announced this long ahead. A rule is announced when its condition holds, and acts this much later."""
    outage: Share | None = None
    """Takes away this share of a source, a link, or all those of a zone."""
    ship: Annotated[float, positive(Kind.MASS)] | None = None
    """A cargo for an LNG terminal. The ship waits until it fits."""
    delay_ships: Interval | None = None
    """An LNG terminal's cargoes that are due while this lasts come so much later."""
    cancel_ships: Flag = False
    """An LNG terminal's cargoes that are due while this lasts do not come."""
    rupture: Flag = False
    """The pipe breaks in the middle and loses its gas."""
    isolated_after: Span = 0.0
    """For a rupture: how long the network feeds the leak before both ends are shut."""
    target: Annotated[Target, Reads(read_name, "id, or `table.id`")]
    """The element or zone."""
    changes: Annotated[tuple[Change, ...], SETTINGS] = Field((), alias="set")
    """New values for the target's control or limits."""
    note: Name | None = None
    """Added to the reason in the log."""

    @field_validator("target", mode="plain")
    @classmethod
    def _target(cls, value: object, info: ValidationInfo) -> Target:
        """What the event does, read above, narrows what its target can be."""
        # A field that failed is missing from info.data, and then says as much as one that was given.
        does = [name for name in _TARGET_TABLES if all(info.data.get(name, 1) is not no for no in (None, False))]
        return catalogue_of(info).resolve(read_name(value), _TARGET_TABLES[does[0]] if does else ELEMENT_TABLES)

    @field_validator("changes", mode="plain")
    @classmethod
    def _changes(cls, value: object, info: ValidationInfo) -> tuple[Change, ...]:
        target = info.data.get("target")
        if target is not None and target.table == "zones":
            raise ValueError("a zone has no settings. Name one element.")
        return () if target is None else read_changes(value, target.table, catalogue_of(info))

    @property
    def _earliest(self) -> float:
        return self.when.other.si if isinstance(self.when, Reached) else self.at or 0.0

    @property
    def ship_delay(self) -> float:
        """How much later it makes ships come. That is infinite if it cancels them."""
        return math.inf if self.cancel_ships else self.delay_ships or 0.0

    @property
    def ends_at(self) -> float:
        """The time under `until`, if that is one."""
        return self.until.other.si if isinstance(self.until, Reached) else math.inf

    def times(self, end: float) -> list[float]:
        """When it happens: its own time, and its repeats up to `end`. A rule has none."""
        if self.at is None:
            return []
        repeats = range(1, math.floor((end - self.at) / self.every + 1e-9) + 1) if self.every else ()
        later = (self.at + k * (self.every or 0.0) for k in repeats)
        return [self.at, *(time for time in later if time < self.ends_at)]

    def occurrences(self, end: float) -> list["Event"]:
        """The same as single events."""
        if not self.every:
            return [self]
        return [self.model_copy(update={"at": time, "every": None, "until": None}) for time in self.times(end)]

    def _faults_of_repeats(self, every: float) -> Iterator[Fault]:
        if self.when:
            yield "every", "only an event with a time (at) can repeat. A rule acts again if it has until."
        if every < HOUR:
            yield "every", "this must be 1 h or more. Check its unit."
        if self.until and not isinstance(self.until, Reached):
            yield "until", "with every, this is the time at which the repeats end. Give a time, not a condition."
        if not self.ship and (self.lasts or math.inf) >= every:
            yield "every", 'each occurrence must end before the next. Give a shorter span under "for".'

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if (self.at is None) == (self.when is None):
            yield "at", "an event needs either a time (at) or a condition (when), and not both."
        does = self.outage is not None, self.ship, self.rupture, self.changes, self.delay_ships, self.cancel_ships
        if sum(map(bool, does)) != 1:
            kinds = "set, outage, ship, delay_ships, cancel_ships and rupture"
            yield "target", f"an event does exactly one of {kinds}. Write one event for each."
        if self.every:
            yield from self._faults_of_repeats(self.every)
        if self.ship and (self.lasts or (self.until and not (self.when or self.every))):
            yield "ship", "a cargo cannot be undone. Remove for or until."
        if isinstance(self.until, Reached) and self.until.other.si <= self._earliest:
            mend = 'A span counts from the start, and a date from 00:00. For how long it lasts, write "for".'
            yield "until", f'"{self.until.other}" is not after the event begins. {mend}'
        if self.isolated_after and not self.rupture:
            yield "isolated_after", 'this belongs to a rupture. Add "rupture: true", or remove it.'


def impossible_events(events: Sequence[Event], network: Network, catalogue: Catalogue) -> Iterator[Fault]:
    elements = network.elements() if events else {}
    for row, event in enumerate(events):
        for field, message in impossible_event(event, elements.get(event.target), catalogue):
            yield ("events", row, field), message
    yield from _clashing_events(events)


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
    if event.isolated_after and catalogue.has_pressures and getattr(element, "conductivity", None):
        yield "isolated_after", "the leak depends on the pipe's diameter, and it has none."
