"""The market of the fair core, cleared in one pass.

The deliveries that a network can make form a polymatroid. So opening the offers cheapest first, each as far as it
still reaches somebody who is short, closes as much of the gap as can be closed, at the least cost.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gasabm.adequacy.fair import kernel
from gasabm.adequacy.measure_options import MeasureOption, Nominated, effects_of
from gasabm.adequacy.problem import GapProblem
from gasabm.flow.fair.core import FairCore
from gasabm.flow.fair.kernel import graph_of
from gasabm.flow.network_index import NO_STATE, Array, NetworkIndex, integers, sum_by
from gasabm.memo import Memo
from gasabm.scenario.plan.measures import ROUTES, Effect

_TINY = 1e-13
_KINDS: dict[Effect | Nominated, int] = {
    Effect.SUPPLY: kernel.SUPPLY,
    Effect.RESERVE: kernel.RESERVE,
    Nominated.WITHDRAWAL: kernel.WITHDRAWAL,
    Nominated.INJECTION_FORGONE: kernel.INJECTION_FORGONE,
    Effect.DEMAND: kernel.DEMAND,
}


class OptionTable:
    """A list of options as the kernel takes it."""

    def __init__(self, options: Sequence[MeasureOption]) -> None:
        self.options = options
        kind = integers(_KINDS.get(option.effect, kernel.ROUTE) for option in options)
        claims = [option.where if option.effect is Effect.DEMAND else option.where[:0] for option in options]
        source, ends = integers(option.where[0] for option in options), np.cumsum([0, *map(len, claims)])
        self.rows = np.array([kind, source * (kind < kernel.DEMAND), ends[:-1], ends[1:]], np.int64)
        self.claims = np.concatenate([np.zeros(0, np.int64), *claims])
        self.routes = np.flatnonzero(kind == kernel.ROUTE)
        self.steps: list[slice | int] = []
        for alike, members in groupby(range(len(options)), list(_block_kinds(options)).__getitem__):
            places = list(members)
            self.steps += places if alike is None else [slice(places[0], places[-1] + 1)]
        self.route_options = [options[k] for k in self.routes.tolist()]


def _block_kinds(options: Sequence[MeasureOption]) -> Iterator[bool | None]:
    """Neighbours of one kind share a pass, and None is for an option that is sized alone.

    Demand offers that share only some of their customers are, as each changes how the other is spread. A nomination
    caps the offers at its store, so it shares no pass with them.
    """
    groups = {option.where.tobytes(): option.where for option in options if option.effect is Effect.DEMAND}
    shared = np.bincount(np.concatenate([np.zeros(0, np.int64), *groups.values()])) > 1
    for effect, where, state, _ in options:
        alone = state != NO_STATE or effect in ROUTES or (effect is Effect.DEMAND and shared[where].any())
        yield None if alone else effect is Nominated.WITHDRAWAL


class MarketGraph(NamedTuple):
    """The links, and one more edge and node for each exit that can pass only so much."""

    graph: Array
    nodes: int
    claim_node: Array

    @classmethod
    def of(cls, index: NetworkIndex, limited: Array) -> "MarketGraph":
        nodes, exit_node = len(index.node_zone) + len(limited), index.exit_node.copy()
        exit_node[limited] = np.arange(len(index.node_zone), nodes)
        tails, heads = np.append(index.tail, index.exit_node[limited]), np.append(index.head, exit_node[limited])
        head, first, leaving = graph_of(tails, heads, nodes)
        graph = np.zeros((3, max(len(head), len(first))), np.int64)
        for row, values in ((kernel.HEAD, head), (kernel.LEAVING, leaving), (kernel.FIRST, first)):
            graph[row, : len(values)] = values
        return cls(graph, nodes, exit_node[index.claim_exit])


class MarketNetwork:
    """The fair core's network as the kernel takes it, for any state and any use of the routes."""

    def __init__(self, core: FairCore) -> None:
        self.core, self.index = core, core.index
        self._graphs, self._rooms = Memo[MarketGraph](4), Memo[tuple[MarketGraph, Array]](32)

    def with_routes(self, problem: GapProblem, table: OptionTable, use: Array) -> tuple[MarketGraph, Array]:
        """Its graph, and by arc what it can carry. `use` is that of the routes."""
        key = (problem.network.plant, table, use.tobytes())
        return self._rooms.get(key, self._with_routes, problem, table, use)

    def _with_routes(self, problem: GapProblem, table: OptionTable, use: Array) -> tuple[MarketGraph, Array]:
        effects, links = effects_of(problem, table.route_options, use, problem.forecast.peak), len(self.index.links)
        edges = self.core.capacities(problem.network.dispatched(effects.dispatching), effects, np.inf)
        (limited,) = (edges[links:, 0] < np.inf).nonzero()
        graph = self._graphs.get(limited.tobytes(), MarketGraph.of, self.index, limited)
        return graph, np.concatenate([edges[:links], edges[links + limited]]).ravel()


