"""The form that starts a what-if study."""

from collections.abc import Sequence
from typing import Any

from django import forms

from solver.model import Plan, Scenario, limits
from solver.studies.what_if import QUESTIONS, StudySettings
from solver.studies.what_if.options import main_vehicle_type, split_values
from solver.studies.what_if.study import DEFAULT_SECONDS, MOST_DAYS, MOST_STATIONS

_TYPED = {
    "policy": (
        "Policies to try",
        "“partial” charges any amount, “full” always fills up, and 50% always adds half of the battery.",
    ),
    "battery": ("Battery sizes to try", "As a share of today's size, such as 120%, or as a size, such as 60 kWh."),
    "consumption": ("Consumption to try", "As a share of today's. Heating on a cold day can make it 130%."),
    "fleet": ("Numbers of vehicles to try", "The most that a plan may use."),
    "traffic": ("Public traffic to try", "As a share of today's arrivals, at every charger with a queue."),
}
_TICKED = {
    "chargers": (
        "Chargers on offer",
        "“Only” takes the other types away. “At every station” refits them all, with the same plugs and traffic.",
    ),
    "stations": (
        "Stations to lose, one at a time",
        f"Tick up to {MOST_STATIONS}. The day is planned afresh without each.",
    ),
    "model": (
        "Plan with",
        "Real charging slows down as a battery fills. “Linear” pretends that it does not, and “first segment” stops "
        "charging where it slows. Each plan is then judged under the true scenario.",
    ),
}


class StudyForm(forms.Form):
    seconds = forms.FloatField(
        label="Search time for each option", initial=int(DEFAULT_SECONDS), min_value=0.1, max_value=limits.MAX_SECONDS
    )
    days = forms.IntegerField(label="Days to simulate", initial=500, min_value=1, max_value=MOST_DAYS)

    def __init__(self, data: Any, scenario: Scenario, vary: str, latest: Plan | None) -> None:
        super().__init__(data)
        self.vary, question = vary, QUESTIONS[vary]
        usual = list(question.possible(scenario, _suggested(scenario, vary, latest)))
        if question.choices is None:
            label, hint = _TYPED[vary]
            self.fields["values"] = forms.CharField(
                label=label, help_text=hint, initial=", ".join(usual), max_length=500
            )
        else:
            label, hint = _TICKED[vary]
            options = question.possible(scenario, question.choices(scenario))
            if vary == "chargers":  # Where every station offers every type, a refit is the same as "only".
                first = {option.label: value for value, option in reversed(options.items())}
                usual = [first[options[value].label] for value in usual if value in options]
                options = {value: option for value, option in options.items() if first[option.label] == value}
            self.fields["values"] = forms.MultipleChoiceField(
                label=label,
                help_text=hint,
                initial=usual,
                choices=[(value, option.label) for value, option in options.items() if option.scenario != scenario],
                widget=forms.CheckboxSelectMultiple,
                error_messages={"required": "Tick at least one option."},
            )
        if vary == "fleet" and len(scenario.vehicle_types) > 1:
            self.fields["vehicle_type"] = forms.ChoiceField(
                choices=[(row.id, row.label) for row in scenario.vehicle_types], initial=main_vehicle_type(scenario).id
            )

    def start_from(self, earlier: StudySettings) -> None:
        """Show what an earlier study of this question asked."""
        values = list(earlier.values)
        if "vehicle_type" in self.fields and values:
            self.initial["vehicle_type"] = values[0].rpartition(":")[0]
            values = [value.rpartition(":")[2] for value in values]
        if values:
            self.initial["values"] = ", ".join(values) if self.vary in _TYPED else values
        self.initial.update(seconds=f"{earlier.seconds or DEFAULT_SECONDS:g}", days=earlier.days)

    def clean_values(self) -> list[str]:
        typed = self.cleaned_data["values"]
        if not isinstance(typed, str):
            return typed
        if not (values := split_values(typed, decimal_comma=self.vary != "fleet")):
            raise forms.ValidationError("Give at least one option.")
        return values

    def settings(self) -> StudySettings:
        asked = dict(self.cleaned_data, vary=self.vary)
        if vehicle := asked.pop("vehicle_type", None):
            asked["values"] = [f"{vehicle}:{value}" for value in asked["values"]]
        return StudySettings.parse(asked)


def _suggested(scenario: Scenario, vary: str, latest: Plan | None) -> Sequence[str]:
    """The usual values, unless the latest plan shows where the interesting ones lie."""
    usual = QUESTIONS[vary].usual(scenario)
    routes = latest.routes if latest else ()
    if vary == "fleet" and (used := sum(route.vehicle_type == main_vehicle_type(scenario).id for route in routes)):
        return [str(count) for count in range(max(1, used - 3), used + 2)]
    if vary == "stations" and len(usual) > MOST_STATIONS:
        visited = {stop.station for route in routes for stop in route.charging_stops}
        return ([name for name in usual if name in visited] or usual)[:MOST_STATIONS]
    return usual
