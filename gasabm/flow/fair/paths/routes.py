"""Pairs each contract's sources with its exits, and finds the paths between them: the paper's sections S2.2 to S2.5."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gasabm.flow.fair.kernel import Graph, graph_of
from gasabm.flow.fair.paths.kernel import Incidence, incidence
from gasabm.flow.fair.paths.routing import find_paths, shortest_tree
from gasabm.flow.network_index import Array, NetworkIndex, flags, integers
from gasabm.memo import Memo
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.network.links import Pipe
from gasabm.scenario.network.tables import SOURCE_TABLES, STORAGE_TABLES

_REMEMBERED = 8
_STATION_LENGTH = 1.0
_EARTH_RADIUS = 6.371e6


def by_name(targets: Sequence[Target]) -> Array:
    """The positions of these in the order of their names. Ties go by this, so the order of a table decides nothing."""
    return integers(sorted(range(len(targets)), key=targets.__getitem__))


def in_order(graph: Graph, order: Array) -> Graph:
    """The graph, with its nodes trying their edges in this order."""
    arcs = (2 * order[:, None] + [0, 1]).ravel()
    return graph._replace(leaving=arcs[np.argsort(graph.head[arcs ^ 1], kind="stable")])


class ContractDeliveries:
    """The contracts as arrays, in the order of their ids. A delivery is one contract at one of its exits."""

    def __init__(self, index: NetworkIndex, demand: Array) -> None:
        """`demand` is by exit, in normal times."""
        self.index = index
        self.contracts = sorted(index.network.contracts, key=lambda contract: contract.id)
        self.volume = np.array([contract.volume for contract in self.contracts], float)
        self.source_order, self.exit_order = by_name(index.source_targets), by_name(index.exit_targets)
        self._storage = flags(target.table in STORAGE_TABLES for target in index.source_targets)
        self._export = flags(point.kind == EXPORT for point in index.exits)
        self.origins = list(dict.fromkeys(contract.origin for contract in self.contracts))
        number = {origin: k for k, origin in enumerate(self.origins)}
        self.origin = integers(number[contract.origin] for contract in self.contracts)
        """By contract."""
        self.sources = [self._sources_of(origin) for origin in self.origins]
        """By origin."""
        exits = [self._exits_of(contract.destination) for contract in self.contracts]
        self.delivery_exit = _joined(exits)
        self.delivery_contract = np.arange(len(exits)).repeat(integers(map(len, exits)))
        self.contracted = np.isin(np.arange(len(index.sources)), _joined(self.sources))
        """By source."""
        self.usual = self.spread(self.volume, demand)
        """By delivery, its volume in normal times."""

    def _sources_of(self, origin: Target) -> Array:
        if origin.table in SOURCE_TABLES:
            return integers([self.index.position[origin]])
        return self._inside(origin, self.source_order, self.index.source_node, self._storage)

    def _exits_of(self, destination: Target) -> Array:
        if destination.table == "exits":
            return integers([self.index.position[destination]])
        return self._inside(destination, self.exit_order, self.index.exit_node, self._export)

    def _inside(self, area: Target, points: Array, node: Array, last_resort: Array) -> Array:
        """The points in a zone or state. Those of last resort count only if it has no others."""
        inside = points[self.index.zones_in(area)[self.index.node_zone[node[points]]]]
        found: Array = inside if last_resort[inside].all() else inside[~last_resort[inside]]
        return found

    def spread(self, volume: Array, demand: Array) -> Array:
        """By delivery: each contract's volume, spread over its exits by their demand."""
        return volume[self.delivery_contract] * shares(self.delivery_contract, demand[self.delivery_exit])


def shares(group: Array, values: Array) -> Array:
    """Each value's share of the sum of its group."""
    total = np.bincount(group, values)[group]
    found: Array = np.divide(values, total, out=np.zeros(len(values)), where=total > 0)
    return found


def _joined(parts: Iterable[Array]) -> Array:
    return np.concatenate([np.zeros(0, np.int64), *parts])


@dataclass(frozen=True, eq=False)
class Routes:
    """Paths, with those to one exit side by side, in the order of the exits' names."""

    delivery: Array
    source: Array
    paths: Incidence
    """The limits are the arcs, the sources, the contracts and, with shared counterflow, the links."""
    first_path: Array


