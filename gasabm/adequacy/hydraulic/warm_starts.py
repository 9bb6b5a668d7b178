"""Steady states found before. One for a similar setting is a start from which Newton's method needs a few steps."""

import numpy as np

from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.grid import Mesh, copy_of
from gasabm.flow.network_index import Array

_REMEMBERED = 96
_FAR, _ALIKE = 0.6, 0.002
"""By how much of the demand the limits of two settings may differ, in all. A state replaces one that is alike."""


class WarmStarts:
    """Steady states from which to start the next. They are state, and no cache: they decide its last digits."""

    def __init__(self, mesh: Mesh, setting: Setting, state: State, demand: float) -> None:
        self._demand = demand
        # Each source counts alone, exits by zone, and all the stations together.
        index, self._group = mesh.index, np.zeros(len(setting.devices), np.int64)
        self._group[mesh.exit_devices] = 1 + index.node_zone[index.exit_node]
        self._group[mesh.source_devices] = 1 + len(index.zones) + np.arange(len(index.sources))
        self._marks = np.tile(self._marks_of(setting), (_REMEMBERED, 1))
        self._states, self._oldest = [state] * _REMEMBERED, 0

    def _marks_of(self, setting: Setting) -> Array:
        """What tells settings apart, in kg/s: the limits on flow, where a throttled cell counts as a shut station."""
        marks = np.bincount(self._group, np.minimum(setting.devices["hi"], self._demand), 1)
        marks[0] -= self._demand * np.count_nonzero(setting.scale != 1)
        return marks

    def start_for(self, setting: Setting) -> tuple[State, float]:
        """A copy of the nearest state, and the seconds of a first step that is likely to converge from it.

        It is kept as the start for this setting, so it must be settled in place.
        """
        marks = self._marks_of(setting)
        distance = np.abs(self._marks - marks).sum(1)
        place = nearest = int(distance.argmin())
        state = copy_of(self._states[nearest])
        if distance[nearest] >= _ALIKE * self._demand:
            place = self._oldest = self._oldest % (_REMEMBERED - 1) + 1  # the first, which is calm, stays
        self._marks[place], self._states[place] = marks, state
        return state, 1e4 if distance[nearest] > _FAR * self._demand else 1e7
