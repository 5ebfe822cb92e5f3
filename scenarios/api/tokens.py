"""Bearer tokens. A token acts as its user, with the teams and roles that the user has at the time of the request."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from scenarios.models import ApiToken

MAX_TOKENS = 50
_PREFIX_LENGTH = 9
# A client that polls must not turn every read into a write.
_LAST_USED_STEP = timedelta(minutes=5)


def issue(user: User, name: str) -> str:
    """Store a new token and return its secret, which cannot be recovered later."""
    secret = f"evrp_{secrets.token_hex(24)}"
    ApiToken.objects.create(user=user, name=name, prefix=secret[:_PREFIX_LENGTH], digest=_digest(secret))
    return secret


def _digest(secret: str) -> str:
    # The secret is 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Token(HttpBearer):
    """Cookies are ignored, so another site cannot borrow a browser's login and no CSRF check is needed."""

    openapi_description = "Make a token on the API tokens page, in the menu under your name."

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        valid = ApiToken.objects.filter(digest=_digest(token.strip()), revoked_at=None, user__is_active=True)
        found = valid.select_related("user").first()
        if found is None:
            return None
        now = timezone.now()
        if found.last_used_at is None or now - found.last_used_at > _LAST_USED_STEP:
            ApiToken.objects.filter(pk=found.pk).update(last_used_at=now)
        request.user = found.user
        return found.user
