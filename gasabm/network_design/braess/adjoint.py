"""How a figure of a steady state responds to every link at once, from one transposed solve.

Linearised, a link carries δq = a·δp_tail − b·δp_head + ξ, where ξ is what a change of the link itself adds at fixed
pressures. With A·δp the gas that leaves each point, and Aᵀ·μ = ∂J/∂p, a figure J changes by ξ·(μ_head − μ_tail).
"""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from gasabm.flow.hydraulic import kernel
from gasabm.flow.hydraulic.arrays import Grid, Setting, State
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.hydraulic.solver import Solver
from gasabm.flow.network_index import Array, integers

_LEAK = 1e-15
"""A share of each point's conductance that gives a level to areas whose pressure nothing holds."""


class Adjoint:
    """The transposed Jacobian of a steady state, factorised."""

    def __init__(self, grid: Grid, slopes: tuple[Array, Array]) -> None:
        points = len(grid.start)
        self._by_tail, self._by_head = a, b = slopes
        # The last point stands for the outside.
        self._tail, self._head = tail, head = grid.tail % points, grid.head % points
        entries = np.concatenate([a, -b, -a, b]), (np.r_[tail, head, tail, head], np.r_[tail, tail, head, head])
        transposed = coo_array(entries, (points, points)).tocsc()[:-1, :-1]
        self._factors = splu((transposed + diags_array(_LEAK * transposed.diagonal() + 1e-12)).tocsc())

    def sensitivities(self, by_pressure: Array, by_flow: Array) -> tuple[Array, Array]:
        """From a figure's slopes in each point's pressure and each link's flow.

        Returns what the figure gains for each kg/s that is added at a point, and for each that is added to a link.
        """
        count = len(by_pressure)
        slope = by_pressure + np.bincount(self._tail, by_flow * self._by_tail, count)
        slope -= np.bincount(self._head, by_flow * self._by_head, count)
        at_point = np.append(self._factors.solve(slope[:-1]), 0.0)
        return at_point, by_flow + at_point[self._head] - at_point[self._tail]


def link_slopes(solver: Solver, setting: Setting, state: State) -> tuple[Array, Array]:
    """a and b of the state just solved: the kernel's, with what it leaves out because a Newton step can do without."""
    grid, scratch, cells = solver.mesh.grid, solver.scratch, solver.mesh.cell_count
    kernel.relief(grid, setting, copy_of(state), scratch, integers([]), np.zeros(len(state.p)))
    a, b = scratch.line[:, 1].copy(), scratch.line[:, 2].copy()
    p_in, p_out, q, (z0, z1, z2) = state.p[grid.tail], state.p[grid.head], state.q, grid.z

    # It caps the tilt between a cell's two slopes, which shows where a cell loses nearly all its pressure.
    p_i, p_j = p_in[:cells], p_out[:cells]
    mean = (p_i + p_j) / 2
    z = z0 - (z1 - z2 * mean) * mean
    rise = grid.cells["rise"] / z
    lean = np.exp(rise)
    drop, gain = p_i - lean * p_j, (a[:cells] + b[:cells] / lean) / 2
    by_z = (z1 / 2 - z2 * mean) / z * (drop * (grid.cells["inertia"] > 0) - rise * lean * p_j)
    tilt = drop / (p_i + lean * p_j) + by_z
    a[:cells], b[:cells] = gain * (1 + tilt), gain * (1 - tilt) * lean

    # It takes Z as constant in a limit on volume flow or power, and in a resistor's loss.
    free = np.r_[np.zeros(cells, bool), (scratch.branch == kernel.FREE) & (a[cells:] + b[cells:] > 0)]
    term, drag = np.r_[np.full(cells, -1), scratch.term], np.r_[np.zeros(cells), setting.devices["drag"]]
    # The flow is proportional to density at those limits, and to its root through a resistor.
    power = free * (np.isin(term, (kernel.THROAT, kernel.WORK)) + 0.5 * ((term == kernel.LIFT) & (drag > 0)))
    upstream = np.where(q > 0, p_in, p_out)
    unseen = power * np.abs(q) * (z1 - 2 * z2 * upstream) / (z0 - (z1 - z2 * upstream) * upstream)
    return a + unseen * (q > 0), b + unseen * (q < 0)
