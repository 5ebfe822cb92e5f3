"""Request bodies and whole documents.

Bodies go through the solver's own readers, not django-ninja's, so that the API, files and forms share one set of
rules and messages. The OpenAPI description of each is generated from the class that validates it.
"""

from typing import Any, TypeVar

from django.http import HttpRequest
from pydantic.json_schema import models_json_schema

from scenarios.api.schemas import Optimization, Publishing, Refusal, Replanning, ScenarioChange
from scenarios.dispatch.events import Happening
from solver.formats import load_json
from solver.model import Plan, Scenario
from solver.model.fields import Record
from solver.simulation import Report, SimulationSettings

SOURCE = "request"
_REFERENCE = "#/components/schemas/{model}"
_RECORDS = (Scenario, Plan, Report, Optimization, ScenarioChange, SimulationSettings, Publishing, Replanning, Happening)
# Keys that are written beside a plan's decisions, and dropped when it is read.
_OPEN_RECORDS = ("Plan", "Route", "Report")

_Parsed = TypeVar("_Parsed", bound=Record)


def read(request: HttpRequest, kind: type[_Parsed]) -> _Parsed:
    """The request's JSON body. An empty one means every default."""
    return kind.parse(load_json(request.body, SOURCE) if request.body.strip() else {}, SOURCE)


def answers(successes: dict[int, Any], *refusals: int) -> dict[int, Any]:
    """An operation's responses, with the refusals that any operation can give."""
    return successes | dict.fromkeys(sorted({400, 401, 404, 413, 422, *refusals}), Refusal)


def takes(kind: type[Record], example: dict[str, Any], *, required: bool = True, files: bool = False) -> dict[str, Any]:
    content = _content(kind)
    content["application/json"]["example"] = example
    if files:
        content["application/octet-stream"] = {"schema": {"type": "string", "format": "binary"}}
    return {"requestBody": {"required": required, "content": content}}


def gives(kind: type[Record]) -> dict[str, Any]:
    return {"responses": {200: {"content": _content(kind)}}}


def _content(kind: type[Record]) -> dict[str, Any]:
    return {"application/json": {"schema": {"$ref": _REFERENCE.format(model=kind.__name__)}}}


def components() -> dict[str, Any]:
    """The JSON schemas that `takes` and `gives` refer to."""
    _, described = models_json_schema([(kind, "validation") for kind in _RECORDS], ref_template=_REFERENCE)
    return {
        name: _with_bounds(schema) | {"additionalProperties": name in _OPEN_RECORDS}
        for name, schema in described["$defs"].items()
    }


def _with_bounds(schema: Any) -> Any:
    """A bound that is declared after a validator comes out under pydantic's name for it, not JSON Schema's."""
    names = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
    if isinstance(schema, dict):
        return {names.get(key, key): _with_bounds(value) for key, value in schema.items()}
    return [_with_bounds(item) for item in schema] if isinstance(schema, list) else schema
