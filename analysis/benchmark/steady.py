"""The steady state of GasLib-134, beside pandapipes

pandapipes needs an older pandas than ours, so it is installed from PyPI into an environment of its own, unless
PANDAPIPES_PYTHON names one. It builds the network and saves it, and gasabm imports that file. The largest entry holds
its pressure, the others give their nominations, and the compressor keeps the ratio that it has at rest.

Each has the network in memory, and is timed from the demand to the pressures and flows. A nearby solution is the one
for 1 % more or less demand.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

import gasabm
from analysis.benchmark.timing import agreed, heading, in_turn, row, spread, timed
from analysis.networks import at_rest
from gasabm.flow.hydraulic.core import SteadyCore
from gasabm.flow.network_index import Array, NetworkIndex
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.formats.imported import loaded
from gasabm.formats.pandapipes import read_pandapipes
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR

SOLVES = 20
"""In each timing."""
FACTORS = (1.0, 1.01)


def peer_python() -> str:
    if given := os.environ.get("PANDAPIPES_PYTHON"):
        return given
    python = Path(tempfile.gettempdir(), "gasabm-pandapipes/bin/python")
    venv.create(python.parents[1], with_pip=True)
    subprocess.run([python, "-m", "pip", "--quiet", "install", "pandapipes", "numba"], check=True, stdout=sys.stderr)
    return str(python)


def described(scenario: gasabm.Scenario) -> dict[str, Any]:
    network = scenario.network
    bara = gasabm.run(scenario, units="si").nodes.set_index("id")["pressure [bara]"]
    grid = max(network.entries, key=lambda entry: entry.normal_supply)
    return {
        "nodes": [node.id for node in network.nodes],
        "kelvin": scenario.gas.temperature,
        "grid": grid.node,
        "start_barg": bara[grid.node] - ATMOSPHERE / BAR,
        "pipes": [(p.from_node, p.to_node, p.length, p.diameter, p.roughness) for p in network.pipes],
        "compressors": [(c.from_node, c.to_node, bara[c.to_node] / bara[c.from_node]) for c in network.compressors],
        "regulators": [(r.from_node, r.to_node, (r.control.value - ATMOSPHERE) / BAR) for r in network.regulators],
        "valves": [(valve.from_node, valve.to_node) for valve in network.valves],
        "sources": [(entry.node, entry.normal_supply) for entry in network.entries if entry is not grid],
        "sinks": [(point.node, point.normal_demand) for point in network.exits if point.normal_demand],
    }


class Ours:
    def __init__(self, scenario: gasabm.Scenario) -> None:
        index = NetworkIndex(scenario)
        self.core, self.network = SteadyCore(index), NetworkState.of(index)
        self.given = self.network, MeasureEffects.none(index), Stocks.of(index)
        self.state = self.core.steady(*self.given, self.network.demand)[0]
        self.setting = self.core.solver.setting(*self.given)[0]

    def solve(self, start: str, factor: float) -> Array:
        """In barg. From cold it is the steady core's own solve, and from nearby that of the agents' plans."""
        solver, demand = self.core.solver, self.network.demand * factor
        if start == "cold":
            return (self.core.solve(*self.given, demand).pressure[0] - ATMOSPHERE) / BAR
        takes = solver.controls.takes(self.network, self.core.index.by_exit(demand))
        self.setting.devices["hi"][solver.controls.varying] = takes
        solver.settle(self.setting, self.state, 1e10, 1e-7)
        return self.state.p[solver.mesh.probes.node_point] - ATMOSPHERE / BAR


def beside(ours: Ours, peer: "subprocess.Popen[str]", start: str) -> None:
    def ask(factor: float) -> tuple[float, list[float]]:
        print(start, factor, file=peer.stdin, flush=True)
        return json.loads(peer.stdout.readline())

    factors = list(islice(cycle(FACTORS), SOLVES))
    own, theirs = in_turn(
        lambda: sum(timed(lambda f=factor: ours.solve(start, f))[0] for factor in factors),
        lambda: sum(ask(factor)[0] for factor in factors),
    )
    error = max(np.abs(ours.solve(start, factor) - ask(factor)[1]).max() for factor in FACTORS)
    agreed("a pressure in bar", error, 0.01)
    times = (spread(1e3 * seconds / SOLVES, digits) for seconds, digits in ((theirs, 1), (own, 3)))
    row(
        {"cold": "Cold", "near": "A nearby solution"}[start], *times, spread(theirs / own, 0), f"{1e3 * error:.1f} mbar"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        network, saved = Path(temporary, "network.json"), Path(temporary, "saved.json")
        network.write_text(json.dumps(described(at_rest("GasLib-134"))), encoding="utf-8")
        command = [peer_python(), "-I", Path(__file__).with_name("pandapipes_peer.py"), network, saved]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
            print(peer.stdout.readline())
            ours = Ours(loaded(read_pandapipes(saved, "nikuradse")))
            heading("From", "pandapipes, ms", "gasabm, ms", "Times as fast", "Pressures differ by")
            for start in ("cold", "near"):
                beside(ours, peer, start)
