"""A study as the design model sees it."""

import math
from collections.abc import Iterator
from functools import cached_property

import networkx as nx
import numpy as np

from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.network_index import NetworkIndex
from gasabm.flow.settings import NetworkState, Stocks
from gasabm.network_design.design.options import Choices, Item, builds_of, items_of
from gasabm.network_design.design.pressures import Pressures
from gasabm.network_design.design.states import DisruptionCase, State, cases
from gasabm.scenario.assessments.disruptions import struck
from gasabm.scenario.checks.design_checks import is_site, least_unserved_price, pipes_of, unpriced_candidates
from gasabm.scenario.keys.catalogue import EXPORT, Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.mistakes import ScenarioError
from gasabm.scenario.network.links import Link
from gasabm.scenario.scenario import Scenario

_ALL_SOURCES = ("sources",)


class Problem:
    """The input of the design model. Raises ScenarioError if the study lacks what a design needs."""

    def __init__(self, scenario: Scenario) -> None:
        network = scenario.network
        if not scenario.design:
            missing = ("design", "this is missing. Add it, with the disruptions to design for, and the costs.")
            raise refusal(scenario, missing, *unpriced_candidates(network))
        self.scenario, self.design, self.duration = scenario, scenario.design, scenario.duration or 0.0
        index = self.index = NetworkIndex(scenario)
        self.pipes = pipes_of(network)
        self.links: dict[Target, Link] = {**dict(zip(index.link_targets, index.links, strict=True)), **self.pipes}
        self.stations = {Target("compressors", row.id): row for row in self.design.stations}
        self.sources = {row.id: row for row in self.design.sources}
        stocks = dict(zip(index.source_targets, Stocks.of(index).open.tolist(), strict=True))
        self.supply = dict(zip(index.source_targets, NetworkState.of(index).supply.tolist(), strict=True))
        self.most_extra = {
            target: row.max_extra * self.supply[target]
            for target, row in self.sources.items()
            if row.investment is not None
        }
        self.stocks = {
            target: stock
            for target, stock in stocks.items()
            if stock < (self.supply[target] + self.most_extra.get(target, 0.0)) * self.duration
        }
        """Those that can run out."""
        self.cases = cases(self.design, index, apart=bool(self.stocks))
        self.counted = np.array([point.kind != EXPORT for point in index.exits], bool)
        """By exit, whether it counts towards the unserved share."""
        if not self.demand_in(self.cases[0]):
            raise refusal(scenario, ("design", "no customer has a demand, so there is nothing to design for."))
        self.peak = max(float(state.demand.sum()) for state in self.states)
        self.builds = {
            target: builds_of(target, pipe, self.design, self._losses(target), self.duration)
            for target, pipe in self.pipes.items()
        }
        price = self.design.unserved_price
        self.unserved_price = least_unserved_price(self.design, network) if price is None else price
        running = [
            row for row in network.compressors if Target("compressors", row.id) in self.stations or not is_site(row)
        ]
        hydraulic = all(pipe.has_hydraulics for pipe in self.pipes.values())
        self.pressures = Pressures(index, running, self.design.segments) if hydraulic else None
        """None where some pipe has only a capacity."""

    @property
    def states(self) -> list[State]:
        return list(dict.fromkeys(stretch.state for case in self.cases for stretch in case.stretches))

    def _losses(self, target: Target) -> set[float]:
        return {state.outage.get(target, 0.0) for state in self.states}

    def demand_in(self, case: DisruptionCase) -> float:
        """The kg that customers ask for."""
        return sum(span * float(state.demand[self.counted].sum()) for state, span in case.spans().items())

    def recovery_cost(self, target: Target) -> float:
        """The expected EUR for each kg/s that the source has."""
        cost = 0.0
        for case in self.cases:
            lasting = (loss for loss in case.disruption.losses if loss.delay is None)
            kept = max((loss.outage for loss in lasting if target in struck(loss, self.index.network)), default=0.0)
            cost += case.probability * max(case.stretches[0].state.outage.get(target, 0.0) - kept, 0.0)
        return cost * (self.sources[target].recovery_cost or 0.0)

    def items(self, choices: Choices) -> Iterator[Item]:
        for target, build in choices.builds.items():
            yield from items_of(build, target, self.pipes[target], self.design)
        for target, units in choices.units.items():
            if units:
                row = self.stations[target]
                yield Item("units", target, units * row.investment, units * row.running_cost, units=units)
        for target, extra in choices.extra.items():
            if extra:
                yield Item("extra_capacity", target, extra * (self.sources[target].investment or 0.0), extra=extra)

    @cached_property
    def capacities(self) -> dict[Target, tuple[float, float]]:
        """By pipe, the most kg/s forwards and backwards. Without pressures it is estimated where none is given."""
        otherwise = [math.inf] * len(self.pipes)
        if not self.pressures and any(pipe.capacity is None for pipe in self.pipes.values()):
            network = self.index.network
            built = self.scenario.with_changes(design=None).with_built(*(row.id for row in network.candidate_pipes))
            otherwise = estimated_capacities(NetworkIndex(built)).tolist()
        capacities = {}
        for (target, pipe), estimate in zip(self.pipes.items(), otherwise, strict=True):
            forwards = estimate if pipe.capacity is None else pipe.capacity
            capacities[target] = forwards, forwards if pipe.reverse_capacity is None else pipe.reverse_capacity
        return capacities

    @cached_property
    def _blocks(self) -> dict[Target, set[str]]:
        """By link, the nodes of the loops that it lies in; or its own ends, if in none."""
        graph = nx.Graph((link.from_node, link.to_node) for link in self.links.values())
        blocks = [{end for edge in edges for end in edge} for edges in nx.biconnected_component_edges(graph)]
        return {
            target: next(block for block in blocks if link.from_node in block and link.to_node in block)
            for target, link in self.links.items()
        }

    def in_loop(self, target: Target) -> bool:
        block = self._blocks[target]
        return len(block) > 2 or sum(other is block for other in self._blocks.values()) > 1

    @cached_property
    def directions(self) -> dict[Target, tuple[int, ...]]:
        """By link, 1 if gas may flow forwards and -1 if backwards.

        It cannot flow towards a node through which all of it has come, unless a compressor drives it round a loop.
        """
        graph: nx.Graph[object] = nx.Graph((link.from_node, link.to_node) for link in self.links.values())
        graph.add_node(_ALL_SOURCES)
        graph.add_edges_from((_ALL_SOURCES, row.node) for row in self.index.sources if row.normal_supply)
        before = nx.immediate_dominators(graph.to_directed(), _ALL_SOURCES)
        driven = [self._blocks[target] for target in self.links if target.table == "compressors"]

        def ways(target: Target, link: Link) -> tuple[int, ...]:
            if any(block is self._blocks[target] for block in driven):
                return 1, -1
            forwards, backwards = before.get(link.to_node) == link.from_node, before.get(link.from_node) == link.to_node
            return (1,) if forwards else (-1,) if backwards else (1, -1)

        return {target: ways(target, link) for target, link in self.links.items()}


def refusal(scenario: Scenario, *faults: Fault) -> ScenarioError:
    return ScenarioError(scenario._locate(faults))
