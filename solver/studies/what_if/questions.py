"""The things that a study can vary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.model import InputError, Scenario
from solver.studies.what_if import charging_options, options, simpler_models
from solver.studies.what_if.charging_options import AS_IT_IS
from solver.studies.what_if.options import Option


@dataclass(frozen=True)
class Question:
    """`option` makes the variation that a value names. `present` gives the value that changes nothing."""

    title: str
    asks: str
    option: Callable[[Scenario, str], Option]
    usual: Callable[[Scenario], Sequence[str]]
    present: Callable[[Scenario, Sequence[str]], str] = lambda *_: AS_IT_IS
    choices: Callable[[Scenario], Sequence[str]] | None = None

    def check(self, scenario: Scenario) -> None:
        """Raise `InputError` if the scenario cannot answer this question, whatever the values."""
        if not scenario.customers:
            raise InputError("This scenario has no customers, so there is nothing to plan.")
        if problem := options.overload(scenario):
            raise InputError(problem)
        self.option(scenario, self.present(scenario, ()))

    def possible(self, scenario: Scenario, values: Sequence[str]) -> dict[str, Option]:
        """Those of the values that this scenario allows, with their options."""
        found = {}
        for value in values:
            try:
                found[value] = self.option(scenario, value)
            except InputError:
                continue
        return found


QUESTIONS = {
    "chargers": Question(
        "Charger types",
        "What are faster chargers worth?",
        charging_options.chargers,
        charging_options.usual_charger_choices,
        choices=charging_options.charger_choices,
    ),
    "policy": Question(
        "Charging policy",
        "What does a simple rule for drivers cost?",
        charging_options.policy,
        lambda _: ("partial", "full", "50%"),
        lambda scenario, _: charging_options.present_policy(scenario),
    ),
    "battery": Question(
        "Battery size",
        "Would larger or smaller batteries do?",
        options.battery,
        lambda _: ("70%", "85%", "120%", "150%"),
        lambda *_: "100%",
    ),
    "consumption": Question(
        "Consumption",
        "What happens on a winter day?",
        options.consumption,
        lambda _: ("110%", "120%", "130%", "140%"),
        lambda *_: "100%",
    ),
    "fleet": Question(
        "Fleet size", "How many vehicles do we need?", options.fleet, options.fleet_sizes, options.present_fleet
    ),
    "traffic": Question(
        "Public traffic",
        "What if the chargers get busier?",
        options.traffic,
        lambda _: ("0%", "50%", "125%", "150%"),
        lambda *_: "100%",
    ),
    "stations": Question(
        "Loss of a station",
        "Which stations do we depend on?",
        charging_options.station_lost,
        charging_options.usual_stations,
        choices=lambda scenario: [station.id for station in scenario.stations],
    ),
    "model": Question(
        "A simpler model",
        "What does it cost to ignore queues or the charging curve?",
        simpler_models.simpler_model,
        lambda _: simpler_models.MODELS,
        choices=lambda _: simpler_models.MODELS,
    ),
}
