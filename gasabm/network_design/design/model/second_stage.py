"""The network in one steady state: flows and their directions, squared pressures, supply and shortage.

Inside the program, flows are in percent of the peak demand and pressures are shares of the highest.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gasabm.flow.network_index import Array
from gasabm.network_design.design.model.routes import Route, route
from gasabm.network_design.design.model.stations import Ends, Mode, flow_limit, modes
from gasabm.network_design.design.options import Build, flow_multiple
from gasabm.network_design.design.pressures import Corner, least_at, most_from
from gasabm.network_design.design.problem import Problem
from gasabm.network_design.design.program import NOISE, Program, Solution, Sum, total
from gasabm.network_design.design.states import State
from gasabm.scenario.assessments.design import TRANSPORT_LENGTH
from gasabm.scenario.checks.design_checks import is_site
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.controls import OPEN
from gasabm.scenario.network.links import Compressor, Link, Resistor, Station

PEAK = 100.0


class FirstStage(NamedTuple):
    """What is built: variables while a design is sought, and constants once it is known."""

    builds: Mapping[Target, Mapping[Build, Sum]]
    units: Mapping[Target, Sum]
    has_units: Mapping[Target, Sum]
    extra: Mapping[Target, Sum]
    """In kg/s."""


class Operation(NamedTuple):
    """A solved state, in SI units."""

    pressure: Mapping[str, float]
    """By node. Empty where the model knows no pressures."""
    flow: Mapping[Target, float]
    """By link and source. That of a pipe includes its backup's."""
    delivered: Array
    costs: Mapping[str, float]
    """In EUR a second."""


