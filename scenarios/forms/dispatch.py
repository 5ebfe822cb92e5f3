"""What a planner enters about a day: another day's orders, its date, and what has happened."""

import datetime
import json
from typing import Any

from django import forms

from scenarios.dispatch.events import Happening
from scenarios.forms.files import FileForm
from solver.formats.tables.numbers import CellError
from solver.formats.tables.times import parse_clock
from solver.model import InputError, limits

_YEARS = range(2000, 2200)


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def validate(self, value: datetime.date | None) -> None:
        super().validate(value)
        if value and value.year not in _YEARS:
            raise forms.ValidationError(f"Choose a date from {_YEARS[0]} to {_YEARS[-1]}.")


class AnotherDayForm(FileForm):
    date = DayField(label="The day")


class PublishForm(forms.Form):
    date = DayField(label="For the day")


class _ClockField(forms.CharField):
    def clean(self, value: Any) -> float | None:
        try:
            return parse_clock(text) if (text := super().clean(value)) else None
        except CellError as error:
            raise forms.ValidationError(str(error)) from None


class HappeningForm(forms.Form):
    """The fields of `Happening` as people type them. A driver's phone sends the same."""

    kind = forms.CharField()
    id = forms.CharField(required=False)
    at = _ClockField(required=False, max_length=20)
    van = forms.IntegerField(required=False)
    stop = forms.CharField(required=False, strip=False)
    with_earlier = forms.BooleanField(required=False)
    battery = forms.FloatField(required=False, min_value=0, max_value=100)
    minutes = forms.FloatField(required=False, min_value=1, max_value=limits.MAX_DAY_MINUTES)
    goods_back = _ClockField(required=False, max_length=20)
    customer = forms.CharField(required=False, strip=False)
    place = forms.CharField(required=False)  # A station's id and a charger type, as a JSON list.

    _NAMES = {"at": "Time", "goods_back": "Goods back", "van": "Route"}

    def happening(self, **given: object) -> Happening:
        """Raises `InputError` with a sentence for the planner."""
        if not self.is_valid():
            name, errors = next(iter(self.errors.items()))
            raise InputError(f"{self._NAMES.get(name, name.capitalize())}: {errors[0]}")
        values = {name: value for name, value in self.cleaned_data.items() if value not in (None, "")}
        if "battery" in values:
            values["battery"] /= 100
        if "place" in values:
            try:
                values["station"], values["charger"] = json.loads(values.pop("place")[: 6 * limits.MAX_NOTES_LENGTH])
            except (ValueError, TypeError, RecursionError):
                raise InputError("Choose a charger.") from None
        return Happening.parse(values | given)
