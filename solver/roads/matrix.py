"""A scenario's distances and times by road, and the places that the roads do not reach."""

import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model import InputError, limits
from solver.model.travel import Floats
from solver.roads.earth import Box, Point
from solver.roads.osrm.client import Legs, Router
from solver.roads.osrm.graphs import Size

Document = dict[str, Any]
_Mask = NDArray[np.bool_]
PLACE_LISTS = ("depots", "customers", "stations")
FAR_M = 150  # Further from a road than this, a place is named.
TOO_FAR_M = 1000  # Further than this, it has no road.
_CELLS_REMEMBERED = 12_000_000
_TABLES_REMEMBERED = 32
_REMEMBERED_SECONDS = 3600  # A user's own server may get a new map without our knowing.


class Located(NamedTuple):
    section: str
    id: str
    name: str | None
    point: Point


class Remark(NamedTuple):
    place: Located
    fault: str  # "is cut off: …"
    reached: bool

    @property
    def message(self) -> str:
        """For where the id is shown beside it."""
        return f"{self.place.name or 'It'} {self.fault}"


class RoadMatrix(NamedTuple):
    ids: list[str]
    km: Floats
    minutes: Floats
    remarks: list[Remark]

    def into(self, document: Document) -> Document:
        """The scenario with this matrix in place of its own way to measure."""
        kept = {key: value for key, value in (document.get("travel") or {}).items() if key != "detour_factor"}
        tables = {"km": _with_nulls(self.km), "minutes": _with_nulls(self.minutes)}
        return document | {"travel": kept | {"metric": "matrix", "ids": self.ids, **tables}}


def located(document: Document) -> list[Located]:
    """The places that have a latitude and a longitude."""
    return [
        Located(section, row["id"], row.get("name"), Point(row["lat"], row["lon"]))
        for section in PLACE_LISTS
        for row in document.get(section) or ()
        if row.get("lat") is not None and row.get("lon") is not None
    ]


def largest(vehicles: Iterable[Mapping[str, Any]]) -> Size:
    """A scenario has one matrix, so it keeps to the roads that all of its vehicles may use."""
    car, vehicles = Size(), list(vehicles)
    return Size(
        *(
            round(max((vehicle.get(field) or usual for vehicle in vehicles), default=usual), 2)
            for field, usual in car._asdict().items()
        )
    )


def check_count(places: int) -> None:
    if places > limits.MAX_MATRIX_PLACES:
        raise InputError(
            f"The scenario has {places:,} places, and distances by road are limited to "
            f"{limits.MAX_MATRIX_PLACES:,}. Split it, or plan it with straight lines."
        )


def road_matrix(
    places: Sequence[Located], router: Router, *, time_factor: float = 1, box: Box | None = None
) -> RoadMatrix:
    """`box` is what the router's map covers, if that is known."""
    check_count(len(places))
    points = list(dict.fromkeys(place.point for place in places))
    index = {point: number for number, point in enumerate(points)}
    rows = np.array([index[place.point] for place in places], dtype=int)
    legs = _legs(router, points)
    km, minutes, to_road_m = legs.km[np.ix_(rows, rows)], legs.minutes[np.ix_(rows, rows)], legs.to_road_m[rows]
    minutes *= time_factor

    outside = np.array([box is not None and not box.widened(FAR_M / 1000).holds(place.point) for place in places], bool)
    lost = outside | (to_road_m > TOO_FAR_M)
    for table in (km, minutes):
        table[lost, :] = table[:, lost] = np.nan
        table[rows[:, None] == rows] = 0

    depots = np.array([place.section == "depots" for place in places], bool) & ~lost
    reachable, leavable = ~np.isnan(km[depots]).all(axis=0), ~np.isnan(km[:, depots]).all(axis=1)
    stranded = _stranded(km, depots, lost)
    remedy = "Move the depot" if (stranded == depots).all() else "Move it"
    remarks = []
    for number, place in enumerate(places):
        away = _distance(to_road_m[number])
        if outside[number]:
            swapped = box is not None and box.holds(Point(place.point.lon, place.point.lat))
            advice = "Its latitude and longitude seem to be swapped." if swapped else "Move it, or use a larger region."
            fault = f"is outside the region, so no road leads to it. {advice}"
        elif lost[number]:
            fault = f"is {away} from the nearest road on the map, too far to be served. Move it to its entrance."
        elif stranded[number]:
            fault = "is cut off: the map has no road from it to most other places and back. Move it to another street."
        elif depots.any() and not (reachable[number] and leavable[number]):
            way = "from it back to a depot" if reachable[number] else "to it from a depot"
            fault = f"is cut off: no road on the map leads {way}. {remedy}, or use a larger region."
        elif to_road_m[number] > FAR_M:
            fault = f"is {away} from the nearest road that vehicles can reach. Distances are measured to that road."
        else:
            continue
        reached = not (lost[number] or stranded[number]) and bool(reachable[number] and leavable[number])
        remarks.append(Remark(place, fault, reached))
    return RoadMatrix([place.id for place in places], km, minutes, remarks)


