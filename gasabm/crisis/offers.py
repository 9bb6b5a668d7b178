"""The plan's measures during a run: what each can give and when, what is called of it, and what is used."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gasabm.crisis.calls import Call
from gasabm.crisis.clock import SAME_TIME, Clock
from gasabm.crisis.log import Reason, because, joined
from gasabm.flow.layout import NO_STATE, Array, Layout, flags, integers
from gasabm.flow.levers import Lever
from gasabm.model.conditions import LEVELS
from gasabm.model.measures import MEASURE_KINDS, Effect, Measure

if TYPE_CHECKING:
    from gasabm.crisis.agents.buyer import Buyer
    from gasabm.crisis.agents.provider import Provider

EMERGENCY = LEVELS.index("emergency")


class Commitment:
    """What an offer and an order to shed have in common."""

    def __init__(
        self, measure: Measure, layout: Layout, clock: Clock, width: int, on_arrival: Callable[[], None]
    ) -> None:
        self.measure, self.clock = measure, clock
        self.state = next(iter(layout.states_at(measure.targets[0])), NO_STATE)
        self.from_level = LEVELS.index(measure.from_level) if measure.market else EMERGENCY
        self.call = Call(clock, width, on_arrival)
        self._time_left = measure.lasts or math.inf
        self._used_since: float | None = None

    @property
    def time_left(self) -> float:
        return self._time_left - (0.0 if self._used_since is None else self.clock.now - self._used_since)

    def set_in_use(self, in_use: bool) -> None:
        if in_use == (self._used_since is not None):
            return
        self._time_left, self._used_since = self.time_left, self.clock.now if in_use else None
        if in_use and self._time_left < math.inf:
            self.clock.wait(self._time_left)

    @property
    def what(self) -> Reason:
        measure = self.measure
        where = joined(target.id for target in measure.targets)
        preposition = "in" if measure.targets[0].table in ("zones", "states") else "at"
        whose = because(" ({classes})", classes=joined(measure.customers)) if measure.customers else ""
        phrase = MEASURE_KINDS[measure.kind].phrase
        return because("{what} {at} {where}{whose}", what=phrase, at=preposition, where=where, whose=whose)


class Offer(Commitment):
    provider: "Provider"
    buyer: "Buyer"

    def __init__(self, measure: Measure, layout: Layout, clock: Clock) -> None:
        super().__init__(measure, layout, clock, 1, lambda: self.provider.confirm(self))
        assert measure.volume is not None
        self.volume = measure.volume
        self.lever = _lever(measure, layout, NO_STATE if measure.market else self.state)
        self.lead = measure.lead
        """With the buyer's reaction time."""
        self.open = False
        """Whether the crisis level allows it."""
        self.drawn = 0.0

    @property
    def called(self) -> float:
        return float(self.call.level[0])

    @property
    def in_force(self) -> float:
        return float(self.call.in_force[0])

    @property
    def spent(self) -> bool:
        now = self.clock.now
        return self.time_left <= SAME_TIME or not self.provider.can_deliver(self, now, now)

    def arrives_by(self, time: float) -> float:
        """The kg/s that could be in force by then."""
        if time >= self.clock.now + self.lead - SAME_TIME:
            return self.volume
        return float(self.call.level_at(time)[0])

    def ends_before(self, time: float, review: float) -> bool:
        return bool(self.called and self.arrives_by(time) and not self.size_at(time, review))

    def size_at(self, time: float, review: float) -> float:
        """The kg/s that count in a plan for `time`."""
        size = self.arrives_by(time) if self.open else 0.0
        if not size:
            return 0.0
        now = self.clock.now
        start = now if self.in_force else self.call.pending[0].due if self.call.pending else now + self.lead
        # It must last until a successor that is called at the next review could be there.
        needed_until = time if time <= start + SAME_TIME else time + review - 2 * SAME_TIME
        lasts = needed_until < start + self.time_left - SAME_TIME
        return size if lasts and self.provider.can_deliver(self, start, needed_until) else 0.0


def claims_of(measure: Measure, layout: Layout) -> Array:
    """The claims that a demand measure acts on."""
    target = measure.targets[0]
    if target.table == "exits":
        inside = layout.claim_exit == layout.position[target]
    else:
        inside = layout.zones_in(target)[layout.claim_zone] & ~layout.export
    if measure.customers:
        inside &= flags(name in measure.customers for name in layout.classes)[layout.claim_class]
    if measure.effect is Effect.SHEDDING or (not measure.customers and (inside & ~layout.protected).any()):
        inside &= ~layout.protected
    return np.flatnonzero(inside)


def _lever(measure: Measure, layout: Layout, state: int) -> Lever:
    if measure.effect is Effect.DEMAND:
        return Lever(measure.effect, claims_of(measure, layout), state)
    where, effect = integers(layout.position[target] for target in measure.targets), measure.effect
    if effect is Effect.RESERVE and not getattr(layout.sources[where[0]], "strategic_stock", 0):
        effect = Effect.SUPPLY  # with no stock set apart, it draws on the whole inventory
    return Lever(effect, where, state)


class Shedding(Commitment):
    """An order to shed firm load. Its call holds a share for each of the network's claims."""

    def __init__(self, measure: Measure, layout: Layout, clock: Clock, carry_out: Callable[["Shedding"], None]) -> None:
        super().__init__(measure, layout, clock, len(layout.claim_exit), lambda: carry_out(self))
        self.covers = np.zeros(len(layout.claim_exit), bool)
        self.covers[claims_of(measure, layout)] = True
        self.covers &= layout.domestic
        self.lingers = False
        """Whether it is kept in full, though a steady state needs less, until the pipes have filled again."""
        self._tier = layout.tier

    def within_limits(self, shed: Array, load: Array) -> Array:
        """Its part of a plan's shedding. Where its volume does not reach, the better tiers are spared."""
        shed = np.where(self.covers & (self.time_left > SAME_TIME), shed, 0.0)
        left = math.inf if self.measure.volume is None else self.measure.volume
        if shed @ load > left:
            for tier in np.unique(self._tier)[::-1]:
                claims = self._tier == tier
                if wanted := shed[claims] @ load[claims]:
                    shed[claims] *= min(left / wanted, 1.0)
                    left = max(left - wanted, 0.0)
        return shed
