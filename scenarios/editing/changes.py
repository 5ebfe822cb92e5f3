"""Changes to a scenario. Each passes the rules of `solver.model` or raises `InputError`, with nothing saved."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from scenarios import storage
from scenarios.editing import matrix
from scenarios.editing.columns import Column
from scenarios.editing.tables import TABLES, Table
from scenarios.models import Row, Scenario
from scenarios.models.scenario import RULE_FIELDS, TOP_FIELDS, TRAVEL_FIELDS, UNIT_FIELDS
from scenarios.roads import addresses
from solver import model
from solver.formats.lists.tags import Spellings
from solver.model import InputError, Problem, limits, scenario_problems

Values = dict[str, Any]
SETTING_FIELDS = ("name", *TOP_FIELDS, *UNIT_FIELDS, *TRAVEL_FIELDS, *RULE_FIELDS)
_LONGEST_UNIT = 20
_TAG_SOURCES = {
    "needs": [("vehicle_types", "skills")],
    "skills": [("vehicle_types", "skills"), ("customers", "needs")],
    "connectors": [("vehicle_types", "connectors"), ("charger_types", "connectors")],
}
_MISSING_POSITION = {"x": "x and y", "lat": "latitude and longitude"}


@contextmanager
def exclusive(scenario: Scenario) -> Iterator[None]:
    """One transaction in which nobody else edits the scenario, and `scenario` is up to date."""
    with transaction.atomic():
        storage.lock(scenario)
        scenario.refresh_from_db()
        yield


def refuse_if_changed(scenario: Scenario, revision: str | None) -> None:
    """For changes that must not happen twice, such as a conversion of units."""
    if revision != str(scenario.revision):
        raise InputError("The scenario changed after you opened that page, so nothing was done. Look again first.")


@transaction.atomic
def save_row(scenario: Scenario, table: Table, values: Values, row: Row | None, twin: str | None = None) -> Row:
    """Add or overwrite a row. A place that is new to the matrix takes the distances of `twin`."""
    if table.is_place:
        values = addresses.follow_edit(scenario, storage.row_dict(row) if row else {}, values)
    parsed = _with_known_spellings(scenario, table.row_class.parse(values), row)
    most = getattr(limits, f"MAX_{table.name.upper()}")
    if row is None and getattr(scenario, table.name).count() >= most:
        raise InputError(f"A scenario holds at most {most:,} {table.title.lower()}.")
    context = _surroundings(scenario, table, parsed, row)
    if problems := [
        problem
        for problem in scenario_problems(context)
        if problem.row_id == parsed.id and (problem.section == table.name or problem.field == "id")
    ]:
        raise InputError(problems)
    if table.is_place and row is not None and row.key != parsed.id:
        matrix.remove_places(scenario, {parsed.id})  # A matrix may list ids that no place has.
    if table.is_place and row is None and scenario.metric == "matrix":
        known = matrix.matrix_ids(scenario)
        if parsed.id not in known:
            if twin is None or twin not in known:
                raise InputError(Problem("must be the id of a place in the matrix.", field="twin"))
            matrix.add_places(scenario, {parsed.id: twin})
    return storage.save_row(scenario, table.name, parsed.model_dump(mode="json"), row)


def _with_known_spellings(scenario: Scenario, parsed: Any, row: Row | None) -> Any:
    """Skills and connectors match by their exact text, so "ccs" gives way to the other rows' "CCS"."""
    for field, sources in _TAG_SOURCES.items():
        if getattr(parsed, field, None):
            known: list[str] = []
            for name, column in sources:
                rows = getattr(scenario, name).all()
                others = rows.exclude(pk=row.pk) if isinstance(row, rows.model) else rows
                known += [tag for tags in others.values_list(column, flat=True) for tag in tags or ()]
            spelled = Spellings(known, connectors=field == "connectors").spell(getattr(parsed, field))
            parsed = parsed.replace(**{field: tuple(spelled)})
    return parsed


