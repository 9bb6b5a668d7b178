"""What a spreadsheet's number format makes of a figure, as ECMA-376 part 1, 18.8.31 has it."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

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
