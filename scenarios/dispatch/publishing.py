"""Handing a plan out: what would change for each driver, whether it still fits the day, and doing it."""

import datetime
from dataclasses import dataclass
from functools import cached_property

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from scenarios import storage
from scenarios.dispatch import links
from scenarios.dispatch.events import hold
from scenarios.dispatch.today import Today, current_day, moment_of
from scenarios.models import Day, DriverLink, Event, Publication, Run, Scenario
from solver.model import InputError, Route
from solver.replanning.changes import route_changes
from solver.replanning.facts import DEPARTURE, stop_keys
from solver.replanning.situation import stops_that_stand
from solver.replanning.tracking import Track, trip_in_progress


def is_replan(run: Run) -> bool:
    return "replan" in run.settings


def usual_date(run: Run) -> datetime.date:
    """The date to publish for: the scenario's, unless that day is past and over."""
    scenario, today = run.scenario, timezone.localdate()
    day = current_day(scenario)
    if day and (is_replan(run) or (day.date == scenario.date and not Today(day).is_over)):
        return day.date
    return scenario.date if scenario.date and scenario.date >= today else today


@dataclass(frozen=True)
class Handover:
    """What publishing `run` for `date` would do."""

    run: Run
    date: datetime.date

    @cached_property
    def before(self) -> Today | None:
        day = Day.objects.filter(scenario=self.run.scenario_id, date=self.date).first()
        return Today(day) if day and day.publications.exists() else None

    @cached_property
    def routes(self) -> dict[int, Route]:
        return dict(zip(self.run.numbers, self.run.load_plan().routes, strict=True))

    @property
    def is_published(self) -> bool:
        return self.before is not None and self.before.run.pk == self.run.pk

    @cached_property
    def changes(self) -> dict[int, list[str]]:
        """By van number, for the vans whose day changes."""
        if self.before is None:
            return {}
        places = (*self.before.world.scenario.places, *self.run.load_scenario().places)
        labels, tracks = {place.id: place.label for place in places}, self.before.tracks
        found = {
            van: route_changes(tracks[van].route if van in tracks else None, self.routes.get(van), labels.__getitem__)
            for van in sorted({*tracks, *self.routes})
        }
        return {van: sentences for van, sentences in found.items() if sentences}

    @cached_property
    def obstacles(self) -> list[str]:
        """Why it cannot be published."""
        run, before = self.run, self.before
        if run.is_active or not run.has_plan or run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL) or run.study_id:
            return ["Only a finished plan that is no part of a study can be published."]
        if self.is_published:
            return []
        if is_replan(run) and (before is None or before.run.pk != run.parent_id):
            return ["It carries on from a plan that is not the published one."]
        if before is None:
            return []
        served, found = {name for route in self.routes.values() for name in route.customers}, []
        for (van, one), planned in zip(before.tracks.items(), before.plan.routes, strict=True):
            # A van that has not reported may not have left, unless this plan was made in the belief that it has.
            why = _clash(one, stop_keys(planned), self.routes.get(van), served, before.minute)
            if why and (one.marks or is_replan(run)):
                found.append(f"Route {van} {why}.")
        return found


def _clash(track: Track, planned_keys: list[str], route: Route | None, elsewhere: set[str], now: float) -> str:
    """How the van's day so far contradicts its new route."""
    if not track.departed:
        return ""
    if route is None or route.vehicle_type != track.route.vehicle_type:
        return "is on the road, and this plan does not have it"
    head, keys = stops_that_stand(track, now), stop_keys(route)
    marked = {key for key in track.marks if key.startswith("customer:")}
    if keys == planned_keys:
        return ""
    if not marked <= set(keys) or set(track.keys[:head]) != set(keys[:head]):
        return "has got further than this plan allows for"
    if set(trip_in_progress(route, head)) - set(track.on_board(head)):
        return "has left the depot without goods that this plan gives it"
    if not track.facts.breakdown and (elsewhere - set(route.customers)).intersection(track.on_board(head)):
        return "has goods on board that this plan gives to another van"
    return ""


