"""What a measure can be used for in all: a time, and a stock."""

import math
from typing import Protocol

from gasabm.crisis.schedule import SAME_TIME, Schedule
from gasabm.scenario.quantities.units import MINUTE


class BudgetUser(Protocol):
    """A measure that spends a budget."""

    in_use: bool
    given: float
    highest_rate: float


class Budget:
    """The time in use and the stock that a measure has left. Measures that burn one stock of fuel share one."""

    def __init__(self, schedule: Schedule, users: list[BudgetUser], time: float | None, stock: float | None) -> None:
        self.schedule, self.users = schedule, users
        self.stock = self.stock_left = stock or math.inf
        self._time_left = time or math.inf
        self._used_since: float | None = None
        self._check_at = 0.0

    @property
    def time_left(self) -> float:
        return self._time_left - (0.0 if self._used_since is None else self.schedule.now - self._used_since)

    def take_stock(self) -> None:
        """Use can vary within the day, so the end is closed in on, to within a minute."""
        if 0 < self.stock_left < math.inf:
            left = self.stock - sum(user.given for user in self.users)
            self.stock_left = left if left > max(self.highest_rate * MINUTE, 1e-9 * self.stock) else 0.0

    def follow_use(self) -> None:
        now, in_use = self.schedule.now, any(user.in_use for user in self.users)
        if in_use != (self._used_since is not None):
            self._time_left, self._used_since = self.time_left, now if in_use else None
            if in_use and self._time_left < math.inf:
                self.schedule.wake_after(self._time_left, "a measure's time in use may be spent")
        if in_use and 0 < self.stock_left < math.inf:
            earliest = now + self.stock_left / self.highest_rate
            if not now + SAME_TIME < self._check_at <= earliest + SAME_TIME:
                self._check_at = earliest
                self.schedule.wake_at(earliest, "a measure's stock may be spent")

    @property
    def highest_rate(self) -> float:
        """The most kg/s that all its users can be taking from its stock now."""
        return sum(user.highest_rate for user in self.users)
