"""A plan for the whole day in which the past stands."""

import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from solver.diagnosis.explain import impossible_customers
from solver.model import CustomerStop, Evaluator, Plan, Scenario, Unserved, clock_time
from solver.replanning.facts import Facts
from solver.replanning.improving import Improver, Search
from solver.replanning.mending import mend
from solver.replanning.pins import pinned_routes
from solver.replanning.record import CANCELLED, Note, Replanned
from solver.replanning.remainder import Remainder
from solver.replanning.situation import Situation, take_stock
from solver.replanning.stitching import Duties
from solver.search.driver import search
from solver.search.settings import SearchSettings, StopFlag

_PLACING_ROUNDS = 4
_LOCAL_SHARE = 0.5
_LOCAL_ITERATIONS = 300
_MOST_LOCAL_SEARCHES = 24
_LEAST_SECONDS = 0.05

Solver = Callable[[Scenario, SearchSettings], Plan]


def replan(
    scenario: Scenario,
    plan: Plan,
    at: float,
    facts: Facts,
    pinned: Collection[str],
    settings: SearchSettings,
    solve: Solver,
    stop: StopFlag | None = None,
    *,
    for_a_target: bool = False,
) -> Plan:
    """From the least change to the most: mend, place the new orders, search pairs of vans, and `solve` the whole.

    `for_a_target` says that `solve` aims at more than cost, so that what it finds is kept at any price.
    """
    began = time.monotonic()
    now = take_stock(scenario, plan, facts, at, pinned_routes(plan, pinned))
    day_cost = sum(van.track.schedule.costs.total for van in now.vans)
    rest = Remainder(now, van_cost=max(day_cost, 1_000.0))
    duties, stuck = mend(rest)
    improver = Improver(rest, duties, stuck, day_cost / max(1, sum(len(route.customers) for route in plan.routes)))

    def quick(iterations: int) -> Search:
        few = SearchSettings(None, iterations, settings.seed, without=frozenset({"milp", "partition"}))
        return lambda remainder, start: search(remainder, replace(few, start=start), stop=stop).plan

    def seconds_left(share: float = 1.0) -> float | None:
        return settings.seconds and max(_LEAST_SECONDS, began + share * settings.seconds - time.monotonic())

    vans = set(improver.free)
    for _ in range(_PLACING_ROUNDS if improver.unplaced else 0):
        if not (refused := improver.attempt(quick(0), sorted(vans))):
            break
        vans -= refused
    if settings.iterations != 0:
        for pair in list(_pairs(improver))[:_MOST_LOCAL_SEARCHES]:
            if seconds_left(_LOCAL_SHARE) == _LEAST_SECONDS or (stop and stop()):
                break
            improver.attempt(quick(min(_LOCAL_ITERATIONS, settings.iterations or _LOCAL_ITERATIONS)), pair)
        improver.attempt(
            lambda remainder, start: solve(remainder, replace(settings, seconds=seconds_left(), start=start)),
            improver.free,
            at_any_price=for_a_target,
        )
    return _whole_day(scenario, plan, now, improver.duties, stuck)


def _pairs(improver: Improver) -> Iterator[list[int]]:
    """Each van whose day has changed, alone and then with each other van: those with the nearest stops first."""
    now, free = improver.now, improver.free
    places = {index: duty.orders or (duty.track.schedule.depot,) for index, duty in improver.duties.items()}
    touched = [
        index
        for index in free
        if index in improver.duties
        and (
            improver.duties[index].track.route != now.vans[index].track.route
            or (improver.duties[index].track.schedule.late_min > 0 and now.facts.of(index) != Facts().of(index))
        )
    ]
    yield from ([index] for index in touched)
    gaps = {
        (min(one, other), max(one, other)): float(now.world.travel.matrices(places[one], places[other])[0].min())
        for one in touched
        for other in free
        if other != one and other in places
    }
    yield from (list(pair) for pair in sorted(gaps, key=gaps.__getitem__))


def _whole_day(scenario: Scenario, before: Plan, now: Situation, duties: Duties, stuck: set[int]) -> Plan:
    indexes = sorted(duties)
    routes = tuple(duties[index].track.route for index in indexes)
    served = {name for route in routes for name in route.customers}
    left_out = [name for name in now.world.customers if name not in served]
    record = Replanned(
        at=float(now.at),
        was=tuple(index + 1 if index < len(now.vans) else None for index in indexes),
        levels_kwh=tuple(duties[index].track.levels for index in indexes),
        ready=now.ready,
        stranded={name: indexes.index(number - 1) + 1 for name, number in now.stranded.items()},
        notes=tuple(_notes(now, duties, stuck)),
    )
    plan = Plan(
        routes=routes, unserved=tuple(_reasons(now, before, left_out)), replanned=record.model_dump(mode="json")
    )
    return plan.replace(cost=Evaluator(scenario, now.world.waits).plan(plan).cost)


def _reasons(now: Situation, before: Plan, left_out: list[str]) -> Iterator[Unserved]:
    earlier = {entry.customer for entry in before.unserved} | {name for one in before.routes for name in one.customers}
    proofs = impossible_customers(now.world.scenario, [name for name in left_out if name in now.open_orders])
    for name in left_out:
        order = now.world.customers[name]
        if name in now.cancelled:
            reason = CANCELLED
        elif name in now.stranded:
            reason = "Its goods are on a broken van. Say when they are back at the depot, and re-plan."
        elif order.late_cost_per_min is None and order.closes is not None and order.closes < now.at:
            reason = f"It closed at {clock_time(order.closes)}, a hard limit."
        elif name in proofs:
            reason = proofs[name].text
        elif order.skip_cost is not None:
            reason = "No way was found to serve it, from here on, for less than it costs to skip."
        else:
            reason = "No van was found that can still fit it in."
            if name not in earlier and order.ready < now.at:
                reason += f' With "ready" at {clock_time(now.at)}, a van that waits at the depot could take it too.'
        yield Unserved(customer=name, reason=reason)


def _notes(now: Situation, duties: Duties, stuck: set[int]) -> Iterator[Note]:
    """Each rule that the rest of the day breaks, and each cancellation that came too late."""
    for number, index in enumerate(sorted(duties), 1):
        duty, visits = duties[index], duties[index].track.schedule.visits
        if duty.track.facts.breakdown is not None:
            continue
        if index in stuck:
            yield Note(route=number, text="No charging was found that lets it finish. If so, report it as broken down.")
        for fault in duty.faults[:1] if index in stuck else duty.faults:
            aboard = fault.rule == "late" and visits[(fault.stop or 0) - 1].place in now.on_board
            yield Note(route=number, text=fault.message + " Its goods are on board, so it is served late." * aboard)
        for stop in duty.track.route.stops[duty.track.finished :]:
            if isinstance(stop, CustomerStop) and stop.customer in now.facts.cancelled:
                text = f"{now.world.customers[stop.customer].label} is cancelled, but the van has set out for it."
                yield Note(route=number, text=text, breaks_rule=False)
