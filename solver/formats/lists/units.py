"""Numbers that name no unit, weighed against what is plausible and against the scenario."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from solver.formats.errors import shown
from solver.formats.lists.fields import INVERSE_UNITS
from solver.formats.lists.matching import stated_unit
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows

# No charger gives as many kW, and none gives fewer watts.
WATTS_FROM = 1500
_USUAL_RANGE_KM, _POSSIBLE_RANGE_KM = (70, 700), (30, 2000)
_CONSUMPTION_BANDS = (2, 9, 70, float("inf"))
_CENT_CURRENCIES = ("EUR", "GBP", "USD", "CHF", "CAD", "AUD")
_CENTS = re.compile(r"\b(?:ct|cents?|pence|p|c|rp)\b|¢")
_TO_BASE_LOAD = {"g": 0.001, "l": 0.001, "litres": 0.001, "liters": 0.001, "t": 1000.0, "tonnes": 1000.0}
_KG_PER = {"kg": 1.0, "kgs": 1.0, "g": 0.001, "t": 1000.0, "tonnes": 1000.0, "lb": 0.45359237, "lbs": 0.45359237}
_CAPACITY_OF = {"demand": "capacity", "pickup": "capacity", "volume": "volume_capacity"}


class _Doubt(NamedTuple):
    """The units that fit, the likeliest first. It is `clear` if that one is safe to take."""

    units: list[str]
    clear: bool


def weigh_units(rows: Rows) -> None:
    if not rows.choices.literal:
        _weigh(rows)
    _warn_of_outliers(rows)


def apply_unit_column(rows: Rows) -> None:
    """Some exports give each row's unit in a column of its own."""
    column = rows.table.find(
        *(f"{owner} {word}" for owner in ("weight", "demand", "load", "") for word in ("unit", "uom"))
    )
    if column is None or "demand" not in rows.reading.columns or column in rows.reading.columns.values():
        return
    texts = [text.lower() for text in rows.table.texts(column)]
    units = {texts[index] for index, values in rows.kept() if values.keys() & {"demand", "pickup"}} - {""}
    header = shown(rows.table.headers[column])
    if len(units) > 1 and units <= _KG_PER.keys():
        rows.reading.other_columns[column] = rows.label("demand")
        for values, unit in zip(rows.values, texts, strict=True):
            for name in values.keys() & {"demand", "pickup"}:
                values[name] = round(values[name] * _KG_PER.get(unit, 1.0), 6)
        rows.reading.notes.append(f"The loads are in the several units under {header}, and were all put in kg.")
    elif len(units) > 1:
        named = ", ".join(map(shown, sorted(units)[:5]))
        rows.reading.warnings.append(f"The loads are added up as they stand, though {header} differs: {named}.")


def _weigh(rows: Rows) -> None:
    for name, judge in _JUDGES.items():
        # No header makes these two plausible.
        bare = _bare(rows, name) if rows.is_guessed(name) or name in ("battery_kwh", "kwh_per_km") else []
        if name == "kwh_per_km" and bare and rows.reading.units[name] != "kWh/km":
            _doubt_the_header(rows, bare)
            continue
        for alike in _by_magnitude(bare, name) if name == "kwh_per_km" else [bare]:
            if alike and name not in rows.choices.units and (doubt := judge(rows, alike)):
                _convert(rows, name, alike, doubt)
    _minutes_and_seconds(rows)
    for name in ("power_kw", "max_ac_kw", "curve"):
        _watts(rows, name)
    for name in ("price_per_kwh", "cost_per_km", "cost_per_mile"):
        _cents(rows, name)
    _long_stops(rows)
    _loads(rows)


def _bare(rows: Rows, name: str) -> list[Document]:
    """The rows whose cell is a number above 0 and nothing else."""
    if name not in rows.reading.columns:
        return []
    texts = rows.table.texts(rows.reading.columns[name])
    plain = {text for text in set(texts) if re.fullmatch(r"[\d.,' \xa0]+(?:[eE]-?\d+)?", text)}
    return [values for index, values in rows.kept() if texts[index] in plain and values.get(name)]


def _by_magnitude(bare: list[Document], name: str) -> list[list[Document]]:
    """A fleet list that was copied from several brochures has several units in one column."""
    if not bare or 5 * min(values[name] for values in bare) > max(values[name] for values in bare):
        return [[values for values in bare if values[name] >= _CONSUMPTION_BANDS[0]]]
    return [[values for values in bare if low <= values[name] < high] for low, high in pairwise(_CONSUMPTION_BANDS)]


