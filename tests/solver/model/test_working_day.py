"""The rules of the working day, against days worked out by hand."""

import math
import random

import pytest

from solver.model import (
    Evaluator,
    InputError,
    Start,
    Stepper,
    Travel,
    VehicleUnderway,
    charged_levels,
    charged_to,
    least_levels,
    parse_plan,
    parse_scenario,
    plan_document,
)
from tests.solver.random_scenarios import random_route, random_scenario

A, B, RELOAD = {"customer": "A"}, {"customer": "B"}, {"depot": "D"}
LUNCH = {"break_min": 30, "break_opens": 500, "break_closes": 520}


def charge(kwh, station="S", **more):
    return {"station": station, "charger": "dc", "kwh": kwh, **more}


def resting(stop):
    return stop | {"break": True}


def street(van=(), a=(), b=(), depot=(), kind=(), **parts):
    """A km takes a minute and a kWh, and a kWh charges in a minute. A and S are 10 km out, B is 20, and E is 25."""
    return parse_scenario(
        {
            "depots": [{"id": "D", "x": 0, "y": 0, "opens": 480, "reload_min": 15, **dict(depot)}, place("E", 25)],
            "customers": [place("A", 10, demand=4, service_min=10) | dict(a), place("B", 20, demand=3) | dict(b)],
            "vehicle_types": [{"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, **dict(van)}],
            "charger_types": [{"id": "dc", "curve": [[0, 60]], "setup_min": 2, **dict(kind)}],
            "stations": [place(name, x, chargers=[{"type": "dc"}]) for name, x in (("S", 10), ("yard", 0))],
        }
        | parts
    )


def place(name, x, **more):
    return {"id": name, "x": x, "y": 0, **more}


def plan_of(*routes, depart=480):
    return parse_plan({"routes": [{"vehicle_type": "van", "depart": depart, "stops": stops} for stops in routes]})


def drive(scenario, *stops, depart=480):
    return Evaluator(scenario).route(plan_of(stops, depart=depart).routes[0])


def broken(scenario, *stops, depart=480):
    return [violation.rule for violation in drive(scenario, *stops, depart=depart).violations]


@pytest.mark.parametrize(
    ("change", "stops", "rules"),
    [
        ({"van": {"capacity": 7}, "a": {"pickup": 5}}, [A, B], ["capacity"]),
        ({"van": {"capacity": 7}, "a": {"pickup": 5}}, [B, A], []),
        ({"van": {"volume_capacity": 2}, "a": {"volume": 1.5}, "b": {"volume": 1}}, [A, B], ["volume"]),
        ({"van": {"capacity": 5, "max_trips": 2}, "a": {"pickup": 5}}, [A, RELOAD, B], []),
        ({}, [A, RELOAD, B], ["trips"]),
        ({"van": {"max_trips": None}}, [A, {"depot": "E"}, B], ["reload"]),
        ({"van": {"max_trips": 2}, "depot": {"closes": 509, "late_cost_per_min": 1}}, [A, RELOAD, B], ["reload"]),
        ({"b": {"ready": 481}}, [A, B], ["departure"]),
        ({"a": {"needs": ["cold", "lift"]}, "van": {"skills": ["cold"]}}, [A], ["skills"]),
        ({"van": {"connectors": ["ccs"]}, "kind": {"connectors": ["chademo"]}}, [charge(1)], ["connector"]),
        ({"van": {"connectors": ["ccs"]}}, [charge(1)], []),
        ({"van": LUNCH}, [A], []),
        ({"van": LUNCH}, [A, B], ["break"]),
        ({"van": LUNCH}, [A, resting(B)], []),
        ({"van": LUNCH, "b": {"service_min": 11}}, [A, resting(B)], ["break"]),
        ({"van": LUNCH | {"break_closes": 600}}, [resting(A), resting(B)], ["break"]),
        ({}, [resting(A)], ["break"]),
        ({"van": {"end_soc": 0.8}}, [A], []),
        ({"van": {"end_soc": 0.8}}, [B], ["end_level"]),
        ({"van": {"returns": False}, "depot": {"closes": 481}}, [A, B], []),
        ({"van": {"returns": False, "shift_end": 509}}, [A, B], ["late"]),
        ({"van": {"end_depot": "E"}, "depot": {"closes": 481}}, [A, B], []),
        ({"a": {"closed": [[485, 520]], "closes": 519}}, [A], ["late"]),
        ({"a": {"closed": [[490, 520]], "closes": 519}}, [A], []),
    ],
)
def test_each_rule_is_broken_just_where_it_should_be(change, stops, rules):
    assert broken(street(**change), *stops) == rules


def test_a_reload_waits_for_the_goods_and_changes_the_load():
    route = drive(street({"max_trips": 2}, {"pickup": 1}, {"ready": 530}), A, RELOAD, B)
    assert [(one.kind, one.start, one.leave, one.load, one.trip) for one in route.visits] == [
        ("customer", 490, 500, 1, 1),
        ("reload", 530, 545, 3, 2),
        ("customer", 565, 565, 0, 2),
        ("depot", 585, 585, 0, 2),
    ]
    assert (route.load, route.peak_load, route.trips) == (7, 4, 2)


def test_orders_at_one_address_park_once():
    route = drive(street(a={"parking_min": 5}, b={"x": 10, "parking_min": 5}), A, B)
    assert [visit.start for visit in route.visits] == [495, 505, 515]


@pytest.mark.parametrize(("during_work", "serves", "unplugs", "back"), [(False, 522, 522, 542), (True, 492, 522, 532)])
def test_a_delivery_runs_beside_the_charging_only_where_the_rule_is_on(during_work, serves, unplugs, back):
    route = drive(street({"start_soc": 0.5}, rules={"charge_during_work": during_work}), charge(30), A)
    station, customer, _ = route.visits
    assert (customer.start, station.unplug, route.back, customer.plugged_in) == (serves, unplugs, back, during_work)


def test_a_break_runs_beside_the_charging_and_holds_the_plug():
    station = drive(street(LUNCH), resting(charge(5)), B).visits[0]
    assert (station.start, station.charged, station.break_start, station.unplug) == (490, 497, 500, 530)
    spans = [("drive", 480, 490), ("charge", 490, 497), ("idle", 497, 500), ("break", 500, 530)]
    assert list(station.spans()) == spans


def test_the_ac_limit_holds_at_ac_chargers_only():
    vans = [street({"max_ac_kw": 20}, kind={"ac": ac}) for ac in (False, True)]
    assert [drive(scenario, charge(10)).visits[0].leave for scenario in vans] == [502, 522]


def test_a_route_without_a_return_ends_when_its_charging_does():
    scenario = street({"returns": False, "cost_per_hour": 60}, depot={"price_per_kwh": 2})
    route = drive(scenario, A, charge(6))
    assert (route.visits[-1].kind, route.visits[-1].place, route.back, route.km) == ("end", "S", 508, 10)
    assert (route.costs.wages, route.costs.energy) == (28, 8)


def test_a_leg_is_split_where_the_traffic_changes_and_the_day_repeats():
    travel = Travel(street(travel={"traffic": [[0, 1], [485, 2], [505, 0.5]]}))
    assert [travel.driving_min(depart, 20) for depart in (400, 480, 1920, 1435)] == pytest.approx([20, 27.5, 27.5, 15])
    assert travel.latest_departure(507.5, 20) == pytest.approx(480)


def test_a_missing_road_is_infinite_to_planners_and_a_broken_rule_in_a_plan():
    ids = ["D", "E", "A", "B", "S", "yard"]
    km = [[None if (start, end) == ("A", "B") else float(start != end) for end in ids] for start in ids]
    scenario = street(travel={"metric": "matrix", "ids": ids, "km": km, "minutes": [[1] * 6] * 6})
    assert Travel(scenario).leg("A", "B") == (math.inf, math.inf)
    assert [table[0, 1] for table in Travel(scenario).matrices(["A", "B"])] == [math.inf, math.inf]
    assert (broken(scenario, A, B), broken(scenario, B, A)) == (["road"], [])
    assert math.isfinite(drive(scenario, A, B).costs.total)
    with pytest.raises(InputError, match='no time from "A" to "B"'):
        street(travel={"metric": "matrix", "ids": ids, "km": [[1] * 6] * 6, "minutes": km})


@pytest.mark.parametrize(
    ("change", "words"),
    [({"van": {"end_depot": "A"}}, 'no depot "A"'), ({"travel": {"traffic": [[0, 1], [1440, 2]]}}, "the day ends")],
)
def test_new_fields_are_checked_against_the_rest(change, words):
    with pytest.raises(InputError, match=words):
        street(**change)


@pytest.mark.parametrize("share", [False, True])
def test_two_vans_on_one_plug_are_a_warning_or_a_broken_rule(share):
    world = Evaluator(street(rules={"share_plugs": share}))
    plan = plan_of([charge(10), A], [charge(10, not_before=501), B])
    crowded = world.plan(plan)
    (note,) = crowded.violations if share else crowded.warnings
    assert note.message.startswith("At 08:21, 2 vehicles (routes 1, 2) use dc at S, which has 1 plug.")
    assert crowded.feasible != share and parse_plan(plan_document(plan, crowded)).routes == plan.routes
    booked = world.plan(plan_of([charge(10), A], [charge(10, not_before=502), B]))
    assert not booked.violations + booked.warnings


def test_a_vehicle_under_way_starts_from_its_state_and_delivers_what_it_carries():
    scenario = street({"max_trips": 2, "capacity": 5}, a={"ready": 900})
    state = Start(place="S", minute=600, kwh=60, on_board=frozenset("A"), collected=1)
    scenario = scenario.replace(vehicle_types=(VehicleUnderway(**dict(scenario.vehicle_types[0]), state=state),))
    route = drive(scenario, A, RELOAD, B, depart=600)
    assert (route.violations, route.origin, route.start_load, route.back) == ((), "S", 5, 675)
    assert route.visits[-1].arrive_kwh == 10
    assert broken(scenario, A, depart=601) == ["departure"]
    assert broken(scenario, B, depart=600) == broken(scenario, RELOAD, A, depart=600) == ["on_board"]


def test_levels_and_amounts_convert_both_ways():
    world = Evaluator(street({"start_soc": 0.2, "min_soc": 0.05, "end_soc": 0.1}))
    route = plan_of([charge(0), B, charge(0), A]).routes[0]
    assert least_levels(world, route) == [25, 20]
    charged = charged_to(world, route, [25, 200])
    assert [stop.kwh for stop in charged.charging_stops] == [15, 95] and charged_levels(world, charged) == [25, 100]


def test_noise_and_waits_are_the_callers():
    world = Evaluator(street())
    van = Stepper(world, world.vehicle_types["van"], 480, consumption=1.5)
    van.drive(world.stations["S"], factor=2)
    assert van.join() == 500
    van.plug_in("dc", 10, wait_min=7)
    van.drive(world.customers["A"])
    van.serve(factor=0.5)
    assert (van.minute, van.kwh) == (524, 95)


def test_a_copy_goes_its_own_way_and_the_spans_fill_the_day():
    for seed in range(60):
        world = Evaluator(parse_scenario(random_scenario(seed, workday=True, wait_model="none")))
        route = random_route(world, random.Random(seed))
        trips, schedule = world.trips(route.stops), world.route(route)
        van, visits = Stepper(world, world.vehicle_types[route.vehicle_type], route.depart, trips[0]), []
        for stop in route.stops:
            visits.append(van.make(stop, trips[min(van.trip, len(trips) - 1)]))
            twin = van.copy()
            twin.take_break()
            twin.finish()
        assert ((*visits, van.finish()), van.violations) == (schedule.visits, schedule.violations)
        spans = [span for visit in schedule.visits for span in visit.spans()]
        assert [route.depart, *(span.end for span in spans)] == pytest.approx(
            [*(span.start for span in spans), schedule.back]
        )
