"""Conditions, such as "pressure(D) < 35 bara and time > 2 h". They are parsed into data, never run as Python."""

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from gasabm.scenario.keys.catalogue import Catalogue, Target
from gasabm.scenario.keys.fields import SHARE, Reads, keyword, read_moment
from gasabm.scenario.keys.shape import Shape, Writing
from gasabm.scenario.keys.stocks import is_a_share, stock
from gasabm.scenario.mistakes import suggest
from gasabm.scenario.network.tables import ELEMENT_TABLES, STORE_TABLES
from gasabm.scenario.quantities.dates import is_a_date, read_time_of_day, seconds_until, time_of_day
from gasabm.scenario.quantities.units import DAY, Basis, Kind, find_unit, read_quantity, split_quantity

LEVELS = ("normal", "early_warning", "alert", "emergency")
_AREAS = ("zones", "states")


class GaugeType(NamedTuple):
    """A kind of gauge: its quantity, the tables that it can be read at, and its wording."""

    kind: Kind
    tables: tuple[str, ...]
    phrase: str
    hydraulic: bool = False


GAUGES = {
    "pressure": GaugeType(Kind.PRESSURE, ("nodes",), "the pressure at {}", hydraulic=True),
    "flow": GaugeType(Kind.FLOW, ELEMENT_TABLES, "the flow of {}"),
    "power": GaugeType(Kind.POWER, ("compressors",), "the shaft power of {}", hydraulic=True),
    "inventory": GaugeType(Kind.MASS, STORE_TABLES, "the inventory of {}"),
    "fill": GaugeType(Kind.SHARE, (*STORE_TABLES, *_AREAS), "the fill of {}"),
    "temperature": GaugeType(Kind.TEMPERATURE, (*_AREAS, "stations"), "the day's mean temperature in {}"),
    "linepack": GaugeType(Kind.MASS, _AREAS, "the line pack of {}", hydraulic=True),
    "min_pressure": GaugeType(Kind.PRESSURE, _AREAS, "the lowest pressure in {}", hydraulic=True),
    "supply": GaugeType(Kind.FLOW, _AREAS, "the supply from the sources in {}"),
    "demand": GaugeType(Kind.FLOW, _AREAS, "the demand in {}"),
    "unserved": GaugeType(Kind.FLOW, _AREAS, "the unserved demand in {}"),
    "gap": GaugeType(Kind.FLOW, ("states",), "the gap of {}"),
    "level": GaugeType(Kind.NUMBER, ("states",), "the crisis level of {}"),
    "price": GaugeType(Kind.PRICE, ("states",), "the price in {}"),
    "cover": GaugeType(Kind.SPAN, ("states",), "the cover of {}"),
    "lost_capacity": GaugeType(Kind.SHARE, ("states",), "the lost share of the entry capacity of {}"),
    "time": GaugeType(Kind.SPAN, (), "the time"),
    "time_of_day": GaugeType(Kind.SPAN, (), "the time of day"),
}
_RELATIONS: dict[str, tuple[Callable[[float, float], bool], str]] = {
    "<": (operator.lt, "is below"),
    "<=": (operator.le, "is at most"),
    ">": (operator.gt, "is above"),
    ">=": (operator.ge, "is at least"),
    "==": (operator.eq, "is"),
    "!=": (operator.ne, "is not"),
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!="}
_MOST_TOKENS, _LONGEST = 200, 5000
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<word>(?:and|or|not)\b|[()])
      | (?P<relation><=|>=|==|!=|[<>=≤≥≠])
      | (?P<gauge>(?P<name>[^\W\d]\w*)\s*\((?P<argument>(?:[^()]|\([^()]*\))*)\)|time(?:[_\ ]of[_\ ]day)?\b)
      | (?P<value>(?:(?!\s(?:and|or)\b)(?:bar\([ag]\)|[^()<>=!≤≥≠]))+)
    )""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Gauge:
    """A quantity that can be read from a run, such as the pressure at one node."""

    name: str
    target: Target

    def __str__(self) -> str:
        return GAUGES[self.name].phrase.format(self.target)


@dataclass(frozen=True)
class Value:
    """A constant in a condition, in SI units and as it was written."""

    si: float
    written: str

    def __str__(self) -> str:
        return self.written


Reading = Callable[[Gauge], float]


