"""Naming, adjusting and uploading plans."""

from typing import Any

from django import forms

from solver.model import limits


class NameForm(forms.Form):
    label = forms.CharField(label="Name of the plan", required=False, max_length=limits.MAX_TEXT_LENGTH)


class MoveForm(forms.Form):
    """A customer goes to route number `route`, to a new route of `vehicle_type` or, with neither, off the plan."""

    customer = forms.CharField(strip=False)
    route = forms.IntegerField(required=False, min_value=1)
    position = forms.IntegerField(required=False, min_value=0)
    vehicle_type = forms.CharField(required=False, strip=False)


class RoutesForm(NameForm):
    field_order = ["file", "cells", "add_charging", "label"]

    file = forms.FileField(
        label="A file of routes",
        required=False,
        help_text="An Excel workbook, a CSV file, or a plan exported from here.",
    )
    cells = forms.CharField(
        label="Or paste the cells",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 5, "spellcheck": "false", "placeholder": "Copy them with their header row."}),
    )
    add_charging = forms.BooleanField(
        label="Work out the best charging for routes that list no station", initial=True, required=False
    )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors and bool(data["file"]) == bool(data["cells"].strip()):
            raise forms.ValidationError("Choose a file or paste cells: one of the two.")
        return data
