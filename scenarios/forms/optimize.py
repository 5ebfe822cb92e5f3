"""What a planner says before pressing Optimize."""

from typing import Any

from django import forms

from solver.model import limits
from solver.search.settings import DEFAULT_SECONDS

_AS_PERCENTAGE = "Write a percentage from 50 to 99.9, such as 95."


class OptimizeForm(forms.Form):
    seconds = forms.FloatField(
        label="Search time",
        initial=round(DEFAULT_SECONDS),
        required=False,
        min_value=0.1,
        max_value=limits.MAX_SECONDS,
        help_text="You can stop early and keep the best plan so far.",
    )
    on_time = forms.FloatField(
        label="On-time target",
        required=False,
        min_value=50,
        max_value=99.9,
        widget=forms.NumberInput({"placeholder": "None"}),
        error_messages={"min_value": _AS_PERCENTAGE, "max_value": _AS_PERCENTAGE},
        help_text="At 95%, each customer is on time 19 days in 20, with random queues. Empty gives the cheapest plan.",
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
        label="Try to prove the plan optimal", required=False, help_text="For small scenarios: 25 customers at most."
    )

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
