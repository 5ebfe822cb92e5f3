"""Cautious stand-ins for a scenario, which lead the ordinary search to routes with room for long queues."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from solver.model import Evaluator, QueueProfile, Scenario, charge_curve
from solver.model.waits import WaitCurve, WaitTables, occupancy, on_one_thread
from solver.on_time.kernels import Floats
from solver.simulation.network import ChargerKey, Site

_STEP_MIN = 10
_WAITS_MIN = np.append(0.0, np.geomspace(1.0, 1440.0, 160))


def padded_waits(world: Evaluator, sites: Mapping[ChargerKey, Site], risks: Mapping[ChargerKey, float]) -> WaitTables:
    """At each charger and minute, the delay that is exceeded with that charger's risk; at least the planned wait."""
    waits = {}
    for key, risk in risks.items():
        site = sites[key]
        tail, availability = _tail(site), site.charger.availability
        if availability < 1:
            tail = availability * tail + (1 - availability) * _tail_of_diverting(world, sites, site)
        if tail[:, 0].max() <= risk:
            if key in world.waits:
                waits[key] = world.waits[key]
            continue
        quantiles = [np.interp(-risk, -chances, _WAITS_MIN) if chances[0] > risk else 0.0 for chances in tail]
        day = np.arange(site.day_minutes)
        by_minute = np.interp(day, day[::_STEP_MIN], quantiles, period=site.day_minutes)
        planned = world.waits[key].by_minute if key in world.waits else 0.0
        waits[key] = WaitCurve.from_minutes(np.maximum(by_minute, planned))
    return waits


def _tail(site: Site) -> Floats:
    """`[time, w]` is the chance of waiting longer than `_WAITS_MIN[w]`, for arrivals `_STEP_MIN` apart."""
    if site.profile is None or site.charger.plugs is None:
        return np.zeros((len(range(0, site.day_minutes, _STEP_MIN)), len(_WAITS_MIN)))
    return _queue_tail(site.profile, site.charger.plugs, site.day_minutes)


@lru_cache(maxsize=256)
@on_one_thread
def _queue_tail(profile: QueueProfile, plugs: int, day_minutes: int) -> Floats:
    """With plugs + k or more present, an arrival still waits after k sessions have ended, and those end as Poisson."""
    at_least = occupancy(profile, plugs, day_minutes)[::_STEP_MIN, ::-1].cumsum(axis=1)[:, ::-1][:, plugs:]
    ended = np.arange(at_least.shape[1])[:, None]
    mean_ended = np.maximum(_WAITS_MIN * plugs / profile.mean_service_min, 1e-12)
    log_factorial = np.log(np.maximum(ended, 1)).cumsum(axis=0)
    tail: Floats = at_least @ np.exp(ended * np.log(mean_ended) - mean_ended - log_factorial)
    return tail


def _tail_of_diverting(world: Evaluator, sites: Mapping[ChargerKey, Site], site: Site) -> Floats:
    """Roughly: the drive to the nearest other charger, half of it back, and the queue there."""
    others = [other for other in sites.values() if other is not site and other.charger.build_cost is None]
    if not others:
        return np.ones_like(_tail(site))
    minutes = world.travel.matrices([site.station.id], [other.station.id for other in others])[1][0]
    left_min = _WAITS_MIN - 1.5 * minutes.min()
    columns = np.maximum(0, np.searchsorted(_WAITS_MIN, left_min, side="right") - 1)
    return np.where(left_min < 0, 1.0, _tail(others[int(minutes.argmin())])[:, columns])


def cautious_scenario(scenario: Scenario, late_cost_per_min: float | None, wage_share: float) -> Scenario:
    """The scenario in which to plan with padded waits, with one price for lateness everywhere.

    Padding is time that drivers seldom really spend, so only `wage_share` of wages and overtime is paid by the
    clock; the rest of the wages is moved to the kilometres and kWh that take that time.
    """
    customers = [row.replace(late_cost_per_min=late_cost_per_min) for row in scenario.customers]
    depots = [
        row.replace(late_cost_per_min=row.late_cost_per_min and wage_share * row.late_cost_per_min)
        for row in scenario.depots
    ]
    moved = 1 - wage_share
    vehicles = [
        vehicle.replace(
            cost_per_hour=wage_share * vehicle.cost_per_hour,
            cost_per_km=vehicle.cost_per_km + moved * vehicle.cost_per_hour / scenario.travel.speed_kmh,
        )
        for vehicle in scenario.vehicle_types
    ]
    van = max(scenario.vehicle_types, key=lambda vehicle: vehicle.kwh_per_km > 0)
    per_min = moved * van.cost_per_hour / 60
    surcharge = {
        kind.id: per_min * charge_curve(van, kind).minutes_to(0.7 * van.battery_kwh) / (0.7 * van.battery_kwh)
        for kind in scenario.charger_types
    }
    kinds = {
        kind.id: kind.replace(session_fee=kind.session_fee + per_min * kind.setup_min)
        for kind in scenario.charger_types
    }
    stations = [
        station.replace(
            chargers=tuple(
                one.replace(price_per_kwh=one.price(kinds[one.type]) + surcharge[one.type]) for one in station.chargers
            )
        )
        for station in scenario.stations
    ]
    return scenario.replace(
        depots=tuple(depots),
        customers=tuple(customers),
        vehicle_types=tuple(vehicles),
        charger_types=tuple(kinds.values()),
        stations=tuple(stations),
    )


def with_fleet(scenario: Scenario, used: Mapping[str, int], spare: int) -> Scenario:
    """At most `spare` more of each vehicle type: another vehicle is the easiest cure for lateness, and the dearest."""
    vehicles = []
    for row in scenario.vehicle_types:
        most = used.get(row.id, 0) + spare
        vehicles.append(row.replace(count=most if row.count is None else min(most, row.count)))
    return scenario.replace(vehicle_types=tuple(vehicles))
