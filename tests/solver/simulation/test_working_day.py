"""The rules of the working day in the simulation, and what a driver does about a battery that will not last."""

from random import Random

import pytest

from solver.model import Evaluator, Plan, Variation, parse_scenario
from solver.model.booking import booked
from solver.simulation import simulate
from solver.simulation.variation import TYPICAL
from tests.solver.random_scenarios import random_route, random_scenario, under_way
from tests.solver.simulation.cases import customer, plan, road, route, station
from tests.solver.simulation.test_day import kinds, lognormal_above


def valid_routes(world, draw, most):
    """Routes that break no rule together, though they may serve a customer twice."""
    routes = []
    for _ in range(60):
        trial = Plan(routes=(*routes, random_route(world, draw)))
        evaluation = world.plan(trial)
        if len(routes) < most and {one.rule for one in evaluation.violations} <= {"coverage", "count"}:
            routes = list(trial.routes)
    return Plan(routes=tuple(routes))


def working_day(seed, *, private):
    document = random_scenario(seed, workday=True, siting=False, **{"share_plugs": True} if private else {})
    for charger in (charger for place in document["stations"] for charger in place["chargers"] if private):
        charger |= {"queue": None, "availability": 1}
    scenario = parse_scenario(document)
    return under_way(scenario, seed) if seed % 3 == 0 else scenario


def assert_replayed_as_planned(world, given):
    evaluation, report = world.plan(given), simulate(world.scenario, given, days=1)
    assert report.mean_cost == pytest.approx(evaluation.cost, abs=0.01)
    for schedule, segments in zip(evaluation.routes, report.typical_day.routes, strict=True):
        planned = [span for visit in schedule.visits for span in visit.spans() if span.end > span.start + 0.01]
        replayed = [(one.kind, one.start, one.end) for one in segments if one.end > one.start + 0.01]
        assert replayed == [pytest.approx(tuple(span), abs=0.005) for span in planned]


def test_with_nothing_random_any_working_day_is_replayed_as_planned():
    seen = set()
    for seed in range(60):
        world = Evaluator(working_day(seed, private=True))
        given = valid_routes(world, Random(seed), most=6)
        assert_replayed_as_planned(world, given)
        for visit in (visit for schedule in world.plan(given).routes for visit in schedule.visits):
            seen |= {visit.kind, *(span.activity for span in visit.spans() if span.end > span.start + 0.01)}
            seen |= {"plugged in"} if visit.plugged_in else set()
        seen |= {"under way" for one in given.routes if one.vehicle_type == "out"}
    assert seen >= {"park", "reload", "break", "charge", "end", "plugged in", "under way"}


def test_with_nothing_random_vans_that_take_turns_at_a_plug_are_replayed_as_planned():
    """Each route is driven three times over, so that every plug is wanted by all at once and must be booked."""
    waited = 0
    for seed in range(40):
        world, routes = Evaluator(working_day(seed, private=True)), []
        for one in 3 * valid_routes(world, Random(seed), most=3).routes:
            if not world.route(one := booked(world, one, [world.route(other) for other in routes])).violations:
                routes.append(one)
        assert_replayed_as_planned(world, Plan(routes=tuple(routes)))
        waited += sum(stop.not_before is not None for one in routes for stop in one.charging_stops)
    assert waited > 100


def test_a_stop_that_takes_no_time_waits_for_no_plug_of_ours():
    scenario = road([station()], [], share_plugs=True)
    assert_replayed_as_planned(Evaluator(scenario), plan(route(("S", 20)), route(("S", 0), depart=5)))


