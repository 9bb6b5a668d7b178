"""Steady states found before. One for a similar setting is a start from which Newton's method needs a few steps."""

import numpy as np

from gasabm.flow.hydraulic.arrays import Setting, State
from gasabm.flow.hydraulic.grid import copy_of
from gasabm.flow.layout import Array

_REMEMBERED = 32
_NEAR = 0.02
_ALIKE = 0.002
"""A state replaces one whose flow limits differ, in all, by less than this share of the demand."""


class Precedents:
    def __init__(self, setting: Setting, state: State, demand: float) -> None:
        self._demand = demand
        self._marks = np.zeros((_REMEMBERED, len(self._marks_of(setting))))
        self._states: list[State] = []
        self._oldest = 0
        self._keep(self._marks_of(setting), state, None)

    def _marks_of(self, setting: Setting) -> Array:
        """What tells settings apart, in kg/s: each device's limit, and how far the pipes are throttled."""
        shut = len(setting.scale) - np.count_nonzero(setting.scale == 1)
        return np.append(np.minimum(setting.devices["hi"], self._demand), shut * self._demand)

    def start_for(self, setting: Setting) -> tuple[State, bool]:
        """A copy of the nearest state, and whether that is near.

        It is kept as a precedent for this setting, so it must be settled in place.
        """
        marks = self._marks_of(setting)
        distance = np.abs(self._marks[: len(self._states)] - marks).sum(1)
        nearest = int(distance.argmin())
        state = copy_of(self._states[nearest])
        self._keep(marks, state, nearest if distance[nearest] < _ALIKE * self._demand else None)
        return state, distance[nearest] < _NEAR * self._demand

    def _keep(self, marks: Array, state: State, place: int | None) -> None:
        if place is None:
            place, self._oldest = self._oldest, (self._oldest + 1) % _REMEMBERED
        self._marks[place], self._states[place : place + 1] = marks, [state]
