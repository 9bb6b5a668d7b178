"""Checks a solution against the scenario that was written for it. It shares no equation with the program."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from gasabm.flow.hydraulic.friction import steady_flow
from gasabm.flow.hydraulic.grid import GRAVITY
from gasabm.flow.network_index import NetworkIndex
from gasabm.network_design.design.states import demand_factors
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Compressor, Link, Pipe, Regulator, Station
from gasabm.scenario.network.points import Exit, Source, Store
from gasabm.scenario.quantities.units import BAR
from gasabm.scenario.scenario import Scenario

_FLOW_TOLERANCE, _PRESSURE_TOLERANCE = 1e-5, 0.01 * BAR


class Snapshot(NamedTuple):
    """A solved steady state, by the elements of the written scenario."""

    start: float
    end: float
    pressure: Mapping[str, float]
    flow: Mapping[Target, float]


class Verification(NamedTuple):
    """The result of checking a solution."""

    breaches: tuple[str, ...]
    """Of mass balance, capacities and pressure limits."""
    pressure_error: float
    """The most Pa by which the pressure at a pipe's far end differs from that by its friction law."""


def verify(scenario: Scenario, snapshots: list[Snapshot]) -> Verification:
    index, duration = NetworkIndex(scenario), scenario.duration or 0.0
    factors = demand_factors(index, np.linspace(0.0, duration, round(duration / scenario.step) + 1))
    demands = factors * np.array([point.normal_demand for point in index.exits])
    tolerance = _FLOW_TOLERANCE * float(demands.sum(1).max())
    breaches, error = list[str](), 0.0
    for snapshot in snapshots:
        middle = (snapshot.start + snapshot.end) / 2
        outage = {
            event.target: event.outage or 0.0
            for event in scenario.events
            if 0 <= middle - (event.at or 0.0) < (event.lasts or math.inf)
        }
        demand = dict(zip(index.exit_targets, demands[int(middle // scenario.step)].tolist(), strict=True))
        breaches += _imbalances(index, snapshot, tolerance)
        breaches += _passed_limits(index, snapshot, outage, demand, tolerance)
        for target, pipe in index.elements.items() if snapshot.pressure else ():
            if isinstance(pipe, Pipe) and (intact := 1 - outage.get(target, 0.0)):
                error = max(error, _law_error(index, pipe, snapshot.flow[target] / intact, snapshot.pressure))
    breaches += _overdrawn(index, snapshots, tolerance * duration)
    return Verification(tuple(dict.fromkeys(breaches)), error)


def _passed_limits(
    index: NetworkIndex,
    snapshot: Snapshot,
    outage: Mapping[Target, float],
    demand: Mapping[Target, float],
    tolerance: float,
) -> Iterator[str]:
    for target, element in index.elements.items():
        flow, intact = snapshot.flow[target], 1 - outage.get(target, 0.0)
        least, most = _flow_limits(element, intact, demand.get(target, 0.0))
        if not least - tolerance <= flow <= most + tolerance:
            yield f"the flow of {target.named} is beyond its capacity"
        if snapshot.pressure and abs(flow) > tolerance:
            excess = max(_pressure_excesses(element, flow, intact, snapshot.pressure), default=0.0)
            if excess > _PRESSURE_TOLERANCE:
                yield f"{target.named} is beyond a pressure limit"
    for node in index.network.nodes if snapshot.pressure else ():
        if snapshot.pressure[node.id] > node.held("max_pressure", math.inf) + _PRESSURE_TOLERANCE:
            yield f"node {node.id} is beyond a pressure limit"


def _overdrawn(index: NetworkIndex, snapshots: list[Snapshot], tolerance_kg: float) -> Iterator[str]:
    for target, source in zip(index.source_targets, index.sources, strict=True):
        drawn = sum(snapshot.flow[target] * (snapshot.end - snapshot.start) for snapshot in snapshots)
        stock = source.inventory - getattr(source, "strategic_stock", 0.0) if isinstance(source, Store) else math.inf
        if drawn > stock + tolerance_kg:
            yield f"{target.named} gives more than its stock"


def _imbalances(index: NetworkIndex, snapshot: Snapshot, tolerance: float) -> Iterator[str]:
    net: dict[str, float] = defaultdict(float)
    for target, element in index.elements.items():
        if isinstance(element, Link):
            net[element.from_node] -= snapshot.flow[target]
            net[element.to_node] += snapshot.flow[target]
        elif isinstance(element, Source | Exit):
            net[element.node] += snapshot.flow[target] * (1 if isinstance(element, Source) else -1)
    return (f"mass does not balance at node {node}" for node, flow in net.items() if abs(flow) > tolerance)


def _flow_limits(element: object, intact: float, demand: float) -> tuple[float, float]:
    if isinstance(element, Pipe):
        forwards = math.inf if element.capacity is None else element.capacity
        backwards = forwards if element.reverse_capacity is None else element.reverse_capacity
        return (-backwards * intact, forwards * intact) if intact else (0.0, 0.0)
    assert isinstance(element, Station | Source | Exit)
    intact = 1.0 if isinstance(element, Compressor) else intact  # it loses boost, and gas still passes
    if element.control.mode == "closed" or not intact:
        return 0.0, 0.0
    if isinstance(element, Source):
        return 0.0, element.normal_supply * intact
    most = element.held("max_flow", math.inf) * intact
    if isinstance(element, Exit):
        return 0.0, min(most, demand)
    one_way = getattr(element, "reverse", None) == "blocked" and element.control.mode != "bypass"
    return 0.0 if one_way else -most, most


def _pressure_excesses(element: object, flow: float, intact: float, pressure: Mapping[str, float]) -> Iterator[float]:
    """In Pa, for an element through which gas flows."""
    if isinstance(element, Exit | Source):
        here, (mode, value) = pressure[element.node], element.control
        way = 1 if isinstance(element, Source) else -1
        yield way * (here - (element.held("max_pressure", math.inf) if way > 0 else element.held("min_pressure", 0.0)))
        yield way * (here - value) if mode == "pressure" else 0.0
    if not isinstance(element, Link) or isinstance(element, Pipe):
        return
    inlet, outlet = (pressure[end] for end in (element.from_node, element.to_node)[:: 1 if flow > 0 else -1])
    if not isinstance(element, Compressor) or element.control.mode == "bypass":
        yield outlet - inlet
    else:
        yield inlet - outlet
        yield outlet - inlet * (1 + intact * (element.held("max_ratio", math.inf) - 1) if intact else 1.0)
    if isinstance(element, Compressor | Regulator) and abs(outlet - inlet) > _PRESSURE_TOLERANCE:
        yield outlet - element.held("max_outlet_pressure", math.inf)
        yield element.held("min_inlet_pressure", 0.0) - inlet


def _law_error(index: NetworkIndex, pipe: Pipe, flow: float, pressure: Mapping[str, float]) -> float:
    """With Z at the pipe's own pressures. `flow` is what it would carry undamaged."""
    ends, gas = (pipe.from_node, pipe.to_node)[:: 1 if flow >= 0 else -1], index.scenario.gas
    inlet, outlet = (pressure[end] for end in ends)
    first, last = (index.network.nodes[index.position[Target("nodes", end)]].height for end in ends)
    mean, (z, a, b) = 2 / 3 * (inlet + outlet - inlet * outlet / (inlet + outlet)), gas.z_coefficients()
    s = 2 * GRAVITY * (last - first) / ((z - a * mean + b * mean**2) * gas.basis.gas_constant * gas.temperature)

    def lacking(root: float) -> float:
        return abs(flow) - steady_flow(pipe, gas, root**2, mean)

    drop = (brentq(lacking, 0.0, inlet) if lacking(inlet) < 0 else inlet) ** 2 * (math.expm1(s) / s if s else 1.0)
    return abs(math.sqrt(max(inlet**2 - drop, 0.0) / math.exp(s)) - outlet)
