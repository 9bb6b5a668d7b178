"""A grid to rows of a document. A unit in a header, as in "length [km]", applies to its column."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from gasabm.formats.files.formulas import failure, has_failed
from gasabm.formats.tables.cells import read_cell
from gasabm.formats.tables.grid import Cell, Grid, Line, Merged, Typed, Unreadable
from gasabm.formats.tables.notation import Locale, Notation, fits
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, Text, suggest
from gasabm.scenario.quantities.numbers import plain_signs, shortest
from gasabm.scenario.quantities.units import Basis, joined, read_quantity

Row = dict[str, Any]
LAST_HEADER_LINE = 100
"""A title may take this many lines that are not empty."""
_LONGEST_HEADER = 200
_HEADER = re.compile(r"(?P<name>.*?) ?(?:\[(?P<unit>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\))?")
_OWN = "#"
"""Begins a header that is the user's own, and is not read."""
_COMMENT = re.compile(r"#+\s")
_NUMBERED = re.compile(r"#\s+\w{0,3}\d\S*")
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_REMARKS = ("name", "description", "remark", "remarks", "comment", "comments", "note", "notes")


class Column(NamedTuple):
    """A parsed header. `control.pressure [barg]` has the path ("control", "pressure") and the unit "barg"."""

    path: tuple[str, ...]
    shape: Shape
    unit: str

    @property
    def name(self) -> str:
        return ".".join(self.path)


def split_header(header: str) -> tuple[str, str]:
    """Its name and its unit."""
    parts = _HEADER.fullmatch(" ".join(header[:_LONGEST_HEADER].split()))
    assert parts
    unit = plain_signs(parts["unit"] or parts["round"] or "")
    return parts["name"], "" if unit == "-" else unit


def read_column(header: str, row: Shape) -> Column:
    """Raises ValueError for a key that the rows do not have."""
    name, unit = split_header(header)
    path, shape = list[str](), row
    while name:
        head, _, rest = (part.strip() for part in name.partition("."))
        if keyword(head) in shape.keys:
            path, shape, name = [*path, keyword(head)], shape.keys[keyword(head)], rest
        elif shape.other or shape.writing is Writing.ANYTHING:
            path, shape, name = [*path, name], shape.at(name), ""
        else:
            raise ValueError(f'"{split_header(header)[0]}" is not known here.{suggest(keyword(header), paths(row))}')
    return Column(tuple(path), shape, unit)


def paths(shape: Shape) -> Iterator[str]:
    for key, inner in shape.keys.items():
        yield key
        yield from (f"{key}.{path}" for path in paths(inner) if not inner.kind)


def marks_the_header(cell: Cell, row: Shape) -> bool:
    return isinstance(cell, str) and keyword(split_header(cell)[0]) in key_columns(row)


def key_columns(row: Shape) -> list[str]:
    """One of these tells the header from a title above it."""
    return list(dict.fromkeys([*(["id"] if "id" in row.keys else []), *row.required[:1]])) or list(row.keys)


def read_rows(grid: Grid, row: Shape, locale: Locale) -> list[Row]:
    """The rows below the header. Raises ScenarioError with the mistakes of all cells."""
    header, lines = header_and_body(grid, row)
    columns, mistakes = _columns(grid, header, lines, row)
    if lines and (units := _units_in(lines[0], columns)) is not None:
        columns = {k: column and column._replace(unit=units.get(k, column.unit)) for k, column in columns.items()}
        lines = lines[1:]
    mistakes += _wrong_units(grid, header, columns, row)
    notation = Notation(locale, grid.usual_mark)
    rows = notation.whole(lambda: [found for line in lines if (found := _row(grid, line, columns, notation))])
    if mistakes := mistakes + notation.mistakes:
        raise ScenarioError(mistakes)
    locale.assumed.extend(grid.unseen(lines, [k for k, column in columns.items() if column]))
    locale.assumed.extend([*_commented_out(rows), *_numbered(grid, header), *_half_converted(grid, lines, columns)])
    return rows


