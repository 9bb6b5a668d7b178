"""The runs that the standards ask for, each a variation of the study."""

import math
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from gasabm.flow.network_cache import NetworkCache
from gasabm.risk import simulate
from gasabm.risk.simulate import Failure, Outcome, varied
from gasabm.risk.standards import areas
from gasabm.risk.user_code.classes import UserClasses
from gasabm.scenario.events import Change, Event
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.controls import Control
from gasabm.scenario.scenario import Scenario

_CLOSED = (Change("control", Control("closed"), "closed"),)


class Trial(NamedTuple):
    """One run that the standards ask for: what is lost, for how long and in what weather."""

    lost: tuple[Target, ...] = ()
    shut: bool = True
    """False where a compressor station only loses its boost."""
    lasts: float | None = None
    """None for a loss at peak demand."""
    weather_from: date | None = None


class TrialJob:
    """Runs a trial. This is what workers are sent."""

    def __init__(self, scenario: Scenario, peak: Scenario, classes: UserClasses) -> None:
        self._study, self._peak, self.classes = scenario, peak, classes
        self._cache, self._peak_cache = NetworkCache(), NetworkCache()

    def scenario(self, trial: Trial) -> Scenario:
        base = self._peak if trial.lasts is None else simulate.with_weather_from(self._study, trial.weather_from)
        lasts = trial.lasts or base.standards.lasts
        events = (*_routine(self._study, lasts), *(_loss(target, trial.shut) for target in trial.lost))
        return varied(base, duration=lasts, step=min(base.step, lasts), events=events)

    def __call__(self, trial: Trial) -> Outcome | Failure:
        cache = self._peak_cache if trial.lasts is None else self._cache
        # One seed for all trials, so that the draws of the user's agents do not decide the ranking of outages.
        return simulate.outcome(self.scenario(trial), cache, self.classes, 0, areas.groups)


def is_routine(event: Event) -> bool:
    """Rules and ships are how the system is run. Other events are the study's own crisis."""
    return bool(event.when or event.ship)


def _routine(scenario: Scenario, lasts: float) -> Iterator[Event]:
    """Where a trial is longer than the study, the study's ships come again, unless they repeat by themselves."""
    period = scenario.duration or lasts
    for event in filter(is_routine, scenario.events):
        if event.at is None or event.every or any((row.at or 0) > period for row in scenario.events if row.ship):
            yield event
        else:
            yield from (varied(event, at=event.at + k * period) for k in range(math.ceil(lasts / period)))


def _loss(target: Target, shut: bool) -> Event:
    if shut and target.table == "compressors":
        return Event.model_construct(id="loss", at=0.0, target=target, changes=_CLOSED)
    return Event.model_construct(id="loss", at=0.0, target=target, outage=1.0)
