import math

import numpy as np
import pytest

from solver.charging.milp import charge_route
from solver.charging.milp.wait_pieces import WaitPieces
from solver.model import Evaluator, QueueProfile, parse_scenario
from solver.model.waits import WaitCurve, wait_curve
from tests.solver.brute_force import RouteSearch, is_exhaustive
from tests.solver.random_scenarios import random_scenario

RUSH = {"id": "rush", "mean_service_min": 30, "arrivals_per_hour": [[0, 0], [100, 1.5], [400, 0]]}


def road(stations, customer_km=60, curve=((0, 60),), rules=None, vehicle=None, customer=None, **lists):
    """A straight road at 60 km/h. The van uses 1 kWh a km, holds 100, and costs 1 a minute."""
    van = {"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, "cost_per_hour": 60} | (vehicle or {})
    data = {
        "format": "evrp-scenario/1",
        "rules": rules or {},
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": "C", "x": customer_km, "y": 0} | (customer or {})],
        "vehicle_types": [van],
        "charger_types": [{"id": "dc", "curve": [list(step) for step in curve], "setup_min": 1}],
        "queue_profiles": [RUSH],
        "stations": [{"id": f"S{km}", "x": km, "y": 0, "chargers": [{"type": "dc"} | extra]} for km, extra in stations],
    }
    return parse_scenario(data | lists)


def charged(scenario, **options):
    route = charge_route(scenario, "van", ["C"], nodes=1000, **options)
    schedule = Evaluator(scenario, options.get("waits")).route(route)
    assert not schedule.violations
    return route, schedule.costs.total


def test_falling_curve_is_used_when_the_battery_is_low():
    """The 20 kWh missing take 20 minutes on the way back, and 40 on the way out."""
    route, cost = charged(road([(30, {})], curve=[(0, 60), (0.5, 30)]))
    assert cost == pytest.approx(120 + 1 + 20)
    assert route.stops[1].kwh == pytest.approx(20)


def test_rising_curve_is_used_when_the_battery_is_high():
    route, cost = charged(road([(30, {})], curve=[(0, 20), (0.5, 120)]))
    assert cost == pytest.approx(120 + 1 + 10)
    assert route.stops[0].kwh == pytest.approx(20)


def test_long_leg_takes_as_many_stations_in_a_row_as_it_needs():
    stations = [(km, {}) for km in range(90, 541, 90)]
    route, cost = charged(road(stations, customer_km=580))
    assert len(route.charging_stops) == 12
    assert cost == pytest.approx(1160 + 12 + 1060)
    limited = road(stations, customer_km=580, rules={"max_stations_in_a_row": 5})
    assert charge_route(limited, "van", ["C"], nodes=1000) is None


def test_departure_gets_ahead_of_a_steady_rush():
    """Serving at 200 wastes wages unless the van leaves late, but from minute 100 the queue takes 90 minutes."""
    scenario = road([(30, {"queue": "rush"})], rules={"wait_model": "steady"}, customer={"opens": 200, "closes": 200})
    route, cost = charged(scenario)
    assert route.depart == pytest.approx(70, abs=0.01)
    assert cost == pytest.approx(260 - 70, abs=0.01)


def test_transient_optimum_matches_a_scan_of_departures():
    scenario = road([(30, {"queue": "rush"})], vehicle={"shift_start": 300}, customer={"closes": 520})
    wait = wait_curve(scenario.queue_profiles[0], 1, "transient", 1440)
    least_wait = min(wait.at(depart + way) for depart in range(300, 461) for way in (30, 90))
    assert charged(scenario)[1] == pytest.approx(120 + 1 + 20 + least_wait, abs=1e-3)


def test_given_waits_replace_the_scenarios():
    waits = {("S30", "dc"): WaitCurve.from_minutes(np.full(1440, 7.0))}
    assert charged(road([(30, {})]), waits=waits)[1] == pytest.approx(120 + 1 + 20 + 7)


def test_candidate_is_free_once_another_route_pays_for_it():
    scenario = road([(30, {"build_cost": 50}), (40, {"price_per_kwh": 1})])
    assert charged(scenario)[0].charging_stops[0].station == "S40"
    assert charged(scenario, built={"S30": "dc"})[0].charging_stops[0].station == "S30"


def test_station_is_a_shortcut_on_a_matrix_that_breaks_the_triangle_inequality():
    matrix = {"metric": "matrix", "ids": ["D", "C", "S30"], "km": [[0, 50, 10], [5, 0, 40], [40, 10, 0]]}
    route, cost = charged(road([(30, {})], travel=matrix))
    assert cost == pytest.approx(10 + 1 + 10 + 5)
    assert route.stops[0].kwh == 0


def test_start_above_max_soc_passes_the_stations_that_it_reaches_too_full():
    scenario = road([(10, {}), (50, {"price_per_kwh": 1})], customer_km=55, vehicle={"max_soc": 0.6, "start_soc": 1})
    assert charged(scenario)[1] == pytest.approx(110 + 1 + 10)


def test_start_is_returned_when_there_is_no_time():
    scenario = road([(30, {})])
    start, _ = charged(scenario)
    assert charge_route(scenario, "van", ["C"], seconds=30, start=start, stop=lambda: True) == start
    assert charge_route(scenario, "van", ["C"], seconds=0) is None


@pytest.mark.parametrize("model", ["steady", "transient"])
@pytest.mark.parametrize("above", [False, True])
def test_wait_pieces_stay_on_their_side_and_are_exact_in_focus(model, above):
    curve = wait_curve(QueueProfile.parse(RUSH), 1, model, 1440)
    pieces = WaitPieces(0, 9000, 600, above=above, focus={curve: [130.4]}).between(curve, 0, 9000)
    assert len(pieces) < 50
    for minute in [130.4, *np.linspace(0, 9000, 1201).tolist()]:
        covering = [piece for piece in pieces if piece.first <= minute <= piece.last]
        error = min(piece.wait_min + piece.slope * (minute - piece.first) for piece in covering) - curve.at(minute)
        assert (error if above else -error) >= -1e-6
        assert minute != 130.4 or abs(error) < 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_matches_or_beats_brute_force(seed):
    """Every other case leaves the brute force nothing to miss, and there the two must agree."""
    discrete = {"charging": ["full", "fixed"][seed // 2 % 2], "flexible_start": False, "max_stations_in_a_row": 2}
    scenario = parse_scenario(random_scenario(seed, customers=2, siting=False, **(discrete if seed % 2 else {})))
    vehicle, order = scenario.vehicle_types[0], [row.id for row in sorted(scenario.customers, key=lambda c: c.opens)]
    tried, _ = RouteSearch(scenario, in_a_row=2).best_route(vehicle, order) or (math.inf, None)
    cost = math.inf
    if route := charge_route(scenario, vehicle.id, order, nodes=1000):
        schedule = Evaluator(scenario).route(route)
        assert not schedule.violations and route.customers == tuple(order)
        cost = schedule.costs.total
    assert cost == pytest.approx(tried, abs=1e-3) if is_exhaustive(scenario, 2) else cost <= tried + 1e-3
