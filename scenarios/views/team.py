"""Who is in a user's teams. A team's planners manage its members; an administrator adds teams."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.crypto import get_random_string
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access
from scenarios.forms.accounts import MemberForm, RoleForm, TeamForm
from scenarios.models import Membership, Team

_PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # None that is mistaken for another.


@require_http_methods(["GET", "HEAD", "POST"])
def team_page(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _page(request)
    if not access.user_of(request).is_superuser:
        raise PermissionDenied("Only an administrator can add a team.")
    form = TeamForm(request.POST)
    if not form.is_valid():
        return _page(request, team_form=form)
    messages.success(request, f"{form.save()} was added. Now give it a planner.")
    return redirect("team")


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def add_member(request: HttpRequest, pk: int) -> HttpResponse:
    """A first password is shown in the response itself, so that it is stored nowhere."""
    team = get_object_or_404(access.teams(request.user), pk=pk)
    if request.method != "POST":
        return redirect("team")
    _require_planner(request, team)
    form = MemberForm(team, request.POST)
    if not form.is_valid():
        return _page(request, member_form=form)
    password = "-".join(get_random_string(4, _PASSWORD_LETTERS) for _ in range(4))
    try:
        with transaction.atomic():
            user = form.account or User.objects.create_user(form.cleaned_data["username"], password=password)
            member = team.memberships.create(user=user, role=form.cleaned_data["role"])
    except IntegrityError:
        form.add_error("username", "This name was added a moment ago.")
        return _page(request, member_form=form)
    if form.account is None:
        return _page(request, newcomer=member, password=password, login_url=request.build_absolute_uri("/"))
    messages.success(request, f"{user} is now a {member.role} in {team}.")
    return redirect("team")


@require_POST
def change_units(request: HttpRequest, pk: int) -> HttpResponse:
    team = get_object_or_404(access.teams(request.user), pk=pk)
    _require_planner(request, team)
    team.uses_miles = request.POST.get("distance") == "mi"
    team.save(update_fields=["uses_miles"])
    messages.success(request, f"{team} now works in {'miles' if team.uses_miles else 'kilometres'}.")
    return redirect("team")


@require_POST
def change_role(request: HttpRequest, pk: int) -> HttpResponse:
    with transaction.atomic():
        member = _managed_member(request, pk)
        form = RoleForm(request.POST)
        if not form.is_valid():
            messages.error(request, "Choose viewer or planner.")
        elif form.cleaned_data["role"] == Membership.Role.PLANNER or _can_be_spared(request, member):
            member.role = form.cleaned_data["role"]
            member.save(update_fields=["role"])
            messages.success(request, f"{member.user} is now a {member.role} in {member.team}.")
    return redirect("team")


@require_POST
def remove_member(request: HttpRequest, pk: int) -> HttpResponse:
    with transaction.atomic():
        member = _managed_member(request, pk)
        if _can_be_spared(request, member):
            member.delete()
            messages.success(request, f"{member.user} is no longer in {member.team}. Their scenarios and plans stay.")
    return redirect("team")


def _require_planner(request: HttpRequest, team: Team) -> None:
    if not access.teams(request.user, write=True).filter(pk=team.pk).exists():
        raise PermissionDenied("You are a viewer in this team. Only its planners can change its members.")


def _managed_member(request: HttpRequest, pk: int) -> Membership:
    """Locks the team, so that two planners cannot remove each other at the same moment."""
    visible = Membership.objects.filter(team__in=access.teams(request.user))
    team = Team.objects.select_for_update(no_key=True).get(pk=get_object_or_404(visible, pk=pk).team_id)
    _require_planner(request, team)
    return get_object_or_404(visible.select_related("user", "team"), pk=pk)


def _can_be_spared(request: HttpRequest, member: Membership) -> bool:
    planners = member.team.memberships.filter(role=Membership.Role.PLANNER, user__is_active=True)
    if list(planners) == [member] and not access.user_of(request).is_superuser:
        messages.error(request, f"{member.user} is the only planner in {member.team}. Make someone else one first.")
        return False
    return True


def _page(request: HttpRequest, member_form: MemberForm | None = None, **context: Any) -> HttpResponse:
    members = Membership.objects.select_related("user").order_by("role", "user__username")
    managed = set(access.teams(request.user, write=True).values_list("pk", flat=True))

    def form_for(team: Team) -> MemberForm | None:
        if member_form and member_form.team == team:
            return member_form
        return MemberForm(team) if team.pk in managed else None

    teams = access.teams(request.user).prefetch_related(Prefetch("memberships", members))
    listed = [(team, form_for(team)) for team in teams]
    return render(request, "accounts/team.html", {"teams": listed, "team_form": TeamForm(), **context})
