"""What the database keeps about roads and addresses. Regions themselves are files: see `solver.roads.regions.store`."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from scenarios.models.constraints import between
from scenarios.models.runs import Snapshot
from scenarios.models.scenario import Part, Scenario
from scenarios.models.teams import Team

TIME_FACTORS = (0.2, 5.0)


class RoadSettings(Part):
    """How a scenario with latitudes and longitudes is measured. Without this row, the defaults hold."""

    scenario = models.OneToOneField(Scenario, models.CASCADE, related_name="road_settings")
    by_road = models.BooleanField(null=True, blank=True, help_text="Empty: if a region covers the scenario.")
    time_factor = models.FloatField(default=1, help_text="Multiplies the router's driving times.")

    class Meta:
        verbose_name_plural = "road settings"
        constraints = [between("time_factor", *TIME_FACTORS)]

    def __str__(self) -> str:
        return f"Roads of {self.scenario}"


class RoadShape(models.Model):
    """The course of one leg that a plan drives, kept so that the plan looks the same when the map has changed."""

    snapshot = models.ForeignKey(Snapshot, models.CASCADE, related_name="road_shapes")
    origin = models.TextField()
    destination = models.TextField()
    line = models.JSONField(help_text="Pairs of longitude and latitude. Empty: the road is not known.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["snapshot", "origin", "destination"], name="one_shape_per_leg")]

    def __str__(self) -> str:
        return f"From {self.origin} to {self.destination}"


class KnownAddress(models.Model):
    """An address whose position one of the team's planners has accepted or corrected."""

    team = models.ForeignKey(Team, models.CASCADE, related_name="known_addresses")
    key = models.TextField(help_text="The same for all right spellings of the address.")
    address = models.TextField()
    found = models.TextField(blank=True, help_text="The map's address there. Empty: it was placed by hand.")
    lat = models.FloatField()
    lon = models.FloatField()
    updated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "known addresses"
        constraints = [
            models.UniqueConstraint(fields=["team", "key"], name="one_position_per_address"),
            between("lat", -90, 90),
            between("lon", -180, 180),
        ]

    def __str__(self) -> str:
        return self.address


class RegionJob(models.Model):
    """Preparing a region from a download or an upload, or its roads for vehicles of another size."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        STOPPED = "stopped"
        FAILED = "failed"

    ACTIVE = (State.QUEUED, State.RUNNING)

    region = models.TextField(help_text="The region's name.")
    title = models.TextField()
    source = models.TextField(blank=True, help_text="The id in the list of regions, for a download.")
    upload = models.TextField(blank=True, help_text="The file's name in the folder of incoming extracts.")
    size = models.JSONField(null=True, blank=True, help_text="Height in metres and weight in tonnes.")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    done = models.FloatField(default=0)
    message = models.TextField(blank=True, help_text="What it is doing, or why it failed.")
    losses = models.PositiveIntegerField(default=0, help_text="How often its worker died under it.")
    beat_at = models.DateTimeField(default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title


class MapSettings(models.Model):
    """The installation's one row."""

    public_tiles = models.BooleanField(default=False, help_text="Show OpenStreetMap's own tiles where no region does.")

    class Meta:
        verbose_name_plural = "map settings"

    def __str__(self) -> str:
        return "Map settings"
