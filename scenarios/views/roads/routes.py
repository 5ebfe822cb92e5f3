"""How a scenario is measured, and the roads that a plan's routes follow."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access, storage
from scenarios.models import RoadSettings, Scenario
from scenarios.models.roads import TIME_FACTORS
from scenarios.roads import measuring, shapes
from scenarios.roads.sources import points_of, sources
from scenarios.views.editor.common import data_page, find_url, posted
from solver.model import InputError
from solver.roads.matrix import largest

_MOST_PATH_POINTS = 200
_REMARKS_SHOWN = 100


class _Factor(forms.FloatField):
    widget = forms.TextInput({"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        return super().to_python(str(value or "").replace(",", "."))


class _RoadsForm(forms.Form):
    by_road = forms.TypedChoiceField(
        label="Distances and driving times",
        choices=[("yes", "By road"), ("no", "Straight lines, with the speed and detour factor of Travel and rules")],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )
    time_factor = _Factor(
        label="Factor on driving times",
        min_value=TIME_FACTORS[0],
        max_value=TIME_FACTORS[1],
        help_text="The router's times are a car's on empty roads. If 50 planned minutes take your drivers 60, use 1.2.",
    )


@require_http_methods(["GET", "HEAD", "POST"])
def roads(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    choice = measuring.choice_for(scenario, points_of(scenario))
    initial = {"by_road": "yes" if choice.by_road else "no", "time_factor": f"{choice.settings.time_factor:g}"}
    form = _RoadsForm(posted(request), initial=initial)
    if form.is_valid():
        if form.cleaned_data["by_road"] and not (choice.by_road or choice.region or sources().own_router):
            form.add_error("by_road", "No region covers this scenario. Add one under Regions first.")
        else:
            if form.cleaned_data != {"by_road": choice.by_road, "time_factor": choice.settings.time_factor}:
                RoadSettings.objects.update_or_create(scenario=scenario, defaults=form.cleaned_data)
            messages.success(request, "Saved.")
            return redirect("edit-roads", pk)
    return data_page(request, scenario, "roads", "roads", form=form, choice=choice, **_state(scenario, choice))


def _state(scenario: Scenario, choice: measuring.Choice) -> dict[str, Any]:
    state: dict[str, Any] = {"own_router": sources().own_router is not None}
    vehicles = storage.list_dicts(scenario, "vehicle_types")
    state["size"] = largest(vehicles)
    state["size_unknown"] = not any(each.get("height_m") or each.get("weight_t") for each in vehicles)
    try:
        remarks = sorted(measuring.remarks(scenario), key=lambda remark: remark.reached)
    except measuring.UnplacedError:
        return state | {"unplaced": True}
    except InputError as error:
        return state | {"fault": str(error)}
    links = [(remark, find_url(scenario, remark.place.section, remark.place.id)) for remark in remarks[:_REMARKS_SHOWN]]
    return state | {"remarks": links, "more": len(remarks[_REMARKS_SHOWN:])}


@require_safe
def course(request: HttpRequest, pk: int) -> HttpResponse:
    """The roads along `path`: positions of the run's own places, like "9.52,47.14;9.5,47.1"."""
    run = access.get_run(request, pk, summary=True)
    places = {tuple(shapes.position(place)): place for place in reversed(run.load_scenario().places)}
    try:
        points = request.GET.get("path", "").split(";")[:_MOST_PATH_POINTS]
        path = [places[tuple(map(float, point.split(",")))] for point in points]
    except (KeyError, ValueError):
        return JsonResponse({"lines": [], "fault": "These are not the places of that plan."})
    return JsonResponse(shapes.course(run, path)._asdict())
