"""Asking for solidarity and giving it, as an authority's player does."""

from collections.abc import Iterator
from functools import partial

from gasabm.audit import Rule
from gasabm.crisis.agents.authority import Authority
from gasabm.crisis.agents.emergency_review import UNJUSTIFIED
from gasabm.crisis.agents.solidarity import Request
from gasabm.crisis.log import Reason, because, joined
from gasabm.crisis.market.offers import EMERGENCY
from gasabm.rehearsal.actions import AskSolidarity, GiveSolidarity, Order, Refusal
from gasabm.rehearsal.players.buyer import BuyingPlayer
from gasabm.rehearsal.players.player import JUDGEMENT, Choice, Move, Objection, Question


class SolidarityPlayer(BuyingPlayer, Authority):
    """The part of a played authority that asks for and gives solidarity. No answer by the deadline is a refusal."""

    answers: dict[str, bool]
    """By asking state."""
    _lack_now = _lack_ahead = 0.0

    @property
    def can_ask(self) -> bool:
        return self.model.market.plan.has_solidarity and bool(self.model.neighbours[self.state])

    @property
    def is_asking(self) -> bool:
        return any(not request.refused for request in self.requests)

    @property
    def asked_by(self) -> dict[str, Request]:
        return {r.asker.rules.id: r for each in self.model.authorities for r in each.requests if r.giver is self}

    def take(self) -> None:
        super().take()
        self.answers = {state: True for state, request in self.asked_by.items() if request.offered}

    def gives_solidarity(self, state: str) -> bool:
        return self.answers.get(state, False) if self.taken else super().gives_solidarity(state)

    def update_questions(self) -> None:
        if not self.can_ask:
            return
        self._lack_now = self.vital_lack()
        self._lack_ahead = self.vital_lack(self.schedule.now + self.model.market.plan.solidarity_lead)
        asked = self.asked_by
        self.answers = {state: answer for state, answer in self.answers.items() if state in asked}
        for state in (self.index.states[k].id for k in self.model.neighbours[self.state]):
            question = None
            if state in asked and state not in self.answers:
                ask = because("offer {state} solidarity", state=state)
                why = because("it has asked for gas for its protected customers, and no answer is a refusal")
                yes, no = (partial(self._answer, state, on=on) for on in (True, False))
                question = Question("give", ask, why, Choice("Offer it", yes), Choice("Refuse", no))
            self.ask(f"to {state}", question)

    def check(self, order: Order) -> Move:
        if isinstance(order, AskSolidarity):
            return self._request(self._lack_ahead) if order.on else self._withdrawal(JUDGEMENT)
        if isinstance(order, GiveSolidarity):
            return self._answer(order.state, on=order.on)
        return super().check(order)

    def seek_solidarity(self) -> None:
        with self.considering("solidarity"):
            super().seek_solidarity()

    def ask_neighbours(self, states: list[int], lack: float) -> None:
        if not self.taken:
            super().ask_neighbours(states, lack)
            return
        move, why = self._request(lack), because("solidarity-protected customers would lack {lack:flow}", lack=lack)
        yes = Choice("Ask", partial(self._request, lack))
        self.ask("solidarity", Question("ask", move.said, why, yes, lead=move.lead, size=lack))

    def end_requests(self, why: str) -> None:
        if not (self.taken and self.is_asking):
            super().end_requests(why)
            return
        move = partial(self._withdrawal, why)
        self.ask("solidarity", Question("end", move().said, because("{why}", why=why), Choice("End it", move)))

    def _request(self, lack: float) -> Move:
        if not self.can_ask:
            raise Refusal(f"{self.rules.id} has nobody to ask for solidarity under this plan.")
        asked = {request.giver.state for request in self.requests if not request.refused}
        if not (states := [k for k in self.model.neighbours[self.state] if k not in asked]):
            raise Refusal("All the neighbours have been asked.")
        said = because("ask {states} for solidarity", states=joined(self.index.states[k].id for k in states))
        send = partial(self._send_request, states, lack)
        return Move(said, send, self.model.market.plan.solidarity_lead, tuple(self._too_early(lack)))

    def _send_request(self, states: list[int], lack: float) -> None:
        self.requests = [each for each in self.requests if not each.refused]
        super().ask_neighbours(states, lack)

    def _too_early(self, lack: float) -> Iterator[Objection]:
        market, rule = self.model.market, Rule.SOLIDARITY_LAST_RESORT
        own = [item for item in (*market.offers, *market.sheddings) if item.state == self.state and not item.market]
        unused = [item.what for item in own if item.measure.id in self._questions and not item.call.level.any()]
        if self.level < EMERGENCY:
            yield self.objection(rule, "{state} is in no emergency", state=self.rules.id)
        elif self.rules.id in self.model.commission.unjustified:
            yield self.objection(Rule.SOLIDARITY_ENDS, UNJUSTIFIED)
        elif not lack:
            yield self.objection(rule, "the state's own measures can serve its solidarity-protected customers")
        elif unused:
            yield self.objection(rule, "{what} has not been ordered", what=joined(unused))

    def _withdrawal(self, why: str) -> Move:
        if not self.is_asking:
            raise Refusal("No request stands.")
        return Move(because("end the request for solidarity"), partial(super().end_requests, why))

    def _answer(self, state: str, *, on: bool) -> Move:
        if not (request := self.asked_by.get(state)):
            raise Refusal(f'"{state}" is not asking for solidarity.')
        if request.offered:
            raise Refusal(f"The offer has gone to {state}, and binds until that state ends its request.")
        said = because("{verb} {state} solidarity", verb="offer" if on else "refuse", state=state)
        objection = self.objection(
            Rule.SOLIDARITY_IS_GIVEN, "the state's own solidarity-protected customers are served"
        )
        lead = max(request.due - self.schedule.now, 0.0) if on else 0.0
        is_owed = not self._lack_now and state not in self.model.commission.unjustified
        return Move(said, partial(self._send_answer, state, said, on=on), lead, (objection,) * (is_owed and not on))

    def _send_answer(self, state: str, said: Reason, *, on: bool) -> None:
        self.answers[state] = on
        self.announce("decide", state, "to {what}", what=said)
