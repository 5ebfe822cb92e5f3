"""Fixtures for all tests. Django is imported inside them, so the solver's tests do not depend on the app."""

import gc
import json
from pathlib import Path

import pytest

from tests.processes import Server

PASSWORD = "correct horse battery"

# With Django, numba and Pyomo loaded, collecting as often as by default takes a sixth of the tests' time.
gc.set_threshold(50_000)


@pytest.fixture
def small_document():
    """Four customers on two roads. The van's range is 80 km, so the trip east, 100 km, needs the station."""
    return {
        "format": "evrp-scenario/1",
        "name": "Two roads",
        "depots": [{"id": "D", "name": "Depot", "x": 0, "y": 0, "opens": 480, "closes": 1080, "price_per_kwh": 0.2}],
        "customers": [
            {"id": "C1", "name": "Bakery", "x": 20, "y": 0, "demand": 3, "service_min": 10},
            {"id": "C2", "x": 50, "y": 0, "demand": 3, "service_min": 10, "opens": 540, "closes": 720},
            {"id": "C3", "x": 0, "y": 15, "demand": 3, "service_min": 10},
            {"id": "C4", "x": 0, "y": 30, "demand": 3, "service_min": 10, "closes": 600, "late_cost_per_min": 1},
        ],
        "vehicle_types": [
            {
                "id": "van",
                "depot": "D",
                "capacity": 6,
                "battery_kwh": 20,
                "kwh_per_km": 0.25,
                "fixed_cost": 100,
                "cost_per_km": 0.1,
                "cost_per_hour": 24,
            }
        ],
        "charger_types": [{"id": "dc50", "curve": [[0, 50], [0.8, 25]], "price_per_kwh": 0.5}],
        "queue_profiles": [
            {"id": "busy", "mean_service_min": 30, "arrivals_per_hour": [[0, 0.4], [480, 1], [1080, 0.4]]}
        ],
        "stations": [{"id": "S1", "x": 40, "y": 0, "chargers": [{"type": "dc50", "queue": "busy"}]}],
    }


@pytest.fixture
def small_scenario(small_document):
    from solver.model import parse_scenario

    return parse_scenario(small_document)


@pytest.fixture
def every_field():
    """A scenario file's content, in which every field is somewhere away from its default."""
    return json.loads((Path(__file__).parent / "stored/format-2/scenario.json").read_text())


@pytest.fixture
def small_plan():
    """A valid plan for the small scenario, made by hand: one van east by way of the station, one north."""
    from solver.model import parse_plan

    east = [{"customer": "C1"}, {"customer": "C2"}, {"station": "S1", "charger": "dc50", "kwh": 5.0}]
    north = [{"customer": "C3"}, {"customer": "C4"}]
    return parse_plan({"routes": [{"vehicle_type": "van", "depart": 480, "stops": stops} for stops in (east, north)]})


def _member(team, username, role):
    from django.contrib.auth.models import User

    user = User.objects.create_user(username, password=PASSWORD)
    team.memberships.create(user=user, role=role)
    return user


@pytest.fixture
def team(db):
    from scenarios.models import Team

    return Team.objects.create(name="Dispatch")


@pytest.fixture
def planner(team):
    return _member(team, "planner", "planner")


@pytest.fixture
def viewer(team):
    return _member(team, "viewer", "viewer")


@pytest.fixture
def outsider(db):
    """A planner in another team."""
    from scenarios.models import Team

    return _member(Team.objects.create(name="Elsewhere"), "outsider", "planner")


@pytest.fixture
def client_for():
    """`client_for(user)` is a test client that is logged in."""
    from django.test import Client

    def logged_in(user):
        client = Client()
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        return client

    return logged_in


@pytest.fixture
def planner_client(client_for, planner):
    return client_for(planner)


@pytest.fixture
def stored(small_scenario, team, planner):
    """The small scenario, in the planner's team."""
    from scenarios import storage

    return storage.create(small_scenario, team, planner)


@pytest.fixture
def plan_run(stored, planner, small_plan):
    """A finished run that holds the small plan. Its simulation is queued."""
    from scenarios import jobs

    return jobs.store_plan(stored, planner, small_plan)


@pytest.fixture
def work(db, django_capture_on_commit_callbacks, monkeypatch):
    """`work()` does a worker's job in this process: every queued run and all that follow, or just `work(run)`."""
    from scenarios.jobs import execution, queues
    from scenarios.models import Run

    monkeypatch.setattr(queues, "send", lambda *_, **__: True)

    def execute(run):
        with django_capture_on_commit_callbacks(execute=True):
            execution.execute(run.pk)

    def do(run=None):
        if run is not None:
            execute(run)
            run.refresh_from_db()
            return run
        while waiting := Run.objects.filter(state="queued").last():
            execute(waiting)
        return None

    return do


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One real `evrp up` for the whole session, with its own data folder: see `Server`."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        running.wait_for_workers()
        yield running


@pytest.fixture(scope="session")
def wendland(tmp_path_factory):
    """The region of `tests.town`, prepared once. Tests must not change it."""
    from solver.roads.regions.store import Regions
    from tests import town

    folder = tmp_path_factory.mktemp("wendland")
    return Regions(folder / "regions").prepare(town.write(folder), "wendland")
