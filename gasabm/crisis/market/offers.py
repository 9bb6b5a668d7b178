"""The plan's measures during a run: what each can give and when, what is called of it, and what is used."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from gasabm.adequacy.measure_options import MeasureOption
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.budget import Budget
from gasabm.crisis.market.calls import Call
from gasabm.crisis.market.price_response import DemandCurve
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.gas_system import GasSystem
from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex, flags, integers
from gasabm.flow.settings import Rights
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.plan.measures import ROUTES, Effect, Measure
from gasabm.scenario.plan.plan import of_class

EMERGENCY = LEVELS.index("emergency")


class Commitment:
    """A measure during a run: what an offer and an order to shed have in common."""

    def __init__(self, measure: Measure, system: GasSystem, width: int) -> None:
        index, schedule = system.index, system.schedule
        self.measure, self.schedule, self.market = measure, schedule, measure.market
        self.number = 0
        """Its column in the record of the run."""
        self.state = next(iter(index.states_at(measure.targets[0])), NO_STATE)
        self.from_level = LEVELS.index(measure.from_level) if measure.market else EMERGENCY
        self.call = Call(schedule, width, self._arrived, self._note_call)
        self.called = self.in_force = 0.0
        """The sums of its call's level and of what is in force. For an offer they are kg/s."""
        self.budgets = (
            [Budget(schedule, [self], measure.lasts, measure.stock)] if measure.lasts or measure.stock else []
        )
        self.lead = measure.lead
        """Until all of a call has taken effect, reaction times and notice included."""
        self.open = False
        """Whether it may be called now."""
        self.in_use = False
        self.given = 0.0
        """The kg so far."""
        self.highest_rate = 0.0
        """The most kg/s that it can be giving now."""

    def _note_call(self) -> None:
        self.called, self.in_force = float(self.call.level.sum()), float(self.call.in_force.sum())

    def _arrived(self) -> None:
        raise NotImplementedError

    @property
    def time_left(self) -> float:
        """When drawn in full."""
        if not self.budgets:
            return math.inf
        left, rate = math.inf, self.measure.volume or 1e-9
        for each in self.budgets:
            left = min(left, each.time_left, each.stock_left / rate)
        return left

    @property
    def what(self) -> Reason:
        measure = self.measure
        where = joined(target.id for target in measure.targets)
        preposition = "in" if measure.targets[0].table in ("zones", "states") else "at"
        whose = because(" ({classes})", classes=joined(measure.customers)) if measure.customers else ""
        return because("{what} {at} {where}{whose}", what=measure.phrase, at=preposition, where=where, whose=whose)


class Wanted(NamedTuple):
    """The most of an offer that any solution of a clearing needs, and the first time for which one needs that much."""

    amount: float = 0.0
    time: float = 0.0


class Party(Protocol):
    """An agent, as far as the market knows it."""

    name: str

    def announce(self, action: str, target: object, template: str, /, **figures: object) -> None: ...


class Purchaser(Party, Protocol):
    """A shipper, TSO or authority that calls an offer."""

    state: int
    verb: str

    def procure(self, offer: "Offer", wanted: Wanted) -> None: ...


class Lot(NamedTuple):
    """One buyer's share of an offer."""

    buyer: Purchaser
    share: float = 1.0
    delay: float = 0.0
    left_by: Purchaser | None = None
    """The shipper who would not pay for it."""


