"""The report format. Stored reports must open for good: add fields with defaults, and never remove one."""

from collections.abc import Mapping
from operator import not_
from typing import Any, Literal

from pydantic import Field, computed_field, model_validator

from solver.model import InputError, Problem
from solver.model.fields import Record
from solver.simulation.estimates import Interval
from solver.simulation.settings import SimulationSettings

CauseKind = Literal["charging", "plan", "variation", "battery"]
SegmentKind = Literal["drive", "idle", "queue", "charge", "serve", "stranded", "park", "reload", "break"]


class Cause(Record):
    """A part of a customer's mean lateness. A "charging" cause names a stop of the same route, from 1."""

    kind: CauseKind
    late_min: float
    stop: int | None = None
    station: str | None = None


class CustomerRisk(Record):
    id: str
    route: int
    planned_late_min: float
    late_probability: float
    late_probability_interval: Interval
    mean_late_min: float
    mean_late_interval: Interval
    p95_late_min: float
    p95_late_interval: Interval
    causes: tuple[Cause, ...]


class StopWaits(Record):
    """Waits at a planned charging stop, or at the charger that took its place on the day."""

    route: int
    stop: int
    station: str
    charger: str
    planned_arrival: float
    planned_wait_min: float
    mean_wait_min: float
    mean_wait_interval: Interval
    p95_wait_min: float
    own_fleet_wait_min: float
    diverted_share: float
    late_min_caused: float


class RouteRisk(Record):
    route: int
    vehicle_type: str
    due_back: float | None
    planned_return: float
    mean_return: float
    p95_return: float
    overtime_probability: float
    mean_overtime_min: float
    p95_overtime_min: float
    stranded_probability: float
    late_break_probability: float = Field(default=0.0, exclude_if=not_)


class CostBin(Record):
    low: float
    high: float
    days: int


class Segment(Record):
    kind: SegmentKind
    start: float
    end: float
    place: str
    late_min: float = 0.0
    instead_of: str | None = None
    unplanned: bool = Field(default=False, exclude_if=not_)


class DayTimeline(Record):
    """One simulated day, counted from 1, with the segments of each route."""

    day: int
    cost: float
    late_visits: int
    late_min: float
    routes: tuple[tuple[Segment, ...], ...]


class Report(Record):
    """Statistics run over all days; an on-time day counts as 0 minutes late. Intervals are at 95% confidence."""

    format: Literal["evrp-report/1"] = "evrp-report/1"
    summary: str
    days: int
    seed: int
    settings: SimulationSettings
    planned_cost: float
    mean_cost: float
    mean_cost_interval: Interval
    p95_cost: float
    on_time_share: float
    all_on_time_share: float
    stranded_days: int
    diverted_days: int
    extra_charge_days: int = 0
    below_reserve_days: int
    customers: tuple[CustomerRisk, ...]
    charging_stops: tuple[StopWaits, ...]
    routes: tuple[RouteRisk, ...]
    cost_histogram: tuple[CostBin, ...]
    typical_day: DayTimeline
    bad_day: DayTimeline

    @model_validator(mode="before")
    @classmethod
    def _drop_derived_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            return {key: value for key, value in data.items() if key != "worst_on_time_share"}
        return data

    @computed_field  # type: ignore[prop-decorator]
    @property
    def worst_on_time_share(self) -> float:
        """The share of days on which the least reliable customer is on time."""
        return 1.0 - max((customer.late_probability for customer in self.customers), default=0.0)

    def to_dict(self) -> dict[str, Any]:
        """The content of a report file."""
        return self.model_dump(mode="json")


def parse_report(data: object, source: str | None = "report") -> Report:
    """The report in a file's data."""
    if isinstance(data, Mapping) and str(data.get("format", "")).startswith(("evrp-scenario/", "evrp-plan/")):
        raise InputError(Problem("This is a scenario or a plan, where a report is needed.", source, field="format"))
    return Report.parse(data, source)
