"""Which column holds which field, and in what unit: a first guess that the planner can correct."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from solver.formats.lists.degrees import looks_like_position
from solver.formats.lists.fields import GIVES, Field, Part
from solver.formats.lists.hours import looks_like_hours, weekdays_in
from solver.formats.lists.statuses import FLAGS, in_service, is_due, is_public
from solver.formats.lists.tags import family
from solver.formats.tables import Table, header_key
from solver.formats.tables.numbers import plain
from solver.formats.tables.table import CLOCK_UNITS
from solver.formats.tables.times import is_date

_UNIT_SPELLINGS = {
    "min": "min mins minute minutes minuten",
    "s": "s sec secs second seconds",
    "h": "h hr hrs hour hours",
    "km": "km kms kilometres kilometers",
    "m": "m metres meters",
    "cm": "cm",
    "mm": "mm",
    "mi": "mi mile miles",
    "kWh": "kwh",
    "Wh": "wh",
    "MWh": "mwh",
    "kW": "kw kva",
    "W": "w watt watts",
    "MW": "mw",
    "kWh/km": "kwh/km",
    "Wh/km": "wh/km",
    "kWh/100 km": "kwh/100km",
    "kWh/mi": "kwh/mi kwh/mile",
    "Wh/mi": "wh/mi wh/mile",
    "kWh/100 mi": "kwh/100mi kwh/100miles",
    "km/kWh": "km/kwh",
    "mi/kWh": "mi/kwh miles/kwh mpkwh",
    "%": "% pct percent",
}
_UNITS = {spelling: unit for unit, spellings in _UNIT_SPELLINGS.items() for spelling in spellings.split()}
_UNIT_AT_END = re.compile(r"(.+?)[\s_,/-]+(?:in[\s_])?(k?wh[\s_]?(?:/|per)[\s_]?(?:100[\s_]?)?\w+|[a-z]+3?|%)")
_LOAD_UNITS = ("kg", "t", "lb", "lbs", "l", "pcs", "m3", "cbm", "g", "litres", "liters", "tonnes")
# For a field that no header names outright: words that give it away in a longer header, like "Deliver before".
_EARLY, _LATE = "after from start earliest open opens ready", "before by until till to end latest close closes due"
_CLUES = {
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "opens": _EARLY,
    "closes": _LATE,
    "shift_start": _EARLY,
    "shift_end": _LATE,
    "window": "window slot hours",
    "demand": "demand weight quantity qty parcels packages pallets boxes",
    "volume": "volume",
    "service_min": "dwell unload unloading",
    "position": "coordinates coords gps",
    "power_kw": "power kw leistung puissance",
}
_OTHER_MATTERS = {"break", "lunch", "max", "limit", "actual", "created", "updated", "drive", "travel", "pickup", "unit"}
_OTHER_STATUS = re.compile(r"\d|geocod|pay|financ|invoice|publish|submi|provider|credit|charge(?!r|d|p)")
_VOLUME_UNITS = ("m3", "cbm", "l", "litres", "liters", "ft3", "cuft")
_SPAN = re.compile(r"\d\s?(?:[ap]m|h)?\s?(?:-|to|bis)\s?\d|24/7")
_YES_OR_NO = re.compile(r"yes|no|y|n|true|false|ja|nein|oui|non")
ROW_TYPES = {
    word: kind
    for kind, words in {
        "delivery": "delivery deliver drop dropoff d del unload stop customer service visit "
        "lieferung zustellung livraison",
        "pickup": "pickup collection collect return returns p pu abholung retoure retour enlevement collecte ophalen",
        "depot": "depot warehouse hub lager start end",
        "other": "break lunch pause total subtotal header comment note",
    }.items()
    for word in words.split()
}
_REMARKS = {"comment", "comments", "note", "notes", "reason", "payment", "financial", "invoice", "previous"}
_TELLING_CELLS = {
    "status": (
        re.compile(
            "cancell?ed|storniert|annulee?|outofservice|outoforder|notoperational|decommissioned|ausserbetrieb|horsservice"
        ),
        _REMARKS,
    ),
    "access": (re.compile("private|privat|prive|staffonly|accesreserve"), _REMARKS | {"owner", "ownership", "land"}),
    "connector": (re.compile("ccs[12]?|chademo|j1772(?:combo)?"), _REMARKS),
    "row_type": (re.compile("pickup|collection|abholung"), _REMARKS),
}
_OF_DELIVERY = {"deliver", "delivery", "ship", "dispatch", "due", "visit", "run", "planned", "wanted", "when", "eta"}
_OF_DELIVERY |= {"required", "requested", "needed", "scheduled", "route", "tour", "service", "termin", "days", "day"}
_DAY_AND_MONTH = re.compile(
    r"(?:[a-z]{2,9}\.?,? )?(?:\d\d?(?:st|nd|rd|th|\.)?[ -][a-zä-ü]{3,9}|[a-z]{3,9} \d\d?|\d\d?/\d\d?)"
)
_OF_ROWS = {"record", "row", "entry", "node", "role", "category", "class", "type", "kind"}
_OF_HOURS = {"time", "times", "hours", "when", "open", "opening", "zeit", "uhrzeit", "heure", "heures", "tijd"}
_NOT_OPEN = {"closed", "closure", "not", "no", "avoid", "peak", "tariff", "eta", "french"}
_PAST = {"last", "previous", "payment", "invoice", "first"}
_CLOCK = r"\d(?:[:h]\d\d(?:\s?[ap]m)?|\s?[ap]m)"


def match_columns(table: Table, part: Part, *, geographic: bool = False) -> dict[str, int]:
    """Each field's column. On a `geographic` map, x and y within range are degrees, as GIS tools mean them."""
    columns: dict[str, int] = {}
    # Headers as they stand come first, then those that end in a unit, like battery_wh.
    for strip_unit in (False, True):
        keys = [header_key(_without_unit(header) if strip_unit else header) for header in table.headers]
        free = sorted(set(range(len(keys))) - set(columns.values()), key=lambda at: (at in table.hidden_columns, at))
        first = {keys[column]: column for column in reversed(free)}
        offers = sorted(
            (first[key] in table.hidden_columns, rank, order, first[key])
            for order, field in enumerate(part.fields)
            for rank, key in enumerate(map(header_key, field.names))
            if key in first
        )
        for _, _, order, column in offers:
            if part.fields[order].name not in columns and column not in columns.values():
                columns[part.fields[order].name] = column
    _match_by_cells(table, part, columns)
    _match_by_neighbours(table, part, columns)
    _match_by_clues(table, part, columns)
    _match_by_words_in_cells(table, part, columns)
    _match_hours(table, part, columns)

    # A "Due date" of dates alone would close every window at midnight.
    for field in part.fields:
        if field.kind == "clock" and field.name in columns and _only_dates(table.texts(columns[field.name])):
            column = columns.pop(field.name)
            if part.name == "customers" and field.name == "closes":
                columns.setdefault("day", column)
    counts_chargers = "type" in columns and header_key(table.headers[columns["type"]]) == "chargers"
    if counts_chargers and "plugs" not in columns and _within(table, columns["type"], 1000):
        columns["plugs"] = columns.pop("type")
    only_plane = "x" in columns and "y" in columns and not {"lat", "lon", "position"} & set(columns)
    if geographic and only_plane and _within(table, columns["x"], 180) and _within(table, columns["y"], 90):
        columns["lon"], columns["lat"] = columns.pop("x"), columns.pop("y")
    return columns


