"""An .xlsx file to a grid for each sheet. Formulas are never worked out, and links to other files never followed."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from gasabm.formats.files.archive import too_large
from gasabm.formats.files.formulas import failure, has_failed
from gasabm.formats.files.limits import LARGEST_UNPACKED, LONGEST_TEXT, MOST_COLUMNS
from gasabm.formats.files.text import read_bytes, refuse, tidy
from gasabm.formats.tables.grid import Cell, Grid, Hidden, Line, Merged, Typed, Unreadable
from gasabm.formats.workbook import OLDER_SUFFIXES
from gasabm.scenario.mistakes import ScenarioError

_NEVER_CALCULATED = Unreadable(
    "this formula has never been calculated. Open the workbook in a spreadsheet, recalculate it and save it, "
    "or type the value."
)
_MOST_MERGED = 1_000_000


class Workbook:
    """An .xlsx file that is open for reading."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        if path.suffix.lower() in OLDER_SUFFIXES or data.startswith(b"\xd0\xcf\x11\xe0"):
            raise refuse("this workbook is of another kind, or has a password. Save it as a plain .xlsx file.", path)
        if not data.startswith(b"PK"):
            raise refuse(
                "this is no workbook, whatever its name. Open it in a spreadsheet, and save it as .xlsx.", path
            )
        with self._reading():
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if size > LARGEST_UNPACKED:
                raise too_large(size, path)
            reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.read()
            self._reader, self._book = reader, reader.wb
            self._formats = [self._format(style.numFmtId) for style in self._book._cell_styles]
            # A program that writes formulas without their values may put zeros there, and ask for a calculation.
            about = reader.archive.read(reader.parser.workbook_part_name)
            self._zeros_are_placeholders = bool(re.search(rb'fullCalcOnLoad="(1|true)"', about))
            self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]
        if not self.sheets:
            raise refuse('no sheet can be read. Save it as "Excel Workbook", and not as "Strict Open XML".', path)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they are about what would be lost in saving it again
                yield
        except (ScenarioError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no errors of its own, and raises whatever a damaged part causes
            why = str(error.__cause__ or error).partition("\n")[0][:100] or type(error).__name__
            message = f"this workbook cannot be read ({why}). Open it in a spreadsheet, and save it again as .xlsx."
            raise refuse(message, self.path) from None

    def _format(self, number: int) -> str:
        if number < BUILTIN_FORMATS_MAX_SIZE:
            return BUILTIN_FORMATS.get(number, "General")
        return str(self._book._number_formats[number - BUILTIN_FORMATS_MAX_SIZE])

    def grid(self, sheet: str) -> Grid:
        book, lines = self._book, dict[int, dict[int, Cell]]()
        with self._reading(), book[sheet]._get_source() as source:
            parser: Any = _Parser(
                source, self._reader.shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
            )
            for _, cells in parser.parse():
                for parsed in cells:
                    if cell := self._cell(parsed):
                        lines.setdefault(parsed["row"], {})[parsed["column"]] = cell
            _spread(lines, [merged.ref for merged in parser.merged_cells.mergeCell] if parser.merged_cells else [])
            hidden = Hidden(book[sheet].sheet_state != "visible", parser.hidden_rows(), parser.hidden_columns())
        in_order = [Line(number, dict(sorted(lines[number].items()))) for number in sorted(lines)]
        return Grid(str(self.path), in_order, sheet, hidden=hidden)

    def _cell(self, parsed: dict[str, Any]) -> Cell | None:
        value = parsed["value"]
        if "calculated" in parsed and (not parsed["calculated"] or (self._zeros_are_placeholders and value == 0)):
            return _NEVER_CALCULATED
        if value is None:
            return None
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str):
            if len(value) > LONGEST_TEXT:
                return Unreadable(f"this is longer than the limit of {LONGEST_TEXT:,} characters.")
            if parsed["data_type"] == "e" and not has_failed(value):
                return Unreadable(failure(value))
            return tidy(value.replace("_x000D_", "\r")).strip()
        if isinstance(value, int | float) and not math.isfinite(value := float(value)):
            return Unreadable("this number is too large.")
        return Typed(value, self._formats[parsed["style_id"] or 0] if self._formats else "General")


class _Parser(WorkSheetParser):
    """A sheet parser that keeps formulas with their values, and merged cells. No fast public one of openpyxl does."""

    def parse_cell(self, element: Any) -> Any:
        parsed: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            empty_text = element.get("t") == "str" and element.find(VALUE_TAG) is not None
            parsed["calculated"] = parsed["value"] is not None or empty_text
        return parsed

    def hidden_rows(self) -> frozenset[int]:
        return frozenset(int(number) for number, row in self.row_dimensions.items() if _is_hidden(row, "ht"))

    def hidden_columns(self) -> frozenset[int]:
        """One entry stands for a run of columns that are alike."""
        runs = (run for run in self.column_dimensions.values() if _is_hidden(run, "width"))
        spans = (range(int(run["min"]), min(int(run.get("max", run["min"])), MOST_COLUMNS) + 1) for run in runs)
        return frozenset(k for span in spans for k in span)


def _is_hidden(dimension: Mapping[str, str], size: str) -> bool:
    return dimension.get("hidden") in ("1", "true") or float(dimension.get(size, 1)) == 0


def _spread(lines: dict[int, dict[int, Cell]], ranges: list[str]) -> None:
    """A merged cell holds its value at the top left alone, and the other rows would silently get a default."""
    last, count = max(lines, default=0), 0
    for cells in ranges:
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(cells))
        if (first := lines.get(top, {}).get(left)) is None:
            continue
        rows = range(top, min(bottom, last) + 1)
        if (count := count + len(rows) * (right - left + 1)) > _MOST_MERGED:
            raise ValueError(f"more than {_MOST_MERGED:,} cells are merged")
        for number in filter(lines.__contains__, rows):
            lines[number] |= dict.fromkeys(range(left, right + 1), Merged(first, cells))
        lines[top][left] = first
