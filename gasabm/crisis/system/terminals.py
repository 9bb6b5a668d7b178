"""The tank of an LNG terminal during a run, and the ships that unload there."""

import math
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from gasabm.crisis.log import because
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process, WakeUp
from gasabm.crisis.system.overrides import Override, SettingOverrides
from gasabm.crisis.system.stores import Store
from gasabm.flow.settings import Stocks
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import YEAR


class ShippingDisruption(NamedTuple):
    """Ships that are due from `start` until `end` come `delay` later. An infinite delay cancels them."""

    start: float
    end: float
    delay: float
    actor: str

    def covers(self, time: float) -> bool:
        return self.start - SAME_TIME <= time < self.end - SAME_TIME


class SendOut(NamedTuple):
    """The kg/s that a terminal is expected to send out: `rate` until `turn`, and `later` from then on."""

    rate: float = 0.0
    turn: float = math.inf
    later: float = 0.0

    @property
    def highest(self) -> float:
        return max(self.rate, self.later)

    def between(self, start: float, end: float) -> float:
        """In kg."""
        turn = min(max(self.turn, start), end)
        return self.rate * (turn - start) + self.later * (end - turn)

    def done(self, start: float, kg: float) -> float:
        """When so much has gone, counted from `start`."""
        if kg <= 0:
            return start
        if self.rate and start + kg / self.rate <= self.turn:
            return start + kg / self.rate
        turn = max(self.turn, start)
        return turn + (kg - self.rate * (turn - start)) / self.later if self.later and turn < math.inf else math.inf


class Ship(Procedure):
    """A cargo of so many kg, from the time at which it is `due` until it is unloaded or gone."""

    def __init__(self, terminal: "Terminal", cargo: float, due: float, actor: str) -> None:
        super().__init__(terminal.schedule)
        self.terminal, self.cargo, self.due, self.actor = terminal, cargo, due, actor
        self.arrived = math.inf
        self._wake_up: WakeUp | None = None

    def sail(self) -> None:
        self.terminal.at_sea.append(self)
        self._wake_up = self.schedule.wake_at(self.due, "a ship is due")
        self.schedule.start(self)

    def wait_for(self, laytime: float) -> None:
        is_running = self._wake_up is not None
        self._wake_up = self.schedule.wake_after(laytime, "a ship's laytime ends")
        if not is_running:
            self.schedule.start(self)

    def run(self) -> Process:
        while self._wake_up and not self._wake_up.processed:
            yield self._wake_up
            if self in self.terminal.at_sea:
                self._come_in()
            elif self in self.terminal.waiting:
                self.terminal.send_away(self)
                self.withdraw()

    def _come_in(self) -> None:
        terminal, now = self.terminal, self.schedule.now
        arrival, cause = terminal.arrival(self.due), terminal.disruption_of(self.due)
        if arrival <= now + SAME_TIME:
            terminal.at_sea.remove(self)
            self.arrive()
        elif not self.cancel_if_struck():
            assert cause
            self._wake_up = self.schedule.wake_at(arrival, "a delayed ship arrives")
            template = "{cargo:mass} comes {span:span} later, because of {cause}"
            terminal.announce("delay_cargo", template, cargo=self.cargo, span=arrival - now, cause=cause.actor)

    def cancel_if_struck(self) -> bool:
        """Says whether it is cancelled."""
        if not (cause := self.terminal.disruption_of(self.due)) or cause.delay < math.inf:
            return False
        self.terminal.at_sea.remove(self)
        self.withdraw()
        template = "{cargo:mass} does not come, because of {cause}"
        self.terminal.announce("cancel_cargo", template, cargo=self.cargo, cause=cause.actor)
        return True

    def arrive(self) -> None:
        late = self.schedule.now - self.due
        reason = because("a ship arrives with {cargo:mass}, {late:span} late", cargo=self.cargo, late=late)
        self.terminal.overrides.log.add(self.actor, "ship", self.terminal.target, reason)
        self.terminal.dock(self)

    def withdraw(self) -> None:
        """What else follows when its cargo is cancelled or leaves."""


