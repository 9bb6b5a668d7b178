"""The one place where the risk package calls the simulation: a varied scenario in, a few figures out."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

import mesa
import numpy as np

from gasabm.crisis.model import CrisisModel
from gasabm.crisis.results.run_record import Run
from gasabm.crisis.run_control import SimulationError
from gasabm.crisis.system.recorder import Decisions
from gasabm.crisis.system.steps import Steps, shortfall
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.risk.draws.sampler import Draw
from gasabm.risk.user_code.classes import UserClasses
from gasabm.risk.user_code.errors import UserCodeError
from gasabm.scenario.events import Event
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.keys.section import Section
from gasabm.scenario.network.tables import STORE_TABLES
from gasabm.scenario.scenario import Scenario

_Part = TypeVar("_Part", bound=Section)


class Group(NamedTuple):
    """Some of the customers. Exports are in no group."""

    scope: str
    id: str = ""


ALL, PROTECTED = Group("all"), Group("protected")


def groups(index: NetworkIndex) -> dict[Group, Array]:
    """Each group's claims."""
    found = {ALL: ~index.export, PROTECTED: index.protected}
    found |= {Group("state", state.id): index.claim_state == k for k, state in enumerate(index.states)}
    found |= {Group("zone", zone): index.claim_zone == k for k, zone in enumerate(index.zones)}
    found |= {Group("class", name): index.claim_class == k for k, name in enumerate(index.classes) if name != EXPORT}
    return {group: claims & ~index.export for group, claims in found.items()}


class Outcome(NamedTuple):
    """The consequences of one run, in SI units."""

    unserved: Array
    """By group, like the next two."""
    short_for: Array
    demand: Array
    levels: Array
    """By state, the highest."""
    reduced: float
    export_shortfall: float
    cost: float
    """Of the measures that were used, without what it costs to have them."""


class Failure(NamedTuple):
    """A run whose consequences are not known."""

    why: str


def varied(part: _Part, **changes: Any) -> _Part:
    """A copy with other values, in SI units. It costs microseconds, because nothing is checked again."""
    return part.model_copy(update=changes) if changes else part


def with_weather_from(scenario: Scenario, day: date | None) -> Scenario:
    return varied(scenario, weather=varied(scenario.weather, from_date=day)) if day and scenario.weather else scenario


def with_events(scenario: Scenario, events: Sequence[Event]) -> Scenario:
    return varied(scenario, events=(*scenario.events, *events))


def drawn(scenario: Scenario, draw: Draw) -> Scenario:
    """The scenario of one run."""
    listed = (row for row in scenario.risk.scenarios if row.id == draw.listed)
    events = [varied(event, id=event.id or row.id) for row in listed for event in row.events]
    events += [event for occurrence in draw.occurrences for event in occurrence.events]
    if draw.stocks:
        stores = {
            table: tuple(
                varied(row, inventory=draw.stocks.get(Target(table, row.id), row.inventory))
                for row in getattr(scenario.network, table)
            )
            for table in STORE_TABLES
        }
        scenario = varied(scenario, network=varied(scenario.network, **stores))
    if draw.leads and scenario.plan:
        measures = tuple(varied(row, lead=draw.leads.get(row.id, row.lead)) for row in scenario.plan.measures)
        scenario = varied(scenario, plan=varied(scenario.plan, measures=measures))
    return with_events(with_weather_from(scenario, draw.weather), events)


class _ShortfallTimingModel(CrisisModel):
    """A model that also times each shortfall to the step, since result rows may be a day apart."""

    def __init__(self, scenario: Scenario, cache: NetworkCache, classes: UserClasses, rng: int) -> None:
        self._cache = cache
        self.short_steps: list[tuple[Array, Array]] = []
        super().__init__(scenario, classes.agents, rng=rng)

    def observe(self, steps: Steps) -> tuple[Array, Array, Decisions]:
        spans = steps.flows.span
        lacking = shortfall(steps.demand * spans[:, None] - steps.reduced * spans[:, None], steps.flows.delivered)
        if lacking.any():
            self.short_steps.append((spans, (lacking > 0) & ~steps.open_ended))
        return super().observe(steps)


def outcome(
    scenario: Scenario,
    cache: NetworkCache,
    classes: UserClasses,
    rng: int = 0,
    grouping: Callable[[NetworkIndex], dict[Group, Array]] = groups,
) -> Outcome | Failure:
    try:
        with classes.reporting_errors():
            model = _ShortfallTimingModel(scenario, cache, classes, rng)
            model.advance(model.control.end)
            result = model.result("si")
    except UserCodeError:
        raise
    except SimulationError as error:
        return Failure(str(error))
    except (ArithmeticError, AssertionError, LookupError, ValueError) as error:
        return Failure(f"A fault in gasabm: {error!r}.")
    if result._run.status != "complete":
        return Failure(f"A limit ended the run: {result.summary['ended_because']}.")
    return _read(result._run, model.short_steps, np.array(list(grouping(result._run.index).values())))


def agents_draw(scenario: Scenario, classes: UserClasses) -> bool:
    """Whether the user's agents take random numbers in this run. If they take none, every seed gives the same run."""

    def state(model: mesa.Model) -> object:
        generator = model.rng.bit_generator
        return model.random.getstate(), generator.state, generator.seed_seq.n_children_spawned

    try:
        with classes.reporting_errors():
            model = CrisisModel(scenario, classes.agents, rng=0)
            model.advance(model.control.end)
    except UserCodeError:
        raise
    except SimulationError:
        return True  # another seed might not fail
    return state(model) != state(mesa.Model(rng=0))


def _read(run: Run, short_steps: list[tuple[Array, Array]], members: Array) -> Outcome | Failure:
    """`members` is by group and claim."""
    index, totals = run.index, run.totals
    short_for = np.zeros(len(members))
    if short_steps:
        spans, short = (np.concatenate(column) for column in zip(*short_steps, strict=True))
        short_for = np.array([spans[short[:, claims].any(1)].sum() for claims in members])
    found = Outcome(
        unserved=(members * totals.short[-1]).sum(1),
        short_for=short_for,
        demand=(members * totals.demanded[-1]).sum(1),
        levels=np.array(run.highest_levels, float),
        reduced=float(totals.reduced[-1, ~index.export].sum()),
        export_shortfall=float(totals.short[-1, index.export].sum()),
        cost=math.fsum(run.costs[row.id] - row.standing_cost * float(run.times[-1]) for row in run.measures),
    )
    return found if np.isfinite(np.hstack(found)).all() else Failure("A fault in gasabm: a result is not a number.")
