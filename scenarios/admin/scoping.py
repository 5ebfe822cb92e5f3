"""What the admin shows to whom. A planner gets their teams' data, and an administrator everything."""

from typing import Any, ClassVar

from django.contrib import admin
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest

from scenarios import access
from scenarios.models import Scenario, Team


def _choices(request: HttpRequest, model: Any) -> QuerySet[Any]:
    if model is Team:
        return access.teams(request.user, write=True)
    if model is Scenario:
        return access.scenarios(request.user, write=True)
    return model._default_manager.none()  # Any other reference is read-only here.


class ForPlanners(admin.options.BaseModelAdmin):
    """Every page of a model finds its rows through `get_queryset`, so to other teams they do not exist."""

    TEAM_PATH: ClassVar[str] = "scenario__team"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).filter(**{f"{self.TEAM_PATH}__in": _choices(request, Team)})

    def formfield_for_foreignkey(self, db_field: "models.ForeignKey[Any]", request: HttpRequest, **options: Any) -> Any:
        return super().formfield_for_foreignkey(
            db_field, request, **options | {"queryset": _choices(request, db_field.related_model)}
        )

    def get_view_on_site_url(self, obj: Any = None) -> str | None:
        """Straight there, since Django's shortcut is closed to planners."""
        return obj.get_absolute_url() if hasattr(obj, "get_absolute_url") else None

    def has_module_permission(self, request: HttpRequest) -> bool:
        return access.may_use_admin(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return access.may_use_admin(request)

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission


class ForAdministrators(admin.options.BaseModelAdmin):
    """Closed to everybody else, whatever permissions of Django's own they may hold."""

    def has_module_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "is_superuser", False)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_module_permission(request)

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission


class OwnChoices(admin.RelatedFieldListFilter):
    """A filter by team or scenario that names only the visitor's own."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return list(_choices(request, field.related_model).values_list("pk", "name"))
