"""Forms for uploading a log of sessions, saying how to read it, and using what was fitted."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms

from scenarios.analysis.calibration import Target
from scenarios.presenting.text import count
from solver.formats.logs.columns import NO_COLUMN, ROLES

_DATE_ORDERS = {"": None, "day": True, "month": False}
_ORDER_CHOICES = [("day", "Day first: 3 April"), ("month", "Month first: 4 March")]


class LogForm(forms.Form):
    file = forms.FileField(
        label="Log of charging sessions",
        help_text="CSV or xlsx, one row for each session: the station, the start, and the end or the duration.",
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,.xlsx"}),
    )


class ReadingForm(forms.Form):
    """Which column holds what, and how dates are written."""

    date_order = forms.ChoiceField(
        label="Dates such as 03/04", required=False, choices=[("", "Work it out from the file"), *_ORDER_CHOICES]
    )

    def __init__(self, data: Any, result: Mapping[str, Any], options: Mapping[str, Any]) -> None:
        order = next(name for name, meaning in _DATE_ORDERS.items() if meaning is options.get("day_first"))
        columns = dict.fromkeys(ROLES, NO_COLUMN) | result["columns"]
        super().__init__(data, initial=columns | {"date_order": order, "from_utc": options.get("from_utc")})
        if result.get("asks_date_order"):
            self.fields["date_order"] = forms.ChoiceField(
                label=self.fields["date_order"].label, choices=_ORDER_CHOICES, widget=forms.RadioSelect
            )
        choices = [(NO_COLUMN, "None"), *((header, header) for header in result["headers"])]
        for role, label in ROLES.items():
            self.fields[role] = forms.ChoiceField(
                label=label, choices=choices, required=role not in ("point", "connector")
            )
        zones = [("", "Local time, as written"), *((zone, f"UTC, for a charger in {zone}") for zone in _time_zones())]
        self.fields["from_utc"] = forms.ChoiceField(label="The log's times are", required=False, choices=zones)

    def clean(self) -> dict[str, Any]:
        given = {role for role in ROLES if self.cleaned_data.get(role, NO_COLUMN) != NO_COLUMN}
        if "duration" in given and given & {"end", "end_time"}:
            self.add_error("duration", "Choose either the end or the duration, and None for the other.")
        return self.cleaned_data

    def options(self) -> dict[str, Any]:
        columns = {role: self.cleaned_data[role] or NO_COLUMN for role in ROLES}
        day_first = _DATE_ORDERS[self.cleaned_data["date_order"]]
        return {"columns": columns, "day_first": day_first, "from_utc": self.cleaned_data["from_utc"] or None}


class DaysForm(forms.Form):
    days = forms.ChoiceField(
        label="This scenario is for",
        choices=[("weekday", "A weekday"), ("weekend", "A Saturday or Sunday")],
        initial="weekday",
    )
    copy_plugs = forms.BooleanField(label="Also take the number of plugs from the log", required=False, initial=True)


class ApplyForm(DaysForm):
    chargers = forms.MultipleChoiceField(
        label="Chargers that get this traffic",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one charger."},
    )

    def __init__(self, data: Any, targets: Sequence[Target], ticked: Sequence[Target]) -> None:
        super().__init__(data, initial={"chargers": [target.key for target in ticked]})
        self._targets = {target.key: target for target in targets}
        field = self.fields["chargers"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [(target.key, f"{target.label} ({_state(target)})") for target in targets]

    def targets(self) -> list[Target]:
        return [self._targets[key] for key in self.cleaned_data["chargers"]]


@cache
def _time_zones() -> list[str]:
    return sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc/"))


def _state(target: Target) -> str:
    plugs = "unlimited plugs" if target.plugs is None else count(target.plugs, "plug")
    return f"{plugs}, {'queue “' + target.queue + '”' if target.queue else 'no queue'}"
