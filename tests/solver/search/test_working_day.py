"""The search uses the rules of the working day to its advantage. Each right answer is worked out by hand.

Vans drive at 60 km/h and are paid 1 a minute, and the charger gives 0.5 kWh a minute.
"""

import pytest

import solver
from solver.model import ChargingStop, ReloadStop

VAN = {"id": "van", "depot": "D", "battery_kwh": 20, "kwh_per_km": 0.25, "cost_per_hour": 60, "fixed_cost": 100}
LUNCH = {"break_min": 30, "break_opens": 30, "break_closes": 100}


def solved(customers, van=(), *, station=None, depot=(), plugs=1, locked=(), start=None, **rest):
    data = {
        "depots": [{"id": "D", "x": 0, "y": 0} | dict(depot)],
        "customers": [{"id": f"C{at}", "y": 0} | row for at, row in enumerate(customers)],
        "vehicle_types": [VAN | dict(van)],
        "charger_types": [{"id": "dc", "curve": [[0, 30]]}],
        "stations": [
            {"id": "S", "x": x, "y": 0, "chargers": [{"type": "dc", "plugs": plugs}]} for x in {station} - {None}
        ],
    }
    scenario = solver.parse_scenario(data | rest)
    plan = solver.solve(scenario, iterations=600, start=start, locked=locked)
    evaluation = solver.evaluate(scenario, plan)
    assert evaluation.feasible and not plan.unserved
    return plan, evaluation


def test_the_break_is_taken_on_a_charge():
    """120 km need 10 kWh more, which take 20 of the break's 30 minutes."""
    plan, _ = solved([{"x": 60}], LUNCH, station=50, rules={"flexible_start": False})
    assert plan.cost == pytest.approx(100 + 120 + 30)
    assert [type(stop) for stop in plan.routes[0].stops if stop.takes_break] == [ChargingStop]


def test_a_late_start_avoids_the_break():
    plan, _ = solved([{"x": 40, "service_min": 60}], LUNCH)
    assert plan.cost == pytest.approx(100 + 140) and plan.routes[0].depart >= 100 - 1e-6


@pytest.mark.parametrize(("during_work", "extra_min"), [(True, 0), (False, 20)])
def test_a_second_trip_saves_a_van_and_charges_while_reloading(during_work, extra_min):
    orders, van = [{"x": 30, "demand": 1}, {"x": -30, "demand": 1}], {"capacity": 1, "max_trips": 2}
    plan, _ = solved(orders, van, station=0, depot={"reload_min": 25}, rules={"charge_during_work": during_work})
    assert plan.cost == pytest.approx(100 + 120 + 25 + extra_min)
    assert sum(isinstance(stop, ReloadStop) for stop in plan.routes[0].stops) == 1


def test_the_departure_waits_for_the_end_of_a_rush_hour():
    plan, _ = solved([{"x": 30, "closes": 400}], travel={"traffic": [[0, 2], [200, 1], [300, 3]]})
    assert plan.cost == pytest.approx(100 + 60) and 200 - 1e-3 <= plan.routes[0].depart <= 240 + 1e-3


def test_an_open_route_ends_with_the_level_asked_for():
    """After 70 km 2.5 kWh are left, so 7.5 more are needed."""
    plan, evaluation = solved([{"x": 70}], {"returns": False, "end_soc": 0.5}, station=60)
    assert plan.cost == pytest.approx(100 + 70 + 15)
    assert evaluation.routes[0].visits[-1].arrive_kwh == pytest.approx(10)


@pytest.mark.parametrize(("plugs", "waits_min"), [(3, 0), (2, 20), (1, 60)])
def test_vans_take_turns_on_our_plugs(plugs, waits_min):
    """Three vans must leave at once, and reach the charger together. Each needs it for 20 minutes."""
    orders, rules = [{"x": 70, "demand": 1}] * 3, {"share_plugs": True, "flexible_start": False}
    van = {"capacity": 1, "returns": False, "end_soc": 0.625}
    plan, _ = solved(orders, van, station=70, plugs=plugs, rules=rules)
    assert plan.cost == pytest.approx(3 * (100 + 70 + 20) + waits_min)
    again, _ = solved(orders, van, station=70, plugs=plugs, rules=rules, start=plan, locked=[0])
    assert again.cost == pytest.approx(plan.cost) and plan.routes[0] in again.routes
