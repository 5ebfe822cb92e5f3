"""A greedy construction that fills one route after another."""

import time
from collections.abc import Sequence

from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, Route, Scenario, Unserved, required_kwh
from solver.search.settings import Progress, ProgressCallback, SearchResult, SearchSettings, StopFlag


def charge_sequence(world: Evaluator, vehicle_type: str, customers: Sequence[str]) -> Route | None:
    vehicle, leg = world.vehicle_types[vehicle_type], world.travel.leg
    stops: list[CustomerStop | ChargingStop] = []
    here, kwh = vehicle.depot, vehicle.start_kwh
    for there in [*customers, vehicle.depot]:
        onward = min((leg(there, name)[0] for name in world.stations), default=0) if there != vehicle.depot else 0
        if kwh - (leg(here, there)[0] + onward) * vehicle.kwh_per_km < vehicle.min_kwh:
            near = [key for key in world.chargers if kwh - leg(here, key[0])[0] * vehicle.kwh_per_km >= vehicle.min_kwh]
            if near:
                station, kind = min(near, key=lambda key: leg(here, key[0])[0] + 1.1 * leg(key[0], there)[0])
                kwh -= leg(here, station)[0] * vehicle.kwh_per_km
                amount = required_kwh(world.scenario.rules, vehicle, world.charger_types[kind], kwh)
                amount = vehicle.max_kwh - kwh if amount is None else amount
                stops.append(ChargingStop(station=station, charger=kind, kwh=amount))
                here, kwh = station, kwh + amount
        kwh -= leg(here, there)[0] * vehicle.kwh_per_km
        here = there
        stops.append(CustomerStop(customer=there))
    route = Route(vehicle_type=vehicle_type, depart=world.earliest_departure(vehicle), stops=tuple(stops[:-1]))
    return None if world.route(route).violations else route


def search(
    scenario: Scenario, settings: SearchSettings, progress: ProgressCallback | None = None, stop: StopFlag | None = None
) -> SearchResult:
    world, began = Evaluator(scenario, settings.waits), time.monotonic()
    routes = [settings.start.routes[index] for index in settings.locked] if settings.start else []
    taken = {name for route in routes for name in route.customers}
    left = sorted((row for row in scenario.customers if row.id not in taken), key=lambda row: row.closes or 1e9)
    for vehicle in scenario.vehicle_types:
        while left and (vehicle.count is None or sum(r.vehicle_type == vehicle.id for r in routes) < vehicle.count):
            best = None
            for customer in left[:40]:
                route = charge_sequence(world, vehicle.id, [*(best.customers if best else ()), customer.id])
                if route and (best is None or world.route(route).late_min == 0):
                    best = route
                    left.remove(customer)
            if best is None:
                break
            routes.append(best)
    plan = Plan(routes=tuple(routes), unserved=tuple(Unserved(customer=row.id) for row in left))
    plan = plan.replace(cost=world.plan(plan).cost)
    if progress:
        progress(
            Progress("Improving the plan", 1.0, time.monotonic() - began, 1, plan.cost, len(routes), len(left), plan)
        )
    return SearchResult(plan, 1, lambda most: routes[:most])
