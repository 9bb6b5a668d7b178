"""What is legal but unlikely to be meant. One function for each kind of warning."""

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import fmean
from typing import NamedTuple

import networkx as nx

from gasabm.scenario.base import ScenarioBase
from gasabm.scenario.checks import storage_targets
from gasabm.scenario.checks.demand_factors import demand_factors
from gasabm.scenario.checks.short_circuits import short_circuits
from gasabm.scenario.events import Change
from gasabm.scenario.keys.catalogue import Target, rows_of
from gasabm.scenario.keys.fields import keyword
from gasabm.scenario.keys.section import Fault, Path
from gasabm.scenario.network.links import Link, Pipe, Station
from gasabm.scenario.network.network import Network
from gasabm.scenario.network.points import Source
from gasabm.scenario.network.tables import LINK_TABLES, SOURCE_TABLES
from gasabm.scenario.quantities.unit_systems import rounded
from gasabm.scenario.quantities.units import ATMOSPHERE, Kind, find_unit, split_quantity, units_of


class _UsualRange(NamedTuple):
    """The range of a field in real networks, with room to spare, in SI units; and the unit to say it in."""

    tables: tuple[str, ...]
    field: str
    least: float
    most: float
    unit: str
    scale: float


_USUAL = (
    _UsualRange(LINK_TABLES, "diameter", 0.005, 5.0, "m", 1.0),
    _UsualRange(("pipes",), "length", 0.0, 5e6, "km", 1e3),
    _UsualRange(("pipes",), "roughness", 0.0, 0.01, "mm", 1e-3),
    _UsualRange(("pipes", "compressors"), "efficiency", 0.1, 1.0, "%", 0.01),
    _UsualRange(("compressors",), "driver_efficiency", 0.1, 1.0, "%", 0.01),
)
_DEFAULT_LIMITS = (
    ("outlet_pressure", "max_outlet_pressure", 1),
    ("inlet_pressure", "min_inlet_pressure", -1),
    ("ratio", "max_ratio", 1),
    ("driver_power", "max_power", 1),
    ("volume_flow", "max_volume_flow", 1),
)
_FAIR_ONLY = ("capacity", "reverse_capacity")
_HYDRAULIC_ONLY = (
    "min_pressure", "max_pressure", "min_inlet_pressure", "max_outlet_pressure",
    "max_ratio", "max_power", "max_volume_flow", "max_velocity",
)  # fmt: skip
# Greek and Cyrillic letters that cannot be told from Latin ones.
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧοАВЕКМНОРСТХаеорсх", "ABEZHIKMNOPTYXoABEKMHOPCTXaeopcx")


def warnings(scenario: ScenarioBase) -> Iterator[Fault]:
    yield from _unusual_figures(scenario)
    yield from _unreached_exits(scenario)
    yield from _demand_above_all_supply(scenario)
    yield from _names_alike(scenario.network)
    yield from _idle_events(scenario)
    yield from _idle_hazards(scenario)
    yield from storage_targets.warnings(scenario)
    if scenario.has_pressures:
        yield from _set_points_beyond_limits(scenario.network)
        yield from short_circuits(scenario)
    else:
        yield from _ignored_minimum_pressures(scenario.network)


def _unusual_figures(scenario: ScenarioBase) -> Iterator[Fault]:
    for usual in _USUAL:
        yield from _outside(usual, scenario.network)
    if not 3e6 <= scenario.gas.calorific_value <= 150e6:  # from blast furnace gas to hydrogen
        figure = rounded(scenario.gas.calorific_value / 1e6)
        yield ("gas", "calorific_value"), f"this is {figure} MJ/kg, and natural gas has about 50. Check its unit."


def _outside(usual: _UsualRange, network: Network) -> Iterator[Fault]:
    for table in usual.tables:
        for row, element in enumerate(getattr(network, table)):
            value = getattr(element, usual.field)
            if value is not None and not usual.least <= value <= usual.most:
                said = f"{rounded(value / usual.scale)} {usual.unit} is far {'less' if value < usual.least else 'more'}"
                yield ("network", table, row, usual.field), f"{said} than is usual. Check its unit."


