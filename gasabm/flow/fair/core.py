"""The fair core with free routing: any source may serve any exit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gasabm.flow.core import Flows, Need, Situation
from gasabm.flow.fair.capacity import estimated_capacities
from gasabm.flow.fair.kernel import fill_up, ration, remove_circulations
from gasabm.flow.fair.supply_graph import supply_graph
from gasabm.flow.layout import Array, Layout, integers
from gasabm.flow.levers import Lever, Precision, relief_of, size_levers
from gasabm.flow.memoryless import Memoryless
from gasabm.flow.modes import MODE
from gasabm.flow.ranking import Stage
from gasabm.flow.settings import Plant, Rates, Relief, Stocks
from gasabm.flow.source_modes import injection_mode, supply_modes
from gasabm.model.catalogue import LINK_TABLES, Target
from gasabm.model.links import Compressor, Link, Pipe, Station, Valve

_SOURCE_TIERS = {"entries": 1, "lng_terminals": 2, "storages": 3}
"""Who delivers first. Sources under flow control come before them all."""
_TINY = 1e-13


class Limits(NamedTuple):
    """What a plant can carry, in kg/s."""

    edges: Array
    """Forward, backward, and the most that reverse flow can make of backward: for each link, then each exit."""
    full_mode: Array
    """By link, its mode when it carries all that it can."""
    source_tier: Array


class Allocated(NamedTuple):
    got: Array
    """By claim, and then by injecting storage."""
    capacities: Array
    supplied: Array
    link_flow: Array


class FairCore(Memoryless):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._graph, self._origin, self._end, self._source_arcs, self._claim_arcs = supply_graph(layout)
        self._inner = len(layout.links) + len(layout.exits)
        self.estimated = [pipe.id for pipe in layout.network.pipes if pipe.capacity is None]
        self._estimates = np.zeros(0)
        if self.estimated:
            key = Stocks.of(layout).inventory.tobytes(), layout.leaky
            self._estimates = layout.shelf.once("estimated capacities", lambda: estimated_capacities(layout), key)
        own = Plant.of(layout)
        self._own = Limits(np.zeros((self._inner, 3)), np.zeros(len(layout.links), np.int8), np.zeros(0))
        self._write(self._own, own, layout.elements)
        self._limits = lru_cache(maxsize=8)(self._limits_of)
        self.resolution = 1e-9 * max(own.demand.sum(), 1e-3)

    def start(self, plant: Plant, stocks: Stocks, demand: Array) -> Flows:
        self._calm = super().start(plant, stocks, demand)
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

    def _limits_of(self, plant: Plant) -> Limits:
        layout = self.layout
        tiers = integers(
            0 if plant.now(target, source).control.mode == "flow" else _SOURCE_TIERS[target.table]
            for target, source in zip(layout.source_targets, layout.sources, strict=True)
        )
        limits = Limits(self._own.edges.copy(), self._own.full_mode.copy(), tiers)
        self._write(limits, plant, plant.differences())
        return limits

    def _write(self, limits: Limits, plant: Plant, targets: Iterable[Target]) -> None:
        layout = self.layout
        for target in targets:
            k = layout.position[target]
            if target.table == "exits":
                limits.edges[len(layout.links) + k, 0] = plant.now(target, layout.exits[k]).passes
            elif target.table in LINK_TABLES:
                limits.edges[k], mode = self._link_limits(plant, target, plant.now(target, layout.links[k]))
                limits.full_mode[k] = MODE[mode]

    def _link_limits(self, plant: Plant, target: Target, link: Link) -> tuple[tuple[float, float, float], str]:
        if isinstance(link, Station):
            return self._station_limits(plant, target, link)
        assert isinstance(link, Pipe)
        share = 0.0 if target in plant.ruptures else plant.carries(target)
        k = self.layout.position[target]
        own_efficiency = self.layout.network.pipes[k].efficiency
        forward = self._estimates[k] * link.efficiency / own_efficiency if link.capacity is None else link.capacity
        backward = forward if link.reverse_capacity is None else link.reverse_capacity
        mode = "outage" if share < 1 else "estimated_capacity" if link.capacity is None else "capacity"
        return (
            share * forward,
            share * backward,
            share * max(forward, backward),
        ), "ruptured" if target in plant.ruptures else mode

    def _station_limits(self, plant: Plant, target: Target, station: Station) -> tuple[tuple[float, float, float], str]:
        limit, mode = station.held("max_flow", math.inf), "max_flow"
        if not isinstance(station, Compressor) and (share := plant.carries(target)) < 1:
            limit, mode = (
                share * (limit if limit < math.inf else self._most_carried(self.layout.position[target])),
                "outage",
            )
        if station.control.mode == "closed":
            return (0.0, 0.0, limit if plant.may_reverse(target) else 0.0), "closed"
        two_way = (
            isinstance(station, Valve)
            or station.control.mode == "bypass"
            or getattr(station, "reverse", "") != "blocked"
        )
        backward = limit if two_way else 0.0
        if station.control.mode == "flow" and station.control.value < limit:
            return (station.control.value, backward, limit), "flow"
        return (limit, backward, limit), mode

    def _capacities(self, plant: Plant, relief: Relief, most: float) -> Array:
        """Forward and backward, by inner edge. Nothing is infinite, and nothing more than could ever flow."""
        edges, links = self._limits(plant).edges, len(self.layout.links)
        capacities = np.minimum(edges[:, :2], most)
        for k in np.flatnonzero(relief.backflow[:links]).tolist():
            target = self.layout.link_targets[k]
            share = 1.0 if target.table == "compressors" else plant.carries(target)
            capacities[k, 1] = min(edges[k, 1] + share * relief.backflow[k], edges[k, 2], most)
        return capacities

    def _serve(self, plant: Plant, relief: Relief, rates: Rates, asked: Array) -> tuple[Array, Array]:
        """What each claim and each injecting storage gets, and the capacities that were used."""
        injection = rates.injection
        if injection.any():
            flow_controlled = self._limits(plant).source_tier == 0
            injection = np.where(flow_controlled, injection, 0.0)
        most = asked.sum() + injection.sum()
        capacities, tiny = self._capacities(plant, relief, 2 * most), _TINY * most
        residual, claims = np.zeros(len(self._graph.head)), self._claim_arcs[: len(asked)]

        def serve(withdrawal: Array, stages: Sequence[Stage]) -> Array:
            residual[: 2 * self._inner], residual[2 * self._inner :] = capacities.ravel(), 0.0
            residual[self._source_arcs] = np.minimum(withdrawal, 2 * most)
            for wants, tier in stages:
                got: Array = ration(self._graph, residual, self._origin, self._end, claims, wants, tier, tiny)
            return got

        got = self.ranking.share_out(serve, relief.rights, asked, rates.withdrawal, self.resolution)
        if injection.any():
            # A storage that injects is a claim too, behind all others. The last rationing has left its flow here.
            stores, alike = self._claim_arcs[len(asked) :], np.zeros(len(injection), np.int64)
            injection = ration(self._graph, residual, self._origin, self._end, stores, injection, alike, tiny)
        return np.concatenate([got, injection]), capacities

    def _route(self, plant: Plant, rates: Rates, got: Array, capacities: Array) -> tuple[Array, Array]:
        """Who delivers and through which links: the same rationing, against the flow."""
        most = got.sum()
        residual = np.zeros(len(self._graph.head))
        residual[: 2 * self._inner] = capacities[:, ::-1].ravel()
        residual[self._claim_arcs + 1] = got
        # A source without a limit takes part as if it could serve everybody.
        wants = np.where(rates.withdrawal < math.inf, rates.withdrawal, most)
        tiers = self._limits(plant).source_tier
        supplied = ration(
            self._graph, residual, self._end, self._origin, self._source_arcs + 1, wants, tiers, _TINY * most
        )
        net = capacities[:, 0] - residual[1 : 2 * self._inner : 2]
        flow = np.zeros(len(residual))
        flow[: 2 * self._inner] = np.maximum(np.column_stack([net, -net]), 0).ravel()
        flow[flow <= 10 * _TINY * most] = 0
        remove_circulations(self._graph, flow)
        return supplied, (flow[0::2] - flow[1::2])[: len(self.layout.links)]

    def _allocate(self, plant: Plant, relief: Relief, rates: Rates, asked: Array) -> Allocated:
        got, capacities = self._serve(plant, relief, rates, asked)
        return Allocated(got, capacities, *self._route(plant, rates, got, capacities))

    def solve(self, plant: Plant, relief: Relief, stocks: Stocks, demand: Array) -> Flows:
        layout, rates, asked = self.layout, Rates.of(plant, relief, stocks), relief.asked(demand)
        got, capacities, supplied, link_flow = self._allocate(plant, relief, rates, asked)
        served, injected = got[: len(asked)], got[len(asked) :]
        slack = 1e-9 * got.sum()
        links = capacities[: len(link_flow)]
        full = (links.max(1, initial=0) == 0) & (got.sum() > 0)
        full |= (link_flow != 0) & (np.abs(link_flow) >= np.where(link_flow > 0, links[:, 0], links[:, 1]) - slack)
        link_mode = np.where(full, self._limits(plant).full_mode, MODE["open"])
        link_mode[(relief.backflow > 0) & (link_flow < 0)] = MODE["reverse_flow"]
        source_mode = np.where(supplied >= rates.withdrawal - slack, supply_modes(plant, rates, stocks), MODE["demand"])
        for k in np.flatnonzero(rates.injection * (self._limits(plant).source_tier == 0)).tolist():
            source_mode[k] = injection_mode(plant, k) if injected[k] >= rates.injection[k] - slack else MODE["rationed"]
        passes, through = self._limits(plant).edges[len(link_flow) :, 0], layout.by_exit(served)
        short_mode = np.where(
            passes == 0, MODE["closed"], np.where(through >= passes - slack, MODE["max_flow"], MODE["rationed"])
        )
        exit_mode = np.where(through < layout.by_exit(asked) - slack, short_mode, MODE["demand"])
        stations = np.zeros((1, len(layout.network.compressors)))
        return Flows(
            span=np.zeros(1),
            pressure=np.full((1, len(layout.node_zone)), np.nan),
            linepack=np.full((1, len(layout.zones)), np.nan),
            link_flow=link_flow[None],
            link_mode=link_mode[None],
            power=stations + np.nan,
            fuel=stations,
            source_flow=(supplied - injected)[None],
            source_mode=source_mode[None],
            claim_flow=served[None],
            exit_mode=exit_mode[None],
            inventory=stocks.inventory[None],
            supplied=np.zeros((1, len(supplied))),
            delivered=np.zeros((1, len(served))),
            burnt=np.zeros(1),
            vented=np.zeros(1),
        )

    def plan(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        layout, demand = self.layout, situation.outlook.peak

        def shortfall(use: Array) -> tuple[Array, Array]:
            relief = relief_of(layout, levers, use, demand, situation.rights)
            plant, load = situation.plant.dispatched(relief.dispatching), relief.asked(demand)
            short = load - self._serve(plant, relief, Rates.of(plant, relief, situation.stocks), load)[0][: len(load)]
            return load, np.where(short > 1e-3 * self.resolution, short, 0.0)

        use = size_levers(
            levers,
            sizes,
            lambda use: layout.by_state(shortfall(use)[1]),
            lambda use: layout.by_state(shortfall(use)[1] * layout.protected),
            Precision(100 * self.resolution, 1e-4),
        )
        load, short = shortfall(use)
        gap = layout.by_state(short)
        shed = np.minimum(np.divide(short, load, out=np.zeros(len(load)), where=short > self.resolution), sheddable)
        gap, short = (np.where(lack > self.resolution, lack, 0.0) for lack in (gap, short))
        return Need(use, shed, load, gap, short, np.zeros(len(layout.sources), bool))

    def draw(self, situation: Situation, levers: Sequence[Lever], sizes: Array, sheddable: Array) -> Need:
        """This core serves by rank whatever is ordered, so a cut has nothing to add."""
        need = self.plan(situation, levers, sizes, sheddable)
        return replace(need, shed=np.zeros(len(need.shed)))
