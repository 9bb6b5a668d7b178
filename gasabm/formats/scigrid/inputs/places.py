"""Where people live, and the nodes that serve them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from gasabm.formats.scigrid.geography import Position, PositionIndex
from gasabm.formats.scigrid.inputs.records import Record, each, read_records

URBAN_RADIUS_KM = 25.0
"""That of a circle as large as the mean urban area of Carvalho et al.: 723,957 km² over 376."""
REACH_KM = 100.0
"""A place farther than this from any node of its country has no gas."""


class Town(NamedTuple):
    """A row of the table of places."""

    name: str
    country: str
    position: Position
    population: float


class Offtake(NamedTuple):
    """The people of one town who are served at one node."""

    town: Town
    node: str
    population: float


def read_places(path: Path) -> list[Town]:
    """Largest first, each with a name of its own."""
    records = read_records(path, ("pop_max", "name", "iso_a2", "lat", "lon"), ("pop_max", "lat", "lon"))
    towns = sorted(each(records, _town), key=lambda town: (-town.population, town))
    return [town._replace(name=name) for town, name in zip(towns, distinct(town.name for town in towns), strict=True)]


def _town(record: Record) -> Town:
    position = Position(record.number("lat", -90, 90), record.number("lon", -180, 180))
    # Natural Earth writes -99 where it has no population.
    population = 0.0 if record.text("pop_max") == "-99" else record.number("pop_max")
    return Town(record.text("name") or "Unnamed", record.country("iso_a2"), position, population)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with "(2)", "(3)" and so on after those that came before."""
    taken: dict[str, None] = {}
    uses = Counter[str]()
    for name in names:
        unique = name
        while unique in taken:
            uses[name] += 1
            unique = f"{name} ({uses[name] + 1})"
        taken[unique] = None
    return list(taken)


def offtakes(towns: Iterable[Town], nodes: Mapping[str, Position]) -> list[Offtake]:
    """Each town's people, in equal parts at the nodes within its urban area, or all at the nearest node."""
    lookup, found = PositionIndex(nodes), list[Offtake]()
    for town in towns:
        near = lookup.within(town.position, URBAN_RADIUS_KM) or lookup.within(town.position, REACH_KM)[:1]
        found += [Offtake(town, node, town.population / len(near)) for node in near if town.population]
    return found
