"""What a user says to a paused run, with the same words and checks as the scenario file."""

import copy
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from gasabm.crisis.log import because
from gasabm.crisis.run_control import Progress, RunControl
from gasabm.crisis.schedule import SAME_TIME
from gasabm.crisis.system.overrides import Layer, Override
from gasabm.flow.settings import NetworkState
from gasabm.scenario.events import Event, impossible_event
from gasabm.scenario.keys import fields
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import wording
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.network.tables import ELEMENT_TABLES
from gasabm.scenario.quantities.unit_systems import say_span
from gasabm.scenario.scenario import Scenario

_DEEDS = ("outage", "ship", "delay_ships", "cancel_ships")
"""The keys of an order that are no settings."""


class Instruction(NamedTuple):
    """One thing that a user said to a run, as it was written."""

    time: float
    kind: Literal["order", "lift", "set_demand"]
    target: str
    settings: dict[str, Any]


class UserOrders:
    """Carries out a user's orders and demands, and keeps them so that the run can be repeated."""

    def __init__(self, control: RunControl) -> None:
        self.control, self.events, self.overrides = control, control.system.events, control.system.overrides
        self.scenario = control.system.index.scenario
        self.given: list[Instruction] = []
        self.reached = -1.0
        """The time of the last pause. It is negative before the run has begun."""
        self._demands: dict[Target, Override] = {}
        """Those that are set and not yet in force."""

    def give(self, kind: Literal["order", "lift", "set_demand"], target: str, settings: dict[str, Any]) -> None:
        if self.control.is_over and kind != "set_demand":
            raise ValueError("the run is over, so it takes no more orders. Pause it earlier with run_until.")
        {"order": self._order, "lift": self._lift, "set_demand": self._set_demand}[kind](target, settings)
        self.given.append(Instruction(self.control.paused_at, kind, target, copy.deepcopy(settings)))

    def pauses_until(self, until: float, progress: Progress | None, *, at_rows: bool) -> Iterator[None]:
        """Takes the run on to `until`. With `at_rows` it pauses at each result row, for an observer to act."""
        system = self.control.system
        while at_rows and not system.ended:
            if (row := system.timeline.row_after(self.reached)) is None or row > until + SAME_TIME:
                break
            self._advance(row, progress)
            yield
        self._advance(max(until, self.control.paused_at), progress)

    def _order(self, target: str, settings: dict[str, Any]) -> None:
        event = _read_order(target, settings, self.scenario, self.overrides.network)
        self.control.interject(partial(self.events.begin, event, self.events.override(event, "user", Layer.ORDER)))

    def _lift(self, target: str, _: object) -> None:
        found = _read_target(target, self.scenario)
        orders = [
            each
            for each in self.overrides.active
            if (each.layer, each.actor, each.subject) == (Layer.ORDER, "user", found)
        ]
        if not orders:
            raise ValueError(f"there is no order for {found} to lift.")
        self.control.interject(partial(self.events.lift, orders, because("the order is lifted")))

    def _set_demand(self, target: str, settings: dict[str, Any]) -> None:
        point = _read_target(target, self.scenario, ("exits",), "set_demand")
        event = _read_order(f"exits.{point.id}", settings, self.scenario, self.overrides.network)
        if (
            self.overrides.network.now(
                point, self.overrides.index.exits[self.overrides.index.position[point]]
            ).control.mode
            == "flow"
        ):
            raise ValueError(f"{point.named} is under flow control, which replaces its demand. Remove that control.")
        self._demands[point] = self.events.override(event, "observer", Layer.OBSERVER)

    def _advance(self, until: float, progress: Progress | None) -> None:
        if until > self.control.paused_at:
            self._apply_demands()
        self.control.advance(until, progress)
        self.reached = self.control.paused_at

    def _apply_demands(self) -> None:
        """All that were set during a pause take effect together, when the run goes on."""
        standing = {
            (each.subject, each.changes[0].value) for each in self.overrides.active if each.layer is Layer.OBSERVER
        }
        new = [each for each in self._demands.values() if (each.subject, each.changes[0].value) not in standing]
        self._demands = {}
        if new:
            # The market sees a new state of the network by itself, so there is no change to declare.
            self.control.interject(partial(self.overrides.replace_layer, new))


def read_time(time: str | timedelta | datetime, scenario: Scenario) -> float:
    """Seconds from the start."""
    return time.total_seconds() if isinstance(time, timedelta) else fields.read_moment(time, scenario._catalogue)


def read_pause(time: str | timedelta | datetime, scenario: Scenario, now: float) -> float:
    """Seconds from the start, between now and the end."""
    try:
        seconds = read_time(time, scenario)
        if seconds < now:
            raise ValueError(f"the run is already at {say_span(now)}, and cannot go back to {say_span(seconds)}.")
        if seconds > (scenario.duration or 0.0):
            raise ValueError(f"{say_span(seconds)} is after the end of the run, {say_span(scenario.duration or 0.0)}.")
    except ValueError as error:
        raise ScenarioError([Mistake(str(error), "run_until")]) from None
    return seconds


def _read_target(
    name: str, scenario: Scenario, tables: Sequence[str] = (*ELEMENT_TABLES, "zones"), verb: str = "lift"
) -> Target:
    try:
        return scenario._catalogue.resolve(name, tables)
    except ValueError as error:
        raise ScenarioError([Mistake(str(error), verb)]) from None


def _read_order(target: str, settings: dict[str, Any], scenario: Scenario, network: NetworkState) -> Event:
    written = {"at": 0, "target": target} | {key: settings[key] for key in _DEEDS if key in settings}
    if changes := {key: value for key, value in settings.items() if key not in _DEEDS}:
        written["set"] = changes
    try:
        event = Event.model_validate(written, context=scenario._catalogue)
    except ValidationError as error:
        raise ScenarioError(Mistake(wording(detail), f"order for {target}") for detail in error.errors()) from None
    element = network.changed.get(event.target) or network.index.elements.get(event.target)
    if faults := list(impossible_event(event, element, scenario._catalogue)):
        raise ScenarioError(Mistake(message, f"order for {target}") for _, message in faults)
    return event
