"""A driver's own decisions about charging: how much, where instead of a planned stop, and where besides."""

import math
from collections.abc import Callable
from typing import NamedTuple

from solver.model import Stepper, VehicleType
from solver.model.tolerances import TOLERANCE_KWH
from solver.simulation.detours import Detour
from solver.simulation.itinerary import Call, Fleet, last_resort_kwh
from solver.simulation.network import Site


class Option(NamedTuple):
    """Charging by `detour` on the leg that leads to `call`."""

    shortfall_kwh: float  # how far the battery would fall below the level that the driver wants to keep
    minutes: float  # the less the better
    detour: Detour
    call: Call
    level_kwh: float


def level_to_last(vehicle: VehicleType, site: Site, level_kwh: float, needed_kwh: float, floor_kwh: float) -> float:
    """At least `level_kwh`; more to keep `floor_kwh` after using `needed_kwh`; past `max_soc` only as a last resort."""
    if site.kind.swap:
        return max(level_kwh, vehicle.max_kwh)
    wanted_kwh = max(
        min(vehicle.max_kwh, needed_kwh + floor_kwh), min(vehicle.battery_kwh, needed_kwh + last_resort_kwh(vehicle))
    )
    return wanted_kwh if wanted_kwh > level_kwh + TOLERANCE_KWH else level_kwh


def instead_of(fleet: Fleet, van: Stepper, call: Call, following: Call, works: Callable[[Site], bool]) -> Option | None:
    """At a planned charging stop: the other charger that dips least into the reserve, and then the quickest."""
    vehicle, options = van.vehicle, []
    for detour in fleet.detours(vehicle, following):
        if detour.site is call.site or not _in_reach(van, detour, 0.0, van.minute, works):
            continue
        site, arrival_kwh = detour.site, van.kwh - detour.in_km * van.kwh_per_km
        # Enough to reach the next stop with the level that the plan has there.
        extra_kwh = (detour.out_km - following.planned.km) * van.kwh_per_km
        wanted_kwh = vehicle.max_kwh if van.rules.charging == "full" else call.planned.leave_kwh + extra_kwh
        needed_kwh = extra_kwh + call.onward_km * van.kwh_per_km
        level_kwh = max(arrival_kwh, min(wanted_kwh, vehicle.max_kwh))
        level_kwh = level_to_last(vehicle, site, level_kwh, needed_kwh, call.onward_floor_kwh)
        shortfall_kwh = max(0.0, van.min_kwh - min(arrival_kwh, level_kwh - needed_kwh) - TOLERANCE_KWH)
        twin = van.copy()
        twin.drive(site.station)
        ready_at = next_stop_at(twin, site, site.usual_wait_min(twin.join()), level_kwh, following)
        options.append(Option(shortfall_kwh, ready_at, detour, following, level_kwh))
    return min(options, key=lambda option: option[:2], default=None)


def next_stop_at(twin: Stepper, site: Site, wait_min: float, level_kwh: float, following: Call) -> float:
    """When a vehicle that has joined this queue would reach the next stop. It moves `twin` on."""
    twin.plug_in(site.kind.id, max(0.0, level_kwh - twin.kwh), wait_min)
    twin.unplug()
    if following.place:
        twin.drive(following.place)
    return twin.minute


def besides(fleet: Fleet, van: Stepper, calls: tuple[Call, ...], works: Callable[[Site], bool]) -> Option | None:
    """For a battery that will not last to the next planned charge: the quickest extra stop on the way that cures it.

    `calls` are those still to be made. If no stop cures it, the one that helps most; if none helps, None.
    """
    vehicle, first, last_kwh = van.vehicle, calls[0], last_resort_kwh(van.vehicle)
    behind_min = van.free_at - (first.planned.arrive - first.planned.drive_min)
    best, rank = None, (last_kwh - van.kwh + first.ahead_km * van.kwh_per_km - TOLERANCE_KWH, -math.inf)
    for call in calls:
        leaves = call.planned.arrive - call.planned.drive_min + behind_min
        for detour in fleet.detours(vehicle, call):
            if rank <= (0.0, detour.extra_min):
                break
            if not _in_reach(van, detour, first.ahead_km - call.ahead_km, leaves, works):
                continue
            site, arrives = detour.site, leaves + detour.in_min
            arrival_kwh = van.kwh - (first.ahead_km - call.ahead_km + detour.in_km) * van.kwh_per_km
            needed_kwh = (detour.out_km + call.ahead_km - call.planned.km) * van.kwh_per_km
            level_kwh = max(arrival_kwh, vehicle.max_kwh if van.rules.charging == "full" else 0.0)
            floor_kwh = van.min_kwh if call.site else call.onward_floor_kwh
            level_kwh = level_to_last(vehicle, site, level_kwh, needed_kwh, floor_kwh)
            shortfall_kwh = max(0.0, last_kwh - min(arrival_kwh, level_kwh - needed_kwh) - TOLERANCE_KWH)
            joins = max(arrives, site.station.opens)
            minutes = detour.extra_min + joins - arrives + site.usual_wait_min(joins)
            if level_kwh > arrival_kwh and (shortfall_kwh, minutes) < rank:
                best, rank = Option(shortfall_kwh, minutes, detour, call, level_kwh), (shortfall_kwh, minutes)
        if call.site:
            break
    return best


def _in_reach(van: Stepper, detour: Detour, before_km: float, leaves: float, works: Callable[[Site], bool]) -> bool:
    """Whether the charger can be reached, on the reserve if need be, and then is open and works."""
    return (
        (before_km + detour.in_km) * van.kwh_per_km <= van.kwh + TOLERANCE_KWH
        and detour.site.is_open(leaves + van.world.travel.driving_min(leaves, detour.in_min))
        and works(detour.site)
    )
