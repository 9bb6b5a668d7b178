"""Results as one workbook, which opens alike whatever the language of the spreadsheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from gasabm.formats.files.limits import LONGEST_TEXT
from gasabm.formats.results.files import numbers, tidied_summary

MOST_ROWS = 1_048_576
"""Excel's limit for a sheet."""
_NOT_TEXT = ("=", "+", "-", "@", "#")
"""What a formula or an error begins with."""


def write_workbook(
    findings: Sequence[str],
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    decimals: int | None,
) -> None:
    """The findings, the summary, and a sheet for each table. One with too many rows goes on in "NAME 2", and so on."""
    book = Workbook(write_only=True)
    try:
        _write_findings(book, findings)
        rows = list(_flattened(tidied_summary(summary, decimals), ""))
        _write_sheet(book, "summary", ["key", "value"], [60, 60], rows)
        for name, table in tables.items():
            widths = [_width(str(header), column) for header, column in table.items()]
            for number, first in enumerate(range(0, max(len(table), 1), MOST_ROWS - 1), 1):
                columns = (_values(column, decimals) for _, column in table.iloc[first : first + MOST_ROWS - 1].items())
                title = name if number == 1 else f"{name} {number}"
                _write_sheet(book, title, list(table.columns), widths, zip(*columns, strict=True))
        book.save(path)
    finally:
        # A sheet that is left open prints a traceback when it is collected.
        for sheet in book:
            with suppress(Exception):
                sheet.close()


def _write_findings(book: Workbook, lines: Sequence[str]) -> None:
    sheet = book.create_sheet("findings")
    sheet.column_dimensions["A"].width = 120
    for k, line in enumerate(lines):
        cell = _text(sheet, line)
        cell.alignment, cell.font = Alignment(wrap_text=True, vertical="top"), Font(name="Calibri", size=11, bold=not k)
        sheet.append([cell])


def _write_sheet(
    book: Workbook, title: str, headers: Sequence[str], widths: Sequence[int], rows: Iterable[Sequence[object]]
) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    cells = [_text(sheet, header) for header in headers]
    for cell in cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(cells)
    count = 1
    for row in rows:
        sheet.append([_text(sheet, value) if isinstance(value, str) else value for value in row])
        count += 1
    if headers:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(headers))}{count}"


def _text(sheet: Any, text: str) -> Cell:
    text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text)
    cell = WriteOnlyCell(sheet, text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…")
    if text.startswith(_NOT_TEXT):
        # The prefix keeps it text even after someone has edited the cell.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _values(column: "pd.Series[Any]", decimals: int | None) -> list[object]:
    """None for an empty cell."""
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        values: list[Any] = list(distinct.tz_localize(None).to_pydatetime())
    elif pd.api.types.is_float_dtype(distinct):
        values = [float(text) if "inf" not in text else text for text in numbers(distinct.to_numpy(float), decimals)]
    else:
        values = [None if value == "" else value for value in distinct.tolist()]
    cells: list[object] = np.array([*values, None], object)[codes].tolist()  # a missing value has the code -1
    return cells


def _width(header: str, column: "pd.Series[Any]") -> int:
    """In characters. A date or a number that does not fit would show as ####."""
    texts = [] if pd.api.types.is_numeric_dtype(column) else list(map(str, column.iloc[:1000]))
    return min(max(len(header) + 2, 13, *map(len, texts)), 80) + 2


def _flattened(value: object, key: str) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, value