def _mostly(table: Table, column: int, fits: Callable[[str], object]) -> bool:
    cells = [plain(text[:200]).lower() for row in table.rows[:200] if (text := row.cells[column])]
    return 2 * sum(bool(fits(text)) for text in cells) > len(cells)


def _match_by_cells(table: Table, part: Part, columns: dict[str, int]) -> None:
    """Some headers have two meanings, which the cells tell apart."""
    names = {field.name for field in part.fields}

    def move(name: str, to: str) -> None:
        column = columns.pop(name)
        if to in names:
            columns.setdefault(to, column)

    if part.is_places and not {"lat", "x", "position"} & set(columns):
        owners = {column: name for name, column in columns.items()}
        free = [at for at in range(len(table.headers)) if owners.get(at, "name") in ("name", "address", "id")]
        if len(found := [at for at in free if _mostly(table, at, looks_like_position)]) == 1:
            columns.pop(owners.get(found[0], ""), None)
            columns["position"] = found[0]
    elif "position" in columns and "lat" in columns and "lon" in columns and all(table.texts(columns["lat"])):
        del columns["position"]
    for name, pattern, to in (
        ("break_min", _SPAN, "break_window"),
        ("plugs", re.compile(r"(?!unlimited|no limit|none|any)^.*[a-z]{3}"), "connector"),
        ("count", re.compile(rf"^(?:{_YES_OR_NO.pattern})$"), "status"),
        ("pickup", re.compile(rf"^(?:{_YES_OR_NO.pattern})$"), "row_type"),
        ("connector", re.compile(r"^\d+$"), ""),
        ("closed", re.compile(rf"^(?:{_YES_OR_NO.pattern}|[\d.,]+)$"), ""),
        ("shift", re.compile(r"^\D*$|^\d$"), ""),
        ("position", re.compile(r"^\d+$"), "item"),
        ("pickup", re.compile(r":|^\D+$"), ""),
        ("access", re.compile(r"^[\d.,]{2,}$"), ""),
        ("current", re.compile(r"^\d"), ""),
        ("ready", re.compile(r"^\D*$"), ""),
        ("availability", re.compile(r"^\D{2,}$|\d[:/]\d|\d\s?(?:[ap]m|h)"), ""),
    ):
        if name in columns and _mostly(table, columns[name], pattern.search):
            move(name, to)
    for name, to in (("lat", "y"), ("lon", "x")):
        compass = name in columns and header_key(table.headers[columns[name]]) in ("north", "south", "east", "west")
        if compass and not _within(table, columns[name], 180):
            move(name, to if _within(table, columns[name], 1e8) else "")
    if "row_type" in columns:
        kinds = {ROW_TYPES.get(header_key(text)) for text in set(table.texts(columns["row_type"]))}
        if not kinds - {None} and not header_key(table.headers[columns["row_type"]]).startswith(("pickup", "collect")):
            del columns["row_type"]
    for name, to in (("demand", "volume"), ("capacity", "volume_capacity"), ("pickup", "pickup_volume")):
        if name in columns and to not in columns and table.unit(columns[name]) in _VOLUME_UNITS:
            # Capacity (m3) is a second limit only beside a first.
            key = header_key(table.headers[columns[name]])
            twins = [at for at, header in enumerate(table.headers) if at > columns[name] and header_key(header) == key]
            if twins:
                columns[to], columns[name] = columns[name], twins[0]
        elif name in columns and to not in columns:
            key = header_key(table.headers[columns[name]])
            for at, header in enumerate(table.headers):
                if header_key(_without_unit(header)) == key and stated_unit(table, at) in _VOLUME_UNITS:
                    columns.setdefault(to, at)


