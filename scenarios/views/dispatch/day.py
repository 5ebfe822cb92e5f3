"""The planner's pages for a day in progress, and what is entered on them."""

import json
import secrets
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from scenarios import access
from scenarios.dispatch import events, experience, publishing, replanning
from scenarios.dispatch.board import Board
from scenarios.dispatch.picture import picture
from scenarios.dispatch.today import Today, current_day
from scenarios.forms.dispatch import HappeningForm
from scenarios.models import Day, Run, Scenario
from scenarios.presenting.text import count
from solver.model import InputError
from solver.replanning.experience import LEAST_DAYS, LEAST_LEGS
from solver.simulation.variation import variation_text

_RISKS_SHOWN = 15


def published_day(stored: Scenario) -> Day:
    if (day := current_day(stored)) is None:
        raise Http404("No plan of this scenario is published.")
    return day


@require_safe
@never_cache
def page(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    context: dict[str, Any] = {"scenario": stored, "can_write": access.can_write(request.user, stored)}
    if (day := current_day(stored)) is None:
        latest = stored.runs.finished_plans().summaries().first()
        return render(request, "dispatch/unpublished.html", context | {"latest": latest})
    today = Today(day)
    board = Board(today)
    newer = stored.runs.plans().summaries().filter(study=None, pk__gt=today.run.pk).exclude(state=Run.State.FAILED)
    context |= {
        "today": today,
        "latest": today.run,
        "board": board,
        "risks": board.risks[:_RISKS_SHOWN],
        "news": [] if today.is_closed else _news(stored, board),
        "picture": picture(board),
        "newer": newer.filter(publications=None).first(),
        "reports": [(event, board.sentence(event)) for event in reversed(today.events) if not event.is_mark],
        "variation": variation_text(today.world.scenario.variation),
    }
    if today.is_over:
        learnt = experience.of_team(stored)
        suggested = learnt.suggestion and variation_text(learnt.suggestion.variation)
        context |= {"learnt": learnt, "suggested": suggested, "least": (LEAST_DAYS, LEAST_LEGS)}
    if request.htmx:  # type: ignore[attr-defined]
        return render(request, "dispatch/_live.html", context)
    return render(request, "dispatch/day.html", context | _choices(board))


def _news(stored: Scenario, board: Board) -> list[str]:
    """What the published plan does not know of."""
    today = board.today
    sentences = [board.sentence(event) for event in publishing.news_since(today, today.run)]
    sentences += [f"Taken back: {board.sentence(event)}" for event in publishing.taken_back_since(today, today.run)]
    if today.is_over and not board.tally["undone"]:
        sentences.clear()  # The vans are back, and only new work could send one out again.
    if today.run.revision != stored.revision:
        ids = set(stored.customers.values_list("key", flat=True))
        added = len(ids - today.world.customers.keys())
        sentences.append(f"{count(added, 'new order')}." if added else "The scenario's data has changed.")
    return sentences


def _choices(board: Board) -> dict[str, Any]:
    """For the forms in which the planner reports."""
    today, world = board.today, board.today.world
    orders = [line.stop.place for van in board.vans for line in van.orders if line.stop and not line.is_over]
    orders += [order for order, _ in board.left_out]
    used = {(stop.station, stop.charger) for route in today.plan.routes for stop in route.charging_stops}
    chargers = [
        (json.dumps(key), f"{world.stations[key[0]].label} · {world.charger_types[key[1]].label}", key in used)
        for key in sorted(world.chargers, key=lambda key: key not in used)
    ]
    return {
        "orders": sorted((one for one in orders if one.id not in today.facts.cancelled), key=lambda one: one.label),
        "chargers": chargers,
        "nonce": secrets.token_hex(8),
    }


@require_safe
@never_cache
def van_page(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    today = Today(published_day(stored))
    if (van := Board(today).van(number)) is None:
        raise Http404("The published plan has no such route.")
    marked = {event.subject: event for event in today.events if event.is_mark and event.van == number}
    context = {
        "scenario": stored,
        "today": today,
        "van": van,
        "rows": [(line, marked.get(line.key)) for line in van.lines],
        "can_write": access.can_write(request.user, stored),
        "nonce": secrets.token_hex(8),
    }
    return render(request, "dispatch/van.html", context)


@require_POST
def report(request: HttpRequest, pk: int) -> HttpResponse:
    day = published_day(access.get_scenario(request, pk))
    try:
        event = events.record(day, HappeningForm(request.POST).happening(), access.user_of(request))
    except InputError as error:
        messages.error(request, f"Nothing was saved. {events.plainly(error)}")
        return _back(day, request.POST.get("van", "") if "stop" in request.POST else "")
    return _back(day, str(event.van) if event.is_mark else "")


@require_POST
def take_back(request: HttpRequest, pk: int) -> HttpResponse:
    day = published_day(access.get_scenario(request, pk))
    chosen = request.POST.get("event", "")
    found = day.events.filter(pk=int(chosen) if chosen.isdecimal() and len(chosen) < 19 else 0)
    event = found.first()
    events.withdraw(day, found)
    return _back(day, str(event.van) if event and event.is_mark else "")


def _back(day: Day, van: str) -> HttpResponse:
    if van in map(str, Today(day).numbers):
        return redirect("dispatch-van", day.scenario_id, int(van))
    return redirect("dispatch", day.scenario_id)


@require_POST
def replan(request: HttpRequest, pk: int) -> HttpResponse:
    today = Today(published_day(access.get_scenario(request, pk)))
    try:
        minute = replanning.present_minute(today)
        return redirect(replanning.start(today.run, access.user_of(request), minute, today.facts, {}, today=today))
    except InputError as error:
        messages.error(request, f"The day was not planned again. {error}")
        return redirect("dispatch", pk)


@require_POST
def adopt_variation(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    if (suggestion := experience.of_team(stored).suggestion) is None:
        messages.error(request, "There are not enough marked days to suggest a variation.")
        return redirect("dispatch", pk)
    experience.adopt(stored, suggestion)
    messages.success(request, "The variation is saved. Days that you plan from this scenario take it along.")
    return redirect("edit-variation", pk)
