"""What every agent has: a name, the clock, the gauges and the log."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any

import mesa

from gasabm.crisis.log import because

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class CrisisAgent(mesa.Agent):  # type: ignore[misc]
    model: "CrisisModel"
    _stands_in = False
    """Whether the class acts just as ours until a player takes its role, and so counts as no replacement."""

    def __init__(self, model: "CrisisModel", name: str) -> None:
        super().__init__(model)
        self.name, self.schedule, self.index = name, model.schedule, model.index

    @property
    def time(self) -> timedelta:
        """From the start of the run."""
        return timedelta(seconds=self.schedule.now)

    def holds(self, condition: str) -> bool:
        """Whether a condition, written as in a rule, holds now."""
        return self.model.condition(condition).holds(self.model.read)

    def note(self, text: str) -> None:
        """Writes a line into the log."""
        self.say("note", self.name, "{text}", text=text)

    def say(self, action: str, target: object, template: str, /, **figures: Any) -> None:
        self.model.log.add(self.name, action, target, because(template, **figures))
