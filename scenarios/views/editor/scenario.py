"""A scenario as a whole: starting one, its travel and rules, duplicating and archiving."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access, storage
from scenarios.editing import changes, presets
from scenarios.editing.columns import Column
from scenarios.editing.tables import CAPACITY, CLOSES, COUNT, CURRENCY, GLOBE, LOAD_UNIT, NAME, OPENS, PLANE, SETTINGS
from scenarios.forms.editor import ValuesForm
from scenarios.roads import addresses
from scenarios.roads.background import has_background
from scenarios.views.editor.common import data_page, posted, turn
from solver.model import InputError, Problem, limits, parse_scenario
from solver.model import Scenario as Parsed

_ADDRESS = Column("address", "Address", "text", help="Enough by itself. Or click the map.")
_VEHICLE = Column(
    "vehicle",
    "Vehicle",
    "choice",
    choices={key: f"{preset.label}: {preset.summary}" for key, preset in presets.VEHICLES.items()},
)


@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    team = access.get_team(request, request.POST.get("team"))
    on_plane = "plane" in request.GET
    groups = {
        "Scenario": (NAME, CURRENCY),
        "Depot": (*(PLANE if on_plane else (_ADDRESS, *GLOBE) if addresses.can_look_up() else GLOBE), OPENS, CLOSES),
        "Fleet": (_VEHICLE, COUNT, CAPACITY, LOAD_UNIT),
    }
    start = {"vehicle": "van", "opens": presets.DEPOT["opens"], "closes": presets.DEPOT["closes"]}
    start |= team.scenarios.values("currency", "load_unit").first() or {}
    form = ValuesForm(groups, start | ({"x": 0, "y": 0} if on_plane else {}), posted(request), new=True)
    if form.is_valid():
        try:
            typed = form.cleaned_data
            if typed.get("address") and typed.get("lat") is None:
                typed |= addresses.locate(team.pk, None, typed["address"])._asdict()
            parsed, load_unit = _starter(typed, on_plane), changes.unit_word(form.cleaned_data, "load_unit")
            scenario = storage.create(parsed, team, access.user_of(request), load_unit=load_unit)
        except InputError as error:
            form.refuse(error.problems)
        else:
            messages.success(request, "The scenario is ready for its customers. Add them on the map, or import a list.")
            return redirect("edit-map", scenario.pk)
    context = {"form": form, "on_plane": on_plane, "team": team, "teams": list(access.teams(request.user, write=True))}
    # Without tiles there is nothing to aim a click at.
    return render(request, "editor/new.html", context | {"with_map": has_background() and not on_plane})


def _starter(typed: dict[str, Any], on_plane: bool) -> Parsed:
    axes = [column.name for column in (PLANE if on_plane else GLOBE)]
    if typed.get("vehicle") not in presets.VEHICLES:
        raise InputError(Problem("Choose a vehicle from the list.", field="vehicle"))
    if missing := [name for name in ("name", *axes) if name not in typed]:
        raise InputError(Problem("is required.", field=name) for name in missing)
    depot = {name: typed[name] for name in (*axes, "closes")} | {
        "opens": typed.get("opens", 0),
        "address": typed.get("address"),
    }
    document = presets.starter(typed["name"], depot, typed["vehicle"])
    document["vehicle_types"][0] |= {"count": typed["count"], "capacity": typed["capacity"]}
    return parse_scenario(document | {"currency": typed.get("currency")})


@require_http_methods(["GET", "HEAD", "POST"])
def travel_and_rules(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    with turn(request, scenario):
        form = ValuesForm(SETTINGS, changes.settings_of(scenario), posted(request))
        if form.is_valid():
            try:
                changes.save_settings(scenario, form.cleaned_data)
            except InputError as error:
                form.refuse(error.problems)
            else:
                messages.success(request, form.saved_message("travel and rules"))
                return redirect("edit-settings", pk)
    return data_page(request, scenario, "settings", "settings", form=form)


@require_POST
def duplicate(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    suffix = " (copy)"
    name = scenario.name[: limits.MAX_TEXT_LENGTH - len(suffix)] + suffix
    copy = storage.duplicate(scenario, access.user_of(request), name=name)
    messages.success(request, f"This is a copy of “{scenario.name}”, without its plans. Give it a name of its own.")
    return redirect("edit-settings", copy.pk)


@require_POST
def archive(request: HttpRequest, pk: int, archived: bool) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    scenario.archived = archived
    scenario.save(update_fields=["archived"])
    told = "Archived: it is off the list of scenarios, with its data and plans kept." if archived else "Restored."
    messages.success(request, told)
    return redirect("scenario-detail", pk)
