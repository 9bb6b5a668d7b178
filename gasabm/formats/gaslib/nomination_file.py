"""Reads a GasLib .scn file: a flow, and perhaps narrower pressure bounds, for each source and sink."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gasabm.formats.files.text import refuse
from gasabm.formats.files.xml_file import Tag
from gasabm.formats.gaslib import values as v
from gasabm.formats.gaslib.network_file import NetworkFile, read_root
from gasabm.scenario.mistakes import Mistake, Place, suggest

_SIDES = {"lower": ("lower",), "upper": ("upper",), "both": ("lower", "upper")}
_NODE_KINDS = {"entry": "source", "exit": "sink"}


@dataclass
class Nomination:
    """The contents of a .scn file, by node. A source's flow is positive into the network, and a sink's out of it."""

    flow: dict[str, float] = field(default_factory=dict)
    pressure: dict[str, dict[str, float]] = field(default_factory=dict)
    """The "lower" and "upper" bounds, where they are given."""
    unread: set[str] = field(default_factory=set)
    mistakes: list[Mistake] = field(default_factory=list)


def read_nomination(path: Path, network: NetworkFile | None) -> Nomination:
    """Raises ScenarioError for a file that is no nomination of this network. Lesser mistakes are in the result."""
    root = read_root(path, "boundaryValue")
    if len(scenarios := root.all("scenario")) != 1:
        raise refuse(f"this holds {len(scenarios)} <scenario> parts. It must hold one.", path, root.place.line)
    tags = scenarios[0].all("node")
    nomination = Nomination(unread={child.name for child in scenarios[0].children} - {"node"})
    for tag in tags:
        nomination.mistakes += _read_node(tag, nomination)
    if network:
        nomination.mistakes += _misfits(tags, network, scenarios[0].place)
        nomination.mistakes += _clashing_bounds(tags, network, nomination)
    return nomination


def _read_node(tag: Tag, nomination: Nomination) -> Iterator[Mistake]:
    name = tag.attributes.get("id", "")
    if name in nomination.pressure:
        yield v.mistake_in(tag, "this node is nominated twice. Remove one.")
    nomination.unread |= {child.name for child in tag.children} - {"flow", "pressure"}
    nomination.pressure[name], mistakes = _bounds(tag, "pressure", v.PRESSURE)
    yield from mistakes
    flow, mistakes = _bounds(tag, "flow", v.FLOW)
    if mistakes:
        yield from mistakes
    elif len(flow) == 2 and math.isclose(flow["lower"], flow["upper"], rel_tol=1e-9):
        nomination.flow[name] = flow["upper"]
    else:
        problem = "the flow is a range, and a run needs one figure" if flow else "the flow is missing"
        yield v.mistake_in(tag, f'{problem}. Give one <flow> with bound="both".')


def _bounds(tag: Tag, name: str, quantity: v.Quantity) -> tuple[dict[str, float], list[Mistake]]:
    bounds: dict[str, float] = {}
    mistakes = []
    for child in tag.all(name):
        try:
            if (bound := child.attributes.get("bound", "").lower()) not in _SIDES:
                raise ValueError(f'bound="{bound}" is not known.{suggest(bound, _SIDES)}')
            if bounds.keys() & _SIDES[bound]:
                raise ValueError("this bound is given twice. Remove one.")
            bounds |= dict.fromkeys(_SIDES[bound], v.read_value(child, quantity))
        except ValueError as error:
            mistakes.append(v.mistake_in(tag, str(error), child))
    return bounds, mistakes


def _misfits(tags: list[Tag], network: NetworkFile, place: Place) -> Iterator[Mistake]:
    named = {tag.attributes.get("id", "") for tag in tags}
    missing = [node.id for node in network.of_kind("source", "sink") if node.id not in named]
    unknown = named - network.nodes.keys()
    if max(len(unknown), len(missing)) > max(len(named) / 4, 5):
        counts = (
            f"{len(unknown)} of its nodes are not in the network, and {len(missing)} sources and sinks have no flow"
        )
        raise refuse(f"this seems to be for another network: {counts}. Check both files.", place.file, place.line)
    for tag in tags:
        name, role = tag.attributes.get("id", ""), tag.attributes.get("type", "").lower()
        if name in unknown:
            yield v.mistake_in(tag, f'the network has no node "{name}".{suggest(name, missing)}')
        elif role not in _NODE_KINDS:
            yield v.mistake_in(tag, f'type="{role}" is not known.{suggest(role, _NODE_KINDS)}')
        elif _NODE_KINDS[role] != (kind := network.nodes[name].kind):
            mend = "Correct the type; for gas that goes the other way, give a negative flow."
            yield v.mistake_in(tag, f"an {role} belongs at a {_NODE_KINDS[role]}, not at this {kind}. {mend}")
    for name in missing:
        yield Mistake(f'"{name}" has no nomination. Add a <node> for it, with a flow of 0 if it is idle.', place=place)


def _clashing_bounds(tags: list[Tag], network: NetworkFile, nomination: Nomination) -> Iterator[Mistake]:
    for tag in tags:
        if (node := network.nodes.get(tag.attributes.get("id", ""))) and (bounds := nomination.pressure[node.id]):
            lowest = max(node.values.get("pressureMin", 0), bounds.get("lower", 0))
            highest = min(node.values.get("pressureMax", math.inf), bounds.get("upper", math.inf))
            if lowest > highest + v.ROUNDING:
                needs = f"at least {lowest:g} and at most {highest:g} bara"
                yield v.mistake_in(tag, f"with the network's bounds, the pressure must be {needs}. Widen one bound.")
