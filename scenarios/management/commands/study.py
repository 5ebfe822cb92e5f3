"""`evrp study SCENARIO --vary WHAT`: plan and simulate each option, and compare them."""

from argparse import ArgumentParser
from typing import Any

import solver
from scenarios.management.base import FileCommand, add_out, add_scenario, add_seed, number, whole
from solver.model import limits
from solver.studies.what_if import QUESTIONS, Outcome, StudySettings, WhatIf, answer, run_study
from solver.studies.what_if.options import split_values
from solver.studies.what_if.study import DEFAULT_SECONDS, MOST_DAYS


class Command(FileCommand):
    help = "Vary one thing in a scenario, and compare cost, vehicles and simulated lateness."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        parser.add_argument("--vary", required=True, choices=QUESTIONS, help="what the options differ in")
        parser.add_argument(
            "--values",
            nargs="+",
            default=[],
            metavar="VALUE",
            help="the options; the scenario as it is always joins them. chargers: ac22 ac22+dc50 all:dc50; "
            "policy: partial full 50%%; battery: 80%% 60kWh; consumption, traffic: 130%%; fleet: 8 van:8; "
            "stations: their ids; model: no-queues linear linear-mean first-segment (default: a usual few)",
        )
        budget = parser.add_mutually_exclusive_group()
        budget.add_argument(
            "--seconds",
            metavar="S",
            type=number(0.001, limits.MAX_SECONDS),
            help=f"of search for each option (default: {DEFAULT_SECONDS:g})",
        )
        budget.add_argument("--iterations", metavar="N", type=whole(0, limits.MAX_ITERATIONS), help="for each option")
        parser.add_argument(
            "--days", metavar="N", type=whole(1, MOST_DAYS), default=500, help="to simulate (default: 500)"
        )
        parser.add_argument(
            "--threads", metavar="N", type=whole(1, limits.MAX_THREADS), default=1, help="of each search"
        )
        add_seed(parser)
        add_out(parser)

    def run(self, **options: Any) -> None:
        scenario = self.scenario(options)
        typed = " ".join(options["values"])
        if QUESTIONS[options["vary"]].choices is None and ":" not in typed:  # An id, as in van:8, may hold a comma.
            options["values"] = split_values(typed, decimal_comma=options["vary"] != "fleet")
        settings = StudySettings.parse({name: options[name] for name in StudySettings.model_fields})
        with self.blaming(options["scenario"]):
            study = WhatIf(scenario, settings)
            solver.compile_engine(self.note)
            with self.interruptible() as stop, self.progress(study.question.title) as update:
                points = run_study(study, threads=options["threads"], progress=update, stop=stop)
        outcomes = [point.outcome for point in points]
        found = answer(settings.vary, outcomes)
        summary = f"{found.headline}. {found.detail}".strip()
        self.save(
            options,
            {
                "format": "evrp-study/1",
                "summary": summary,
                "settings": settings.model_dump(mode="json"),
                "options": [point.outcome.model_dump() | {"plan": point.plan.to_dict()} for point in points],
            },
        )
        self.say(summary + "\n")
        columns = ["Option", "Vehicles", "Cost", "Unserved", "Simulated cost", "Visits on time", "Late min a day"]
        if settings.vary == "model":
            columns += ["Promised cost", "Broken rules"]
        self.table(columns, (_row(outcome)[: len(columns)] for outcome in outcomes))
        for outcome in outcomes:
            if outcome.broken_rules:
                self.say(f"{outcome.label}: {outcome.first_broken_rule}")


def _row(outcome: Outcome) -> list[object]:
    days = outcome.simulated
    simulated = [f"{days.mean_cost:,.2f}", f"{days.on_time_share:.1%}", f"{days.late_min_per_day:,.1f}"] if days else []
    return [
        outcome.label + (" (now)" if outcome.as_it_is else ""),
        outcome.vehicles,
        f"{outcome.cost:,.2f}",
        outcome.missed + outcome.skipped,
        *(simulated or ["–"] * 3),
        f"{outcome.promised_cost:,.2f}",
        outcome.broken_rules,
    ]