def publish(run: Run, date: datetime.date, user: User | None) -> Day:
    """Raises `InputError` if the plan does not fit the day. Publishing the published plan again changes nothing."""
    with transaction.atomic():
        storage.lock(run.scenario)
        handover = Handover(run, date)
        if handover.obstacles:
            raise InputError(f"{run} was not published. {' '.join(handover.obstacles)}")
        if handover.before and handover.is_published:
            return handover.before.day
        day = Day.objects.get_or_create(scenario=run.scenario, date=date)[0]
        hold(day)
        Scenario.objects.filter(pk=run.scenario_id).update(date=date)
        changes = _changes_for_drivers(handover)
        Publication.objects.create(day=day, run=run, changes=changes, created_by=user)
        today = Today(day)
        today.publication.vans = {str(van): _as_handed_out(one) for van, one in today.tracks.items()}
        today.publication.save(update_fields=["vans"])
        _keep_links(today)
    return day


def _changes_for_drivers(handover: Handover) -> dict[str, dict[str, list[str]]]:
    tracks = handover.before.tracks if handover.before else {}
    return {
        str(van): {
            "sentences": sentences,
            "added": [
                name
                for name in (handover.routes[van].customers if van in handover.routes else ())
                if van in tracks and name not in tracks[van].route.customers
            ],
        }
        for van, sentences in handover.changes.items()
    }


def _as_handed_out(track: Track) -> dict[str, object]:
    ends = (visit.charged or visit.done for visit in track.schedule.visits)
    times = {DEPARTURE: track.schedule.depart} | dict(zip(track.keys, ends, strict=True))
    return {"type": track.route.vehicle_type, "times": {key: round(minute, 2) for key, minute in times.items()}}


def link_expiry(today: Today) -> datetime.datetime:
    return moment_of(today.day.date, today.closes)


def renew_link(today: Today, van: int) -> DriverLink:
    return links.issue(today.day, van, today.known_vans[van], link_expiry(today))


def _keep_links(today: Today) -> None:
    """A van keeps its link from plan to plan, and a revoked one stays revoked. Another van's link is not passed on."""
    day, expires_at = today.day, link_expiry(today)
    known = links.latest(day)
    day.links.filter(revoked_at=None, expires_at__lt=expires_at).update(expires_at=expires_at)
    for van, one in today.tracks.items():
        if van not in known or known[van].vehicle_type != one.route.vehicle_type:
            links.issue(day, van, one.route.vehicle_type, expires_at)


def news_since(today: Today, run: Run) -> list[Event]:
    """The reports that `run` does not allow for, and that a new plan could act on. Only a re-plan knows of any."""
    routes = run.load_plan().routes
    orders = {name for route in routes for name in route.customers}
    chargers = {
        (stop.station, kind) for route in routes for stop in route.charging_stops for kind in (stop.charger, "")
    }

    def matters(event: Event) -> bool:
        if event.kind == Event.Kind.CANCEL:
            return event.subject in orders
        if event.kind == Event.Kind.OUTAGE:
            return (event.subject, event.charger) in chargers
        return not event.is_mark and event.van in run.numbers

    return [one for one in today.events if matters(one) and (one.created_at > run.created_at or not is_replan(run))]


def taken_back_since(today: Today, run: Run) -> list[Event]:
    """The reports that a re-plan allowed for, and that have neither stood since nor been replaced by newer ones."""
    if not is_replan(run):
        return []
    standing = {(one.kind, one.van, one.subject) for one in today.events if one.created_at > run.created_at}
    gone = today.day.events.filter(created_at__lte=run.created_at, withdrawn_at__gt=run.created_at)
    return [one for one in gone if not one.is_mark and (one.kind, one.van, one.subject) not in standing]
