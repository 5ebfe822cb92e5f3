"""Drivers' links. The secret is in the address's fragment, which a browser sends to no server and in no Referer."""

import base64
import secrets
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from scenarios import storage
from scenarios.models import Day, DriverLink, Scenario

_NONCE_LETTERS = 16
_SIGNATURE_BYTES = 18


def secret(link: DriverLink) -> str:
    signature = salted_hmac("driver link", link.nonce, algorithm="sha256").digest()[:_SIGNATURE_BYTES]
    return link.nonce + base64.urlsafe_b64encode(signature).decode()


def address(request: HttpRequest, link: DriverLink) -> str:
    page = reverse("driver-page")
    base = settings.EVRP_PUBLIC_URL + page if settings.EVRP_PUBLIC_URL else request.build_absolute_uri(page)
    return f"{base}#{secret(link)}"


def find(text: str) -> DriverLink | None:
    """The link with this secret, whether or not it still works."""
    if not (text.isascii() and text.isprintable()):
        return None
    link = DriverLink.objects.select_related("day__scenario__team").filter(nonce=text[:_NONCE_LETTERS]).first()
    return link if link and constant_time_compare(secret(link), text) else None


def latest(day: Day) -> dict[int, DriverLink]:
    """By van number."""
    return {link.van: link for link in day.links.all()}


def issue(day: Day, van: int, vehicle_type: str, expires_at: datetime) -> DriverLink:
    """A new link for the van, after which no older one works."""
    with transaction.atomic():
        storage.lock(Scenario(pk=day.scenario_id))
        revoke(day, van)
        nonce = secrets.token_urlsafe(_NONCE_LETTERS)[:_NONCE_LETTERS]
        return day.links.create(van=van, vehicle_type=vehicle_type, nonce=nonce, expires_at=expires_at)


def revoke(day: Day, van: int) -> None:
    day.links.filter(van=van, revoked_at=None).update(revoked_at=timezone.now())
