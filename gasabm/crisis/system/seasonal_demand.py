"""What the agents expect of demand beyond the forecast."""

import math

import numpy as np

from gasabm.crisis.system.timeline import Timeline, factors_of
from gasabm.flow.network_index import Array
from gasabm.scenario.quantities.units import DAY
from gasabm.scenario.scenario import Scenario
from gasabm.scenario.weather.weather import HeatingCurve

FORECAST = 3 * DAY
"""How far ahead the agents know the weather."""
_YEAR, _SMOOTHED_OVER, _SAMPLES_A_DAY = 365, 15, 48


class SeasonalDemand:
    """The season's normal factors of demand, by claim: the profiles, and the record's mean heating for the date."""

    def __init__(self, scenario: Scenario, timeline: Timeline, ahead: float) -> None:
        """`ahead` is how far beyond the end of the run it may be asked."""
        self.timeline, days = timeline, math.ceil((timeline.end + ahead) / DAY) + 2
        samples = (np.arange(days * _SAMPLES_A_DAY) + 0.5) * DAY / _SAMPLES_A_DAY
        daily = factors_of(timeline.profiles, samples).reshape(days, _SAMPLES_A_DAY, -1).mean(1)
        daily *= np.column_stack([_normal_heating(scenario, curve, days) for curve in timeline.curves])
        self._daily, self._sums = daily, np.vstack([0 * daily[0], daily.cumsum(0)]) * DAY

    def normal(self, start: float, end: float) -> Array:
        """The mean between two times."""
        return np.asarray((self._sum_until(end) - self._sum_until(start))[self.timeline.claim_profile] / (end - start))

    def expected(self, now: float, start: float, end: float) -> Array:
        """The same, with the forecast for as far as that reaches."""
        known = min(max(now + FORECAST, start), end)
        total = self.normal(known, end) * (end - known) if end > known else 0.0
        if known > start:
            total += self.timeline.means_between(np.array([start, known]))[0, self.timeline.claim_profile] * (
                known - start
            )
        return np.asarray(total / (end - start))

    def highest(self, start: float, end: float) -> Array:
        """No mean that is expected on the first day is above this."""
        timeline, days = self.timeline, slice(int(start // DAY), int(end // DAY) + 1)
        forecast = timeline.factors[timeline.piece(start) : timeline.piece(start + DAY + FORECAST) + 1]
        return np.asarray(np.maximum(self._daily[days].max(0), forecast.max(0))[timeline.claim_profile])

    def _sum_until(self, time: float) -> Array:
        day = min(int(time // DAY), len(self._daily) - 1)
        return np.asarray(self._sums[day] + self._daily[day] * (time - day * DAY))


def _normal_heating(scenario: Scenario, curve: HeatingCurve | None, days: int) -> Array:
    """By day of the run, the mean factor of the weeks around that date, over all the years of the record."""
    if not curve or not (weather := scenario.weather):
        return np.ones(days)
    factors = weather.daily_factors(curve)
    known = np.flatnonzero(~np.isnan(factors))

    def day_of_year(days_of_record: Array) -> Array:
        first = weather.temperatures.first
        return np.asarray(((days_of_record + first.timetuple().tm_yday - 1) % 365.25).astype(np.int64) % _YEAR)

    def around(values: Array | None) -> Array:
        sums = np.bincount(day_of_year(known), values, _YEAR)
        return np.convolve(np.tile(sums, 3), np.ones(_SMOOTHED_OVER), "same")[_YEAR : 2 * _YEAR]

    counts = around(None)
    covered = np.flatnonzero(counts)
    first_day = weather.run_days(scenario.start, scenario.duration or 0.0).days.start
    means = around(factors[known])[covered] / counts[covered]
    return np.asarray(np.interp(day_of_year(first_day + np.arange(days)), covered, means, period=_YEAR))