def _unreached_exits(scenario: ScenarioBase) -> Iterator[Fault]:
    network, changing = scenario.network, set(_changing(scenario))
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_node("")
    graph.add_edges_from(("", source.node) for source in network.sources)
    joined = graph.to_undirected()
    for table in LINK_TABLES:
        for link in getattr(network, table):
            ways = [(link.from_node, link.to_node), (link.to_node, link.from_node)]
            joined.add_edge(*ways[0])
            graph.add_edges_from(ways if Target(table, link.id) in changing else ways[: _directions(link)])
    reached, connected = nx.descendants(graph, ""), nx.node_connected_component(joined, "")
    for row, point in enumerate(network.exits):
        if point.normal_demand and point.node not in reached:
            why = "gets past the closed and one-way links" if point.node in connected else "is connected"
            yield ("network", "exits", row), f"no source {why} to its node, {point.node}, so it gets no gas."


def _directions(link: Link) -> int:
    """Gas passes neither way, forwards, or both ways."""
    if not isinstance(link, Station):
        return 2
    if link.control.mode == "closed":
        return 0
    return 1 if getattr(link, "reverse", None) == "blocked" and link.control.mode != "bypass" else 2


def _changing(scenario: ScenarioBase) -> Iterator[Target]:
    yield from (event.target for event in scenario.events if event.changes)
    for measure in scenario.plan.measures if scenario.plan else ():
        yield from measure.targets


def _demand_above_all_supply(scenario: ScenarioBase) -> Iterator[Fault]:
    network, factors = scenario.network, demand_factors(scenario)
    means = [
        point.normal_demand * sum(share * factors[point.id, name].mean for name, share in point.classes)
        for point in network.exits
    ]
    changing = {target.id for target in _changing(scenario)}
    supply = sum(row.maximum if row.id in changing else _mean_supply(row, scenario) for row in network.sources)
    if network.sources and sum(means) > 1.01 * supply:
        largest = means.index(max(means))
        unit, scale = _unit_of_demand(scenario, network.exits[largest].id)
        when = " in this weather" if scenario.weather else ""
        figures = f"{rounded(sum(means) / scale)} {unit}{when}, and all sources give {rounded(supply / scale)} {unit}"
        message = f"all exits ask for {figures}. This exit is the largest. Check the units of both."
        yield ("network", "exits", largest, "demand"), message


def _mean_supply(source: Source, scenario: ScenarioBase) -> float:
    if not source.profile:
        return source.normal_supply
    return fmean(min(source.normal_supply * factor, source.maximum) for factor in scenario.factors_of(source.profile))


def _unit_of_demand(scenario: ScenarioBase, exit_id: str) -> tuple[str, float]:
    """The unit in which an exit's demand was written, and its kg/s. The user can then compare the figures."""
    rows, basis = rows_of(scenario._document.get("network"), "exits"), scenario.gas.basis
    written = next((row.get("demand") for row in rows if str(row.get("id")).strip() == exit_id), "")
    name = split_quantity(str(written))[1].strip()
    if unit := find_unit(name, Kind.FLOW, basis):
        return name, unit.scale
    return "MSm3/d", units_of(Kind.FLOW, basis)["MSm3/d"].scale


def _ignored_minimum_pressures(network: Network) -> Iterator[Fault]:
    """One warning for all, as a study that also serves the hydraulic cores has many."""
    written = [
        ("network", table, row, "min_pressure")
        for table in ("exits", *SOURCE_TABLES)
        for row, point in enumerate(getattr(network, table))
        if "min_pressure" in point.model_fields_set and (point.min_pressure or 0.0) > ATMOSPHERE
    ]
    if written:
        others = f", nor {len(written) - 1:,} more like it" if len(written) > 1 else ""
        mend = "Use core: steady or transient to see whether gas arrives at this pressure."
        yield written[0], f"the fair core knows no pressures, so it does not hold this minimum{others}. {mend}"


