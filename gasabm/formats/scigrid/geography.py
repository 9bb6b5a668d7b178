"""Positions on the globe."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

_EARTH_RADIUS_KM = 6371.0


class Position(NamedTuple):
    """A point on the globe, in degrees."""

    lat: float
    lon: float


def distances(position: Position, others: Iterable[Position] | NDArray[np.float64]) -> NDArray[np.float64]:
    """Along great circles, in km."""
    lat, lon = np.radians(position)
    lats, lons = np.radians(others if isinstance(others, np.ndarray) else list(others)).T
    haversine = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def _on_unit_sphere(positions: Sequence[Position] | NDArray[np.float64]) -> NDArray[np.float64]:
    lat, lon = np.radians(positions).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


class PositionIndex:
    """Finds named positions near a given one. Of two that are equally near, the first by name comes first."""

    def __init__(self, positions: Mapping[str, Position]) -> None:
        self._names = sorted(positions)
        self._positions = np.array([positions[name] for name in self._names])

    def nearest(self, position: Position) -> tuple[str, float]:
        km = distances(position, self._positions)
        return self._names[km.argmin()], float(km.min())

    def nearest_to_each(self, positions: Sequence[Position]) -> list[tuple[str, float]]:
        """Quicker for many positions, but a tie may go either way."""
        chords, found = KDTree(_on_unit_sphere(self._positions)).query(_on_unit_sphere(positions))
        km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))
        return [(self._names[k], far) for k, far in zip(found.tolist(), km.tolist(), strict=True)]

    def within(self, position: Position, radius_km: float) -> list[str]:
        km = distances(position, self._positions)
        return [self._names[k] for k in np.argsort(km, kind="stable")[: np.count_nonzero(km <= radius_km)]]
