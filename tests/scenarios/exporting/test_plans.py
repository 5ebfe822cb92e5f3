import csv
import io
import json

import openpyxl
import pytest

from scenarios.exporting.plans import FORMATS
from scenarios.planning.route_table import read_routes
from scenarios.presenting.plan import PlanView
from solver.formats.plan import plan_from_bytes
from solver.model import InputError, parse_scenario

FORMULA = "=SUM(A1:A9)"


@pytest.fixture
def view(small_document, small_plan):
    small_document["customers"][0]["name"] = FORMULA
    return PlanView(parse_scenario(small_document), small_plan)


def test_the_workbook_has_clock_times_and_a_formula_stays_text(view):
    book = openpyxl.load_workbook(io.BytesIO(FORMATS["xlsx"].write(view)))
    headers, _, first, *_ = book["Stops"].rows
    cells = {header.value: cell for header, cell in zip(headers, first, strict=True)}
    assert (cells["Name"].value, cells["Name"].data_type) == (FORMULA, "s")
    assert (cells["Arrive"].value, cells["Leave"].value, cells["Battery on arrival"].value) == ("08:20", "08:30", 0.75)
    assert dict(book["Costs"].values)["Vehicles"] == 200


def test_the_csv_has_a_row_per_stop_and_a_formula_stays_text(view):
    rows = list(csv.DictReader(io.StringIO(FORMATS["csv"].write(view).decode("utf-8-sig"))))
    assert [row["Id"] for row in rows] == ["D", "C1", "C2", "S1", "D", "D", "C3", "C4", "D"]
    assert rows[1]["Name"] == f"'{FORMULA}"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_exported_table_uploads_as_the_same_plan(view, kind):
    assert read_routes(FORMATS[kind].write(view), f"plan.{kind}", view.scenario).plan.routes == view.plan.routes


def test_the_plan_file_reads_back(view):
    assert plan_from_bytes(FORMATS["json"].write(view), "plan.json", view.scenario).routes == view.plan.routes


def test_geojson_has_longitude_first_and_needs_a_real_map(small_document, small_plan, view):
    with pytest.raises(InputError, match="latitude and longitude"):
        FORMATS["geojson"].write(view)
    for place in (*small_document["depots"], *small_document["customers"], *small_document["stations"]):
        place |= {"lon": place.pop("x") / 100, "lat": 50 + place.pop("y") / 100}
    scenario = parse_scenario(small_document | {"travel": {"metric": "great_circle"}})
    features = json.loads(FORMATS["geojson"].write(PlanView(scenario, small_plan)))["features"]
    assert features[0]["geometry"] == {"type": "LineString", "coordinates": [[x, 50] for x in (0, 0.2, 0.5, 0.4, 0)]}
    assert [one["properties"]["id"] for one in features if one["geometry"]["type"] == "Point"] == [
        "C1",
        "C2",
        "S1",
        "C3",
        "C4",
        "D",
    ]
