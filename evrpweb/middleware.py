"""What happens around every request."""

import gc
import logging
import time
import unicodedata
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django_htmx.middleware import HtmxDetails

from evrpweb.errors import refusal
from scenarios.jobs import health as job_health

Handler = Callable[[HttpRequest], HttpResponseBase]
log = logging.getLogger("evrp.web")
_LARGE_BYTES = 2**20
_SLOW_SECONDS = 1.0


def health(handle: Handler) -> Handler:
    """Answer `/health` first of all: a probe has no login, and comes by IP address over plain HTTP."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path not in ("/health", "/health/"):
            return handle(request)
        state = job_health.check()
        response = JsonResponse(state, status=503 if state["status"] == "down" else 200)
        add_never_cache_headers(response)
        return response

    return middleware


def log_requests(handle: Handler) -> Handler:
    """Log changes, refusals and slow pages. Other reads, polling among them, show only at the DEBUG level."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = handle(request)
        seconds = time.perf_counter() - started
        routine = request.method in ("GET", "HEAD") and response.status_code < 400 and seconds < _SLOW_SECONDS
        # Only a user who is loaded already: a log line must not need the database.
        user = getattr(request, "auth", None) or getattr(request, "_cached_user", None)
        log.log(
            logging.DEBUG if routine else logging.INFO,
            "%s %s %d in %.0f ms, user %s",
            request.method,
            request.get_full_path().partition("?")[0],
            response.status_code,
            seconds * 1000,
            getattr(user, "username", "") or "-",
        )
        return response

    return middleware


def refuse_unusable(handle: Handler) -> Handler:
    """Refuse an unknown host name, text that no database holds, and an oversized request by its declared length."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        try:
            request.get_host()
        except DisallowedHost:
            advice = "To use this name, its administrator must set EVRP_PUBLIC_URL to this address."
            return refusal(request, 400, "This server does not go by that name", advice)
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return refusal(request, 400, "This address cannot be used", "It holds a null character. Remove it.")
        declared = str(request.META.get("CONTENT_LENGTH") or "")
        length = int(declared) if declared.isdecimal() else 0
        if length <= settings.EVRP_MAX_UPLOAD_BYTES:
            if length > _LARGE_BYTES:
                gc.collect()  # A refused upload lingers in its traceback's cycles. Large ones must not pile up.
            return handle(request)
        message = (
            f"This upload is {length / 2**20:,.1f} MB, and the limit is "
            f"{settings.EVRP_MAX_UPLOAD_BYTES / 2**20:,.0f} MB. Nothing was saved. Send a smaller file."
        )
        return refusal(request, 413, "This upload is too large", message)

    return middleware


def attempted_username(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """Failed logins count against a name however it is spelled."""
    typed = (credentials or {}).get("username") or request.POST.get("username", "")
    return unicodedata.normalize("NFKC", typed).replace("\0", "").strip().casefold()[:150]


def locked_out(request: HttpRequest, *details: Any) -> HttpResponse:
    minutes = round(settings.AXES_COOLOFF_TIME * 60)
    response = refusal(request, 429, "Too many failed logins", f"Wait {minutes} minutes, then try again.")
    response["Retry-After"] = minutes * 60
    return response


class LoginRequired(LoginRequiredMiddleware):
    """Every view needs a login unless it says otherwise."""

    def handle_no_permission(self, request: HttpRequest, view_func: Callable[..., Any]) -> Any:
        htmx = HtmxDetails(request)
        if htmx:  # A plain redirect would put the login page inside a fragment of the current one.
            query = urlencode({"next": htmx.current_url_abs_path or "/"})
            return HttpResponse(status=401, headers={"HX-Redirect": f"{reverse('login')}?{query}"})
        return super().handle_no_permission(request, view_func)
