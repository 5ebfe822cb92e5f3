"""Taking in what drivers and planners report. What is refused raises `InputError`, and nothing is saved."""

from typing import Annotated, Literal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from pydantic import Field

from scenarios import storage
from scenarios.dispatch.today import Today
from scenarios.models import Day, Event, Scenario
from solver.model import InputError, Problem, clock_time, limits
from solver.model.fields import Flag, Id, Minutes, Record, Share, Whole
from solver.model.validation import unknown_id
from solver.replanning.facts import DEPARTURE, MAX_REPORTS, StopKey
from solver.replanning.tracking import Track

MAX_EVENTS = 2_000
"""For one van in a day, beyond two for each of its stops, with those that were taken back."""
_CLOCK_SLACK_MIN = 2
_MARKS = (Event.Kind.DONE, Event.Kind.FAILED)


class Happening(Record):
    """Something that has happened on the road. Each `kind` takes the fields that name it in their description."""

    kind: Literal["done", "failed", "delay", "battery", "breakdown", "cancel", "outage"]
    id: Annotated[str, Field(strict=True, pattern=r"^[\w-]{0,64}$", description="Sent again, it counts once.")] = ""
    at: Minutes | None = Field(None, description="When it happened. By default, now.")
    van: Annotated[Whole, Field(le=limits.MAX_VEHICLES)] | None = Field(
        None, description="done, failed, delay, battery, breakdown: the route's number."
    )
    stop: StopKey | None = Field(None, description="done, failed: the stop's key.")
    with_earlier: Flag = Field(False, description="done, failed: the unmarked stops before it are done too.")
    battery: Share | None = Field(None, description="battery, and optional for done and failed: the share left.")
    minutes: Minutes | None = Field(None, description="delay: how many the van loses.")
    goods_back: Minutes | None = Field(None, description="breakdown, once known: when its goods are at the depot.")
    customer: Id | None = Field(None, description="cancel: the order's id.")
    station: Id | None = Field(None, description="outage: the station's id.")
    charger: Id | None = Field(None, description="outage: a charger type, or null for all of the station's.")


def hold(day: Day) -> None:
    """Inside a transaction: changes to one day take turns, and each moves its version."""
    storage.lock(Scenario(pk=day.scenario_id))
    Day.objects.filter(pk=day.pk).update(version=F("version") + 1)
    day.refresh_from_db(fields=["version"])


def record(day: Day, happening: Happening, user: User | None) -> Event:
    """With no `user` it comes from the van's driver, whose second word on a stop changes nothing."""
    with transaction.atomic():
        hold(day)
        if happening.id and (again := day.events.filter(request_id=happening.id, van=happening.van).first()):
            return again
        today = Today(day)
        event = Event(day=day, kind=happening.kind, request_id=happening.id, created_by=user, by_driver=user is None)
        event.minute = max(0.0, today.minute) if happening.at is None else happening.at
        if event.minute > max(0.0, today.minute) + _CLOCK_SLACK_MIN:
            raise _refusal("at", f"{clock_time(event.minute)} has not come yet.")
        if event.kind == Event.Kind.CANCEL:
            _cancel(today, happening, event)
        elif event.kind == Event.Kind.OUTAGE:
            _outage(today, happening, event)
        else:
            _of_van(today, happening, event)
        if event.is_mark and happening.at is None and today.is_closed:
            event.minute = None  # Entered afterwards: it did not happen now.
        if (earlier := _same_matter(event).first()) is not None:
            if event.by_driver or event.kind == Event.Kind.CANCEL:
                return earlier
            if event.kind == Event.Kind.BREAKDOWN and happening.at is None:
                event.minute = earlier.minute
            _same_matter(event).update(withdrawn_at=timezone.now())
        event.save()
        return event


def withdraw(day: Day, events: QuerySet[Event]) -> int:
    with transaction.atomic():
        hold(day)
        return events.filter(day=day, withdrawn_at=None).update(withdrawn_at=timezone.now())


