"""Fit an uploaded log of sessions, and give its queue profiles to a scenario's chargers."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.db import transaction

from scenarios import storage
from scenarios.models import Draft, Scenario, Station
from solver.formats.logs.columns import guess_columns
from solver.formats.logs.reader import DateOrderError, read_log_table, read_sessions
from solver.formats.tables import header_key
from solver.model import InputError, QueueProfile, limits
from solver.model.waits import overload
from solver.queues.arrival_rates import DAY_KINDS, DayKind
from solver.queues.calibration import calibrate
from solver.queues.results import Calibration, ChargerFit

DRAFT_KIND = "session-log"


class Target(NamedTuple):
    """One of the scenario's chargers."""

    station: str
    station_name: str
    kind: str
    kind_name: str
    plugs: int | None
    queue: str | None

    @property
    def key(self) -> str:
        """Names it in a form. Unlike its row's number, this outlives an edit of the station."""
        return json.dumps([self.station, self.kind])

    @property
    def label(self) -> str:
        return f"{self.station_name or self.station} · {self.kind_name or self.kind}"

    def is_at(self, fit: ChargerFit) -> bool:
        return header_key(fit.station) in {header_key(self.station), header_key(self.station_name)} - {""}


def fit(draft: Draft) -> None:
    """Set `draft.result` to the calibration, or to why there is none. Raises `InputError` if it is no table."""
    table = read_log_table(bytes(draft.content), draft.filename)
    columns = {role: table.headers[column] for role, column in guess_columns(table).items()}
    result: dict[str, Any] = {"headers": table.headers, "columns": columns | draft.options.get("columns", {})}
    try:
        log = read_sessions(table, **draft.options)
        result |= {"columns": log.columns, "calibration": calibrate(log).model_dump(mode="json")}
    except InputError as error:
        result |= {"problems": str(error).splitlines(), "asks_date_order": isinstance(error, DateOrderError)}
    draft.result = result


def targets(stored: Scenario) -> list[Target]:
    chargers = Station.objects.filter(scenario=stored, chargers__isnull=False).order_by(
        "position", "chargers__position"
    )
    own = (f"chargers__{name}" for name in ("type__key", "type__name", "plugs", "queue__key"))
    return [Target(*row) for row in chargers.values_list("key", "name", *own)]


def matches(calibration: Calibration, chargers: list[Target]) -> dict[Target, ChargerFit]:
    """The chargers whose station's name leaves no doubt which fit is theirs."""
    fits: dict[str, list[ChargerFit]] = {}
    for one in calibration.chargers:
        fits.setdefault(header_key(one.station), []).append(one)
    by_station: dict[str, list[Target]] = {}
    for target in chargers:
        by_station.setdefault(target.station, []).append(target)
    found = {}
    for target, *others in by_station.values():
        named = fits.get(header_key(target.station_name) or "?") or fits.get(header_key(target.station) or "?", [])
        if not others and len(named) == 1:
            found[target] = named[0]
    return found


def apply(stored: Scenario, fits: Mapping[Target, ChargerFit], days: DayKind, *, copy_plugs: bool) -> None:
    """Point the chargers at the profiles for `days`: all, or with an `InputError` none.

    The other kind of day's profiles are added too, for when this scenario is copied to such a day.
    """
    with transaction.atomic():
        storage.lock(stored)
        stored.refresh_from_db()
        if stored.day_minutes != 1440:
            raise InputError(
                f"This scenario's rates repeat every {stored.day_minutes:,} minutes, and a log's every 24 hours. "
                "Set the length of its day to 24 hours first."
            )
        profiles = {row["id"]: row for row in storage.list_dicts(stored, "queue_profiles")}
        stations = storage.list_dicts(stored, "stations")
        chargers = {(row["id"], charger["type"]): charger for row in stations for charger in row["chargers"]}
        chosen = {(target.station, target.kind) for target in fits}
        if not chosen <= chargers.keys():
            raise InputError("The scenario's chargers have just been changed. Choose them again.")
        used_elsewhere = {charger["queue"] for key, charger in chargers.items() if key not in chosen}
        for target, one in fits.items():
            if (profile := one.queue_profile(days)) is None:
                raise InputError(f"The log has no {days} for {one.name}.")
            charger = chargers[target.station, target.kind]
            charger["plugs"] = one.plugs if copy_plugs or charger["plugs"] is None else charger["plugs"]
            _check_capacity(stored, target, profile, charger["plugs"])
            both = [row for kind in DAY_KINDS if (row := one.queue_profile(kind))]
            charger["queue"] = profile["id"] + _add_profiles(profiles, both, used_elsewhere)
        if len(profiles) > limits.MAX_QUEUE_PROFILES:
            raise InputError(f"A scenario can have {limits.MAX_QUEUE_PROFILES:,} queue profiles. Delete some first.")
        storage.replace_list(stored, "queue_profiles", profiles.values(), check=False)
        storage.replace_list(stored, "stations", stations, check=False)


def _check_capacity(stored: Scenario, target: Target, profile: dict[str, Any], plugs: int) -> None:
    if plugs > limits.MAX_PLUGS:
        raise InputError(f"The log has {plugs:,} sessions at once, and a charger can have {limits.MAX_PLUGS} plugs.")
    model = "steady" if stored.wait_model == "steady" else "transient"
    if reason := overload(QueueProfile.parse(profile), plugs, model, 1440):
        raise InputError(f"{target.label} cannot take this traffic. {reason}")


def _add_profiles(profiles: dict[str, dict[str, Any]], rows: list[dict[str, Any]], used_elsewhere: set[str]) -> str:
    """An older fit of the same name is replaced, unless that would change chargers which were not chosen.

    Returns what was added to all of the ids to avoid that.
    """

    def is_taken(row: dict[str, Any]) -> bool:
        return row["id"] in used_elsewhere and QueueProfile.parse(profiles[row["id"]]) != QueueProfile.parse(row)

    ending, number = "", 1
    while any(is_taken(row | {"id": row["id"] + ending}) for row in rows):
        number += 1
        ending = f"-{number}"
    profiles.update({row["id"] + ending: row | {"id": row["id"] + ending} for row in rows})
    return ending