def _convert(rows: Rows, name: str, bare: list[Document], doubt: _Doubt) -> None:
    field, column = rows.part.field(name), rows.reading.columns[name]
    header, assumed, typical = shown(rows.table.headers[column]), next(iter(field.units)), bare[0][name]
    unit: str | None = doubt.units[0]
    if not doubt.clear:
        options = {each: each for each in (*doubt.units, assumed)}
        question = f"{typical:g} under {header} is unlikely in {assumed}. It may be in {' or '.join(doubt.units)}."
        unit = rows.ask(name, f"Unit of {header}", options, None, question)
    rows.reading.units[name] = unit or ""
    if unit and unit != assumed:
        for values in bare:
            values[name] = _in_unit(values[name], unit, field.units[unit])
        rows.reading.notes.append(f"The numbers under {header} were read as {unit}: {typical:g} {assumed} is unlikely.")


def _in_unit(number: float, unit: str, factor: float) -> float:
    return 1 / (number * factor) if unit in INVERSE_UNITS else round(number * factor, 1 if unit == "day" else 12)


def _battery(rows: Rows, bare: list[Document]) -> _Doubt | None:
    in_wh = rows.reading.units["battery_kwh"] == "kWh" and min(values["battery_kwh"] for values in bare) >= 5000
    # Benchmarks have batteries of any size, with a consumption to match.
    return _Doubt(["Wh"], rows.is_guessed("battery_kwh")) if in_wh and _is_real(rows) else None


def _consumption(rows: Rows, bare: list[Document]) -> _Doubt | None:
    """The right unit gives the battery a range that vehicles have."""
    number = median(values["kwh_per_km"] for values in bare)
    battery = median(values.get("battery_kwh") or 70 for values in bare)
    factors, (shortest, longest) = rows.part.field("kwh_per_km").units, _USUAL_RANGE_KM
    if battery / number >= shortest / 2:
        return None
    offered = list(INVERSE_UNITS) if number < 9 else ["kWh/100 km", "Wh/km"]
    fitting = [unit for unit in offered if shortest <= battery / _in_unit(number, unit, factors[unit]) <= longest]
    return _Doubt(fitting or offered, len(fitting) == 1 and number >= 9 and rows.is_guessed("kwh_per_km"))


def _doubt_the_header(rows: Rows, bare: list[Document]) -> None:
    """28 under "Consumption (Wh/km)" would give a van a range of 2,400 km."""
    factors, stated = rows.part.field("kwh_per_km").units, rows.reading.units["kwh_per_km"]
    battery = median(values.get("battery_kwh") or 70 for values in bare)
    typical = median(values["kwh_per_km"] for values in bare)
    if "kwh_per_km" in rows.choices.units or _POSSIBLE_RANGE_KM[0] <= battery / typical <= _POSSIBLE_RANGE_KM[1]:
        return

    def in_unit(kwh_per_km: float, unit: str) -> float:
        written = 1 / kwh_per_km / factors[stated] if stated in INVERSE_UNITS else kwh_per_km / factors[stated]
        return _in_unit(written, unit, factors[unit])

    fitting = [unit for unit in factors if _USUAL_RANGE_KM[0] <= battery / in_unit(typical, unit) <= _USUAL_RANGE_KM[1]]
    if not fitting:
        return
    header = shown(rows.table.headers[rows.reading.columns["kwh_per_km"]])
    doubt = f"In {stated}, the numbers under {header} give a range of {battery / typical:,.0f} km."
    options = {unit: unit for unit in (*fitting, stated)}
    if unit := rows.ask("kwh_per_km", f"Unit of {header}", options, None, f"{doubt} They may be in {fitting[0]}."):
        for values in bare:
            values["kwh_per_km"] = in_unit(values["kwh_per_km"], unit)


def _by_size(name: str, **least: float) -> Callable[[Rows, list[Document]], _Doubt | None]:
    """For an amount whose units lie so far apart that its size tells. Each unit comes with the least number in it."""

    def judge(rows: Rows, bare: list[Document]) -> _Doubt | None:
        smallest = min(values[name] for values in bare)
        return next((_Doubt([unit], True) for unit, number in least.items() if smallest >= number), None)

    return judge


def _short_time(name: str, seconds_from: float) -> Callable[[Rows, list[Document]], _Doubt | None]:
    """For a length of time that is usually some minutes."""

    def judge(rows: Rows, bare: list[Document]) -> _Doubt | None:
        numbers = [values[name] for values in bare]
        if median(numbers) >= seconds_from and _is_real(rows):
            return _Doubt(["s"], max(numbers) >= 600)
        if max(numbers) < 0.1:
            return _Doubt(["day"], all(abs(1440 * each - round(1440 * each)) < 0.1 for each in numbers))
        quarters = all((4 * each).is_integer() for each in numbers)
        if max(numbers) <= 2 and min(numbers) < 1 and quarters and _is_real(rows):
            return _Doubt(["h"], name == "break_min")
        return None

    return judge


