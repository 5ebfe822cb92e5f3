"""The lateness report, its exports, and simulating again."""

import csv
import io
import json

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from scenarios import jobs, storage
from scenarios.models import Run, Scenario
from solver.model import parse_scenario
from solver.simulation import parse_report
from solver.simulation.variation import TYPICAL

HOSTILE = "=<script>alert(1)</script>"
FORM = {"days": 60, "seed": 3, "travel_noise": 15, "divert_wait_min": "", "rescue_min": 120}


@pytest.fixture
def simulation(small_document, small_plan, team, planner, work):
    """The van charges on its way out, and the customer beyond the station allows it ten minutes of queueing."""
    small_document["customers"][1] |= {"name": HOSTILE, "opens": 0, "closes": 556, "late_cost_per_min": 1}
    first, second, charge = small_plan.routes[0].stops
    plan = small_plan.replace(
        routes=(small_plan.routes[0].replace(stops=(first, charge, second)), small_plan.routes[1])
    )
    plan_run = jobs.store_plan(storage.create(parse_scenario(small_document), team, planner), planner, plan)
    return work(jobs.start_simulation(plan_run, planner, {"days": 200}))


def test_the_report_opens_with_who_is_late_and_why(planner_client, simulation):
    page = planner_client.get(reverse("plan-lateness", args=[simulation.parent_id]), follow=True)
    text = page.content.decode()
    assert "<h2>1 of 4 customers is late on more than one day in ten</h2>" in text
    assert "because of charging at S1" in text
    assert text.count("leaves out variation") == 1 and text.index("leaves out variation") < text.index("Visits on time")
    assert page.context["customers"][0]["name"] == HOSTILE and HOSTILE not in text
    assert [(cause["name"], cause["share"]) for cause in page.context["causes"]] == [("charging at S1", 1)]


def test_exports_hold_the_reports_figures_and_keep_names_as_text(planner_client, simulation):
    def export(kind):
        return planner_client.get(reverse("report-export", args=[simulation.pk, kind]))

    report = parse_report(json.loads(export("report.json").content))
    rows = list(csv.DictReader(io.StringIO(export("customers.csv").content.decode("utf-8-sig"))))
    assert [row["Customer"] for row in rows] == ["C1", "C2", "C3", "C4"]
    assert float(rows[1]["Chance of being late"]) == pytest.approx(report.customers[1].late_probability)
    assert rows[1]["Name"] == "'" + HOSTILE

    book = CalamineWorkbook.from_filelike(io.BytesIO(export("report.xlsx").content))
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert all(len({len(row) for row in rows}) == 1 and all(rows[0]) for rows in sheets.values())
    assert sheets["Customers"][2][1] == HOSTILE
    stop = dict(zip(*sheets["Charging stops"], strict=True))
    assert stop["Planned arrival"] == "08:50"
    assert stop["Mean wait (min)"] == pytest.approx(report.charging_stops[0].mean_wait_min, abs=0.01)
    assert export("secrets.csv").status_code == 404


def test_simulating_again_queues_a_run_with_the_typed_settings(planner_client, plan_run, work):
    url = reverse("simulate", args=[plan_run.pk])
    page = planner_client.post(url, FORM, follow=True)
    run = page.context["run"]
    assert "Simulating 60 days" in page.content.decode()
    assert (run.settings["travel_noise"], run.settings["service_noise"], run.seed) == (0.15, 0, 3)

    work(run)
    poll = planner_client.get(reverse("report-detail", args=[run.pk]), headers={"HX-Request": "true"})
    assert poll["HX-Refresh"] == "true"
    assert "each drive ±15%" in planner_client.get(reverse("report-detail", args=[run.pk])).content.decode()
    assert planner_client.get(url).context["form"]["travel_noise"].value() == "15"


@pytest.mark.parametrize("field", [{"days": 0}, {"days": 10**9}, {"travel_noise": "nan"}, {"divert_wait_min": -1}])
def test_a_bad_setting_is_shown_at_its_field_and_starts_nothing(planner_client, plan_run, field):
    runs = Run.objects.count()
    page = planner_client.post(reverse("simulate", args=[plan_run.pk]), FORM | field)
    assert list(page.context["form"].errors) == list(field)
    assert Run.objects.count() == runs


def test_a_safer_plan_and_its_report_keep_the_conditions_of_the_report(planner_client, planner, simulation, work):
    conditions = {"travel_noise": 0.2, "travel_day_noise": 0.1, "divert_wait_min": 25.0, "rescue_min": 45.0}
    report = work(jobs.start_simulation(simulation.parent, planner, conditions | {"days": 20}))
    jobs.start_simulation(simulation.parent, planner, {"days": 21})  # A later report, under other conditions.
    planner_client.post(reverse("safer-plan", args=[report.pk]), {"on_time": 90, "seconds": 0.1})
    safer = work(Run.objects.get(kind=Run.Kind.OPTIMIZE))
    assert safer.plan["on_time"]["target"] == 0.9
    assert safer.plan["on_time"]["variation"] == {"travel": 0.2, "travel_day": 0.1, "service": 0, "consumption": 0}
    assert safer.latest_simulation().settings.items() >= conditions.items()
    assert safer.scenario.variation is None and not safer.is_outdated


def test_a_scenarios_variation_is_chosen_in_words_and_reaches_reports_and_the_optimize_form(
    planner_client, planner, stored, small_plan
):
    def proposed_target():
        return planner_client.get(stored.get_absolute_url()).context["form"]["on_time"].value()

    url = reverse("edit-variation", args=[stored.pk])
    assert proposed_target() is None
    planner_client.post(url, {"preset": "typical", "travel": 99})
    assert storage.load(Scenario.objects.get()).variation == TYPICAL
    assert proposed_target() == 95

    assert list(planner_client.post(url, {"preset": "own", "service": 201}).context["form"].errors) == ["service"]
    planner_client.post(url, {"preset": "own", "travel": 7, "consumption": 12.5})
    form = planner_client.get(url).context["form"]
    assert [form[name].value() for name in form.fields] == ["own", "7", "0", "0", "12.5"]
    settings = jobs.store_plan(Scenario.objects.get(), planner, small_plan).latest_simulation().settings
    assert (settings["travel_noise"], settings["service_noise"], settings["consumption_noise"]) == (0.07, 0, 0.125)

    planner_client.post(url, {"preset": "none"})
    assert Scenario.objects.get().variation is None


def test_a_failed_simulation_shows_its_reason(planner_client, plan_run):
    simulation = plan_run.latest_simulation()
    Run.objects.filter(pk=simulation.pk).update(state="failed", error="The queue never clears.")
    assert b"The queue never clears." in planner_client.get(reverse("report-detail", args=[simulation.pk])).content
    assert planner_client.get(reverse("report-export", args=[simulation.pk, "report.xlsx"])).status_code == 404


def test_a_report_outlives_its_plans_run(planner_client, simulation):
    simulation.parent.delete()
    assert planner_client.get(reverse("report-detail", args=[simulation.pk])).status_code == 200


def test_viewers_read_reports_but_cannot_simulate(client_for, viewer, outsider, simulation):
    report, again = reverse("report-detail", args=[simulation.pk]), reverse("simulate", args=[simulation.parent_id])
    assert again not in client_for(viewer).get(report).content.decode()
    assert client_for(viewer).post(again, FORM).status_code == 403
    assert client_for(outsider).get(report).status_code == 404
