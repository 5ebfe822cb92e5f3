"""What a driver's link opens: one van's route on one day, and nothing else."""

from django.http import HttpRequest

from scenarios.dispatch import links
from scenarios.models import DriverLink

SCHEME = "Driver "


def driver_link(request: HttpRequest) -> DriverLink | None:
    """The working link whose secret the request bears. A login counts for nothing here."""
    header = request.headers.get("Authorization", "")
    link = links.find(header.removeprefix(SCHEME)) if header.startswith(SCHEME) else None
    return link if link and link.works else None
