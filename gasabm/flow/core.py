"""The interface of all flow cores, and the flows that they return."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.ranking import Ranking
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks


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
    def steady(
        cls, index: NetworkIndex, stocks: Stocks, claim_flow: Array, source_flow: Array, **rows: Array
    ) -> "Flows":
        """One step of no length, from the kg/s by claim and by source. `rows` are other fields, such as `link_flow`."""
        compressors, links, sources = len(index.network.compressors), len(index.links), len(index.sources)
        row = {
            "pressure": np.full(len(index.node_zone), np.nan),
            "linepack": np.full(len(index.zones), np.nan),
            "link_flow": np.full(links, np.nan),
            "link_mode": np.full(links, MODE["open"]),
            "power": np.full(compressors, np.nan),
            "fuel": np.zeros(compressors),
            "source_flow": source_flow,
            "source_mode": np.full(sources, MODE["open"]),
            "claim_flow": claim_flow,
            "exit_mode": np.full(len(index.exits), MODE["open"]),
            "inventory": stocks.inventory,
            "supplied": np.zeros(sources),
            "delivered": np.zeros(len(index.claim_exit)),
        }
        fields = {name: np.asarray(values)[None] for name, values in (row | rows).items()}
        return cls(span=np.zeros(1), burnt=np.zeros(1), vented=np.zeros(1), **fields)

    def lasting(self, span: float) -> "Flows":
        """This one step with its rates held for `span`. The stocks are not drawn on."""
        return self._replace(
            span=np.array([span]),
            supplied=self.source_flow * span,
            delivered=self.claim_flow * span,
            burnt=self.fuel.sum(1) * span,
            vented=self.vented * span,
        )

    @classmethod
    def joined(cls, parts: Sequence["Flows"]) -> "Flows":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass
class PathCaveats:
    """The warnings of a run on paths. Each held for at least one moment."""

    duality_gap: float = 0.0
    unroutable: dict[str, str] = field(default_factory=dict)
    """By contract, what it first lacked: "no_source", "no_exit" or "no_path"."""
    sourceless: set[str] = field(default_factory=set)
    """Origins without a source that has gas, and zones with demand that no contract and no spot gas can reach."""
    blocked: dict[int, int] = field(default_factory=dict)
    """By link that could carry nothing, its mode then."""


class FlowCore(ABC):
    """Moves the gas through the network. It knows nothing of agents, and decides nothing."""

    has_pressures = False
    has_linepack = False
    """Whether the pipes buffer a day's swing. If not, gas must be drawn as demand comes."""
    serves_by_rank = True
    """If not, pressure decides who is served until an order to shed acts."""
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

    def save(self) -> Any:
        """What `restore` needs to take steps back."""
        return None

    def restore(self, saved: Any) -> None:  # noqa: B027
        """Goes back to a saved state."""
