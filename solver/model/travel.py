"""Distances and driving times between the places of a scenario."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.model.scenario import Scenario

EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 256

Floats = NDArray[np.float64]


class Travel:
    """Legs between places, named by id."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings = settings = scenario.travel
        if settings.metric == "matrix":
            self._index = {place: row for row, place in enumerate(settings.ids or ())}
            return
        self._index = {place.id: row for row, place in enumerate(scenario.places)}
        if settings.metric == "euclidean":
            self._points = np.array([(place.x, place.y, 0.0) for place in scenario.places], dtype=float)
        else:
            lat, lon = np.radians(np.array([(place.lat, place.lon) for place in scenario.places], dtype=float)).T
            self._points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        self._point_list = self._points.tolist()

    def leg(self, origin: str, destination: str) -> tuple[float, float]:
        """Kilometres and minutes from one place to another."""
        settings, start, end = self._settings, self._index[origin], self._index[destination]
        if settings.metric == "matrix" and settings.km is not None:
            km = settings.km[start][end]
            if settings.minutes is not None:
                return km, settings.minutes[start][end]
        else:
            km = math.dist(self._point_list[start], self._point_list[end])
            if settings.metric == "great_circle":  # From the chord between two points on the unit sphere.
                km = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, km / 2))
            km *= settings.detour_factor
        return km, km * 60 / settings.speed_kmh

    def matrices(self, origins: Sequence[str], destinations: Sequence[str] | None = None) -> tuple[Floats, Floats]:
        """Kilometres and minutes from each origin (a row) to each destination; by default, among the origins."""
        km, time, minutes_per_time = self.compact_matrices(origins, destinations)
        return km, time * minutes_per_time

    def compact_matrices(
        self, origins: Sequence[str], destinations: Sequence[str] | None = None
    ) -> tuple[Floats, Floats, float]:
        """Kilometres, times, and the factor that makes times minutes. At a constant speed, the two are one array."""
        settings = self._settings
        rows = [self._index[place] for place in origins]
        columns = rows if destinations is None else [self._index[place] for place in destinations]
        if settings.metric == "matrix" and settings.km is not None:
            km = _cells(settings.km, rows, columns)
            if settings.minutes is not None:
                return km, _cells(settings.minutes, rows, columns), 1.0
        else:
            km = np.empty((len(rows), len(columns)))
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                block = slice(first, first + _ROWS_AT_ONCE)
                km[block] = self._straight_km(self._points[rows[block]], self._points[columns])
        return km, km, 60 / settings.speed_kmh

    def _straight_km(self, starts: Floats, ends: Floats) -> Floats:
        km: Floats = np.sqrt(sum(np.subtract.outer(starts[:, axis], ends[:, axis]) ** 2 for axis in range(3)))
        if self._settings.metric == "great_circle":
            km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(1.0, km / 2))
        return km * self._settings.detour_factor


def _cells(matrix: Sequence[Sequence[float]], rows: list[int], columns: list[int]) -> Floats:
    chosen = np.array([matrix[row] for row in rows], dtype=float).reshape(len(rows), len(matrix))
    return np.ascontiguousarray(chosen[:, columns])
