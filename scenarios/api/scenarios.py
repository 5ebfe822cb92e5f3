"""Teams and scenarios."""

from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import Query, Router, Status
from ninja.errors import HttpError

from scenarios import access, storage
from scenarios.api import documents
from scenarios.api.documents import SOURCE, answers, gives, takes
from scenarios.api.schemas import Paging, RowId, ScenarioChange, ScenarioInfo, ScenarioList, TeamInfo
from scenarios.models import Scenario
from solver import model
from solver.formats import scenario_from_bytes
from solver.model import parse_scenario

router = Router(tags=["Scenarios"])

_EXAMPLE = {
    "format": "evrp-scenario/1",
    "name": "Two stops",
    "depots": [{"id": "depot", "x": 0, "y": 0, "opens": 480}],
    "customers": [{"id": "bakery", "x": 20, "y": 0}, {"id": "farm", "x": 50, "y": 0, "closes": 600}],
    "vehicle_types": [{"id": "van", "depot": "depot", "battery_kwh": 20, "kwh_per_km": 0.25, "cost_per_km": 0.3}],
    "charger_types": [{"id": "dc50", "curve": [[0, 50], [0.8, 25]], "price_per_kwh": 0.5}],
    "stations": [{"id": "services", "x": 40, "y": 0, "chargers": [{"type": "dc50"}]}],
}
_SCENARIO_BODY = takes(model.Scenario, _EXAMPLE, files=True)


@router.get("/teams", response=answers({200: list[TeamInfo]}))
def list_teams(request: HttpRequest) -> list[dict[str, Any]]:
    """Your teams, and your role in each."""
    planning = set(access.teams(request.user, write=True).values_list("pk", flat=True))
    return [
        {"id": team.pk, "name": team.name, "role": "planner" if team.pk in planning else "viewer"}
        for team in access.teams(request.user)
    ]


@router.get("/scenarios", response=answers({200: ScenarioList}))
def list_scenarios(
    request: HttpRequest, paging: Query[Paging], team_id: RowId | None = None, archived: bool = False
) -> dict[str, Any]:
    """The scenarios of your teams, newest first."""
    found = access.scenarios(request.user).filter(archived=archived).order_by("-pk")
    return paging.of(found.filter(team=team_id) if team_id else found)


@router.post("/scenarios", response=answers({201: ScenarioInfo}, 403), openapi_extra=_SCENARIO_BODY)
def create_scenario(request: HttpRequest, team_id: RowId | None = None, variant: str | None = None) -> Status[Scenario]:
    """Store scenario JSON, or a benchmark file with its `variant`. By default it goes to your first team."""
    team = access.get_team(request, team_id)
    scenario = scenario_from_bytes(request.body, SOURCE, variant)
    return Status(201, storage.create(scenario, team, access.user_of(request)))


@router.get("/scenarios/{int:pk}", response=answers({200: ScenarioInfo}))
def get_scenario(request: HttpRequest, pk: int) -> Scenario:
    return access.get_scenario(request, pk)


@router.patch(
    "/scenarios/{int:pk}",
    response=answers({200: ScenarioInfo}, 403),
    openapi_extra=takes(ScenarioChange, {"name": "Tuesday"}, required=False),
)
def change_scenario(request: HttpRequest, pk: int) -> Scenario:
    """Rename, archive or restore a scenario."""
    stored = access.get_scenario(request, pk)
    changes = documents.read(request, ScenarioChange).model_dump(exclude_none=True)
    for name, value in changes.items():
        setattr(stored, name, value)
    stored.save(update_fields=list(changes))
    return stored


@router.delete("/scenarios/{int:pk}", response=answers({204: None}, 403))
def delete_scenario(request: HttpRequest, pk: int) -> Status[None]:
    """Delete a scenario with all its runs, for good."""
    access.get_scenario(request, pk).delete()
    return Status(204, None)


@router.get("/scenarios/{int:pk}/data", response=answers({200: None}, 409), openapi_extra=gives(model.Scenario))
def get_scenario_data(request: HttpRequest, pk: int) -> HttpResponse:
    """The scenario in its file format. 409 while an edit in the browser has left it incomplete."""
    stored = access.get_scenario(request, pk)
    try:
        return JsonResponse(
            parse_scenario(storage.to_dict(stored), stored.name).to_dict()
        )  # As put, with no road matrix.
    except model.InputError as error:
        raise HttpError(409, f"The scenario is incomplete. {error}") from None


@router.put("/scenarios/{int:pk}/data", response=answers({200: ScenarioInfo}, 403, 409), openapi_extra=_SCENARIO_BODY)
def replace_scenario_data(
    request: HttpRequest, pk: int, revision: RowId | None = None, variant: str | None = None
) -> Scenario:
    """Replace all of the data; the runs stay. Give the `revision` that you read, to get 409 if it has changed since."""
    stored = access.get_scenario(request, pk)
    scenario = scenario_from_bytes(request.body, SOURCE, variant)
    with transaction.atomic():
        storage.lock(stored)
        stored.refresh_from_db()
        if revision is not None and revision != stored.revision:
            raise HttpError(409, f"The scenario has changed: it is at revision {stored.revision}. Read it again.")
        storage.replace(stored, scenario.replace(name=scenario.name or stored.name))
        stored.refresh_from_db()
    return stored
