"""What a planner says before pressing Optimize."""

from collections.abc import Mapping
from typing import Any

from django import forms

from solver.model import limits

PROPOSED_TARGET = 95
_AS_PERCENTAGE = "Write a percentage from 50 to 99.9, such as 95."


def target_field(**options: Any) -> forms.FloatField:
    messages = {"min_value": _AS_PERCENTAGE, "max_value": _AS_PERCENTAGE}
    return forms.FloatField(label="On-time target", min_value=50, max_value=99.9, error_messages=messages, **options)


class OptimizeForm(forms.Form):
    seconds = forms.FloatField(
        label="Search time",
        widget=forms.NumberInput({"placeholder": "Auto"}),
        required=False,
        min_value=0.1,
        max_value=limits.MAX_SECONDS,
        help_text="Empty fits it to the size of the day. You can stop early and keep the best plan so far.",
    )
    on_time = target_field(
        required=False,
        widget=forms.NumberInput({"placeholder": "None"}),
        help_text="At 95%, each customer is on time 19 days in 20. Empty gives the cheapest plan, with no slack.",
    )
    label = forms.CharField(label="Name of the plan", required=False, max_length=limits.MAX_TEXT_LENGTH)
    threads = forms.IntegerField(
        initial=1,
        required=False,
        min_value=1,
        max_value=limits.MAX_THREADS,
        help_text="How many cores to search on. More than the server has gains nothing.",
    )
    seed = forms.IntegerField(
        required=False, min_value=0, max_value=limits.MAX_SEED, widget=forms.NumberInput({"placeholder": "Random"})
    )
    iterations = forms.IntegerField(
        required=False,
        min_value=1,
        max_value=limits.MAX_ITERATIONS,
        help_text="With the search time empty, the same seed, iterations and threads give the same plan.",
    )
    exact = forms.BooleanField(
        label="Try to prove the plan optimal",
        required=False,
        help_text="For 25 customers at most, and with no on-time target.",
    )

    @staticmethod
    def proposed(variation: Mapping[str, float] | None) -> dict[str, Any]:
        """The initial values for a stored scenario's variation: where days differ, a plan needs slack."""
        return {"on_time": PROPOSED_TARGET} if variation and any(variation.values()) else {}

    def advanced(self) -> list[forms.BoundField]:
        return [self[name] for name in ("label", "threads", "seed", "iterations", "exact")]

    def has_advanced_errors(self) -> bool:
        return any(field.errors for field in self.advanced())

    def settings(self) -> dict[str, Any]:
        """The valid form as a run's settings."""
        data = self.cleaned_data
        return {
            "seconds": data["seconds"],
            "iterations": data["iterations"],
            "threads": data["threads"] or 1,
            "on_time": data["on_time"] and round(data["on_time"] / 100, 6),
            "exact": data["exact"],
        }
