"""The pages for studies and for the sites to build."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.models import Run, Study
from solver.model import parse_plan
from solver.studies.what_if import QUESTIONS


def ask(client, stored, vary, values, **more):
    url = f"{reverse('study-list', args=[stored.pk])}?vary={vary}"
    return client.post(url, {"values": values, "seconds": 0.1, "days": 5} | more)


@pytest.mark.parametrize("vary", sorted(set(QUESTIONS) - {"chargers"}))
def test_each_question_runs_with_the_options_that_its_form_suggests(planner_client, stored, work, vary):
    form = planner_client.get(reverse("study-list", args=[stored.pk]), {"vary": vary}).context["form"]
    page = planner_client.get(ask(planner_client, stored, vary, form["values"].initial).url)

    assert len(page.context["rows"]) == Run.objects.count() >= 2


def test_sizes_are_read_as_people_type_them(planner_client, stored, work):
    ask(planner_client, stored, "battery", "42,5 kWh; 150 %,200")

    assert Study.objects.get().settings["labels"] == ["20 kWh", "30 kWh", "40 kWh", "42.5 kWh"]


@pytest.mark.parametrize(
    ("vary", "values", "more", "reason"),
    [
        ("chargers", "dc50", {}, "one type of charger"),
        ("traffic", "500%", {}, "more traffic than the chargers can take"),
        ("battery", "<b>", {}, "&quot;&lt;b&gt;&quot; is not a percentage"),
        ("battery", "50 60 70", {"seconds": 80_000}, "hours of search"),
        ("battery", "50", {"seconds": "nan"}, "Enter a number"),
    ],
)
def test_a_refused_study_shows_its_reason_and_saves_nothing(planner_client, stored, vary, values, more, reason):
    assert reason in ask(planner_client, stored, vary, values, **more).text
    assert not Study.objects.exists() and not Run.objects.exists()


def test_queries_do_not_grow_with_the_options(planner_client, stored, work):
    counts = []
    for values in ("50", "50 60 70 80 90"):
        url = ask(planner_client, stored, "battery", values).url
        with CaptureQueriesContext(connection) as queries:
            planner_client.get(url)
        counts.append(len(queries))
        Study.objects.all().delete()

    assert counts[0] == counts[1]


def test_deleting_a_study_deletes_its_runs(planner_client, stored, work):
    ask(planner_client, stored, "battery", "50")
    planner_client.post(reverse("study-delete", args=[Study.objects.get().pk]))

    assert not Run.objects.exists()


@pytest.fixture
def sites_page(small_document, team, planner, planner_client, work):
    """Two vans reach one candidate site together, and each holds a plug for 6 minutes."""

    def page(plugs):
        small_document["customers"] = [{"id": name, "x": 50, "y": 0, "demand": 6} for name in "AB"]
        small_document["stations"][0]["chargers"] = [{"type": "dc50", "plugs": plugs, "build_cost": 12.5}]
        charge = {"station": "S1", "charger": "dc50", "kwh": 5.0}
        routes = [{"vehicle_type": "van", "depart": 480, "stops": [{"customer": name}, charge]} for name in "AB"]
        run = jobs.store_plan(storage.create(small_document, team, planner), planner, parse_plan({"routes": routes}))
        url = reverse("siting-detail", args=[run.pk])
        assert "Being worked out" in planner_client.get(url).text
        work()
        return planner_client.get(url).text

    return page


def test_the_sites_page_says_what_to_build_and_that_one_plug_is_too_few(sites_page):
    text = sites_page(1)

    assert "Build dc50 at S1, for 12.50 a day" in text
    assert "2 customers unserved without it" in text
    assert "1 plug: too few" in text and "waits 6 min behind your own" in text


@pytest.mark.parametrize(("plugs", "verdict"), [(2, "2 plugs: enough"), (None, "Needs 2 plugs")])
def test_the_sites_page_says_how_many_plugs_suffice(sites_page, plugs, verdict):
    assert verdict in sites_page(plugs)
