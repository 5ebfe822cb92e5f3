"""The rules of a scenario that span several rows."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from solver.model import limits
from solver.model.errors import InputError, Problem
from solver.model.fields import suggestion
from solver.model.scenario import Row, Scenario

_PLACE_LISTS = ("depots", "customers", "stations")
_LIST_LIMITS = {
    "depots": limits.MAX_DEPOTS,
    "customers": limits.MAX_CUSTOMERS,
    "stations": limits.MAX_STATIONS,
    "vehicle_types": limits.MAX_VEHICLE_TYPES,
    "charger_types": limits.MAX_CHARGER_TYPES,
    "queue_profiles": limits.MAX_QUEUE_PROFILES,
}
_SUGGESTIONS_UP_TO = 200


def parse_scenario(data: object, source: str | None = None) -> Scenario:
    """The scenario in a file's data, or an `InputError` with every fault. `source` names the file."""
    if isinstance(data, Mapping):
        _refuse_other_formats_and_sizes(data, source)
    scenario = Scenario.parse(data, source)
    if problems := list(scenario_problems(scenario)):
        raise InputError(problems).with_source(source)
    return scenario


def _refuse_other_formats_and_sizes(data: Mapping[str, object], source: str | None) -> None:
    if str(data.get("format", "")).startswith(("evrp-plan/", "evrp-report/")):
        raise InputError(Problem("This is a plan or a report, where a scenario is needed.", source, field="format"))
    for section, limit in _LIST_LIMITS.items():
        rows = data.get(section)
        if isinstance(rows, Sequence) and len(rows) > limit:
            raise InputError(Problem(f"has {len(rows):,} rows; the limit is {limit:,}.", source, field=section))


def scenario_problems(scenario: Scenario) -> Iterator[Problem]:
    """Repeated ids, references to nothing, and places that the travel metric cannot locate."""
    for sections in (_PLACE_LISTS, ("vehicle_types",), ("charger_types",), ("queue_profiles",)):
        yield from _repeated_ids(scenario, sections)
    yield from _unknown_references(scenario)
    yield from _unlocated_places(scenario)
    yield from _late_traffic_steps(scenario)
    for number, profile in enumerate(scenario.queue_profiles, 1):
        if (last := profile.arrivals_per_hour[-1][0]) >= scenario.rules.day_minutes:
            message = f"has a step at minute {last}, but the day ends at minute {scenario.rules.day_minutes}."
            yield _at("queue_profiles", number, profile, "arrivals_per_hour", message)


def _late_traffic_steps(scenario: Scenario) -> Iterator[Problem]:
    traffic, day = scenario.travel.traffic, scenario.rules.day_minutes
    if traffic and (last := traffic[-1][0]) >= day:
        message = f"has a step at minute {last}, but the day ends at minute {day}."
        yield Problem(message, section="travel", field="traffic")


def unknown_id(name: str, kind: str, known: Collection[str]) -> str:
    """The message for a reference to a row that does not exist."""
    hint = suggestion(name, known) if len(known) <= _SUGGESTIONS_UP_TO else ""
    return f'There is no {kind} "{name}".{hint}'


def _at(section: str, number: int, row: Row, field: str, message: str) -> Problem:
    return Problem(message, section=section, row=number, field=field, row_id=row.id)


def _repeated_ids(scenario: Scenario, sections: Sequence[str]) -> Iterator[Problem]:
    first_use: dict[str, str] = {}
    for section in sections:
        for number, row in enumerate(getattr(scenario, section), 1):
            if row.id in first_use:
                message = f'"{row.id}" is already the id of {first_use[row.id]}. Give each its own id.'
                yield _at(section, number, row, "id", message)
            first_use.setdefault(row.id, f"{section}, row {number}")


def _unknown_references(scenario: Scenario) -> Iterator[Problem]:
    depots = {depot.id for depot in scenario.depots}
    kinds = {kind.id for kind in scenario.charger_types}
    profiles = {profile.id for profile in scenario.queue_profiles}
    for number, vehicle in enumerate(scenario.vehicle_types, 1):
        for field, name in (("depot", vehicle.depot), ("end_depot", vehicle.end_depot)):
            if name is not None and name not in depots:
                yield _at("vehicle_types", number, vehicle, field, unknown_id(name, "depot", depots))
    for number, station in enumerate(scenario.stations, 1):
        for entry, charger in enumerate(station.chargers, 1):
            if charger.type not in kinds:
                message = unknown_id(charger.type, "charger type", kinds)
                yield _at("stations", number, station, f"chargers[{entry}].type", message)
            if charger.queue is not None and charger.queue not in profiles:
                message = unknown_id(charger.queue, "queue profile", profiles)
                yield _at("stations", number, station, f"chargers[{entry}].queue", message)


def _unlocated_places(scenario: Scenario) -> Iterator[Problem]:
    metric = scenario.travel.metric
    in_matrix: set[str] = set()
    for name in scenario.travel.ids or ():
        if name in in_matrix:
            yield Problem(f'lists "{name}" twice.', section="travel", field="ids")
        in_matrix.add(name)
    for section in _PLACE_LISTS:
        for number, place in enumerate(getattr(scenario, section), 1):
            if metric == "matrix" and place.id not in in_matrix:
                yield _at(section, number, place, "id", f'"{place.id}" has no row in the travel matrix. Add one.')
            elif metric == "euclidean" and place.x is None:
                hint = ' For latitude and longitude, set the metric to "great_circle".' if place.lat is not None else ""
                yield _at(section, number, place, "x", f'is required when the metric is "euclidean".{hint}')
            elif metric == "great_circle" and place.lat is None:
                yield _at(section, number, place, "lat", 'is required when the metric is "great_circle".')
