"""The admin site. It shows every team's data, so it is for superusers alone."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse


class Site(admin.AdminSite):
    site_header = site_title = "evrp admin"
    index_title = "Users, teams and all their data"

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_active and getattr(request.user, "is_superuser", False)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """There is one login page, the product's."""
        if not request.user.is_authenticated:
            query = urlencode({"next": request.GET.get("next") or reverse("admin:index")})
            return redirect(f"{reverse('login')}?{query}")
        if not self.has_permission(request):
            raise PermissionDenied("The admin is for administrators only.")
        return redirect("admin:index")


class Config(SimpleAdminConfig):
    """The root URLs load the admin's pages, so that workers and commands do not."""

    default_site = "evrpweb.admin_site.Site"
