import pytest

from scenarios.presenting import text


@pytest.mark.parametrize(
    ("spell", "value", "expected"),
    [
        (text.clock, 510, "08:30"),
        (text.clock, 1439.7, "00:00+1"),
        (text.duration, 0, "0 min"),
        (text.duration, 0.2, "<1 min"),
        (text.duration, 59.7, "1 h"),
        (text.duration, 65, "1 h 05 min"),
        (text.duration, -5, "−5 min"),
        (text.money, 1234.5, "1,234.50"),
        (text.money, -0.001, "0.00"),
        (text.number, 1200, "1,200"),
        (text.percent, 0.95, "95%"),
        (text.percent, 1, "100%"),
        (text.percent, 0.998, ">99%"),
        (text.percent, 0.002, "<1%"),
    ],
)
def test_numbers_read_as_people_write_them(spell, value, expected):
    assert spell(value) == expected
    assert spell(None) == "–"
