"""Field types shared by scenarios and plans, and their faults in plain words."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from solver.model import limits
from solver.model.errors import InputError, Problem


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if not text.isprintable() and any(ord(letter) < 32 and letter not in "\t\r\n" for letter in text):
        raise ValueError("holds a control character. Remove it.")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty.")
    return text


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=limits.MAX_AMOUNT)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=1e-6, le=limits.MAX_AMOUNT)]
Share = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Minutes = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=limits.MAX_MINUTE)]
Whole = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(strict=True, max_length=limits.MAX_TEXT_LENGTH), AfterValidator(_printable)]
LongText = Annotated[str, Field(strict=True, max_length=limits.MAX_NOTES_LENGTH), AfterValidator(_printable)]
Id = Annotated[Text, AfterValidator(_not_blank)]
Tags = Annotated[tuple[Id, ...], Field(max_length=limits.MAX_TAGS)]


def fault(field: str, message: str) -> PydanticCustomError:
    """A fault that involves several fields of a row, reported at one of them."""
    return PydanticCustomError("row_fault", "{message}", {"field": field, "message": message})


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or nothing."""
    return _suggestion(word[: limits.MAX_TEXT_LENGTH], tuple(known))


@lru_cache(maxsize=256)  # A misspelt column repeats in every row.
def _suggestion(word: str, known: tuple[str, ...]) -> str:
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return f' Did you mean "{by_lower[nearest[0]]}"?' if nearest else ""


class Record(BaseModel):
    """An immutable part of a file, which knows all of its keys."""

    model_config = ConfigDict(frozen=True)

    @classmethod
    def file_keys(cls) -> list[str]:
        """The keys as a file spells them."""
        return [field.alias or name for name, field in cls.__pydantic_fields__.items()]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.__pydantic_fields__ and key not in (known := cls.file_keys()):
                    hint = suggestion(str(key), known) or f" The known keys are {', '.join(known)}."
                    raise fault(str(key)[: limits.MAX_TEXT_LENGTH], f"is not a known key.{hint}")
        return data

    @classmethod
    def parse(cls, data: object, source: str | None = None) -> Self:
        """Validate `data`, or raise an `InputError` that names each faulty row and field."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_problem(detail, data, source) for detail in _causes(error)) from None

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed, not validated again."""
        return self.model_copy(update=changes)


def _causes(error: ValidationError) -> list[ErrorDetails]:
    """Pydantic also calls a list too short when its only row is faulty; that is no second fault."""
    details = error.errors(include_url=False)
    parents = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
    return [detail for detail in details if not (detail["type"] == "too_short" and detail["loc"] in parents)]


def _problem(detail: ErrorDetails, data: object, source: str | None) -> Problem:
    path = [part for part in detail["loc"] if not str(part).startswith("<")]  # "<...>" tags a union's member
    if detail["type"] == "row_fault":
        path.append(detail["ctx"]["field"])
    section, row, row_id = None, None, None
    if len(path) >= 2 and isinstance(path[1], int) and path[0] not in ("curve", "arrivals_per_hour", "chargers"):
        section, row, path = str(path[0]), path[1] + 1, path[2:]
        rows = data.get(section) if isinstance(data, Mapping) else None
        if isinstance(rows, list | tuple) and isinstance(rows[row - 1], Mapping):
            row_id = str(rows[row - 1].get("id", ""))[:40].encode(errors="replace").decode() or None
    elif len(path) >= 2 and path[0] in ("travel", "rules", "variation"):
        section, path = str(path[0]), path[1:]
    field = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return Problem(_message(detail), source, section, row, field or None, row_id)


_MESSAGES = {
    "missing": "is required.",
    "float_type": "must be a number, not {got}.",
    "int_type": "must be a whole number, not {got}.",
    "bool_type": "must be true or false, not {got}.",
    "string_type": "must be text in quotes, not {got}.",
    "finite_number": "must be a finite number, not {got}.",
    "greater_than": "must be more than {gt:g}, not {got}.",
    "greater_than_equal": "must be at least {ge:,.10g}, not {got}.",
    "less_than_equal": "must be at most {le:,.10g}, not {got}.",
    "literal_error": "must be {expected}, not {got}.",
    "tuple_type": "must be a list, not {got}.",
    "model_type": "must be an object with named fields, not {got}.",
    "too_short": "needs at least {min_length} entry.",
    "too_long": "has more entries than the limit of {max_length:,}.",
    "string_too_long": "is longer than the limit of {max_length} characters.",
    "value_error": "{error}",
}


def _message(detail: ErrorDetails) -> str:
    template = _MESSAGES.get(detail["type"])
    return template.format(got=_shown(detail["input"]), **detail.get("ctx", {})) if template else detail["msg"]


def _shown(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "an object" if isinstance(value, Mapping) else "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of that size"
    return "null" if value is None else repr(value)[:60]
