"""The terms on which a type of charger could be built."""

import re
from typing import Any

from django import forms

from scenarios.editing import candidates, presets
from scenarios.editing.columns import Column
from solver.formats.tables.numbers import CellError
from solver.model import Charger, InputError, limits

_MOST_SIZES = 4


class _Number(forms.FloatField):
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        try:
            return Column("", "").read(str(value or "").strip())
        except CellError as error:
            raise forms.ValidationError(str(error)) from None

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {}


class _Sizes(forms.CharField):
    """One number of plugs, or several to choose from, fewest first. Empty is [None], for no limit."""

    def to_python(self, value: Any) -> Any:
        words = re.findall(r"[^\s,;/]+", str(value or "").lower().replace(" or ", ","))
        if len(words) > _MOST_SIZES or not all(re.fullmatch(r"[0-9]{1,6}", word) and int(word) for word in words):
            raise forms.ValidationError(f"Write a whole number from 1, or up to {_MOST_SIZES} of them, like 1, 2, 4.")
        return sorted(set(map(int, words))) or [None]


class OfferForm(forms.Form):
    use_required_attribute = False

    offered = forms.BooleanField(required=False)
    plugs = _Sizes(label="Plugs", required=False, widget=forms.TextInput({"placeholder": "Unlimited"}))
    price = _Number(label="Purchase price", min_value=0, max_value=limits.MAX_AMOUNT)
    years = _Number(label="Lifetime, years", min_value=0.1, max_value=100)
    rent = _Number(label="Rent a month", min_value=0, max_value=limits.MAX_AMOUNT, required=False)
    tariff = _Number(label="Price per kWh", min_value=0, max_value=limits.MAX_AMOUNT, required=False)

    def __init__(self, kind: dict[str, Any], number: int | None, data: Any = None) -> None:
        """`number` is the type's primary key, or None for a preset that the scenario does not have yet."""
        self.kind, self.is_new = kind, number is None
        price, years, rent = presets.purchase_terms(kind)
        initial = {"offered": not self.is_new, "plugs": 1, "price": price, "years": years, "rent": rent}
        super().__init__(data, prefix=f"new-{kind['id']}" if self.is_new else f"type{number}", initial=initial)
        self.fields["tariff"].widget.attrs["placeholder"] = f"{kind.get('price_per_kwh') or 0:.4g}, as public"

    def clean(self) -> dict[str, Any]:
        """Adds `chargers`, a candidate of each size in the scenario format, and the `types` to save with them."""
        typed = self.cleaned_data
        if self.errors:
            return typed
        fewest, *larger = typed["plugs"]
        kinds = [self.kind, *(candidates.sized_type(self.kind, plugs) for plugs in larger)]
        typed["types"], typed["chargers"] = kinds if self.is_new else kinds[1:], []
        for kind, plugs in zip(kinds, typed["plugs"], strict=True):
            price = typed["price"] * (plugs / fewest if larger else 1)
            cost = presets.daily_build_cost(price, typed["years"], typed["rent"] or 0)
            charger = {"type": kind["id"], "plugs": plugs, "price_per_kwh": typed["tariff"], "build_cost": cost}
            try:
                typed["chargers"].append(Charger.parse(charger).model_dump())
            except InputError as error:
                for problem in error.problems:
                    self.add_error("plugs" if problem.field == "plugs" else "price", f"This {problem.message}")
                break
        return typed

    @property
    def daily_cost(self) -> float | None:
        """Of the size with the fewest plugs."""
        if not self.is_bound:
            return presets.daily_build_cost(*presets.purchase_terms(self.kind))
        return self.cleaned_data["chargers"][0]["build_cost"] if self.is_valid() else None
