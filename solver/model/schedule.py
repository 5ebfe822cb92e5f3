"""What a plan amounts to: times, battery levels, costs and broken rules."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, NamedTuple

from solver.model.plan import Plan

Rule = Literal[
    "departure", "road", "battery", "late", "skills", "on_board", "capacity", "volume", "trips", "reload",
    "stations_in_a_row", "connector", "amount", "break", "end_level", "duration", "count", "build", "coverage", "plugs",
]  # fmt: skip
Activity = Literal["drive", "park", "idle", "queue", "serve", "reload", "charge", "break"]


@dataclass(frozen=True)
class Costs:
    vehicles: float = 0.0
    distance: float = 0.0
    wages: float = 0.0
    energy: float = 0.0
    lateness: float = 0.0
    skipped: float = 0.0
    build: float = 0.0

    def __add__(self, other: "Costs") -> "Costs":
        return Costs(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def total(self) -> float:
        return float(sum(vars(self).values()))


class Span(NamedTuple):
    activity: Activity
    start: float
    end: float


@dataclass(unsafe_hash=True)
class Visit:
    """A drive and the stop that ends it. The stepper fills it in; to everyone else it is read only.

    The driver arrives, parks, idles until the place is open, queues, and works from `start` to `done`: a service,
    a reload, or the setup of a charger. A break may follow, and a wait for the battery. At `leave` the driver goes
    on to the next stop, which at the same spot may be before the charging has ended.

    A route's last visit is of the kind "depot", or "end" if it does not return: no drive, at its last stop's place.
    """

    kind: Literal["customer", "station", "reload", "depot", "end"]
    place: str
    charger: str | None
    km: float
    drive_min: float
    arrive: float
    idle_min: float
    queue_min: float
    start: float
    leave: float
    late_min: float
    arrive_kwh: float
    leave_kwh: float
    done: float = 0.0
    parking_min: float = 0.0
    break_start: float | None = None
    break_min: float = 0.0
    charged: float | None = None  # At a station: when the battery reaches `leave_kwh`. It charges from `done`.
    unplug: float | None = None  # At a station: the plug is held from `start` until then.
    plugged_in: bool = False  # The vehicle is still on the plug of an earlier stop.
    load: float = 0.0  # On board on leaving, as is `volume`.
    volume: float = 0.0
    trip: int = 1  # A reload belongs to the trip that it begins.

    def spans(self) -> Iterator[Span]:
        """What the driver does, without gap or overlap, from the previous stop to `leave`. "charge" includes setup."""
        work: Activity = "charge" if self.kind == "station" else "reload" if self.kind == "reload" else "serve"
        ends: list[tuple[Activity, float]] = [("drive", self.arrive), ("park", self.arrive + self.parking_min)]
        ends += [("idle", self.start - self.queue_min), ("queue", self.start)]
        rests = self.leave if self.break_start is None else self.break_start
        ends.append((work, self.done if self.charged is None else min(self.charged, rests)))
        if self.break_start is not None:
            ends += [("idle", self.break_start), ("break", self.break_start + self.break_min)]
        minute = self.arrive - self.drive_min
        for activity, end in (*ends, ("charge", self.leave)):
            if end > minute + 1e-9:
                yield Span(activity, minute, end)
                minute = end


_USUAL = {one.name: one.default for one in fields(Visit)}


@dataclass(frozen=True)
class Violation:
    """A broken rule. `route` and `stop` count from 1; the stop after the last is the return to the depot."""

    message: str
    route: int | None = None
    stop: int | None = None
    rule: Rule | None = field(default=None, compare=False)

    def __str__(self) -> str:
        where = ", ".join(f"{name} {at}" for name, at in (("Route", self.route), ("stop", self.stop)) if at)
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True)
class RouteSchedule:
    """One visit for each stop of the route, then one for its end. `load` is all that it delivers, on all its trips."""

    vehicle_type: str
    depot: str
    depart: float
    start_kwh: float
    load: float
    visits: tuple[Visit, ...]
    costs: Costs
    violations: tuple[Violation, ...]
    origin: str = ""  # The depot, unless the vehicle was already under way.
    start_load: float = 0.0
    start_volume: float = 0.0

    @property
    def trips(self) -> int:
        return self.visits[-1].trip

    @property
    def peak_load(self) -> float:
        return max(self.start_load, *(visit.load for visit in self.visits))

    @property
    def peak_volume(self) -> float:
        return max(self.start_volume, *(visit.volume for visit in self.visits))

    @property
    def back(self) -> float:
        return self.visits[-1].arrive

    @property
    def km(self) -> float:
        return sum(visit.km for visit in self.visits)

    @property
    def queue_min(self) -> float:
        return sum(visit.queue_min for visit in self.visits)

    @property
    def late_min(self) -> float:
        return sum(visit.late_min for visit in self.visits)


@dataclass(frozen=True)
class Evaluation:
    """`missed` counts required customers left unserved; `built` lists (station, charger type) pairs.

    `warnings` break no rule of this scenario, but will be felt on the day.
    """

    routes: tuple[RouteSchedule, ...]
    costs: Costs
    violations: tuple[Violation, ...]
    missed: int
    built: tuple[tuple[str, str], ...]
    fewest_vehicles_first: bool
    warnings: tuple[Violation, ...] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def vehicles(self) -> int:
        return len(self.routes)

    @property
    def km(self) -> float:
        return sum(route.km for route in self.routes)

    @property
    def queue_min(self) -> float:
        return sum(route.queue_min for route in self.routes)

    @property
    def late_min(self) -> float:
        return sum(route.late_min for route in self.routes)

    @property
    def rank(self) -> tuple[int, int, float]:
        """Lower is better, among plans that break no rule."""
        return self.missed, self.vehicles if self.fewest_vehicles_first else 0, self.cost


def plan_document(plan: Plan, evaluation: Evaluation) -> dict[str, Any]:
    """The content of a plan file: the decisions, with their schedule and costs beside them."""
    document = plan.replace(cost=evaluation.cost).to_dict()
    for route, schedule in zip(document["routes"], evaluation.routes, strict=True):
        route["schedule"] = [
            {name: value for name, value in vars(visit).items() if value != _USUAL[name]} for visit in schedule.visits
        ]
        route["costs"] = asdict(schedule.costs)
    figures = ("feasible", "vehicles", "missed", "km", "queue_min", "late_min")
    return document | {
        "costs": asdict(evaluation.costs),
        "summary": {name: getattr(evaluation, name) for name in figures},
        "violations": [asdict(violation) for violation in evaluation.violations],
        "warnings": [asdict(warning) for warning in evaluation.warnings],
    }
