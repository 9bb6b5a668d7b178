"""The network at a given load: its sources send that load, and its pressures are as low as its exits allow.

The sources send slightly less than the exits ask. So the pipes drain until the tightest exit is at its minimum, and
the kernel finds that exit by itself, whatever the stations do on the way.
"""

from typing import NamedTuple

import numpy as np

from gasabm.crisis.system.timeline import Timeline
from gasabm.flow.core import Unsolved
from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import Setting, State, own_devices
from gasabm.flow.hydraulic.devices import ALLOWANCE, UNLIMITED
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.modes import MODE
from gasabm.flow.network_index import Array, NetworkIndex, integers
from gasabm.flow.settings import MeasureEffects, NetworkState, Stocks
from gasabm.network_design.braess.adjoint import link_slopes
from gasabm.scenario.keys.catalogue import Target
from gasabm.scenario.network.points import Exit, Node
from gasabm.scenario.quantities.units import BAR
from gasabm.scenario.scenario import Scenario

HIGHEST = 300.0
"""In bar. The laws of the gas end here."""
NO_FLOW = 1e-9
_DRAINING_DEFICIT, _SETTLED_DEFICIT = 1e-7, 1e-9
"""The share by which the sources fall short: while the pipes drain, and then. All of it falls on one exit."""
_PRECISION = 1e-10


class Ceiling(NamedTuple):
    """A highest pressure that nothing in the network holds by itself."""

    target: Target
    node: str
    pressure: float


class LoadCase(NamedTuple):
    """A load, the pipes' conductivities and the ceilings, for one solve."""

    load: float
    """As a multiple of the study's own flows."""
    scale: Array
    """By cell, as in `Setting`."""
    ceilings: Array | None = None
    """Which are kept. With None none is, and the sources give whatever pressure it takes."""


class Solution(NamedTuple):
    """The steady state of a load case."""

    case: LoadCase
    setting: Setting
    state: State
    slopes: tuple[Array, Array]
    """By link, as from `link_slopes`."""
    term: Array
    """By device, which of its terms binds."""


