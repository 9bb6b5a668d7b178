"""What a gap solver is asked, and what it answers."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState, Rights, Stocks


class DemandForecast(NamedTuple):
    """The coming day's demand, by claim."""

    mean: Array
    peak: Array
    swing: Array
    """The kg that the day draws from line pack and puts back, when supply is flat."""


class Ahead(NamedTuple):
    """The demand of the coming hours, in steps. `demand` is by step and claim."""

    spans: Array
    demand: Array
    supply: Array | None = None
    """By step and source, the kg/s that measures add, where that is not what they add now."""


class CutLimits(NamedTuple):
    """What an order to shed can do for its `protected_exits`. The rest is in shares of each claim."""

    protected_exits: Array
    planned: Array
    held: Array
    """What has been ordered so far."""
    most: Array
    reach: Array
    """By step, the most of the order that can be in force."""
    others: Array
    """By step, what is cut without it."""


@dataclass(frozen=True, eq=False)
class GapProblem:
    """The network, stocks and demand for which a supply gap is to be found."""

    network: NetworkState
    stocks: Stocks
    forecast: DemandForecast
    rights: Rights
    refill: Array | None = None
    """By exit, the kg/s to be found on top of demand, to restore line pack."""
    kept: tuple[int, ...] = ()
    """The stores that are down to their protected stock, the one to draw on first at the front."""
    nomination: Array | None = None
    """As in `MeasureEffects`, before the options change it."""
    for_all: bool = False
    """Whether gas is also to be found for exports, for zones of no state and for the nominated injection."""
    ranked: bool = True
    """If not, only the use of the measures matters. The shortage may then be left with any who could bear it."""

    def flat(self, demand: Array) -> "GapProblem":
        """With this demand by claim all day."""
        return replace(self, forecast=DemandForecast(demand, demand, np.zeros(len(demand))))

    def scaled(self, shares: Array) -> "GapProblem":
        """With these shares of each claim's demand."""
        return replace(self, forecast=DemandForecast(*(figure * shares for figure in self.forecast)))


@dataclass(frozen=True, eq=False)
class GapSolution:
    """How much of each measure closes a supply gap, and who stays short."""

    use: Array
    """By measure option, in kg/s."""
    shed: Array
    """By claim, the share of its remaining demand that must go. Exports are cut in this way too."""
    load: Array
    """By claim, that remaining demand in kg/s."""
    gap: Array
    """By state, the kg/s that must be shed or are short even then."""
    short: Array
    """The same by claim, exports included."""
    suspended: Array
    """By source, whether its injection must stop."""
    gates: Array | None = None
    """How far the borders must be throttled, as in `MeasureEffects`."""
    nomination: Array | None = None
    """As in `MeasureEffects`."""
    detail: Any = field(default=None, repr=False)
    """Whatever the solver wants to remember of it."""

    @property
    def needs_gas(self) -> bool:
        """Whether it leaves a gap, or draws on a protected stock, which comes after all measures."""
        return bool(self.gap.any() or (self.nomination is not None and (self.nomination > 0).any()))
