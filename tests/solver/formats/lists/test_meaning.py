import pytest

from solver.formats.lists.reading import Condition


def ids(reading):
    reading.checked()
    return [row["id"] for row in reading.rows]


@pytest.mark.parametrize(
    ("header", "counts", "does_not"),
    [
        ("Order status", "Confirmed", "Cancelled"),
        ("Status", "not delivered", "Delivered"),
        ("State", "new", "canceled"),
        ("Active", "1", "0"),
        ("Active", "1.0", "0.0"),
        ("Storniert", "nein", "ja"),
        ("Cancelled at", "", "2026-03-08 10:00"),
        ("Stop type", "Delivery", "Depot"),
        ("Stop type", "Delivery", "Cancelled"),
        ("Record", "Customer", "Depot"),
        ("Delivered", "no", "yes"),
        ("Open;Close", "09:00;17:00", "closed;closed"),
    ],
)
def test_orders_that_do_not_count_are_left_out_and_named(stops, header, counts, does_not):
    reading = stops(header, counts, does_not)
    assert ids(reading) == ["c0"]
    assert reading.notes[-1].startswith("Left out because") and reading.notes[-1].endswith(": row 3.")


@pytest.mark.parametrize(
    ("header", "working", "others"),
    [
        ("status", "Operational", ["Not Operational", "Planned For Future Date", "Out of service", "Removed"]),
        ("chargeDeviceStatus", "In service", ["Out of service", "Not in service"]),
        ("Betriebsstatus", "In Betrieb", ["Außer Betrieb", "In Wartung"]),
        ("EVSE status", "AVAILABLE", ["OUTOFORDER", "INOPERATIVE"]),
        ("IsOperational", "true", ["false"]),
        ("Access", "Public - Membership Required", ["Private", "Staff only"]),
        ("Fuel Type Code", "ELEC", ["CNG"]),
        ("Open date", "2020-01-01", ["2150-05-01"]),
    ],
)
def test_only_working_public_stations_are_kept(read, header, working, others):
    lines = [f"S{number},45.7,4.8,50,{text}" for number, text in enumerate([working, *others])]
    reading = read("stations", "\n".join([f"id,lat,lon,kW,{header}", *lines]))
    assert ids(reading) == ["S0"] and not reading.warnings


def test_what_is_not_understood_is_named_and_can_be_filtered(stops):
    reading = stops("Status;Round day", "open;A", "Z9;B", "open;B")
    assert ids(reading) == ["c0", "c1", "c2"]
    assert '"Z9" (1)' in reading.warnings[0] and '"Round day"' in reading.warnings[1]
    where = [Condition("round day", ("b",)), Condition("Status", ("Z9",), negated=True)]
    assert ids(stops("Status;Round day", "open;A", "Z9;B", "open;B", where=where)) == ["c2"]


def test_a_doubtful_word_is_named_wherever_it_stands(read):
    def stations(header, *cells):
        lines = [f"S{number},45.7,4.8,50,{text}" for number, text in enumerate(cells)]
        return read("stations", "\n".join([f"id,lat,lon,kW,{header}", *lines]))

    reading = stations("State", "Live", "Coming soon", "Unknown")
    assert ids(reading) == ["S0", "S2"] and '"Unknown" (1)' in reading.warnings[0]
    assert "Open (closed for works)" in stations("Status", "Open", "Open (closed for works)").warnings[0]
    assert '"For"' in stations("For", "Cars", "Bicycles").warnings[0]
    assert '"Plugs out of service"' in stations("Plugs out of service", "0", "4").warnings[0]


def test_the_planner_can_keep_what_was_ruled_out_and_a_fleets_own_chargers_stay(stops, read):
    assert ids(stops("Status", "open", "on hold", chosen={"status": "keep"})) == ["c0", "c1"]
    assert ids(read("stations", "id,lat,lon,kW,Access\nS,45.7,4.8,50,private")) == ["S"]


def test_a_pickup_row_carries_its_load_back(stops, given):
    assert given(stops("Type;Weight", "Delivery;5", "Collection;7")) == [{"demand": 5}, {"pickup": 7}]


def test_a_column_of_yes_and_no_is_a_need_only_if_a_vehicle_can_meet_it(stops, given, day):
    day["vehicle_types"][0]["skills"] = ["tail lift"]
    reading = stops("Tail lift;Signature required", "yes;yes", "no;no")
    assert given(reading) == [{"needs": ["tail lift"]}, {}] and "Signature required" in reading.warnings[0]


DAYS = [
    ("Date", "2026-03-09", "2026-03-10"),
    ("Lieferdatum", "09.03.2026", "10.03.2026"),
    ("Ship by", "3/9/2026", "3/10/2026"),
    ("Delivery date", "09/03/2026", "10/03/2026"),
    ("Day", "Mon", "Tue"),
    ("From", "2026-03-09 08:00", "2026-03-10 08:00"),
    ("Mon;Tue;Wed", "x;;x", ";x;"),
]


@pytest.mark.parametrize(("header", "monday", "tuesday"), DAYS)
def test_of_several_days_the_scenarios_is_read_or_the_planner_is_asked(stops, day, header, monday, tuesday):
    assert list(stops(header, monday, tuesday).lacks) == ["day"]
    day["date"] = "2026-03-10"
    reading = stops(header, monday, tuesday)
    assert ids(reading) == ["c1"] and reading.rows[0].get("opens", 480) == 480


def test_the_chosen_day_becomes_the_scenarios_and_another_days_file_is_pointed_out(stops, day):
    assert stops(*DAYS[0], chosen={"day": "2026-03-09"}).checked()["date"] == "2026-03-09"
    day["date"] = "2026-03-10"
    assert "but the scenario is for Tuesday" in stops("Date", "2026-03-09").warnings[0]


