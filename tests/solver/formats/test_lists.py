import pytest

from solver.formats.lists.fields import PARTS
from solver.formats.lists.importer import read_list
from solver.formats.lists.matrix import HEADERS, read_matrix
from solver.formats.lists.reading import Catalogue, Choices
from solver.formats.tables import read_grids, read_table
from solver.model import Travel, parse_scenario

SLOW = {"id": "ac", "curve": [[0, 11]]}


@pytest.fixture
def read(small_document):
    def reading(name, text, catalogue=None, **choices):
        table = read_table(text, "t.csv", known=PARTS[name].headers)
        return read_list(table, PARTS[name], small_document, Choices(**choices), catalogue)

    return reading


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,demand,service_min,opens,closes\n007,1.5,2,12,15,510,1020",
        "Stop No;X (m);Y (m);Weight [kg];Service time (h);Earliest;Latest\n007;1500;2000;12;0,25;8:30 am;5 pm",
        "order_id,x_km,y_km,qty,serviceSeconds,tw_start,tw_end\n007,1.5,2,12,900,2024-05-02T08:30,2024-05-02T17:00",
        "Customer ID\tx\ty\tParcels\tDuration\tTime window\n007\t1.5\t2\t12\t0:15\t8.30 – 5 pm",
        "Order,x,y,No. of parcels,Minutes on site,Deliver after,Deliver before\n007,1.5,2,12,15,8:30 AM,5:00 PM",
        "Job,x,y,Total weight,Unloading (min),Agreed slot,Delivered by\n007,1.5,2,12,15,08:30-17:00,Van 2",
    ],
)
def test_columns_and_units_are_matched_by_their_usual_names(read, text):
    customer = {"id": "007", "x": 1.5, "y": 2, "demand": 12, "service_min": 15, "opens": 510, "closes": 1020}
    assert read("customers", text).checked()["customers"] == [customer]


@pytest.mark.parametrize(("opens", "closes"), [(0, 1000), (600, 1200), (800, 1700), (30, 1440)])
def test_the_models_own_field_names_take_minutes(read, opens, closes):
    (row,) = read("customers", f"id,x,y,opens,closes\nA,1,1,{opens},{closes}").checked()["customers"]
    assert (row["opens"], row["closes"]) == (opens, closes)


def test_every_faulty_row_is_reported_at_once_under_its_own_header(read):
    reading = read("customers", "Id,X,Y,Load,From,Until\nA,1,1,-2\nB,,1\nA,1,1\nD,1,1\nE,1,1,many,22:00,08:00\n,1,1")
    assert [str(problem).removeprefix("t.csv, ") for problem in reading.problems] == [
        'row 2, "Load": must be at least 0, not -2.',
        'row 3, "X": is required.',
        'row 4, "Id": "A" is already the id of row 2. Give each its own id.',
        'row 5, "Id": "D" is already the id of a depot. Give each its own id.',
        'row 6, "Load": "many" is not a number.',
        'row 6, "Until": 08:00 is before the opening time, 22:00. For a time past midnight, write 08:00+1.',
        'row 7, "Id": is required.',
    ]


def test_a_column_of_dates_is_not_taken_for_closing_times(read):
    assert read("customers", "id,x,y,Due date\nA,1,1,2024-03-04").rows == [{"id": "A", "x": 1, "y": 1}]


def test_an_order_is_an_id_and_its_customer_a_name(read):
    assert read("customers", "Order,Customer,x,y\n007,Mill,1,1").rows == [{"id": "007", "name": "Mill", "x": 1, "y": 1}]


@pytest.mark.parametrize(
    "columns",
    [
        "Break start,Max weight\nA,1,1,12:00,7500",
        "Entered by,Distance from depot\nA,1,1,Sales,12",
        "Load by,Pay by\nA,1,1,8:00,9:00",
    ],
)
def test_a_telling_word_is_not_enough_for_a_match(read, columns):
    assert read("customers", f"id,x,y,{columns}").rows == [{"id": "A", "x": 1, "y": 1}]