def _commented_out(rows: list[Row]) -> Iterator[Mistake]:
    marked = [name for row in rows if isinstance(name := row.get("id"), Text) and name.startswith(_OWN)]
    if marked and len(marked) < len(rows):
        message = f'"{marked[0]}" is read as an id, and its row counts. To leave a row out, remove it.'
        yield Mistake(message, place=marked[0].place)


def _numbered(grid: Grid, header: Line) -> Iterator[Mistake]:
    """A node may be called "# 1", and needs no other cell."""
    for line in grid.lines:
        if line.number > header.number and _is_comment(line) and _NUMBERED.fullmatch(text := str(line.cells[1])):
            mend = f'If it is a name, write it without the space, as "#{text[1:].strip()}".'
            yield Mistake(f'"{text}" is taken for a comment, and is not read. {mend}', place=grid.place(line.number))


def _half_converted(grid: Grid, lines: list[Line], columns: dict[int, Column | None]) -> Iterator[Mistake]:
    """A spreadsheet with the other decimal mark leaves 12.5 as text, but makes 1250 of 1.250."""
    for k in (k for k, column in columns.items() if grid.sheet and column and column.shape.kind):
        cells = [(line.number, line.cells[k]) for line in lines if k in line.cells]
        text = next((cell for _, cell in cells if isinstance(cell, str) and _DECIMAL.fullmatch(cell)), None)
        for number, cell in cells if text else ():
            if isinstance(cell, Typed) and isinstance(cell.value, float) and cell.value % 1 == 0 and cell.value >= 1000:
                doubt = f"{shortest(cell.value)} may have been {cell.value / 1000:.3f} before the spreadsheet read it"
                yield Mistake(
                    f'"{text}" in this column was left as text, so {doubt}. Check it.', place=grid.place(number, k)
                )
                break


def header_and_body(grid: Grid, row: Shape) -> tuple[Line, list[Line]]:
    lines = [line for line in grid.lines if not _is_comment(line)]
    for k, line in enumerate(lines[:LAST_HEADER_LINE]):
        if any(marks_the_header(cell, row) for cell in line.cells.values()):
            if stray := next((above for above in lines[:k] if _is_a_row(above, line)), None):
                message = f"this looks like a row, but the header is further down, in line {line.number}."
                raise grid.refuse(f"{message} Move the header above it, or remove it.", stray.number)
            if failed := list(_failed_headers(grid, line, lines[k + 1 :])):
                raise ScenarioError(failed)
            return line, lines[k + 1 :]
    raise grid.refuse(f'no line has a column "{key_columns(row)[0]}". The table needs a header with one.', 1)


def _failed_headers(grid: Grid, header: Line, lines: list[Line]) -> Iterator[Mistake]:
    """#REF! begins like the header of a column of the user's own, but nobody chose to leave that column out."""
    for k, cell in header.cells.items():
        name = split_header(cell)[0] if isinstance(cell, str) else ""
        why = cell.why if isinstance(cell, Unreadable) else failure(name) if has_failed(name) else None
        if why and any(k in line.cells for line in lines):
            yield Mistake(why, "header", grid.place(header.number, k))


def has_header(grid: Grid, row: Shape) -> bool:
    return any(marks_the_header(cell, row) for line in grid.lines[:LAST_HEADER_LINE] for cell in line.cells.values())


def _is_comment(line: Line) -> bool:
    first = line.cells.get(1)
    alone = all(k == 1 or isinstance(cell, Merged) for k, cell in line.cells.items())
    return isinstance(first, str) and bool(_COMMENT.match(first)) and alone


def _is_a_row(above: Line, header: Line) -> bool:
    """As when the header was sorted along with the rows. The rows above it would be lost as a title."""
    cells = [cell for k, cell in above.cells.items() if k in header.cells and not isinstance(cell, Merged)]
    figures = any(isinstance(cell, Typed) or re.match(r"-?\d", str(cell)) for cell in cells)
    return figures and len(cells) >= min(3, max(len(header.cells), 2)) and not str(cells[0]).endswith(":")


