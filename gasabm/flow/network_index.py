"""A scenario as index arrays: what is where, who claims gas, and in what rank."""

from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import numpy.typing as npt

from gasabm.flow.network_cache import NetworkCache
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.network.tables import ELEMENT_TABLES, LINK_TABLES, SOURCE_TABLES
from gasabm.scenario.scenario import Scenario

Array = npt.NDArray[Any]
NO_STATE = -1


def integers(values: Any) -> Array:
    return np.fromiter(values, np.int64)


def flags(values: Any) -> Array:
    return np.fromiter(values, np.bool_)


def sum_by(group: Array, values: Array, count: int) -> Array:
    """Sums the last axis of `values` by group. Each row is summed alone, so batching never changes a digit."""
    if values.ndim == 1:
        return np.bincount(group, values, count).astype(float, copy=False)
    rows = len(values)
    cells = (group + count * np.arange(rows)[:, None]).ravel()
    return np.bincount(cells, values.ravel(), rows * count).astype(float, copy=False).reshape(rows, count)


class NetworkIndex:
    """A study's network as index arrays.

    Links, sources and exits are each numbered from 0, table after table. A claim is one class at one exit.
    """

    def __init__(self, scenario: Scenario, cache: NetworkCache | None = None) -> None:
        network = self.network = scenario.network
        self.scenario, self.cache = scenario, cache or NetworkCache()
        self.elements = network.elements()
        self.links, self.sources, self.exits = network.links, network.sources, network.exits
        self.link_targets, self.source_targets, self.exit_targets = (
            [target for target in self.elements if target.table in tables]
            for tables in (LINK_TABLES, SOURCE_TABLES, ELEMENT_TABLES[-1:])
        )
        self.states = scenario.plan.states if scenario.plan else ()
        self.zones = network.zones
        self.position = {
            target: k
            for targets in (
                self.link_targets,
                self.source_targets,
                self.exit_targets,
                [Target("nodes", node.id) for node in network.nodes],
                [Target("zones", zone) for zone in self.zones],
                [Target("states", state.id) for state in self.states],
            )
            for k, target in enumerate(targets)
        }
        self.compressors = slice(len(network.pipes), len(network.pipes) + len(network.compressors))
        self.leaky = {event.target for event in scenario.events if event.isolated_after}
        """The pipes that may blow off gas before they are isolated."""
        self._place()
        self._rank_claims()

    def _place(self) -> None:
        node = {row.id: k for k, row in enumerate(self.network.nodes)}
        zones = {zone: k for k, zone in enumerate(self.zones)}
        owner = {zone: k for k, state in enumerate(self.states) for zone in state.territory}
        self.node_zone = integers(zones[row.zone] for row in self.network.nodes)
        self.zone_state = integers(owner.get(zone, NO_STATE) for zone in self.zones)
        self.node_state = self.zone_state[self.node_zone]
        self.tail = integers(node[link.from_node] for link in self.links)
        self.head = integers(node[link.to_node] for link in self.links)
        self.borders = np.flatnonzero(self.node_state[self.tail] != self.node_state[self.head])
        """The links whose ends are in different states, or in one and in none."""
        self.source_node = integers(node[source.node] for source in self.sources)
        self.exit_node = integers(node[point.node] for point in self.exits)

    def _rank_claims(self) -> None:
        claims = [(k, name, share) for k, point in enumerate(self.exits) for name, share in point.classes]
        self.classes = tuple(dict.fromkeys(name for _, name, _ in claims))
        self.claim_exit = integers(k for k, _, _ in claims)
        self.claim_class = integers(self.classes.index(name) for _, name, _ in claims)
        self.claim_share = np.array([share for _, _, share in claims], float)
        self.claim_zone = self.node_zone[self.exit_node[self.claim_exit]]
        self.claim_state = self.zone_state[self.claim_zone]
        self.export = flags(name == EXPORT for _, name, _ in claims)
        self.domestic = (self.claim_state != NO_STATE) & ~self.export
        """The claims that count towards a state's gap."""
        self.protected = flags(
            state != NO_STATE and name in self.states[state].protected
            for (_, name, _), state in zip(claims, self.claim_state, strict=True)
        )
        priority = self.scenario.priority
        rank = {EXPORT: len(priority) + 1} | {name: k for k, tier in enumerate(priority) for name in tier}
        ranks = integers(rank.get(name, len(priority)) for _, name, _ in claims)
        self.tier = np.unique(ranks + (len(priority) + 2) * ~self.protected, return_inverse=True)[1]
        """0 is served first."""

    @cached_property
    def normal_load(self) -> Array:
        """By claim, the demand before any profile or event."""
        demand = np.array([point.normal_demand for point in self.exits], float)
        load: Array = demand[self.claim_exit] * self.claim_share
        return load

    def by_exit(self, by_claim: Array) -> Array:
        if len(self.claim_exit) == len(self.exits):  # each exit has one class
            return by_claim.astype(float)
        return sum_by(self.claim_exit, by_claim, len(self.exits))

    def by_state(self, by_claim: Array) -> Array:
        """Sums over each state's own customers."""
        return sum_by(self.claim_state[self.domestic], by_claim[..., self.domestic], len(self.states))

    def zones_in(self, area: Target) -> Array:
        """Marks the zones of a zone or state."""
        zones = self.zone_state if area.table == "states" else np.arange(len(self.zones))
        marked: Array = zones == self.position[area]
        return marked

    def neighbours(self) -> list[list[int]]:
        """By state, those that a link joins to it, directly or through zones of no state."""
        place = np.where(self.node_state == NO_STATE, -1 - np.arange(len(self.node_state)), self.node_state)
        graph = nx.Graph(zip(place[self.tail].tolist(), place[self.head].tolist(), strict=True))
        graph.add_nodes_from(range(len(self.states)))
        found = [{other for other in graph[state] if other >= 0} for state in range(len(self.states))]
        for outside in nx.connected_components(graph.subgraph(node for node in graph if node < 0)):
            for state in (around := nx.node_boundary(graph, outside)):
                found[state] |= around
        return [sorted(others - {state}) for state, others in enumerate(found)]

    def claims_at(self, place: Target) -> Array:
        """Marks the claims of an exit, or of the customers in a zone or state."""
        marked: Array
        if place.table == "exits":
            marked = self.claim_exit == self.position[place]
        else:
            marked = self.zones_in(place)[self.claim_zone] & ~self.export
        return marked

    def nodes_of(self, target: Target) -> Array:
        k = self.position[target]
        if target.table in LINK_TABLES:
            return np.array([self.tail[k], self.head[k]])
        if target.table in ELEMENT_TABLES:
            return (self.source_node if target.table in SOURCE_TABLES else self.exit_node)[[k]]
        return np.flatnonzero(self.zones_in(target)[self.node_zone])

    def states_at(self, target: Target) -> list[int]:
        """The states that an element touches, from its `from` end on."""
        return [int(k) for k in dict.fromkeys(self.node_state[self.nodes_of(target)]) if k != NO_STATE]
