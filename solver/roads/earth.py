"""Points on the globe."""

import math
from typing import NamedTuple

from solver.model.travel import EARTH_RADIUS_KM

KM_PER_DEGREE = EARTH_RADIUS_KM * math.pi / 180


class Point(NamedTuple):
    lat: float
    lon: float

    def km_to(self, other: "Point") -> float:
        """On a flat map, which is close enough within a region."""
        across = (other.lon - self.lon + 180) % 360 - 180
        return KM_PER_DEGREE * math.hypot(other.lat - self.lat, across * math.cos(math.radians(self.lat)))


class Box(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    def holds(self, point: Point) -> bool:
        return self.south <= point.lat <= self.north and self.west <= point.lon <= self.east

    def widened(self, km: float) -> "Box":
        up = km / KM_PER_DEGREE
        across = up / max(math.cos(math.radians(max(abs(self.south), abs(self.north)))), 0.01)
        return Box(self.south - up, self.west - across, self.north + up, self.east + across)


def box_around(points: list[Point]) -> Box:
    lats, lons = zip(*points, strict=True)
    return Box(min(lats), min(lons), max(lats), max(lons))
