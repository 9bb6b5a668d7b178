"""The gap solver of the fair cores."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gasabm.adequacy.fair.one_pass import MarketNetwork, MaximumFlow, OptionTable
from gasabm.adequacy.measure_options import Gaps, MeasureOption, effects_of, size_options
from gasabm.adequacy.problem import GapProblem, GapSolution
from gasabm.adequacy.reach import StateReach
from gasabm.adequacy.solver import GapSolver
from gasabm.flow.fair.core import FairCore
from gasabm.flow.fair.paths.core import PathCore
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.memo import Memo


class FairGapSolver(GapSolver):
    """Clears the market in one pass, and then asks the fair core who is served.

    One pass is not exact for contracts on paths, nor where customers outside the plan rank with a state's own. Those
    studies give back one offer after another, as on any core.
    """

    core: FairCore

    def __init__(self, core: FairCore) -> None:
        super().__init__(core)
        index, self._table, self._reach = self.index, OptionTable(()), StateReach(core.index)
        self._network, self._everybody = MarketNetwork(core), np.ones(len(index.claim_exit), bool)
        last = (index.tier > index.tier[index.domestic].max(initial=-1)) & (self.ranking.floor == 0)
        self._routes_freely = not isinstance(core, PathCore)
        self._flows = Memo[MaximumFlow](8)
        self._all_count = bool(index.domestic.all())
        self._outsiders_rank_last = bool((index.domestic | last).all())

    def _maximum_flow(self, problem: GapProblem, options: Sequence[MeasureOption], demand: Array) -> MaximumFlow:
        if options is not self._table.options:
            self._table = OptionTable(options)
        counted = self._everybody if problem.for_all else self.index.domestic
        key = (problem, self._table, demand.tobytes())
        return self._flows.get(key, MaximumFlow, self._network, problem, self._table, demand, counted)

    def _size(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, demand: Array
    ) -> tuple[Array, Callable[[Array], Array] | None]:
        injects = problem.nomination is not None and bool((problem.nomination < 0).any())
        if not (injects or (self._routes_freely and (self._outsiders_rank_last or problem.for_all))):
            return super()._size(problem, options, sizes, demand)
        flow = self._maximum_flow(problem, options, demand)

        def by_state(use: Array, claims: Array | float = 1.0) -> Array:
            return self.index.by_state(self._short(problem, effects_of(problem, options, use, demand), demand) * claims)

        # Under other rights the protected customers need not get all that can reach them.
        homes = None if any(problem.rights) else partial(flow.gap, counted=self.index.protected)
        protected = Gaps(partial(by_state, claims=self.index.protected), homes)
        gaps = Gaps(by_state, None if problem.rights.solidarity and not problem.for_all else flow.gap)
        use = size_options(options, sizes, gaps, None if problem.for_all else protected, self.precision, flow)
        if not self._routes_freely or problem.rights.solidarity:
            return use, None
        if not flow.gap(use, None if self._all_count or problem.for_all else self._everybody):
            return use, np.zeros_like
        return use, None if problem.ranked else partial(flow.short, use)

    def reach(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        return self._reach.onward(self._maximum_flow(problem, options, problem.forecast.peak).room(solution.use))

    def reached_from(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        room = self._maximum_flow(problem, options, problem.forecast.peak).room(solution.use)
        return self._reach.inward(room, options)

    def _unserved(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Array:
        """The routes, which take as long again to find, do not matter."""
        load = effects.asked(demand)
        short: Array = (
            load - self.core.serve(network, effects, Rates.of(network, effects, stocks), load)[0][: len(load)]
        )
        return short
