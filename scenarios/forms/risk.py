"""Forms for a scenario's variation, for simulating a plan, and for safer plans."""

import json
import re
from typing import Any

from django import forms

from scenarios.forms.optimize import PROPOSED_TARGET, target_field
from solver.model import limits
from solver.model.scenario import Variation
from solver.simulation.settings import MAX_DAYS, NOISES, SimulationSettings
from solver.simulation.variation import PARTS, PRESETS, preset_of

LOWEST_TARGET, HIGHEST_TARGET = 0.5, 0.999
MOST_TARGETS = 6
_VARIATION_WORDS = {
    "travel": ("Driving time varies by", "From one drive to the next: lights, roadworks, parking."),
    "travel_day": ("A whole day's traffic varies by", "All drives of a day at once, as with rain or a closed road."),
    "service": ("Service time varies by", "From one visit to the next."),
    "consumption": ("Energy use varies by", "From one day to the next, as with weather, load and driver."),
}


def _percentage(part: str) -> forms.FloatField:
    label, help_text = _VARIATION_WORDS[part]
    most = 100 * limits.MAX_VARIATION
    return forms.FloatField(label=label, help_text=help_text, min_value=0, max_value=most, required=False)


def _as_percentage(share: float) -> str:
    return f"{100 * share:.10g}"


def _as_share(percentage: float | None) -> float:
    return round((percentage or 0.0) / 100, 12)


class VariationForm(forms.Form):
    """A scenario's variation: a preset, or the planner's own percentages."""

    OWN = "own"

    preset = forms.ChoiceField(choices=[*((key, one.label) for key, one in PRESETS.items()), (OWN, "My own figures")])
    travel = _percentage("travel")
    travel_day = _percentage("travel_day")
    service = _percentage("service")
    consumption = _percentage("consumption")

    @classmethod
    def initial_for(cls, variation: Variation | None) -> dict[str, str]:
        shares = (variation or Variation()).model_dump()
        return {"preset": preset_of(variation) or cls.OWN} | {part: _as_percentage(shares[part]) for part in PARTS}

    def presets(self) -> list[dict[str, Any]]:
        return [
            {"key": key, "preset": one, "figures": json.dumps(self.initial_for(one.variation))}
            for key, one in PRESETS.items()
        ]

    def figures(self) -> list[forms.BoundField]:
        return [self[part] for part in PARTS]

    def variation(self) -> Variation:
        if preset := PRESETS.get(self.cleaned_data["preset"]):
            return preset.variation
        return Variation(**{part: _as_share(self.cleaned_data[part]) for part in PARTS})


class SimulationForm(forms.Form):
    """Simulation settings, with shares as percentages."""

    days = forms.IntegerField(
        label="Days to simulate", min_value=1, max_value=MAX_DAYS, help_text="More days give narrower margins of error."
    )
    seed = forms.IntegerField(
        min_value=0, max_value=limits.MAX_SEED, help_text="The same seed gives every plan the same public traffic."
    )
    travel_noise = _percentage("travel")
    travel_day_noise = _percentage("travel_day")
    service_noise = _percentage("service")
    consumption_noise = _percentage("consumption")
    divert_wait_min = forms.FloatField(
        label="Leave a queue that promises more than",
        min_value=0,
        max_value=limits.MAX_MINUTE,
        required=False,
        help_text="The driver then goes to a charger that promises better. Leave empty to follow the plan.",
    )
    rescue_min = forms.FloatField(
        label="A stranded vehicle stands for",
        min_value=0,
        max_value=limits.MAX_MINUTE,
        help_text="When it runs out of energy, or finds no working charger in reach.",
    )

    @staticmethod
    def initial_for(settings: SimulationSettings) -> dict[str, Any]:
        shown = {name: f"{value:g}" if isinstance(value, float) else value for name, value in settings}
        return shown | {name: _as_percentage(getattr(settings.variation, part)) for name, part in NOISES.items()}

    def figures(self) -> list[forms.BoundField]:
        return [self[name] for name in NOISES]

    def settings(self) -> dict[str, Any]:
        return self.cleaned_data | {name: _as_share(self.cleaned_data[name]) for name in NOISES}


class SaferPlanForm(forms.Form):
    on_time = target_field(required=True, initial=PROPOSED_TARGET)
    seconds = forms.FloatField(label="Search time", initial=60, min_value=0.1, max_value=limits.MAX_SECONDS)

    def settings(self) -> dict[str, Any]:
        return {"seconds": self.cleaned_data["seconds"], "on_time": _as_share(self.cleaned_data["on_time"])}


class ReliabilityForm(forms.Form):
    targets = forms.CharField(
        label="On-time targets",
        initial="80 90 95 98",
        max_length=100,
        help_text="The share of days on which each customer should be on time. Put spaces between the targets.",
    )
    seconds = forms.IntegerField(label="Search time for each", initial=30, min_value=1, max_value=limits.MAX_SECONDS)

    def clean_targets(self) -> list[float]:
        """Takes "90 95", "90%, 95%", "90,95", "97,5" and "0.95" alike."""
        text = re.sub(r"(?<![\d.])0,(?=\d)", "0.", self.cleaned_data["targets"])
        text = re.sub(r"(?<=\d),(?=\d(?![\d.]))", ".", text)
        targets = set()
        for word in filter(None, re.split(r"[\s,;%]+", text)):
            if not re.fullmatch(r"[0-9]*\.?[0-9]+", word):
                raise forms.ValidationError(f'"{word}" is not a percentage. Write targets such as 90 95 98.')
            target = round(float(word) if float(word) < 1 else float(word) / 100, 6)
            if not LOWEST_TARGET <= target <= HIGHEST_TARGET:
                raise forms.ValidationError(
                    f"A target must be from {LOWEST_TARGET:.0%} to {HIGHEST_TARGET:.1%}, not {word}."
                )
            targets.add(target)
        if not 1 <= len(targets) <= MOST_TARGETS:
            raise forms.ValidationError(f"Give between 1 and {MOST_TARGETS} targets.")
        return sorted(targets)
