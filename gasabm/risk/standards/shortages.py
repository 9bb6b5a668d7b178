"""Who went short in a case of the supply standard, where, when and why."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import networkx as nx
import numpy as np

from gasabm.crisis.model import CrisisModel
from gasabm.crisis.system.recorder import Decisions
from gasabm.crisis.system.steps import Steps, shortfall
from gasabm.flow.core import Flows
from gasabm.flow.modes import MODES
from gasabm.flow.network_cache import NetworkCache
from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState, Rates
from gasabm.memo import Memo
from gasabm.risk.user_code.classes import UserClasses
from gasabm.scenario.network.links import Pipe, Station
from gasabm.scenario.network.points import Store
from gasabm.scenario.scenario import Scenario

STOCK, SUPPLY, CAPACITY, PRESSURE = "stock", "supply", "capacity", "pressure"
_FULL = ("closed", "ruptured", "capacity", "estimated_capacity", "max_flow", "flow", "held_back")
_NEARLY, _NO_FLOW = 1 - 1e-4, 1e-6


class Cause(NamedTuple):
    """Why gas is lacking, and the ids of the elements that show it."""

    kind: str
    at: tuple[str, ...]


@dataclass
class Shortage:
    """The gas that one claim lacked for one kind of cause: the kg, and the first and last second."""

    begins: float
    ends: float = 0.0
    unserved: float = 0.0
    at: dict[str, None] = field(default_factory=dict)


Shortages = dict[tuple[int, str], Shortage]
"""By claim and kind of cause."""


def shortages_in(scenario: Scenario, cache: NetworkCache, classes: UserClasses, claims: Array) -> Shortages:
    """Runs the scenario, and looks for the cause in every step in which one of these claims goes short."""
    with classes.reporting_errors():
        model = _Inquiry(scenario, cache, classes, claims)
        model.advance(model.control.end)
    return model.shortages


class _Inquiry(CrisisModel):
    """A model that notes the cause of each shortage as it happens."""

    def __init__(self, scenario: Scenario, cache: NetworkCache, classes: UserClasses, claims: Array) -> None:
        self._cache, self._claims = cache, claims
        self.shortages: Shortages = {}
        self._graphs = Memo["nx.DiGraph[int]"](4)
        super().__init__(scenario, classes.agents, rng=0)

    def observe(self, steps: Steps) -> tuple[Array, Array, Decisions]:
        spans = steps.flows.span[:, None]
        lacking = shortfall(steps.demand * spans - steps.reduced * spans, steps.flows.delivered)
        lacking *= self._claims & ~steps.open_ended
        for row in np.flatnonzero(lacking.any(1)).tolist():
            ends, lack = float(steps.ends[row]), float(lacking[row].sum() / spans[row, 0])
            causes = _Causes(self, steps.flows, row, lack, self._graphs)
            for claim in np.flatnonzero(lacking[row]).tolist():
                kind, at = causes.at_exit(int(self.index.claim_exit[claim]))
                shortage = self.shortages.setdefault((claim, kind), Shortage(ends - float(spans[row, 0])))
                shortage.ends, shortage.unserved = ends, shortage.unserved + float(lacking[row, claim])
                shortage.at |= dict.fromkeys(at)
        return super().observe(steps)


class _Causes:
    """What keeps gas from the exits in one step. It looks upstream, as far as the links could carry more."""

    def __init__(
        self, model: CrisisModel, flows: Flows, row: int, lack: float, graphs: "Memo[nx.DiGraph[int]]"
    ) -> None:
        self._model, self._index, self._flows, self._row = model, model.index, flows, row
        self._lack = lack
        self._network: NetworkState = model.system.network(model.effects)
        key = self._network, flows.link_mode[row].tobytes(), np.sign(flows.link_flow[row]).tobytes()
        self._upstream = graphs.get(key, self._with_room)
        self._by_node: dict[int, Cause] = {}

    def at_exit(self, k: int) -> Cause:
        if MODES[self._flows.exit_mode[self._row, k]] in ("closed", "max_flow"):
            return Cause(CAPACITY, (self._index.exits[k].id,))
        if (node := int(self._index.exit_node[k])) not in self._by_node:
            near = nx.descendants(self._upstream, node) | {node}
            cause = self._within(np.isin(np.arange(len(self._index.node_zone)), list(near)))
            # Nodes that reach each other have the same sources and links before them.
            self._by_node |= dict.fromkeys(near & (nx.ancestors(self._upstream, node) | {node}), cause)
        return self._by_node[node]

    def _with_room(self) -> "nx.DiGraph[int]":
        """From each node to those from which a link could bring it more."""
        index = self._index
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(index.node_zone)))
        for k, (tail, head) in enumerate(zip(index.tail.tolist(), index.head.tolist(), strict=True)):
            ways = ((head, tail, 1), (tail, head, -1))
            graph.add_edges_from((to, origin) for to, origin, sign in ways if self._has_room(k, sign))
        return graph

    def _has_room(self, k: int, sign: int) -> bool:
        target, mode = self._index.link_targets[k], MODES[self._flows.link_mode[self._row, k]]
        link, flow = self._network.now(target, self._index.links[k]), sign * self._flows.link_flow[self._row, k]
        if mode in ("closed", "ruptured") or (not self._network.carries(target) and target.table != "compressors"):
            return False
        if flow < 0:
            return True
        if isinstance(link, Pipe) and self._model.study.has_pressures:
            return True
        if mode in (*_FULL, "reverse_flow") or (mode == "outage" and target.table != "compressors"):
            return False
        if isinstance(link, Station):
            return bool(sign > 0 or mode == "bypass" or getattr(link, "reverse", "") != "blocked")
        return not isinstance(link, Pipe) or (link.capacity if sign > 0 else link.reverse_capacity) != 0

    def _within(self, near: Array) -> Cause:
        index, network, flow = self._index, self._network, self._flows.source_flow[self._row]
        most = np.where(network.intact > 0, network.maximum, 0.0) * network.intact
        working = [k for k in np.flatnonzero(near[index.source_node]).tolist() if self._works(k)]
        below = [k for k in working if flow[k] < _NEARLY * most[k]]
        if empty := [k for k in working if self._is_empty(k, most[k])]:
            return Cause(STOCK, self._ids(empty))
        allowed = Rates.of(network, self._model.effects, self._model.system.stocks).withdrawal
        if self._model.study.has_pressures and (held := [k for k in below if flow[k] < _NEARLY * allowed[k]]):
            return Cause(PRESSURE, self._ids(held))
        if below:
            return Cause(SUPPLY, self._ids(below))
        return Cause(CAPACITY, (*self._full_links(near), *self._ids(working)))

    def _works(self, k: int) -> bool:
        """Whether a source is open and not lost. An envelope may leave an empty storage no rate."""
        source = self._network.now(self._index.source_targets[k], self._index.sources[k])
        return bool(self._network.intact[k]) and source.control.mode != "closed" and source.maximum > 0

    def _is_empty(self, k: int, most: float) -> bool:
        """Also if its envelope has taken as much off its rate as is lacking."""
        flows, row, store = self._flows, self._row, self._index.sources[k]
        if not isinstance(store, Store):
            return False
        flow, left = flows.source_flow[row, k], flows.inventory[row, k]
        is_slower = self._network.maximum[k] + _NEARLY * self._lack < self._model.overrides.own.maximum[k]
        is_slower = is_slower and self._index.source_targets[k] not in self._network.changed
        return bool((flow <= _NO_FLOW and left <= 1e-9 * store.capacity) or (is_slower and flow >= _NEARLY * most))

    def _full_links(self, near: Array) -> Iterator[str]:
        index, flow = self._index, self._flows.link_flow[self._row]
        into = near[index.head].astype(int) - near[index.tail]
        return (index.links[k].id for k in np.flatnonzero(into * flow > 0).tolist())

    def _ids(self, sources: list[int]) -> tuple[str, ...]:
        return tuple(self._index.sources[k].id for k in sources)
