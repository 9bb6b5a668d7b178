"""A workbook to a document: the sheet of settings, and one sheet for each table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gasabm.formats.file_shape import FILE_KEYS
from gasabm.formats.files.formulas import failure, has_failed
from gasabm.formats.files.text import refuse, refuse_at
from gasabm.formats.tables.grid import Grid, Line, Merged, Typed
from gasabm.formats.tables.notation import Locale, Notation
from gasabm.formats.tables.table import (
    LAST_HEADER_LINE,
    Row,
    enter,
    has_header,
    header_and_body,
    is_own,
    key_columns,
    read_column,
    read_rows,
    split_header,
)
from gasabm.formats.workbook.layout import HELP, LISTS, NOTES, POINTS, STUDY, Sheet, sheets, workbook_shape
from gasabm.formats.workbook.xlsx_file import Workbook
from gasabm.scenario.keys.document import Document, place_of
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.keys.shape import NAME, Shape
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, Text, closest, suggest
from gasabm.scenario.quantities.numbers import plain_signs, read_number

SETTING = Shape(keys=dict.fromkeys(("key", "value", "unit", "meaning"), NAME), required=("key",))
"""A row of the sheet of settings."""


def read_study(path: Path, assumed: list[Mistake]) -> tuple[Document, Locale]:
    book = Workbook(path)
    titles = _titles(book)
    if STUDY not in titles:
        mend = 'If it holds only a network, name it under "network" in a study. "gasabm new --xlsx" writes a whole one.'
        raise refuse(f'this workbook has no sheet "{STUDY}". {mend}', path)
    settings = book.grid(titles[STUDY])
    locale = Locale.stated(_settings(settings, Locale(), only_locale=True), assumed)
    mistakes = list[Mistake]()
    try:
        document = _settings(settings, locale)
    except ScenarioError as error:
        document, mistakes = {}, list(error.mistakes)
    mistakes += _fill(document, book, titles, locale, sheets())
    if mistakes:
        raise ScenarioError(mistakes)
    return _without_helper_rows(document), locale


def read_network(path: Path, locale: Locale) -> Document:
    """The network's tables alone, also from a workbook that holds a whole study."""
    book, document = Workbook(path), dict[str, Any]()
    wanted = tuple(sheet for sheet in sheets() if (sheet.owner or sheet).path[0] == "network")
    if mistakes := list(_fill(document, book, _titles(book), locale, wanted)):
        raise ScenarioError(mistakes)
    if not document:
        raise refuse('no sheet holds a table of the network. Name the sheets "nodes", "pipes" and so on.', path)
    network: Document = document["network"]
    return network


def table_grid(path: Path, name: str, row: Shape, locale: Locale) -> Grid:
    """The sheet of this name, or the only one with the header of such rows."""
    book = Workbook(path)
    if title := _titles(book).get(keyword(name)):
        return book.grid(title)
    if len(fits := [grid for grid in map(book.grid, book.sheets) if has_header(grid, row)]) != 1:
        others = f'{len(fits) or "no"} others have a column "{key_columns(row)[0]}"'
        raise refuse(f'there is no sheet "{name}", and {others}. Rename the right one.', path)
    return fits[0]


def read_notes(path: Path) -> list[str]:
    book = Workbook(path)
    title = _titles(book).get(NOTES)
    lines = book.grid(title).lines if title else []
    shown = ([cell for cell in line.cells.values() if isinstance(cell, str | Typed)] for line in lines)
    return [" ".join(str(cell.value if isinstance(cell, Typed) else cell) for cell in cells) for cells in shown]


def _titles(book: Workbook) -> dict[str, str]:
    titles: dict[str, str] = {}
    for title in book.sheets:
        if (other := titles.setdefault(keyword(title), title)) != title:
            raise refuse(f'the sheets "{other}" and "{title}" have one name. Rename or remove one.', book.path)
    return titles


