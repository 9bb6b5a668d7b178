"""The quantity in a number cell, by its header and by what its format shows (ECMA-376 part 1, 18.8.31)."""

import math
import operator
import re
from functools import lru_cache
from typing import NamedTuple

from gasabm.formats.tables.notation import Notation, fits
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.mistakes import Mistake, Place
from gasabm.scenario.quantities.numbers import plain_signs, shortest
from gasabm.scenario.quantities.units import MULTIPLES, Basis, joined, read_quantity

_MULTIPLES = MULTIPLES | {"k": 1e3, "tsd": 1e3, "m": 1e6, "mn": 1e6, "mm": 1e6, "b": 1e9, "mrd": 1e9}
_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | \\(?P<escaped>.) | \[\$(?P<currency>[^\]-]*)[^\]]*\]
    | \[(?P<relation>[<>]=?|<>|=)\ *(?P<bound>-?\d+(?:\.\d+)?(?:E[+-]?\d+)?)\]
    | \[[^\]]*\] | [_*].
    | (?P<digits>General|E[+-]|[0#?@]) | (?P<mark>[.,%;]) | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
# A comma between digits groups them. Each one after the last digit, or just before the point, divides by 1,000.
_SCALING = re.compile(r"(?<=[0.]),+(?![0,])")


class Display(NamedTuple):
    """One section of a format."""

    divisor: float = 1.0
    is_percent: bool = False
    text: str = ""
    """What it shows beside the digits, such as a unit."""
    condition: tuple[str, float] | None = None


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


def display_of(value: float, number_format: str) -> Display:
    """The section that shows this value."""
    sections = _sections(number_format)
    signs = ((">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0))
    for section, sign in zip(sections[:-1], signs, strict=False):
        relation, bound = section.condition or sign
        if _RELATIONS[relation](value, bound):
            return section
    # A zero is often shown as a dash, without the unit that the others have.
    return sections[-1] if value or sections[-1].text else sections[0]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[Display]:
    """Those for numbers. A fourth, or a last one with @, is for text."""
    groups: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format):
        if token["mark"] == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    for_numbers = [tokens for tokens in groups[:3] if all(token["digits"] != "@" for token in tokens)]
    return list(map(_section, for_numbers)) or [Display()]


def _section(tokens: list[re.Match[str]]) -> Display:
    pattern = "".join("0" if token["digits"] else token["mark"] or "" for token in tokens)
    text = "".join(token["quoted"] or token["escaped"] or token["currency"] or token["bare"] or "" for token in tokens)
    condition = next(((token["relation"], float(token["bound"])) for token in tokens if token["relation"]), None)
    divisor = 1000.0 ** min(len("".join(_SCALING.findall(pattern))), 100)
    return Display(divisor, "%" in pattern, _without_signs(text), condition)


def _without_signs(text: str) -> str:
    """Accountants put a negative figure in brackets; those of bar(g) stay."""
    text = text.strip(" \xa0+-−–")
    return text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text
