"""A stored scenario: its own settings and its matrices. The lists are in `rows`."""

from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from scenarios.models.constraints import between, one_of, positive
from scenarios.models.teams import Team

TRAVEL_FIELDS = ("metric", "speed_kmh", "detour_factor", "traffic")
RULE_FIELDS = (
    "objective",
    "charging",
    "fixed_share",
    "max_stations_in_a_row",
    "flexible_start",
    "wait_model",
    "day_minutes",
    "charge_during_work",
    "share_plugs",
)
TOP_FIELDS = ("variation", "date", "currency")
UNIT_FIELDS = ("load_unit", "volume_unit")  # Words for the pages, which no file holds.
METRICS = {"euclidean": "Straight lines on x and y", "great_circle": "Latitude and longitude", "matrix": "A matrix"}
OBJECTIVES = {"cost": "Lowest cost", "vehicles_then_cost": "Fewest vehicles, then lowest cost"}
CHARGING = {"partial": "Any amount", "full": "Always to full", "fixed": "Always a fixed share"}
WAIT_MODELS = {"transient": "Expected wait through the day", "steady": "Long-run wait per interval", "none": "No waits"}


class ScenarioQuerySet(models.QuerySet["Scenario"]):
    def touch(self) -> None:
        """Record an edit. In a transaction this also locks the scenarios, so that edits take turns."""
        self.update(revision=models.F("revision") + 1, updated_at=timezone.now())


class Scenario(models.Model):
    team = models.ForeignKey(Team, models.PROTECT, related_name="scenarios")
    name = models.TextField()
    source_note = models.TextField(blank=True, help_text="Where the data came from, and what to know about it.")
    schematic_map = models.BooleanField(default=False, help_text="The coordinates were laid out from the matrix.")
    archived = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=1, editable=False)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(default=timezone.now, editable=False)

    metric = models.CharField("distances from", max_length=20, choices=METRICS, default="euclidean")
    speed_kmh = models.FloatField("speed (km/h)", default=60)
    detour_factor = models.FloatField(default=1, help_text="Multiplies straight-line distances.")
    traffic = models.JSONField("rush hours", null=True, blank=True)

    objective = models.CharField(max_length=20, choices=OBJECTIVES, default="cost")
    charging = models.CharField(max_length=20, choices=CHARGING, default="partial")
    fixed_share = models.FloatField(null=True, blank=True, help_text="Of the battery, from 0 to 1, for fixed charging.")
    max_stations_in_a_row = models.PositiveIntegerField(null=True, blank=True, help_text="Empty: no limit.")
    flexible_start = models.BooleanField(default=True, help_text="The plan picks each departure time.")
    wait_model = models.CharField(max_length=20, choices=WAIT_MODELS, default="transient")
    day_minutes = models.PositiveIntegerField("arrival rates repeat after (min)", default=1440)
    charge_during_work = models.BooleanField(default=False)
    share_plugs = models.BooleanField(default=False)

    variation = models.JSONField(null=True, blank=True)
    date = models.DateField(null=True, blank=True)
    currency = models.CharField(max_length=3, blank=True)
    load_unit = models.CharField(max_length=20, blank=True)
    volume_unit = models.CharField(max_length=20, blank=True)

    objects = ScenarioQuerySet.as_manager()

    class Meta:
        ordering = ["-updated_at", "-pk"]
        constraints = [
            one_of("metric", list(METRICS)),
            one_of("objective", list(OBJECTIVES)),
            one_of("charging", list(CHARGING)),
            one_of("wait_model", list(WAIT_MODELS)),
            positive("speed_kmh"),
            positive("detour_factor"),
            positive("day_minutes"),
            between("fixed_share", 0, 1),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        """The revision moves when something that a plan depends on changes: not on renaming or archiving."""
        if self._state.adding:
            super().save(**options)
            return
        only = options.get("update_fields")
        watched = [name for name in (*TRAVEL_FIELDS, *RULE_FIELDS, "variation") if only is None or name in only]
        with transaction.atomic():
            before = Scenario.objects.select_for_update(no_key=True).values("revision", *watched).get(pk=self.pk)
            self.revision = before["revision"] + any(before[name] != getattr(self, name) for name in watched)
            self.updated_at = timezone.now()
            if only is not None:
                options["update_fields"] = {*only, "revision", "updated_at"}
            super().save(**options)

    def get_absolute_url(self) -> str:
        return reverse("scenario-detail", args=[self.pk])

    def delete(self, *arguments: Any, **options: Any) -> tuple[int, dict[str, int]]:
        """Lock the runs first: one that ended meanwhile would queue a simulation that this deletion misses."""
        with transaction.atomic():
            list(self.runs.select_for_update().values_list("pk"))
            return super().delete(*arguments, **options)


class PartQuerySet(models.QuerySet[Any]):
    """Bulk changes move the revision too. `storage` goes round this, and moves it once for a whole change."""

    def _touch(self) -> None:
        Scenario.objects.filter(pk__in=self.values(self.model.SCENARIO_PATH)).touch()

    def update(self, **values: Any) -> int:
        with transaction.atomic():
            self._touch()
            return super().update(**values)

    def delete(self) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            self._touch()
            return super().delete()


class Part(models.Model):
    """Anything that belongs to a scenario's data: saving or deleting it moves the scenario's revision."""

    SCENARIO_PATH = "scenario"

    objects = PartQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        with transaction.atomic():
            Scenario.objects.filter(pk=self.scenario_pk()).touch()
            super().save(**options)

    def delete(self, *arguments: Any, **options: Any) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            Scenario.objects.filter(pk=self.scenario_pk()).touch()
            return super().delete(*arguments, **options)

    def scenario_pk(self) -> int:
        return self.serializable_value("scenario")


class Matrix(Part):
    """Distances and travel times between places: square tables of little-endian doubles, row = from, NaN = no road."""

    scenario = models.OneToOneField(Scenario, models.CASCADE, related_name="matrix")
    ids = models.JSONField()
    km = models.BinaryField(null=True)
    minutes = models.BinaryField(null=True)

    class Meta:
        verbose_name_plural = "matrices"

    def __str__(self) -> str:
        return f"Matrix of {len(self.ids)} places"