def _stranded(km: Floats, depots: _Mask, lost: _Mask) -> _Mask:
    """The depots that are themselves at fault. An island may have its own, if another serves the mainland."""
    if not depots.any():
        return depots
    linked = ~np.isnan(km) & ~np.isnan(km.T) & ~lost
    sizes = linked.sum(axis=1)
    most_are_served = (linked[sizes.argmax()] & depots).any()
    has_others = (linked & ~depots).any(axis=1)
    stranded: _Mask = depots & (sizes < sizes.max()) & ~(most_are_served & has_others)
    return stranded


def _distance(metres: float) -> str:
    return f"{round(metres, -1):.0f} m" if metres < 995 else f"{metres / 1000:,.1f} km"


def _with_nulls(table: Floats) -> list[list[float | None]]:
    cells: list[list[float | None]] = table.tolist()
    for row, column in np.argwhere(np.isnan(table)).tolist():
        cells[row][column] = None
    return cells


class _Known(NamedTuple):
    router: str
    since: float
    rows: dict[Point, int]
    legs: Legs


_known: list[_Known] = []  # The one used last comes last.
_lock = threading.Lock()


def _legs(router: Router, points: list[Point]) -> Legs:
    """After an edit, the router is asked only about the points that are new."""
    size, since = len(points), time.monotonic()
    with _lock:
        fresh = [each for each in _known if each.router == router.name and since - each.since < _REMEMBERED_SECONDS]
    best = max(fresh, key=lambda each: sum(point in each.rows for point in points), default=None)
    old = [number for number, point in enumerate(points) if best and point in best.rows]
    new = [number for number, point in enumerate(points) if not (best and point in best.rows)]
    legs = Legs(np.empty((size, size)), np.empty((size, size)), np.empty(size))
    if new:
        new_points = [points[number] for number in new]
        legs.km[new], legs.minutes[new], legs.to_road_m[new] = router.table(new_points, points)
    if best and old:
        since, rows = best.since, [best.rows[points[number]] for number in old]
        legs.km[np.ix_(old, old)] = best.legs.km[np.ix_(rows, rows)]
        legs.minutes[np.ix_(old, old)] = best.legs.minutes[np.ix_(rows, rows)]
        legs.to_road_m[old] = best.legs.to_road_m[rows]
        if new:
            to_new = router.table([points[number] for number in old], new_points)
            legs.km[np.ix_(old, new)], legs.minutes[np.ix_(old, new)] = to_new.km, to_new.minutes
    if new:
        with _lock:
            _known.append(_Known(router.name, since, {point: row for row, point in enumerate(points)}, legs))
            while len(_known) > _TABLES_REMEMBERED or sum(each.legs.km.size for each in _known) > _CELLS_REMEMBERED:
                del _known[0]
    return legs
