"""Each disruption as a series of steady states. Periods that are alike share a state, which is solved once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gasabm.crisis.system.timeline import Timeline
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.scenario.assessments.design import Design, Disruption
from gasabm.scenario.assessments.disruptions import phases
from gasabm.scenario.keys.catalogue import Target

CALM = Disruption.model_construct(id="no disruption", probability=0.0)
"""What every design must serve, however unlikely it is."""


@dataclass(frozen=True, eq=False)
class State:
    demand: Array
    """By exit, in kg/s, at the confidence level."""
    firm: Array
    """By exit, what must be delivered."""
    outage: Mapping[Target, float]


class Stretch(NamedTuple):
    start: float
    end: float
    state: State

    @property
    def span(self) -> float:
        return self.end - self.start


@dataclass(frozen=True, eq=False)
class Course:
    """How one disruption goes, from the start of the study to its end."""

    disruption: Disruption
    probability: float
    stretches: tuple[Stretch, ...]

    def spans(self) -> dict[State, float]:
        """The seconds spent in each state."""
        spans = dict.fromkeys((stretch.state for stretch in self.stretches), 0.0)
        for stretch in self.stretches:
            spans[stretch.state] += stretch.span
        return spans


def courses(design: Design, index: NetworkIndex, *, apart: bool) -> tuple[Course, ...]:
    """That of no disruption, and then the others. They are kept `apart` where stocks tie a course's states together."""
    duration = index.scenario.duration or 0.0
    asking = np.array([not point.takes_what_arrives for point in index.exits], bool)
    factors = demand_factors(index, np.linspace(0.0, duration, design.periods + 1)) * asking
    crisp = np.array([design.crisp(point.id, point.normal_demand) for point in index.exits])
    likely = np.array([design.triangle(point.id, point.normal_demand)[1] for point in index.exits])
    known: dict[object, State] = {}

    def stretches(disruption: Disruption) -> Iterator[Stretch]:
        for period, start, end, outage in phases(design, disruption, index.network, duration):
            factor, is_firm = factors[period], disruption is CALM if apart else not outage
            state = State(crisp * factor, likely * factor * design.firm * is_firm, outage)
            key = (factor.round(9).tobytes(), frozenset(outage.items()), apart and id(disruption))
            yield Stretch(start, end, known.setdefault(key, state))

    return tuple(Course(row, design.chance_of(row), tuple(stretches(row))) for row in (CALM, *design.disruptions))


def demand_factors(index: NetworkIndex, edges: Array) -> Array:
    """By period and exit, the mean of what profiles and weather multiply the demand by."""
    timeline = Timeline(index)
    return index.by_exit(timeline.means_between(edges)[:, timeline.claim_profile] * index.claim_share)
