import io
import json
import random
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from scenarios import storage
from scenarios.models import Draft, Scenario
from solver.formats.tables import Sheet, write_xlsx

STOPS = "Name,Latitude,Longitude,Boxes,Until\nBakery,52.10,5.10,2,5:30\nSchool,52.20,5.30,4,21:00\nInn,52.30,5.20,1,\n"


@pytest.fixture
def send(planner_client):
    """Uploads to a scenario, or to none for a new one, and returns the page that follows."""

    def post(content, scenario=None, name="monday.csv", **fields):
        url = reverse("scenario-import", args=[scenario.pk]) if scenario else reverse("scenario-upload")
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        return planner_client.post(url, {"file": file, **fields}, follow=True)

    return post


@pytest.fixture
def answer(planner_client):
    def post(action="save", **fields):
        url = reverse("import-review", args=[Draft.objects.latest("pk").pk])
        return planner_client.post(url, {"action": action, **fields}, follow=True)

    return post


def newest():
    return storage.load(Scenario.objects.latest("pk"))


def test_a_scenario_file_is_stored_and_downloads_unchanged(send, planner_client, small_document, small_scenario):
    page = send(json.dumps(small_document), name="any.txt")
    stored = Scenario.objects.get()
    assert page.redirect_chain[-1][0] == stored.get_absolute_url()
    download = planner_client.get(reverse("scenario-json", args=[stored.pk]))
    assert json.loads(download.content) == small_scenario.to_dict()
    assert download["Content-Disposition"] == 'attachment; filename="two-roads.json"'


def test_a_benchmark_file_takes_its_variant(send):
    send("T\nNUMBER CAPACITY\n2 10\n0 0 0 0 0 99 0\n1 3 4 1 0 50 5\n", name="tiny.txt", variant="distance")
    assert (newest().name, newest().rules.objective) == ("tiny (distance)", "cost")


@pytest.mark.parametrize(
    ("content", "message"), [('{"depots": NaN}', "NaN and infinity"), (b"", "empty"), (b"PK\3\4", "damaged")]
)
def test_a_bad_upload_is_explained_and_nothing_is_kept(send, content, message):
    assert message in send(content).text
    assert not Scenario.objects.exists()
    assert not Draft.objects.exists()


def test_a_list_of_stops_alone_makes_a_scenario(send, answer):
    assert "3 customers ready to import" in send(STOPS).text
    assert not Scenario.objects.exists()
    answer(**{"start-vehicle": "small-van", "start-capacity": "20"})
    scenario = newest()
    depot, van = scenario.depots[0], scenario.vehicle_types[0]
    assert (scenario.name, scenario.travel.metric, van.id, van.capacity) == ("monday", "great_circle", "small-van", 20)
    assert (depot.lat, depot.lon) == (52.2, 5.2)
    assert depot.opens < 330 < 1260 < depot.closes
    assert [(each.demand, each.service_min) for each in scenario.customers] == [(2, 5), (4, 5), (1, 5)]


def test_a_row_can_be_the_depot(send, answer):
    send(STOPS)
    assert "Give two coordinates" in answer(**{"start-depot": "Harbour"}).text
    answer(**{"start-depot": "inn", "start-hours": "4-23"})
    assert [(each.id, each.opens, each.closes) for each in newest().depots] == [("Inn", 240, 1380)]
    assert len(newest().customers) == 2


def test_stops_without_coordinates_can_go_by_a_matrix(send, answer):
    assert "Addresses are not looked up" in send("id,address\nA,1 High St\nB,2 Low St").text
    page = answer(**{"start-by_matrix": "on", "start-depot": "Yard"})
    assert page.redirect_chain[-1][0].endswith("?part=matrix")
    send(",Yard,A,B\nYard,0,1,2\nA,1,0,3\nB,2,3,0", Scenario.objects.get())
    answer(**{"unit-matrix": "mi"})
    assert newest().travel.km[0][1] == 1.609344


