"""What shippers do at an LNG terminal: they call its send-out in time, and order spot cargoes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gasabm.crisis.market.clearing import Market
from gasabm.crisis.market.offers import Offer, Wanted
from gasabm.crisis.market.settlement import Settlement
from gasabm.crisis.market.terminal_needs import TerminalNeeds
from gasabm.crisis.schedule import SAME_TIME, Procedure, Process, Schedule
from gasabm.crisis.system.terminals import SendOut, Ship, Terminal
from gasabm.scenario.plan.measures import Effect
from gasabm.scenario.quantities.units import DAY, HOUR, MINUTE

_EARLY = 0.25
"""The share of a voyage by which a cargo is to come before the tank is empty, where there is room for that."""


class LngProcurement:
    """Keeps the stock balances of all terminals with offers.

    They are drawn up anew when something has changed, or at a time that they name. So `review` has no part in them.
    """

    def __init__(self, market: Market, settlement: Settlement) -> None:
        self.market, self.schedule, needs = market, market.schedule, TerminalNeeds(market)
        stores = dict.fromkeys(offer.store for offer in market.offers)
        self.users = [TerminalUsers(store, needs, settlement) for store in stores if isinstance(store, Terminal)]
        self.cargoes = [cargoes for users in self.users for cargoes in users.cargoes]
        self._needs: dict[Offer, Wanted] = {}
        self._drawn_up_on: tuple[object, ...] = ()
        self._is_new = False
        self._next_look = math.inf

    def _circumstances(self) -> tuple[object, ...]:
        analysis = self.market.analysis
        return (
            analysis.inputs,
            tuple(analysis.announced),
            None if analysis.refill is None else analysis.refill.tobytes(),
            [users.terminal.changes for users in self.users],
            [cargoes.offer.called for cargoes in self.cargoes],
            [(o.open, o.volume, o.measure.price, o.time_left > SAME_TIME) for o in self.market.offers],
        )

    def note_terms(self) -> None:
        for users in self.users:
            users.terminal.spot_lead = min((each.lead for each in users.cargoes if each.is_for_sale), default=math.inf)

    def add_needs(self, wanted: dict[Offer, Wanted]) -> None:
        """Raises what the market wants of the terminals' offers."""
        if not self.users:
            return
        self._is_new = self.schedule.now >= self._next_look - SAME_TIME or self._circumstances() != self._drawn_up_on
        if self._is_new:
            for ship in [ship for cargoes in self.cargoes for ship in cargoes.at_sea]:
                ship.cancel_if_struck()  # at once, so that another can be bought in its place
            for users, send_out in [(users, users.send_out()) for users in self.users]:
                users.terminal.send_out = send_out
            self._needs = {offer: need for users in self.users for offer, need in users.needs()}
        for offer, need in self._needs.items():
            wanted[offer] = max(wanted[offer], need, key=lambda each: each.amount)

    def follow_calls(self, wanted: dict[Offer, Wanted]) -> None:
        if not self.users or not (self._is_new or self._circumstances() != self._drawn_up_on):
            return
        for cargoes in self.cargoes:
            cargoes.review(by_choice=bool(cargoes.offer.called and not wanted[cargoes.offer].amount))
        self._drawn_up_on, now = self._circumstances(), self.schedule.now + SAME_TIME
        look = min((time for users in self.users for time in users.looks() if time > now), default=math.inf)
        if not now < self._next_look <= look + SAME_TIME:
            self._next_look = look
            if look < self.market.analysis.timeline.end:
                self.schedule.start(_Look(self.schedule, look))


