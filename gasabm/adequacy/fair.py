"""The gap solver of the fair cores."""

from gasabm.adequacy.solver import GapSolver
from gasabm.flow.fair.core import FairCore
from gasabm.flow.network_index import Array
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks


class FairGapSolver(GapSolver):
    """Asks the fair core only who is served. The routes, which take as long again to find, do not matter."""

    core: FairCore

    def _unserved(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Array:
        load = effects.asked(demand)
        short: Array = (
            load - self.core.serve(network, effects, Rates.of(network, effects, stocks), load)[0][: len(load)]
        )
        return short
