"""The kinds of field that a scenario is made of. Each reads what a user wrote, and says what is wrong with it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, GetCoreSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from gasabm.scenario.keys.catalogue import EXPORT, Catalogue
from gasabm.scenario.keys.shape import CALENDAR, NAME, UNKNOWN, Shape, Writing
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.quantities.dates import ZonedTime, is_a_date, on_the_clock, read_calendar
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR, Kind, read_quantity

HIGHEST_PRESSURE = 300 * BAR  # Beyond this the laws of compressibility no longer give one density for each pressure.
USUAL_CLASSES = ("household", "essential", "district_heating", "commerce", "power", "industry")
"""A plan may name these even where no exit has them, so that one plan can serve several networks."""
SHARES_SLACK = 1.5e-3
"""By how much shares may miss 100 % in all, so that thirds written to a tenth of a percent pass."""


def catalogue_of(info: ValidationInfo) -> Catalogue:
    return info.context if isinstance(info.context, Catalogue) else Catalogue()


@dataclass(frozen=True)
class Reads:
    """The annotation that gives a field the function that reads it. `takes` is for the manual."""

    read: Callable[[Any, Catalogue], Any]
    takes: str
    kind: Kind | None = None
    shape: Shape | Callable[[], Shape] | None = None
    """The forms that `read` takes, or what works them out when they are asked for."""

    @property
    def forms(self) -> Shape:
        if self.shape is None:
            plain: dict[object, Shape] = {read_name: NAME, read_calendar: CALENDAR}
            return plain.get(self.read) or replace(UNKNOWN, kind=self.kind)
        return self.shape if isinstance(self.shape, Shape) else self.shape()

    def __get_pydantic_core_schema__(self, source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(lambda value, info: self.read(value, catalogue_of(info)))


def quantity(kind: Kind, allowed: Callable[[float], bool] = lambda _: True, rule: str = "") -> Reads:
    def read(value: object, catalogue: Catalogue) -> float:
        try:
            number = read_quantity(value, kind, catalogue.basis)
        except ValueError:
            if kind is Kind.SPAN and is_a_date(value):
                mend = 'Write one such as "48 h". An event ends on a date with "until".'
                raise ValueError(f'"{value}" is a date, but a span of time is expected here. {mend}') from None
            raise
        if not allowed(number):
            raise ValueError(f'"{value}" is not possible: it must be {rule}.')
        return number

    return Reads(read, str(kind), kind, Shape(kind))


def positive(kind: Kind) -> Reads:
    return quantity(kind, lambda number: number > 0, "above zero")


def at_least_zero(kind: Kind) -> Reads:
    return quantity(kind, lambda number: number >= 0, "zero or more")


def whole(least: int, most: int) -> Reads:
    number = quantity(Kind.NUMBER, lambda n: n % 1 == 0 and least <= n <= most, f"a whole number, {least} to {most}")
    return Reads(lambda value, catalogue: int(number.read(value, catalogue)), "whole number", shape=number.forms)


def keyword(value: object) -> str:
    return _keyword(str(value))


@lru_cache(maxsize=1024)
def _keyword(text: str) -> str:
    return re.sub(r"[\s\-]+", "_", text.strip().lower())


def choice(*choices: str) -> Reads:
    def read(value: object, _: Catalogue) -> str:
        if keyword(value) not in choices:
            raise ValueError(f'"{value}" is not known.{suggest(str(value), choices)}')
        return keyword(value)

    return Reads(read, ", ".join(f"`{name}`" for name in choices), shape=Shape(words=choices))


def number_or(number: Reads, *choices: str) -> Reads:
    named = choice(*choices)

    def read(value: object, catalogue: Catalogue) -> Any:
        return (named if str(value).strip()[:1].isalpha() else number).read(value, catalogue)

    return Reads(read, f"a number, {named.takes}", shape=Shape(number.kind, choices))


def read_name(value: object, _: Catalogue | None = None) -> str:
    if isinstance(value, bool | dict | list | tuple) or value is None or not str(value).strip():
        raise ValueError("a name is expected here.")
    return str(value).strip()


def read_class(value: object) -> str:
    """The usual classes are keywords, so that "Household" is not a second class that nobody protects."""
    name = read_name(value)
    return keyword(name) if keyword(name) in (*USUAL_CLASSES, EXPORT) else name


def name_in(table: str) -> Reads:
    def read(value: object, catalogue: Catalogue) -> str:
        if (name := read_name(value)) in catalogue.names.get(table, ()):
            return name
        return catalogue.resolve(read_class(name) if table == "classes" else name, [table]).id

    return Reads(read, "id", shape=replace(NAME, tables=(table,)))


def one_of(*tables: str) -> Reads:
    shape = replace(NAME, tables=tables)
    return Reads(lambda value, catalogue: catalogue.resolve(read_name(value), tables), "id", shape=shape)


def read_moment(value: object, catalogue: Catalogue) -> float:
    """Seconds from the start, from a span or a calendar time."""
    if not is_a_date(value):
        return float(SPAN.read(value, catalogue))
    moment, start = read_calendar(value), catalogue.start
    if start is None:
        raise ValueError(f'"{value}" is a calendar time, but the scenario has no start. Add one, or write "24 h".')
    if moment.tzinfo is None and isinstance(start, ZonedTime) and start.tzinfo:
        moment = on_the_clock(moment, start.tzinfo)
    if (moment.tzinfo is None) != (start.tzinfo is None):
        mend = 'Give it in both, or give the start its time zone, as in "2009-01-02 06:00 Europe/Sofia".'
        raise ValueError(f'only one of "{value}" and the start names its offset from UTC. {mend}')
    seconds = moment.timestamp() - start.timestamp() if start.tzinfo else (moment - start).total_seconds()
    if seconds < 0:
        raise ValueError(f'"{value}" is before the start, {start:%Y-%m-%d %H:%M}.')
    return seconds


def read_flag(value: object, _: Catalogue) -> bool:
    if keyword(value) not in ("true", "false", "yes", "no"):
        raise ValueError(f'"{value}" is neither true nor false.')
    return keyword(value) in ("true", "yes")


def listed(value: object) -> Sequence[object]:
    """Lets a single item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def as_pairs(written: object) -> object:
    """Makes a mapping of "key: value; key: value", its form in one cell of a table. Anything else stays as it is."""
    if not isinstance(written, str) or not set(written) & set(":="):
        return written
    pairs = [re.split("[:=]", part, maxsplit=1) for part in written.split(";") if part.strip()]
    if any(len(pair) < 2 for pair in pairs) or len({pair[0].strip() for pair in pairs}) < len(pairs):
        raise ValueError(f'"{written}" should read "name: value; name: value", with each name once.')
    return {key.strip(): value.strip() for key, value in pairs}


