import pytest

from solver.formats.lists.fields import PARTS
from solver.formats.lists.importer import read_list
from solver.formats.lists.reading import Catalogue, Choices
from solver.formats.tables import read_table

PRESETS = Catalogue(
    (
        {"id": "ac22", "curve": [[0, 22]], "price_per_kwh": 0.35},
        {"id": "dc150", "curve": [[0, 150], [0.8, 50]], "price_per_kwh": 0.65},
    )
)


@pytest.fixture
def day():
    """A scenario around Lyon, whose depot is open from 07:00 to 18:00."""
    return {
        "travel": {"metric": "great_circle"},
        "depots": [{"id": "yard", "lat": 45.75, "lon": 4.85, "opens": 420, "closes": 1080, "price_per_kwh": 0.2}],
        "customers": [{"id": "old", "lat": 45.8, "lon": 4.9}],
        "vehicle_types": [{"id": "van", "depot": "yard", "battery_kwh": 60, "kwh_per_km": 0.25, "capacity": 900}],
        "charger_types": [{"id": "dc50", "curve": [[0, 50]], "price_per_kwh": 0.5}],
    }


@pytest.fixture
def read(day):
    def reading(name, text, **choices):
        table = read_table(text, "t.csv", known=PARTS[name].headers)
        return read_list(table, PARTS[name], day, Choices(**choices), PRESETS)

    return reading


@pytest.fixture
def stops(read):
    """Reads these columns and rows of cells as customers, which get ids and a position."""

    def reading(header, *rows, **choices):
        lines = [f"id;lat;lon;{header}", *(f"c{number};45.7;4.8;{row}" for number, row in enumerate(rows))]
        return read("customers", "\n".join(lines), **choices)

    return reading


@pytest.fixture
def given():
    """The rows of a faultless reading, without what identifies and places them."""

    def rows(reading):
        reading.checked()
        common = ("id", "lat", "lon", "depot")
        return [{name: value for name, value in row.items() if name not in common} for row in reading.rows]

    return rows
