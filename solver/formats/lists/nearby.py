"""The stations of a large list that a scenario can use: those near its places, and near the way to them."""

import numpy as np
from numpy.typing import NDArray

from solver.formats.lists.positions import KM_PER_DEGREE, Points, points_of
from solver.formats.lists.reading import Document

RADII_KM = (5, 10, 25, 50)
USUAL_RADIUS_KM = 25
_CELL_KM = 2.0
_SPREAD_KM = 5.0
_MOST_WAYPOINTS = 1500


class Area:
    """A scenario's depots and customers, and the straight lines from each customer to the nearest depot."""

    def __init__(self, document: Document) -> None:
        depots, customers = points_of(document, "depots"), points_of(document, "customers")
        self.is_known = bool(len(depots) or len(customers))
        places = np.vstack([depots, customers]) if self.is_known else np.zeros((1, 2))
        self._origin = places[0]
        self._scale = KM_PER_DEGREE * np.array([1, np.cos(np.radians(np.median(places[:, 0])))])
        ends = _thinned(self._flat(places))
        homes = self._flat(depots) if len(depots) else ends[:1]
        starts = homes[np.linalg.norm(ends[:, None] - homes[None], axis=2).argmin(axis=1)]
        steps = int(min(200, np.linalg.norm(ends - starts, axis=1).max() / _CELL_KM)) + 2
        shares = np.linspace(0, 1, steps)[:, None, None]
        self._waypoints = _thinned((starts + shares * (ends - starts)).reshape(-1, 2))

    def km_to(self, points: Points, within_km: float) -> Points:
        """Infinite for a point that is plainly further than `within_km`."""
        flat, km = self._flat(points), np.full(len(points), np.inf)
        low, high = self._waypoints.min(axis=0) - within_km, self._waypoints.max(axis=0) + within_km
        inside = np.flatnonzero(((flat >= low) & (flat <= high)).all(axis=1))
        for start in range(0, len(inside), 1000):
            chunk = flat[inside[start : start + 1000]]
            squares = (chunk[:, :1] - self._waypoints[:, 0]) ** 2 + (chunk[:, 1:] - self._waypoints[:, 1]) ** 2
            km[inside[start : start + 1000]] = np.sqrt(squares.min(axis=1))
        return km

    def pick(self, points: Points, within_km: float, most: int, worth: Points | None = None) -> NDArray[np.intp]:
        """The indexes of the points within reach.

        Of too many, every few km keep their best in turn: the nearest alone would all be in town.
        """
        km = self.km_to(points, within_km)
        near = np.flatnonzero(km <= within_km)
        if len(near) <= most:
            return near
        cells = np.floor(self._flat(points[near]) / _SPREAD_KM)
        order = np.lexsort((km[near], np.zeros(len(near)) if worth is None else -worth[near], cells[:, 1], cells[:, 0]))
        opens_cell = np.r_[True, (np.diff(cells[order], axis=0) != 0).any(axis=1)]
        turn = np.arange(len(near)) - np.maximum.accumulate(np.where(opens_cell, np.arange(len(near)), 0))
        # A station on the way is worth several that are a detour.
        cost = (turn + 1) * (km[near][order] + _SPREAD_KM)
        return np.sort(near[order][np.argsort(cost, kind="stable")[:most]])

    def _flat(self, points: Points) -> Points:
        degrees = points - self._origin
        degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
        return np.asarray(degrees * self._scale)


def _thinned(points: Points) -> Points:
    """One point for each cell of the finest grid that leaves few enough."""
    size = _CELL_KM
    while True:
        cells = np.floor(points / size).astype(np.int64)
        kept = np.unique(cells[:, 0] * 100_000 + cells[:, 1], return_index=True)[1]
        if len(kept) <= _MOST_WAYPOINTS:
            return np.asarray(points[kept])
        size *= 1.5
