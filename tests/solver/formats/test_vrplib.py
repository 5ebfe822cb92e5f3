"""The benchmark files that descend from TSPLIB, on tiny ones of our own making."""

from pathlib import Path

import pytest

from solver.formats import scenario_from_bytes
from solver.model import InputError, Travel, charge_curve
from solver.studies.bench import Reference, reference_for
from tests.solver.formats.test_mutations import survives

VRP = """\
NAME : tiny
TYPE : MTVRPTWR
DIMENSION : 3
VEHICLES : 3
SERVICE_TIME : 10
VEHICLES_MAX_DURATION : 400
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2 3
3 -3 4
DEMAND_SECTION
1 0
2 5
3 7
TIME_WINDOW_SECTION
1 0 500
2 20 90
3 0 300
RELEASE_TIME_SECTION
1 0
2 0
3 45
PRIZE_SECTION
1 0
2 30
3 40
CAPACITY_SECTION
1 10
2 10
3 20
VEHICLES_FIXED_COST_SECTION
1 500
2 500
3 900
VEHICLES_ALLOWED_CLIENTS_SECTION
1 2
2 2
3 2 3
VEHICLES_RELOAD_DEPOT_SECTION
1 1
2 1
3 1
DEPOT_SECTION
1
-1
EOF
"""

EVRP = """\
Name: tiny
TYPE: EVRP
VEHICLES: 1
DIMENSION: 2
STATIONS: 1
CAPACITY: 60
ENERGY_CAPACITY: 94
ENERGY_CONSUMPTION: 1.2
NODE_COORD_SECTION
1 0 0
2 30 40
3 20 20
DEMAND_SECTION
1 0
2 11
STATIONS_COORD_SECTION
3
DEPOT_SECTION
1
-1
EOF
"""

JD = """\
NAME : tiny
TYPE : EVRP-TW-SPD
DIMENSION : 3
VEHICLES : 5
DISPATCHINGCOST : 300
UNITCOST : 0.014
CAPACITY : 2.5
ELECTRIC_POWER : 30.0
CONSUMPTION_RATE : 0.00025
RECHARGING_RATE : 2.0
NODE_SECTION
ID,type,lng,lat,delivery,pickup,first_receive_tm,last_receive_tm,service_time
0,d,116.1,40.0,0,0,0,960,0
1,c,116.2,40.1,0.5,0.25,60,120,30
2,f,116.3,40.2,0,0,0,960,0
DISTANCETIME_SECTION
ID,from_node,to_node,distance,spend_tm
0,0,1,4000,7
1,0,2,9000,15
2,1,0,4500,8
3,1,2,5000,9
4,2,0,9100,16
5,2,1,5200,10
DEPOT_SECTION
0
"""


def read(text, variant=None):
    return scenario_from_bytes(text.encode(), "any name", variant)


def test_a_vrp_file_gives_its_fleet_and_its_rules():
    scenario = read(VRP)
    small, large = scenario.vehicle_types
    assert (small.count, small.capacity, small.fixed_cost, small.cost_per_km) == (2, 10, 5, 1)
    assert (large.count, large.max_trips, large.max_route_min, large.returns) == (1, None, 400, True)
    near, far = scenario.customers
    assert (far.demand, far.service_min, far.closes, far.ready, far.skip_cost) == (7, 10, 300, 45, 40)
    assert set(small.skills) == set(near.needs) and set(large.skills) == {*near.needs, *far.needs} != set(near.needs)
    assert not read(VRP.replace("MTVRPTWR", "OVRP")).vehicle_types[0].returns


@pytest.mark.parametrize(
    ("kind", "variant", "km"),
    [("CVRP", None, 4), ("VRPTW", None, 3.6), ("HFVRP", None, 13**0.5), ("CVRP", "dimacs", 3.6), ("VRPTW", "round", 4)],
)
def test_distances_are_rounded_as_the_set_or_the_variant_has_it(kind, variant, km):
    assert Travel(read(VRP.replace("MTVRPTWR", kind), variant)).leg("1", "2") == pytest.approx((km, km))


def test_an_evrp_station_fills_the_battery_at_once():
    scenario = read(EVRP)
    (van,), (kind,) = scenario.vehicle_types, scenario.charger_types
    assert (van.count, van.capacity, van.battery_kwh, van.kwh_per_km) == (None, 60, 94, 1.2)
    assert (kind.swap, kind.setup_min) == (True, 0)
    assert [(row.id, row.demand) for row in scenario.customers] == [("2", 11)] and scenario.stations[0].id == "3"


def test_a_jd_file_keeps_its_one_way_roads_and_its_pickups():
    scenario = read(JD)
    assert [Travel(scenario).leg(*pair) for pair in ("01", "10")] == [(4000, 7), (4500, 8)]
    assert (scenario.customers[0].demand, scenario.customers[0].pickup) == (0.5, 0.25)
    assert charge_curve(scenario.vehicle_types[0], scenario.charger_types[0]).minutes_between(0, 30) == 60


@pytest.mark.parametrize("text", [VRP, EVRP, JD], ids=["vrp", "evrp", "jd"])
def test_other_spellings_give_the_same_and_damage_gives_a_message(text):
    assert read("Downloaded in March\n\n" + text.lower().replace(" ", "\t").replace("\n", " \r\n")) == read(text)
    survives(lambda data: scenario_from_bytes(data, "f"), text.encode())


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (VRP, "PRIZE_", "BACKHAUL_", "line 24: BACKHAUL_SECTION is not supported"),
        (VRP, "EUC_2D", "GEO", "Only distances in the plane"),
        (VRP, "3 -3 4\n", "", "DIMENSION is 3, but the file lists 2 places"),
        (VRP, "3 7\n", "", "DEMAND_SECTION has no row for 3"),
        (VRP, "2 20 90", "2 20 soon", '"soon" is not a number'),
        (EVRP, "CAPACITY: 60\n", "", "The header has no CAPACITY"),
        (JD, "5,2,1,5200,10\n", "", "has 5 of 6 pairs"),
    ],
    ids=range(7),
)
def test_what_would_change_the_problem_is_refused(text, old, new, words):
    with pytest.raises(InputError, match=words):
        read(text.replace(old, new))


def test_files_of_one_name_get_the_reference_of_their_own_folder():
    table = {"a/windows/r1.vrp": Reference(1, None), "a/prizes/r1.vrp": Reference(2, None), "c1.txt": Reference(3, 4)}
    found = [reference_for(Path(name), table) for name in ("/x/prizes/R1.vrp", "/x/R1.vrp", "/x/C1.txt", "/x/C2.txt")]
    assert found == [Reference(2, None), None, Reference(3, 4), None]
