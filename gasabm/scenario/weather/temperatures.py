"""A record of daily mean temperatures, read once and shared by every scenario that is derived from it."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta, tzinfo
from typing import Any

import numpy as np
import numpy.typing as npt

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.document import place_of
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.quantities.dates import read_calendar
from gasabm.scenario.quantities.units import DAY, NORMAL_TEMPERATURE, Basis, Kind, read_quantity
from gasabm.scenario.weather.stamps import Dated, dated

Daily = npt.NDArray[np.float64]
"""One value for each day of a record, and NaN where it has none."""

COLDEST, HOTTEST = NORMAL_TEMPERATURE - 70, NORMAL_TEMPERATURE + 50
_NO_READING = ("", "-", "na", "n/a", "#n/a", "nan", "null")
_ALL_NINES = re.compile(r"[-−]?99+(\.[09]*)?(?![\d.])")
"""Weather services mark a missing day with -99, -999.9 and the like."""
_MOST_MISTAKES = 5
_MOST_YEARS = 500
_BASIS = Basis()


def read_date(value: object, catalogue: Catalogue) -> date:
    return dated(value, catalogue.start.tzinfo if catalogue.start else None).day


def read_air_temperature(value: object, _: object = None) -> float:
    kelvin = read_quantity(value, Kind.TEMPERATURE, _BASIS)
    if not COLDEST <= kelvin <= HOTTEST:
        raise ValueError(f'"{value}" is no daily mean on Earth: it must be between -70 and 50 degC. Check its unit.')
    return kelvin


def column_name(station: object) -> str:
    return keyword(str(station).replace(".", " "))


class TemperatureRecord:
    """Temperatures by station, for every day from `first` to `last`.

    A column that cannot be read is a mistake only where a station names it, so a table may also hold notes.
    """

    def __init__(self, rows: Sequence[Mapping[str, Any]], clock: tzinfo | None = None) -> None:
        """`clock` is the study's. Raises ScenarioError for dates that are absent, malformed or repeated."""
        stamped = _stamped(rows, clock)
        by_day = {stamp.day: row for stamp, row in stamped}
        self.warning = next((_ambiguity(row["date"], stamp.day) for stamp, row in stamped if stamp.is_ambiguous), None)
        """About the day for which a stamp was taken."""
        self._has_times = any(stamp.has_a_time for stamp, _ in stamped)
        self._clock, self._on_other_clocks = clock, dict[tzinfo | None, TemperatureRecord]()
        self.place = place_of(rows)
        self.first, self.last = min(by_day), max(by_day)
        if self.last.year - self.first.year > _MOST_YEARS:
            message = f"the dates go from {self.first} to {self.last}, more than {_MOST_YEARS} years. Check both."
            raise ScenarioError([Mistake(message, place=place_of(by_day[self.last]))])
        self.rows = rows
        """As they were written."""
        self.columns: dict[str, Daily] = {}
        self.mistakes: dict[str, Mistake] = {}
        """The first in each column."""
        for day, row in by_day.items():
            for name, cell in _cells(row):
                self._enter(name, self.index(day), cell)
        self._derived: dict[tuple[str, int, float], Daily] = {}
        content = b"".join(name.encode() + self.columns[name].round(6).tobytes() for name in sorted(self.columns))
        self._digest = hashlib.sha256(content).hexdigest()

    def on_the_clock(self, clock: tzinfo | None) -> "TemperatureRecord":
        """With its days as a study in this time zone counts them. A table is read before that zone is known."""
        if not self._has_times or clock == self._clock:
            return self
        if clock not in self._on_other_clocks:
            self._on_other_clocks[clock] = TemperatureRecord(self.rows, clock)
        return self._on_other_clocks[clock]

    def _enter(self, name: str, day: int, cell: object) -> None:
        if name not in self.columns:
            self.columns[name] = np.full(len(self), np.nan)
        try:
            self.columns[name][day] = _reading(cell)
        except ValueError as error:
            self.mistakes.setdefault(name, Mistake(str(error), str(self.day(day)), place_of(cell)))

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs the figures only, unless it may have to date them."""
        return vars(self) | {"rows": self.rows if self._has_times else ()}

    def __deepcopy__(self, _: object) -> "TemperatureRecord":
        return self

    def __len__(self) -> int:
        return (self.last - self.first).days + 1

    def __str__(self) -> str:
        """This stands for the table in the hash of a scenario, so it has the dates as they were written."""
        if self._has_times:
            with suppress(ScenarioError):  # two stamps may be on one date, and yet of two days
                rows = [{**row, "date": read_calendar(row["date"]).date()} for row in self.rows]
                return repr(TemperatureRecord(rows))
        return repr(self)

    def __repr__(self) -> str:
        """This text is part of stored hashes, so it must never change."""
        return f"Record({self.first} to {self.last}, {self._digest})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TemperatureRecord) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def index(self, day: date) -> int:
        return (day - self.first).days

    def day(self, index: int) -> date:
        return self.first + timedelta(days=int(index))

    def series(self, station: str, longest_gap: int = 0, lag: float = 0.0) -> Daily:
        """In K, with gaps of up to `longest_gap` days filled, as felt in a building whose time constant is `lag`."""
        key = (column_name(station), longest_gap, lag)
        if key not in self._derived:
            filled = _filled(self.columns[key[0]], longest_gap)
            self._derived[key] = _lagged(filled, lag) if lag else filled
            self._derived[key].flags.writeable = False
        return self._derived[key]


def _ambiguity(written: object, day: date) -> str:
    return (
        f'"{written}" is in the evening, and could close one day or open the next. It is taken for {day}, and '
        "the others likewise. To be sure, write dates alone, or give the stamps an offset and the start a time zone."
    )


def _stamped(rows: Sequence[Mapping[str, Any]], clock: tzinfo | None) -> list[tuple[Dated, Mapping[str, Any]]]:
    found: dict[date, tuple[Dated, Mapping[str, Any]]] = {}
    mistakes = []
    for row in rows:
        try:
            if not isinstance(row, Mapping) or row.get("date") is None:
                raise ValueError("this row has no date. Each needs one, as in {date: 2009-01-06, SOFIA: -4 degC}.")
            if (stamp := dated(row["date"], clock)).day in found:
                mend = "Give one row for each day, with a column for each station."
                raise ValueError(f"{stamp.day} is given twice. {mend}")
            found[stamp.day] = stamp, row
        except ValueError as error:
            mistakes.append(Mistake(str(error), place=place_of(row)))
    if len(mistakes) > _MOST_MISTAKES:
        more = f"the dates of {len(mistakes) - _MOST_MISTAKES + 1} rows from here on are faulty too."
        mistakes[_MOST_MISTAKES - 1 :] = [Mistake(more, place=mistakes[_MOST_MISTAKES - 1].place)]
    if mistakes or not found:
        raise ScenarioError(mistakes or [Mistake("the table of temperatures has no rows.")])
    return list(found.values())


def _cells(row: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    return ((column_name(key), cell) for key, cell in row.items() if key != "date")


def _reading(cell: object) -> float:
    if cell is None or str(cell).strip().lower() in _NO_READING:
        return math.nan
    try:
        return read_air_temperature(cell)
    except ValueError:
        if _ALL_NINES.match(str(cell)):
            return math.nan
        raise


def _filled(values: Daily, longest: int) -> Daily:
    """Draws a straight line across each short gap that has a reading on both sides."""
    known, days = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    if not longest or not len(known):
        return values
    lengths = np.concatenate([[math.inf], np.diff(known) - 1, [math.inf]])
    short = lengths[known.searchsorted(days)] <= longest
    return np.where(short, np.interp(days, known, values[known]), values)


def _lagged(values: Daily, lag: float) -> Daily:
    """Exponential smoothing, which begins afresh after a gap."""
    kept, felt, result = math.exp(-DAY / lag), math.nan, []
    for today in values.tolist():
        felt = today if math.isnan(felt) else kept * felt + (1 - kept) * today
        result.append(felt)
    return np.array(result)
