"""One van's day as it has really gone so far, and as it is now expected to go on."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from solver.model import (
    ChargingStop,
    Customer,
    CustomerStop,
    Place,
    Plan,
    ReloadStop,
    Route,
    RouteSchedule,
    Scenario,
    Stop,
    Visit,
    charge_curve,
)
from solver.model.battery import allowed_kwh, charged_levels
from solver.model.stepper import Stepper
from solver.model.world import World
from solver.replanning.facts import DEPARTURE, Facts, Mark, VanFacts, stop_keys
from solver.replanning.record import Replanned, with_ready


@dataclass(frozen=True)
class Track:
    """`route` has its stops in the order driven, and `keys` and `schedule.visits` one more entry, for the end.

    The first `finished` of them are over. The first `begun` stand: the van has set out for them.
    """

    route: Route
    levels: tuple[float, ...]
    keys: tuple[str, ...]
    schedule: RouteSchedule
    held_min: tuple[float, ...]  # For each visit, by how much a delay or a missing mark has drawn it out.
    facts: VanFacts
    marks: dict[str, Mark]
    departed: bool
    finished: int
    begun: int

    @property
    def is_back(self) -> bool:
        return self.finished > len(self.route.stops)

    @property
    def runs_low(self) -> bool:
        """The rest of the route would take the battery below its lowest level."""
        return any(one.rule == "battery" and (one.stop or 0) > self.finished for one in self.schedule.violations)

    def on_board(self, after: int) -> tuple[str, ...]:
        """The orders still to deliver on the trip in progress, once so many stops are over."""
        return trip_in_progress(self.route, after) if self.departed else ()


def trip_in_progress(route: Route, after: int) -> tuple[str, ...]:
    """The customers that follow so many stops, up to the next reload."""
    trip = takewhile(lambda stop: not isinstance(stop, ReloadStop), route.stops[after:])
    return tuple(stop.customer for stop in trip if isinstance(stop, CustomerStop))


def follow(scenario: Scenario, plan: Plan, facts: Facts, at: float) -> tuple[World, list[Track]]:
    """Every route of the plan at minute `at`, and the world that they were followed in."""
    record = Replanned.of(plan)
    world = World(with_ready(scenario, record.ready))
    return world, [
        track(world, route, record.levels(plan, index), facts, facts.of(index), at)
        for index, route in enumerate(plan.routes)
    ]


def track(world: World, route: Route, levels: Sequence[float] | None, facts: Facts, own: VanFacts, at: float) -> Track:
    """The driver charges to `levels`, by default the route's own. A broken van is followed until it broke down.

    An infinite `at` looks back on a day from which no more word will come: what was not marked went by the plan.
    """
    levels = tuple(charged_levels(world, route) if levels is None else levels)
    known = {DEPARTURE, *stop_keys(route)}
    returns = _earlier_returns(route, own.marks)
    marks = {mark.stop: mark for mark in own.marks if mark.stop in known or mark in returns.values()}
    route, over = _as_driven(route, marks, max(returns, default=0))
    now = min(at, own.breakdown.at) if own.breakdown else at
    keys = stop_keys(route)
    drive = _Drive(world, route, levels, facts, own, returns)
    schedule = drive.run([marks.get(key) for key in keys], marks, over, now)
    if marks:
        departed, finished = True, over if now < math.inf else len(keys)
    else:
        departed = schedule.depart < now if own.breakdown else schedule.depart <= now
        finished = sum(visit.leave <= now for visit in schedule.visits) if departed else 0
    begun = min(finished + 1, len(keys)) if departed else 0
    return Track(route, levels, tuple(keys), schedule, tuple(drive.held_min), own, marks, departed, finished, begun)


def _earlier_returns(route: Route, marks: Sequence[Mark]) -> dict[int, Mark]:
    """Marks of an end that a later trip has followed, by the index of the stop that began with that return."""
    keys, returns = stop_keys(route), {}
    for mark in marks:
        if mark.stop.startswith("end:") and (reload := mark.stop.replace("end", "reload")) in keys:
            index = keys.index(reload)
            last = route.stops[index - 1] if index else None
            charges_first = isinstance(last, ChargingStop) and (last.not_before or -1) >= (mark.at or 0.0)
            returns[index - charges_first] = mark
    return returns


def _as_driven(route: Route, marks: dict[str, Mark], returned: int) -> tuple[Route, int]:
    """The route in the order of its marks, and how many of its stops, with the end, are over.

    A customer that the driver has passed over comes next. A charge or reload that was passed over is taken as made,
    as is all before the end of the route or, with `returned` stops behind it, an earlier end. So is a whole trip
    with no mark, once a later trip has one: the van could not have been loaded again otherwise.
    """
    keys = stop_keys(route)
    over = max((place for place, key in enumerate(keys, 1) if key in marks), default=0)
    over, returned = max(over, returned), over if over == len(keys) else returned
    past: list[Stop] = []
    passed_over: list[Stop] = []
    timed: list[tuple[float, int]] = []
    trips = list(accumulate(isinstance(stop, ReloadStop) for stop in route.stops[:over]))
    reported = {trip for key, trip in zip(keys, trips, strict=False) if key in marks and key.startswith("customer:")}
    for key, stop, trip in zip(keys, route.stops, trips, strict=False):
        mark = marks.get(key)
        if not isinstance(stop, CustomerStop):
            past.append(stop)
        elif mark is None and len(past) + len(passed_over) >= returned and trip in (*reported, trips[-1]):
            passed_over.append(stop)
        else:
            if mark is not None and mark.at is not None:
                timed.append((mark.at, len(past)))
            past.append(stop)
    ordered = list(past)
    for (_, slot), (_, source) in zip(timed, sorted(timed), strict=True):
        ordered[slot] = past[source]
    return route.replace(stops=(*ordered, *passed_over, *route.stops[over:])), over - len(passed_over)


class _Drive:
    """The stepper, with its clock and battery put right wherever something is known."""

    def __init__(
        self, world: World, route: Route, levels: Sequence[float], facts: Facts, own: VanFacts, returns: dict[int, Mark]
    ) -> None:
        self.world, self.route, self.facts = world, route, facts
        self.vehicle = world.vehicle_types[route.vehicle_type]
        self.levels = iter(levels)
        self.returns = returns
        self.held_min: list[float] = []
        self.trips = world.trips(route.stops)
        self.delays = deque(sorted(own.delays, key=lambda delay: delay.at))
        self.readings = deque(sorted(own.readings, key=lambda reading: reading.at))

    def run(self, marked: Sequence[Mark | None], marks: dict[str, Mark], over: int, now: float) -> RouteSchedule:
        van = self._set_off(marks)
        start_kwh, first = van.kwh, van.visit
        visits = []
        for index, (stop, mark) in enumerate(zip((*self.route.stops, None), marked, strict=True)):
            # A van that reports has not finished what it has not marked.
            overdue = now if marks and index == over and now < math.inf else None
            self.held_min.append(0.0)
            visits.append(self._stop(van, stop, mark, overdue, is_over=index < over))
        return replace(van.schedule(first, visits, self.trips), start_kwh=start_kwh)

    def _set_off(self, marks: dict[str, Mark]) -> Stepper:
        depart, mark = self.route.depart, marks.get(DEPARTURE)
        while self.delays and self.delays[0].at < depart and not (mark and mark.at is not None):
            delay = self.delays.popleft()
            depart = max(depart, delay.at + delay.minutes)
        if mark is not None and mark.at is not None:
            depart = mark.at
        depart = min([depart, *(one.at for one in marks.values() if one.at is not None)])
        van = Stepper(self.world, self.vehicle, depart, self.trips[0])
        self._settle(van, mark)
        return van

    def _stop(self, van: Stepper, stop: Stop | None, mark: Mark | None, overdue: float | None, is_over: bool) -> Visit:
        ended = mark.at if mark else None
        place = self.world.place_of(stop) if stop else self.world.end_depot(self.vehicle)
        if place is None:
            return van.finish()
        returned = self.returns.get(van.stops)
        if stop is None or returned:
            van.unplug()
        self._travel(van, place, overdue if ended is None else ended, ended)
        if returned:
            van.visit.arrive = van.minute = van.minute if returned.at is None else returned.at
            self._settle(van, returned)
        if stop is None:
            self._lose_time(van, overdue)
            van.visit.arrive = van.visit.start = van.visit.done = van.visit.leave = van.minute = ended or van.minute
            self._settle(van, mark)
            return van.end()
        if isinstance(stop, ChargingStop):
            self._charge(van, stop, marked=mark is not None)
        elif isinstance(stop, CustomerStop):
            van.serve()
        else:
            van.reload(self.trips[van.trip])
        if ended is not None:
            self._end_at(van, ended)
        elif not is_over:
            self._lose_time(van, overdue)
        self._settle(van, mark)
        if stop.takes_break:
            van.take_break()
        return van.visit

    def _travel(self, van: Stepper, place: Place, not_over_before: float | None, over_at: float | None) -> None:
        """Drive there. Time that is unaccounted for at a customer was lost on the way, which is the cautious guess."""
        van.drive(place)
        visit = van.visit
        left, arrive = visit.arrive - visit.drive_min, visit.arrive
        while self.delays and self.delays[0].at < arrive:
            arrive += self.delays.popleft().minutes
        if not_over_before is not None and isinstance(place, Customer):
            arrive = max(arrive, not_over_before - place.service_min - place.parking_min * van.moved)
        if over_at is not None:
            arrive = max(left, min(arrive, over_at))
        van.minute = visit.arrive = visit.start = visit.done = visit.leave = arrive
        visit.drive_min = arrive - left
        while self.readings and self.readings[0].at < arrive:
            reading = self.readings.popleft()
            still_to_drive = min(1.0, (arrive - reading.at) / visit.drive_min) if visit.drive_min else 0.0
            van.kwh = reading.battery * self.vehicle.battery_kwh - still_to_drive * visit.km * van.kwh_per_km
            visit.arrive_kwh = visit.leave_kwh = van.kwh

    def _charge(self, van: Stepper, stop: ChargingStop, *, marked: bool) -> None:
        kwh = allowed_kwh(self.world, self.route, stop, van.kwh, next(self.levels) - van.kwh)
        van.join(stop.not_before)
        dead, wait_min = self.facts.dead_from(stop.station, stop.charger), None
        if dead is not None:
            trial = van.copy()
            trial.plug_in(stop.charger, kwh)
            flowing, full = trial.minute, trial.free_at
            if dead <= van.minute:
                kwh, wait_min = 0.0, 0.0
            elif dead < full and not marked:
                kwh *= max(0.0, dead - flowing) / (full - flowing) if full > flowing else 0.0
        van.plug_in(stop.charger, kwh, wait_min)

    def _end_at(self, van: Stepper, minute: float) -> None:
        visit = van.visit
        van.minute = visit.done = visit.leave = minute = max(minute, visit.arrive)
        if visit.start > minute:
            visit.start, visit.late_min = minute, max(0.0, visit.late_min - (visit.start - minute))
        if visit.charged is not None:
            visit.charged = visit.unplug = minute

    def _lose_time(self, van: Stepper, overdue: float | None) -> None:
        """Delays that were reported during the stop, and the time by which its mark is overdue."""
        visit = van.visit
        end = before = van.minute if visit.charged is None else van.free_at
        while self.delays and (self.delays[0].at < end or overdue is not None):
            delay = self.delays.popleft()
            end = max(end, delay.at) + delay.minutes
        end = max(end, overdue or 0.0)
        self.held_min[-1] = end - before
        if end > before and visit.charged is not None:
            visit.charged = visit.unplug = end
        elif end > before:
            van.minute = visit.done = visit.leave = end

    def _settle(self, van: Stepper, mark: Mark | None) -> None:
        """Take in the battery levels that were reported by the end of the stop. A mark outdates earlier delays."""
        visit, battery_kwh = van.visit, self.vehicle.battery_kwh
        while mark and mark.at is not None and self.delays and self.delays[0].at < mark.at:
            self.delays.popleft()
        while self.readings and self.readings[0].at <= (van.minute if visit.charged is None else van.free_at):
            reading = self.readings.popleft()
            session, level = van.session, reading.battery * battery_kwh
            flows = session is not None and mark is None and reading.at < (session.charged or 0.0) and level < van.kwh
            if session is None or not flows or self.facts.dead_from(session.place, session.charger or "") is not None:
                van.kwh = level
            else:  # Still charging: the target stands, and is reached later or sooner.
                curve = charge_curve(self.vehicle, self.world.charger_types[session.charger or ""])
                session.charged = max(reading.at, session.done) + curve.minutes_between(level, van.kwh)
        if mark is not None and mark.battery is not None:
            van.kwh = mark.battery * battery_kwh
        visit.leave_kwh = van.kwh
