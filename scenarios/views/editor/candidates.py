"""Marking the sites where chargers could be built, and what each would cost a day."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from scenarios import access, storage
from scenarios.editing import candidates, changes
from scenarios.editing.tables import TABLES, Table
from scenarios.forms.editor_candidates import OfferForm
from scenarios.models import Scenario
from scenarios.presenting import text
from scenarios.views.editor.common import data_page, find_url, posted, rows_of, selection, turn
from solver.model import InputError, limits

_PAGE_ROWS = 25


def _offer_forms(scenario: Scenario, data: QueryDict | None) -> list[OfferForm]:
    pks = dict(scenario.charger_types.values_list("key", "pk"))
    kinds = candidates.without_sizes(storage.list_dicts(scenario, "charger_types"))
    return [OfferForm(kind, pks.get(kind["id"]), data) for kind in (*kinds, *candidates.missing_types(kinds))]


def _site_choices(scenario: Scenario, query: QueryDict, present: list[str]) -> dict[str, tuple[str, Table, list[str]]]:
    """The groups of places that could be marked, each with its label, table and ids."""
    choices = {}
    table = TABLES.get(query.get("table", ""))
    if table and table.is_place:
        ids = list(selection(scenario, table, query).values_list("key", flat=True))
        choices["selected"] = (f"The {text.count(len(ids), f'selected {table.noun}')}", table, ids)
    choices["present"] = (f"The {text.count(len(present), 'site')} below, on new terms", TABLES["stations"], present)
    for name in ("customers", "depots"):
        ids = list(rows_of(scenario, TABLES[name]).values_list("key", flat=True))
        choices[name] = (f"Every {TABLES[name].noun} ({len(ids):,})", TABLES[name], ids)
    return {key: choice for key, choice in choices.items() if choice[2]}


@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    errors = []
    with turn(request, scenario):
        stations = storage.list_dicts(scenario, "stations")
        sites = [station for station in stations if any(map(candidates.is_candidate, station["chargers"]))]
        choices = _site_choices(scenario, request.GET, [site["id"] for site in sites])
        forms = _offer_forms(scenario, posted(request))
        if request.method == "POST":
            try:
                marked = _mark(scenario, request.POST, choices, forms)
            except InputError as error:
                errors = [_sentence(problem.field, str(problem), problem.message) for problem in error.problems[:5]]
            else:
                messages.success(
                    request, f"Marked {text.count(marked, 'site')}. Optimize to see which are worth building."
                )
                return redirect("edit-candidates", pk)
    shown = Paginator(sites, _PAGE_ROWS).get_page(request.GET.get("page"))
    names = {kind["id"]: kind.get("name") or kind["id"] for kind in storage.list_dicts(scenario, "charger_types")}
    return data_page(
        request,
        scenario,
        "candidates",
        "candidates",
        choices=[(key, label) for key, (label, _, _) in choices.items()],
        chosen=request.POST.get("where") or ("selected" if "selected" in choices else "" if sites else "customers"),
        forms=forms,
        errors=errors,
        page=shown,
        sites=[(site, find_url(scenario, "stations", site["id"]), _offers(site, names)) for site in shown],
    )


def _offers(site: candidates.Values, names: dict[str, str]) -> list[tuple[str, float]]:
    return [(names[one["type"]], one["build_cost"]) for one in site["chargers"] if candidates.is_candidate(one)]


def _sentence(field: str | None, whole: str, message: str) -> str:
    if field == "stations":
        return f"Each site is a station, and a scenario holds at most {limits.MAX_STATIONS:,}. Select fewer places."
    return whole if field else message


def _mark(
    scenario: Scenario, data: QueryDict, choices: dict[str, tuple[str, Table, list[str]]], forms: list[OfferForm]
) -> int:
    offered = [form for form in forms if form["offered"].data]
    if data.get("where") not in choices:
        raise InputError("Choose where chargers could be built.")
    if not offered:
        raise InputError("Tick at least one type of charger.")
    if not all(form.is_valid() for form in offered):
        raise InputError("Nothing was saved. Correct the boxes marked below.")
    _, table, ids = choices[str(data["where"])]
    offers, new_types = ([one for form in offered for one in form.cleaned_data[key]] for key in ("chargers", "types"))
    if len(offers) > len(offered) and not scenario.share_plugs:
        raise InputError(
            "To compare numbers of plugs, first turn on “Book our vans onto plugs” under Travel and rules. "
            "Without it, a plan takes one plug to be as good as many."
        )
    marked = candidates.mark(scenario, table, set(ids), offers, new_types)
    if not marked:
        raise InputError("These stations have every ticked type already. To mark one of those, give it a build cost.")
    return marked


@require_safe
def daily_cost(request: HttpRequest, pk: int) -> HttpResponse:
    """The cost a day for the one line of the form whose boxes are in the query."""
    forms = _offer_forms(access.get_scenario(request, pk), request.GET)
    costs = [form.daily_cost for form in forms if form.add_prefix("price") in request.GET]
    return HttpResponse(text.money(costs[0] if costs else None))


@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    with changes.exclusive(scenario):
        try:
            changes.refuse_if_changed(scenario, request.POST.get("revision"))
            candidates.remove_all(scenario)
            messages.success(request, "Removed every candidate. Chargers that exist are untouched.")
        except InputError as error:
            messages.error(request, str(error))
    return redirect("edit-candidates", pk)
