"""What may be written for a key. Tables, workbooks and the JSON Schema all follow from this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from gasabm.scenario.quantities.units import USUAL_UNITS, Kind


class Writing(Enum):
    """A kind of text that is neither a figure nor a keyword."""

    NAME = auto()
    """It stays as it was written, however much it looks like a number or a date."""
    CALENDAR = auto()
    CONDITION = auto()
    ANYTHING = auto()


@dataclass(frozen=True, eq=False)
class Shape:
    """The forms that the value of a key may take: a figure, a keyword, other text, a list or keys."""

    kind: Kind | None = None
    """A figure of this kind."""
    words: Collection[str] = ()
    writing: Writing | None = None
    tables: tuple[str, ...] = ()
    """For a name: the tables among whose ids it is."""
    item: "Shape | None" = None
    """A list of these."""
    keys: Mapping[str, "Shape"] = field(default_factory=dict)
    required: tuple[str, ...] = ()
    other: "Shape | None" = None
    """Keys of the user's own choice, with such values."""
    other_key: "Shape | None" = None
    """What those keys are, if they are not names."""
    title: str = ""
    """For a section of the scenario, which has its keys and no other form: its name."""
    meaning: str = ""
    default: float | str | None = None
    """In SI units."""
    share_of: str = ""
    """What the figure is a share of, if it may be given in % as well."""

    @property
    def may_be_single(self) -> bool:
        return bool(self.kind or self.words or self.writing)

    @property
    def may_have_keys(self) -> bool:
        return bool(self.keys or self.other)

    @property
    def usual_units(self) -> str:
        assert self.kind
        return USUAL_UNITS[self.kind] + (f", or % of {self.share_of}" if self.share_of else "")

    @property
    def row(self) -> "Shape | None":
        """The shape of its rows, if it is a table."""
        return self.item if self.item and self.item.title else None

    def at(self, key: str) -> "Shape":
        """What is under one of its keys. Of a key that it does not have, nothing is known."""
        return UNKNOWN if self.writing is Writing.ANYTHING else self.keys.get(key) or self.other or UNKNOWN


UNKNOWN = Shape(writing=Writing.ANYTHING)
NAME = Shape(writing=Writing.NAME)
NAMES = Shape(writing=Writing.NAME, item=NAME)
CALENDAR = Shape(writing=Writing.CALENDAR)
