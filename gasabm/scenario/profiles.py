"""Factors that vary demand, supply or a price over time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Factor, Interval, Moment, Name, choice
from gasabm.scenario.keys.section import Fault, Section


class Profile(Section):
    """A time series of factors on a demand, a supply, a volume or a price."""

    id: Name
    """Exits and sources name it under `profile`, and the plan under the keys that end in `_profile`."""
    times: tuple[Moment, ...]
    """Rising. The first factor also holds before its time, and the last to the end, unless the profile repeats."""
    factors: tuple[Factor, ...]
    """One for each time."""
    between: Annotated[str, choice("step", "linear")] = "step"
    """How the factor goes from one time to the next."""
    repeat: Interval | None = None
    """The period, counted from the start of the run."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        if not self.times or len(self.times) != len(self.factors):
            yield "factors", f"there are {len(self.times)} times and {len(self.factors)} factors. Give one for each."
        elif any(later <= earlier for earlier, later in pairwise(self.times)):
            yield "times", "they must rise, each later than the one before."
        elif self.repeat and self.times[-1] > self.repeat:
            yield "repeat", "the period is shorter than the last of the times. Lengthen it, or drop those times."
