from django.urls import path

from scenarios.views import accounts, team

urlpatterns = [
    path("account/password/", accounts.PasswordChange.as_view(), name="password-change"),
    path("account/tokens/", accounts.tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", accounts.revoke_token, name="token-revoke"),
    path("teams/", team.team_page, name="team"),
    path("teams/<int:pk>/members/", team.add_member, name="member-add"),
    path("teams/<int:pk>/units/", team.change_units, name="team-units"),
    path("members/<int:pk>/role/", team.change_role, name="member-role"),
    path("members/<int:pk>/remove/", team.remove_member, name="member-remove"),
]
