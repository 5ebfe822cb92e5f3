"""Customers that stay on their van while the rest of a plan is searched again."""

from collections import Counter
from collections.abc import Collection

from solver.model import InputError, Plan, Problem, Scenario, VehicleType
from solver.replanning.deriving import needing, skilled


def pinned_routes(plan: Plan | None, pinned: Collection[str]) -> dict[str, int]:
    """The index of each pinned customer's route."""
    routes = {name: index for index, route in enumerate(plan.routes if plan else ()) for name in route.customers}
    if missing := [name for name in pinned if name not in routes]:
        message = f'must name customers on routes of the start plan, which "{missing[0]}" is not.'
        raise InputError(Problem(message, field="pinned"))
    return {name: routes[name] for name in pinned}


class Pinning:
    """`scenario` and `start`, in which each van with pins is a type of its own, with a skill that only it has."""

    def __init__(self, scenario: Scenario, start: Plan, pinned: Collection[str]) -> None:
        kinds = {kind.id: kind for kind in scenario.vehicle_types}
        pins = {
            name: index
            for name, index in pinned_routes(start, pinned).items()
            if start.routes[index].vehicle_type in kinds
        }
        self._kind_of: dict[str, str] = {}
        vans: list[VehicleType] = []
        routes, skills = list(start.routes), {}
        for index in sorted(set(pins.values())):
            kind, name = kinds[routes[index].vehicle_type], f"pinned {index}"
            while name in kinds:
                name += "'"
            skills[index] = f"the van that it is pinned to ({kind.label} {len(vans) + 1})"
            vans.append(skilled(kind.replace(id=name, name=kind.label, count=1), skills[index]))
            routes[index], self._kind_of[name] = routes[index].replace(vehicle_type=name), kind.id
        taken = Counter(self._kind_of.values())
        if short := [kind for kind in kinds.values() if kind.count is not None and taken[kind.id] > kind.count]:
            raise InputError(f"Customers are pinned to more vehicles of type {short[0].label} than the fleet has.")
        others = (kind.replace(count=kind.count and kind.count - taken[kind.id]) for kind in kinds.values())
        self.start = start.replace(routes=tuple(routes))
        self.scenario = scenario.replace(
            vehicle_types=(*others, *vans),
            customers=tuple(
                needing(row, skills[pins[row.id]]) if row.id in pins else row for row in scenario.customers
            ),
        )

    def undone(self, plan: Plan) -> Plan:
        """A plan for `scenario` as one for the scenario that was given."""
        kinds = (self._kind_of.get(route.vehicle_type, route.vehicle_type) for route in plan.routes)
        routes = (route.replace(vehicle_type=kind) for route, kind in zip(plan.routes, kinds, strict=True))
        return plan.replace(routes=tuple(routes))
