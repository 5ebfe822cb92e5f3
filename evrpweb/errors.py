"""Refusals and faults: a page for people, JSON for programs."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views import defaults

from scenarios.jobs import disk


def refusal(request: HttpRequest, status: int, title: str, message: str) -> HttpResponse:
    if _from_a_program(request):
        return JsonResponse({"detail": message, "problems": []}, status=status)
    return render(request, "refused.html", {"title": title, "message": message}, status=status)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the exception. The database may be the cause, so no page here reads it."""
    full = disk.ran_out(sys.exception())
    if full:
        status, message = 507, "The server's disk is full, so this could not be done. Ask its administrator for space."
    else:
        status, message = 500, "The fault is ours, and the server log has the details. Try again in a moment."
    if _from_a_program(request):
        return JsonResponse({"detail": message, "problems": []}, status=status)
    if not full:
        return defaults.server_error(request)
    return HttpResponse(render_to_string("refused.html", {"title": "The disk is full", "message": message}), status=507)


def _from_a_program(request: HttpRequest) -> bool:
    return request.path.startswith("/api/") and not request.path.startswith("/api/docs")
