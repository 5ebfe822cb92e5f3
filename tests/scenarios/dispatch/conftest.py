"""The small plan, published for today.

Route 1 leaves at 08:00 for C1 (08:20 to 08:30), C2 (09:00 to 09:10) and the station. Route 2 leaves at 08:00 for
C3 (08:15 to 08:25) and C4 (08:40 to 08:50, due by 10:00), and is back at 09:20.
"""

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from scenarios.dispatch import events, links, publishing
from scenarios.dispatch.today import moment_of


@pytest.fixture
def date():
    return timezone.localdate()


@pytest.fixture
def clock(monkeypatch, date):
    """`clock(minute)` sets the time. It starts at 07:00."""

    def set_to(minute):
        monkeypatch.setattr(timezone, "now", lambda: moment_of(date, minute))

    set_to(420)
    return set_to


@pytest.fixture
def day(plan_run, planner, date, clock):
    return publishing.publish(plan_run, date, planner)


@pytest.fixture
def report(day, planner):
    """`report(kind=…)` enters a fact as the planner."""
    return lambda **fields: events.record(day, events.Happening.parse(fields), planner)


class Phone:
    def __init__(self, link):
        headers = {"Authorization": f"Driver {links.secret(link)}"}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def look(self):
        return self.client.get(reverse("driver-route"))

    def tap(self, stop="", kind="done", **fields):
        return self.client.post(reverse("driver-route"), {"kind": kind, "stop": stop, **fields})


@pytest.fixture
def phone(day):
    """`phone(van)` has that van's latest link."""
    return lambda van: Phone(links.latest(day)[van])
