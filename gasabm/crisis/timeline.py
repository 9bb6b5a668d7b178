"""The steps of a run and the demand in each, worked out once."""

import math
from typing import NamedTuple

import numpy as np

from gasabm.crisis.clock import SAME_TIME
from gasabm.flow.layout import Array, Layout, integers
from gasabm.model.conditions import Gauge
from gasabm.model.events import Event
from gasabm.model.profiles import Profile
from gasabm.model.units import DAY, MINUTE

RULE_PRECISION = MINUTE


class Day(NamedTuple):
    """The coming 24 h, by profile. `swing` and `drawn` are in seconds of the demand before the profile."""

    mean: Array
    peak: Array
    swing: Array
    drawn: Array
    """How much of the swing is out of the pipes now."""


class Timeline:
    """Ticks fall on every result row and every change of a profile. Between two, each factor is its mean there."""

    def __init__(self, layout: Layout) -> None:
        scenario = layout.scenario
        self.end = scenario.duration or 0.0
        self.rows = np.append(np.arange(math.ceil(self.end / scenario.step - 1e-9)) * scenario.step, self.end)
        profiles = [profile for profile in scenario.profiles if any(row.profile == profile.id for row in layout.exits)]
        column = {profile.id: k + 1 for k, profile in enumerate(profiles)}
        self.claim_profile = integers(column.get(point.profile or "", 0) for point in layout.exits)[layout.claim_exit]
        # Forecasts look a day past the end.
        ticks = _merged(np.append(self.rows, self.end + DAY), [_knots(profile, self.end + DAY) for profile in profiles])
        ramps = any(profile.between == "linear" for profile in profiles)
        watched = {name for event in scenario.events for name in _gauges(event)}
        if ramps and "demand" in watched:  # a rule sees a ramp as the stairs of its steps
            ticks = _subdivided(ticks, min(scenario.hydraulics.max_step, RULE_PRECISION))
        elif scenario.core == "transient" or ramps or "inventory" in watched:  # stocks move even in a steady state
            ticks = _subdivided(ticks, scenario.hydraulics.max_step)
        self.ticks = ticks
        self._every_day_alike = all(profile.repeat and DAY % profile.repeat == 0 for profile in profiles)
        middles = (ticks[:-1] + ticks[1:]) / 2
        self.factors = np.column_stack([np.ones(len(middles)), *(_factor(profile, middles) for profile in profiles)])
        self.first_factors = np.array([1.0, *(_factor(profile, np.zeros(1))[0] for profile in profiles)])
        self._changes = ticks[1:-1][(self.factors[1:] != self.factors[:-1]).any(1)]

    def piece(self, time: float) -> int:
        """The interval between ticks that begins at or before `time`."""
        return int(self.ticks.searchsorted(time + SAME_TIME)) - 1

    def snapped(self, time: float) -> float:
        tick = float(self.ticks[self.piece(time)])
        return tick if time - tick < SAME_TIME else time

    def steps(self, now: float, until: float, most: int) -> tuple[Array, Array]:
        """The ends of up to `most` steps towards `until`, and each one's factors by claim."""
        first, last = self.piece(now), int(self.ticks.searchsorted(until - SAME_TIME))
        last = min(max(last, first + 1), first + most)
        return np.minimum(self.ticks[first + 1 : last + 1], until), self.factors[first:last, self.claim_profile]

    def next_change(self, now: float) -> float:
        k = int(self._changes.searchsorted(now + SAME_TIME))
        return float(self._changes[k]) if k < len(self._changes) else math.inf

    def forecast_stands_until(self, now: float) -> float:
        return math.inf if self._every_day_alike else self.next_change(now) - DAY

    def coming_day(self, now: float) -> Day:
        first, last = self.piece(now), int(self.ticks.searchsorted(now + DAY - SAME_TIME))
        edges = self.ticks[first : last + 1].copy()
        edges[0], edges[-1] = now, now + DAY
        factors, spans = self.factors[first:last], edges[1:] - edges[:-1]
        mean, peak = spans @ factors / DAY, factors.max(0)
        taken = ((factors - mean) * spans[:, None]).cumsum(0)
        lowest = taken.min(0)
        return Day(np.minimum(mean, peak), peak, taken.max(0) - lowest, -lowest)


def _gauges(event: Event) -> set[str]:
    parts = [part for condition in (event.when, event.until) if condition for part in condition.comparisons()]
    return {side.name for part in parts for side in (part.gauge, part.other) if isinstance(side, Gauge)}


def _knots(profile: Profile, until: float) -> Array:
    times = np.array(profile.times)
    if profile.repeat:
        times = (np.append(0.0, times) + profile.repeat * np.arange(math.ceil(until / profile.repeat))[:, None]).ravel()
    return times[times < until]


def _factor(profile: Profile, at: Array) -> Array:
    times, factors = np.array(profile.times), np.array(profile.factors)
    if profile.repeat:
        at = at % profile.repeat
        # The last factor of a period leads to the first of the next.
        if times[0] > 0:
            times, factors = np.append(times[-1] - profile.repeat, times), np.append(factors[-1], factors)
        if times[-1] < profile.repeat:
            times, factors = np.append(times, profile.times[0] + profile.repeat), np.append(factors, profile.factors[0])
    if profile.between == "linear":
        return np.asarray(np.interp(at, times, factors))
    return factors[np.maximum(times.searchsorted(at, "right") - 1, 0)]


def _merged(exact: Array, others: list[Array]) -> Array:
    """All times in order. One that is only a rounding away from an `exact` one is dropped."""
    extra = np.unique(np.concatenate([np.zeros(0), *others]).round(4))
    after = np.minimum(exact.searchsorted(extra), len(exact) - 1)
    distance = np.minimum(np.abs(exact[after] - extra), np.abs(extra - exact[np.maximum(after - 1, 0)]))
    return np.sort(np.concatenate([exact, extra[distance > 1e-3]]))


def _subdivided(ticks: Array, longest: float) -> Array:
    spans = np.diff(ticks)
    parts = np.ceil(spans / longest - 1e-9).astype(np.int64)
    within = np.arange(parts.sum()) - (parts.cumsum() - parts).repeat(parts)
    return np.append(ticks[:-1].repeat(parts) + within * (spans / parts).repeat(parts), ticks[-1])
