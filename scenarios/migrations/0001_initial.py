import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import scenarios.models.drafts


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "__first__"),
    ]

    operations = [
        migrations.CreateModel(
            name="Team",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Worker",
            fields=[
                ("name", models.CharField(max_length=200, primary_key=True, serialize=False)),
                ("short_only", models.BooleanField(default=False)),
                ("compiling", models.BooleanField(default=False)),
                ("heartbeat_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("prefix", models.CharField(max_length=16)),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("last_used_at", models.DateTimeField(blank=True, null=True)),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Scenario",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                (
                    "source_note",
                    models.TextField(blank=True, help_text="Where the data came from, and what to know about it."),
                ),
                (
                    "schematic_map",
                    models.BooleanField(default=False, help_text="The coordinates were laid out from the matrix."),
                ),
                ("archived", models.BooleanField(default=False)),
                ("revision", models.PositiveIntegerField(default=1, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "metric",
                    models.CharField(
                        choices=[
                            ("euclidean", "Straight lines on x and y"),
                            ("great_circle", "Latitude and longitude"),
                            ("matrix", "A matrix"),
                        ],
                        default="euclidean",
                        max_length=20,
                        verbose_name="distances from",
                    ),
                ),
                ("speed_kmh", models.FloatField(default=60, verbose_name="speed (km/h)")),
                ("detour_factor", models.FloatField(default=1, help_text="Multiplies straight-line distances.")),
                (
                    "objective",
                    models.CharField(
                        choices=[("cost", "Lowest cost"), ("vehicles_then_cost", "Fewest vehicles, then lowest cost")],
                        default="cost",
                        max_length=20,
                    ),
                ),
                (
                    "charging",
                    models.CharField(
                        choices=[
                            ("partial", "Any amount"),
                            ("full", "Always to full"),
                            ("fixed", "Always a fixed share"),
                        ],
                        default="partial",
                        max_length=20,
                    ),
                ),
                (
                    "fixed_share",
                    models.FloatField(
                        blank=True, help_text="Of the battery, from 0 to 1, for fixed charging.", null=True
                    ),
                ),
                (
                    "max_stations_in_a_row",
                    models.PositiveIntegerField(blank=True, help_text="Empty: no limit.", null=True),
                ),
                ("flexible_start", models.BooleanField(default=True, help_text="The plan picks each departure time.")),
                (
                    "wait_model",
                    models.CharField(
                        choices=[
                            ("transient", "Expected wait through the day"),
                            ("steady", "Long-run wait per interval"),
                            ("none", "No waits"),
                        ],
                        default="transient",
                        max_length=20,
                    ),
                ),
                (
                    "day_minutes",
                    models.PositiveIntegerField(default=1440, verbose_name="arrival rates repeat after (min)"),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "team",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="scenarios", to="scenarios.team"
                    ),
                ),
            ],
            options={
                "ordering": ["-updated_at", "-pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("metric__in", ["euclidean", "great_circle", "matrix"])),
                        name="scenario_metric_known",
                        violation_error_message="metric must be one of euclidean, great_circle, matrix.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("objective__in", ["cost", "vehicles_then_cost"])),
                        name="scenario_objective_known",
                        violation_error_message="objective must be one of cost, vehicles_then_cost.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("charging__in", ["partial", "full", "fixed"])),
                        name="scenario_charging_known",
                        violation_error_message="charging must be one of partial, full, fixed.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("wait_model__in", ["transient", "steady", "none"])),
                        name="scenario_wait_model_known",
                        violation_error_message="wait_model must be one of transient, steady, none.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("speed_kmh__gt", 0), ("speed_kmh__lt", 1e300)),
                        name="scenario_speed_kmh_range",
                        violation_error_message="speed_kmh must be above 0.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("detour_factor__gt", 0), ("detour_factor__lt", 1e300)),
                        name="scenario_detour_factor_range",
                        violation_error_message="detour_factor must be above 0.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("day_minutes__gt", 0), ("day_minutes__lt", 1e300)),
                        name="scenario_day_minutes_range",
                        violation_error_message="day_minutes must be above 0.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("fixed_share__gte", 0), ("fixed_share__lte", 1)),
                        name="scenario_fixed_share_range",
                        violation_error_message="fixed_share must be from 0 to 1.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="QueueProfile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("mean_service_min", models.FloatField(verbose_name="mean session (min)")),
                ("arrivals_per_hour", models.JSONField()),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="queue_profiles",
                        to="scenarios.scenario",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="queueprofile_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="queueprofile_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("mean_service_min__gt", 0), ("mean_service_min__lt", 1e300)),
                        name="queueprofile_mean_service_min_range",
                        violation_error_message="mean_service_min must be above 0.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Matrix",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("ids", models.JSONField()),
                ("km", models.BinaryField(null=True)),
                ("minutes", models.BinaryField(null=True)),
                (
                    "scenario",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="matrix", to="scenarios.scenario"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "matrices",
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=40)),
                ("filename", models.TextField(blank=True)),
                ("content", models.BinaryField()),
                ("options", models.JSONField(blank=True, default=dict)),
                ("result", models.JSONField(blank=True, null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("expires_at", models.DateTimeField(db_index=True, default=scenarios.models.drafts.in_a_day)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="drafts", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "scenario",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="drafts",
                        to="scenarios.scenario",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Depot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("x", models.FloatField(blank=True, null=True, verbose_name="x (km)")),
                ("y", models.FloatField(blank=True, null=True, verbose_name="y (km)")),
                ("lat", models.FloatField(blank=True, null=True, verbose_name="latitude")),
                ("lon", models.FloatField(blank=True, null=True, verbose_name="longitude")),
                ("opens", models.FloatField(default=0)),
                ("closes", models.FloatField(blank=True, help_text="Empty: never.", null=True)),
                (
                    "late_cost_per_min",
                    models.FloatField(
                        blank=True,
                        help_text="Empty: vehicles must be back in time.",
                        null=True,
                        verbose_name="cost per minute late",
                    ),
                ),
                ("price_per_kwh", models.FloatField(default=0, verbose_name="price per kWh")),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="depots", to="scenarios.scenario"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="depot_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="depot_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("x__isnull", False), ("y__isnull", False)),
                            models.Q(("x__isnull", True), ("y__isnull", True)),
                            _connector="OR",
                        ),
                        name="depot_x_with_y",
                        violation_error_message="Give both x and y, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("lat__isnull", False), ("lon__isnull", False)),
                            models.Q(("lat__isnull", True), ("lon__isnull", True)),
                            _connector="OR",
                        ),
                        name="depot_lat_with_lon",
                        violation_error_message="Give both lat and lon, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lat__gte", -90), ("lat__lte", 90)),
                        name="depot_lat_range",
                        violation_error_message="lat must be from -90 to 90.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lon__gte", -180), ("lon__lte", 180)),
                        name="depot_lon_range",
                        violation_error_message="lon must be from -180 to 180.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__gte", 0), ("opens__lt", 1e300)),
                        name="depot_opens_range",
                        violation_error_message="opens cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("closes__gte", 0), ("closes__lt", 1e300)),
                        name="depot_closes_range",
                        violation_error_message="closes cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__lte", models.F("closes"))),
                        name="depot_opens_closes",
                        violation_error_message="closes cannot be less than opens.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("late_cost_per_min__gte", 0), ("late_cost_per_min__lt", 1e300)),
                        name="depot_late_cost_per_min_range",
                        violation_error_message="late_cost_per_min cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("price_per_kwh__gte", 0), ("price_per_kwh__lt", 1e300)),
                        name="depot_price_per_kwh_range",
                        violation_error_message="price_per_kwh cannot be negative.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("x", models.FloatField(blank=True, null=True, verbose_name="x (km)")),
                ("y", models.FloatField(blank=True, null=True, verbose_name="y (km)")),
                ("lat", models.FloatField(blank=True, null=True, verbose_name="latitude")),
                ("lon", models.FloatField(blank=True, null=True, verbose_name="longitude")),
                ("opens", models.FloatField(default=0)),
                ("closes", models.FloatField(blank=True, help_text="Empty: never.", null=True)),
                ("demand", models.FloatField(default=0)),
                ("service_min", models.FloatField(default=0, verbose_name="service (min)")),
                (
                    "late_cost_per_min",
                    models.FloatField(
                        blank=True,
                        help_text="Empty: service must start in time.",
                        null=True,
                        verbose_name="cost per minute late",
                    ),
                ),
                (
                    "skip_cost",
                    models.FloatField(
                        blank=True, help_text="Empty: must be served.", null=True, verbose_name="cost of skipping"
                    ),
                ),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="customers", to="scenarios.scenario"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="customer_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="customer_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("x__isnull", False), ("y__isnull", False)),
                            models.Q(("x__isnull", True), ("y__isnull", True)),
                            _connector="OR",
                        ),
                        name="customer_x_with_y",
                        violation_error_message="Give both x and y, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("lat__isnull", False), ("lon__isnull", False)),
                            models.Q(("lat__isnull", True), ("lon__isnull", True)),
                            _connector="OR",
                        ),
                        name="customer_lat_with_lon",
                        violation_error_message="Give both lat and lon, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lat__gte", -90), ("lat__lte", 90)),
                        name="customer_lat_range",
                        violation_error_message="lat must be from -90 to 90.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lon__gte", -180), ("lon__lte", 180)),
                        name="customer_lon_range",
                        violation_error_message="lon must be from -180 to 180.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__gte", 0), ("opens__lt", 1e300)),
                        name="customer_opens_range",
                        violation_error_message="opens cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("closes__gte", 0), ("closes__lt", 1e300)),
                        name="customer_closes_range",
                        violation_error_message="closes cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__lte", models.F("closes"))),
                        name="customer_opens_closes",
                        violation_error_message="closes cannot be less than opens.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("demand__gte", 0), ("demand__lt", 1e300)),
                        name="customer_demand_range",
                        violation_error_message="demand cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("service_min__gte", 0), ("service_min__lt", 1e300)),
                        name="customer_service_min_range",
                        violation_error_message="service_min cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("late_cost_per_min__gte", 0), ("late_cost_per_min__lt", 1e300)),
                        name="customer_late_cost_per_min_range",
                        violation_error_message="late_cost_per_min cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("skip_cost__gte", 0), ("skip_cost__lt", 1e300)),
                        name="customer_skip_cost_range",
                        violation_error_message="skip_cost cannot be negative.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ChargerType",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("curve", models.JSONField(blank=True, null=True, verbose_name="charging curve")),
                ("swap", models.BooleanField(default=False, verbose_name="battery swap")),
                ("setup_min", models.FloatField(default=0, verbose_name="setup (min)")),
                ("price_per_kwh", models.FloatField(default=0, verbose_name="price per kWh")),
                ("session_fee", models.FloatField(default=0)),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="charger_types",
                        to="scenarios.scenario",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="chargertype_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="chargertype_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("setup_min__gte", 0), ("setup_min__lt", 1e300)),
                        name="chargertype_setup_min_range",
                        violation_error_message="setup_min cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("price_per_kwh__gte", 0), ("price_per_kwh__lt", 1e300)),
                        name="chargertype_price_per_kwh_range",
                        violation_error_message="price_per_kwh cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("session_fee__gte", 0), ("session_fee__lt", 1e300)),
                        name="chargertype_session_fee_range",
                        violation_error_message="session_fee cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("swap", True), ("curve__isnull", False), _connector="OR"),
                        name="chargertype_curve_given",
                        violation_error_message="Give a curve, or tick swap.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64)),
                ("content", models.BinaryField()),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="snapshots", to="scenarios.scenario"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("scenario", "digest"), name="snapshot_once")],
            },
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("x", models.FloatField(blank=True, null=True, verbose_name="x (km)")),
                ("y", models.FloatField(blank=True, null=True, verbose_name="y (km)")),
                ("lat", models.FloatField(blank=True, null=True, verbose_name="latitude")),
                ("lon", models.FloatField(blank=True, null=True, verbose_name="longitude")),
                ("opens", models.FloatField(default=0)),
                ("closes", models.FloatField(blank=True, help_text="Empty: never.", null=True)),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="stations", to="scenarios.scenario"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="station_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="station_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("x__isnull", False), ("y__isnull", False)),
                            models.Q(("x__isnull", True), ("y__isnull", True)),
                            _connector="OR",
                        ),
                        name="station_x_with_y",
                        violation_error_message="Give both x and y, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("lat__isnull", False), ("lon__isnull", False)),
                            models.Q(("lat__isnull", True), ("lon__isnull", True)),
                            _connector="OR",
                        ),
                        name="station_lat_with_lon",
                        violation_error_message="Give both lat and lon, or neither.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lat__gte", -90), ("lat__lte", 90)),
                        name="station_lat_range",
                        violation_error_message="lat must be from -90 to 90.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("lon__gte", -180), ("lon__lte", 180)),
                        name="station_lon_range",
                        violation_error_message="lon must be from -180 to 180.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__gte", 0), ("opens__lt", 1e300)),
                        name="station_opens_range",
                        violation_error_message="opens cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("closes__gte", 0), ("closes__lt", 1e300)),
                        name="station_closes_range",
                        violation_error_message="closes cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("opens__lte", models.F("closes"))),
                        name="station_opens_closes",
                        violation_error_message="closes cannot be less than opens.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Charger",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("plugs", models.PositiveIntegerField(blank=True, default=1, help_text="Empty: unlimited.", null=True)),
                (
                    "price_per_kwh",
                    models.FloatField(
                        blank=True, help_text="Empty: the charger type's.", null=True, verbose_name="price per kWh"
                    ),
                ),
                ("availability", models.FloatField(default=1, help_text="The chance that it works on a given day.")),
                (
                    "build_cost",
                    models.FloatField(
                        blank=True, help_text="Empty: it exists.", null=True, verbose_name="cost to build, per day"
                    ),
                ),
                (
                    "type",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="chargers",
                        to="scenarios.chargertype",
                    ),
                ),
                (
                    "queue",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="chargers",
                        to="scenarios.queueprofile",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chargers", to="scenarios.station"
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "constraints": [
                    models.UniqueConstraint(fields=("station", "type"), name="charger_type_once"),
                    models.CheckConstraint(
                        condition=models.Q(("plugs__gt", 0), ("plugs__lt", 1e300)),
                        name="charger_plugs_range",
                        violation_error_message="plugs must be above 0.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("price_per_kwh__gte", 0), ("price_per_kwh__lt", 1e300)),
                        name="charger_price_per_kwh_range",
                        violation_error_message="price_per_kwh cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("build_cost__gte", 0), ("build_cost__lt", 1e300)),
                        name="charger_build_cost_range",
                        violation_error_message="build_cost cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("availability__gte", 0), ("availability__lte", 1)),
                        name="charger_availability_range",
                        violation_error_message="availability must be from 0 to 1.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("queue__isnull", True), ("plugs__isnull", False), _connector="OR"),
                        name="charger_queue_has_plugs",
                        violation_error_message="A charger with a queue needs a number of plugs.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=40)),
                ("title", models.TextField(blank=True)),
                ("settings", models.JSONField(blank=True, default=dict)),
                ("revision", models.PositiveIntegerField()),
                ("results", models.JSONField(blank=True, default=dict)),
                ("version", models.PositiveIntegerField(default=0)),
                ("stopped", models.BooleanField(default=False)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="studies", to="scenarios.scenario"
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="studies", to="scenarios.snapshot"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("optimize", "Optimization"),
                            ("simulate", "Simulation"),
                            ("manual", "Hand-made plan"),
                            ("siting", "Appraisal of sites"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("stopped", "Stopped"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("label", models.TextField(blank=True)),
                ("point", models.PositiveIntegerField(blank=True, null=True)),
                ("digest", models.CharField(max_length=64)),
                ("revision", models.PositiveIntegerField()),
                ("settings", models.JSONField(blank=True, default=dict)),
                ("seed", models.BigIntegerField(default=0)),
                ("start_plan", models.JSONField(blank=True, null=True)),
                ("progress", models.JSONField(blank=True, default=dict)),
                ("history", models.JSONField(blank=True, default=list)),
                ("plan", models.JSONField(blank=True, null=True)),
                ("report", models.JSONField(blank=True, null=True)),
                ("error", models.TextField(blank=True)),
                ("cost", models.FloatField(blank=True, null=True)),
                ("vehicles", models.PositiveIntegerField(blank=True, null=True)),
                ("unserved", models.PositiveIntegerField(blank=True, null=True)),
                ("km", models.FloatField(blank=True, null=True)),
                ("queue_min", models.FloatField(blank=True, null=True, verbose_name="queueing (min)")),
                ("violations", models.PositiveIntegerField(blank=True, null=True, verbose_name="broken rules")),
                ("mean_cost", models.FloatField(blank=True, null=True, verbose_name="simulated cost")),
                ("on_time_share", models.FloatField(blank=True, null=True)),
                ("worst_on_time_share", models.FloatField(blank=True, null=True)),
                ("queue", models.CharField(blank=True, max_length=10)),
                ("fingerprint", models.CharField(blank=True, max_length=64)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("losses", models.PositiveIntegerField(default=0)),
                ("worker", models.CharField(blank=True, max_length=200)),
                ("stop_requested", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
                ("heartbeat_at", models.DateTimeField(blank=True, null=True)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="children",
                        to="scenarios.run",
                    ),
                ),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="runs", to="scenarios.scenario"
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="runs", to="scenarios.snapshot"
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="scenarios.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("kind__in", ["optimize", "simulate", "manual", "siting"])),
                        name="run_kind_known",
                        violation_error_message="kind must be one of optimize, simulate, manual, siting.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["queued", "running", "done", "stopped", "failed"])),
                        name="run_state_known",
                        violation_error_message="state must be one of queued, running, done, stopped, failed.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("viewer", "Viewer"), ("planner", "Planner")],
                        default="planner",
                        help_text="Viewers read. Planners also edit and start runs.",
                        max_length=10,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "team",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="memberships", to="scenarios.team"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("team", "user"), name="membership_once"),
                    models.CheckConstraint(
                        condition=models.Q(("role__in", ["viewer", "planner"])),
                        name="membership_role_known",
                        violation_error_message="role must be one of viewer, planner.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="VehicleType",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("position", models.PositiveIntegerField(blank=True, help_text="Its place in the list. Empty: last.")),
                ("key", models.CharField(max_length=200, verbose_name="id")),
                ("name", models.TextField(blank=True)),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("battery_kwh", models.FloatField(verbose_name="battery (kWh)")),
                ("kwh_per_km", models.FloatField(verbose_name="consumption (kWh/km)")),
                ("count", models.PositiveIntegerField(blank=True, help_text="Empty: as many as needed.", null=True)),
                ("capacity", models.FloatField(blank=True, help_text="Empty: no limit.", null=True)),
                ("min_soc", models.FloatField(default=0, verbose_name="lowest charge")),
                ("max_soc", models.FloatField(default=1, verbose_name="highest charge")),
                (
                    "start_soc",
                    models.FloatField(
                        blank=True,
                        help_text="Empty: the highest charge.",
                        null=True,
                        verbose_name="charge at departure",
                    ),
                ),
                ("curve", models.JSONField(blank=True, null=True, verbose_name="charging curve")),
                ("shift_start", models.FloatField(blank=True, help_text="Empty: when the depot opens.", null=True)),
                ("shift_end", models.FloatField(blank=True, help_text="Empty: when the depot closes.", null=True)),
                (
                    "max_route_min",
                    models.FloatField(
                        blank=True, help_text="Empty: no limit.", null=True, verbose_name="longest route (min)"
                    ),
                ),
                ("fixed_cost", models.FloatField(default=0)),
                ("cost_per_km", models.FloatField(default=0)),
                ("cost_per_hour", models.FloatField(default=0)),
                (
                    "depot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT, related_name="vehicle_types", to="scenarios.depot"
                    ),
                ),
                (
                    "scenario",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="vehicle_types",
                        to="scenarios.scenario",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("scenario", "key"), name="vehicletype_key_once"),
                    models.CheckConstraint(
                        condition=models.Q(("key", ""), _negated=True),
                        name="vehicletype_key_given",
                        violation_error_message="The id cannot be empty.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("battery_kwh__gt", 0), ("battery_kwh__lt", 1e300)),
                        name="vehicletype_battery_kwh_range",
                        violation_error_message="battery_kwh must be above 0.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("kwh_per_km__gte", 0), ("kwh_per_km__lt", 1e300)),
                        name="vehicletype_kwh_per_km_range",
                        violation_error_message="kwh_per_km cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("capacity__gte", 0), ("capacity__lt", 1e300)),
                        name="vehicletype_capacity_range",
                        violation_error_message="capacity cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("shift_start__gte", 0), ("shift_start__lt", 1e300)),
                        name="vehicletype_shift_start_range",
                        violation_error_message="shift_start cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("shift_end__gte", 0), ("shift_end__lt", 1e300)),
                        name="vehicletype_shift_end_range",
                        violation_error_message="shift_end cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("max_route_min__gte", 0), ("max_route_min__lt", 1e300)),
                        name="vehicletype_max_route_min_range",
                        violation_error_message="max_route_min cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("fixed_cost__gte", 0), ("fixed_cost__lt", 1e300)),
                        name="vehicletype_fixed_cost_range",
                        violation_error_message="fixed_cost cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("cost_per_km__gte", 0), ("cost_per_km__lt", 1e300)),
                        name="vehicletype_cost_per_km_range",
                        violation_error_message="cost_per_km cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("cost_per_hour__gte", 0), ("cost_per_hour__lt", 1e300)),
                        name="vehicletype_cost_per_hour_range",
                        violation_error_message="cost_per_hour cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("min_soc__gte", 0), ("min_soc__lte", 1)),
                        name="vehicletype_min_soc_range",
                        violation_error_message="min_soc must be from 0 to 1.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("max_soc__gte", 0), ("max_soc__lte", 1)),
                        name="vehicletype_max_soc_range",
                        violation_error_message="max_soc must be from 0 to 1.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("start_soc__gte", 0), ("start_soc__lte", 1)),
                        name="vehicletype_start_soc_range",
                        violation_error_message="start_soc must be from 0 to 1.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("min_soc__lte", models.F("max_soc"))),
                        name="vehicletype_min_soc_max_soc",
                        violation_error_message="max_soc cannot be less than min_soc.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("shift_start__lte", models.F("shift_end"))),
                        name="vehicletype_shift_start_shift_end",
                        violation_error_message="shift_end cannot be less than shift_start.",
                    ),
                ],
            },
        ),
    ]
