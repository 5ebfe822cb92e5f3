"""The MILP of one route under the rules of the working day, and the bounds that both MILPs prune with."""

import math
import os
import random

import pytest

from solver.charging.milp import charge_route
from solver.charging.milp.network import Network
from solver.charging.milp.settle import work_of
from solver.model import Evaluator, ReloadStop, parse_scenario
from tests.solver.charging.test_milp import charged, road
from tests.solver.random_scenarios import random_route, random_scenario, under_way

CASES = int(os.environ.get("PROPERTY_CASES", "12"))


def valid_routes(seed, tries, **options):
    scenario = parse_scenario(random_scenario(seed, customers=3, stations=2, siting=False, workday=True, **options))
    world, draw = Evaluator(under_way(scenario, seed) if seed % 4 == 0 else scenario), random.Random(seed)
    routes = (random_route(world, draw) for _ in range(tries))
    return world, [route for route in routes if not world.route(route).violations]


def test_the_break_goes_on_the_charge():
    lunch = {"break_min": 30, "break_opens": 60, "break_closes": 100}
    route, cost = charged(road([(30, {})], vehicle=lunch, rules={"flexible_start": False}))
    assert cost == pytest.approx(120 + 1 + 30) and route.stops[1].takes_break


@pytest.mark.parametrize(("during_work", "minutes"), [(True, 121 + 25), (False, 121 + 25 + 20)])
def test_a_charger_at_the_door_works_during_the_visit(during_work, minutes):
    scenario = road([(60, {})], customer={"service_min": 25}, rules={"charge_during_work": during_work})
    assert charged(scenario)[1] == pytest.approx(minutes)


def test_it_tops_up_while_reloading():
    orders = [{"id": name, "x": 40, "y": 0, "demand": 1} for name in "AB"]
    scenario = road(
        [(0, {})],
        vehicle={"capacity": 1, "max_trips": 2},
        rules={"charge_during_work": True},
        customers=orders,
        depots=[{"id": "D", "x": 0, "y": 0, "reload_min": 45}],
    )
    route = charge_route(scenario, "van", ["A", "B"], nodes=1000)
    assert route.stops[2] == ReloadStop(depot="D") and Evaluator(scenario).route(route).back == pytest.approx(160 + 61)


def test_it_waits_for_a_booked_plug_or_takes_another():
    rules = {"share_plugs": True, "flexible_start": False}
    alone, with_other = road([(60, {})], rules=rules), road([(60, {}), (50, {"price_per_kwh": 0.1})], rules=rules)
    beside = [Evaluator(alone).route(charged(alone)[0])]
    route, cost = charged(alone, beside=beside)
    assert (route.charging_stops[0].not_before, cost) == pytest.approx((81, 141 + 21))
    assert charged(with_other, beside=beside)[1] == pytest.approx(141 + 2)


def test_a_route_is_found_that_holds_in_the_rush_hour():
    """The first 20 km take 20 minutes, and the other 40 twice as long."""
    scenario = road(
        [(30, {}), (50, {"price_per_kwh": 1})],
        vehicle={"start_soc": 0.55, "returns": False, "shift_end": 200},
        travel={"traffic": [[0, 1], [20, 2]]},
        rules={"flexible_start": False},
    )
    assert charged(scenario)[1] == pytest.approx(20 + 2 * 40 + 1 + 5)


def test_the_one_charger_on_a_long_way_is_seen_among_a_towns():
    town = [(km / 10, {}) for km in range(1, 90)]
    scenario = road(town, customer_km=130, vehicle={"returns": False})
    far = scenario.stations[0].replace(id="far", x=80.0, y=5.0)
    assert charged(scenario.replace(stations=(*scenario.stations, far)))[0].charging_stops[-1].station == "far"


def test_no_random_route_beats_it_on_the_same_work():
    compared = 0
    for seed in range(CASES):
        world, routes = valid_routes(seed, 30, max_stations_in_a_row=1, wait_model="none")
        for route in sorted(routes, key=lambda one: -len(one.stops))[:1]:
            work = [place.id for place in work_of(world, route)]
            reloads = [
                sum(name in world.customers for name in work[:at]) for at, one in enumerate(work) if one in world.depots
            ]
            start = route if world.travel.has_traffic else None  # Rush hours are only held fixed.
            found = charge_route(
                world.scenario, route.vehicle_type, route.customers, nodes=500, reloads=reloads, start=start
            )
            assert found and not world.route(found).violations, seed
            assert world.route(found).costs.total <= world.route(route).costs.total + 1e-3, seed
            compared += 1
    assert compared >= CASES // 2


def test_no_bound_rejects_a_route_that_the_evaluator_accepts():
    checked = 0
    for seed in range(5 * CASES):
        world, routes = valid_routes(seed, 12, wait_model="steady" if seed % 5 == 0 else "none")
        for route in routes:
            schedule, vehicle = world.route(route), world.vehicle_types[route.vehicle_type]
            cost, work = schedule.costs.total, work_of(world, route)
            net = Network(world, vehicle, work, world.scenario.stations, in_order=True, budget=cost)
            net.end_by(math.inf)
            visits = [visit for visit in schedule.visits if visit.kind != "station"]
            for node, visit in enumerate(visits, 1):
                assert net.earliest_leave[node] <= visit.leave + 1e-6 and visit.start <= net.latest_start[node] + 1e-3
                assert net.needed_kwh[node] - 1e-6 <= visit.arrive_kwh - vehicle.min_kwh <= net.highest_kwh[node] + 1e-6
            km, busy_min = net.km_before[net.home], net.busy_before[net.home]
            assert net.least_cost(km, busy_min) <= cost + 1e-6, seed
            assert net.least_duration(km, busy_min) - 1e-6 <= schedule.back - route.depart <= net.longest_min + 1e-3
            checked += 1
    assert checked >= 5 * CASES


def test_the_departure_avoids_the_rush_hour():
    route, cost = charged(road([(30, {})], travel={"traffic": [[0, 2], [200, 1]]}))
    assert route.depart >= 200 and cost == pytest.approx(141)
