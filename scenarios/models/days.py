"""A scenario's day on the road: the plans that were handed out, the drivers' links, and what was reported."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from scenarios.models.runs import Run
from scenarios.models.scenario import Scenario


class Day(models.Model):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="days")
    date = models.DateField()
    version = models.PositiveIntegerField(default=0)  # Moves with every publication and event.

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "date"], name="day_once")]

    def __str__(self) -> str:
        return self.date.isoformat()


class Publication(models.Model):
    """A day's latest is the plan that its drivers see. Both JSON columns are keyed by van number."""

    day = models.ForeignKey(Day, models.CASCADE, related_name="publications")
    run = models.ForeignKey(Run, models.RESTRICT, related_name="publications")
    vans = models.JSONField(default=dict)  # The vehicle type, and when each stop was then expected to be over.
    changes = models.JSONField(default=dict)  # Sentences for the driver, and the customers that are new to the route.
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.run}, published for {self.day}"


class DriverLink(models.Model):
    """The link's secret is a signature of `nonce`, so the database alone does not give it away."""

    day = models.ForeignKey(Day, models.CASCADE, related_name="links")
    van = models.PositiveIntegerField()
    vehicle_type = models.TextField()
    nonce = models.CharField(max_length=32, unique=True)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["van", "pk"]

    def __str__(self) -> str:
        return f"Link for route {self.van} on {self.day}"

    @property
    def works(self) -> bool:
        return self.revoked_at is None and timezone.now() < self.expires_at


class EventKind(models.TextChoices):
    DONE = "done"
    FAILED = "failed"
    DELAY = "delay"
    BATTERY = "battery"
    BREAKDOWN = "breakdown"
    CANCEL = "cancel"
    OUTAGE = "outage"


class Event(models.Model):
    """One reported fact. One that is taken back stays, so that a late retry of it does not count again."""

    Kind = EventKind

    day = models.ForeignKey(Day, models.CASCADE, related_name="events")
    kind = models.CharField(max_length=10, choices=EventKind)
    van = models.PositiveIntegerField(null=True, blank=True)
    subject = models.TextField(blank=True)  # A stop's key, or the id of a customer, a station or a vehicle type.
    charger = models.TextField(blank=True)
    minute = models.FloatField(null=True, blank=True)  # Null for a stop that is over, nobody knows since when.
    value = models.FloatField(null=True, blank=True)  # A battery's share, a delay, or when the goods are back.
    request_id = models.CharField(max_length=64, blank=True)
    by_driver = models.BooleanField(default=False)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}".strip()

    @property
    def is_mark(self) -> bool:
        return self.kind in (EventKind.DONE, EventKind.FAILED)
