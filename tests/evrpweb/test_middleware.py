"""Logins, limits, headers and health."""

import logging
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest
from django.db.models.functions import Now
from django.urls import reverse

from scenarios.jobs import queues
from scenarios.models import Scenario, Worker
from tests.conftest import PASSWORD


def log_in(client, username, password, **headers):
    return client.post(reverse("login"), {"username": username, "password": password}, **headers)


def test_five_wrong_passwords_lock_that_user_out_at_that_address_only(client, planner, viewer):
    statuses = [log_in(client, name, "wrong").status_code for name in ["planner", "Planner"] * 2 + ["planner"]]
    locked = log_in(client, "planner", PASSWORD)

    assert statuses == [200, 200, 200, 200, 429]
    assert locked.status_code == 429 and b"Wait 15 minutes" in locked.content
    assert log_in(client, "viewer", PASSWORD).status_code == 302
    assert log_in(client, "planner", PASSWORD, REMOTE_ADDR="127.0.0.2").status_code == 302


def test_an_expired_login_sends_the_whole_page_to_the_login_not_a_fragment(client, db):
    response = client.get("/", headers={"HX-Request": "true", "HX-Current-URL": "http://testserver/runs/3/"})
    assert response["HX-Redirect"] == "/login/?next=%2Fruns%2F3%2F"


def test_pages_allow_only_their_own_scripts(client, db):
    policy = client.get(reverse("login"))["Content-Security-Policy"]
    assert "script-src 'self'" in policy and "unsafe" not in policy and "http" not in policy


@pytest.mark.parametrize(("path", "kind"), [("/scenarios/upload/", "text/html"), ("/api/v1/x", "application/json")])
def test_an_upload_over_the_limit_is_refused_unread(planner_client, settings, path, kind):
    settings.EVRP_MAX_UPLOAD_BYTES = 2**20
    response = planner_client.post(path, b"x" * (2**20 + 1), content_type="application/octet-stream")

    assert response.status_code == 413 and response["Content-Type"].startswith(kind)
    assert b"the limit is 1 MB" in response.content
    assert not Scenario.objects.exists()


def test_a_null_character_in_an_address_never_reaches_the_database(planner_client):
    assert planner_client.get("/?q=a%00b").status_code == 400


def test_an_unknown_host_name_is_refused_with_the_remedy(client):
    response = client.get("/login/", HTTP_HOST="other.invalid")
    assert response.status_code == 400 and b"EVRP_PUBLIC_URL" in response.content


def test_health_answers_anyone_at_any_host_name(client, db, monkeypatch):
    monkeypatch.setattr(queues, "reachable", lambda: True)
    Worker.objects.create(name="short", short_only=True, heartbeat_at=Now())
    assert client.get("/health", HTTP_HOST="probe.invalid").json()["status"] == "degraded"

    Worker.objects.create(name="any", heartbeat_at=Now())
    assert client.get("/health").json() | {"status": "ok", "workers": 2} == client.get("/health").json()


def test_the_log_names_the_user_but_not_the_query(planner_client, caplog):
    with caplog.at_level(logging.INFO, "evrp.web"):
        planner_client.get("/scenarios/999/?secret=1")

    (line,) = [record.getMessage() for record in caplog.records if record.name == "evrp.web"]
    assert line.startswith("GET /scenarios/999/ 404") and line.endswith("user planner")


@pytest.mark.parametrize("fault", ["disk", "other"])
def test_a_fault_is_json_to_programs_and_a_full_disk_is_named(planner, planner_client, monkeypatch, fault):
    def fail(*_, **__):
        with closing(sqlite3.connect(":memory:")) as small:
            small.execute("PRAGMA max_page_count=2")
            small.execute("CREATE TABLE t AS SELECT zeroblob(99999)" if fault == "disk" else "nonsense")

    monkeypatch.setattr("django.db.models.QuerySet.count", fail)
    monkeypatch.setattr("scenarios.api.tokens.Token.authenticate", fail)
    planner_client.raise_request_exception = False
    api = planner_client.get("/api/v1/scenarios", headers={"Authorization": "Bearer evrp_x"})
    page = planner_client.get("/")

    assert api.status_code == page.status_code == (507 if fault == "disk" else 500)
    assert ("disk is full" in api.json()["detail"]) == ("disk is full" in page.text) == (fault == "disk")


def test_health_names_a_full_disk(client, db, monkeypatch):
    monkeypatch.setattr(queues, "reachable", lambda: True)
    Worker.objects.create(name="any", heartbeat_at=Now())
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    state = client.get("/health").json()

    assert (state["status"], state["disk"]) == ("degraded", False) and "disk" in state["detail"]
