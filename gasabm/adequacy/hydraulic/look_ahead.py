"""Looks ahead from the gas that is in the pipes now, for the sake of the protected customers.

A solution is a steady state. It does not see that drained pipes leave them without gas for hours on the way there.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.hydraulic.gap_search import GapSearch
from gasabm.adequacy.hydraulic.trial_state import step
from gasabm.adequacy.problem import Ahead, GapProblem
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import STORE, Setting, State, own_devices
from gasabm.flow.hydraulic.devices import UNLIMITED
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects
from gasabm.scenario.quantities.units import BAR, DAY, HOUR

_DOUBT = 2 * HOUR
"""The margin is for the error of long steps, and grows from nothing to its whole over the longest of them."""
_NO_STORES = np.zeros(0, STORE)


class Reading(NamedTuple):
    """The pressure and the service at each exit after one step."""

    pressure: Array
    served: Array
    """The share of what it asks for."""


class LookAhead:
    """Simulates the coming hours from a copy of the present state, and reads the pressures at the exits."""

    halvings = 5
    """How finely a cut is sized by it."""

    def __init__(
        self, search: GapSearch, now: State, problem: GapProblem, effects: MeasureEffects, ahead: Ahead
    ) -> None:
        self.solver, self.mesh, self.index, self.at = search.solver, search.mesh, search.index, search.at
        self.now, self.problem, self.effects, self.ahead = now, problem, effects, ahead
        self.network = problem.network.dispatched(effects.dispatching)
        self.setting = self.solver.controls.setting(self.network, effects, problem.stocks)
        self.margin = search.margins.protected / BAR
        """The bar above its minimum at which an exit is threatened. A cut is sized for twice that, so that it lasts."""
        self._supply = self._supply_by_step()
        self.least = self.setting.devices["min_in"][self.mesh.exit_devices]
        self._room = np.maximum(search.targets(problem.network) - self.least, 0)
        self._demand = ahead.demand * (1 - effects.reduced)
        self._protected = self.index.by_exit(self._demand.max(0) * self.index.protected) > 0

    def _supply_by_step(self) -> Array:
        """The most kg/s of each source. A stock is spread over the whole look."""
        stocks, ahead = self.problem.stocks, self.ahead
        settings = [self.setting]
        if ahead.supply is not None:
            settings = [
                self.solver.controls.setting(self.network, replace(self.effects, supply=s), stocks)
                for s in ahead.supply
            ]
        most = [setting.devices["hi"][self.mesh.source_devices] for setting in settings]
        return np.asarray(np.minimum(most, stocks.inventory / ahead.spans.sum()))

    def _aim(self, margin: float) -> Array:
        doubt = np.minimum(self.ahead.spans.cumsum() / _DOUBT, 1)
        aim: Array = self.least + doubt[:, None] * np.minimum(margin, self._room / 2)
        return aim

    def _step(self, setting: Setting, state: State, span: float) -> None:
        step(self.solver, setting, state, span)

    def _steps(self, setting: Setting, state: State, spans: Array, asked: Array) -> Iterator[Array]:
        """Moves the state on, and gives the share served of each exit after each step."""
        controls, exits = self.solver.controls, self.mesh.exit_devices
        for k, (span, takes) in enumerate(
            zip(spans, controls.takes(self.network, self.index.by_exit(asked)), strict=True)
        ):
            if k < len(self._supply):
                setting.devices["hi"][self.mesh.source_devices] = self._supply[k]
            setting.devices["hi"][controls.varying] = takes
            self._step(setting, state, span)
            want = takes[: len(exits)]
            yield np.divide(state.q[self.mesh.cell_count + exits], want, out=np.ones(len(want)), where=want > 0)

    def readings(self, shed: Array, *, and_a_day: bool = False) -> Iterator[Reading]:
        """After each step. `shed` is by step and claim."""
        spans, asked, state = self.ahead.spans, self._demand * (1 - shed), copy_of(self.now)
        if and_a_day:
            spans, asked = np.append(spans, DAY), np.vstack([asked, asked.min(0)])
        return (Reading(state.p[self.at], served) for served in self._steps(self.setting, state, spans, asked))

    def threats(self, readings: Iterable[Reading], margin: float) -> Iterator[tuple[Reading, Array]]:
        """Each reading, and the exits whose protected customers are short in it, or nearly."""
        for aim, reading in zip(self._aim(margin), readings, strict=False):
            yield reading, self._threat(reading, aim)

    def _threat(self, reading: Reading, aim: Array) -> Array:
        threat: Array = ((reading.served < 1 - 1e-6) | (reading.pressure < aim - 1e-6)) & self._protected
        return threat

    def threatened(self, margin: float) -> Array:
        threatened: Array = np.any([exits for _, exits in self.threats(self.readings(self.effects.shed), margin)], 0)
        return threatened

    def safe_steps(self, hidden: float) -> Array:
        """The look is long and nothing ends it early, so the kernel takes it in one call."""
        mesh, spans, stocks, exits = self.mesh, self.ahead.spans, self.problem.stocks, self.mesh.exit_devices
        takes = self.solver.controls.takes(self.network, self.index.by_exit(self._demand * (1 - self.effects.shed)))
        self.setting.devices["hi"][mesh.source_devices] = self._supply[0]
        record, _ = self.solver.advance(self.setting, copy_of(self.now), _NO_STORES, stocks, takes, spans, spans[0])
        want = takes[:, : len(exits)]
        served = np.divide(record.flow.take(exits, 1), want, out=np.ones(want.shape), where=want > 0)
        pressure = record.p.take(self.index.exit_node, 1)
        fall = np.maximum(-np.diff(pressure, axis=0, prepend=self.now.p[self.at][None]), 0)
        reading = Reading(pressure - hidden * fall, served)
        safe: Array = (~self._threat(reading, self._aim(2 * self.margin))).cumprod(0).sum(0)
        return safe

    def gain(self, shed: Array, protected_exits: Array) -> Array:
        """By claim, the most that these exits get for each kg/s shed there, were they to hold their pressures."""
        setting, state = own_devices(self.setting), copy_of(self.now)
        exits, best = self.mesh.exit_devices, np.zeros(len(state.p))
        setting.devices["lo"][exits[protected_exits]] = -UNLIMITED
        setting.devices["min_in"][exits[protected_exits]] = self._aim(2 * self.margin)[-1, protected_exits]
        for served in self._steps(setting, state, self.ahead.spans, self._demand * (1 - shed)):
            if (starving := protected_exits & (served < 1 - 1e-6)).any():
                gain, sharing = np.zeros(len(best)), exits[np.isin(self.at, self.at[starving])]
                kernel.relief(self.mesh.grid, setting, state, self.solver.scratch, sharing, gain)
                best = np.maximum(best, gain)
        return best[self.at[self.index.claim_exit]]


class SteadyLookAhead(LookAhead):
    """Without line pack there is one step: the steady state that the core itself will find."""

    halvings = 10

    def __init__(self, search: GapSearch, problem: GapProblem, effects: MeasureEffects, ahead: Ahead) -> None:
        super().__init__(search, search.mesh.at_rest(), problem, effects, ahead)

    def _step(self, setting: Setting, state: State, span: float) -> None:
        for own, found in zip(state, self.solver.steady(setting), strict=True):
            own[:] = found
