"""Reads what a user says to a paused run, with the same words and checks as the scenario file."""

from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError

from gasabm.flow.settings import NetworkState
from gasabm.scenario.checks.across_tables import impossible_event
from gasabm.scenario.events import Event
from gasabm.scenario.keys import fields
from gasabm.scenario.keys.catalogue import ELEMENT_TABLES, Target
from gasabm.scenario.keys.section import wording
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.scenario import Scenario


def read_moment(time: str | timedelta | datetime, scenario: Scenario, now: float) -> float:
    """Seconds from the start, between now and the end."""
    try:
        seconds = time.total_seconds() if isinstance(time, timedelta) else fields.read_moment(time, scenario._catalogue)
        if seconds < now:
            raise ValueError(f"the run is already at {say_span(now)}, and cannot go back to {say_span(seconds)}.")
        if seconds > (scenario.duration or 0.0):
            raise ValueError(f"{say_span(seconds)} is after the end of the run, {say_span(scenario.duration or 0.0)}.")
    except ValueError as error:
        raise ScenarioError([Mistake(str(error), "run_until")]) from None
    return seconds


def read_target(name: str, scenario: Scenario) -> Target:
    try:
        return scenario._catalogue.resolve(name, (*ELEMENT_TABLES, "zones"))
    except ValueError as error:
        raise ScenarioError([Mistake(str(error), "lift")]) from None


def read_order(target: str, settings: dict[str, Any], scenario: Scenario, network: NetworkState) -> Event:
    written = {"at": 0, "target": target} | {key: settings[key] for key in ("outage", "ship") if key in settings}
    if changes := {key: value for key, value in settings.items() if key not in ("outage", "ship")}:
        written["set"] = changes
    try:
        event = Event.model_validate(written, context=scenario._catalogue)
    except ValidationError as error:
        raise ScenarioError(Mistake(wording(detail), f"order for {target}") for detail in error.errors()) from None
    element = network.changed.get(event.target) or network.index.elements.get(event.target)
    if faults := list(impossible_event(event, element, scenario._catalogue)):
        raise ScenarioError(Mistake(message, f"order for {target}") for _, message in faults)
    return event