class Terminal(Store):
    """An LNG terminal with one tank. It unloads its ships in the order in which they came."""

    def __init__(self, target: Target, stocks: Stocks, overrides: SettingOverrides) -> None:
        super().__init__(target, stocks, overrides)
        scenario = self.index.scenario
        self.laytime: float = getattr(self.index.sources[self.k], "laytime", None) or math.inf
        self.at_sea: list[Ship] = []
        """Spot cargoes, and ships of the timetable that are late."""
        self.waiting: list[Ship] = []
        self.disruptions: dict[Override, ShippingDisruption] = {}
        """Those that are known: announced, in force or past."""
        self.send_out = SendOut()
        """What its users expect to take."""
        self.spot_lead = math.inf
        """The seconds that a spot cargo would take, if one is for sale."""
        self.changes = 0
        """How often something has happened to its tank or its ships."""
        self._review = scenario.plan.review if scenario.plan else 0.0
        # Agents look past the end of the run.
        end = (scenario.duration or 0.0) + YEAR
        ships = (event for event in scenario.events if event.target == target and event.ship)
        self._timetable = sorted((time, event.ship or 0.0) for event in ships for time in event.times(end))

    @property
    def ships_due(self) -> Sequence[tuple[float, float]]:
        return self._due(())

    def _due(self, without: Collection[Ship]) -> list[tuple[float, float]]:
        due = self._timetable[bisect(self._timetable, (self.schedule.now + SAME_TIME, math.inf)) :]
        if not (self.at_sea or self.disruptions):
            return due
        due += [(ship.due, ship.cargo) for ship in self.at_sea if ship not in without]
        return sorted((arrival, cargo) for time, cargo in due if (arrival := self.arrival(time)) < math.inf)

    @property
    def aboard(self) -> float:
        return sum(ship.cargo for ship in self.waiting)

    def announce(self, action: str, template: str, /, **figures: Any) -> None:
        self.changes += 1
        super().announce(action, template, **figures)

    def expect(self, time: float, cargo: float) -> None:
        """Enters a ship that has been announced, unless the timetable has it."""
        if (time, cargo) not in self._timetable:
            self._timetable = sorted([*self._timetable, (time, cargo)])

    def disruption_of(self, due: float) -> ShippingDisruption | None:
        """The worst that strikes a ship with this time. One that is late can still be cancelled."""
        known = self.disruptions.values()
        worst = max((each for each in known if each.covers(due)), key=lambda each: each.delay, default=None)
        later = (each for each in known if worst and each.delay == math.inf and each.covers(due + worst.delay))
        return next(later, worst)

    def arrival(self, due: float) -> float:
        """When a ship with this time will come, as far as is known. It is infinite for one that is cancelled."""
        return due + (cause.delay if (cause := self.disruption_of(due)) else 0.0)

    def end_disruption(self, override: Override) -> None:
        if known := self.disruptions.get(override):
            self.disruptions[override] = known._replace(end=min(known.end, self.schedule.now))

    def room_to_make(self) -> float:
        """At most its normal supply, which is all that it may send out without an offer."""
        network, now = self.overrides.network, self.schedule.now
        due, cargo = (now, self.waiting[0].cargo) if self.waiting else next(iter(self.ships_due), (now, 0.0))
        if self._fits(cargo) or not (intact := network.intact.item(self.k)):
            return 0.0
        needed = (self.inventory + cargo - self.capacity) / (due - now) if due > now + SAME_TIME else math.inf
        return float(min(needed, network.supply.item(self.k) * intact))

    def plan_on(self, stocks: Stocks, time: float) -> None:
        """An empty tank counts as having gas if a ship is due by then, or a spot cargo could come."""
        first = min([self.schedule.now + self.spot_lead, *(due for due, _ in self.ships_due[:1])])
        stocks.open[self.k] = max(stocks.open[self.k], first <= time + SAME_TIME)

    def lasts_at_least(self, strategic: bool) -> float:
        """Only its stock balance can tell."""
        return 0.0

    def has_gas_at(self, time: float, start: float = math.inf, raised: float = 0.0) -> bool:
        """Nor may it be empty, at what all its users take together, since the review before."""
        now = self.schedule.now
        lasts = time <= now or self.empty_from(max(time - self._review, now)) >= time
        return lasts and super().has_gas_at(time, start, raised)

    def empty_from(self, since: float, without: Collection[Ship] = ()) -> float:
        """The first time, from `since` on, at which the tank is empty at the expected send-out."""
        spells = self._empty_spells(without)
        return next(max(start, since) for start, end in spells if end > since + SAME_TIME or end == math.inf)

    def _empty_spells(self, without: Collection[Ship]) -> Iterator[tuple[float, float]]:
        time, stock, send_out = self.schedule.now, self.inventory, self.send_out
        for arrival, cargo in (*((ship.arrived, ship.cargo) for ship in self.waiting), *self._due(without)):
            if (empty := send_out.done(time, stock)) < arrival - SAME_TIME:
                yield empty, arrival
            unloaded = max(arrival, send_out.done(time, stock + cargo - self.capacity))
            if unloaded < math.inf and unloaded <= arrival + self.laytime:
                time, stock = unloaded, max(stock - send_out.between(time, unloaded), 0.0) + cargo
        yield send_out.done(time, stock), math.inf

    def keep_stock(self) -> None:
        """Also lets waiting ships in."""
        super().keep_stock()
        if self.waiting and self._fits(self.waiting[0].cargo):
            self._unload()

    def dock(self, ship: Ship) -> None:
        ship.arrived = self.schedule.now
        self.waiting.append(ship)
        if len(self.waiting) == 1:
            self._unload()
        else:
            self.announce("queue_ship", "the ship waits behind {ahead} more", ahead=len(self.waiting) - 1)
        if ship in self.waiting and self.laytime < math.inf:
            ship.wait_for(self.laytime)

    def send_away(self, ship: Ship) -> None:
        was_first = ship is self.waiting[0]
        self.waiting.remove(ship)
        template = "{cargo:mass} has found no room within the laytime of {span:span}"
        self.announce("ship_leaves", template, cargo=ship.cargo, span=self.laytime)
        if was_first:
            self._unload()

    def _unload(self) -> None:
        """Takes in all that fit, and has the core stop when there is room for the next."""
        while self.waiting and self._fits(self.waiting[0].cargo):
            cargo = self.waiting.pop(0).cargo
            self.stocks.open[self.k] = min(self.inventory + cargo, self.capacity)
            self._had_gas = True, False
            self.announce("unload", "{cargo:mass} brings the stock to {stock:mass}", cargo=cargo, stock=self.inventory)
        self.set_marks("room", low=self.capacity - self.waiting[0].cargo if self.waiting else -math.inf)
        if self.waiting:
            cargo, room = self.waiting[0].cargo, self.capacity - self.inventory
            self.announce("queue_ship", "{cargo:mass} must wait: there is room for {room:mass}", cargo=cargo, room=room)

    def _fits(self, cargo: float) -> bool:
        return self.inventory + cargo <= self.capacity * (1 + 1e-9)
