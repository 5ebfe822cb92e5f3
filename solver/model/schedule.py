"""What a plan amounts to: times, battery levels, costs and broken rules."""

from dataclasses import asdict, astuple, dataclass
from typing import Any, Literal

from solver.model.plan import Plan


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
        return float(sum(astuple(self)))


@dataclass(frozen=True)
class Visit:
    """A drive and the stop that ends it: arrive, idle until it opens, queue, then work from `start` to `leave`."""

    kind: Literal["customer", "station", "depot"]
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


@dataclass(frozen=True)
class Violation:
    """A broken rule. `route` and `stop` count from 1; the stop after the last is the return to the depot."""

    message: str
    route: int | None = None
    stop: int | None = None

    def __str__(self) -> str:
        where = ", ".join(f"{name} {at}" for name, at in (("Route", self.route), ("stop", self.stop)) if at)
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True)
class RouteSchedule:
    """One visit for each stop of the route, then one for the return to the depot."""

    vehicle_type: str
    depot: str
    depart: float
    start_kwh: float
    load: float
    visits: tuple[Visit, ...]
    costs: Costs
    violations: tuple[Violation, ...]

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
    """`missed` counts required customers left unserved; `built` lists (station, charger type) pairs."""

    routes: tuple[RouteSchedule, ...]
    costs: Costs
    violations: tuple[Violation, ...]
    missed: int
    built: tuple[tuple[str, str], ...]
    fewest_vehicles_first: bool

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
        route["schedule"] = [dict(vars(visit)) for visit in schedule.visits]
        route["costs"] = asdict(schedule.costs)
    figures = ("feasible", "vehicles", "missed", "km", "queue_min", "late_min")
    return document | {
        "costs": asdict(evaluation.costs),
        "summary": {name: getattr(evaluation, name) for name in figures},
        "violations": [asdict(violation) for violation in evaluation.violations],
    }
