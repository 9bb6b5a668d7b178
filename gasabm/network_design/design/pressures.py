"""The range in which pressures can lie, and each link's fall of pressure as straight pieces."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from gasabm.flow.hydraulic.friction import steady_flow
from gasabm.flow.hydraulic.grid import GRAVITY
from gasabm.flow.network_index import NetworkIndex
from gasabm.scenario.keys.fields import HIGHEST_PRESSURE
from gasabm.scenario.network.links import Compressor, Link, Pipe, Regulator, Resistor
from gasabm.scenario.network.points import Exit, Source
from gasabm.scenario.quantities.units import ATMOSPHERE


class Corner(NamedTuple):
    """A corner of a link's curve. The `drop` is in Pa², and weighted by height as `Pressures.weight` says."""

    flow: float
    drop: float


def _held(
    element: Exit | Source | Compressor | Regulator, limit: str, mode: str, otherwise: float
) -> tuple[float, float]:
    control = element.control
    return element.held(limit, otherwise), control.value if control.mode == mode else otherwise


def least_at(element: Exit | Compressor | Regulator) -> float:
    """The pressure below which it takes no gas. A set point counts as a limit."""
    keys = ("min_pressure", "pressure") if isinstance(element, Exit) else ("min_inlet_pressure", "inlet_pressure")
    return max(*_held(element, *keys, 0.0), ATMOSPHERE)


def most_from(element: Source | Compressor | Regulator) -> float:
    """The pressure above which it gives no gas."""
    keys = ("max_pressure", "pressure") if isinstance(element, Source) else ("max_outlet_pressure", "outlet_pressure")
    return min(_held(element, *keys, HIGHEST_PRESSURE))


def highest_ratio(station: Compressor) -> float:
    return min(_held(station, "max_ratio", "ratio", HIGHEST_PRESSURE / ATMOSPHERE))


class Pressures:
    """The bounds on each node's pressure, and the links' curves between them.

    Gas at rest has the same weight·p² at every height, and only a source or a compressor raises that. So no node need
    lie above the highest of these, nor below the lowest at which an exit or a compressor takes gas.
    """

    def __init__(self, index: NetworkIndex, running: list[Compressor], segments: int) -> None:
        self._gas, self._segments, nodes = index.scenario.gas, segments, index.network.nodes
        limits = [(node.id, node.held("max_pressure", HIGHEST_PRESSURE)) for node in nodes]
        gives = [(row.node, most_from(row)) for row in index.sources if row.normal_supply]
        gives += [(row.to_node, most_from(row)) for row in running]
        takes = [(row.node, least_at(row)) for row in index.exits] + [(row.from_node, least_at(row)) for row in running]
        gives += [(row.from_node, most_from(row)) for row in running if row.reverse == "compress"]
        takes += [(row.to_node, least_at(row)) for row in running if row.reverse == "compress"]
        self.highest = max((pressure for _, pressure in gives), default=2 * ATMOSPHERE)
        least = min(self.highest, *(pressure for _, pressure in takes), math.inf)
        self.mean = 2 / 3 * (self.highest + least - self.highest * least / (self.highest + least))
        """Where Z is taken: the mean pressure of a pipe that uses up the whole range."""
        z, a, b = self._gas.z_coefficients()
        self._zrt = (z - a * self.mean + b * self.mean**2) * self._gas.basis.gas_constant * self._gas.temperature
        self.weight = {node.id: math.exp(2 * GRAVITY * node.height / self._zrt) for node in nodes}
        top = max((self.weight[node] * pressure**2 for node, pressure in gives), default=self.highest**2)
        bottom = min(0.98 * top, *(self.weight[node] * pressure**2 for node, pressure in (*takes, *limits)))
        self.widest_drop = top - bottom
        self.squared = {
            node: (bottom / self.weight[node], min(top / self.weight[node], limit**2)) for node, limit in limits
        }
        """By node, the least and the most p²."""
        self.curve = cache(self._curve)

    def _curve(self, link: Link, most: float) -> list[Corner]:
        """From rest up to a flow of `most`, or to the widest drop. A chord lies above the law, on the safe side."""
        first, last = self.weight[link.from_node], self.weight[link.to_node]
        slope = first if math.isclose(first, last) else (last - first) / math.log(last / first)

        def flow(root: float) -> float:
            if isinstance(link, Pipe):
                return steady_flow(link, self._gas, root**2 / slope, self.mean)
            assert isinstance(link, Resistor) and link.loss_coefficient
            return link.area * root / math.sqrt(slope * link.loss_coefficient * self._zrt)

        widest = math.sqrt(self.widest_drop)
        if flow(widest) > most:
            widest = brentq(lambda root: flow(root) - most, 0.0, widest)
        return [Corner(flow(root), root**2) for root in np.linspace(0.0, widest, self._segments + 1).tolist()]
