"""How the operator plans under hydraulics: steady states at the coming day's mean demand. See docs/crisis.md."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Need, Outlook, Situation
from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.borders import gates_for
from gasabm.flow.hydraulic.probe import Probe, Question
from gasabm.flow.hydraulic.shedder import USELESS, Shedder
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.layout import NO_STATE, Array
from gasabm.flow.levers import Lever, Precision, give_back, size_levers
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import Plant, Relief, Stocks

MARGIN = 1.0
"""Bar above an exit's minimum pressure."""
SPARE = 1e-3
"""The share of demand by which a plan overshoots, so that line pack recovers."""
_EMPTY = 1.5
"""The bar at which pipes have nothing left to give."""
_BEYOND_LINEPACK = 3.0
"""A swing that takes an exit this many bar below its minimum, whatever its floor, is more than the pipes can hold."""
_REMEMBERED = 256
_SWING_ATTEMPTS = 4
_CHECKING_STEPS = 4
"""One implicit step understates a fall in pressure. That will do for a first estimate, but not for its check."""


class Planned(NamedTuple):
    """The steady state that a plan leads to."""

    setting: Setting
    state: State
    floor: Array
    held: Array


class Planner:
    def __init__(self, solver: Solver, ranking: Ranking) -> None:
        self.solver, self.layout, self.mesh = solver, solver.layout, solver.mesh
        self.spare = SPARE * max(Plant.of(self.layout).demand[~self.layout.export].sum(), 1e-3)
        self.precision = Precision(self.spare / 2, USELESS)
        self.at = self.mesh.exit_points
        self._probe: Probe | None = None
        self._shedder = Shedder(solver, ranking, self.spare)
        self._shortfalls: dict[tuple[object, ...], float] = {}
        self._governed = self.layout.node_state[self.layout.exit_node] != NO_STATE

    def _begin(self, situation: Situation) -> Probe:
        """The first plan's demand, on the network's own settings, is what counts as calm."""
        if self._probe is None:
            solver, plant = self.solver, Plant.of(self.layout)
            setting = solver.controls.setting(plant, Relief.none(self.layout), Stocks.of(self.layout))
            factor = np.divide(
                situation.outlook.mean,
                situation.plant.demand,
                out=np.ones(len(plant.demand)),
                where=situation.plant.demand > 0,
            )
            setting.devices["hi"][solver.controls.varying] = solver.controls.takes(
                plant, self.layout.by_exit(plant.demand * factor)
            )
            self.calm_setting, calm = setting, solver.steady(setting, solver.initial)
            self.calm, self._probe = calm.p.copy(), Probe(solver, setting, calm, max(plant.demand.sum(), 1e-3))
        return self._probe

    def _least(self, plant: Plant) -> Array:
        least: Array = self.solver.controls.standing(plant).setting.devices["min_in"][self.mesh.exit_devices]
        return np.maximum(least, 1.0)

    def floors(self, plant: Plant, dip: Array | float = 0.0) -> Array:
        """By exit: its minimum, a margin, and the fall in p² from the day's swing. A calm day meets them all."""
        least = self._least(plant)
        floor: Array = np.minimum(np.sqrt((least + MARGIN) ** 2 + dip), np.maximum(self.calm[self.at] - 0.1, least))
        return floor

    def plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        need = self._plan(situation, levers, sizes, sheddable)
        # The probe knows only the sum of the gaps, and a state that keeps its gas orders nothing for the others.
        states = [lever.state for lever in levers]
        lavish = [k for k, state in enumerate(states) if need.use[k] and state != NO_STATE and not need.gap[state]]
        if not (situation.rights.national and need.gap.any() and lavish):
            return need

        def with_only(amounts: Array) -> Need:
            offered = need.use.copy()
            offered[lavish] = amounts
            return self._plan(situation, levers, offered, sheddable)

        own = [levers[k] for k in lavish]
        return with_only(give_back(own, need.use[lavish], lambda amounts: with_only(amounts).gap, self.precision))

    def _plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        probe = self._begin(situation)
        held = self._governed & ~situation.plant.open_ended
        question = Question(
            situation, levers, self.floors(situation.plant), held, np.zeros(len(self.layout.sources), bool)
        )
        use, shed, asked = self._answer(probe, question, sizes, sheddable)
        if not (situation.outlook.peak > situation.outlook.mean).any():
            return self._need(probe, asked, use, shed, sheddable)
        # The fall in p² grows with the pressure that it starts from, so raised floors are tried again.
        least, floor = self._least(situation.plant), question.floor
        for attempt in range(_SWING_ATTEMPTS):
            before, live = probe.state.p[self.at], asked.held & (probe.want > 0)
            after = probe.after_swing(asked, asked.relief(use, shed), _CHECKING_STEPS if attempt else 1)
            if attempt and not (after < least + MARGIN / 2)[live].any():
                break
            floor = np.maximum(floor, self.floors(situation.plant, np.maximum(before**2 - after**2, 0)))
            if attempt == _SWING_ATTEMPTS - 1 or not (before < floor - 1e-3)[live].any():
                asked = asked._replace(floor=floor)
                break
            use, shed, asked = self._answer(probe, question._replace(floor=floor), sizes, sheddable)
        unbuffered = live & (after < np.maximum(least - _BEYOND_LINEPACK, _EMPTY)) & (before > after + MARGIN)
        # The estimate errs on the safe side, so it must not make a gap of a calm day.
        if unbuffered.any() and (use.any() or shed.any()):
            question = question._replace(situation=self._at_peak(situation, probe.areas()[self.at], unbuffered))
            use, shed, asked = self._answer(probe, question, sizes, sheddable)
        return self._need(probe, asked, use, shed, sheddable)

    def _at_peak(self, situation: Situation, area: Array, failing: Array) -> Situation:
        """Where the pipes cannot hold a day's swing, the peak must be met as it comes."""
        mean, peak, swing = situation.outlook
        unbuffered = np.isin(area, area[failing])[self.layout.claim_exit]
        return replace(situation, outlook=Outlook(np.where(unbuffered, peak, mean), peak, swing * ~unbuffered))

    def _answer(
        self, probe: Probe, question: Question, sizes: Array, sheddable: Array
    ) -> tuple[Array, Array, Question]:
        """The use of each lever and the share shed of each claim. The probe is left in that state."""
        use, shed = np.zeros(len(sizes)), np.zeros(len(sheddable))
        injects = bool(question.situation.plant.injection.any())
        if not self._shortfall(probe, question, use, shed, afresh=injects):
            return use, shed, question
        if injects:
            at = self.mesh.device_head[self.mesh.source_devices]
            helps = (probe.relief(probe.starving)[at] >= USELESS) & (question.situation.plant.injection > 0)
            question = question._replace(
                suspended=helps & (self.layout.node_state[self.layout.source_node] != NO_STATE)
            )
        utmost = (
            self._shedder.ladder(question, use, sheddable).most
            if question.situation.rights.national
            else sheddable * 1.0
        )
        question = self._within_reach(probe, question, question.relief(sizes, utmost))
        # Exports that rank last are no part of the gap, so nothing is bought for them.
        no_exports = self._shedder.last_exports * sheddable * 1.0

        def gaps(trial: Array) -> Array:
            return np.array([self._shortfall(probe, question, trial, no_exports)])

        def unsheddable(trial: Array) -> Array:
            return np.array([self._shortfall(probe, question, trial, sheddable * 1.0)])

        rights = question.situation.rights
        shares = rights.solidarity or not rights.national
        use = size_levers(question.levers, sizes, gaps, unsheddable if shares else None, self.precision)
        use = np.where(use > 0, np.minimum(use + self.spare, sizes), 0.0)
        if rights.national:
            question = question._replace(gates=np.full((len(self.mesh.gates), 2), np.inf))
        return use, self._shedder.fill(probe, question, use, sheddable), question

    def _shortfall(self, probe: Probe, question: Question, use: Array, shed: Array, *, afresh: bool = False) -> float:
        """Plans for several times of arrival try many of the same uses. A known shortfall leaves the probe as it is."""
        arrays = (question.floor, question.held, question.suspended, use, shed)
        key = (question.situation, b"".join(array.tobytes() for array in arrays))
        if afresh or not self._shortfalls.get(key):
            if len(self._shortfalls) > _REMEMBERED:
                self._shortfalls.clear()
            self._shortfalls[key] = probe.shortfall(question, question.relief(use, shed))
        return self._shortfalls[key]

    def _within_reach(self, probe: Probe, question: Question, utmost: Relief) -> Question:
        """Gives up the floors that even the utmost relief cannot reach although there is gas to spare.

        Such an exit lacks pressure, not gas. Holding its floor would shed everybody else for nothing.
        """
        probe.shortfall(question._replace(held=np.zeros_like(question.held)), utmost)
        least, p = probe.setting.devices["min_in"][self.mesh.exit_devices], probe.state.p[self.at]
        low = question.held & (p < question.floor) & (probe.taken >= probe.want - 1e-9) | (p < least - 1e-3)
        if not low.any():
            return question
        sources, area = self.mesh.source_devices, probe.areas()
        spare = probe.state.q[self.mesh.cell_count + sources] < probe.setting.devices["hi"][sources] - 1e-6
        low &= np.isin(area[self.at], area[self.mesh.device_head[sources[spare]]])
        # Behind an exit that is short, pressure is low for want of gas, and that is what shedding is for.
        drawn_down = np.isin(area[self.at], area[self.at[(probe.taken > 1e-9) & (probe.taken < probe.want - 1e-9)]])
        low &= ~drawn_down
        return question._replace(floor=np.where(low, least, question.floor), held=question.held & ~(low & (p < least)))

    def _need(self, probe: Probe, question: Question, use: Array, shed: Array, sheddable: Array) -> Need:
        layout, mean, relief = self.layout, question.situation.outlook.mean, question.relief(use, shed)
        planned = probe.remember(question)
        if probe.starving.any():
            probe.shortfall(question, relief, inject=False)
        load, left = mean * (1 - relief.reduced), relief.asked(mean)
        wanted = layout.by_exit(left)
        missing = np.divide(wanted - probe.taken, wanted, out=np.zeros(len(wanted)), where=wanted > probe.taken + 1e-6)
        short, gates = load * shed + left * missing[layout.claim_exit], None
        if question.situation.rights.national and short.any():
            importers = layout.by_state(self._shedder.ladder(question, use, sheddable).foreign) > 0
            gates = gates_for(probe, question, importers & (layout.by_state(short) > 0), self.spare)
        ordered = self._shedder.within_exit_limits(question, use, np.minimum(shed, sheddable), sheddable)
        return Need(use, ordered, load, layout.by_state(short), short, question.suspended, gates, Planned(*planned))
