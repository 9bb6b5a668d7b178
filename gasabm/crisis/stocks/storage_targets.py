"""The line on which a storage goes from one target to the next."""

from datetime import date

import numpy as np

from gasabm.crisis.schedule import SAME_TIME
from gasabm.scenario.keys.seasons import next_date
from gasabm.scenario.network.points import Storage
from gasabm.scenario.quantities.units import DAY


class TargetLine:
    """A storage's targets as times of the run. Each falls at the time of day at which the run starts."""

    def __init__(self, storage: Storage, start: date, duration: float) -> None:
        years = range(start.year - 1, start.year + int(duration / DAY / 365) + 3)
        points = sorted(
            ((next_date(target.date, date(year - 1, 12, 31)) - start).days * DAY, target.fill * storage.capacity)
            for year in years
            for target in storage.targets
        )
        self._times, self._stocks = np.array(points).T

    def next_target(self, now: float) -> tuple[float, float]:
        """Its time, and its kg."""
        k = self._times.searchsorted(now + SAME_TIME)
        return float(self._times[k]), float(self._stocks[k])

    def stock_at(self, time: float) -> float:
        return float(np.interp(time, self._times, self._stocks))
