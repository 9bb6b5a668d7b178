"""Brings figures, dates and keys to the one spelling that the model needs no context for.

1,250 and 03/04/2009 mean something only beside their neighbours. So a table or a file is read as a whole, and such a
value is settled by what the others prove or the study states. If nothing settles it, it is refused.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from gasabm.scenario.conditions import is_a_time
from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.document import place_of
from gasabm.scenario.keys.fields import choice, keyword
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.keys.stocks import is_a_share
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError, Text
from gasabm.scenario.quantities.dates import Order, in_order, looks_like_a_date, order_proved_by
from gasabm.scenario.quantities.numbers import (
    NUMBER,
    ambiguous,
    decimal_mark,
    has_thousands_mark,
    is_ambiguous,
    plain_signs,
    read_number,
    shortest,
)
from gasabm.scenario.quantities.units import Basis, Kind, find_unit, joined, split_quantity

T = TypeVar("T")
MARKS = {"point": ".", "comma": ","}
OR_STATE_THE_MARK = ' Or give the study the key "decimal_mark: comma" or "point".'
ORDERS = ("day_first", "month_first")
_BEFORE_A_VALUE = r"(^|[<>=≤≥≠]|\b(?:and|or|not)\s)(\s*)"
FIGURE_IN_A_CONDITION = re.compile(rf"{_BEFORE_A_VALUE}(-?\d[\d.,]*)(?![\w.,]*[-/:)]\d)", re.IGNORECASE)
_DATE_IN_A_CONDITION = re.compile(rf"{_BEFORE_A_VALUE}(\d\d?[-/]\d\d?[-/]\d{{4}})", re.IGNORECASE)
_DATE_PATTERN = re.compile(r"(?i)[dmyhjt\W]+")
_BASIS = Basis()
TIME = Shape(Kind.SPAN, writing=Writing.CALENDAR)


@dataclass(frozen=True)
class Locale:
    """The encoding, decimal mark and date order that a scenario file states for itself and its tables."""

    encoding: str | None = None
    mark: str | None = None
    order: Order | None = None
    assumed: list[Mistake] = field(default_factory=list)
    """Gathers what was assumed or left out in reading them."""

    @classmethod
    def stated(cls, written: Mapping[str, Any], assumed: list[Mistake]) -> "Locale":
        keys = {keyword(key): value for key, value in written.items() if value is not None}
        chosen: dict[str, Any] = {}
        for key, words in (("decimal_mark", MARKS), ("date_order", ORDERS)):
            try:
                chosen[key] = choice(*words).read(keys[key], Catalogue()) if key in keys else None
            except ValueError as error:
                raise ScenarioError([Mistake(str(error), key, place_of(keys[key]))]) from None
        encoding = str(keys["encoding"]) if "encoding" in keys else None
        return cls(encoding, MARKS.get(chosen["decimal_mark"]), chosen["date_order"], assumed)


def is_unit(text: str, kind: Kind) -> bool:
    return find_unit(joined("", plain_signs(text)).strip(), kind, _BASIS) is not None


def fits(unit: str, shape: Shape) -> bool:
    """Whether a figure of this shape may have this unit."""
    return bool(shape.kind and is_unit(unit, shape.kind)) or bool(shape.share_of and is_a_share(joined("1", unit)))


class Notation:
    """Reads the figures and dates of one table or file. `usual_mark` holds unless a figure proves the other."""

    def __init__(self, locale: Locale, usual_mark: str | None) -> None:
        self.locale, self.usual_mark = locale, usual_mark
        self.mistakes: list[Mistake] = []
        self._marks: set[str] = set()
        self._grouped: set[Shape] = set()
        self._orders: set[Order] = set()
        self._taken_for_decimal: set[str] = set()
        self._knows_all = False

    def whole(self, read: Callable[[], T]) -> T:
        """Calls `read`, and again if what came later changes the sense of what came before. Fills `mistakes`."""
        result = read()
        if self._orders or self._taken_for_decimal - {self.mark}:
            self._knows_all, self.mistakes = True, []
            result = read()
        return result

    @property
    def mark(self) -> str | None:
        if self.locale.mark or not self._marks:
            return self.locale.mark or self.usual_mark
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    def number(self, written: str, shape: Shape) -> float:
        if not is_ambiguous(written):
            if mark := decimal_mark(written):
                self._marks.add(mark)
            if has_thousands_mark(written):
                self._grouped.add(shape)
            return read_number(written)
        own = written[-4]
        if not self._knows_all:
            self._taken_for_decimal.add(own)
            return read_number(written, own)
        # Even where the decimal mark is proved, the other one in "1.200" may be a slip as well as a thousands mark.
        if self.mark == own or self.locale.mark or (self.mark and shape in self._grouped):
            return read_number(written, self.mark)
        raise ValueError(ambiguous(written) + OR_STATE_THE_MARK)

    def single(self, text: str, shape: Shape, unit: str = "") -> str:
        """A value that is neither a list nor keys. `unit` is that of its column."""
        if shape.writing is Writing.CONDITION and (is_a_time(text) or (unit and NUMBER.fullmatch(text))):
            shape = TIME
        if shape.writing is Writing.CONDITION:
            text = _DATE_IN_A_CONDITION.sub(lambda found: found[1] + found[2] + self.date(found[3]), text)
            return FIGURE_IN_A_CONDITION.sub(lambda found: self._in_a_condition(found, shape), text)
        if shape.writing in (Writing.CALENDAR, Writing.ANYTHING) and looks_like_a_date(text):
            return self.date(text, unit) if shape.writing is Writing.CALENDAR else text
        if not shape.kind and shape.writing is not Writing.ANYTHING:
            return text
        number, rest = split_quantity(plain_signs(text))
        # "12 34" must not become a figure by being joined anew, and a lone number of an unknown kind may be a name.
        if not number or rest[:1].isdigit() or not (shape.kind or rest or unit or is_ambiguous(number)):
            return text
        if not shape.kind and rest and text[len(number) : len(number) + 1] != " " and not is_ambiguous(number):
            return text
        return joined(shortest(self.number(number, shape)), rest or unit)

    def _in_a_condition(self, found: re.Match[str], shape: Shape) -> str:
        before, space, number = found.groups()
        return f"{before}{space}{shortest(self.number(number, shape))}" if is_ambiguous(number) else found.group()

    def date(self, text: str, unit: str = "") -> str:
        """A header may name the time zone of its column, or only show the pattern of its dates."""
        if order := order_proved_by(text):
            self._orders.add(order)
        proved = next(iter(self._orders)) if self._knows_all and len(self._orders) == 1 else None
        text = in_order(text, self.locale.order or proved)
        return text if not unit or _DATE_PATTERN.fullmatch(unit) or is_unit(unit, Kind.SPAN) else f"{text} {unit}"

    def made_a_date(self, moment: datetime, unit: str) -> str:
        """A spreadsheet that expects the other order leaves 13/04/2009 as text, but takes 03/04/2009 the wrong way."""
        if self._knows_all and self._orders and moment.month != moment.day <= 12:
            mend = "Make all of them dates, or write them as year-month-day, and check this one."
            raise ValueError(f"others were left as text, so {moment:%Y-%m-%d} may have day and month swapped. {mend}")
        return self.date(moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes"), unit)

    def nested(self, value: Any, shape: Shape, unit: str = "", subject: str = "") -> Any:
        """A copy of what YAML gave, with its keys, figures and dates in the plain spelling."""
        if isinstance(value, Text):
            try:
                plain = self.single(value, shape, unit)
            except ValueError as error:
                self.mistakes.append(Mistake(str(error), subject, value.place))
                return value
            return value if plain == value else Text.at(plain, value.place)
        if isinstance(value, list):
            return [self.nested(item, shape.item or shape, unit, subject) for item in value]
        if not isinstance(value, dict):
            return value
        keys: dict[str, Any] = {}
        for written, item in value.items():
            key = known_key(written, shape)
            if shape.other_key:
                key = self.nested(key, shape.other_key, unit, subject)
            if key in keys:
                self.mistakes.append(Mistake(f'"{key}" is given twice. Remove one.', place=place_of(written)))
            keys[key] = self.nested(item, shape.at(key), "" if shape.other_key else unit, str(key))
        return keys


def known_key(written: str, shape: Shape) -> str:
    """One of the shape's keys in whatever letter case, or else what was written."""
    if written in shape.keys or keyword(written) not in shape.keys:
        return written
    return Text.at(keyword(written), place_of(written) or Place(""))
