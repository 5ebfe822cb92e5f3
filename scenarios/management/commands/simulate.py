"""`evrp simulate`"""

from argparse import ArgumentParser
from typing import Any

import solver
from scenarios.management.base import add_out, add_plan, add_scenario, add_seed, number, share, whole
from scenarios.management.plans import PlanCommand
from scenarios.presenting.text import clock, count, duration, money, percent
from solver.formats import read_plan
from solver.model import limits
from solver.simulation import Report, SimulationSettings
from solver.simulation.settings import MAX_DAYS
from solver.simulation.target import TARGET_WORDS, judge_again
from solver.simulation.variation import PARTS, variation_text, varies

_ROWS_SHOWN = 15


class Command(PlanCommand):
    help = "Replay a plan for many days with random queues and variation, and report who is late, how often and why."

    def add_arguments(self, parser: ArgumentParser) -> None:
        usual, minutes = SimulationSettings(), number(0, limits.MAX_MINUTE)
        add_scenario(parser)
        add_plan(parser)
        add_out(parser, "write the report to this file, as JSON")
        parser.add_argument("--days", metavar="N", type=whole(1, MAX_DAYS), help=f"to replay (default: {usual.days})")
        add_seed(parser)
        for name, what in PARTS.items():
            parser.add_argument(
                f"--{name.replace('_', '-')}-noise",
                metavar="P",
                type=share,
                help=f"standard deviation of {what}, as a share of the mean (default: the scenario's variation)",
            )
        parser.add_argument(
            "--divert-wait-min",
            metavar="M",
            type=minutes,
            help="drivers look for another charger when the queue promises a longer wait (default: they stay)",
        )
        parser.add_argument(
            "--rescue-min",
            metavar="M",
            type=minutes,
            help=f"how long a stranded vehicle stands (default: {usual.rescue_min:g})",
        )
        parser.add_argument(
            "--processes",
            metavar="N",
            type=whole(1, limits.MAX_THREADS),
            default=1,
            help="to spread the days over; the report is the same (default: 1)",
        )

    def run(self, **options: Any) -> None:
        scenario = self.scenario(options)
        plan = read_plan(options["plan"], scenario)
        names = (*SimulationSettings.model_fields, "processes")
        settings = {name: options[name] for name in names if options.get(name) is not None}
        with self.blaming(options["scenario"]), self.interruptible() as stop, self.progress("Simulating") as update:
            evaluation = solver.evaluate(scenario, plan)
            report = solver.simulate(
                scenario,
                plan,
                progress=lambda done, days: update(done / days, f"day {done:,} of {days:,}"),
                stop=stop,
                **settings,
            )
        self.save(options, report.to_dict())
        self.say(report.summary)
        self.say(
            f"Over {count(report.days, 'day')}, {percent(report.on_time_share, 1)} of visits are on time. "
            f"Mean cost {money(report.mean_cost)}, planned {money(report.planned_cost)}."
        )
        if varies(report.settings.variation):
            self.say(f"Simulated with {variation_text(report.settings.variation)}.")
        if plan.on_time and isinstance(target := plan.on_time.get("target"), float):
            verdict = TARGET_WORDS[judge_again(report, plan.on_time).met]
            self.say(f"On these days, the plan's on-time target of {percent(target, 1)} is {verdict}.")
        self._late_customers(report)
        self._waits(report)
        self.judge(evaluation)

    def _late_customers(self, report: Report) -> None:
        late = [each for each in report.customers if each.late_probability > 0]
        late.sort(key=lambda each: -each.late_probability)
        self._longest_first(
            ["Customer", "Route", "Days late", "Mean lateness", "Bad day (95%)"],
            [
                [
                    each.id,
                    each.route,
                    percent(each.late_probability, 1),
                    duration(each.mean_late_min),
                    duration(each.p95_late_min),
                ]
                for each in late
            ],
        )

    def _waits(self, report: Report) -> None:
        self._longest_first(
            ["Station", "Route", "Arrives", "Planned wait", "Mean wait", "Bad day (95%)"],
            [
                [
                    each.station,
                    each.route,
                    clock(each.planned_arrival),
                    *map(duration, (each.planned_wait_min, each.mean_wait_min, each.p95_wait_min)),
                ]
                for each in sorted(report.charging_stops, key=lambda each: -each.mean_wait_min)
            ],
        )

    def _longest_first(self, headers: list[str], rows: list[list[Any]]) -> None:
        if rows:
            self.say()
            self.table(headers, rows[:_ROWS_SHOWN])
        if len(rows) > _ROWS_SHOWN:
            self.say(f"… and {len(rows) - _ROWS_SHOWN:,} more, which --out lists.")