def _match_by_neighbours(table: Table, part: Part, columns: dict[str, int]) -> None:
    """And some take their meaning from the other headers."""
    keys = list(map(header_key, table.headers))
    street = columns.get("street", columns.get("address"))
    if street is not None and "house_number" not in columns:
        beside = [at for at in (street + 1, street - 1) if 0 <= at < len(keys)]
        for at in (at for at in beside if keys[at] in ("no", "nr", "number", "n", "num", "numero", "nummer")):
            # In the first column, it counts the rows.
            if at > 0:
                columns["house_number"] = at
                if columns.get("id") == at:
                    del columns["id"]
                break
    if "street" in columns and "thoroughfare" in keys and keys[columns["street"]] != "thoroughfare":
        columns.setdefault("address", keys.index("thoroughfare"))  # the UK's register has either, or both
    if "ready" in columns and not {"opens", "window"} & set(columns):
        # Ready time and due date are the two ends of a window, as in Solomon's files.
        key, closes = keys[columns["ready"]], keys[columns["closes"]] if "closes" in columns else ""
        if key == "readytime" or (key == "ready" and closes.startswith("due")):
            columns["opens"] = columns.pop("ready")
    if "status" not in columns and any(field.name == "status" for field in part.fields):
        ends_so = [at for at, key in enumerate(keys) if key.endswith("status") and not _OTHER_STATUS.search(key)]
        if len(ends_so) == 1:
            columns["status"] = ends_so[0]
    first_name = table.rows[0].cells[columns["name"]] if "name" in columns and table.rows else ""
    if "item" in columns and "id" not in columns and first_name.lstrip("#").isdigit():
        # Web shops put the order's number under "Name".
        columns["id"] = columns.pop("name")
        columns |= {"name": keys.index("shippingname")} if "shippingname" in keys else {}
    counted = "demand" in columns and keys[columns["demand"]] in ("qty", "quantity", "units", "menge")
    if counted and "item" in columns and "unit_demand" not in columns:
        # Pieces of different articles do not add up to a load; their weights do.
        weights = [at for at, header in enumerate(table.headers) if {"weight", "gewicht"} & set(header_words(header))]
        columns["demand"] = next((at for at in weights if at not in columns.values()), columns["demand"])
    if part.name == "customers":
        for first, second in (("opens", "opens_2"), ("closes", "closes_2"), ("window", "window_2")):
            if first in columns and keys.count(key := keys[columns[first]]) == 2:
                columns.setdefault(second, keys.index(key, keys.index(key) + 1))


