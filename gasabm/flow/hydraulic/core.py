"""The transient and the steady core."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gasabm.flow.core import Ahead, Core, Flows, Need, Rescue, Situation
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import STORE, Setting, State
from gasabm.flow.hydraulic.devices import UNLIMITED
from gasabm.flow.hydraulic.foresight import THREAT, Foresight, SteadySight
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.hydraulic.linepack import LinepackWatch
from gasabm.flow.hydraulic.planner import Planner
from gasabm.flow.hydraulic.rescuer import Rescuer
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.hydraulic.suction import suction_limits
from gasabm.flow.hydraulic.trapped import Trapped
from gasabm.flow.layout import Array, Layout
from gasabm.flow.levers import Lever
from gasabm.flow.memoryless import Memoryless
from gasabm.flow.modes import MODE
from gasabm.flow.settings import Plant, Rates, Relief, Stocks
from gasabm.model.catalogue import Target
from gasabm.model.units import MINUTE

STEP_AFTER_CHANGE = MINUTE
"""After a change of control, steps start this short and grow fourfold."""


class HydraulicCore(Core):
    """What both have: the solver, and a planner that uses its steady states."""

    serves_by_rank = False

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.solver = Solver(layout)
        self.planner = Planner(self.solver, self.ranking)
        self.resolution = self.planner.precision.resolution

    def steady(
        self, plant: Plant, relief: Relief, stocks: Stocks, demand: Array, first: bool = False
    ) -> tuple[State, Flows]:
        solver, asked = self.solver, relief.asked(demand)
        setting, _ = solver.setting(plant, relief, stocks)
        setting.devices["hi"][solver.controls.varying] = solver.controls.takes(plant, self.layout.by_exit(asked))
        state = solver.first_steady(setting) if first else solver.steady(setting)
        record = solver.snapshot(setting, state, stocks)
        leaking = record.flow[:, solver.mesh.leak_devices].sum(1)
        # Until it is held for a span, a steady state's loss is a rate.
        return state, solver.flows(record, np.zeros(1), plant, asked[None])._replace(vented=leaking)

    def suction_limits(self) -> dict[Target, float]:
        return suction_limits(self.solver.mesh, self.planner.calm_setting, self.planner.calm)


class SteadyCore(HydraulicCore, Memoryless):
    def solve(self, plant: Plant, relief: Relief, stocks: Stocks, demand: Array) -> Flows:
        return self.steady(plant, relief, stocks, demand)[1]

    def plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        """Without line pack, the peak must be met as it comes."""
        return self.planner.plan(situation.flat(situation.outlook.peak), levers, sizes, sheddable)

    def rescue(self, situation: Situation, relief: Relief, ahead: Ahead, rescue: Rescue) -> Array:
        sight = SteadySight(self.planner, situation.flat(ahead.demand[0]), relief, ahead)
        return Rescuer(sight, self.ranking, rescue).level()


class TransientCore(HydraulicCore):
    has_linepack = True

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._state = self.solver.mesh.at_rest()
        self._trapped = Trapped(self.solver.mesh)
        self._plant: Plant | None = None
        self._compressing = np.zeros(0, bool)
        self._settings: tuple[object, ...] = ()

    def start(self, plant: Plant, stocks: Stocks, demand: Array) -> Flows:
        self._state, flows = self.steady(plant, Relief.none(self.layout), stocks, demand, first=True)
        self._plant, self._compressing = plant, self.solver.controls.standing(plant).setting.devices["compresses"]
        return flows

    def save(self) -> Any:
        return copy_of(self._state), self._trapped.copy(), self._plant, self._compressing

    def restore(self, saved: Any) -> None:
        state, trapped, self._plant, self._compressing = saved
        self._state, self._trapped = copy_of(state), trapped.copy()

    def advance(self, plant: Plant, relief: Relief, stocks: Stocks, spans: Array, demand: Array) -> tuple[Flows, bool]:
        solver, asked = self.solver, relief.asked(demand)
        setting, stores = self._setting(plant, relief, stocks)
        first_step, lost = spans[0], 0.0
        if plant is not self._plant:
            first_step, lost = self._change_to(plant, first_step)
        takes = solver.controls.takes(plant, self.layout.by_exit(asked))
        record, stopped = solver.advance(setting, self._state, stores, stocks, takes, spans, first_step)
        steps = len(record.burnt)
        flows = solver.flows(record, spans[:steps], plant, asked[:steps])
        flows.vented[0] += lost
        if self._trapped.ends:
            flows.linepack[:] += self._trapped.by_zone()
        return flows, stopped

    def _setting(self, plant: Plant, relief: Relief, stocks: Stocks) -> tuple[Setting, Array]:
        """The setting and the stores' rates, worked out again only when something that they depend on has changed."""
        settings = (plant, relief, stocks.condition())
        if settings != self._settings:
            setting, rates = self.solver.setting(plant, relief, stocks)
            self._settings, self._prepared = settings, (setting, self._stores(rates, stocks))
        return self._prepared

    def _stores(self, rates: Rates, stocks: Stocks) -> Array:
        sources = np.flatnonzero(stocks.capacity < np.inf)
        stores = np.zeros(len(sources), STORE)
        stores["device"], stores["source"] = self.solver.mesh.source_devices[sources], sources
        for name, rate in zip(rates._fields, rates, strict=True):
            stores[name] = np.minimum(rate[sources], UNLIMITED)
        return stores

    def _change_to(self, plant: Plant, span: float) -> tuple[float, float]:
        """Prepares for a changed plant. Returns the first step to take, and the kg that ruptures have let out."""
        assert self._plant
        before, (devices, scale, turns, _) = self._plant, self.solver.controls.standing(plant).setting
        state = self._state
        # A running compressor cannot open its bypass against its own boost.
        bypass = (devices["lo"] < 0) & (devices["names"][:, kernel.LIFT] == MODE["bypass"])
        state.waiting[:] = bypass & (state.waiting | self._compressing)
        stay_turned = state.turned[turns["device"]]
        state.turned[:] = False
        state.turned[turns["device"]] = stay_turned
        self._plant, self._compressing = plant, devices["compresses"]
        sudden = (plant.changed, plant.outage, plant.ruptures) != (before.changed, before.outage, before.ruptures)
        return min(span, STEP_AFTER_CHANGE) if sudden else span, self._trapped.follow(plant, scale, state)

    def plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        return self.planner.plan(situation, levers, sizes, sheddable)

    @cached_property
    def _watch(self) -> LinepackWatch:
        return LinepackWatch(self.planner)

    def linepack_lack(self, need: Need, drawn: Array) -> tuple[Array, Array, Array]:
        return self._watch.lack(self._state, need, drawn)

    def first_to_fail(self, situation: Situation, relief: Relief, span: float, exits: Array) -> tuple[int, float]:
        return self._watch.first_to_fail(self._state, situation, relief, span, exits)

    def safe_steps(self, situation: Situation, relief: Relief, ahead: Ahead, hidden: float) -> Array:
        return Foresight(self.planner, self._state, situation, relief, ahead).safe_steps(hidden)

    def threatened(self, situation: Situation, relief: Relief, ahead: Ahead, *, nearly: bool = True) -> Array:
        return Foresight(self.planner, self._state, situation, relief, ahead).threatened(THREAT * nearly)

    def rescue(self, situation: Situation, relief: Relief, ahead: Ahead, rescue: Rescue) -> Array:
        return Rescuer(Foresight(self.planner, self._state, situation, relief, ahead), self.ranking, rescue).level()
