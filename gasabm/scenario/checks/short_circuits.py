"""Running compressors whose gas can flow straight back to their inlet. Only their own limits slow that flow."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import networkx as nx

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.events import changed
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.keys.section import Fault
from gasabm.scenario.network.links import Compressor, Regulator, Resistor, Station, Valve
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.tables import LINK_TABLES
from gasabm.scenario.quantities.unit_systems import say_span

Stations = Mapping[Target, Station]
_WITHOUT_FREE_FLOW = ("closed", "bypass", "flow", "volume_flow", "velocity")


def short_circuits(scenario: ScenarioBase) -> Iterator[Fault]:
    """Each compressor once: as the network is written, or when timed events first make it so."""
    rows = {Target("compressors", station.id): row for row, station in enumerate(scenario.network.compressors)}
    for time, stations in _settings(scenario, _in_loops(scenario.network)):
        for target, way_back in _ways_back(stations):
            if (row := rows.pop(target, None)) is not None:
                when = "" if time is None else f"after the events at {say_span(time)}, "
                names = ", ".join(link.named for link in way_back)
                what = "It drives gas round that loop up to a limit of its own, and raises no pressure."
                mend = "Close a link of that way back, or put this in bypass."
                message = f"{when}its outlet leads back to its inlet without any loss, through {names}. {what} {mend}"
                yield ("network", "compressors", row), message


def _in_loops(network: Network) -> Stations:
    """Those on a loop without pipes, near a compressor. Most networks have few, which spares the work at each event."""
    tables = [table for table in LINK_TABLES if table != "pipes"] if network.compressors else []
    stations = {Target(table, link.id): link for table in tables for link in getattr(network, table)}
    graph: nx.MultiGraph[str] = nx.MultiGraph((link.from_node, link.to_node) for link in stations.values())
    near = {node for link in network.compressors for node in nx.node_connected_component(graph, link.from_node)}
    bridges = set(map(frozenset, nx.bridges(graph.subgraph(near).copy())))
    return {
        target: link
        for target, link in stations.items()
        if link.from_node in near and {link.from_node, link.to_node} not in bridges
    }


def _settings(scenario: ScenarioBase, stations: Stations) -> Iterator[tuple[float | None, Stations]]:
    """As written, and then at each time of change. Those times leave out what a rule, outage or measure may alter."""
    yield None, stations
    events = [event for event in scenario.events if event.target in stations]
    unsure = {event.target for event in events if event.at is None or event.until or not event.changes}
    unsure.update(target for measure in (scenario.plan.measures if scenario.plan else ()) for target in measure.targets)
    timed = sorted((event for event in events if event.target not in unsure), key=lambda event: event.at or 0.0)
    spells = [(event.at or 0.0, (event.at or 0.0) + (event.lasts or math.inf)) for event in timed]
    for time in sorted({time for spell in spells for time in spell if time < (scenario.duration or 0.0)}):
        now = {target: link for target, link in stations.items() if target not in unsure}
        for event, (start, end) in zip(timed, spells, strict=True):
            if start <= time < end:
                now[event.target] = changed(now[event.target], event.changes)
        yield time, now


def _ways_back(stations: Stations) -> Iterator[tuple[Target, list[Target]]]:
    if not (running := {target: link for target, link in stations.items() if _runs_freely(link)}):
        return
    graph: nx.DiGraph[str] = nx.DiGraph()
    for target, link in stations.items():
        graph.add_edges_from(_free_ways(link), target=target)
    for target, link in running.items():
        graph.add_nodes_from((link.to_node, link.from_node))
        if nx.has_path(graph, link.to_node, link.from_node):
            path = nx.shortest_path(graph, link.to_node, link.from_node)
            yield target, [graph.edges[step]["target"] for step in pairwise(path)]


def _runs_freely(link: Station) -> bool:
    """A compressor that is asked for some boost, and has no limit of the user's on its flow."""
    if not isinstance(link, Compressor) or link.control.mode in _WITHOUT_FREE_FLOW:
        return False
    mode, value = link.control
    idle = value == 1 if mode == "ratio" else value == 0 and mode != "open"
    idle |= link.held("max_ratio", math.inf) == 1 or link.held("max_power", math.inf) == 0
    own_limits = {"max_flow", "max_volume_flow"} & link.model_fields_set
    return not idle and not any(_holds(link, limit) for limit in own_limits)


def _free_ways(link: Station) -> list[tuple[str, str]]:
    """The directions in which it passes any flow without a loss."""
    forward, backward, mode = (link.from_node, link.to_node), (link.to_node, link.from_node), link.control.mode
    if mode == "closed" or _holds(link, "max_flow"):
        return []
    if isinstance(link, Valve):
        return [] if link.diameter else [forward, backward]
    if mode == "bypass" or (isinstance(link, Resistor) and not link.loss_coefficient and not link.pressure_loss):
        return [forward, backward]
    if not isinstance(link, Regulator):
        return []
    wide_open = mode == "open" and not any(_holds(link, limit) for limit in link.limits)
    return [forward] * wide_open + [backward] * (link.reverse == "bypass")


def _holds(link: Station, limit: str) -> bool:
    return link.held(limit, math.inf) < math.inf
