"""Figures, times and lists as they appear in sentences."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from gasabm.scenario.quantities.unit_systems import UnitSystem, rounded
from gasabm.scenario.quantities.units import DAY, HOUR, MINUTE, Kind
from gasabm.scenario.scenario import Scenario

Story = list[tuple[str, list[str]]]
"""Lines by topic."""


@dataclass(frozen=True)
class Wording:
    """Puts a study's figures and times into words. It takes SI values, and times in seconds from the start."""

    scenario: Scenario
    units: UnitSystem

    def amount(self, kg: float) -> str:
        return self.units.say(kg, Kind.MASS)

    def flow(self, kg_per_s: float) -> str:
        return self.units.say(kg_per_s, Kind.FLOW)

    def pressure(self, pa: float) -> str:
        return self.units.say(pa, Kind.PRESSURE)

    def price(self, euros_per_kg: float) -> str:
        return self.units.say(euros_per_kg, Kind.PRICE)

    def day(self, seconds: float) -> str:
        """As in "6 Jan", for a study with a calendar."""
        return self.time(seconds).rpartition(" ")[0]

    def time(self, seconds: float, joint: str = " ") -> str:
        """As in "6 Jan 03:30", or "hour 27.5" without a calendar."""
        start = self.scenario.start
        if start is None:
            return f"hour {round(seconds / HOUR, 2):g}"
        moment = start + timedelta(minutes=round(seconds / MINUTE))
        year = f" {moment.year}" if (self.scenario.duration or 0) > 300 * DAY else ""
        return f"{moment.day} {moment:%b}{year}{joint}{moment:%H:%M}"

    def at(self, seconds: float) -> str:
        return f"{'on' if self.scenario.start else 'at'} {self.time(seconds, ' at ')}"

    def in_turn(self, times: Iterable[float]) -> list[str]:
        """As `at`, without repeating a day that has just been named."""
        parts = [self.at(time).rpartition("at ") for time in times]
        days = [None, *(day for day, _, _ in parts)]
        return [f"{'' if day == last else day}at {time}" for (day, _, time), last in zip(parts, days, strict=False)]

    @property
    def start(self) -> str:
        start = self.scenario.start
        return f"{start.day} {start:%b %Y %H:%M %Z}".rstrip() if start else "hour 0"


def on_core(scenario: Scenario, own_core: str | None) -> str:
    return f"on the user's own core {own_core}" if own_core else f"on the {scenario.core} core"


def share(part: float, whole: float) -> str:
    """To a tenth of a per cent, but never rounds some to none, or nearly all to all."""
    in_100 = round(100 * part / whole, 6) if whole else 0.0
    if part > 0 and in_100 < 0.1:
        return "under 0.1 %"
    return "over 99.9 %" if 99.9 < in_100 < 100 else f"{round(in_100, 1):g} %"


def days(seconds: float) -> str:
    return f"{rounded(round(seconds / DAY, 1))} d"


def money(euros: float) -> str:
    for size, word in ((1e9, " billion"), (1e6, " million")):
        if euros >= size:
            return f"{rounded(euros / size)}{word} EUR"
    return f"{rounded(euros)} EUR"


def money_unit(largest: float) -> tuple[float, str]:
    """For a column or an axis of EUR: what to divide by, and the unit."""
    return (1e6, "million EUR") if largest >= 1e5 else (1.0, "EUR")


def listed(parts: Iterable[str], most: int = 4) -> str:
    """As in "a, b and c", or "a, b, c and 7 more"."""
    names = list(parts)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def spaced(keyword: str) -> str:
    return keyword.replace("_", " ")


def capital(text: str) -> str:
    """For text that begins with a word of ours. A user's id must keep its case."""
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    return f"{capital(text)}."


def converted(value: float, kind: Kind, units: UnitSystem) -> str:
    """An SI value for a column whose header names the unit."""
    return "unlimited" if value == math.inf else rounded(units.convert(float(value), kind))


def figure(value: float) -> str:
    """As `rounded`, but a tiny chance or risk keeps its digits."""
    return rounded(value) if value == 0 or abs(value) > 1e-6 else f"{value:.2g}"


def percent(part: float) -> str:
    """A part of 1, such as a chance, to three digits however small it is."""
    return "over 99.9 %" if 0.999 < part < 1 - 1e-12 else f"{figure(100 * part)} %"
