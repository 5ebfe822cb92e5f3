"""Runs and what they need. All their state is here; the queue carries only their ids."""

import json
import threading
import zlib
from typing import TYPE_CHECKING, Any, Self

from django.conf import settings as project_settings
from django.db import models, transaction
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from scenarios.models.constraints import one_of
from scenarios.models.scenario import Scenario

if TYPE_CHECKING:
    import solver.model


class Snapshot(models.Model):
    """A scenario as a run saw it, as compressed scenario JSON. It never changes, so runs share it."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="snapshots")
    digest = models.CharField(max_length=64)
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scenario", "digest"], name="snapshot_once")]

    def __str__(self) -> str:
        return self.digest[:12]

    def to_dict(self) -> dict[str, Any]:
        return json.loads(zlib.decompress(self.content))


_CACHED_JSON_BYTES = 8 * 2**20
_cache: dict[str, tuple["solver.model.Scenario", int]] = {}  # The most recently used comes last.
_cache_lock = threading.Lock()


def _parsed_snapshot(digest: str) -> "solver.model.Scenario":
    """Recent ones are kept up to a total size, since one with large matrices takes hundreds of megabytes."""
    from solver.model import parse_scenario

    entry = _cache.get(digest)
    if entry is None:
        text = zlib.decompress(Snapshot.objects.filter(digest=digest)[:1].get().content)
        entry = parse_scenario(json.loads(text), "the run's scenario"), len(text)
    with _cache_lock:
        _cache.pop(digest, None)
        while _cache and entry[1] + sum(size for _, size in _cache.values()) > _CACHED_JSON_BYTES:
            del _cache[next(iter(_cache))]
        _cache[digest] = entry
    return entry[0]


class Study(models.Model):
    """Runs that answer one question together."""

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="studies")
    kind = models.CharField(max_length=40)
    title = models.TextField(blank=True)
    settings = models.JSONField(default=dict, blank=True)
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="studies")
    revision = models.PositiveIntegerField()
    results = models.JSONField(default=dict, blank=True)
    version = models.PositiveIntegerField(default=0)  # Compared and swapped, when two of its runs end at once.
    stopped = models.BooleanField(default=False)
    finished_at = models.DateTimeField(null=True, blank=True)
    created_by = models.ForeignKey(
        project_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.title or f"Study {self.pk}"

    @property
    def is_active(self) -> bool:
        return self.finished_at is None

    def load_scenario(self) -> "solver.model.Scenario":
        """The scenario that the study varies."""
        return _parsed_snapshot(Snapshot.objects.values_list("digest", flat=True).get(pk=self.snapshot_id))


class Kind(models.TextChoices):
    OPTIMIZE = "optimize", "Optimization"
    SIMULATE = "simulate", "Simulation"
    MANUAL = "manual", "Hand-made plan"
    SITING = "siting", "Appraisal of sites"


class State(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running"
    DONE = "done"
    STOPPED = "stopped"
    FAILED = "failed"


ACTIVE = (State.QUEUED, State.RUNNING)


class RunQuerySet(models.QuerySet["Run"]):
    def summaries(self) -> Self:
        """Without the large JSON columns: for lists."""
        return self.defer("plan", "start_plan", "report", "history")

    def active(self) -> Self:
        return self.filter(state__in=ACTIVE)

    def plans(self) -> Self:
        """Optimizations and hand-made plans, as opposed to the runs that examine them."""
        return self.filter(kind__in=(Kind.OPTIMIZE, Kind.MANUAL))

    def finished_plans(self) -> Self:
        """Plans to work with: ended, with routes, and no part of a study."""
        return self.plans().filter(study=None, cost__isnull=False, state__in=(State.DONE, State.STOPPED))


class Run(models.Model):
    Kind = Kind
    State = State

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="runs")
    kind = models.CharField(max_length=10, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    label = models.TextField(blank=True)
    number = models.PositiveIntegerField(null=True, blank=True)  # Of a plan within its scenario. Null: its id serves.
    route_numbers = models.JSONField(default=list, blank=True)  # What people call each route. Empty: 1, 2, 3 and on.
    parent = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="children")
    study = models.ForeignKey(Study, models.CASCADE, null=True, blank=True, related_name="runs")
    point = models.PositiveIntegerField(null=True, blank=True)  # Its place in the study.
    created_by = models.ForeignKey(
        project_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )

    # What was asked
    snapshot = models.ForeignKey(Snapshot, models.RESTRICT, related_name="runs")
    digest = models.CharField(max_length=64)  # The snapshot's: a parsed scenario is found without a query.
    revision = models.PositiveIntegerField()
    settings = models.JSONField(default=dict, blank=True)
    seed = models.BigIntegerField(default=0)
    start_plan = models.JSONField(null=True, blank=True)

    # What came of it
    progress = models.JSONField(default=dict, blank=True)
    history = models.JSONField(default=list, blank=True)
    plan = models.JSONField(null=True, blank=True)
    report = models.JSONField(null=True, blank=True)
    error = models.TextField(blank=True)
    cost = models.FloatField(null=True, blank=True)
    vehicles = models.PositiveIntegerField(null=True, blank=True)
    unserved = models.PositiveIntegerField(null=True, blank=True)
    km = models.FloatField(null=True, blank=True)
    queue_min = models.FloatField("queueing (min)", null=True, blank=True)
    violations = models.PositiveIntegerField("broken rules", null=True, blank=True)
    mean_cost = models.FloatField("simulated cost", null=True, blank=True)
    on_time_share = models.FloatField(null=True, blank=True)
    worst_on_time_share = models.FloatField(null=True, blank=True)

    # Its way through the queue
    queue = models.CharField(max_length=10, blank=True)
    fingerprint = models.CharField(max_length=64, blank=True)  # Equal for a request that is sent twice.
    attempts = models.PositiveIntegerField(default=0)  # Also a token: only the latest attempt may write.
    losses = models.PositiveIntegerField(default=0)  # Attempts whose worker died.
    worker = models.CharField(max_length=200, blank=True)
    stop_requested = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [one_of("kind", Kind.values), one_of("state", State.values)]

    def __str__(self) -> str:
        noun = "Plan" if self.kind in (Kind.OPTIMIZE, Kind.MANUAL) else self.get_kind_display()
        return self.label or f"{noun} {self.number or self.pk}"

    def save(self, **options: Any) -> None:
        """A new plan takes the next number in its scenario."""
        if not self._state.adding or self.study_id or self.kind not in (Kind.OPTIMIZE, Kind.MANUAL):
            super().save(**options)
            return
        with transaction.atomic():
            Scenario.objects.select_for_update(no_key=True).values("pk").get(pk=self.scenario_id)
            plans = Run.objects.plans().filter(scenario=self.scenario_id, study=None)
            shown = Coalesce("number", "pk", output_field=models.BigIntegerField())
            self.number = plans.aggregate(last=models.Max(shown, default=0))["last"] + 1
            super().save(**options)

    def get_absolute_url(self) -> str:
        return reverse("run-detail", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def has_plan(self) -> bool:
        return self.cost is not None

    @property
    def numbers(self) -> list[int]:
        """What people call each route of the plan. The number also gives the route's colour."""
        return self.route_numbers or list(range(1, len((self.plan or {}).get("routes", ())) + 1))

    @property
    def is_outdated(self) -> bool:
        """Whether the scenario has been edited since this run took its snapshot."""
        return self.revision != self.scenario.revision

    def load_scenario(self) -> "solver.model.Scenario":
        return _parsed_snapshot(self.digest)

    def load_plan(self) -> "solver.model.Plan":
        """The best plan so far or, for a simulation, the plan that it replays."""
        from solver.model import parse_plan

        return parse_plan(self.plan, source=f"run {self.pk}")

    def latest_simulation(self) -> "Run | None":
        return Run.objects.filter(parent=self, kind=Kind.SIMULATE).first()

    def latest_siting(self) -> "Run | None":
        return Run.objects.filter(parent=self, kind=Kind.SITING).first()


class Worker(models.Model):
    """A worker's sign of life, from which the health endpoint counts and a waiting run explains itself."""

    name = models.CharField(max_length=200, primary_key=True)
    short_only = models.BooleanField(default=False)
    compiling = models.BooleanField(default=False)
    heartbeat_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
