"""What looks wrong in a scenario: a page, a summary for beside the Optimize button, and one-click fixes."""

from collections import Counter
from dataclasses import dataclass

from django.contrib import messages
from django.core.cache import cache
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from scenarios import access, storage
from scenarios.editing import changes
from scenarios.editing.matrix import change_whole
from scenarios.editing.tables import TABLES, flatten
from scenarios.editing.wording import retold
from scenarios.models import Scenario
from scenarios.presenting import text
from scenarios.roads import measuring
from scenarios.views.editor.common import find_url, parameter
from solver.diagnosis.checks import Finding, check_scenario
from solver.model import InputError
from solver.roads.osrm.client import RouterError

_PAGE_ROWS = 50
_FIRST_ROWS = 8
_SUMMARY_ROWS = 3
_KINDS = {
    "invalid": ("Must be fixed before optimizing", ""),
    "unplaced": ("Addresses that need you", ""),
    "router": ("No distances by road", ""),
    "road": ("Places off the roads", ""),
    "swapped": ("Latitude and longitude probably swapped", "Swap them all"),
    "degrees": ("Degrees entered as kilometres", ""),
    "remote": ("Stations out of reach", ""),
    "metres": ("Matrix probably in metres", "Convert to km"),
    "seconds": ("Matrix probably in seconds", "Convert to minutes"),
    "hours": ("Matrix probably in hours", "Convert to minutes"),
    "overload": ("Queues beyond capacity", ""),
    "rush": ("Rush hours beyond capacity", ""),
    "day": ("Settings that will not work as meant", ""),
    "traffic": ("Unlikely rush hours", ""),
    "fleet": ("Fleet too small", ""),
    "impossible": ("Customers that no vehicle can serve", ""),
    "costs": ("Driving costs nothing", ""),
}


@dataclass(frozen=True)
class _Shown:
    where: str
    url: str
    message: str


def _findings(scenario: Scenario) -> list[Finding]:
    key = f"checks-{scenario.pk}-{scenario.revision}-{scenario.updated_at.timestamp()}-{measuring.map_versions()}"
    findings: list[Finding] | None = cache.get(key)
    if findings is None:
        try:
            findings = check_scenario(storage.load(scenario))
            findings[:0] = (
                Finding("road", each.message, each.place.section, each.place.id) for each in measuring.remarks(scenario)
            )
        except RouterError as error:
            return [Finding("router", str(error), "", None)]  # Not cached: it can pass with no edit.
        except measuring.UnplacedError as error:
            findings = [Finding("unplaced", each.message, "", None) for each in error.problems]
        except InputError as error:
            findings = []
            for problem in error.problems:
                table = problem.section or problem.field or ""
                columns = flatten(TABLES[table].groups) if table in TABLES else ()
                findings.append(Finding("invalid", retold(problem, columns)[1], table, problem.row_id))
        cache.set(key, findings, 600)
    return findings


def _shown(scenario: Scenario, finding: Finding) -> _Shown:
    if finding.kind in ("unplaced", "router"):
        where = "Addresses" if finding.kind == "unplaced" else "Roads"
        return _Shown(where, reverse(f"edit-{where.lower()}", args=[scenario.pk]), finding.message)
    if finding.table not in TABLES:
        in_settings = finding.kind in ("invalid", "traffic")
        where, name = ("Travel and rules", "edit-settings") if in_settings else ("Matrix", "edit-matrix")
        return _Shown(where, reverse(name, args=[scenario.pk]), finding.message)
    table = TABLES[finding.table]
    if finding.row_id is None:
        return _Shown(table.title, reverse("edit-table", args=[scenario.pk, table.name]), finding.message)
    where = f"{table.noun.capitalize()} {finding.row_id}"
    return _Shown(where, find_url(scenario, table.name, finding.row_id), finding.message)


@require_safe
def page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    findings = _findings(scenario)
    counts = Counter(finding.kind for finding in findings)
    only = request.GET.get("kind") if request.GET.get("kind") in counts else None
    groups = []
    for kind in [only] if only else counts:
        own = [finding for finding in findings if finding.kind == kind]
        listed = Paginator(own, _PAGE_ROWS if only else _FIRST_ROWS).get_page(request.GET.get("page") if only else 1)
        title, remedy = _KINDS[kind]
        rows = [_shown(scenario, finding) for finding in listed]
        groups.append({"kind": kind, "title": title, "remedy": remedy, "page": listed, "rows": rows})
    context = {
        "scenario": scenario,
        "can_write": access.can_write(request.user, scenario),
        "total": len(findings),
        "blocked": bool({"invalid", "unplaced", "router"} & set(counts))
        or ("overload" in counts and scenario.wait_model != "none"),
        "empty": not scenario.customers.exists(),
        "groups": groups,
        "only": only,
    }
    return render(request, "editor/checks.html", context)


@require_safe
def summary(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    findings = _findings(scenario)
    first_of_kind = {finding.kind: finding for finding in reversed(findings)}
    chosen = findings if len(findings) <= _SUMMARY_ROWS else list(reversed(first_of_kind.values()))[:_SUMMARY_ROWS]
    rows = [_shown(scenario, finding) for finding in chosen]
    return render(request, "editor/_checks_summary.html", {"scenario": scenario, "total": len(findings), "rows": rows})


@require_POST
def fix(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    kind = parameter(request.POST, "kind")
    with changes.exclusive(scenario):
        try:
            changes.refuse_if_changed(scenario, request.POST.get("revision"))
            if kind == "swapped":
                ids = {finding.row_id or "" for finding in _findings(scenario) if finding.kind == kind}
                changes.swap_coordinates(scenario, ids)
                messages.success(request, f"Swapped latitude and longitude for {text.count(len(ids), 'place')}.")
            else:
                messages.success(request, change_whole(scenario, kind))
        except InputError as error:
            messages.error(request, str(error))
    return redirect("scenario-checks", pk)
