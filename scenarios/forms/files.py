"""Uploading a file, and the few answers that turn a list of stops into a scenario."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet

from scenarios.editing import presets
from scenarios.models import Team
from solver.formats import VARIANTS
from solver.formats.files import check_size
from solver.formats.lists.hours import ALL_DAY, EitherHalf, parse_hours
from solver.formats.tables.numbers import CellError
from solver.formats.text import clean
from solver.model import limits

PASTED = "Pasted cells"
_VARIANT_LABELS = {
    "partial": "charge any amount",
    "full": "always charge to full",
    "fast": "three charger speeds",
    "nonlinear": "charging slows as the battery fills",
    "queues": "queues that change through the day",
    "distance": "least distance, with any number of vehicles",
    "round": "distances rounded to whole numbers",
    "dimacs": "distances cut off after one decimal",
    "exact": "distances not rounded",
}


class FileForm(forms.Form):
    """A file, or cells pasted from a spreadsheet."""

    file = forms.FileField(required=False, allow_empty_file=True)
    # Not stripped: a matrix starts with an empty corner cell.
    pasted = forms.CharField(
        label="Or paste cells, with their header row",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 4, "wrap": "off", "spellcheck": "false"}),
    )

    def clean(self) -> dict[str, Any]:
        given = [bool(self.cleaned_data.get("file")), bool(self.cleaned_data.get("pasted", "").strip())]
        if not self.errors and sum(given) != 1:
            raise forms.ValidationError("Choose a file or paste cells" + (", not both." if all(given) else "."))
        return self.cleaned_data

    def content(self) -> tuple[str, bytes]:
        """The name to use in messages, and the bytes."""
        if file := self.cleaned_data["file"]:
            source = clean(file.name)[:150]
            check_size(file.size, source)
            return source, file.read()
        return PASTED, self.cleaned_data["pasted"].encode(errors="replace")


class UploadForm(FileForm):
    variant = forms.ChoiceField(
        label="Benchmark variant",
        required=False,
        choices=[
            ("", "The file's usual problem"),
            *((name, [(key, f"{key}: {_VARIANT_LABELS[key]}") for key in keys]) for name, keys in VARIANTS.items()),
        ],
        help_text="Only for Schneider, Solomon and Homberger files.",
    )

    def __init__(self, *arguments: Any, teams: QuerySet[Team]) -> None:
        super().__init__(*arguments)
        if len(teams) > 1:
            self.fields["team"] = forms.ModelChoiceField(teams, required=False, empty_label=None)


class ImportForm(FileForm):
    part = forms.ChoiceField(label="The file holds", required=False)

    def __init__(self, *arguments: Any, parts: Mapping[str, str], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["part"].choices = [("", "Work it out from its columns"), *parts.items()]  # type: ignore[attr-defined]


class StartForm(forms.Form):
    prefix = "start"
    use_required_attribute = False

    name = forms.CharField(label="Scenario name", max_length=limits.MAX_TEXT_LENGTH)
    depot = forms.CharField(
        required=False,
        max_length=limits.MAX_TEXT_LENGTH,
        widget=forms.TextInput({"placeholder": "In the middle of the stops"}),
        help_text="Its address or coordinates, or the id of its row. Or drag it on the map.",
    )
    hours = forms.CharField(
        label="Depot hours",
        required=False,
        widget=forms.TextInput({"placeholder": "06:00-20:00"}),
        help_text="Empty: these, or longer if the stops need it.",
    )
    vehicle = forms.ChoiceField(
        choices=[
            (key, f"{preset.label}, {preset.fields['battery_kwh']} kWh") for key, preset in presets.VEHICLES.items()
        ],
        help_text="You can change any detail later.",
    )
    count = forms.IntegerField(
        label="Number of vehicles",
        required=False,
        min_value=1,
        max_value=limits.MAX_VEHICLES,
        help_text="Empty: as many as needed.",
    )
    capacity = forms.FloatField(
        required=False,
        min_value=0,
        max_value=limits.MAX_AMOUNT,
        help_text="In the unit of the demand. Empty: no limit.",
    )
    by_matrix = forms.BooleanField(label="I will import a matrix of distances instead of coordinates", required=False)

    @classmethod
    def bound(cls, answers: Mapping[str, str], name: str) -> "StartForm":
        """Validated, so that `cleaned_data` holds whatever is right."""
        answers = {"name": name, "vehicle": "van", **answers}
        form = cls({f"{cls.prefix}-{key}": text for key, text in answers.items()})
        if answers.get("by_matrix"):
            form.fields["depot"].help_text = "Its id in the matrix."
            form.fields["depot"].widget.attrs["placeholder"] = "depot"
        form.is_valid()
        return form

    def clean_hours(self) -> tuple[float, float] | None:
        if not (text := self.cleaned_data["hours"]):
            return None
        try:
            periods = parse_hours(text).on(None) or ALL_DAY
        except CellError as error:
            raise forms.ValidationError(str(error)) from None
        opens, closes = float(periods[0].start or 0), periods[-1].end or 1440.0
        if isinstance(closes, EitherHalf) and closes <= opens < closes + 720:
            closes += 720
        return opens, float(closes) if closes > opens else closes + 1440
