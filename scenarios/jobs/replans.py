"""Carrying out an optimization that plans the rest of a day again."""

from itertools import count
from typing import Any

import solver
from scenarios.jobs import lifecycle
from scenarios.jobs.monitor import Monitor
from scenarios.models import Run
from solver.model import Scenario, evaluate, parse_plan
from solver.replanning.record import Replanned

_SETTINGS = ("seconds", "iterations", "threads", "pinned", "on_time", "exact")


def replan(run: Run, scenario: Scenario, monitor: Monitor) -> dict[str, Any]:
    """Its plan is kept even if it breaks a rule, as a day that has gone wrong may leave no other."""
    request = run.settings["replan"]
    plan = solver.replan(
        scenario,
        parse_plan(run.start_plan),
        request["at"],
        facts=request["facts"],
        seed=run.seed,
        progress=monitor.on_search,
        stop=monitor.should_stop,
        **{name: run.settings[name] for name in _SETTINGS if name in run.settings},
    )
    free = {kind: iter(numbers) for kind, numbers in request["free"].items()}
    fresh = count(request["next"])
    numbers = [
        request["numbers"][was - 1] if was else next(free.get(route.vehicle_type, fresh), 0) or next(fresh)
        for was, route in zip(Replanned.of(plan).was, plan.routes, strict=True)
    ]
    return lifecycle.plan_columns(plan, evaluate(scenario, plan)) | {"route_numbers": numbers}
