"""The best plan of a tiny scenario by trying everything, sharing no code with the search or the MILPs.

Every split into routes, order, vehicle type, choice of chargers, and place for the break and the reloads is driven
through the plain stepper. With a fixed start and `full` or `fixed` charging nothing else is left to choose, so the
result is the optimum. Otherwise a few amounts and departures are tried, and the result is a plan that an optimizer
must match or beat. So it is with shared plugs, where a route only ever waits for those that come before it.
"""

import itertools
import math
from collections import Counter

from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, ReloadStop, Route, Stepper, Unserved, required_kwh
from solver.model.booking import booked
from solver.model.features import Feature, features_of


def is_exhaustive(scenario, in_a_row=1):
    rules = scenario.rules
    short_chains = rules.max_stations_in_a_row is not None and rules.max_stations_in_a_row <= in_a_row
    books = features_of(scenario, among=[Feature.SHARED_PLUGS])
    return rules.charging != "partial" and not rules.flexible_start and short_chains and not books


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
    best = None
    for rank, routes in sorted(_plans(scenario, search, options, names, []), key=lambda entry: entry[0]):
        if best and rank >= best[0]:
            break
        for order in itertools.permutations(routes) if scenario.rules.share_plugs else [routes]:
            plan = _plan(search.world, order, names)
            evaluation = search.world.plan(plan)
            if evaluation.feasible and (not best or evaluation.rank < best[0]):
                best = evaluation.rank, plan
    return best[1]


def _plan(world, unbooked, names):
    routes = []
    for route in unbooked:
        routes.append(booked(world, route, map(world.route, routes)))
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
        self.world = Evaluator(scenario)
        self.in_a_row = min(in_a_row, _or_infinite(scenario.rules.max_stations_in_a_row))

    def build_cost(self, built):
        return sum(self.world.chargers[key].build_cost for key in built)

    def best_route(self, vehicle, order, reloads=None):
        """(cost with build costs, route), or None. `reloads` fixes how many customers come before each reload."""
        found = {}
        self.drive(vehicle, order, found, reloads)
        priced = [(cost + self.build_cost(built), route) for built, (cost, route) in found.items()]
        return min(priced, key=lambda entry: entry[0], default=None)

    def drive(self, vehicle, order, found, reloads=None):
        """Keep in `found` the cheapest (cost, route) for each set of candidate chargers used."""
        world = self.world
        for cuts in _splits(vehicle, len(order)) if reloads is None else [sorted(reloads)]:
            work = [CustomerStop(customer=name) for name in order]
            for cut in reversed(cuts):
                work.insert(cut, ReloadStop(depot=vehicle.depot))
            trips = world.trips(work)
            for depart in self._departures(vehicle, trips[0], world.place_of(work[0])):
                van = Stepper(world, vehicle, depart, trips[0])
                if not _overloaded(van.copy(), work, trips):
                    _Day(self, trips, found).go_on(van, tuple(work), (), frozenset())

    def _departures(self, vehicle, first_trip, place):
        earliest, travel = self.world.earliest_departure(vehicle, first_trip), self.world.travel
        just_in_time = travel.latest_departure(place.opens, travel.leg(vehicle.depot, place.id)[1])
        later = [just_in_time, vehicle.break_closes or 0] if self.world.picks_departure(vehicle) else []
        return [earliest, *(minute for minute in later if minute > earliest)]


def _splits(vehicle, customers):
    """Every choice of places for reloads. One before the first or after the last customer can be a place to rest."""
    places = range(customers + 1)
    for count in range(min(len(places), _or_infinite(vehicle.max_trips) - 1) + 1):
        yield from itertools.combinations(places, count)


def _overloaded(van, work, trips):
    for stop in work:
        van.make(stop, trips[min(van.trip, len(trips) - 1)])
    van.finish()
    return any(one.rule in ("capacity", "volume", "skills", "on_board") for one in van.violations)


class _Day:
    def __init__(self, search, trips, found):
        self.search, self.world, self.trips, self.found = search, search.world, trips, found

    def go_on(self, van, work, stops, built):
        vehicle = van.vehicle
        at_least = van.costs.total - self.world.depots[vehicle.depot].price_per_kwh * max(0, vehicle.max_kwh - van.kwh)
        if van.violations or any(keys <= built and best <= at_least for keys, (best, _) in self.found.items()):
            return
        if work:
            self.make(van, work[0], work[1:], stops, built)
        else:
            self.finish(van.copy(), stops, built)
        for key, charger in self.world.chargers.items() if van.stations_in_a_row < self.search.in_a_row else ():
            sites = built if charger.build_cost is None else built | {key}
            if len(dict(sites)) == len(sites):
                for kwh in self.amounts(van, *key, work):
                    self.make(van, ChargingStop(station=key[0], charger=key[1], kwh=kwh), work, stops, sites)

    def make(self, van, stop, work, stops, built):
        van = van.copy()
        van.make(stop, self.trips[min(van.trip, len(self.trips) - 1)])
        self.go_on(van, work, (*stops, stop), built)
        if van.vehicle.break_min and not van.breaks and not van.violations:
            van.take_break()
            self.go_on(van, work, (*stops, stop.replace(takes_break=True)), built)

    def amounts(self, van, station, kind, work):
        world, vehicle = self.world, van.vehicle
        if (km := world.travel.leg(van.place.id, station)[0]) == math.inf:
            return []
        kwh = van.kwh - km * vehicle.kwh_per_km
        if (required := required_kwh(van.rules, vehicle, world.charger_types[kind], kwh)) is not None:
            return [required]
        end = world.end_depot(vehicle)
        places = [station, *(world.place_of(stop).id for stop in work), *([end.id] if end else [])]
        km = min(1e9, sum(world.travel.leg(*leg)[0] for leg in itertools.pairwise(places)))
        enough_for_home = max(kwh, vehicle.end_kwh + km * vehicle.kwh_per_km)
        return sorted({min(enough_for_home, vehicle.max_kwh) - kwh, vehicle.max_kwh - kwh})

    def finish(self, van, stops, built):
        van.finish()
        if not van.violations and van.costs.total < self.found.get(built, [math.inf])[0]:
            self.found[built] = (
                van.costs.total,
                Route(vehicle_type=van.vehicle.id, depart=float(van.depart), stops=stops),
            )
