"""The stocks of storages and LNG terminals during a run, and the ships that unload there."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from gasabm.crisis.log import because
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.flow.network_index import Array
from gasabm.flow.settings import Stocks
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import DAY

FILL_BAND = 0.005
"""A storage reads its envelope once for each such share of its capacity, at the middle of that band."""


@dataclass
class Ship:
    """A ship at an LNG terminal, with the kg that it has to unload."""

    cargo: float
    spot: float = 0.0
    """The part that is kept for a spot offer."""
    waits_for_room: bool = False


class Store(Procedure):
    """A storage or an LNG terminal. It keeps its stock, and tells the core at which marks it must be called.

    As a procedure it unloads its ships, one after another.
    """

    def __init__(self, target: Target, stocks: Stocks, overrides: SettingOverrides) -> None:
        super().__init__(overrides.log.schedule)
        self.target, self.stocks, self.overrides, self.index = target, stocks, overrides, overrides.index
        self.k = self.index.position[target]
        self.capacity = float(stocks.capacity[self.k])
        events = self.index.scenario.events
        self.ships_due = sorted((e.at, e.ship) for e in events if e.target == target and e.ship and e.at is not None)
        self.ships: deque[Ship] = deque()
        self._has_envelope = bool(getattr(self.index.sources[self.k], "envelope", ())) and self.capacity > 0
        self._band: int | None = None
        self._had_gas = self.stocks.open[self.k] > 0, self.stocks.reserve[self.k] > 0

    @property
    def inventory(self) -> float:
        return float(self.stocks.open[self.k] + self.stocks.reserve[self.k])

    def keep_stock(self) -> None:
        """Says when a stock has run out, lets a waiting ship in, and reads the envelope."""
        has_gas = self.stocks.open[self.k] > 0, self.stocks.reserve[self.k] > 0
        if has_gas != self._had_gas:
            if self._had_gas[0] and not has_gas[0] and has_gas[1]:
                kind = "strategic" if self.target.table == "storages" else "spot"
                template = "only the {kind} stock of {left:mass} is left"
                self._announce("run_empty", template, kind=kind, left=self.inventory)
            elif not any(has_gas):
                self._announce("run_empty", "the stock has run out")
            self._had_gas = has_gas
        if self.ships and self._fits(self.ships[0].cargo):
            self.notify()
        if self._has_envelope:
            self._read_envelope()

    def _read_envelope(self) -> None:
        width, low, high = FILL_BAND * self.capacity, self.stocks.low[self.k], self.stocks.high[self.k]
        # The marks lie a hair outside the band, so that a store which stops on one is clearly in the next.
        hair = 1e-6 * width
        if self._band is None or not low + hair / 2 < self.inventory < high - hair / 2:
            self._band = min(int(self.inventory / width), round(1 / FILL_BAND) - 1)
            self.stocks.low[self.k], self.stocks.high[self.k] = (
                self._band * width - hair,
                (self._band + 1) * width + hair,
            )
            self.overrides.rate_by_fill(self.target, (self._band + 0.5) * FILL_BAND)

    def fill_at(self, time: float, source_flow: Array) -> float | None:
        """The fill by which it will be rated then, if its envelope holds it back now. Its rate is falling."""
        if not self._has_envelope:
            return None
        network, flow = self.overrides.network, source_flow[self.k]
        rate = float(network.maximum[self.k] * network.intact[self.k])
        if not 0 < rate * (1 - 1e-6) <= flow:
            return None
        # Its present rate overstates the fall, and more so the further that is carried.
        left = max(self.inventory - rate * min(time - self.schedule.now, DAY / 2), 0.0)
        return (int(left / self.capacity / FILL_BAND) + 0.5) * FILL_BAND

    def dock(self, cargo: float, *, spot: bool = False) -> None:
        """For a spot cargo that must wait, the terminal lends gas of its own: sending that out makes the room."""
        room = self.capacity - self.inventory - sum(ship.cargo for ship in self.ships)
        lent = min(max(cargo - room, 0.0), cargo, float(self.stocks.open[self.k])) if spot else 0.0
        self._set_apart(lent)
        self.ships.append(Ship(cargo, cargo - lent if spot else 0.0))
        if len(self.ships) == 1:
            self.schedule.start(self)
        else:
            self._announce("queue_ship", "the ship waits behind {ahead} more", ahead=len(self.ships) - 1)

    def take_over(self, spot: float) -> None:
        """Spot gas, aboard or in the tank, becomes its own."""
        for ship in self.ships:
            taken = min(ship.spot, spot)
            ship.spot, spot = ship.spot - taken, spot - taken
        held = float(self.stocks.reserve[self.k])
        self._set_apart(-held if spot > held - 1e-6 * self.capacity else -spot)

    def _set_apart(self, kg: float) -> None:
        self.stocks.open[self.k] -= kg
        self.stocks.reserve[self.k] += kg
        self._had_gas = self.stocks.open[self.k] > 0, self.stocks.reserve[self.k] > 0

    def run(self) -> Process:
        while self.ships:
            ship, cargo = self.ships[0], self.ships[0].cargo
            if not ship.waits_for_room and not self._fits(cargo):
                room = self.capacity - self.inventory
                self._announce(
                    "queue_ship", "{cargo:mass} must wait: there is room for {room:mass}", cargo=cargo, room=room
                )
                self.stocks.low[self.k], ship.waits_for_room = self.capacity - cargo, True
            if ship.waits_for_room:
                yield self.notified()
            self.stocks.open[self.k] = min(
                self.stocks.open[self.k] + cargo, self.capacity - self.stocks.reserve[self.k]
            )
            self.stocks.low[self.k] = -math.inf
            self._set_apart(min(self.ships.popleft().spot, float(self.stocks.open[self.k])))
            self._announce("unload", "{cargo:mass} brings the stock to {stock:mass}", cargo=cargo, stock=self.inventory)

    def _announce(self, action: str, template: str, /, **figures: Any) -> None:
        self.schedule.declare_change()
        self.overrides.log.add(self.target.id, action, self.target, because(template, **figures))

    def _fits(self, cargo: float) -> bool:
        return self.inventory + cargo <= self.capacity * (1 + 1e-9)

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
        for ship in self.ships:
            stock += ship.cargo - ship.spot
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
