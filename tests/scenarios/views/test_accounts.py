import pytest
from django.test import Client
from django.urls import reverse

from scenarios.api.tokens import MAX_TOKENS, issue
from scenarios.models import ApiToken
from tests.conftest import PASSWORD


def status_with(secret):
    return Client().get("/api/v1/teams", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_and_works_until_it_is_revoked(planner_client):
    page = planner_client.post(reverse("tokens"), {"name": "<b>Import</b>"})
    secret = page.context["secret"]

    assert secret in page.text and "<b>Import" not in page.text and "no-store" in page["Cache-Control"]
    assert secret not in planner_client.get(reverse("tokens")).text
    assert secret not in str([*ApiToken.objects.values(), *planner_client.session.items()])
    assert status_with(secret) == 200
    assert ApiToken.objects.get().last_used_at is not None

    planner_client.post(reverse("token-revoke", args=[ApiToken.objects.get().pk]))
    assert status_with(secret) == 401


def test_reloading_the_page_makes_no_second_token(planner_client):
    for _ in range(2):
        page = planner_client.post(reverse("tokens"), {"name": "Import"})

    assert "You have a token with this name" in page.text
    assert ApiToken.objects.count() == 1


def test_tokens_per_user_are_limited(planner_client, planner):
    for number in range(MAX_TOKENS):
        issue(planner, str(number))

    assert "which is the limit" in planner_client.post(reverse("tokens"), {"name": "One more"}).text
    assert ApiToken.objects.count() == MAX_TOKENS


def test_a_token_ends_with_its_users_account(planner):
    secret = issue(planner, "Import")
    planner.is_active = False
    planner.save()

    assert status_with(secret) == 401


@pytest.mark.parametrize("wrong", [lambda secret: secret[:-1], lambda secret: secret[:9], lambda _: "", lambda _: "é"])
def test_part_of_a_token_is_no_token(planner, wrong):
    assert status_with(wrong(issue(planner, "Import"))) == 401


def test_a_browsers_login_opens_the_description_but_not_the_api(planner_client):
    assert planner_client.get("/api/v1/openapi.json").json()["openapi"].startswith("3.")
    assert planner_client.get("/api/v1/teams").status_code == 401


def test_a_new_password_logs_out_other_browsers_only(planner, client_for):
    here, elsewhere = client_for(planner), client_for(planner)

    def change(old, new):
        here.post(reverse("password-change"), {"old_password": old, "new_password1": new, "new_password2": new})
        planner.refresh_from_db()
        return planner.check_password(new)

    assert not change("a wrong one", "seven green vans")
    assert not change(PASSWORD, "short")
    assert change(PASSWORD, "seven green vans")
    assert [client.get(reverse("team")).status_code for client in (here, elsewhere)] == [200, 302]
