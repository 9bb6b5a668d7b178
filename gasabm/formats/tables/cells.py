"""One cell to a value of a document. What its column takes decides whether 007 is a name or a number."""

import re
from datetime import datetime, time, timedelta
from typing import Any

from gasabm.formats.files.formulas import failure, has_failed
from gasabm.formats.files.yaml_file import parse_yaml
from gasabm.formats.tables.grid import Cell, Merged, Typed, Unreadable
from gasabm.formats.tables.notation import TIME, Notation, known_key
from gasabm.formats.tables.number_formats import read_figure
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.mistakes import Place, Text
from gasabm.scenario.quantities.numbers import shortest
from gasabm.scenario.quantities.units import HOUR, Kind, joined

_NEXT_PAIR = re.compile(r"[;\n]|,\s(?=[^,;:=]*[:=])")
_AS_TEXT = "Format the column as text, and type it again."


def read_cell(cell: Cell, shape: Shape, unit: str, notation: Notation, place: Place) -> Any:
    """Raises ValueError."""
    if isinstance(cell, str):
        return _read_text(cell, shape, unit, notation, place)
    if isinstance(cell, Unreadable):
        raise ValueError(cell.why)
    if isinstance(cell, Typed):
        return Text.at(_read_typed(cell, shape, unit, notation, place), place)
    if shape.kind or shape.writing is Writing.ANYTHING:
        raise ValueError(f"{cell.cells} are merged, so the figure could hold for each or for all. Unmerge them.")
    assert isinstance(cell, Merged)
    return read_cell(cell.first, shape, unit, notation, place)


def _read_text(text: str, shape: Shape, unit: str, notation: Notation, place: Place) -> Any:
    if shape.writing is Writing.NAME and text[0] in "#E" and has_failed(text):
        raise ValueError(failure(text))
    if text == "null" and (shape.writing is not Writing.NAME or shape.title):
        return None
    if shape.item or shape.may_have_keys or shape.writing is Writing.ANYTHING:
        if text[0] in '{["':
            return notation.nested(parse_yaml(text, place), shape, unit)
        if shape.may_have_keys and not (shape.title and shape.writing) and re.search("[:=]", text):
            return _read_keys(text, shape, unit, notation, place)
        if shape.item and not shape.row:
            items = [item.strip() for item in re.split(r"[;\n]" if set(text) & set(";\n") else r",\s", text)]
            values = [Text.at(notation.single(item, shape.item, unit), place) for item in items if item]
            return values[0] if len(values) == 1 and shape.may_be_single else values
    return Text.at(notation.single(text, shape, unit), place)


def _read_keys(text: str, shape: Shape, unit: str, notation: Notation, place: Place) -> Any:
    """Reads "household: 80 %; industry: 20 %", or YAML without its outer braces."""
    if re.search(r":\s*[\[{]", text):
        return notation.nested(parse_yaml(f"{{{text}}}", place), shape, unit)
    keys: dict[str, Any] = {}
    for pair in filter(str.strip, _NEXT_PAIR.split(text)):
        written, *value = (part.strip() for part in re.split("[:=]", pair, maxsplit=1))
        key = known_key(Text.at(written, place), shape)
        if not written or not any(value) or key in keys:
            form = "uniform: [1 d, 3 d]" if "uniform" in shape.keys else "name: value; name: value"
            raise ValueError(f'"{text}" should read like "{form}", with each name once.')
        keys[key] = _read_text(value[0], shape.at(key), unit, notation, place)
    return keys


def _read_typed(cell: Typed, shape: Shape, unit: str, notation: Notation, place: Place) -> str:
    value = cell.value
    if shape.writing is Writing.CONDITION:
        shape = TIME  # no other condition can be a date or a number
    if isinstance(value, datetime):
        if shape.writing is not Writing.CALENDAR:
            mend = "Format the cell as a number, and type it again." if shape.kind else _AS_TEXT
            raise ValueError(f"the spreadsheet has made a date of this, {value:%Y-%m-%d}. {mend}")
        return notation.made_a_date(value, unit)
    if isinstance(value, time | timedelta):
        return _read_span(value, shape)
    if not shape.kind and shape.writing is not Writing.ANYTHING:
        return _as_shown(value, cell.shown_as)
    if cell.shown_as == "General":
        return joined(shortest(value), unit)
    return read_figure(value, cell.shown_as, shape, unit, notation, place)


def _read_span(value: time | timedelta, shape: Shape) -> str:
    if shape.kind is not Kind.SPAN:
        raise ValueError(f"the spreadsheet has made a time of this, {value}. {_AS_TEXT}")
    if isinstance(value, time):
        span = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
        if shape.writing is Writing.CALENDAR:
            mend = f'Write a date with it, or "{span.total_seconds() / HOUR:g} h".'
            raise ValueError(f"{value:%H:%M} could be a time of day, or a span from the start. {mend}")
        value = span
    return f"{shortest(value.total_seconds())} s"


def _as_shown(number: float, shown_as: str) -> str:
    """A name that was typed as 007 or 1.10 is held as 7 or 1.1, and perhaps shown by its format as it was meant."""
    if zeros := re.fullmatch(r"(0+)(\.0+)?", shown_as):
        padded = f"{number:0{len(shown_as)}.{max(len(zeros[2] or '') - 1, 0)}f}"
        if float(padded) == number:
            return padded
    if abs(number) >= 1e15:
        raise ValueError(f"the spreadsheet has made a number of this, and kept only 15 digits. {_AS_TEXT}")
    return f"{number:.15g}"
