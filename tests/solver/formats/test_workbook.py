import io
from datetime import date

import openpyxl
import pytest

from solver.formats import scenario_from_bytes
from solver.formats.workbook import write_workbook
from solver.model import InputError, parse_scenario


def edited(document, change):
    workbook, output = openpyxl.load_workbook(io.BytesIO(write_workbook(document))), io.BytesIO()
    change(workbook)
    workbook.save(output)
    return output.getvalue()


def test_every_field_goes_out_and_comes_back_unchanged(small_document):
    document = small_document
    document["rules"] = {
        "objective": "vehicles_then_cost",
        "charging": "fixed",
        "fixed_share": 0.35,
        "max_stations_in_a_row": 2,
        "flexible_start": False,
        "wait_model": "none",
        "day_minutes": 2000,
    }
    document["customers"][0] |= {"id": "007", "name": "=1+1", "opens": 1300.25, "closes": 1600, "skip_cost": 1 / 3}
    document["customers"][1] |= {"lat": 52.1, "lon": -4.2}
    document["vehicle_types"][0] |= {"count": 0, "min_soc": 0.07, "start_soc": 1, "curve": [[0, 1 / 3], [0.57, 9]]}
    document["vehicle_types"][0] |= {"shift_start": 0, "shift_end": 1440, "max_route_min": 90.5}
    document["charger_types"].append({"id": "swap", "swap": True, "setup_min": 4, "session_fee": 2})
    document["queue_profiles"][0]["arrivals_per_hour"].append([1500, 0.1 + 0.2])
    swap = {"type": "swap", "plugs": None, "price_per_kwh": 0, "availability": 0.97, "build_cost": 12}
    document["stations"][0]["chargers"].append(swap)
    ids = ["D", "007", "C2", "C3", "C4", "S1"]
    km = [[(row * 7 + column) / 3 * (row != column) for column in range(6)] for row in range(6)]
    document["travel"] = {"metric": "matrix", "speed_kmh": 33, "detour_factor": 1.1, "ids": ids, "km": km}
    document["travel"]["minutes"] = [[2 * cell for cell in row] for row in km]
    scenario = parse_scenario(document)
    assert scenario_from_bytes(write_workbook(scenario.to_dict()), "w.xlsx") == scenario


def test_the_working_day_goes_out_and_comes_back_unchanged(every_field):
    assert scenario_from_bytes(write_workbook(every_field), "w.xlsx").to_dict() == every_field


def test_settings_typed_in_a_spreadsheet_are_read_or_refused_at_their_row(small_document):
    def typing(**cells):
        def change(workbook):
            for label, value, _ in workbook["Settings"].rows:
                value.value = cells.get(label.value.replace(" ", "_"), value.value)
                value.number_format = "yyyy-mm-dd" if label.value == "Date" else "General"

        return scenario_from_bytes(edited(small_document, change), "w.xlsx")

    scenario = typing(
        Date=date(2027, 3, 31), Currency="eur", Rush_hours="0:00 = 1; 7:30 = 1,4", Variation_of_visits=0.2
    )
    assert (scenario.date, scenario.currency, scenario.travel.traffic) == ("2027-03-31", "EUR", ((0, 1), (450, 1.4)))
    assert scenario.variation.service == 0.2
    with pytest.raises(InputError) as caught:
        typing(Date="tomorrow", Rush_hours="00:00 = 0", Variation_of_visits=25)
    assert sorted(problem.row for problem in caught.value.problems) == [13, 15, 20]


def test_a_planner_sees_clock_times_and_no_json(small_document):
    workbook = openpyxl.load_workbook(io.BytesIO(write_workbook(small_document)))
    depot = dict(zip(*workbook["Depots"].values, strict=True))
    assert (depot["Opens"], depot["Closes"]) == ("08:00", "18:00")
    assert workbook["Charger types"]["C2"].value == "0% = 50; 80% = 25"


def test_faults_on_all_sheets_are_reported_together(small_document):
    def spoil(workbook):
        workbook["Customers"]["C3"] = "east"
        workbook["Vehicles"]["C2"] = "Harbour"
        workbook["Settings"]["B4"] = -5

    with pytest.raises(InputError) as caught:
        scenario_from_bytes(edited(small_document, spoil), "w.xlsx")
    assert [(problem.source, problem.row) for problem in caught.value.problems] == [
        ("w.xlsx, sheet Settings", 4),
        ("w.xlsx, sheet Customers", 3),
        ("w.xlsx, sheet Vehicles", 2),
    ]


def test_what_is_not_used_is_told(small_document):
    def add(workbook):
        workbook["Customers"]["Z1"], workbook["Customers"]["Z2"] = "Phone", "123"
        workbook.create_sheet("Notes").append(["Call first"])

    notes = []
    assert scenario_from_bytes(edited(small_document, add), "w.xlsx", notify=notes.append) == parse_scenario(
        small_document
    )
    assert notes == ['Customers: These columns are not used: "Phone".', 'The sheet "Notes" is not used.']
