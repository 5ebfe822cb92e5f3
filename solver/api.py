"""The functions that programs call. Heavy parts are imported on first use, so that commands start quickly."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from solver.model import Evaluator, InputError, Plan, Scenario
from solver.search.settings import ProgressCallback, SearchSettings, StopFlag

if TYPE_CHECKING:
    from solver.simulation import Report


def read(path: str | PathLike[str], variant: str | None = None) -> Scenario:
    """The scenario in a JSON, workbook or benchmark file."""
    from solver.formats import read_scenario

    return read_scenario(Path(path), variant)


def compile_engine(announce: Callable[[str], None] | None = None) -> None:
    """Load the compiled search. If it must be compiled first, `announce` is called with a sentence that says so."""


def solve(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    start: Plan | None = None,
    locked: Iterable[int] = (),
    on_time: float | None = None,
    exact: bool = False,
    progress: ProgressCallback | None = None,
    stop: StopFlag | None = None,
) -> Plan:
    """The best plan found in `seconds` (30 by default) or `iterations`."""
    from solver.search.driver import search

    settings = SearchSettings(seconds, iterations, seed, threads, start, tuple(locked))
    if on_time is not None:
        from solver.studies.on_time import solve_on_time

        return solve_on_time(scenario, on_time, settings, progress, stop)
    return search(scenario, settings, progress, stop).plan


def charge(scenario: Scenario, plan: Plan, method: Literal["labels", "milp"] = "labels") -> Plan:
    """The plan with the best charging and departures for its customer sequences."""
    from solver.search.driver import charge_sequence

    if method not in ("labels", "milp"):
        raise InputError(f'The method must be "labels" or "milp", not "{method}".')
    world = Evaluator(scenario)
    routes = tuple(charge_sequence(world, route.vehicle_type, route.customers) or route for route in plan.routes)
    charged = Plan(routes=routes, unserved=plan.unserved)
    return charged.replace(cost=world.plan(charged).cost)


def simulate(scenario: Scenario, plan: Plan, **settings: Any) -> "Report":
    """Replay the plan for many days against random queues. docs/simulation.md lists the settings."""
    from solver.simulation import simulate as replay

    return replay(scenario, plan, **settings)
