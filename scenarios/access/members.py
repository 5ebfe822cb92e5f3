"""What the members of a team may see and change.

Viewers read and planners write. To other teams an object does not exist. A superuser is a planner in every team.
"""

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone

from scenarios.models import Draft, Membership, Run, Scenario, Study, Team
from scenarios.models.runs import RunQuerySet
from scenarios.presenting import units

Visitor = User | AnonymousUser


def teams(user: Visitor, *, write: bool = False) -> QuerySet[Team]:
    if not isinstance(user, User) or not user.is_active:
        return Team.objects.none()
    if user.is_superuser:
        return Team.objects.all()
    roles = [Membership.Role.PLANNER] if write else Membership.Role.values
    return Team.objects.filter(memberships__user=user, memberships__role__in=roles)


def scenarios(user: Visitor, *, write: bool = False) -> QuerySet[Scenario]:
    return Scenario.objects.filter(team__in=teams(user, write=write))


def runs(user: Visitor) -> RunQuerySet:
    return Run.objects.filter(scenario__team__in=teams(user))


def can_write(user: Visitor, scenario: Scenario) -> bool:
    return teams(user, write=True).filter(pk=scenario.team_id).exists()


def may_use_admin(request: HttpRequest) -> bool:
    """Administrators, and whoever plans in a team. An admin page asks dozens of times, so the answer is kept."""
    if "may_use_admin" not in vars(request):
        user = getattr(request, "user", AnonymousUser())
        vars(request)["may_use_admin"] = (user.is_active and user.is_superuser) or teams(user, write=True).exists()
    return vars(request)["may_use_admin"]


def user_of(request: HttpRequest) -> User:
    """The logged-in user."""
    if not isinstance(request.user, User):
        raise PermissionDenied("Log in first.")
    return request.user


def get_team(request: HttpRequest, pk: int | str | None = None) -> Team:
    """The team for a new scenario: the one chosen, or else the first in which the user plans."""
    writable = teams(request.user, write=True)
    if pk and not (str(pk).isdecimal() and teams(request.user).filter(pk=int(pk)).exists()):
        raise Http404("No such team.")
    own = writable.filter(memberships__user=user_of(request))
    team = writable.filter(pk=int(pk)).first() if pk else own.first() or writable.first()
    if team is None:
        raise PermissionDenied("Only a team's planners can add scenarios.")
    return team


def get_scenario(request: HttpRequest, pk: int, *, write: bool | None = None) -> Scenario:
    """`write` says whether the user must be a planner. By default, for any method but GET and HEAD."""
    scenario = get_object_or_404(scenarios(request.user).select_related("team"), pk=pk)
    _authorize(request, scenario, write)
    return scenario


def get_run(request: HttpRequest, pk: int, *, write: bool | None = None, summary: bool = False) -> Run:
    """With `summary`, the plan and the report stay in the database until they are used."""
    visible = runs(request.user).summaries() if summary else runs(request.user)
    run = get_object_or_404(visible.select_related("scenario__team"), pk=pk)
    _authorize(request, run.scenario, write)
    return run


def get_study(request: HttpRequest, pk: int, *, write: bool | None = None) -> Study:
    visible = Study.objects.filter(scenario__team__in=teams(request.user))
    study = get_object_or_404(visible.select_related("scenario__team"), pk=pk)
    _authorize(request, study.scenario, write)
    return study


def get_draft(request: HttpRequest, pk: int) -> Draft:
    """A draft is its uploader's alone, for as long as they may change its scenario."""
    draft = get_object_or_404(Draft, pk=pk, user=user_of(request), expires_at__gt=timezone.now())
    if draft.scenario_id is not None:
        draft.scenario = get_scenario(request, draft.scenario_id, write=True)
    return draft


def _authorize(request: HttpRequest, scenario: Scenario, write: bool | None) -> None:
    if write is None:
        write = request.method not in ("GET", "HEAD")
    if write and not can_write(request.user, scenario):
        raise PermissionDenied("You are a viewer in this team. Only its planners can make changes.")
    units.activate(scenario)