def _match_by_clues(table: Table, part: Part, columns: dict[str, int]) -> None:
    """Only where a single unused column has a telling word in its header, and cells of the right kind."""
    words = [set(header_words(header)) for header in table.headers]
    given = {*columns, *(name for each in columns for name in GIVES.get(each, ()))}
    for field in part.fields:
        if field.name not in _CLUES or given & {field.name, *GIVES.get(field.name, ())[:2]}:
            continue
        clues = set(_CLUES[field.name].split())
        telling = [column for column, own in enumerate(words) if own & clues and not own & _OTHER_MATTERS]
        if field.name == "power_kw":  # Those of one plug or of one kind of connector are read with the plugs.
            telling = [at for at in telling if not (family(table.headers[at]) or re.search(r"\d", table.headers[at]))]
        likely = [column for column in telling if column not in columns.values() and _holds(table, column, field)]
        if len(likely) == 1:
            columns[field.name] = likely[0]
            given.add(field.name)


def _match_by_words_in_cells(table: Table, part: Part, columns: dict[str, int]) -> None:
    """Whatever its header, a column that says "Out of service" is a status, and one of coming dates is the day."""
    names = {field.name for field in part.fields}
    for column in range(min(300, len(table.headers))):
        if column in columns.values():
            continue
        texts = {text for row in table.rows[:2000] if (text := row.cells[column])}
        words = set(header_words(table.headers[column]))
        if not texts or len(texts) > 40 or re.search(r"\d", table.headers[column]):
            continue
        keys = {header_key(text) for text in texts}
        judges = {"status": in_service, "access": is_public}
        if part.name == "customers":  # Goods have names like "Draft beer" and "Pickles".
            judges = {"status": is_due} if words & {"state", "stage", "progress"} else {}
            judges |= {"row_type": _is_delivery} if words & _OF_ROWS else {}
        for name, (telling, other_matters) in _TELLING_CELLS.items():
            if name not in names or name in columns or words & other_matters:
                continue
            if any(map(telling.fullmatch, keys)) or (name in judges and _tells_apart(texts, judges[name])):
                columns[name] = column
                break
        else:
            if "day" in names and "day" not in columns and words & _OF_DELIVERY and not words & _PAST:
                columns |= {"day": column} if all(map(_names_days, texts)) else {}


def _tells_apart(texts: set[str], judge: Callable[[str], bool | None]) -> bool:
    """Whether a few short words, most of them known, rule some rows in and others out."""
    is_words = len(texts) <= 8 and all(1 < len(text) < 25 and text.lower() not in FLAGS for text in texts)
    verdicts = list(map(judge, texts)) if is_words else []
    return True in verdicts and False in verdicts and 3 * verdicts.count(None) <= len(verdicts)


def _is_delivery(text: str) -> bool | None:
    return kind == "delivery" if (kind := ROW_TYPES.get(header_key(text))) else None


def _names_days(text: str) -> bool:
    return bool(is_date(text) or weekdays_in(text) or _DAY_AND_MONTH.fullmatch(text.lower()))


