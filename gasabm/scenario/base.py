"""The top-level keys of a study. The checks read these, and `Scenario` runs the checks."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Annotated

from pydantic import PrivateAttr

from gasabm.scenario.assessments.design import Design
from gasabm.scenario.assessments.hazards import Hazard
from gasabm.scenario.assessments.risk import Risk
from gasabm.scenario.assessments.standards import Standards
from gasabm.scenario.conditions import LEVELS, Condition
from gasabm.scenario.events import Event
from gasabm.scenario.fairness import Fairness
from gasabm.scenario.keys.catalogue import CORES, Catalogue, Target
from gasabm.scenario.keys.document import Document
from gasabm.scenario.keys.fields import ClassNames, Interval, Length, Name, Reads, choice
from gasabm.scenario.keys.section import Path, Section
from gasabm.scenario.keys.shape import Shape
from gasabm.scenario.network.gas import Gas
from gasabm.scenario.network.network import Network
from gasabm.scenario.plan.plan import Plan
from gasabm.scenario.profiles import Profile
from gasabm.scenario.quantities.dates import read_calendar
from gasabm.scenario.quantities.units import MINUTE, Kind
from gasabm.scenario.weather.weather import Weather

FORMAT = 1


def _read_format(value: object, _: Catalogue) -> int:
    if str(value).strip() != str(FORMAT):
        raise ValueError(f'this version reads format {FORMAT}, not "{value}". A later format needs a later gasabm.')
    return FORMAT


class Hydraulics(Section):
    """The resolution of the hydraulic cores in space and time."""

    cell: Length = 10e3
    """The longest cell into which a pipe is cut."""
    max_step: Interval = 15 * MINUTE
    """The longest step of the transient core, however far apart the result rows are."""


class ScenarioBase(Section):
    """The fields of a `Scenario`, and what can be looked up in them."""

    gasabm: Annotated[int, Reads(_read_format, "`1`", shape=Shape(Kind.NUMBER))] = FORMAT
    """The format's version."""
    name: Name = "Untitled study"
    """The title."""
    description: Name | None = None
    """A sentence for `gasabm list` and the report."""
    core: Annotated[str, choice(*CORES)] = "transient"
    """What moves the gas."""
    start: Annotated[datetime, Reads(read_calendar, "calendar time")] | None = None
    """The calendar time of time 0."""
    duration: Interval | None = None
    """Without it, the steady and fair cores give time 0 only."""
    step: Interval = 60 * MINUTE
    """The interval of the result rows."""
    gas: Gas = Gas.model_construct()
    """Its properties."""
    hydraulics: Hydraulics = Hydraulics.model_construct()
    """The resolution of the hydraulic cores."""
    fairness: Fairness = Fairness.model_construct()
    """How the fair core shares."""
    network: Network
    """The tables, inline or as paths; or the path of a folder of them, a workbook or a GasLib network."""
    profiles: tuple[Profile, ...] = ()
    """How demand, supply and prices vary."""
    weather: Weather | None = None
    """Daily temperatures, and the heating demand that follows from them."""
    events: tuple[Event, ...] = ()
    """What happens."""
    priority: tuple[ClassNames, ...] = ()
    """Tiers of classes, first served first. Other classes follow, and then exports."""
    plan: Plan | None = None
    """Without it, facilities hold their controls and nobody else acts."""
    hazards: tuple[Hazard, ...] = ()
    """What may happen. Only `risk` and `compare` draw them."""
    risk: Risk = Risk.model_construct()
    """What else they draw, and their scales."""
    standards: Standards = Standards.model_construct()
    """For `gasabm standards`."""
    design: Design | None = None
    """For `gasabm design`."""

    _document: Document = PrivateAttr()

    @property
    def has_pressures(self) -> bool:
        return CORES[self.core].has_pressures

    @property
    def has_linepack(self) -> bool:
        return CORES[self.core].has_linepack

    def zones_in(self, target: Target) -> tuple[str, ...]:
        """The zones of a state, a zone itself, or those that an element touches."""
        if target.table == "states":
            assert self.plan
            return next(state.territory for state in self.plan.states if state.id == target.id)
        if target.table == "zones":
            return (target.id,)
        element = self.network.element(target)
        ends = [getattr(element, end) for end in ("node", "from_node", "to_node") if hasattr(element, end)]
        return tuple(node.zone for end in ends for node in self.network.nodes if node.id == end)

    def nodes_in(self, zones: Collection[str]) -> set[str]:
        return {node.id for node in self.network.nodes if node.zone in zones}

    def classes_in(self, zones: Collection[str]) -> set[str]:
        """Those that the exits in these zones have, exports among them."""
        inside = self.nodes_in(zones)
        return {name for point in self.network.exits if point.node in inside for name, _ in point.classes}

    def factors_of(self, profile: str | None) -> tuple[float, ...]:
        """Without a profile, the factor is 1."""
        return next((row.factors for row in self.profiles if row.id == profile), (1.0,))

    def protected_at(self, target: Target) -> tuple[str, ...]:
        """The classes of customers that the plan protects where this is."""
        state = self.plan.state_of(self.zones_in(target)[0]) if self.plan else None
        return state.protected if state else ()

    def written_events(self) -> Iterator[tuple[Path, Event]]:
        """The study's own and those of its listed scenarios, each with its path. A design's disruptions have none."""
        yield from ((("events", row), event) for row, event in enumerate(self.events))
        for row, listed in enumerate(self.risk.scenarios):
            if "events" in listed.model_fields_set:
                yield from ((("risk", "scenarios", row, "events", k), event) for k, event in enumerate(listed.events))

    def written_conditions(self) -> Iterator[tuple[Path, Condition]]:
        """Those of the rules and of the states' triggers, each with its path."""
        for where, event in self.written_events():
            yield from (((*where, key), found) for key in ("when", "until") if (found := getattr(event, key)))
        for row, state in enumerate(self.plan.states if self.plan else ()):
            triggers = ((level, getattr(state.triggers, level)) for level in LEVELS[1:])
            yield from ((("plan", "states", row, "triggers", level), found) for level, found in triggers if found)

    def may_set(self, target: Target, *fields: str) -> bool:
        """Whether an event, a listed scenario or a hazard sets one of these fields of an element."""
        settings = [(event.target, event.changes) for _, event in self.written_events()]
        settings += [pair for hazard in self.hazards for pair in zip(hazard.targets, hazard.changes, strict=False)]
        return any(where == target and change.field in fields for where, changes in settings for change in changes)
