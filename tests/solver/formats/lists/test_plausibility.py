import pytest

from solver.formats.lists.matrix import HEADERS, read_matrix
from solver.formats.tables import read_grids


def said(reading):
    return " ".join([*reading.notes, *reading.warnings])


@pytest.mark.parametrize(
    "text",
    [
        'id,"Coordinates (lon, lat)"\nA,"-0.9, 52.1"',
        'id,coordinates\nA,"[-0.9,52.1]"',
        "id,geometry\nA,POINT (-0.9 52.1)",
        "id,Lng/Lat\nA,-0.9/52.1",
        "id,lat,lon\nA,-0.9,52.1",
        "id,Latitude (N),Longitude (W)\nA,52.1,0.9",
        "id,lat,lon,E/W\nA,52.1,0.9,W",
        'id,Location\nA,"52.1, -0.9"',
        "id,Where\nA,0.9 W 52.1 N",
        "id,Where\nA,N 52° 06.000 W 000° 54.000",
        "id,lat,lon\nA,52 06 00 N,0:54:00W",
        "id,latitudeE7,longitudeE7\nA,521000000,-9000000",
        "id,lat,lon\nA,52.1,359.1",
        'id,GPS\nA,"-0.9,52.1,0"',
        "id,Where\nA,Lon: -0.9 Lat: 52.1",
        "id;geo\nA;{'type': 'Point', 'coordinates': [-0.9, 52.1]}",
        'id,Link\nA,"https://maps.example/?q=52.1,-0.9"',
    ],
)
def test_a_position_is_read_as_its_header_says_or_as_fits_the_depot(read, day, text):
    day["depots"][0] |= {"lat": 52.2, "lon": -0.8}
    assert read("customers", text).checked()["customers"] == [{"id": "A", "lat": 52.1, "lon": -0.9}]


def test_a_lost_minus_is_mended_where_that_is_clear_and_asked_where_not(read, day):
    day["depots"][0] |= {"lat": 47.2, "lon": -122.4}
    assert read("customers", "id,lat,lon\nA,47.1,122.5").rows[0]["lon"] == -122.5
    day["depots"][0] |= {"lat": 52.2, "lon": -0.9}
    assert list(read("customers", "id,lat,lon\nA,52.1,0.9").lacks) == ["axes"]
    assert (
        read("customers", "id,lat,lon\nA,52.1,0.9", chosen={"axes": "written"}).checked()["customers"][0]["lon"] == 0.9
    )


def test_with_nothing_to_compare_a_bracketed_pair_is_asked_about(read, day):
    day["depots"] = day["customers"] = []
    assert list(read("stations", 'id,coordinates,kW\nS,"[7.4,48.3]",50').lacks) == ["axes"]


def test_single_rows_are_weighed_against_the_others(read):
    reading = read("customers", "id,lat,lon\nA,45.7,4.8\nB,45.6,4.7\nC,45.9,4.9\nD,4.6,45.5\nE,60,25\nF,0,0")
    assert [(row.get("lat"), row.get("lon")) for row in reading.rows[3:]] == [(45.5, 4.6), (60, 25), (None, None)]
    assert "swapped" in reading.warnings[0] and reading.warnings[1].endswith("from the other places: row 6.")
    assert [problem.row for problem in reading.problems] == [7]


@pytest.mark.parametrize(
    ("cell", "opens", "closes"),
    [
        ("1-3", 780, 900),
        ("9-5", 540, 1020),
        ("10-2", 600, 840),
        ("9-11", 540, 660),
        ("6-8", 360, 480),
        ("11-1pm", 660, 780),
        ("01:00-03:00", 60, 180),
        ("22:00-02:00", 1320, 1560),
        ("before 12:00", None, 720),
        ("by 3", None, 900),
        ("after 14:00", 840, None),
        ("ab 14 Uhr", 840, None),
        ("between 9 and 11", 540, 660),
        ("PM", 720, None),
        ("Mornings only", None, 720),
        ("up to 11:00", None, 660),
        ("9:00-12:00 AM", 540, 720),
        ("2-8", 840, 1200),
        ("09:00-05:00", 540, 1020),
        ("2026-03-09 08:00 - 2026-03-09 12:00", 480, 720),
        ("7-7", 420, 1140),
        ("9:00-9:00", 540, 540),
        ("Morning (9-11)", 540, 660),
        ("All day (8-17)", 480, 1020),
        ("Evening 6-9", 1080, 1260),
        ("Anytime after 10", 600, None),
        ("12:00 latest", None, 720),
        ("8am to close", 480, None),
        ("Open 24 hours", None, None),
        ("any (call first)", None, None),
        ("any", None, None),
        ("00:00-00:00", None, None),
    ],
)
def test_a_window_is_in_the_half_of_the_day_in_which_the_depot_works(stops, cell, opens, closes):
    (row,) = stops("Time window", cell).checked()["customers"]
    assert (row.get("opens"), row.get("closes")) == (opens, closes)