SPAN = at_least_zero(Kind.SPAN)
FLOW = at_least_zero(Kind.FLOW)
PRESSURE = quantity(Kind.PRESSURE, lambda pa: 0 <= pa <= HIGHEST_PRESSURE, "between 0 and 300 bara")
SHARE = quantity(Kind.SHARE, lambda share: 0 <= share <= 1, "between 0 and 100 %")
RATIO = quantity(Kind.NUMBER, lambda ratio: ratio >= 1, "1 or more")

Name = Annotated[str, Reads(read_name, "text")]
NodeId = Annotated[str, name_in("nodes")]
ClassNames = Annotated[tuple[Annotated[str, name_in("classes")], ...], BeforeValidator(listed)]
ZoneNames = Annotated[tuple[Annotated[str, name_in("zones")], ...], BeforeValidator(listed)]
Flag = Annotated[bool, Reads(read_flag, "`true`, `false`", shape=Shape(words=("true", "false", "yes", "no")))]
Number = Annotated[float, quantity(Kind.NUMBER)]
Factor = Annotated[float, at_least_zero(Kind.NUMBER)]
Share = Annotated[float, SHARE]
Efficiency = Annotated[float, quantity(Kind.SHARE, lambda share: 0 < share <= 1, "above 0 and at most 100 %")]
Pressure = Annotated[float, PRESSURE]
Length = Annotated[float, positive(Kind.LENGTH)]
Mass = Annotated[float, at_least_zero(Kind.MASS)]
Flow = Annotated[float, FLOW]
Span = Annotated[float, SPAN]
Interval = Annotated[float, quantity(Kind.SPAN, lambda seconds: seconds >= 1, "one second or more")]
Moment = Annotated[
    float, Reads(read_moment, "span from the start, or calendar time", shape=Shape(Kind.SPAN, writing=Writing.CALENDAR))
]
Price = Annotated[float, at_least_zero(Kind.PRICE)]


def barg(gauge: float) -> float:
    return gauge * BAR + ATMOSPHERE
