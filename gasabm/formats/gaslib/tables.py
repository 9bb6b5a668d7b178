"""Makes our tables of a GasLib network. GasLib has bounds and no controls, so the controls are chosen here."""

import math
from collections.abc import Iterator

import networkx as nx

from gasabm.formats.gaslib.network_file import Item, NetworkFile
from gasabm.formats.gaslib.nomination_file import Nomination
from gasabm.formats.gaslib.values import ATMOSPHERE_BAR

Row = dict[str, str | float | None]
"""Keyed by the headers of the CSV file, such as "length [km]"."""

SUPPLY_MARGIN = 1.001
"""Entries may deliver a little more than is nominated, or nothing would set the level of pressure."""
MAX_RATIO = 1.6


class Tables:
    def __init__(self, network: NetworkFile, nomination: Nomination | None) -> None:
        self.network, self.nomination = network, nomination
        self.lowest: dict[str, float] = {}
        self.highest: dict[str, float] = {}
        for name, node in network.nodes.items():
            bounds = nomination.pressure.get(name, {}) if nomination else {}
            self.lowest[name] = max(node.values["pressureMin"], bounds.get("lower", 0), ATMOSPHERE_BAR)
            self.highest[name] = min(node.values["pressureMax"], bounds.get("upper", math.inf))
        self.section = _sections(network)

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

    def inflow(self, node: Item) -> float:
        flow = self.nomination.flow[node.id] if self.nomination else 0.0
        return flow if node.kind == "source" else -flow

    def node(self, node: Item) -> Row:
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
                demand, lowest = max(0.0, -self.inflow(node)), self.lowest[node.id]
                yield {"id": node.id, "node": node.id, "demand [kNm3/h]": demand, "min_pressure [bara]": lowest}

    def compressor(self, link: Item) -> Row:
        highest = link.values["pressureOutMax"]
        return _link(link) | {
            "control.outlet_pressure [bara]": min(highest, self.highest[link.ends[1]]),
            "max_outlet_pressure [bara]": highest,
            "min_inlet_pressure [bara]": max(link.values["pressureInMin"], ATMOSPHERE_BAR),
            "max_ratio": MAX_RATIO,
            "driver": "electric",
            "reverse": "bypass",
        }

    def regulator(self, link: Item) -> Row:
        highest = link.values["pressureOutMax"]
        allowed = min(self.highest[name] for name in self.section[link.ends[1]])
        return _link(link) | {
            "control.outlet_pressure [bara]": link.values.get("pressureSet", min(allowed, highest)),
            "max_outlet_pressure [bara]": highest,
            "min_inlet_pressure [bara]": max(link.values["pressureInMin"], ATMOSPHERE_BAR),
            "reverse": "bypass",
        }


def _sections(network: NetworkFile) -> dict[str, set[str]]:
    """For each node, the nodes that it is joined to without a compressor or a control valve between."""
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from(link.ends for link in network.of_kind("pipe", "shortPipe", "valve", "resistor"))
    return {name: section for section in nx.connected_components(graph) for name in section}


def _link(link: Item) -> Row:
    return {"id": link.id, "from": link.ends[0], "to": link.ends[1]}


def _pipe(link: Item) -> Row:
    return _link(link) | {
        "length [km]": link.values["length"] / 1e3,
        "diameter [mm]": link.values["diameter"] * 1e3,
        "roughness [mm]": link.values["roughness"] * 1e3,
    }


def _resistor(link: Item) -> Row:
    diameter = link.values.get("diameter")
    return _link(link) | {
        "loss_coefficient": link.values.get("dragFactor"),
        "diameter [mm]": diameter and diameter * 1e3,
        "pressure_loss [bar]": link.values.get("pressureLoss"),
    }
