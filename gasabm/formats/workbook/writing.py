"""A document to a workbook, with every sheet and column that a study may use."""

import copy
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.utils.exceptions import IllegalCharacterError
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from gasabm.formats.files.text import refuse
from gasabm.formats.tables.table import Column
from gasabm.formats.tables.tabulation import FilledColumn, Value, tabulate
from gasabm.formats.workbook.layout import HELP, LISTS, NOTES, POINTS, STUDY, Sheet, sheets, workbook_shape
from gasabm.formats.workbook.reading import SETTING
from gasabm.scenario.keys.catalogue import singular
from gasabm.scenario.keys.document import Document
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.quantities.units import Basis, find_unit

_SPARE_ROWS = 1000
"""How far below the last row the lists of allowed values reach."""
_AS_POINTS = (("times",), ("factors",))
_LAST = ("constraint_level", "assumed", "note")
_BOLD, _HEADER_FONT = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_FAINT = Font(name="Calibri", size=11, color="595959")
_REQUIRED, _OPTIONAL = PatternFill("solid", fgColor="1F3864"), PatternFill("solid", fgColor="5B6F91")
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right")
_HELP = (
    'Check this workbook with "gasabm check FILE", and run it with "gasabm run FILE".',
    "A figure is in the unit of its header. Change that unit, or type another after the figure, as in 800 m.",
    "Dark headers must be filled in. An empty cell takes the default. Point at a header to see what it takes.",
    "Put semicolons between several names or shares, as in: household: 80 %; industry: 20 %",
    "A time is a date, or a span from the start. For summer time, give the start a unit such as Europe/Sofia.",
    "Begin the name of a sheet or a column of your own with #. Sheets and columns that you do not need may be removed.",
)


def write_workbook(document: Document, notes: Sequence[str], path: Path) -> None:
    """`document` holds nothing but text, lists and dicts."""
    settings = _with_helper_rows(copy.deepcopy(document))
    tables = _tables(settings)
    writer = _Writer({sheet.name: columns for sheet, columns in tables})
    try:
        writer.settings(tabulate([settings], workbook_shape(), _paths(None)))
        for sheet, columns in tables:
            writer.table(sheet, columns)
        writer.notes(notes)
    except IllegalCharacterError:
        raise refuse(
            "a name or a note holds a control character, which a workbook cannot. Remove it.", path.name
        ) from None
    writer.help([sheet for sheet, _ in tables])
    writer.save(path)


def _with_helper_rows(document: Document) -> Document:
    for profile in document.get("profiles", ()):
        pairs = zip(profile.pop("times"), profile.pop("factors"), strict=True)
        profile[POINTS] = [{"time": time, "factor": factor} for time, factor in pairs]
    tiers = enumerate(document.pop("priority", ()), 1)
    return document | {"priority": [{"rank": str(rank), "customers": tier} for rank, tier in tiers]}


def _paths(owner: Sheet | None) -> list[tuple[str, ...]]:
    return [sheet.path for sheet in sheets() if (sheet.owner and sheet.owner.name) == (owner and owner.name)]


def _tables(document: Document) -> list[tuple[Sheet, list[FilledColumn]]]:
    """Takes the tables out of the document. Those in use come first."""
    rows: dict[str, list[Document]] = {}
    for sheet in sheets():
        if not sheet.owner:
            rows[sheet.name] = _take(document, sheet.path, workbook_shape())
            continue
        parts = ((owner, _take(owner, sheet.path, sheet.owner.row)) for owner in rows[sheet.owner.name])
        rows[sheet.name] = [{sheet.owner_column: owner["id"], **row} for owner, own in parts for row in own]
    # What a measure builds has a sheet for each table of the network, which would bury the others.
    shown = [sheet for sheet in sheets() if rows[sheet.name] or not sheet.owner or len(sheet.path) == 1]
    shown.sort(key=lambda sheet: not rows[sheet.name])
    return [(sheet, tabulate(rows[sheet.name], sheet.columns, [*_paths(sheet), *_AS_POINTS])) for sheet in shown]


