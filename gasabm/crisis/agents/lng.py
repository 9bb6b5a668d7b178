"""What shippers do at an LNG terminal: they call its send-out in time, and order spot cargoes."""

import math
from collections.abc import Sequence

from gasabm.crisis.market.offers import Offer, Wanted
from gasabm.crisis.market.settlement import Settlement
from gasabm.crisis.market.terminal_needs import TerminalNeeds
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process, Schedule
from gasabm.crisis.system.terminals import Ship, Terminal
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY, HOUR, MINUTE

_EARLY = 0.25
"""The share of a voyage by which a cargo is to come before the tank is empty, where there is room for that."""


class TerminalUsers:
    """The buyers at one terminal. They keep its stock balance, and look again when that says so."""

    def __init__(self, terminal: Terminal, needs: TerminalNeeds, settlement: Settlement) -> None:
        self.terminal, self.needs, self.schedule = terminal, needs, terminal.schedule
        self.offers = [offer for offer in needs.market.offers if offer.store is terminal]
        spots = (offer for offer in self.offers if offer.measure.effect is Effect.CARGO)
        self.cargoes = [SpotCargoSchedule(offer, needs, settlement) for offer in spots]
        self._next_look = 0.0

    def note_terms(self) -> None:
        self.terminal.spot_lead = min((each.lead for each in self.cargoes if each.is_for_sale), default=math.inf)

    def foresee(self) -> None:
        selling = [each for each in self.cargoes if each.offer.open and (each.is_for_sale or each.at_sea)]
        horizon = self.schedule.now + max((each.lead * (1 + _EARLY) for each in selling), default=0.0)
        self.terminal.send_out = self.needs.send_out(self.terminal, selling[0].offer if selling else None, horizon)

    def add_needs(self, wanted: dict[Offer, Wanted]) -> None:
        """The market does not count on a tank that is empty or may soon be. What gas there is must still go out."""
        terminal, now = self.terminal, self.schedule.now
        next_ship = min((due for due, _ in terminal.ships_due[:1]), default=math.inf)
        for offer in self.offers:
            time = now + offer.lead
            if offer.open and (terminal.inventory or next_ship <= time + SAME_TIME):
                _want(wanted, offer, self.needs.with_gas(terminal, time)[offer], time)
        for cargoes in self.cargoes:
            cargoes.add_need(wanted)

    def review(self) -> None:
        """Follows the calls."""
        terminal, now = self.terminal, self.schedule.now
        looks = [cargoes.review() for cargoes in self.cargoes]
        if not terminal.inventory:
            looks += [due - offer.lead for due, _ in terminal.ships_due[:1] for offer in self.offers]
        look = min((time for time in looks if time > now + SAME_TIME), default=math.inf)
        if look < self.needs.analysis.timeline.end and not now + SAME_TIME < self._next_look <= look + SAME_TIME:
            self._next_look = look
            self.schedule.start(_Look(self.schedule, look))


class _Look(Procedure):
    """Has the market clear at a time, though nothing has happened."""

    def __init__(self, schedule: Schedule, time: float) -> None:
        super().__init__(schedule)
        self.wake_up = schedule.wake_at(time, "a terminal's stock is looked at")

    def run(self) -> Process:
        yield self.wake_up
        self.schedule.declare_change()


