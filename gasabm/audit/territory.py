"""What lies in which state, who is protected and who is a neighbour, from the scenario alone."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gasabm.audit.evidence import Array
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.tables import SOURCE_TABLES
from gasabm.scenario.plan.measures import Measure
from gasabm.scenario.plan.plan import Plan, State, of_class

NOWHERE = ""
"""Stands for the state of a zone that is in none."""


def marks(values: Iterable[object]) -> Array:
    return np.fromiter(map(bool, values), np.bool_)


def numbers(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


class Territory:
    """The network's nodes and claims by state, and each state's neighbours."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.states = network, {state.id: state for state in plan.states}
        self._owner = {zone: state.id for state in plan.states for zone in state.territory}
        self._node = {node.id: k for k, node in enumerate(network.nodes)}
        self._elements = network.elements()
        self.node_state = np.array([self._owner.get(node.zone, NOWHERE) for node in network.nodes])
        self.tail = numbers(self._node[link.from_node] for link in network.links)
        self.head = numbers(self._node[link.to_node] for link in network.links)
        self.source_node = numbers(self._node[source.node] for source in network.sources)
        self.exit_node = numbers(self._node[point.node] for point in network.exits)
        self.claims = [(point.id, name) for point in network.exits for name, _ in point.classes]
        self.claim_exit = numbers(k for k, point in enumerate(network.exits) for _ in point.classes)
        self.claim_node = self.exit_node[self.claim_exit]
        self.export = marks(name == EXPORT for _, name in self.claims)
        self.claim_state = np.where(self.export, NOWHERE, self.node_state[self.claim_node])
        self.protected = self._by_claim(lambda state, _, name: name in state.protected) > 0
        self.solidarity_protected = self._by_claim(lambda state, _, name: name in state.solidarity_classes) > 0
        self.critical = self._by_claim(lambda state, point, _: point in state.critical_plants) > 0
        own_floor = {point.id: point.floor for point in network.exits if point.floor is not None}
        self.floor = self._by_claim(lambda state, point, name: own_floor.get(point, of_class(state.floors, name)))
        self.floor[self.protected] = 0
        self.notice = self._by_claim(lambda state, _, name: of_class(state.notice, name))
        ends = set(zip(self.node_state[self.tail].tolist(), self.node_state[self.head].tolist(), strict=True))
        self.neighbours = {
            state: [other for other in self.states if other != state and {(state, other), (other, state)} & ends]
            for state in self.states
        }
        """By state, those that a link joins to it."""
        self.connected = self._connected()
        """Those, and the states that it reaches through third countries, which are the zones of no state."""

    def _connected(self) -> dict[str, list[str]]:
        count, abroad = len(self.node_state), self.node_state == NOWHERE
        within = abroad[self.tail] & abroad[self.head]
        links = csr_array((np.ones(within.sum()), (self.tail[within], self.head[within])), shape=(count, count))
        _, grid = connected_components(links, directed=False)
        near, far = np.concatenate([self.tail, self.head]), np.concatenate([self.head, self.tail])
        grids = {state: set(grid[far[(self.node_state[near] == state) & abroad[far]]]) for state in self.states}
        return {
            state: [
                other for other in self.states if other in direct or (other != state and grids[state] & grids[other])
            ]
            for state, direct in self.neighbours.items()
        }

    def _by_claim(self, value: Callable[[State, str, str], Any]) -> Array:
        owners = map(self.states.get, self.claim_state.tolist())
        pairs = zip(owners, self.claims, strict=True)
        return np.array([value(state, *claim) if state else 0 for state, claim in pairs], float)

    def customers_of(self, state: str) -> Array:
        own: Array = self.claim_state == state
        return own

    def nodes_at(self, place: Target) -> Array:
        """Marks the nodes of a state or a zone, or the node of a source or an exit."""
        if place.table == "states":
            inside: Array = self.node_state == place.id
            return inside
        if place.table == "zones":
            return marks(node.zone == place.id for node in self.network.nodes)
        return marks(node.id == getattr(self._elements[place], "node", None) for node in self.network.nodes)

    def state_at(self, place: Target) -> str:
        """A link is in none."""
        return str(next(iter(self.node_state[self.nodes_at(place)]), NOWHERE))

    def sources_at(self, place: Target) -> Array:
        if place.table in SOURCE_TABLES:
            return marks(source is self._elements[place] for source in self.network.sources)
        return self.nodes_at(place)[self.source_node]

    def reached_by(self, measure: Measure) -> Array:
        """The unprotected customers on whom a demand measure or an order to shed is sure to act."""
        target, classes = measure.targets[0], measure.customers or measure.definition.customers
        inside = self.nodes_at(target)[self.claim_node] & marks(
            (target.table != "exits" or point == target.id) and (not classes or name in classes)
            for point, name in self.claims
        )
        reached: Array = inside & ~self.protected & (self.claim_state != NOWHERE)
        return reached