@dataclass(frozen=True)
class Comparison:
    """A condition that compares a gauge with a constant or another gauge."""

    gauge: Gauge
    relation: str
    other: Gauge | Value

    def holds(self, read: Reading) -> bool:
        other = read(self.other) if isinstance(self.other, Gauge) else self.other.si
        return _RELATIONS[self.relation][0](read(self.gauge), other)

    def comparisons(self) -> Iterator["Comparison"]:
        yield self

    def moments(self, since: float, until: float) -> Iterator[float]:
        """The times at which it is known beforehand to change. A run must look at each."""
        if self.gauge.name == "time" and isinstance(self.other, Value):
            yield self.other.si

    def __str__(self) -> str:
        return f"{self.gauge} {_RELATIONS[self.relation][1]} {self.other}"


@dataclass(frozen=True)
class Reached(Comparison):
    """A condition that is a time alone. It holds from then on."""

    other: Value


@dataclass(frozen=True)
class DailyComparison(Comparison):
    """A comparison of the time of day, which it works out from the time of the run."""

    start: datetime
    other: Value

    def holds(self, read: Reading) -> bool:
        now = self.start + timedelta(seconds=round(read(self.gauge), 3))
        return _RELATIONS[self.relation][0](time_of_day(now), self.other.si)

    def moments(self, since: float, until: float) -> Iterator[float]:
        today = datetime.combine((self.start + timedelta(seconds=since)).date(), datetime.min.time())
        for day in range(int((until - since) // DAY) + 2):
            for clock in (0.0, self.other.si):
                if since < (moment := seconds_until(today + timedelta(day, clock), self.start)) <= until:
                    yield moment

    def __str__(self) -> str:
        return f"the time of day is {self.other} or later" if self.relation == ">=" else f"it is before {self.other}"


@dataclass(frozen=True)
class Junction:
    """Conditions joined by `and` or `or`, or one negated by `not`."""

    word: str
    parts: tuple["Condition", ...]

    def holds(self, read: Reading) -> bool:
        truths = (part.holds(read) for part in self.parts)
        if self.word == "not":
            return not next(truths)
        return all(truths) if self.word == "and" else any(truths)

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()

    def __str__(self) -> str:
        said = [f"({part})" if isinstance(part, Junction) else str(part) for part in self.parts]
        return f"it is not so that {said[0]}" if self.word == "not" else f" {self.word} ".join(said)


Condition = Comparison | Junction


def gauges_in(condition: Condition) -> list[Gauge]:
    sides = (side for part in condition.comparisons() for side in (part.gauge, part.other))
    return list(dict.fromkeys(side for side in sides if isinstance(side, Gauge)))


class _Parser:
    """Parses a condition by recursive descent: `or` binds loosest, then `and`, then `not`."""

    def __init__(self, text: str, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.tokens: list[re.Match[str]] = []
        position = 0
        while position < len(text):
            token = _TOKEN.match(text, position)
            if token is None:
                raise ValueError(f'"{text[position:].strip()}" makes no sense there.')
            if len(self.tokens) == _MOST_TOKENS:
                raise ValueError("it is too long. Split it into several rules.")
            self.tokens.append(token)
            position = token.end()

    def whole(self) -> Condition:
        condition = self.joined("or")
        if self.tokens:
            raise ValueError(f'"{self.tokens[0].group().strip()}" is unexpected. Join comparisons with and, or, not.')
        return condition

    def skip(self, word: str) -> bool:
        found = bool(self.tokens) and (self.tokens[0]["word"] or "").lower() == word
        if found:
            self.tokens.pop(0)
        return found

    def joined(self, word: str) -> Condition:
        parts: list[Condition] = []
        while not parts or self.skip(word):
            parts.append(self.joined("and") if word == "or" else self.single())
        return parts[0] if len(parts) == 1 else Junction(word, tuple(parts))

    def single(self) -> Condition:
        if self.skip("not"):
            return Junction("not", (self.single(),))
        if not self.skip("("):
            return self.comparison()
        inner = self.joined("or")
        if not self.skip(")"):
            raise ValueError("a bracket is not closed.")
        return inner

    def comparison(self) -> Comparison:
        left = self.operand()
        if not self.tokens or not self.tokens[0]["relation"]:
            raise ValueError('a comparison is expected, as in "pressure(NODE) < 35 barg".')
        sign = self.tokens.pop(0)["relation"]
        relation, right = _SIGNS.get(sign, sign), self.operand()
        if isinstance(left, str):
            left, relation, right = right, _MIRRORED[relation], left
        if isinstance(left, str):
            raise ValueError(f"nothing in it is read from the run. Use {', '.join(GAUGES)}, as in pressure(NODE).")
        if relation in ("==", "!=") and left.name != "level":
            raise ValueError(f"{left} is hardly ever exactly one value. Compare it with < or >.")
        if isinstance(right, Gauge) and GAUGES[right.name].kind != GAUGES[left.name].kind:
            raise ValueError(f"{left} cannot be compared with {right}.")
        if isinstance(right, Gauge) and "time_of_day" in (left.name, right.name):
            raise ValueError("the time of day can only be compared with one such as 18:00.")
        if not GAUGES[left.name].tables:
            # "After 5 h" has no first moment, so it counts from 5 h itself.
            relation = {">": ">=", "<=": "<"}.get(relation, relation)
        if left.name == "time_of_day":
            if self.catalogue.start is None:
                raise ValueError("a time of day needs a calendar. Give the scenario a start.")
            clock = Value(read_time_of_day(str(right)), str(right))
            return DailyComparison(replace(left, name="time"), relation, clock, self.catalogue.start)
        return Comparison(left, relation, right if isinstance(right, Gauge) else Value(self.value(right, left), right))

    def operand(self) -> Gauge | str:
        token = self.tokens.pop(0) if self.tokens else None
        if token is None or not (token["gauge"] or token["value"]):
            raise ValueError("one side of a comparison is missing.")
        if token["value"]:
            return token["value"].strip()
        name = keyword(token["name"] or token["gauge"])
        if name not in GAUGES:
            raise ValueError(f'"{token["name"]}" cannot be read from a run.{suggest(name, GAUGES)}')
        if GAUGES[name].hydraulic and self.catalogue.lacks_pressures:
            raise ValueError(f"the fair core knows no {name}. Use another gauge, or a hydraulic core.")
        if not GAUGES[name].tables:
            return Gauge(name, Target("", ""))
        place, tables = token["argument"].strip().strip("'\""), GAUGES[name].tables
        if "stations" in tables and any(place in self.catalogue.names.get(table, ()) for table in _AREAS):
            tables = _AREAS  # a station is often named after its zone
        return Gauge(name, self.catalogue.resolve(place, tables))

    def value(self, written: str, gauge: Gauge) -> float:
        if gauge.name == "time":
            return read_moment(written, self.catalogue)
        if gauge.name == "inventory" and is_a_share(written):
            return float(stock(self.catalogue.capacities.get(gauge.target, 0.0)).read(written, self.catalogue))
        if GAUGES[gauge.name].kind is Kind.SHARE:
            return float(SHARE.read(written, self.catalogue))
        if gauge.name != "level":
            return read_quantity(written, GAUGES[gauge.name].kind, self.catalogue.basis)
        if written in ("0", "1", "2", "3"):
            return float(written)
        if keyword(written) not in LEVELS:
            raise ValueError(f'"{written}" is not a crisis level.{suggest(written, LEVELS)}')
        return float(LEVELS.index(keyword(written)))


def is_a_time(text: str) -> bool:
    """Whether a condition is a calendar time or a span from the start, and nothing else."""
    number, unit = split_quantity(text)
    is_a_span = bool(number) and find_unit(unit, Kind.SPAN, Basis()) is not None
    return is_a_span or (is_a_date(text) and not re.search("[<>=≤≥≠]", text))


def read_condition(written: object, catalogue: Catalogue) -> Condition:
    text = " ".join(str(written).split())
    if len(text) > _LONGEST:
        raise ValueError(f'"{text[:40]}..." is too long. Split it into several rules.')
    if is_a_time(text):
        return Reached(Gauge("time", Target("", "")), ">=", Value(read_moment(written, catalogue), text))
    try:
        return _Parser(text, catalogue).whole()
    except ValueError as error:
        raise ValueError(f'in "{text}": {error}') from None


def read_gauge(text: str, catalogue: Catalogue) -> Gauge:
    """One side of a comparison alone, such as "pressure(D)"."""
    parser = _Parser(text.strip(), catalogue)
    if not isinstance(gauge := parser.operand(), Gauge) or parser.tokens or not GAUGES[gauge.name].tables:
        raise ValueError(f'"{text}" is no gauge of an element, zone or state. Write one such as "pressure(NODE)".')
    return gauge


CONDITION = Reads(read_condition, "condition, or time", shape=Shape(writing=Writing.CONDITION))
