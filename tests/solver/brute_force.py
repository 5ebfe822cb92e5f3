"""The best plan of a tiny scenario by trying everything, sharing no code with the search or the MILPs.

Every split into routes, order, vehicle type and choice of chargers is driven through a simulation of its own. With
a fixed start and `full` or `fixed` charging nothing else is left to choose, so the result is the optimum. Otherwise
a few amounts and departures are tried, and the result is a plan that an optimizer must match or beat.
"""

import itertools
import math
from collections import Counter

from solver.model import ChargingStop, CustomerStop, Plan, Route, Travel, Unserved
from solver.model.waits import expected_waits


def is_exhaustive(scenario, in_a_row=1):
    rules = scenario.rules
    short_chains = rules.max_stations_in_a_row is not None and rules.max_stations_in_a_row <= in_a_row
    return rules.charging != "partial" and not rules.flexible_start and short_chains


def best_plan(scenario, in_a_row=1):
    names = [customer.id for customer in scenario.customers]
    search = RouteSearch(scenario, in_a_row)
    options = {}
    for size in range(1, len(names) + 1):
        for group in itertools.combinations(names, size):
            options[group] = []
            for vehicle in scenario.vehicle_types:
                found = {}
                for order in itertools.permutations(group):
                    search.drive(vehicle, order, found)
                options[group] += [(cost, built, route) for built, (cost, route) in found.items()]
    _, routes = min(_plans(scenario, search, options, names, []), key=lambda entry: entry[0])
    served = {name for route in routes for name in route.customers}
    return Plan(routes=tuple(routes), unserved=tuple(Unserved(customer=name) for name in names if name not in served))


def _plans(scenario, search, options, left, chosen):
    """(rank, routes) for each way to serve or skip the customers in `left`, beside the routes already chosen."""
    if left:
        yield from _plans(scenario, search, options, left[1:], chosen)
        for group, routes in options.items():
            if group[0] == left[0] and set(group) <= set(left):
                rest = [name for name in left if name not in group]
                for option in routes:
                    yield from _plans(scenario, search, options, rest, [*chosen, option])
        return
    routes = [route for _, _, route in chosen]
    built = frozenset().union(*(keys for _, keys, _ in chosen))
    used = Counter(route.vehicle_type for route in routes)
    if len(dict(built)) < len(built) or any(used[row.id] > _or_infinite(row.count) for row in scenario.vehicle_types):
        return
    served = {name for route in routes for name in route.customers}
    skips = [customer.skip_cost for customer in scenario.customers if customer.id not in served]
    cost = sum(cost for cost, _, _ in chosen) + sum(filter(None, skips)) + search.build_cost(built)
    yield (skips.count(None), len(routes) * (scenario.rules.objective == "vehicles_then_cost"), cost), routes


def _or_infinite(limit):
    return math.inf if limit is None else limit


class RouteSearch:
    def __init__(self, scenario, in_a_row=1):
        self.rules, self.waits = scenario.rules, expected_waits(scenario)
        self.in_a_row = min(in_a_row, _or_infinite(scenario.rules.max_stations_in_a_row))
        self.places = {place.id: place for place in scenario.places}
        travel = Travel(scenario)
        self.legs = {pair: travel.leg(*pair) for pair in itertools.product(self.places, repeat=2)}
        kinds = {kind.id: kind for kind in scenario.charger_types}
        self.offers = {
            (station.id, charger.type): (station, charger, kinds[charger.type])
            for station in scenario.stations
            for charger in station.chargers
        }

    def build_cost(self, built):
        return sum(self.offers[key][1].build_cost for key in built)

    def best_route(self, vehicle, order):
        """(cost with build costs, route), or None."""
        found = {}
        self.drive(vehicle, order, found)
        priced = [(cost + self.build_cost(built), route) for built, (cost, route) in found.items()]
        return min(priced, key=lambda entry: entry[0], default=None)

    def drive(self, vehicle, order, found):
        """Keep in `found` the cheapest (cost, route) for each set of candidate chargers used."""
        if sum(self.places[name].demand for name in order) > _or_infinite(vehicle.capacity):
            return
        depot = self.places[vehicle.depot]
        departures = [max(depot.opens, vehicle.shift_start or 0)]
        if self.rules.flexible_start:
            just_in_time = self.places[order[0]].opens - self.legs[depot.id, order[0]][1]
            departures += [just_in_time] if just_in_time > departures[0] else []
        for depart in departures:
            trip = _Trip(self, vehicle, depart, found)
            trip.go_on(depot.id, order, depart, vehicle.start_kwh, vehicle.fixed_cost, (), 0, frozenset())


