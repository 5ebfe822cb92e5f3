"""Warnings about the fleet and its working day."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from solver.diagnosis.findings import Finding
from solver.model import Customer, Scenario, VehicleType, World, clock_time, may_serve, may_use

_NEXT_DOOR_KM = 0.15
_UNLIKELY_FACTOR = 8
_LOADS = (
    ("capacity", "demand", "need"),
    ("capacity", "pickup", "send back"),
    ("volume_capacity", "volume", "need a volume of"),
    ("volume_capacity", "pickup_volume", "send back a volume of"),
)


def fleet_too_small(scenario: Scenario) -> Iterator[Finding]:
    """Sums that no plan can get round: for all required orders, and for those that need the same skills."""
    world = World(scenario, waits={})
    fleet = [vehicle for vehicle in scenario.vehicle_types if vehicle.count != 0]
    required = [customer for customer in scenario.customers if customer.skip_cost is None]
    row_id = scenario.vehicle_types[0].id if len(scenario.vehicle_types) == 1 else None
    messages = list(_shortfalls(world, required, fleet, "Customers", "the whole fleet"))
    if not messages:
        needing = defaultdict(list)
        for customer in required:
            for need in set(customer.needs):
                needing[need].append(customer)
        for need, customers in sorted(needing.items()):
            if able := [row for row in fleet if may_serve(row, customers[0].replace(needs=(need,)))]:
                messages += _shortfalls(world, customers, able, f'Orders that ask for "{need}"', "the fleet with it")
    yield from (Finding("fleet", message, "vehicle_types", row_id) for message in messages)


def _shortfalls(
    world: World, customers: Sequence[Customer], fleet: Sequence[VehicleType], who: str, whose: str
) -> Iterator[str]:
    for limit, load, verb in _LOADS:
        wanted = math.fsum(getattr(customer, load) for customer in customers)
        room = sum(_product(row.count, row.max_trips, getattr(row, limit)) for row in fleet)
        if wanted > room + 1e-6:
            message = f"{who} {verb} {wanted:,.10g} in all, and {whose} carries {room:,.10g}."
            yield f"{message} Add vehicles, capacity or trips."
    service_min = math.fsum(customer.service_min for customer in customers)
    working_min = sum(_product(row.count, _longest_day_min(world, row)) for row in fleet)
    if service_min > working_min + 1e-6:
        message = f"{who} take {service_min / 60:,.1f} h of service alone, and {whose} works {working_min / 60:,.1f} h."
        yield f"{message} Add vehicles or lengthen the day."


def _product(*limits: float | None) -> float:
    """None is no limit."""
    return 0.0 if 0 in limits else math.prod(math.inf if limit is None else limit for limit in limits)


def _hard_end(world: World, vehicle: VehicleType) -> float:
    due = world.due_back(vehicle)
    return math.inf if due is None or world.overtime_cost_per_min(vehicle) is not None else due


def _longest_day_min(world: World, vehicle: VehicleType) -> float:
    day_min = max(0.0, _hard_end(world, vehicle) - world.earliest_departure(vehicle))
    return day_min if vehicle.max_route_min is None else min(day_min, vehicle.max_route_min)


def odd_settings(scenario: Scenario) -> Iterator[Finding]:
    """Settings of the working day that cannot have the effect that they were given for."""
    world = World(scenario, waits={})
    for vehicle in scenario.vehicle_types:
        if vehicle.count != 0:
            for message in (*_break(world, vehicle), *_charging(world, vehicle), *_end(vehicle)):
                yield Finding("day", message, "vehicle_types", vehicle.id)
    yield from _nearly_at_the_depot(world)
    if (factor := max(world.travel.factors)) > _UNLIKELY_FACTOR:
        message = f"In the rush hours, driving takes {factor:g} times as long. For 30% longer, the factor is 1.3."
        yield Finding("traffic", message, "travel")


def _break(world: World, vehicle: VehicleType) -> Iterator[str]:
    if not vehicle.break_min or vehicle.break_closes is None or vehicle.start is not None:
        return
    latest, first, end = vehicle.break_closes, world.earliest_departure(vehicle), _hard_end(world, vehicle)
    never = "No break is ever planned"
    if latest <= first:
        yield f"{never}: it must begin by {clock_time(latest)}, and the day begins at {clock_time(first)}."
    elif latest >= end:
        yield f"{never}: it may wait until {clock_time(latest)}, and the day ends at {clock_time(end)}."
    elif vehicle.break_opens + vehicle.break_min > end:
        yield f"The break cannot be over by {clock_time(end)}, so no route can run past {clock_time(latest)}."


def _charging(world: World, vehicle: VehicleType) -> Iterator[str]:
    offered = [world.charger_types[name] for name in dict.fromkeys(kind for _, kind in world.chargers)]
    if vehicle.kwh_per_km and offered and not any(may_use(vehicle, kind) for kind in offered):
        theirs = ", ".join(sorted({connector for kind in offered for connector in kind.connectors or ()}))
        own = ", ".join(vehicle.connectors or ()) or "no connector"
        yield f"It fits none of the chargers: it has {own}, and they have {theirs or 'none'}. Check the spelling."


def _end(vehicle: VehicleType) -> Iterator[str]:
    if vehicle.end_kwh > max(vehicle.max_kwh, vehicle.start_kwh):
        yield f"It must end with {vehicle.end_soc:.0%}, but never charges past {vehicle.max_soc:.0%}."
    if vehicle.end_depot is not None and not vehicle.returns:
        yield "Its end depot has no effect, since its routes end at their last stop."


def _nearly_at_the_depot(world: World) -> Iterator[Finding]:
    scenario = world.scenario
    depots = sorted({vehicle.depot for vehicle in scenario.vehicle_types if vehicle.max_trips != 1})
    own = [row for row in scenario.stations if any(charger.queue is None for charger in row.chargers)]
    if not (scenario.rules.charge_during_work and depots and own):
        return
    km, minutes = world.travel.matrices([station.id for station in own], depots)
    for column, depot in enumerate(depots):
        nearest = int(np.lexsort((minutes[:, column], km[:, column]))[0])
        if km[nearest, column] <= _NEXT_DOOR_KM and (km[nearest, column] or minutes[nearest, column]):
            message = (
                f"It is a drive of {1000 * km[nearest, column]:.0f} m from {world.depots[depot].label}, so vehicles do "
                "not charge here while they reload. If it is the depot's charger, give it the depot's position."
            )
            yield Finding("day", message, "stations", own[nearest].id)
