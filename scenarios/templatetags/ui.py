"""The filters and components that every page is made of."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django import forms, template
from django.core.paginator import Page
from django.template import Context
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html, format_html_join
from django.utils.timesince import timesince

from scenarios import access
from scenarios.models import Run, Scenario
from scenarios.presenting import text, units
from scenarios.presenting.navigation import dialled, navigation_link
from scenarios.roads.background import map_settings

register = template.Library()

for _filter in (text.clock, text.count, text.duration, text.money, text.number, text.percent, navigation_link):
    register.filter(_filter)
register.filter(text.distance)
register.filter(text.load)
register.filter(dialled)
register.simple_tag(units.current, name="units")

_ROUTE_COLORS = 10
_SCENARIO_TABS = (
    ("overview", "Overview", "house", "scenario-detail"),
    ("data", "Data", "table", "scenario-edit"),
    ("import", "Import", "file-earmark-arrow-up", "scenario-import"),
    ("checks", "Checks", "clipboard-check", "scenario-checks"),
    ("runs", "Plans", "signpost-split", "run-list"),
    ("dispatch", "Dispatch", "broadcast", "dispatch"),
    ("reliability", "Reliability", "shield-check", "reliability"),
    ("studies", "Studies", "graph-up", "study-list"),
    ("queues", "Queues from logs", "hourglass-split", "calibrate"),
)
_RUN_TABS = (
    ("plan", "Plan", "map", "plan-detail"),
    ("lateness", "Lateness", "clock-history", "plan-lateness"),
    ("siting", "Sites to build", "ev-station", "siting-detail"),
    ("edit", "Adjust", "arrow-left-right", "plan-edit"),
    ("drivers", "Drivers", "truck", "driver-list"),
    ("publish", "Publish", "send", "plan-publish"),
)
_STATES = {
    "queued": ("info", "hourglass"),
    "running": ("info", "play-fill"),
    "done": ("good", "check-lg"),
    "stopped": ("warn", "stop-fill"),
    "failed": ("bad", "x-lg"),
}


class _Tab(NamedTuple):
    key: str
    label: str
    icon: str
    url: str


def _tabs(table: tuple[tuple[str, str, str, str], ...], pk: int, without: set[str]) -> list[_Tab]:
    return [_Tab(key, label, icon, reverse(name, args=[pk])) for key, label, icon, name in table if key not in without]


def _day(scenario: Scenario) -> str:
    return date_format(scenario.date, "D j M Y") if scenario.date else ""


def _may_write(context: Context, scenario: Scenario) -> bool:
    return access.can_write(context["user"], scenario)


@register.inclusion_tag("partials/header.html")
def page_header(title: str, subtitle: str = "") -> dict[str, Any]:
    return {"title": title, "subtitle": subtitle}


@register.inclusion_tag("partials/header.html", takes_context=True)
def scenario_header(context: Context, scenario: Scenario, current: str) -> dict[str, Any]:
    planners_only = set() if _may_write(context, scenario) else {"import", "queues"}
    return {
        "crumbs": [("Scenarios", reverse("scenario-list"))],
        "title": scenario.name,
        "subtitle": "" if scenario.name.endswith(_day(scenario)) else _day(scenario),
        "tags": ["Archived"] if scenario.archived else [],
        "tabs": _tabs(_SCENARIO_TABS, scenario.pk, planners_only),
        "current": current,
    }


@register.inclusion_tag("partials/header.html", takes_context=True)
def run_header(context: Context, run: Run, current: str) -> dict[str, Any]:
    """The header of a plan's pages. `run` is the plan's own, not its simulation."""
    crumbs = [("Scenarios", reverse("scenario-list")), (run.scenario.name, run.scenario.get_absolute_url())]
    if run.study_id:
        crumbs.append(("Study", reverse("study-detail", args=[run.study_id])))
    tabs = []
    if run.has_plan and not run.is_active and run.kind in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        without = set() if _may_write(context, run.scenario) else {"edit", "publish"}
        if run.study_id:
            without.add("publish")
        stations = run.load_scenario().stations
        if all(charger.build_cost is None for station in stations for charger in station.chargers):
            without.add("siting")
        tabs = _tabs(_RUN_TABS, run.pk, without)
    tags = ["Scenario changed since"] if run.is_outdated else []
    return {
        "crumbs": crumbs,
        "title": str(run),
        "subtitle": _day(run.scenario),
        "tags": tags,
        "tabs": tabs,
        "current": current,
    }


@register.filter
def money_in(amount: float | None, scenario: Scenario) -> str:
    """For a page that lists several scenarios."""
    with units.override(units.Units(scenario.currency)):
        return text.money(amount)


@register.filter
def ago(moment: datetime) -> str:
    """A time that reads the same in every time zone; after a week, the date."""
    age = timezone.now() - moment
    if age > timedelta(days=7):
        return date_format(timezone.localtime(moment), "j M Y")
    return "just now" if age < timedelta(minutes=1) else f"{timesince(moment, depth=1)} ago"


@register.simple_tag
def icon(name: str) -> str:
    return format_html('<i class="bi bi-{}" aria-hidden="true"></i>', name)


@register.simple_tag
def run_status(run: Run) -> str:
    tone, symbol = _STATES[run.state]
    return format_html('<span class="tag tag-{}">{} {}</span>', tone, icon(symbol), run.get_state_display())


@register.filter
def route_numbers(counted: Iterable[int], run: Run) -> list[int]:
    """What people call the routes at these places in a run's plan, counted from 1."""
    return sorted(run.numbers[place - 1] for place in counted)


@register.simple_tag
def route_chip(number: int) -> str:
    return format_html('<span class="route-chip route-{}">{}</span>', (number - 1) % _ROUTE_COLORS, number)


@register.simple_tag
def figure(label: str, value: object, note: object = "") -> str:
    parts = '<span class="label">{}</span><span class="value">{}</span><span class="hint">{}</span>'
    return format_html(f'<div class="figure-card">{parts}</div>', label, value, note)


@register.simple_tag
def empty_state(symbol: str, title: str, sentence: str = "") -> str:
    return format_html('<div class="empty">{}<h2>{}</h2><p>{}</p></div>', icon(symbol), title, sentence)


@register.inclusion_tag("partials/field.html")
def field(bound: forms.BoundField, unit: str = "") -> dict[str, Any]:
    widget = bound.field.widget
    is_check = isinstance(widget, forms.CheckboxInput)
    style = "form-check-input" if is_check else "form-select" if isinstance(widget, forms.Select) else "form-control"
    classes = [widget.attrs.get("class", ""), style, "is-invalid" if bound.errors else ""]
    attributes: dict[str, str | bool] = {} if bound.use_fieldset else {"class": " ".join(classes).strip()}
    return {"field": bound, "widget": bound.as_widget(attrs=attributes), "is_check": is_check, "unit": unit}


@register.simple_tag
def form_errors(form: forms.BaseForm) -> str:
    errors = ((error,) for error in form.non_field_errors())
    return format_html_join("", '<div class="alert alert-danger" role="alert">{}</div>', errors)


@register.inclusion_tag("partials/pager.html", takes_context=True)
def pager(context: Context, page: Page) -> dict[str, Any]:
    return {"page": page, "query": context["request"].GET}


@register.inclusion_tag("partials/map_assets.html", takes_context=True)
def map_assets(context: Context) -> dict[str, Any]:
    """The page's `run`, or else its `latest` one, is the one whose routes follow the roads."""
    run = context.get("run") or context.get("latest")
    return {"tiles": map_settings(context["request"], context.get("scenario"), run)}