class _Cleared(NamedTuple):
    gap: float
    room: Array
    short: Array
    """By node."""
    claim_node: Array


class MaximumFlow:
    """The most gas that the network can bring to the counted claims, with any use of the options."""

    def __init__(
        self, network: MarketNetwork, problem: GapProblem, table: OptionTable, demand: Array, counted: Array
    ) -> None:
        self._network, self._problem, self._table, self._demand, self._counted = (
            network,
            problem,
            table,
            demand,
            counted,
        )
        state, stocks, self.steps = problem.network, problem.stocks, table.steps
        self._sources = sources = np.empty((7, len(state.supply)))
        sources[: kernel.NOMINATION] = state.supply, state.maximum, state.intact, stocks.open > 0, stocks.reserve > 0
        sources[kernel.NOMINATION], sources[kernel.INJECTS], most = np.inf, 0.0, float(demand.sum())
        if problem.nomination is not None:
            sources[kernel.NOMINATION] = np.where(np.isnan(problem.nomination), np.inf, problem.nomination)
            sources[kernel.INJECTS] = (stocks.inventory < stocks.capacity) & problem.for_all
            most -= float(np.minimum(sources[kernel.NOMINATION], 0.0).sum())
        self._cleared = Memo[_Cleared](4)
        self._tiny, self._gaps = _TINY * most, dict[tuple[bytes, bytes], float]()

    def gap(self, use: Array, counted: Array | None = None) -> float:
        """In kg/s, of these claims if they came first."""
        if (key := (use.tobytes(), b"" if counted is None else counted.tobytes())) not in self._gaps:
            self._gaps[key] = self._clear(use, 0, 0, counted).gap
        return self._gaps[key]

    def room(self, use: Array) -> Array:
        """By link, whether it could carry more, forwards and backwards."""
        return self._as_used(use).room[: 2 * len(self._network.index.links)].reshape(-1, 2) > 1e4 * self._tiny

    def short(self, use: Array, load: Array) -> Array:
        """By claim, what one maximum flow leaves of the `load`. It knows no tiers."""
        _, _, short, node = self._as_used(use)
        counted = load * self._counted
        at_node = sum_by(node, counted, len(short))
        return np.asarray(counted * np.divide(short, at_node, out=np.zeros(len(short)), where=at_node > 0)[node])

    def least(self, use: Array, block: slice) -> Array:
        least = use.copy()
        self._gaps[least.tobytes(), b""] = self._clear(least, block.start, block.stop).gap
        return least[block]

    def _as_used(self, use: Array) -> _Cleared:
        return self._cleared.get(use.tobytes(), self._clear, use, 0, 0)

    def _clear(self, use: Array, first: int, last: int, counted: Array | None = None) -> _Cleared:
        table = self._table
        (graph, nodes, claim_node), room = self._network.with_routes(self._problem, table, use[table.routes])
        room, short = room.copy(), np.zeros(nodes)
        gap = kernel.clear_market(
            graph, room, short, self._network.index.source_node, self._sources, claim_node, self._demand,
            self._counted if counted is None else counted, table.rows, table.claims, use, first, last, self._tiny,
        )  # fmt: skip
        return _Cleared(gap, room, short, claim_node)
