"""Checks each node's country code against its position.

The table of places is the only map at hand. It has neither borders nor coasts, so a code is changed only where a
border or the sea cannot explain it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from gasabm.formats.scigrid.geography import PositionIndex, distances
from gasabm.formats.scigrid.inputs.files import Node
from gasabm.formats.scigrid.inputs.places import REACH_KM, URBAN_RADIUS_KM, Town

_HOME_KM = 100.0
"""A node this near a place of its country may well be in it."""
_STEP_KM = 75.0
"""So may a node this near another that may, or twice as far along one pipe."""
_COAST_KM = 50.0
"""A node farther than this from every place may be at sea."""


class CountryCheck(NamedTuple):
    """The result of checking the nodes' country codes."""

    changed: dict[str, str]
    """The right country, by node."""
    doubtful: dict[str, str]
    """By node that keeps its code, the other country near one of whose places it lies."""
    unchecked: list[str]
    """The codes of which no place is listed."""


class _NearestPlace(NamedTuple):
    """A node, and the place that is nearest to it."""

    node: Node
    town: Town
    km: float
    home_km: float
    """To the nearest place of the country that its code names."""

    @property
    def in_foreign_town(self) -> bool:
        return self.km <= URBAN_RADIUS_KM and self.home_km > _HOME_KM


def check_countries(nodes: Iterable[Node], pipes: Iterable[tuple[str, str]], towns: Iterable[Town]) -> CountryCheck:
    """Of nodes that have a code. `pipes` are pairs of ends."""
    known = {town.name: _recognised(town) for town in towns if town.country}
    coded = {node.id: node for node in nodes}
    if not known:
        return CountryCheck({}, {}, sorted({node.country for node in coded.values()}))
    lookups = {
        country: PositionIndex({name: town.position for name, town in known.items() if town.country == country})
        for country in {town.country for town in known.values()}
    }
    world = PositionIndex({name: town.position for name, town in known.items()})
    groups: dict[str, list[Node]] = defaultdict(list)
    for node in coded.values():
        groups[node.country].append(node)
    by_code = {code: list(_nearest_places(group, known, world, lookups.get(code))) for code, group in groups.items()}
    joined: dict[str, set[Node]] = defaultdict(set)
    for start, end in pipes:
        if start in coded and end in coded:
            joined[start].add(coded[end])
            joined[end].add(coded[start])
    changed: dict[str, str] = {}
    suspects: list[_NearestPlace] = []
    for code, nearest in by_code.items():
        changed |= _in_countries_without_nodes(nearest, by_code)
        if code in lookups:
            strays = _strays(nearest, joined)
            changed |= _placed(strays, joined, lookups)
            suspects += [seen for seen in strays if seen.km <= REACH_KM]
            suspects += [seen for seen in nearest if seen.in_foreign_town]
    doubtful = {seen.node.id: seen.town.country for seen in suspects if seen.node.id not in changed}
    return CountryCheck(changed, doubtful, sorted(by_code.keys() - lookups.keys()))


def _recognised(town: Town) -> Town:
    """Natural Earth gives Crimea's places to Russia. SciGRID_gas and the United Nations have them in Ukraine."""
    lat, lon = town.position
    return town._replace(country="UA") if town.country == "RU" and 44.3 < lat < 46.2 and 32.4 < lon < 36.6 else town


def _nearest_places(
    nodes: list[Node], towns: Mapping[str, Town], world: PositionIndex, home: PositionIndex | None
) -> Iterator[_NearestPlace]:
    positions = [node.position for node in nodes]
    home_km = [km for _, km in home.nearest_to_each(positions)] if home else [math.inf] * len(nodes)
    for node, (name, km), far in zip(nodes, world.nearest_to_each(positions), home_km, strict=True):
        yield _NearestPlace(node, towns[name], km, far)


def _in_countries_without_nodes(nearest: list[_NearestPlace], codes: Mapping[str, object]) -> dict[str, str]:
    """A code also stands for a country that no node names, if it is found in two of its places, far from home."""
    abroad = [seen for seen in nearest if seen.town.country not in codes and seen.km <= REACH_KM]
    towns = Counter(town.country for town in {seen.town for seen in abroad if seen.in_foreign_town})
    return {seen.node.id: seen.town.country for seen in abroad if towns[seen.town.country] > 1}


def _strays(nearest: list[_NearestPlace], joined: Mapping[str, set[Node]]) -> list[_NearestPlace]:
    """The nodes of one code that no chain of short steps connects to that country."""
    home = [seen for seen in nearest if seen.home_km <= max(_HOME_KM, 2 * seen.km)]
    away = [seen for seen in nearest if seen.home_km > max(_HOME_KM, 2 * seen.km)]
    while home and away:
        reached = {seen.node.id: seen.node.position for seen in home}
        steps = PositionIndex(reached).nearest_to_each([seen.node.position for seen in away])
        home = [
            seen
            for seen, (_, km) in zip(away, steps, strict=True)
            if km <= _STEP_KM
            or any(
                distances(seen.node.position, [end.position])[0] <= 2 * _STEP_KM
                for end in joined[seen.node.id]
                if end.id in reached
            )
        ]
        away = [seen for seen in away if seen not in home]
    return away


def _placed(
    strays: list[_NearestPlace], joined: Mapping[str, set[Node]], lookups: Mapping[str, PositionIndex]
) -> Iterator[tuple[str, str]]:
    """The countries of those that are shown to be on land.

    Where most of them point to one country, the code was taken for that country's, also near its borders.
    """
    on_land = {seen.node.id: country for seen in strays if (country := _land(seen, joined[seen.node.id], lookups))}
    votes = Counter(seen.town.country for seen in strays)
    meant = next((country for country in on_land.values() if votes[country] > len(strays) / 2), None)
    for seen in strays:
        if meant and lookups[meant].nearest(seen.node.position)[1] <= REACH_KM:
            yield seen.node.id, meant
        elif seen.node.id in on_land:
            yield seen.node.id, on_land[seen.node.id]


def _land(stray: _NearestPlace, neighbours: set[Node], lookups: Mapping[str, PositionIndex]) -> str | None:
    """The one country that its pipes lead to, if that is near, or else that of the town that it is in."""
    match list({node.country for node in neighbours}):
        case [country] if country in lookups and country != stray.node.country:
            # The end of a single pipe may be a platform.
            if lookups[country].nearest(stray.node.position)[1] <= (REACH_KM if len(neighbours) > 1 else _COAST_KM):
                return country
    return stray.town.country if stray.in_foreign_town else None