def test_faulty_rows_are_fixed_in_the_page_before_anything_is_saved(send, answer, stored, small_scenario):
    page = send("id,x,y,demand\nA,1,1,few\nB,2,2,few\nC,,3,1\nD,4,4,1\nE,5,5,1", stored)
    assert "4 of 5 rows need fixing" in page.text
    fix = {"shown-0-2-3": "few", "fix-0-2-3": "3", "alike-0-2-3": "on", "shown-0-3-3": "few", "fix-0-3-3": "few"}
    assert "1 of 4 rows needs fixing" in answer(**fix, **{"skip-0-4": "on"}).text
    assert storage.load(stored) == small_scenario
    answer(**{"shown-0-5-0": "D", "fix-0-5-0": "007"})
    assert [(each.id, each.demand) for each in newest().customers] == [("A", 3), ("B", 3), ("007", 1), ("E", 1)]


def test_leaving_out_faulty_rows_can_be_undone(send, answer, stored):
    send("id,x,y\nA,1,1\nB,?,2", stored)
    assert "1 customer ready" in answer("skip-faulty").text
    assert "1 of 2 rows needs fixing" in answer("undo").text


def test_the_planner_corrects_the_matching_and_the_units(send, answer, stored):
    send("id,x,y,weight,crates,duration\nA,1,1,500,2,120", stored)
    columns = dict(enumerate(["id", "x", "y", "demand", "", "service_min"]))
    form = {f"{kind}-{at}": field for at, field in columns.items() for kind in ("was", "column")}
    answer(**form | {"column-4": "demand", "unit-service_min": "s"})
    assert (newest().customers[0].demand, newest().customers[0].service_min) == (2, 2)


def test_an_update_keeps_what_was_edited_meanwhile_and_saves_once(send, answer, stored):
    send("id,demand\nC1,1", stored)
    answer("check", mode="merge")
    stored.customers.filter(key="C2").update(demand=5)
    answer()
    revision = Scenario.objects.get().revision
    answer()
    assert [(each.demand, each.service_min) for each in newest().customers] == [(1, 10), (5, 10), (3, 10), (3, 10)]
    assert Scenario.objects.get().revision == revision


def test_a_pasted_row_is_added_or_updates_and_replaces_only_when_asked(planner_client, answer, stored):
    def paste(text):
        return planner_client.post(reverse("scenario-import", args=[stored.pk]), {"pasted": text}, follow=True)

    assert "This adds 1 customer." in paste("id\tx\ty\nrush\t1\t1").text
    answer()
    assert "and updates 1" in paste("id\tdemand\nrush\t2").text
    assert "already the id of one of" in answer("check", mode="add").text
    answer(mode="merge")
    assert [(each.id, each.demand) for each in newest().customers[3:]] == [("C4", 3), ("rush", 2)]
    paste("id\tx\ty\nonly\t1\t1")
    answer(mode="replace")
    assert [each.id for each in newest().customers] == ["only"]


def test_the_page_asks_for_the_day_and_filters_by_a_column(send, answer):
    rows = ["A,52,5,2026-03-09,north", "B,52,5,2026-03-10,north", "C,52,5,2026-03-10,south"]
    page = send("\n".join(["id,lat,lon,Date,Round", *rows]))
    assert "One question about this file" in page.text and "Tuesday 2026-03-10 (2 rows)" in page.text
    assert "Nothing was saved yet" in answer().text
    assert 'value="south"' in answer("check", **{"choose-day": "2026-03-10", "new_filter": "Round"}).text
    answer(**{"filter-1": "Round", "value-1-1": "north", "value-1-2": "south", "keep-1-2": "on"})
    assert ([each.id for each in newest().customers], newest().date) == (["C"], "2026-03-10")


def test_the_page_asks_which_of_two_equal_sheets(send, answer):
    sheets = [Sheet(day, ["id", "lat", "lon"], [[f"{day} order", 52, 5]]) for day in ("Mon", "Tue")]
    assert "Several sheets could hold the list" in send(write_xlsx(sheets), name="week.xlsx").text
    answer("check", sheet="Tue")
    answer()
    assert [each.id for each in newest().customers] == ["Tue order"]


def test_a_register_in_json_is_not_taken_for_a_scenario(send, answer):
    place = {"AddressInfo": {"Latitude": 52.2, "Longitude": 5.2}}
    register = json.dumps([place | {"ID": 1, "Connections": [{"ConnectionTypeID": 33, "PowerKW": 75}]}])
    assert "Make a scenario first" in send(register).text
    send(STOPS)
    answer()
    send(register, Scenario.objects.get(), "poi.json")
    answer()
    assert [(each.type, each.queue) for each in newest().stations[0].chargers] == [("75kW CCS", "normal-1")]