def _take(keys: Document, path: tuple[str, ...], shape: Shape) -> list[Document]:
    """An empty table that is required stays behind, since an empty sheet says nothing."""
    key, *rest = path
    if rest:
        rows = _take(keys[key], tuple(rest), shape.keys[key]) if key in keys else []
        if rows and not keys[key]:
            del keys[key]
        return rows
    return keys.pop(key, []) if keys.get(key) or key not in shape.required else []


class _Writer:
    """Writes the sheets of one workbook."""

    def __init__(self, tables: Mapping[str, list[FilledColumn]]) -> None:
        self.tables, self.book = tables, Workbook()
        self.book.remove(self.book.worksheets[0])
        self.lists: dict[tuple[str, ...], str] = {}
        """Each set of allowed words, and what it is for."""

    def settings(self, settings: list[FilledColumn]) -> None:
        page = self.book.create_sheet(STUDY)
        _headers(page, [(name, name != "meaning") for name in SETTING.keys], (32, 44, 16, 110))
        top_level_first = sorted(settings, key=lambda one: len(one.column.path) > 1)
        for number, (column, (value,)) in enumerate(top_level_first, 2):
            page.cell(number, 1, column.name).font = _BOLD if value is not None else _FAINT
            _write(cell := page.cell(number, 2), value, column.shape)
            cell.alignment = _LEFT
            # Text has its unit with it.
            _write(page.cell(number, 3), column.unit if value is None or isinstance(value, float) else None)
            page.cell(number, 4, f"{_plain(column.shape.meaning)} {_default(column)}".strip()).font = _FAINT
            self.offer(page, column.name, column.shape, f"B{number}")

    def table(self, sheet: Sheet, columns: list[FilledColumn]) -> None:
        page, count = self.book.create_sheet(sheet.name), len(columns[0].values)
        required = sheet.columns.required
        used = {one.column.path[0] for one in columns if not one.is_empty}
        columns.sort(key=lambda one: _rank(one.column.path[0], sheet, used))
        widths = [max(len(one.header) + 3, *(len(str(value)) + 2 for value in one.values[:200]), 9) for one in columns]
        _headers(page, [(one.header, one.column.name in required) for one in columns], widths)
        page.freeze_panes = "B2"
        page.sheet_properties.tabColor = "1F3864" if count else None
        for k, (column, values) in enumerate(columns, 1):
            letter = get_column_letter(k)
            page.cell(1, k).comment = Comment(_explained(column), "gasabm", height=130, width=360)
            if column.shape.kind:
                page.cell(1, k).alignment = _RIGHT
            if _is_text(column.shape):
                page.column_dimensions[letter].number_format = "@"
            for number, value in enumerate(values, 2):
                if value is not None:
                    _write(page.cell(number, k), value, column.shape)
            self.offer(page, column.name, column.shape, f"{letter}2:{letter}{count + _SPARE_ROWS}")

    def offer(self, page: Worksheet, name: str, shape: Shape, cells: str) -> None:
        """A list to choose from: of the words that a key takes, or of the ids on another sheet."""
        if shape.words:
            self.lists.setdefault(tuple(shape.words), name)
            letter = get_column_letter(list(self.lists).index(tuple(shape.words)) + 1)
            source = f"{LISTS}!${letter}$2:${letter}${len(shape.words) + 1}"
        elif len(shape.tables) == 1 and (ids := self.tables.get(shape.tables[0])):
            source = f"{quote_sheetname(shape.tables[0])}!$A$2:$A${len(ids[0].values) + _SPARE_ROWS}"
        else:
            return
        # Only where nothing but these words is right does the spreadsheet refuse others.
        closed = bool(shape.words) and not (shape.kind or shape.item or shape.may_have_keys)
        validation = DataValidation(type="list", formula1=source, allow_blank=True, showErrorMessage=closed)
        validation.add(cells)
        page.add_data_validation(validation)

    def notes(self, notes: Sequence[str]) -> None:
        page = self.book.create_sheet(NOTES)
        page.column_dimensions["A"].width = 140
        for number, note in enumerate(notes, 1):
            _write(page.cell(number, 1), note)

    def help(self, shown: list[Sheet]) -> None:
        page = self.book.create_sheet(HELP, 1)
        page.column_dimensions["A"].width, page.column_dimensions["B"].width = 30, 100
        for line in _HELP:
            page.append([line])
        page.append([])
        for name, meaning in [
            ("Sheet", "Holds"),
            (STUDY, "The settings."),
            *((one.name, _holds(one)) for one in shown),
        ]:
            page.append([name, _plain(meaning)])
        page.append([NOTES, "Whatever you wish to record. No run reads it."])
        for cell in page[len(_HELP) + 2]:
            cell.font = _BOLD

    def save(self, path: Path) -> None:
        page = self.book.create_sheet(LISTS)
        _headers(page, [(name, False) for name in self.lists.values()], [28] * len(self.lists))
        for k, words in enumerate(self.lists, 1):
            for number, word in enumerate(words, 2):
                _write(page.cell(number, k), word)
        self.book.properties.creator = "gasabm"
        self.book.calculation.fullCalcOnLoad = False
        self.book.save(path)


