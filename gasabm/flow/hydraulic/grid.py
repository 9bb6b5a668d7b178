"""Cuts a network into the points, cells and devices that the kernel works on."""

import copy
import math
from itertools import pairwise
from typing import Any

import numpy as np

from gasabm.flow.hydraulic.arrays import CELL, Grid, Probes, Record, Scratch, State
from gasabm.flow.hydraulic.elimination import minimum_degree
from gasabm.flow.hydraulic.friction import friction_of
from gasabm.flow.hydraulic.kernel import FIXED, OUTSIDE, label_areas
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.flow.settings import Rights
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.links import Pipe, Station, Valve
from gasabm.scenario.network.points import Entry, Exit, Source
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR

GRAVITY = 9.80665
LEAST_VOLUME = 20.0


class Mesh:
    """The network cut into points, cells and devices, with the place of each element among them.

    Every station, source and exit has a main device. Some have a second one, which follows the first: a station's
    way back, or what holds a point's minimum flow or pressure. A pipe that can leak has a device for that.
    """

    def __init__(self, index: NetworkIndex) -> None:
        self.index = index
        gas = index.scenario.gas
        self.rt = gas.basis.gas_constant * gas.temperature
        self._volume, self._zone = [0.0] * len(index.node_zone), index.node_zone.tolist()
        self._near_node = list(range(len(index.node_zone)))
        self._ends: list[tuple[int, int]] = []
        self._cells: list[tuple[Any, ...]] = []
        self._leaky = index.leaky
        self._head = index.head.tolist()
        gated = index.borders.tolist() if Rights.of(index).national else []
        for k in gated:
            # A border that can be throttled ends at a point of its own, with a valve from there to its node.
            self._zone.append(self._zone[self._head[k]])
            self._near_node.append(self._head[k])
            self._head[k] = len(self._volume)
            self._volume.append(0.0)
        self.pipe_start = np.cumsum([0, *(self._cut(k, pipe) for k, pipe in enumerate(index.network.pipes))])
        self.cell_count = len(self._cells)
        self.device: dict[Target, int] = {}
        self.second: dict[Target, int] = {}
        self._add_devices()
        self.gates = len(self._ends) - self.cell_count + np.arange(len(gated))
        """The device of that valve, by border link."""
        self._ends += [(self._head[k], int(index.head[k])) for k in gated]
        self._number_points()
        self.station_devices, self.source_devices, self.exit_devices = (
            integers(self.device[target] for target in targets if target.table != "pipes")
            for targets in (index.link_targets, index.source_targets, index.exit_targets)
        )
        self.leak_devices = integers(k for target, k in self.device.items() if target.table == "pipes")
        self.device_tail, self.device_head = self.grid.tail[self.cell_count :], self.grid.head[self.cell_count :]
        self.exit_points = self.device_tail[self.exit_devices]

    @classmethod
    def of(cls, index: NetworkIndex) -> "Mesh":
        """Shares its arrays with the other runs of this network."""
        mesh = copy.copy(index.cache.once("mesh", lambda: cls(index), index.leaky))
        mesh.index = index
        return mesh

    def _cut(self, k: int, pipe: Pipe) -> int:
        """Adds a pipe's cells, and says how many."""
        index, scenario = self.index, self.index.scenario
        first, last = int(index.tail[k]), self._head[k]
        length = 0.0 if pipe.conductivity else pipe.length or 0.0
        # Cells smaller than the least volume would add gas that is not there.
        most = int(length * pipe.area / LEAST_VOLUME / 2) if length else 1
        count = max(min(math.ceil(length / scenario.hydraulics.cell - 1e-9), most), 1)
        if index.link_targets[k] in self._leaky:
            count += count % 2  # so that a point lies in the middle
        elif self._zone[first] != self._zone[last]:
            count += 1 - count % 2  # so that each zone gets half of the gas
        climb = index.network.nodes[self._near_node[last]].height - index.network.nodes[first].height
        rise = GRAVITY * climb / count / self.rt
        if pipe.conductivity:
            self._cells.append((0.0, 1 / (pipe.conductivity * BAR) ** 2, 0.0, rise, 0.0, (1.0, 0, 0), FIXED))
            self._ends.append((first, last))
            return 1
        assert pipe.length and pipe.diameter
        dx, (law, constants, laminar, added) = pipe.length / count, friction_of(pipe, scenario.gas)
        resistance = dx * self.rt / (pipe.diameter * pipe.area**2 * BAR**2)
        minor = added + pipe.loss_coefficient * pipe.diameter / pipe.length
        self._cells += [(dx / pipe.area / BAR, resistance, minor, rise, laminar, constants, law)] * count
        chain = [first, *range(len(self._volume), len(self._volume) + count - 1), last]
        nearer = [first if 2 * n <= count else last for n in range(1, count)]
        self._volume += [0.0] * (count - 1)
        self._zone += [self._zone[node] for node in nearer]
        self._near_node += [self._near_node[point] for point in nearer]
        for ends in pairwise(chain):
            self._ends.append(ends)
            for point in ends:
                self._volume[point] += pipe.area * dx / 2
        return count

    def _add_devices(self) -> None:
        index = self.index
        for target, element in index.elements.items():
            if isinstance(element, Pipe):
                if target not in self._leaky:
                    continue
                k = index.position[target]
                ends = (self._ends[(self.pipe_start[k] + self.pipe_start[k + 1]) // 2][0], OUTSIDE)
            else:
                ends = self._ends_of_device(element, index.position[target])
            self.device[target] = len(self._ends) - self.cell_count
            self._ends.append(ends)
            if OUTSIDE not in ends and not isinstance(element, Valve):
                self._ends.append((ends[1], ends[0]))
            elif _needs_second_device(element):
                self._ends.append(ends)
            else:
                continue
            self.second[target] = self.device[target] + 1

    def _ends_of_device(self, element: object, k: int) -> tuple[int, int]:
        if isinstance(element, Station):
            return int(self.index.tail[k]), self._head[k]
        if isinstance(element, Source):
            return OUTSIDE, int(self.index.source_node[k])
        return int(self.index.exit_node[k]), OUTSIDE

    def _number_points(self) -> None:
        gas, count = self.index.scenario.gas, len(self._volume)
        pattern = minimum_degree(count, (ends for ends in self._ends if OUTSIDE not in ends))
        order, rank = np.argsort(pattern.rank), np.append(pattern.rank, OUTSIDE)
        tail, head = rank[np.array(self._ends, np.int64).reshape(-1, 2)].T.copy()
        slot = integers(
            pattern.slots.get((min(i, j), max(i, j)), -1) for i, j in zip(tail.tolist(), head.tolist(), strict=True)
        )
        z, a, b = gas.z_coefficients()
        exponent = gas.isentropic_exponent / (gas.isentropic_exponent - 1)
        cells = np.array(self._cells, CELL)
        compressors = max((k + 1 for target, k in self.second.items() if target.table == "compressors"), default=0)
        self.grid = Grid(
            tail,
            head,
            slot,
            pattern.start,
            pattern.later,
            pattern.fill,
            cells,
            (z, a * BAR, b * BAR**2),
            exponent,
            compressors,
            self._side_by_side(),
        )
        self.probes = Probes(rank[: len(self.index.node_zone)].copy(), integers(self._zone)[order], self.pipe_start)
        self._pipe_volume = np.array(self._volume)[order]

    def _side_by_side(self) -> Array:
        groups: dict[tuple[int, int], list[int]] = {}
        for k, ends in enumerate(self._ends[self.cell_count :]):
            if OUTSIDE in ends:
                groups.setdefault(ends, []).append(k)
        rows: list[tuple[int, int]] = []
        for group in groups.values():
            if len(group) > 1:
                rows += [(k, len(rows)) for k in group]
        return np.array(rows, np.int64).reshape(-1, 2)

    def capacity(self, shut: "set[int] | frozenset[int]" = frozenset()) -> Array:
        """By point, the kg for each bar of p/Z. A shut pipe's end cells no longer belong to its nodes."""
        volume = self._pipe_volume.copy()
        for k in shut:
            volume[self.ends_of(k)] -= self.half_cell(k)
        capacity: Array = np.maximum(volume, LEAST_VOLUME) * BAR / self.rt
        return capacity

    def half_cell(self, k: int) -> float:
        pipe = self.index.network.pipes[k]
        cells = int(self.pipe_start[k + 1] - self.pipe_start[k])
        return 0.0 if pipe.conductivity else pipe.area * (pipe.length or 0.0) / cells / 2

    def ends_of(self, k: int) -> Array:
        return np.array([self.grid.tail[self.pipe_start[k]], self.grid.head[self.pipe_start[k + 1] - 1]])

    def inside(self, k: int) -> Array:
        """The points between a pipe's ends."""
        points: Array = self.grid.tail[self.pipe_start[k] + 1 : self.pipe_start[k + 1]]
        return points

    def rho(self, p: Any) -> Any:
        z, a, b = self.grid.z
        return p / (z - a * p + b * p * p)

    def pressure(self, rho: Array) -> Array:
        z, a, b = self.grid.z
        p: Array = 2 * z * rho / (1 + a * rho + np.sqrt((1 + a * rho) ** 2 - 4 * b * z * rho**2))
        return p

    def at_rest(self) -> State:
        """Empty pipes, from which a steady state is found."""
        p, cells, devices = np.full(len(self._volume) + 1, ATMOSPHERE / BAR), self.grid.cells, len(self.device_tail)
        friction = np.column_stack(
            [np.where(cells["law"] == FIXED, cells["k"][:, 0], 0.02), np.full(len(cells), -1e9), np.zeros(len(cells))]
        )
        no = np.zeros(devices, bool)
        return State(
            p, self.rho(p), self.capacity(), np.zeros(len(self.grid.tail)), friction, np.zeros(devices), no, no.copy()
        )

    def scratch(self) -> Scratch:
        points, links, devices = len(self._volume) + 1, len(self.grid.tail), len(self.device_tail)
        return Scratch(
            line=np.zeros((links, 3)),
            off=np.zeros((len(self.grid.later), 2)),
            excess=np.zeros(points),
            dp=np.zeros(points),
            slope=np.zeros(points),
            branch=np.zeros(devices, np.int64),
            term=np.zeros(devices, np.int64),
            bounds=np.zeros((devices, 2)),
            kind=np.zeros(devices, np.int8),
            pending=np.zeros(devices, np.uint32),
            lead=np.zeros(len(self.grid.side_by_side), np.int64),
            fuel=np.zeros((devices, 3)),
            p0=np.zeros(points),
            rho0=np.zeros(points),
            q0=np.zeros(links),
            q_before=np.zeros(links),
            fuel0=np.zeros(devices),
            worst=np.zeros(1, np.int64),
        )

    def record(self, steps: int, inventory: Array) -> Record:
        index, by_device = self.index, (steps, len(self.device_tail))
        return Record(
            p=np.empty((steps, len(index.node_zone))),
            linepack=np.zeros((steps, len(index.zones))),
            pipe_flow=np.empty((steps, len(index.network.pipes))),
            flow=np.empty(by_device),
            moved=np.zeros(by_device),
            mode=np.empty(by_device, np.int8),
            work=np.zeros(by_device),
            fuel=np.empty(by_device),
            burnt=np.zeros(steps),
            inventory=inventory[None].repeat(steps, 0),
        )

    def areas(self, scale: Array, passable: Array) -> Array:
        """Labels the points that open pipes and the `passable` devices join."""
        labels = np.arange(len(self._volume))
        label_areas(self.grid.tail, self.grid.head, np.concatenate([scale > 0, passable]), labels)
        return labels

    def sections(self, scale: Array, devices: Array) -> Array:
        """Labels the points that are joined without passing a running compressor."""
        forward, passable = self.station_devices[: len(self.index.network.compressors)], devices["hi"] > 0
        passable[forward] &= ~devices["compresses"][forward]
        passable[forward + 1] = False
        return self.areas(scale, passable)

    def place_of(self, link: int) -> str:
        """The element that a cell or device belongs to."""
        if link < self.cell_count:
            return f"pipe {self.index.links[int(np.searchsorted(self.pipe_start, link, 'right')) - 1].id}"
        if link - self.cell_count in self.gates:
            return self.index.link_targets[int(self.index.borders[link - self.cell_count - self.gates[0]])].named
        owner = max((k, target) for target, k in self.device.items() if k <= link - self.cell_count)[1]
        return owner.named


def _needs_second_device(element: object) -> bool:
    if isinstance(element, Entry):
        return element.min_flow is not None or element.min_pressure is not None
    return isinstance(element, Exit) and (element.min_flow is not None or element.max_pressure is not None)


def copy_of(state: State) -> State:
    return State._make([array.copy() for array in state])