@pytest.mark.parametrize(
    ("name", "text", "part"),
    [
        ("export.csv", "Station Name,x,y,EV DC Fast Count\nMall,1,1,4", "stations"),
        ("our_depots.csv", "Name,x,y,StartTime\nNorth,1,1,8:00", "depots"),
        ("export.csv", "Name,x,y,StartTime\nInn,1,1,8:00", "customers"),
        ("export.csv", "vehicle_id,vehicle_capacity,assigned_depot\n12,80,D", "vehicle_types"),
        ("export.csv", "from,to,km\nD,C1,4", "matrix"),
    ],
)
def test_what_a_file_holds_is_worked_out(send, stored, name, text, part):
    assert send(text, stored, name).context["options"].part == part


def test_a_fleet_list_gets_proposals_for_what_it_lacks(send, answer, stored):
    assert (
        "The file does not give: depot, how many, battery"
        in send("vehicle_id,vehicle_capacity\n12,80\n13,90", stored).text
    )
    answer(**{"answer-battery_kwh": "55"})
    assert [(van.id, van.count, van.battery_kwh, van.min_soc) for van in newest().vehicle_types] == [
        ("12", 1, 55, 0.1),
        ("13", 1, 55, 0.1),
    ]


def test_the_template_is_a_scenario_whose_faults_are_fixed_in_the_page(send, answer, planner_client):
    workbook = openpyxl.load_workbook(io.BytesIO(planner_client.get(reverse("template-workbook")).content))
    workbook["Depots"]["C2"] = "north"
    workbook.save(output := io.BytesIO())
    assert "Depots, row 2" in send(output.getvalue(), name="mine.xlsx").text
    answer(**{"shown-1-2-2": "north", "fix-1-2-2": "52"})
    assert (newest().depots[0].lat, newest().customers[0].id, len(newest().stations[0].chargers)) == (52, "001", 2)


def test_a_downloaded_workbook_imports_unchanged(send, answer, stored, planner_client, small_scenario):
    workbook = planner_client.get(reverse("scenario-workbook", args=[stored.pk])).content
    stored.customers.all().delete()
    send(workbook, stored, "w.xlsx")
    answer()
    assert newest() == small_scenario


def test_a_draft_is_its_uploaders_alone(send, client_for, viewer):
    url = send(STOPS).redirect_chain[-1][0]
    assert client_for(viewer).get(url).status_code == 404


def test_names_stay_text(send):
    assert "<script>x" not in send('<script>x</script>,name,lat,lon\n1,<script>x</script>,5,"<script>x"\n2,b,5,5').text


def test_queries_do_not_grow_with_rows(send, stored):
    def queries(rows):
        with CaptureQueriesContext(connection) as captured:
            send("id,x,y\n" + "".join(f"R{row},1,{row}\n" for row in range(rows)), stored)
        return len(captured)

    assert queries(2) == queries(200)


def test_no_answer_to_the_review_causes_an_error_page(send, answer, stored):
    generator = random.Random(0)
    values = [
        "",
        "0",
        "-1",
        "1e999",
        "x",
        "\0",
        "²",
        "9" * 30,
        "merge",
        "stations",
        "matrix",
        "scenario",
        "vehicle_types",
        "x",
    ]
    for scenario in (None, stored):
        page = send("id,x,y,opens,note\nA,1,1,8:00,a\nB,?,2,9,b\nC,3,3,,c", scenario)
        for _ in range(15):
            names = sorted(set(re.findall(r'<(?:input|select)[^>]* name="([^"]+)"', page.text)))
            names += ["sheet", "encoding", "decimal", "fix-0-2-5999", "fix-9-9-9", "column-77", "answer-nothing"]
            names += ["new_filter", "filter-1", "value-1-1", "drop_filter", "choose-day", "choose-axes"]
            page = answer("check", **{name: generator.choice(values) for name in generator.sample(names, 4)})
            assert page.status_code == 200
