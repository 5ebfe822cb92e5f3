"""Candidate sites: stations with chargers that a plan may choose to build."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from django.db import transaction

from scenarios import storage
from scenarios.editing import matrix, presets
from scenarios.editing.tables import Table
from scenarios.models import Scenario

Values = dict[str, Any]
_AXES = ("x", "y", "lat", "lon")


def _position(place: Values) -> tuple[float | None, ...]:
    return tuple(place[axis] for axis in _AXES)


def is_candidate(charger: Values) -> bool:
    return charger["build_cost"] is not None


def missing_types(kinds: Sequence[Values]) -> list[Values]:
    """Those of the slow, fast, super-fast and swap presets that are like none of these types."""
    ids, classes = {kind["id"] for kind in kinds}, set(map(presets.purchase_terms, kinds))
    ready_made = map(presets.charger_type, presets.CHARGERS)
    return [kind for kind in ready_made if kind["id"] not in ids and presets.purchase_terms(kind) not in classes]


def sized_type(kind: Values, plugs: int) -> Values:
    """A copy of a type for a larger site, since a station lists each type only once."""
    name = f"{(kind.get('name') or kind['id'])[:180]}, {plugs} plugs"
    return kind | {"id": f"{kind['id'][:180]}-{plugs}-plugs", "name": name}


def without_sizes(kinds: Sequence[Values]) -> list[Values]:
    """The types that `sized_type` did not make."""
    ids = {kind["id"] for kind in kinds}
    return [kind for kind in kinds if not (size := re.fullmatch(r"(.+)-\d+-plugs", kind["id"])) or size[1] not in ids]


@transaction.atomic
def mark(
    scenario: Scenario, table: Table, ids: Collection[str], offers: list[Values], new_types: Sequence[Values] = ()
) -> int:
    """Make `offers` the candidates at these places, in place of any they had. Returns the number of sites.

    A customer or depot gets a station beside it, unless a site is there already. Chargers that exist stay as they are.
    """
    for kind in new_types:
        storage.save_row(scenario, "charger_types", kind, scenario.charger_types.filter(key=kind["id"]).first())
    stations = {station["id"]: station for station in storage.list_dicts(scenario, "stations")}
    site_at = {_position(site): key for key, site in stations.items() if any(map(is_candidate, site["chargers"]))}
    site_at.pop((None,) * len(_AXES), None)
    twins, marked = {}, set()
    for place in storage.list_dicts(scenario, table.name):
        if place["id"] not in ids:
            continue
        site_id = place["id"] if table.name == "stations" else site_at.get(_position(place), f"site-{place['id']}")
        if site_id not in stations:
            position = {axis: place[axis] for axis in _AXES}
            name = f"Site at {place.get('name') or place['id']}"[:200]
            stations[site_id] = {"id": site_id, "name": name, **position, "chargers": []}
            twins[site_id] = place["id"]
        existing = [charger for charger in stations[site_id]["chargers"] if not is_candidate(charger)]
        added = [offer for offer in offers if all(offer["type"] != charger["type"] for charger in existing)]
        stations[site_id]["chargers"] = existing + added
        if added:
            marked.add(site_id)
    if twins and scenario.metric == "matrix":
        matrix.add_places(scenario, twins)
    storage.replace_list(scenario, "stations", stations.values())
    return len(marked)


@transaction.atomic
def remove_all(scenario: Scenario) -> None:
    """Remove every candidate charger, and the stations that had nothing else."""
    stations = storage.list_dicts(scenario, "stations")
    for station in stations:
        station["chargers"] = [charger for charger in station["chargers"] if not is_candidate(charger)]
    storage.replace_list(scenario, "stations", [station for station in stations if station["chargers"]], check=False)
    matrix.remove_places(scenario, {station["id"] for station in stations if not station["chargers"]})