def test_ids_exported_as_floats_lose_their_point_and_no_others_do(read):
    assert [row["id"] for row in read("customers", "id,x,y\n7.0,1,1\n80.0,1,1").rows] == ["7", "80"]
    assert [row["id"] for row in read("customers", "id,x,y\n7.0,1,1\n7.10,1,1").rows] == ["7.0", "7.10"]


def test_rows_without_ids_go_by_their_names_or_are_numbered(read):
    assert [row["id"] for row in read("customers", "name,x,y\nMill,1,1\nInn,2,2").rows] == ["Mill", "Inn"]
    assert [row["id"] for row in read("customers", "name,x,y\nInn,1,1\nInn,2,2", merge=True).rows] == ["C5", "C6"]


def test_an_update_changes_only_what_the_table_has(read, small_document):
    customers = read("customers", "id,demand\nC2,9", merge=True).checked()["customers"]
    assert customers == [row | {"demand": 9} if row["id"] == "C2" else row for row in small_document["customers"]]
    assert small_document["customers"][1]["demand"] == 3


def test_a_table_with_the_wrong_kind_of_coordinates_gets_one_message(read):
    (problem,) = read("customers", "id,lat,lon\nA,52,4\nB,53,5").problems
    assert "has latitude and longitude, but the scenario's places have x and y" in problem.message


@pytest.mark.parametrize(
    "cells",
    ["lat;lon\n52,5;-4,25", "Latitude;Longitude\n52°30'N;4.25° W", "GPS;note\n52.5, -4.25;a", "x;y\n-4.25;52.5"],
)
def test_degrees_read_alike(cells):
    part = PARTS["customers"]
    (row,) = read_list(read_table(cells, "t", known=part.headers), part, {"travel": {"metric": "great_circle"}}).rows
    assert (row["lat"], row["lon"]) == (52.5, -4.25)


def test_vehicles_are_asked_for_what_they_lack(read):
    text = "vehicle_id,vehicle_start,assigned_depot,max_time,Reserve\n12,2022-03-17T10:45:00,depot,240,15"
    assert set(read("vehicle_types", text).lacks) == {"battery_kwh", "kwh_per_km"}
    assert "must be at least" in read("vehicle_types", text, answers={"battery_kwh": "-1"}).lacks["battery_kwh"].message
    answered = read("vehicle_types", text, answers={"battery_kwh": "60", "kwh_per_km": "250 Wh/km"})
    van = parse_scenario(answered.checked()).vehicle_types[0]
    assert (van.depot, van.shift_start, van.max_route_min, van.min_soc, van.kwh_per_km) == ("D", 645, 240, 0.15, 0.25)


def test_new_depots_take_over_the_vehicles(read):
    reading = read("depots", "name,x,y\nNorth,1,1")
    assert parse_scenario(reading.checked()).vehicle_types[0].depot == "North"
    assert "move to North" in reading.notes[0]


def test_a_register_of_plug_counts_becomes_chargers(read):
    text = "ID,Status Code,EV Level2 EVSE Num,EV DC Fast Count,x,y\n1,E,4,,1,1\n2,E,1,2,2,2\n3,P,1,1,3,3\n4,E,,,4,4"
    profile = {"mean_service_min": 30, "arrivals_per_hour": [[0, 1]]}
    catalogue = Catalogue((SLOW,), ("rush",), lambda level, plugs: profile | {"id": f"{level}{plugs}"})
    reading = read("stations", text, catalogue, answers={"traffic": "rush"})
    stations = parse_scenario(reading.checked()).stations
    assert [[(each.type, each.plugs, each.queue) for each in station.chargers] for station in stations] == [
        [("7kW", 4, "rush4")],
        [("7kW", 1, "rush1"), ("dc50", 2, "rush2")],
    ]
    assert sum("Left out" in note for note in reading.notes) == 2


def test_rows_of_one_station_are_joined(read):
    reading = read("stations", "id,x,y,kW,plugs\nS,1,1,50,1\nS,1,1,50,2\nS,,,350,unlimited")
    scenario = parse_scenario(reading.checked())
    assert [(each.type, each.plugs) for each in scenario.stations[0].chargers] == [("dc50", 3), ("350kW", None)]
    assert scenario.charger_types[1].curve == ((0, 350),)


