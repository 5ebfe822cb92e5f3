"""The judge of plans: the stepper's rules for each route, and the rules that span routes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from solver.model.clock import clock_time
from solver.model.errors import InputError
from solver.model.plan import Plan, ReloadStop, Route, plan_problems
from solver.model.plugs import Crowd, crowds
from solver.model.scenario import Scenario
from solver.model.schedule import Costs, Evaluation, RouteSchedule, Violation
from solver.model.stepper import Stepper
from solver.model.tolerances import TOLERANCE_KWH, TOLERANCE_LOAD, TOLERANCE_MIN
from solver.model.world import World

__all__ = ["TOLERANCE_KWH", "TOLERANCE_LOAD", "TOLERANCE_MIN", "Evaluator", "evaluate"]

_ROUTES_NAMED = 8


def evaluate(scenario: Scenario, plan: Plan) -> Evaluation:
    """The schedule, the costs and every broken rule of a plan."""
    return Evaluator(scenario).plan(plan)


class Evaluator(World):
    """Evaluates many routes or plans of one scenario. `waits` replaces its expected queue waits."""

    def route(self, route: Route) -> RouteSchedule:
        """One route on its own, without build costs and the rules that span routes."""
        vehicle, trips = self.vehicle_types[route.vehicle_type], self.trips(route.stops)
        van = Stepper(self, vehicle, route.depart, trips[0])
        start = van.visit
        visits = [van.make(stop, trips[van.trip] if isinstance(stop, ReloadStop) else ()) for stop in route.stops]
        visits.append(van.finish())
        return van.schedule(start, visits, trips)

    def plan(self, plan: Plan) -> Evaluation:
        if problems := list(plan_problems(self.scenario, plan)):
            raise InputError(problems)
        routes = tuple(self.route(route) for route in plan.routes)
        used = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}
        built = tuple(sorted(key for key in used if self.chargers[key].build_cost is not None))
        skip_costs = [self.customers[name].skip_cost for name in {entry.customer: 0 for entry in plan.unserved}]
        shared = Costs(
            skipped=sum(cost or 0.0 for cost in skip_costs),
            build=sum(self.chargers[key].build_cost or 0.0 for key in built),
        )
        violations = [replace(one, route=at) for at, route in enumerate(routes, 1) for one in route.violations]
        violations += self._fleet_faults(plan, built)
        crowded, binding = tuple(map(self._crowded, crowds(self, routes))), self.scenario.rules.share_plugs
        return Evaluation(
            routes=routes,
            costs=sum((route.costs for route in routes), shared),
            violations=(*violations, *crowded) if binding else tuple(violations),
            missed=skip_costs.count(None),
            built=built,
            fewest_vehicles_first=self.scenario.rules.objective == "vehicles_then_cost",
            warnings=() if binding else crowded,
        )

    def _fleet_faults(self, plan: Plan, built: tuple[tuple[str, str], ...]) -> Iterator[Violation]:
        for name, routes in Counter(route.vehicle_type for route in plan.routes).items():
            vehicle = self.vehicle_types[name]
            if vehicle.count is not None and routes > vehicle.count:
                message = f"The plan uses {routes} vehicles of type {vehicle.label}, and the fleet has {vehicle.count}."
                yield Violation(message, rule="count")
        for name, kinds in Counter(station for station, _ in built).items():
            if kinds > 1:
                message = f"The plan builds {kinds} types of charger at {self.stations[name].label}; a site takes one."
                yield Violation(message, rule="build")
        mentions = Counter(name for route in plan.routes for name in route.customers)
        mentions.update(entry.customer for entry in plan.unserved)
        for customer in self.scenario.customers:
            if mentions[customer.id] == 0:
                yield Violation(f"{customer.label} is neither on a route nor listed as unserved.", rule="coverage")
            elif mentions[customer.id] > 1:
                yield Violation(f"{customer.label} appears {mentions[customer.id]} times in the plan.", rule="coverage")

    def _crowded(self, crowd: Crowd) -> Violation:
        numbers = sorted({booking.route for booking in crowd.bookings})
        routes = ", ".join(map(str, numbers[:_ROUTES_NAMED])) + (", …" if len(numbers) > _ROUTES_NAMED else "")
        charger = f"{self.charger_types[crowd.charger].label} at {self.stations[crowd.station].label}"
        message = (
            f"At {clock_time(crowd.bookings[-1].start)}, {len(crowd.bookings)} vehicles (routes {routes}) use "
            f"{charger}, which has {crowd.plugs} plug{'s' if crowd.plugs > 1 else ''}."
        )
        if not self.scenario.rules.share_plugs:
            message += ' Some will have to wait. Turn on the rule "share_plugs" to plan for that.'
        return Violation(message, rule="plugs")
