"""The order in which load is shed, which is the order of service in reverse."""

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.flow.ranking import Ranking, Stage, by_volume
from gasabm.flow.settings import Rights

FUEL_ALLOWANCE = 0.02
"""The share of an importer's own gas that goes before any exporter's. Own gas is found without counting fuel."""


class CurtailmentOrder:
    """How much of each claim goes at each stage of a cut. Everything here is by claim, in shares of its `load`."""

    def __init__(self, ranking: Ranking, rights: Rights, load: Array, withdrawal: Array, sheddable: Array) -> None:
        self.ranking, self.index = ranking, ranking.index
        stages, first = ranking.stages(rights, load), []
        if rights.national:
            own = ranking.own_gas(by_volume, rights, load, withdrawal)
            first = (
                ranking.with_solidarity(rights, load, own) if rights.solidarity else ranking.up_to(rights, load, own)
            )
            importer = np.append(self.index.by_state(load - own) > 1e-9, False)[self.index.claim_state]
            importer &= ~ranking.helped(rights)
            first = [*(Stage(wants * (1 - FUEL_ALLOWANCE * importer), tier) for wants, tier in first), *first]
        served = np.maximum.accumulate([np.zeros(len(load)), *(stage.wants for stage in (*first, *stages))])
        served = np.divide(served, load, out=np.ones(served.shape), where=load > 0)
        self.foreign = (1 - served[len(first) // 2]) * self.index.domestic * rights.national
        """What rests on other states' gas. A border can hold that back, whether or not an order may cut it."""
        self.most = np.maximum(sheddable, self.foreign) * (load > 0)
        self._may_wait = ~ranking.spared(rights) & self.index.domestic
        self._rungs = [
            (served[k + 1], np.minimum(1 - served[k], self.most), stage.tier)
            for k, stage in reversed(list(enumerate([*first, *stages])))
        ]

    def raised(self, shed: Array, worth: Array, short: float, spare: float) -> Array:
        """Raises claims, rank by rank and to one share within a rank, until their relief is `short` and `spare`.

        `worth` is the relief from shedding all of a claim. No further rank is cut for the spare alone.
        """
        shed = shed.copy()
        for top, most, tier in self._rungs:
            open_ = (worth > 0) & (most > shed) & (top > 0)
            for rank in sorted(set(tier[open_].tolist()), reverse=True):
                (k,) = (open_ & (tier == rank)).nonzero()
                low, high, whole = shed[k], most[k], top[k]
                levels = np.array(sorted({*(1 - (1 - low) / whole).tolist(), *(1 - (1 - high) / whole).tolist()}))
                gained = _between(1 - (1 - levels[:, None]) * whole, low, high) @ worth[k]
                level = np.interp(short + spare, gained, levels)
                shed[k] += self._largest_first(k, _between(1 - (1 - level) * whole, low, high), high - low, worth[k])
                short -= gained[-1]
                if short <= 1e-3 * spare:
                    return shed
        return shed

    def _largest_first(self, claims: Array, more: Array, room: Array, worth: Array) -> Array:
        """A state that sheds its largest customers first gives the same relief from them."""
        for state in self.ranking.largest_first:
            own = (self.index.claim_state[claims] == state) & self._may_wait[claims]
            size, effects = self.index.normal_load[claims], more[own] @ worth[own]
            for each in np.unique(size[own])[::-1].tolist():
                alike = own & (size == each)
                whole = room[alike] @ worth[alike]
                more[alike], effects = room[alike] * min(effects / whole, 1.0), max(effects - whole, 0.0)
        return more


def _between(shares: Array, low: Array, high: Array) -> Array:
    """How far the shares lie above `low`, up to `high`."""
    above: Array = np.minimum(np.maximum(shares, low), high) - low
    return above
