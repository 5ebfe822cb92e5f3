"""The workbook that a planner fills in: every sheet, with the presets and a few made-up rows."""

from scenarios.editing import presets
from solver.formats.workbook import write_workbook


def template_workbook() -> bytes:
    document = presets.starter("My scenario", {"lat": 52.0907, "lon": 5.1214})
    document["vehicle_types"][0] |= {"count": 3, "capacity": 100}
    stop = {"demand": 10, "service_min": 10}
    document["customers"] = [
        {"id": "001", "name": "Example bakery", "lat": 52.1561, "lon": 5.3878, "opens": 420, "closes": 600, **stop},
        {"id": "002", "name": "Example school", "lat": 51.9851, "lon": 5.8987, "opens": 540, "closes": 900, **stop},
        {"id": "003", "name": "Example garden centre", "lat": 52.0116, "lon": 4.7105, **stop},
    ]
    chargers = [{"type": "dc50", "plugs": 2, "queue": "normal"}, {"type": "ac22", "plugs": 2, "queue": "quiet"}]
    document["stations"] = [{"id": "S1", "name": "Example car park", "lat": 52.04, "lon": 5.56, "chargers": chargers}]
    return write_workbook(document)
