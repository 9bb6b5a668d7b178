"""What every agent has: a name, the clock and the log."""

from typing import TYPE_CHECKING, Any

import mesa

from gasabm.crisis.log import because

if TYPE_CHECKING:
    from gasabm.crisis.region import Region


class Actor(mesa.Agent):  # type: ignore[misc]
    model: "Region"

    def __init__(self, model: "Region", name: str) -> None:
        super().__init__(model)
        self.name, self.clock, self.layout = name, model.clock, model.layout

    def say(self, action: str, target: object, template: str, /, **figures: Any) -> None:
        self.model.log.add(self.name, action, target, because(template, **figures))
