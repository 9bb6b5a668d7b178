"""The gas in pipes that are shut at both ends."""

import numpy as np

from gasabm.flow.hydraulic.grid import Mesh
from gasabm.flow.hydraulic.kernel import State
from gasabm.flow.layout import Array
from gasabm.flow.settings import Plant
from gasabm.model.units import ATMOSPHERE, BAR


class Trapped:
    """A node holds half of the cell next to it. While that pipe is shut, this gas is kept here, out of reach."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self.ends: dict[int, Array] = {}
        """By shut pipe, the capacity and the kg at each of its two ends."""
        self.vented: set[int] = set()

    def copy(self) -> "Trapped":
        twin = Trapped(self.mesh)
        twin.ends, twin.vented = {k: held.copy() for k, held in self.ends.items()}, set(self.vented)
        return twin

    def follow(self, plant: Plant, scale: Array, state: State) -> float:
        """Shuts and opens pipes as the plant says. Returns the kg that isolated ruptures have just let out."""
        mesh, position = self.mesh, self.mesh.layout.position
        touched = sorted(position[target] for target in plant.differences() if target.table == "pipes")
        shut = [k for k in touched if scale[mesh.pipe_start[k]] == 0]
        for k in [k for k in self.ends if k not in shut]:
            self._open(k, state)
        for k in shut:
            if k not in self.ends:
                self._shut(k, state)
        broken = {k for k in shut if mesh.layout.link_targets[k] in plant.ruptures}
        lost = sum(self._vent(k, state) for k in sorted(broken - self.vented))
        self.vented = broken
        return lost

    def by_zone(self) -> Array:
        held = np.zeros(len(self.mesh.layout.zones))
        for k, (_, mass) in self.ends.items():
            np.add.at(held, self.mesh.probes.point_zone[self.mesh.ends_of(k)], mass)
        return held

    def _shut(self, k: int, state: State) -> None:
        ends = self.mesh.ends_of(k)
        left = self.mesh.capacity({*self.ends, k})[ends]
        taken = state.capacity[ends] - left
        self.ends[k], state.capacity[ends] = np.array([taken, taken * state.rho[ends]]), left

    def _open(self, k: int, state: State) -> None:
        ends, (_, mass) = self.mesh.ends_of(k), self.ends.pop(k)
        together = mass + state.capacity[ends] * state.rho[ends]
        state.capacity[ends] = self.mesh.capacity(set(self.ends))[ends]
        state.rho[ends] = together / state.capacity[ends]
        state.p[ends] = self.mesh.pressure(state.rho[ends])

    def _vent(self, k: int, state: State) -> float:
        inside, (capacity, mass), air = self.mesh.inside(k), self.ends[k], self.mesh.rho(ATMOSPHERE / BAR)
        lost = state.capacity[inside] @ (state.rho[inside] - air) + (mass - capacity * air).sum()
        state.p[inside], state.rho[inside], mass[:] = ATMOSPHERE / BAR, air, capacity * air
        return float(lost)