class Offer(Commitment):
    """A measure that brings gas, saves it or opens a way for it, with its provider and its buyers."""

    provider: Party
    lots: tuple[Lot, ...]
    """The quickest first."""

    def __init__(self, measure: Measure, system: GasSystem) -> None:
        if measure.effect is Effect.CARGO:
            measure = _as_send_out(measure, system.index)
        super().__init__(measure, system, 1)
        self.planned, self._overrides, index = measure, system.overrides, system.index
        """As the plan has it. `measure` has the volume and the price that its provider now states."""
        assert measure.volume is not None
        routes = measure.targets if measure.effect in ROUTES else ()
        self.crosses = list(dict.fromkeys(state for target in routes for state in index.states_at(target)))
        """The states whose links it uses."""
        self.volume = measure.volume
        self.option = _option(measure, index, NO_STATE if measure.market else self.state)
        self.withheld = False
        """Whether its provider, or a TSO who must agree, refuses it."""
        self.drawn = 0.0
        self.is_cargo = measure.effect is Effect.CARGO
        self.is_price_response = isinstance(measure, DemandCurve)
        self.store = system.stores.get(measure.targets[0])

    def _arrived(self) -> None:
        if self.is_price_response:
            self.schedule.declare_change()
            return
        template = "{amount:flow} of {what} is now available"
        self.provider.announce("ready", self.measure.id, template, amount=self.in_force, what=self.what)

    def assign(self, lots: Iterable[Lot]) -> None:
        self.lots = tuple(sorted(lots, key=lambda lot: lot.delay))
        self.lead = self.measure.lead + self.lots[-1].delay

    def restate(self, volume: float, price: float) -> None:
        """New terms, which hold at once for what is called too."""
        self.volume, self.measure = volume, self.planned.model_copy(update={"volume": volume, "price": price})
        if self.called > volume:
            self.call.resize(np.array([volume]))

    def note_use(self, drawn: float, peak_factor: float) -> None:
        self.drawn, self.in_use, self.highest_rate = drawn, drawn > 0, drawn * peak_factor

    def _can_deliver(self, start: float, time: float) -> bool:
        """Whether, drawn in full from `start`, it would still have something at `time`."""
        if not self.store or self.is_cargo:
            return True  # an empty tank does not end an offer of cargoes
        network, k = self._overrides.network, self.store.k
        if self.option.effect is Effect.RESERVE:
            rate = min(self.volume, network.maximum[k]) * network.intact[k]
            return bool(self.store.stocks.reserve[k] > rate * (time - start))
        return self.store.has_gas_at(time, start, min(network.supply.item(k) + self.volume, network.maximum.item(k)))

    @property
    def buyer(self) -> Purchaser:
        return self.lots[0].buyer

    @property
    def certain_for(self) -> float:
        """The seconds for which nothing changes what it can give, but its lead time passing."""
        if self.budgets or self.call.pending:
            return 0.0
        return self.store.lasts_at_least(self.option.effect is Effect.RESERVE) if self.store else math.inf

    @property
    def spent(self) -> bool:
        if self.budgets and self.time_left <= SAME_TIME:
            return True
        if not self.store or self.is_cargo:
            return False
        stocks = self.store.stocks
        return not (stocks.reserve if self.option.effect is Effect.RESERVE else stocks.open).item(self.store.k) > 0

    def resize(self, amount: float) -> None:
        self.call.resize(np.array([amount]), [(self.measure.lead + lot.delay, lot.share) for lot in self.lots])

    def arrives_by(self, time: float) -> float:
        """The kg/s that could be in force by then."""
        if time >= self.schedule.now + self.lead - SAME_TIME:
            return self.volume
        return float(self.call.level_at(time)[0])

    def ends_before(self, time: float, review: float) -> bool:
        return bool(self.called and self.arrives_by(time) and not self.size_at(time, review))

    def size_at(self, time: float, review: float) -> float:
        """The kg/s that count in a solution for `time`."""
        size = self.arrives_by(time) if self.open else 0.0
        if not size:
            return 0.0
        now = self.schedule.now
        start = now if self.in_force else self.call.pending[0].due if self.call.pending else now + self.lead
        # It must last until a successor that is called at the next review could be there.
        needed_until = time if time <= start + SAME_TIME else time + review - 2 * SAME_TIME
        lasts = needed_until < start + self.time_left - SAME_TIME
        return size if lasts and self._can_deliver(start, needed_until) else 0.0


