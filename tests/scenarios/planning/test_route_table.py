import pytest

from scenarios.planning.charging import recharge
from scenarios.planning.route_table import read_routes
from solver.model import InputError, evaluate, parse_scenario

CLEAN = "Route,Customer\nEast,C1\nEast,C2\nNorth,C3\nNorth,C4\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        b"Tuesday's rounds\r\n\r\nDRIVER;Name\r\nEast; bakery \r\neast;c2\r\n;\r\nNorth;C3\r\nNorth;C4\r\n",
        "Van\tStop\nEast\tDepot\n\tBakery\n\tC2\n\tDepot\nNorth\tC3\n\tC4",
        "Stop,Route,Customer\n2,1,C2\n2,2,C4\n1,2,C3\n1,1,C1",
        "Tour,Seq,Id\n1,10,C2\n1,9,C1\n2,1,C3\n2,2,C4",
        "Route,Customer\nCaf\u00e9,C1\nCafe\u0301,\uff232\nNorth.,C3\nNorth,C4",
    ],
)
def test_routes_as_people_keep_them_read_alike(small_scenario, data):
    routes = read_routes(data, "routes.csv", small_scenario)
    assert [route.customers for route in routes.plan.routes] == [("C1", "C2"), ("C3", "C4")]
    assert (routes.uncharged, routes.timed) == ([0, 1], [])


def test_a_listed_station_gives_just_enough_to_get_home(small_scenario):
    """100 km at 0.25 kWh is 25 kWh, and the battery holds 20."""
    routes = read_routes("Route,Stop,Depart\n1,C2,8:15 am\n1,S1,", "cells", small_scenario)
    (route,) = routes.plan.routes
    assert (route.depart, route.charging_stops[0].kwh, routes.uncharged) == (495, pytest.approx(5), [])
    assert [entry.customer for entry in routes.plan.unserved] == ["C1", "C3", "C4"]


def test_charging_is_added_and_a_stated_departure_is_kept(small_scenario):
    routes = read_routes("Route,Stop,Depart\n1,C1,09:07\n1,C2,\n2,C3,\n2,C4,", "cells", small_scenario)
    plan = recharge(small_scenario, routes.plan, routes.uncharged, routes.timed)
    assert plan.routes[0].depart == 547 and plan.routes[0].charging_stops
    assert evaluate(small_scenario, plan).feasible


def test_every_faulty_row_is_named_at_once(small_scenario):
    with pytest.raises(InputError) as caught:
        read_routes("Route,Customer,kWh\n1,Bakry,\n1,C2,\n2,C2,\n2,S1,lots", "today.csv", small_scenario)
    first, second, third = map(str, caught.value.problems)
    assert first.startswith('today.csv, row 2, "Customer"') and 'Did you mean "Bakery"' in first
    assert "row 4" in second and "in row 3 too" in second
    assert third.startswith('today.csv, row 5, "kWh"')


def test_what_is_ambiguous_is_asked_and_not_guessed(small_document):
    small_document["customers"][1]["name"] = "Bakery"
    small_document["vehicle_types"].append(small_document["vehicle_types"][0] | {"id": "truck"})
    with pytest.raises(InputError, match=r"(?s)could be C1 or C2.*which one drives this route: van, truck"):
        read_routes("Route,Name\n1,Bakery\n1,C3", "cells", parse_scenario(small_document))
