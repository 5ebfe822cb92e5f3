"""Where a driver goes when the planned charger is dead, closed or crowded."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver.model import Evaluator, VehicleType, Visit, charge_curve
from solver.model.evaluation import TOLERANCE_KWH
from solver.simulation.network import Site


class Option(NamedTuple):
    """Charging at `site` in place of a planned stop."""

    site: Site
    km: float
    drive_min: float
    level_kwh: float
    shortfall_kwh: float  # how far the battery would dip into its reserve, before or after
    ready_at: float  # expected arrival at the route's next stop

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall_kwh, self.ready_at


def plugged_min(vehicle: VehicleType, site: Site, from_kwh: float, to_kwh: float) -> float:
    """How long a vehicle holds the plug."""
    return site.kind.setup_min + max(0.0, charge_curve(vehicle, site.kind).minutes_between(from_kwh, to_kwh))


def options(
    world: Evaluator,
    sites: Iterable[Site],
    vehicle: VehicleType,
    visit: Visit,
    following: Visit,
    onward_km: float,
    kwh_per_km: float,
) -> Iterator[Option]:
    """The other chargers that a driver can reach while they are open, on the reserve if need be.

    `visit` is the planned stop, with the time and the battery level at which the driver really arrived.
    """
    leg, fills_up = world.travel.leg, world.scenario.rules.charging == "full"
    for site in sites:
        if site.key == (visit.place, visit.charger):
            continue
        station = site.station
        km, drive_min = (0.0, 0.0) if station.id == visit.place else leg(visit.place, station.id)
        arrival_kwh = visit.arrive_kwh - km * kwh_per_km
        if arrival_kwh < -TOLERANCE_KWH or not site.is_open(visit.arrive + drive_min):
            continue
        next_km, next_min = leg(station.id, following.place)
        # Enough to reach the next stop with the level that the plan has there.
        extra_kwh = (next_km - following.km) * kwh_per_km
        wanted_kwh = vehicle.max_kwh if fills_up or site.kind.swap else visit.leave_kwh + extra_kwh
        level_kwh = max(arrival_kwh, min(wanted_kwh, vehicle.max_kwh))
        lowest_kwh = min(arrival_kwh, level_kwh - extra_kwh - onward_km * vehicle.kwh_per_km)
        shortfall_kwh = max(0.0, vehicle.min_kwh - lowest_kwh - TOLERANCE_KWH)
        joins = max(visit.arrive + drive_min, station.opens)
        leaves = joins + site.usual_wait_min(joins) + plugged_min(vehicle, site, arrival_kwh, level_kwh)
        yield Option(site, km, drive_min, level_kwh, shortfall_kwh, leaves + next_min)
