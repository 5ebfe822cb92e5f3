"""The six lists of a scenario. Fields have the names, units and defaults of the scenario format.

The format's `id` is called `key` here, since `id` is the database's own.
"""

from typing import Any, ClassVar

from django.db import models

from scenarios.models.constraints import all_not_negative, between, check, in_order, not_negative, positive, together
from scenarios.models.scenario import Part, Scenario


def _optional(label: str | None = None, empty: str = "no limit") -> "models.FloatField[Any, Any]":
    return models.FloatField(label, null=True, blank=True, help_text=f"Empty: {empty}.")


def _text(label: str | None = None) -> "models.TextField[Any, Any]":
    """Null when absent, as in the format."""
    return models.TextField(label, null=True, blank=True)


class Listed(Part):
    """A member of a list that keeps its order."""

    FIELDS: ClassVar[tuple[str, ...]]  # Those that hold the format's value as it is.
    REFERENCES: ClassVar[dict[str, str]] = {}  # Those that hold another row's id, and the list it is in.

    position = models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        if self.position is None:
            siblings = type(self)._default_manager.filter(**{self.SCENARIO_PATH: self.scenario_pk()})
            self.position = siblings.aggregate(last=models.Max("position", default=-1))["last"] + 1
        super().save(**options)


class Row(Listed):
    key = models.CharField("id", max_length=200)
    name = models.TextField(blank=True)
    version = models.PositiveIntegerField(default=1, editable=False)  # Tells a form that its row has changed.

    class Meta:
        abstract = True
        ordering = ["position", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["scenario", "key"], name="%(class)s_key_once"),
            check("key_given", ~models.Q(key=""), "The id cannot be empty."),
        ]

    def __str__(self) -> str:
        return f"{self.key} ({self.name})" if self.name and self.name != self.key else self.key

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            self.version += 1
            if options.get("update_fields") is not None:
                options["update_fields"] = {*options["update_fields"], "version"}
        super().save(**options)


class Place(Row):
    FIELDS: ClassVar[tuple[str, ...]] = ("x", "y", "lat", "lon", "opens", "closes", "address")

    x = models.FloatField("x (km)", null=True, blank=True)
    y = models.FloatField("y (km)", null=True, blank=True)
    lat = models.FloatField("latitude", null=True, blank=True)
    lon = models.FloatField("longitude", null=True, blank=True)
    opens = models.FloatField(default=0)
    closes = _optional(empty="never")
    address = _text()

    class Meta(Row.Meta):
        abstract = True
        constraints = [
            *Row.Meta.constraints,
            together("x", "y"),
            together("lat", "lon"),
            between("lat", -90, 90),
            between("lon", -180, 180),
            *not_negative("opens", "closes"),
            in_order("opens", "closes"),
        ]


class Depot(Place):
    FIELDS = (*Place.FIELDS, "late_cost_per_min", "price_per_kwh", "reload_min")

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="depots")
    late_cost_per_min = _optional("cost per minute late", "vehicles must be back in time")
    price_per_kwh = models.FloatField("price per kWh", default=0)
    reload_min = models.FloatField("reloading (min)", default=0)

    class Meta(Place.Meta):
        constraints = [*Place.Meta.constraints, *not_negative("late_cost_per_min", "price_per_kwh", "reload_min")]


class Customer(Place):
    FIELDS = (
        *Place.FIELDS,
        *("demand", "service_min", "late_cost_per_min", "skip_cost", "volume", "pickup", "pickup_volume"),
        *("needs", "closed", "ready", "parking_min", "phone", "notes"),
    )

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="customers")
    demand = models.FloatField(default=0)
    service_min = models.FloatField("service (min)", default=0)
    late_cost_per_min = _optional("cost per minute late", "service must start in time")
    skip_cost = _optional("cost of skipping", "must be served")
    volume = models.FloatField(default=0)
    pickup = models.FloatField(default=0)
    pickup_volume = models.FloatField(default=0)
    needs = models.JSONField(default=list, blank=True)
    closed = models.JSONField(default=list, blank=True)
    ready = models.FloatField("goods ready", default=0)
    parking_min = models.FloatField("parking (min)", default=0)
    phone = _text()
    notes = _text()

    class Meta(Place.Meta):
        constraints = [
            *Place.Meta.constraints,
            *not_negative("demand", "service_min", "late_cost_per_min", "skip_cost"),
            all_not_negative("working_day", "volume", "pickup", "pickup_volume", "ready", "parking_min"),
        ]


