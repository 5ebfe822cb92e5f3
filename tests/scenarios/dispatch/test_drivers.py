"""Drivers' links, and the marks that come through them."""

import logging

import pytest
from django.test import Client
from django.urls import reverse

from scenarios import jobs
from scenarios.dispatch import links, publishing
from scenarios.dispatch.today import Today
from scenarios.models import Event


def marks(day, van):
    return {key: (mark.at, mark.failed, mark.battery) for key, mark in Today(day).track(van).marks.items()}


def test_a_link_shows_its_own_route_and_no_money(phone, stored):
    stored.currency = "EUR"
    stored.save()
    east, north = phone(1).look().text, phone(2).look().text

    assert "Bakery" in east and "Charge to" in east and "C3" not in east
    assert "C4" in north and "Bakery" not in north
    assert "€" not in east and "cost" not in east.lower()


def test_the_secret_is_in_no_address_log_or_table(phone, day, planner_client, caplog, clock):
    link = links.latest(day)[1]
    secret = links.secret(link)
    clock(500)
    with caplog.at_level(logging.DEBUG):
        page = planner_client.get(reverse("dispatch-links", args=[day.scenario_id])).text
        answer = phone(1).tap("depart")

    assert f"/driver/#{secret}" in page and len(secret) == 40
    assert "/driver/route/" in caplog.text and secret[16:] not in caplog.text
    assert secret[16:] not in str(vars(link)) and secret not in answer.text
    assert answer["Referrer-Policy"] == "no-referrer" and "no-store" in answer["Cache-Control"]


@pytest.mark.parametrize(
    "spoil", [lambda s: s[:16], lambda s: s[:-1], lambda s: s[:16] + "A" * 24, lambda s: "é", str.swapcase]
)
def test_a_secret_that_is_nearly_right_opens_nothing(day, spoil):
    header = f"Driver {spoil(links.secret(links.latest(day)[1]))}"
    assert Client().get(reverse("driver-route"), headers={"Authorization": header}).status_code == 404


def test_a_link_ends_the_next_morning_or_when_it_is_revoked(phone, day, planner_client, clock, plan_run, planner, date):
    old, page = phone(1), reverse("dispatch-links", args=[day.scenario_id])
    planner_client.post(page, {"van": 1, "action": "revoke"})
    publishing.publish(jobs.store_plan(day.scenario, planner, plan_run.load_plan()), date, planner)
    assert (phone(1).look().status_code, phone(2).look().status_code) == (404, 200)

    planner_client.post(page, {"van": 1, "action": "renew"})
    clock(1440 + 359)
    assert (old.look().status_code, phone(1).look().status_code) == (404, 200)
    clock(1440 + 361)
    assert phone(1).look().status_code == 404


def test_a_double_tap_and_a_retry_count_once_and_at_the_time_of_the_tap(phone, day, clock):
    clock(520)
    phone(1).tap("customer:C1", id="a", battery="70", seconds_ago="300")
    clock(530)
    phone(1).tap("customer:C1", id="a", battery="70", seconds_ago="900")
    phone(1).tap("customer:C1", kind="failed", id="b")

    assert marks(day, 1) == {"customer:C1": (515, False, 0.7)}
    assert Event.objects.count() == 1


def test_a_driver_who_forgot_to_mark_can_say_that_the_earlier_stops_are_done(phone, day, clock):
    clock(550)
    page = phone(1).tap("customer:C2", with_earlier="on").text

    assert {key: mark[0] for key, mark in marks(day, 1).items()} == {
        "depart": None, "customer:C1": None, "customer:C2": 550,
    }  # fmt: skip
    assert page.count("data-undo") == 3


def test_a_driver_is_not_told_to_charge_at_a_dead_charger(phone, clock, report):
    clock(500)
    assert "Charge to 50%" in phone(1).look().text
    report(kind="outage", station="S1")
    assert "is dead" in (page := phone(1).look().text) and "Charge to" not in page


def test_a_late_retry_does_not_bring_back_what_was_undone(phone, day, clock):
    clock(520)
    phone(1).tap("customer:C1", id="a")
    first = Event.objects.get().pk
    phone(2).tap(kind="undo", mark=first)
    assert marks(day, 1)

    phone(1).tap(kind="undo", mark=first)
    phone(1).tap("customer:C1", id="a")
    assert marks(day, 1) == {}

    phone(1).tap("customer:C1", kind="failed", id="b")
    phone(1).tap(kind="undo", mark=first)
    assert marks(day, 1) == {"customer:C1": (520, True, None)}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"stop": "customer:C3", "van": 2}, "not on route 1"),
        ({"stop": "charge:1", "kind": "failed"}, "Only a visit to a customer"),
        ({"stop": "depart", "battery": "140"}, "Battery"),
        ({"stop": "depart", "battery": "nan"}, "Battery"),
        ({"stop": "depart", "id": "x" * 99}, "id"),
        ({"stop": "depart\0"}, "Null"),
        ({"stop": "x" * 9000}, "too long"),
        ({"kind": "breakdown"}, "done or failed"),
    ],
)
def test_what_a_driver_may_not_say_is_refused(phone, clock, fields, message):
    clock(520)
    answer = phone(1).tap(**fields)

    assert answer.status_code == 409 and message in answer.text
    assert not Event.objects.exists()


def test_tomorrows_route_can_be_read_but_not_marked(phone, clock):
    clock(-120)
    assert phone(1).look().status_code == 200
    assert "has not begun" in phone(1).tap("depart").text


def test_the_link_follows_the_published_plan_and_says_what_changed(phone, day, plan_run, planner, date):
    north, (first, second) = phone(2), plan_run.load_plan().routes
    routes = (first.replace(stops=first.stops[1:]), second.replace(stops=(*second.stops, first.stops[0])))
    moved = jobs.store_plan(day.scenario, planner, plan_run.load_plan().replace(routes=routes), parent=plan_run)
    assert "Bakery" not in north.look().text

    publishing.publish(moved, date, planner)
    assert "Added: Bakery." in north.look().text
    assert "Taken off: Bakery." in phone(1).look().text
