"""What a run may be asked for, and which queue that puts it in."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from solver.model import InputError, Plan, Problem, limits
from solver.model.fields import Flag, Id, Number, Record, Share, Whole
from solver.replanning.pins import pinned_routes
from solver.search.settings import SearchSettings

SHORT_SECONDS = 10
_SHORT_ITERATIONS = 20_000
_SHORT_STOP_DAYS = 2_000_000  # Stops times days: about ten seconds of simulation.


class OptimizationSettings(Record):
    """The keyword arguments of `solver.solve` that a run stores. `locked` holds indexes into the start plan."""

    seconds: Number | None = None
    iterations: Whole | None = None
    threads: Whole = 1
    locked: tuple[Whole, ...] = ()
    pinned: Annotated[tuple[Id, ...], Field(max_length=limits.MAX_CUSTOMERS)] = ()
    on_time: Annotated[Share, Field(gt=0, lt=1)] | None = None
    exact: Flag = False


def optimization_settings(given: Mapping[str, Any], start: Plan | None, customers: int) -> dict[str, Any]:
    """The complete settings. Raises `InputError` for what the solver would refuse later."""
    settings = OptimizationSettings.parse(dict(given))
    search = SearchSettings(
        settings.seconds, settings.iterations, threads=settings.threads, start=start, locked=settings.locked
    ).sized(customers)
    pinned_routes(start, settings.pinned)
    complete = settings.replace(seconds=search.seconds).model_dump(
        mode="json", exclude=None if settings.pinned else {"pinned"}
    )
    return complete | ({"automatic": True} if search.is_automatic else {})


def check_seed(seed: int | None) -> None:
    if seed is not None and not 0 <= seed <= limits.MAX_SEED:
        raise InputError(Problem(f"must be from 0 to {limits.MAX_SEED:,}.", field="seed"))


def optimization_queue(settings: Mapping[str, Any]) -> str:
    if settings["seconds"] is not None:
        short = settings["seconds"] <= SHORT_SECONDS
    else:
        short = settings["iterations"] <= _SHORT_ITERATIONS and not settings["exact"] and not settings["on_time"]
    return "short" if short else "long"


def simulation_queue(settings: Mapping[str, Any], plan: Mapping[str, Any]) -> str:
    stops = sum(len(route["stops"]) for route in plan["routes"])
    return "short" if stops * settings["days"] <= _SHORT_STOP_DAYS else "long"
