"""A trial steady state, in which exits hold their target pressures by injecting if need be."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.hydraulic.warm_starts import WarmStarts
from gasabm.adequacy.measure_options import MeasureOption, effects_of
from gasabm.adequacy.problem import GapProblem
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import Setting, State, own_devices
from gasabm.flow.hydraulic.devices import UNLIMITED
from gasabm.flow.hydraulic.grid import Mesh, copy_of
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects

_PRECISION = 1e-7
_AT_TARGET = 1e-4


class TrialCase(NamedTuple):
    """A gap problem with the pressures that a trial is to hold."""

    problem: GapProblem
    options: Sequence[MeasureOption]
    target: Array
    """By exit, the pressure to hold, in bar."""
    held: Array
    """By exit, whether its target pressure is held. The others take what their minimum pressure lets them."""
    suspended: Array
    gates: Array | None = None
    """How far the borders have been throttled so far, as in `MeasureEffects`."""

    def effects(self, use: Array, shed: Array) -> MeasureEffects:
        """With so many kg/s of each option, and these shares shed."""
        problem = self.problem
        effects = effects_of(problem, self.options, use, problem.forecast.mean)
        effects.shed[:], effects.suspended[:] = shed, self.suspended
        return effects if self.gates is None else replace(effects, gates=self.gates)


class TrialState:
    """The steady state of the latest trial. `want`, `taken` and `starving` are by exit."""

    def __init__(self, solver: Solver, setting: Setting, calm: State, demand: float) -> None:
        self.solver, self.mesh, self.index, self.state = solver, solver.mesh, solver.index, calm
        self._warm_starts = WarmStarts(solver.mesh, setting, calm, demand)
        index = self.index
        self._in_a_state = governed(index)
        # Exits with one target and no loss between them could share a shortfall in any way. It falls on the lowest.
        self._tie_break = (
            _AT_TARGET / 2 * index.by_exit(index.tier * index.claim_share) / (index.tier.max(initial=0) + 1)
        )

    def shortfall(self, case: TrialCase, effects: MeasureEffects, *, inject: bool = True) -> float:
        """The kg/s that the exits of the states lack."""
        solver, exits, (problem, _, target, held, _, gates) = self.solver, self.mesh.exit_devices, case
        network = problem.network.dispatched(effects.dispatching)
        self.setting = solver.controls.setting(network, effects, problem.stocks)
        devices = self.setting.devices
        devices["hi"][solver.controls.varying] = solver.controls.takes(
            network, self.index.by_exit(effects.asked(problem.forecast.mean))
        )
        live = held & (devices["hi"][exits] > 1e-9)
        self.want = devices["hi"][exits] + (0 if problem.refill is None else problem.refill * live)
        devices["hi"][exits], devices["lo"][exits] = self.want, -UNLIMITED * (live & inject)
        devices["min_in"][exits[held]] = (target + self._tie_break)[held]
        # Behind a throttled border, a steady state keeps the line pack of the state that it starts from.
        self.state, span = self._warm_starts.start_for(self.setting) if gates is None else (copy_of(self.state), 1e11)
        solver.settle(self.setting, self.state, span, _PRECISION)
        self.taken = self.state.q[self.mesh.cell_count + exits]
        counts = self._in_a_state & ~network.open_ended
        self.starving = counts & (self.want - self.taken > 1e-6)
        return float((self.want - self.taken)[self.starving].sum())

    def relief(self, starving: Array) -> Array:
        """By point, the shortfall of these exits that each kg/s added there removes."""
        # Exits at one node with one target share its gas in no fixed way, so they count together.
        at = self.mesh.exit_points
        # So does an exit that is just served at its target: what it is spared goes on to the others.
        exits = self.mesh.exit_devices
        starving = starving | (
            (self.want > 0) & (self.state.p[at] < self.setting.devices["min_in"][exits] + _AT_TARGET) & ~self.starving
        )
        devices, gain = self.mesh.exit_devices[np.isin(at, at[starving])], np.zeros(len(self.state.p))
        kernel.relief(self.mesh.grid, self.setting, self.state, self.solver.scratch, devices, gain)
        return gain

    def after_swing(self, case: TrialCase, effects: MeasureEffects, steps: int) -> Array:
        """By exit, the pressure after so many steps at peak demand, which together draw the day's swing."""
        forecast, exits = case.problem.forecast, self.mesh.exit_devices
        above = self.index.by_exit(effects.asked(forecast.peak - forecast.mean))
        if above.sum() <= 1e-9:
            return self.state.p[self.mesh.device_tail[exits]]
        span = max(effects.asked(forecast.swing).sum() / above.sum(), 60.0)
        setting, state = own_devices(self.setting), copy_of(self.state)
        take, held = self.taken + above, case.held
        setting.devices["hi"][exits[held]], setting.devices["lo"][exits[held]] = take[held], np.minimum(take, 0)[held]
        setting.devices["min_in"][exits[held]] = 1.0
        for _ in range(steps):
            step(self.solver, setting, state, span / steps)
        return state.p[self.mesh.device_tail[exits]]

    def areas(self) -> Array:
        return coupled_areas(self.mesh, self.setting, self.state)

    def remember(self, case: TrialCase) -> tuple[Setting, State, Array, Array]:
        return self.setting, copy_of(self.state), case.target, case.held & (self.want > 0)


def governed(index: NetworkIndex) -> Array:
    """The exits whose shortfall counts: those in a state, or all where there is no plan."""
    return np.asarray((index.node_state[index.exit_node] != NO_STATE) | (not index.states))


def step(solver: Solver, setting: Setting, state: State, span: float) -> None:
    """One transient step that nobody records."""
    moved = np.zeros(len(setting.devices))
    if kernel.cover(solver.mesh.grid, setting, state, solver.scratch, float(span), float(span), moved, np.zeros(1)) < 0:
        raise solver.failure()


def coupled_areas(mesh: Mesh, setting: Setting, state: State) -> Array:
    """Labels the points that share their gas: a station at a limit on its flow keeps two areas apart."""
    flow, devices = state.q[mesh.cell_count :], setting.devices
    return mesh.areas(setting.scale, (flow > devices["lo"] + 1e-9) & (flow < devices["hi"] - 1e-9))