def _settings(grid: Grid, locale: Locale, *, only_locale: bool = False) -> Document:
    """The keys that say how figures are written must be read before the figures."""
    header, lines = header_and_body(grid, SETTING)
    columns = {keyword(split_header(cell)[0]): k for k, cell in header.cells.items() if isinstance(cell, str)}
    if "value" not in columns:
        raise grid.refuse('there is no column "value". Add it beside "key".', header.number)
    if only_locale:
        lines = [line for line in lines if keyword(line.cells.get(columns["key"])) in FILE_KEYS]
    lines = [line for line in lines if columns["value"] in line.cells and not _is_left_out(line, columns["key"])]
    read_columns = [k for name, k in columns.items() if name in ("key", "value", "unit")]
    locale.assumed.extend([*grid.unseen(lines, read_columns), *_unknown_columns(grid, header, lines)])
    notation = Notation(locale, None)

    def read() -> Document:
        document: Document = {}
        for line in lines:
            _enter_setting(document, grid, line, columns, notation)
        return document

    document = notation.whole(read)
    if notation.mistakes:
        raise ScenarioError(notation.mistakes)
    return document


def _is_left_out(line: Line, key_column: int) -> bool:
    key = line.cells.get(key_column)
    return isinstance(key, str) and key.startswith("#") and not has_failed(key)


def _unknown_columns(grid: Grid, header: Line, lines: list[Line]) -> Iterator[Mistake]:
    """One of them may be meant for the units, and the start would lose its time zone."""
    for k in sorted({k for line in lines for k, cell in line.cells.items() if not isinstance(cell, Merged)}):
        name = header.cells.get(k)
        if not isinstance(name, str) or not (keyword(split_header(name)[0]) in SETTING.keys or is_own(name, SETTING)):
            mend = 'Units stand under "unit". Begin the header of a column of your own with #.'
            yield Mistake(f"this column is not read. {mend}", place=grid.place(header.number, k))


def _enter_setting(document: Document, grid: Grid, line: Line, columns: dict[str, int], notation: Notation) -> None:
    key = line.cells.get(columns["key"])
    value = line.cells[columns["value"]]
    unit = line.cells.get(columns.get("unit", 0))
    try:
        if isinstance(key, str) and has_failed(key):
            raise ValueError(failure(key))
        if not isinstance(key, str) or not (column := read_column(key, workbook_shape())).path:
            raise ValueError("this value has no key. Give it one, or remove it.")
        if unit is not None and (not isinstance(unit, str) or column.unit not in ("", plain_signs(unit))):
            raise ValueError('the unit is not text, or differs from the one in the key. Give one under "unit".')
    except ValueError as error:
        notation.mistakes.append(Mistake(str(error), place=grid.place(line.number, columns["key"])))
        return
    column = column._replace(unit=plain_signs(unit) if unit and unit != "-" else column.unit)
    enter(document, column, value, notation, grid.place(line.number, columns["value"]), noun="")


def _fill(
    document: Document, book: Workbook, titles: dict[str, str], locale: Locale, wanted: tuple[Sheet, ...]
) -> Iterator[Mistake]:
    """Puts the rows of the wanted sheets into the document, and yields their mistakes."""
    yield from _unknown_sheets(book, titles, locale)
    tables: dict[str, list[Row]] = {}
    faulty = set[str]()
    for sheet in wanted:
        if keyword(sheet.name) not in titles or not (grid := book.grid(titles[keyword(sheet.name)])).lines:
            continue
        try:
            tables[sheet.name] = rows = read_rows(grid, sheet.columns, locale)
        except ScenarioError as error:
            faulty.add(sheet.name)
            yield from error.mistakes
            continue
        if not sheet.owner:
            yield from _put(document, sheet, rows, grid.place())
        elif sheet.owner.name not in faulty:
            yield from _share_out(sheet, rows, tables.get(sheet.owner.name, []), grid.place())


