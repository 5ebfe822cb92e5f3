"""From an uploaded log to the queues of a scenario's chargers."""

import json
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scenarios import storage
from scenarios.models import Draft
from tests.solver.queues.test_calibration import rapid, simulated

S1 = '["S1", "dc50"]'


def log(*stations, minutes=20):
    """From Monday to Sunday, two overlapping sessions every hour."""
    times = [f"2024-01-{day:02} {hour:02}:{minute}" for day in range(1, 8) for hour in range(24) for minute in (25, 35)]
    return "\n".join(["Station,Start,Duration", *(f"{name},{time},{minutes}" for name in stations for time in times)])


@pytest.fixture
def upload(planner_client, stored):
    def send(text):
        file = SimpleUploadedFile("log.csv", text.encode())
        return planner_client.post(reverse("calibrate", args=[stored.pk]), {"file": file}, follow=True)

    return send


@pytest.fixture
def post(planner_client):
    return lambda name, **data: planner_client.post(reverse(name, args=[Draft.objects.last().pk]), data, follow=True)


def queue_of(stored, station=0):
    scenario = storage.load(stored)
    (charger,) = scenario.stations[station].chargers
    profile = next(row for row in scenario.queue_profiles if row.id == charger.queue)
    return charger.plugs, profile.mean_service_min, profile.arrivals_per_hour


def test_a_fit_changes_the_scenario_only_when_it_is_applied(upload, post, stored):
    before = storage.load(stored)
    page = upload(log("S1"))
    assert "gave up" in page.text and "far from exponential" in page.text
    assert page.context["applying"]["chargers"].initial == [S1]
    assert storage.load(stored) == before

    post("calibration-apply", chargers=[S1], days="weekday", copy_plugs="on")
    assert queue_of(stored) == (2, 20, ((0, 2),))


def test_traffic_that_a_charger_cannot_take_is_refused_and_nothing_is_saved(upload, post, stored):
    before = storage.load(stored)
    upload(log("S1", minutes=40))

    assert "cannot take this traffic" in post("calibration-apply", chargers=[S1], days="weekday").text
    assert storage.load(stored) == before


def test_stations_named_in_the_log_each_get_their_own_traffic(upload, post, stored, small_document):
    small_document["stations"].append({"id": "S2", "name": "Mill Lane", "x": 9, "y": 9, "chargers": [{"type": "dc50"}]})
    storage.replace(stored, small_document)
    upload(log("S1") + log("MILL LANE", minutes=15).removeprefix("Station,Start,Duration"))
    post("calibration-apply", matching="", **{"all-days": "weekend"})
    assert [queue_of(stored, station)[:2] for station in (0, 1)] == [(1, 20), (1, 15)]

    # A newer log of the same name must not change a charger that was not ticked.
    upload(log("Mill Lane", minutes=25))
    post("calibration-apply", chargers=[S1], days="weekend")
    assert [queue_of(stored, station)[1] for station in (0, 1)] == [25, 15]


def test_the_page_asks_for_what_the_file_leaves_open(upload, post):
    assert "when sessions start" in upload("Ort;Beginn;Dauer\n<b>A</b>;03/04/2024 10:00;30").text
    unused = dict.fromkeys(("charger", "start_time", "end", "end_time"), "none")
    columns = {"station": "Ort", "start": "Beginn", "duration": "Dauer", **unused}
    assert "Does the day or the month come first" in post("calibration-read", **columns).text
    assert list(post("calibration-read", **columns).context["reading"].errors) == ["date_order"]

    text = post("calibration-read", date_order="day", **columns).text
    assert "3 Apr 2024" in text and "<b>A" not in text


def test_a_file_that_is_no_table_is_refused_and_not_kept(upload):
    assert upload("\n\n").context["form"].errors["file"]
    assert not Draft.objects.exists()


def test_the_page_shows_the_check_and_the_scenario_gets_the_finite_queue(upload, post, stored):
    sessions = simulated(range(28), plugs=1, minutes=rapid, max_waiting=1)
    page = upload("\n".join(["Station,Start,Duration", *(f"S1,{one.start},{one.minutes:.2f}" for one in sessions)]))
    assert f"last weeks were {page.context['fit'].check.finding}" in page.text and "on seeing 1 waiting" in page.text

    post("calibration-apply", chargers=[S1], days="weekday", copy_plugs="on")
    scenario = storage.load(stored)
    profile, twin = scenario.queue_profiles[-2:]
    assert (scenario.stations[0].chargers[0].queue, profile.id, twin.id) == ("s1-weekday", "s1-weekday", "s1-weekend")
    assert (profile.max_waiting, len(profile.session_minutes)) == (1, 200)


def test_a_fit_that_the_first_release_stored_is_shown_and_applied(upload, post, stored, planner_client):
    upload(log("S1"))
    draft = Draft.objects.get()
    draft.result["calibration"] = json.loads(
        (Path(__file__).parents[2] / "stored/format-1/calibration.json").read_text()
    )
    draft.save()
    assert "not checked" in planner_client.get(reverse("calibration-detail", args=[draft.pk])).text

    post("calibration-apply", chargers=[S1], days="weekday", copy_plugs="on")
    assert queue_of(stored) == (2, 20, ((0, 2),))
