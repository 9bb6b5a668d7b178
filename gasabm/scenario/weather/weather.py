"""The weather of a study, and the heating demand that follows from it."""

import math
from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from gasabm.scenario.keys.catalogue import EXPORT, Catalogue
from gasabm.scenario.keys.fields import ClassNames, Name, Reads, Share, Span, ZoneNames, quantity
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.keys.shape import CALENDAR, Shape
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.network import Network
from gasabm.scenario.quantities.dates import time_of_day
from gasabm.scenario.quantities.units import DAY, NORMAL_TEMPERATURE, Kind
from gasabm.scenario.weather.temperatures import Daily, TemperatureRecord, column_name, read_air_temperature, read_date

_AIR = Reads(read_air_temperature, str(Kind.TEMPERATURE), Kind.TEMPERATURE, Shape(Kind.TEMPERATURE))
READINGS = Shape(keys={"date": CALENDAR}, required=("date",), other=_AIR.forms, title="Readings")
"""A row of the temperatures."""
AirTemperature = Annotated[float, _AIR]


def _read_record(written: object, catalogue: Catalogue) -> TemperatureRecord:
    clock = catalogue.start.tzinfo if catalogue.start else None
    if isinstance(written, TemperatureRecord):
        return written.on_the_clock(clock)
    if not isinstance(written, list | tuple):
        raise ValueError("rows such as {date: 2009-01-06, SOFIA: -4 degC} are expected, or in a file a CSV's path.")
    return TemperatureRecord(written, clock)


class WeatherStation(Section):
    """A column of the temperatures, and the zones in which it holds."""

    id: Name
    """Its column among the temperatures."""
    zones: ZoneNames = ()
    """Where its weather holds. By default every zone if it is the only station, and else the zone of its name."""
    reference: AirTemperature
    """The daily mean at which the exits in its zones take their `demand`."""


class Heating(Section):
    """The part of the demand of some classes that depends on the temperature."""

    id: Name | None = None
    """Lets a study that extends this one change the row."""
    customers: ClassNames
    """The classes that heat like this."""
    zones: ZoneNames = ()
    """By default all. A row that names zones prevails over one that does not."""
    share: Share
    """The part of their `demand` that is heating, at the reference temperature."""
    base: AirTemperature = NORMAL_TEMPERATURE + 18
    """At this daily mean and above, nobody heats."""
    lag: Span = 0.0
    """The time constant with which buildings follow the weather."""


class HeatingCurve(NamedTuple):
    """How the demand of a class in a zone follows the weather."""

    station: WeatherStation
    heating: Heating


class RunDays(NamedTuple):
    """The days of the record that a run meets."""

    days: range
    """As positions in the record."""
    begins: float
    """When the first of them began, in seconds from the start of the run: zero or less."""


