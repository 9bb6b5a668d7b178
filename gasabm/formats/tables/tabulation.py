"""Rows of a document to headers and cells, for a sheet or a CSV file. It is the reverse of `table`."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from gasabm.formats.files.yaml_file import flow
from gasabm.formats.tables.cells import read_cell
from gasabm.formats.tables.notation import FIGURE_IN_A_CONDITION, Locale, Notation, fits
from gasabm.formats.tables.table import Column
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.mistakes import Place
from gasabm.scenario.quantities.dates import looks_like_a_date, read_calendar
from gasabm.scenario.quantities.numbers import is_ambiguous, plain_signs, read_number
from gasabm.scenario.quantities.units import Kind, split_quantity

Value = str | float | datetime | None
_USUAL_UNITS = {
    Kind.PRESSURE: "barg", Kind.PRESSURE_DIFFERENCE: "bar", Kind.LENGTH: "km", Kind.MASS: "mcm", Kind.FLOW: "mcm/d",
    Kind.VOLUME_FLOW: "m3/s", Kind.VELOCITY: "m/s", Kind.POWER: "MW", Kind.CONDUCTIVITY: "kg/s/bar", Kind.SPAN: "h",
    Kind.RATE: "/year", Kind.TEMPERATURE: "degC", Kind.GAS_CONSTANT: "J/kg/K", Kind.VISCOSITY: "Pa*s",
    Kind.CALORIFIC_VALUE: "MJ/Sm3", Kind.PRICE: "EUR/MWh", Kind.COST: "EUR/year", Kind.SHARE: "%",
}  # fmt: skip
_UNITS_BY_KEY = {"diameter": "mm", "roughness": "mm", "height": "m", "critical_temperature": "K"}
_FIRST_SPREADSHEET_YEAR = 1901


class FilledColumn(NamedTuple):
    """A column and its cells, ready to be written."""

    column: Column
    values: list[Value]

    @property
    def header(self) -> str:
        return f"{self.column.name} [{self.column.unit}]" if self.column.unit else self.column.name

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self.values)


def tabulate(
    rows: Sequence[Mapping[str, Any]], row: Shape, without: Sequence[tuple[str, ...]] = ()
) -> list[FilledColumn]:
    """A column for each key that such rows may have, but for the paths that are on sheets of their own."""
    return [_filled(path, shape, values) for path, shape, values in _columns(rows, row, (), without)]


def _columns(
    rows: Sequence[Any], part: Shape, within: tuple[str, ...], without: Sequence[tuple[str, ...]]
) -> Iterator[tuple[tuple[str, ...], Shape, list[Any]]]:
    own = [key for row in rows if isinstance(row, Mapping) for key in row] if part.other else []
    for key in dict.fromkeys([*part.keys, *own]):
        path, shape = (*within, key), part.at(key)
        values = [row.get(key) if isinstance(row, Mapping) else None for row in rows]
        whole = [value if not value or not isinstance(value, Mapping) else None for value in values]
        if path in without:
            if any(value is not None for value in values):
                yield path, shape, values
        elif shape.title:
            if any(value is not None for value in whole):
                yield path, shape, whole
            yield from _columns(values, shape, path, without)
        elif shape.words and shape.keys:  # a control: a word, or one of several set points, each in its own unit
            yield path, shape, whole
            used = {mode for value in values if isinstance(value, Mapping) for mode in value}
            used = used or {next(iter(shape.keys))}
            yield from (column for column in _columns(values, shape, path, without) if column[0][-1] in used)
        else:
            yield path, shape, values


def _filled(path: tuple[str, ...], shape: Shape, values: list[Any]) -> FilledColumn:
    column = Column(path, shape, _unit(path[-1], shape, values))
    return FilledColumn(column, [None if value is None else _cell(value, column) for value in values])


def _unit(key: str, shape: Shape, values: list[Any]) -> str:
    """The one in which most figures are written, so that no figure has to be converted."""
    if not shape.kind or shape.writing is Writing.ANYTHING:
        return ""
    figures = [split_quantity(text) for text in _texts(values) if not looks_like_a_date(text)]
    units = Counter(unit for number, unit in figures if number and (unit or set(number) - set("0.")))
    if "" in units:  # a header's unit would be taken for that of a figure that has none
        return ""
    usable = (unit for unit, _ in units.most_common() if fits(unit, shape) and not re.match(r"[×x*·]|.*[][]", unit))
    return next(usable, "") or _UNITS_BY_KEY.get(key) or _USUAL_UNITS.get(shape.kind, "")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _texts(list(item) if key == "table" and isinstance(item, Mapping) else item)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif value is not None:
        yield plain_signs(value)


def _cell(value: Any, column: Column) -> Value:
    shape = column.shape
    if isinstance(value, str):
        if shape.writing is Writing.CALENDAR and looks_like_a_date(value):
            return _date(value)
        number, unit = split_quantity(plain_signs(value))
        if number and shape.kind and shape.writing is not Writing.ANYTHING and unit in (column.unit, ""):
            with suppress(ValueError):
                if float(f"{(figure := read_number(number)):.16g}") == figure:  # openpyxl writes 16 digits
                    return figure
        if not (shape.item or shape.may_have_keys or shape.writing is Writing.ANYTHING):
            return str(_unmistakable(value, shape))
    return _text(value, column)


def _date(text: str) -> Value:
    with suppress(ValueError):
        moment = read_calendar(text)
        if moment.tzinfo is None and moment.year >= _FIRST_SPREADSHEET_YEAR and not moment.microsecond:
            return moment
    return text


def _text(value: Any, column: Column) -> str:
    """The plainest form that is read back as the same, and YAML where there is none."""
    value = _unmistakable(value, column.shape)
    exact = flow(value) if not isinstance(value, str) or flow(value)[0] == '"' else f'"{value}"'
    if isinstance(value, str):
        plain = value
    elif isinstance(value, list):
        plain = "; ".join(map(str, value))
    elif all(isinstance(item, str) for item in value.values()):
        plain = "; ".join(f"{key}: {item}" for key, item in value.items())
    else:
        plain = exact[1:-1]
    meant = _read(exact, column)
    # Where one item may stand for a list of one, the two are the same.
    alike = [meant, meant[0]] if isinstance(meant, list) and len(meant) == 1 and column.shape.may_be_single else [meant]
    return plain if plain and _read(plain, column) in alike else exact


def _read(text: str, column: Column) -> Any:
    try:
        return read_cell(text, column.shape, column.unit, Notation(Locale(), "."), Place("", 1))
    except ValueError as error:
        return error


def _unmistakable(value: Any, shape: Shape) -> Any:
    """With 1.2500 for 1.250, which as text in a sheet could be a thousand times as much."""
    if isinstance(value, Mapping):
        keys = {key: _unmistakable(key, shape.other_key) if shape.other_key else key for key in value}
        return {keys[key]: _unmistakable(item, shape.at(key)) for key, item in value.items()}
    if isinstance(value, list):
        return [_unmistakable(item, shape.item or shape) for item in value]
    if shape.writing is Writing.CONDITION:
        return FIGURE_IN_A_CONDITION.sub(lambda found: found[0] + "0" * is_ambiguous(found[3]), value)
    number, _ = split_quantity(value)
    if (shape.kind or shape.writing is Writing.ANYTHING) and is_ambiguous(number):
        return f"{number}0{value[len(number) :]}"
    return value
