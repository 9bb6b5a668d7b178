"""The pipes of one year, with the gaps in the data filled. Capacities are in mcm/d."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx

from gasabm.formats.scigrid.countries import check_countries
from gasabm.formats.scigrid.geography import Position, PositionIndex, distances
from gasabm.formats.scigrid.inputs.files import Files, Node, Segment
from gasabm.formats.scigrid.inputs.places import Town, distinct
from gasabm.scenario.mistakes import Mistake, ScenarioError
from gasabm.scenario.network.links import FIGURES

NO_COUNTRY = "XX"
KALININGRAD = "RU_KGD"
"""A zone of its own, so that Russian gas does not start there."""
_KALININGRAD_FROM, _KALININGRAD_TO = 19.0, 24.0
"""In degrees east."""
_PASSED_THROUGH = ("MA", "TN")
_LANDING_KM = 25.0
_SAME_COAST_KM = 50.0
_SHORTEST_KM = 0.01


@dataclass
class Line:
    """All the pipes between two nodes."""

    id: str
    ends: tuple[str, str]
    length: float
    diameter: float | None
    capacity: float
    assumed: set[str]
    remarks: list[str] = field(default_factory=list)
    one_way: bool = False


class Grid:
    """The lines of one year, with each node's zone and position."""

    def __init__(self, files: Files, towns: list[Town], year: int) -> None:
        self.counts = Counter[str]()
        """How often each gap in the data was met."""
        self.year, self._nodes = year, files.nodes
        segments = [segment for segment in files.segments if segment.ends[0] != segment.ends[1]]
        self.counts["loop"] = len(files.segments) - len(segments)
        self._all_segments = segments
        items = (files.segments, files.terminals, files.storages)
        self.counts["negative"] = sum(item.negative_estimates for table in items for item in table)
        coded = [node for node in files.nodes.values() if has_country(node)]
        self.countries = check_countries(coded, (segment.ends for segment in segments), towns)
        self.zone = self._zones({node.id: self.countries.changed.get(node.id, node.country) for node in coded}, towns)
        self.lines = self._lines(self._built_by(year, segments))
        used = sorted({end for line in self.lines for end in line.ends})
        self.zone = {node: self.zone[node] for node in used}
        self.position = {node: files.nodes[node].position for node in used}
        self.unplaced = {node for node in used if not has_country(files.nodes[node])}
        """The nodes whose country is a guess."""
        self.raised: list[Line] = []

    def nodes_in(self, zone: str) -> dict[str, Position]:
        return {node: position for node, position in self.position.items() if self.zone[node] == zone}

    def crossings(self) -> Iterator[tuple[Line, str, str]]:
        """The lines between two zones, with those zones."""
        for line in self.lines:
            start, end = (self.zone[node] for node in line.ends)
            if start != end:
                yield line, start, end

    def neighbours(self, zone: str) -> set[str]:
        return {other for _, *pair in self.crossings() if zone in pair for other in pair} - {zone}

    def lead_out_of(self, suppliers: Collection[str], importers: Collection[str]) -> None:
        """Makes export lines one-way, or Europe would trade by way of Norway's platforms and the Sahara."""
        outside = {*suppliers, *_PASSED_THROUGH} - set(importers)
        for line, start, end in self.crossings():
            if end in outside and start in importers:
                line.ends, start, end = (line.ends[1], line.ends[0]), end, start
            if start in outside and end in importers:
                line.one_way = True
                line.assumed.add("direction")

    def join_landings(self) -> None:
        """Joins the end of an export line to its country's grid where the map stops just short, as at Easington."""
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.zone)
        graph.add_edges_from(line.ends for line in self.lines if not line.one_way)
        parts = sorted(map(sorted, nx.connected_components(graph)), key=lambda part: (-len(part), part))
        for k, part in enumerate(parts):
            landing = [line for line in self.lines if line.one_way and line.ends[1] in part]
            if not landing:
                continue
            zone = self.zone[landing[0].ends[1]]
            larger = {node: self.position[node] for other in parts[:k] for node in other if self.zone[node] == zone}
            if not larger:
                continue
            lookup = PositionIndex(larger)
            km, start, end = min(
                (far, node, near) for node in part for near, far in [lookup.nearest(self.position[node])]
            )
            if km <= _LANDING_KM:
                length, capacity = max(km, _SHORTEST_KM), sum(line.capacity for line in landing)
                remark = "not in the data: joins a landing to the grid"
                self.lines.append(Line(f"{start} landing", (start, end), length, None, capacity, {*FIGURES}, [remark]))
                self.counts["landing"] += 1

    def raise_to(self, loads: list[float]) -> None:
        for line, load in zip(self.lines, loads, strict=True):
            if load > line.capacity * (1 + 1e-9):
                line.remarks.append(f"raised from {line.capacity:.1f} mcm/d to carry the year's trade")
                line.capacity = math.ceil(10 * load) / 10
                line.assumed.add("capacity")
                self.raised.append(line)

    def code_of(self, node: str) -> str:
        """As the data have it."""
        return self._nodes[node].country

    def _zones(self, zones: dict[str, str], towns: list[Town]) -> dict[str, str]:
        """Adds the nodes that have no country to those that have one."""
        landmarks = {town.name: town for town in towns if town.country}
        country = {name: town.country for name, town in landmarks.items()}
        if zones:
            # Where the two sources disagree on a coast, as in Crimea, the pipes offshore go with those on land.
            placed = PositionIndex({node: self._nodes[node].position for node in zones})
            for name, town in landmarks.items():
                node, km = placed.nearest(town.position)
                country[name] = zones[node] if km < _SAME_COAST_KM else town.country
        lookup = PositionIndex({name: town.position for name, town in landmarks.items()})
        for name in self._nodes.keys() - zones.keys():
            zones[name] = country[lookup.nearest(self._nodes[name].position)[0]] if landmarks else NO_COUNTRY
        exclave = [
            name for name, zone in zones.items() if zone == "RU" and self._nodes[name].position.lon < _KALININGRAD_TO
        ]
        return zones | dict.fromkeys(exclave, KALININGRAD)

    def _built_by(self, year: int, segments: list[Segment]) -> list[Segment]:
        """A later pipe stays where older ones would be cut off without it: its year is then that of a new line
        along the same route, as on the Danish mainland."""
        kept = [segment for segment in segments if segment.start_year <= year]
        later = sorted(set(segments) - set(kept), key=lambda pipe: (pipe.start_year, pipe.length or 0, pipe.id))
        joined: nx.utils.UnionFind[str] = nx.utils.UnionFind()
        old = {end for segment in kept for end in segment.ends}
        for segment in kept:
            joined.union(*segment.ends)
        needed = []
        for segment in later:
            if joined[segment.ends[0]] != joined[segment.ends[1]]:
                joined.union(*segment.ends)
                needed.append(segment)
        while True:
            degree = Counter(end for segment in needed for end in segment.ends)
            through = [segment for segment in needed if all(end in old or degree[end] > 1 for end in segment.ends)]
            if through == needed:
                break
            needed = through
        self._early = set(needed)
        self.counts["later"], self.counts["later but needed"] = len(later) - len(needed), len(needed)
        return kept + needed

    def _lines(self, segments: list[Segment]) -> list[Line]:
        parallel: dict[frozenset[str], dict[object, Segment]] = defaultdict(dict)
        for segment in sorted(segments, key=lambda segment: (segment.id, segment.ends, segment.length or 0)):
            # A stub is listed once for each plant at its end.
            copy = (segment.length, segment.diameter, segment.capacity) if segment.length else segment
            parallel[frozenset(segment.ends)].setdefault(copy, segment)
        pipes = sum(map(len, parallel.values()))
        self.counts["copy"], self.counts["parallel"] = len(segments) - pipes, pipes - len(parallel)
        lines = [self._line(list(group.values())) for group in parallel.values()]
        for line, name in zip(lines, distinct(line.id for line in lines), strict=True):
            line.id = name
        return lines

    def _line(self, pipes: list[Segment]) -> Line:
        first, remarks = pipes[0], []
        straight = float(distances(self._nodes[first.ends[0]].position, [self._nodes[first.ends[1]].position])[0])
        length = min((pipe.length for pipe in pipes if pipe.length), default=None)
        known = {
            "capacity": all(pipe.capacity and pipe.capacity.reported for pipe in pipes),
            "diameter": all(pipe.diameter and pipe.diameter.reported for pipe in pipes),
            "direction": all(pipe.two_way for pipe in pipes),
            "length": length is not None,
        }
        if pipes[1:]:
            remarks.append(f"with {', '.join(pipe.id for pipe in pipes[1:])} in parallel")
        if early := [pipe for pipe in pipes if pipe in self._early]:
            remarks.append(f"dated {early[0].start_year:.0f}, but older pipes depend on it")
        if not all(pipe.capacity for pipe in pipes):
            self.counts["no capacity"] += 1
            remarks.append("capacity from the diameter")
        self.counts["no diameter"] += not all(pipe.diameter for pipe in pipes)
        return Line(
            id=first.id or "-".join(first.ends),
            ends=first.ends,
            length=max(length or straight, _SHORTEST_KM),
            diameter=first.diameter.value if first.diameter and not pipes[1:] else None,
            capacity=sum(map(self._capacity, pipes)),
            assumed={figure for figure, is_known in known.items() if not is_known},
            remarks=remarks,
        )

    def _capacity(self, pipe: Segment) -> float:
        if pipe.capacity:
            return pipe.capacity.value
        inches = (pipe.diameter.value if pipe.diameter else self.usual_diameter) / 25.4
        return float(0.56 * inches**2.5 / 365.25)

    @cached_property
    def usual_diameter(self) -> float:
        if known := [pipe.diameter.value for pipe in self._all_segments if pipe.diameter]:
            return statistics.median(known)
        bare = next(pipe for pipe in self._all_segments if not pipe.capacity)
        message = "this pipe has no capacity, and no pipe has a diameter to estimate it from. Add one of the two."
        raise ScenarioError([Mistake(message, place=bare.place)])


def has_country(node: Node) -> bool:
    """A node at sea can have the country in which its pipe starts, as the German end of Nord Stream has."""
    misplaced = node.country == "RU" and node.position.lon < _KALININGRAD_FROM
    return node.country not in ("", NO_COUNTRY) and not misplaced
