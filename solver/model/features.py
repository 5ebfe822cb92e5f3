"""The rules of the working day by name, and which of them can make a difference in a scenario.

A method that does not know every rule lists those that it covers, and refuses or declines the rest.
"""

from collections.abc import Callable, Collection
from enum import StrEnum

import numpy as np

from solver.model.scenario import Scenario, VehicleType
from solver.model.travel import Travel


class Feature(StrEnum):
    VOLUMES = "volumes"
    PICKUPS = "pickups"
    SKILLS = "skills"
    CLOSED = "closed periods"
    READY = "goods that are ready later"
    PARKING = "parking times"
    RELOADS = "reloads"
    OTHER_ENDS = "routes that end elsewhere"
    END_LEVEL = "a battery level to end with"
    BREAKS = "breaks"
    CONNECTORS = "connectors"
    AC_LIMIT = "AC limits"
    TRAFFIC = "rush hours"
    MISSING_ROADS = "missing roads"
    CHARGE_DURING_WORK = "charging during visits and reloads"
    SHARED_PLUGS = "booking of own plugs"
    UNDER_WAY = "vehicles that are under way"


def features_of(scenario: Scenario, among: Collection[Feature] = tuple(Feature)) -> list[Feature]:
    """Those of `among` that the scenario uses. A rule that is switched on with nothing to act on does not count."""
    return [feature for feature in Feature if feature in among and _TESTS[feature](scenario)]


def _any_vehicle(test: Callable[[VehicleType], object]) -> Callable[[Scenario], bool]:
    return lambda scenario: any(test(vehicle) for vehicle in scenario.vehicle_types if vehicle.count != 0)


def _any_customer(*fields: str) -> Callable[[Scenario], bool]:
    return lambda scenario: any(getattr(customer, field) for customer in scenario.customers for field in fields)


def _waits_for_goods(scenario: Scenario) -> bool:
    first_opening = min(depot.opens for depot in scenario.depots)
    return any(customer.ready > first_opening for customer in scenario.customers)


def _charges_during_work(scenario: Scenario) -> bool:
    if not scenario.rules.charge_during_work or not scenario.stations:
        return False
    reloading = {vehicle.depot for vehicle in scenario.vehicle_types if vehicle.max_trips != 1}
    workplaces = [*(customer.id for customer in scenario.customers), *sorted(reloading)]
    km, time, _ = Travel(scenario).compact_matrices([station.id for station in scenario.stations], workplaces)
    return bool(np.any((km == 0) & (time == 0)))


def _shares_plugs(scenario: Scenario) -> bool:
    most = len(scenario.customers)
    vehicles = min(most, sum(most if row.count is None else row.count for row in scenario.vehicle_types))
    return scenario.rules.share_plugs and any(
        charger.queue is None and charger.plugs is not None and charger.plugs < vehicles
        for station in scenario.stations
        for charger in station.chargers
    )


_TESTS: dict[Feature, Callable[[Scenario], bool]] = {
    Feature.VOLUMES: _any_customer("volume", "pickup_volume"),
    Feature.PICKUPS: _any_customer("pickup", "pickup_volume"),
    Feature.SKILLS: _any_customer("needs"),
    Feature.CLOSED: _any_customer("closed"),
    Feature.READY: _waits_for_goods,
    Feature.PARKING: _any_customer("parking_min"),
    Feature.RELOADS: _any_vehicle(lambda row: row.max_trips != 1),
    Feature.OTHER_ENDS: _any_vehicle(lambda row: not row.returns or row.end_depot not in (None, row.depot)),
    Feature.END_LEVEL: _any_vehicle(lambda row: row.end_soc > row.min_soc),
    Feature.BREAKS: _any_vehicle(lambda row: row.break_min),
    Feature.CONNECTORS: _any_vehicle(lambda row: row.connectors is not None),
    Feature.AC_LIMIT: _any_vehicle(lambda row: row.max_ac_kw),
    Feature.TRAFFIC: lambda scenario: any(factor != 1 for _, factor in scenario.travel.traffic or ()),
    Feature.MISSING_ROADS: lambda scenario: any(None in row for row in scenario.travel.km or ()),
    Feature.CHARGE_DURING_WORK: _charges_during_work,
    Feature.SHARED_PLUGS: _shares_plugs,
    Feature.UNDER_WAY: _any_vehicle(lambda row: row.start),
}