def test_on_any_working_day_the_causes_add_up_and_no_driver_is_in_two_places():
    for seed in range(25):
        world = Evaluator(working_day(seed, private=False).replace(variation=TYPICAL.replace(consumption=0.3)))
        report = simulate(world.scenario, valid_routes(world, Random(seed), most=3), days=20, divert_wait_min=10)
        for risk in report.customers:
            assert sum(cause.late_min for cause in risk.causes) == pytest.approx(risk.mean_late_min, abs=0.01), seed
        for segments in report.bad_day.routes:
            if all(one.kind != "stranded" for one in segments):
                assert [one.start for one in segments[1:]] == pytest.approx(
                    [one.end for one in segments[:-1]], abs=0.01
                )


def test_a_break_keeps_the_plug_from_the_next_van():
    scenario = road([station()], [], van={"break_min": 45, "break_closes": 500})
    resting = route(("S", 20))
    resting["stops"][0]["break"] = True
    report = simulate(scenario, plan(resting, route(("S", 20), depart=5)), days=1)
    assert report.charging_stops[1].mean_wait_min == 40


def test_a_break_that_a_delay_makes_late_is_counted():
    scenario = road([], [customer(x=20)], van={"break_min": 30, "break_closes": 24})
    resting = route("C")
    resting["stops"][0]["break"] = True
    (risk,) = simulate(scenario, plan(resting), days=1000, travel_noise=0.3).routes
    assert risk.late_break_probability == pytest.approx(lognormal_above(1.2, 0.3), abs=0.04)


def test_a_driver_diverts_only_where_the_plug_fits_and_a_road_leads():
    scenario = road([station(availability=0), station("T", 32), station("U", 34), station("V", 25)], [customer()])
    kind, van = scenario.charger_types[0], scenario.vehicle_types[0].replace(connectors=("CCS",))
    misfit = scenario.stations[1].replace(chargers=(scenario.stations[1].chargers[0].replace(type="other"),))
    places = scenario.places
    km = [[None if (one.id, other.id) == ("U", "C") else abs(one.x - other.x) for other in places] for one in places]
    scenario = scenario.replace(
        travel=scenario.travel.replace(metric="matrix", ids=[place.id for place in places], km=km),
        vehicle_types=(van,),
        charger_types=(kind, kind.replace(id="other", connectors=("CHAdeMO",))),
        stations=(scenario.stations[0], misfit, *scenario.stations[2:]),
    )
    assert kinds(simulate(scenario, plan(route(("S", 20), "C")), days=1))[1] == ("drive", "V", 30, 35)


def test_a_driver_charges_more_on_a_hungry_day():
    """The plan leaves S with just enough for the 50 km that remain. Only beyond the whole battery is it too little."""
    scenario = road([station()], [customer()]).replace(variation=Variation(consumption=0.1))
    report = simulate(scenario, plan(route(("S", 20), "C")), days=1500)
    assert report.stranded_days == 0 and report.extra_charge_days / 1500 == pytest.approx(
        lognormal_above(60 / 50, 0.1), abs=0.015
    )


def test_a_driver_whose_battery_will_not_last_adds_the_quickest_stop_that_cures_it():
    """The plan needs 54 of 60 kWh. T lies on the way, U beside it, and from V the rest is still too far."""
    stations = [station("U", 20) | {"y": 15}, station("T", 15), station("V", 0)]
    scenario = road(stations, [customer(x=27)], van={"min_soc": 0.1}).replace(variation=Variation(consumption=0.1))
    report = simulate(scenario, plan(route("C")), days=1500)
    assert report.stranded_days == 0
    assert report.extra_charge_days / 1500 == pytest.approx(lognormal_above(58.8 / 54, 0.1), abs=0.03)
    assert [(one.place, one.unplanned) for one in report.bad_day.routes[0] if one.kind == "charge"] == [("T", True)]


def test_a_dead_charger_with_no_other_strands_nobody_who_can_get_home_on_the_reserve():
    scenario = road([station(x=20, availability=0)], [customer(x=29)], van={"min_soc": 0.1})
    report = simulate(scenario, plan(route(("S", 10), "C")), days=1)
    assert (report.stranded_days, report.below_reserve_days) == (0, 1)
