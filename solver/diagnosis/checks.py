"""Warnings about a scenario that is valid, but probably not what its author meant."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from solver.diagnosis.day_checks import fleet_too_small, odd_settings
from solver.diagnosis.findings import Finding
from solver.diagnosis.proofs import impossible_customers
from solver.model import QueueProfile, Scenario, Travel, clock_time
from solver.model.travel import EARTH_RADIUS_KM, Floats
from solver.model.waits import overload

_SAMPLED_PLACES = 150
_LINES_PER_KIND = 5
_ORDINARY_BACKLOG_MIN = 90  # A short rush beyond capacity is normal, and plans allow for it.


def check_scenario(scenario: Scenario) -> list[Finding]:
    """Every finding, grouped by kind. Likely causes come before their effects."""
    places = (_swapped, _degrees_as_km, _remote_stations, _matrix_units)
    checks = (*places, _queues, odd_settings, fleet_too_small, _impossible, _costs)
    return [finding for check in checks for finding in check(scenario)]


def warning_lines(scenario: Scenario) -> list[str]:
    """The findings for a terminal: the first few of each kind."""
    lines = []
    for _, group in groupby(check_scenario(scenario), key=lambda finding: finding.kind):
        findings = list(group)
        lines += [str(finding) for finding in findings[:_LINES_PER_KIND]]
        if len(findings) > _LINES_PER_KIND:
            lines[-1] += f" (And {len(findings) - _LINES_PER_KIND:,} more like it.)"
    return lines


def _swapped(scenario: Scenario) -> Iterator[Finding]:
    located = [
        (table, place)
        for table in ("depots", "customers", "stations")
        for place in getattr(scenario, table)
        if place.lat is not None
    ]
    if not located or scenario.travel.metric == "euclidean":
        return
    points = np.array([(place.lat, place.lon) for _, place in located])
    middle = np.quantile(points, 0.5, axis=0, method="lower")
    # Each place belongs with the majority as it is, or only once swapped, or neither way.
    away, mirrored = (_globe_km(either, middle) for either in (points, points[:, ::-1]))
    nearby_km = max(100.0, 5 * float(np.quantile(np.minimum(away, mirrored), 0.75)))
    odd = (away > nearby_km) & (mirrored < nearby_km) & (mirrored < away / 3) & (np.abs(points[:, 1]) <= 90)
    if _uninhabited(*middle) and abs(middle[1]) <= 90 and not _uninhabited(*middle[::-1]):
        odd = (away < nearby_km) & (np.abs(points[:, 1]) <= 90)
        reason = "is in the open sea or near a pole"
    else:
        reason = "is far from the other places, and would be among them the other way round"
    for index in np.flatnonzero(odd):
        table, place = located[index]
        message = f"Latitude and longitude are probably swapped: {place.lat:g}, {place.lon:g} {reason}."
        yield Finding("swapped", message, table, place.id)


def _globe_km(starts: Floats, ends: Floats) -> Floats:
    """The haversine formula, for (lat, lon) along the last axis: also for positions that are no scenario's."""
    starts, ends = np.radians(starts), np.radians(ends)
    half = np.sin((ends - starts) / 2) ** 2
    haversine = half[..., 0] + np.cos(starts[..., 0]) * np.cos(ends[..., 0]) * half[..., 1]
    km: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return km


def _uninhabited(lat: float, lon: float) -> bool:
    """A rough outline of where swapped coordinates land: the poles, and for Europe the western Indian Ocean."""
    if not -56 < lat < 72:
        return True
    if -11 < lat <= 12:
        return 44.5 + 0.85 * max(lat, 0) < lon < 71
    return (12 < lat <= 15 and 51.5 < lon < 71) or (15 < lat < 20 and 58.5 < lon < 70)


def _degrees_as_km(scenario: Scenario) -> Iterator[Finding]:
    if scenario.travel.metric != "euclidean" or len(scenario.places) < 4:
        return
    points = np.array([(place.x, place.y) for place in scenario.places], dtype=float)
    if 0 < np.ptp(points, axis=0).max() < 2 and 10 < np.abs(points).max() <= 180:
        message = "All places are within 2 km of each other, and their x and y look like degrees."
        yield Finding("degrees", f"{message} If they are, enter them as latitude and longitude.", "customers")


def _remote_stations(scenario: Scenario) -> Iterator[Finding]:
    """A vehicle's first charge is within one battery of its depot, unless a matrix offers short cuts."""
    electric = [vehicle for vehicle in scenario.vehicle_types if vehicle.kwh_per_km]
    if (
        not scenario.stations
        or not electric
        or scenario.travel.metric == "matrix"
        or any(van.start for van in electric)
    ):
        return
    travel = Travel(scenario)
    nearest_km = {
        depot: min(travel.leg(depot, station.id)[0] for station in scenario.stations)
        for depot in {vehicle.depot for vehicle in electric}
    }
    if all(nearest_km[van.depot] * van.kwh_per_km > van.start_kwh - van.min_kwh + 1e-6 for van in electric):
        message = f"No vehicle can reach any station: the nearest is {min(nearest_km.values()):,.0f} km from a depot."
        yield Finding("remote", f"{message} Check their positions.", "stations")


