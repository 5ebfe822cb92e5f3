"""Runs the days of a simulation, in this process or several."""

import multiprocessing
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial

from solver.model import InputError, Plan, Problem, Scenario, limits
from solver.simulation.conditions import Conditions
from solver.simulation.day import run_day
from solver.simulation.itinerary import Fleet
from solver.simulation.outcomes import Outcomes
from solver.simulation.report import Report
from solver.simulation.settings import MAX_STOP_DAYS, SimulationSettings, parse_settings
from solver.simulation.statistics import make_report

# Totals are added up batch by batch, in order, so even their rounding is the same on any number of processes.
BATCH_DAYS = 50
JUDGED_DAYS = 5000
"""On which an on-time target is judged."""
_QUICK_STOP_DAYS = 600_000

_batch_runner: Callable[[range], Outcomes]


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    processes: int = 1,
    progress: Callable[[int, int], None] | None = None,
    stop: Callable[[], bool] | None = None,
    **settings: float | None,
) -> Report:
    """Replay `plan` with random queues and variation. `settings` are the fields of `SimulationSettings`.

    `progress` hears the days done and the days asked for. Once `stop` is true, the days done so far are reported.
    """
    chosen = parse_settings(settings).under(scenario.variation)
    if not 1 <= processes <= limits.MAX_THREADS:
        raise InputError(Problem(f"must be from 1 to {limits.MAX_THREADS}, not {processes}.", field="processes"))
    if chosen.days > (most := most_days(plan)):
        raise InputError(Problem(f"must be at most {most:,} for a plan with so many stops.", field="days"))
    fleet = Fleet(scenario, plan)
    outcomes = Outcomes(fleet, chosen.days)
    with closing(_batches(fleet, plan, chosen, processes)) as batches:
        for batch in batches:
            outcomes.extend(batch)
            if progress:
                progress(outcomes.days, chosen.days)
            if stop and stop():
                break
    return make_report(fleet, chosen, outcomes)


def most_days(plan: Plan) -> int:
    """The most days whose results fit the memory allowed."""
    return MAX_STOP_DAYS // _stops(plan)


def usual_days(plan: Plan) -> int:
    """For a report that nobody set up. An on-time target needs a narrow margin of error, if that is quick to get."""
    days = SimulationSettings().days
    if plan.on_time:
        days = max(days, min(JUDGED_DAYS, _QUICK_STOP_DAYS // _stops(plan) // 1000 * 1000))
    return min(days, most_days(plan))


def _stops(plan: Plan) -> int:
    return max(1, sum(len(route.stops) + 1 for route in plan.routes))


def _batches(fleet: Fleet, plan: Plan, settings: SimulationSettings, processes: int) -> Generator[Outcomes, None, None]:
    batches = [range(first, min(first + BATCH_DAYS, settings.days)) for first in range(0, settings.days, BATCH_DAYS)]
    if processes == 1:
        yield from (_run_days(fleet, settings, days) for days in batches)
        return
    # Spawned, not forked: the caller may hold threads, locks and database connections.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(processes, len(batches)), context, _prepare, (fleet.world.scenario, plan, settings))
    try:
        yield from pool.map(_run_batch, batches)
    finally:
        pool.shutdown(cancel_futures=True)


def _run_days(fleet: Fleet, settings: SimulationSettings, days: range) -> Outcomes:
    outcomes, variation = Outcomes(fleet, len(days)), settings.variation
    for number in days:
        run_day(fleet, Conditions(settings, variation, number), outcomes)
    return outcomes


def _prepare(scenario: Scenario, plan: Plan, settings: SimulationSettings) -> None:
    global _batch_runner
    _batch_runner = partial(_run_days, Fleet(scenario, plan), settings)


def _run_batch(days: range) -> Outcomes:
    return _batch_runner(days)