def test_faults_of_stations(read):
    reading = read(
        "stations", "id,x,y,type,plugs,queue\nS,1,1,DC50,1,Busy\nS,2,1,dc50,1,busy\nT,1,1,turbo,1,\nU,1,1,dc50,0,calm"
    )
    assert [(problem.row, problem.field) for problem in reading.problems] == [
        (3, "id"),
        (4, "type"),
        (5, "plugs"),
        (5, "queue"),
    ]


@pytest.fixture
def matrix(small_document):
    small = small_document | {"customers": [{"id": "a", "x": 3, "y": 4}, {"id": "007", "x": 6, "y": 8}], "stations": []}
    return lambda text, document=small, **options: read_matrix(
        read_grids(text, "m.csv", known=HEADERS)[0], document, **options
    )


@pytest.mark.parametrize(
    "text",
    [
        ",D,a,007\nD,0,1.5,2\na,1.75,0,3\n007,2,3,0",
        "D,a,007\nD,0,1.5,2\na,1.75,0,3\n007,2,3,0",
        "Distances (m)\n\nfrom/to;007;A;d;Remarks\nD;2000;1500;;ok\na;3000;;1750;ok\n007;-;3000;2000;ok",
        "007\ta\tD\tid\n2\t1,5\t0\tD\n3\t0\t1,75\ta\n0\t\t\t007",
        "0,1.5,2\n1.75,0,3\n2,3,0",
        "Origin,Destination,Distance (m)\nD,a,1500\na,D,1750\nD,007,2000\n007,a,3000",
        ",D,a,007\nD,0,1.5,2\n\uff41,1.75,0,3\n007,2,3,0",
    ],
)
def test_matrices_read_alike_and_rows_are_origins(matrix, text):
    travel = Travel(parse_scenario(matrix(text).checked()))
    assert travel.matrices(["D", "a", "007"])[0].tolist() == [[0, 1.5, 2], [1.75, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize(
    "text",
    [
        ",D,a,007\nD,0,1,\na,2,0,3\n007,4,,0",
        ",D,a,007\nD,0,1,No road\na,2,0,3\n007,4,inf,0",
        "from,to,km\nD,a,1\na,D,2\nD,007,\n007,D,4\na,007,3\n007,a,null",
    ],
)
def test_an_empty_cell_is_a_missing_road(matrix, text):
    reading = matrix(text)
    assert reading.checked()["travel"]["km"] == [[0, 1, None], [2, 0, 3], [4, None, 0]]
    assert reading.warnings == ['Trips that have no road: 2, such as from "D" to "007".']
    assert matrix("Minutes,D,a,007\nD,0,1,\na,2,0,3\n007,4,,0", reading.document).document["travel"]["km"][0][2] is None


def test_half_a_matrix_holds_both_ways(matrix):
    assert matrix(",D,a,007\nD,0,,\na,2,0,\n007,x,3,0").checked()["travel"]["km"] == [
        [0, 2, None],
        [2, 0, 3],
        [None, 3, 0],
    ]


def test_travel_times_join_the_distances_in_any_order(matrix):
    times = "Seconds,007,D,a\n007,0,60,120\nD,180,0,240\na,300,360,0"
    with_km = matrix(",D,a,007\nD,0,1.5,2\na,1.75,0,3\n007,2,3,0").checked()
    assert Travel(parse_scenario(matrix(times, with_km).checked())).leg("D", "a") == (1.5, 4)
    assert Travel(parse_scenario(matrix(times).checked())).leg("D", "a") == (5, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",D,a,007\nD,0,-1,2\na,1,0,3\n007,2,3,0", 'row 2, "a": "-1" is negative'),
        (",D,a,007\nD,0,1,2\na,1,0,NaN\n007,2,3,0", 'row 3, "007": "NaN" is not a number'),
        (",D,a,7\nD,0,1,2\na,1,0,3\n7,2,3,0", "needs a row and a column for: 007"),
        ("from,to,km\nD,a,1\na,007,3", 'no value between "D" and "007"'),
        ("from,to,km\nD,a,1\nD,a,2", 'row 3, "km": An earlier row gives another value'),
        ("name,age\nAl,3", "This is not a matrix"),
    ],
)
def test_faults_of_matrices(matrix, text, message):
    assert message in str(matrix(text).problems[0])
