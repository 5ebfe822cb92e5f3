import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scenarios", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="chargertype",
            name="ac",
            field=models.BooleanField(default=False, verbose_name="AC"),
        ),
        migrations.AddField(
            model_name="chargertype",
            name="connectors",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="address",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="closed",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="customer",
            name="needs",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="customer",
            name="notes",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="parking_min",
            field=models.FloatField(default=0, verbose_name="parking (min)"),
        ),
        migrations.AddField(
            model_name="customer",
            name="phone",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="pickup",
            field=models.FloatField(default=0),
        ),
        migrations.AddField(
            model_name="customer",
            name="pickup_volume",
            field=models.FloatField(default=0),
        ),
        migrations.AddField(
            model_name="customer",
            name="ready",
            field=models.FloatField(default=0, verbose_name="goods ready"),
        ),
        migrations.AddField(
            model_name="customer",
            name="volume",
            field=models.FloatField(default=0),
        ),
        migrations.AddField(
            model_name="depot",
            name="address",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="depot",
            name="reload_min",
            field=models.FloatField(default=0, verbose_name="reloading (min)"),
        ),
        migrations.AddField(
            model_name="queueprofile",
            name="max_waiting",
            field=models.PositiveIntegerField(blank=True, help_text="Empty: no limit.", null=True),
        ),
        migrations.AddField(
            model_name="queueprofile",
            name="session_minutes",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="number",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="route_numbers",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="scenario",
            name="charge_during_work",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="scenario",
            name="currency",
            field=models.CharField(blank=True, max_length=3),
        ),
        migrations.AddField(
            model_name="scenario",
            name="date",
            field=models.DateField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="scenario",
            name="load_unit",
            field=models.CharField(blank=True, max_length=20),
        ),
        migrations.AddField(
            model_name="scenario",
            name="share_plugs",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="scenario",
            name="traffic",
            field=models.JSONField(blank=True, null=True, verbose_name="rush hours"),
        ),
        migrations.AddField(
            model_name="scenario",
            name="variation",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="scenario",
            name="volume_unit",
            field=models.CharField(blank=True, max_length=20),
        ),
        migrations.AddField(
            model_name="station",
            name="address",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="team",
            name="uses_miles",
            field=models.BooleanField(default=False, help_text="Pages show miles. Files and the API keep km."),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="break_closes",
            field=models.FloatField(blank=True, help_text="Empty: no break.", null=True),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="break_min",
            field=models.FloatField(default=0, verbose_name="break (min)"),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="break_opens",
            field=models.FloatField(default=0),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="connectors",
            field=models.JSONField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="driver",
            field=models.TextField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="end_depot",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="ending_vehicle_types",
                to="scenarios.depot",
            ),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="end_soc",
            field=models.FloatField(default=0, verbose_name="charge at the end"),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="max_ac_kw",
            field=models.FloatField(blank=True, help_text="Empty: no limit.", null=True, verbose_name="AC limit (kW)"),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="max_trips",
            field=models.PositiveIntegerField(blank=True, default=1, help_text="Empty: no limit.", null=True),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="returns",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="skills",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="vehicletype",
            name="volume_capacity",
            field=models.FloatField(blank=True, help_text="Empty: no limit.", null=True),
        ),
        migrations.AddConstraint(
            model_name="customer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("parking_min__gte", 0),
                    ("parking_min__lt", 1e300),
                    ("pickup__gte", 0),
                    ("pickup__lt", 1e300),
                    ("pickup_volume__gte", 0),
                    ("pickup_volume__lt", 1e300),
                    ("ready__gte", 0),
                    ("ready__lt", 1e300),
                    ("volume__gte", 0),
                    ("volume__lt", 1e300),
                ),
                name="customer_working_day",
                violation_error_message="None of volume, pickup, pickup_volume, ready, parking_min can be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="depot",
            constraint=models.CheckConstraint(
                condition=models.Q(("reload_min__gte", 0), ("reload_min__lt", 1e300)),
                name="depot_reload_min_range",
                violation_error_message="reload_min cannot be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="vehicletype",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("break_closes__gte", 0),
                    ("break_closes__lt", 1e300),
                    ("break_min__gte", 0),
                    ("break_min__lt", 1e300),
                    ("break_opens__gte", 0),
                    ("break_opens__lt", 1e300),
                    ("end_soc__gte", 0),
                    ("end_soc__lt", 1e300),
                    ("max_ac_kw__gte", 0),
                    ("max_ac_kw__lt", 1e300),
                    ("volume_capacity__gte", 0),
                    ("volume_capacity__lt", 1e300),
                ),
                name="vehicletype_working_day",
                violation_error_message="None of volume_capacity, max_ac_kw, end_soc, break_min, break_opens, break_closes can be negative.",
            ),
        ),
    ]
