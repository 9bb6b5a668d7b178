"""Records what the transient core is told during a run, to play a part of it again with other customers cut.

No agent takes part in a replay: the sources, stations and measures do what they did in the run.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import gasabm
from gasabm.crisis.agents.classes import Agents
from gasabm.flow.core import Flows
from gasabm.flow.hydraulic.core import TransientCore
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.scenario.quantities.units import HOUR


class Step(NamedTuple):
    """One step of the core. Times are in hours, `demand` is in kg/s and `delivered` in kg, both by claim."""

    start: float
    end: float
    network: NetworkState
    effects: MeasureEffects
    stocks: Stocks
    demand: Array
    delivered: Array
    before: Any
    """The core's state, if the step is the first of a batch."""

    @property
    def seconds(self) -> float:
        return (self.end - self.start) * HOUR

    @property
    def wanted(self) -> Array:
        """The kg that were not given up by agreement."""
        wanted: Array = self.demand * (1 - self.effects.reduced) * self.seconds
        return wanted


class RecordingCore(TransientCore):
    """A transient core that keeps each step that it takes."""

    def __init__(self, index: NetworkIndex) -> None:
        super().__init__(index)
        self.steps: list[Step] = []

    def advance(
        self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, spans: Array, demand: Array
    ) -> tuple[Flows, bool]:
        before, held = self.save(), stocks.copy()
        flows, stopped = super().advance(network, effects, stocks, spans, demand)
        for k, span in enumerate(flows.span.tolist()):
            start = self.steps[-1].end if self.steps else 0.0
            state = None if k else before
            self.steps.append(
                Step(start, start + span / HOUR, network, effects, held, demand[k], flows.delivered[k], state)
            )
        return flows, stopped

    def replay(self, first: int, last: int, cut: Array) -> Array:
        """By step from `first` to `last` and by claim, the kg delivered had the `cut` claims been shed from `first`."""
        begin = next(k for k in range(first, -1, -1) if self.steps[k].before)
        self.restore(self.steps[begin].before)
        delivered = []
        for k, step in enumerate(self.steps[begin : last + 1], begin):
            if step.before:
                stocks = step.stocks.copy()
                stocks.low[:], stocks.high[:] = -np.inf, np.inf
            if step.before or k == first:
                effects = step.effects if k < first else replace(step.effects, shed=np.maximum(step.effects.shed, cut))
            left, got = step.seconds, np.zeros(len(cut))
            while left > 1e-3:  # a store that runs empty ends a step early
                flows, _ = super().advance(step.network, effects, stocks, np.array([left]), step.demand[None])
                left, got = left - flows.span[0], got + flows.delivered[0]
            delivered.append(got)
        return np.array(delivered[first - begin :])


def recorded_run(scenario: gasabm.Scenario, agents: Agents | None = None) -> tuple[gasabm.Result, RecordingCore]:
    simulation = gasabm.Simulation(scenario, units="si", agents=agents, core=RecordingCore)
    return simulation.run(), simulation.model.core
