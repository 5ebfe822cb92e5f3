"""The admin for a scenario's own settings and its matrices."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminTextInputWidget
from django.db import models
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from scenarios import storage
from scenarios.admin.forms import CheckedForm, GuardedForm, TypedField, rehearse
from scenarios.admin.scoping import ForPlanners, OwnChoices
from scenarios.editing import changes, presets
from scenarios.editing.columns import Column
from scenarios.editing.tables import SETTINGS, TABLES, flatten
from scenarios.models import Matrix, Scenario
from scenarios.models.scenario import RULE_FIELDS, TRAVEL_FIELDS, UNIT_FIELDS
from solver.model import InputError, Problem, parse_scenario

_NO_ROAD = "none"
_TYPED_PLACES = 200  # A larger matrix is for a spreadsheet, not a text box.


def _starter(values: dict[str, Any]) -> dict[str, Any]:
    """A scenario is never without a depot and a vehicle type, so a new one gets the presets."""
    position = {"lat": 0, "lon": 0} if values["metric"] == "great_circle" else {"x": 0, "y": 0}
    return presets.starter(values["name"], position)


def _spread(name: str, label: str) -> TypedField:
    column = Column(name, label, "percent", "%", help="The standard deviation.")
    return TypedField(column, required=False)


class ScenarioForm(GuardedForm):
    COUNTER = "revision"

    traffic = TypedField(next(column for column in flatten(SETTINGS) if column.name == "traffic"), required=False)
    travel = _spread("travel", "Driving time of each leg")
    travel_day = _spread("travel_day", "Driving time of a whole day")
    service = _spread("service", "Length of each visit")
    consumption = _spread("consumption", "Consumption")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial.update((self.instance.variation or {}) if self.instance.pk else presets.VARIATION | presets.RULES)

    def check(self) -> None:
        rehearse(self.apply)

    def apply(self) -> Scenario:
        values = {name: self.cleaned_data.get(name) for name in changes.SETTING_FIELDS}
        spreads = {name: self.cleaned_data[name] for name in presets.VARIATION if self.cleaned_data[name] is not None}
        values["variation"] = spreads or None
        values["date"] = values["date"] and values["date"].isoformat()
        values["currency"] = values["currency"] or None
        if self.instance.pk:
            scenario = Scenario.objects.get(pk=self.instance.pk)
        else:
            scenario = storage.create(parse_scenario(_starter(values)), self.cleaned_data["team"])
        changes.save_settings(scenario, values)
        return scenario


@admin.register(Scenario)
class ScenarioAdmin(ForPlanners, admin.ModelAdmin):
    TEAM_PATH = "team"
    form = ScenarioForm
    list_display = ["name", "team", "archived", "revision", "updated_at"]
    list_filter = [("team", OwnChoices), "archived"]
    list_select_related = ["team"]
    search_fields = ["name"]
    readonly_fields = ["contents", "revision", "created_by", "created_at", "updated_at"]
    fieldsets = [
        (None, {"fields": ["name", "team", "archived", "source_note", "schematic_map", "contents", "opened_at"]}),
        ("Day and units", {"fields": ["date", "currency", *UNIT_FIELDS]}),
        ("Travel", {"fields": TRAVEL_FIELDS}),
        ("Rules", {"fields": RULE_FIELDS}),
        ("How much days vary", {"fields": list(presets.VARIATION), "classes": ["collapse"]}),
        ("History", {"fields": ["revision", "created_by", "created_at", "updated_at"]}),
    ]
    formfield_overrides = {models.TextField: {"widget": AdminTextInputWidget}}

    @admin.display
    def contents(self, scenario: Scenario) -> str:
        if scenario.pk is None:
            return "It starts with one depot and the preset vehicle, charger types and queue profiles."
        links = [
            (model._meta.model_name, f"{TABLES[name].title}: {getattr(scenario, name).count():,}")
            for name, model in storage.LISTS.items()
        ]
        return format_html_join(
            format_html("{}", " · "),
            '<a href="{}?scenario__id__exact={}">{}</a>',
            (
                (reverse(f"admin:scenarios_{model}_changelist"), scenario.pk, text)
                for model, text in [*links, ("matrix", "Matrices"), ("run", "Runs")]
            ),
        )

    def save_model(self, request: HttpRequest, obj: Scenario, form: Any, change: bool) -> None:
        saved = form.apply()
        for name in changes.SETTING_FIELDS:
            setattr(obj, name, getattr(saved, name))
        if not change:
            obj.pk, obj.created_at, obj.created_by_id = saved.pk, saved.created_at, request.user.pk
            obj._state.adding = False
        obj.save()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Counts, where Django would list every customer."""
        counts = {
            model._meta.verbose_name_plural: model._default_manager.filter(scenario__in=objs).count()
            for model in (*storage.LISTS.values(), Scenario.runs.field.model)
        }
        return [str(scenario) for scenario in objs], {"scenarios": len(objs), **counts}, set(), []


