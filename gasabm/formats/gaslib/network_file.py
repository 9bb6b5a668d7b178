"""Reads a GasLib .net file as it stands. What is made of it is decided in `tables`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gasabm.formats.files.archive import read_file_or_member
from gasabm.formats.files.text import refuse
from gasabm.formats.files.xml_file import Tag, parse_xml
from gasabm.formats.gaslib import values as v
from gasabm.scenario.mistakes import Mistake, Text, suggest
from gasabm.scenario.quantities.numbers import read_number

GAS = {
    "normDensity": v.DENSITY,
    "gasTemperature": v.TEMPERATURE,
    "calorificValue": v.CALORIFIC_VALUE,
    "pseudocriticalPressure": v.PRESSURE.above_zero(),
    "pseudocriticalTemperature": v.TEMPERATURE,
}
_NODE = {"height": v.HEIGHT, "pressureMin": v.PRESSURE, "pressureMax": v.PRESSURE}
_STATION = {"pressureInMin": v.PRESSURE, "pressureOutMax": v.PRESSURE}
_NODES = {"source": _NODE | GAS | {"flowMax": v.FLOW.at_least_zero()}, "sink": _NODE, "innode": _NODE}
_LINKS = {
    "pipe": {"length": v.LENGTH, "diameter": v.LENGTH, "roughness": v.ROUGHNESS},
    "shortPipe": {},
    "valve": {},
    "resistor": {"dragFactor": v.NUMBER.at_least_zero(), "diameter": v.LENGTH},
    "controlValve": _STATION,
    "compressorStation": _STATION,
}
_POSITION = {"geoWGS84Lat": "lat", "geoWGS84Long": "lon", "x": "x", "y": "y"}
_FILE_KINDS = {
    "network": "a GasLib network (.net)",
    "boundaryValue": "a GasLib nomination (.scn)",
    "compressorStations": "a GasLib file of compressor stations (.cs)",
}
_NAMES = (
    *_FILE_KINDS, *_NODES, *_LINKS, *_POSITION, *(name for kind in (_NODES | _LINKS).values() for name in kind),
    "information", "nodes", "connections", "pressureLoss", "pressureSet", "scenario", "node", "flow", "pressure",
    "id", "from", "to", "type", "bound", "unit", "value",
)  # fmt: skip


@dataclass
class Element:
    """A node or a connection. `values` are by GasLib's names, in the units of the module `values`."""

    kind: str
    id: Text
    ends: tuple[str, str]
    values: dict[str, float] = field(default_factory=dict)
    position: dict[str, float] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)


@dataclass
class NetworkFile:
    """The contents of a .net file."""

    nodes: dict[str, Element] = field(default_factory=dict)
    links: dict[str, Element] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[Element]:
        return [item for item in (*self.nodes.values(), *self.links.values()) if item.kind in kinds]


def read_root(path: Path, expected: str) -> Tag:
    root = parse_xml(read_file_or_member(path), path, _NAMES)
    if root.name != expected:
        found = _FILE_KINDS.get(root.name, f"an XML file of <{root.name}>")
        raise refuse(f"this is {found}, but {_FILE_KINDS[expected]} is needed here.", path, root.place.line)
    v.settle_marks(root)
    return root


def read_network(path: Path) -> NetworkFile:
    """Raises ScenarioError for a file that is no network at all. Lesser mistakes are gathered in the result."""
    root, network = read_root(path, "network"), NetworkFile()
    sections = {"nodes": (_NODES, network.nodes), "connections": (_LINKS, network.links)}
    for section in root.children:
        if section.name in sections:
            for tag in section.children:
                network.mistakes += _add(tag, *sections[section.name])
        elif section.name != "information":
            network.mistakes.append(
                v.mistake_in(section, f"a network has no such part.{suggest(section.name, sections)}")
            )
    if not network.nodes:
        raise refuse("this network has no nodes. They belong in <framework:nodes>.", path, root.place.line)
    if not network.of_kind("source"):
        network.mistakes.append(v.mistake_in(root, "there is no source, so the gas is not known. Add one."))
    network.mistakes += _loose_ends(network)
    return network


def _add(tag: Tag, kinds: dict[str, dict[str, v.Quantity]], items: dict[str, Element]) -> Iterator[Mistake]:
    name = tag.attributes.get("id")
    if not name:
        yield v.mistake_in(tag, 'the id is missing. Add id="...".')
        return
    if name in items:
        yield v.mistake_in(tag, f"line {items[name].id.place.line} has this id too. Rename or remove one.")
        return
    ends = tag.attributes.get("from", ""), tag.attributes.get("to", "")
    items[name] = item = Element(tag.name, Text.at(name, tag.place), ends)
    if tag.name not in kinds:
        yield v.mistake_in(tag, f"this kind of element is not known here.{suggest(tag.name, kinds)}")
        return
    yield from _read_values(tag, _needed(tag, kinds[tag.name]), item)
    yield from _read_position(tag, item)


def _needed(tag: Tag, usual: dict[str, v.Quantity]) -> dict[str, v.Quantity]:
    """Two kinds of element come in a second form."""
    if tag.name == "resistor" and tag.all("pressureLoss"):
        return {"pressureLoss": v.PRESSURE_LOSS} | (usual if tag.all("dragFactor") else {})
    if tag.name == "controlValve" and tag.all("pressureSet"):
        return usual | {"pressureSet": v.PRESSURE}
    return usual


def _read_values(tag: Tag, needed: dict[str, v.Quantity], item: Element) -> Iterator[Mistake]:
    item.unread = {child.name for child in tag.children} - needed.keys()
    for name, quantity in needed.items():
        children = tag.all(name)
        if not children:
            yield v.mistake_in(tag, f"<{name}> is missing. Add it.")
        elif len(children) > 1:
            yield v.mistake_in(tag, "this is given twice. Remove one.", children[1])
        else:
            try:
                item.values[name] = v.read_value(children[0], quantity)
            except ValueError as error:
                yield v.mistake_in(tag, str(error), children[0])
    if item.values.get("pressureMin", 0) > item.values.get("pressureMax", float("inf")):
        yield v.mistake_in(tag, "pressureMin is above pressureMax. Lower the first or raise the second.")


def _read_position(tag: Tag, item: Element) -> Iterator[Mistake]:
    for attribute, column in _POSITION.items():
        if written := tag.attributes.get(attribute):
            try:
                item.position[column] = read_number(written)
            except ValueError as error:
                yield v.mistake_in(tag, f"{attribute}: {error}")


def _loose_ends(network: NetworkFile) -> Iterator[Mistake]:
    for link in network.links.values():
        for attribute, node in zip(("from", "to"), link.ends, strict=True):
            if node not in network.nodes:
                message = (
                    f'there is no node "{node}".{suggest(node, network.nodes)}' if node else "this is missing. Add it."
                )
                yield Mistake(message, f"{link.kind} {link.id}, {attribute}", link.id.place)
