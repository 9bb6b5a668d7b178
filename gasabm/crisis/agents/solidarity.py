"""One state's request for solidarity, under Article 13 of Regulation 2017/1938."""

from typing import TYPE_CHECKING

import simpy

from gasabm.crisis.agents.commission import UNJUSTIFIED
from gasabm.crisis.schedule import Process
from gasabm.scenario.quantities.units import DAY, HOUR

if TYPE_CHECKING:
    from gasabm.crisis.agents.authority import Authority

RESPONSE, CONFIRMATION, DEFAULT_LEAD = 18 * HOUR, 6 * HOUR, 48 * HOUR
"""The law's defaults. A shorter lead time shortens the first two in proportion."""


class Request:
    """To one neighbour. It is a process: the offer, the confirmation, and then the gas."""

    def __init__(self, asker: "Authority", giver: "Authority", lack: float) -> None:
        self.asker, self.giver, self.model, self.schedule = asker, giver, asker.model, asker.schedule
        plan = self.model.market.plan
        self.due = self.schedule.now + plan.solidarity_lead
        self.price = self.model.dispatch.price_at(self.schedule.now - DAY) + plan.solidarity_premium
        self.offered = self.flowing = self.withdrawn = False
        template = (
            "{lack:flow} for solidarity-protected customers is lacking with every measure of the plan; "
            "delivery is asked for in {lead:span}"
        )
        asker.say("request_solidarity", giver.rules.id, template, lack=lack, lead=plan.solidarity_lead)
        self.course: simpy.Process = self.schedule.start(self._course(min(plan.solidarity_lead / DEFAULT_LEAD, 1.0)))

    def _course(self, pace: float) -> Process:
        asker, giver = self.asker, self.giver
        yield self.schedule.wait(RESPONSE * pace)
        if self.withdrawn:
            return
        if not giver.gives_solidarity(asker.rules.id):
            why = "its own solidarity-protected customers are short" if giver.vital_lack() else "it will not give any"
            why = UNJUSTIFIED if asker.rules.id in self.model.commission.unjustified else why
            giver.say("refuse_solidarity", asker.rules.id, "{why}", why=why)
            return
        template = "offers gas for {price:price}, voluntary cuts first; solidarity-protected customers keep theirs"
        giver.say("offer_solidarity", asker.rules.id, template, price=self.price)
        self.offered = True
        yield self.schedule.wait(CONFIRMATION * pace)
        if self.withdrawn:
            return
        asker.say(
            "accept_solidarity", giver.rules.id, "delivery is due in {span:span}", span=self.due - self.schedule.now
        )
        yield self.schedule.until(self.due)
        if not self.withdrawn:
            self.flowing = True
            template = "the solidarity-protected customers of {asker} now rank ahead of all but its own"
            giver.say("give_solidarity", asker.rules.id, template, asker=asker.rules.id)

    @property
    def refused(self) -> bool:
        return not self.course.is_alive and not self.flowing

    def end(self, why: str) -> None:
        self.flowing, self.withdrawn = False, True
        self.asker.say("end_solidarity", self.giver.rules.id, "{why}", why=why)
