"""The questions that a TSO asks about the supply gap, with answers that work on any core."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gasabm.adequacy.measure_options import Gaps, MeasureOption, Precision, effects_of, size_options
from gasabm.adequacy.problem import Ahead, CutLimits, GapProblem, GapSolution
from gasabm.flow.core import FlowCore
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.quantities.units import DAY

_PLENTY = 1e15
"""The kg of a stock that does not run out while a measure is tried."""
_CUTS_IN_A_TIER = 8


class GapSolver:
    """Finds the supply gap, and the measures that close it, by trying them on the core and taking the steps back.

    It does not look ahead on line pack, so a cut that is needed is ordered at once.
    """

    def __init__(self, core: FlowCore) -> None:
        self.core, self.index, self.ranking = core, core.index, core.ranking
        self.resolution = 1e-9 * max(self.index.normal_load.sum(), 1e-3)
        """Solutions that differ by fewer kg/s than this are the same."""
        self.precision = Precision(100 * self.resolution, 1e-4)

    def begin(self, problem: GapProblem) -> None:
        """Is shown each problem with all its demand, before any is solved for only a part of that."""

    def solve(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        """How much of each option is needed, cheapest first, and who stays short.

        `sheddable` is, by claim, the largest share that may be shed.
        """
        index, demand = self.index, problem.forecast.mean if self.core.has_linepack else problem.forecast.peak
        use, known = self._size(problem, options, sizes, demand)
        effects, none_suspended = effects_of(problem, options, use, demand), np.zeros(len(index.sources), bool)
        load = effects.asked(demand)
        short = self._short(problem, effects, demand) if known is None else known(load)
        shed = np.minimum(np.divide(short, load, out=np.zeros(len(load)), where=short > self.resolution), sheddable)
        if short.any() and not self.core.serves_by_rank:
            shed = self._cut_by_rank(problem, effects, demand, sheddable)
            short = shed * load + self._short(problem, replace(effects, shed=shed), demand)
        gap, short = (np.where(lack > self.resolution, lack, 0.0) for lack in (index.by_state(short), short))
        return GapSolution(use, shed, load, gap, short, none_suspended, None, effects.nomination)

    def _size(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, demand: Array
    ) -> tuple[Array, Callable[[Array], Array] | None]:
        """The use of each option. Where the sizing has shown who is short, also what gives that from the load."""

        def gaps(use: Array, claims: Array | float = 1.0) -> Array:
            short = self._short(problem, effects_of(problem, options, use, demand), demand) * claims
            return np.array([short.sum()]) if problem.for_all else self.index.by_state(short)

        protected = Gaps(partial(gaps, claims=self.index.protected))
        return size_options(options, sizes, Gaps(gaps), protected, self.precision), None

    def reach(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        """By state and node, whether more gas could go there from that state's customers, in this solution."""
        return np.ones((len(self.index.states), len(self.index.node_zone)), bool)

    def reached_from(self, problem: GapProblem, options: Sequence[MeasureOption], solution: GapSolution) -> Array:
        """By state and node, whether more gas could come from there to its customers, with every route open."""
        return np.ones((len(self.index.states), len(self.index.node_zone)), bool)

    def idle_supply(self, solution: GapSolution) -> Array | None:
        """By source, the kg/s that pressure keeps out of the network in this solution. None without pressures."""
        return None

    def dispatch(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        """The same, for the settings that are to act now. Where a core serves by rank, a cut has nothing to add."""
        solution = self.solve(problem, options, sizes, sheddable)
        return replace(solution, shed=np.zeros(len(solution.shed))) if self.core.serves_by_rank else solution

    def _short(self, problem: GapProblem, effects: MeasureEffects, demand: Array) -> Array:
        """By claim, the kg/s that are asked for and not delivered."""
        short = self._unserved(problem.network.dispatched(effects.dispatching), effects, problem.stocks, demand)
        return np.where(short > 1e-3 * self.resolution, short, 0.0)

    def _unserved(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Array:
        """After a week, by when line pack hides no gap any more."""
        spans, saved = np.full(7 if self.core.has_linepack else 1, DAY), self.core.save()
        flows, _ = self.core.advance(network, effects, _lasting(stocks), spans, np.tile(demand, (len(spans), 1)))
        self.core.restore(saved)
        return np.asarray(effects.asked(demand) - flows.claim_flow[-1])

    def _cut_by_rank(self, problem: GapProblem, effects: MeasureEffects, demand: Array, sheddable: Array) -> Array:
        """Cuts the lowest tier first, and each only as far as that leaves less demand unmet."""
        load, shed, tiers = effects.asked(demand), np.zeros(len(demand)), self.ranking.tier(problem.rights)
        lack = self._short(problem, effects, demand).sum()
        for tier in np.unique(tiers)[::-1].repeat(_CUTS_IN_A_TIER):
            room = (sheddable - shed) * (tiers == tier)
            if (cut := min(lack, room @ load)) > self.resolution:
                tried = shed + room * cut / (room @ load)
                if (left := self._short(problem, replace(effects, shed=tried), demand).sum()) < lack - cut / 50:
                    shed, lack = tried, left
        return shed

    def linepack_lack(self, solution: GapSolution, drawn: Array) -> tuple[Array, Array, Array]:
        """Each exit's area, and by area the kg of line pack that a solution lacks and the kg that are too few to count.

        `drawn` is, by claim, how much of its swing is out of the pipes at this hour.
        """
        return np.zeros(len(self.index.exits), np.int64), np.zeros(1), np.zeros(1)

    def first_to_fail(
        self, problem: GapProblem, effects: MeasureEffects, span: float, exits: Array
    ) -> tuple[int, float]:
        """The exit in the areas of these that would come too near its minimum pressure within `span`, or -1.

        In that case also the seconds for which the answer will stay the same.
        """
        return int(exits.max()), 0.0

    def threatened(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, *, nearly: bool = True) -> Array:
        """By exit, whether the present line pack would leave its protected customers short, or `nearly`."""
        return np.zeros(len(self.index.exits), bool)

    def safe_steps(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, hidden: float) -> Array:
        """By exit, how many of these steps pass before it comes anywhere near being threatened.

        Each step's fall in pressure counts for the share `hidden` more.
        """
        return np.full(len(self.index.exits), len(ahead.spans))

    def enlarged_cut(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, limits: CutLimits) -> Array:
        """By claim, the share that an order must cut so that pressure leaves no protected customer short."""
        return limits.planned

    def suction_limits(self) -> dict[Target, float]:
        """For compressors, the inlet pressure that leaves the customers behind them enough."""
        return {}


def _lasting(stocks: Stocks) -> Stocks:
    """Stocks that are empty or full as these are, and stay so."""
    open_stock, reserve = (np.where(stock > 0, np.maximum(stock, _PLENTY), 0.0) for stock in stocks[:2])
    capacity = open_stock + reserve + _PLENTY * (stocks.inventory < stocks.capacity)
    return Stocks(open_stock, reserve, capacity, *np.outer([-np.inf, np.inf], np.ones(len(capacity))))
