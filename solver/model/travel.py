"""Distances and driving times between the places of a scenario."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solver.model.scenario import Scenario

EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 256

Floats = NDArray[np.float64]


class Travel:
    """Legs between places, named by id. Their minutes are those of free traffic; a missing road is infinite."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings = settings = scenario.travel
        steps = settings.traffic or ()
        self.factors = tuple(factor for _, factor in steps) or (1.0,)
        """Minutes that a minute of free driving takes, in each part of the day."""
        self.has_traffic = any(factor != 1 for factor in self.factors)
        # At each change of the factor: the time of day, and the free minutes that can be driven from midnight to it.
        self._clock = [*(float(minute) for minute, _ in steps or ((0, 1),)), float(scenario.rules.day_minutes)]
        self._progress = [0.0]
        for (start, end), factor in zip(pairwise(self._clock), self.factors, strict=True):
            self._progress.append(self._progress[-1] + (end - start) / factor)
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
            if (km := settings.km[start][end]) is None:
                return math.inf, math.inf
            if settings.minutes is not None:
                return km, settings.minutes[start][end] or 0.0
        else:
            km = math.dist(self._point_list[start], self._point_list[end])
            if settings.metric == "great_circle":  # From the chord between two points on the unit sphere.
                km = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, km / 2))
            km *= settings.detour_factor
        return km, km * 60 / settings.speed_kmh

    def driving_min(self, depart: float, free_min: float) -> float:
        """How long a drive takes in the traffic that it meets. Leaving later never means arriving earlier."""
        if not self.has_traffic or not 0 < free_min < math.inf:
            return free_min
        driven = _convert(depart, self._clock, self._progress) + free_min
        return max(0.0, _convert(driven, self._progress, self._clock) - depart)

    def latest_departure(self, arrive: float, free_min: float) -> float:
        """When a drive begins that ends at `arrive`."""
        if not self.has_traffic or not 0 < free_min < math.inf or math.isinf(arrive):
            return arrive - free_min
        return _convert(_convert(arrive, self._clock, self._progress) - free_min, self._progress, self._clock)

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
                minutes = _cells(settings.minutes, rows, columns)
                minutes[np.isinf(km)] = np.inf
                return km, minutes, 1.0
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


def _convert(value: float, marks: list[float], other_marks: list[float]) -> float:
    """From one scale of the day to another. Both repeat after their last mark, and are linear between marks."""
    days, rest = divmod(value, marks[-1])
    step = min(bisect_right(marks, rest), len(marks) - 1)
    pace = (other_marks[step] - other_marks[step - 1]) / (marks[step] - marks[step - 1])
    return days * other_marks[-1] + other_marks[step - 1] + (rest - marks[step - 1]) * pace


def _cells(matrix: Sequence[Sequence[float | None]], rows: list[int], columns: list[int]) -> Floats:
    chosen = np.array([matrix[row] for row in rows], dtype=float).reshape(len(rows), len(matrix))
    cells = np.ascontiguousarray(chosen[:, columns])
    cells[np.isnan(cells)] = np.inf
    return cells