def plainly(error: InputError) -> str:
    """A refusal for a form or a phone, where the API's names for fields mean nothing."""
    problem = error.problems[0]
    return problem.message if problem.message[:1].isupper() or problem.message[:1].isdigit() else str(problem)


def _same_matter(event: Event) -> QuerySet[Event]:
    """What a newer event replaces. Delays add up, and each battery level has its own minute."""
    standing = event.day.events.filter(withdrawn_at=None, van=event.van, subject=event.subject, charger=event.charger)
    if event.kind in (Event.Kind.DELAY, Event.Kind.BATTERY):
        return standing.none()
    return standing.filter(kind__in=_MARKS if event.is_mark else [event.kind])


def _refusal(field: str, message: str) -> InputError:
    return InputError(Problem(message, field=field))


def _cancel(today: Today, happening: Happening, event: Event) -> None:
    event.subject, customers = happening.customer or "", today.world.customers
    if event.subject not in customers:
        raise _refusal("customer", unknown_id(event.subject, "customer", customers))
    if any(f"customer:{event.subject}" in one.marks for one in today.tracks.values()):
        raise _refusal("customer", f"The driver has already been to {customers[event.subject].label}.")


def _outage(today: Today, happening: Happening, event: Event) -> None:
    event.subject, event.charger = happening.station or "", happening.charger or ""
    if event.subject not in today.world.stations:
        raise _refusal("station", unknown_id(event.subject, "station", today.world.stations))
    if event.charger and (event.subject, event.charger) not in today.world.chargers:
        raise _refusal("charger", f'{today.world.stations[event.subject].label} has no charger "{event.charger}".')
    if len(today.facts.outages) >= limits.MAX_STATIONS:
        raise _refusal("station", f"A day can have {limits.MAX_STATIONS:,} dead chargers.")


def _of_van(today: Today, happening: Happening, event: Event) -> None:
    event.van, track = happening.van, today.track(happening.van or 0)
    if event.kind == Event.Kind.BREAKDOWN and event.van in today.known_vans:
        event.subject, event.value = today.known_vans[event.van], happening.goods_back
        return
    if track is None:
        raise _refusal("van", f"The published plan has no route {happening.van}." if happening.van else "is required.")
    if today.day.events.filter(van=event.van).count() >= MAX_EVENTS + 2 * len(track.keys):
        raise _refusal("van", "This van has sent more reports than a day can hold.")
    if event.is_mark:
        _mark(today, track, happening, event)
        return
    field, event.value, earlier = ("battery", happening.battery, len(track.facts.readings))
    if event.kind == Event.Kind.DELAY:
        field, event.value, earlier = ("minutes", happening.minutes, len(track.facts.delays))
    if event.value is None:
        raise _refusal(field, "is required.")
    if earlier >= MAX_REPORTS:
        raise _refusal(field, f"A van can have {MAX_REPORTS} such reports in a day.")


def _mark(today: Today, track: Track, happening: Happening, event: Event) -> None:
    keys = [DEPARTURE, *track.keys]
    event.subject, event.value = happening.stop or "", happening.battery
    if today.minute < 0:
        raise _refusal("stop", f"This route is for {today.day.date:%A}, which has not begun.")
    if event.subject not in keys:
        raise _refusal("stop", f"This stop is not on route {event.van} in the published plan.")
    if event.kind == Event.Kind.FAILED and not event.subject.startswith("customer:"):
        raise _refusal("stop", "Only a visit to a customer can fail.")
    if happening.with_earlier:
        source = {"created_by": event.created_by, "by_driver": event.by_driver}
        Event.objects.bulk_create(
            Event(day=event.day, kind=Event.Kind.DONE, van=event.van, subject=key, **source)
            for key in keys[: keys.index(event.subject)]
            if key not in track.marks
        )
