"""What happened on a stretch of days, kept compactly until the statistics are made."""

from collections import defaultdict

import numpy as np

from solver.simulation.itinerary import Fleet
from solver.simulation.report import CauseKind

Blamed = tuple[CauseKind, int | None]  # a cause of lateness and, for charging, the stop's number in its route


class Outcomes:
    """Arrays have a row for each day. The other fields are totals over the days."""

    def __init__(self, fleet: Fleet, days: int) -> None:
        visits, stops, routes = len(fleet.visits), len(fleet.charging_stops), len(fleet.itineraries)
        self.days = 0
        self.cost = np.zeros(days)
        self.late_visits = np.zeros(days, np.int32)
        self.late_min = np.zeros((days, visits), np.float32)
        self.wait_min = np.full((days, stops), np.nan, np.float32)  # NaN: the vehicle did not charge
        self.back_after_min = np.zeros((days, routes), np.float32)  # counted from the planned return
        self.late_days = [0] * visits
        self.own_fleet_wait_min = [0.0] * stops
        self.diversions = [0] * stops
        self.strandings = [0] * routes
        self.late_breaks = [0] * routes
        self.blame_min: dict[tuple[int, Blamed], float] = defaultdict(float)  # by visit and cause
        self.stranded_days = self.diverted_days = self.extra_charge_days = self.below_reserve_days = 0

    def extend(self, later: "Outcomes") -> None:
        """Append the days that follow ours."""
        rows = slice(self.days, self.days + later.days)
        for name in ("cost", "late_visits", "late_min", "wait_min", "back_after_min"):
            getattr(self, name)[rows] = getattr(later, name)
        for name in ("late_days", "own_fleet_wait_min", "diversions", "strandings", "late_breaks"):
            setattr(self, name, [a + b for a, b in zip(getattr(self, name), getattr(later, name), strict=True)])
        for name in ("days", "stranded_days", "diverted_days", "extra_charge_days", "below_reserve_days"):
            setattr(self, name, getattr(self, name) + getattr(later, name))
        for key, minutes in later.blame_min.items():
            self.blame_min[key] += minutes
