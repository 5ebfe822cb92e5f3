"""What the API takes and gives, apart from scenarios, plans and reports, which have their file formats."""

from datetime import datetime
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from ninja import Schema
from pydantic import Field

from scenarios import jobs
from scenarios.jobs.settings import OptimizationSettings
from scenarios.models import Run
from solver.model import limits
from solver.model.fields import Flag, Id, Minutes, Number, Record, Share, Text, Whole
from solver.replanning.facts import Facts

MAX_ID = 2**63 - 1
MAX_PAGE = 500

RowId = Annotated[int, Field(ge=1, le=MAX_ID)]
RunKind = Literal["optimize", "simulate", "manual", "siting"]
RunState = Literal["queued", "running", "done", "stopped", "failed"]


class Fault(Schema):
    message: str
    section: str | None = Field(description='The list or part of the document, such as "customers".')
    row: int | None = Field(description="Counted from 1.")
    row_id: str | None
    field: str | None


class Refusal(Schema):
    detail: str = Field(description="What is wrong, and what to do.")
    problems: list[Fault] = Field([], description="The first 100 faults in the input.")


class Paging(Schema):
    limit: int = Field(100, ge=1, le=MAX_PAGE)
    offset: int = Field(0, ge=0, le=10**9)

    def of(self, found: QuerySet[Any]) -> dict[str, Any]:
        return {"count": found.count(), "items": list(found[self.offset : self.offset + self.limit])}


class TeamInfo(Schema):
    id: int
    name: str
    role: Literal["viewer", "planner"]


class ScenarioInfo(Schema):
    id: int
    name: str
    team_id: int
    archived: bool
    revision: int = Field(description="Rises whenever the data changes.")
    created_at: datetime
    updated_at: datetime


class ScenarioList(Schema):
    count: int
    items: list[ScenarioInfo]


class ScenarioChange(Record):
    """What is left out stays as it is."""

    name: Id | None = None
    archived: Flag | None = None


class Optimization(OptimizationSettings):
    """With neither `seconds` nor `iterations`, the time fits the scenario's size. With no `seed`, one is drawn."""

    seed: Annotated[Whole, Field(le=limits.MAX_SEED)] | None = None
    label: Text = ""
    start_run_id: Annotated[Whole, Field(ge=1, le=MAX_ID)] | None = Field(
        None, description="A run of this scenario whose plan to start from. `locked` holds indexes of its routes."
    )


class Replanning(Record):
    """With neither `seconds` nor `iterations`, the search takes from 2 to 10 seconds, by the size of the day."""

    at: Minutes | None = Field(None, description="The minute of the day from which to plan again.")
    facts: Facts | None = None
    seconds: Number | None = None
    iterations: Whole | None = None
    threads: Whole = 1
    on_time: Annotated[Share, Field(gt=0, lt=1)] | None = None
    seed: Annotated[Whole, Field(le=limits.MAX_SEED)] | None = None
    label: Text = ""


class Publishing(Record):
    date: Annotated[Text, Field(pattern=r"^2[01]\d\d-\d\d-\d\d$")] | None = Field(
        None, description="Such as 2027-03-31. By default the scenario's, or today if that is past."
    )


class RunInfo(Schema):
    id: int
    scenario_id: int
    parent_id: int | None = Field(description="The run whose plan this one simulates or started from.")
    kind: RunKind
    state: RunState
    is_active: bool = Field(description="Poll until this is false.")
    is_outdated: bool = Field(description="The scenario has been edited since the run started.")
    label: str
    settings: dict[str, Any]
    seed: int
    fraction: float = Field(description="How far the run is, from 0 to 1.")
    error: str = Field(description="Why the run failed.")
    cost: float | None = Field(description="Of the best plan so far; null until there is one.")
    vehicles: int | None
    unserved: int | None
    violations: int | None = Field(description="Rules that a hand-made plan breaks.")
    km: float | None
    queue_min: float | None
    mean_cost: float | None = Field(description="From the simulation; null until it has ended.")
    on_time_share: float | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @staticmethod
    def resolve_fraction(run: Run) -> float:
        return 1.0 if run.state == Run.State.DONE else run.progress.get("fraction", 0.0)


class RunDetail(RunInfo):
    note: str = Field(description="Why a queued run has not started.")
    simulation_id: int | None = Field(description="The latest simulation of this run's plan.")

    @staticmethod
    def resolve_note(run: Run) -> str:
        return jobs.waiting_note(run)

    @staticmethod
    def resolve_simulation_id(run: Run) -> int | None:
        return run.children.filter(kind=Run.Kind.SIMULATE).values_list("pk", flat=True).first()


class RunList(Schema):
    count: int
    items: list[RunInfo]
