"""The gap solvers of the steady and the transient core."""

from collections.abc import Sequence
from functools import cached_property

from gasabm.adequacy.hydraulic.cut_sizing import CutSizing
from gasabm.adequacy.hydraulic.gap_search import GapSearch
from gasabm.adequacy.hydraulic.linepack import LinepackWatch
from gasabm.adequacy.hydraulic.look_ahead import LookAhead, SteadyLookAhead
from gasabm.adequacy.hydraulic.spare_capacity import idle_supply, room_in
from gasabm.adequacy.hydraulic.suction import suction_limits
from gasabm.adequacy.measure_options import MeasureOption
from gasabm.adequacy.problem import Ahead, CutLimits, GapProblem, GapSolution
from gasabm.adequacy.reach import StateReach
from gasabm.adequacy.solver import GapSolver
from gasabm.flow.hydraulic.core import HydraulicCore, TransientCore
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import BAR


class HydraulicGapSolver(GapSolver):
    """Finds the supply gap from steady states in which every exit keeps a margin above its minimum pressure."""

    def __init__(self, core: HydraulicCore) -> None:
        super().__init__(core)
        self.search = GapSearch(core.solver, self.ranking)
        self.resolution = self.search.precision.resolution

    def begin(self, problem: GapProblem) -> None:
        self.search.begin(problem if self.core.has_linepack else problem.flat(problem.forecast.peak))

    def solve(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        """Without line pack, the peak must be met as it comes."""
        problem = problem if self.core.has_linepack else problem.flat(problem.forecast.peak)
        return self.search.solve(problem, options, sizes, sheddable)

    @cached_property
    def _reach(self) -> StateReach:
        return StateReach(self.index)

    def reach(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        return self._reach.onward(room_in(self.search.mesh, solution.detail))

    def reached_from(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        return self._reach.inward(room_in(self.search.mesh, solution.detail), options)

    def idle_supply(self, solution: GapSolution) -> Array | None:
        return idle_supply(self.search.mesh, solution.detail)

    def suction_limits(self) -> dict[Target, float]:
        search = self.search
        return suction_limits(search.mesh, search.calm_setting, search.calm, search.margins.suction / BAR)


class SteadyGapSolver(HydraulicGapSolver):
    """The gap solver of the steady core, which checks a cut against the steady state that it leads to."""

    def enlarged_cut(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, limits: CutLimits) -> Array:
        look_ahead = SteadyLookAhead(self.search, problem.flat(ahead.demand[0]), effects, ahead)
        return CutSizing(look_ahead, self.ranking, limits).level()


class TransientGapSolver(HydraulicGapSolver):
    """The gap solver of the transient core, which also looks ahead from the gas that is in the pipes."""

    core: TransientCore

    @cached_property
    def _watch(self) -> LinepackWatch:
        return LinepackWatch(self.search)

    def _look_ahead(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead) -> LookAhead:
        return LookAhead(self.search, self.core.state, problem, effects, ahead)

    def linepack_lack(self, solution: GapSolution, drawn: Array) -> tuple[Array, Array, Array]:
        return self._watch.lack(self.core.state, solution, drawn)

    def first_to_fail(
        self, problem: GapProblem, effects: MeasureEffects, span: float, exits: Array
    ) -> tuple[int, float]:
        return self._watch.first_to_fail(self.core.state, problem, effects, span, exits)

    def safe_steps(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, hidden: float) -> Array:
        return self._look_ahead(problem, effects, ahead).safe_steps(hidden)

    def threatened(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, *, nearly: bool = True) -> Array:
        look_ahead = self._look_ahead(problem, effects, ahead)
        return look_ahead.threatened(look_ahead.margin * nearly)

    def enlarged_cut(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, limits: CutLimits) -> Array:
        return CutSizing(self._look_ahead(problem, effects, ahead), self.ranking, limits).level()
