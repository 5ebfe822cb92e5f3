"""The planner's side of a day: publishing, reporting, the board, and another day."""

import datetime

import pytest
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.dispatch import next_day, publishing
from scenarios.dispatch.board import Board
from scenarios.dispatch.today import Today
from scenarios.models import Event, Run, Scenario
from solver.model import InputError


def test_publishing_dates_the_scenario_and_a_second_click_changes_nothing(planner_client, plan_run, date, clock):
    url = reverse("plan-publish", args=[plan_run.pk])
    assert "Hand 2 routes to the drivers." in planner_client.get(url).text
    for _ in range(2):
        planner_client.post(url, {"date": date})

    day = Scenario.objects.get(date=date).days.get()
    assert (day.publications.count(), day.links.count()) == (1, 2)


def test_a_published_plan_is_kept_but_its_scenario_can_go(planner_client, day, plan_run):
    Run.objects.filter(parent=plan_run).delete()
    assert "was published" in planner_client.post(reverse("run-delete", args=[plan_run.pk]), follow=True).text

    day.scenario.delete()
    assert not Run.objects.exists()


def test_a_plan_that_moves_goods_between_vans_on_the_road_is_refused(day, plan_run, planner, date, clock, report):
    first, second = plan_run.load_plan().routes
    routes = (first.replace(stops=(*first.stops, second.stops[1])), second.replace(stops=second.stops[:1]))
    moved = jobs.store_plan(day.scenario, planner, plan_run.load_plan().replace(routes=routes), route_numbers=[1, 2])
    clock(485)
    assert publishing.Handover(moved, date).obstacles == []  # Nobody has said that a van has left.

    report(kind="done", van=1, stop="depart")
    report(kind="done", van=2, stop="depart")
    with pytest.raises(InputError, match=r"Route 1 has left the depot without goods.*Route 2 has goods on board"):
        publishing.publish(moved, date, planner)


def test_the_same_scenario_starts_afresh_on_another_date(day, plan_run, planner, date, clock, report, phone):
    clock(510)
    report(kind="done", van=1, stop="customer:C1")
    tomorrow = publishing.publish(plan_run, date + datetime.timedelta(days=1), planner)

    assert Today(tomorrow).facts.vans == ()
    assert not {link.nonce for link in tomorrow.links.all()} & {link.nonce for link in day.links.all()}


def test_a_delay_makes_the_forecast_name_who_will_be_late(planner_client, day, clock, report):
    url = reverse("dispatch", args=[day.scenario_id])
    clock(490)
    assert "Nobody is likely to be late." in planner_client.get(url).text

    report(kind="delay", van=2, minutes=90)
    page = planner_client.get(url)
    (risk,) = page.context["board"].risks
    assert (risk.customer.id, risk.van, risk.expected, risk.chance) == ("C4", 2, pytest.approx(610), 1)
    assert "1 customer is likely to be late." in page.text and "Route 2 is held up for 1 h 30 min." in page.text


def test_the_planner_marks_up_to_a_stop_and_the_day_shows_planned_against_actual(planner_client, day, clock):
    clock(660)
    fields = {"kind": "done", "van": 2, "stop": "customer:C4", "at": "10:25", "with_earlier": "on", "battery": "55"}
    page = planner_client.post(reverse("dispatch-report", args=[day.scenario_id]), fields, follow=True)

    lines = page.context["van"].lines
    assert [line.state for line in lines] == ["done", "done", "done", "next"]
    assert (lines[2].planned, lines[2].actual, lines[2].slip_min, lines[2].was_late) == (530, 625, 95, True)
    assert "1 h 35 min behind" in page.text and "15 min late" in page.text and "55%" in page.text


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kind": "done", "van": 1, "stop": "depart", "at": "23:00"}, "23:00 has not come yet"),
        ({"kind": "done", "van": 1, "stop": "depart", "at": "soon"}, "is not a time"),
        ({"kind": "delay", "van": 7, "minutes": 5}, "no route 7"),
        ({"kind": "delay", "van": 1}, "is required"),
        ({"kind": "cancel", "customer": "C9"}, "no customer"),
        ({"kind": "outage", "place": '["S1", "ac"]'}, "has no charger"),
        ({"kind": "outage", "place": "[1"}, "Choose a charger"),
        ({"kind": "flood"}, "must be"),
    ],
)
def test_a_faulty_report_is_refused_in_words(planner_client, day, fields, message):
    page = planner_client.post(reverse("dispatch-report", args=[day.scenario_id]), fields, follow=True)

    assert message in str(next(iter(page.context["messages"])))
    assert not Event.objects.exists()


def test_saying_when_the_goods_are_back_keeps_the_time_of_the_breakdown(planner_client, day, clock, report):
    clock(512)
    report(kind="breakdown", van=1)
    clock(600)
    event = report(kind="breakdown", van=1, goods_back=660)

    assert Today(day).facts.of(0).breakdown.model_dump() == {"at": 512, "goods_back": 660}
    assert Board(Today(day)).answer.headline == "A breakdown leaves 1 order without a van."
    planner_client.post(reverse("dispatch-take-back", args=[day.scenario_id]), {"event": event.pk})
    assert Today(day).facts.vans == ()


