"""The transient and the steady core."""

from typing import Any

import numpy as np

from gasabm.flow.core import FlowCore, Flows
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import STORE, Setting, State
from gasabm.flow.hydraulic.devices import UNLIMITED
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.hydraulic.trapped import TrappedGas
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.quasi_steady import QuasiSteadyCore
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.scenario.quantities.units import MINUTE

STEP_AFTER_CHANGE = MINUTE
"""After a change of control, steps start this short and grow fourfold."""


class HydraulicCore(FlowCore):
    """The base of the steady and the transient core, with the solver and its steady states."""

    has_pressures, serves_by_rank = True, False

    def __init__(self, index: NetworkIndex) -> None:
        super().__init__(index)
        self.solver = Solver(index)

    def steady(
        self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array, first: bool = False
    ) -> tuple[State, Flows]:
        solver, asked = self.solver, effects.asked(demand)
        setting, _ = solver.setting(network, effects, stocks)
        setting.devices["hi"][solver.controls.varying] = solver.controls.takes(network, self.index.by_exit(asked))
        state = solver.first_steady(setting) if first else solver.steady(setting)
        record = solver.snapshot(setting, state, stocks)
        leaking = record.flow[:, solver.mesh.leak_devices].sum(1)
        # Until it is held for a span, a steady state's loss is a rate.
        return state, solver.flows(record, np.zeros(1), network, asked[None])._replace(vented=leaking)


class SteadyCore(HydraulicCore, QuasiSteadyCore):
    """The flow core that finds a steady state for each step, so line pack covers no shortage."""

    def solve(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Flows:
        return self.steady(network, effects, stocks, demand)[1]


class TransientCore(HydraulicCore):
    """The flow core that follows pressures, flows and line pack through time."""

    has_linepack = True

    def __init__(self, index: NetworkIndex) -> None:
        super().__init__(index)
        self.state = self.solver.mesh.at_rest()
        self._trapped = TrappedGas(self.solver.mesh)
        self._network: NetworkState | None = None
        self._compressing = np.zeros(0, bool)
        self._settings: tuple[object, ...] = ()

    def start(self, network: NetworkState, stocks: Stocks, demand: Array) -> Flows:
        self.state, flows = self.steady(network, MeasureEffects.none(self.index), stocks, demand, first=True)
        self._network, self._compressing = network, self.solver.controls.standing(network).setting.devices["compresses"]
        return flows

    def save(self) -> Any:
        return copy_of(self.state), self._trapped.copy(), self._network, self._compressing

    def restore(self, saved: Any) -> None:
        state, trapped, self._network, self._compressing = saved
        self.state, self._trapped = copy_of(state), trapped.copy()

    def advance(
        self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, spans: Array, demand: Array
    ) -> tuple[Flows, bool]:
        solver, asked = self.solver, effects.asked(demand)
        setting, stores = self._setting(network, effects, stocks)
        first_step, lost = spans[0], 0.0
        if network is not self._network:
            first_step, lost = self._change_to(network, first_step)
        takes = solver.controls.takes(network, self.index.by_exit(asked))
        record, stopped = solver.advance(setting, self.state, stores, stocks, takes, spans, first_step)
        steps = len(record.burnt)
        flows = solver.flows(record, spans[:steps], network, asked[:steps])
        flows.vented[0] += lost
        if self._trapped.ends:
            flows.linepack[:] += self._trapped.by_zone()
        return flows, stopped

    def _setting(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks) -> tuple[Setting, Array]:
        """The setting and the stores' rates, worked out again only when something that they depend on has changed."""
        settings = (network, effects, stocks.condition())
        if settings != self._settings:
            setting, rates = self.solver.setting(network, effects, stocks)
            self._settings, self._prepared = settings, (setting, self._stores(rates, stocks))
        return self._prepared

    def _stores(self, rates: Rates, stocks: Stocks) -> Array:
        sources = np.flatnonzero(stocks.capacity < np.inf)
        stores = np.zeros(len(sources), STORE)
        stores["device"], stores["source"] = self.solver.mesh.source_devices[sources], sources
        for name, rate in zip(rates._fields, rates, strict=True):
            stores[name] = np.minimum(rate[sources], UNLIMITED)
        return stores

    def _change_to(self, network: NetworkState, span: float) -> tuple[float, float]:
        """Prepares for a changed network. Returns the first step to take, and the kg that ruptures have let out."""
        assert self._network
        before, (devices, scale, turns, _) = self._network, self.solver.controls.standing(network).setting
        state = self.state
        # A running compressor cannot open its bypass against its own boost.
        bypass = (devices["lo"] < 0) & (devices["names"][:, kernel.LIFT] == MODE["bypass"])
        state.waiting[:] = bypass & (state.waiting | self._compressing)
        stay_turned = state.turned[turns["device"]]
        state.turned[:] = False
        state.turned[turns["device"]] = stay_turned
        self._network, self._compressing = network, devices["compresses"]
        sudden = (network.changed, network.outage, network.ruptures) != (before.changed, before.outage, before.ruptures)
        return min(span, STEP_AFTER_CHANGE) if sudden else span, self._trapped.follow(network, scale, state)