def test_two_columns_of_times_are_weighed_alike(stops, given):
    reading = stops("From;Until", "9;5", "1:30;3:00", "00:00;00:00")
    assert given(reading) == [{"opens": 540, "closes": 1020}, {"opens": 810, "closes": 900}, {}]
    assert "read as daytime, as in row 2: from 09:00 until 17:00" in said(reading)


@pytest.mark.parametrize(
    ("header", "cells", "times"),
    [
        ("From;Until", "after 9;before 12", {"opens": 540, "closes": 720}),
        ("From;Until", "8-12;", {"opens": 480, "closes": 720}),
        ("From;Until", "any;EOD", {}),
        ("From;Until", "22:00;02:00", {"opens": 1320, "closes": 1560}),
        ("From;;Until;", "7:00;PM;9:00;PM", {"opens": 1140, "closes": 1260}),
        ("Delivery time", "08:00-12:00", {"opens": 480, "closes": 720}),
        ("Time", "1-3", {"opens": 780, "closes": 900}),
        ("After;Before", "9;12", {"opens": 540, "closes": 720}),
        ("Window", "9-5 (closed 1-2)", {"opens": 540, "closes": 1020, "closed": [[780, 840]]}),
        ("Window", "not between 12 and 1", {"closed": [[720, 780]]}),
        ("Sizes", "1-3", {}),
    ],
)
def test_times_are_read_in_whichever_column_they_stand(stops, given, header, cells, times):
    assert given(stops(header, cells)) == [times]


def test_what_a_spreadsheet_has_spoilt_is_named(stops, read):
    assert "what a spreadsheet makes of a window" in str(stops("Window", "09-Nov").problems[0])
    assert "thousands mark" in str(read("customers", "id;lat;lon\nA;45.700.123;4.800.123").problems[0])


def test_small_hours_at_a_depot_that_never_closes(stops, day):
    day["depots"][0] |= {"opens": 0, "closes": None}
    assert list(stops("Window", "1-3", "2-4").lacks) == ["small_hours"]
    assert stops("Window", "1-3", chosen={"small_hours": "night"}).rows[0]["opens"] == 60
    assert stops("Window", "1-3", "21-23").rows[0]["opens"] == 60


def test_what_cannot_be_settled_gets_a_warning(stops):
    assert "close before any depot opens" in said(stops("Window", "01:00-03:00"))
    assert "marked as UTC" in said(stops("From", "2026-03-09T08:00:00Z"))
    assert "marked as UTC" in said(stops("From (UTC)", "08:00"))
    assert "a usual stop takes 3 hours" in said(stops("Service time", "180"))
    assert '"Appointment" ("10:30") is not read' in said(stops("Appointment", "10:30"))
    assert "their note says" in said(stops("Notes", "CANCELLED"))
    assert "too large for any vehicle" in said(stops("Weight", "12000", "15000"))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Battery;Consumption", "68;28", (68, 0.28)),
        ("Battery;Consumption", "68000;280", (68, 0.28)),
        ("Battery;Consumption", "400;120", (400, 1.2)),
        ("Battery;Consumption", "400;1.2", (400, 1.2)),
        ("Battery;Efficiency (km/kWh)", "68;4", (68, 0.25)),
        ("Battery (MWh);Consumption", "0.4;1.2", (400, 1.2)),
        ("Battery;Range", "68;272000", (68, 0.25)),
        ("Battery;Range (km)", "68;272", (68, 0.25)),
    ],
)
def test_battery_and_consumption_get_the_unit_that_gives_a_real_range(read, header, cells, expected):
    (van,) = read("vehicle_types", f"id;{header}\nv;{cells}").checked()["vehicle_types"]
    assert (van["battery_kwh"], van["kwh_per_km"]) == pytest.approx(expected)


def test_a_column_may_mix_units_and_a_doubtful_one_is_asked(read):
    reading = read("vehicle_types", "id,Battery,Consumption\na,68,28\nb,68,0.3\nc,50,210")
    assert [van["kwh_per_km"] for van in reading.rows] == [0.28, 0.3, 0.21]
    assert "read as kWh/100 km" in said(reading)
    for text in ("id,Battery,Consumption\nv,68,3.1", "id,battery_kwh,kwh_per_km\nv,68,28"):
        assert list(read("vehicle_types", text).lacks) == ["kwh_per_km"]
    assert read("vehicle_types", text, units={"kwh_per_km": "kWh/km"}).rows[0]["kwh_per_km"] == 28


