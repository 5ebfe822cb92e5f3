"""The part of a scenario that is left to search, once locked routes and hopeless customers are set aside."""

from collections import Counter
from collections.abc import Iterable, Iterator

from solver.charging.sites import with_built
from solver.diagnosis.explain import impossible_customers
from solver.model import ChargingStop, CustomerStop, Evaluator, InputError, Plan, Route, Scenario, Stop, Unserved
from solver.model.plan import plan_problems
from solver.search.proximity import clustered
from solver.search.settings import SearchSettings


class Remainder:
    def __init__(self, whole: Evaluator, settings: SearchSettings) -> None:
        self.whole, scenario = whole, whole.scenario
        self.locked = [settings.start.routes[index] for index in sorted(set(settings.locked)) if settings.start]
        built = self._check_locked(sorted(set(settings.locked)))
        aside = {name for route in self.locked for name in route.customers} | set(impossible_customers(scenario))
        used = Counter(route.vehicle_type for route in self.locked)
        self.scenario: Scenario = with_built(scenario, built).replace(
            customers=clustered([customer for customer in scenario.customers if customer.id not in aside]),
            vehicle_types=tuple(
                vehicle if vehicle.count is None else vehicle.replace(count=vehicle.count - used[vehicle.id])
                for vehicle in scenario.vehicle_types
            ),
        )

    def plan(self, routes: Iterable[Route]) -> Plan:
        """The plan for the whole scenario: these routes and the locked ones."""
        routes = (*self.locked, *sorted(routes, key=lambda route: route.depart))
        served = {name for route in routes for name in route.customers}
        return Plan(
            routes=routes,
            unserved=tuple(Unserved(customer=name) for name in self.whole.customers if name not in served),
        )

    def usable(self, start: Plan, world: Evaluator) -> Iterator[Route]:
        """The start plan's routes without what is locked, repeated, or unknown to the remainder's evaluator."""
        seen: set[str] = set()
        for route in start.routes:
            if route.vehicle_type not in world.vehicle_types:
                continue
            stops: list[Stop] = []
            for stop in route.stops:
                if isinstance(stop, ChargingStop):
                    stops += [stop] if (stop.station, stop.charger) in world.chargers else []
                elif not isinstance(stop, CustomerStop):
                    stops.append(stop.replace(depot=world.vehicle_types[route.vehicle_type].depot))
                elif stop.customer in world.customers and stop.customer not in seen:
                    seen.add(stop.customer)
                    stops.append(stop)
            if (kept := route.replace(stops=tuple(stops))).customers:
                yield kept

    def _check_locked(self, indexes: list[int]) -> dict[str, str]:
        """Refuse locked routes that break a rule. Returns the charger type that they build at each station."""
        if not indexes:
            return {}
        plan = self.plan(())
        if problems := [problem.message for problem in plan_problems(self.whole.scenario, plan)]:
            raise InputError(f"A locked route no longer fits the scenario. {problems[0]} Unlock it to plan it again.")
        evaluation = self.whole.plan(plan)
        for violation in evaluation.violations:
            which = (
                f"Locked route {indexes[violation.route - 1] + 1} breaks"
                if violation.route
                else "The locked routes break"
            )
            raise InputError(f"{which} a rule. {violation.message} Unlock it to plan it again.")
        return dict(evaluation.built)
