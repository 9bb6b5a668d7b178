"""Result tables as CSV that a spreadsheet opens as it is, the summary as strict JSON, and the way back."""

import json
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gasabm.formats.files.formulas import guarded, unguarded

DIGITS, DECIMALS = 12, 9
"""Enough for 1e9 kg to 0.01 kg, and too few to show the noise of floating point."""
_ROWS_AT_ONCE = 200_000
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_DATE = "%Y-%m-%d %H:%M:%S"
_READ_AS = {"text": "str", "date": "str", "number": "float64", "integer": "Int64", "flag": "Int64"}


class UnreadableResults(ValueError):
    """The error for a file of results that is missing or damaged."""

    def __init__(self, path: Path, why: str) -> None:
        super().__init__(f'"{path}" {why}')


def write_table(table: pd.DataFrame, path: Path, decimals: int | None = DECIMALS) -> None:
    # Without the byte order mark, Excel reads UTF-8 in the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(",".join(map(_text, table.columns)) + "\n")
        for first in range(0, len(table), _ROWS_AT_ONCE):
            columns = [_cells(column, decimals) for _, column in table.iloc[first : first + _ROWS_AT_ONCE].items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def write_summary(summary: Mapping[str, Any], path: Path, decimals: int | None = DECIMALS) -> None:
    figures = tidied_summary(summary, decimals)
    path.write_text(json.dumps(figures, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def tidied_summary(summary: Mapping[str, Any], decimals: int | None) -> dict[str, Any]:
    # The balance error is noise by nature, and its size is the information.
    return {key: value if key == "mass_balance_error" else _tidied(value, decimals) for key, value in summary.items()}


def described(table: pd.DataFrame) -> dict[str, Any]:
    """What a CSV file cannot say: whether 007 is a name or a number, and whether a row has been lost."""
    kinds = {"floating": "number", "mixed-integer-float": "number", "integer": "integer", "boolean": "flag"}
    kinds |= {"datetime64": "date"}
    columns = {str(header): kinds.get(pd.api.types.infer_dtype(column), "text") for header, column in table.items()}
    return {"rows": len(table), "columns": columns}


def read_summary(path: Path, known_format: int) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise UnreadableResults(path, f"cannot be read ({error.strerror}). Name a folder of results.") from None
    except (ValueError, RecursionError) as error:
        raise UnreadableResults(path, f"is damaged: {error}.") from None
    if not isinstance(summary, dict) or "format" not in summary:
        raise UnreadableResults(path, "is not a summary of gasabm's: it names no format.")
    if summary["format"] != known_format:
        formats = f"is in results format {summary['format']!r}, and this gasabm reads format {known_format}"
        raise UnreadableResults(path, f"{formats}. Use the version that wrote it ({summary.get('version')}).")
    tables = summary.get("tables")
    if not isinstance(tables, dict) or not all(name.isidentifier() and _describes(tables[name]) for name in tables):
        raise UnreadableResults(path, 'is damaged: the key "tables" does not describe them.')
    return summary


def _describes(entry: object) -> bool:
    types = entry.get("columns") if isinstance(entry, dict) and isinstance(entry.get("rows"), int) else None
    return isinstance(types, dict) and all(str(kind) in _READ_AS for kind in types.values())


def read_table(path: Path, description: Mapping[str, Any]) -> pd.DataFrame:
    """A file in another notation is refused, since the spreadsheet that saved it has also dropped digits and zeros."""
    types = description["columns"]
    written = {guarded(header): kind for header, kind in types.items()}
    try:
        if not types:
            return pd.DataFrame()
        if list(pd.read_csv(path, nrows=0)) != list(written):
            raise ValueError(f"its header is not {','.join(written)}")
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):  # a row with too many cells
            table = pd.read_csv(
                path,
                index_col=False,
                dtype={header: _READ_AS[kind] for header, kind in written.items()},
                keep_default_na=False,
                na_values={header: [""] for header, kind in written.items() if kind != "text"},
            )
        if len(table) != description["rows"]:
            raise ValueError(f"it has {len(table):,} rows, not {description['rows']:,}")
        if not _ends_its_line(path):
            raise ValueError("its last line has no end, and may be cut short")
        return pd.DataFrame({header: _restored(table[guarded(header)], kind) for header, kind in types.items()})
    except OSError as error:
        raise UnreadableResults(path, f"cannot be read ({error.strerror}).") from None
    except (ValueError, TypeError, pd.errors.ParserWarning) as error:
        why = str(error).splitlines()[0].removesuffix(" You might want to try:").rstrip(".")
        raise UnreadableResults(
            path, f"is not as gasabm wrote it: {why}. If a spreadsheet has saved it, run the study again."
        ) from None


def _ends_its_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() in b"\r\n"


def _restored(column: "pd.Series[Any]", kind: str) -> "pd.Series[Any]":
    if kind == "text":
        marked = [text for text in column.dropna().unique() if unguarded(text) != text]
        return column.mask(column.isin(marked), column.str[1:]) if marked else column
    if kind == "date":
        return pd.to_datetime(column, format=_DATE)
    if kind == "flag":
        return column.astype("boolean") if column.hasnans else column.astype(bool)
    return column if kind == "number" or column.hasnans else column.astype(np.int64)


def _cells(column: "pd.Series[Any]", decimals: int | None) -> list[str]:
    """Formats each distinct value once, which is several times quicker than `DataFrame.to_csv`."""
    codes, distinct = pd.factorize(column)
    distinct = distinct.infer_objects()
    if isinstance(distinct, pd.DatetimeIndex):
        texts = distinct.strftime(_DATE).tolist()
    elif pd.api.types.is_numeric_dtype(distinct):
        texts = numbers(distinct.to_numpy(float), decimals)
    else:
        texts = [_text(str(value)) for value in distinct]
    cells: list[str] = np.array([*texts, ""], object)[codes].tolist()  # a missing value has the code -1
    return cells


def numbers(values: Any, decimals: int | None) -> list[str]:
    rounded = np.asarray(values) if decimals is None else np.round(values, decimals)
    # Adding zero turns -0.0 into 0.0.
    return list(map(f"%.{DIGITS}g".__mod__, (rounded + 0.0).tolist()))


def _text(value: str) -> str:
    text = guarded(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _tidied(value: Any, decimals: int | None) -> Any:
    if isinstance(value, dict):
        return {key: _tidied(item, decimals) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidied(item, decimals) for item in value]
    return float(numbers([value], decimals)[0]) if isinstance(value, float) else value
