"""Mistakes in a scenario, as data: where each is, what is wrong and how to mend it."""

import difflib
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

_FEW = 300
"""Among more choices than this, only a word's neighbours in the alphabet are tried, from its start and its end."""
_NEIGHBOURS = 5


class Place(NamedTuple):
    """A line of a file, or a cell of a workbook. Lines and columns count from 1, and 0 stands for all."""

    file: str
    line: int = 0
    column: int = 0
    sheet: str = ""

    def __str__(self) -> str:
        if not self.sheet:
            return f"{self.file}:{self.line}" if self.line else self.file
        within = f", cell {column_letters(self.column)}{self.line}" if self.column else f", row {self.line}"
        return f'{self.file}, sheet "{self.sheet}"{within if self.line else ""}'

    @property
    def order(self) -> tuple[str, str, int, int]:
        return self.file, self.sheet, self.line, self.column


def column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


class Text(str):
    """A key or value that remembers where it was written."""

    __slots__ = ("place",)
    place: Place

    @classmethod
    def at(cls, text: str, place: Place) -> "Text":
        located = cls(text)
        located.place = place
        return located

    def __deepcopy__(self, _: object) -> "Text":
        """It never changes, and a large network has a hundred thousand of them."""
        return self


@dataclass(frozen=True)
class Mistake:
    """One error or warning about the input. `subject` names the element and field."""

    message: str
    subject: str = ""
    place: Place | None = None

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.place, self.subject, self.message) if part)


class ScenarioError(ValueError):
    """Bad input. `mistakes` holds every mistake found, in the order of the files."""

    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = tuple(sorted(dict.fromkeys(mistakes), key=lambda one: (one.place or Place("")).order))
        super().__init__(self.mistakes)

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    known = frozenset(choices)
    if len(known) > _FEW:
        known = frozenset(_neighbours(word.lower(), known))
    by_lower = {choice.lower(): choice for choice in sorted(known)}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6)
    return by_lower[matches[0]] if matches else None


def _neighbours(word: str, known: frozenset[str]) -> Iterable[str]:
    """Trying every node for each of thousands of wrong names would take minutes."""
    for written, ordered in zip((word, word[::-1]), _alphabets(known), strict=True):
        k = bisect_left(ordered, (written, ""))
        yield from (choice for _, choice in ordered[max(k - _NEIGHBOURS, 0) : k + _NEIGHBOURS])


@lru_cache(maxsize=4)
def _alphabets(known: frozenset[str]) -> list[list[tuple[str, str]]]:
    return [sorted((choice.lower()[::way], choice) for choice in known) for way in (1, -1)]


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the likely mend, beginning with a space."""
    known = frozenset(choices)
    if match := closest(word, known):
        return f' Did you mean "{match}"?'
    if len(known) > 25:
        return f" Examples: {', '.join(choice for _, choice in _alphabets(known)[0][:5])}."
    return f" Choose from {', '.join(sorted(known))}." if known else ""
