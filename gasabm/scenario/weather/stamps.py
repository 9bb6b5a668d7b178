"""The day for which a daily figure holds, where its date has a time of day and perhaps an offset from UTC."""

import re
from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

from gasabm.scenario.quantities.dates import read_calendar, time_of_day
from gasabm.scenario.quantities.units import HOUR

_EVENING, _EASTERN_MIDNIGHT, _END_OF_THE_DAY = 18 * HOUR, 21 * HOUR, 23.5 * HOUR
_TWENTY_FOUR = re.compile(r"[ T]24[:.h]00(?!\d)")
_ONE_DAY = timedelta(days=1)


class Dated(NamedTuple):
    """The day that a date or a time stamp stands for."""

    day: date
    has_a_time: bool = False
    """Then the day may be another than the date, and may depend on the study's clock."""
    is_ambiguous: bool = False
    """A stamp in the evening may close one day, or open the next."""


def dated(written: object, clock: tzinfo | None) -> Dated:
    """`clock` is the study's time zone or offset. Raises ValueError."""
    stamp = read_calendar(written)
    if not (seconds := time_of_day(stamp)):
        return Dated(stamp.date() - _ONE_DAY, True) if _TWENTY_FOUR.search(str(written)) else Dated(stamp.date())
    if seconds > _END_OF_THE_DAY:
        return Dated(stamp.date())
    local: datetime = stamp.astimezone(clock) if stamp.tzinfo and clock else stamp
    seconds = time_of_day(local)
    # Programs store a station's midnight in UTC, and the station's clock may be ahead of the study's.
    opens_the_next = stamp.utcoffset() == timedelta() and seconds >= _EASTERN_MIDNIGHT and not seconds % HOUR
    day = local.date() + _ONE_DAY if opens_the_next else local.date()
    return Dated(day, True, _EVENING <= seconds <= _END_OF_THE_DAY)