def _match_hours(table: Table, part: Part, columns: dict[str, int]) -> None:
    """Whatever its header, the only column of cells like 08:00-12:00 holds the hours."""
    name = "window" if part.is_places else "shift" if part.name == "vehicle_types" else ""
    if not name or {name, *GIVES[name][:2]} & set(columns):
        return
    found = []
    for column in set(range(min(300, len(table.headers)))) - set(columns.values()):
        words = set(header_words(table.headers[column]))
        fits = partial(looks_like_hours, bare=bool(words & _OF_HOURS))
        if not words & (_OTHER_MATTERS | _REMARKS | _NOT_OPEN) and _mostly(table, column, fits):
            found.append(column)
    if len(found) == 1:
        columns[name] = found[0]


def _holds(table: Table, column: int, field: Field) -> bool:
    """Whether at least half of the first filled cells look like the field's values."""
    cells = [text[:60].lower() for text in table.texts(column)[:200] if text]
    if field.kind == "clock" and any(re.search(_CLOCK, text) for text in cells):
        cells = [f"{text}:00" if text.isdigit() and len(text) < 3 else text for text in cells]
    if field.kind in ("clock", "window"):
        times = 1 if field.kind == "clock" else 2
        fitting = [len(re.findall(_CLOCK, re.sub(r"(:\d\d):\d\d", r"\1", text))) == times for text in cells]
    else:
        fitting = [re.match(r"[-−]?\d", text) is not None for text in cells]
    return 2 * sum(fitting) >= len(cells) > 0


def lists_single_vehicles(table: Table, columns: Mapping[str, int]) -> bool:
    """Whether each row is one vehicle, with its own number or plate, rather than a type."""
    return "id" in columns and header_key(table.headers[columns["id"]]) not in ("id", "code", "key")


def unit_choices(field: Field) -> dict[str, str]:
    """The units that a planner can pick for this field, each with its wording."""
    if field.kind == "clock":
        return CLOCK_UNITS
    if field.kind == "share":
        return {"%": "90 is 90%", "share": "0.9 is 90%"}
    return {unit: unit for unit in field.units}


def guess_unit(table: Table, column: int, field: Field, clock_columns: Iterable[int]) -> str:
    """The unit of the bare numbers in a column; "" if the field has none, or if the table does not tell."""
    if field.kind == "clock":
        # A header that is the model's own field name promises the model's minutes.
        named = header_key(table.headers[column]) == header_key(field.name)
        unit = table.clock_unit(list(clock_columns), "min" if named else "")
        return "min" if table.headers[column] == field.name and unit in ("", "hhmm") else unit
    if field.kind == "share":
        bare = table.numbers(column, {"%": 0.0}).values
        return "%" if any(value > 1 for value in bare if value) else "share"
    if not field.units:
        return ""
    stated = stated_unit(table, column)
    if field.kind == "minutes" and stated == "m":
        return "min"
    return stated if stated in field.units else next(iter(field.units))


def stated_unit(table: Table, column: int) -> str:
    """The unit that the header names, in our spelling if we know it."""
    if written := table.unit(column):
        return unit_named(written) or written
    at_end = _UNIT_AT_END.fullmatch(_words(table.headers[column]))
    if whole := unit_named(_words(table.headers[column])):
        return whole
    return unit_named(at_end[2]) or (at_end[2] if at_end[2] in _LOAD_UNITS else "") if at_end else ""


def unit_named(text: str) -> str:
    return _UNITS.get(re.sub(r"[\s_]", "", re.sub(r"[\s_]per(?=[\s_])|(?<=wh)per", "/", text.lower())), "")


def spellings(field: Field) -> dict[str, float]:
    """Every way to write one of the field's units beside a number, with its factor."""
    known = {spelling: field.units[unit] for spelling, unit in _UNITS.items() if unit in field.units}
    return known | {unit.lower(): factor for unit, factor in field.units.items()}


def header_words(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _words(header))


def _words(header: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain(header)).lower()


def _without_unit(header: str) -> str:
    at_end = _UNIT_AT_END.fullmatch(_words(header))
    return at_end[1] if at_end and (unit_named(at_end[2]) or at_end[2] in (*_LOAD_UNITS, "utc", "gmt")) else header


def _only_dates(texts: list[str]) -> bool:
    return any(texts) and all(is_date(text) for text in texts if text)


def _within(table: Table, column: int, limit: float) -> bool:
    values = [value for value in table.numbers(column).values if value is not None]
    return bool(values) and all(abs(value) <= limit for value in values)
