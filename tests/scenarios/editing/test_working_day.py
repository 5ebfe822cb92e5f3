"""The fields of the working day, and the units, as a planner types and reads them."""

import re

import pytest
from django.urls import reverse

from scenarios import storage
from scenarios.editing.tables import TABLES
from scenarios.models import Scenario
from solver.model import Variation, parse_scenario


def folds(form):
    return {title: bool(opened) for opened, title in re.findall(r"<details( open)?><summary>(.*?)<", form.text)}


def test_saving_untouched_forms_keeps_every_field_even_in_miles(stored, team, every_field, open_form):
    team.uses_miles = True
    team.save()
    storage.replace(stored, parse_scenario(every_field))
    revision = stored.revision
    for table in TABLES:
        for row in every_field[table]:
            assert open_form("edit-row", table, row["id"]).save()
    assert open_form("edit-settings").save() and open_form("edit-matrix", query="?from=S2").save()
    assert (storage.load(stored).to_dict(), stored.revision) == (every_field, revision)


def test_rare_fields_are_folded_until_they_are_used(open_form, row):
    form = open_form("edit-row", "vehicle_types", "van")
    assert len(folds(form)) == 3 and not any(folds(form).values())
    assert not form.save(break_min="30") and "Latest start is required with a break." in form.text
    assert [title for title, opened in folds(form).items() if opened] == ["The driver&#x27;s break"]

    assert form.save(break_opens="11:30", break_closes="1 pm", max_trips="", skills="cold; tail lift,", returns="")
    van = row("vehicle_types", "van")
    assert (van.break_min, van.break_opens, van.break_closes, van.max_trips, van.returns) == (30, 690, 780, None, False)
    assert van.skills == ("cold", "tail lift")
    assert all(folds(open_form("edit-row", "vehicle_types", "van")).values())


def test_skills_and_connectors_take_the_spelling_that_other_rows_have(open_form, row):
    assert open_form("edit-row", "vehicle_types", "van").save(skills="Tail lift", connectors="CCS")
    assert open_form("edit-row", "customers", "C1").save(needs="tail-lift")
    assert open_form("edit-row", "charger_types", "dc50").save(connectors="ccs, CHAdeMO")
    assert row("customers", "C1").needs == ("Tail lift",)
    assert row("charger_types", "dc50").connectors == ("CCS", "CHAdeMO")


def test_closed_periods_notes_and_session_lengths_are_read(open_form, row):
    form = open_form("edit-row", "customers", "C1")
    assert not form.save(closed__start=["12", "12:30"], closed__end=["13", "14"])
    assert "but 12:30 follows 13:00." in form.text
    assert form.save(closed__start=["15", "12"], closed__end=["15:30", "13"], notes="Ring.\r\nWait.")
    assert (row("customers", "C1").closed, row("customers", "C1").notes) == (((720, 780), (900, 930)), "Ring.\nWait.")
    assert open_form("edit-row", "queue_profiles", "busy").save(max_waiting="0", session_minutes="12, 20,5;31.5")
    profile = row("queue_profiles", "busy")
    assert (profile.max_waiting, profile.session_minutes) == (0, (12, 20.5, 31.5))


@pytest.mark.parametrize(
    ("periods", "result"),
    [
        ([("16", "18", "20"), ("7", "9", "35")], ((0, 1), (420, 1.35), (540, 1), (960, 1.2), (1080, 1))),
        ([("0", "6", "-10"), ("6", "", "50")], ((0, 0.9), (360, 1.5))),
        ([("22", "24:00", "5")], ((0, 1), (1320, 1.05))),
        ([("7", "9", "35"), ("8", "10", "5")], "from 08:00 begins before"),
        ([("22", "2", "5")], "Split it at midnight"),
    ],
)
def test_rush_hours_are_typed_as_periods(stored, open_form, periods, result):
    form = open_form("edit-settings")
    starts, ends, longer = map(list, zip(*periods, strict=True))
    saved = form.save(traffic__start=starts, traffic__end=ends, traffic__longer=longer)
    assert storage.load(stored).travel.traffic == (result if saved else None)
    assert saved or result in form.text


def test_a_new_scenario_plans_for_a_real_day(open_form):
    assert open_form("scenario-new").save(name="Monday", lat="47", lon="9", currency="chf", load_unit="kg")
    stored = Scenario.objects.get(name="Monday")
    scenario = storage.load(stored)
    assert scenario.rules.charge_during_work and scenario.rules.share_plugs
    assert scenario.variation == Variation(travel=0.15, travel_day=0.08, service=0.25, consumption=0.08)
    assert (scenario.currency, stored.load_unit) == ("CHF", "kg")


def test_a_day_and_units_outdate_no_plan_and_show_on_its_pages(plan_run, stored, open_form, planner_client, team):
    assert open_form("edit-settings").save(date="2027-03-31", currency="gbp", load_unit="crates")
    planner_client.post(reverse("team-units", args=[team.pk]), {"distance": "mi"})
    page = planner_client.get(reverse("run-list", args=[stored.pk])).text
    assert "Scenario changed" not in page and f"£{plan_run.cost:,.2f}" in page and "99 mi" in page  # 160 km
    assert "£" not in planner_client.get(reverse("team")).text


def test_a_team_in_miles_types_miles_and_the_solver_gets_km(stored, team, open_form, row):
    team.uses_miles = True
    team.save()
    form = open_form("edit-row", "vehicle_types", "van")
    assert form.boxes["f-kwh_per_km"] == ["0.4023"] and "kWh/mi" in form.text
    assert form.save(cost_per_km="1.609344") and open_form("edit-settings").save(speed_kmh="50")
    assert (row("vehicle_types", "van").cost_per_km, storage.load(stored).travel.speed_kmh) == (1, 80.4672)


def test_deleting_a_depot_moves_the_vans_that_end_there(stored, open_form, row):
    storage.save_row(stored, "depots", {"id": "North", "x": 0, "y": 9})
    assert open_form("edit-row", "vehicle_types", "van").save(end_depot="North")
    assert open_form("edit-delete", "depots", query="?all=1&q=North").save({"successor": "D"})
    assert row("vehicle_types", "van").end_depot == "D"
