"""A user's own password and API tokens."""

from django.contrib import messages
from django.contrib.auth.views import PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access
from scenarios.api.tokens import MAX_TOKENS, issue
from scenarios.forms.accounts import TokenForm


class PasswordChange(SuccessMessageMixin, PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("scenario-list")
    success_message = "Your password was changed, and your other browsers were logged out."


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    """A new secret is shown in the response itself, so that it is stored nowhere, not even in the session."""
    user = access.user_of(request)
    form = TokenForm(user, request.POST if request.method == "POST" else None)
    secret = None
    if form.is_valid():
        secret, form = issue(user, form.cleaned_data["name"]), TokenForm(user)
    context = {
        "form": form,
        "secret": secret,
        "tokens": user.api_tokens.order_by(F("revoked_at").desc(nulls_first=True), "-pk")[: 2 * MAX_TOKENS],
        "api_url": request.build_absolute_uri("/api/v1"),
    }
    return render(request, "accounts/tokens.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    own = access.user_of(request).api_tokens
    token = get_object_or_404(own, pk=pk)
    own.filter(pk=pk, revoked_at=None).update(revoked_at=timezone.now())
    messages.success(request, f"“{token}” was revoked. It no longer works.")
    return redirect("tokens")
