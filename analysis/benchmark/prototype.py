"""Plays one of our scenarios on the bare kernel from which our method comes.

That kernel has one Z and one friction factor for each pipe, and no resistors. It records nothing.
"""

import math
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import numba
import numpy as np

import gasabm
from analysis.networks import SHARED
from gasabm.scenario.network.links import Compressor, Regulator, Station
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR

TYPICAL_PRESSURE = 55 * BAR


def _kernel() -> ModuleType:
    # Its folder is not ours to write in.
    with (
        mock.patch.object(sys, "path", [str(SHARED / "design/prototype"), *sys.path]),
        mock.patch.object(sys, "dont_write_bytecode", True),
        mock.patch.object(numba.config, "CACHE_DIR", str(Path(tempfile.gettempdir(), "gasabm-prototype"))),
    ):
        return import_module("kernel")


class Prototype:
    """The scenario's events may only close elements, and all its exits follow its one profile, step by step."""

    def __init__(self, scenario: gasabm.Scenario, step: float) -> None:
        self.kernel = kernel = _kernel()
        network, gas, (z, a, b) = scenario.network, scenario.gas, scenario.gas.z_coefficients()
        node = {row.id: k for k, row in enumerate(network.nodes)}
        devices, ends, self._device = list[Any](), list[tuple[int, int]](), {}
        for table in ("compressors", "regulators", "valves", "resistors"):
            for link in getattr(network, table):
                self._device[table, link.id] = len(devices)
                devices.append(self._station(link))
                ends.append((node[link.from_node], node[link.to_node]))
        for entry in network.entries:
            self._device["entries", entry.id] = len(devices)
            devices.append(kernel.device(hi=entry.normal_supply, max_out=entry.control.value / BAR))
            ends.append((kernel.OUTSIDE, node[entry.node]))
        for point in network.exits:
            devices.append(kernel.device(hi=point.normal_demand, min_in=point.held("min_pressure", ATMOSPHERE) / BAR))
            ends.append((node[point.node], kernel.OUTSIDE))
        pipes = [
            (node[p.from_node], node[p.to_node], p.length, p.diameter, _nikuradse(p.diameter / p.roughness))
            for p in network.pipes
        ]
        zrt = (z - a * TYPICAL_PRESSURE + b * TYPICAL_PRESSURE**2) * gas.basis.gas_constant * gas.temperature
        self.grid = kernel.build([row.height for row in network.nodes], pipes, ends, zrt)[0]
        self.scenario, self.step, self.normal = scenario, step, np.array(devices, kernel.DEVICE)
        self.calm, self.delivered = kernel.steady(self.grid, self.normal, 2), math.nan

    def _station(self, link: Station) -> Any:
        if not isinstance(link, Compressor | Regulator) or link.control.mode == "bypass":
            return self.kernel.device(lo=-1e4, ratio=1)
        limits = {"max_out": link.control.value / BAR, "min_in": link.min_inlet_pressure / BAR}
        if isinstance(link, Regulator):
            return self.kernel.device(ratio=1, **limits)
        return self.kernel.device(compresses=True, ratio=link.max_ratio, **limits)

    def play(self) -> float:
        """Returns the CPU seconds inside the kernel alone, and leaves the kg in `delivered`."""
        scenario, exits, factors = self.scenario, len(self.scenario.network.exits), self.scenario.profiles[0].factors
        (p, q), moved, seconds = (array.copy() for array in self.calm), np.zeros(len(self.grid.tail)), 0.0
        changes = {round(at / self.step) for e in scenario.events for at in (e.at, e.at + (e.lasts or 0))} | {0}
        for number in range(round(scenario.duration / self.step)):
            if number in changes:
                devices = self._devices_at(number * self.step)
            devices["hi"][-exits:] = self.normal["hi"][-exits:] * factors[number % len(factors)]
            began = time.process_time()
            iterations = self.kernel.advance(self.grid, devices, p, q, self.step, moved)
            seconds += time.process_time() - began
            if iterations < 0:
                raise ArithmeticError(f"the prototype failed in step {number}")
        self.delivered = moved[-exits:].sum()
        return seconds

    def _devices_at(self, now: float) -> Any:
        devices = self.normal.copy()
        for event in self.scenario.events:
            if event.at <= now < event.at + (event.lasts or math.inf):
                devices[self._device[event.target]] = self.kernel.device(hi=0, max_out=100)
        return devices


def _nikuradse(smoothness: float) -> float:
    return (2 * math.log10(3.71 * smoothness)) ** -2
