"""The Commission's review of a state's emergency."""

from gasabm.crisis.agents.agent import CrisisAgent
from gasabm.crisis.log import Reason, because
from gasabm.crisis.market.offers import EMERGENCY
from gasabm.crisis.schedule import Procedure, Process, WakeUp

UNJUSTIFIED = "the Commission has found the emergency not justified"


class EmergencyReview(Procedure):
    """Holds one state's emergency against the law's condition, once the Commission's time for review has passed.

    One that gains grounds later is justified at once, as a new declaration would entitle the state to solidarity at
    once. One that loses them is reviewed again if it outlasts the state's own stand-down.
    """

    def __init__(self, commission: CrisisAgent, state: int) -> None:
        super().__init__(commission.schedule)
        self.commission, self.model, self.state = commission, commission.model, state
        self.rules = commission.index.states[state]
        self.in_emergency = False
        self.ground: Reason | None = None
        self.declared_at: float | None = None
        self.grounded_at: float | None = None
        """When it first met the law's condition."""
        self.justified: bool | None = None
        """None until it is reviewed."""
        self.due: WakeUp | None = None
        self.schedule.start(self)

    def run(self) -> Process:
        while True:
            yield self.due | self.notified() if self.due else self.notified()
            if not self.in_emergency:
                self.declared_at = self.grounded_at = self.justified = self.due = None
            elif self.declared_at is None:
                self.declared_at, self.due = self.schedule.now, self._review_from(self.schedule.now)
            elif (self.due and self.due.processed) or (self.justified is False and self.ground):
                self._judge()
            elif self.justified:
                self.due = None if self.ground else self._review_from(self.schedule.now + self.rules.stand_down)

    def observe(self) -> None:
        """Takes note of the state's level and of its grounds, in the Commission's turn."""
        before = self.in_emergency, bool(self.ground)
        self.in_emergency = self.model.authority_of(self.state).level == EMERGENCY
        if not (self.in_emergency or before[0] or self.due):
            return
        self.ground = self._ground() if self.in_emergency else None
        if self.ground and self.grounded_at is None:
            self.grounded_at = self.schedule.now
        if (self.in_emergency, bool(self.ground)) != before:
            self.notify()
        self.schedule.give_turn(self)

    def _ground(self) -> Reason | None:
        """Demand that is unmet while the market's offers are on their way is a ground too."""
        model, state = self.model, self.state
        ground = model.authority_of(state).emergency_ground()
        if not ground and model.tso_of(state).gap and (gap := model.market.with_offers_by(0.0).gap[state]):
            return because("{gap:flow} is lacking until the market's measures act", gap=gap)
        return ground

    def _review_from(self, time: float) -> WakeUp:
        due = time + self.model.market.plan.commission_review
        return self.schedule.wake_at(due, f"the review of the emergency in {self.rules.id}", turn=self)

    def _judge(self) -> None:
        self.justified, self.due = bool(self.ground), None
        verdict = self._verdict()
        self.commission.report(
            "review_emergency", self.rules.id, "{verdict}", verdict=verdict, justified=self.justified
        )
        if not self.justified:
            self.model.authority_of(self.state).void_requests(UNJUSTIFIED)

    def _verdict(self) -> Reason:
        if self.grounded_at is None or self.declared_at is None:
            return because("it is not justified: the market's measures can meet all demand")
        if not self.ground:
            return because("it is no longer justified: the market's measures can meet all demand")
        if late := self.grounded_at - self.declared_at:
            template = "its grounds came only {late:span} after it was declared; it is justified now: {why}"
            return because(template, late=late, why=self.ground)
        return because("it is justified: {why}", why=self.ground)
