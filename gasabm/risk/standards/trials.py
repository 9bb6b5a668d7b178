"""The runs that the standards ask for, each a variation of the study."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import NetworkIndex
from gasabm.risk import simulate
from gasabm.risk.simulate import Failure, Outcome, varied
from gasabm.risk.standards import areas
from gasabm.risk.standards.protected_alone import protected_alone, with_imports_bought
from gasabm.risk.standards.shortages import Shortages, shortages_in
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
    protects: tuple[str, ...] = ()
    """The zones in which only protected customers are served."""


class TrialJob:
    """Runs a trial. This is what workers are sent."""

    def __init__(self, scenario: Scenario, peak: Scenario, classes: UserClasses) -> None:
        self._study, self._peak, self.classes = scenario, peak, classes
        self._caches: dict[tuple[str, ...], NetworkCache] = defaultdict(NetworkCache)
        self._cases: dict[tuple[tuple[str, ...], float], Scenario] = {}

    def scenario(self, trial: Trial) -> Scenario:
        base = self._peak if trial.lasts is None else self._case(trial.protects, trial.lasts)
        base = simulate.with_weather_from(base, trial.weather_from)
        lasts = trial.lasts or base.standards.lasts
        events = (*_routine(base, lasts), *(_loss(target, trial.shut) for target in trial.lost))
        scenario = varied(base, duration=lasts, step=min(base.step, lasts), events=events)
        # What the user's agents buy or deliver is theirs to decide.
        return scenario if self.classes.agents or not trial.protects else with_imports_bought(scenario, trial.protects)

    def _case(self, zones: tuple[str, ...], lasts: float) -> Scenario:
        if (zones, lasts) not in self._cases:
            self._cases[zones, lasts] = protected_alone(self._study, zones, lasts)
        return self._cases[zones, lasts]

    def outcome(self, trial: Trial) -> Outcome | Failure:
        # One seed for all trials, so that the draws of the user's agents do not decide the ranking of outages.
        return simulate.outcome(self.scenario(trial), self._caches[trial.protects], self.classes, 0, areas.groups)

    def __call__(self, trial: Trial) -> tuple[Outcome | Failure, Shortages]:
        """A case in which protected customers go short is run once more, to find out why."""
        outcome = self.outcome(trial)
        if not trial.protects or isinstance(outcome, Failure) or not outcome.unserved.any():
            return outcome, {}
        scenario = self.scenario(trial)
        claims = areas.Area("", trial.protects).protected(NetworkIndex(scenario))
        return outcome, shortages_in(scenario, self._caches[trial.protects], self.classes, claims)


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
