"""The functions that programs call. Heavy parts are imported on first use, so that commands start quickly."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from solver.model import InputError, Plan, Scenario
from solver.search.settings import ProgressCallback, SearchSettings, StopFlag

if TYPE_CHECKING:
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
    on_time: float | None = None,
    exact: bool = False,
    progress: ProgressCallback | None = None,
    stop: StopFlag | None = None,
) -> Plan:
    """The best plan found in `seconds` (30 by default) or `iterations`, or until `stop()` is true.

    The plan is never worse than a valid `start`, and keeps those of its routes whose indexes are `locked`.
    `on_time` asks that every customer be on time on that share of simulated days. `exact` adds a proven bound.
    """
    from solver.api.solving import make_plan

    settings = SearchSettings(seconds, iterations, seed, threads, start, tuple(locked))
    return make_plan(scenario, settings, on_time, exact, progress, stop)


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
