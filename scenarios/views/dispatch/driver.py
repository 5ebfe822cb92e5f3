"""The driver's page. It has no login: its script sends the link's secret in a header, so no cookie counts here."""

from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access
from scenarios.dispatch import events
from scenarios.dispatch.board import Board
from scenarios.dispatch.today import Today, minute_of
from scenarios.forms.dispatch import HappeningForm
from scenarios.models import DriverLink, Event
from scenarios.presenting import units
from scenarios.presenting.navigation import APPS
from solver.model import InputError

_MOST_BYTES = 8_192
_MARKS = (Event.Kind.DONE, Event.Kind.FAILED)
_PRIVATE = {"Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex"}


@login_not_required
@require_safe
def page(request: HttpRequest) -> HttpResponse:
    """The same for everybody."""
    return HttpResponse(render_to_string("dispatch/driver.html"), headers=_PRIVATE)


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def route(request: HttpRequest) -> HttpResponse:
    """The link's route, after taking in what is posted. A link that is unknown, expired or revoked gets one answer."""
    link = access.driver_link(request)
    if link is None:
        return HttpResponse(render_to_string("dispatch/_driver_refused.html"), status=404, headers=_PRIVATE)
    units.activate(link.day.scenario)
    refusal = ""
    if request.method == "POST":
        try:
            _take_in(request, link)
        except InputError as error:
            refusal = f"That was not saved. {events.plainly(error)}"
    board = Board(Today(link.day))
    van = board.van(link.van)
    own = {event.subject: event.pk for event in board.today.events if event.by_driver and event.van == link.van}
    to_load = van.route.orders_by_trip if van else {}
    app = request.GET.get("app", "")
    context: dict[str, Any] = {
        "link": link,
        "van": van,
        "rows": [(line, own.get(line.key), to_load.get(line.trip or 0)) for line in van.lines] if van else [],
        "changes": board.changes(link.van),
        "refusal": refusal,
        "apps": APPS,
        "app": app if app in APPS else next(iter(APPS)),
    }
    html = render_to_string("dispatch/_driver_route.html", context)
    return HttpResponse(html, status=409 if refusal else 200, headers=_PRIVATE)


def _take_in(request: HttpRequest, link: DriverLink) -> None:
    if int(request.META.get("CONTENT_LENGTH") or 0) > _MOST_BYTES:
        raise InputError("It is too long.")
    given = {name: request.POST.get(name, "") for name in ("kind", "id", "stop", "battery", "with_earlier")}
    if given["kind"] == "undo":
        # The mark is named by its id, so that a retry cannot take back a later one.
        mark = request.POST.get("mark", "")
        own = link.day.events.filter(van=link.van, by_driver=True)
        events.withdraw(link.day, own.filter(pk=int(mark) if mark.isdecimal() and len(mark) < 19 else 0))
    elif given["kind"] in _MARKS:
        # The phone says how long ago the tap was, since its clock may be wrong and its message may have waited.
        ago = request.POST.get("seconds_ago", "")
        minute = minute_of(link.day.date) - (int(ago) / 60 if ago.isdecimal() and len(ago) < 7 else 0)
        events.record(link.day, HappeningForm(given).happening(van=link.van, at=max(0.0, minute)), None)
    else:
        raise InputError("A driver marks a stop as done or failed.")
