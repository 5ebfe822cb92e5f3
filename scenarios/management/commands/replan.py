"""`evrp replan`"""

from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

import solver
from scenarios.management.base import BROKEN_RULE, add_out, add_plan, add_scenario, add_search_options
from scenarios.management.plans import PlanCommand
from scenarios.presenting.text import clock
from solver.formats import load_json, read_plan
from solver.formats.files import read_bytes
from solver.formats.tables.numbers import CellError
from solver.formats.tables.times import parse_clock
from solver.model import Evaluation, Plan, Scenario
from solver.replanning.changes import route_changes
from solver.replanning.facts import Facts
from solver.replanning.record import Replanned


def _time(text: str) -> float:
    try:
        return parse_clock(text)
    except CellError:
        raise ArgumentTypeError(f"must be a time such as 10:30, or 01:15+1 past midnight, not {text!r}") from None


class Command(PlanCommand):
    help = "Plan the rest of a day again. What has begun stands, and customers that the plan lacks are new."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_plan(parser)
        parser.add_argument("--at", metavar="HH:MM", type=_time, required=True, help="the time now")
        parser.add_argument(
            "--facts",
            metavar="FILE",
            help="JSON with finished stops, delays, breakdowns and more: see docs/dispatch.md",
        )
        add_out(parser, "write the plan for the whole day to this file, as JSON")
        add_search_options(parser)

    def run(self, **options: Any) -> None:
        scenario, before, path = self.scenario(options), read_plan(options["plan"]), options["facts"]
        facts = Facts.parse(load_json(read_bytes(path), path), path) if path else Facts()
        with self.blaming(path or ""):
            facts.check(scenario, before)
        self._deviated = facts != Facts()
        solver.compile_engine(self.note)
        settings = {name: options[name] for name in ("seconds", "iterations", "seed", "threads", "on_time", "exact")}
        with self.interruptible() as stop:
            with self.blaming(options["plan"]), self.progress("Re-planning") as update:
                plan = solver.replan(
                    scenario,
                    before,
                    options["at"],
                    facts=facts,
                    progress=lambda now: update(now.fraction, now.phase),
                    stop=stop,
                    **settings,
                )
            self._changes(scenario, before, plan)
            self.deliver(options, scenario, plan)

    def judge(self, evaluation: Evaluation) -> None:
        if not self._deviated:
            super().judge(evaluation)
            return
        self.say("\nThe times and costs above are those of these routes on a day without the facts.")
        if any(note.breaks_rule for note in self._notes):
            raise SystemExit(BROKEN_RULE)

    def _changes(self, scenario: Scenario, before: Plan, plan: Plan) -> None:
        record, labels = Replanned.of(plan), {place.id: place.label for place in scenario.places}
        self._notes = record.notes
        pairs = [
            (f"Route {number}" + (f" (was {was})" if was not in (None, number) else ""), was, route)
            for number, (was, route) in enumerate(zip(record.was, plan.routes, strict=True), 1)
        ]
        gone = [(f"Former route {was}", was, None) for was in range(1, len(before.routes) + 1) if was not in record.was]
        lines = [
            f"  {name}: {' '.join(changes)}"
            for name, was, route in (*pairs, *gone)
            if (changes := route_changes(before.routes[was - 1] if was else None, route, lambda id: labels.get(id, id)))
        ]
        self.say("\n".join([f"Changes from {clock(record.at)}:", *lines]) if lines else "No route changes.")
        for note in record.notes:
            self.say(f"Route {note.route}: {note.text}")
        self.say()
