"""One market for all states. Clearing state by state would make the result depend on their order."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gasabm.crisis.clock import SAME_TIME, Clock
from gasabm.crisis.desk import Desk
from gasabm.crisis.offers import EMERGENCY, Offer, Shedding
from gasabm.crisis.steps import Steps
from gasabm.flow.core import Need
from gasabm.flow.layout import Array
from gasabm.flow.levers import relief_of
from gasabm.flow.settings import Relief
from gasabm.model.measures import Effect
from gasabm.model.plan import Plan
from gasabm.model.units import DAY, Kind, read_quantity

_REPLANS = 8


class Wanted(NamedTuple):
    """The most of an offer that any plan needs, and the first time for which one needs that much."""

    amount: float = 0.0
    time: float = 0.0


class Market:
    def __init__(self, clock: Clock, desk: Desk, plan: Plan, offers: list[Offer], sheddings: list[Shedding]) -> None:
        self.clock, self.desk, self.plan, self.layout = clock, desk, plan, desk.core.layout
        # In the order of use: the market's by price, then the others as the plan lists them.
        self.offers = sorted(offers, key=lambda offer: (0, offer.measure.price) if offer.measure.market else (1, 0))
        self.sheddings = sheddings
        desk.levers, desk.sheddable = [offer.lever for offer in self.offers], self._sheddable()
        basis = self.layout.scenario.gas.basis
        self.base_price, self.value_of_lost_load = (
            read_quantity(default, Kind.PRICE, basis) if given is None else given
            for given, default in ((plan.base_price, "20 EUR/MWh"), (plan.value_of_lost_load, "600 EUR/MWh"))
        )
        self.price = self.base_price
        self.relief = Relief.none(self.layout)
        self.plans: dict[float, Need] = {}
        """Of the last clearing, by time of arrival."""
        self._cuts: dict[float, Array] = {}
        """The share of each claim that each of those plans sheds, within what the orders may cut."""
        self._limited = any(order.measure.volume is not None or order.measure.lasts for order in sheddings)
        self._drawn_from: tuple[object, ...] = ()
        self._nothing = np.zeros(len(offers))

    def _sheddable(self) -> Array:
        """Exports, and the unprotected customers whom an order can reach. A state with no such order counts whole."""
        layout = self.layout
        reached = np.any([order.covers for order in self.sheddings], axis=0) if self.sheddings else False
        no_order = ~np.isin(layout.claim_state, [order.state for order in self.sheddings])
        sheddable: Array = (layout.domestic & ~layout.protected & (reached | no_order)) | (
            layout.export & (layout.claim_state >= 0)
        )
        return sheddable

    def without_measures(self) -> Need:
        return self.desk.plan(self.desk.situation(), self._nothing)

    def with_offers_by(self, span: float, *, refill: bool = False) -> Need:
        """With every offer that can arrive within `span` and needs no emergency."""
        time = self.clock.now + span
        sizes = [
            offer.arrives_by(time) if offer.from_level < EMERGENCY and not offer.spent else 0.0 for offer in self.offers
        ]
        return self.desk.plan(self.desk.situation(refill=refill), np.array(sizes))

    def in_force(self) -> Array:
        return np.array([offer.in_force if offer.in_force and not offer.spent else 0.0 for offer in self.offers])

    def clear(self, levels: Array) -> list[Wanted]:
        """Plans once for each time of arrival, so that a quick offer bridges to a slow one."""
        now, review, desk = self.clock.now, self.plan.review, self.desk
        times = {now}
        for item in (*self.offers, *self.sheddings):
            allowed = item.from_level == 0 or levels[item.state] >= item.from_level
            if isinstance(item, Offer):
                item.open = bool(allowed)
            if allowed:
                lead = item.lead if isinstance(item, Offer) else item.measure.lead
                times.update([now + lead], (part.due for part in item.call.pending))
        wanted, self.plans, self._cuts = [Wanted()] * len(self.offers), {}, {}
        for time in sorted(times, reverse=True):
            situation = desk.situation(None if time == now else time + review - 2 * SAME_TIME, refill=True)
            need = desk.plan(situation, sizes := self._nothing)
            if need.gap.any():
                need = desk.plan(situation, sizes := np.array([offer.size_at(time, review) for offer in self.offers]))
            self.plans[time], self._cuts[time] = need, self._within_orders(need, partial(desk.plan, situation, sizes))
            for k in need.use.nonzero()[0].tolist():
                offer, amount = self.offers[k], float(need.use[k])
                # What a later review can still call in time is only held, not called, and for no more than a day.
                if time > now + offer.lead + (review - 2 * SAME_TIME if offer.measure.market else SAME_TIME):
                    amount = (
                        min(amount, offer.called) if offer.measure.market and time <= now + offer.lead + DAY else 0.0
                    )
                if amount >= wanted[k].amount:
                    wanted[k] = Wanted(amount, time)
        for k, offer in enumerate(self.offers):
            if offer.called > wanted[k].amount and self._would_be_called_again(offer):
                wanted[k] = Wanted(offer.called, now + offer.lead)
        return wanted

    def _would_be_called_again(self, offer: Offer) -> bool:
        """A plan counts an offer as running down from its arrival. One that lies idle is still whole, and is kept."""
        if offer.drawn or not offer.open or offer.spent:
            return False
        time = self.clock.now + offer.lead
        need = self.plans[time]
        return offer.ends_before(time, self.plan.review) and bool(need.gap.any() or need.use.any())

    def _within_orders(self, need: Need, plan_within: Callable[[Array], Need]) -> Array:
        """A plan's shedding. What an order's volume or time in use does not cover is planned for on other claims."""
        if not self._limited:
            return need.shed
        caps, covered = self.desk.sheddable * 1.0, np.any([order.covers for order in self.sheddings], axis=0)
        for _ in range(_REPLANS):
            allowed = np.sum(self._shared_out(need.shed, need.load), axis=0)
            beyond = covered & (need.shed > allowed + 1e-9)
            if not beyond.any():
                break
            caps = np.where(beyond, allowed, caps)
            need = plan_within(caps)
        return need.shed

    def _shared_out(self, shed: Array, load: Array, time: float = np.inf) -> list[Array]:
        """Each order's part, as far as it can act by `time`. It takes what those before it in the plan leave."""
        parts = []
        for order in self.sheddings:
            in_time = time >= self.clock.now + order.measure.lead - SAME_TIME
            parts.append(order.within_limits(shed if in_time else np.minimum(shed, order.call.level_at(time)), load))
            shed = np.maximum(shed - parts[-1], 0.0)
        return parts

    def shedding_wanted(self, order: Shedding) -> tuple[Array, Array]:
        """The share of each claim that the last clearing needs of this order, and the load that it is a share of."""
        now, wanted = self.clock.now, np.zeros(len(order.covers))
        for time, shed in self._cuts.items():
            if time <= now + order.measure.lead + SAME_TIME and shed.any():
                parts = self._shared_out(shed, self.plans[time].load, time)
                wanted = np.maximum(wanted, parts[self.sheddings.index(order)])
        return wanted, self.plans[now].load

    def draw(self) -> bool:
        """Uses, of what is in force, only what the present demand needs. Says whether that has changed."""
        need, demand = self.desk.draw(sizes := self.in_force())
        cuts = [order.call.in_force for order in self.sheddings]
        lingering = [order.call.in_force for order in self.sheddings if order.lingers]
        inputs = (need, *(cut.tobytes() for cut in (*cuts, *lingering)))
        if inputs == self._drawn_from:
            return False
        self._drawn_from, self.relief = inputs, relief_of(self.layout, self.desk.levers, need.use, demand)
        needed = self._within_orders(need, lambda caps: self.desk.draw(sizes, caps)[0])
        self.relief.shed[:] = np.minimum(sum(lingering, needed), sum(cuts, self.layout.export * 1.0)).clip(0, 1)
        self.relief.suspended[:] = need.suspended
        for offer, drawn in zip(self.offers, need.use.tolist(), strict=True):
            offer.drawn = drawn
            offer.set_in_use(drawn > 0)
        for order in self.sheddings:
            order.set_in_use(bool(order.call.in_force.any()))
        in_use = [offer.measure.price or 0.0 for offer in self.offers if offer.drawn and offer.measure.market]
        self.price = max(in_use, default=self.base_price)
        return True

    def prices(self, short: Array) -> Array:
        """By step and state, and last outside any state."""
        prices = np.full((len(short), len(self.layout.states) + 1), self.price)
        if short.any() and not any(offer.call.pending for offer in self.offers if offer.measure.market):
            prices[:, :-1][self.layout.by_state(short) > 0] = self.value_of_lost_load
        return prices

    def used(self, steps: Steps, short: Array) -> Array:
        """The kg that each offer, and then each order to shed, gave in each step. Only this is paid for."""
        flows, plant, spans = steps.flows, self.desk.board.plant, steps.flows.span
        used, beyond_normal = np.zeros((len(spans), len(self.offers) + len(self.sheddings))), dict[int, Array]()
        for k, offer in enumerate(self.offers):
            effect, where, _ = offer.lever
            if not offer.drawn:
                continue
            if effect is Effect.DEMAND:
                used[:, k] = (steps.demand[:, where] * self.relief.shares.get(k, 0.0)).sum(1) * spans
            elif effect is Effect.REVERSE_FLOW:
                used[:, k] = np.clip(-flows.link_flow[:, where].min(1), 0, offer.drawn) * spans
            else:
                n = int(where[0])
                normal = plant.supply[n] * plant.intact[n] if self.desk.situation().stocks.open[n] > 0 else 0.0
                left = beyond_normal.setdefault(n, flows.supplied[:, n] - normal * spans)
                used[:, k] = np.clip(left, 0, offer.drawn * plant.intact[n] * spans)
                left -= used[:, k]
        for k, order in enumerate(self.sheddings, len(self.offers)):
            if order.call.in_force.any():
                cut = np.minimum(short, (steps.demand - steps.reduced) * order.call.in_force)
                used[:, k], short = cut.sum(1) * spans, short - cut
        return used
