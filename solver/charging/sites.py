"""What the routes that stay as they are have built, for planning the others."""

from collections.abc import Iterable, Mapping

from solver.model import Evaluator, Route, Scenario, Station


def built_by(world: Evaluator, routes: Iterable[Route]) -> dict[str, str]:
    """The charger type that these routes build at each station."""
    return {
        stop.station: stop.charger
        for route in routes
        for stop in route.charging_stops
        if world.chargers[stop.station, stop.charger].build_cost is not None
    }


def with_built(scenario: Scenario, built: Mapping[str, str]) -> Scenario:
    """The scenario in which these chargers exist, and their stations' other candidates are ruled out."""

    def settled(station: Station) -> Station:
        kept = (row for row in station.chargers if row.build_cost is None or row.type == built[station.id])
        return station.replace(chargers=tuple(row.replace(build_cost=None) for row in kept))

    return scenario.replace(stations=tuple(settled(row) if row.id in built else row for row in scenario.stations))
