"""Every route of the URLconf, as each kind of visitor.

Routes are discovered, so a new one is walked without a change here, or fails until `World.objects` says what its
`pk` is. The planner's own walk proves that each address is real: a 404 for an outsider then means a refusal.
"""

import re
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from scenarios import jobs, storage
from scenarios.analysis import reliability, studies
from scenarios.api.tokens import issue
from scenarios.dispatch import events, links, publishing
from scenarios.exporting.plans import FORMATS
from scenarios.models import ApiToken, Draft
from solver.studies.what_if import StudySettings

SECRET = "Confidential"
UNSAFE = ("POST", "PUT", "PATCH", "DELETE")
PUBLIC = {"login", "admin:login", "driver-page"}
# No login opens this one, only a driver's link.
DRIVERS = "driver-route"
# These act on the visitor's own session, account or tokens, and on nothing of a team's.
OWN_AFFAIRS = {"logout", "admin:logout", "password-change", "tokens"}
# Uploads in progress and tokens are one user's: even to a teammate they do not exist.
PERSONAL = ("logs/", "imports/", "account/")
ARGUMENT = re.compile(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>")


class Address(NamedTuple):
    name: str
    path: str
    has_object: bool


def routes(patterns=None, prefix="", namespace=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(entry.pattern).removeprefix("^").removesuffix("$")
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, route, f"{entry.namespace}:" if entry.namespace else namespace)
        else:
            yield route, f"{namespace}{entry.name}"


def session_log():
    starts = (datetime(2024, 5, 6, 8) + timedelta(hours=5 * step) for step in range(60))
    return "start,end\n" + "\n".join(f"{start},{start + timedelta(minutes=30)}" for start in starts)


class World:
    """One of everything in the planner's team."""

    def __init__(self, client, planner, stored, plan, work):
        self.stored = stored
        self.run = jobs.store_plan(stored, planner, plan, label=f"{SECRET} plan")
        self.simulation = work(jobs.start_simulation(self.run, planner, {"days": 5}))
        study = studies.start(stored, planner, StudySettings(vary="policy", iterations=1))
        comparison = reliability.start(stored, planner, [0.9], 1)
        issue(planner, f"{SECRET} token")
        self.day = publishing.publish(self.run, timezone.localdate(), planner)
        self.event = events.record(self.day, events.Happening(kind="delay", van=1, minutes=5), planner)

        def upload(name, text):
            client.post(reverse(name, args=[stored.pk]), {"file": SimpleUploadedFile(f"{SECRET}.csv", text.encode())})
            return Draft.objects.latest("pk")

        self.objects = {
            "scenarios": stored,
            "runs": self.run,
            "plans": self.run,
            "reports": self.simulation,
            "studies": study,
            "reliability": comparison,
            "logs": upload("calibrate", session_log()),
            "imports": upload("scenario-import", "id,x,y\nN1,1,2\n"),
            "teams": stored.team,
            "members": planner.memberships.get(),
            "tokens": planner.api_tokens.get(),
        }

    def choices(self, route, argument):
        if route.startswith("admin/"):
            return [self.admin_value(route, argument)]
        if argument == "pk":
            kind = route.partition("/<int:pk>")[0].rpartition("/")[2]
            assert kind in self.objects, f"Add to World.objects what the pk of {route} is."
            return [self.objects[kind].pk]
        if argument == "kind":
            return list(FORMATS) if route.startswith("plans/") else ["report.xlsx", "report.json", "customers.csv"]
        known = {"table": "customers", "row": self.stored.customers.first().pk, "number": 1, "event": self.event.pk}
        assert argument in known, f"Add to World.choices a value for <{argument}> in {route}."
        return [known[argument]]

    def admin_value(self, route, argument):
        if argument == "content_type_id":
            return ContentType.objects.get_for_model(self.stored).pk
        if argument not in ("object_id", "id"):
            return "scenarios"
        if route.startswith("admin/r/"):
            return self.stored.pk
        row = apps.get_model(*route.split("/")[1:3]).objects.first()
        return row.pk if row else 1

    def addresses(self):
        found = {}
        # Some pages take their objects from the query, so those without any in the path are also given ours there.
        query = f"?runs={self.run.pk}&runs={self.run.pk}&scenario_id={self.stored.pk}&team_id={self.stored.team_id}"
        for route, name in routes():
            arguments = [first or second for first, second in ARGUMENT.findall(route)]
            for values in product(*(self.choices(route, argument) for argument in arguments)):
                path = "/" + ARGUMENT.sub("{}", route).format(*values)
                found.setdefault(path, Address(name, path, bool(arguments)))
            if not arguments and not route.startswith("admin/"):
                found.setdefault(path + query, Address(name, path + query, False))
        return list(found.values())


@pytest.fixture
def world(planner_client, planner, team, small_document, small_plan, work):
    team.name = f"{SECRET} team"
    team.save()
    small_document["name"] = f"{SECRET} scenario"
    small_document["customers"][0]["name"] = f"{SECRET} customer"
    return World(planner_client, planner, storage.create(small_document, team, planner), small_plan, work)


@pytest.fixture
def visitor_for(client_for):
    """A client with both a login and a token, so that it can walk pages and API alike."""

    def visitor(user):
        client = client_for(user)
        client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {issue(user, 'walk')}"
        ApiToken.objects.update(last_used_at=timezone.now())
        return client

    return visitor


def walk(client, world, methods, under="/"):
    """Each answer. None may be a crash, or write to the database: the callers expect only reads and refusals."""
    for address, method in product(world.addresses(), methods):
        if not address.path.startswith(under) or address.name == DRIVERS:
            continue
        if method != "GET" and address.name in PUBLIC | OWN_AFFAIRS:
            continue
        if method not in ("GET", "POST") and not address.path.startswith("/api/"):
            continue
        with CaptureQueriesContext(connection) as queries:
            response = client.generic(method, address.path)
        writes = [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
        assert response.status_code < 500 and not writes, (method, address.path, response.status_code, writes)
        yield address, method, response


def is_refused_by_admin(address, response):
    leads_to_login = response.status_code == 302 and "login" in response.url
    return leads_to_login or response.status_code in (403, 405) or address.name in PUBLIC | OWN_AFFAIRS


def is_absent_from_admin(address, response):
    """The admin answers for a missing row with its front page, and sends an old form of address on to the new one."""
    moved = response.get("Location") in ("/admin/", f"{address.path}/", f"{address.path}change/")
    return moved or response.status_code == 404 or not address.has_object or address.name == "admin:app_list"


def test_the_walk_covers_pages_downloads_the_api_and_the_admin(world):
    names = {address.name for address in world.addresses()}

    assert {"scenario-detail", "plan-export", "report-export", "scenario-workbook", "api-v1:get_plan"} <= names
    assert {f"admin:{model._meta.app_label}_{model._meta.model_name}_change" for model in admin.site._registry} <= names


def test_the_addresses_of_earlier_releases_are_among_those_walked():
    files = list(Path(__file__).parent.parent.glob("stored/*/addresses.txt"))
    earlier = {line for file in files for line in file.read_text().split()}

    assert earlier and earlier - {f"/{route}" for route, _ in routes()} == set()


def test_a_planner_finds_every_address_and_reading_changes_nothing(world, visitor_for, planner):
    missing = [
        address.path
        for address, _, response in walk(visitor_for(planner), world, ["GET"])
        if response.status_code in (401, 403, 404) and not address.path.startswith("/admin/")
        if address.name != "api-v1:unknown"
    ]
    assert missing == []


def test_a_planner_opens_their_rows_in_the_admin_but_no_user_team_or_token(world, visitor_for, planner):
    answers = {
        address.name: response.status_code
        for address, _, response in walk(visitor_for(planner), world, ["GET"], under="/admin/")
    }

    closed = re.compile(r"admin:(auth_user|scenarios_team|scenarios_apitoken)_")
    assert {status for name, status in answers.items() if closed.match(name)} == {403}
    for model in ("scenario", "customer", "station", "run", "study"):
        assert {answers[f"admin:scenarios_{model}_{page}"] for page in ("changelist", "change", "history")} == {200}


def reached_without_a_login(client, world):
    let_in = []
    for address, method, response in walk(client, world, ["GET", *UNSAFE]):
        if address.path.startswith("/api/v1/"):
            refused = response.status_code in (401, 405)
        else:
            refused = response.status_code == 302 and re.match(r"(/admin)?/login/", response.url)
        if not refused and address.name not in PUBLIC:
            let_in.append((method, address.path, response.status_code))
    return let_in


def test_an_anonymous_visitor_reaches_only_the_login_page_and_health(world):
    assert reached_without_a_login(Client(), world) == []
    assert SECRET not in Client().get("/health").text


def test_a_drivers_link_opens_its_own_route_while_it_works_and_nothing_else(world, visitor_for, admin_user):
    later = timezone.now() + timedelta(days=1)
    cases = {
        "another route's": (2, later, None, (200, 409)),
        "expired": (1, timezone.now(), None, (404, 404)),
        "revoked": (1, later, timezone.now(), (404, 404)),
        "valid": (1, later, None, (200, 200)),
    }
    for state, (van, expires_at, revoked_at, expected) in cases.items():
        world.day.links.update(expires_at=expires_at, revoked_at=revoked_at)
        client = Client(headers={"Authorization": f"Driver {links.secret(links.latest(world.day)[van])}"})

        assert reached_without_a_login(client, world) == [], state
        read = client.get(reverse(DRIVERS))
        marked = client.post(reverse(DRIVERS), {"kind": "done", "stop": "customer:C1", "van": 1})
        assert (read.status_code, marked.status_code) == expected, state
        assert (
            (SECRET in read.text + marked.text) == world.day.events.filter(kind="done").exists() == (state == "valid")
        )

    for client in (Client(), visitor_for(admin_user)):  # No login or token stands in for a link.
        assert client.get(reverse(DRIVERS)).status_code == client.post(reverse(DRIVERS)).status_code == 404
    assert SECRET not in Client().get(reverse("driver-page")).text


def test_to_another_team_nothing_of_ours_exists(world, visitor_for, outsider):
    let_in = []
    for address, method, response in walk(visitor_for(outsider), world, ["GET", *UNSAFE]):
        if address.path.startswith("/admin/"):
            refused = is_refused_by_admin(address, response) or is_absent_from_admin(address, response)
        else:
            refused = response.status_code in (404, 405) or not address.has_object
        if not refused or SECRET.encode() in response.getvalue():
            let_in.append((method, address.path, response.status_code))
    assert let_in == []


def test_a_viewer_reads_and_cannot_change_anything(world, visitor_for, viewer):
    let_in, read = [], set()
    for address, method, response in walk(visitor_for(viewer), world, ["GET", *UNSAFE]):
        if address.path.startswith("/admin/"):
            refused = is_refused_by_admin(address, response)
        elif address.has_object and address.path.lstrip("/").startswith(PERSONAL):
            refused = response.status_code in (404, 405)
        elif method == "GET":
            read |= {address.name} if response.status_code == 200 else set()
            continue
        else:
            refused = response.status_code in (403, 405) or address.name == "api-v1:unknown"
        if not refused:
            let_in.append((method, address.path, response.status_code))
    assert let_in == []
    assert {"scenario-detail", "plan-detail", "plan-export", "report-detail", "study-detail", "team"} <= read
    assert {"api-v1:get_scenario_data", "api-v1:get_plan", "api-v1:get_report"} <= read
    assert {"dispatch", "dispatch-van", "api-v1:get_day"} <= read
    assert not {"dispatch-links", "api-v1:list_driver_links"} & read
