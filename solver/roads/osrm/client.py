"""Asking an OSRM server, the embedded one or a user's own."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np
import requests

from solver.model import InputError
from solver.model.travel import Floats
from solver.roads.earth import Point

DEFAULT_TABLE_LIMIT = 100  # osrm-routed's own.
_ROUTE_POINTS = 50
_TIMEOUT_SECONDS = (5, 120)


class RouterError(InputError):
    """The router gave no usable answer."""


class _TooBigError(RouterError):
    pass


class Legs(NamedTuple):
    """From each origin (a row) to each destination. NaN means that there is no road."""

    km: Floats
    minutes: Floats
    to_road_m: Floats  # From each origin to the road on which OSRM put it.


class Way(NamedTuple):
    km: float
    line: list[list[float]]  # Longitude, then latitude.


class Router:
    def __init__(self, name: str, address: Callable[[], str], *, table_limit: int, embedded: bool = False) -> None:
        """Routers of one `name` give the same answers."""
        self.name, self.embedded = name, embedded
        self._address, self._table_limit = address, table_limit

    @classmethod
    def at(cls, url: str, table_limit: int = DEFAULT_TABLE_LIMIT) -> "Router":
        return cls(url, lambda: url.rstrip("/"), table_limit=table_limit)

    def table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        """In blocks within the server's limit, which is lowered if the server says so."""
        while True:
            try:
                return self._table(origins, destinations)
            except _TooBigError:
                if self._table_limit <= 2:
                    raise
                self._table_limit //= 2

    def _table(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        shape, step = (len(origins), len(destinations)), self._table_limit
        legs = Legs(np.empty(shape), np.empty(shape), np.zeros(len(origins)))
        for top in range(0, shape[0], step):
            for left in range(0, shape[1], step):
                rows, columns = slice(top, top + step), slice(left, left + step)
                block = self._block(origins[rows], destinations[columns])
                legs.km[rows, columns], legs.minutes[rows, columns] = block.km, block.minutes
                legs.to_road_m[rows] = np.maximum(legs.to_road_m[rows], block.to_road_m)
        return legs

    def _block(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        index = {point: str(number) for number, point in enumerate(dict.fromkeys([*origins, *destinations]))}
        points = list(index) * (2 if len(index) == 1 else 1)  # OSRM wants two at least.
        sources, targets = (";".join(index[point] for point in each) for each in (origins, destinations))
        answer = self._ask("table", points, f"annotations=distance,duration&sources={sources}&destinations={targets}")
        try:
            shape = (len(origins), len(destinations))
            metres, seconds = (np.array(answer[key], dtype=float).reshape(shape) for key in ("distances", "durations"))
            to_road_m = np.array([source["distance"] for source in answer["sources"]], dtype=float).reshape(shape[0])
        except (KeyError, TypeError, ValueError):
            raise self._error("did not answer with a table of distances and times") from None
        no_road = ~(np.isfinite(metres) & np.isfinite(seconds))
        metres[no_road] = seconds[no_road] = np.nan
        # Between two points on one short stretch, OSRM's figures can fall just below zero.
        return Legs(np.maximum(metres, 0) / 1000, np.maximum(seconds, 0) / 60, to_road_m)

    def ways(self, points: Sequence[Point]) -> list[Way | None]:
        """The road from each point to the next, or None where there is none."""
        if len(points) > _ROUTE_POINTS:
            return self.ways(points[:_ROUTE_POINTS]) + self.ways(points[_ROUTE_POINTS - 1 :])
        if len(points) < 2:
            return []
        # The table lets a vehicle turn round at a stop, so the drawn route must too.
        answer = self._ask("route", points, "steps=true&geometries=geojson&overview=false&continue_straight=false")
        if answer["code"] != "Ok":
            middle = len(points) // 2
            return [None] if len(points) == 2 else self.ways(points[: middle + 1]) + self.ways(points[middle:])
        try:
            legs = zip(answer["routes"][0]["legs"], points[1:], strict=True)
            return [Way(leg["distance"] / 1000, _line(leg["steps"])) for leg, _ in legs]
        except (LookupError, TypeError, ValueError):
            raise self._error("did not answer with a route") from None

    def _ask(self, service: str, points: Sequence[Point], query: str) -> dict[str, Any]:
        path = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in points)
        response = self._get(f"/{service}/v1/driving/{path}?generate_hints=false&{query}", again=self.embedded)
        try:
            answer = response.json()
            code = answer["code"]
        except (ValueError, KeyError, TypeError):
            answer, code = {}, f"HTTP status {response.status_code}"
        if code == "TooBig" or response.status_code in (413, 414, 431):
            raise _TooBigError(str(self._error("refuses even the smallest request as too big")))
        if code != "Ok" and not (service == "route" and code in ("NoRoute", "NoSegment")):
            raise self._error(f"gave an answer that cannot be used ({str(answer.get('message', code))[:200]})")
        return dict(answer)

    def _get(self, path: str, *, again: bool) -> requests.Response:
        with requests.Session() as session:
            session.trust_env = not self.embedded  # A proxy must not come between us and loopback.
            try:
                headers = {"Accept-Encoding": "identity"} if self.embedded else {}
                return session.get(
                    self._address() + path, headers=headers, timeout=_TIMEOUT_SECONDS, allow_redirects=False
                )
            except requests.RequestException as error:
                if again and not isinstance(error, requests.Timeout):
                    return self._get(path, again=False)
                raise self._error("does not answer") from error

    def _error(self, fault: str) -> RouterError:
        where = "" if self.embedded else f" at {urlsplit(self.name).netloc.rpartition('@')[2]}"
        advice = "Try again, or prepare the region again" if self.embedded else "Check that server and EVRP_OSRM_URL"
        return RouterError(f"The road router{where} {fault}, so there are no distances by road. {advice}.")


def _line(steps: list[dict[str, Any]]) -> list[list[float]]:
    points = [[float(lon), float(lat)] for step in steps for lon, lat in step["geometry"]["coordinates"]]
    return [point for number, point in enumerate(points) if not number or point != points[number - 1]]
