"""Publishing a plan, and the drivers' links."""

import segno
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from scenarios import access
from scenarios.dispatch import links, publishing
from scenarios.dispatch.board import Board, named_routes
from scenarios.dispatch.proposal import Proposal
from scenarios.dispatch.today import Today
from scenarios.forms.dispatch import PublishForm
from scenarios.models import DriverLink, Run
from scenarios.views.dispatch.day import published_day
from solver.model import InputError

_LOCAL_HOSTS = ("localhost", "127.0.0.1", "[::1]")
_page = require_http_methods(["GET", "HEAD", "POST"])


@_page
@never_cache
def publish(request: HttpRequest, pk: int) -> HttpResponse:
    run = access.get_run(request, pk)
    if not run.has_plan or run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise Http404("This run has no plan of its own.")
    date = publishing.usual_date(run)
    form = PublishForm(request.POST if request.method == "POST" else None, initial={"date": date})
    if form.is_valid():
        had_links = set(DriverLink.objects.filter(day__scenario=run.scenario_id).values_list("pk", flat=True))
        try:
            day = publishing.publish(run, form.cleaned_data["date"], access.user_of(request))
        except InputError as error:
            messages.error(request, str(error))
            return redirect("plan-publish", pk)
        if day.publications.count() == 1:
            messages.success(request, f"{run} is published. Give each driver their link.")
            return redirect("dispatch-links", run.scenario_id)
        if joining := [link.van for link in day.links.all() if link.pk not in had_links]:
            which = named_routes(joining)
            messages.success(request, f"{run} is published. There is a new link to hand out, for {which}.")
            return redirect("dispatch-links", run.scenario_id)
        messages.success(request, f"{run} is published. The drivers' links show it now.")
        return redirect("dispatch", run.scenario_id)
    context = {
        "run": run,
        "form": form,
        "proposal": Proposal(publishing.Handover(run, date)),
        "can_write": access.can_write(request.user, run.scenario),
    }
    return render(request, "dispatch/publish.html", context)


@_page
@never_cache
def driver_links(request: HttpRequest, pk: int) -> HttpResponse:
    """For planners alone, since a link lets its holder mark stops."""
    stored = access.get_scenario(request, pk, write=True)
    today = Today(published_day(stored))
    if request.method == "POST":
        return _change_link(request, today)
    known, cards = links.latest(today.day), []
    for van in Board(today).vans:
        link = known[van.number]
        address = links.address(request, link) if link.works else ""
        code = segno.make(address, error="m").svg_data_uri(scale=4, border=4, light="#fff") if address else ""
        cards.append({"van": van, "link": link, "address": address, "code": code})
    host = next((card["address"] for card in cards if card["address"]), "")
    context = {
        "scenario": stored,
        "today": today,
        "cards": cards,
        "is_local": any(f"//{name}" in str(host) for name in _LOCAL_HOSTS),
        "may_renew": not today.is_closed,
    }
    return render(request, "dispatch/links.html", context)


def _change_link(request: HttpRequest, today: Today) -> HttpResponse:
    van = next((number for number in today.known_vans if str(number) == request.POST.get("van")), None)
    if van is None:
        raise Http404("The day has no such route.")
    if request.POST.get("action") == "renew":
        publishing.renew_link(today, van)
        messages.success(request, f"Route {van} has a new link. The old one no longer works.")
    else:
        links.revoke(today.day, van)
        messages.success(request, f"The link for route {van} no longer works.")
    return redirect("dispatch-links", today.day.scenario_id)
