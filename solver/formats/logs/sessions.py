"""A log of charging sessions, as read from a file and before anything is fitted to it."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Session:
    """One vehicle's stay on a plug. `start` is the local clock time; `point` and `connector` are ids, if any."""

    station: str
    charger: str
    start: datetime
    minutes: float
    point: str = ""
    connector: str = ""


@dataclass(frozen=True)
class SessionLog:
    """The usable sessions of a file, and the row numbers of the others by reason."""

    source: str
    sessions: list[Session]
    left_out: dict[str, list[int]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
