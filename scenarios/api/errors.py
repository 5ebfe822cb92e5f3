"""Every refusal has one shape: a sentence, and the faults in the input if there are any."""

from collections.abc import Iterable

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError

from scenarios import jobs
from solver.model import InputError, Problem

_MOST_PROBLEMS = 100


def refusal(status: int, detail: str, problems: Iterable[Problem] = ()) -> JsonResponse:
    keys = ("message", "section", "row", "row_id", "field")
    listed = [{key: getattr(problem, key) for key in keys} for problem in problems]
    return JsonResponse({"detail": detail, "problems": listed}, status=status)


def unauthorized() -> JsonResponse:
    response = refusal(401, 'Send a valid token, in the header "Authorization: Bearer evrp_…".')
    response["WWW-Authenticate"] = "Bearer"
    return response


def add_handlers(api: NinjaAPI) -> None:
    @api.exception_handler(AuthenticationError)
    def _no_token(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
        return unauthorized()

    @api.exception_handler(PermissionDenied)
    def _forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
        return refusal(403, str(error))

    @api.exception_handler(Http404)
    def _not_found(request: HttpRequest, error: Http404) -> HttpResponse:
        return refusal(404, "This does not exist, or it belongs to a team that you are not in.")

    @api.exception_handler(HttpError)
    def _refused(request: HttpRequest, error: HttpError) -> HttpResponse:
        return refusal(error.status_code, error.message)

    @api.exception_handler(InputError)
    def _bad_input(request: HttpRequest, error: InputError) -> HttpResponse:
        if isinstance(error, jobs.TooManyRunsError):
            return refusal(429, str(error))
        return refusal(422, str(error), error.problems[:_MOST_PROBLEMS])

    @api.exception_handler(ValidationError)
    def _bad_parameter(request: HttpRequest, error: ValidationError) -> HttpResponse:
        problems = [Problem(f"{fault['msg']}.", field=str(fault["loc"][-1])) for fault in error.errors]
        return _bad_input(request, InputError(problems))
