import pytest

LUNCH = {"opens": 480, "closes": 1020, "closed": [[720, 840]]}
VAN = {"battery_kwh": 60, "kwh_per_km": 0.25}


@pytest.mark.parametrize(
    ("header", "cells", "address"),
    [
        ("Delivery address", "1 Mill Lane, Leeds", "1 Mill Lane, Leeds"),
        ("Straße;Nr.;PLZ;Ort", "Mühlweg;3a;01234;Aue", "Mühlweg 3a, 01234 Aue"),
        ("House no;Street;City;ZIP", "12;Oak Ave;Lacey;98503", "12 Oak Ave, Lacey 98503"),
        ("Address;Postcode;Town", "Weile 2;9493;Mauren", "Weile 2, 9493 Mauren"),
        ("Address;Postcode;Town", "Weile 2, 9493 Mauren;9493;Mauren", "Weile 2, 9493 Mauren"),
        ("Address line 1;Address line 2;Town", "1 Mill Lane;;Leeds", "1 Mill Lane, Leeds"),
    ],
)
def test_an_address_comes_from_one_column_or_several(stops, given, header, cells, address):
    assert given(stops(header, cells)) == [{"address": address}]


def test_rows_with_only_an_address_go_to_the_placer(read):
    def place(rows):
        assert [row["id"] for row in rows] == ["A", "B", "C"]
        rows[0] |= {"lat": 45.7, "lon": 4.8}
        return {1: "was not found."}

    text = "id,address,lat,lon\nA,1 Rue Haute,,\nB,Nowhere,,\nC,Later,,\nD,2 Rue Basse,45.6,4.7"
    reading = read("customers", text, place=place)
    assert [str(problem) for problem in reading.problems] == ['t.csv, row 3, "address": was not found.']
    assert reading.rows[0]["lat"] == 45.7 and [row["id"] for row in reading.unplaced] == ["B", "C"]
    assert "Addresses are not looked up" in str(read("customers", "id,address\nA,1 Rue Haute").problems[0])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Tel;Delivery instructions", "+33 04 00;Ring twice", {"phone": "+33 04 00", "notes": "Ring twice"}),
        ("Weight (kg);Volume (m3)", "16,1;0,55", {"demand": 16.1, "volume": 0.55}),
        ("Delivery kg;Pickup kg;Pickup m3", "5;7;0.5", {"demand": 5, "pickup": 7, "pickup_volume": 0.5}),
        ("Required skills", "cold, tail lift", {"needs": ["cold", "tail lift"]}),
        ("Parking (min);Ready at", "4;9:30", {"parking_min": 4, "ready": 570}),
        ("Ready time;Due date", "8:00;12:00", {"opens": 480, "closes": 720}),
        ("From;Until;Ready time", "8:00;12:00;07:30", {"opens": 480, "closes": 720, "ready": 450}),
        ("Time window", "08:00-12:00, 14:00-17:00", LUNCH),
        ("Opening hours", "8-12 and 2-5", LUNCH),
        ("Öffnungszeiten", '"Mo-Fr 08:00-12:00 14:00-17:00; Sa 09:00-12:00"', LUNCH),
        ("Window 1;Window 2", "14:00-17:00;08:00-12:00", LUNCH),
        ("From 1;To 1;From 2;To 2", "08:00;12:00;14:00;17:00", LUNCH),
        ("From;To;From;To", "08:00;12:00;14:00;17:00", LUNCH),
        ("TW1 start;TW1 end;TW2 start;TW2 end", "08:00;12:00;;", {"opens": 480, "closes": 720}),
        ("Opens;Closes;Lunch break", "08:00;17:00;12-2", LUNCH),
        ("Opens;Closes;Closed from;Closed until", "08:00;17:00;12:00;14:00", LUNCH),
    ],
)
def test_the_working_day_of_an_order(stops, given, header, cells, expected):
    assert given(stops(header, cells)) == [expected]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Driver;Payload;Load volume", "Driver 1;900;8", {"driver": "Driver 1", "capacity": 900, "volume_capacity": 8}),
        ("Capacity (m3);Capacity (kg)", "8;900", {"capacity": 900, "volume_capacity": 8}),
        ("Connectors;Max AC (kW)", "CCS, Type 2;11", {"connectors": ["CCS", "Type 2"], "max_ac_kw": 11}),
        ("Trips;Return to depot;End depot", "2;no;YARD", {"max_trips": 2, "returns": False, "end_depot": "yard"}),
        ("Max trips;Equipment", "unlimited;cold", {"max_trips": None, "skills": ["cold"]}),
        ("break_start;break_end", "12:21;13:06", {"break_min": 45, "break_opens": 741, "break_closes": 741}),
        ("Break", "12:00-12:30", {"break_min": 30, "break_opens": 720, "break_closes": 720}),
        ("Break;Break from;Break by", "30;11:00;13:00", {"break_min": 30, "break_opens": 660, "break_closes": 780}),
        ("Break;Break start;Break end", "30;11:00;13:00", {"break_min": 30, "break_opens": 660, "break_closes": 750}),
        ("Shift", "7-3", {"shift_start": 420, "shift_end": 900}),
    ],
)
def test_the_working_day_of_a_vehicle(read, given, header, cells, expected):
    assert given(read("vehicle_types", f"id;battery_kwh;kwh_per_km;{header}\nv;60;0.25;{cells}")) == [VAN | expected]


def test_a_break_is_asked_for_what_it_lacks(read):
    header = "id,battery_kwh,kwh_per_km"
    assert list(read("vehicle_types", f"{header},Break\nv,60,0.25,30").lacks) == ["break_closes"]
    assert list(read("vehicle_types", f"{header},Break start,Break end\nv,60,0.25,11:00,14:00").lacks) == ["break_min"]


def test_tags_take_the_scenarios_spelling(read, stops, day):
    day["vehicle_types"][0]["skills"], day["charger_types"][0]["connectors"] = ["Tail lift"], ["ccs2"]
    assert stops("Needs", "TAIL-LIFT").rows[0]["needs"] == ["Tail lift"]
    assert read("vehicle_types", "id,kwh,kwh_per_km,Plug\nv,60,0.25,Combo").rows[0]["connectors"] == ["ccs2"]


def test_a_depot_has_a_reload_time(read):
    assert read("depots", "id,lat,lon,Loading time\nyard,45,4,0:20").rows[0]["reload_min"] == 20