def _table(label: str, hint: str) -> forms.CharField:
    box = forms.Textarea(attrs={"rows": 12, "cols": 100, "wrap": "off"})
    hint = f"One line for each place that a leg starts from, with spaces or tabs between the numbers. {hint}"
    return forms.CharField(label=label, widget=box, required=False, help_text=hint)


class MatrixForm(CheckedForm):
    places = forms.CharField(widget=forms.Textarea, help_text="One id to a line, in the order of the rows and columns.")
    distances = _table("Distances (km)", f"Write {_NO_ROAD} where there is no road.")
    times = _table("Driving times (min)", "Empty: from the speed.")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if self.instance.pk and len(self.instance.ids) <= _TYPED_PLACES:
            travel = storage.matrices(self.instance.scenario)
            self.initial["places"] = "\n".join(travel["ids"])
            for field, name in (("distances", "km"), ("times", "minutes")):
                self.initial[field] = "\n".join(
                    "\t".join(repr(cell).lower() for cell in row) for row in travel.get(name, [])
                )

    def travel(self) -> dict[str, Any]:
        ids = [line.strip() for line in self.cleaned_data["places"].splitlines() if line.strip()]
        return {"ids": ids, "km": self._numbers("distances"), "minutes": self._numbers("times")}

    def _numbers(self, field: str) -> list[list[float | None]] | None:
        try:
            lines = (line.split() for line in self.cleaned_data[field].splitlines())
            return [
                [None if cell.lower() == _NO_ROAD else float(cell) for cell in line] for line in lines if line
            ] or None
        except ValueError:
            raise InputError(Problem("must hold numbers only, with a decimal point.", field=field)) from None

    def check(self) -> None:
        document = storage.to_dict(self.instance.scenario if self.instance.pk else self.cleaned_data["scenario"])
        document["travel"] |= self.travel()
        try:
            parse_scenario(document)
        except InputError as error:
            raise InputError(Problem(str(problem)) for problem in error.problems[:10]) from None


@admin.register(Matrix)
class MatrixAdmin(ForPlanners, admin.ModelAdmin):
    form = MatrixForm
    list_display = ["__str__", "scenario"]
    list_filter = [("scenario", OwnChoices)]
    list_select_related = ["scenario"]
    actions = None

    def get_queryset(self, request: HttpRequest) -> "models.QuerySet[Matrix]":
        return super().get_queryset(request).defer("km", "minutes")

    def get_fields(self, request: HttpRequest, obj: Matrix | None = None) -> Any:
        too_large = obj is not None and len(obj.ids) > _TYPED_PLACES
        return ["scenario", "editing"] if too_large else ["scenario", "places", "distances", "times"]

    def get_readonly_fields(self, request: HttpRequest, obj: Matrix | None = None) -> list[str]:
        return ["scenario", "editing"] if obj else []

    def has_change_permission(self, request: HttpRequest, obj: Matrix | None = None) -> bool:
        return obj is None or len(obj.ids) <= _TYPED_PLACES

    def has_delete_permission(self, request: HttpRequest, obj: Matrix | None = None) -> bool:
        return obj is None or obj.scenario.metric != "matrix"

    @admin.display
    def editing(self, matrix: Matrix) -> str:
        link = reverse("edit-matrix", args=[matrix.scenario_id])
        return format_html('It is too large for a text box. <a href="{}">Edit it in the scenario</a>.', link)

    def save_model(self, request: HttpRequest, obj: Matrix, form: Any, change: bool) -> None:
        storage.replace_matrices(obj.scenario, form.travel())
        obj.pk, obj.ids = Matrix.objects.values_list("pk", "ids").get(scenario=obj.scenario)
