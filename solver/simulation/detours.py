"""The chargers that a driver would think of on a leg, for when the planned ones will not do."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.model import VehicleType, World, charge_curve, may_use
from solver.model.travel import Floats
from solver.simulation.network import Site

_TYPICAL_CHARGE = (0.2, 0.45)  # from and to, as shares of the battery


class Detour(NamedTuple):
    """A leg by way of a charger, in free traffic. `extra_min` is the longer drive and a typical charge there."""

    site: Site
    in_km: float
    in_min: float
    out_km: float
    out_min: float
    extra_min: float


class Detours:
    """For each leg, the `quickest` chargers to go by, and the `nearest` to its start, which a low battery reaches."""

    def __init__(self, world: World, sites: Iterable[Site], quickest: int, nearest: int) -> None:
        self._world, self._quickest, self._nearest = world, quickest, nearest
        self._sites = [site for site in sites if site.charger.availability > 0]
        self._legs: dict[tuple[str, bool], Floats] = {}
        self._plugged_min: dict[str, Floats] = {}

    def on(self, vehicle: VehicleType, origin: str, destination: str | None) -> list[Detour]:
        """Those that fit the vehicle and have roads, quickest first. With no `destination`, the route ends there."""
        if not self._sites:
            return []
        there = self._between(origin, outward=True)
        onward = np.zeros_like(there) if destination is None else self._between(destination, outward=False)
        total_min = there[1] + onward[1] + self._typical_min(vehicle)
        usable = np.flatnonzero(np.isfinite(total_min))
        quickest = usable[total_min[usable].argsort(kind="stable")[: self._quickest]]
        nearest = usable[there[0, usable].argsort(kind="stable")[: self._nearest]]
        chosen = sorted({*quickest.tolist(), *nearest.tolist()}, key=lambda index: (total_min[index], index))
        direct_min = 0.0 if destination is None else self._world.travel.leg(origin, destination)[1]
        extra_min = total_min - (direct_min if np.isfinite(direct_min) else 0.0)
        figures = np.vstack([there, onward, extra_min])[:, chosen].T.tolist()
        return [Detour(self._sites[index], *row) for index, row in zip(chosen, figures, strict=True)]

    def _between(self, place: str, *, outward: bool) -> Floats:
        """Kilometres and minutes from this place to every site, or from every site to it."""
        if (place, outward) not in self._legs:
            leg = self._world.travel.leg
            legs = [leg(place, site.station.id) if outward else leg(site.station.id, place) for site in self._sites]
            self._legs[place, outward] = np.array(legs).T
        return self._legs[place, outward]

    def _typical_min(self, vehicle: VehicleType) -> Floats:
        if vehicle.id not in self._plugged_min:
            levels = [share * vehicle.battery_kwh for share in _TYPICAL_CHARGE]
            by_kind = {
                kind.id: kind.setup_min + charge_curve(vehicle, kind).minutes_between(*levels)
                for kind in self._world.scenario.charger_types
                if may_use(vehicle, kind)
            }
            self._plugged_min[vehicle.id] = np.array([by_kind.get(site.kind.id, np.inf) for site in self._sites])
        return self._plugged_min[vehicle.id]
