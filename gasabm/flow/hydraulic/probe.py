"""The planner's instrument: a steady state in which exits hold their floors, by injecting if need be."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Situation
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import Setting, State, own_devices
from gasabm.flow.hydraulic.devices import UNLIMITED
from gasabm.flow.hydraulic.grid import Mesh, copy_of
from gasabm.flow.hydraulic.precedents import Precedents
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.layout import NO_STATE, Array
from gasabm.flow.levers import Lever, relief_of
from gasabm.flow.settings import Relief

_PRECISION = 1e-7
_AT_FLOOR = 1e-4


class Question(NamedTuple):
    situation: Situation
    levers: Sequence[Lever]
    floor: Array
    """By exit, in bar."""
    held: Array
    """By exit, whether the plan holds its floor. The others take what their minimum pressure lets them."""
    suspended: Array
    gates: Array | None = None
    """How far the plan has throttled the borders so far, as in `Relief`."""

    def relief(self, use: Array, shed: Array) -> Relief:
        """With so many kg/s of each lever, and these shares shed."""
        situation = self.situation
        relief = relief_of(situation.plant.layout, self.levers, use, situation.outlook.mean, situation.rights)
        relief.shed[:], relief.suspended[:] = shed, self.suspended
        return relief if self.gates is None else replace(relief, gates=self.gates)


class Probe:
    """Each state stays to be read: `want`, `taken` and `starving` are by exit."""

    def __init__(self, solver: Solver, setting: Setting, calm: State, demand: float) -> None:
        self.solver, self.mesh, self.layout, self.state = solver, solver.mesh, solver.layout, calm
        self._precedents = Precedents(solver.mesh, setting, calm, demand)
        layout = self.layout
        self._in_a_state = layout.node_state[layout.exit_node] != NO_STATE
        # Exits with one floor and no loss between them could share a shortfall in any way. It falls on the lowest.
        self._tie_break = (
            _AT_FLOOR / 2 * layout.by_exit(layout.tier * layout.claim_share) / (layout.tier.max(initial=0) + 1)
        )

    def shortfall(self, question: Question, relief: Relief, *, inject: bool = True) -> float:
        """The kg/s that the exits of the states lack."""
        solver, exits, (situation, _, floor, held, _, gates) = self.solver, self.mesh.exit_devices, question
        plant = situation.plant.dispatched(relief.dispatching)
        self.setting = solver.controls.setting(plant, relief, situation.stocks)
        devices = self.setting.devices
        devices["hi"][solver.controls.varying] = solver.controls.takes(
            plant, self.layout.by_exit(relief.asked(situation.outlook.mean))
        )
        live = held & (devices["hi"][exits] > 1e-9)
        self.want = devices["hi"][exits] + (0 if situation.refill is None else situation.refill * live)
        devices["hi"][exits], devices["lo"][exits] = self.want, -UNLIMITED * (live & inject)
        devices["min_in"][exits[held]] = (floor + self._tie_break)[held]
        # Behind a throttled border, a steady state keeps the line pack of the state that it starts from.
        self.state, span = self._precedents.start_for(self.setting) if gates is None else (copy_of(self.state), 1e11)
        solver.settle(self.setting, self.state, span, _PRECISION)
        self.taken = self.state.q[self.mesh.cell_count + exits]
        counts = self._in_a_state & ~plant.open_ended
        self.starving = counts & (self.want - self.taken > 1e-6)
        return float((self.want - self.taken)[self.starving].sum())

    def relief(self, starving: Array) -> Array:
        """By point, the shortfall of these exits that each kg/s added there removes."""
        # Exits at one node with one floor share its gas in no fixed way, so they count together.
        at = self.mesh.exit_points
        # So does an exit that is just served at its floor: what it is spared goes on to the others.
        exits = self.mesh.exit_devices
        starving = starving | (
            (self.want > 0) & (self.state.p[at] < self.setting.devices["min_in"][exits] + _AT_FLOOR) & ~self.starving
        )
        devices, gain = self.mesh.exit_devices[np.isin(at, at[starving])], np.zeros(len(self.state.p))
        kernel.relief(self.mesh.grid, self.setting, self.state, self.solver.scratch, devices, gain)
        return gain

    def after_swing(self, question: Question, relief: Relief, steps: int) -> Array:
        """By exit, the pressure after so many steps at peak demand, which together draw the day's swing."""
        outlook, exits = question.situation.outlook, self.mesh.exit_devices
        above = self.layout.by_exit(relief.asked(outlook.peak - outlook.mean))
        if above.sum() <= 1e-9:
            return self.state.p[self.mesh.device_tail[exits]]
        span = max(relief.asked(outlook.swing).sum() / above.sum(), 60.0)
        setting, state = own_devices(self.setting), copy_of(self.state)
        take, held = self.taken + above, question.held
        setting.devices["hi"][exits[held]], setting.devices["lo"][exits[held]] = take[held], np.minimum(take, 0)[held]
        setting.devices["min_in"][exits[held]] = 1.0
        for _ in range(steps):
            step(self.solver, setting, state, span / steps)
        return state.p[self.mesh.device_tail[exits]]

    def areas(self) -> Array:
        return coupled_areas(self.mesh, self.setting, self.state)

    def remember(self, question: Question) -> tuple[Setting, State, Array, Array]:
        return self.setting, copy_of(self.state), question.floor, question.held & (self.want > 0)


def step(solver: Solver, setting: Setting, state: State, span: float) -> None:
    """One transient step that nobody records."""
    moved = np.zeros(len(setting.devices))
    if kernel.cover(solver.mesh.grid, setting, state, solver.scratch, float(span), float(span), moved, np.zeros(1)) < 0:
        raise solver.failure()


def coupled_areas(mesh: Mesh, setting: Setting, state: State) -> Array:
    """Labels the points that share their gas: a station at a limit on its flow keeps two areas apart."""
    flow, devices = state.q[mesh.cell_count :], setting.devices
    return mesh.areas(setting.scale, (flow > devices["lo"] + 1e-9) & (flow < devices["hi"] - 1e-9))
