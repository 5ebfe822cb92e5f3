"""Admin forms. They read values as the editor does, and leave every rule to the solver's model."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

from django import forms
from django.db import transaction

from scenarios.editing.columns import Column
from scenarios.editing.wording import retold
from solver.formats.tables.numbers import CellError
from solver.model import InputError, Problem

_CELL_BREAK = re.compile(r"\s*[;\t]\s*")


def titled(column: Column) -> str:
    return column.label + (f" ({column.unit_label})" if column.unit_label else "")


class TypedField(forms.CharField):
    """A value as the editor reads it, with a list's lines in one text box."""

    def __init__(self, column: Column, nothing: Any = None, **options: Any) -> None:
        """`nothing` is the value of an empty box."""
        self.column, self.nothing = column, nothing
        if column.parts:
            cells = "; ".join(titled(part) for part in column.parts)
            hint, widget = f"One to a line: {cells}.", forms.Textarea(attrs={"rows": 5, "cols": 30})
        elif column.kind in ("notes", "numbers"):
            hint, widget = "", forms.Textarea(attrs={"rows": 3, "cols": 60})
        else:
            hint, widget = "A clock time, like 08:30." if column.kind == "clock" else "", None
        empty = f"Empty: {column.empty}." if column.empty else ""
        options["help_text"] = " ".join(filter(None, (hint, column.help, empty)))
        options["label"] = titled(column)
        super().__init__(widget=widget, **options)

    def prepare_value(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        typed = self.column.typed(value)
        return typed if isinstance(typed, str) else "\n".join("; ".join(line) for line in typed)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.prepare_value(initial).split() != (data or "").split()

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            value = self.column.read(self._lines(text) if self.column.parts else "\n".join(text.splitlines()))
        except CellError as error:
            raise forms.ValidationError(str(error)) from None
        return self.nothing if value is None else value

    def _lines(self, text: str) -> list[list[str]]:
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        cells = [_CELL_BREAK.split(line) if _CELL_BREAK.search(line) else line.rsplit(None, 1) for line in lines]
        for number, line in enumerate(cells, 1):
            if len(line) != len(self.column.parts):
                raise CellError(f"Line {number} needs {len(self.column.parts)} values, with semicolons between them.")
        return cells


class CheckedForm(forms.ModelForm):
    """Subclasses say in `check` what saving would do, and raise `InputError` if the model refuses it."""

    columns: ClassVar[Sequence[Column]] = ()

    def check(self) -> None:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        for name, field in self.fields.items():
            # What is shown is rounded, so a value that was left alone must not be read back.
            if isinstance(field, TypedField) and name in self.cleaned_data and name not in self.changed_data:
                self.cleaned_data[name] = self[name].initial
        if not self.errors:
            try:
                self.check()
            except InputError as error:
                self._show(error.problems)
        return super().clean() or self.cleaned_data

    def _show(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            name, sentence = retold(problem, self.columns)
            name = name or problem.field
            name = "key" if name == "id" else name
            self.add_error(name if name in self.fields else None, sentence)


class GuardedForm(CheckedForm):
    """Refuses to overwrite what somebody else has saved since it was opened."""

    COUNTER: ClassVar[str]

    opened_at = forms.IntegerField(widget=forms.HiddenInput, required=False, label="")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["opened_at"] = getattr(self.instance, self.COUNTER)

    def clean(self) -> dict[str, Any]:
        if self.instance.pk and (opened_at := self.cleaned_data.get("opened_at")) is not None:
            row = type(self.instance)._base_manager.filter(pk=self.instance.pk)
            if not row.select_for_update(no_key=True).filter(**{self.COUNTER: opened_at}).exists():
                raise forms.ValidationError(
                    "Somebody else has changed this since you opened it. Open it again to see their change."
                )
        return super().clean()


def rehearse(change: Callable[[], object]) -> None:
    """Make a change and take it back, to learn whether it is refused."""
    with transaction.atomic():
        change()
        transaction.set_rollback(True)
