"""Breaks, reloads, booked plugs and named vans on a plan's pages, and from one plan to the next."""

import json
import re
from html import unescape

import pytest
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.exporting.plans import FORMATS
from scenarios.models import Run
from scenarios.planning.numbering import number_routes, with_same_vans
from scenarios.planning.route_table import read_routes
from scenarios.presenting.places import route_paths
from scenarios.presenting.plan import PlanView
from solver.model import Plan, parse_plan, parse_scenario
from tests.scenarios import working_day


@pytest.fixture
def view():
    return PlanView(parse_scenario(working_day.document()), working_day.plan())


@pytest.fixture
def day(view, team, planner):
    return jobs.store_plan(storage.create(view.scenario, team, load_unit="crates"), planner, view.plan)


def words(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def routes(*drives):
    """From pairs of a vehicle type and a string of customers."""
    listed = [
        {"vehicle_type": van, "depart": 480, "stops": [{"customer": key} for key in keys.split()]}
        for van, keys in drives
    ]
    return parse_plan({"routes": listed}).routes


def test_a_sheet_tells_the_driver_the_whole_day(day, planner_client):
    response = planner_client.get(reverse("driver-sheet", args=[day.pk, 2]))
    expected = (
        *("Route 2 V2 · Late shift", "Wed 31 Mar 2027", "2 trips · break at 09:30", "trip: A1, A2 Load 6 crates"),
        *("08:20 1 2 orders at one address 1 Market Street Order A1, Bakery Deliver 3 crates", "<b>Ring</b>"),
        *(
            "Order A2, Florist Deliver 3 crates and collect 1 crates Battery 75% Leave at 08:45",
            "Charge to 100% at Yard",
        ),
        *("Wait for the plug, booked from 09:10", "10 kWh in 1 h", "Leave it plugged in until 10:10"),
        *(
            "Reload at Depot For this trip: B Load 5 crates Break of 30 min from 09:30, while plugged in",
            "Leave at 10:10",
            "10:40 2 Farm",
        ),
        *("Closed 10:30–10:50 Wait until it reopens at 10:50", "11:00 The route ends here"),
    )
    assert re.search(".*".join(map(re.escape, expected)), words(response)), words(response)
    assert 'href="tel:+442079460000"' in response.text and "<b>Ring" not in response.text
    assert day.violations == 0 and planner_client.get(reverse("driver-sheet", args=[day.pk, 1])).status_code == 404


def test_the_pictures_show_charging_beside_the_work_and_an_open_end(view):
    route = view.picture()["routes"][0]
    spans = [span for stop in route["stops"][2:4] for span in stop["spans"]]
    assert spans == [
        *(("drive", 525, 545), ("idle", 545, 550), ("reload", 550, 565)),
        *(("idle", 565, 570), ("break", 570, 600), ("charge", 600, 610)),
    ]
    assert [point[:2] for point in route["battery"] if 545 <= point[0] <= 640] == [
        (545, 0.5),
        (550, 0.5),
        (610, 1),
        (640, 0.625),
    ]
    assert route_paths(view.scenario, view.plan, [2]) == [{"number": 2, "path": ["D", "A1", "A2", "Yard", "D", "B"]}]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_exported_day_uploads_as_the_same_plan(view, kind):
    assert read_routes(FORMATS[kind].write(view), f"plan.{kind}", view.scenario).plan.routes == view.plan.routes


def test_a_typed_table_has_reloads_breaks_and_routes_named_after_drivers(view):
    cells = "Driver,Stop,Break\nlate shift,Depot,\n,Bakery,no\n,Florist,\n,Depot,x\n,Farm,\n,Depot,"
    (route,) = read_routes(cells, "typed", view.scenario).plan.routes
    assert (route.vehicle_type, route.stops) == ("V2", view.plan.routes[0].stops[:2] + view.plan.routes[0].stops[3:])


def test_the_planner_is_warned_of_a_crowded_plug_and_of_no_search(view, planner, planner_client, team):
    first = view.plan.routes[0]
    second = first.replace(vehicle_type="V1")
    unbooked = storage.create(working_day.document() | {"rules": {}}, team)
    run = jobs.store_plan(unbooked, planner, Plan(routes=(first, second), search={"searched": False}))
    page = words(planner_client.get(reverse("plan-detail", args=[run.pk])))
    assert "At 09:10, routes 1, 2 all need ac at Yard, which has 1 plug. To plan for it" in page
    assert "This plan got no real search." in page


def test_a_plan_that_crowds_a_plug_is_not_called_on_time(small_document):
    small_document["stations"][0]["chargers"] = [{"type": "dc50"}]
    small_document["customers"] = [{"id": name, "x": 50, "y": 0} for name in "AB"]
    charge = {"station": "S1", "charger": "dc50", "kwh": 5}

    def answer(gap_min):
        both = [
            {"vehicle_type": "van", "depart": depart, "stops": [charge, {"customer": name}]}
            for name, depart in (("A", 480), ("B", 480 + gap_min))
        ]
        return PlanView(parse_scenario(small_document), parse_plan({"routes": both})).answer

    assert (answer(0).tone, answer(30).tone) == ("warn", "good")
    assert "its times will not hold" in answer(0).detail


def test_routes_keep_their_numbers_by_their_customers_and_vans_by_their_row(small_scenario, view):
    before = routes(("van", "C1"), ("van", "C2"), ("van", "C3 C4"))
    assert number_routes(small_scenario, routes(("van", "C4 C3 C2"), ("van", "C1")), before, [1, 2, 3]) == [3, 1]
    assert number_routes(small_scenario, before, routes(("van", "C1"), ("van", "C3 C4")), [1, 3]) == [1, 2, 3]
    assert number_routes(view.scenario, routes(("V2", "B"), ("V1", "A1"), ("V1", "A2"))) == [2, 1, 3]


def test_drivers_of_identical_vans_keep_their_customers(view):
    before, after = routes(("V1", "A1 A2"), ("V2", "B")), Plan(routes=routes(("V1", "B"), ("V2", "A2 A1")))
    assert [route.vehicle_type for route in with_same_vans(view.scenario, after, before).routes] == ["V2", "V1"]
    small, large = view.scenario.vehicle_types
    unlike = view.scenario.replace(vehicle_types=(small, large.replace(capacity=9)))
    assert with_same_vans(unlike, after, before) == after


def test_the_lateness_report_calls_a_route_what_the_plan_does(day, planner, planner_client, work):
    simulation = work(jobs.start_simulation(day, planner, {"days": 2}))
    page = planner_client.get(reverse("report-detail", args=[simulation.pk]))
    assert set(re.findall(r'(?:data-route="|"route": |"number": )(\d+)', page.text)) == {"2"}
    assert "If only queues vary" in planner_client.get(reverse("plan-detail", args=[day.pk])).text
    assert simulation.report["routes"][0]["route"] == 1


def test_plans_count_from_one_in_each_scenario(plan_run, day, planner):
    again = jobs.store_plan(day.scenario, planner, day.load_plan())
    assert [str(run) for run in (plan_run, day, again)] == ["Plan 1", "Plan 1", "Plan 2"]


def test_adjust_brings_in_new_orders_and_offers_only_free_vans(day, planner_client):
    storage.save_row(day.scenario, "customers", {"id": "Rush", "x": 5, "y": 0})
    day.scenario.customers.filter(key="B").delete()
    url = reverse("plan-edit", args=[day.pk])
    draft = planner_client.get(url).context["state"]["draft"]
    assert (draft["unplanned"], draft["freeVehicles"]) == (["Rush"], [{"id": "V1", "name": "V1 · Early shift"}])
    assert draft["plan"]["routes"][0]["stops"] == [{"customer": "A1"}, {"customer": "A2"}]

    held = {"plan": json.dumps(draft["plan"]), "numbers": "2"}
    moved = planner_client.post(
        reverse("plan-move", args=[day.pk]), held | {"customer": "Rush", "vehicle_type": "V1"}
    ).json()
    assert (moved["numbers"], moved["unplanned"], moved["freeVehicles"], moved["faults"]) == ([2, 1], [], [], [])
    planner_client.post(url, {"plan": json.dumps(moved["plan"]), "numbers": "2 1", "action": "save"})
    saved = Run.objects.plans().first()
    assert (saved.numbers, saved.cost, saved.is_outdated) == ([2, 1], 25, False)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_vans_that_follow_each_other_onto_a_plug_still_do_after_an_export(kind):
    """V1 holds the plug from 09:05:24 for 40.74 minutes. V2 is booked for the moment at which it leaves."""
    document = working_day.document()
    document["vehicle_types"] = [van | {"break_min": 0} for van in document["vehicle_types"]]
    charge = {"station": "Yard", "charger": "ac", "kwh": 6.79004}
    first = {"vehicle_type": "V1", "depart": 490.4, "stops": [{"customer": "A1"}, charge]}
    second = {"vehicle_type": "V2", "depart": 480, "stops": [{"customer": "A2"}, charge | {"not_before": 586.14024}]}
    second["stops"] += [{"depot": "D"}, {"customer": "B"}]
    view = PlanView(parse_scenario(document), parse_plan({"routes": [first, second]}))
    assert view.faults == []
    assert read_routes(FORMATS[kind].write(view), f"plan.{kind}", view.scenario).plan.routes == view.plan.routes

    edited = FORMATS["csv"].write(view).replace(b",08:10,", b",08:00,").replace(b",6.79,", b",5,")
    route = read_routes(edited, "plan.csv", view.scenario).plan.routes[0]
    assert (route.depart, route.charging_stops[0].kwh) == (480, 5)


def test_a_plan_shows_rush_hours_closures_and_the_level_to_end_with():
    """Driving takes twice as long from 08:00 to 08:30, so the first 15 of the 20 km to the market take 30 minutes."""
    document = working_day.document() | {"travel": {"traffic": [[0, 1], [480, 2], [510, 1]]}}
    document["vehicle_types"][1]["end_soc"] = 0.4
    view = PlanView(parse_scenario(document), working_day.plan())
    picture, stops = view.picture(), view.routes[0].stops
    assert (picture["rush"], picture["routes"][0]["endSoc"]) == ([(480, 510, 2)], 0.4)
    assert [stop.traffic_min for stop in stops] == pytest.approx([15, 0, 0, 0, 0, 0])
    assert stops[0].notes[0] == "Rush hour adds 15 min."
    assert picture["routes"][0]["stops"][4]["window"] == "closed 10:30–10:50"
    assert stops[-1].details == ["End with at least 40%"]


def test_a_driver_is_not_told_to_charge_nothing(view):
    (route,) = view.plan.routes
    stops = (*route.stops[:2], route.stops[2].replace(kwh=0), *route.stops[3:])
    parked = PlanView(view.scenario, Plan(routes=(route.replace(stops=stops),)))
    yard, depot = parked.routes[0].stops[2:4]
    assert parked.picture()["routes"][0]["stops"][2]["heading"] == "Park at Yard"
    assert (yard.task, yard.details[-1], depot.parting[0]) == ("Park at Yard", "No charge is needed", "Battery 50%")
    assert view.routes[0].stops[3].parting[0] == "The van charges meanwhile"
