"""One request for a plan: the search, the on-time target or the exact model, and reasons for those left out."""

import time
from dataclasses import replace

from solver.charging.labelling import Labeller
from solver.diagnosis.explain import unserved_reasons
from solver.exact.whole import check_size, solve_exact
from solver.model import InputError, Plan, Scenario, Unserved
from solver.on_time import solve_on_time
from solver.search.driver import search
from solver.search.loading import load_engine
from solver.search.settings import Progress, ProgressCallback, SearchSettings, StopFlag

_WARM_START_SHARE = 0.2
_WARM_START_SECONDS = 5.0
_EXACT_NODES = 2_000


def make_plan(
    scenario: Scenario,
    settings: SearchSettings,
    on_time: float | None,
    exact: bool,
    progress: ProgressCallback | None,
    stop: StopFlag | None,
) -> Plan:
    if exact:
        if on_time is not None or settings.locked:
            raise InputError(
                "The exact solver takes neither an on-time target nor locked routes. Leave one of them out."
            )
        check_size(scenario)
    load_engine()
    if exact:
        plan = _prove(scenario, settings, progress, stop)
    elif on_time is not None:
        plan = solve_on_time(scenario, on_time, settings, progress, stop)
    else:
        plan = search(scenario, settings, progress, stop).plan
    if not plan.unserved:
        return plan
    reasons = unserved_reasons(scenario, plan, lambda variant: Labeller(variant).serve_alone)
    return plan.replace(unserved=tuple(Unserved(customer=name, reason=reason) for name, reason in reasons.items()))


def _prove(
    scenario: Scenario, settings: SearchSettings, progress: ProgressCallback | None, stop: StopFlag | None
) -> Plan:
    """Search briefly for a warm start, then give the rest of the time to the whole-problem MILP."""
    began, seconds = time.monotonic(), settings.seconds

    def report(update: Progress) -> None:
        if progress:
            elapsed = time.monotonic() - began
            progress(replace(update, seconds=elapsed, fraction=min(1.0, elapsed / seconds) if seconds else 0.5))

    search_seconds = seconds and max(0.001, min(_WARM_START_SECONDS, seconds * _WARM_START_SHARE))
    found = search(scenario, replace(settings, seconds=search_seconds), report, stop)
    start, next_report = found.plan, 0.0
    proving = Progress("Proving a bound", 0, 0, found.iterations, start.cost, len(start.routes), len(start.unserved))
    report(replace(proving, plan=start))

    def poll() -> bool:
        nonlocal next_report
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + 0.5
            report(proving)
        return stop is not None and stop()

    left = seconds and max(0.001, seconds - (time.monotonic() - began))
    return solve_exact(scenario, start, seconds=left, nodes=None if seconds else _EXACT_NODES, stop=poll)