def _unknown_sheets(book: Workbook, titles: dict[str, str], locale: Locale) -> Iterator[Mistake]:
    """A table that was skipped for its name would leave a silently smaller study."""
    known = {keyword(sheet.name): sheet.name for sheet in sheets()} | {
        name: name for name in (STUDY, NOTES, LISTS, HELP)
    }
    for name, title in titles.items():
        if name in known or title.startswith("#") or not (grid := book.grid(title)).lines:
            continue
        cells = (cell for line in grid.lines[:LAST_HEADER_LINE] for cell in line.cells.values())
        mend = "If it is a sheet of your own, begin its name with #."
        if (match := closest(name, known.keys() - titles.keys())) and match not in (NOTES, LISTS, HELP):
            yield Mistake(f'this is not named after a table. Did you mean "{known[match]}"? {mend}', place=grid.place())
        elif any(isinstance(cell, str) and keyword(cell) in ("id", "target") for cell in cells):
            yield Mistake(f"this is not named after a table. Rename it. {mend}", place=grid.place())
        else:
            locale.assumed.append(
                Mistake(f"this is not named after a table, so it is not read. {mend}", place=grid.place())
            )


def _put(keys: Document, sheet: Sheet, rows: list[Row], place: Place) -> Iterator[Mistake]:
    """A sheet with only its header says nothing, so it leaves the table of an extended study as it is."""
    if not rows:
        return
    for key in sheet.path[:-1]:
        keys = keys.setdefault(Text.at(key, place), {}) if isinstance(keys, dict) else keys
    if isinstance(keys, dict) and sheet.path[-1] not in keys:
        keys[Text.at(sheet.path[-1], place)] = rows
    else:
        where = f'on the sheet "{sheet.owner.name if sheet.owner else STUDY}"'
        yield Mistake(f"{'.'.join(sheet.path)} is given here, and {where} too. Keep one of the two.", place=place)


def _share_out(sheet: Sheet, rows: list[Row], owners: list[Row], place: Place) -> Iterator[Mistake]:
    assert sheet.owner
    by_id, shares = {row["id"]: row for row in owners if "id" in row}, dict[str, list[Row]]()
    for row in rows:
        row_place, name = place_of(row), row.pop(sheet.owner_column, None)
        if name in by_id:
            shares.setdefault(name, []).append(row)
        else:
            said = (
                f'the sheet "{sheet.owner.name}" has no "{name}".{suggest(name, by_id)}' if name else "this is empty."
            )
            yield Mistake(said, f"column {sheet.owner_column}", place_of(name) or row_place)
    for name, own in shares.items():
        yield from _put(by_id[name], sheet, own, place)


def _without_helper_rows(document: Document) -> Document:
    """Profiles and the priority, as the scenario file has them."""
    profiles = document.get("profiles")
    for profile in profiles if isinstance(profiles, list) else ():
        if isinstance(profile, dict) and isinstance(points := profile.pop(POINTS, None), list):
            if twice := profile.get("times") or profile.get("factors"):
                raise refuse_at('this profile is on the sheet "profile factors" too. Keep one of the two.', twice)
            profile["times"], profile["factors"] = _columns(points, "time", "factor")
    if isinstance(ranks := document.get("priority"), list) and any(isinstance(row, dict) for row in ranks):
        tiers: dict[float, list[object]] = {}
        for rank, classes in zip(*_columns(ranks, "rank", "customers"), strict=True):
            try:
                tier = tiers.setdefault(read_number(str(rank)), [])
            except ValueError as error:
                raise refuse_at(f"{error} Ranks are 1, 2 and so on.", rank) from None
            tier += classes if isinstance(classes, list) else [classes]
        document["priority"] = [tiers[rank] for rank in sorted(tiers)]
    return document


def _columns(rows: list[Any], *names: str) -> list[list[Any]]:
    for row in rows:
        if empty := [name for name in names if not isinstance(row, dict) or name not in row]:
            raise refuse_at(f'"{empty[0]}" is empty in this row. Fill it in.', row)
    return [[row[name] for row in rows] for name in names]
