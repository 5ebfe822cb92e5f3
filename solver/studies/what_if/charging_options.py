"""Options that change where and how vehicles may charge."""

from collections.abc import Callable, Iterable
from itertools import combinations

from solver.model import Charger, ChargerType, InputError, Problem, Scenario, Station
from solver.model.validation import unknown_id
from solver.studies.what_if.options import Option, bad_value, percentage

AS_IT_IS = "as-is"
WITHOUT = "Without "
_EVERYWHERE = "all:"


def _with_chargers(scenario: Scenario, offer: Callable[[Station], Iterable[Charger]]) -> Scenario:
    """The scenario with other chargers at each station. A station left with none is gone."""
    stations = (station.replace(chargers=tuple(offer(station))) for station in scenario.stations)
    return scenario.replace(stations=tuple(station for station in stations if station.chargers))


def chargers(scenario: Scenario, value: str) -> Option:
    """Only some types stay ("ac22+dc50"), or every station is refitted with one ("all:dc50")."""
    _require_stations(scenario)
    if len(scenario.charger_types) < 2:
        raise InputError("This scenario has one type of charger. Add another to compare it with.")
    if value == AS_IT_IS:
        return Option("All types on offer", scenario)
    kinds = {kind.id: kind for kind in scenario.charger_types}
    refit = value.startswith(_EVERYWHERE) and value not in kinds
    names = [value.removeprefix(_EVERYWHERE)] if refit else _mixes(scenario).get(value, value.split("+"))
    for name in names:
        if name not in kinds:
            raise InputError(Problem(unknown_id(name, "charger type", kinds), field="values"))
    kept = _with_chargers(scenario, lambda station: (one for one in station.chargers if one.type in names))
    if refit:
        refitted = _with_chargers(scenario, lambda station: _refitted(station, names[0]))
        if refitted != kept:
            return Option(f"{kinds[names[0]].label} at every station", refitted)
    return Option(" + ".join(kinds[name].label for name in names) + (" only" if len(names) == 1 else ""), kept)


def charger_choices(scenario: Scenario) -> list[str]:
    return [*_mixes(scenario), *(_EVERYWHERE + kind.id for kind in _slowest_first(scenario))]


def usual_charger_choices(scenario: Scenario) -> list[str]:
    """Ever faster types are added to the slowest; then each type is put everywhere."""
    names = _offered(scenario)
    added = ["+".join(names[:count]) for count in range(1, len(names))]
    return [*added, AS_IT_IS, *(_EVERYWHERE + kind.id for kind in _slowest_first(scenario)[:5])]


def policy(scenario: Scenario, value: str) -> Option:
    """The value is "partial", "full", or the percentage of the battery that every stop adds."""
    _require_stations(scenario)
    rules = scenario.rules
    if value.lower() in ("partial", "full"):
        label = "Any amount" if value.lower() == "partial" else "Always to full"
        return Option(label, scenario.replace(rules=rules.replace(charging=value.lower())))
    if not value[:1].isdigit():
        raise bad_value(value, 'is not a policy. Write "partial", "full" or a fixed share such as 50%.')
    percent = percentage(value, 1, 100)
    same = rules.fixed_share is not None and abs(100 * rules.fixed_share - percent) < 1e-4
    fixed = rules.replace(charging="fixed", fixed_share=rules.fixed_share if same else percent / 100)
    return Option(f"Always {percent:g}% of the battery", scenario.replace(rules=fixed))


def present_policy(scenario: Scenario) -> str:
    rules = scenario.rules
    return f"{100 * (rules.fixed_share or 0):.5f}%" if rules.charging == "fixed" else rules.charging


def station_lost(scenario: Scenario, value: str) -> Option:
    _require_stations(scenario)
    stations = {station.id: station for station in scenario.stations}
    if value == AS_IT_IS and value not in stations:
        return Option("All stations", scenario)
    if value not in stations:
        raise InputError(Problem(unknown_id(value, "station", stations), field="values"))
    others = tuple(station for station in scenario.stations if station.id != value)
    return Option(WITHOUT + stations[value].label, scenario.replace(stations=others))


def usual_stations(scenario: Scenario) -> list[str]:
    """Those that exist or, if all are candidates, all."""
    existing = [row.id for row in scenario.stations if any(one.build_cost is None for one in row.chargers)]
    return existing or [row.id for row in scenario.stations]


def _refitted(station: Station, name: str) -> list[Charger]:
    """An existing station keeps its plugs and its traffic. A candidate has a price for its own types only."""
    own = [one for one in station.chargers if one.type == name]
    existing = [one for one in station.chargers if one.build_cost is None]
    if not existing or (own and own[0].build_cost is None):
        return own
    return [existing[0].replace(type=name, price_per_kwh=None)]


def _slowest_first(scenario: Scenario) -> list[ChargerType]:
    return sorted(scenario.charger_types, key=lambda kind: (kind.swap, max(kw for _, kw in kind.curve or [(0, 0)])))


def _offered(scenario: Scenario) -> list[str]:
    offered = {charger.type for station in scenario.stations for charger in station.chargers}
    return [kind.id for kind in _slowest_first(scenario) if kind.id in offered]


def _mixes(scenario: Scenario) -> dict[str, list[str]]:
    names = _offered(scenario)
    mixes = [[name] for name in names] + [names[:count] for count in range(2, len(names))]
    if 2 < len(names) <= 5:
        mixes += map(list, combinations(names, len(names) - 1))
    return {"+".join(mix): mix for mix in mixes}


def _require_stations(scenario: Scenario) -> None:
    if not scenario.stations:
        raise InputError("This scenario has no stations. Add one, or a candidate site, first.")
