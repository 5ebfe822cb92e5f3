"""What a plan builds: each site's use, what it saves, and whether its plugs suffice."""

from dataclasses import dataclass
from typing import Any

from scenarios.presenting.text import count, duration, money, number
from solver.model import Evaluation, Evaluator
from solver.simulation import Report
from solver.studies.siting import Appraisal, Loss, OtherSize, Site, SiteUse, site_use

_NOTICEABLE_WAIT_MIN = 1.0


@dataclass(frozen=True)
class Verdict:
    text: str
    detail: str = ""
    tone: str = ""


@dataclass(frozen=True)
class SiteRow:
    station: str
    name: str
    charger: str
    build_cost: float | None
    plugs: int | None
    use: SiteUse
    saving: Verdict | None
    enough_plugs: Verdict | None
    other_sizes: list[str]


def site_rows(
    world: Evaluator, evaluation: Evaluation, appraisal: Appraisal | None, report: Report | None
) -> list[SiteRow]:
    """Every charger that the plan uses, the most used first."""
    losses = {(site.station, site.charger): site.without for site in appraisal.sites} if appraisal else {}
    sizes = {(site.station, site.charger): site.other_sizes for site in appraisal.sites} if appraisal else {}
    return [
        SiteRow(
            station=site[0],
            name=world.stations[site[0]].label,
            charger=world.charger_types[site[1]].label,
            build_cost=world.chargers[site].build_cost,
            plugs=world.chargers[site].plugs,
            use=use,
            saving=saving(losses[site], evaluation) if site in losses else None,
            enough_plugs=_enough_plugs(site, world.chargers[site].plugs, use, report),
            other_sizes=[_other_size(size) for size in sizes.get(site, ())],
        )
        for site, use in sorted(site_use(evaluation).items(), key=lambda item: (-item[1].energy_kwh, item[0]))
    ]


def saving(loss: Loss, evaluation: Evaluation) -> Verdict:
    if loss.missed > 0:
        return Verdict("Needed", f"{count(loss.missed, 'customer')} unserved without it", "info")
    if loss.missed < 0:
        return Verdict("May not pay", "A plan without it serves more customers", "warn")
    vehicles = count(abs(loss.vehicles), "vehicle")
    if loss.vehicles > 0 and evaluation.fewest_vehicles_first:
        return Verdict(
            vehicles, f"{money(abs(loss.cost))} a day {'saved' if loss.cost >= 0 else 'spent'} with that", "good"
        )
    if loss.cost < -0.005 or (loss.vehicles < 0 and evaluation.fewest_vehicles_first):
        return Verdict("May not pay", "A better plan does without it", "warn")
    return Verdict(f"{money(loss.cost)} a day", f"and {vehicles}" if loss.vehicles > 0 else "", "good")


def _other_size(size: OtherSize) -> str:
    loss, plugs = size.loss, "unlimited plugs" if size.plugs is None else count(size.plugs, "plug")
    if loss.missed:
        return f"With {plugs}: {count(abs(loss.missed), 'more customer')} {'unserved' if loss.missed > 0 else 'served'}"
    if abs(loss.cost) < 0.005:
        return f"With {plugs}: the same cost"
    return f"With {plugs}: {money(abs(loss.cost))} a day {'more' if loss.cost > 0 else 'less'}"


def siting_answer(built: list[SiteRow], evaluation: Evaluation, appraisal: Appraisal | None) -> dict[str, str]:
    unserved = f"The plan leaves out {count(evaluation.missed, 'customer')}." if evaluation.missed else ""
    if not built:
        detail = unserved or "This plan serves its customers without any of the candidate sites."
        return {"headline": "Build nothing", "detail": detail, "tone": "warn" if unserved else "good"}
    what = f"1 site, {built[0].name} ({built[0].charger})" if len(built) == 1 else count(len(built), "site")
    sentences = [unserved]
    if loss := appraisal and appraisal.without_any:
        if loss.missed > 0:
            sentences.append(f"With nothing built, {count(loss.missed, 'more customer')} would go unserved.")
        elif loss.cost > 0.005 and loss.missed == 0:
            sentences.append(f"That cost included, the day is {money(loss.cost)} cheaper than with nothing built.")
    if doubtful := sum(bool(row.saving and row.saving.tone == "warn") for row in built):
        which = "it" if len(built) == 1 else f"{doubtful} of them"
        sentences.append(f"A short search found better plans without {which}: optimize for longer before you decide.")
    short = [row.name for row in built if row.enough_plugs and row.enough_plugs.tone == "warn"]
    if short:
        sentences.append(
            f"Your vehicles wait for each other at {', '.join(short[:3])}{' and others' * (len(short) > 3)}."
        )
    elif all(row.enough_plugs and row.plugs for row in built):
        sentences.append("In simulation, the plugs suffice.")
    return {
        "headline": f"Build {what}, for {money(evaluation.costs.build)} a day",
        "detail": " ".join(filter(None, sentences)),
        "tone": "warn" if short or unserved or doubtful else "good",
    }


def site_markers(built: list[SiteRow]) -> dict[str, Any]:
    return {
        row.station: {
            "number": position,
            "lines": [
                f"Build {row.charger}, {money(row.build_cost)} a day",
                f"{count(row.use.sessions, 'session')}, {number(row.use.energy_kwh)} kWh",
            ],
        }
        for position, row in enumerate(built, 1)
    }


def _enough_plugs(site: Site, plugs: int | None, use: SiteUse, report: Report | None) -> Verdict | None:
    """Judged by the wait that the fleet's own vehicles cause each other, which more plugs would remove."""
    if plugs is None:
        return Verdict(f"Needs {count(use.most_at_once, 'plug')}", "Planned and simulated with no limit")
    if report is None:
        return None
    stops = [stop for stop in report.charging_stops if (stop.station, stop.charger) == site]
    longest = max((stop.own_fleet_wait_min for stop in stops), default=0.0)
    if longest < _NOTICEABLE_WAIT_MIN:
        return Verdict(f"{count(plugs, 'plug')}: enough", tone="good")
    detail = f"A vehicle waits {duration(longest)} behind your own on an average day."
    if (late_min := sum(stop.late_min_caused for stop in stops)) >= 0.5:
        detail += f" Waits here cause {duration(late_min)} of lateness."
    if use.most_at_once > plugs:
        detail += f" The plan needs {use.most_at_once} at once."
    return Verdict(f"{count(plugs, 'plug')}: too few", detail, "warn")
