"""How the supply gap is found under hydraulics: from steady states at the day's mean demand. See docs/crisis.md."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.hydraulic.borders import gates_for
from gasabm.adequacy.hydraulic.cut_allocation import USELESS, CutAllocation
from gasabm.adequacy.hydraulic.trial_state import TrialCase, TrialState, governed
from gasabm.adequacy.measure_options import Gaps, MeasureOption, Precision, give_back, size_options
from gasabm.adequacy.problem import DemandForecast, GapProblem, GapSolution
from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.network_index import NO_STATE, Array
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.scenario.plan.plan import Margins
from gasabm.scenario.quantities.units import BAR

SPARE = 1e-3
"""The share of demand by which a solution overshoots, so that line pack recovers."""
_EMPTY = 1.5
"""The bar at which pipes have nothing left to give."""
_BEYOND_LINEPACK = 3.0
"""A swing that takes an exit this many bar below its minimum, whatever its target, is more than the pipes can hold."""
_REMEMBERED = 256
_SWING_ATTEMPTS = 4
_CHECKING_STEPS = 4
"""One implicit step understates a fall in pressure. That will do for a first estimate, but not for its check."""


class ResultingState(NamedTuple):
    """The steady state that a solution leads to."""

    setting: Setting
    state: State
    target: Array
    held: Array


class GapSearch:
    """Searches steady states for the least use of measures, and then the least cut, that holds the exits' pressures.

    Its calm state, its warm starts and the shortfalls that it has found are state: they decide the last digits.
    """

    def __init__(self, solver: Solver, ranking: Ranking) -> None:
        self.solver, self.index, self.mesh = solver, solver.index, solver.mesh
        self.spare = SPARE * max(NetworkState.of(self.index).demand[~self.index.export].sum(), 1e-3)
        self.precision = Precision(self.spare / 2, USELESS)
        self.at = self.mesh.exit_points
        self.margins = self.index.scenario.plan.margins if self.index.scenario.plan else Margins.model_construct()
        self._margin = self.margins.pressure / BAR
        self._trial: TrialState | None = None
        self._cuts = CutAllocation(solver, ranking, self.spare)
        self._shortfalls: dict[tuple[object, ...], float] = {}
        self._governed = governed(self.index)

    def begin(self, problem: GapProblem) -> TrialState:
        """The first problem's demand, on the network's own settings, is what counts as calm."""
        if self._trial is None:
            solver, network = self.solver, NetworkState.of(self.index)
            setting = solver.controls.setting(network, MeasureEffects.none(self.index), Stocks.of(self.index))
            factor = np.divide(
                problem.forecast.mean,
                problem.network.demand,
                out=np.ones(len(network.demand)),
                where=problem.network.demand > 0,
            )
            setting.devices["hi"][solver.controls.varying] = solver.controls.takes(
                network, self.index.by_exit(network.demand * factor)
            )
            self.calm_setting, calm = setting, solver.steady(setting, solver.initial)
            self.calm, self._trial = calm.p.copy(), TrialState(solver, setting, calm, max(network.demand.sum(), 1e-3))
        return self._trial

    def _least(self, network: NetworkState) -> Array:
        least: Array = self.solver.controls.standing(network).setting.devices["min_in"][self.mesh.exit_devices]
        return np.maximum(least, 1.0)

    def targets(self, network: NetworkState, dip: Array | float = 0.0) -> Array:
        """By exit: its minimum, a margin, and the fall in p² from the day's swing. A calm day meets them all."""
        least = self._least(network)
        target: Array = np.minimum(
            np.sqrt((least + self._margin) ** 2 + dip), np.maximum(self.calm[self.at] - 0.1, least)
        )
        return target

    def solve(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        solution = self._solve(problem, options, sizes, sheddable)
        # A trial knows only the sum of the gaps, and a state that keeps its gas orders nothing for the others.
        states = [option.state for option in options]
        lavish = [
            k for k, state in enumerate(states) if solution.use[k] and state != NO_STATE and not solution.gap[state]
        ]
        if not (problem.rights.national and solution.gap.any() and lavish):
            return solution

        def with_only(amounts: Array) -> GapSolution:
            offered = solution.use.copy()
            offered[lavish] = amounts
            return self._solve(problem, options, offered, sheddable)

        own = [options[k] for k in lavish]
        return with_only(
            give_back(own, solution.use[lavish], Gaps(lambda amounts: with_only(amounts).gap), self.precision)
        )

    def _solve(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        trial = self.begin(problem)
        held = self._governed & ~problem.network.open_ended
        case = TrialCase(problem, options, self.targets(problem.network), held, np.zeros(len(self.index.sources), bool))
        use, shed, asked = self._answer(trial, case, sizes, sheddable)
        if not (problem.forecast.peak > problem.forecast.mean).any():
            return self._solution(trial, asked, use, shed, sheddable)
        # The fall in p² grows with the pressure that it starts from, so raised targets are tried again.
        least, target = self._least(problem.network), case.target
        for attempt in range(_SWING_ATTEMPTS):
            before, live = trial.state.p[self.at], asked.held & (trial.want > 0)
            after = trial.after_swing(asked, asked.effects(use, shed), _CHECKING_STEPS if attempt else 1)
            if attempt and not (after < least + self._margin / 2)[live].any():
                break
            target = np.maximum(target, self.targets(problem.network, np.maximum(before**2 - after**2, 0)))
            if attempt == _SWING_ATTEMPTS - 1 or not (before < target - 1e-3)[live].any():
                asked = asked._replace(target=target)
                break
            use, shed, asked = self._answer(trial, case._replace(target=target), sizes, sheddable)
        unbuffered = live & (after < np.maximum(least - _BEYOND_LINEPACK, _EMPTY)) & (before > after + self._margin)
        # The estimate errs on the safe side, so it must not make a gap of a calm day.
        if unbuffered.any() and (use.any() or shed.any()):
            case = case._replace(problem=self._at_peak(problem, trial.areas()[self.at], unbuffered))
            use, shed, asked = self._answer(trial, case, sizes, sheddable)
        return self._solution(trial, asked, use, shed, sheddable)

    def _at_peak(self, problem: GapProblem, area: Array, failing: Array) -> GapProblem:
        """Where the pipes cannot hold a day's swing, the peak must be met as it comes."""
        mean, peak, swing = problem.forecast
        unbuffered = np.isin(area, area[failing])[self.index.claim_exit]
        return replace(problem, forecast=DemandForecast(np.where(unbuffered, peak, mean), peak, swing * ~unbuffered))

    def _answer(
        self, trial: TrialState, case: TrialCase, sizes: Array, sheddable: Array
    ) -> tuple[Array, Array, TrialCase]:
        """The use of each option and the share shed of each claim. The trial is left in that state."""
        use, shed = np.zeros(len(sizes)), np.zeros(len(sheddable))
        injects = bool(case.problem.network.injection.any())
        if not self._shortfall(trial, case, use, shed, afresh=injects):
            return use, shed, case
        if injects:
            at = self.mesh.device_head[self.mesh.source_devices]
            helps = (trial.relief(trial.starving)[at] >= USELESS) & (case.problem.network.injection > 0)
            case = case._replace(suspended=helps & (self.index.node_state[self.index.source_node] != NO_STATE))
        utmost = self._cuts.curtailment(case, use, sheddable).most if case.problem.rights.national else sheddable * 1.0
        case = self._within_reach(trial, case, case.effects(sizes, utmost))
        # Exports that rank last are no part of the gap, so nothing is bought for them.
        no_exports = self._cuts.last_exports * sheddable * 1.0

        def gaps(amounts: Array) -> Array:
            return np.array([self._shortfall(trial, case, amounts, no_exports)])

        def unsheddable(amounts: Array) -> Array:
            return np.array([self._shortfall(trial, case, amounts, sheddable * 1.0)])

        rights = case.problem.rights
        shares = rights.solidarity or not rights.national
        use = size_options(case.options, sizes, Gaps(gaps), Gaps(unsheddable) if shares else None, self.precision)
        use = np.where(use > 0, np.minimum(use + self.spare, sizes), 0.0)
        if rights.national:
            case = case._replace(gates=np.full((len(self.mesh.gates), 2), np.inf))
        return use, self._cuts.fill(trial, case, use, sheddable), case

    def _shortfall(self, trial: TrialState, case: TrialCase, use: Array, shed: Array, *, afresh: bool = False) -> float:
        """Problems for several times of arrival try many of the same uses. A known one leaves the trial as it is."""
        arrays = (case.target, case.held, case.suspended, use, shed)
        key = (case.problem, b"".join(array.tobytes() for array in arrays))
        if afresh or not self._shortfalls.get(key):
            if len(self._shortfalls) > _REMEMBERED:
                self._shortfalls.clear()
            self._shortfalls[key] = trial.shortfall(case, case.effects(use, shed))
        return self._shortfalls[key]

    def _within_reach(self, trial: TrialState, case: TrialCase, utmost: MeasureEffects) -> TrialCase:
        """Gives up the target pressures that even all measures and cuts cannot reach, though there is gas to spare.

        Such an exit lacks pressure, not gas. Holding its target would shed everybody else for nothing.
        """
        trial.shortfall(case._replace(held=np.zeros_like(case.held)), utmost)
        least, p = trial.setting.devices["min_in"][self.mesh.exit_devices], trial.state.p[self.at]
        low = case.held & (p < case.target) & (trial.taken >= trial.want - 1e-9) | (p < least - 1e-3)
        if not low.any():
            return case
        sources, area = self.mesh.source_devices, trial.areas()
        spare = trial.state.q[self.mesh.cell_count + sources] < trial.setting.devices["hi"][sources] - 1e-6
        low &= np.isin(area[self.at], area[self.mesh.device_head[sources[spare]]])
        # Behind an exit that is short, pressure is low for want of gas, and that is what shedding is for.
        drawn_down = np.isin(area[self.at], area[self.at[(trial.taken > 1e-9) & (trial.taken < trial.want - 1e-9)]])
        low &= ~drawn_down
        return case._replace(target=np.where(low, least, case.target), held=case.held & ~(low & (p < least)))

    def _solution(self, trial: TrialState, case: TrialCase, use: Array, shed: Array, sheddable: Array) -> GapSolution:
        index, mean, effects = self.index, case.problem.forecast.mean, case.effects(use, shed)
        planned = trial.remember(case)
        if trial.starving.any():
            trial.shortfall(case, effects, inject=False)
        load, left = mean * (1 - effects.reduced), effects.asked(mean)
        wanted = index.by_exit(left)
        missing = np.divide(wanted - trial.taken, wanted, out=np.zeros(len(wanted)), where=wanted > trial.taken + 1e-6)
        short, gates = load * shed + left * missing[index.claim_exit], None
        if case.problem.rights.national and short.any():
            importers = index.by_state(self._cuts.curtailment(case, use, sheddable).foreign) > 0
            gates = gates_for(trial, case, importers & (index.by_state(short) > 0), self.spare)
        ordered = self._cuts.within_exit_limits(case, use, np.minimum(shed, sheddable), sheddable)
        return GapSolution(
            use,
            ordered,
            load,
            index.by_state(short),
            short,
            case.suspended,
            gates,
            effects.nomination,
            ResultingState(*planned),
        )
