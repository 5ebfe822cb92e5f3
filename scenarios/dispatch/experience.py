"""What a team's days on the road say about its variation."""

from dataclasses import dataclass

from django.core.cache import cache
from django.db import transaction
from django.utils import timezone

from scenarios import storage
from scenarios.dispatch.today import Today
from scenarios.models import Day, Event, Scenario
from solver.replanning.experience import DayRecord, Suggestion, day_record, suggest

_MOST_DAYS = 30
_KEPT_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Experience:
    """`days` and `legs` count what there is to go on, whether or not it is enough."""

    days: int
    legs: int
    suggestion: Suggestion | None


def of_team(scenario: Scenario) -> Experience:
    """From the latest days of all the team's scenarios, since each day is a scenario of its own."""
    marked = Event.objects.filter(kind=Event.Kind.DONE, withdrawn_at=None, day__scenario__team=scenario.team_id)
    days = Day.objects.filter(pk__in=marked.values("day"), date__lte=timezone.localdate()).order_by("-date")
    records = [record for day in days[:_MOST_DAYS] if (record := _record(day)).counts]
    return Experience(len(records), sum(len(record.legs) for record in records), suggest(records))


def _record(day: Day) -> DayRecord:
    key = f"day-record:{day.pk}:{day.scenario_id}:{day.date}:{day.version}"
    if (record := cache.get(key)) is None:
        today = Today(day)
        record = day_record(today.world, list(today.tracks.values()))
        cache.set(key, record, _KEPT_SECONDS)
    return record


def adopt(scenario: Scenario, suggestion: Suggestion) -> None:
    """A variation of consumption that the days cannot tell stays as it is."""
    with transaction.atomic():
        storage.lock(scenario)
        scenario.refresh_from_db()
        found = suggestion.variation.model_dump(exclude=set() if suggestion.knows_consumption else {"consumption"})
        scenario.variation = (scenario.variation or {}) | found
        scenario.save(update_fields=["variation"])
