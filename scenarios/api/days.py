"""A day on the road: publishing, what is reported, where the vans are, and planning again."""

import datetime
from typing import Any, Literal

from django.http import Http404, HttpRequest
from ninja import Router, Schema, Status
from ninja.errors import HttpError
from pydantic import Field

from scenarios import access
from scenarios.api import documents
from scenarios.api.documents import SOURCE, answers, takes
from scenarios.api.schemas import Publishing, Replanning, RunDetail
from scenarios.dispatch import events, links, publishing, replanning
from scenarios.dispatch.board import Board, VanView
from scenarios.dispatch.events import Happening
from scenarios.dispatch.proposal import Proposal
from scenarios.dispatch.today import Today, current_day
from scenarios.models import DriverLink, Event, Run, Scenario
from solver.model import InputError, Problem
from solver.replanning.facts import Facts

router = Router(tags=["Dispatch"])


class StopInfo(Schema):
    key: str = Field(description='Such as "depart", "customer:C1", "charge:1", "reload:1" or "end:1".')
    state: Literal["done", "failed", "assumed", "next", "ahead", "undone"]
    planned: float | None = Field(description="The minute at which it was to be over, as first published.")
    actual: float | None = Field(description="The minute at which it was marked.")
    expected: float = Field(description="The minute at which it is now expected to be over.")
    late_probability: float | None = Field(description="For a customer still to serve, simulated from now.")


class VanInfo(Schema):
    number: int
    vehicle_type: str
    is_broken: bool
    stops: list[StopInfo]


class EventInfo(Schema):
    id: int
    kind: str
    van: int | None
    subject: str = Field(description="The stop's key, or the id of the customer, the station or the vehicle type.")
    minute: float | None
    value: float | None = Field(description="The battery's share, the delay, or when the goods are back.")
    by_driver: bool


class DayInfo(Schema):
    date: datetime.date
    minute: float = Field(description="Now, in minutes after that date's midnight.")
    run_id: int = Field(description="The published plan.")
    vans: list[VanInfo]
    events: list[EventInfo]


class LinkInfo(Schema):
    van: int
    url: str | None = Field(description="Null if it is revoked or has expired.")
    expires_at: datetime.datetime


class RouteChanges(Schema):
    van: int
    changes: list[str]


class ProposalInfo(Schema):
    date: datetime.date
    is_published: bool
    routes: list[RouteChanges] = Field(description="The vans whose day would change, as their drivers would be told.")
    left_out: list[str] = Field(description="The ids of the orders that would have no van, and are not cancelled.")
    cautions: list[str] = Field(description="What to know first, such as a rule that is broken.")
    obstacles: list[str] = Field(description="Why it cannot be published. Empty if it can.")


def _finished_plan(request: HttpRequest, pk: int) -> Run:
    run = access.get_run(request, pk)
    if run.is_active or not run.has_plan or run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise HttpError(409, f"Run {run.pk} has no finished plan of its own.")
    return run


def _link_info(request: HttpRequest, link: DriverLink) -> dict[str, Any]:
    return {"van": link.van, "url": links.address(request, link) if link.works else None, "expires_at": link.expires_at}


def _day_of_van(request: HttpRequest, pk: int, number: int) -> Today:
    today = _today(access.get_scenario(request, pk))
    if number not in today.known_vans:
        raise Http404
    return today


def _today(stored: Scenario) -> Today:
    if (day := current_day(stored)) is None:
        raise HttpError(409, "No plan of this scenario is published.")
    return Today(day)


def _day_info(today: Today) -> dict[str, Any]:
    def stops(van: VanView) -> list[dict[str, Any]]:
        return [
            {
                **{name: getattr(line, name) for name in ("key", "state", "planned", "actual")},
                "expected": line.minute,
                "late_probability": risk[0] if risk and line.is_order and not line.is_over else None,
            }
            for line in van.lines
            for risk in [today.forecast.late.get(line.key.removeprefix("customer:"))]
        ]

    vans = [
        {
            "number": van.number,
            "vehicle_type": van.track.route.vehicle_type,
            "is_broken": van.track.facts.breakdown is not None,
            "stops": stops(van),
        }
        for van in Board(today).vans
    ]
    return {
        "date": today.day.date,
        "minute": today.minute,
        "run_id": today.run.pk,
        "vans": vans,
        "events": today.events,
    }


@router.get("/runs/{int:pk}/changes", response=answers({200: ProposalInfo}, 409))
def get_changes(request: HttpRequest, pk: int) -> dict[str, Any]:
    """What publishing this plan would change for each driver, and what stands in its way."""
    run = _finished_plan(request, pk)
    handover = publishing.Handover(run, publishing.usual_date(run))
    proposal, changes = Proposal(handover), {} if handover.is_published else handover.changes
    return {
        "date": handover.date,
        "is_published": handover.is_published,
        "routes": [{"van": van, "changes": sentences} for van, sentences in changes.items()],
        "left_out": [order.id for order, _ in proposal.left_out],
        "cautions": proposal.cautions,
        "obstacles": handover.obstacles,
    }