def test_a_day_that_is_over_says_how_it_went(planner_client, day, clock, report):
    clock(700)
    report(kind="failed", van=2, stop="customer:C3", at=505)
    report(kind="done", van=2, stop="customer:C4", at=640)
    report(kind="done", van=2, stop="end:1", at=670)
    page = planner_client.get(reverse("dispatch", args=[day.scenario_id])).text

    assert "Of 4 orders: 1 marked done, 1 of them late, 1 failed, 2 not reported." in page
    assert "So far there are 0 legs on 0 days." in page


def test_a_day_ends_though_a_driver_forgets_the_last_marks(planner_client, day, clock, report):
    clock(510)
    report(kind="failed", van=2, stop="customer:C3")
    report(kind="breakdown", van=1)
    clock(1799)
    assert not Today(day).is_over

    clock(3 * 1440)
    page = planner_client.get(reverse("dispatch", args=[day.scenario_id])).text
    assert "Of 4 orders: 0 marked done, 1 failed, 1 on a broken van, 2 not reported." in page
    assert "Was due back at 09:25." in page and "Re-plan from now" not in page
    assert report(kind="done", van=2, stop="customer:C4").minute is None
    left_over = planner_client.get(reverse("another-day", args=[day.scenario_id])).context["undelivered"]
    assert [order.id for order in left_over] == ["C2", "C3"]


def test_a_rush_order_is_news_even_once_all_vans_are_back(planner_client, day, clock):
    clock(1000)
    storage.save_row(day.scenario, "customers", {"id": "rush", "x": 0, "y": 5})

    page = planner_client.get(reverse("dispatch", args=[day.scenario_id]))
    assert page.context["today"].is_over and "1 new order." in page.text


def test_the_map_has_each_van_at_the_last_stop_that_it_has_left(planner_client, day, clock, report):
    clock(510)
    report(kind="failed", van=2, stop="customer:C3")
    report(kind="done", van=1, stop="depart", at=480)

    vans = planner_client.get(reverse("dispatch", args=[day.scenario_id])).context["picture"]["vans"]
    assert [van["path"][van["reached"]] for van in vans] == ["D", "C3"]
    assert [order["look"] for order in vans[1]["orders"]] == ["trouble", "ahead"]


def test_a_plan_from_the_morning_is_published_late_only_with_a_caution(
    planner_client, plan_run, small_plan, planner, date, clock
):
    def cautions(run):
        return " ".join(planner_client.get(reverse("plan-publish", args=[run.pk])).context["proposal"].cautions)

    assert cautions(plan_run) == ""
    clock(500)
    assert "leaves at 08:00, which today has passed" in cautions(plan_run)

    publishing.publish(plan_run, date, planner)
    first, second = small_plan.routes
    turned = small_plan.replace(routes=(first, second.replace(stops=second.stops[::-1])))
    assert "route 2 set off before now" in cautions(jobs.store_plan(plan_run.scenario, planner, turned))


def test_another_day_keeps_all_but_the_orders_and_takes_the_weekends_queues(planner_client, small_document, team):
    weekday = small_document["queue_profiles"][0] | {"id": "Hub weekday"}
    small_document |= {"date": "2027-01-08", "queue_profiles": [weekday, weekday | {"id": "hub Weekend"}]}
    small_document["stations"][0]["chargers"][0]["queue"] = "Hub weekday"
    small_document["vehicle_types"][0] |= {"count": 1, "driver": "The early shift"}
    friday = storage.create(small_document, team)
    before, url = storage.load(friday), reverse("another-day", args=[friday.pk])

    review = planner_client.post(url, {"date": "2027-01-09", "pasted": "id\tx\ty\nN1\t1\t2\nN2\t3\t4"}).url
    planner_client.post(review, {"action": "save"})

    saturday = storage.load(Scenario.objects.get(name="Two roads, Sat 9 Jan 2027"))
    assert (saturday.date, [row.id for row in saturday.customers]) == ("2027-01-09", ["N1", "N2"])
    assert (saturday.vehicle_types, saturday.depots) == (before.vehicle_types, before.depots)
    assert saturday.stations[0].chargers[0].queue == "hub Weekend"
    assert storage.load(friday) == before


def test_another_day_takes_its_own_date_from_an_export_and_adds_up_line_items(planner_client, stored):
    export = """Order,Delivery date,x,y,Item,Quantity
A,2031-03-03,1,2,Flour,2
A,2031-03-03,1,2,Oil,1
B,2031-03-03,3,4,Oil,1
C,2031-03-04,5,6,Oil,1"""
    fields = {"date": "2031-03-03", "pasted": export}
    page = planner_client.post(reverse("another-day", args=[stored.pk]), fields, follow=True)

    assert [(row["id"], row["demand"]) for row in page.context["review"].reading.rows] == [("A", 3), ("B", 1)]
    assert "Line items of one order" in page.text


def test_another_day_with_an_unreadable_file_leaves_nothing_behind(planner_client, stored):
    page = planner_client.post(reverse("another-day", args=[stored.pk]), {"date": "2027-01-09", "pasted": "{nonsense"})

    assert page.context["problems"] and Scenario.objects.count() == 1


def test_the_next_day_after_a_friday_is_a_monday_and_names_do_not_pile_up():
    friday = datetime.date(2027, 1, 8)
    stored = Scenario(name="North, Fri 8 Jan 2027", date=friday)
    monday = next_day.usual_date(stored, friday)

    assert next_day.name_for(stored, monday) == "North, Mon 11 Jan 2027"