def test_a_header_whose_unit_gives_no_possible_range_is_asked_about(read):
    text = "id,Battery,Consumption (Wh/km)\nv,68,28"
    assert list(read("vehicle_types", text).lacks) == ["kwh_per_km"]
    chosen = read("vehicle_types", text, chosen={"kwh_per_km": "kWh/100 km"})
    assert chosen.rows[0]["kwh_per_km"] == pytest.approx(0.28)


def test_a_vans_size_and_cost(read):
    text = "id,Battery,Consumption,Height,Gross weight,Cost per km (ct)\nv,68,0.3,2600,3500,35"
    (van,) = read("vehicle_types", text).checked()["vehicle_types"]
    assert (van["height_m"], van["weight_t"], van["cost_per_km"]) == (2.6, 3.5, 0.35)


def test_service_times_that_the_fleet_could_not_work_off_may_be_seconds(stops, day):
    day["vehicle_types"][0]["count"] = 1
    assert list(stops("Service time", *["180"] * 20).lacks) == ["service_min"]


def test_powers_and_prices_in_words(read):
    reading = read("stations", "id,lat,lon,power,price\nA,45.7,4.8,2 x 22 kW,79p\nB,45.7,4.9,up to 50 kW,Free")
    assert [row["chargers"] for row in reading.checked()["stations"]] == [
        [{"type": "22kW", "plugs": 2, "price_per_kwh": 0.79}],
        [{"type": "dc50", "price_per_kwh": 0}],
    ]


@pytest.mark.parametrize(
    ("header", "cells", "charger"),
    [
        ("Amps,Volts", "32,230", {"type": "7.4kW"}),
        ("Amps,Volts,Phases", "16,230,3", {"type": "11kW"}),
        ("Total power (kW),Plugs", "44,2", {"type": "22kW", "plugs": 2}),
        ("Power per plug,Plugs", "22,2", {"type": "22kW", "plugs": 2}),
        ("kW,Price (EUR/MWh)", "50,450", {"type": "dc50", "price_per_kwh": 0.45}),
        ("socket:type2_combo,socket:type2_combo:output", "4,150 kW", {"type": "150kW CCS", "plugs": 4}),
    ],
)
def test_a_plugs_power_and_price_however_they_are_given(read, header, cells, charger):
    assert read("stations", f"id,lat,lon,{header}\nA,45.7,4.8,{cells}").checked()["stations"][0]["chargers"] == [
        charger
    ]


def test_a_column_of_units_puts_the_loads_in_one(stops, given):
    assert given(stops("Quantity;Unit", "220;kg", "0.5;t")) == [{"demand": 220}, {"demand": 500}]
    assert '"box", "pallet"' in said(stops("Quantity;Unit", "2;box", "1;pallet"))


def test_a_depot_that_closes_when_it_opens_is_open_all_day(read):
    reading = read("depots", "id,lat,lon,Open,Close\nyard,45.7,4.8,06:00,06:00")
    assert (reading.rows[0]["opens"], reading.rows[0]["closes"]) == (360, 1800) and "a whole day" in said(reading)


def test_lengths_of_time_and_loads(stops, given):
    assert given(stops("Service time", "600", "300")) == [{"service_min": 10}, {"service_min": 5}]
    assert given(stops("Service time (min)", "600")) == [{"service_min": 600}]
    assert given(stops("Service time (mm:ss)", "5:30")) == [{"service_min": 5.5}]
    assert (
        list(stops("Service time", "0.25", "0.5").lacks)
        == list(stops("Service time", "10:00").lacks)
        == ["service_min"]
    )
    assert given(stops("Weight (g)", "12000")) == [{"demand": 12}]
    assert given(stops("Weight (t)", "0.25")) == [{"demand": 250}]


def test_watts_and_cents(read):
    reading = read("stations", "id,lat,lon,power,price\nA,45.7,4.8,22,39\nB,45.7,4.9,7400,45")
    assert [row["chargers"] for row in reading.rows] == [
        [{"type": "22kW", "price_per_kwh": 0.39}],
        [{"type": "7.4kW", "price_per_kwh": 0.45}],
    ]
    assert "as watts" in said(reading) and "as cents" in said(reading)


def test_a_matrix_is_weighed_against_the_straight_lines(day):
    def matrix(corner, value):
        return read_matrix(
            read_grids(f"{corner},yard,old\nyard,0,{value}\nold,{value},0", "m.csv", known=HEADERS)[0], day
        )

    assert matrix("", 9000).checked()["travel"]["km"][0][1] == 9
    assert matrix("Time", 900).checked()["travel"]["minutes"][0][1] == 15
    assert "may be in mi" in said(matrix("", 5.5))
    assert matrix("km", 9000).document["travel"]["km"][0][1] == 9000
