"""Estimates of what pipes without a `capacity` can carry."""

import math
from typing import Any

import networkx as nx
import numpy as np

from gasabm.flow.hydraulic.core import SteadyCore
from gasabm.flow.hydraulic.friction import steady_flow
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import NetworkState, Stocks
from gasabm.scenario.keys.fields import barg
from gasabm.scenario.network.links import Compressor, Link, Pipe, Regulator
from gasabm.scenario.network.points import Source

_SAME_DISTANCE = 1e-6


def estimated_capacities(index: NetworkIndex) -> Array:
    """By pipe: its steady flow when the allowed drop in p² is shared by length along its chain between stations.

    A chain runs from the nearest source or station outlet, through the pipe, to the farthest node fed that way.
    No estimate is below the pipe's flow on the calm network at its highest demand.
    """
    network = index.network
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node.id for node in network.nodes)
    for link in (*network.pipes, *network.valves, *network.resistors):
        parallel = graph.get_edge_data(link.from_node, link.to_node, {"weight": math.inf})["weight"]
        graph.add_edge(link.from_node, link.to_node, weight=min(_length(link), parallel))
    highest = max((_feed_pressure(source) for source in index.sources), default=barg(80))
    feeds = [(source.node, _feed_pressure(source)) for source in index.sources]
    stations: list[Compressor | Regulator] = [*network.compressors, *network.regulators]
    feeds += [(station.to_node, _outlet_pressure(station, highest)) for station in stations]
    needs = [(point.node, point.min_pressure) for point in index.exits]
    needs += [(station.from_node, station.min_inlet_pressure) for station in network.compressors]
    capacities = np.zeros(len(network.pipes))
    for section in nx.connected_components(graph):
        fed = {node for node, _ in feeds if node in section}
        high = max((pressure for node, pressure in feeds if node in section), default=highest)
        low = max((pressure for node, pressure in needs if node in section and pressure < high), default=barg(0))
        before, after = _chains(graph, fed)
        for k, pipe in enumerate(network.pipes):
            if pipe.capacity is None and pipe.from_node in section:
                ends = (pipe.from_node, pipe.to_node)
                near = min(before.get(end, 0.0) for end in ends)
                beyond = max(
                    after.get(end, 0.0) for end in ends if before.get(end, 0.0) == max(before.get(e, 0.0) for e in ends)
                )
                share = _length(pipe) / (near + _length(pipe) + beyond)
                capacities[k] = steady_flow(
                    pipe, index.scenario.gas, share * max(high**2 - low**2, 0), (high + low) / 2
                )
    return np.maximum(capacities, _calm_flows(index))


def _length(link: Link) -> float:
    """A pipe given by its conductivity counts as 1 km, and a valve as next to nothing."""
    return (link.length or 1e3) if isinstance(link, Pipe) else 1e-3


def _feed_pressure(source: Source) -> float:
    return source.control.value if source.control.mode == "pressure" else source.bound("max_pressure") or barg(0)


def _outlet_pressure(station: Compressor | Regulator, otherwise: float) -> float:
    held = station.control.value if station.control.mode == "outlet_pressure" else otherwise
    return min(held, station.max_outlet_pressure or math.inf)


def _chains(graph: "nx.Graph[str]", fed: set[str]) -> tuple[dict[str, Any], dict[str, float]]:
    """By node: the distance from the nearest feed, and on to the farthest node whose shortest way passes it."""
    before = nx.multi_source_dijkstra_path_length(graph, fed) if fed else {}
    after: dict[str, float] = {}
    for node in sorted(before, key=before.__getitem__, reverse=True):
        onward = (
            edge["weight"] + after[other]
            for other, edge in graph[node].items()
            if other in after and abs(before[node] + edge["weight"] - before[other]) < _SAME_DISTANCE
        )
        after[node] = max(onward, default=0.0)
    return before, after


def _calm_flows(index: NetworkIndex) -> Array:
    pipes = index.network.pipes
    if not all(pipe.has_hydraulics for pipe in pipes):
        return np.zeros(len(pipes))
    highest = {profile.id: max(profile.factors) for profile in index.scenario.profiles}
    factor = np.array([highest.get(point.profile or "", 1.0) for point in index.exits])[index.claim_exit]
    network = NetworkState.of(index)
    demands = [network.demand * factor]
    if weather := index.scenario.weather:
        # Of the whole record, so that the pipes are the same whichever stretch of it is run. Sources may fall short
        # on that day, and some pipes then carry less than on a milder one.
        curves = weather.heating_curves(index.network)
        coldest = {curve: np.nanmax(weather.daily_factors(curve)) for curve in set(curves)}
        demands.append(demands[0] * [coldest[curve] for curve in curves])
    flows = [SteadyCore(index).start(network, Stocks.of(index), demand).link_flow[0] for demand in demands]
    calm: Array = np.abs(flows).max(0)[: len(pipes)] * (1 + 1e-6)  # so that rounding makes no shortfall
    return calm
