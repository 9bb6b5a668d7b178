"""Finds the stretches of the weather record that the law asks for."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from gasabm.risk.standards.areas import Area
from gasabm.scenario.quantities.units import DAY
from gasabm.scenario.scenario import Scenario

RETURN_PERIOD, FEWEST_WINTERS = 20, 10
_AUTUMN = timedelta(days=120)
"""A winter's year begins this long before the winter, so that an early cold spell belongs to it."""


class Spell(NamedTuple):
    """A stretch of days in the weather record."""

    begins: date
    winters: int
    """How many it was chosen from."""


class Winters:
    """An area's daily demand over the whole record."""

    def __init__(self, scenario: Scenario, area: Area) -> None:
        self._scenario, weather = scenario, scenario.weather
        daily = weather.daily_demand(scenario.network) if weather else {}
        self._demand = np.sum([demand for (zone, _), demand in daily.items() if zone in area.zones], axis=0)
        self.matter = bool(self._demand.ndim and len(np.unique(self._demand[np.isfinite(self._demand)])) > 1)
        """Whether the area's demand follows the weather at all."""

    def extreme(self, days: int) -> Spell | None:
        """The hardest spell of the mildest winter that is at least one in twenty.

        The r-th hardest of n winters is passed once in (n + 1) / r. With fewer than 19, the hardest has to do.
        """
        by_winter: dict[int, dict[date, float]] = defaultdict(dict)
        for day, demand in self._spells(days).items():
            by_winter[self._winter_of(day)][day] = demand
        season = self._scenario.standards.winter
        # A winter that the record only touches would pass for a mild one.
        whole = [row for row in by_winter.values() if sum(map(season.holds, row)) >= season.length / DAY / 2]
        if len(whole) < FEWEST_WINTERS:
            return None
        hardest = sorted((max((demand, day) for day, demand in row.items()) for row in whole), reverse=True)
        return Spell(hardest[max((len(whole) + 1) // RETURN_PERIOD, 1) - 1][1], len(whole))

    def average(self, days: int) -> Spell | None:
        """The spell, centred in winter, whose demand is nearest to the mean of all winter days."""
        season, half = self._scenario.standards.winter, timedelta(days=days // 2)
        spells = {day: demand for day, demand in self._spells(days).items() if season.holds(day + half)}
        if not spells:
            return None
        mean = np.mean([demand for day, demand in self._spells(1).items() if season.holds(day)])
        return Spell(min(spells, key=lambda day: abs(spells[day] - mean)), len(set(map(self._winter_of, spells))))

    def _spells(self, days: int) -> dict[date, float]:
        """The mean demand from each day on which a run so long could begin."""
        weather = self._scenario.weather
        if not weather or not self.matter or len(self._demand) <= days:
            return {}
        means = np.convolve(self._demand, np.ones(days) / days, "valid").tolist()
        starts = weather.possible_starts(self._scenario.start, days * DAY)
        return {day: means[weather.temperatures.index(day)] for day in starts}

    def _winter_of(self, day: date) -> int:
        new_year = date(2000, *self._scenario.standards.winter.first) - _AUTUMN
        return day.year - ((day.month, day.day) < (new_year.month, new_year.day))
