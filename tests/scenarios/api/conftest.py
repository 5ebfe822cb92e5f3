import pytest
from django.test import Client

from scenarios.api.tokens import issue


class Api:
    """Calls the API with one user's token, as a program would: no cookies, and CSRF checks on."""

    def __init__(self, user):
        self.secret = issue(user, "tests")
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def __call__(self, method, path, body="", expect=200):
        response = getattr(self.client, method)(f"/api/v1{path}", body, content_type="application/json")
        assert response.status_code == expect, response.content
        return response.json() if response.content else None


@pytest.fixture
def api_for():
    return Api


@pytest.fixture
def api(planner):
    return Api(planner)
