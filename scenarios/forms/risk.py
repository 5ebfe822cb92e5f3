"""Forms for simulating a plan and for comparing on-time targets."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from solver.model import limits
from solver.simulation.settings import MAX_DAYS

LOWEST_TARGET, HIGHEST_TARGET = 0.5, 0.999
MOST_TARGETS = 6
_NOISES = ("travel_noise", "service_noise", "consumption_noise")


def _percentage(label: str, help_text: str) -> forms.FloatField:
    return forms.FloatField(label=label, help_text=help_text, min_value=0, max_value=100, required=False)


class SimulationForm(forms.Form):
    """Simulation settings, with shares as percentages."""

    days = forms.IntegerField(
        label="Days to simulate", min_value=1, max_value=MAX_DAYS, help_text="More days give narrower margins of error."
    )
    seed = forms.IntegerField(
        min_value=0, max_value=limits.MAX_SEED, help_text="The same seed gives every plan the same public traffic."
    )
    travel_noise = _percentage("Driving time varies by", "From one drive to the next. Try 15% for town traffic.")
    service_noise = _percentage("Service time varies by", "From one visit to the next.")
    consumption_noise = _percentage("Energy use varies by", "From one day to the next, as with weather and load.")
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
    def initial_for(settings: Mapping[str, Any]) -> dict[str, Any]:
        shown = {name: 100 * value if name in _NOISES else value for name, value in settings.items()}
        return {name: f"{value:g}" if isinstance(value, float) else value for name, value in shown.items()}

    def settings(self) -> dict[str, Any]:
        return self.cleaned_data | {name: (self.cleaned_data[name] or 0.0) / 100 for name in _NOISES}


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
