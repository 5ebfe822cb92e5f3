"""Asking for a new plan for the rest of a day."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User

from scenarios import jobs, storage
from scenarios.dispatch.today import Today
from scenarios.models import Event, Run
from solver.model import Plan, Scenario, TravelSettings, clock_time, scenario_problems
from solver.model.scenario import Matrix
from solver.replanning.facts import Facts
from solver.replanning.record import with_ready
from solver.replanning.situation import take_stock

USUAL_SECONDS = 2.0
_ORDERS_A_SECOND = 100
_MOST_SECONDS = 10.0


def present_minute(today: Today) -> float:
    """The whole minute, so that a double click asks for the same plan twice, but no earlier than the last report."""
    reported = (event.minute for event in today.events if event.minute is not None)
    return max(0.0, float(int(today.minute)), *reported)


def start(
    run: Run,
    user: User,
    minute: float,
    facts: Facts,
    settings: Mapping[str, Any],
    *,
    today: Today | None = None,
    seed: int | None = None,
    label: str = "",
) -> Run:
    """Queue a re-plan of `run` on its scenario as it is now. `today` is given if it is the published plan."""
    plan = run.load_plan()
    scenario, gone = _with_those_gone(storage.load(run.scenario), run.load_scenario(), plan)
    known = {name for route in plan.routes for name in route.customers} | {entry.customer for entry in plan.unserved}
    scenario = with_ready(scenario, {row.id: minute for row in scenario.customers if row.id not in known})
    facts = facts.replace(cancelled=tuple(dict.fromkeys((*facts.cancelled, *gone))))
    if today is not None:  # What was reported of a row that has been deleted since no longer matters.
        places = {place.id for place in scenario.places}
        cancelled = tuple(name for name in facts.cancelled if name in places)
        facts = facts.replace(cancelled=cancelled, outages=tuple(one for one in facts.outages if one.station in places))
    take_stock(scenario, plan, facts, minute, {})  # Refuses now what the worker would refuse later.
    served = {name for route in plan.routes for name in route.customers}
    given = {"pinned": [name for name in run.settings.get("pinned", ()) if name in served], **settings}
    if given.get("seconds") is None and given.get("iterations") is None:
        given["seconds"] = min(_MOST_SECONDS, max(USUAL_SECONDS, len(scenario.customers) / _ORDERS_A_SECOND))
    request = {"at": minute, "facts": facts.model_dump(mode="json", exclude_defaults=True)}
    return jobs.start_optimization(
        run.scenario,
        user,
        given,
        seed=seed,
        start=plan,
        scenario=scenario,
        parent=run,
        label=label or f"Re-plan at {clock_time(minute)}",
        replan=request | _numbers(scenario, run, today),
    )


def _with_those_gone(scenario: Scenario, before: Scenario, plan: Plan) -> tuple[Scenario, list[str]]:
    """A deleted order counts as cancelled. It is put back, as a van may have been there."""
    present = {place.id for place in scenario.places}
    routed = {name for route in plan.routes for name in route.customers}
    gone = [row for row in before.customers if row.id in routed and row.id not in present]
    if not gone:
        return scenario, []
    names = [row.id for row in gone]
    travel = _with_old_legs(scenario.travel, before.travel, names)
    whole = scenario.replace(customers=(*scenario.customers, *gone), travel=travel)
    return (scenario, []) if any(scenario_problems(whole)) else (whole, names)


def _with_old_legs(travel: TravelSettings, before: TravelSettings, names: list[str]) -> TravelSettings:
    """The matrices with these places again. Between them and a place that is newer than `before` there is no road."""
    if travel.metric != "matrix" or travel.ids is None or before.ids is None:
        return travel
    was = {name: place for place, name in enumerate(before.ids)}
    lacking = [name for name in names if name not in travel.ids]
    ids, tables = (*travel.ids, *lacking), {}

    def leg(old: Matrix, origin: str, end: str) -> float | None:
        return old[was[origin]][was[end]] if origin in was and end in was else None

    for field, table, old in (("km", travel.km, before.km), ("minutes", travel.minutes, before.minutes)):
        if table is None:
            continue
        if old is None:
            return travel
        rows = [(*row, *(leg(old, name, end) for end in lacking)) for name, row in zip(ids, table, strict=False)]
        tables[field] = (*rows, *(tuple(leg(old, name, end) for end in ids) for name in lacking))
    return travel.replace(ids=ids, **tables)


def _numbers(scenario: Scenario, run: Run, today: Today | None) -> dict[str, Any]:
    """What the new plan's routes will be called. A van that joins in takes a number that was its own, or a new one."""
    single = [kind.id for kind in scenario.vehicle_types if kind.count == 1]
    vans = dict(enumerate(single, 1)) | (today.known_vans if today else {})
    broken = {event.van for event in today.events if event.kind == Event.Kind.BREAKDOWN} if today else set()
    free = defaultdict(list)
    for number, kind in sorted(vans.items()):
        if number not in run.numbers and number not in broken:
            free[kind].append(number)
    return {"numbers": list(run.numbers), "free": dict(free), "next": max([0, *vans, *run.numbers]) + 1}