def _rank(key: str, sheet: Sheet, used: set[str]) -> tuple[bool, ...]:
    """What names a row comes first, then what is required, then what is in use."""
    names_it = key == (sheet.owner_column if sheet.owner else "id")
    return not names_it, key != "id", key not in sheet.row.required, key not in used, key in _LAST, key == "note"


def _headers(page: Worksheet, headers: Sequence[tuple[str, bool]], widths: Sequence[int]) -> None:
    for k, ((header, required), width) in enumerate(zip(headers, widths, strict=True), 1):
        _write(cell := page.cell(1, k), header)
        cell.font, cell.fill = _HEADER_FONT, _REQUIRED if required else _OPTIONAL
        page.column_dimensions[get_column_letter(k)].width = width if page.title == STUDY else min(width, 60)
    page.freeze_panes = "A2"


def _is_text(shape: Shape) -> bool:
    """Formatted as text, a cell keeps 007 and 1-2 as they are typed."""
    return not shape.kind and shape.writing in (Writing.NAME, Writing.CONDITION, None)


def _write(cell: Any, value: Value, shape: Shape | None = None) -> None:
    assert isinstance(cell, Cell)
    cell.value = value or None if isinstance(value, str) else value
    if isinstance(value, str) and value:
        cell.data_type = "s"  # or a name that begins with = would be a formula
    if isinstance(value, datetime):
        clock = (
            " hh:mm:ss" if value.second else " hh:mm" if value.hour or value.minute or (shape and shape.kind) else ""
        )
        cell.number_format = f"yyyy-mm-dd{clock}"
    elif (shape and _is_text(shape)) or (isinstance(value, str) and value.startswith(("=", "+", "-", "@"))):
        cell.number_format = "@"


def _explained(column: Column) -> str:
    shape = column.shape
    lines = [_plain(shape.meaning), _default(column)]
    if shape.kind:
        lines.append(f"{shape.kind.capitalize()}: {shape.usual_units}.")
    if "uniform" in shape.keys:
        lines.append("Or drawn, as in: uniform: [low, high]")
    elif shape.may_have_keys:
        lines.append("May be written as: name: value; name: value")
    elif shape.item:
        lines.append("Put semicolons between several.")
    return "\n".join(filter(None, lines))


def _default(column: Column) -> str:
    default, kind = column.shape.default, column.shape.kind
    if isinstance(default, float) and kind:
        unit = find_unit(column.unit, kind, Basis())
        default = unit and f"{round((default - unit.offset) / unit.scale, 9):.6g} {column.unit}".strip()
    return "" if default is None else f"By default {str(default).lower() if isinstance(default, bool) else default}."


def _holds(sheet: Sheet) -> str:
    return sheet.meaning or f"One row for each {singular(sheet.path[-1]).replace('_', ' ')}."


def _plain(meaning: str) -> str:
    return meaning.replace("`", "")
