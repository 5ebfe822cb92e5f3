"""Forms over values in the scenario format. They read what was typed; `solver.model` decides what is valid."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from scenarios.editing.columns import Column, Typed
from scenarios.editing.tables import Groups, flatten
from scenarios.editing.wording import retold
from scenarios.models import Scenario
from solver.formats.tables.numbers import CellError
from solver.model import Problem

Values = dict[str, Any]
Choices = list[tuple[str, str]]


class Section(NamedTuple):
    title: str
    boxes: list[tuple[Column, forms.BoundField]]
    fold: str  # "open" or "closed" if the section can be folded away.


class _Lines(forms.Widget):
    """A list as lines of boxes. The boxes of one column share a name, so lines need no numbering."""

    use_fieldset = True

    def __init__(self, column: Column, choices: Mapping[str, Choices]) -> None:
        super().__init__()
        self.column, self.options = column, choices

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[list[str]]:
        by_part = [
            [cell if part.kind == "choice" else cell.strip() for cell in data.getlist(f"{name}-{part.name}")]
            for part in self.column.parts
        ]
        return [list(line) for line in zip_longest(*by_part, fillvalue="") if any(line)]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        parts = self.column.parts
        blank = [{"plugs": "1", "availability": "100"}.get(part.name, "") for part in parts]
        *lines, new_line = [
            [(part, cell, self.options.get(part.name)) for part, cell in zip(parts, line, strict=True)]
            for line in (*(value or []), blank)
        ]
        context = {"name": name, "column": self.column, "lines": lines, "new_line": new_line}
        return render_to_string("editor/_lines.html", context)


class ValuesForm(forms.Form):
    """Edits some fields of `values`.

    The form carries what it showed when it was opened. Only boxes changed since then are saved, which keeps the
    precision of the others and whatever someone else has done to them. A box that both changed is a conflict.
    """

    prefix = "f"
    use_required_attribute = False

    def __init__(
        self,
        groups: Groups,
        values: Values,
        data: QueryDict | None = None,
        *,
        scenario: Scenario | None = None,
        new: bool = False,
        auto_id: str = "id_%s",
    ) -> None:
        self.groups, self.columns, self.values, self.new = groups, flatten(groups), values, new
        self._scenario = scenario
        self._now = {column.name: column.typed(values.get(column.name)) for column in self.columns}
        super().__init__(data, initial=self._now, auto_id=auto_id)
        self._opened = self._now if data is None else _opened(data)
        self.changed_by_others: list[str] = []
        self.conflicts: list[str] = []
        for column in self.columns:
            self.fields[column.name] = forms.Field(
                required=False, label=column.label, help_text=column.help, widget=self._widget(column)
            )

    @property
    def opened(self) -> str:
        """For the hidden field of that name."""
        return json.dumps({} if self.new else self._opened)

    @cached_property
    def sections(self) -> list[Section]:
        return [
            Section(title, [(column, self[column.name]) for column in group], self._fold(group))
            for title, group in self.groups.items()
        ]

    def _fold(self, group: tuple[Column, ...]) -> str:
        if not all(column.rare for column in group):
            return ""
        used = any(column.is_used(self.values.get(column.name, column.usual)) for column in group)
        typed = any(column.name in self.errors or self._differs(column) for column in group if self.is_bound)
        return "open" if used or typed else "closed"

    def _differs(self, column: Column) -> bool:
        return _tidy(column, self[column.name].data) != self._now[column.name]

    def clean(self) -> Values:
        """`cleaned_data` becomes `values` with this form's changes."""
        typed, merged = dict(self.cleaned_data), dict(self.values)
        for column in self.columns:
            mine, now = _tidy(column, typed[column.name]), self._now[column.name]
            opened = self._opened.get(column.name)
            if not self.new and mine in (opened, now):
                if mine != now:
                    self.changed_by_others.append(column.label)
            elif not self.new and now != opened:
                self._opened[column.name] = now
                self.conflicts.append(column.label)
                theirs = column.display(self.values.get(column.name)) or "nothing"
                message = f"Someone else changed this to “{theirs}” while you were editing. Save again to replace it."
                self.add_error(column.name, message)
            else:
                try:
                    column.store(merged, column.read(mine))
                except CellError as error:
                    self.add_error(column.name, str(error))
        return merged

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Show the model's faults at their boxes."""
        for problem in problems:
            self.add_error(*retold(problem, self.columns))

    def saved_message(self, what: str) -> str:
        others = ", ".join(self.changed_by_others)
        return f"Saved {what}." + (f" Someone else changed {others} meanwhile, and that is kept." if others else "")

    def _widget(self, column: Column) -> forms.Widget:
        if column.parts:
            return _Lines(column, {part.name: self._choices(part) for part in column.parts if part.kind == "choice"})
        if column.kind == "flag":
            return forms.CheckboxInput(check_test=bool)
        if column.kind == "choice":
            return forms.Select(choices=self._choices(column))
        if column.kind == "date":
            return forms.DateInput({"type": "date"})
        attributes = {"placeholder": column.empty.capitalize(), "autocomplete": "off"}
        if column.kind in ("notes", "numbers"):
            return forms.Textarea(attributes | {"rows": "2"})
        return forms.TextInput(attributes)

    def _choices(self, column: Column) -> Choices:
        choices = list(column.choices.items())
        if column.refers_to:
            rows = getattr(self._scenario, column.refers_to).values_list("key", "name")
            choices = [(key, f"{name} ({key})" if name and name != key else key) for key, name in rows]
        return [("", column.empty.capitalize()), *choices] if column.empty else choices


def _opened(data: QueryDict) -> dict[str, Any]:
    try:
        opened = json.loads(data.get("opened") or "")
    except (ValueError, RecursionError):
        return {}
    return opened if isinstance(opened, dict) else {}


def _tidy(column: Column, typed: Any) -> Typed:
    if column.parts:
        return list(typed)
    if column.kind == "flag":
        return "on" if typed else ""
    return str(typed or "") if column.kind == "choice" else "\n".join(str(typed or "").splitlines()).strip()
