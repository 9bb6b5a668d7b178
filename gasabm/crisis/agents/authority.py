"""The competent authority of a state."""

from typing import TYPE_CHECKING

import simpy

from gasabm.crisis.agents.buyer import Buyer
from gasabm.crisis.agents.commission import NAME as COMMISSION
from gasabm.crisis.agents.commission import UNJUSTIFIED, Ruling
from gasabm.crisis.agents.load_shedding import LoadShedding
from gasabm.crisis.agents.solidarity import Request
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.clearing import Wanted
from gasabm.crisis.market.offers import EMERGENCY, Offer
from gasabm.crisis.operations.lost_capacity import lost_by
from gasabm.crisis.schedule import Process
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.contracts import Contract
from gasabm.scenario.plan.measures import Measure

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

_JUDGEMENT = because("the authority judges it right")
_CRISIS_LEVELS = (1, 2, EMERGENCY)
_OVER = {
    1: "supply has been back to normal",
    2: "there has been no gap",
    EMERGENCY: "the market alone has been enough",
}


class Authority(Buyer):
    """Declares and lifts the crisis levels, orders the non-market measures, and asks for and gives solidarity."""

    verb = "order"

    def __init__(self, model: "CrisisModel", state: int) -> None:
        super().__init__(model, f"{model.index.states[state].id}_AUTHORITY", state)
        self.level = 0
        self._declared = dict.fromkeys(_CRISIS_LEVELS, False)
        self._waiting: dict[int, simpy.Process] = {}
        self._losses: tuple[object, Reason | None] = (None, None)
        self._last_grounds: dict[int, Reason] = {}
        self.load_shedding = LoadShedding(self)
        self.requests: list[Request] = []
        self.asks_for_regional = False

    def choose_level(self, advised: str) -> str:
        """The level to be in now. `advised` is what the plan's conditions, delays and stand-down give."""
        return advised

    def permits(self, measure: Measure) -> bool:
        """Whether one of its non-market measures may be ordered now. It is then used as far as it is needed."""
        return self.level == EMERGENCY

    def gives_solidarity(self, state: str) -> bool:
        """Whether it answers a neighbour's request with an offer."""
        return not self.vital_lack() and state not in self.model.commission.unjustified

    def complies(self, contract: Contract) -> bool:
        """Whether it lets a contract's gas through on a ruling that does not bind. If not, it gives its reasons."""
        return self.rules.complies

    def set_level(self) -> None:
        """A level changes once its condition has held for its delay, or been false for the stand-down."""
        grounds = self.grounds()
        self._last_grounds |= grounds
        for level in _CRISIS_LEVELS:
            if (level in grounds) == self._declared[level]:
                self._waiting.pop(level, None)
                continue
            span = self.rules.stand_down if self._declared[level] else getattr(self.rules.delays, LEVELS[level])
            if span and level not in self._waiting:
                self._waiting[level] = self.schedule.start(self._wait(span))
            if not span or not self._waiting[level].is_alive:
                self._declared[level] = not self._declared[level]
                self._waiting.pop(level, None)
        advised = max((level for level in _CRISIS_LEVELS if self._declared[level]), default=0)
        if (chosen := self.choose_level(LEVELS[advised])) not in LEVELS:
            raise ValueError(f"{self.name} chose {chosen!r}, which is no level.{suggest(str(chosen), LEVELS)}")
        if (level := LEVELS.index(chosen)) != self.level:
            if level > self.level:
                self._declare(level, grounds.get(level) if level == advised else None)
            else:
                self._lift(level, as_planned=level == advised and level + 1 in self._last_grounds)
            template = "{state} is now at {level}; the neighbouring authorities are told too"
            self.say("notify", COMMISSION, template, state=self.rules.id, level=chosen.replace("_", " "))

    def consider_region(self) -> None:
        """Asks for a regional emergency when a neighbour is in emergency too."""
        model, asked = self.model, self.asks_for_regional
        others = (
            [k for k in model.neighbours[self.state] if model.levels[k] == EMERGENCY] if self.level == EMERGENCY else []
        )
        self.asks_for_regional = bool(others)
        if others and not asked:
            states = joined(self.index.states[k].id for k in others)
            self.say(
                "request_regional_emergency", self.rules.id, "there is an emergency in {states} too", states=states
            )

    def answer_ruling(self, ruling: Ruling, contract: Contract) -> None:
        """It follows a ruling that binds. Another it may answer with its reasons (Article 11(8))."""
        followed, ruling.followed = ruling.followed, ruling.binds or self.complies(contract)
        if followed and not ruling.followed:
            template = "it keeps the gas of contract {contract}: {ground}"
            self.say("disagree", COMMISSION, template, contract=contract.id, ground="its own customers need it")
        elif ruling.followed and not followed:
            self.say("comply", COMMISSION, "it lets the gas of contract {contract} through", contract=contract.id)

    def _wait(self, span: float) -> Process:
        yield self.schedule.wait(span)

    def grounds(self) -> dict[int, Reason]:
        """For each level whose condition holds, why. It also holds whenever a higher one's does."""
        tso, found = self.model.tsos[self.state], dict[int, Reason]()
        if lost := self._capacity_lost():
            found[1] = lost
        if tso.gap:
            found[2] = because("{gap:flow} of demand cannot be met without measures", gap=tso.gap)
        if ground := self.emergency_ground():
            found[EMERGENCY] = ground
        for level in reversed(_CRISIS_LEVELS):
            trigger = getattr(self.rules.triggers, LEVELS[level])
            if level not in found and trigger and trigger.holds(self.model.read):
                found[level] = because("{trigger}", trigger=trigger)
            if level not in found and level + 1 in found:
                found[level] = found[level + 1]
        return found

    def emergency_ground(self) -> Reason | None:
        """Why the market is not enough, which is the law's condition for an emergency. No trigger stands in for it."""
        model = self.model
        if gap := model.tsos[self.state].market_gap:
            template = "{gap:flow} would be lacking even with every market measure that can act within {horizon:span}"
            return because(template, gap=gap, horizon=model.market.plan.market_horizon)
        if drained := model.linepack_warning.grounds.get(self.state):
            return drained
        if self.level == EMERGENCY and self._still_needs_its_powers():
            return because("its non-market measures are still needed")
        return None

    def _capacity_lost(self) -> Reason | None:
        overrides, announced = self.model.overrides, self.model.announced
        if (inputs := (*overrides.active, None, *announced)) != self._losses[0]:
            reason = None
            for active, template in (
                (announced, "a disruption is announced at {where}"),
                (overrides.active, "capacity is lost at {where}"),
            ):
                lost = [
                    t.id
                    for override in active
                    for t in lost_by(override, self.index)
                    if self.state in self.index.states_at(t)
                ]
                reason = because(template, where=joined(dict.fromkeys(lost))) if lost else reason
            self._losses = inputs, reason
        return self._losses[1]

    def _still_needs_its_powers(self) -> bool:
        market = self.model.market
        own = (
            item
            for item in (*market.offers, *market.sheddings)
            if item.state == self.state and item.from_level == EMERGENCY
        )
        in_use = self.requests or any(item.call.level.any() for item in own)
        rescues = any(order.lingers or order.rescues for order in market.sheddings if order.state == self.state)
        return rescues or bool(in_use and market.with_offers_by(0.0, refill=True).gap[self.state] > 0)

    def _declare(self, level: int, ground: Reason | None) -> None:
        for lower in range(1, level) if ground else ():
            self._declared[lower] = True
            self._waiting.pop(lower, None)
        delay = getattr(self.rules.delays, LEVELS[level])
        waited = because("; the plan's delay of {delay:span} has passed", delay=delay) if delay and ground else ""
        self.level = self.model.levels[self.state] = level
        self.say(
            f"declare_{LEVELS[level]}", self.rules.id, "{ground}{waited}", ground=ground or _JUDGEMENT, waited=waited
        )

    def _lift(self, level: int, *, as_planned: bool) -> None:
        lifted, self.level = self.level, level
        self.model.levels[self.state] = level
        span = because(" for {span:span}", span=self.rules.stand_down) if self.rules.stand_down else ""
        left = LEVELS[level].replace("_", " ")
        trigger = self._last_grounds.get(level + 1, _JUDGEMENT).figures.get("trigger")
        over = because("the trigger ({trigger}) has not held", trigger=trigger) if trigger else _OVER[level + 1]
        self.say(
            f"lift_{LEVELS[lifted]}",
            self.rules.id,
            "{over}{span}; the level is now {left}",
            over=over if as_planned else _JUDGEMENT,
            span=span if as_planned else "",
            left=left,
        )
        self.model.tsos[self.state].guard_suction()

    def motive(self, offer: Offer, wanted: Wanted) -> Reason:
        return because("the market cannot close the gap in time")

    @property
    def gives_priority(self) -> bool:
        return self.state in self.model.analysis.rights.critical

    def protect_power(self) -> None:
        """Under 2017/1938, critical plants get priority once an emergency would leave them short."""
        model, market = self.model, self.model.market
        if not self.rules.critical_plants or not market.plan.has_solidarity:
            return
        if self.gives_priority and self.level < EMERGENCY:
            self.end_priority("the emergency is over")
        elif not self.gives_priority and self.level == EMERGENCY:
            short = market.with_offers_by(0.0).short * model.core.ranking.critical
            if lack := float(self.index.by_state(short)[self.state]):
                self.grant_priority(lack)

    def grant_priority(self, lack: float) -> None:
        model, rights, plants = self.model, self.model.analysis.rights, joined(self.rules.critical_plants)
        if lack:
            model.tsos[self.state].say(
                "request_priority", self.rules.id, "{plants} would lack {lack:flow}", plants=plants, lack=lack
            )
        template = "{plants} will be served ahead of all but the solidarity-protected customers"
        self.say("prioritise_critical_plants", self.rules.id, template, plants=plants)
        model.market.grant(rights._replace(critical=rights.critical | {self.state}))

    def end_priority(self, why: str) -> None:
        rights = self.model.analysis.rights
        self.say("end_priority", self.rules.id, "{why}, so the critical plants rank as before", why=why)
        self.model.market.grant(rights._replace(critical=rights.critical - {self.state}))

    def vital_lack(self, time: float | None = None) -> float:
        """The kg/s that its solidarity-protected customers lack, with all the measures that can act by then."""
        market = self.model.market
        if not market.without_measures().gap[self.state]:
            return 0.0
        solution = market.with_all_measures_at(self.schedule.now if time is None else max(time, self.schedule.now))
        lack = float(self.index.by_state(solution.short * self.model.core.ranking.vital)[self.state])
        return lack if lack > self.model.core.resolution else 0.0

    def seek_solidarity(self) -> None:
        """Asks all its neighbours once its own plan is exhausted, and for no longer than it needs them."""
        model, now, lead = self.model, self.schedule.now, self.model.market.plan.solidarity_lead
        due = min((request.due for request in self.requests), default=now + lead)
        if self.level < EMERGENCY:
            self.end_requests("the emergency is over")
        elif self.rules.id in model.commission.unjustified:
            self.end_requests(UNJUSTIFIED)
        # A request that would have to be made again at once stands.
        elif not (lack := self.vital_lack(due) or self.vital_lack(now + lead)):
            self.end_requests("its own measures now suffice")
        elif not self.load_shedding.riding:
            # A neighbour that had to refuse is asked again once it can give.
            self.requests = [r for r in self.requests if not (r.refused and r.giver.gives_solidarity(self.rules.id))]
            asked = {request.giver.state for request in self.requests}
            if others := [k for k in model.neighbours[self.state] if k not in asked]:
                self.ask_neighbours(others, lack)

    def ask_neighbours(self, states: list[int], lack: float) -> None:
        self.requests += [Request(self, self.model.authorities[k], lack) for k in states]
        self.say("notify", COMMISSION, "{state} has asked its neighbours for solidarity", state=self.rules.id)

    def end_requests(self, why: str) -> None:
        """By its own decision, which a player may take otherwise."""
        self.void_requests(why)

    def void_requests(self, why: str) -> None:
        for request in self.requests:
            if not request.refused:
                request.end(why)
        self.requests = []
