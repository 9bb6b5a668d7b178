"""A part of every year."""

import re
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Reads
from gasabm.scenario.keys.section import Section
from gasabm.scenario.keys.shape import CALENDAR
from gasabm.scenario.quantities.dates import month_number, read_calendar, seconds_until
from gasabm.scenario.quantities.units import DAY

_LEAP_YEAR, _LEAP_DAY = 2000, (2, 29)


def _read_day(written: object, _: Catalogue) -> tuple[int, int]:
    """A whole date counts without its year, since a spreadsheet makes one of "1 Dec"."""
    text = " ".join(str(written).split())
    found = re.fullmatch(r"(?P<day>\d\d?)\.?[ -]?(?P<month>[^\W\d]+)\.?", text)
    found = found or re.fullmatch(r"(?P<month>[^\W\d]+)\.?[ -]?(?P<day>\d\d?)", text)
    try:
        day = date(_LEAP_YEAR, month_number(found["month"]), int(found["day"])) if found else read_calendar(text)
    except ValueError:
        raise ValueError(f'"{written}" is not a day of the year. Write day and month, as in "1 Dec".') from None
    return day.month, day.day


DayOfYear = Annotated[tuple[int, int], Reads(_read_day, "day and month, as in `1 Dec`", shape=CALENDAR)]


def say_day(day: tuple[int, int]) -> str:
    return f"{day[1]} {date(_LEAP_YEAR, *day):%b}"


def next_date(day: tuple[int, int], after: date) -> date:
    """The first such day after a date. In a common year, 29 February is taken for 1 March."""
    dates = (date(year, day[0], 1) + timedelta(days=day[1] - 1) for year in (after.year, after.year + 1))
    return next(found for found in dates if found > after)


def days_between(first: tuple[int, int], second: tuple[int, int]) -> int:
    """From one day of a common year to the next coming of another."""
    begins = next_date(first, date(_LEAP_YEAR, 12, 31))
    return (next_date(second, begins) - begins).days


class Season(Section):
    """The same range of days in every year."""

    first: DayOfYear = Field(alias="from")
    """Its first day."""
    last: DayOfYear = Field(alias="to")
    """Its last day, which may be in the next year."""

    def holds(self, day: date) -> bool:
        begun, not_over = self.first <= (day.month, day.day), (day.month, day.day) <= self.last
        return (begun and not_over) if self.first <= self.last else (begun or not_over)

    @property
    def length(self) -> float:
        """In seconds, in a year of 365.25 days."""
        year = (date(_LEAP_YEAR, 1, 1) + timedelta(days=k) for k in range(366))
        return DAY * sum(0.25 if (day.month, day.day) == _LEAP_DAY else 1 for day in year if self.holds(day))

    def windows(self, start: datetime, duration: float) -> list[tuple[float, float]]:
        """The days of a run that are in the season, in seconds from its start."""
        days = [start.date() + timedelta(days=k) for k in range(int(duration // DAY) + 4)]
        midnights = [min(max(seconds_until(datetime.combine(day, time()), start), 0.0), duration) for day in days]
        windows = (window for day, window in zip(days, pairwise(midnights), strict=False) if self.holds(day))
        return [(begins, ends) for begins, ends in windows if begins < ends]