@router.post(
    "/runs/{int:pk}/publish",
    response=answers({200: DayInfo}, 403, 409),
    openapi_extra=takes(Publishing, {}, required=False),
)
def publish_plan(request: HttpRequest, pk: int) -> dict[str, Any]:
    """Make this the plan that the drivers' links show. 409 if it contradicts what the vans have done."""
    run = access.get_run(request, pk)
    asked = documents.read(request, Publishing)
    try:
        date = datetime.date.fromisoformat(asked.date) if asked.date else publishing.usual_date(run)
    except ValueError:
        raise InputError(Problem("is not a day of the calendar.", SOURCE, field="date")) from None
    try:
        day = publishing.publish(run, date, access.user_of(request))
    except InputError as error:
        raise HttpError(409, str(error)) from None
    return _day_info(Today(day))


@router.get("/scenarios/{int:pk}/day", response=answers({200: DayInfo}, 409))
def get_day(request: HttpRequest, pk: int) -> dict[str, Any]:
    """Where each van has got to, and who is likely to be late. 409 until a plan is published."""
    return _day_info(_today(access.get_scenario(request, pk)))


@router.get("/scenarios/{int:pk}/day/links", response=answers({200: list[LinkInfo]}, 403, 409))
def list_driver_links(request: HttpRequest, pk: int) -> list[dict[str, Any]]:
    """For planners alone: whoever holds a link can mark its route's stops."""
    known = links.latest(_today(access.get_scenario(request, pk, write=True)).day)
    return [_link_info(request, link) for link in known.values()]


@router.post("/scenarios/{int:pk}/day/links/{int:number}", response=answers({201: LinkInfo}, 403, 409))
def renew_driver_link(request: HttpRequest, pk: int, number: int) -> Status[dict[str, Any]]:
    """A new link for this route. The old one no longer works."""
    return Status(201, _link_info(request, publishing.renew_link(_day_of_van(request, pk, number), number)))


@router.delete("/scenarios/{int:pk}/day/links/{int:number}", response=answers({204: None}, 403, 409))
def revoke_driver_link(request: HttpRequest, pk: int, number: int) -> Status[None]:
    """This route's link no longer works."""
    links.revoke(_day_of_van(request, pk, number).day, number)
    return Status(204, None)


@router.post(
    "/scenarios/{int:pk}/day/events",
    response=answers({201: EventInfo}, 403, 409),
    openapi_extra=takes(Happening, {"kind": "delay", "van": 1, "minutes": 20}),
)
def report_event(request: HttpRequest, pk: int) -> Status[Event]:
    """Report a finished stop, a delay, a battery level, a breakdown, a cancellation or a dead charger."""
    day = _today(access.get_scenario(request, pk)).day
    return Status(201, events.record(day, documents.read(request, Happening), access.user_of(request)))


@router.delete("/scenarios/{int:pk}/day/events/{int:event}", response=answers({204: None}, 403, 409))
def withdraw_event(request: HttpRequest, pk: int, event: int) -> Status[None]:
    """Take a report back."""
    day = _today(access.get_scenario(request, pk)).day
    if not (found := day.events.filter(pk=event)).exists():
        raise Http404
    events.withdraw(day, found)
    return Status(204, None)


@router.post(
    "/runs/{int:pk}/replans",
    response=answers({202: RunDetail}, 403, 409, 429),
    openapi_extra=takes(Replanning, {"at": 600, "seconds": 2}, required=False),
)
def start_replan(request: HttpRequest, pk: int) -> Status[Run]:
    """Queue a plan for the whole day, in which this run's past stands, on the scenario as it is now.

    For the published plan, `at` is by default now and `facts` are what has been reported.
    """
    run = _finished_plan(request, pk)
    asked = documents.read(request, Replanning)
    day = current_day(run.scenario)
    today = published if day and (published := Today(day)).run.pk == run.pk else None
    if asked.at is None and today is None:
        raise InputError(Problem("is required, as this is not the published plan.", SOURCE, field="at"))
    minute = replanning.present_minute(today) if asked.at is None and today else asked.at or 0.0
    facts = asked.facts or (today.facts if today else Facts())
    settings = asked.model_dump(include={"seconds", "iterations", "threads", "on_time"})
    user = access.user_of(request)
    return Status(
        202, replanning.start(run, user, minute, facts, settings, today=today, seed=asked.seed, label=asked.label)
    )
