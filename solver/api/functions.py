"""The functions that programs call. Heavy parts are imported on first use, so that commands start quickly."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from solver.model import InputError, Plan, Problem, Scenario, limits
from solver.search.settings import Progress, ProgressCallback, SearchSettings, StopFlag

if TYPE_CHECKING:
    from solver.replanning.facts import Facts
    from solver.simulation import Report


def read(path: str | PathLike[str], variant: str | None = None) -> Scenario:
    """The scenario in a JSON, workbook or benchmark file."""
    from solver.formats import read_scenario

    return read_scenario(Path(path), variant)


def compile_engine(announce: Callable[[str], None] | None = None) -> None:
    """Load the compiled code. If it must be compiled first, `announce` is called with a sentence that says so."""
    import solver.api.solving  # noqa: F401 - Pyomo takes half a second to import, which no run should pay for.
    from solver.on_time import kernels
    from solver.search.loading import load_engine

    load_engine(announce)
    kernels.load()


def solve(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    start: Plan | None = None,
    locked: Iterable[int] = (),
    pinned: Iterable[str] = (),
    on_time: float | None = None,
    exact: bool = False,
    progress: ProgressCallback | None = None,
    stop: StopFlag | None = None,
) -> Plan:
    """The best plan found in `seconds` or `iterations`, or until `stop()` is true.

    With neither, the time fits the scenario's size, and a small search ends once it has stopped improving.
    The plan is never worse than a valid `start`, and keeps those of its routes whose indexes are `locked`.
    The `pinned` customers stay on the vans that they have in it.
    `on_time` asks that every customer be on time on that share of simulated days. `exact` adds a proven bound.
    """
    from solver.api.solving import make_plan
    from solver.replanning.pins import Pinning, pinned_routes

    settings = SearchSettings(seconds, iterations, seed, threads, start, tuple(locked)).sized(len(scenario.customers))
    if not pinned_routes(start, pinned := tuple(pinned)) or start is None:
        return make_plan(scenario, settings, on_time, exact, progress, stop)
    pins = Pinning(scenario, start, pinned)
    told = progress and (lambda step: progress(replace(step, plan=step.plan and pins.undone(step.plan))))
    return pins.undone(make_plan(pins.scenario, replace(settings, start=pins.start), on_time, exact, told, stop))


def replan(
    scenario: Scenario,
    plan: Plan,
    at: float,
    *,
    facts: "Mapping[str, Any] | Facts | None" = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    pinned: Iterable[str] = (),
    on_time: float | None = None,
    exact: bool = False,
    progress: ProgressCallback | None = None,
    stop: StopFlag | None = None,
) -> Plan:
    """A plan for the whole day, in which what `plan` has begun by minute `at` stands. Customers that it lacks are new.

    `facts` say how the day has left its plan: see docs/dispatch.md. The other settings are those of `solve`.
    """
    from solver.api.solving import make_plan
    from solver.replanning import planner
    from solver.replanning.facts import Facts
    from solver.search.loading import load_engine

    settings = SearchSettings(seconds, iterations, seed, threads)
    if not 0 <= at <= limits.MAX_MINUTE:
        raise InputError(Problem(f"must be a minute from 0 to {limits.MAX_MINUTE:,}, not {at}.", field="at"))
    known = facts if isinstance(facts, Facts) else Facts.parse(facts or {}, "facts")
    # The figures and plans of a search are the remainder's, and would mislead as the day's.
    told = progress and (lambda step: progress(Progress(step.phase, step.fraction, step.seconds, step.iterations)))
    load_engine()
    return planner.replan(
        scenario,
        plan,
        float(at),
        known,
        tuple(pinned),
        settings,
        lambda remainder, chosen: make_plan(remainder, chosen, on_time, exact, told, stop),
        stop,
        for_a_target=on_time is not None,
    )


def charge(scenario: Scenario, plan: Plan, method: Literal["labels", "milp"] = "labels") -> Plan:
    """The plan with the best charging and departures for its customer sequences."""
    from solver.charging.plans import charge_plan
    from solver.search.loading import load_engine

    if method not in ("labels", "milp"):
        raise InputError(f'The method must be "labels" or "milp", not "{method}".')
    load_engine()
    return charge_plan(scenario, plan, by_milp=method == "milp")


def simulate(scenario: Scenario, plan: Plan, **settings: Any) -> "Report":
    """Replay the plan for many days against random queues. docs/simulation.md lists the settings."""
    from solver.simulation import simulate as replay

    return replay(scenario, plan, **settings)