class VehicleType(Row):
    FIELDS = (
        *("battery_kwh", "kwh_per_km", "count", "capacity", "min_soc", "max_soc", "start_soc", "curve"),
        *("shift_start", "shift_end", "max_route_min", "fixed_cost", "cost_per_km", "cost_per_hour"),
        *("volume_capacity", "skills", "connectors", "max_ac_kw", "max_trips", "returns", "end_soc"),
        *("break_min", "break_opens", "break_closes", "driver", "height_m", "weight_t"),
    )
    REFERENCES = {"depot": "depots", "end_depot": "depots"}

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="vehicle_types")
    depot = models.ForeignKey(Depot, models.RESTRICT, related_name="vehicle_types")
    battery_kwh = models.FloatField("battery (kWh)")
    kwh_per_km = models.FloatField("consumption (kWh/km)")
    count = models.PositiveIntegerField(null=True, blank=True, help_text="Empty: as many as needed.")
    capacity = _optional()
    min_soc = models.FloatField("lowest charge", default=0)
    max_soc = models.FloatField("highest charge", default=1)
    start_soc = _optional("charge at departure", "the highest charge")
    curve = models.JSONField("charging curve", null=True, blank=True)
    shift_start = _optional(empty="when the depot opens")
    shift_end = _optional(empty="when the depot closes")
    max_route_min = _optional("longest route (min)")
    fixed_cost = models.FloatField(default=0)
    cost_per_km = models.FloatField(default=0)
    cost_per_hour = models.FloatField(default=0)
    volume_capacity = _optional()
    skills = models.JSONField(default=list, blank=True)
    connectors = models.JSONField(null=True, blank=True)
    max_ac_kw = _optional("AC limit (kW)")
    max_trips = models.PositiveIntegerField(null=True, blank=True, default=1, help_text="Empty: no limit.")
    returns = models.BooleanField(default=True)
    end_depot = models.ForeignKey(Depot, models.RESTRICT, null=True, blank=True, related_name="ending_vehicle_types")
    end_soc = models.FloatField("charge at the end", default=0)
    break_min = models.FloatField("break (min)", default=0)
    break_opens = models.FloatField(default=0)
    break_closes = _optional(empty="no break")
    driver = _text()
    height_m = _optional("height (m)", "a car's")
    weight_t = _optional("gross weight (t)", "a car's")

    class Meta(Row.Meta):
        constraints = [
            *Row.Meta.constraints,
            positive("battery_kwh"),
            *not_negative("kwh_per_km", "capacity", "shift_start", "shift_end", "max_route_min"),
            *not_negative("fixed_cost", "cost_per_km", "cost_per_hour"),
            *(between(field, 0, 1) for field in ("min_soc", "max_soc", "start_soc")),
            in_order("min_soc", "max_soc"),
            in_order("shift_start", "shift_end"),
            all_not_negative(
                "working_day", "volume_capacity", "max_ac_kw", "end_soc", "break_min", "break_opens", "break_closes"
            ),
        ]


class ChargerType(Row):
    FIELDS = ("curve", "swap", "setup_min", "price_per_kwh", "session_fee", "connectors", "ac")

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="charger_types")
    curve = models.JSONField("charging curve", null=True, blank=True)
    swap = models.BooleanField("battery swap", default=False)
    setup_min = models.FloatField("setup (min)", default=0)
    price_per_kwh = models.FloatField("price per kWh", default=0)
    session_fee = models.FloatField(default=0)
    connectors = models.JSONField(null=True, blank=True)
    ac = models.BooleanField("AC", default=False)

    class Meta(Row.Meta):
        constraints = [
            *Row.Meta.constraints,
            *not_negative("setup_min", "price_per_kwh", "session_fee"),
            check("curve_given", models.Q(swap=True) | models.Q(curve__isnull=False), "Give a curve, or tick swap."),
        ]


class QueueProfile(Row):
    FIELDS = ("mean_service_min", "arrivals_per_hour", "max_waiting", "session_minutes")

    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="queue_profiles")
    mean_service_min = models.FloatField("mean session (min)")
    arrivals_per_hour = models.JSONField()
    max_waiting = models.PositiveIntegerField(null=True, blank=True, help_text="Empty: no limit.")
    session_minutes = models.JSONField(null=True, blank=True)

    class Meta(Row.Meta):
        constraints = [*Row.Meta.constraints, positive("mean_service_min")]


class Station(Place):
    scenario = models.ForeignKey(Scenario, models.CASCADE, related_name="stations")

    class Meta(Place.Meta):
        pass


class Charger(Listed):
    SCENARIO_PATH = "station__scenario"
    FIELDS = ("plugs", "price_per_kwh", "availability", "build_cost")
    REFERENCES = {"type": "charger_types", "queue": "queue_profiles"}

    station = models.ForeignKey(Station, models.CASCADE, related_name="chargers")
    type = models.ForeignKey(ChargerType, models.RESTRICT, related_name="chargers")
    plugs = models.PositiveIntegerField(null=True, blank=True, default=1, help_text="Empty: unlimited.")
    queue = models.ForeignKey(QueueProfile, models.RESTRICT, null=True, blank=True, related_name="chargers")
    price_per_kwh = _optional("price per kWh", "the charger type's")
    availability = models.FloatField(default=1, help_text="The chance that it works on a given day.")
    build_cost = _optional("cost to build, per day", "it exists")

    class Meta:
        ordering = ["position", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["station", "type"], name="charger_type_once"),
            positive("plugs"),
            *not_negative("price_per_kwh", "build_cost"),
            between("availability", 0, 1),
            check(
                "queue_has_plugs",
                models.Q(queue__isnull=True) | models.Q(plugs__isnull=False),
                "A charger with a queue needs a number of plugs.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.type} at {self.station}"

    def scenario_pk(self) -> int:
        return self.station.scenario_id
