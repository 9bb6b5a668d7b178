"""What every row of the network has."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Name
from gasabm.scenario.keys.section import Fault, Section
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.controls import CONSTRAINT_LEVELS, ConstraintLevels


class Element(Section):
    """A node, link, source or exit, with the constraint levels of its limits."""

    settable: ClassVar[tuple[str, ...]] = ()
    """The fields that an event or an order may change."""
    limits: ClassVar[tuple[str, ...]] = ()
    """The fields that a constraint level applies to."""
    flow_limit: ClassVar[str] = "max_flow"
    """The field that bounds its flow. An investment raises it, and results name it as the mode while it binds."""

    id: Name
    """Unique within its table."""
    constraint_level: Annotated[ConstraintLevels, CONSTRAINT_LEVELS] = ()
    """How strictly the limits are kept; `soft` by default."""
    note: Name | None = None
    """Free text, such as where the figures come from."""

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        for limit, _ in self.constraint_level:
            if not self.limits:
                yield "constraint_level", "this kind of element has no limits. Remove the key."
            elif limit and limit not in self.limits:
                yield "constraint_level", f'"{limit}" is not a limit of this element.{suggest(limit, self.limits)}'
            elif limit and self.bound(limit) is None:
                yield "constraint_level", f"{limit} has a level but no value. Add {limit}."

    def bound(self, limit: str) -> float | None:
        value: float | None = getattr(self, limit)
        return value

    def level_of(self, limit: str) -> str:
        levels = dict(self.constraint_level)
        return levels.get(limit) or levels.get("", "soft")

    def held(self, limit: str, otherwise: float) -> float:
        """The value at which a limit is held, or `otherwise` where there is none or it may be passed."""
        value = self.bound(limit)
        return otherwise if value is None or (self.constraint_level and self.level_of(limit) == "warning") else value
