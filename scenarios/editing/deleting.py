"""Deleting rows, and what becomes of the rows that refer to them."""

from collections.abc import Collection
from typing import Any

from django.db import transaction

from scenarios import storage
from scenarios.editing import matrix
from scenarios.editing.tables import TABLES, Table
from scenarios.models import Scenario
from solver.model import InputError

# For each list that is referred to: the list that refers to it, and by which fields.
_REFERRED_BY = {
    "depots": ("vehicle_types", ("depot", "end_depot")),
    "charger_types": ("stations", ("type",)),
    "queue_profiles": ("stations", ("queue",)),
}


def users_of(scenario: Scenario, table: Table, ids: Collection[str]) -> tuple[Table | None, list[dict[str, Any]]]:
    """The rows that refer to any of `ids`, and the table they are in."""
    if table.name not in _REFERRED_BY:
        return None, []
    name, fields = _REFERRED_BY[table.name]
    return TABLES[name], [row for row in storage.list_dicts(scenario, name) if _references(row, fields, ids)]


def _references(row: dict[str, Any], fields: tuple[str, ...], ids: Collection[str]) -> list[tuple[dict[str, Any], str]]:
    return [(part, field) for part in row.get("chargers", [row]) for field in fields if part[field] in ids]


def leaves_none(scenario: Scenario, table: Table, ids: Collection[str]) -> bool:
    """Whether this would empty a list that every scenario needs."""
    return table.name in ("depots", "vehicle_types") and getattr(scenario, table.name).count() <= len(ids)


@transaction.atomic
def delete_rows(scenario: Scenario, table: Table, ids: Collection[str], successor: str | None = None) -> None:
    """Delete the rows. Those that refer to them refer to `successor` from now on."""
    if leaves_none(scenario, table, ids):
        raise InputError(f"A scenario needs at least one {table.noun}. Add another first.")
    if successor in ids:
        raise InputError(f"Choose a {table.noun} that stays.")
    if users_of(scenario, table, ids)[1]:
        name, fields = _REFERRED_BY[table.name]
        if successor is None and table.name != "queue_profiles":
            raise InputError(f"Choose the {table.noun} to use instead.")
        rows = storage.list_dicts(scenario, name)
        for row in rows:
            for part, field in _references(row, fields, ids):
                part[field] = successor
        storage.replace_list(scenario, name, rows)
    getattr(scenario, table.name).filter(key__in=ids).delete()
    if table.is_place:
        matrix.remove_places(scenario, ids)
