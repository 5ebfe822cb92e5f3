"""The admin site. Planners get in too; `scenarios/admin/scoping.py` keeps them to their teams' data."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

_RECENT_ACTIONS = 10


class Site(admin.AdminSite):
    site_header = site_title = "evrp admin"
    index_title = "Every field of your teams' data"

    def has_permission(self, request: HttpRequest) -> bool:
        from scenarios import access  # This module is loaded before the models are.

        if request.resolver_match and request.resolver_match.url_name == "view_on_site":
            return getattr(request.user, "is_superuser", False)  # Django's shortcut finds any row of any model.
        return access.may_use_admin(request)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """There is one login page, the product's."""
        if not request.user.is_authenticated:
            query = urlencode({"next": request.GET.get("next") or reverse("admin:index")})
            return redirect(f"{reverse('login')}?{query}")
        if not self.has_permission(request):
            raise PermissionDenied("The admin is for planners and administrators.")
        return redirect("admin:index")

    def get_log_entries(self, request: HttpRequest) -> Any:
        """A planner's recent actions, without those on rows that they can no longer see."""
        entries = super().get_log_entries(request)
        if getattr(request.user, "is_superuser", False):
            return entries
        on_index = request.resolver_match and request.resolver_match.url_name == "index"
        recent = entries.filter(user=request.user.pk)[:_RECENT_ACTIONS] if on_index else []
        return entries.filter(pk__in=[entry.pk for entry in recent if self._shows(request, entry)])

    def _shows(self, request: HttpRequest, entry: Any) -> bool:
        model = entry.content_type and entry.content_type.model_class()
        if model is None or not self.is_registered(model):
            return False
        pages = self.get_model_admin(model)
        return pages.has_view_permission(request) and pages.get_object(request, entry.object_id) is not None


class Config(SimpleAdminConfig):
    """The root URLs load the admin's pages, so that workers and commands do not."""

    default_site = "evrpweb.admin_site.Site"
