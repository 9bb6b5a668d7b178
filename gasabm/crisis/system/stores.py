"""The stocks of storages and LNG terminals during a run."""

import math
from collections.abc import Sequence
from typing import Any

from gasabm.crisis.log import because
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.flow.settings import Stocks
from gasabm.scenario.keys.catalogue import Target


class Store:
    """A storage or an LNG terminal. It keeps its stock, and tells the core at which marks it must be called."""

    def __init__(self, target: Target, stocks: Stocks, overrides: SettingOverrides) -> None:
        self.target, self.stocks, self.overrides, self.index = target, stocks, overrides, overrides.index
        self.schedule, self.k = overrides.log.schedule, self.index.position[target]
        self.capacity = float(stocks.capacity[self.k])
        self._marks: dict[str, tuple[float, float]] = {}
        self._had_gas = self.stocks.open[self.k] > 0, self.stocks.reserve[self.k] > 0

    @property
    def inventory(self) -> float:
        return float(self.stocks.open.item(self.k) + self.stocks.reserve.item(self.k))

    @property
    def ships_due(self) -> Sequence[tuple[float, float]]:
        """The times and the kg of the cargoes that the agents know of, in order. Some may be past."""
        return ()

    @property
    def aboard(self) -> float:
        """The kg in ships that wait to unload."""
        return 0.0

    def room_to_make(self) -> float:
        """The kg/s that it should send out before other sources, so that the next ship need not wait."""
        return 0.0

    def plan_on(self, stocks: Stocks, time: float) -> None:
        """Enters what a plan for this time may count on here beyond the present stock."""

    def set_marks(self, purpose: str, low: float = -math.inf, high: float = math.inf) -> None:
        """The core makes an instant when the inventory has fallen to `low` or risen to `high`."""
        self._marks[purpose] = low, high
        lows, highs = zip(*self._marks.values(), strict=True)
        self.stocks.low[self.k], self.stocks.high[self.k] = max(lows), min(highs)

    def keep_stock(self) -> None:
        """Says when a stock has run out."""
        has_gas = self.stocks.open[self.k] > 0, self.stocks.reserve[self.k] > 0
        if has_gas != self._had_gas:
            if self._had_gas[0] and not has_gas[0] and has_gas[1]:
                self.announce("run_empty", "only the strategic stock of {left:mass} is left", left=self.inventory)
            elif not any(has_gas):
                self.announce("run_empty", "the stock has run out")
            self._had_gas = has_gas

    def announce(self, action: str, template: str, /, **figures: Any) -> None:
        self.schedule.declare_change()
        self.overrides.log.add(self.target.id, action, self.target, because(template, **figures))

    def lasts_at_least(self, strategic: bool) -> float:
        """The seconds for which the open or the strategic stock lasts at the highest rate."""
        stock, rate = (
            (self.stocks.reserve if strategic else self.stocks.open).item(self.k),
            self.overrides.network.maximum.item(self.k),
        )
        return float(stock / rate) if rate else 0.0

    def life(self, extra: float = 0.0) -> float:
        """The seconds until a stock could run out, at `extra` kg/s above the normal supply, with the ships due."""
        network, k = self.overrides.network, self.k
        rate = min(network.supply.item(k) + extra, network.maximum.item(k))
        if rate == math.inf or not rate * network.intact[k]:
            return math.inf
        rate, now = rate * network.intact.item(k), self.schedule.now
        own, reserve = (float(stock.item(k) / rate) or math.inf for stock in (self.stocks.open, self.stocks.reserve))
        for due, cargo in self.ships_due:
            own += cargo / rate if now + SAME_TIME < due < now + own else 0.0
        return min(own, reserve)

    def has_gas_at(self, time: float, start: float = math.inf, raised: float = 0.0) -> bool:
        """Whether any open stock is left at `time`: at the normal supply, `raised` from `start`, with the ships due."""
        network, now = self.overrides.network, self.schedule.now
        stock = self.stocks.open.item(self.k)
        if time <= now:
            return bool(stock > 0)
        stock += self.aboard
        intact, normal = network.intact.item(self.k), network.supply.item(self.k)
        if normal == math.inf:
            return bool(stock > 0)
        if stock > intact * max(normal, raised) * (time - now):
            return True
        ships = [(due, cargo) for due, cargo in self.ships_due if now + SAME_TIME < due < time]
        for due, cargo in [*ships, (time, 0.0)]:
            turn = min(max(start, now), due)
            stock, now = max(stock - intact * (normal * (turn - now) + raised * (due - turn)), 0.0) + cargo, due
        return bool(stock > 0)
