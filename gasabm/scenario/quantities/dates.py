"""Dates and calendar times as people write them. What could be read in two ways is refused."""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from gasabm.scenario.mistakes import closest

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
YEARS = range(1000, 9000)
"""Those to which a run or an offset can be added without leaving the calendar."""
Order = Literal["day_first", "month_first"]

_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,? )?"
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4})(?!\d)"
_EITHER_ORDER = re.compile(rf"(?P<first>\d\d?)(?P<mark>[-/])(?P<second>\d\d?)(?P=mark){_YEAR}")
_DATE_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/]|\. ?)(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?!\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"{_WEEKDAY}{_DAY}\.?[- /]?(?P<month>[a-z]{{3,9}})\.?,?[- /]?{_YEAR}",
        rf"{_WEEKDAY}(?P<month>[a-z]{{3,9}})\.? {_DAY},? {_YEAR}",
    )
)
_LOOKS_LIKE_A_DATE = re.compile(
    rf"\d{{1,4}}([-/]|\. ?)\d\d?\1\d"
    rf"|{_WEEKDAY}(\d\d?\w{{0,2}}\.?[- /]?[^\W\d]{{3,}}\.?,?[- /]?\d\d|[a-z]{{3,9}}\.? \d)",
    re.IGNORECASE,
)
# Hungarian and Croatian dates end in a dot, and Bulgarian ones in "г.".
_AFTER_THE_DATE = re.compile(r"(?:\.| ?г\.?)?(?:$|,? |T)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT|Z)?(?: ?(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?", re.IGNORECASE)
_DASHES = dict.fromkeys(map(ord, "‐‑‒–−"), "-")
_EXAMPLE = "Write year-month-day, as in 2009-01-06 03:30."


class ZonedTime(datetime):
    """A time in a zone that may have summer time. Sums and differences count the time that passes.

    Python's own count by the wall clock, so that `start + span` would be an hour off after each change.
    """

    @classmethod
    def of(cls, moment: datetime) -> Self:
        return cls(*moment.timetuple()[:6], moment.microsecond, moment.tzinfo, fold=moment.fold)

    def _in_utc(self) -> datetime:
        return datetime.combine(self.date(), self.timetz()).astimezone(UTC)

    def __add__(self, span: timedelta) -> Self:
        return self.of((self._in_utc() + span).astimezone(self.tzinfo))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self + -other if isinstance(other, timedelta) else self._in_utc() - other.astimezone(UTC)

    def astimezone(self, tz: tzinfo | None = None) -> Self:
        return self.of(self._in_utc().astimezone(tz))


def looks_like_a_date(text: str) -> bool:
    return bool(_LOOKS_LIKE_A_DATE.match(text.translate(_DASHES)))


def is_a_date(value: object) -> bool:
    """Whether a value that stands with its unit, if it has one, is meant as a calendar time."""
    text = str(value).strip()
    return isinstance(value, date) or looks_like_a_date(text) or bool(re.match(r"(?:19|20)\d{6}(?:$|[ T]\d\d?:)", text))


def order_proved_by(text: str) -> Order | None:
    """13/01/2009 proves that days come first; 06/01/2009 proves nothing."""
    found = _EITHER_ORDER.match(text)
    if not found or (int(found["first"]) > 12) == (int(found["second"]) > 12):
        return None
    return "day_first" if int(found["first"]) > 12 else "month_first"


def in_order(text: str, order: Order | None) -> str:
    """A date such as 06/01/2009 as year-month-day, where the order is known. Other text is left as it is."""
    found = _EITHER_ORDER.match(text)
    if not found or not order:
        return text
    day, month = found.group("first", "second") if order == "day_first" else found.group("second", "first")
    return f"{found['year']}-{month:0>2}-{day:0>2}{text[found.end() :]}"


def read_calendar(value: object, _: object = None) -> datetime:
    """A date, perhaps with a time, and then perhaps with an offset from UTC or a time zone."""
    if isinstance(value, datetime):
        return ZonedTime.of(value) if isinstance(value.tzinfo, ZoneInfo) else value
    text = " ".join(unicodedata.normalize("NFKC", str(value)).translate(_DASHES).split())
    day, rest = _date(text)
    if not (joint := _AFTER_THE_DATE.match(rest)):
        raise ValueError(f'"{text}" is not a calendar time. {_EXAMPLE}')
    rest = rest[joint.end() :]
    clock = _CLOCK.match(rest)
    try:
        wall = datetime.combine(day, datetime.min.time()) + (_since_midnight(clock) if clock else timedelta())
    except (ValueError, OverflowError):
        raise ValueError(f'"{text}" has no such time of day. {_EXAMPLE}') from None
    offset, zone = _offset_and_zone(rest[clock.end() if clock else 0 :].strip(), text)
    if (offset or zone) and wall.year not in YEARS:
        raise ValueError(f'"{text}" is in an unlikely year. Check it.')
    if zone is None:
        return wall.replace(tzinfo=offset)
    if offset is None:
        return on_the_clock(wall, zone)
    moment = ZonedTime.of(wall.replace(tzinfo=offset)).astimezone(zone)
    if moment.utcoffset() != offset.utcoffset(None):
        raise ValueError(f'in "{text}" the offset is not that of {zone} at that time. Give only one of the two.')
    return moment