def _matrix_units(scenario: Scenario) -> Iterator[Finding]:
    if scenario.travel.metric != "matrix":
        return
    sample = scenario.places[:: math.ceil(len(scenario.places) / _SAMPLED_PLACES)]
    km, minutes = Travel(scenario).matrices([place.id for place in sample])
    legs = (km > 0) & (minutes > 0) & np.isfinite(km)
    if not legs.any():
        return
    typical_km, typical_min = float(np.median(km[legs])), float(np.median(minutes[legs]))
    speed_kmh = float(np.median(60 * km[legs] / minutes[legs]))
    timed = scenario.travel.minutes is not None
    straight = _straight_km(np.array([(place.lat, place.lon, place.x, place.y) for place in sample], dtype=float))
    known = legs & (straight > 0)
    in_metres = (
        (known.any() and np.median(km[known] / straight[known]) > 300)
        or (typical_km > 1000 and (speed_kmh > 200 or not timed))
        or (timed and speed_kmh > 10_000)
    )
    if in_metres:
        speed_kmh /= 1000
        yield Finding(
            "metres", f"The distances are probably in metres: a typical leg is {typical_km:,.0f} km.", "travel"
        )
    if timed and not 2.5 < speed_kmh < 400:
        unit = "seconds" if speed_kmh <= 2.5 else "hours"
        message = f"a typical leg takes {typical_min:,.4g} minutes, at {speed_kmh:,.1f} km/h"
        yield Finding(unit, f"The driving times are probably in {unit}: {message}.", "travel")


def _straight_km(positions: Floats) -> Floats:
    """Between all pairs of rows of (lat, lon, x, y); NaN where a position is missing."""
    globe, plane = positions[:, :2], positions[:, 2:]
    on_globe = _globe_km(globe[:, None], globe[None, :])
    return np.where(np.isnan(on_globe), np.linalg.norm(plane[:, None] - plane[None, :], axis=-1), on_globe)


def _queues(scenario: Scenario) -> Iterator[Finding]:
    rules, profiles = scenario.rules, {profile.id: profile for profile in scenario.queue_profiles}
    rushes = []
    for station in scenario.stations:
        for charger in station.chargers:
            if charger.queue is None or charger.plugs is None:
                continue
            profile = profiles[charger.queue]
            if reason := overload(profile, charger.plugs, rules.wait_model, rules.day_minutes):
                yield Finding("overload", f'Charger "{charger.type}": {reason}', "stations", station.id)
                continue
            if profile.max_waiting is not None:  # Drivers give up, so the queue stays short at any rate.
                continue
            backlog_min, minute = _worst_backlog(profile, charger.plugs, rules.day_minutes)
            if backlog_min > _ORDINARY_BACKLOG_MIN:
                message = (
                    f'Charger "{charger.type}": "{profile.label}" brings more vehicles than the plugs can serve, and '
                    f"by {clock_time(minute)} the queue is over {backlog_min:,.0f} minutes long. Check rates and plugs."
                )
                rushes.append(Finding("rush", message, "stations", station.id))
    yield from rushes


def _worst_backlog(profile: QueueProfile, plugs: int, day_minutes: int) -> tuple[float, int]:
    """The longest wait, and its minute, if vehicles came evenly: a floor under the expected wait."""
    ends = [*(start for start, _ in profile.arrivals_per_hour[1:]), day_minutes]
    steps = list(zip(profile.arrivals_per_hour, ends, strict=True))
    backlog_min, worst = 0.0, (0.0, 0)
    for (start, rate), end in steps * 2:  # The second day inherits what the first left over.
        load = rate * profile.mean_service_min / (60 * plugs)
        backlog_min = max(0.0, backlog_min + (load - 1) * (end - start))
        worst = max(worst, (backlog_min, end))
    return worst


def _impossible(scenario: Scenario) -> Iterator[Finding]:
    for customer_id, reason in impossible_customers(scenario).items():
        yield Finding("impossible", reason.text, "customers", customer_id)


def _costs(scenario: Scenario) -> Iterator[Finding]:
    vehicles = scenario.vehicle_types
    kinds = {kind.id: kind for kind in scenario.charger_types}
    chargers = [charger for station in scenario.stations for charger in station.chargers]
    energy_is_priced = any(depot.price_per_kwh for depot in scenario.depots) or any(
        charger.price(kinds[charger.type]) for charger in chargers
    )
    if any(van.cost_per_km or van.cost_per_hour or (van.kwh_per_km and energy_is_priced) for van in vehicles):
        return
    message = "Distance, time and energy all cost zero, so a long route is as good as a short one."
    row_id = vehicles[0].id if len(vehicles) == 1 else None
    yield Finding("costs", f"{message} Give the vehicles a cost per km or per hour.", "vehicle_types", row_id)
