"""Uploads that wait for their planner's answers. They are in the database, so any web process can carry on."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

from scenarios.models.scenario import Scenario


def in_a_day() -> datetime:
    return timezone.now() + timedelta(days=1)


class Draft(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="drafts")
    scenario = models.ForeignKey(Scenario, models.CASCADE, null=True, blank=True, related_name="drafts")
    kind = models.CharField(max_length=40)
    filename = models.TextField(blank=True)
    content = models.BinaryField()
    options = models.JSONField(default=dict, blank=True)
    result = models.JSONField(null=True, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField(default=in_a_day, db_index=True)

    def __str__(self) -> str:
        return self.filename or self.kind
