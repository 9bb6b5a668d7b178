"""Draws one run: when its hazards occur, its weather, and its uncertain stocks and lead times."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from gasabm.risk.draws import windows
from gasabm.risk.draws.exposure import ByElement, Exposure, Occurrence, Pooled, Raising, Sizes, element_of
from gasabm.risk.draws.strata import Causes
from gasabm.risk.draws.streams import Stream
from gasabm.scenario.assessments.hazards import causes_first
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.scenario import Scenario

Elements = Mapping[str, Sizes]
"""By hazard, for those that are drawn element by element."""


class SampleKey(NamedTuple):
    """Identifies a run. Its draws depend on this and the seed alone."""

    stratum: Causes | None
    number: int
    causes: Causes


class Draw(NamedTuple):
    """The random values of one run."""

    listed: str | None
    occurrences: tuple[Occurrence, ...]
    exposures: Mapping[str, float]
    """By hazard with a rate: the occurrences to expect in this run, over that rate."""
    weather: date | None
    stocks: Mapping[Target, float]
    leads: Mapping[str, float]


def elements_of(variants: Sequence[Scenario]) -> Elements:
    """The elements that can fail in any variant, each at its largest.

    These are of the hazards whose targets fail each by itself, and of those whose rates they raise in turn.
    """
    hazards = [(hazard, scenario) for scenario in variants for hazard in scenario.hazards]
    apart = {hazard.id for hazard, _ in hazards if hazard.per or hazard.strikes == "each"}
    while raised := {name for hazard, _ in hazards if hazard.id in apart for name, _ in hazard.raises} - apart:
        apart |= raised
    elements: dict[str, dict[str, float]] = {}
    for hazard, scenario in hazards:
        if hazard.id in apart and hazard.rate:
            sizes = elements.setdefault(hazard.id, {})
            for group in hazard.target_groups(scenario.network):
                sizes[element_of(group)] = max(sizes.get(element_of(group), 0.0), group.size)
    return elements


class HazardSampler:
    """Draws the hazards, weather, stocks and lead times of one scenario."""

    def __init__(self, scenario: Scenario, elements: Elements) -> None:
        self.scenario, risk = scenario, scenario.risk
        self.exposures: dict[str, Exposure] = {
            hazard.id: ByElement(hazard, scenario, elements[hazard.id])
            if hazard.id in elements and hazard.rate
            else Pooled(hazard, scenario)
            for hazard in causes_first(scenario.hazards)
        }
        self.listed = {row.id: row.probability for row in risk.scenarios}
        self.weather_starts = risk.weather_starts(scenario.weather, scenario.start, scenario.duration or 0.0)
        figures = [*(row.inventory for row in risk.stocks), *(row.lead for row in risk.leads)]
        self.varies_without_hazards = len(self.weather_starts) > 1 or any(figure.varies for figure in figures)
        """Whether two runs can differ even without a hazard."""

    def draw(self, seed: int, key: SampleKey, chances: Mapping[str, float]) -> Draw:
        """`chances` are those of the strata. A variant in which a hazard is less likely is spared it in some runs."""

        def stream(*name: str) -> Stream:
            return Stream(seed, key.stratum, key.number, *name)

        found: list[Occurrence] = []
        exposures = {}
        for name, exposure in self.exposures.items():
            occurs = name in key.causes and stream("spared", name)() * chances[name] < exposure.chance
            raisings = list(self._raisings(exposure, found))
            rate = exposure.rate(occurs, stream("rate", name)()) if exposure.hazard.rate and (occurs or raisings) else 0
            if occurs:
                found += exposure.occurrences(rate, stream("hazard", name))
            for raising in raisings:
                found += exposure.raised(rate, raising, stream("raised", name, raising.by))
            exposures[name] = exposure.own + sum(map(exposure.added_by, raisings))
        risk = self.scenario.risk
        return Draw(
            next((name for name in key.causes if name in self.listed), None),
            tuple(sorted(found, key=lambda occurrence: occurrence.at)),
            exposures,
            _one_of(self.weather_starts, stream("weather")),
            {row.id: row.inventory.quantile(stream("stock", *row.id)()) for row in risk.stocks},
            {row.id: row.lead.quantile(stream("lead", row.id)()) for row in risk.leads},
        )

    def _raisings(self, exposure: Exposure, found: Sequence[Occurrence]) -> Iterator[Raising]:
        for name, raiser in {row.hazard.id: row.hazard for row in found if row.hazard.raises}.items():
            spells = [(row.at, row.at + (row.lasts or math.inf)) for row in found if row.hazard is raiser]
            factor = dict(raiser.raises).get(exposure.hazard.id, 1.0)
            if factor > 1 and (within := windows.shared(windows.merged(spells), exposure.windows)):
                yield Raising(name, factor - 1, within)


def _one_of(days: Sequence[date], stream: Callable[[], float]) -> date | None:
    return days[int(stream() * len(days))] if days else None
