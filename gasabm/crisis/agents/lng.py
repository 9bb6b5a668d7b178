"""Spot cargoes for one offer at an LNG terminal."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import simpy

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.schedule import SAME_TIME, Process

if TYPE_CHECKING:
    from gasabm.crisis.agents.facility import Store


class SpotCargoSchedule:
    """Orders each ship so that it comes a little before the last one's gas is gone, at the rate that is called."""

    def __init__(self, offer: Offer, terminal: "Store", on_arrival: Callable[[Offer, float], None]) -> None:
        self.offer, self.terminal, self.on_arrival = offer, terminal, on_arrival
        self.schedule = terminal.schedule
        self.cargo = offer.measure.cargo or terminal.capacity / 2
        self.for_sale = offer.measure.stock or math.inf
        self._at_sea: dict[simpy.Event, float] = {}
        self._landed = 0.0
        """Less what has been handed over to the terminal."""
        self._next_look = 0.0

    def review(self, interval: float) -> None:
        offer, now = self.offer, self.schedule.now
        if not offer.called:
            self._give_up()
            return
        start = now if offer.in_force else offer.call.pending[0].due
        due = max(now + offer.measure.lead, start)
        lasts_until = start + (self._landed - offer.given + sum(self._at_sea.values())) / offer.called
        while self.for_sale > 0 and lasts_until < due + 2 * interval - SAME_TIME:
            lasts_until += self._order(due) / offer.called
        look = lasts_until - offer.measure.lead - interval
        if self.for_sale > 0 and not now + SAME_TIME < self._next_look <= look + SAME_TIME:
            self._next_look = look
            self.schedule.until(look)

    def _order(self, due: float) -> float:
        cargo, arrival = min(self.cargo, self.for_sale), self.schedule.until(due)
        self.for_sale -= cargo
        self._at_sea[arrival] = cargo
        template = "a spot cargo of {cargo:mass} for {terminal}, due in {span:span}"
        self.offer.buyer.say(
            "order_cargo",
            self.offer.measure.id,
            template,
            cargo=cargo,
            terminal=self.terminal.name,
            span=due - self.schedule.now,
        )
        self.schedule.start(self._voyage(arrival))
        return cargo

    def _voyage(self, arrival: simpy.Event) -> Process:
        yield arrival
        if cargo := self._at_sea.pop(arrival, 0.0):
            self._landed += cargo
            self.on_arrival(self.offer, cargo)
            self.terminal.dock(cargo, spot=True)

    def _give_up(self) -> None:
        """Ships at sea are sold on. What has landed is paid for, and joins the terminal's own stock."""
        if at_sea := sum(self._at_sea.values()):
            self.offer.buyer.say("divert_cargo", self.offer.measure.id, "{gas:mass} at sea is sold on", gas=at_sea)
            self.for_sale, self._at_sea = self.for_sale + at_sea, {}
        if (left := self._landed - self.offer.given) > 0:
            self.terminal.take_over(left)
            self.offer.written_off += left
            self._landed = self.offer.given
