"""Schemathesis makes requests, valid and not, from the OpenAPI description, and holds the answers against it."""

import json
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from scenarios.api import v1

DESCRIPTION = json.loads(json.dumps(v1.description()))
OPERATIONS = [(method.upper(), path) for path, methods in DESCRIPTION["paths"].items() for method in methods]
EXAMPLES = int(os.environ.get("API_EXAMPLES", "6"))  # Per operation. CI makes a longer pass.
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


@pytest.fixture(scope="module")
def schema():
    loaded = schemathesis.openapi.from_dict(DESCRIPTION)
    loaded.app = get_wsgi_application()
    return loaded


@contextmanager
def one_connection():
    """As Django's own test client does, keep requests from closing the connection that holds the test's rows."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    try:
        yield
    finally:
        for signal in (request_started, request_finished):
            signal.connect(close_old_connections)


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_every_answer_is_as_described(schema, api, plan_run, work, method, path):
    if path.endswith("/report"):
        work(plan_run.children.get(pk=api("post", f"/runs/{plan_run.pk}/simulations", {"days": 5}, expect=202)["id"]))
    if "/day" in path or path.endswith("/replans"):
        api("post", f"/runs/{plan_run.pk}/publish")
    operation = schema[path][method]
    own = plan_run.scenario_id if path.startswith("/api/v1/scenarios") else plan_run.pk
    cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.integers(0, 3))
    def check(case, draw):
        if draw < 3:  # A random id finds nothing, so most cases get a real one and reach the operation itself.
            real = {"id": own, "event": own, "number": 1}
            case.path_parameters = {name: value for name, value in real.items() if f"{{{name}}}" in path}
            case.query = case.query if method == "GET" else {}
        with transaction.atomic():
            case.call_and_validate(headers={"Authorization": f"Bearer {api.secret}"}, checks=CHECKS)
            transaction.set_rollback(True)

    with one_connection():
        check()


def test_the_examples_in_the_description_work_in_turn(api, work):
    def send(method, path, pk=None):
        described = DESCRIPTION["paths"][f"/api/v1{path}"][method]
        example = described["requestBody"]["content"]["application/json"]["example"]
        return api(method, path.format(id=pk), example, expect=int(min(described["responses"])))

    scenario = send("post", "/scenarios")["id"]
    send("patch", "/scenarios/{id}", scenario)
    send("put", "/scenarios/{id}/data", scenario)
    send("post", "/scenarios/{id}/runs", scenario)
    run = send("post", "/scenarios/{id}/plans", scenario)
    send("post", "/runs/{id}/simulations", run["id"])
    send("post", "/runs/{id}/publish", run["id"])
    send("post", "/scenarios/{id}/day/events", scenario)
    send("post", "/runs/{id}/replans", run["id"])
    assert run["violations"] == 0


def test_the_manual_lists_every_operation():
    manual = (Path(__file__).parents[3] / "docs" / "api.md").read_text()

    listed = re.findall(r"^\| `([A-Z]+) (/\S+)` \|", manual, re.MULTILINE)

    assert {(method, "/api/v1" + path) for method, path in listed} == set(OPERATIONS)
