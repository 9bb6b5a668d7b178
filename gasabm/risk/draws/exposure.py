"""The chance of a hazard in one study, and the draws of when and where it occurs.

There are two ways to draw it. `Pooled` has one stream for the hazard, and `ByElement` one for each element.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.risk.draws import windows
from gasabm.risk.draws.strata import pick
from gasabm.risk.draws.streams import Members, Stream
from gasabm.risk.draws.windows import Windows
from gasabm.scenario.assessments.hazards import Hazard, TargetGroup
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.scenario import Scenario

Sizes = Mapping[str, float]
"""By element: what the hazard's rate is multiplied by."""
_LEAST_MEAN = 1e-200
"""Stands for a mean count of zero, so that it can be divided by."""


class Occurrence(NamedTuple):
    """One failure drawn from a hazard: what fails, when, for how long and by how much."""

    hazard: Hazard
    targets: tuple[Target, ...]
    at: float
    lasts: float | None
    outage: float | None
    raised_by: str | None
    delay: float | None = None
    """Of ships."""

    @property
    def events(self) -> list[Event]:
        return [self.hazard.event(target, self.at, self.lasts, self.outage, self.delay) for target in self.targets]


class Raising(NamedTuple):
    """What another hazard adds to this one's rate in a run."""

    by: str
    extra: float
    """As a multiple of the rate."""
    spells: Windows


class Exposure(ABC):
    """A hazard over the period of one scenario, from which occurrences are drawn."""

    def __init__(self, hazard: Hazard, scenario: Scenario, size: float) -> None:
        self.hazard = hazard
        self.windows = hazard.windows(scenario.start, scenario.duration or 0.0)
        self.size = size * hazard.seasonal_factor
        self.own = self.size * windows.length(self.windows)
        """The occurrences to expect without any raising, over the rate."""
        self._values, self._weights = hazard.likelihood.nodes()
        self._chances = self.chance_at(self._values)
        self.chance = min(float(self._weights @ self._chances), 1.0)
        """That it occurs of itself at least once, averaged over an uncertain rate."""

    def chance_at(self, likelihood: Array) -> Array:
        return -np.expm1(-likelihood * self.own) if self.hazard.rate else likelihood * bool(self.windows)

    def rate(self, occurs: bool, share: float) -> float:
        """An uncertain rate, by Bayes' rule: high ones are likelier in runs in which the hazard occurs."""
        likely = self._chances if occurs else np.exp(-self._values * self.own)
        return float(self._values[pick(np.cumsum(self._weights * likely), share)])

    def added_by(self, raising: Raising) -> float:
        """The further occurrences to expect, over the rate."""
        return raising.extra * self.size * windows.length(raising.spells)

    @abstractmethod
    def occurrences(self, rate: float, stream: Stream) -> Iterator[Occurrence]:
        """A Poisson process, given that it has at least one occurrence."""

    @abstractmethod
    def raised(self, rate: float, raising: Raising, stream: Stream) -> Iterator[Occurrence]:
        """A Poisson process at the extra rate, within the spells."""

    def _occurrence(
        self, group: TargetGroup, at: float, length: float, severity: float, raised_by: str | None
    ) -> Occurrence:
        hazard = self.hazard
        lasts = max(hazard.lasts.quantile(length), 1.0) if hazard.lasts else None
        whole = None if hazard.rupture or hazard.changes or hazard.delay_ships or hazard.cancel_ships else 1.0
        outage = hazard.outage.quantile(severity) if hazard.outage else whole
        delay = max(hazard.delay_ships.quantile(severity), 1.0) if hazard.delay_ships else None
        return Occurrence(hazard, group.targets, at, lasts, outage, raised_by, delay)


