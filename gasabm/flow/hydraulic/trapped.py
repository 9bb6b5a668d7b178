"""The gas in pipes that are shut at both ends."""

import numpy as np

from gasabm.flow.hydraulic.arrays import State
from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.network_index import Array
from gasabm.flow.settings import NetworkState
from gasabm.scenario.quantities.units import ATMOSPHERE, BAR


class TrappedGas:
    """The gas in the end cells of shut pipes. A node holds half of the cell next to it only while that pipe is open."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.ends: dict[int, Array] = {}
        """By shut pipe, the capacity and the kg at each of its two ends."""
        self.vented: set[int] = set()

    def copy(self) -> "TrappedGas":
        twin = TrappedGas(self.mesh)
        twin.ends, twin.vented = {k: held.copy() for k, held in self.ends.items()}, set(self.vented)
        return twin

    def follow(self, network: NetworkState, scale: Array, state: State) -> float:
        """Shuts and opens pipes as `network` says. Returns the kg that isolated ruptures have just let out."""
        mesh, position = self.mesh, self.mesh.index.position
        touched = sorted(position[target] for target in network.differences() if target.table == "pipes")
        shut = [k for k in touched if scale[mesh.pipe_start[k]] == 0]
        if set(shut) != set(self.ends):
            self._divide(shut, state)
        broken = {k for k in shut if mesh.index.link_targets[k] in network.ruptures}
        lost = sum(self._vent(k, state) for k in sorted(broken - self.vented))
        self.vented = broken
        return lost

    def by_zone(self) -> Array:
        held = np.zeros(len(self.mesh.index.zones))
        for k, (_, mass) in self.ends.items():
            np.add.at(held, self.mesh.probes.point_zone[self.mesh.ends_of(k)], mass)
        return held

    def _divide(self, shut: list[int], state: State) -> None:
        """Divides the gas at the ends anew between the nodes and the shut pipes.

        A node keeps a least volume. It is taken from all its shut pipes pro rata, so that their order does not matter.
        """
        mesh, halves = self.mesh, np.zeros(len(state.capacity))
        for k in shut:
            halves[mesh.ends_of(k)] += mesh.half_cell(k)
        left = mesh.capacity(set(shut))
        per_volume = np.divide(mesh.capacity() - left, halves, out=np.zeros(len(left)), where=halves > 0)
        pooled, mass = state.capacity.copy(), state.capacity * state.rho[:-1]
        wanted = {k: per_volume[mesh.ends_of(k)] * mesh.half_cell(k) for k in shut}
        for k, (capacity, held) in self.ends.items():
            given_up = np.maximum(capacity - wanted.get(k, 0.0), 0.0)
            gas = np.divide(held * given_up, capacity, out=np.zeros(2), where=capacity > 0)
            pooled[mesh.ends_of(k)] += given_up
            mass[mesh.ends_of(k)] += gas
            self.ends[k] -= [given_up, gas]
        mixed = np.flatnonzero(pooled != state.capacity)
        state.rho[mixed] = mass[mixed] / pooled[mixed]
        state.p[mixed], state.capacity[:] = mesh.pressure(state.rho[mixed]), left
        self.ends = {k: self.ends.get(k, np.zeros((2, 2))) for k in shut}
        for k, held in self.ends.items():
            taken = wanted[k] - held[0]
            held += [taken, taken * state.rho[mesh.ends_of(k)]]

    def _vent(self, k: int, state: State) -> float:
        inside, (capacity, mass), air = self.mesh.inside(k), self.ends[k], self.mesh.rho(ATMOSPHERE / BAR)
        lost = state.capacity[inside] @ (state.rho[inside] - air) + (mass - capacity * air).sum()
        state.p[inside], state.rho[inside], mass[:] = ATMOSPHERE / BAR, air, capacity * air
        return float(lost)
