"""The steps of a run and the demand in each, worked out once."""

import math
from typing import NamedTuple

import numpy as np

from gasabm.crisis.schedule import SAME_TIME
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.scenario.conditions import Gauge
from gasabm.scenario.events import Event
from gasabm.scenario.profiles import Profile
from gasabm.scenario.quantities.units import DAY, MINUTE
from gasabm.scenario.scenario import Scenario
from gasabm.scenario.weather.weather import HeatingCurve

RULE_PRECISION = MINUTE
COLD_NOTICE = DAY / 4
"""Forecasts go over to a colder day this long before it begins, and to a milder one when it does."""
FORECAST_DAYS = 7
"""How far past the end of the run the weather is read."""


class Day(NamedTuple):
    """The coming 24 h, by column. `swing` and `drawn` are in seconds of the demand before its factor."""

    mean: Array
    peak: Array
    swing: Array
    drawn: Array
    """How much of the swing is out of the pipes now."""


class Timeline:
    """The steps of a run, and the factors of demand in each.

    Ticks fall on every result row and every change of demand. Between two, each factor is its mean there.

    Claims that have the same profile and follow the weather alike share a column of factors. `claim_profile` gives
    each claim's column, and column 0 is constant.
    """

    def __init__(self, index: NetworkIndex) -> None:
        scenario = index.scenario
        self.end = scenario.duration or 0.0
        self.rows = np.append(np.arange(math.ceil(self.end / scenario.step - 1e-9)) * scenario.step, self.end)
        self.claim_profile, self.profiles, self.curves = _columns(index)
        self._heating = [_heating_profile(scenario, curve) if curve else None for curve in self.curves]
        profiles = list(filter(None, self.profiles + self._heating))
        # Forecasts look a day past the end.
        ticks = _merged(np.append(self.rows, self.end + DAY), self._knots(0.0, self.end + DAY))
        ramps = any(profile.between == "linear" for profile in profiles)
        watched = {name for event in scenario.events for name in _gauges(event)}
        if ramps and "demand" in watched:  # a rule sees a ramp as the stairs of its steps
            ticks = subdivided(ticks, min(scenario.hydraulics.max_step, RULE_PRECISION))
        elif scenario.has_linepack or ramps or watched & {"inventory", "fill"}:  # stocks move even in a steady state
            ticks = subdivided(ticks, scenario.hydraulics.max_step)
        self.ticks = ticks
        self._has_linepack = scenario.has_linepack
        middles = (ticks[:-1] + ticks[1:]) / 2
        self._shape, self._weather = factors_of(self.profiles, middles), factors_of(self._heating, middles)
        self.factors = self._shape * self._weather
        self.first_factors = self._factors_at(np.zeros(1))[0]
        self._changes = ticks[1:-1][(self.factors[1:] != self.factors[:-1]).any(1)]
        self._forecasts = self._new_forecasts()

    def _new_forecasts(self) -> Array | None:
        """The only times at which the coming day looks different, or None if it may do so at any time."""
        change, inner = np.diff(self._weather, axis=0), self.ticks[1:-1]
        alike = all(profile.repeat and DAY % profile.repeat == 0 for profile in self.profiles if profile)
        if not alike or (change.any() and not self._has_linepack):
            return None
        return np.union1d(inner[(change > 0).any(1)] - COLD_NOTICE, inner[(change < 0).any(1)])

    def _knots(self, since: float, until: float) -> list[Array]:
        return [knots_of(profile, since, until) for profile in self.profiles + self._heating if profile]

    def piece(self, time: float) -> int:
        """The interval between ticks that begins at or before `time`."""
        return int(self.ticks.searchsorted(time + SAME_TIME)) - 1

    def row_after(self, time: float) -> float | None:
        """The time of the next result row, if there is one."""
        return float(self.rows[k]) if (k := self.rows.searchsorted(time + SAME_TIME)) < len(self.rows) else None

    def snapped(self, time: float) -> float:
        tick = float(self.ticks[self.piece(time)])
        return tick if time - tick < SAME_TIME else time

    def steps(self, now: float, until: float, most: int) -> tuple[Array, Array]:
        """The ends of up to `most` steps towards `until`, and each one's factors by claim."""
        first, last = self.piece(now), int(self.ticks.searchsorted(until - SAME_TIME))
        last = min(max(last, first + 1), first + most)
        return np.minimum(self.ticks[first + 1 : last + 1], until), self.factors[first:last].take(self.claim_profile, 1)

    def next_change(self, now: float) -> float:
        k = int(self._changes.searchsorted(now + SAME_TIME))
        return float(self._changes[k]) if k < len(self._changes) else math.inf

    def changes_between(self, start: float, end: float) -> Array:
        """When demand changes. Past the run, that is known for a day."""
        first, last = self._changes.searchsorted([start, end]).tolist()
        return np.asarray(self._changes[first:last])

    def forecast_stands_until(self, now: float) -> float:
        if self._forecasts is None and self._has_linepack:
            return self.next_change(now) - DAY
        if self._forecasts is None:  # only the peak counts, and that moves as a change comes into view or has passed
            return min(self.next_change(now), self.next_change(now + DAY) - DAY)
        k = int(self._forecasts.searchsorted(now + SAME_TIME))
        return float(self._forecasts[k]) if k < len(self._forecasts) else math.inf

    def coming_day(self, now: float) -> Day:
        """The mean and the swing take the weather one day at a time, as nominations do. A mean that slid from today's
        into tomorrow's would have every call and order changed hour by hour. So does the peak, if line pack bears it.
        """
        first, last = self.piece(now), int(self.ticks.searchsorted(now + DAY - SAME_TIME))
        edges = self.ticks[first : last + 1].copy()
        edges[0], edges[-1] = now, now + DAY
        weather = np.maximum(self._weather[first], self._weather[self.piece(now + COLD_NOTICE)])
        factors, spans = self._shape[first:last] * weather, edges[1:] - edges[:-1]
        # Without line pack the peak takes in a change just 24 h away, so that no review decides when it is seen.
        ahead = factors if self._has_linepack else self.factors[first : self.piece(now + DAY) + 1]
        mean, peak = spans @ factors / DAY, ahead.max(0)
        taken = ((factors - mean) * spans[:, None]).cumsum(0)
        lowest = taken.min(0)
        return Day(np.minimum(mean, peak), peak, taken.max(0) - lowest, -lowest)

    def means_between(self, times: Array) -> Array:
        """From each of these times to the next, the mean factor by column.

        Past the run, profiles go on and the last known weather holds.
        """
        within = times[-1] <= self.ticks[-1]
        knots = [self.changes_between(times[0], times[-1])] if within else self._knots(times[0], times[-1])
        edges = np.sort(np.concatenate([times, *knots]))
        middles = (edges[:-1] + edges[1:]) / 2
        factors = self.factors[self.ticks[1:].searchsorted(middles)] if within else self._factors_at(middles)
        amounts = np.add.reduceat((edges[1:] - edges[:-1])[:, None] * factors, edges.searchsorted(times[:-1]))
        return np.asarray(amounts / (times[1:] - times[:-1])[:, None])

    def _factors_at(self, times: Array) -> Array:
        return np.asarray(factors_of(self.profiles, times) * factors_of(self._heating, times))