class SpotCargoSchedule:
    """The spot cargoes of one offer. While that is called, each is ordered to come just before the tank is empty."""

    def __init__(self, offer: Offer, needs: TerminalNeeds, settlement: Settlement) -> None:
        assert isinstance(offer.store, Terminal)
        self.offer, self.terminal, self.needs, self.settlement = offer, offer.store, needs, settlement
        self.schedule, planned = offer.schedule, needs.market.measures[offer.number]
        # A cargo that came within the instant of its order would be missed by that instant's dispatch.
        self.voyage, self.stock = max(planned.lead, 1.0), planned.stock or math.inf
        self.cargo = planned.cargo or self.terminal.capacity / 2
        self.bought: list[SpotCargo] = []
        """In the order in which they are due, without those that were sold on, cancelled or sent away."""
        self._advised = 0.0

    @property
    def lead(self) -> float:
        return self.voyage + self.offer.lots[0].delay

    @property
    def at_sea(self) -> Sequence["SpotCargo"]:
        return [ship for ship in self.bought if ship.arrived == math.inf]

    @property
    def _next_cargo(self) -> float:
        left = self.stock - sum(ship.cargo for ship in self.bought)
        return min(self.cargo, left) if left > 1e-9 * self.cargo else 0.0

    @property
    def is_for_sale(self) -> bool:
        offer = self.offer
        return bool(self._next_cargo and offer.volume and offer.time_left > SAME_TIME and not offer.withheld)

    @property
    def _margin(self) -> float:
        """How long before the tank is empty a cargo is to come. It leaves half of the spare room free."""
        send_out, spare = self.terminal.send_out, self.terminal.capacity - self.cargo
        rate = max(send_out.rate, send_out.later)
        return min(max(_EARLY * self.voyage, MINUTE), spare / 2 / rate if rate else math.inf)

    def _next_order(self) -> tuple[float, float]:
        """The time for which to order the next cargo, and when the tank is empty without it. Both may be infinite."""
        if not self.is_for_sale or not self.offer.open:
            return math.inf, math.inf
        terminal, margin, sold_until = self.terminal, self._margin, 0.0
        for ship in self.bought:  # no more than the offer's volume can be bought, over time
            sold_until = max(sold_until, ship.due) + ship.cargo / self.offer.volume
        first = self._not_cancelled(max(self.schedule.now + self.lead, sold_until - margin))
        arrivals = (terminal.arrival(ship.due) for ship in self.at_sea)
        since = max([terminal.arrival(first), *(time for time in arrivals if time < math.inf)])
        if since == math.inf or (empty := terminal.empty_from(since)) >= self.needs.analysis.timeline.end:
            return math.inf, math.inf
        delay = terminal.arrival(due := self._not_cancelled(max(first, empty - margin))) - due
        return (self._not_cancelled(max(first, due - delay)) if due < math.inf else due), empty

    def _not_cancelled(self, due: float) -> float:
        """The first time from this one on for which a cargo can be had."""
        while due < math.inf and (cause := self.terminal.disruption_of(due)) and cause.delay == math.inf:
            due = cause.end
        return due

    def _is_time_for(self, due: float) -> bool:
        return due - self.lead <= self.schedule.now + max(self._margin / 2, MINUTE)

    def add_need(self, wanted: dict[Offer, Wanted]) -> None:
        """Cargoes are bought under a call. So the offer is wanted while one must be ordered or is at sea."""
        offer, at_sea, end = self.offer, self.at_sea, self.needs.analysis.timeline.end
        if offer.open and offer.time_left > SAME_TIME:
            causes = self.causes
            for k, ship in enumerate(at_sea):
                if (arrival := self.terminal.arrival(ship.due)) == math.inf:
                    continue
                # It is not needed if one that was ordered at its arrival would still be in time.
                empty = self.terminal.empty_from(arrival, at_sea[k:])
                is_short = empty < min(arrival + self.lead + 2 * self._margin, end)
                ship.needed = is_short and self.needs.worth_buying(offer, empty) > 0
                # One mild day is no reason to give up a ship that could not be won back.
                ship.kept = ship.needed or ship.causes <= causes
                if ship.kept:
                    _want(wanted, offer, offer.called, arrival)
            due, empty = self._next_order()
            if self._is_time_for(due):
                _want(wanted, offer, self.needs.worth_buying(offer, empty), empty)
        self._advised = wanted[offer].amount

    @property
    def causes(self) -> frozenset[object]:
        """What is in force or announced."""
        return frozenset([*self.needs.analysis.overrides.active, *self.needs.analysis.announced])

    def review(self) -> float:
        """Orders cargoes and sells them on. Returns when to look again."""
        offer, now = self.offer, self.schedule.now
        by_choice = bool(offer.called and not self._advised)
        for ship in self.at_sea:
            ship.needed |= by_choice
        self.sell_on([ship for ship in self.at_sea if not (offer.called and (ship.kept or by_choice))])
        due, empty = self._next_order()
        while offer.called and self._is_time_for(due) and (by_choice or self.needs.worth_buying(offer, empty)):
            self._order(due)
            due, empty = self._next_order()
        if not self.is_for_sale or not offer.open:
            return math.inf
        # What can be foreseen for the end of a voyage changes as time passes.
        interval = min(max(_EARLY / 2 * self.voyage, HOUR), DAY)
        looks = [interval * ((now + SAME_TIME) // interval + 1), due - self.lead]
        looks += [time - self.lead for time in self.needs.analysis.announced.values()]
        return min(time for time in looks if time > now + SAME_TIME)

    def _order(self, due: float) -> None:
        self.bought.append(ship := SpotCargo(self, self._next_cargo, due))
        ship.sail()
        self.offer.buyer.announce(
            "order_cargo", self.offer.measure.id, "a spot cargo of {cargo:mass} for {terminal}, due in {span:span}",
            cargo=ship.cargo, terminal=self.terminal.target.id, span=self.terminal.arrival(due) - self.schedule.now,
        )  # fmt: skip

    def sell_on(self, ships: Sequence["SpotCargo"]) -> None:
        self.bought = [ship for ship in self.bought if ship not in ships]
        self.terminal.at_sea = [ship for ship in self.terminal.at_sea if ship not in ships]
        if gas := sum(ship.cargo for ship in ships):
            why = "it is no longer needed" if self.offer.called else "the call has ended"
            template = "{gas:mass} at sea is sold on: {why}"
            self.offer.buyer.announce("divert_cargo", self.offer.measure.id, template, gas=gas, why=why)


class SpotCargo(Ship):
    """A ship with a spot cargo, at the price at which it was ordered."""

    def __init__(self, cargoes: SpotCargoSchedule, cargo: float, due: float) -> None:
        super().__init__(cargoes.terminal, cargo, due, cargoes.offer.measure.id)
        self.cargoes, self.price, self.causes = cargoes, cargoes.offer.measure.price or 0.0, cargoes.causes
        self.needed = self.kept = True
        """As last judged. One that is kept and not needed is sold on only when it arrives."""

    def arrive(self) -> None:
        if self.needed:
            self.cargoes.settlement.note_cargo(self.cargoes.offer, self.cargo, self.price)
            self.terminal.dock(self)
        else:
            self.cargoes.sell_on([self])

    def withdraw(self) -> None:
        self.cargoes.bought.remove(self)
        if self.arrived < math.inf:
            self.cargoes.settlement.refund_cargo(self.cargoes.offer, self.cargo, self.arrived)


def _want(wanted: dict[Offer, Wanted], offer: Offer, amount: float, time: float) -> None:
    if amount > wanted[offer].amount:
        wanted[offer] = Wanted(amount, time)
