"""Queues from logs: upload a log of sessions, see the fit, and give it to the scenario's chargers."""

from collections.abc import Mapping
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from scenarios import access
from scenarios.analysis import calibration
from scenarios.analysis.calibration import DRAFT_KIND, Target
from scenarios.forms.calibration import ApplyForm, DaysForm, LogForm, ReadingForm
from scenarios.models import Draft
from scenarios.presenting.text import count
from solver.formats import json_bytes
from solver.model import InputError, QueueProfile
from solver.model.waits import overload, wait_curve
from solver.queues.arrival_rates import DAY_KINDS
from solver.queues.calibration import NEEDED_TO_CHECK
from solver.queues.results import Calibration, ChargerFit

_LOGS_KEPT = 5


@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest, pk: int) -> HttpResponse:
    scenario, user = access.get_scenario(request, pk, write=True), access.user_of(request)
    logs = scenario.drafts.filter(user=user, kind=DRAFT_KIND, expires_at__gt=timezone.now()).order_by("-pk")
    form = LogForm(request.POST, request.FILES) if request.method == "POST" else LogForm()
    if form.is_valid():
        file = form.cleaned_data["file"]
        draft = Draft(user=user, scenario=scenario, kind=DRAFT_KIND, filename=file.name, content=file.read())
        try:
            calibration.fit(draft)
        except InputError as error:
            form.add_error("file", str(error).splitlines())
        else:
            draft.save()
            Draft.objects.filter(pk__in=list(logs.values_list("pk", flat=True)[_LOGS_KEPT:])).delete()
            return redirect("calibration-detail", draft.pk)
    context = {"scenario": scenario, "form": form, "logs": logs.only("filename", "created_at", "scenario")}
    return render(request, "calibration/upload.html", context)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, _draft(request, pk))


@require_POST
def read_again(request: HttpRequest, pk: int) -> HttpResponse:
    draft = _draft(request, pk)
    form = ReadingForm(request.POST, draft.result or {}, draft.options)
    if not form.is_valid():
        return _page(request, draft, reading=form)
    draft.options = form.options()
    calibration.fit(draft)
    draft.save(update_fields=["options", "result"])
    return redirect("calibration-detail", draft.pk)


@require_POST
def apply(request: HttpRequest, pk: int) -> HttpResponse:
    """One fit for the ticked chargers or, with `matching`, each fit for the station of its name."""
    draft = _draft(request, pk)
    assert draft.scenario
    fitted, targets = _calibration(draft), calibration.targets(draft.scenario)
    number = _chosen(request, fitted)
    form = DaysForm(request.POST, prefix="all") if "matching" in request.POST else ApplyForm(request.POST, targets, [])
    if form.is_valid():
        fits: Mapping[Target, ChargerFit] = calibration.matches(fitted, targets)
        if isinstance(form, ApplyForm):
            fits = dict.fromkeys(form.targets(), fitted.chargers[number - 1])
        try:
            calibration.apply(
                draft.scenario, fits, form.cleaned_data["days"], copy_plugs=form.cleaned_data["copy_plugs"]
            )
        except InputError as error:
            form.add_error(None, f"Nothing was changed. {error}")
        else:
            messages.success(
                request, f"The log's traffic is now on {count(len(fits), 'charger')}. New plans will use it."
            )
            return redirect(f"{reverse('calibration-detail', args=[draft.pk])}?charger={number}#notices")
    return _page(request, draft, **{"applying" if isinstance(form, ApplyForm) else "applying_all": form})


@require_safe
def download(request: HttpRequest, pk: int) -> HttpResponse:
    content = json_bytes(_calibration(_draft(request, pk)).to_dict())
    headers = {"Content-Disposition": 'attachment; filename="queue-profiles.json"'}
    return HttpResponse(content, "application/json", headers=headers)


def _draft(request: HttpRequest, pk: int) -> Draft:
    draft = access.get_draft(request, pk)
    if draft.kind != DRAFT_KIND:
        raise Http404("This upload is not a log of sessions.")
    return draft


def _calibration(draft: Draft) -> Calibration:
    if not draft.result or "calibration" not in draft.result:
        raise Http404("Nothing has been fitted to this log.")
    return Calibration.model_validate(draft.result["calibration"])


def _chosen(request: HttpRequest, fitted: Calibration) -> int:
    """The number of the charger that is shown, from 1."""
    numbers = {str(number): number for number in range(1, len(fitted.chargers) + 1)}
    return numbers.get(request.GET.get("charger", ""), 1)


def _page(request: HttpRequest, draft: Draft, **forms: Any) -> HttpResponse:
    assert draft.scenario and draft.result
    context: dict[str, Any] = {
        "scenario": draft.scenario,
        "draft": draft,
        "reading": ReadingForm(None, draft.result, draft.options),
    }
    if "calibration" not in draft.result:
        return render(request, "calibration/questions.html", context | forms)
    fitted, targets = _calibration(draft), calibration.targets(draft.scenario)
    number = _chosen(request, fitted)
    fit, matches = fitted.chargers[number - 1], calibration.matches(fitted, targets)
    targets.sort(key=lambda target: not target.is_at(fit))
    context |= {
        "calibration": fitted,
        "number": number,
        "fit": fit,
        "needed_to_check": NEEDED_TO_CHECK,
        "chart": fit.model_dump(mode="json") | {"waits": _waits(fit), "profile_mean_min": fit.service.profile_mean_min},
        "has_chargers": bool(targets),
        "applying": ApplyForm(None, targets, [target for target, own in matches.items() if own is fit]),
        "matches": matches if len(matches) > 1 else {},
        "applying_all": DaysForm(prefix="all"),
    }
    return render(request, "calibration/detail.html", context | forms)


def _waits(fit: ChargerFit) -> dict[str, list[tuple[int, float]]]:
    """The expected wait through each kind of day. Near capacity it is huge and slow to compute, and is left out."""
    waits: dict[str, list[tuple[int, float]]] = {}
    for kind in DAY_KINDS:
        if (row := fit.queue_profile(kind)) is None:
            continue
        profile = QueueProfile.parse(row)
        with_margin = profile.replace(mean_service_min=profile.mean_service_min / 0.85)
        if fit.plugs <= 40 and not overload(with_margin, fit.plugs, "transient", 1440):
            curve = wait_curve(profile, fit.plugs, "transient", 1440)
            waits[kind] = [(minute, round(curve.at(minute), 3)) for minute in range(0, 1441, 15)]
    return waits
