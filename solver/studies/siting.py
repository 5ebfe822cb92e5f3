"""What each site that a plan builds is used for, and what it saves."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

import solver
from solver.model import Evaluation, Evaluator, Plan, Scenario, Visit
from solver.search.settings import StopFlag
from solver.studies.carrying import building_only, carry_over

Site = tuple[str, str]  # A station's id and a charger type's.
_ITERATIONS = 5_000
_TOTAL_SECONDS = 12.0


@dataclass(frozen=True)
class SiteUse:
    """The fleet's planned sessions at one charger. `most_at_once` is the number of plugs that they need."""

    routes: tuple[int, ...]
    sessions: int
    energy_kwh: float
    plug_min: float
    first: float
    last: float
    most_at_once: int


class Loss(BaseModel):
    """How much worse the best plan found without something is. The cost counts the build cost that is avoided."""

    cost: float
    vehicles: int
    missed: int


class SiteWorth(BaseModel):
    station: str
    charger: str
    without: Loss


class Appraisal(BaseModel):
    """It is stored, so only add fields with defaults. Sites not reached before a stop are absent."""

    format: Literal["evrp-siting/1"] = "evrp-siting/1"
    sites: list[SiteWorth]
    without_any: Loss | None = None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def site_use(evaluation: Evaluation) -> dict[Site, SiteUse]:
    """The use of every charger at which the plan stops, built or not."""
    visits: dict[Site, list[tuple[int, Visit]]] = defaultdict(list)
    for number, route in enumerate(evaluation.routes, 1):
        for visit in route.visits:
            if visit.charger is not None:
                visits[visit.place, visit.charger].append((number, visit))
    return {site: _use(own) for site, own in visits.items()}


def appraise_sites(scenario: Scenario, plan: Plan, *, stop: StopFlag | None = None) -> Appraisal:
    """Plan again without each site in turn, and without all, with nothing else built instead.

    Each search is short and starts from the plan, so a longer one might find a saving to be smaller. Routes that were
    shaped around the sites can be far from the best with none, so that case is also planned from scratch.
    """
    own = Evaluator(scenario).plan(plan)
    seconds = _TOTAL_SECONDS / (len(own.built) + 2)

    def loss(kept: set[Site]) -> Loss | None:
        world = Evaluator(building_only(scenario, kept))
        carried = carry_over(world, plan)
        starts = [carried[0] if carried else plan, *([] if kept else [None])]
        plans = (
            solver.solve(world.scenario, seconds=seconds, iterations=_ITERATIONS, start=start, stop=stop)
            for start in starts
        )
        found = min(map(world.plan, plans), key=lambda evaluation: evaluation.rank)
        if stop and stop():
            return None
        return Loss(
            cost=found.cost - own.cost, vehicles=found.vehicles - own.vehicles, missed=found.missed - own.missed
        )

    sites: list[SiteWorth] = []
    for station, charger in own.built:
        if (without := loss(set(own.built) - {(station, charger)})) is None:
            return Appraisal(sites=sites)
        sites.append(SiteWorth(station=station, charger=charger, without=without))
    if len(sites) <= 1:
        return Appraisal(sites=sites, without_any=sites[0].without if sites else None)
    return Appraisal(sites=sites, without_any=loss(set()))


def _use(numbered: list[tuple[int, Visit]]) -> SiteUse:
    visits = [visit for _, visit in numbered]
    return SiteUse(
        routes=tuple(sorted({number for number, _ in numbered})),
        sessions=len(visits),
        energy_kwh=sum(visit.leave_kwh - visit.arrive_kwh for visit in visits),
        plug_min=sum(visit.leave - visit.start for visit in visits),
        first=min(visit.start for visit in visits),
        last=max(visit.leave for visit in visits),
        most_at_once=max(1, *(sum(other.start <= one.start < other.leave for other in visits) for one in visits)),
    )
