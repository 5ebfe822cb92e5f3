"""What is known of a day in progress, beyond its plan."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from solver.model import ChargingStop, CustomerStop, InputError, Plan, Problem, Route, Scenario, limits
from solver.model.fields import Flag, Id, Minutes, Record, Share, Whole
from solver.model.validation import unknown_id

DEPARTURE = "depart"
MAX_REPORTS = 200
"""Of delays, and of battery levels, for one van."""

StopKey = Annotated[str, Field(strict=True, max_length=limits.MAX_TEXT_LENGTH + 20)]


def stop_keys(route: Route) -> list[str]:
    """A name for each stop and for the end, which stays the same when the rest of the route is planned again.

    They read "customer:C1", "charge:1", "reload:1", and "end:2" for the end of a route of two trips.
    """
    seen: Counter[str] = Counter()
    keys = []
    for stop in route.stops:
        if isinstance(stop, CustomerStop):
            keys.append(f"customer:{stop.customer}")
        else:
            kind = "charge" if isinstance(stop, ChargingStop) else "reload"
            seen[kind] += 1
            keys.append(f"{kind}:{seen[kind]}")
    return [*keys, f"end:{seen['reload'] + 1}"]


class Mark(Record):
    """A stop is over. `at` is when, if that is known, and `battery` the share of the battery left then."""

    stop: StopKey
    at: Minutes | None = None
    failed: Flag = False
    battery: Share | None = None


class Delay(Record):
    """From minute `at`, the van loses so many minutes."""

    at: Minutes
    minutes: Minutes


class Reading(Record):
    at: Minutes
    battery: Share


class Breakdown(Record):
    """The van does no more today. Its goods are at its depot from `goods_back`, if that is known yet."""

    at: Minutes
    goods_back: Minutes | None = None


class Outage(Record):
    """A charger is dead from minute `at`. With no `charger`, the whole station is."""

    station: Id
    charger: Id | None = None
    at: Minutes = 0.0


class VanFacts(Record):
    """`route` counts from 1. A van with marks has done only what is marked; one without is taken to follow its plan."""

    route: Annotated[Whole, Field(ge=1)]
    marks: Annotated[tuple[Mark, ...], Field(max_length=limits.MAX_PLAN_STOPS)] = ()
    delays: Annotated[tuple[Delay, ...], Field(max_length=MAX_REPORTS)] = ()
    readings: Annotated[tuple[Reading, ...], Field(max_length=MAX_REPORTS)] = ()
    breakdown: Breakdown | None = None


class Facts(Record):
    """`vans_out` names the type of each broken van that has no route."""

    vans: Annotated[tuple[VanFacts, ...], Field(max_length=limits.MAX_CUSTOMERS)] = ()
    cancelled: Annotated[tuple[Id, ...], Field(max_length=limits.MAX_CUSTOMERS)] = ()
    outages: Annotated[tuple[Outage, ...], Field(max_length=limits.MAX_STATIONS)] = ()
    vans_out: Annotated[tuple[Id, ...], Field(max_length=limits.MAX_CUSTOMERS)] = ()

    def of(self, index: int) -> VanFacts:
        """Those of the route with this index."""
        return next((van for van in self.vans if van.route == index + 1), None) or VanFacts(route=index + 1)

    def dead_from(self, station: str, charger: str) -> float | None:
        """The minute from which this charger gives nothing."""
        starts = [one.at for one in self.outages if one.station == station and one.charger in (None, charger)]
        return min(starts, default=None)

    def check(self, scenario: Scenario, plan: Plan) -> None:
        """Raises `InputError` for facts about what neither the scenario nor the plan has."""
        if problems := list(self._problems(scenario, plan)):
            raise InputError(problems)

    def _problems(self, scenario: Scenario, plan: Plan) -> Iterator[Problem]:
        entries = Counter(van.route for van in self.vans)
        for row, van in enumerate(self.vans, 1):
            if van.route > len(plan.routes):
                message = f"There is no route {van.route}; the plan has {len(plan.routes)}."
                yield Problem(message, section="vans", row=row, field="route")
            elif entries[van.route] > 1:
                yield Problem(f"Route {van.route} is listed twice.", section="vans", row=row, field="route")
            else:
                keys = {DEPARTURE, *stop_keys(plan.routes[van.route - 1])}
                for mark in van.marks:
                    if mark.stop not in keys and not mark.stop.startswith("end:"):  # A later trip outdates an end.
                        yield Problem(unknown_id(mark.stop, "stop", keys), section="vans", row=row, field="marks")
        known = {
            "customer": {customer.id for customer in scenario.customers},
            "station": {station.id for station in scenario.stations},
            "charger type": {kind.id for kind in scenario.charger_types},
            "vehicle type": {vehicle.id for vehicle in scenario.vehicle_types},
        }
        for field, kind, names in (
            ("cancelled", "customer", self.cancelled),
            ("outages", "station", [outage.station for outage in self.outages]),
            ("outages", "charger type", [outage.charger for outage in self.outages]),
            ("vans_out", "vehicle type", self.vans_out),
        ):
            for name in names:
                if name is not None and name not in known[kind]:
                    yield Problem(unknown_id(name, kind, known[kind]), field=field)