def _columns(grid: Grid, header: Line, lines: list[Line], row: Shape) -> tuple[dict[int, Column | None], list[Mistake]]:
    """None stands for a column that is not read."""
    columns: dict[int, Column | None] = dict.fromkeys(header.cells)
    filled, seen, mistakes = {k for line in lines for k in line.cells}, set[tuple[str, ...]](), []
    for k, cell in header.cells.items():
        text = shortest(cell.value) if isinstance(cell, Typed) and isinstance(cell.value, float) else cell
        if k not in filled or (isinstance(text, str) and is_own(text, row)):
            continue
        try:
            if not isinstance(text, str) or not (column := read_column(text, row)).path:
                raise ValueError("this header has no name. Type one.")
            if (path := (*column.path[:-1], column.path[-1].casefold())) in seen:
                mistakes.append(Mistake(f'there are two columns "{column.name}".', place=grid.place(header.number, k)))
            seen.add(path)
            columns[k] = column
        except ValueError as error:
            own = f" To keep a column of your own, begin its header with {_OWN}."
            mistakes.append(Mistake(f"{error}{own}", "header", grid.place(header.number, k)))
    return columns, mistakes


def is_own(header: str, row: Shape) -> bool:
    """Any other unknown column is refused: it may be a misspelt limit, or say that a row is out of service."""
    return header.startswith(_OWN) or (keyword(header) in _REMARKS and keyword(header) not in row.keys)


def _units_in(line: Line, columns: dict[int, Column | None]) -> dict[int, str] | None:
    """The units by column, if the line holds nothing else."""
    units, named = {}, False
    for k, cell in line.cells.items():
        if k not in columns:
            return None
        if (column := columns[k]) is None:
            continue
        unit = cell.removeprefix("[").removesuffix("]") if isinstance(cell, str) else "?"
        if column.unit in ("", plain_signs(unit)) and fits(unit, column.shape):
            units[k] = plain_signs(unit)
        elif unit.lower() in ("-", "unit", "units"):
            named |= column.path == ("id",)
        else:
            return None
    # A node may be called UNIT.
    return None if named and not units else units


def _wrong_units(grid: Grid, header: Line, columns: dict[int, Column | None], row: Shape) -> Iterator[Mistake]:
    """Told once, and not for each row. Columns of the user's own naming may hold anything, until they are used."""
    for k, column in columns.items():
        if not column or not column.shape.kind or column.shape.writing or column.shape is row.other:
            continue
        if column.unit and not fits(column.unit, column.shape):
            try:
                read_quantity(joined("1", column.unit), column.shape.kind, Basis())
            except ValueError as error:
                said = str(error).replace('"1 × ', '"').replace('"1 ', '"')
                yield Mistake(said, f"header {column.name}", grid.place(header.number, k))


def _row(grid: Grid, line: Line, columns: dict[int, Column | None], notation: Notation) -> Row:
    row: Row = {}
    place = grid.place(line.number)
    for k, cell in line.cells.items():
        if grid.sheet:
            place = grid.place(line.number, k)
        if column := columns.get(k):
            enter(row, column, cell, notation, place)
        elif k not in columns and not isinstance(cell, Merged):
            said = f'"{cell}"' if isinstance(cell, str) else "this"
            mend = "" if grid.sheet else ", or put quotes around a cell that holds the separator"
            message = f"{said} is in a column without a header. Add a header for it{mend}."
            notation.mistakes.append(Mistake(message, place=place))
    return row


def enter(row: Row, column: Column, cell: Cell, notation: Notation, place: Place, noun: str = "column ") -> None:
    """Puts a cell's value into a row, or its mistake among the notation's."""
    try:
        value = read_cell(cell, column.shape, column.unit, notation, place)
        for key in column.path[:-1]:
            row = row.setdefault(key, {}) if isinstance(row, dict) else row
        if not isinstance(row, dict) or column.path[-1] in row:
            raise ValueError(f"{column.path[0]} is filled in twice. Empty one of the two.")
        row[column.path[-1]] = value
    except ScenarioError as error:
        notation.mistakes += error.mistakes
    except ValueError as error:
        notation.mistakes.append(Mistake(str(error), f"{noun}{column.name}", place))
