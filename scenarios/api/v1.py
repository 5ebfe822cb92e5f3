"""Version 1. Operations and response fields may be added to it; none is removed or changes its meaning."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern, path, re_path
from django.utils.cache import add_never_cache_headers
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from ninja import NinjaAPI

from scenarios.api import days, documents, errors, runs, scenarios
from scenarios.api.tokens import Token

PREFIX = "api/v1/"

api = NinjaAPI(
    title="evrp",
    version="1",
    description="Store scenarios, optimize them, and read the plans and their lateness reports. "
    "Units are minutes, km, kWh and kW; a time of day is minutes after midnight.",
    urls_namespace="api-v1",
    auth=Token(),
    openapi_url=None,
    docs_url=None,
)
api.add_router("", scenarios.router)
api.add_router("", runs.router)
api.add_router("", days.router)
errors.add_handlers(api)


@cache
def description() -> dict[str, Any]:
    """The OpenAPI document."""
    schema = api.get_openapi_schema(path_prefix=f"/{PREFIX}")
    schema["components"]["schemas"] |= documents.components()
    for operations in schema["paths"].values():
        for operation in operations.values():
            # Generated clients name their methods after these, so they must not follow our module names.
            operation["operationId"] = operation["summary"].lower().replace(" ", "_")
            operation["summary"] = operation["summary"].capitalize()
            for parameter in operation["parameters"]:
                if parameter["name"] == "pk":
                    parameter["name"], parameter["schema"]["title"] = "id", "Id"
    schema["paths"] = {address.replace("{pk}", "{id}"): operations for address, operations in schema["paths"].items()}
    return dict(schema)


@require_safe
def _openapi(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated or Token()(request):
        return JsonResponse(description())
    return errors.unauthorized()


def _unknown(request: HttpRequest) -> HttpResponse:
    if not Token()(request):
        return errors.unauthorized()
    return errors.refusal(404, f"There is no such address. /{PREFIX}openapi.json lists them; none ends in a slash.")


def _guarded_by_token(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view checks a token itself, so the login and CSRF middleware must let its requests through."""

    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponse:
        response = view(request, **arguments)
        if response.status_code == 405:
            allowed = response["Allow"]
            response = errors.refusal(405, f"This address takes {allowed}.")
            response["Allow"] = allowed
        add_never_cache_headers(response)
        return response

    return login_not_required(csrf_exempt(answer))


def patterns() -> list[URLPattern]:
    operations = [pattern for pattern in api.urls[0] if isinstance(pattern, URLPattern) and pattern.name != "api-root"]
    listed = [*operations, path("openapi.json", _openapi, name="openapi"), re_path("", _unknown, name="unknown")]
    for pattern in listed:
        pattern.callback = _guarded_by_token(pattern.callback)
    return listed