class Router:
    """Finds the paths of all contracts for the links that are open, and remembers them."""

    def __init__(self, book: ContractDeliveries) -> None:
        self.book, self.index = book, book.index
        index = self.index
        self._fairness = index.scenario.fairness
        self._graph = in_order(graph_of(index.tail, index.head, len(index.node_zone)), by_name(index.link_targets))
        self._length = _lengths(index).repeat(2)
        self._known = Memo[Routes](_REMEMBERED)

    def routes(self, capacity: Array, standby: Array, live: Array) -> Routes:
        """By arc, `capacity` is what it carries and `standby` what reverse flow could add. `live` is by source."""
        key = capacity.tobytes() + standby.tobytes() + (live & self.book.contracted).tobytes()
        return self._known.get(key, self._find, capacity, standby, live)

    def _find(self, capacity: Array, standby: Array, live: Array) -> Routes:
        length = np.where(capacity > 0, self._length, np.inf)
        delivery, source = self._pair(length, live, np.ones(len(self.book.usual), bool))
        crossings = self._connect(length, capacity, delivery, source)
        stranded = np.bincount(delivery, minlength=len(self.book.usual)) == 0
        if stranded.any() and standby[capacity == 0].any():
            # Reverse flow is for those who have no other way, and they take as little of it as they can.
            length = np.where((capacity == 0) & (standby > 0), self._length + self._length.sum(), length)
            more = self._pair(length, live, stranded)
            crossings = sparse.vstack([crossings, self._connect(length, capacity + standby, *more)], "csr")
            delivery, source = _joined([delivery, more[0]]), _joined([source, more[1]])
        exit_rank = np.argsort(self.book.exit_order)[self.book.delivery_exit[delivery]]
        order = np.argsort(exit_rank, kind="stable")
        arcs, count = crossings[order], len(order)
        parts = [
            arcs,
            _matrix(np.arange(count + 1), source[order], len(self.index.sources)),
            _matrix(np.arange(count + 1), self.book.delivery_contract[delivery[order]], len(self.book.contracts)),
        ]
        if self._fairness.counterflow == "shared":
            parts.append(_matrix(arcs.indptr, arcs.indices // 2, len(self.index.links)))
        limits = sparse.hstack(parts, "csr")
        return Routes(
            delivery[order],
            source[order],
            incidence(limits.indptr, limits.indices, limits.shape[1]),
            exit_rank[order].searchsorted(np.arange(len(self.index.exits) + 1)),
        )

    def _pair(self, length: Array, live: Array, wanted: Array) -> tuple[Array, Array]:
        """By path, its delivery and its source: each wanted delivery with the nearest sources that can reach it."""
        book, index = self.book, self.index
        deliveries, sources = [], []
        origin = np.where(wanted, book.origin[book.delivery_contract], -1)
        for k in np.unique(origin[wanted]).tolist():
            own, candidates = np.flatnonzero(origin == k), book.sources[k][live[book.sources[k]]]
            nodes = index.exit_node[book.delivery_exit[own]]
            distance = np.array(
                [shortest_tree(self._graph, length, root)[0][nodes] for root in index.source_node[candidates]]
            ).reshape(len(candidates), len(own))
            nearest = np.argsort(distance, axis=0, kind="stable")[: self._fairness.nearest_sources]
            rank, column = np.nonzero(np.take_along_axis(distance, nearest, 0) < np.inf)
            deliveries.append(own[column])
            sources.append(candidates[nearest[rank, column]])
        delivery, source = _joined(deliveries), _joined(sources)
        order = np.lexsort((delivery, np.argsort(book.source_order)[source]))
        return delivery[order], source[order]

    def _connect(self, length: Array, capacity: Array, delivery: Array, source: Array) -> sparse.csr_array:
        """Paths by arcs."""
        index, fairness = self.index, self._fairness
        volume = self.book.usual[delivery] * shares(delivery, np.ones(len(delivery)))
        # The paper counts copies of a path. Here load is counted in paths of the mean volume.
        size = volume / volume[volume > 0].mean() if volume.any() else volume
        widest = capacity[capacity < np.inf].max(initial=0) or 1.0
        paths = find_paths(
            self._graph,
            length,
            np.where((capacity > 0) & (capacity < np.inf), capacity, widest),
            np.column_stack([index.source_node[source], index.exit_node[self.book.delivery_exit[delivery]]]),
            size,
            fairness.counterflow == "shared",
            fairness.alpha,
            fairness.rounds,
        )
        return _matrix(*paths)


def _matrix(first: Array, columns: Array, width: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns), np.int8), columns, first), (len(first) - 1, width))


def _lengths(index: NetworkIndex) -> Array:
    """A pipe without a length counts as the great circle between its ends, or else as the mean of the others."""
    lat, lon = np.radians(np.array([(node.lat, node.lon) for node in index.network.nodes], float).T)
    tail, head = index.tail, index.head
    haversine = np.sin((lat[tail] - lat[head]) / 2) ** 2
    haversine += np.cos(lat[tail]) * np.cos(lat[head]) * np.sin((lon[tail] - lon[head]) / 2) ** 2
    direct = np.maximum(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))), _STATION_LENGTH)
    length = np.array([link.length if isinstance(link, Pipe) else _STATION_LENGTH for link in index.links], float)
    length = np.where(np.isnan(length), direct, length)
    pipes = length[: len(index.network.pipes)]
    known = np.sort(pipes[~np.isnan(pipes)])
    return np.where(np.isnan(length), known.mean() if len(known) else 1e3, length)