def _surroundings(scenario: Scenario, table: Table, parsed: Any, row: Row | None) -> model.Scenario:
    """The row with only those that it refers to or could clash with, so that an edit costs the same at any size."""
    ids = {parsed.id, getattr(parsed, "depot", None), getattr(parsed, "end_depot", None)}
    ids |= {name for charger in getattr(parsed, "chargers", ()) for name in (charger.type, charger.queue)}
    lists: dict[str, Any] = {}
    for name, other in TABLES.items():
        found = storage.list_dicts(scenario, name, key__in=ids - {None})
        own_id = row.key if row and other is table else None
        lists[name] = tuple(other.row_class.parse(values) for values in found if values["id"] != own_id)
    lists[table.name] += (parsed,)
    return model.Scenario.model_construct(
        travel=model.TravelSettings().replace(metric=scenario.metric, ids=tuple(ids - {None})),
        rules=model.Rules().replace(day_minutes=scenario.day_minutes),
        **lists,
    )


@transaction.atomic
def set_column(scenario: Scenario, table: Table, ids: Collection[str], column: Column, value: Any) -> None:
    """Give many rows, or all the chargers of many stations, one value."""
    rows = storage.list_dicts(scenario, table.name)
    for row in rows:
        if row["id"] in ids:
            for holder in [row] if column.name in table.row_class.model_fields else row["chargers"]:
                column.store(holder, value)
    storage.replace_list(scenario, table.name, rows)


@transaction.atomic
def swap_coordinates(scenario: Scenario, ids: Collection[str]) -> None:
    for table in TABLES.values():
        if table.is_place:
            rows = storage.list_dicts(scenario, table.name)
            for row in rows:
                if row["id"] in ids:
                    row["lat"], row["lon"] = row["lon"], row["lat"]
                    table.row_class.parse(row)
            storage.replace_list(scenario, table.name, rows, check=False)


def settings_of(scenario: Scenario) -> Values:
    top = storage.settings_dict(scenario)
    return {name: top[name] if name in TOP_FIELDS else getattr(scenario, name) for name in SETTING_FIELDS}


@transaction.atomic
def save_settings(scenario: Scenario, values: Values) -> None:
    """Change all of `SETTING_FIELDS`. Choosing a matrix fills it from the present distances."""
    if not values.get("name"):
        raise InputError(Problem("is required.", field="name"))
    if values.get("metric") == "matrix" and scenario.metric != "matrix":
        matrix.complete(scenario, storage.load(scenario))
    document = storage.to_dict(scenario)
    cells = {name: value for name, value in document["travel"].items() if name not in TRAVEL_FIELDS}
    document |= {name: values.get(name) for name in ("name", *TOP_FIELDS)}
    document["travel"] = cells | {name: values[name] for name in TRAVEL_FIELDS if name in values}
    document["rules"] = {name: values[name] for name in RULE_FIELDS if name in values}
    if traffic := values.get("traffic"):  # A rush hour that lasts until the day ends needs no step there.
        document["travel"]["traffic"] = [step for step in traffic if step[0] != values.get("day_minutes", 1440)]
    try:
        parsed = model.parse_scenario(document)
    except InputError as error:
        raise InputError(_at_settings(error.problems)) from None
    left_out: dict[str, Any] = dict.fromkeys(storage.LISTS, True) | {"travel": {"ids", "km", "minutes"}}
    columns = storage.setting_columns(parsed.model_dump(mode="json", exclude=left_out))
    if values.get("variation") == scenario.variation:
        del columns["variation"]  # It may be stored without its zeros, and spelling them out is no change.
    for name, value in (columns | {name: unit_word(values, name) for name in UNIT_FIELDS}).items():
        setattr(scenario, name, value)
    scenario.save(update_fields=SETTING_FIELDS)


def unit_word(values: Values, name: str) -> str:
    unit = values.get(name) or ""
    if len(unit) > _LONGEST_UNIT or not unit.isprintable():
        raise InputError(Problem(f"Write a short word, of at most {_LONGEST_UNIT} letters.", field=name))
    return unit


def _at_settings(problems: Collection[Problem]) -> Iterator[Problem]:
    """A row that no longer fits is told at the setting that it does not fit."""
    for field, pair in _MISSING_POSITION.items():
        if unplaced := [problem.row_id for problem in problems if problem.field == field]:
            who = (
                f"“{unplaced[0]}” has" if len(unplaced) == 1 else f"“{unplaced[0]}” and {len(unplaced) - 1:,} more have"
            )
            yield Problem(f"{who} no {pair}. Enter or import those first.", field="metric")
    for problem in problems:
        if problem.field == "arrivals_per_hour":
            yield Problem(f"The queue profile “{problem.row_id}” {problem.message}", field="day_minutes")
        elif problem.field not in _MISSING_POSITION:
            yield Problem(str(problem)) if problem.row_id else problem