def _as_send_out(spot: Measure, index: NetworkIndex) -> Measure:
    """In the market, spot LNG is send-out from the tank. Its own lead and stock are those of the cargoes."""
    assert index.scenario.plan
    others = (row for row in index.scenario.plan.measures if (row.kind, row.targets) == ("lng_send_out", spot.targets))
    return spot.model_copy(update={"lead": min((row.lead for row in others), default=0.0), "stock": None})


def _marked(loads: dict[tuple[str, str], float], index: NetworkIndex) -> Array:
    claims = zip(index.claim_exit.tolist(), index.claim_class.tolist(), strict=True)
    return flags((index.exits[point].id, index.classes[name]) in loads for point, name in claims)


def _option(measure: Measure, index: NetworkIndex, state: int) -> MeasureOption:
    effect = measure.effect
    if effect is Effect.DEMAND:
        return MeasureOption(effect, np.flatnonzero(_marked(measure.loads(index.scenario), index)), state)
    where = integers(index.position[target] for target in measure.targets)
    if effect is Effect.RESERVE and not getattr(index.sources[where[0]], "strategic_stock", 0):
        effect = Effect.SUPPLY  # with no stock set apart, it draws on the whole inventory
    return MeasureOption(Effect.SUPPLY if effect is Effect.CARGO else effect, where, state, measure)


class SheddingOrder(Commitment):
    """An order to shed firm load. Its call holds a share for each of the network's claims."""

    carry_out: Callable[["SheddingOrder"], None]
    """Its TSO's."""

    def __init__(self, measure: Measure, system: GasSystem) -> None:
        index, ranking = system.index, system.core.ranking
        super().__init__(measure, system, len(index.claim_exit))
        self._ranking, self.reach = ranking, _marked(measure.reach(index.scenario), index) & index.domestic
        self.follow(Rights.of(index))
        self.protected_exits: Array = index.node_state[index.exit_node] == self.state
        """The exits whose protected customers it is to serve."""
        self.enlarged = False
        """Whether they need more of it than a steady state does."""
        self.for_linepack = False
        """Whether it is used in full, though a steady state needs less, as the pipes hold too little."""
        self.in_full: Array | None = None
        """The claims that a user's authority cuts by its own judgement, and so whether that is needed or not."""
        notice = [of_class(index.states[self.state].notice, name) for name in index.classes]
        leads = np.maximum(np.array(notice, float)[index.claim_class], measure.lead)
        self.leads = [(lead, leads == lead) for lead in np.unique(leads[self.reach]).tolist()]
        """Each span from the order to the cut, and the claims for which it holds."""
        self.lead = float(leads[self.covers].max(initial=measure.lead))

    def _arrived(self) -> None:
        self.carry_out(self)

    def follow(self, rights: Rights) -> None:
        ranking = self._ranking
        self.covers = self.reach & (~ranking.spared(rights) | ranking.outranked(rights))
        self._tier = ranking.tier(rights)

    def resize(self, shares: Array) -> None:
        self.call.resize(shares, self.leads)

    @property
    def cut_in_full(self) -> Array | None:
        """The part in force that is cut whatever a solution needs."""
        if self.for_linepack:
            return self.call.in_force
        return None if self.in_full is None else self.call.in_force * self.in_full

    def within_limits(self, shed: Array, load: Array, claims: Array | None = None) -> Array:
        """Its part of these cuts, on `claims` or those that it covers. Beyond its volume, better tiers are spared."""
        shed = np.where((self.covers if claims is None else claims) & (self.time_left > SAME_TIME), shed, 0.0)
        left = math.inf if self.measure.volume is None else self.measure.volume
        if shed @ load > left:
            for tier in np.unique(self._tier)[::-1]:
                alike = self._tier == tier
                if wanted := shed[alike] @ load[alike]:
                    shed[alike] *= min(left / wanted, 1.0)
                    left = max(left - wanted, 0.0)
        return shed

    @property
    def time_left(self) -> float:
        return min(each.time_left for each in self.budgets) if self.budgets else math.inf
