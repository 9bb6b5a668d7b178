"""The competent authority of a state."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from gasabm.crisis.agents.commission import NAME as COMMISSION
from gasabm.crisis.agents.commission import Ruling
from gasabm.crisis.agents.crisis_levels import CrisisLevel
from gasabm.crisis.agents.emergency_review import UNJUSTIFIED
from gasabm.crisis.agents.load_shedding import JUDGEMENT, LoadShedding
from gasabm.crisis.agents.solidarity import SolidarityParty
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY, Offer, Wanted
from gasabm.crisis.operations.lost_capacity import lost_by
from gasabm.crisis.system.overrides import Override
from gasabm.memo import Memo
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.contracts import Contract
from gasabm.scenario.plan.measures import Measure

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

_JUDGEMENT = because(JUDGEMENT)
_CRISIS_LEVELS = (1, 2, EMERGENCY)
_OVER = {
    1: "supply has been back to normal",
    2: "there has been no gap",
    EMERGENCY: "the market alone has been enough",
}


class Authority(SolidarityParty):
    """A state's competent authority. It sets the crisis level, orders non-market measures, and seeks solidarity."""

    verb = "order"

    def __init__(self, model: "CrisisModel", state: int) -> None:
        super().__init__(model, f"{model.index.states[state].id}_AUTHORITY", state)
        self.level = self.highest_level = 0
        self.crisis_levels = {level: CrisisLevel(self.schedule, self.rules, level, self) for level in _CRISIS_LEVELS}
        self._losses = Memo[Reason | None](0)
        self._triggers = {level: getattr(self.rules.triggers, LEVELS[level]) for level in reversed(_CRISIS_LEVELS)}
        self._last_grounds: dict[int, Reason] = {}
        self.load_shedding = LoadShedding(self, self.shares_to_shed if self.name in model.replaced else None)
        self.asks_for_regional = False
        self._is_watching = model.has_other_classes or any(self._triggers.values())
        self._seen: tuple[object, ...] = ()
        items = (*model.market.offers, *model.market.sheddings)
        self._powers = [item for item in items if item.state == state and item.from_level == EMERGENCY]

    def choose_level(self, advised: str) -> str:
        """The level to be in now. `advised` is what the plan's conditions, delays and stand-down give."""
        return advised

    def permits(self, measure: Measure) -> bool:
        """Whether one of its non-market measures may be ordered now. It is then used as far as it is needed."""
        return self.level == EMERGENCY

    def complies(self, contract: Contract) -> bool:
        """Whether it lets a contract's gas through on a ruling that does not bind. If not, it gives its reasons."""
        return self.rules.complies

    def shares_to_shed(self, measure: Measure, advised: dict[str, float]) -> Mapping[str, float]:
        """By class, the share of its firm load to cut under a measure of shedding that is permitted now."""
        return advised

    def set_level(self) -> None:
        """Tells each level whether its condition holds, and declares or lifts what then follows."""
        if self._has_nothing_new():
            return
        grounds = self.grounds()
        self._last_grounds |= grounds
        for number, crisis_level in self.crisis_levels.items():
            crisis_level.observe(condition=number in grounds)
        self.schedule.give_turn(self)
        advised = 0
        for number, crisis_level in self.crisis_levels.items():
            advised = number if crisis_level.declared else advised
        if (chosen := self.choose_level(LEVELS[advised])) not in LEVELS:
            raise ValueError(
                f"{self.name} answered choose_level with {chosen!r}, which is no level.{suggest(str(chosen), LEVELS)}"
            )
        if (level := LEVELS.index(chosen)) != self.level:
            if level > self.level:
                self._declare(level, grounds.get(level) if level == advised else None)
            else:
                self._lift(level, as_planned=level == advised and level + 1 in self._last_grounds)
            template = "{state} is now at {level}; the neighbouring authorities are told too"
            self.announce("notify", COMMISSION, template, state=self.rules.id, level=chosen.replace("_", " "))

    def _has_nothing_new(self) -> bool:
        """Whether the plan must advise what it did last: its figures are the same, and no delay is running."""
        model, tso = self.model, self.model.roles.tsos[self.state]
        seen = (
            tso.gap > 0,
            tso.market_gap > 0,
            model.linepack_warning.grounds.get(self.state),
            *model.overrides.active,
            None,
            *model.analysis.announced,
        )
        same, self._seen = seen == self._seen, seen
        if not same or self._is_watching or (self.level == EMERGENCY and not tso.market_gap):
            return False
        return not any(each.due for each in self.crisis_levels.values())

    def consider_region(self) -> None:
        """Asks for a regional emergency when a neighbour is in emergency too."""
        model, asked = self.model, self.asks_for_regional
        others = (
            [k for k in model.neighbours[self.state] if model.levels[k] == EMERGENCY] if self.level == EMERGENCY else []
        )
        self.asks_for_regional = bool(others)
        if others and not asked:
            states = joined(self.index.states[k].id for k in others)
            self.announce(
                "request_regional_emergency", self.rules.id, "there is an emergency in {states} too", states=states
            )

    def answer_ruling(self, ruling: Ruling, contract: Contract) -> None:
        """It follows a ruling that binds. Another it may answer with its reasons (Article 11(8))."""
        followed, ruling.followed = ruling.followed, ruling.binds or self.complies(contract)
        if followed and not ruling.followed:
            template = "it keeps the gas of contract {contract}: {ground}"
            self.announce("disagree", COMMISSION, template, contract=contract.id, ground="its own customers need it")
        elif ruling.followed and not followed:
            self.announce("comply", COMMISSION, "it lets the gas of contract {contract} through", contract=contract.id)

    def grounds(self) -> dict[int, Reason]:
        """For each level whose condition holds, why. It also holds whenever a higher one's does."""
        tso, found = self.model.tso_of(self.state), dict[int, Reason]()
        if lost := self._capacity_lost():
            found[1] = lost
        if tso.gap:
            found[2] = because("{gap:flow} of demand cannot be met without measures", gap=tso.gap)
        if ground := self.emergency_ground():
            found[EMERGENCY] = ground
        for level, trigger in self._triggers.items():
            if level not in found and trigger and trigger.holds(self.model.read_gauge):
                found[level] = because("{trigger}", trigger=trigger)
            if level not in found and level + 1 in found:
                found[level] = found[level + 1]
        return found

    def emergency_ground(self) -> Reason | None:
        """Why the market is not enough, which is the law's condition for an emergency. No trigger stands in for it."""
        model = self.model
        if gap := model.tso_of(self.state).market_gap:
            template = "{gap:flow} would be lacking even with every market measure that can act within {horizon:span}"
            return because(template, gap=gap, horizon=model.market.plan.market_horizon)
        if drained := model.linepack_warning.grounds.get(self.state):
            return drained
        if self.level == EMERGENCY and self._still_needs_its_powers():
            return because("its non-market measures are still needed")
        return None

    def _capacity_lost(self) -> Reason | None:
        active, announced = tuple(self.model.overrides.active), tuple(self.model.analysis.announced)
        return self._losses.get((active, announced), self._loss_among, active, announced)

    def _loss_among(self, active: Iterable[Override], announced: Iterable[Override]) -> Reason | None:
        for overrides, what in ((active, "capacity is lost"), (announced, "a disruption is announced")):
            lost = (target for override in overrides for target in lost_by(override, self.index))
            if own := dict.fromkeys(target.id for target in lost if self.state in self.index.states_at(target)):
                return because("{what} at {where}", what=what, where=joined(own))
        return None

    def _still_needs_its_powers(self) -> bool:
        market = self.model.market
        in_use = self.requests or any(item.called for item in self._powers)
        enlarged = any(order.for_linepack or order.enlarged for order in market.sheddings if order.state == self.state)
        return enlarged or bool(in_use and market.with_offers_by(0.0, refill=True).gap[self.state] > 0)

    def _declare(self, level: int, ground: Reason | None) -> None:
        for lower in range(1, level) if ground else ():
            self.crisis_levels[lower].declare_at_once()
        self.schedule.settle()
        self.highest_level = max(self.highest_level, level)
        delay = getattr(self.rules.delays, LEVELS[level])
        waited = because("; the plan's delay of {delay:span} has passed", delay=delay) if delay and ground else ""
        self.level = self.model.levels[self.state] = level
        self.announce(
            f"declare_{LEVELS[level]}", self.rules.id, "{ground}{waited}", ground=ground or _JUDGEMENT, waited=waited
        )

    def _lift(self, level: int, *, as_planned: bool) -> None:
        lifted, self.level = self.level, level
        self.model.levels[self.state] = level
        span = because(" for {span:span}", span=self.rules.stand_down) if self.rules.stand_down else ""
        left = LEVELS[level].replace("_", " ")
        trigger = self._last_grounds.get(level + 1, _JUDGEMENT).figures.get("trigger")
        over = because("the trigger ({trigger}) has not held", trigger=trigger) if trigger else _OVER[level + 1]
        self.announce(
            f"lift_{LEVELS[lifted]}",
            self.rules.id,
            "{over}{span}; the level is now {left}",
            over=over if as_planned else _JUDGEMENT,
            span=span if as_planned else "",
            left=left,
        )
        self.model.tso_of(self.state).guard_suction()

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
            model.tso_of(self.state).announce(
                "request_priority", self.rules.id, "{plants} would lack {lack:flow}", plants=plants, lack=lack
            )
        template = "{plants} will be served ahead of all but the solidarity-protected customers"
        self.announce("prioritise_critical_plants", self.rules.id, template, plants=plants)
        model.market.grant(rights._replace(critical=rights.critical | {self.state}))

    def end_priority(self, why: str) -> None:
        rights = self.model.analysis.rights
        self.announce("end_priority", self.rules.id, "{why}, so the critical plants rank as before", why=why)
        self.model.market.grant(rights._replace(critical=rights.critical - {self.state}))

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
        elif not self.load_shedding.waiting:
            # A neighbour that had to refuse is asked again once it can give.
            self.requests = [r for r in self.requests if not (r.refused and r.giver.gives_solidarity(self.rules.id))]
            asked = {request.giver.state for request in self.requests}
            if others := [k for k in model.neighbours[self.state] if k not in asked]:
                self.ask_neighbours(others, lack)
