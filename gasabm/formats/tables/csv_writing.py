"""Rows to CSV text, or straight to what reading that text would give."""

import csv
import io
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from gasabm.formats.files.formulas import guarded
from gasabm.formats.tables.table import split_header
from gasabm.scenario.mistakes import Place, Text
from gasabm.scenario.quantities.numbers import NUMBER
from gasabm.scenario.quantities.units import joined


def table_text(rows: Iterable[Mapping[str, object]]) -> str:
    """Rows as CSV, keyed by header. Columns come as they appear, and empty ones are left out."""
    filled = [{key: value for key, value in row.items() if value is not None} for row in rows]
    used = dict.fromkeys(key for row in filled for key in row)
    out = io.StringIO()
    writer = csv.DictWriter(out, list(used), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in filled)
    return out.getvalue()


def _cell(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float | int) else guarded(str(value))


def document_row(row: Mapping[str, object], place: Place) -> dict[str, Any]:
    """What reading would make of a row that `table_text` wrote, without the file between."""
    written: dict[str, Any] = {}
    for header, value in row.items():
        if value is not None and value != "":
            key, inner, unit = _header(header)
            text = value if isinstance(value, str) else _cell(value)
            text = joined(text, unit) if unit and (text is not value or NUMBER.fullmatch(text)) else text
            (written.setdefault(key, {}) if inner else written)[inner or key] = Text.at(text, place)
    return written


@lru_cache(maxsize=256)
def _header(header: str) -> tuple[str, str, str]:
    name, unit = split_header(header)
    key, _, inner = name.partition(".")
    return key, inner, unit
