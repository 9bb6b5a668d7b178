"""CSV text to a grid."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice, pairwise
from pathlib import Path

from gasabm.formats.files.formulas import unguarded
from gasabm.formats.files.limits import LONGEST_TEXT, MOST_COLUMNS
from gasabm.formats.files.text import read_text, refuse
from gasabm.formats.tables.grid import Cell, Grid, Line
from gasabm.formats.tables.notation import Locale
from gasabm.formats.tables.table import LAST_HEADER_LINE, header_and_body, key_columns, marks_the_header, split_header
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.keys.shape import NAME, Shape
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError
from gasabm.scenario.quantities.numbers import NUMBER, decimal_mark

_BLANKS = " \t\n\f\v\0"


def read_grid(path: Path, row: Shape, locale: Locale | None = None) -> Grid:
    """The separator is the one with which a line has the header of such rows."""
    text = read_text(path, locale.encoding, locale.assumed) if locale else read_text(path)
    separator, title = _separator(text, row, path)
    lines = [Line(number, _cells(_split(line, separator))) for number, line in title]
    skipped = title[-1][0] if title else 0
    lines += _lines(text.split("\n", skipped)[-1], separator, skipped, path)
    # Without proof, a comma-separated file has decimal points; any other could have either.
    return Grid(str(path), [line for line in lines if line.cells], usual_mark="." if separator == "," else None)


def _separator(text: str, row: Shape, path: Path) -> tuple[str, list[tuple[int, str]]]:
    """With the lines above the header, which are taken one by one: a title's quotation marks need not pair."""
    lines = ((number, line.rstrip("\n")) for number, line in enumerate(io.StringIO(text), 1))
    title: list[tuple[int, str]] = []
    for number, line in islice((pair for pair in lines if pair[1].strip(" \t,;|")), LAST_HEADER_LINE):
        if max(map(line.count, ",;\t|")) >= MOST_COLUMNS:
            raise refuse(f"this line has more than the limit of {MOST_COLUMNS:,} columns.", path, number)
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            if any(marks_the_header(cell, row) for cell in _split(line, separator)):
                return separator, title
        title.append((number, line))
    raise refuse(f'no line has a column "{key_columns(row)[0]}". The table needs a header with one.', path, 1)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:LONGEST_TEXT]], delimiter=separator, skipinitialspace=True), [])


def _lines(text: str, separator: str, skipped: int, path: Path) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    records, number = list[tuple[int, list[str]]](), skipped + 1
    try:
        for record in reader:
            if skipped + reader.line_num > number:
                _require_closed_quotes(record, separator, path, number)
            if len(record) > MOST_COLUMNS or max(map(len, record), default=0) > LONGEST_TEXT:
                raise csv.Error
            if any(record):
                records.append((number, record))
            number = skipped + reader.line_num + 1
    except csv.Error:
        limits = f"this line is beyond the limit of {MOST_COLUMNS:,} cells, or of {LONGEST_TEXT:,} characters in one."
        raise refuse(f"{limits} Check that its quotation marks are closed.", path, number) from None
    if separator == "," and (split := list(_split_numbers(records, path))):
        raise ScenarioError(split)
    return [Line(number, _cells(record)) for number, record in records]


def _require_closed_quotes(record: list[str], separator: str, path: Path, line: int) -> None:
    """A cell may hold line breaks, but not what look like further rows."""
    bare, usual = re.compile(rf"{re.escape(separator)}(?! )"), max(len(record) - 1, 1)
    for line_of_cell in (part for cell in record for part in cell.split("\n")[1:]):
        if line_of_cell.count(separator) >= max(usual, 3) or len(bare.findall(line_of_cell)) >= min(usual, 2):
            raise refuse("a quotation mark is not closed, so the lines below became one cell.", path, line)


def _cells(record: list[str]) -> dict[int, Cell]:
    cells = ((k, cell.strip(_BLANKS).strip()) for k, cell in enumerate(record, 1))
    return {k: unguarded(cell) for k, cell in cells if cell}


def _split_numbers(records: list[tuple[int, list[str]]], path: Path) -> Iterator[Mistake]:
    """An unquoted 12,5 shifts the rest of its row, which shows in nothing else if the last cell was empty."""
    width = len(records[0][1]) if records else 0
    long = [(line, _split_number(cells)) for line, cells in records if len(cells) > width]
    # A comma may end every row but the header. That is sure only if a row has it without a pair that could be a number.
    if len(long) == len(records) - 1 and not all(pair for _, pair in long):
        long = [(line, _split_number(cells)) for line, cells in records if len(cells) > width + 1]
    for line, pair in long:
        if pair:
            message = f'this row has a cell too many. If "{pair}" is one number, write it without the comma.'
            yield Mistake(f"{message} If not, end the row where the header ends.", place=Place(str(path), line))


def _split_number(cells: list[str]) -> str | None:
    pairs = (f"{whole},{part}" for whole, part in pairwise(cells) if whole.lstrip("-").isdigit())
    return next((pair for pair in pairs if re.fullmatch(r"-?\d+,\d+(?:[ ,%a-zA-Z].*)?", pair)), None)


def read_cells(
    path: Path, key: str, numbers: Collection[str]
) -> tuple[list[str], list[tuple[Place, dict[str, str]]], str | None]:
    """A table of another format: its columns, its rows as text, and the decimal mark of the columns `numbers`."""
    row = Shape(keys={key: NAME}, required=(key,))
    grid = read_grid(path, row)
    header, lines = header_and_body(grid, row)
    names = {k: keyword(split_header(str(cell))[0].partition(".")[0]) for k, cell in header.cells.items()}
    columns = list(names.values())
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise refuse(f'there are two columns "{twice[0]}".', path, header.number)
    message = "this row has more cells than the header. Put quotes around a cell that holds the separator."
    if long := [line.number for line in lines if max(line.cells) > max(names)]:
        raise ScenarioError(Mistake(message, place=grid.place(number)) for number in long)
    rows = [(grid.place(number), {name: str(cells.get(k, "")) for k, name in names.items()}) for number, cells in lines]
    figures = (NUMBER.match(cells.get(name, "")) for _, cells in rows for name in numbers)
    marks = {decimal_mark(figure.group()) for figure in figures if figure} - {None} or {grid.usual_mark}
    return columns, rows, marks.pop() if len(marks) == 1 else None