class _Trip:
    def __init__(self, search, vehicle, depart, found):
        self.search, self.vehicle, self.depart, self.found = search, vehicle, depart, found
        self.depot = search.places[vehicle.depot]

    def arrive(self, here, there, minute, kwh, cost):
        km, minutes = self.search.legs[here, there]
        return minute + minutes, kwh - km * self.vehicle.kwh_per_km, cost + km * self.vehicle.cost_per_km

    def go_on(self, here, order, minute, kwh, cost, stops, in_a_row, built):
        vehicle = self.vehicle
        wages = vehicle.cost_per_hour * (minute - self.depart) / 60
        at_least = cost + wages + self.depot.price_per_kwh * (vehicle.start_kwh - max(kwh, vehicle.max_kwh))
        if any(keys <= built and best <= at_least for keys, (best, _) in self.found.items()):
            return
        there = self.search.places[order[0]] if order else self.depot
        arrival, left, spent = self.arrive(here, there.id, minute, kwh, cost)
        if left >= vehicle.min_kwh - 1e-9:
            if not order:
                self.finish(arrival, left, spent, stops, built)
            elif (spent := spent + _late_cost(there, max(arrival, there.opens), there.closes)) < math.inf:
                leave = max(arrival, there.opens) + there.service_min
                self.go_on(there.id, order[1:], leave, left, spent, (*stops, there.id), 0, built)
        if in_a_row < self.search.in_a_row:
            for key in self.search.offers:
                self.charge(key, order, *self.arrive(here, key[0], minute, kwh, cost), stops, in_a_row, built)

    def charge(self, key, order, minute, kwh, cost, stops, in_a_row, built):
        vehicle, (station, charger, kind) = self.vehicle, self.search.offers[key]
        built = built if charger.build_cost is None else built | {key}
        in_range = vehicle.min_kwh - 1e-9 <= kwh <= vehicle.max_kwh + 1e-9
        if not in_range or minute > _or_infinite(station.closes) or len(dict(built)) < len(built):
            return
        minute = max(minute, station.opens)
        minute += kind.setup_min + (self.search.waits[key].at(minute) if key in self.search.waits else 0)
        price = kind.price_per_kwh if charger.price_per_kwh is None else charger.price_per_kwh
        for level in self.levels(kind, station.id, order, kwh):
            leave = minute + (0 if kind.swap else _charge_minutes(vehicle, kind, kwh, level))
            spent = cost + kind.session_fee + price * (level - kwh)
            self.go_on(station.id, order, leave, level, spent, (*stops, (*key, level - kwh)), in_a_row + 1, built)

    def levels(self, kind, here, order, kwh):
        vehicle, rules = self.vehicle, self.search.rules
        if kind.swap or rules.charging == "full":
            return [vehicle.max_kwh]
        if rules.charging == "fixed":
            return [min(vehicle.max_kwh, kwh + rules.fixed_share * vehicle.battery_kwh)]
        km = sum(self.search.legs[leg][0] for leg in itertools.pairwise([here, *order, self.depot.id]))
        enough_for_home = max(kwh, vehicle.min_kwh + km * vehicle.kwh_per_km)
        return sorted({min(enough_for_home, vehicle.max_kwh), vehicle.max_kwh})

    def finish(self, minute, kwh, cost, stops, built):
        vehicle, depot = self.vehicle, self.depot
        cost += _late_cost(depot, minute, min(_or_infinite(depot.closes), _or_infinite(vehicle.shift_end)))
        cost += vehicle.cost_per_hour * (minute - self.depart) / 60 + depot.price_per_kwh * (vehicle.start_kwh - kwh)
        if minute - self.depart <= _or_infinite(vehicle.max_route_min) and cost < self.found.get(built, [math.inf])[0]:
            route = Route(vehicle_type=vehicle.id, depart=float(self.depart), stops=tuple(map(_stop, stops)))
            self.found[built] = cost, route


def _stop(stop):
    if isinstance(stop, str):
        return CustomerStop(customer=stop)
    return ChargingStop(station=stop[0], charger=stop[1], kwh=stop[2])


def _late_cost(place, minute, due):
    if minute <= _or_infinite(due):
        return 0
    return math.inf if place.late_cost_per_min is None else place.late_cost_per_min * (minute - due)


def _charge_minutes(vehicle, kind, kwh, level):
    curves = [curve for curve in (kind.curve, vehicle.curve) if curve]
    steps = {soc * vehicle.battery_kwh for curve in curves for soc, _ in curve}
    minutes = 0
    for low, high in itertools.pairwise(sorted({kwh, level, *(step for step in steps if kwh < step < level)})):
        middle = max(0, (low + high) / 2 / vehicle.battery_kwh)
        minutes += 60 * (high - low) / min([kw for soc, kw in curve if soc <= middle][-1] for curve in curves)
    return minutes
