"""What every agent has: a name, the time, the gauges and the log."""

import math
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import mesa

from gasabm.crisis.log import because
from gasabm.scenario.quantities.units import Kind, read_quantity

if TYPE_CHECKING:
    from gasabm.crisis.model import CrisisModel


class CrisisAgent(mesa.Agent):  # type: ignore[misc]
    """The base of all agents."""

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

    def next_wake_up(self) -> str | timedelta | datetime | None:
        """When it wants to be asked next even if nothing happens: a span from the start, or a calendar time.

        With None, or a time that has passed, it is asked at every review. `timedelta.max` is never.
        """
        return None

    def holds(self, condition: str) -> bool:
        """Whether a condition, written as in a rule, holds now."""
        return self.model.holds(condition)

    def read(self, gauge: str, unit: str = "") -> float:
        """A gauge, written as in a rule, in this unit."""
        return self.model.read(gauge, unit)

    def note(self, text: str) -> None:
        """Writes a line into the log."""
        self.report("note", self.name, "{text}", text=text)

    def announce(self, action: str, target: object, template: str, /, **figures: Any) -> None:
        """Declares a change that others may have to act on, and logs it."""
        self.schedule.declare_change()
        self.report(action, target, template, **figures)

    def report(self, action: str, target: object, template: str, /, **figures: Any) -> None:
        """Logs something that changes nothing."""
        self.model.log.add(self.name, action, target, because(template, **figures))

    def _in_si(self, answer: Any, kind: Kind, method: str) -> float:
        """The answer of a user's method: a number in SI units, or a figure with its unit."""
        try:
            figure = (
                read_quantity(answer, kind, self.model.study.gas.basis) if isinstance(answer, str) else float(answer)
            )
            if not 0 <= figure < math.inf:
                raise ValueError("it must be finite, and zero or more.")
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.name} answered {method} with {answer!r}, which is no {kind}: {error}") from None
        return figure
