"""The review of a scenario's addresses, and the address search of the maps."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access
from scenarios.models import Scenario
from scenarios.presenting.text import number
from scenarios.roads import addresses, reviewing
from scenarios.views.editor.common import data_page, parameter, whole
from solver.model import InputError
from solver.roads.addresses.match import Match
from solver.roads.earth import Point

_PAGE_ROWS = 40
_MOST_PINS = 1500


@require_http_methods(["GET", "HEAD", "POST"])
def review(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    try:
        if request.method == "POST":
            messages.success(request, _act(scenario, request.POST))
            return redirect(request.get_full_path())
        entries = reviewing.entries(scenario)
    except InputError as error:
        messages.error(request, str(error))
        if request.method == "POST":
            return redirect(request.get_full_path())
        entries = []
    page = Paginator(entries, _PAGE_ROWS).get_page(request.GET.get("page"))
    standings = Counter(entry.standing for entry in entries)
    unplaced = [entry for entry in entries if entry.point is None]
    pins = [
        {
            "token": entry.token,
            "at": [at.lon, at.lat],
            "tone": entry.tone,
            "name": entry.address,
            "lines": [entry.label],
        }
        for entry in {entry.token: entry for entry in (*page, *entries[:_MOST_PINS])}.values()
        if (at := entry.shown_at)
    ]
    return data_page(
        request,
        scenario,
        "addresses",
        "addresses",
        page=page,
        pins=pins,
        answer=_answer(len(entries), len(unplaced), standings["likely"]),
        likely=standings["likely"],
        unplaced=len(unplaced),
        to_look_up=sum(entry.tone in ("info", "good", "warn") for entry in unplaced),
        can_look_up=addresses.can_look_up(),
    )


def _counted(addresses: int) -> str:
    return f"{number(addresses)} address{'' if addresses == 1 else 'es'}"


def _answer(total: int, unplaced: int, likely: int) -> dict[str, str]:
    if unplaced:
        headline = (
            f"{number(unplaced)} of {_counted(total)} {'needs' if unplaced == 1 else 'need'} you before planning."
        )
        return {"tone": "bad", "headline": headline, "detail": "Accept the match, retype the address, or set its pin."}
    if likely:
        detail = f"The map differs a little for {number(likely)} of them, which is worth a look."
        return {"tone": "warn", "headline": f"All {_counted(total)} are placed.", "detail": detail}
    return {
        "tone": "good",
        "headline": "The address is placed." if total == 1 else f"All {_counted(total)} are placed.",
    }


def _act(scenario: Scenario, data: QueryDict) -> str:
    action, token, shown = data.get("action"), parameter(data, "token"), parameter(data, "shown")
    if action == "look-up":
        return f"Placed {_counted(reviewing.look_up_rest(scenario))}."
    if action == "accept-likely":
        return f"Accepted {_counted(reviewing.accept_likely(scenario))}, and remembered them for your team."
    if action == "retype":
        return reviewing.retype(scenario, token, shown, data.get("address", "").replace("\0", ""))
    try:
        lat, lon, *found = data.get("at", "").replace("\0", "")[:400].split(" ", 2)
        point = Point(round(float(lat), 7), round(float(lon), 7))
        if abs(point.lat) <= 90 and abs(point.lon) <= 180:
            return reviewing.settle(scenario, token, shown, point, "".join(found))
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError("That is no position on the map, so nothing was changed.")


@require_safe
def search(request: HttpRequest) -> HttpResponse:
    """With `scenario`, its team's settled addresses count too, and its region is the one to look in."""
    pk, wanted = whole(request.GET, "scenario"), parameter(request.GET, "q").strip()
    scenario = access.get_scenario(request, pk) if pk else None
    try:
        with addresses.finder(scenario.team_id if scenario else None, scenario) as finder:
            best = finder.find(wanted) or Match()
    except InputError as error:
        return JsonResponse({"matches": [], "doubt": str(error)})
    matches: list[dict[str, Any]] = [
        {"at": [match.point.lon, match.point.lat], "found": match.found or wanted, "match": match.level}
        for match in (best, *best.others)
        if match.point
    ]
    return JsonResponse({"matches": matches, "doubt": best.doubt})