class Weather(Section):
    """A temperature record, and how demand follows it."""

    temperatures: Annotated[
        TemperatureRecord, Reads(_read_record, "rows, or the path of a table", shape=Shape(item=READINGS))
    ]
    """Daily means: a `date`, and a column for each station."""
    stations: tuple[WeatherStation, ...]
    """Which column holds in which zones."""
    heating: tuple[Heating, ...]
    """Whose demand follows the temperature. That of other classes does not."""
    from_date: Annotated[date, Reads(read_date, "date", shape=CALENDAR)] | None = Field(None, alias="from")
    """The date of the record on which the run starts. By default that of `start`, or else the record's first."""
    day_begins: Annotated[float, quantity(Kind.SPAN, lambda seconds: 0 <= seconds < DAY, "from 0 to under 24 h")] = 0.0
    """The time after midnight from which a date's temperature holds, such as `6 h` for a gas day."""
    fill_gaps: Span = 0.0
    """The longest gap in the record to fill with a straight line. A run across any other gap is refused."""

    def station_of(self, zone: str) -> WeatherStation | None:
        for station in self.stations:
            if zone in (station.zones or (station.id,)) or self._is_everywhere(station):
                return station
        return None

    def _is_everywhere(self, station: WeatherStation) -> bool:
        return len(self.stations) == 1 and not station.zones

    def heating_of(self, zone: str, customers: str) -> Heating | None:
        rows = [row for row in self.heating if customers in row.customers and zone in (row.zones or (zone,))]
        return max(rows, key=lambda row: bool(row.zones), default=None)

    def heating_curve(self, zone: str, customers: str) -> HeatingCurve | None:
        station, heating = self.station_of(zone), self.heating_of(zone, customers)
        return HeatingCurve(station, heating) if station and heating else None

    def heating_curves(self, network: Network) -> list[HeatingCurve | None]:
        """One for each class at each exit, in their order."""
        claims = [(zone, customers) for zone, customers, _ in _claims(network)]
        found = {claim: self.heating_curve(*claim) for claim in set(claims)}
        return [found[claim] for claim in claims]

    def series(self, station: WeatherStation, lag: float = 0.0) -> Daily:
        """A station's temperatures in K, with the gaps filled that may be."""
        return self.temperatures.series(station.id, int(self.fill_gaps / DAY + 1e-9), lag)

    def daily_factors(self, curve: HeatingCurve | None) -> Daily:
        """What multiplies the demand, on each day of the whole record."""
        if curve is None:
            return np.ones(len(self.temperatures))
        station, heating = curve
        degree_days = np.maximum(heating.base - self.series(station, heating.lag), 0.0)
        return 1 - heating.share + heating.share * degree_days / (heating.base - station.reference)

    def daily_demand(self, network: Network) -> dict[tuple[str, str], Daily]:
        """In kg/s by zone and class, on each day of the whole record, before profiles and without exports."""
        normal: dict[tuple[str, str], float] = {}
        for zone, customers, demand in _claims(network):
            if customers != EXPORT:
                normal[zone, customers] = normal.get((zone, customers), 0.0) + demand
        return {claim: demand * self.daily_factors(self.heating_curve(*claim)) for claim, demand in normal.items()}

    def run_days(self, start: datetime | None, duration: float) -> RunDays:
        first = self.temperatures.index(self._first_date(start))
        clock = time_of_day(start) - self.day_begins if start else 0.0
        before, into_day = divmod(clock, DAY)
        count = max(math.ceil((into_day + duration) / DAY - 1e-9), 1)
        return RunDays(range(first + int(before), first + int(before) + count), -into_day)

    def _first_date(self, start: datetime | None) -> date:
        return self.from_date or (start.date() if start else self.temperatures.first)

    def possible_starts(self, start: datetime | None, duration: float) -> list[date]:
        """Every date that `from` may be for such a run: those from which no station has a gap."""
        record, days = self.temperatures, self.run_days(start, duration).days
        gaps = np.append(0, np.isnan([self.series(station) for station in self.stations]).any(0).cumsum())
        whole = np.flatnonzero(gaps[len(days) :] == gaps[: -len(days)])
        return [record.day(k) for k in (whole + record.index(self._first_date(start)) - days.start).tolist()]

    def filled_days(self, station: WeatherStation, days: range) -> list[date]:
        missing = np.isnan(self.temperatures.series(station.id)[days.start : days.stop])
        return [self.temperatures.day(days.start + k) for k in np.flatnonzero(missing).tolist()]

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        for key in ("stations", "heating"):
            if not getattr(self, key):
                yield key, "this is empty, so the weather would change nothing. Add a row, or remove the weather."
        yield from self._unreadable_columns()
        yield from self._unplaced_stations(catalogue)
        yield from self._repeated_heating()

    def _unreadable_columns(self) -> Iterator[Fault]:
        columns = self.temperatures.columns
        for row, station in enumerate(self.stations):
            if column_name(station.id) not in columns:
                message = f'the temperatures have no figures in a column "{station.id}".{suggest(station.id, columns)}'
                yield ("stations", row, "id"), message
            elif mistake := self.temperatures.mistakes.get(column_name(station.id)):
                yield ("stations", row), f"its temperatures cannot be read. {mistake}"

    def _unplaced_stations(self, catalogue: Catalogue) -> Iterator[Fault]:
        known, taken = catalogue.names.get("zones", ()), dict[str, str]()
        for row, station in enumerate(self.stations):
            placed = station.zones or station.id in known or self._is_everywhere(station)
            if not placed and "zones" not in catalogue.unreadable:
                yield ("stations", row), f"no zone has this name, so give its zones.{suggest(station.id, known)}"
            if self._is_everywhere(station) and station.id in known and len(known) > 1:
                yield ("stations", row), "this could hold in the zone of its name or in all zones. Give its zones."
            for zone in dict.fromkeys(station.zones or (station.id,)):
                if zone in taken:
                    yield ("stations", row), f"{zone} has the weather of {taken[zone]} already. A zone has one station."
                taken[zone] = station.id

    def _repeated_heating(self) -> Iterator[Fault]:
        seen: set[tuple[str, str]] = set()
        for row, heating in enumerate(self.heating):
            covered = {(name, zone) for name in heating.customers for zone in heating.zones or ("every zone",)}
            for name, zone in sorted(covered & seen)[:1]:
                yield ("heating", row, "customers"), f'an earlier row has "{name}" in {zone} too. Keep one of them.'
            seen |= covered

    def faults_in_study(self, network: Network, start: datetime | None, duration: float) -> Iterator[Fault]:
        """What keeps this weather from serving that network and that run."""
        for where, message in dict.fromkeys([*self._unfit_stations(network), *self._uncovered(start, duration)]):
            yield ("weather", *where), message

    def _unfit_stations(self, network: Network) -> Iterator[tuple[tuple[str | int, ...], str]]:
        for zone, customers in dict.fromkeys(claim[:2] for claim in _claims(network)):
            station, heating = self.station_of(zone), self.heating_of(zone, customers)
            if heating and not station:
                yield ("stations",), f"customers in {zone} heat, but it has no station. Add it to a station's zones."
            elif heating and station and station.reference >= heating.base:
                base = f"{heating.base - NORMAL_TEMPERATURE:.3g} degC"
                message = f"this must be below {base}, the base of the heating: give the demand of a day with heating."
                yield ("stations", self.stations.index(station), "reference"), message

    def _uncovered(self, start: datetime | None, duration: float) -> Iterator[tuple[tuple[str | int, ...], str]]:
        record, days = self.temperatures, self.run_days(start, duration).days
        if days.start < 0 or days.stop > len(record):
            first = self._first_date(start)
            eve = "the day before " if days.start < record.index(first) else ""
            message = (
                f"the run needs {len(days)} d of weather from {eve}{first}, but the record goes from "
                f'{record.first} to {record.last}. Add the days, or choose others with "from".'
            )
            yield ("from" if self.from_date else "temperatures",), message
            return
        for row, station in enumerate(self.stations):
            if len(gaps := np.flatnonzero(np.isnan(self.series(station)[days.start : days.stop]))):
                mend = "a longer fill_gaps" if self.fill_gaps else 'a key such as "fill_gaps: 3 d"'
                message = (
                    f"it has no temperature for {len(gaps)} d of the run, first on {record.day(days.start + gaps[0])}. "
                    f'Add them, or choose other days with "from". Between two readings, {mend} fills a gap.'
                )
                yield ("stations", row), message

    def warnings(self, network: Network, start: datetime | None, duration: float) -> Iterator[Fault]:
        if self.temperatures.warning:
            yield ("weather", "temperatures"), self.temperatures.warning
        used = {curve.heating for curve in self.heating_curves(network) if curve}
        for row, heating in enumerate(self.heating):
            if heating not in used:
                yield ("weather", "heating", row, "customers"), "this applies at no exit, so it changes nothing."
        for row, station in enumerate(self.stations):
            if filled := self.filled_days(station, self.run_days(start, duration).days):
                message = f"{len(filled)} d of the run had no temperature and were filled in, first {filled[0]}."
                yield ("weather", "stations", row), message


def _claims(network: Network) -> Iterator[tuple[str, str, float]]:
    """The zone, the class and the normal demand of each class at each exit."""
    zone = {node.id: node.zone for node in network.nodes}
    for point in network.exits:
        for customers, share in point.classes:
            yield zone[point.node], customers, share * point.normal_demand
