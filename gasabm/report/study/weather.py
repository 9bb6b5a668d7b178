"""What a study's weather is, in words."""

from collections.abc import Iterator

import numpy as np

from gasabm.report.wording import listed
from gasabm.scenario.quantities.units import NORMAL_TEMPERATURE
from gasabm.scenario.scenario import Scenario
from gasabm.scenario.weather.weather import Weather


def weather_of_run(scenario: Scenario) -> Iterator[str]:
    if not (weather := scenario.weather):
        return
    record, days = weather.temperatures, weather.run_days(scenario.start, scenario.duration or 0.0).days
    if classes := dict.fromkeys(
        name for curve in weather.heating_curves(scenario.network) if curve for name in curve.heating.customers
    ):
        dates = f"{record.day(days[0])} to {record.day(days[-1])}"
        yield f"Heating by {listed(classes, len(classes))} customers follows the daily temperatures of {dates}."
    for station in weather.stations:
        met, filled = weather.series(station)[days.start : days.stop], weather.filled_days(station, days)
        yield (
            f"{station.id} averages {_celsius(met.mean())}, with {_celsius(met.min())} on the coldest day; "
            f"the demand is given for {_celsius(station.reference)}."
            + (f" Without a reading, and so interpolated: {listed(map(str, filled))}." if filled else "")
        )


def gaps_of_record(weather: Weather) -> Iterator[str]:
    record = weather.temperatures
    missing = {station.id: np.isnan(record.series(station.id)).sum() for station in weather.stations}
    lacks = [f"{count} d at {station}" for station, count in missing.items() if count]
    yield f"The record goes from {record.first} to {record.last}, and lacks {listed(lacks, len(lacks)) or 'no day'}."


def _celsius(kelvin: float) -> str:
    return f"{round(kelvin - NORMAL_TEMPERATURE, 1) + 0:g} °C"
