"""The admin for a scenario's six lists."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminTextInputWidget
from django.db import models
from django.http import HttpRequest

import solver.model
from scenarios import access, storage
from scenarios.admin.forms import CheckedForm, GuardedForm, TypedField, rehearse, titled
from scenarios.admin.scoping import ForPlanners, OwnChoices
from scenarios.editing import changes, deleting, matrix
from scenarios.editing.columns import Column
from scenarios.editing.tables import GLOBE, ID, NAME, PLANE, TABLES, Table, flatten
from scenarios.models import Charger, Row, Scenario, Station
from scenarios.models.rows import Listed
from solver.model import InputError, Problem

_TYPED_KINDS = ("clock", "percent", "steps", "notes", "tags", "numbers")
_CHARGER_COLUMNS = next(column for column in flatten(TABLES["stations"].groups) if column.name == "chargers").parts


def _values(form: forms.ModelForm, model: type[Listed], scenario: Scenario) -> dict[str, Any]:
    """The form's content in the scenario format."""
    values = {name: form.cleaned_data[name] for name in model.FIELDS}
    for name in model.REFERENCES:
        target = form.cleaned_data[name]
        if target is not None and target.scenario_id != scenario.pk:
            raise InputError(Problem(f"belongs to another scenario. Choose one of “{scenario}”.", field=name))
        values[name] = target and target.key
    return values


class RowForm(GuardedForm):
    COUNTER = "version"

    def check(self) -> None:
        model = type(self.instance)
        row = self.instance if self.instance.pk else None
        scenario = row.scenario if row else self.cleaned_data["scenario"]
        values = {"id": self.cleaned_data["key"], "name": self.cleaned_data["name"] or None}
        values |= _values(self, model, scenario)
        if model is Station:  # Its chargers have forms of their own; any one will do here.
            kind = scenario.charger_types.first()
            if kind is None:
                raise InputError("Add a charger type to this scenario first.")
            values["chargers"] = [{"type": kind.key}]
        try:
            rehearse(lambda: changes.save_row(scenario, TABLES[storage.list_name(model)], values, row))
        except InputError as error:
            if error.problems[0].field == "twin":
                raise InputError(Problem("has no row in the matrix. Add it there first.", field="id")) from None
            raise


class ChargerForm(CheckedForm):
    columns = _CHARGER_COLUMNS
    scenario: Scenario | None = None

    def check(self) -> None:
        if self.scenario is not None:
            solver.model.Charger.parse(_values(self, Charger, self.scenario))


class ChargerFormSet(forms.BaseInlineFormSet):
    forms: list[Any]

    def full_clean(self) -> None:
        for form in self.forms if self.is_bound else ():
            form.scenario = self.instance.scenario if self.instance.scenario_id else None
        super().full_clean()


class _Typed(ForPlanners):
    """Fields as the planner's own pages show them, and references within the one scenario."""

    columns: tuple[Column, ...]

    def formfield_for_dbfield(self, db_field: "models.Field[Any, Any]", request: HttpRequest, **options: Any) -> Any:
        column = next((column for column in self.columns if column.name == db_field.name), None)
        if column is not None and ((db_field.null and column.kind == "text") or column.kind in _TYPED_KINDS):
            initial = db_field.get_default() if db_field.has_default() else None
            return TypedField(
                column, required=not db_field.blank, initial=initial, nothing=None if db_field.null else initial
            )
        if isinstance(db_field, models.TextField):
            return db_field.formfield(widget=AdminTextInputWidget)
        if db_field.name in self.model.REFERENCES:
            choices = db_field.related_model._default_manager.select_related("scenario")  # type: ignore[union-attr]
            choices = choices.filter(scenario__in=access.scenarios(request.user, write=True))
            if scenario := self._scenario_of(request):
                return db_field.formfield(queryset=choices.filter(scenario=scenario))
            return db_field.formfield(form_class=_ChoiceInAnyScenario, queryset=choices.order_by("scenario", "key"))
        return super().formfield_for_dbfield(db_field, request, **options)

    def _scenario_of(self, request: HttpRequest) -> Any:
        """That of the row being changed. A new row's is not known yet."""
        pk = request.resolver_match.kwargs.get("object_id", "") if request.resolver_match else ""
        rows = getattr(self, "parent_model", self.model)._default_manager
        return rows.filter(pk=pk).values_list("scenario", flat=True).first() if pk.isdecimal() else None


class _ChoiceInAnyScenario(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.scenario}: {obj}"


class ChargerInline(_Typed, admin.StackedInline):
    TEAM_PATH = "station__scenario__team"
    model = Charger
    form = ChargerForm
    formset = ChargerFormSet
    columns = _CHARGER_COLUMNS
    fields = [*(column.name for column in _CHARGER_COLUMNS), "position"]
    min_num = 1
    extra = 0

    def get_formset(self, request: HttpRequest, obj: Any = None, **options: Any) -> Any:
        return super().get_formset(request, obj, validate_min=True, **options)


class RowAdmin(_Typed, admin.ModelAdmin):
    table: Table
    list_filter = [("scenario", OwnChoices)]
    search_fields = ["key", "name"]
    ordering = ["-scenario_id", "position"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["scenario"] if obj else []

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if change and self.table.is_place and "key" in form.changed_data:
            matrix.remove_places(obj.scenario, {obj.key})
            storage.rename_in_matrices(obj.scenario, form.initial["key"], obj.key)
        obj.save()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        deleted, counts, permissions, protected = super().get_deleted_objects(objs, request)
        for scenario in Scenario.objects.filter(pk__in={row.scenario_id for row in objs}):
            keys = [row.key for row in objs if row.scenario_id == scenario.pk]
            if deleting.leaves_none(scenario, self.table, keys):
                protected.append(f"“{scenario}”, which needs at least one {self.table.noun}")
        return deleted, counts, permissions, protected


def _listed(column: Column) -> Callable[[Row], str]:
    @admin.display(description=titled(column), ordering=column.name)
    def cell(row: Row) -> str:
        value = getattr(row, column.name)
        return column.display(value.key if isinstance(value, Row) else value)

    return cell


def _register(table: Table) -> None:
    """The groups, labels and listed columns are those of the planner's own table."""
    columns = (ID, NAME, *GLOBE, *PLANE, *flatten(table.groups))
    groups = {title: [column.name for column in group] for title, group in table.groups.items() if title != "Chargers"}
    rare = {title for title, group in table.groups.items() if group[0].rare}
    place = {"Location": [("lat", "lon"), ("x", "y")]} if table.is_place else {}
    fieldsets: dict[str, Any] = {"": ["scenario", "key", "name", "position", "opened_at"], **place, **groups}
    always = set(table.listed) - {*table.listed_if_used, "chargers"}
    listed = [column for column in flatten(table.groups) if column.name in always]
    admin.site.register(
        storage.LISTS[table.name],
        RowAdmin,
        table=table,
        columns=columns,
        form=type("RowForm", (RowForm,), {"columns": columns}),
        fieldsets=[
            (title, {"fields": fields, "classes": ["collapse"] * (title in rare)})
            for title, fields in fieldsets.items()
        ],
        list_display=["key", "name", "scenario", *map(_listed, listed)],
        list_select_related=["scenario", *storage.LISTS[table.name].REFERENCES],
        inlines=[ChargerInline] if table.name == "stations" else [],
    )


for _table in TABLES.values():
    _register(_table)
