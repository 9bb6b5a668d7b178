"""Makes our tables of a GasLib network. GasLib has bounds and no controls, so the controls are chosen here."""

import math
import operator
from collections.abc import Iterator, Mapping
from statistics import fmean

import networkx as nx

from gasabm.formats.gaslib.losses import Branch, needed_pressure
from gasabm.formats.gaslib.network_file import GAS, Element, NetworkFile
from gasabm.formats.gaslib.nomination_file import Nomination
from gasabm.formats.gaslib.values import ATMOSPHERE_BAR, ROUNDING

Row = dict[str, str | float | None]
"""Keyed by the headers of the CSV file, such as "length [km]"."""

SUPPLY_MARGIN = 1.001
"""Entries may deliver a little more than is nominated, or nothing would set the level of pressure."""
MAX_RATIO = 1.6
SET_POINT = "control.outlet_pressure [bara]"


class Tables:
    """Makes the rows of our tables from a network and its nomination."""

    def __init__(self, network: NetworkFile, nomination: Nomination | None) -> None:
        self.network, self.nomination = network, nomination
        self.lowest: dict[str, float] = {}
        self.highest: dict[str, float] = {}
        for name, node in network.nodes.items():
            bounds = nomination.pressure.get(name, {}) if nomination else {}
            self.lowest[name] = max(node.values["pressureMin"], bounds.get("lower", 0), ATMOSPHERE_BAR)
            self.highest[name] = min(node.values["pressureMax"], bounds.get("upper", math.inf))
        self.gas = _mean_gas(network.of_kind("source"), nomination.flow if nomination else {})
        self.section = self._sections()
        self._allowed: dict[int, float] = {}
        self.raised = dict(self._raised_set_points())
        """By control valve: a set point above the bounds, without which the nomination behind it is not served."""

    def all(self) -> dict[str, list[Row]]:
        of_kind = self.network.of_kind
        tables = {
            "nodes": map(self.node, self.network.nodes.values()),
            "pipes": map(_pipe, of_kind("pipe")),
            "compressors": map(self.compressor, of_kind("compressorStation")),
            "regulators": map(self.regulator, of_kind("controlValve")),
            "valves": map(_link, of_kind("valve", "shortPipe")),
            "resistors": map(_resistor, of_kind("resistor")),
            "entries": self.entries(),
            "exits": self.exits(),
        }
        return {name: rows for name, table in tables.items() if (rows := list(table))}

    def inflow(self, node: Element) -> float:
        flow = self.nomination.flow.get(node.id, 0.0) if self.nomination else 0.0
        return flow if node.kind == "source" else -flow

    def node(self, node: Element) -> Row:
        height, highest = node.values["height"], self.highest[node.id]
        return {"id": node.id, "height [m]": height, **node.position, "max_pressure [bara]": highest}

    def entries(self) -> Iterator[Row]:
        for node in self.network.of_kind("source", "sink"):
            if node.kind == "source" or self.inflow(node) > 0:
                supply = SUPPLY_MARGIN * max(0.0, self.inflow(node))
                yield {
                    "id": node.id,
                    "node": node.id,
                    "control.pressure [bara]": self.highest[node.id],
                    "supply [kNm3/h]": supply if self.nomination else None,
                    "max_flow [kNm3/h]": max(node.values.get("flowMax", 0), supply),
                }

    def exits(self) -> Iterator[Row]:
        for node in self.network.of_kind("source", "sink"):
            if node.kind == "sink" or self.inflow(node) < 0:
                yield {
                    "id": node.id,
                    "node": node.id,
                    "demand [kNm3/h]": max(0.0, -self.inflow(node)),
                    "min_pressure [bara]": self.lowest[node.id],
                    "constraint_level": "warning" if self.asks_more_pressure(node) else None,
                }

    def asks_more_pressure(self, node: Element) -> bool:
        """Whether the nomination raises the network's lower bound. Meeting that takes an optimised dispatch."""
        return self.lowest[node.id] > max(node.values["pressureMin"], ATMOSPHERE_BAR) + ROUNDING

    def is_short_circuited(self, link: Element) -> bool:
        """Such a compressor would pump gas round in a ring, and such a regulator holds nothing back."""
        return link.ends[0] in self.section[link.ends[1]]

    def compressor(self, link: Element) -> Row:
        set_point = min(link.values["pressureOutMax"], self.highest[link.ends[1]])
        return self._station(link, set_point) | {"max_ratio": MAX_RATIO, "driver": "electric"}

    def regulator(self, link: Element) -> Row:
        if link.id in self.raised:
            return self._station(link, self.raised[link.id]) | {"constraint_level.max_outlet_pressure": "warning"}
        return self._station(link, self._within_bounds(link))

    def _within_bounds(self, valve: Element) -> float:
        set_point = valve.values.get("pressureSet") or self._allowed_in(self.section[valve.ends[1]])
        return min(set_point, valve.values["pressureOutMax"])

    def _raised_set_points(self) -> Iterator[tuple[str, float]]:
        """Where one control valve alone feeds a grid, no other setting can make up for too low a set point."""
        graph: nx.MultiGraph[str] = nx.MultiGraph()
        for link in self.network.links.values():
            graph.add_edge(*link.ends, key=link.id)
        for valve in self.network.of_kind("controlValve"):
            if "pressureSet" in valve.values or self.is_short_circuited(valve):
                continue
            if tree := self._fed_only_by(valve, graph):
                demand = {name: -self.inflow(self.network.nodes[name]) for branch in tree for name in branch[:2]}
                needed = needed_pressure(tree, demand, self.lowest, self.gas)
                if needed > self._within_bounds(valve):
                    yield valve.id, needed

    def _fed_only_by(self, valve: Element, graph: "nx.MultiGraph[str]") -> list[Branch]:
        """A spanning tree of all that lies behind the valve; none if that has other gas or a compressor."""
        inlet, outlet = valve.ends
        if self.inflow(self.network.nodes[outlet]) > 0:
            return []
        tree, reached = list[Branch](), {outlet}
        for near, far, name in nx.edge_bfs(nx.restricted_view(graph, [], [(inlet, outlet, valve.id)]), outlet):
            link = self.network.links[name]
            if far == inlet or link.kind == "compressorStation" or self.inflow(self.network.nodes[far]) > 0:
                return []
            if far not in reached:
                reached.add(far)
                tree.append((near, far, link))
        return tree

    def _station(self, link: Element, set_point: float) -> Row:
        control: Row = {"control": "bypass"} if self.is_short_circuited(link) else {SET_POINT: set_point}
        limits: Row = {
            "max_outlet_pressure [bara]": link.values["pressureOutMax"],
            "min_inlet_pressure [bara]": max(link.values["pressureInMin"], ATMOSPHERE_BAR),
        }
        return _link(link) | control | limits | {"reverse": "bypass"}

    def _range_in(self, section: set[str]) -> tuple[float, float]:
        return max(self.lowest[name] for name in section), min(self.highest[name] for name in section)

    def _allowed_in(self, section: set[str]) -> float:
        """The pressure to which gas is let into a section."""
        if id(section) not in self._allowed:  # dozens of valves feed one section of thousands of nodes
            lowest, highest = self._range_in(section)
            surplus = math.fsum(self.inflow(self.network.nodes[name]) for name in section)
            # At the highest pressure, the regulator would shut out the section's own entries.
            self._allowed[id(section)] = (lowest + highest) / 2 if surplus > 0 else highest
        return self._allowed[id(section)]

    def _sections(self) -> dict[str, set[str]]:
        """For each node, the nodes that it is joined to without a working station between.

        Valves that we take as open can join grids whose bounds no one pressure meets. The control valves into such a
        section cannot work, so it takes in the sections before them.
        """
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.network.nodes)
        graph.add_edges_from(link.ends for link in self.network.of_kind("pipe", "shortPipe", "valve", "resistor"))
        control_valves = [link.ends for link in self.network.of_kind("controlValve")]
        while True:
            sections = list(nx.connected_components(graph))
            mixed = {name for section in sections if operator.gt(*self._range_in(section)) for name in section}
            idle = [ends for ends in control_valves if ends[1] in mixed and not graph.has_edge(*ends)]
            if not idle:
                return {name: section for section in sections for name in section}
            graph.add_edges_from(idle)


def _link(link: Element) -> Row:
    return {"id": link.id, "from": link.ends[0], "to": link.ends[1]}


def _pipe(link: Element) -> Row:
    return _link(link) | {
        "length [km]": link.values["length"] / 1e3,
        "diameter [mm]": link.values["diameter"] * 1e3,
        "roughness [mm]": link.values["roughness"] * 1e3,
    }


def _resistor(link: Element) -> Row:
    diameter = link.values.get("diameter")
    return _link(link) | {
        "loss_coefficient": link.values.get("dragFactor"),
        "diameter [mm]": diameter and diameter * 1e3,
        "pressure_loss [bar]": link.values.get("pressureLoss"),
    }


def _mean_gas(sources: list[Element], nominated: Mapping[str, float]) -> dict[str, float]:
    """Every source has its own gas. The mean by nominated volume keeps the mass and the energy that they supply."""
    weights = [max(nominated.get(source.id, 0), 0) for source in sources]
    return {name: fmean([source.values[name] for source in sources], weights if any(weights) else None) for name in GAS}
