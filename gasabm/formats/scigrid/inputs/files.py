"""The nodes, pipes and facilities in a folder of SciGRID_gas tables, as they are written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gasabm.formats.files.text import refuse
from gasabm.formats.scigrid.geography import Position
from gasabm.formats.scigrid.inputs.records import Record, each, gathered, read_records, require
from gasabm.scenario.mistakes import Mistake, Place, ScenarioError

KWH_PER_M3 = 10.8
"""Gross, at 15 °C: the 11.4 kWh/Nm3 that is usual in ENTSOG's capacity map."""
_CLASS_DIAMETERS = (410.754, 692.863, 1060.896)
"""In mm. The joined table gives these to pipes of which only the width of the line on ENTSOG's map is known."""
_NODE_COLUMNS = ("id", "lat", "long", "country_code")
_PIPE_NUMBERS = ("length_km", "start_year", "capacity_gwh_h", "diameter_mm", "is_bothdirection")


class Node(NamedTuple):
    """A row of the table of nodes."""

    id: str
    position: Position
    country: str
    place: Place


class Figure(NamedTuple):
    """A figure of the data set. It is not `reported` where the data set estimated it, or does not say."""

    value: float
    reported: bool


class Segment(NamedTuple):
    """A pipe segment. Its length is in km, its diameter in mm and its capacity in mcm/d."""

    id: str
    ends: tuple[str, str]
    length: float | None
    diameter: Figure | None
    capacity: Figure | None
    two_way: bool
    start_year: float
    place: Place
    negative_estimates: int = 0


class Facility(NamedTuple):
    """A storage or an LNG terminal. Its rates are in mcm/d, and its working gas in mcm."""

    name: str
    node: str
    start_year: float
    send_out: Figure | None
    injection: Figure | None
    working_gas: Figure | None
    place: Place
    negative_estimates: int


@dataclass(frozen=True)
class Files:
    """All the tables of a SciGRID_gas folder."""

    nodes: dict[str, Node]
    segments: list[Segment]
    terminals: list[Facility]
    storages: list[Facility]


def read_files(folder: Path) -> Files:
    if not folder.is_dir():
        raise refuse("there is no such folder. Name the one that holds the SciGRID_gas tables.", folder)
    nodes, segments, terminals, storages = gathered(
        lambda: each(read_records(_table(folder, "*nodes.csv"), _NODE_COLUMNS, ("lat", "long")), _node),
        lambda: _segments(_table(folder, "*pipesegments.csv", "gas_network*.csv")),
        lambda: _facilities(folder, "*lngs.csv"),
        lambda: _facilities(folder, "*storages.csv"),
    )
    files = Files({node.id: node for node in nodes}, segments, terminals, storages)
    mistakes = [
        Mistake(f'"{node.id}" is used twice. Rename or remove one.', "column id", node.place)
        for node in nodes
        if files.nodes[node.id][:3] != node[:3]
    ]
    named = [(end, segment.place) for segment in segments for end in segment.ends]
    named += [(facility.node, facility.place) for facility in (*terminals, *storages)]
    if unknown := [(node, place) for node, place in named if node not in files.nodes]:
        more = f", nor are the nodes of {len(unknown) - 1} more cells" if unknown[1:] else ""
        message = f'"{unknown[0][0]}" is not in the table of nodes{more}. Take all tables from one release.'
        mistakes.append(Mistake(message, "column node_id", unknown[0][1]))
    if mistakes:
        raise ScenarioError(mistakes)
    return files


