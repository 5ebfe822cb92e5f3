"""Another day's scenario: everything but the orders."""

import datetime
import re
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from scenarios import storage
from scenarios.models import Scenario
from solver.model import limits

_DAY_KIND = re.compile("weekday|weekend", re.IGNORECASE)
_DATE_AT_THE_END = re.compile(r",? \w{3} \d{1,2} \w{3} \d{4}$")


def usual_date(stored: Scenario, today: datetime.date) -> datetime.date:
    """The day after the scenario's own, or tomorrow. After a Friday comes a Monday."""
    date = max(stored.date or today, today - datetime.timedelta(days=1)) + datetime.timedelta(days=1)
    if date.weekday() >= 5 and (stored.date or today).weekday() < 5:
        date += datetime.timedelta(days=7 - date.weekday())
    return date


def name_for(stored: Scenario, date: datetime.date) -> str:
    suffix = f", {date:%a} {date.day} {date:%b %Y}"
    return _DATE_AT_THE_END.sub("", stored.name)[: limits.MAX_TEXT_LENGTH - len(suffix)] + suffix


def create(stored: Scenario, date: datetime.date, user: User) -> tuple[Scenario, str]:
    """The new scenario, and what to know of its queues."""
    with transaction.atomic():
        created = storage.duplicate(stored, user)
        document = storage.to_dict(created) | {
            "name": name_for(stored, date),
            "date": date.isoformat(),
            "customers": [],
        }
        note = _suit_queues(document, stored.date, date)
        Scenario.objects.filter(pk=created.pk).update(source_note="")
        storage.replace(created, document)
    return created, note


def _kind(date: datetime.date) -> str:
    return "weekend" if date.weekday() >= 5 else "weekday"


def _suit_queues(document: dict[str, Any], before: datetime.date | None, date: datetime.date) -> str:
    """Point each charger at the twin of its profile for this kind of day: the same id, but for that one word."""
    kind, profiles = _kind(date), {row["id"].casefold(): row["id"] for row in document["queue_profiles"]}
    changed = unsuited = 0
    for charger in (charger for station in document["stations"] for charger in station["chargers"]):
        if (queue := charger.get("queue")) is None:
            continue
        named = _DAY_KIND.search(queue)
        twin = profiles.get(_DAY_KIND.sub(kind, queue).casefold()) if named else None
        if twin and twin != queue:
            charger["queue"], changed = twin, changed + 1
        elif not twin and (named or kind != (_kind(before) if before else "weekday")):
            unsuited += 1
    notes = [f"Chargers that now use their {kind} queues: {changed}."] * bool(changed)
    notes += [f"Chargers with no {kind} profile, which keep their queues: {unsuited}."] * bool(unsuited)
    return " ".join(notes)