def _names_alike(network: Network) -> Iterator[Fault]:
    """Zones and classes come into being by being named, so a slip makes a new one."""
    zones = ((node.zone, row) for row, node in enumerate(network.nodes))
    for row, message in _alike(zones, "zone"):
        yield ("network", "nodes", row, "zone"), message
    classes = [(name, row) for row, point in enumerate(network.exits) for name, _ in point.classes]
    for row, message in _alike(classes, "class"):
        yield ("network", "exits", row, "customers"), message
    for name, row in {name: row for name, row in reversed(classes) if set(name) & set(",;%")}.items():
        message = f'"{name}" counts as one class. For several, write "household: 80 %; industry: 20 %".'
        yield ("network", "exits", row, "customers"), message


def _alike(names: Iterable[tuple[str, int]], noun: str) -> Iterator[tuple[int, str]]:
    first: dict[str, str] = {}
    seen: set[str] = set()
    for name, row in names:
        if name not in seen:
            seen.add(name)
            look = keyword(unicodedata.normalize("NFKC", name).translate(_LOOKALIKES)).rstrip(".")
            if (other := first.setdefault(look, name)) != name:
                yield row, f'"{name}" looks like "{other}", but counts as another {noun}. Spell both alike.'


def _idle_events(scenario: ScenarioBase) -> Iterator[Fault]:
    for where, event in scenario.written_events():
        if event.at is not None and event.at >= (scenario.duration or 0.0):
            yield (*where, "at"), "this is at or after the end of the run, so it changes no result."
        if not scenario.has_pressures and event.outage and event.target.table == "compressors":
            yield (*where, "outage"), "the fair core knows no boost, so this changes no flow. Set max_flow."
        yield from _idle_changes(event.changes, event.target, scenario, where)


def _idle_hazards(scenario: ScenarioBase) -> Iterator[Fault]:
    for row, hazard in enumerate(scenario.hazards):
        if not hazard.windows(scenario.start, scenario.duration or 0.0):
            yield ("hazards", row, "season"), "the run is outside this season, so the hazard never occurs."
        if hazard.changes:
            each = zip(hazard.changes, hazard.targets, strict=True)
            yield from islice((one for pair in each for one in _idle_changes(*pair, scenario, ("hazards", row))), 1)
        elif not scenario.has_pressures and any(target.table == "compressors" for target in hazard.targets):
            yield ("hazards", row, "target"), "the fair core knows no boost, so a compressor's outage changes no flow."


def _idle_changes(changes: tuple[Change, ...], target: Target, scenario: ScenarioBase, where: Path) -> Iterator[Fault]:
    """A study that serves both kinds of core may set a field for each, so one that acts is enough."""
    core, hydraulic = scenario.core, scenario.has_pressures
    unknown, mend = (_FAIR_ONLY, "Use an outage.") if hydraulic else (_HYDRAULIC_ONLY, "Limit a flow instead.")
    if changes and all(change.field in unknown for change in changes):
        yield (*where, "set"), f"the {core} core knows no {changes[0].field}, so this changes no flow. {mend}"
    elif not hydraulic and [change.field for change in changes] == ["efficiency"]:
        pipe = scenario.network.element(target)
        if isinstance(pipe, Pipe) and pipe.capacity is not None:
            why = f"{target.named} has a capacity, which the fair core takes as it is"
            yield (*where, "set"), f"{why}, so its efficiency changes no flow. Set its capacity instead."


def _set_points_beyond_limits(network: Network) -> Iterator[Fault]:
    """A limit that the user never wrote should not silently override a set point."""
    for row, station in enumerate(network.compressors):
        mode, value = station.control
        for set_point, limit, sign in _DEFAULT_LIMITS:
            unwritten = limit not in station.model_fields_set
            if mode == set_point and unwritten and sign * (value - getattr(station, limit)) > 0:
                yield ("network", "compressors", row, "control"), f"the default {limit} overrides this. Give {limit}."