def _longest_route(rows: Rows, bare: list[Document]) -> _Doubt | None:
    numbers = [values["max_route_min"] for values in bare]
    if not _is_real(rows):
        return None
    return _Doubt(["h"], True) if max(numbers) <= 16 else _Doubt(["s"], True) if min(numbers) >= 7200 else None


def _is_real(rows: Rows) -> bool:
    """On a flat map, as in benchmarks, times can be on any scale."""
    return bool(rows.reading.document["travel"].get("metric", "euclidean") != "euclidean")


_JUDGES = {
    "battery_kwh": _battery,
    "kwh_per_km": _consumption,
    "service_min": _short_time("service_min", 270),
    "parking_min": _short_time("parking_min", 60),
    "reload_min": _short_time("reload_min", 300),
    "break_min": _short_time("break_min", 300),
    "setup_min": _short_time("setup_min", 60),
    "max_route_min": _longest_route,
    "range_km": _by_size("range_km", m=20_000),
    "height_m": _by_size("height_m", mm=1000, cm=100),
    "weight_t": _by_size("weight_t", kg=500),
}


def _minutes_and_seconds(rows: Rows) -> None:
    """Ten hours at every stop are more likely ten minutes, written 10:00."""
    if (column := rows.reading.columns.get("service_min")) is None or ":" in rows.table.unit(column):
        return
    texts = rows.table.texts(column)
    timed = [values for index, values in rows.kept() if ":" in texts[index] and values.get("service_min")]
    if (
        timed
        and min(values["service_min"] for values in timed) >= 120
        and max(each["service_min"] for each in timed) >= 300
    ):
        header, options = (
            shown(rows.table.headers[column]),
            {"mm:ss": "Minutes and seconds", "hh:mm": "Hours and minutes"},
        )
        doubt = (
            f"{shown(next(text for text in texts if ':' in text))} under {header} is very long in hours and minutes."
        )
        if rows.ask("service_min", f"Unit of {header}", options, None, doubt) == "mm:ss":
            for values in timed:
                values["service_min"] /= 60


def _warn_of_outliers(rows: Rows) -> None:
    """What is left once a column's unit is settled: single rows in another one, or with a slip of the finger."""
    if not _is_real(rows) or rows.reading.lacks:
        return
    for name, is_odd, wording in _OUTLIERS:
        if rows.has(name) and (odd := [index for index, values in rows.kept() if values.get(name) and is_odd(values)]):
            rows.reading.warnings.append(f"{wording}: {rows.listed(odd)}. Check the number and its unit.")


_OUTLIERS: tuple[tuple[str, Callable[[Document], bool], str], ...] = (
    ("service_min", lambda row: row["service_min"] >= 600, "A stop takes ten hours or more"),
    ("battery_kwh", lambda row: row["battery_kwh"] > 2000, "A battery holds over 2,000 kWh"),
    (
        "kwh_per_km",
        lambda row: "battery_kwh" in row and not 30 <= row["battery_kwh"] / row["kwh_per_km"] <= 2000,
        "The battery lasts under 30 km, or over 2,000",
    ),
    ("power_kw", lambda row: not 1 <= row["power_kw"] <= 1000, "A charger gives under 1 kW, or over 1,000"),
)


def _watts(rows: Rows, name: str) -> None:
    """Registers mix watts and kW in one column, whatever its header says."""
    changed = []
    for index, values in rows.kept() if name in rows.reading.columns else ():
        power = values.get(name)
        if name == "curve" and power and len(power) == 1 and power[0][1] >= WATTS_FROM:
            values[name] = [[power[0][0], power[0][1] / 1000]]
        elif name != "curve" and power and power >= WATTS_FROM:
            values[name] = power / 1000
        else:
            continue
        changed.append(index)
    if changed:
        rows.reading.notes.append(
            f"A power of {WATTS_FROM:,} or more was read as watts, not kW: {rows.listed(changed)}."
        )


def _known_prices(document: Document) -> Iterator[float]:
    return filter(
        None, (row.get("price_per_kwh") for name in ("depots", "charger_types") for row in document.get(name) or [])
    )


