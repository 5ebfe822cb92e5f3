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


def test_trying_other_options_starts_from_the_last_ones(planner_client, stored, work):
    ask(planner_client, stored, "battery", "30 kWh 50%")
    url, like = reverse("study-list", args=[stored.pk]), Study.objects.get().pk

    def shown(vary):
        form = planner_client.get(url, {"vary": vary, "like": like}).context["form"]
        return form["values"].value(), form["days"].value()

    assert shown("battery") == ("30kWh, 50%", 5)
    assert shown("consumption") == ("110%, 120%, 130%, 140%", 500)


@pytest.mark.parametrize(
    ("vary", "values", "more", "reason"),
    [
        ("chargers", "dc50", {}, "one type of charger"),
        ("traffic", "500%", {}, "more traffic than station S1 can take"),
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


def test_a_type_that_the_scenario_lacks_is_added_with_its_candidates_or_not_at_all(planner_client, stored):
    """73,000 over ten years is 20 a day."""
    url = reverse("edit-candidates", args=[stored.pk])
    assert [form.kind["id"] for form in planner_client.get(url).context["forms"]] == ["dc50", "ac22", "dc150", "swap"]
    terms = {"offered": "on", "plugs": 1, "price": 73_000, "years": 10, "tariff": "0,2"}
    posted = {"where": "depots"} | {f"new-swap-{name}": value for name, value in terms.items()}

    assert "Nothing was saved" in planner_client.post(url, posted | {"new-swap-tariff": "-1"}).text
    assert stored.charger_types.count() == 1
    planner_client.post(url, posted)
    scenario = storage.load(stored)
    (charger,) = scenario.stations[-1].chargers
    assert (charger.type, charger.build_cost, charger.price_per_kwh) == ("swap", 20, 0.2)
    assert [kind.swap for kind in scenario.charger_types] == [False, True]


def test_several_numbers_of_plugs_become_sizes_to_choose_from(planner_client, stored):
    url = reverse("edit-candidates", args=[stored.pk])
    terms = {"offered": "on", "plugs": "4, 2", "price": 73_000, "years": 10}
    posted = {"where": "depots"} | {f"type{stored.charger_types.get().pk}-{key}": value for key, value in terms.items()}

    assert "Book our vans onto plugs" in planner_client.post(url, posted).text
    type(stored).objects.update(share_plugs=True)
    assert [planner_client.post(url, posted).status_code for _ in range(2)] == [302, 302]
    sizes = [(one.type, one.plugs, one.build_cost) for one in storage.load(stored).stations[-1].chargers]
    assert sizes == [("dc50", 2, 20), ("dc50-4-plugs", 4, 40)]
    assert len(planner_client.get(url).context["forms"]) == 4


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

    assert "Build 1 site, S1 (dc50), for 12.50 a day" in text
    assert "2 customers unserved without it" in text
    assert "1 plug: too few" in text and "waits 6 min behind your own" in text


@pytest.mark.parametrize(("plugs", "verdict"), [(2, "2 plugs: enough"), (None, "Needs 2 plugs")])
def test_the_sites_page_says_how_many_plugs_suffice(sites_page, plugs, verdict):
    assert verdict in sites_page(plugs)


def test_a_site_that_a_better_plan_does_without_is_not_simply_recommended(
    small_document, small_plan, team, planner, planner_client, work
):
    """The plan pays 500 for a site, beside a station that exists."""
    site = small_document["stations"][0]
    small_document["stations"] = [site | {"chargers": [{"type": "dc50", "build_cost": 500}]}, site | {"id": "S2"}]
    run = jobs.store_plan(storage.create(small_document, team, planner), planner, small_plan)
    work()
    page = planner_client.get(reverse("siting-detail", args=[run.pk]))

    assert "May not pay" in page.text and "optimize for longer before you decide" in page.text
    assert page.context["answer"]["tone"] == "warn"


def test_a_choice_of_chargers_is_listed_once(small_document, team, planner, planner_client):
    small_document["charger_types"].append({"id": "ac11", "curve": [[0, 11]]})
    small_document["stations"][0]["chargers"].append({"type": "ac11"})
    url = reverse("study-list", args=[storage.create(small_document, team, planner).pk])
    field = planner_client.get(url, {"vary": "chargers"}).context["form"].fields["values"]

    assert (field.choices, set(field.initial)) == ([("ac11", "ac11 only"), ("dc50", "dc50 only")], {"ac11", "dc50"})
