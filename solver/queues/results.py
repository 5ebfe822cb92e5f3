"""What was fitted to a log: the `evrp-calibration/1` format."""

from datetime import date
from statistics import fmean
from typing import Any, Literal

from pydantic import BaseModel

from solver.queues.arrival_rates import DAY_KINDS, DayKind

Verdict = Literal["held", "longer", "shorter", "unclear"]
_FINDINGS = {
    "held": "about as forecast",
    "longer": "longer than forecast",
    "shorter": "shorter than forecast",
    "unclear": "off the forecast, perhaps by chance",
}


class DayFit(BaseModel):
    """Arrivals at one charger on weekdays or at weekends. The rates include those who give up; the counts cannot."""

    profile: str
    days: int
    sessions: int
    arrivals_per_hour: list[tuple[int, float]]
    sessions_by_hour: list[int]
    hours_watched: list[float]


class ServiceFit(BaseModel):
    """How long sessions last. The histogram's last bar holds all longer ones.

    The profiles take `session_minutes`, which are equally likely. All else here is of all sessions.
    """

    mean_min: float
    median_min: float
    variation: float
    far_from_exponential: bool
    bar_min: float
    histogram: list[int]
    session_minutes: list[float] = []
    daytime_only: bool = False

    @property
    def profile_mean_min(self) -> float:
        return round(fmean(self.session_minutes), 2) if self.session_minutes else self.mean_min


class Waits(BaseModel):
    mean_min: float
    p95_min: float
    mean_by_hour: list[float]
    p95_by_hour: list[float]


class Check(BaseModel):
    """A fit to the weeks before `first_day`, against the weekdays from then on."""

    first_day: date
    last_day: date
    days: int
    first_hour: int
    forecast: Waits
    real: Waits
    over_p95_share: float
    verdict: Verdict

    @property
    def finding(self) -> str:
        """How the real waits were."""
        return _FINDINGS[self.verdict]


class ChargerFit(BaseModel):
    """The plugs of one kind at one station, which share a queue."""

    station: str
    charger: str
    sessions: int
    plugs: int
    all_busy_share: float
    days_left_out: int
    service: ServiceFit
    weekday: DayFit | None
    weekend: DayFit | None
    warnings: list[str]
    max_waiting: int | None = None
    gave_up_share: float = 0.0
    check: Check | None = None

    @property
    def name(self) -> str:
        return f"{self.station} · {self.charger}" if self.charger else self.station

    def queue_profile(self, kind: DayKind) -> dict[str, Any] | None:
        """A row for a scenario's `queue_profiles`, if the log covers such days."""
        day: DayFit | None = getattr(self, kind)
        if day is None:
            return None
        optional = {"max_waiting": self.max_waiting, "session_minutes": self.service.session_minutes or None}
        return {
            "id": day.profile,
            "name": f"{self.name[:150]}, {kind}s",
            "mean_service_min": self.service.profile_mean_min,
            "arrivals_per_hour": [list(step) for step in day.arrivals_per_hour],
        } | {key: value for key, value in optional.items() if value is not None}


class LeftOut(BaseModel):
    reason: str
    count: int
    first_rows: list[int]


class Calibration(BaseModel):
    format: Literal["evrp-calibration/1"] = "evrp-calibration/1"
    source: str
    first_day: date
    last_day: date
    sessions: int
    columns: dict[str, str]
    left_out: list[LeftOut]
    notes: list[str]
    chargers: list[ChargerFit]

    @property
    def rows_left_out(self) -> int:
        return sum(entry.count for entry in self.left_out)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with `queue_profiles` ready to be put into a scenario."""
        profiles = [fit.queue_profile(kind) for fit in self.chargers for kind in DAY_KINDS]
        return self.model_dump(mode="json") | {"queue_profiles": list(filter(None, profiles))}