class TerminalUsers:
    """Those who buy gas at one terminal."""

    def __init__(self, terminal: Terminal, needs: TerminalNeeds, settlement: Settlement) -> None:
        self.terminal, self._needs, self.schedule = terminal, needs, terminal.schedule
        self.offers = [offer for offer in needs.market.offers if offer.store is terminal]
        spots = (offer for offer in self.offers if offer.measure.effect is Effect.CARGO)
        self.cargoes = [SpotCargoSchedule(offer, needs, settlement) for offer in spots]

    def send_out(self) -> SendOut:
        selling = [each for each in self.cargoes if each.offer.open and (each.is_for_sale or each.at_sea)]
        horizon = self.schedule.now + max((each.lead * (1 + _EARLY) for each in selling), default=0.0)
        return self._needs.send_out(self.terminal, selling[0].offer if selling else None, horizon)

    def needs(self) -> Iterator[tuple[Offer, Wanted]]:
        """The market does not count on a tank that is empty or may soon be. What gas there is must still go out."""
        terminal, for_cargoes = self.terminal, {cargoes.offer: cargoes.need() for cargoes in self.cargoes}
        next_ship = min((due for due, _ in terminal.ships_due[:1]), default=math.inf)
        for offer in self.offers:
            time, need = self.schedule.now + offer.lead, for_cargoes.get(offer, Wanted())
            if offer.open and (terminal.inventory or next_ship <= time + SAME_TIME):
                need = max(need, Wanted(self._needs.with_gas(terminal, time)[offer], time))
            yield offer, need

    def looks(self) -> Iterator[float]:
        """The times at which a call or an order may fall due."""
        ahead = list(self._needs.analysis.announced.values())
        ships = [] if self.terminal.inventory else [due for due, _ in self.terminal.ships_due[:1]]
        yield from (time - offer.lead for time in (*ahead, *ships) for offer in self.offers)
        for cargoes in self.cargoes:
            yield from cargoes.looks(ahead)
        if not (analysis := self._needs.analysis).core.has_linepack:
            # Demand that changes more often than the lead makes instants enough by itself.
            changes = np.append(now := self.schedule.now, analysis.timeline.changes_between(now, math.inf))
            for lead in {offer.lead for offer in self.offers if offer.open and offer.lead}:
                yield from (changes[1:][np.diff(changes) > lead + SAME_TIME][:1] - lead).tolist()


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
        rate, spare = self.terminal.send_out.highest, self.terminal.capacity - self.cargo
        return min(max(_EARLY * self.voyage, MINUTE), spare / 2 / rate if rate else math.inf)

    def _next_order(self) -> tuple[float, float]:
        """The time for which to order the next cargo, and when the tank is empty without it. Both may be infinite."""
        if not self.is_for_sale or not self.offer.open:
            return math.inf, math.inf
        terminal, margin, sold_until = self.terminal, self._margin, 0.0
        for ship in self.bought:  # no more than the offer's volume can be bought, over time
            sold_until = max(sold_until, ship.due) + ship.cargo / self.offer.volume
        first = self._not_cancelled(max(self.schedule.now + self.lead, sold_until - margin))
        since = max(terminal.arrival(due) for due in (first, *(ship.due for ship in self.at_sea)))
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

    def need(self) -> Wanted:
        """Cargoes are bought under a call. So the offer is wanted while one must be ordered or is at sea."""
        offer, at_sea, causes, need = self.offer, self.at_sea, self.causes, Wanted()
        if not offer.open or offer.time_left <= SAME_TIME:
            return need
        for k, ship in enumerate(at_sea):
            arrival = self.terminal.arrival(ship.due)
            # It is not needed if one that was ordered at its arrival would still be in time.
            empty = self.terminal.empty_from(arrival, at_sea[k:])
            is_short = empty < min(arrival + self.lead + 2 * self._margin, self.needs.analysis.timeline.end)
            ship.needed = is_short and self.needs.worth_buying(offer, empty) > 0
            # One mild day is no reason to give up a ship that could not be won back.
            ship.kept = ship.needed or ship.causes <= causes
            need = Wanted(offer.called, arrival) if ship.kept else need
        due, empty = self._next_order()
        return max(need, Wanted(self.needs.worth_buying(offer, empty), empty)) if self._is_time_for(due) else need

    @property
    def causes(self) -> frozenset[object]:
        """What is in force or announced."""
        return frozenset([*self.needs.analysis.overrides.active, *self.needs.analysis.announced])

    def review(self, *, by_choice: bool) -> None:
        """Orders cargoes and sells them on. `by_choice` says that a user's buyer holds a call without advice."""
        offer = self.offer
        for ship in self.at_sea:
            ship.needed |= by_choice
        self.sell_on([ship for ship in self.at_sea if not (offer.called and (ship.kept or by_choice))])
        if by_choice and not self.terminal.send_out.highest:
            self.terminal.send_out = SendOut(offer.called)
        due, empty = self._next_order()
        while offer.called and self._is_time_for(due) and (by_choice or self.needs.worth_buying(offer, empty)):
            self._order(due)
            due, empty = self._next_order()

    def looks(self, announced: Sequence[float]) -> Iterator[float]:
        if self.is_for_sale and self.offer.open:
            yield from (time - self.lead for time in (self._next_order()[0], *announced))
            # What can be foreseen for the end of a voyage changes as time passes.
            interval = min(max(_EARLY / 2 * self.voyage, HOUR), DAY)
            yield interval * ((self.schedule.now + SAME_TIME) // interval + 1)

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
            self.terminal.changes += 1

    def withdraw(self) -> None:
        self.cargoes.bought.remove(self)
        if self.arrived < math.inf:
            self.cargoes.settlement.refund_cargo(self.cargoes.offer, self.cargo, self.arrived)
