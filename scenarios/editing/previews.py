"""What a curve or a day of traffic means in minutes: a sentence and charts, for the values in a form."""

from typing import Any

from scenarios import storage
from scenarios.editing import presets
from scenarios.editing.tables import Table
from scenarios.models import Charger, Scenario
from scenarios.presenting import text
from solver.model import ChargerType, QueueProfile, Station, VehicleType, charge_curve, clock_time, may_use
from solver.model.waits import overload, wait_curve

Preview = dict[str, Any]
PREVIEWED = ("vehicle_types", "charger_types", "queue_profiles", "stations")
_MOST_LINES = 4
_POINTS_A_DAY = 288


def preview(
    scenario: Scenario, table: Table, values: dict[str, Any], saved_id: str | None, plugs: int | None
) -> Preview:
    """`plugs` is the charger on which to try a queue profile; by default, those that use it."""
    row = table.row_class.parse(values)
    if isinstance(row, VehicleType):
        kinds = storage.list_dicts(scenario, "charger_types") or [presets.charger_type("dc50")]
        return _charging([(row, ChargerType.parse(kind), kind.get("name") or kind["id"]) for kind in kinds], row)
    if isinstance(row, ChargerType):
        vans = storage.list_dicts(scenario, "vehicle_types")
        return _charging([(VehicleType.parse(van), row, van.get("name") or van["id"]) for van in vans], row)
    if isinstance(row, QueueProfile):
        in_use = Charger.objects.filter(queue__scenario=scenario, queue__key=saved_id or "").values_list("plugs")
        counts = [plugs] if plugs else sorted({count or 1 for (count,) in in_use}) or [presets.PLUGS]
        result = _waiting(scenario, [(row, count, text.count(count, "plug")) for count in counts])
        result["charts"].append(_arrivals(row, counts[0], scenario.day_minutes))
        return result
    assert isinstance(row, Station)
    used = storage.list_dicts(scenario, "queue_profiles", key__in=[charger.queue or "" for charger in row.chargers])
    profiles = {profile["id"]: QueueProfile.parse(profile) for profile in used}
    queues = [
        (profiles[charger.queue], charger.plugs, f"{charger.plugs} × {charger.type}")
        for charger in row.chargers
        if charger.queue in profiles and charger.plugs
    ]
    return _waiting(scenario, queues) if queues else {"lines": ["No public traffic, so no queue."], "charts": []}


def _charging(pairs: list[tuple[VehicleType, ChargerType, str]], edited: VehicleType | ChargerType) -> Preview:
    lines: list[str] = []
    series: list[dict[str, Any]] = []
    if isinstance(edited, VehicleType) and edited.kwh_per_km:
        lines.append(f"Range on one charge: {text.distance((edited.max_kwh - edited.min_kwh) / edited.kwh_per_km)}.")
    for van, kind, name in pairs[:_MOST_LINES]:
        if not may_use(van, kind):
            lines.append(f"{name}: no connector in common.")
            continue
        curve = charge_curve(van, kind)
        bends = [kwh for kwh in curve.kwh if van.min_kwh < kwh < van.max_kwh]
        points = [
            (kwh / van.battery_kwh, kind.setup_min + curve.minutes_between(van.min_kwh, kwh))
            for kwh in (van.min_kwh, *bends, van.max_kwh)
        ]
        window = f"{text.percent(van.min_soc)} to {text.percent(van.max_soc)}"
        lines.append(f"{name}: {window} in {text.duration(points[-1][1])}, with setup.")
        series.append({"name": name, "points": points, "dashed": len(series) % 2 == 1, "markers": len(series) < 2})
    level = {"title": "Battery level", "format": "percent", "min": 0, "max": 1}
    charts = [_chart("Time to charge up to each level", level, "duration", series)]
    if edited.curve and not getattr(edited, "swap", False):
        power = {"name": "Power", "type": "step", "points": [*edited.curve, (1, edited.curve[-1][1])]}
        charts.append(_chart("Power, kW", level, "number", [power], height=150))
    return {"lines": lines, "charts": charts}


def _waiting(scenario: Scenario, queues: list[tuple[QueueProfile, int, str]]) -> Preview:
    day = scenario.day_minutes
    wait_model = "steady" if scenario.wait_model == "steady" else "transient"
    lines: list[str] = []
    series: list[dict[str, Any]] = []
    for profile, plugs, name in queues[:_MOST_LINES]:
        if profile.arrivals_per_hour[-1][0] >= day:
            lines.append(f"The last line must start before {clock_time(day)}, when the traffic repeats.")
        elif reason := overload(profile, plugs, wait_model, day):
            lines.append(reason)
        else:
            waits = wait_curve(profile, plugs, wait_model, day).by_minute
            worst = int(waits.argmax())
            lines.append(f"{name}: the expected wait peaks at {text.duration(waits[worst])}, at {clock_time(worst)}.")
            minutes = sorted({*range(0, day, max(1, day // _POINTS_A_DAY)), worst})
            points = [(minute, round(float(waits[minute]), 2)) for minute in minutes]
            series.append({"name": name, "type": "area", "points": points, "dashed": len(series) % 2 == 1})
    if scenario.wait_model == "none":
        lines.append("This scenario plans with no waits, so only the simulation meets this queue.")
    return {"lines": lines, "charts": [_chart("Expected wait", _day_axis(day), "duration", series)] if series else []}


def _arrivals(profile: QueueProfile, plugs: int, day: int) -> dict[str, Any]:
    steps = [step for step in profile.arrivals_per_hour if step[0] < day]
    rates = {"name": "Arrivals", "type": "step", "points": [*steps, (day, steps[-1][1])]}
    capacity = {"y": plugs * 60 / profile.mean_service_min, "label": f"Capacity of {text.count(plugs, 'plug')}"}
    return _chart("Arrivals an hour", _day_axis(day), "number", [rates], height=170, rules=[capacity])


def _day_axis(day: int) -> dict[str, Any]:
    return {"format": "clock", "min": 0, "max": day}


def _chart(title: str, x: dict[str, Any], y_format: str, series: list[Any], **options: Any) -> dict[str, Any]:
    return {
        "label": title,
        "height": 230,
        "x": x,
        "y": {"title": title, "format": y_format},
        "series": series,
    } | options
