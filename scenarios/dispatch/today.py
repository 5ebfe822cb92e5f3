"""A published day at one minute: its plan, its facts, and each van's track."""

import datetime
import math
from collections import defaultdict
from functools import cached_property

from django.core.cache import cache
from django.utils import timezone

from scenarios.models import Day, Event, Publication, Scenario
from solver.model import Plan, limits
from solver.model.clock import MINUTES_PER_DAY
from solver.model.world import World
from solver.replanning.facts import DEPARTURE, Breakdown, Delay, Facts, Mark, Outage, Reading, VanFacts, stop_keys
from solver.replanning.forecast import Forecast, forecast
from solver.replanning.record import Replanned, with_ready
from solver.replanning.tracking import Track, track

_FORECAST_SECONDS = 60
_STAYS_OPEN_MIN = 6 * 60


def minute_of(date: datetime.date, moment: datetime.datetime | None = None) -> float:
    """Minutes after that date's midnight by the clock on the wall, which is what plans are written in."""
    wall = timezone.localtime(moment).replace(tzinfo=None)
    return min((wall - datetime.datetime.combine(date, datetime.time())).total_seconds() / 60, limits.MAX_MINUTE)


def moment_of(date: datetime.date, minute: float) -> datetime.datetime:
    return timezone.make_aware(datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(minutes=minute))


def current_day(scenario: Scenario) -> Day | None:
    """The day for which a plan of the scenario was last published."""
    latest = Publication.objects.filter(day__scenario=scenario).select_related("day").only("day").last()
    if latest is None:
        return None
    latest.day.scenario = scenario
    return latest.day


class Today:
    """`minute` is below 0 until the day has come."""

    def __init__(self, day: Day, minute: float | None = None) -> None:
        self.day = day
        self.minute = minute_of(day.date) if minute is None else minute
        self.publications = list(day.publications.all())
        self.publication = self.publications[-1]
        self.run = self.publication.run
        self.plan, self.numbers = self.run.load_plan(), list(self.run.numbers)
        self.record = Replanned.of(self.plan)
        self._tracks: dict[int, Track] = {}

    @cached_property
    def world(self) -> World:
        return World(with_ready(self.run.load_scenario(), self.record.ready))

    @cached_property
    def events(self) -> list[Event]:
        return list(self.day.events.filter(withdrawn_at=None).select_related("created_by"))

    @cached_property
    def known_vans(self) -> dict[int, str]:
        """The vehicle type of every van that has had a route today."""
        return {int(van): entry["type"] for one in self.publications for van, entry in one.vans.items()}

    @cached_property
    def facts(self) -> Facts:
        return self.facts_for(self.plan, self.numbers)

    def facts_for(self, plan: Plan, numbers: list[int]) -> Facts:
        """What has been reported, as it applies to a plan whose routes have these numbers."""
        by_van, by_kind = defaultdict(list), defaultdict(list)
        for event in self.events:
            by_van[event.van].append(event)
            by_kind[event.kind].append(event)
        return Facts(
            vans=tuple(_van_facts(plan, at, by_van[van]) for at, van in enumerate(numbers) if van in by_van),
            cancelled=tuple(event.subject for event in by_kind[Event.Kind.CANCEL]),
            outages=tuple(
                Outage(station=event.subject, charger=event.charger or None, at=event.minute or 0.0)
                for event in by_kind[Event.Kind.OUTAGE]
            ),
            vans_out=tuple(event.subject for event in by_kind[Event.Kind.BREAKDOWN] if event.van not in numbers),
        )

    def track(self, van: int) -> Track | None:
        """None for a van that has no route in the published plan."""
        if van in self.numbers and van not in self._tracks:
            index = self.numbers.index(van)
            route, levels = self.plan.routes[index], self.record.levels(self.plan, index)
            at = math.inf if self.is_closed else self.minute
            self._tracks[van] = track(self.world, route, levels, self.facts, self.facts.of(index), at)
        return self._tracks.get(van)

    @property
    def tracks(self) -> dict[int, Track]:
        """By van number, in the plan's order."""
        return {van: found for van in self.numbers if (found := self.track(van))}

    @property
    def closes(self) -> float:
        """Some hours after midnight, or after the last van was due back when the plan was published."""
        due = (minute for van in self.publication.vans.values() for minute in van["times"].values())
        return max([MINUTES_PER_DAY, *due]) + _STAYS_OPEN_MIN

    @cached_property
    def is_closed(self) -> bool:
        """No more word is awaited, so a driver who forgot the last mark is not on the road for ever."""
        return bool(self.publication.vans) and self.minute >= self.closes

    @property
    def is_over(self) -> bool:
        return all(one.is_back or one.facts.breakdown for one in self.tracks.values())

    @cached_property
    def forecast(self) -> Forecast:
        """Kept for a minute, or until something is reported."""
        key = f"forecast {self.publication.pk} {self.publication.created_at.timestamp()} {self.day.version}"
        key = f"{key} {max(-1, int(self.minute))}".replace(" ", ":")
        if (known := cache.get(key)) is None:
            known = forecast(self.world, list(self.tracks.values()), self.facts)
            cache.set(key, known, _FORECAST_SECONDS)
        return known

    def planned(self, van: int) -> dict[str, float]:
        """When each of the van's stops was to be over, as it was first handed out."""
        return {
            key: minute
            for publication in reversed(self.publications)
            for key, minute in publication.vans.get(str(van), {}).get("times", {}).items()
        }


def _van_facts(plan: Plan, index: int, events: list[Event]) -> VanFacts:
    keys = {DEPARTURE, *stop_keys(plan.routes[index])}
    marks, delays, readings, breakdown = [], [], [], None
    for event in events:
        at, value = event.minute or 0.0, event.value
        if event.is_mark and (event.subject in keys or event.subject.startswith("end:")):
            failed = event.kind == Event.Kind.FAILED
            marks.append(Mark(stop=event.subject, at=event.minute, failed=failed, battery=value))
        elif event.kind == Event.Kind.DELAY:
            delays.append(Delay(at=at, minutes=value or 0.0))
        elif event.kind == Event.Kind.BATTERY:
            readings.append(Reading(at=at, battery=value or 0.0))
        elif event.kind == Event.Kind.BREAKDOWN:
            breakdown = Breakdown(at=at, goods_back=value)
    return VanFacts(
        route=index + 1, marks=tuple(marks), delays=tuple(delays), readings=tuple(readings), breakdown=breakdown
    )
