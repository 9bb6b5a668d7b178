"""Solidarity between states, under Article 13 of Regulation 2017/1938."""

from typing import TYPE_CHECKING, Literal

from gasabm.crisis.agents.buyer import Buyer
from gasabm.crisis.agents.commission import NAME as COMMISSION
from gasabm.crisis.agents.emergency_review import UNJUSTIFIED
from gasabm.crisis.schedule import Procedure, Process, WakeUp
from gasabm.scenario.quantities.units import DAY, HOUR

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel

RESPONSE, CONFIRMATION, DEFAULT_LEAD = 18 * HOUR, 6 * HOUR, 48 * HOUR
"""The law's defaults. A shorter lead time shortens the first two in proportion."""


class SolidarityParty(Buyer):
    """The part of an authority that asks for solidarity and gives it."""

    def __init__(self, model: "CrisisModel", name: str, state: int) -> None:
        super().__init__(model, name, state)
        self.requests: list[Request] = []

    def gives_solidarity(self, state: str) -> bool:
        """Whether it answers a neighbour's request with an offer."""
        return not self.vital_lack() and state not in self.model.commission.unjustified

    def vital_lack(self, time: float | None = None) -> float:
        """The kg/s that its solidarity-protected customers lack, with all the measures that can act by then."""
        market = self.model.market
        if not market.without_measures().gap[self.state]:
            return 0.0
        solution = market.with_all_measures_at(self.schedule.now if time is None else max(time, self.schedule.now))
        lack = float(self.index.by_state(solution.short * self.model.core.ranking.solidarity_protected)[self.state])
        return lack if lack > self.model.resolution else 0.0

    def ask_neighbours(self, states: list[int], lack: float) -> None:
        self.requests += [Request(self, self.model.authority_of(k), lack) for k in states]
        self.announce("notify", COMMISSION, "{state} has asked its neighbours for solidarity", state=self.rules.id)

    def end_requests(self, why: str) -> None:
        """By its own decision, which a player may take otherwise."""
        self.void_requests(why)

    def void_requests(self, why: str) -> None:
        for request in self.requests:
            if not request.refused:
                request.end(why)
        self.requests = []


class Request(Procedure):
    """A request for solidarity to one neighbour: its offer, the confirmation, and then the gas."""

    def __init__(self, asker: SolidarityParty, giver: SolidarityParty, lack: float) -> None:
        super().__init__(asker.schedule)
        self.asker, self.giver, plan = asker, giver, asker.model.market.plan
        self.due = self.schedule.now + plan.solidarity_lead
        self.price = asker.model.dispatch.prices.at(self.schedule.now - DAY, giver.state) + plan.solidarity_premium
        self.phase: Literal["asked", "refused", "offered", "accepted", "flowing", "ended"] = "asked"
        self._pace = min(plan.solidarity_lead / DEFAULT_LEAD, 1.0)
        self._deadline: WakeUp | None = None
        template = (
            "{lack:flow} for solidarity-protected customers is lacking with every measure of the plan; "
            "delivery is asked for in {lead:span}"
        )
        asker.announce("request_solidarity", giver.rules.id, template, lack=lack, lead=plan.solidarity_lead)
        self.schedule.start(self)

    def run(self) -> Process:
        self._deadline = self._deadline or self.schedule.wake_after(RESPONSE * self._pace, "solidarity is answered")
        while self.phase in ("asked", "offered", "accepted"):
            yield self._deadline
            if self.phase == "asked":
                self._answer()
            elif self.phase == "offered":
                self._accept()
            elif self.phase == "accepted":
                self._deliver()

    def _answer(self) -> None:
        asker, giver = self.asker.rules.id, self.giver
        if giver.gives_solidarity(asker):
            template = "offers gas for {price:price}, voluntary cuts first; solidarity-protected customers keep theirs"
            giver.announce("offer_solidarity", asker, template, price=self.price)
            self.phase = "offered"
            self._deadline = self.schedule.wake_after(CONFIRMATION * self._pace, "solidarity is confirmed")
        else:
            why = "its own solidarity-protected customers are short" if giver.vital_lack() else "it will not give any"
            why = UNJUSTIFIED if asker in giver.model.commission.unjustified else why
            giver.announce("refuse_solidarity", asker, "{why}", why=why)
            self.phase = "refused"

    def _accept(self) -> None:
        span = self.due - self.schedule.now
        self.asker.announce("accept_solidarity", self.giver.rules.id, "delivery is due in {span:span}", span=span)
        self.phase, self._deadline = "accepted", self.schedule.wake_at(self.due, "solidarity gas is due")

    def _deliver(self) -> None:
        template = "the solidarity-protected customers of {asker} now rank ahead of all but its own"
        self.giver.announce("give_solidarity", self.asker.rules.id, template, asker=self.asker.rules.id)
        self.phase = "flowing"

    @property
    def offered(self) -> bool:
        return self.phase in ("offered", "accepted", "flowing")

    @property
    def flowing(self) -> bool:
        return self.phase == "flowing"

    @property
    def refused(self) -> bool:
        return self.phase == "refused"

    def end(self, why: str) -> None:
        self.phase = "ended"
        self.asker.announce("end_solidarity", self.giver.rules.id, "{why}", why=why)