def _matching(folder: Path, *patterns: str) -> list[Path]:
    visible = (file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~")))
    return [file for file in visible if any(Path(file.name.lower()).match(pattern) for pattern in patterns)]


def _table(folder: Path, *patterns: str) -> Path:
    found = _matching(folder, *patterns)
    if not found:
        raise refuse(f"no file here is named like {' or '.join(patterns)}. Unpack the data set into it.", folder)
    if found[1:]:
        raise refuse(f"{found[0].name} and {found[1].name} hold the same table. Move one of them.", folder)
    return found[0]


def _node(record: Record) -> Node:
    if not record.text("id"):
        raise record.mistake("id", "this is empty. Fill it in, or remove the row.")
    position = Position(record.number("lat", -90, 90), record.number("long", -180, 180))
    return Node(record.text("id"), position, record.country("country_code"), record.place)


def _segments(path: Path) -> list[Segment]:
    records = read_records(path, ("id", "node_id"), _PIPE_NUMBERS)
    if "param" in records[0].cells:
        return each(records, _original_segment)
    require(path, records[0].cells, _PIPE_NUMBERS)
    return each(records, _joined_segment)


def _ends(record: Record, count: int) -> list[str]:
    nodes = record.literal("node_id", list)
    if len(nodes) != count:
        raise record.mistake("node_id", f"this names {len(nodes)} nodes, and should name {count}.")
    return [str(node) for node in nodes]


def _joined_segment(record: Record) -> Segment:
    """A row of the table that joins several releases. It does not say which capacities are estimates."""
    start, end = _ends(record, 2)
    mm, gwh_per_hour = record.optional("diameter_mm"), record.optional("capacity_gwh_h")
    return Segment(
        id=record.text("id"),
        ends=(start, end),
        length=record.optional("length_km"),
        diameter=Figure(mm, round(mm, 3) not in _CLASS_DIAMETERS) if mm else None,
        capacity=Figure(gwh_per_hour * 24 / KWH_PER_M3, False) if gwh_per_hour else None,
        two_way=record.optional("is_bothdirection", 0, 1) == 1,
        start_year=record.optional("start_year") or 0,
        place=record.place,
    )


class _Parameters:
    """The `param` and `method` cells of an original table."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._values: Mapping[str, object] = record.literal("param", dict)
        self._methods: Mapping[str, object] = record.literal("method", dict)
        self.negative = 0
        """How many negative estimates were read as missing."""

    def figure(self, name: str) -> Figure | None:
        value = self._values.get(name)
        if value is None or value == 0:
            return None
        if isinstance(value, int | float) and value < 0 and self._methods.get(name) != "raw":
            # The data set's regressions can give such a figure. It says nothing of the real one.
            self.negative += 1
            return None
        if not isinstance(value, int | float) or not 0 < value < math.inf:
            raise self._record.mistake("param", f'{name} is "{value}", and should be a number, zero or more.')
        return Figure(float(value), self._methods.get(name) == "raw")

    def value(self, name: str) -> float:
        return figure.value if (figure := self.figure(name)) else 0.0


def _original_segment(record: Record) -> Segment:
    (start, end), given = _ends(record, 2), _Parameters(record)
    return Segment(
        id=record.text("id"),
        ends=(start, end),
        length=given.value("length_km"),
        diameter=given.figure("diameter_mm"),
        capacity=given.figure("max_cap_M_m3_per_d"),
        two_way=given.figure("is_bothDirection") == (1, True),
        start_year=given.value("start_year"),
        place=record.place,
        negative_estimates=given.negative,
    )


def _facilities(folder: Path, pattern: str) -> list[Facility]:
    if not _matching(folder, pattern):
        return []
    return each(read_records(_table(folder, pattern), ("id", "node_id", "param"), ()), _facility)


def _facility(record: Record) -> Facility:
    given = _Parameters(record)
    return Facility(
        name=record.text("name") or record.text("id"),
        node=_ends(record, 1)[0],
        start_year=given.value("start_year"),
        send_out=given.figure("max_cap_store2pipe_M_m3_per_d"),
        injection=given.figure("max_cap_pipe2store_M_m3_per_d"),
        working_gas=given.figure("max_workingGas_M_m3"),
        place=record.place,
        negative_estimates=given.negative,
    )
