"""Saving a document: a solver `Scenario`, or a dict in the scenario format whose rows are each valid."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import RestrictedError

import solver.model
from scenarios.models import (
    Charger,
    Customer,
    Depot,
    Matrix,
    RoadSettings,
    Row,
    Scenario,
    Station,
    Team,
)
from scenarios.models.rows import Listed
from scenarios.models.scenario import RULE_FIELDS, TRAVEL_FIELDS, UNIT_FIELDS
from scenarios.storage.reading import LISTS, Document, field_names, model_of, to_dict
from solver.model import InputError, Problem, parse_scenario

_BATCH = 500


def create(scenario: solver.model.Scenario | Document, team: Team, user: User | None = None, **fields: Any) -> Scenario:
    """Store a new scenario. `fields` are the model's own, such as `source_note`."""
    document = _document(scenario)
    with transaction.atomic():
        stored = Scenario.objects.create(team=team, created_by=user, **setting_columns(document) | fields)
        _write_parts(stored, document)
    return stored


def replace(stored: Scenario, scenario: solver.model.Scenario | Document) -> None:
    """Overwrite all of a scenario's data. Its runs stay."""
    document = _document(scenario)
    with transaction.atomic():
        lock(stored)
        Scenario.objects.filter(pk=stored.pk).update(**setting_columns(document))
        _write_parts(stored, document)
        _touch(stored)


def duplicate(stored: Scenario, user: User | None = None, *, name: str = "", team: Team | None = None) -> Scenario:
    """Copy the data, without the runs."""
    document = to_dict(stored) | {"name": name or f"{stored.name} (copy)"}
    own = {field: getattr(stored, field) for field in ("source_note", "schematic_map", *UNIT_FIELDS)}
    with transaction.atomic():
        copy = create(document, team or stored.team, user, **own)
        roads = RoadSettings.objects.filter(scenario=stored).values("by_road", "time_factor")
        RoadSettings._base_manager.bulk_create(RoadSettings(scenario=copy, **values) for values in roads)
    return copy


def replace_list(stored: Scenario, name: str, rows: Iterable[Mapping[str, Any]], *, check: bool = True) -> None:
    """Overwrite one list. With `check`, only if the whole scenario is then valid."""
    rows = [dict(row) for row in rows]
    with transaction.atomic():
        lock(stored)
        if check:
            rows = parse_scenario(to_dict(stored) | {name: rows}, stored.name).to_dict().get(name, [])
        _delete(stored, name, _write_list(stored, name, rows))
        _touch(stored)


def replace_matrices(stored: Scenario, travel: Mapping[str, Any]) -> None:
    """Overwrite the matrices with the `ids`, `km` and `minutes` of `travel`, or remove them if it has none."""
    with transaction.atomic():
        lock(stored)
        _write_matrices(stored, travel)
        _touch(stored)


def save_row(stored: Scenario, name: str, values: Mapping[str, Any], row: Row | None = None) -> Row:
    """Overwrite `row`, or add a row to the end of a list. References follow a changed id, in the matrices too."""
    model = model_of(name)
    with transaction.atomic():
        lock(stored)
        saved: Row = model(scenario=stored) if row is None else model._default_manager.get(pk=row.pk)
        if model._default_manager.filter(scenario=stored, key=values["id"]).exclude(pk=saved.pk).exists():
            raise _refusal(stored, name, values["id"], "id", "Another row has this id. Choose a different one.")
        old_key = saved.key
        _assign(saved, _row_fields(stored, name, values, _keys(stored, model)))
        saved.save()
        if isinstance(saved, Station):
            _write_chargers(stored, [(saved.pk, values)], station=saved)
        if old_key and old_key != saved.key and isinstance(saved, Depot | Customer | Station):
            rename_in_matrices(stored, old_key, saved.key)
        stored.refresh_from_db(fields=["revision", "updated_at"])
    return saved


def rename_in_matrices(stored: Scenario, old: str, new: str) -> None:
    matrix = Matrix.objects.filter(scenario=stored)
    ids = matrix.values_list("ids", flat=True).first() or []
    if old in ids and new not in ids:
        matrix.update(ids=[new if place == old else place for place in ids])


def lock(stored: Scenario) -> None:
    """Inside a transaction: make other edits of this scenario wait until it ends."""
    Scenario.objects.select_for_update(no_key=True).values("pk").get(pk=stored.pk)


def _touch(stored: Scenario) -> None:
    Scenario.objects.filter(pk=stored.pk).touch()
    stored.refresh_from_db()


def _document(scenario: solver.model.Scenario | Document) -> Document:
    return scenario if isinstance(scenario, dict) else scenario.to_dict()


def setting_columns(document: Document) -> Document:
    """The values of the scenario's own columns: the reverse of `settings_dict`."""
    given = {**(document.get("travel") or {}), **(document.get("rules") or {})}
    return _with_defaults(Scenario, TRAVEL_FIELDS + RULE_FIELDS, given) | {
        "name": document.get("name") or "Unnamed scenario",
        "date": datetime.date.fromisoformat(document["date"]) if document.get("date") else None,
        "currency": document.get("currency") or "",
        "variation": document.get("variation"),
    }


