"""The quantity in a cell that holds a number, judged by its header and by what its format shows."""

import math

from gasabm.formats.tables.notation import Notation, fits
from gasabm.formats.tables.number_formats import display_of
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import Mistake, Place
from gasabm.scenario.quantities.numbers import plain_signs, shortest
from gasabm.scenario.quantities.units import MULTIPLES, Basis, joined, read_quantity

_MULTIPLES = MULTIPLES | {"k": 1e3, "tsd": 1e3, "m": 1e6, "mn": 1e6, "mm": 1e6, "b": 1e9, "mrd": 1e9}


def read_figure(value: float, number_format: str, shape: Shape, unit: str, notation: Notation, place: Place) -> str:
    """`unit` is the header's. Raises ValueError where the cell could be either of two quantities."""
    display, held = display_of(value, number_format), joined(shortest(value), unit)
    if display.is_percent:
        return f"{_digits(value * 100 / display.divisor)} %"
    text = plain_signs(display.text)
    shown, is_a_unit = joined(_digits(value / display.divisor), text), bool(text) and fits(text, shape)
    if display.divisor == 1 and is_a_unit:
        return joined(shortest(value), text)
    if not value or display.divisor == _multiple(text, display.divisor):
        if shape.kind and display.divisor == 1 and _may_be_another_unit(text.lower(), unit.lower()):
            message = f'the format {number_format} shows "{text}", which is no unit of {shape.kind}.'
            taken = f"Such cells are read {f'in {unit}' if unit else 'without it'}. Check that."
            notation.locale.assumed.append(Mistake(f"{message} {taken}", place=place._replace(line=0, column=0)))
        return held
    if is_a_unit and unit and _are_equal(held, shown, shape):
        return held
    if is_a_unit and (not unit or _are_equal(joined("1", unit), joined("1", text), shape)):
        return shown
    mend = "Give it the format General, and the figure that is meant."
    raise ValueError(f'this holds "{held}", but its format {number_format} shows "{shown}". {mend}')


def _multiple(text: str, divisor: float) -> float:
    """Where the format divides nothing, a small m is rather metres or minutes."""
    return 1 if text == "m" and divisor == 1 else _MULTIPLES.get(text.lower().rstrip("."), 1)


def _digits(number: float) -> str:
    """A spreadsheet shows 15 at most."""
    return shortest(float(f"{number:.15g}"))


def _are_equal(one: str, other: str, shape: Shape) -> bool:
    assert shape.kind
    try:
        return math.isclose(read_quantity(one, shape.kind, Basis()), read_quantity(other, shape.kind, Basis()))
    except ValueError:
        return False


def _may_be_another_unit(text: str, unit: str) -> bool:
    """bar under [barg] and m3/h under [Nm3/h] only say less than the header."""
    return any(map(str.isalnum, text)) and text not in (unit[1:], unit[:-1], unit.partition("/")[0])
