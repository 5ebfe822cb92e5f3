"""Stored rows as a document in the scenario format, or as a solver `Scenario`."""

import hashlib
import json
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

import solver.model
from scenarios.models import (
    Charger,
    ChargerType,
    Customer,
    Depot,
    Matrix,
    QueueProfile,
    Row,
    Scenario,
    Snapshot,
    Station,
    VehicleType,
)
from scenarios.models.rows import Listed
from scenarios.models.scenario import RULE_FIELDS, TOP_FIELDS, TRAVEL_FIELDS
from solver.model import parse_scenario

Document = dict[str, Any]

# A list refers only to lists before it.
LISTS: dict[str, type[Row]] = {
    "depots": Depot,
    "customers": Customer,
    "vehicle_types": VehicleType,
    "charger_types": ChargerType,
    "queue_profiles": QueueProfile,
    "stations": Station,
}


_measures: list[Callable[[Scenario, Document], Document]] = []


def measure_with(measure: Callable[[Scenario, Document], Document]) -> None:
    """Have `load` pass each scenario through this, which adds its road matrix. See `ScenariosConfig.ready`."""
    _measures[:] = [measure]


def load(stored: Scenario) -> solver.model.Scenario:
    """The scenario to plan with. Raises `InputError` while it is incomplete, or its distances cannot be had."""
    return parse_scenario(_measures[0](stored, to_dict(stored)), stored.name)


def to_dict(stored: Scenario) -> Document:
    """The scenario as it is in the database now, in the scenario format, not validated. Refreshes `stored`."""
    # Reading takes no lock. Every edit moves the revision, so an unmoved revision means a consistent read.
    while True:
        stored.refresh_from_db(fields=["name", "revision", *TRAVEL_FIELDS, *RULE_FIELDS, *TOP_FIELDS])
        document = settings_dict(stored)
        document["travel"] |= matrices(stored)
        document.update({name: list_dicts(stored, name) for name in LISTS})
        if Scenario.objects.filter(pk=stored.pk, revision=stored.revision).exists():
            return document


def settings_dict(stored: Scenario) -> Document:
    """All of the scenario format but the lists and the matrices. Takes no query."""
    return {
        "format": "evrp-scenario/1",
        "name": stored.name,
        "date": stored.date and stored.date.isoformat(),
        "currency": stored.currency or None,
        "travel": {name: getattr(stored, name) for name in TRAVEL_FIELDS},
        "rules": {name: getattr(stored, name) for name in RULE_FIELDS},
        "variation": stored.variation,
    }


def matrices(stored: Scenario) -> Document:
    """`ids`, `km` and `minutes`, as far as the scenario has them."""
    matrix = Matrix.objects.filter(scenario=stored).first()
    if matrix is None:
        return {}
    size = len(matrix.ids)
    tables = {"km": matrix.km, "minutes": matrix.minutes}
    return {"ids": matrix.ids} | {name: _table(cells, size) for name, cells in tables.items() if cells}


def _table(cells: bytes | memoryview, size: int) -> list[list[float | None]]:
    table = np.frombuffer(cells, "<f8").reshape(size, size)
    no_road = ~np.isfinite(table)
    return (np.where(no_road, np.array(None), table) if no_road.any() else table).tolist()


def list_dicts(stored: Scenario, name: str, **filters: Any) -> list[Document]:
    """One list in the scenario format, or those of its rows that pass Django `filters`."""
    model = model_of(name)
    found = model._default_manager.filter(scenario=stored, **filters)
    rows = {
        pk: {"id": key, **({"name": label} if label else {}), **dict(zip(field_names(model), values, strict=True))}
        for pk, key, label, *values in found.values_list("pk", "key", "name", *_columns(model))
    }
    if model is Station:
        for row in rows.values():
            row["chargers"] = []
        for station, *values in Charger.objects.filter(station__in=found).values_list("station", *_columns(Charger)):
            if station in rows:
                rows[station]["chargers"].append(dict(zip(field_names(Charger), values, strict=True)))
    return list(rows.values())


def row_dict(row: Row) -> Document:
    """One saved row in the scenario format."""
    return list_dicts(Scenario(pk=row.scenario_pk()), list_name(type(row)), pk=row.pk)[0]


def list_name(model: type[Row]) -> str:
    return next(name for name, listed in LISTS.items() if listed is model)


def model_of(name: str) -> Any:
    """Untyped, since each list declares its own `scenario` field, which the abstract `Row` lacks."""
    return LISTS[name]


def field_names(model: type[Listed]) -> tuple[str, ...]:
    return (*model.REFERENCES, *model.FIELDS)


def _columns(model: type[Listed]) -> tuple[str, ...]:
    return (*(f"{name}__key" for name in model.REFERENCES), *model.FIELDS)


def snapshot(stored: Scenario, scenario: solver.model.Scenario) -> Snapshot:
    """Keep `scenario`, which is `stored` or a variation of it, for runs to work on."""
    content = json.dumps(scenario.to_dict(), separators=(",", ":")).encode()
    digest = hashlib.sha256(content).hexdigest()
    kept = Snapshot.objects.defer("content").filter(scenario=stored, digest=digest).first()
    if kept is None:
        defaults = {"content": zlib.compress(content, 1)}
        kept, _ = Snapshot.objects.get_or_create(scenario=stored, digest=digest, defaults=defaults)
    return kept
