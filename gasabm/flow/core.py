"""The one interface of all cores: they move the gas, and they plan."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gasabm.adequacy.measure_options import MeasureOption
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import MeasureEffects, NetworkState, Rights, Stocks
from gasabm.scenario.keys.catalogue import Target


class Unsolved(ArithmeticError):
    """No solution was found, `elapsed` seconds into the call."""

    def __init__(self, place: str, elapsed: float = 0.0) -> None:
        super().__init__(place, elapsed)
        self.place, self.elapsed = place, elapsed


class Flows(NamedTuple):
    """One row for each step taken. Rates are those at the end of the step; `supplied` and the rest are its kg."""

    span: Array
    pressure: Array
    linepack: Array
    link_flow: Array
    link_mode: Array
    power: Array
    """Shaft power, by compressor."""
    fuel: Array
    source_flow: Array
    source_mode: Array
    claim_flow: Array
    exit_mode: Array
    inventory: Array
    supplied: Array
    delivered: Array
    burnt: Array
    vented: Array
    link_price: Array = np.zeros((0, 0))
    """With contracts on paths only."""

    @classmethod
    def joined(cls, parts: Sequence["Flows"]) -> "Flows":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


class DemandForecast(NamedTuple):
    """The coming day's demand, by claim."""

    mean: Array
    peak: Array
    swing: Array
    """The kg that the day draws from line pack and puts back, when supply is flat."""


class Ahead(NamedTuple):
    """The coming hours, in steps. `demand` is by step and claim."""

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
    """All that a plan depends on, besides the levers."""

    network: NetworkState
    stocks: Stocks
    forecast: DemandForecast
    rights: Rights
    refill: Array | None = None
    """By exit, the kg/s to be found on top of demand, to restore line pack."""

    def flat(self, demand: Array) -> "GapProblem":
        """With this demand by claim all day."""
        return replace(self, forecast=DemandForecast(demand, demand, np.zeros(len(demand))))


@dataclass(frozen=True, eq=False)
class GapSolution:
    """A plan's answer."""

    use: Array
    """By lever, in kg/s."""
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
    detail: Any = field(default=None, repr=False)
    """Whatever the core wants to remember of this plan."""


@dataclass
class PathCaveats:
    """What a run on paths must own up to. Each held for at least one moment."""

    duality_gap: float = 0.0
    unroutable: dict[str, str] = field(default_factory=dict)
    """By contract, what it first lacked: "no_source", "no_exit" or "no_path"."""
    sourceless: set[str] = field(default_factory=set)
    """Origins without a source that has gas, and zones with demand that no contract and no spot gas can reach."""
    blocked: dict[int, int] = field(default_factory=dict)
    """By link that could carry nothing, its mode then."""


class FlowCore(ABC):
    has_linepack = False
    """Whether the pipes buffer a day's swing. If not, gas must be drawn as demand comes."""
    serves_by_rank = True
    """If not, pressure decides who is served until an order to shed acts."""
    resolution = 0.0
    """Plans that differ by fewer kg/s than this are the same."""
    caveats: PathCaveats | None = None

    def __init__(self, index: NetworkIndex) -> None:
        self.index, self.ranking = index, Ranking(index)
        self.estimated: list[str] = []
        """The pipes whose capacity is an estimate."""

    @abstractmethod
    def start(self, network: NetworkState, stocks: Stocks, demand: Array) -> Flows:
        """The initial steady state, as one step of no length. `demand` is by claim."""

    @abstractmethod
    def advance(
        self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, spans: Array, demand: Array
    ) -> tuple[Flows, bool]:
        """Takes a step for each span, with that row of `demand`. Also says whether a stock made it stop."""

    @abstractmethod
    def plan(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        """How much of each lever is needed, cheapest first, and who stays short.

        `sheddable` is, by claim, the largest share that may be shed.
        """

    def draw(
        self, problem: GapProblem, options: Sequence[MeasureOption], sizes: Array, sheddable: Array
    ) -> GapSolution:
        """The same, for the settings that are to act now."""
        return self.plan(problem, options, sizes, sheddable)

    def save(self) -> Any:
        """What `restore` needs to take steps back."""
        return None

    def restore(self, saved: Any) -> None:  # noqa: B027
        """Goes back to a saved state."""

    def linepack_lack(self, solution: GapSolution, drawn: Array) -> tuple[Array, Array, Array]:
        """Each exit's area, and by area the kg of line pack that the plan lacks and the kg that are too few to count.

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

    def rescue(self, problem: GapProblem, effects: MeasureEffects, ahead: Ahead, rescue: CutLimits) -> Array:
        """By claim, the share that an order must cut so that pressure leaves no protected customer short."""
        return rescue.planned

    def suction_limits(self) -> dict[Target, float]:
        """For compressors, the inlet pressure that leaves the customers behind them enough."""
        return {}
