"""What the form for a new row holds before the planner types."""

from itertools import chain, count
from typing import Any

from scenarios import storage
from scenarios.editing import presets
from scenarios.editing.tables import TABLES, Table
from scenarios.models import Charger, Scenario

Values = dict[str, Any]
PRESETS = {"vehicle_types": presets.VEHICLES, "charger_types": presets.CHARGERS, "queue_profiles": presets.TRAFFIC}
_DEFAULT_PRESET = {"vehicle_types": "van", "charger_types": "dc50", "queue_profiles": "normal"}


def new_values(scenario: Scenario, table: Table, preset: str = "", plugs: int = presets.PLUGS) -> Values:
    """A preset's values, or a place with the next free id. For a station, the preset "candidate" is a site to build."""
    fields = table.row_class.model_fields
    values = {name: field.default for name, field in fields.items() if not field.is_required()}
    if table.name in PRESETS:
        key = preset if preset in PRESETS[table.name] else _DEFAULT_PRESET[table.name]
        if table.name == "vehicle_types":
            values |= presets.vehicle_type(key, scenario.depots.values_list("key", flat=True).first() or "")
        else:
            values |= presets.charger_type(key) if table.name == "charger_types" else presets.queue_profile(key, plugs)
    elif table.name == "depots":
        values |= presets.DEPOT | {"id": None, "name": None}
    elif table.name == "stations":
        values["chargers"] = _chargers(scenario, candidate=preset == "candidate")
    return values | {"id": free_id(scenario, table, values.get("id"))}


def free_id(scenario: Scenario, table: Table, wanted: str | None = None) -> str:
    sharing = [name for name, other in TABLES.items() if other is table or (other.is_place and table.is_place)]
    keys = {name: set(getattr(scenario, name).values_list("key", flat=True)) for name in sharing}
    taken = set().union(*keys.values())
    if wanted:
        ids = chain([wanted], (f"{wanted}-{number}" for number in count(2)))
    else:
        ids = chain(f"{table.id_prefix}{number}" for number in count(len(keys[table.name]) + 1))
    return next(key for key in ids if key not in taken)


def _chargers(scenario: Scenario, *, candidate: bool) -> list[Values]:
    """Another candidate offers what the last one does. A station gets a fast charger with normal traffic."""
    last = Charger.objects.filter(station__scenario=scenario).exclude(build_cost=None).order_by("station").last()
    if candidate and last:
        return [line for line in storage.row_dict(last.station)["chargers"] if line["build_cost"] is not None]
    kinds = storage.list_dicts(scenario, "charger_types")
    if not kinds:
        return []
    kind = next((kind for kind in kinds if kind["id"] == "dc50"), kinds[0])
    charger = {"type": kind["id"], "plugs": presets.PLUGS, "availability": 1}
    if candidate:
        return [charger | {"plugs": 1, "build_cost": presets.daily_build_cost(*presets.purchase_terms(kind))}]
    return [charger | {"queue": "normal" if scenario.queue_profiles.filter(key="normal").exists() else None}]