class LoadModel:
    """The hydraulic model that solves load cases.

    Candidates are laid but shut. Each ceiling has a vent: an exit that takes gas only above that pressure.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.ceilings = _ceilings(scenario)
        self.index = index = NetworkIndex(_with_candidates_and_vents(scenario, self.ceilings))
        self.solver = Solver(index)
        self.mesh = mesh = self.solver.mesh
        self.exits, self.vents = np.split(mesh.exit_devices, [len(scenario.network.exits)])
        self.cell_pipe = np.repeat(np.arange(len(index.network.pipes)), np.diff(mesh.pipe_start))
        self.existing = len(scenario.network.pipes)
        """The pipes from this one on are candidates."""
        network = NetworkState.of(index)
        setting = self._own_setting(scenario, network)
        self._built = setting.scale
        self.as_built = np.where(self.cell_pipe < self.existing, setting.scale, 0.0)
        setting = setting._replace(scale=self.as_built)
        self.own_state = self.solver.steady(setting)
        self.customers = self.exits[~network.open_ended[: len(self.exits)]]
        """The devices of the exits that have a demand."""
        self.short = self.customers[
            self.flows(self.own_state)[self.customers] < (1 - 1e-6) * setting.devices["hi"][self.customers] - NO_FLOW
        ]
        self._nominate(setting)

    def _own_setting(self, scenario: Scenario, network: NetworkState) -> Setting:
        """That of a run at time 0, but no compressor burns gas."""
        index, controls, timeline = self.index, self.solver.controls, Timeline(NetworkIndex(scenario))
        demand = network.demand.copy()
        demand[: len(timeline.claim_profile)] *= timeline.first_factors[timeline.claim_profile]
        setting, _ = self.solver.setting(network, MeasureEffects.none(index), Stocks.of(index))
        setting.devices["hi"][controls.varying] = controls.takes(network, index.by_exit(demand))
        setting.devices["burn"] = 0.0
        return setting

    def _nominate(self, setting: Setting) -> None:
        """Holds each source to its share of the study's own flows, and each two-way station to its direction."""
        mesh, devices, flow = self.mesh, setting.devices, self.flows(self.own_state).copy()
        for target, second in mesh.second.items():
            if target.table == "entries":
                flow[second - 1] += flow[second]
                devices["hi"][second] = 0.0
        sources = mesh.source_devices
        sent = np.where(flow[sources] > NO_FLOW, flow[sources], 0.0)
        devices["hi"][sources] = sent
        devices["lo"][sources] *= flow[sources] < -NO_FLOW
        self.senders, self.total = sources[sent > 0], float(sent.sum())
        self.shares = sent[sent > 0] / (self.total or 1.0)
        takers = np.r_[np.setdiff1d(self.solver.controls.varying, self.vents), sources[flow[sources] < -NO_FLOW]]
        idle = setting.turns["device"] + ~self.own_state.turned[setting.turns["device"]]
        devices["lo"][idle] = devices["hi"][idle] = 0.0
        self._stations = integers(range(mesh.source_devices[0] if len(sources) else 0))
        self.follows = np.zeros(len(devices), bool)
        """By device, whether its bounds grow with the load."""
        self.follows[self.senders] = self.follows[takers] = True
        self.follows[self._stations] = devices["names"][self._stations, kernel.AT_HI] == MODE["flow"]
        devices["min_in"][self.vents] = [ceiling.pressure / BAR + ALLOWANCE for ceiling in self.ceilings]
        self._setting = setting._replace(turns=setting.turns[:0], watched=setting.watched[:0])

    def with_pipe(self, k: int, factor: float) -> Array:
        """The cells' scale with one pipe, or candidate, at a multiple of its conductivity."""
        scale, cells = self.as_built.copy(), self.cell_pipe == k
        scale[cells] = self._built[cells] / factor if factor else 0.0
        return scale

    def solve(self, case: LoadCase, start: State) -> Solution:
        """Raises Unsolved."""
        setting, state = self._setting_of(case, _DRAINING_DEFICIT), copy_of(start)
        try:
            self.solver.settle(setting, state, 1e13, _PRECISION, last_try=False)
        except Unsolved:
            state = self.solver.steady(setting)
        # A step is accepted at 0.1 mbar, which is more than many pipes matter. One more squares that error.
        setting = self._setting_of(case, _SETTLED_DEFICIT)
        self.solver.settle(setting, state, 1e13, _PRECISION)
        slopes = link_slopes(self.solver, setting, state)
        return Solution(case, setting, state, slopes, self.solver.scratch.term.copy())

    def _setting_of(self, case: LoadCase, deficit: float) -> Setting:
        setting = own_devices(self._setting)._replace(scale=case.scale)
        devices = setting.devices
        for bound in (devices["lo"], devices["hi"]):
            grows = self.follows & (np.abs(bound) < UNLIMITED)
            bound[grows] *= case.load
        deficit = max(deficit, 10 * NO_FLOW / (case.load * self.total))
        devices["hi"][self.senders] *= 1 - deficit
        # Both sides of a station that is at its flow limit must drain.
        devices["hi"][self._stations] *= 1 - deficit / 2
        if case.ceilings is None:
            devices["max_out"][self.senders] = HIGHEST
        else:
            devices["hi"][self.vents[case.ceilings]] = UNLIMITED
        return setting

    def flows(self, state: State) -> Array:
        """By device."""
        return state.q[self.mesh.cell_count :]

    def lost(self, solved: Solution) -> float:
        """The kg/s of the load that the sources cannot send, or that would have to be vented."""
        flow, offered = self.flows(solved.state), solved.setting.devices["hi"]
        return float((offered - flow)[self.senders].sum() + flow[self.vents].sum())

    def place(self, device: int) -> str:
        if device in self.vents:
            return self.ceilings[device - int(self.vents[0])].target.named
        return self.mesh.place_of(self.mesh.cell_count + device)


def _ceilings(scenario: Scenario) -> list[Ceiling]:
    network = scenario.network
    rows: list[tuple[Target, str, Node | Exit]] = [(Target("nodes", row.id), row.id, row) for row in network.nodes]
    # An exit with a flow limit holds its highest pressure by itself.
    rows += [(Target("exits", row.id), row.node, row) for row in network.exits if row.max_flow is None]
    return [Ceiling(target, node, most) for target, node, row in rows if (most := row.held("max_pressure", 0.0))]


def _with_candidates_and_vents(scenario: Scenario, ceilings: list[Ceiling]) -> Scenario:
    network = scenario.network
    # No id that a user can write begins with a space.
    vents = [Exit.model_construct(id=f" {k}", node=row.node, demand=0.0) for k, row in enumerate(ceilings)]
    tables = {"pipes": (*network.pipes, *network.candidate_pipes), "exits": (*network.exits, *vents)}
    return scenario.model_copy(update={"network": network.model_copy(update=tables), "plan": None, "events": ()})
