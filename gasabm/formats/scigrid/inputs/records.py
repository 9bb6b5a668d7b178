"""The rows of the tables that the import reads, which remember their lines."""

import ast
import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from gasabm.formats.files.text import refuse
from gasabm.formats.tables.csv_table import read_cells
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, suggest
from gasabm.scenario.quantities.numbers import ambiguous, is_ambiguous, read_number

T = TypeVar("T")
_EMPTY = ("", "none", "nan")
_ISO_CODES = {"UK": "GB", "EL": "GR"}
_BARE_NAN = re.compile(r"(?<=[\s\[:,])nan(?=[,\]}])")


@dataclass(frozen=True)
class Record:
    """A row of an input table. `mark` is the file's decimal mark, where that is settled."""

    place: Place
    cells: Mapping[str, str]
    mark: str | None

    def mistake(self, column: str, message: str) -> ScenarioError:
        return ScenarioError([Mistake(message, f"column {column}", self.place)])

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def optional(self, column: str, least: float = 0.0, most: float = math.inf) -> float | None:
        written = self.text(column)
        if written.lower() in _EMPTY:
            return None
        try:
            if is_ambiguous(written) and (self.mark is None or self.mark not in written):
                raise ValueError(ambiguous(written))
            number = read_number(written, self.mark)
        except ValueError as error:
            raise self.mistake(column, str(error)) from None
        if not least <= number <= most:
            rule = f"from {least:g} to {most:g}" if most < math.inf else f"{least:g} or more"
            raise self.mistake(column, f'"{written}" is not possible: it must be {rule}.')
        return number

    def number(self, column: str, least: float = 0.0, most: float = math.inf) -> float:
        number = self.optional(column, least, most)
        if number is None:
            raise self.mistake(column, "this is empty. Fill it in, or remove the row.")
        return number

    def countries(self, column: str, separator: str | None = None) -> list[str]:
        """ISO codes. Natural Earth writes -99 where it has none, and the Union has its own for two countries."""
        written = self.text(column)
        if written.lower() in (*_EMPTY, "-99"):
            return []
        codes = [code.strip().upper() for code in (written.split(separator) if separator else [written])]
        if not all(re.fullmatch("[A-Z]{2}", code) for code in codes):
            raise self.mistake(column, f'"{written}" is no country code. Write two letters, as in DE.')
        return [_ISO_CODES.get(code, code) for code in codes]

    def country(self, column: str) -> str:
        return "".join(self.countries(column))

    def literal(self, column: str, kind: type[T]) -> T:
        """A cell that holds a Python list or dictionary. It is parsed, never run."""
        try:
            value = ast.literal_eval(_BARE_NAN.sub("None", self.text(column))) if self.text(column) else kind()
            json.dumps(value, ensure_ascii=False, default=str, skipkeys=True).encode()  # an escape may be half a letter
        except (ValueError, SyntaxError, TypeError, RecursionError):
            value = None
        if not isinstance(value, kind):
            example = "['A', 'B']" if kind is list else "{'name': 1}"
            raise self.mistake(column, f"this should read like {example}. Take the row from the data set again.")
        return value


def read_records(path: Path, required: Collection[str], numbers: Collection[str]) -> list[Record]:
    """The first of the `required` columns marks the header."""
    columns, rows, mark = read_cells(path, next(iter(required)), numbers)
    require(path, columns, required)
    if not rows:
        raise refuse("there are no rows below the header.", path)
    return [Record(place, cells, mark) for place, cells in rows]


def require(path: Path, columns: Collection[str], required: Collection[str]) -> None:
    if absent := [name for name in required if name not in columns]:
        others = set(columns) - set(required)
        raise ScenarioError(
            Mistake(f'there is no column "{name}".{suggest(name, others)}', place=Place(str(path))) for name in absent
        )


def gathered(*steps: Callable[[], Any]) -> list[Any]:
    """The result of each step, or the mistakes of them all."""
    results, mistakes = [], list[Mistake]()
    for step in steps:
        try:
            results.append(step())
        except ScenarioError as error:
            mistakes += error.mistakes
    if mistakes:
        raise ScenarioError(mistakes)
    return results


def each(records: list[Record], read: Callable[[Record], T]) -> list[T]:
    return gathered(*(partial(read, record) for record in records))
