"""Adding regions from the page, their jobs, the map's background, and regions in backups."""

import runpy
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from evrpweb import settings as project_settings
from evrpweb.launcher import backup_regions
from scenarios.models import RegionJob
from scenarios.roads import preparing
from scenarios.roads.sources import sources
from solver.roads.regions.region import Region
from tests import town
from tests.mock_server import mirror, serving

XML = town.xml().encode()


@pytest.fixture(autouse=True)
def no_graphs(monkeypatch):
    """Building them is tested elsewhere, and is what takes the time."""
    monkeypatch.setattr(Region, "prepare_roads", lambda *arguments: None)


def add(client, **what):
    estimate = client.post(reverse("region-estimate"), what)
    assert "Memory" in estimate.text and not preparing.active().exists()
    client.post(reverse("region-add"), estimate.context["what"])
    return RegionJob.objects.first()


@pytest.fixture
def admin_client(client_for, admin_user):
    return client_for(admin_user)


def extract(content=XML):
    return SimpleUploadedFile("wendland-latest.osm", content)


def test_an_area_from_the_list_is_fetched_only_when_asked_for_and_again_after_a_break(
    configure, planner_client, prepare
):
    with serving(mirror(XML, breaks_at=500)) as server:
        configure(EVRP_REGION_LIST_URL=f"{server.url}/index.json")
        assert planner_client.get(reverse("regions")).status_code == 200 and server.asked == []
        assert "Choose Wendland" in planner_client.post(reverse("region-search"), {"q": "atlan"}).text
        job = add(planner_client, source="wendland")
        prepare()
        assert "broke off" in planner_client.get(reverse("regions")).text and not sources().regions.all()
        planner_client.post(reverse("region-job"), {"job": job.pk, "action": "again"})
        prepare()
    page = planner_client.get(reverse("regions")).text
    assert "Ready to use" in page and "broke off" not in page and sources().regions.get("wendland").source == "wendland"


def test_a_bad_upload_is_refused_or_fails_and_the_earlier_region_stays(region, admin_client, prepare):
    assert (
        "not an OpenStreetMap extract"
        in admin_client.post(reverse("region-estimate"), {"file": extract(b"id;x")}, follow=True).text
    )
    job = add(admin_client, file=extract(XML[:3000]))
    prepare()
    assert "damaged or incomplete" in admin_client.get(reverse("regions")).text and sources().regions.all() == [region]
    admin_client.post(reverse("region-job"), {"job": job.pk, "action": "dismiss"})
    assert not list(sources().regions.incoming.glob("*.upload"))


def test_a_job_stops_while_it_works(configure, planner_client, prepare, monkeypatch):
    def stop_meanwhile(region, size, progress):
        planner_client.post(reverse("region-job"), {"job": job.pk, "action": "stop"})
        progress(0.5, "Finding the roads")

    monkeypatch.setattr(preparing, "_REPORT_SECONDS", 0)
    monkeypatch.setattr(Region, "prepare_roads", stop_meanwhile)
    job = add(planner_client, file=extract())
    prepare()
    assert RegionJob.objects.get().state == "stopped" and not sources().regions.all()


@pytest.mark.parametrize(("losses", "state"), [(0, "done"), (2, "failed")])
def test_a_job_whose_worker_was_lost_starts_again_but_not_for_ever(configure, planner_client, prepare, losses, state):
    add(planner_client, file=extract())
    RegionJob.objects.update(state="running", losses=losses)
    assert preparing.TASK.waiting() == []
    RegionJob.objects.update(beat_at=timezone.now() - timedelta(minutes=5))
    prepare()
    assert RegionJob.objects.get().state == state


def test_another_teams_planner_can_neither_replace_nor_remove_a_region(
    configure, planner_client, client_for, outsider, prepare
):
    for client in (planner_client, planner_client, client_for(outsider)):
        add(client, file=extract())
        prepare()
    assert client_for(outsider).post(reverse("region-remove"), {"name": "wendland"}).status_code == 403
    planner_client.post(reverse("region-remove"), {"name": "wendland"})
    assert [region.name for region in sources().regions.all()] == ["wendland-2"]


def test_public_tiles_are_let_in_only_once_an_administrator_has_switched_them_on(
    configure, stored, planner_client, admin_client
):
    def allowed():
        page = planner_client.get(stored.get_absolute_url())
        return {"tile.openstreetmap.org" in text for text in (page.text, page["Content-Security-Policy"])}

    assert planner_client.post(reverse("public-tiles"), {"on": "yes"}).status_code == 403 and allowed() == {False}
    assert "which areas they look at" in admin_client.get(reverse("regions")).text
    admin_client.post(reverse("public-tiles"), {"on": "yes"})
    assert allowed() == {True}


def test_a_tile_server_with_a_letter_inside_its_name_is_allowed_and_credited(
    configure, stored, planner_client, settings, monkeypatch
):
    settings.EVRP_TILE_URL = "https://tile-{s}.maps.example/{z}/{x}/{y}.png"
    monkeypatch.setenv("EVRP_TILE_URL", settings.EVRP_TILE_URL)
    policy = runpy.run_path(project_settings.__file__)["CONTENT_SECURITY_POLICY"]["DIRECTIVES"]
    assert policy["img-src"][2:] == [f"https://tile-{letter}.maps.example" for letter in "abc"]
    assert planner_client.get(stored.get_absolute_url()).context["tiles"]["attribution"] == "Map © maps.example"


@pytest.mark.parametrize("extracts", [False, True])
def test_a_backup_lists_the_regions_and_may_bring_them_back(db, region, tmp_path, prepare, extracts):
    with closing(sqlite3.connect(tmp_path / "backup")) as file, file:
        backup_regions.add_to(file, extracts=extracts)
    assert backup_regions.restore_from(tmp_path / "backup") == []
    sources().regions.remove("wendland")
    (told,) = backup_regions.restore_from(tmp_path / "backup")
    prepare()
    assert [each.digest for each in sources().regions.all()] == [region.digest] * extracts
    assert ("evrp region add FILE --name wendland" in told) != extracts