def _cents(rows: Rows, name: str) -> None:
    if (column := rows.reading.columns.get(name)) is None:
        return
    priced, document, header = _bare(rows, name), rows.reading.document, rows.table.headers[column]
    if name == "price_per_kwh" and "mwh" in f"{header.lower()} {rows.table.unit(column)}":
        for values in priced:
            values[name] /= 1000
        rows.reading.notes.append(f"The prices under {shown(header)} are per MWh, and were divided by 1,000.")
        return
    stated = _CENTS.search(header.lower().replace("_", " "))
    if not priced or ((typical := median(values[name] for values in priced)) < (2 if stated else 5)):
        return
    dearest = max(_known_prices(document), default=None)
    unlikely = document.get("currency") in _CENT_CURRENCIES or (dearest and typical > 20 * dearest)
    if not (stated or unlikely) and (dearest or document.get("currency") or name != "price_per_kwh"):
        return
    # Researchers weigh a km as they please, but nobody pays so much for a kWh.
    clear = stated or (unlikely and name == "price_per_kwh")
    if not clear and name != "price_per_kwh" and not (rows.is_guessed(name) and _is_real(rows)):
        return
    options = {"cents": "Cents or pence", "whole": "Whole units of the currency"}
    doubt = f"{typical:g} under {shown(header)} may be in cents."
    if rows.ask(name, f"Unit of {shown(header)}", options, "cents" if clear else None, doubt) == "cents":
        for values in priced:
            values[name] /= 100
        rows.reading.notes.append(
            f"The prices under {shown(header)} were read as cents: {typical:g} is {typical / 100:g}."
        )


def _long_stops(rows: Rows) -> None:
    """An engineer's visit may well take 180 minutes, and a parcel's 180 seconds. The length of the list tells."""
    if not (rows.is_guessed("service_min") and _is_real(rows)) or "service_min" in rows.reading.questions:
        return
    bare = _bare(rows, "service_min")
    if not bare or rows.reading.units["service_min"] != "min":
        return
    numbers = [values["service_min"] for values in bare]
    if median(numbers) < 120:
        return
    counts = [row.get("count") for row in rows.reading.document.get("vehicle_types") or []]
    if counts and None not in counts and sum(numbers) > 1440 * sum(counts):
        _convert(rows, "service_min", bare, _Doubt(["s"], False))
    else:
        header = shown(rows.table.headers[rows.reading.columns["service_min"]])
        rows.reading.warnings.append(
            f"The numbers under {header} were read as minutes, so a usual stop takes {median(numbers) / 60:.2g} hours. "
            "If they are seconds, change the column's unit."
        )


def _loads(rows: Rows) -> None:
    """Loads have no unit of their own, but must be in that of the capacities."""
    document = rows.reading.document
    for load, capacity in _CAPACITY_OF.items():
        if rows.part.name == "customers" and load in rows.reading.columns:
            name, loads = load, [values.get(load) for _, values in rows.kept()]
            limits = [row.get(capacity) for row in document.get("vehicle_types") or []]
        elif rows.part.name == "vehicle_types" and capacity in rows.reading.columns and load != "pickup":
            name, loads = capacity, [row.get(load) for row in document.get("customers") or []]
            limits = [values.get(capacity) for _, values in rows.kept()]
        else:
            continue
        if any(loads) and any(limits):
            _fit_loads(rows, name, median(filter(None, loads)) / max(filter(None, limits)), name == load)
        elif any(loads) and limits and name == "volume":
            rows.reading.notes.append("No vehicle has a volume capacity, so the volumes limit nothing yet.")


def _fit_loads(rows: Rows, name: str, share: float, of_orders: bool) -> None:
    """`share` is how much of the largest vehicle a usual order fills."""
    column = rows.reading.columns[name]
    header, unit = shown(rows.table.headers[column]), stated_unit(rows.table, column)
    factor = _TO_BASE_LOAD.get(unit, 1.0)
    converted = share * factor if of_orders else share / factor
    if not 0.002 <= share <= 1 and 1e-5 <= converted <= 1 and factor != 1:
        options = {"convert": f"Multiply by {factor:g}", "keep": "As written"}
        if rows.ask(name, f"The numbers under {header}", options, "convert") == "convert":
            for values in rows.values:
                if values.get(name):
                    values[name] = round(values[name] * factor, 9)
            rows.reading.notes.append(
                f"The numbers under {header} were multiplied by {factor:g}, to put loads and capacities in one unit."
            )
    elif share <= 1 and unit in ("lb", "lbs"):
        rows.reading.notes.append(f"The numbers under {header} stay in pounds. Loads and capacities need one unit.")
    elif share > 1:
        rows.reading.warnings.append(
            f"Going by {header}, most orders are too large for any vehicle. Are loads and capacities in one unit?"
        )