def test_days_as_headings_and_one_night(read, stops, day):
    day["date"] = "2026-03-10"
    assert ids(read("customers", "id,lat,lon\nMonday,,\nA,45.7,4.8\nTuesday,,\nB,45.7,4.8")) == ["B"]
    assert [row["opens"] for row in stops("From", "2026-03-09 23:00", "2026-03-10 01:00").rows] == [1380, 1500]


@pytest.mark.parametrize(
    "text",
    [
        "Order,lat,lon,Service,SKU,Qty,Weight\n1,45.7,4.8,5,a,9,5\n2,45.6,4.8,5,a,1,2\n1,45.7,4.8,5,b,1,3",
        "Order,lat,lon,Service,Product,Qty,Unit weight\n1,45.7,4.8,5,a,2,2.5\n1,,,,b,1,3\n2,45.6,4.8,5,a,1,2",
        "Order,lat,lon,Service,Item,kg\n1,45.7,4.8,5,a,5\n,,,,b,3\n2,45.6,4.8,5,a,2",
        "Order,lat,lon,Service,Item,Order weight\n1,45.7,4.8,5,a,8\n1,45.7,4.8,5,b,8\n2,45.6,4.8,5,a,2",
        "Order no,lat,lon,Service,kg\n1,45.7,4.8,5,5\n1,45.7,4.8,5,3\n2,45.6,4.8,5,2",
    ],
)
def test_line_items_become_one_order_each(read, given, text):
    assert given(read("customers", text)) == [{"service_min": 5, "demand": 8}, {"service_min": 5, "demand": 2}]


def test_repeated_ids_that_may_be_something_else_are_not_added_up(read):
    assert "already the id" in str(read("customers", "id,lat,lon,Item,kg\n1,45.7,4.8,a,5\n1,45.9,4.8,b,3").problems[0])
    assert "already the id" in str(read("customers", "Order,lat,lon,kg\n1,45.7,4.8,5\n1,45.7,4.8,5").problems[0])
    assert list(read("customers", "id,lat,lon,Item,kg\n1,45.7,4.8,a,5\n1,45.7,4.8,b,5").lacks) == ["demand_of_lines"]


@pytest.mark.parametrize(
    "header",
    [
        "id,lat,lon,Time window,,Weight\n,,,From,To,",
        "id,Position,,Window,,Delivery\n,Lat,Lon,From,To,Weight",
        ",,,Time window,Time window,Weight\nid,lat,lon,Start,End,",
    ],
)
def test_two_header_rows_are_joined(read, given, header):
    assert given(read("customers", f"{header}\nA,45.7,4.8,08:00,12:00,5")) == [
        {"opens": 480, "closes": 720, "demand": 5}
    ]


def test_adding_never_changes_a_row_that_is_there(read):
    assert "already the id of one of" in str(
        read("customers", "id,lat,lon\nold,45,4", merge=True, only_new=True).problems[0]
    )
    assert ids(read("customers", "name,lat,lon\nold,45.7,4.8", merge=True, only_new=True)) == ["C1"]


@pytest.mark.parametrize(
    ("header", "kept", "gone"),
    [
        ("Status", "Activated", "Deactivated"),
        ("Status", "Open", "Opening soon"),
        ("Status", "Installed", "To be installed"),
        ("Status", "disponible", "indisponible"),
        ("Condition", "OK", "Faulty"),
        ("Availability", "Available", "Out of order"),
        ("Availability", "Public", "Not open to public"),
        ("Access", "Public (members)", "Public (staff only)"),
        ("Hours", "24/7", "closed"),
    ],
)
def test_a_word_that_contains_a_good_one_does_not_pass_for_it(read, header, kept, gone):
    text = f"id,lat,lon,kW,{header}\nA,45.7,4.8,50,{kept}\nB,45.7,4.9,50,{gone}\nC,45.8,4.9,50,{kept}"
    assert [row["id"] for row in read("stations", text).checked()["stations"]] == ["A", "C"]


def test_a_fleet_list_loses_its_diesel_vans_and_goods_are_no_status(read, stops):
    fleet = read("vehicle_types", "id,Fuel,Battery,Consumption\na,Electric,68,0.3\nb,Diesel,,")
    assert [row["id"] for row in fleet.checked()["vehicle_types"]] == ["a"]
    assert len(stops("Goods type", "Draft beer", "Pickles").rows) == 2


@pytest.mark.parametrize(
    ("header", "due", "other"),
    [
        ("Window", "09/03/2026 08:00-12:00", "10/03/2026 08:00-12:00"),
        ("Window", "Mon 8-12", "Tue 8-12"),
        ("Day", "Mon, Wed", "Tue-Fri"),
        ("Termin", "09.03.2026", "10.03.2026"),
    ],
)
def test_the_day_is_found_wherever_it_stands(stops, day, header, due, other):
    assert list(stops(header, due, other).lacks) == ["day"]
    day["date"] = "2026-03-09"
    assert [row["id"] for row in stops(header, due, other).checked()["customers"]] == ["c0"]


def test_a_report_with_a_block_for_each_day_subtotals_and_a_footnote(read):
    block = "Deliveries for {} March 2026\nid,lat,lon,kg\n{},45.7,4.8,5\nNorth Total,,,5\n\n"
    text = block.format(9, "A") + block.format(10, "B") + "Printed by the order system"
    assert list(read("customers", text).lacks) == ["day"]
    for chosen, key in (("2026-03-09", "A"), ("2026-03-10", "B")):
        assert [row["id"] for row in read("customers", text, chosen={"day": chosen}).checked()["customers"]] == [key]
