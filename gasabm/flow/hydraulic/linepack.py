"""What the operator reads from the gas in the pipes: how much is lacking, and how long it lasts."""

from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Need, Situation
from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.hydraulic.planner import Planned, Planner
from gasabm.flow.hydraulic.probe import coupled_areas, step
from gasabm.flow.layout import Array, sum_by
from gasabm.flow.settings import Relief
from gasabm.model.units import DAY

BAND = 1.0
"""A lack of less than this many bar, over a whole area, is not made up."""
_FURTHEST = 2 * DAY


class Aim(NamedTuple):
    need: Need
    area: Array
    """By point."""
    rho: Array
    behind: Array
    """By point, its section if a station holds that at a set point, or -1. Gas to spare there cannot come back."""


class LinepackWatch:
    def __init__(self, planner: Planner) -> None:
        self.planner, self.solver, self.mesh, self.layout = planner, planner.solver, planner.mesh, planner.layout
        self._aim: Aim | None = None

    def _aim_for(self, need: Need) -> Aim:
        """The plan's pressures, with each section between stations let down until one of its exits is at its floor.

        Aiming at the normal line pack instead, or section by section, makes orders flap.
        """
        planned: Planned = need.detail
        mesh, at, devices = self.mesh, self.planner.at, planned.setting.devices
        section = mesh.areas(planned.setting.scale, (devices["hi"] > 0) & (devices["lo"] < 0) & (devices["lift"] == 0))
        stations = mesh.station_devices[devices["hi"][mesh.station_devices] > 0]
        outlets = mesh.device_head[stations]
        filled = section[outlets[np.abs(planned.state.p[outlets] - devices["max_out"][stations]) < 1e-3]]

        def let_down(p: Array) -> Array:
            spare = np.full(section.max() + 1, np.inf)
            above = np.maximum(p[at] ** 2 - planned.floor**2, 0)
            np.minimum.at(spare, section[at[planned.held]], above[planned.held])
            return np.asarray(np.sqrt(np.maximum(p[:-1] ** 2 - spare[section], 1)))

        # The plan's own flows need the first, and the normal flows need the second when they return.
        lowest = np.maximum(let_down(planned.state.p), let_down(np.minimum(planned.state.p, self.planner.calm)))
        return Aim(
            need,
            coupled_areas(mesh, planned.setting, planned.state),
            mesh.rho(lowest),
            np.where(np.isin(section, filled), section, -1),
        )

    def lack(self, state: State, need: Need, drawn: Array) -> tuple[Array, Array, Array]:
        if self._aim is None or self._aim.need is not need:
            self._aim = self._aim_for(need)
        area, count = self._aim.area, self._aim.area.max() + 1
        exit_area = area[self.planner.at]
        by_point, behind = state.capacity * (self._aim.rho - state.rho[:-1]), self._aim.behind
        out_of_reach = np.bincount(behind + 1, by_point) < 0
        out_of_reach[0] = False
        lack = sum_by(area, by_point * ~out_of_reach[behind + 1], count)
        return (
            exit_area,
            lack - sum_by(exit_area, self.layout.by_exit(drawn), count),
            BAND * sum_by(area, state.capacity, count),
        )

    def _at_peak(self, situation: Situation, relief: Relief, span: float) -> tuple[Setting, Array]:
        """The setting for a look ahead, and what each exit asks for in it."""
        solver, plant, sources = self.solver, situation.plant.dispatched(relief.dispatching), self.mesh.source_devices
        setting = solver.controls.setting(plant, relief, situation.stocks)
        asked = self.layout.by_exit(relief.asked(situation.outlook.peak))
        setting.devices["hi"][solver.controls.varying] = solver.controls.takes(plant, asked)
        setting.devices["hi"][sources] = np.minimum(setting.devices["hi"][sources], situation.stocks.inventory / span)
        return setting, asked

    def first_to_fail(
        self, now: State, situation: Situation, relief: Relief, span: float, exits: Array
    ) -> tuple[int, float]:
        """Looks ahead in two steps at peak demand, and on for as long as nobody fails."""
        (setting, asked), at, state = self._at_peak(situation, relief, span), self.planner.at, copy_of(now)
        area = self.mesh.areas(setting.scale, (setting.devices["hi"] > 0) | (setting.devices["lo"] < 0))[at]
        watched = (self.layout.by_exit(self.layout.domestic * 1.0) > 0) & (asked > 0) & np.isin(area, area[exits])
        floors, sources = self.planner.floors(situation.plant), self.mesh.source_devices
        rates, stocks = setting.devices["hi"][sources], situation.stocks.inventory
        until_a_store_is_empty = (stocks[rates > 0] / rates[rates > 0]).min(initial=np.inf)
        most = max(2, int(2 * min(_FURTHEST, until_a_store_is_empty) / span))
        for count in range(1, most + 1):
            step(self.solver, setting, state, span / 2)
            spare = state.p[at] - floors
            if count > 1 and len(failing := np.flatnonzero(watched & (spare < 0))):
                # The largest is named among those that are equally near.
                worst = failing[np.lexsort((asked[failing], -spare[failing].round(2)))[-1]]
                return (int(worst), 0.0) if count == 2 else (-1, (count - 3) * span / 2)
        return -1, (most - 2) * span / 2
