"""Cautious stand-ins for a scenario, which lead the ordinary search to routes with slack and reserve."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from solver.model import (
    Customer,
    Evaluation,
    Evaluator,
    Route,
    Scenario,
    TravelSettings,
    Variation,
    VehicleType,
    World,
    as_allowed,
    charge_curve,
    charged_levels,
    charged_to,
)
from solver.model.plan import ChargingStop
from solver.model.tolerances import TOLERANCE_KWH
from solver.on_time.sampling import lognormal_at
from solver.simulation.itinerary import last_resort_kwh
from solver.simulation.network import ChargerKey

_TYPICAL_PROGRESS = 0.4  # of a route's stops, since it last waited for a window


class Spread(NamedTuple):
    """The standard deviation of a start of service, for variation in driving and service alone.

    It grows with the root of the stops made. Around a typical stop it is `fixed_min` plus these shares of the
    `driving` and the `service` before it, and there it is `typical_min`.
    """

    typical_min: float
    fixed_min: float
    driving: float
    service: float
    drive_min_per_km: float

    @classmethod
    def of(cls, scenario: Scenario, plan: Evaluation) -> Self:
        variation = scenario.variation or Variation()
        visits = [visit for route in plan.routes for visit in route.visits]
        drives_min = np.array([visit.drive_min for visit in visits])
        services_min = np.array([visit.done - visit.start if visit.kind == "customer" else 0.0 for visit in visits])
        pace = float(drives_min.sum()) / plan.km if plan.km else 0.0
        if not visits or all(customer.closes is None for customer in scenario.customers):
            return cls(0.0, 0.0, 0.0, 0.0, pace)
        stops, drive_min = max(1.0, _TYPICAL_PROGRESS * len(visits) / len(plan.routes)), float(drives_min.mean())
        # The variance that each stop adds on its own, and that the day's traffic adds to all of them together.
        of_drive = float(np.mean((variation.travel * drives_min) ** 2))
        of_service = float(np.mean((variation.service * services_min) ** 2))
        of_day = (stops * variation.travel_day * drive_min) ** 2
        if not (typical_min := math.sqrt(stops * (of_drive + of_service) + of_day)):
            return cls(0.0, 0.0, 0.0, 0.0, pace)
        return cls(
            typical_min=typical_min,
            fixed_min=stops * (of_drive + of_service) / (2 * typical_min),
            driving=(of_drive + 2 * of_day / stops) / (2 * typical_min * (drive_min or 1.0)),
            service=of_service / (2 * typical_min * (float(services_min.mean()) or 1.0)),
            drive_min_per_km=pace,
        )


@dataclass(frozen=True)
class Caution:
    """How much a search allows for. A risk is the chance that a day goes beyond what was allowed for."""

    wait_risks: Mapping[ChargerKey, float]
    delay_risk: float
    battery_risk: float
    wage_share: float  # Padding is time that drivers seldom really spend, so only this share is paid by the clock.
    late_cost_per_min: float | None = None
    reserve_share: float = 0.0  # of the usable battery, kept for finding another charger
    stretches_limits: bool = False  # Hard limits on a route's end hold for planned times, not for cautious ones.
    margins_min: Mapping[str, float] = field(default_factory=dict)  # by customer, in place of the usual margin


def cautious_scenario(scenario: Scenario, spread: Spread, caution: Caution) -> Scenario:
    """Slower drives and visits, earlier deadlines, a smaller battery, and one price for lateness everywhere."""
    score = _score(caution.delay_risk)
    slower, longer = 1 + score * spread.driving, 1 + score * spread.service
    customers = (
        _due_earlier(row, caution.margins_min.get(row.id, score * spread.fixed_min)).replace(
            service_min=longer * row.service_min, late_cost_per_min=caution.late_cost_per_min
        )
        for row in scenario.customers
    )
    stretch = (slower + longer) / 2
    is_soft = all(depot.late_cost_per_min is not None for depot in scenario.depots)
    hard_stretch = stretch if caution.stretches_limits else 1.0
    due_stretch, opens = stretch if is_soft else hard_stretch, {depot.id: depot.opens for depot in scenario.depots}
    depots = (
        row.replace(
            late_cost_per_min=row.late_cost_per_min and caution.wage_share * row.late_cost_per_min,
            closes=_stretched(row.opens, row.closes, due_stretch),
        )
        for row in scenario.depots
    )
    hungry = float(lognormal_at((scenario.variation or Variation()).consumption, _score(caution.battery_risk)))
    vehicles = (
        _with_reserve(row, max(1.0, hungry), caution.reserve_share).replace(
            cost_per_hour=caution.wage_share * row.cost_per_hour / slower,
            cost_per_km=row.cost_per_km + (1 - caution.wage_share) * row.cost_per_hour / 60 * spread.drive_min_per_km,
            shift_end=_stretched(row.shift_start or opens[row.depot], row.shift_end, due_stretch),
            max_route_min=_stretched(0.0, row.max_route_min, hard_stretch),
        )
        for row in scenario.vehicle_types
    )
    return _paying_for_charging_time(scenario, 1 - caution.wage_share).replace(
        travel=_slower(scenario, slower),
        depots=tuple(depots),
        customers=tuple(customers),
        vehicle_types=tuple(vehicles),
    )


def true_routes(world: Evaluator, cautious: World, route: Route) -> Iterator[Route]:
    """A cautious scenario's route, leaving its chargers at the same levels.

    A stop that only the smaller battery needs is left to the driver's judgement, or else kept as it is.
    """
    vehicle, smaller = world.vehicle_types[route.vehicle_type], cautious.vehicle_types[route.vehicle_type]
    if not route.charging_stops or (vehicle.start_kwh, vehicle.max_kwh) == (smaller.start_kwh, smaller.max_kwh):
        yield route
        return
    level = charged_to(world, route, charged_levels(cautious, route))
    needed = tuple(
        stop
        for stop in level.stops
        if not isinstance(stop, ChargingStop) or stop.kwh > TOLERANCE_KWH or stop.takes_break
    )
    if needed == level.stops:
        yield level
        return
    yield as_allowed(world, level.replace(stops=needed))
    yield as_allowed(world, route)


def with_fleet(scenario: Scenario, used: Mapping[str, int], spare: int) -> Scenario:
    """At most `spare` more of each vehicle type: another vehicle is the easiest cure for lateness, and the dearest."""
    vehicles = []
    for row in scenario.vehicle_types:
        most = used.get(row.id, 0) + spare
        vehicles.append(row.replace(count=most if row.count is None else min(most, row.count)))
    return scenario.replace(vehicle_types=tuple(vehicles))


def _score(risk: float) -> float:
    return NormalDist().inv_cdf(1 - min(0.5, max(1e-6, risk)))


def _stretched(begin: float, end: float | None, factor: float) -> float | None:
    return None if end is None else end + (factor - 1) * max(0.0, end - begin)


def _due_earlier(customer: Customer, margin_min: float) -> Customer:
    if customer.closes is None or not margin_min:
        return customer
    closes, closed, reopened = max(0.0, customer.closes - margin_min), [], 0.0
    for shuts, reopens in customer.closed:
        earlier = max(reopened, shuts - max(0.0, margin_min))
        # To wait for a reopening that is in time is no risk, so it must stay in time.
        reopened = min(reopens, closes) if reopens <= customer.closes else reopens
        closed += [(earlier, reopened)] if earlier < reopened else []
    return customer.replace(opens=min(customer.opens, closes), closes=closes, closed=tuple(closed))


def _slower(scenario: Scenario, factor: float) -> TravelSettings:
    travel = scenario.travel
    if factor == 1 or travel.minutes is None or travel.ids is None:
        return travel.replace(speed_kmh=travel.speed_kmh / factor)
    used = {place.id for place in scenario.places}
    rows = (
        tuple(cell and factor * cell for cell in row) if name in used else row
        for name, row in zip(travel.ids, travel.minutes, strict=True)
    )
    return travel.replace(speed_kmh=travel.speed_kmh / factor, minutes=tuple(rows))


def _with_reserve(vehicle: VehicleType, hungry: float, reserve_share: float) -> VehicleType:
    """A battery that plans only such stretches as a driver can make with no extra stop, at `hungry` times the use."""
    lowest, least = vehicle.min_kwh, last_resort_kwh(vehicle)
    start_kwh = min(vehicle.start_kwh, lowest + max(0.0, vehicle.start_kwh - least) / hungry)
    max_kwh = min(vehicle.max_kwh, lowest + (vehicle.battery_kwh - least) / hungry)
    lowest += reserve_share * max(0.0, min(start_kwh, max_kwh) - lowest)
    changes: dict[str, object] = {"min_soc": lowest / vehicle.battery_kwh} if reserve_share else {}
    if max_kwh < vehicle.max_kwh:
        changes |= {"max_soc": max(max_kwh, vehicle.end_kwh) / vehicle.battery_kwh}
    if start_kwh < vehicle.start_kwh or max_kwh < vehicle.max_kwh:
        state = vehicle.start and vehicle.start.replace(kwh=start_kwh)
        changes |= {"state": state} if state else {"start_soc": start_kwh / vehicle.battery_kwh}
    return vehicle.replace(**changes)


def _paying_for_charging_time(scenario: Scenario, wage_share: float) -> Scenario:
    """This share of the wages for the time on a plug, moved into the prices."""
    van = max(scenario.vehicle_types, key=lambda vehicle: vehicle.kwh_per_km > 0)
    per_min = wage_share * van.cost_per_hour / 60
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
    return scenario.replace(charger_types=tuple(kinds.values()), stations=tuple(stations))
