"""What each site that a plan builds is used for, what it saves, and what fewer or more plugs would cost."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

import solver
from solver.model import ChargingStop, Evaluation, Evaluator, Plan, Scenario, Stop, Visit
from solver.model.plugs import Booking, bookings, busiest
from solver.search.settings import StopFlag
from solver.studies.carrying import building_only, carry_over

Site = tuple[str, str]  # A station's id and a charger type's.
_ITERATIONS = 5_000
_TOTAL_SECONDS = 12.0
_OTHER_SIZES = 3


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


class OtherSize(BaseModel):
    """The same charger with another number of plugs, which the site could have had instead."""

    charger: str
    plugs: int | None
    loss: Loss


class SiteWorth(BaseModel):
    station: str
    charger: str
    without: Loss
    other_sizes: list[OtherSize] = []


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
    held = bookings(evaluation.routes)
    return {site: _use(own, held[site]) for site, own in visits.items()}


def appraise_sites(scenario: Scenario, plan: Plan, *, stop: StopFlag | None = None) -> Appraisal:
    """Plan again without each site in turn, and without all, with nothing else built instead; and with its sizes.

    Each search is short and starts from the plan, so a longer one might find a saving to be smaller. Routes that were
    shaped around the sites can be far from the best with none, so that case is also planned from scratch.
    """
    whole = Evaluator(scenario)
    own = whole.plan(plan)
    sizes = {site: _other_sizes(whole, site) for site in own.built}
    seconds = _TOTAL_SECONDS / (len(own.built) + sum(map(len, sizes.values())) + 2)

    def loss(kept: set[Site], plan: Plan = plan) -> Loss | None:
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
        others = set(own.built) - {(station, charger)}
        if (without := loss(others)) is None:
            return Appraisal(sites=sites)
        sites.append(SiteWorth(station=station, charger=charger, without=without))
        for kind in sizes[station, charger]:
            if (found := loss(others | {(station, kind)}, _charging_at(plan, (station, charger), kind))) is None:
                return Appraisal(sites=sites)
            sites[-1].other_sizes.append(OtherSize(charger=kind, plugs=whole.chargers[station, kind].plugs, loss=found))
    if len(sites) <= 1:
        return Appraisal(sites=sites, without_any=sites[0].without if sites else None)
    return Appraisal(sites=sites, without_any=loss(set()))


def _other_sizes(world: Evaluator, site: Site) -> list[str]:
    """The site's candidates that charge alike on another number of plugs. Only bookings make that number count."""
    if not world.scenario.rules.share_plugs:
        return []
    built, kind = world.chargers[site], world.charger_types[site[1]]
    alike = [
        one
        for one in world.stations[site[0]].chargers
        if one.build_cost is not None and one.plugs != built.plugs
        if (world.charger_types[one.type].curve, world.charger_types[one.type].swap) == (kind.curve, kind.swap)
    ]
    nearest = sorted(alike, key=lambda one: abs((one.build_cost or 0.0) - (built.build_cost or 0.0)))[:_OTHER_SIZES]
    return [one.type for one in alike if one in nearest]


def _charging_at(plan: Plan, site: Site, kind: str) -> Plan:
    """The plan with another type of charger at this site, and no bookings there."""

    def moved(stop: Stop) -> Stop:
        is_there = isinstance(stop, ChargingStop) and (stop.station, stop.charger) == site
        return stop.replace(charger=kind, not_before=None) if is_there else stop

    return plan.replace(routes=tuple(route.replace(stops=tuple(map(moved, route.stops))) for route in plan.routes))


def _use(numbered: list[tuple[int, Visit]], held: list[Booking]) -> SiteUse:
    return SiteUse(
        routes=tuple(sorted({number for number, _ in numbered})),
        sessions=len(numbered),
        energy_kwh=sum(visit.leave_kwh - visit.arrive_kwh for _, visit in numbered),
        plug_min=sum(booking.end - booking.start for booking in held),
        first=held[0].start,
        last=max(booking.end for booking in held),
        most_at_once=max(1, len(busiest(held))),
    )