class Pooled(Exposure):
    """One process for the hazard, each of whose occurrences picks what it strikes.

    This is for a hazard whose targets fail together, and for every hazard of a study that was saved in format 1.
    """

    def __init__(self, hazard: Hazard, scenario: Scenario) -> None:
        self._groups = hazard.target_groups(scenario.network)
        self._sizes = np.cumsum([group.size for group in self._groups])
        super().__init__(hazard, scenario, float(self._sizes[-1]))

    def occurrences(self, rate: float, stream: Stream) -> Iterator[Occurrence]:
        mean = rate * self.own
        return self._from(_first_of_some(mean, stream()), mean, self.windows, stream, None)

    def raised(self, rate: float, raising: Raising, stream: Stream) -> Iterator[Occurrence]:
        mean = rate * self.added_by(raising)
        return self._from(_wait(mean, stream()), mean, raising.spells, stream, raising.by)

    def _from(self, first: float, mean: float, within: Windows, stream: Stream, by: str | None) -> Iterator[Occurrence]:
        for share, where, length, severity in _arrivals(first, mean, stream):
            group = self._groups[pick(self._sizes, where)]
            yield self._occurrence(group, windows.moment(within, share), length, severity, by)


class ByElement(Exposure):
    """A process for each element, from a stream that bears its name.

    `sizes` has the elements of all the variants, each as large as it is in any. Every variant draws them all, so all
    have the same chance and the same occurrences. It then keeps each with the chance of its own size over that one,
    which leaves a Poisson process of its own rate.
    """

    def __init__(self, hazard: Hazard, scenario: Scenario, sizes: Sizes) -> None:
        self._groups = {element_of(group): group for group in hazard.target_groups(scenario.network)}
        self._names = sorted(sizes)
        self._members, self._sizes = Members(self._names), np.array([sizes[name] for name in self._names])
        super().__init__(hazard, scenario, math.fsum(self._sizes))

    def occurrences(self, rate: float, stream: Stream) -> Iterator[Occurrence]:
        """Of an endless row of periods, the run is the first in which any element fails.

        So a further element either fails alone in an earlier period, or changes nothing for the others. An element's
        first period is geometric, and says nothing about when it fails within that period.
        """
        means = self._means(rate)
        periods = np.floor(-np.log(stream.one_for_each(self._members)) / means)
        for k in np.flatnonzero(periods == periods.min()):
            yield from self._of_element(k, float(means[k]), stream, None)

    def raised(self, rate: float, raising: Raising, stream: Stream) -> Iterator[Occurrence]:
        """They are drawn for the whole run, so that a further spell leaves those in the other spells alone."""
        means = self._means(rate * raising.extra)
        for k in np.flatnonzero(stream.one_for_each(self._members) < -np.expm1(-means)):
            drawn = self._of_element(k, float(means[k]), stream, raising.by)
            yield from (row for row in drawn if windows.holds(raising.spells, row.at))

    def _means(self, rate: float) -> Array:
        means: Array = rate * self.hazard.seasonal_factor * windows.length(self.windows) * self._sizes
        return means.clip(min=_LEAST_MEAN)

    def _of_element(self, k: np.intp, mean: float, of_hazard: Stream, by: str | None) -> Iterator[Occurrence]:
        """Given that it fails, in the variant in which it is largest."""
        if group := self._groups.get(self._names[k]):
            stream = of_hazard.branch(self._names[k])
            for share, kept, length, severity in _arrivals(_first_of_some(mean, stream()), mean, stream):
                if kept * self._sizes[k] <= group.size:
                    yield self._occurrence(group, windows.moment(self.windows, share), length, severity, by)


def element_of(group: TargetGroup) -> str:
    """Names its stream and its size in `replay.json`, so it is part of the stored format."""
    return " + ".join(f"{target.table}.{target.id}" for target in sorted(group.targets))


def _arrivals(first: float, mean: float, stream: Stream) -> Iterator[tuple[float, float, float, float]]:
    """The share of the time that has passed at each arrival of a Poisson process, with three uniform numbers.

    There are always three, so that a variant which has no use for one of them still meets the same times.
    """
    reached = first
    while reached < 1:
        yield reached, stream(), stream(), stream()
        reached += _wait(mean, stream())


def _wait(mean: float, share: float) -> float:
    return -math.log(share) / mean if mean else math.inf


def _first_of_some(mean: float, share: float) -> float:
    """The first arrival, given that there is one."""
    return -math.log1p(share * math.expm1(-mean)) / mean if mean else share
