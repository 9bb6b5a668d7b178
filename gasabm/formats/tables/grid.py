"""The cells of a CSV file or of a sheet, before anything is made of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import NamedTuple

from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, column_letters


class Typed(NamedTuple):
    """A cell that holds a number, a date or a time, and the format in which the spreadsheet shows it."""

    value: float | datetime | time | timedelta
    shown_as: str = "General"


class Unreadable(NamedTuple):
    """A cell that has no value to read."""

    why: str


class Merged(NamedTuple):
    """A cell that is shown as part of the one at its top left."""

    first: "Cell"
    cells: str


Cell = str | Typed | Unreadable | Merged


class Line(NamedTuple):
    """A row of a grid, with the `cells` that are not empty, by their column from 1."""

    number: int
    cells: dict[int, Cell]


class Hidden(NamedTuple):
    """The parts of a sheet that a spreadsheet does not show."""

    sheet: bool = False
    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Grid:
    """The cells of one CSV file or sheet."""

    file: str
    lines: list[Line]
    """Those that are not empty."""
    sheet: str = ""
    usual_mark: str | None = None
    """The decimal mark of its text, unless a figure proves the other."""
    hidden: Hidden = field(default_factory=Hidden)

    def place(self, line: int = 0, column: int = 0) -> Place:
        return Place(self.file, line, column, self.sheet) if self.sheet else Place(self.file, line)

    def unseen(self, lines: Sequence[Line], columns: Collection[int]) -> Iterator[Mistake]:
        """Warnings of what is hidden among the lines and columns that are read."""
        if self.hidden.sheet and lines:
            yield Mistake("this sheet is hidden, and counts like the others.", place=self.place())
        if rows := [line.number for line in lines if line.number in self.hidden.rows]:
            message = f"{len(rows)} of the rows are hidden or filtered out, and count like the others."
            yield Mistake(message, place=self.place(rows[0]))
        for k in sorted(self.hidden.columns.intersection(columns)):
            if first := next((line.number for line in lines if k in line.cells), None):
                message = f"column {column_letters(k)} is hidden, and counts like the others."
                yield Mistake(message, place=self.place(first, k))

    def refuse(self, message: str, line: int = 0, column: int = 0) -> ScenarioError:
        return ScenarioError([Mistake(message, place=self.place(line, column))])
