"""The crisis levels of a state, each as the procedure that its emergency plan describes."""

from gasabm.crisis.schedule import Procedure, Process, Schedule, WakeUp
from gasabm.scenario.conditions import LEVELS
from gasabm.scenario.plan.plan import State


class CrisisLevel(Procedure):
    """One crisis level of one state.

    It is declared once its condition has held for the plan's delay, and lifted once that has been false for the
    stand-down. Both happen in the authority's `turn`, when the TSO has reported the gap of that instant.
    """

    def __init__(self, schedule: Schedule, rules: State, level: int, turn: object) -> None:
        super().__init__(schedule)
        self.name, self.turn = f"{LEVELS[level]} in {rules.id}", turn
        self.delay, self.stand_down = float(getattr(rules.delays, LEVELS[level])), rules.stand_down
        self.condition = self.declared = False
        self.due: WakeUp | None = None
        schedule.start(self)

    def run(self) -> Process:
        while True:
            if self.due is None:
                while self.condition == self.declared:
                    yield self.notified()
                wait, verb = (self.stand_down, "lifted") if self.declared else (self.delay, "declared")
                self.due = self.schedule.wake_after(wait, f"{self.name} may be {verb}", self.turn)
            yield self.due | self.notified()
            self.declared, self.due = self.condition, None

    def observe(self, *, condition: bool) -> None:
        if condition != self.condition:
            self.condition = condition
            self.notify()

    def declare_at_once(self) -> None:
        """A higher level brings the lower ones with it, whatever is left of their delays."""
        if self.due:
            self.notify()
