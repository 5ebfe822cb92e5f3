"""Runs and studies are results: the admin shows them, stops them and deletes them, but never edits them."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from scenarios import jobs
from scenarios.admin.scoping import ForPlanners, OwnChoices
from scenarios.models import Run, Study


class ResultAdmin(ForPlanners, admin.ModelAdmin):
    list_select_related = ["scenario", "created_by"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Run)
class RunAdmin(ResultAdmin):
    list_display = ["__str__", "scenario", "kind", "state", "cost", "vehicles", "created_by", "created_at"]
    list_filter = ["state", "kind", ("scenario", OwnChoices)]
    search_fields = ["label", "error", "worker"]
    exclude = ["plan", "start_plan", "report", "history", "snapshot", "digest", "fingerprint"]
    actions = ["stop"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return super().get_queryset(request).summaries()  # type: ignore[attr-defined]

    @admin.action(description="Stop selected runs")
    def stop(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        active = [run for run in runs if run.is_active]
        for run in active:
            jobs.stop(run)
        self.message_user(request, f"Asked {len(active)} to stop. Each keeps its best plan so far.")


@admin.register(Study)
class StudyAdmin(ResultAdmin):
    list_display = ["__str__", "scenario", "kind", "stopped", "created_by", "created_at", "finished_at"]
    list_filter = ["kind", ("scenario", OwnChoices)]
    exclude = ["snapshot", "results", "version"]
