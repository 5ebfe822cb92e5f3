"""A study from start to end in one process."""

from collections.abc import Callable
from dataclasses import dataclass

import solver
from solver.model import Plan
from solver.search.settings import StopFlag
from solver.studies.what_if.outcome import Lateness, Outcome
from solver.studies.what_if.study import WhatIf


@dataclass(frozen=True)
class Point:
    """An option's outcome, and its plan as it is driven under the scenario that judges it."""

    index: int
    outcome: Outcome
    plan: Plan


def run_study(
    study: WhatIf,
    *,
    threads: int = 1,
    progress: Callable[[float, str], None] = lambda *_: None,
    stop: StopFlag = lambda: False,
) -> list[Point]:
    """Plan and simulate every option. After `stop`, the options planned so far are returned unsimulated."""
    plans: dict[int, Plan] = {}

    def search(index: int, start: Plan | None, *, catching_up: bool) -> Plan:
        done, option = len(plans), study.options[index]
        return solver.solve(
            option.scenario,
            **study.settings.budget(catching_up=catching_up),
            seed=study.settings.seed,
            threads=threads,
            start=start,
            progress=lambda step: progress(min(1.0, (done + step.fraction) / len(study.options)), option.label),
            stop=stop,
        )

    for index in study.order:
        if not plans or not stop():
            plans[index] = search(index, study.start_plan(index, plans), catching_up=False)

    changed, caught_up = set(plans), set()
    while changed:
        sources, changed = changed, set()
        for index in sorted(plans):
            theirs = [plans[other] for other in study.neighbours(index) if other in sources]
            if better := study.better_plan(index, plans[index], theirs):
                plans[index] = better if index in caught_up or stop() else search(index, better, catching_up=True)
                caught_up.add(index)
                changed.add(index)

    points = []
    for index in sorted(plans):
        outcome = study.outcome(index, plans[index])
        scenario, plan = study.in_truth(index, plans[index])
        if not stop():
            progress(1.0, f"Simulating {outcome.label}")
            outcome.simulated = Lateness.of(solver.simulate(scenario, plan, **study.simulation(plan), stop=stop))
        points.append(Point(index, outcome, plan.replace(cost=outcome.cost)))
    return points