class SecondStage:
    """The variables and constraints of one steady state."""

    def __init__(self, program: Program, problem: Problem, state: State, built: FirstStage) -> None:
        self._program, self._problem, self._state, self._built = program, problem, state, built
        self._unit = problem.peak / PEAK
        """The kg/s in one unit of flow."""
        self._most = max(float(state.demand.sum()), 1e-6 * problem.peak) / self._unit
        self._pressure = problem.pressures.highest if problem.pressures else 1.0
        bounds = problem.pressures.squared if problem.pressures else {}
        self._squared = {
            node: program.variable(*(p / self._pressure**2 for p in ends)) for node, ends in bounds.items()
        }
        self.routes: dict[Target, Route] = {}
        self._flow = {target: self._link(target, link) for target, link in problem.links.items()}
        self._flow |= {target: self._source(target) for target in problem.supply}
        self._delivered = [self._exit(k) for k in range(len(state.demand))]
        self._balance()

    def supplied(self, source: Target) -> Sum:
        return self._unit * self._flow[source]

    def short(self, exits: Array) -> Sum:
        """The kg/s that the marked exits lack."""
        delivered = total(self._delivered[k] for k in np.flatnonzero(exits))
        return float(self._state.demand[exits].sum()) - self._unit * delivered

    def costs(self) -> dict[str, Sum]:
        """In EUR a second."""
        problem = self._problem
        hauled = total((pipe.length or 0.0) * self.routes[target].moved for target, pipe in problem.pipes.items())
        return {
            "gas": total((row.price or 0.0) * self.supplied(target) for target, row in problem.sources.items()),
            "transport": problem.design.transport_price * self._unit / TRANSPORT_LENGTH * hauled,
            "unserved": problem.unserved_price * self.short(np.ones(len(self._delivered), bool)),
        }

    def operation(self, solution: Solution) -> Operation:
        def kg_per_s(flow: Sum) -> float:
            return self._unit * value if abs(value := solution[flow]) > NOISE else 0.0

        return Operation(
            {node: self._pressure * math.sqrt(solution[squared]) for node, squared in self._squared.items()},
            {target: kg_per_s(flow) for target, flow in self._flow.items()},
            np.array([kg_per_s(flow) for flow in self._delivered]),
            {name: max(solution[cost], 0.0) for name, cost in self.costs().items()},
        )

    def _balance(self) -> None:
        index = self._problem.index
        arriving: dict[str, list[Sum]] = {node.id: [] for node in index.network.nodes}
        for target, link in self._problem.links.items():
            arriving[link.from_node].append(-1.0 * self._flow[target])
            arriving[link.to_node].append(self._flow[target])
        for target, source in zip(index.source_targets, index.sources, strict=True):
            arriving[source.node].append(self._flow[target])
        for point, delivered in zip(index.exits, self._delivered, strict=True):
            arriving[point.node].append(-1.0 * delivered)
        for flows in arriving.values():
            self._program.equal(total(flows), 0.0)

    def _source(self, target: Target) -> Sum:
        problem, intact = self._problem, 1 - self._state.outage.get(target, 0.0)
        source, supply = problem.index.sources[problem.index.position[target]], problem.supply[target]
        if not intact or not supply:
            return Sum()
        most = min(intact * (supply + problem.most_extra.get(target, 0.0)) / self._unit, self._most)
        flow = self._program.variable(0, most)
        if target in self._built.extra:
            self._program.at_most(flow, intact / self._unit * (supply + self._built.extra[target]))
        if self._squared:
            self._only_within(flow, self._squared[source.node] - (most_from(source) / self._pressure) ** 2)
        return flow

    def _exit(self, k: int) -> Sum:
        point, firm = self._problem.index.exits[k], float(self._state.firm[k])
        flow = self._program.variable(0, min(float(self._state.demand[k]), point.passes) / self._unit)
        self._program.at_most(firm / self._unit - flow, 0.0)
        if self._squared:
            lack = (least_at(point) / self._pressure) ** 2 - self._squared[point.node]
            if firm:
                self._program.at_most(lack, 0.0)
            else:
                self._only_within(flow, lack)
        return flow

    def _only_within(self, flow: Sum, excess: Sum) -> None:
        """A source or an exit is shut where its pressure limit is passed."""
        program = self._program
        if program.highest(excess) > NOISE and (most := program.highest(flow)):
            flowing = program.binary()
            program.at_most(flow, most * flowing)
            program.when(flowing, excess)

    def _link(self, target: Target, link: Link) -> Sum:
        loss = self._state.outage.get(target, 0.0)
        if target in self._problem.pipes:
            flags: dict[float, Sum] = {}
            for build, flag in self._built.builds[target].items():
                multiple = flow_multiple(build, loss, self._problem.design)
                flags[multiple] = flags.get(multiple, Sum()) + flag
            # The corners must not depend on what is built, or a design would change when it is fixed.
            multiples = [flow_multiple(build, loss, self._problem.design) for build in self._problem.builds[target]]
            reach = self._most * self._unit / min(filter(None, multiples), default=1.0)
            return self._route(target, link, flags, [min(most, reach) for most in self._problem.capacities[target]])
        assert isinstance(link, Station)
        resists = isinstance(link, Resistor) and link.loss_coefficient
        if resists and link.control.mode == "open" and self._squared and loss < 1:
            most = min(flow_limit(link) * (1 - loss), self._most * self._unit)
            return self._route(target, link, {1.0: Sum(1.0)}, [most, most])
        return self._station(target, link, loss)

    def _route(self, target: Target, link: Link, flags: Mapping[float, Sum], reach: list[float]) -> Sum:
        pressures, curves = self._problem.pressures, {}
        for way in self._problem.directions[target]:
            most = reach[way < 0]
            corners = pressures.curve(link, most) if pressures and most else [Corner(0.0, 0.0), Corner(most, 0.0)]
            curves[way] = [Corner(flow / self._unit, drop / self._pressure**2) for flow, drop in corners]
        found = self.routes[target] = route(self._program, flags, curves, self._most)
        if pressures:
            tail, head = (pressures.weight[end] * self._squared[end] for end in (link.from_node, link.to_node))
            self._program.at_most(tail - head - found.drop, self._program.highest(tail - head) * found.shut)
            self._program.at_most(head - tail + found.drop, self._program.highest(head - tail) * found.shut)
        return found.flow

    def _station(self, target: Target, station: Station, loss: float) -> Sum:
        program, squared, largest = self._program, self._squared, self._most * self._unit
        ends = None
        if pressures := self._problem.pressures:
            inlet, outlet = squared[station.from_node], squared[station.to_node]
            ends = Ends(inlet, outlet, self._pressure, pressures.mean, program.highest)
        as_it_is = modes(station, ends, flow_limit(station), largest, loss)
        if not (row := self._problem.stations.get(target)):
            return self._run((Sum(1.0), as_it_is))
        assert isinstance(station, Compressor)
        site, units, has_units = is_site(station), self._built.units[target], self._built.has_units[target]
        own = 0.0 if site else station.max_flow or 0.0
        enlarged = {"max_flow": own + row.max_units * row.unit_flow, **({"control": OPEN} if site else {})}
        station = station.model_copy(update=enlarged)
        running = modes(station, ends, flow_limit(station), largest, loss)
        flow = self._run((has_units, running), (1 - has_units, as_it_is)) if site else self._run((Sum(1.0), running))
        limit = own + row.unit_flow * units + (largest * (1 - has_units) if site else 0.0)
        for way in (1.0, -1.0):
            program.at_most(way * flow, 1 / self._unit * limit)
        return flow

    def _run(self, *cases: tuple[Sum, list[Mode]]) -> Sum:
        """The flow of a station that runs in one of the modes of the case whose flag is raised."""
        program = self._program
        flagged = [
            pair
            for chosen, options in cases
            if not chosen.is_zero
            for pair in zip(program.one_of(len(options), chosen), options, strict=True)
        ]
        least, most = min(mode.least for _, mode in flagged), max(mode.most for _, mode in flagged)
        flow = program.variable(least / self._unit, most / self._unit)
        program.at_most(flow, total(mode.most / self._unit * flag for flag, mode in flagged))
        program.at_most(total(mode.least / self._unit * flag for flag, mode in flagged), flow)
        for flag, mode in flagged:
            for excess in mode.excesses:
                program.when(flag, excess)
        return flow
