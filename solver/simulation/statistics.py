"""Turns the outcomes of many days into a report."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from solver.model.tolerances import TOLERANCE_MIN
from solver.simulation import estimates
from solver.simulation.conditions import Conditions
from solver.simulation.day import run_day
from solver.simulation.itinerary import Fleet
from solver.simulation.outcomes import Outcomes
from solver.simulation.report import Cause, CostBin, CustomerRisk, DayTimeline, Report, RouteRisk, StopWaits
from solver.simulation.settings import SimulationSettings
from solver.simulation.timeline import segments
from solver.simulation.wording import summary

COST_BINS = 30


def make_report(fleet: Fleet, settings: SimulationSettings, outcomes: Outcomes) -> Report:
    days = outcomes.days
    cost, late_visits = outcomes.cost[:days], outcomes.late_visits[:days]
    customers = tuple(_customers(fleet, outcomes))
    best_to_worst = np.lexsort((cost, outcomes.late_min[:days].sum(axis=1, dtype=np.float64).round(3)))
    report = Report(
        summary="",
        days=days,
        seed=settings.seed,
        settings=settings,
        planned_cost=fleet.evaluation.cost,
        mean_cost=estimates.mean(cost),
        mean_cost_interval=estimates.mean_interval(cost),
        p95_cost=estimates.p95(cost),
        on_time_share=1.0 - int(late_visits.sum()) / max(1, days * len(customers)),
        all_on_time_share=float((late_visits == 0).mean()),
        stranded_days=outcomes.stranded_days,
        diverted_days=outcomes.diverted_days,
        extra_charge_days=outcomes.extra_charge_days,
        below_reserve_days=outcomes.below_reserve_days,
        customers=customers,
        charging_stops=tuple(_charging_stops(fleet, outcomes, customers)),
        routes=tuple(_routes(fleet, outcomes)),
        cost_histogram=_histogram(cost),
        typical_day=_timeline(fleet, settings, int(best_to_worst[(days - 1) // 2])),
        bad_day=_timeline(fleet, settings, int(best_to_worst[math.ceil(0.95 * days) - 1])),
    )
    return report.replace(summary=summary(report, fleet.world.scenario, fleet.evaluation.missed))


def _customers(fleet: Fleet, outcomes: Outcomes) -> Iterator[CustomerRisk]:
    causes: dict[int, list[Cause]] = defaultdict(list)
    for (column, (kind, stop)), total_min in outcomes.blame_min.items():
        if (late_min := round(total_min / outcomes.days, estimates.DECIMALS)) > 0:
            calls = fleet.itineraries[fleet.visits[column][0] - 1].calls
            station = None if stop is None else calls[stop - 1].planned.place
            causes[column].append(Cause(kind=kind, late_min=late_min, stop=stop, station=station))
    for route, call in fleet.visits:
        late, late_days = outcomes.late_min[: outcomes.days, call.column].copy(), outcomes.late_days[call.column]
        yield CustomerRisk(
            id=call.planned.place,
            route=route,
            planned_late_min=call.planned.late_min,
            late_probability=late_days / outcomes.days,
            late_probability_interval=estimates.share_interval(late_days, outcomes.days),
            mean_late_min=estimates.mean(late),
            mean_late_interval=estimates.mean_interval(late),
            p95_late_min=estimates.p95(late),
            p95_late_interval=estimates.p95_interval(late),
            causes=tuple(sorted(causes[call.column], key=lambda cause: -cause.late_min)),
        )


def _charging_stops(fleet: Fleet, outcomes: Outcomes, customers: tuple[CustomerRisk, ...]) -> Iterator[StopWaits]:
    caused_min: dict[tuple[int, int | None], float] = defaultdict(float)
    for customer in customers:
        for cause in customer.causes:
            caused_min[customer.route, cause.stop] += cause.late_min
    for route, call in fleet.charging_stops:
        waits = outcomes.wait_min[: outcomes.days, call.column]
        waits = waits[~np.isnan(waits)]
        # On a single day our vehicles can shorten a wait, by making a public driver give up.
        own_fleet_min = max(0.0, outcomes.own_fleet_wait_min[call.column]) / max(1, len(waits))
        yield StopWaits(
            route=route,
            stop=call.number,
            station=call.planned.place,
            charger=call.planned.charger or "",
            planned_arrival=call.planned.arrive,
            planned_wait_min=call.planned.queue_min,
            mean_wait_min=estimates.mean(waits),
            mean_wait_interval=estimates.mean_interval(waits),
            p95_wait_min=estimates.p95(waits),
            own_fleet_wait_min=round(own_fleet_min, estimates.DECIMALS),
            diverted_share=outcomes.diversions[call.column] / outcomes.days,
            late_min_caused=round(caused_min[route, call.number], estimates.DECIMALS),
        )


def _routes(fleet: Fleet, outcomes: Outcomes) -> Iterator[RouteRisk]:
    for index, itinerary in enumerate(fleet.itineraries):
        planned = itinerary.calls[-1].planned.arrive
        back = planned + outcomes.back_after_min[: outcomes.days, index].astype(np.float64)
        overtime = np.maximum(0.0, back - itinerary.overtime_after)
        overtime[overtime <= TOLERANCE_MIN] = 0.0
        yield RouteRisk(
            route=index + 1,
            vehicle_type=itinerary.vehicle.id,
            due_back=None if math.isinf(itinerary.overtime_after) else itinerary.overtime_after,
            planned_return=planned,
            mean_return=estimates.mean(back),
            p95_return=estimates.p95(back),
            overtime_probability=float((overtime > 0).mean()),
            mean_overtime_min=estimates.mean(overtime),
            p95_overtime_min=estimates.p95(overtime),
            stranded_probability=outcomes.strandings[index] / outcomes.days,
            late_break_probability=outcomes.late_breaks[index] / outcomes.days,
        )


def _histogram(cost: estimates.Sample) -> tuple[CostBin, ...]:
    """Bins of a round width. The last one also takes the rare days far out, which would flatten the rest."""
    low, high, usual_high = float(cost.min()), float(cost.max()), float(np.quantile(cost, 0.99))
    if high - low < 0.005:
        return (CostBin(low=low, high=high, days=len(cost)),)
    rough = max((usual_high - low) / COST_BINS, (high - low) / 1000, 0.01)
    unit = 10.0 ** math.floor(math.log10(rough))
    width = next(step * unit for step in (1, 2, 5, 10) if step * unit >= rough)
    first = math.floor(low / width)
    bins = math.floor(usual_high / width) - first + 2
    counts = np.bincount(np.minimum(np.floor(cost / width).astype(int) - first, bins - 1))
    edges = [round((first + step) * width, 6) for step in range(len(counts) + 1)]
    edges[-1] = max(edges[-1], high)
    return tuple(CostBin(low=edges[at], high=edges[at + 1], days=int(days)) for at, days in enumerate(counts))


def _timeline(fleet: Fleet, settings: SimulationSettings, number: int) -> DayTimeline:
    """A day depends on the seed and its number alone, so it can be played again to be recorded."""
    outcomes = Outcomes(fleet, 1)
    drivers = run_day(fleet, Conditions(settings, settings.variation, number), outcomes)
    return DayTimeline(
        day=number + 1,
        cost=float(outcomes.cost[0]),
        late_visits=int(outcomes.late_visits[0]),
        late_min=round(float(outcomes.late_min.sum(dtype=np.float64)), estimates.DECIMALS),
        routes=tuple(map(segments, drivers)),
    )
