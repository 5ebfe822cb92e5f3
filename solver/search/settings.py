"""What a caller tells the search, and what it hears back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from solver.model import InputError, Plan, Problem, Route, limits
from solver.model.waits import WaitTables

_LEAST_SECONDS, _SECONDS_PER_CUSTOMER, _MOST_SECONDS = 30.0, 0.12, 600.0
OPTIONAL_PARTS = (
    *("string", "random", "worst", "related", "zone", "route", "with-station", "station", "local", "retype", "site"),
    *("trip", "gather", "escort", "regret", "draft", "fleet", "labelling", "milp", "partition"),
)


@dataclass(frozen=True)
class SearchSettings:
    """The search ends after `seconds` or `iterations`, whichever is given and comes first.

    With neither it `is_automatic`: `sized` fits its seconds to the day, and it may end early.
    `locked` holds the indexes of routes in `start` to keep as they are. `waits` replaces the scenario's
    expected waits. `without` names parts of the search to leave out, to measure their worth.
    """

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    start: Plan | None = None
    locked: tuple[int, ...] = ()
    waits: WaitTables | None = None
    without: frozenset[str] = frozenset()
    is_automatic: bool = False

    def __post_init__(self) -> None:
        for field, value, lowest, highest in (
            ("seconds", self.seconds, 0.001, limits.MAX_SECONDS),
            ("iterations", self.iterations, 0, limits.MAX_ITERATIONS),
            ("seed", self.seed, 0, limits.MAX_SEED),
            ("threads", self.threads, 1, limits.MAX_THREADS),
        ):
            if value is not None and not lowest <= value <= highest:
                raise InputError(Problem(f"must be from {lowest:,} to {highest:,}, not {value}.", field=field))
        routes = len(self.start.routes) if self.start else 0
        if any(not 0 <= index < routes for index in self.locked):
            raise InputError(Problem(f"must name routes of the start plan, which has {routes}.", field="locked"))
        if self.seconds is None and self.iterations is None:
            object.__setattr__(self, "seconds", _LEAST_SECONDS)
            object.__setattr__(self, "is_automatic", True)

    def sized(self, customers: int) -> "SearchSettings":
        seconds = min(_MOST_SECONDS, max(_LEAST_SECONDS, round(_SECONDS_PER_CUSTOMER * customers, 0)))
        return replace(self, seconds=seconds) if self.is_automatic else self


@dataclass(frozen=True)
class Progress:
    """Sent a few times a second. The figures are the best plan's; `plan` is set only when that plan is new."""

    phase: str
    fraction: float
    seconds: float
    iterations: int
    cost: float | None = None
    vehicles: int | None = None
    unserved: int | None = None
    plan: Plan | None = None


@dataclass(frozen=True)
class SearchResult:
    """The best plan, the customers removed in all iterations, and on demand up to so many good routes met."""

    plan: Plan
    iterations: int
    removed: int
    pooled_routes: Callable[[int], list[Route]]


ProgressCallback = Callable[[Progress], None]
StopFlag = Callable[[], bool]
