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

NO_DISRUPTION = Disruption.model_construct(id="no disruption", probability=0.0)
"""What every design must serve, however unlikely it is."""


@dataclass(frozen=True, eq=False)
class State:
    """A steady state: by exit, the kg/s of `demand` at the confidence level and the `firm` part; and the outages."""

    demand: Array
    firm: Array
    outage: Mapping[Target, float]


class Stretch(NamedTuple):
    """A span of time that is spent in one state."""

    start: float
    end: float
    state: State


@dataclass(frozen=True, eq=False)
class DisruptionCase:
    """One disruption as a series of states, from the start of the study to its end."""

    disruption: Disruption
    probability: float
    stretches: tuple[Stretch, ...]

    def spans(self) -> dict[State, float]:
        """The seconds spent in each state."""
        spans = dict.fromkeys((stretch.state for stretch in self.stretches), 0.0)
        for start, end, state in self.stretches:
            spans[state] += end - start
        return spans


def cases(design: Design, index: NetworkIndex, *, apart: bool) -> tuple[DisruptionCase, ...]:
    """That of no disruption, and then the others. They are kept `apart` where stocks tie a case's states together."""
    duration = index.scenario.duration or 0.0
    asking = np.array([not point.takes_what_arrives for point in index.exits], bool)
    factors = demand_factors(index, np.linspace(0.0, duration, design.periods + 1)) * asking
    crisp = np.array([design.crisp(point.id, point.normal_demand) for point in index.exits])
    likely = np.array([design.triangle(point.id, point.normal_demand)[1] for point in index.exits])
    known: dict[object, State] = {}

    def stretches(disruption: Disruption) -> Iterator[Stretch]:
        for period, start, end, outage in phases(design, disruption, index.network, duration):
            factor, is_firm = factors[period], disruption is NO_DISRUPTION if apart else not outage
            state = State(crisp * factor, likely * factor * design.firm * is_firm, outage)
            key = (factor.round(9).tobytes(), frozenset(outage.items()), apart and id(disruption))
            yield Stretch(start, end, known.setdefault(key, state))

    return tuple(
        DisruptionCase(row, design.chance_of(row), tuple(stretches(row)))
        for row in (NO_DISRUPTION, *design.disruptions)
    )


def demand_factors(index: NetworkIndex, edges: Array) -> Array:
    """By period and exit, the mean of what profiles and weather multiply the demand by."""
    timeline = Timeline(index)
    return index.by_exit(timeline.means_between(edges)[:, timeline.claim_profile] * index.claim_share)
