"""The tank of an LNG terminal during a run, and the ships that unload there."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from gasabm.crisis.schedule import Procedure, Process
from gasabm.crisis.system.overrides import SettingOverrides
from gasabm.crisis.system.stores import Store
from gasabm.flow.settings import Stocks
from gasabm.scenario.keys.catalogue import Target


@dataclass
class Ship:
    """A ship at an LNG terminal, with the kg that it has to unload."""

    cargo: float
    spot: float = 0.0
    """The part that is kept for a spot offer."""
    waits_for_room: bool = False


class Terminal(Store, Procedure):
    """An LNG terminal. As a procedure it unloads its ships, one after another."""

    def __init__(self, target: Target, stocks: Stocks, overrides: SettingOverrides) -> None:
        super().__init__(target, stocks, overrides)
        events = self.index.scenario.events
        self._timetable = sorted((e.at, e.ship) for e in events if e.target == target and e.ship and e.at is not None)
        self.ships: deque[Ship] = deque()

    @property
    def ships_due(self) -> Sequence[tuple[float, float]]:
        return self._timetable

    @property
    def aboard(self) -> float:
        return sum(ship.cargo - ship.spot for ship in self.ships)

    def plan_on(self, stocks: Stocks) -> None:
        """Spot gas is there whenever its offer counts."""
        stocks.reserve[self.k] = max(stocks.reserve[self.k], 1.0)

    def keep_stock(self) -> None:
        """Also lets a waiting ship in."""
        super().keep_stock()
        if self.ships and self._fits(self.ships[0].cargo):
            self.notify()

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
                self.set_marks("room", low=self.capacity - cargo)
                ship.waits_for_room = True
            if ship.waits_for_room:
                yield self.notified()
            self.stocks.open[self.k] = min(
                self.stocks.open[self.k] + cargo, self.capacity - self.stocks.reserve[self.k]
            )
            self.set_marks("room")
            self._set_apart(min(self.ships.popleft().spot, float(self.stocks.open[self.k])))
            self._announce("unload", "{cargo:mass} brings the stock to {stock:mass}", cargo=cargo, stock=self.inventory)

    def _fits(self, cargo: float) -> bool:
        return self.inventory + cargo <= self.capacity * (1 + 1e-9)