def _columns(index: NetworkIndex) -> tuple[Array, list[Profile | None], list[HeatingCurve | None]]:
    """Each claim's column, and by column the exit's profile and the heating curve."""
    scenario = index.scenario
    curves = scenario.weather.heating_curves(index.network) if scenario.weather else [None] * len(index.claim_exit)
    claims = [(index.exits[k].profile, curve) for k, curve in zip(index.claim_exit, curves, strict=True)]
    column = {claim: k for k, claim in enumerate(dict.fromkeys([(None, None), *claims]))}
    profiles = {profile.id: profile for profile in scenario.profiles}
    return (
        integers(column[claim] for claim in claims),
        [profiles[name] if name else None for name, _ in column],
        [curve for _, curve in column],
    )


def _heating_profile(scenario: Scenario, curve: HeatingCurve) -> Profile:
    """A step for each day of the run, and for those after it that a forecast may see, as far as they are known."""
    assert scenario.weather
    days, begins = scenario.weather.run_days(scenario.start, scenario.duration or 0.0)
    factors = scenario.weather.daily_factors(curve)[days.start : days.stop + FORECAST_DAYS]
    factors = factors[~np.isnan(factors.cumsum())]
    times = np.maximum(begins + DAY * np.arange(len(factors)), 0.0)
    return Profile.model_construct(id=curve.station.id, times=tuple(times), factors=tuple(factors))


def _gauges(event: Event) -> set[str]:
    parts = [part for condition in (event.when, event.until) if condition for part in condition.comparisons()]
    return {side.name for part in parts for side in (part.gauge, part.other) if isinstance(side, Gauge)}


def knots_of(profile: Profile, since: float, until: float) -> Array:
    times = np.array(profile.times)
    if profile.repeat:
        periods = np.arange(math.floor(since / profile.repeat), math.ceil(until / profile.repeat))
        times = (np.append(0.0, times) + profile.repeat * periods[:, None]).ravel()
    return times[(since <= times) & (times < until)]


def factors_of(profiles: list[Profile | None], at: Array) -> Array:
    return np.column_stack([_factor(profile, at) if profile else np.ones(len(at)) for profile in profiles])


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


def subdivided(ticks: Array, longest: float) -> Array:
    spans = np.diff(ticks)
    parts = np.ceil(spans / longest - 1e-9).astype(np.int64)
    within = np.arange(parts.sum()) - (parts.cumsum() - parts).repeat(parts)
    return np.append(ticks[:-1].repeat(parts) + within * (spans / parts).repeat(parts), ticks[-1])