def _date(text: str) -> tuple[date, str]:
    """The date with which the text begins, and the rest."""
    if (either := _EITHER_ORDER.match(text)) and not order_proved_by(text):
        first, second, year = map(int, either.group("first", "second", "year"))
        if first != second and 0 < min(first, second) <= 12:
            one, other = (f"{day} {MONTHS[month - 1].title()}" for day, month in ((first, second), (second, first)))
            raise ValueError(
                f'"{text}" could be {one} or {other}. Write year-month-day, as in {year}-{second:02}-{first:02}, '
                'or give the study the key "date_order: day_first" or "month_first".'
            )
    ordered = in_order(text, order_proved_by(text) or "day_first")
    if not (found := next(filter(None, (form.match(ordered) for form in _DATE_FORMS)), None)):
        why = ", but a spreadsheet's count of days" if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text) else ""
        raise ValueError(f'"{text}" is not a calendar time{why}. {_EXAMPLE}')
    try:
        return date(int(found["year"]), month_number(found["month"]), int(found["day"])), ordered[found.end() :]
    except ValueError:
        raise ValueError(f'"{text}" is not in the calendar. {_EXAMPLE}') from None


def month_number(written: str) -> int:
    """From a number, or three or more letters of an English name; 0 for anything else."""
    if written.isdecimal():
        return int(written)
    return next((k for k, name in enumerate(MONTHS, 1) if len(written) > 2 and name.startswith(written.lower())), 0)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (clock["half"] and not 1 <= hour <= 12):
        raise ValueError
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def read_time_of_day(text: str) -> float:
    """Seconds after midnight by the clock."""
    try:
        if clock := _CLOCK.fullmatch(text):
            return _since_midnight(clock).total_seconds()
    except ValueError:
        pass
    raise ValueError(f'"{text}" is not a time of day. Write hours and minutes, as in 18:00.')


def _offset_and_zone(rest: str, text: str) -> tuple[timezone | None, ZoneInfo | None]:
    written = _OFFSET.match(rest)
    assert written
    offset, name = None, rest[written.end() :].strip(" []()")
    if written.group():
        span = timedelta(hours=int(written["hours"] or 0), minutes=int(written["minutes"] or 0))
        offset = timezone(-span if written["sign"] == "-" else span)
    if not name:
        return offset, None
    if not name[0].isalpha():
        raise ValueError(f'"{text}" is not a calendar time. {_EXAMPLE}')
    return offset, _zone(name)


@cache
def _zones() -> dict[str, str]:
    """Only places are taken: CET means a fixed offset to some, and to others a zone with summer time."""
    return {known.lower(): known for known in available_timezones() if "/" in known and "GMT" not in known}


def _zone(name: str) -> ZoneInfo:
    if known := _zones().get(name.lower().replace(" ", "_")):
        return ZoneInfo(known)
    cities = {known.rpartition("/")[2]: known for known in sorted(_zones().values())}
    city = closest(name.rpartition("/")[2], cities) if len(name) > 4 else None
    mend = f'Did you mean "{cities[city]}"?' if city else "Name one such as Europe/Sofia, or an offset such as +02:00."
    raise ValueError(f'"{name}" is not a time zone. {mend}')


def on_the_clock(wall: datetime, zone: tzinfo) -> ZonedTime:
    """The one moment at which the clocks of a zone show this."""
    first, second = wall.replace(tzinfo=zone, fold=0), wall.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return ZonedTime.of(first)
    if first.timestamp() > second.timestamp():
        raise ValueError(f"there is no {wall:%Y-%m-%d %H:%M} in {zone}, as the clocks go forward. Choose another time.")
    ways = " or ".join(f'"{moment.isoformat(" ", "minutes")}"' for moment in (first, second))
    raise ValueError(f"{wall:%Y-%m-%d %H:%M} comes twice in {zone}, as the clocks go back. Write {ways}.")


def seconds_until(wall: datetime, start: datetime) -> float:
    """From the start until its clock shows this; for the first time, if it does so twice."""
    if start.tzinfo is None:
        return (wall - start).total_seconds()
    return wall.replace(tzinfo=start.tzinfo).timestamp() - start.timestamp()


def time_of_day(moment: datetime) -> float:
    """Seconds after midnight by the clock."""
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
