"""What the operator reads from the gas in the pipes: how much is lacking, and how long it lasts."""

from typing import NamedTuple

import numpy as np

from gasabm.adequacy.hydraulic.gap_search import GapSearch, ResultingState
from gasabm.adequacy.hydraulic.trial_state import coupled_areas, step
from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.network_index import Array, sum_by
from gasabm.flow.settings import MeasureEffects
from gasabm.scenario.quantities.units import BAR, DAY

_FURTHEST = 2 * DAY


class LinepackTarget(NamedTuple):
    """The line pack that a solution needs, as a density at each point."""

    solution: GapSolution
    area: Array
    """By point."""
    rho: Array
    behind: Array
    """By point, its section if a station holds that at a set point, or -1. Gas to spare there cannot come back."""


class LinepackWatch:
    """Compares the gas in the pipes with what a solution needs, and finds how long it lasts."""

    def __init__(self, search: GapSearch) -> None:
        self.search, self.solver, self.mesh, self.index = search, search.solver, search.mesh, search.index
        self._aim: LinepackTarget | None = None

    def _aim_for(self, solution: GapSolution) -> LinepackTarget:
        """Its pressures, with each section between stations let down until one of its exits is at its target.

        Aiming at the normal line pack instead, or section by section, makes orders flap.
        """
        planned: ResultingState = solution.detail
        mesh, at, devices = self.mesh, self.search.at, planned.setting.devices
        section = mesh.areas(planned.setting.scale, (devices["hi"] > 0) & (devices["lo"] < 0) & (devices["lift"] == 0))
        stations = mesh.station_devices[devices["hi"][mesh.station_devices] > 0]
        outlets = mesh.device_head[stations]
        filled = section[outlets[np.abs(planned.state.p[outlets] - devices["max_out"][stations]) < 1e-3]]

        def let_down(p: Array) -> Array:
            spare = np.full(section.max() + 1, np.inf)
            above = np.maximum(p[at] ** 2 - planned.target**2, 0)
            np.minimum.at(spare, section[at[planned.held]], above[planned.held])
            return np.asarray(np.sqrt(np.maximum(p[:-1] ** 2 - spare[section], 1)))

        # The solution's own flows need the first, and the normal flows need the second when they return.
        lowest = np.maximum(let_down(planned.state.p), let_down(np.minimum(planned.state.p, self.search.calm)))
        return LinepackTarget(
            solution,
            coupled_areas(mesh, planned.setting, planned.state),
            mesh.rho(lowest),
            np.where(np.isin(section, filled), section, -1),
        )

    def lack(self, state: State, solution: GapSolution, drawn: Array) -> tuple[Array, Array, Array]:
        if self._aim is None or self._aim.solution is not solution:
            self._aim = self._aim_for(solution)
        area, count = self._aim.area, self._aim.area.max() + 1
        exit_area = area[self.search.at]
        by_point, behind = state.capacity * (self._aim.rho - state.rho[:-1]), self._aim.behind
        out_of_reach = np.bincount(behind + 1, by_point) < 0
        out_of_reach[0] = False
        lack = sum_by(area, by_point * ~out_of_reach[behind + 1], count)
        return (
            exit_area,
            lack - sum_by(exit_area, self.index.by_exit(drawn), count),
            self.search.margins.linepack / BAR * sum_by(area, state.capacity, count),
        )

    def _at_peak(self, problem: GapProblem, effects: MeasureEffects, span: float) -> tuple[Setting, Array]:
        """The setting for a look ahead, and what each exit asks for in it."""
        solver = self.solver
        network = problem.network.dispatched(effects.dispatching)
        sources = self.mesh.source_devices
        setting = solver.controls.setting(network, effects, problem.stocks)
        asked = self.index.by_exit(effects.asked(problem.forecast.peak))
        setting.devices["hi"][solver.controls.varying] = solver.controls.takes(network, asked)
        setting.devices["hi"][sources] = np.minimum(setting.devices["hi"][sources], problem.stocks.inventory / span)
        return setting, asked

    def first_to_fail(
        self, now: State, problem: GapProblem, effects: MeasureEffects, span: float, exits: Array
    ) -> tuple[int, float]:
        """Looks ahead in two steps at peak demand, and on for as long as nobody fails."""
        (setting, asked), at, state = self._at_peak(problem, effects, span), self.search.at, copy_of(now)
        area = self.mesh.areas(setting.scale, (setting.devices["hi"] > 0) | (setting.devices["lo"] < 0))[at]
        watched = (self.index.by_exit(self.index.domestic * 1.0) > 0) & (asked > 0) & np.isin(area, area[exits])
        targets, sources = self.search.targets(problem.network), self.mesh.source_devices
        rates, stocks = setting.devices["hi"][sources], problem.stocks.inventory
        until_a_store_is_empty = (stocks[rates > 0] / rates[rates > 0]).min(initial=np.inf)
        most = max(2, int(2 * min(_FURTHEST, until_a_store_is_empty) / span))
        for count in range(1, most + 1):
            step(self.solver, setting, state, span / 2)
            spare = state.p[at] - targets
            if count > 1 and len(failing := np.flatnonzero(watched & (spare < 0))):
                # The largest is named among those that are equally near.
                worst = failing[np.lexsort((asked[failing], -spare[failing].round(2)))[-1]]
                return (int(worst), 0.0) if count == 2 else (-1, (count - 3) * span / 2)
        return -1, (most - 2) * span / 2
