"""What can bring gas into an area: its own sources, and the links across its border."""

import math
from collections.abc import Callable, Collection, Mapping

from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.element import Element
from gasabm.scenario.network.links import Link, Pipe, Station, Valve
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Source, Storage


def feeders(network: Network, inside: Collection[str]) -> dict[Target, Element]:
    """The sources at these nodes, and the links with one end among them."""
    return {
        target: row
        for target, row in network.elements().items()
        if (isinstance(row, Source) and row.node in inside)
        or (isinstance(row, Link) and (row.from_node in inside) != (row.to_node in inside))
    }


def entry_capacities(
    rows: Mapping[Target, Element], inside: Collection[str], estimate: Callable[[Target], float]
) -> dict[Target, float]:
    """The kg/s that each can bring to these nodes, before outages. `estimate` is for pipes without a capacity."""

    def capacity(target: Target, row: Element) -> float:
        if isinstance(row, Source):
            return _delivers(row)
        if isinstance(row, Station):
            return _passes(row, forwards=row.to_node in inside)
        assert isinstance(row, Pipe)
        if row.to_node not in inside and row.reverse_capacity is not None:
            return row.reverse_capacity
        return estimate(target) if row.capacity is None else row.capacity

    return {target: capacity(target, row) for target, row in rows.items()}


def _delivers(source: Source) -> float:
    if source.control.mode == "closed":
        return 0.0
    most = source.rates_at(1.0)[0] if isinstance(source, Storage) else source.maximum
    return most if most < math.inf else source.normal_supply


def _passes(station: Station, *, forwards: bool) -> float:
    mode = station.control.mode
    two_way = isinstance(station, Valve) or mode == "bypass" or getattr(station, "reverse", "") != "blocked"
    return station.held("max_flow", math.inf) if mode != "closed" and (forwards or two_way) else 0.0
