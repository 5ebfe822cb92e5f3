"""Who may see and change what."""

from django.conf import settings
from django.db import models

from scenarios.models.constraints import one_of


class Team(models.Model):
    name = models.CharField(max_length=100, unique=True)
    uses_miles = models.BooleanField(default=False, help_text="Pages show miles. Files and the API keep km.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    VIEWER = "viewer"
    PLANNER = "planner"


class Membership(models.Model):
    Role = Role

    team = models.ForeignKey(Team, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(
        max_length=10, choices=Role, default=Role.PLANNER, help_text="Viewers read. Planners also edit and start runs."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["team", "user"], name="membership_once"),
            one_of("role", Role.values),
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} in {self.team}"


class ApiToken(models.Model):
    """Only the token's SHA-256 digest is kept, and enough of its start for its owner to recognise it."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name
