"""The fair core with free routing: any source may serve any exit."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Flows
from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.fair.kernel import fill_up, ration, ration_contested, remove_circulations
from gasabm.flow.fair.supply_graph import SupplyGraph, supply_graph
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.flow.quasi_steady import QuasiSteadyCore
from gasabm.flow.ranking import Stage
from gasabm.flow.settings import MeasureEffects, NetworkState, Rates, Stocks
from gasabm.flow.source_modes import injection_mode, supply_modes
from gasabm.memo import Memo
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Compressor, Link, Pipe, Station, Valve
from gasabm.scenario.network.tables import LINK_TABLES

_TINY = 1e-13


class Limits(NamedTuple):
    """What the network can carry as it stands, in kg/s."""

    edges: Array
    """Forward, backward, and the most that reverse flow can make of backward: for each link, then each exit."""
    full_mode: Array
    """By link, its mode when it carries all that it can."""
    source_tier: Array
    graph: SupplyGraph
    """With a node behind only those exits that can pass no more than so much."""


class Allocated(NamedTuple):
    """The result of sharing out: who gets what, from which sources and through which links, in kg/s."""

    got: Array
    """By claim, and then by injecting storage."""
    capacities: Array
    supplied: Array
    link_flow: Array


class FairCore(QuasiSteadyCore):
    """Shares the capacities of the network among the customers, tier by tier and in equal shares."""

    def __init__(self, index: NetworkIndex, unstated: float | None = None) -> None:
        """`unstated` is the kg/s of a pipe without a `capacity`, in place of an estimate."""
        super().__init__(index)
        self.supply_graph = supply_graph(index)
        self._graph, self._origin, self._end, self._source_arcs, self._claim_arcs = self.supply_graph
        self._inner = len(index.links) + len(index.exits)
        self.estimated = [pipe.id for pipe in index.network.pipes if pipe.capacity is None]
        self._estimates = np.full(len(index.network.pipes), unstated or 0.0)
        if self.estimated and unstated is None:
            key = Stocks.of(index).inventory.tobytes(), index.leaky
            self._estimates = index.cache.once("estimated capacities", lambda: estimated_capacities(index), key)
        own = NetworkState.of(index)
        self._own = Limits(
            np.zeros((self._inner, 3)), np.zeros(len(index.links), np.int8), np.zeros(0), self.supply_graph
        )
        self._write(self._own, own, index.elements)
        self._known_limits = Memo[Limits](8)
        self._graphs = Memo[SupplyGraph](4)
        self.resolution = 1e-9 * max(own.demand.sum(), 1e-3)

    def start(self, network: NetworkState, stocks: Stocks, demand: Array) -> Flows:
        self._calm = super().start(network, stocks, demand)
        return self._calm

    def _most_carried(self, k: int) -> float:
        """The most that a link could carry at the start, with every supply and delivery as it was.

        This stands for its initial flow. Where there is a choice of routes, that flow is only the one found first.
        """
        flow, total = self._calm.link_flow[0], np.maximum(self._calm.source_flow, 0).sum()
        room = np.zeros(len(self._graph.head))
        room[: 2 * len(flow)] = (
            np.minimum(self._own.edges[: len(flow), :2], 2 * total) + np.outer(flow, [-1, 1])
        ).ravel()
        most = 0.0
        for arc, along in ((2 * k, flow[k]), (2 * k + 1, -flow[k])):
            # It carries more by as much as the other links can bring back.
            residual, start, end = room.copy(), self._graph.head[arc], self._graph.head[arc ^ 1]
            residual[[arc, arc ^ 1]] = 0
            leaving = self._graph.leaving[self._graph.first[start] : self._graph.first[start + 1]]
            before = residual[leaving].sum()
            fill_up(self._graph, residual, start, end, _TINY * total)
            most = max(most, along + min(before - residual[leaving].sum(), room[arc]))
        return float(min(most, total))

    def _limits(self, network: NetworkState) -> Limits:
        """Rates and demand change every day, and these do not with them."""
        return self._known_limits.get(network.plant, self._limits_of, network)

    def _limits_of(self, network: NetworkState) -> Limits:
        index = self.index
        tiers = integers(
            0 if network.now(target, source).control.mode == "flow" else source.delivery_rank
            for target, source in zip(index.source_targets, index.sources, strict=True)
        )
        limits = self._own._replace(
            edges=self._own.edges.copy(), full_mode=self._own.full_mode.copy(), source_tier=tiers
        )
        self._write(limits, network, network.differences())
        limited = np.flatnonzero(limits.edges[len(index.links) :, 0] < np.inf)
        return limits._replace(graph=self._graphs.get(limited.tobytes(), supply_graph, index, limited))

    def _source_tiers(self, network: NetworkState, effects: MeasureEffects) -> Array:
        """Lower ones deliver first. Only those of tier 0, under flow control or a nomination, can inject."""
        tiers = self._limits(network).source_tier
        return tiers if effects.nomination is None else tiers * np.isnan(effects.nomination)

    def _write(self, limits: Limits, network: NetworkState, targets: Iterable[Target]) -> None:
        index = self.index
        for target in targets:
            k = index.position[target]
            if target.table == "exits":
                limits.edges[len(index.links) + k, 0] = network.now(target, index.exits[k]).passes
            elif target.table in LINK_TABLES:
                limits.edges[k], mode = self._link_limits(network, target, network.now(target, index.links[k]))
                limits.full_mode[k] = MODE[mode]

    def _link_limits(self, network: NetworkState, target: Target, link: Link) -> tuple[tuple[float, float, float], str]:
        if isinstance(link, Station):
            return self._station_limits(network, target, link)
        assert isinstance(link, Pipe)
        share = 0.0 if target in network.ruptures else network.carries(target)
        k = self.index.position[target]
        own_efficiency = self.index.network.pipes[k].efficiency
        forward = self._estimates[k] * link.efficiency / own_efficiency if link.capacity is None else link.capacity
        backward = forward if link.reverse_capacity is None else link.reverse_capacity
        mode = "outage" if share < 1 else "estimated_capacity" if link.capacity is None else "capacity"
        return (
            share * forward,
            share * backward,
            share * max(forward, backward),
        ), "ruptured" if target in network.ruptures else mode

    def _station_limits(
        self, network: NetworkState, target: Target, station: Station
    ) -> tuple[tuple[float, float, float], str]:
        limit, mode = station.held("max_flow", math.inf), "max_flow"
        if not isinstance(station, Compressor) and (share := network.carries(target)) < 1:
            limit = share * (limit if limit < math.inf else self._most_carried(self.index.position[target]))
            mode = "outage"
        if station.control.mode == "closed":
            return (0.0, 0.0, limit if network.may_reverse(target) else 0.0), "closed"
        two_way = (
            isinstance(station, Valve)
            or station.control.mode == "bypass"
            or getattr(station, "reverse", "") != "blocked"
        )
        backward = limit if two_way else 0.0
        if station.control.mode == "flow" and station.control.value < limit:
            return (station.control.value, backward, limit), "flow"
        return (limit, backward, limit), mode

    def capacities(self, network: NetworkState, effects: MeasureEffects, most: float) -> Array:
        """Forward and backward, by inner edge. Nothing is infinite, and nothing more than could ever flow."""
        edges = self._limits(network).edges
        capacities = np.minimum(edges[:, :2], most)
        for k in effects.backflow.nonzero()[0].tolist():
            target = self.index.link_targets[k]
            share = 1.0 if target.table == "compressors" else network.carries(target)
            capacities[k, 1] = min(edges[k, 1] + share * effects.backflow[k], edges[k, 2], most)
        return capacities

    def serve(self, network: NetworkState, effects: MeasureEffects, rates: Rates, asked: Array) -> tuple[Array, Array]:
        """What each claim and each injecting storage gets, and the capacities that were used."""
        injection = rates.injection
        if injection.any():
            flow_controlled = self._source_tiers(network, effects) == 0
            injection = np.where(flow_controlled, injection, 0.0)
        most = asked.sum() + injection.sum()
        capacities, tiny = self.capacities(network, effects, 2 * most), _TINY * most
        residual, claims = np.zeros(len(self._graph.head)), self._claim_arcs[: len(asked)]
        graph, origin, end, _, _ = self._limits(network).graph

        def in_stages(withdrawal: Array, stages: Sequence[Stage]) -> Array:
            residual[: 2 * self._inner], residual[2 * self._inner :] = capacities.ravel(), 0.0
            residual[self._source_arcs] = np.minimum(withdrawal, 2 * most)
            for wants, tier in stages:
                got: Array = ration_contested(graph, residual, origin, end, claims, wants, tier, tiny)
            return got

        got = self.ranking.share_out(in_stages, effects.rights, asked, rates.withdrawal, self.resolution)
        if injection.any():
            # A storage that injects is a claim too, behind all others. The last rationing has left its flow here.
            stores, alike = self._claim_arcs[len(asked) :], np.zeros(len(injection), np.int64)
            injection = ration_contested(graph, residual, origin, end, stores, injection, alike, tiny)
        return np.concatenate([got, injection]), capacities

    def _route(self, tiers: Array, rates: Rates, got: Array, capacities: Array) -> tuple[Array, Array]:
        """Who delivers and through which links: the same rationing, against the flow."""
        most = got.sum()
        residual = np.zeros(len(self._graph.head))
        residual[: 2 * self._inner] = capacities[:, ::-1].ravel()
        residual[self._claim_arcs + 1] = got
        # A source without a limit takes part as if it could serve everybody.
        wants = np.where(rates.withdrawal < math.inf, rates.withdrawal, most)
        supplied = ration(
            self._graph, residual, self._end, self._origin, self._source_arcs + 1, wants, tiers, _TINY * most
        )
        net = capacities[:, 0] - residual[1 : 2 * self._inner : 2]
        flow = np.zeros(len(residual))
        flow[: 2 * self._inner] = np.maximum(np.column_stack([net, -net]), 0).ravel()
        flow[flow <= 10 * _TINY * most] = 0
        remove_circulations(self._graph, flow)
        return supplied, (flow[0::2] - flow[1::2])[: len(self.index.links)]

    def _allocate(self, network: NetworkState, effects: MeasureEffects, rates: Rates, asked: Array) -> Allocated:
        got, capacities = self.serve(network, effects, rates, asked)
        return Allocated(got, capacities, *self._route(self._source_tiers(network, effects), rates, got, capacities))

    def solve(self, network: NetworkState, effects: MeasureEffects, stocks: Stocks, demand: Array) -> Flows:
        index, rates, asked = self.index, Rates.of(network, effects, stocks), effects.asked(demand)
        got, capacities, supplied, link_flow = self._allocate(network, effects, rates, asked)
        served, injected = got[: len(asked)], got[len(asked) :]
        slack = 1e-9 * got.sum()
        links = capacities[: len(link_flow)]
        full = (links.max(1, initial=0) == 0) & (got.sum() > 0)
        full |= (link_flow != 0) & (np.abs(link_flow) >= np.where(link_flow > 0, links[:, 0], links[:, 1]) - slack)
        link_mode = np.where(full, self._limits(network).full_mode, MODE["open"])
        link_mode[(effects.backflow > 0) & (link_flow < 0)] = MODE["reverse_flow"]
        source_mode = np.where(
            supplied >= rates.withdrawal - slack, supply_modes(network, rates, stocks), MODE["demand"]
        )
        for k in np.flatnonzero(rates.injection * (self._source_tiers(network, effects) == 0)).tolist():
            source_mode[k] = (
                injection_mode(network, k) if injected[k] >= rates.injection[k] - slack else MODE["rationed"]
            )
        passes, through = self._limits(network).edges[len(link_flow) :, 0], index.by_exit(served)
        short_mode = np.where(
            passes == 0, MODE["closed"], np.where(through >= passes - slack, MODE["max_flow"], MODE["rationed"])
        )
        exit_mode = np.where(through < index.by_exit(asked) - slack, short_mode, MODE["demand"])
        modes = {"link_mode": link_mode, "source_mode": source_mode, "exit_mode": exit_mode}
        return Flows.steady(index, stocks, served, supplied - injected, link_flow=link_flow, **modes)
