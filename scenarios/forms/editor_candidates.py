"""The terms on which a type of charger could be built."""

from typing import Any

from django import forms

from scenarios.editing import presets
from scenarios.editing.columns import Column
from solver.formats.tables.numbers import CellError
from solver.model import Charger, InputError, limits


class _Number(forms.FloatField):
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        try:
            return Column("", "").read(str(value or "").strip())
        except CellError as error:
            raise forms.ValidationError(str(error)) from None

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {}


class OfferForm(forms.Form):
    use_required_attribute = False

    offered = forms.BooleanField(required=False)
    plugs = forms.IntegerField(label="Plugs", required=False, widget=forms.TextInput({"placeholder": "Unlimited"}))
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
        """Adds `charger`, the candidate in the scenario format."""
        typed = self.cleaned_data
        if not self.errors:
            cost = presets.daily_build_cost(typed["price"], typed["years"], typed["rent"] or 0)
            charger = {
                "type": self.kind["id"],
                "plugs": typed["plugs"],
                "price_per_kwh": typed["tariff"],
                "build_cost": cost,
            }
            try:
                typed["charger"] = Charger.parse(charger).model_dump()
            except InputError as error:
                for problem in error.problems:
                    self.add_error("plugs" if problem.field == "plugs" else "price", f"This {problem.message}")
        return typed

    @property
    def daily_cost(self) -> float | None:
        if not self.is_bound:
            return presets.daily_build_cost(*presets.purchase_terms(self.kind))
        return self.cleaned_data["charger"]["build_cost"] if self.is_valid() else None
