"""Spot cargoes for one offer at an LNG terminal."""

import math

from gasabm.crisis.market.offers import Offer
from gasabm.crisis.market.settlement import Settlement
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process
from gasabm.crisis.system.terminals import Terminal


class SpotCargoSchedule:
    """The spot cargoes of one offer. Each is ordered to come a little before the last one's gas is gone."""

    def __init__(self, offer: Offer, settlement: Settlement) -> None:
        assert isinstance(offer.store, Terminal)
        self.offer, self.terminal, self.settlement, self.schedule = offer, offer.store, settlement, offer.schedule
        self.cargo = offer.measure.cargo or self.terminal.capacity / 2
        self.for_sale = offer.measure.stock or math.inf
        self._at_sea: list[Voyage] = []
        self._landed = 0.0
        """Less what has been handed over to the terminal."""
        self._next_look = 0.0

    @property
    def _gas_at_sea(self) -> float:
        return sum(voyage.cargo for voyage in self._at_sea)

    def review(self, interval: float) -> None:
        offer, now = self.offer, self.schedule.now
        if not offer.called:
            self._give_up()
            return
        start = now if offer.in_force else offer.call.pending[0].due
        due = max(now + offer.measure.lead, start)
        lasts_until = start + (self._landed - offer.given + self._gas_at_sea) / offer.called
        while self.for_sale > 0 and lasts_until < due + 2 * interval - SAME_TIME:
            lasts_until += self._order(due) / offer.called
        look = lasts_until - offer.measure.lead - interval
        if self.for_sale > 0 and not now + SAME_TIME < self._next_look <= look + SAME_TIME:
            self._next_look = look
            self.schedule.wake_at(look, "the next spot cargo must be ordered")

    def _order(self, due: float) -> float:
        cargo, span = min(self.cargo, self.for_sale), due - self.schedule.now
        self.for_sale -= cargo
        self._at_sea.append(Voyage(self, cargo, due))
        template, terminal = "a spot cargo of {cargo:mass} for {terminal}, due in {span:span}", self.terminal.target.id
        self.offer.buyer.announce(
            "order_cargo", self.offer.measure.id, template, cargo=cargo, terminal=terminal, span=span
        )
        return cargo

    def land(self, voyage: "Voyage") -> None:
        if voyage in self._at_sea:
            self._at_sea.remove(voyage)
            self._landed += voyage.cargo
            self.settlement.note_cargo(self.offer, voyage.cargo, voyage.price)
            self.terminal.dock(voyage.cargo, spot=True)

    def _give_up(self) -> None:
        """Ships at sea are sold on. What has landed is paid for, and joins the terminal's own stock."""
        if at_sea := self._gas_at_sea:
            self.offer.buyer.announce("divert_cargo", self.offer.measure.id, "{gas:mass} at sea is sold on", gas=at_sea)
            self.for_sale, self._at_sea = self.for_sale + at_sea, []
        if (left := self._landed - self.offer.given) > 0:
            self.terminal.take_over(left)
            self.offer.write_off(left)
            self._landed = self.offer.given


class Voyage(Procedure):
    """A spot cargo at sea, at the price at which it was ordered."""

    def __init__(self, cargoes: SpotCargoSchedule, cargo: float, due: float) -> None:
        super().__init__(cargoes.schedule)
        self.cargoes, self.cargo, self.price = cargoes, cargo, cargoes.offer.measure.price or 0.0
        self.arrival = self.schedule.wake_at(due, "a spot cargo arrives")
        self.schedule.start(self)

    def run(self) -> Process:
        yield self.arrival
        self.cargoes.land(self)
