"""An authority declares and lifts the levels, orders non-market measures, and puts critical plants first."""

from collections.abc import Iterator
from functools import partial

from gasabm.audit import Rule
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY, Commitment, Offer, SheddingOrder
from gasabm.crisis.model import CrisisModel
from gasabm.crisis.schedule import SAME_TIME
from gasabm.rehearsal.actions import Declare, Order, Prioritise, Refusal, Shed
from gasabm.rehearsal.players.buyer import find_measure
from gasabm.rehearsal.players.load_shedding import AdvisedLoadShedding
from gasabm.rehearsal.players.player import JUDGEMENT, NO_CHANGE, Choice, Move, Objection, Question
from gasabm.rehearsal.players.solidarity import SolidarityPlayer
from gasabm.report.wording import spaced
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.network.contracts import Contract

_WAYS = {True: "Comply", False: "Give reasons"}


class AuthorityPlayer(SolidarityPlayer):
    """An authority whose role a player can take. Each level that it declares takes its delay; lifting acts at once."""

    title = "authority"
    load_shedding: AdvisedLoadShedding

    def __init__(self, model: CrisisModel, state: int) -> None:
        super().__init__(model, state)
        self.load_shedding = AdvisedLoadShedding(self)
        self.due: dict[int, float] = {}
        """From when each level holds that has been decided on."""
        self._grounds: dict[int, Reason] = {}
        self._grounds_since: dict[int, float] = {}
        self._compliance: dict[str, bool] = {}
        """The player's answers to the rulings that stand, by contract. Until there is one, the plan's holds."""

    @property
    def decided_level(self) -> int:
        return max(self.due, default=0)

    @property
    def sheddings(self) -> list[SheddingOrder]:
        return [order for order in self.model.market.sheddings if order.state == self.state]

    @property
    def has_critical_plants(self) -> bool:
        return bool(self.rules.critical_plants and self.model.market.plan.has_solidarity)

    def delay(self, level: int) -> float:
        return float(getattr(self.rules.delays, LEVELS[level]))

    def take(self) -> None:
        """The declarations that the agent has set in motion go on."""
        super().take()
        self.due = {level: since + self.delay(level) for level, since in self._grounds_since.items()}
        self.due |= dict.fromkeys(range(1, self.level + 1), self.schedule.now)

    def buys(self, offer: Offer) -> bool:
        return not offer.market and offer.state == self.state

    def check(self, order: Order) -> Move:
        if isinstance(order, Declare):
            return self._level_move(LEVELS.index(order.level))
        if isinstance(order, Shed):
            return self.load_shedding.shed(find_measure(self.sheddings, order.measure, self), order.percent)
        if isinstance(order, Prioritise):
            return self._prioritise(on=order.on)
        return super().check(order)

    def grounds(self) -> dict[int, Reason]:
        self._grounds = super().grounds()
        self._grounds_since = {level: self._grounds_since.get(level, self.schedule.now) for level in self._grounds}
        return self._grounds

    def choose_level(self, advised: str) -> str:
        if not self.taken:
            return advised
        self.ask("level", self._advice_on(max(LEVELS.index(advised), *self._grounds, 0)))
        return LEVELS[
            max((level for level, due in self.due.items() if due <= self.schedule.now + SAME_TIME), default=0)
        ]

    def _advice_on(self, level: int) -> Question | None:
        if level == self.decided_level:
            return None
        said, move = self._level_in_words(level), partial(self._level_move, level)
        if level < self.decided_level:
            why = because("there are no grounds for {level}", level=spaced(LEVELS[self.decided_level]))
            return Question(LEVELS[level], said, why, Choice("Lower the level", move))
        why = self._grounds.get(level, because("the plan's stand-down is not over"))
        return Question(LEVELS[level], said, why, Choice("Declare", move), lead=self.delay(level))

    def _level_in_words(self, level: int) -> Reason:
        template = "declare {new}" if level > self.decided_level else "go back from {old} to {new}"
        return because(template, new=spaced(LEVELS[level]), old=spaced(LEVELS[self.decided_level]))

    def _level_move(self, level: int) -> Move:
        if level == self.decided_level:
            raise Refusal(NO_CHANGE)
        said, lead = self._level_in_words(level), self.delay(level) if level > self.decided_level else 0.0
        return Move(said, partial(self._decide_level, level, said), lead, tuple(self._objections_to_level(level)))

    def _decide_level(self, level: int, said: Reason) -> None:
        self.announce("decide", self.rules.id, "to {what}", what=said)
        self.due = {k: self.due.get(k, self.schedule.now + self.delay(k)) for k in range(1, level + 1)}
        for due in self.due.values():
            self.schedule.wake_at(due, "a player's declaration takes effect")

    def _objections_to_level(self, level: int) -> Iterator[Objection]:
        tso, market = self.model.tso_of(self.state), self.model.market
        if level == EMERGENCY and not tso.market_gap and self.state not in self.model.linepack_warning.grounds:
            template = "{tso} reports no gap that the market's measures cannot close"
            yield self.objection(Rule.EMERGENCY_NEEDS_A_GAP, template, tso=tso.name)
        if level < self.level == EMERGENCY:
            own = (*filter(self.buys, market.offers), *self.sheddings)
            if standing := [item.what for item in own if item.call.level.any()]:
                template = "{what} would stay in force without an emergency"
                yield self.objection(Rule.NON_MARKET_NEEDS_EMERGENCY, template, what=joined(standing))
            if self.gives_priority:
                yield self.objection(Rule.CRITICAL_PLANTS, "the critical plants would keep their priority")
            if self.is_asking:
                yield self.objection(Rule.SOLIDARITY_ENDS, "the request for solidarity would outlast the emergency")

    def objections_to(self, item: Commitment) -> Iterator[Objection]:
        if self.level < EMERGENCY:
            template = "{what} is a non-market measure, and {state} is in no emergency"
            yield self.objection(Rule.NON_MARKET_NEEDS_EMERGENCY, template, what=item.what, state=self.rules.id)
        market = self.model.market
        used = zip(market.offers, *(plan.use for plan in market.solutions.values()), strict=True)
        idle = [o.what for o, *uses in used if o.market and o.state == self.state and any(uses) and not o.called]
        if idle:
            yield self.objection(Rule.MARKET_FIRST, "{what} could help, and has not been called", what=joined(idle))

    def complies(self, contract: Contract) -> bool:
        planned = super().complies(contract)
        return self._compliance.get(contract.id, planned) if self.taken else planned

    def update_questions(self) -> None:
        super().update_questions()
        for k, contract in enumerate(self.index.network.contracts):
            ruling = self.model.commission.rulings.get(k)
            if not ruling:
                self._compliance.pop(contract.id, None)
            is_open = ruling and ruling.state == self.state and not ruling.binds and contract.id not in self._compliance
            self.ask(f"ruling {contract.id}", self._question_on(contract) if is_open else None)

    def _question_on(self, contract: Contract) -> Question:
        planned = self.rules.complies
        why = because(
            "the Commission asks for the gas, which does not bind; the plan says to {way}", way=_WAYS[planned].lower()
        )
        yes, no = (Choice(_WAYS[on], partial(self._comply, contract, on=on)) for on in (planned, not planned))
        return Question("answer", self._comply(contract, on=planned).said, why, yes, no)

    def _comply(self, contract: Contract, *, on: bool) -> Move:
        said = because(
            "{verb} the gas of contract {contract}", verb="let through" if on else "keep", contract=contract.id
        )
        return Move(said, partial(self._answer_ruling, contract, said, on=on))

    def _answer_ruling(self, contract: Contract, said: Reason, *, on: bool) -> None:
        self._compliance[contract.id] = on
        self.announce("decide", self.rules.id, "to {what}", what=said)

    def protect_power(self) -> None:
        with self.considering("priority"):
            super().protect_power()

    def grant_priority(self, lack: float) -> None:
        if not self.taken:
            super().grant_priority(lack)
            return
        move, why = partial(self._prioritise, on=True, lack=lack), because("they would lack {lack:flow}", lack=lack)
        self.ask("priority", Question("grant", move().said, why, Choice("Give priority", move)))

    def end_priority(self, why: str) -> None:
        if not self.taken:
            super().end_priority(why)
            return
        move = partial(self._prioritise, on=False)
        self.ask("priority", Question("end", move().said, because("there is no emergency"), Choice("End it", move)))

    def _prioritise(self, *, on: bool, lack: float = 0.0) -> Move:
        if not self.has_critical_plants:
            raise Refusal(f"{self.rules.id} has no critical plants under this plan.")
        if on == self.gives_priority:
            raise Refusal(NO_CHANGE)
        if not on:
            end = partial(super().end_priority, JUDGEMENT)
            return Move(because("end the priority of the critical plants"), end)
        objection = self.objection(Rule.CRITICAL_PLANTS, "{state} is in no emergency", state=self.rules.id)
        said = because("put {plants} first", plants=joined(self.rules.critical_plants))
        return Move(said, partial(super().grant_priority, lack), objections=(objection,) * (self.level < EMERGENCY))