def _with_defaults(model: Any, names: Iterable[str], given: Mapping[str, Any]) -> Document:
    return {name: given[name] if name in given else model._meta.get_field(name).get_default() for name in names}


def _write_parts(stored: Scenario, document: Document) -> None:
    left_over = {name: _write_list(stored, name, document.get(name) or []) for name in LISTS}
    for name in reversed(LISTS):
        _delete(stored, name, left_over[name])
    _write_matrices(stored, document.get("travel") or {})


def _write_matrices(stored: Scenario, travel: Mapping[str, Any]) -> None:
    Matrix._base_manager.filter(scenario=stored).delete()
    if travel.get("ids") is not None:
        tables = {
            name: np.asarray(travel[name], "<f8").tobytes()
            for name in ("km", "minutes")
            if travel.get(name) is not None
        }
        Matrix._base_manager.bulk_create([Matrix(scenario=stored, ids=list(travel["ids"]), **tables)])


def _write_list(stored: Scenario, name: str, rows: list[Document]) -> list[int]:
    """Write the rows over those with the same ids, so that references and links survive. Returns the others."""
    model = model_of(name)
    keys = _keys(stored, model)
    before = {row.key: row for row in model._base_manager.filter(scenario=stored)}
    changed, seen = [], set()
    for position, values in enumerate(rows):
        if values["id"] in seen:
            raise _refusal(stored, name, values["id"], "id", "Two rows have this id. Give each its own.")
        seen.add(values["id"])
        fields = _row_fields(stored, name, values, keys) | {"position": position}
        old = before.pop(values["id"], None)
        if old is None or model is Station or any(getattr(old, field) != fields[field] for field in fields):
            changed.append(model(scenario=stored, version=old.version + 1 if old else 1, **fields))
    model._base_manager.bulk_create(
        changed,
        _BATCH,
        update_conflicts=True,
        unique_fields=["scenario", "key"],
        update_fields=["name", "position", "version", *field_names(model)],
    )
    if model is Station:
        stations = dict(Station.objects.filter(scenario=stored).values_list("key", "pk"))
        _write_chargers(stored, [(stations[values["id"]], values) for values in rows], station__scenario=stored)
    return [row.pk for row in before.values()]


def _write_chargers(stored: Scenario, stations: list[tuple[int, Mapping[str, Any]]], **replaced: Any) -> None:
    keys = _keys(stored, Charger)
    chargers = [
        Charger(station_id=pk, position=position, **_fields(stored, Charger, "stations", station["id"], values, keys))
        for pk, station in stations
        for position, values in enumerate(station.get("chargers") or [])
    ]
    Charger._base_manager.filter(**replaced).delete()
    Charger._base_manager.bulk_create(chargers, _BATCH)


def _delete(stored: Scenario, name: str, pks: list[int]) -> None:
    try:
        for start in range(0, len(pks), _BATCH):
            model_of(name)._base_manager.filter(pk__in=pks[start : start + _BATCH]).delete()
    except RestrictedError as error:
        users = ", ".join(sorted(map(str, error.restricted_objects))[:5])
        raise _refusal(stored, name, None, "id", f"A row that would go is still used by {users}.") from error


def _keys(stored: Scenario, model: type[Listed]) -> dict[str, dict[str, int]]:
    """For each of the model's references, the primary key behind every id that it may name."""
    return {
        field: dict(model_of(name)._base_manager.filter(scenario=stored).values_list("key", "pk"))
        for field, name in model.REFERENCES.items()
    }


def _row_fields(stored: Scenario, name: str, values: Mapping[str, Any], keys: dict[str, dict[str, int]]) -> Document:
    fields = _fields(stored, LISTS[name], name, values["id"], values, keys)
    return {"key": values["id"], "name": values.get("name") or "", **fields}


def _fields(
    stored: Scenario,
    model: type[Listed],
    name: str,
    row_id: str,
    values: Mapping[str, Any],
    keys: dict[str, dict[str, int]],
) -> Document:
    fields = _with_defaults(model, model.FIELDS, values)
    for field, target in model.REFERENCES.items():
        key = values.get(field)
        if key is not None and key not in keys[field]:
            raise _refusal(stored, name, row_id, field, f'"{key}" is not among the {target.replace("_", " ")}.')
        fields[f"{field}_id"] = None if key is None else keys[field][key]
    return fields


def _assign(row: Row, fields: Document) -> None:
    for field, value in fields.items():
        setattr(row, field, value)


def _refusal(stored: Scenario, name: str, row_id: str | None, field: str, message: str) -> InputError:
    section = name if row_id is None else f"{name} ({row_id})"
    return InputError(Problem(message, stored.name, section, field=field, row_id=row_id))
