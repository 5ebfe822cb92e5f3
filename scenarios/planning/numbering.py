"""What a route is called. Its number, and with that its colour, follows its van and its customers from plan to plan."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from itertools import count

from scenarios.models import Run
from solver.model import Plan, Route, Scenario, parse_plan


def number_routes(
    scenario: Scenario,
    routes: Sequence[Route],
    before: Sequence[Route] = (),
    numbers: Sequence[int] = (),
    moved: str = "",
    pinned: Collection[str] = (),
) -> list[int]:
    """A number for each of `routes`, given the `numbers` of the routes `before`. The customer `moved` is no clue.

    A route takes the number of the earlier route of its vehicle type that it is most like. Failing that, a row with a
    count of one has its place among such rows, so a van is the same number on every day.
    """
    pairs = _successors(routes, before, lambda route: route.vehicle_type, moved, pinned)
    given = {new: numbers[old] for new, old in pairs}
    vans = [row.id for row in scenario.vehicle_types if row.count == 1]
    homes = {van: number for number, van in enumerate(vans, 1)}
    taken = set(given.values())
    for index, route in enumerate(routes):
        if index not in given and (home := homes.get(route.vehicle_type)) and home not in taken:
            given[index] = home
            taken.add(home)
    spare = (number for number in count(len(vans) + 1) if number not in taken)
    return [given.get(index) or next(spare) for index in range(len(routes))]


def with_same_vans(scenario: Scenario, plan: Plan, before: Sequence[Route]) -> Plan:
    """The plan with its routes dealt among vans that differ only in name, so that drivers keep their customers."""
    alike = {row.id: row.replace(id="", name=None, driver=None) for row in scenario.vehicle_types if row.count == 1}
    for some in (plan.routes, before):
        vans = [route.vehicle_type for route in some if route.vehicle_type in alike]
        if not vans or len(set(vans)) < len(vans):
            return plan

    def kind(route: Route) -> Hashable:
        return alike.get(route.vehicle_type, route.vehicle_type)

    dealt = {new: before[old].vehicle_type for new, old in _successors(plan.routes, before, kind)}
    free = [van for van in alike if van not in dealt.values()]
    routes = []
    for index, route in enumerate(plan.routes):
        if route.vehicle_type in alike and index not in dealt:
            dealt[index] = next(van for van in free if alike[van] == kind(route))
            free.remove(dealt[index])
        routes.append(route.replace(vehicle_type=dealt.get(index, route.vehicle_type)))
    return plan.replace(routes=tuple(routes))


def _successors(
    routes: Sequence[Route],
    before: Sequence[Route],
    kind: Callable[[Route], Hashable],
    moved: str = "",
    pinned: Collection[str] = (),
) -> Iterator[tuple[int, int]]:
    """Pairs of an index in `routes` and one in `before`, of one kind: first by pins, then by shared customers."""
    was_on = {customer: old for old, route in enumerate(before) for customer in route.customers if customer != moved}
    shared = Counter((new, was_on[key]) for new, route in enumerate(routes) for key in route.customers if key in was_on)
    for new, route in enumerate(routes):
        for key in was_on.keys() & set(pinned) & set(route.customers) if pinned else ():
            shared[new, was_on[key]] += len(was_on)
    new_left = {index: kind(route) for index, route in enumerate(routes)}
    old_left = {index: kind(route) for index, route in enumerate(before)}
    for (new, old), _ in shared.most_common():
        if new in new_left and old in old_left and new_left[new] == old_left[old]:
            del new_left[new], old_left[old]
            yield new, old
    for new, wanted in new_left.items():
        if (other := next((old for old, its in old_left.items() if its == wanted), None)) is not None:
            del old_left[other]
            yield new, other


def settle(run: Run) -> None:
    """Number the routes of a plan that has just ended, after its parent or else the scenario's plan before it."""
    if run.route_numbers:
        return
    finished = (
        Run.objects.finished_plans().filter(scenario=run.scenario_id).exclude(pk=run.pk).only("plan", "route_numbers")
    )
    earlier = finished.filter(pk=run.parent_id or 0).first() or finished.first()
    before, numbers = (earlier.load_plan().routes, earlier.numbers) if earlier else ((), [])
    scenario, plan = run.load_scenario(), run.load_plan()
    # Where a person or the day has put goods on a van, they stay on it.
    if run.kind == Run.Kind.OPTIMIZE and run.start_plan is None:
        plan = with_same_vans(scenario, plan, before)
        for stored, route in zip((run.plan or {})["routes"], plan.routes, strict=True):
            stored["vehicle_type"] = route.vehicle_type
    pinned = run.settings.get("pinned", ())
    if "start_numbers" in run.settings:  # A pin is to its van in the draft, to which it may have been moved.
        before, numbers = parse_plan(run.start_plan).routes, run.settings["start_numbers"]
    run.route_numbers = number_routes(scenario, plan.routes, before, numbers, pinned=pinned)
    run.save(update_fields=["plan", "route_numbers"])
