"""A study's options, and how each one profits from the plans of the others."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from solver.model import Evaluator, InputError, Plan, Problem, Scenario, limits
from solver.model.fields import Number, Record, Whole, suggestion
from solver.studies.carrying import as_driven, carry_over, is_better
from solver.studies.what_if.options import Option
from solver.studies.what_if.outcome import Outcome
from solver.studies.what_if.questions import QUESTIONS, Question

MOST_OPTIONS = 16
MOST_STATIONS = 40
MOST_HOURS = 6
MOST_DAYS = 10_000
MOST_MATRIX_CELLS = 10_000_000  # Over all options: each is stored whole.
DEFAULT_SECONDS = 10.0
_CATCH_UP_SHARE = 0.25


class StudySettings(Record):
    """`seconds` or `iterations` are for each option. With no `values`, the question's usual ones are tried."""

    vary: str
    values: tuple[Annotated[str, Field(max_length=2_000)], ...] = ()
    seconds: Annotated[Number, Field(ge=0.001)] | None = None
    iterations: Annotated[Whole, Field(le=limits.MAX_ITERATIONS)] | None = None
    days: Annotated[Whole, Field(ge=1, le=MOST_DAYS)] = 500
    seed: Annotated[Whole, Field(le=limits.MAX_SEED)] = 0

    def budget(self, *, catching_up: bool = False) -> dict[str, Any]:
        """The limits of one search. One that only catches up with a better plan is short."""
        share = _CATCH_UP_SHARE if catching_up else 1.0
        seconds = DEFAULT_SECONDS if self.seconds is None and self.iterations is None else self.seconds
        return {
            "seconds": None if seconds is None else max(0.001, seconds * share),
            "iterations": None if self.iterations is None else round(self.iterations * share),
        }


class WhatIf:
    """Raises `InputError` for a study that is impossible or too large.

    Search noise could make a better option look worse. So every option tries its neighbours' plans, and takes
    over any that beats its own. Nothing is assumed about which option is better: the evaluation decides.
    """

    def __init__(self, scenario: Scenario, settings: StudySettings) -> None:
        if settings.vary not in QUESTIONS:
            hint = suggestion(settings.vary, QUESTIONS) or f" Choose from {', '.join(QUESTIONS)}."
            raise InputError(Problem(f'A study cannot vary "{settings.vary[:40]}".{hint}', field="vary"))
        self.scenario, self.settings, self.question = scenario, settings, QUESTIONS[settings.vary]
        self.options = _options(self.question, scenario, settings)
        self.present = next(index for index, option in enumerate(self.options) if option.scenario == scenario)
        self._worlds: dict[int, Evaluator] = {}
        _check_size(scenario, settings, len(self.options))

    @property
    def order(self) -> list[int]:
        """The scenario as it is comes first, then its nearest variations."""
        return sorted(range(len(self.options)), key=lambda index: abs(index - self.present))

    def neighbours(self, index: int) -> list[int]:
        """Whose plans an option tries, nearest first. A lost station is compared only with none lost.

        A simpler model gets no help: the true model's plan would settle its ties with knowledge that it lacks.
        """
        if self.settings.vary == "model" and index != self.present:
            return []
        if self.settings.vary == "stations" and index != self.present:
            return [self.present]
        others = (other for other in range(len(self.options)) if other != index)
        return sorted(others, key=lambda other: abs(other - index))

    def start_plan(self, index: int, plans: Mapping[int, Plan]) -> Plan | None:
        """The best of the neighbours' plans that works here, or else the nearest, for the search to repair."""
        theirs = [plans[other] for other in self.neighbours(index) if other in plans]
        return self.better_plan(index, None, theirs) or next(iter(theirs), None)

    def better_plan(self, index: int, own: Plan | None, theirs: Sequence[Plan]) -> Plan | None:
        """The best of `theirs`, carried over to this option, if it beats the option's own."""
        if not theirs:
            return None
        world = self._world(index)
        best, to_beat = None, None if own is None else world.plan(own)
        for plan in {plan.routes: plan for plan in theirs}.values():
            carried = carry_over(world, plan)
            if carried and (to_beat is None or is_better(carried[1], to_beat)):
                best, to_beat = carried[0].replace(cost=carried[1].cost), carried[1]
        return best

    def in_truth(self, index: int, plan: Plan) -> tuple[Scenario, Plan]:
        """The scenario under which an option's plan is judged, and the plan as it is driven there."""
        world = self._judge(index)
        return world.scenario, plan if world is self._world(index) else as_driven(world, plan)

    def simulation(self, plan: Plan) -> dict[str, Any]:
        """One seed for all options, so that they meet the same public traffic."""
        from solver.simulation.replay import most_days

        return {"days": min(self.settings.days, most_days(plan)), "seed": self.settings.seed}

    def outcome(self, index: int, plan: Plan) -> Outcome:
        truth = self._judge(index).plan(self.in_truth(index, plan)[1])
        return Outcome(
            label=self.options[index].label,
            as_it_is=index == self.present,
            cost=truth.cost,
            promised_cost=self._world(index).plan(plan).cost,
            vehicles=truth.vehicles,
            fewest_vehicles_first=truth.fewest_vehicles_first,
            missed=truth.missed,
            skipped=len(plan.unserved) - truth.missed,
            km=truth.km,
            queue_min=truth.queue_min,
            broken_rules=len(truth.violations),
            first_broken_rule=str(truth.violations[0]) if truth.violations else "",
        )

    def _judge(self, index: int) -> Evaluator:
        return self._world(self.present if self.settings.vary == "model" else index)

    def _world(self, index: int) -> Evaluator:
        if index not in self._worlds:
            self._worlds[index] = Evaluator(self.options[index].scenario)
        return self._worlds[index]


def _options(question: Question, scenario: Scenario, settings: StudySettings) -> list[Option]:
    """The distinct options, the scenario as it is among them."""
    question.check(scenario)
    present = replace(question.option(scenario, question.present(scenario, settings.values)), scenario=scenario)
    values = settings.values or question.usual(scenario)
    if len(values) > (most := MOST_STATIONS if settings.vary == "stations" else MOST_OPTIONS):
        message = f"The study would try {len(values):,} options, and the limit is {most}. Choose fewer."
        raise InputError(Problem(message, field="values"))
    if settings.values:
        asked = [question.option(scenario, value) for value in values]
    else:
        asked = list(question.possible(scenario, values).values())

    options: list[Option] = []
    for option in asked:
        if all(option.scenario != other.scenario for other in options):
            options.append(option)
    if all(option.scenario != scenario for option in options):
        options.insert(0, present)
    if len(options) < 2:
        raise InputError("Every option of this study is the same as the scenario, so there is nothing to compare.")
    if all(option.position is not None for option in options):
        options.sort(key=lambda option: option.position or 0)
    return options


def _check_size(scenario: Scenario, settings: StudySettings, options: int) -> None:
    hours = options * (settings.budget()["seconds"] or 0) / 3600
    if hours > MOST_HOURS:
        raise InputError(
            f"{options} options would take {hours:,.1f} hours of search, and the limit is {MOST_HOURS}. "
            "Give each less time, or choose fewer."
        )
    cells = sum(len(matrix) ** 2 for matrix in (scenario.travel.km, scenario.travel.minutes) if matrix)
    if options > (most := max(2, MOST_MATRIX_CELLS // max(1, cells))):
        raise InputError(f"With a travel matrix this large, a study can have {most} options, not {options}.")
