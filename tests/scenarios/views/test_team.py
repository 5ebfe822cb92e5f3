from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from scenarios.models import Team


def roles(team):
    return dict(team.memberships.values_list("user__username", "role"))


def test_a_new_member_logs_in_with_the_password_shown(planner_client, team, stored):
    page = planner_client.post(reverse("member-add", args=[team.pk]), {"username": "night.shift", "role": "viewer"})

    newcomer = Client()
    newcomer.post(reverse("login"), {"username": "night.shift", "password": page.context["password"]})
    assert page.context["password"] in page.text
    assert newcomer.get(stored.get_absolute_url()).status_code == 200
    assert roles(team)["night.shift"] == "viewer"


def test_an_existing_account_is_added_only_on_purpose_and_keeps_its_password(planner_client, team, outsider):
    add, before = reverse("member-add", args=[team.pk]), outsider.password

    assert "This name is taken" in planner_client.post(add, {"username": "Outsider", "role": "viewer"}).text
    assert "No account" in planner_client.post(add, {"username": "x", "role": "viewer", "has_account": "on"}).text
    assert roles(team) == {"planner": "planner"}

    planner_client.post(add, {"username": "Outsider", "role": "viewer", "has_account": "on"})
    outsider.refresh_from_db()
    assert (roles(team)["outsider"], outsider.password) == ("viewer", before)


def test_a_team_keeps_its_last_planner(planner_client, planner, viewer, team):
    own, other = planner.memberships.get().pk, viewer.memberships.get().pk

    planner_client.post(reverse("member-remove", args=[own]))
    page = planner_client.post(reverse("member-role", args=[own]), {"role": "viewer"}, follow=True)
    assert "the only planner" in page.text
    assert roles(team) == {"planner": "planner", "viewer": "viewer"}

    planner_client.post(reverse("member-role", args=[other]), {"role": "planner"})
    planner_client.post(reverse("member-remove", args=[own]))
    assert roles(team) == {"viewer": "planner"}


def test_a_removed_member_loses_the_teams_scenarios_at_once(planner_client, client_for, viewer, stored):
    browser = client_for(viewer)
    assert browser.get(stored.get_absolute_url()).status_code == 200

    planner_client.post(reverse("member-remove", args=[viewer.memberships.get().pk]))

    assert browser.get(stored.get_absolute_url()).status_code == 404


def test_only_an_administrator_adds_a_team(planner_client, client_for, admin_user):
    assert planner_client.post(reverse("team"), {"name": "Night"}).status_code == 403
    assert client_for(admin_user).post(reverse("team"), {"name": "Night"}).status_code == 302
    assert "with this name already" in client_for(admin_user).post(reverse("team"), {"name": "Night"}).text
    assert Team.objects.filter(name="Night").count() == 1


def test_queries_do_not_grow_with_members_or_teams(planner_client, planner):
    def queries():
        with CaptureQueriesContext(connection) as made:
            planner_client.get(reverse("team"))
        return len(made)

    before = queries()
    for number in range(3):
        team = Team.objects.create(name=f"Team {number}")
        team.memberships.create(user=planner)
        team.memberships.create(user=User.objects.create_user(f"member{number}"))
    assert queries() == before
