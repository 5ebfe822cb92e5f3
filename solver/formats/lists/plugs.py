"""What a row of a station list says about its plugs, in each of the ways that registers lay them out."""

import re
from typing import NamedTuple

from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.lists.statuses import FLAGS, in_service
from solver.formats.lists.tags import AC_CONNECTORS, DC_CONNECTORS, connectors_in, family
from solver.formats.lists.units import WATTS_FROM
from solver.formats.tables import Table, header_key

FASTEST_AC_KW = 43
SPEEDS = ("slow", "fast")

# A numbered group of columns, like connector1Type, Steckertypen1 or Connection1_Amps: what its header adds up to.
_THINGS = "connector|connections?|plug|socket|port|outlet|charger|stecker|ladepunkt"
_NUMBERED = re.compile(r"(?P<before>[a-z]*?)(?P<number>\d\d?)(?P<after>[a-z]*)")
_GROUP_ROLES = {
    "kind": rf"(?:{_THINGS})(?:type|typen?|standard|connectiontypetitle)?",
    "kw": rf"(?:{_THINGS})?(?:ratedoutput|maxpower|power|output|leistung|kw)(?:kw)?|(?:nennleistungstecker|p)(?:kw)?",
    "count": rf"(?:{_THINGS})(?:quantity|qty|count)",
    "status": rf"(?:{_THINGS})(?:status|statustypetitle)",
    "current": rf"(?:{_THINGS})(?:chargemethod|currenttype(?:title)?|level)",
    "amps": rf"(?:{_THINGS})amps",
    "volts": rf"(?:{_THINGS})(?:volts|voltage)",
}
# A column for each kind of connector, like "EV CCS Power Output (kW)", prise_type_2 or "CHAdeMO".
_BY_KIND = re.compile(
    r"(?:ev|prise|has|numberof|socket)?(?P<kind>j1772|ccs[12]?|chademo|j3400|j3271|nacs|tesla|schuko|type[12](?:combo)?|"
    r"typecomboccs|typechademo|typeef)(?P<role>(?:connector)?count|connectors?|plugs|ports|(?:power)?(?:output)?(?:kw)?)"
)
_POWER_IN_WORDS = re.compile(
    r"(?:(?P<count>\d\d?)\s?[x×]\s?|up to |max\.? |bis (?:zu )?)?"
    r"(?P<kw>\d{1,3}(?:[.,]\d\d?)?)\s?kw\b(?P<words>[a-z ()]*)"
)
_AMPS, _VOLTS = ("amps", "amperage", "max amperage", "current"), ("volts", "voltage", "max voltage")
_POWERS = {"shared": "That of all the row's plugs together", "each": "That of each plug"}
_FAST = re.compile(r"\bdc\b|rapid|level ?3|supercharger|schnell|\bhpc\b")
_SLOW = re.compile(r"\bac(?:\b|_)|level ?[12]|\bslow\b|normal|destination")


class Plug(NamedTuple):
    """Some equal plugs. None stands for what the row does not say."""

    kw: float | None = None
    connectors: tuple[str, ...] = ()
    ac: bool | None = None
    number: float | None = None
    field: str = "power_kw"  # whose cell or answer is to blame for a fault


def is_ac(text: str) -> bool | None:
    lowered = text.lower()
    return False if _FAST.search(lowered) else True if _SLOW.search(lowered) else None


def plug(kw: float | None, connectors: tuple[str, ...], ac: bool | None = None, count: float | None = None) -> Plug:
    """A point that offers both AC and DC counts as DC, if its power allows that."""
    kinds = set(connectors)
    if kinds & DC_CONNECTORS:
        ac = bool(kinds & AC_CONNECTORS and kw and kw <= 22)
    elif ac is None and (kw or kinds & AC_CONNECTORS):
        ac = bool(kinds & AC_CONNECTORS) if not kw else kw <= (FASTEST_AC_KW if kinds else 22) or kw == FASTEST_AC_KW
    fitting = tuple(name for name in connectors if name not in (DC_CONNECTORS if ac else AC_CONNECTORS)) or connectors
    # A household socket beside a proper one does not give that one's power.
    proper = tuple(name for name in fitting if name not in ("Household", "CEE")) or fitting
    return Plug(kw, tuple(sorted(proper)), ac, count)


class Layout:
    """Finds the columns about plugs that are no field of their own, and marks them as read."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.groups: dict[int, dict[str, int]] = {}
        self.by_kind: dict[str, dict[str, int]] = {}
        self.counted = [speed for speed in SPEEDS if rows.has(f"{speed}_plugs")]
        for column in range(min(400, len(rows.table.headers))):
            if column not in rows.reading.columns.values() and (found := _role(rows.table, column)):
                owner, role = found
                roles = (
                    self.groups.setdefault(owner, {}) if isinstance(owner, int) else self.by_kind.setdefault(owner, {})
                )
                roles[role] = column
        self.groups = {number: roles for number, roles in sorted(self.groups.items()) if roles.keys() & {"kind", "kw"}}
        for roles in (*self.groups.values(), *self.by_kind.values()):
            rows.reading.other_columns |= dict.fromkeys(roles.values(), "Plugs")

    @property
    def gives_plugs(self) -> bool:
        return bool(self.groups or self.by_kind or self.counted or self.rows.has("connector"))

    def plugs(self, index: int, values: Document) -> list[Plug]:
        cells = self.rows.table.rows[index].cells
        groups = [{role: cells[at] for role, at in roles.items()} for roles in self.groups.values()]
        if groups := [group for group in groups if group.get("kind") or _numbers(group.get("kw", ""))]:
            return _grouped(groups, values)
        offered = self._offered(cells)
        named = connectors_in(values.get("connector", ""))
        if self.counted:
            return [each for speed in self.counted for each in _of_speed(speed, values, named, offered)]
        kw, ac = values.get("power_kw") or None, is_ac(f"{values.get('current', '')} {values.get('connector', '')}")
        if any(each.kw or each.number for each in offered):
            return [plug(each.kw or _own_power(kw, each), each.connectors, None, each.number) for each in offered]
        named = named or tuple(name for each in offered for name in each.connectors)
        if kw is None and set(named) & AC_CONNECTORS and set(named) - AC_CONNECTORS:
            return _halves(named, values.get("plugs") or 2)
        return [plug(kw, named, ac)] if kw or named else []

    def _offered(self, cells: list[str]) -> list[Plug]:
        """From the columns by kind of connector, which hold yes and no, or counts, or power."""
        offered = []
        for name, roles in self.by_kind.items():
            text = re.sub(r"[.,]0+$", "", cells[roles["count"]].lower()) if "count" in roles else ""
            kw = max(_powers(cells[roles["kw"]]), default=None) if "kw" in roles else None
            flagged = not text.isdigit() or self.rows.table.headers[roles["count"]].lower().startswith("prise")
            count = None if flagged else max(_numbers(text), default=0)
            if count or (count is None and (FLAGS.get(text) or (kw and not text))):
                offered.append(Plug(kw, (name,), None, count))
        return offered


def read_powers_in_words(rows: Rows) -> None:
    """Cells like "2 x 22 kW", "up to 150 kW" or "50 kW DC"."""
    for index in rows.faulty_in("power_kw") if "power_kw" in rows.reading.columns else ():
        text, values = rows.table.rows[index].cells[rows.reading.columns["power_kw"]], rows.values[index]
        if found := _POWER_IN_WORDS.fullmatch(text[:60].lower()):
            rows.pardon(index, "power_kw")
            values["power_kw"] = float(found["kw"].replace(",", "."))
            values.setdefault("current", found["words"])
            if found["count"]:
                values.setdefault("plugs", float(found["count"]))


def has_plug_columns(table: Table) -> bool:
    electric = table.find(*_AMPS) is not None and table.find(*_VOLTS) is not None
    return electric or any(_role(table, column) for column in range(min(400, len(table.headers))))


def read_amps_and_volts(rows: Rows) -> None:
    table = rows.table
    amps, volts = table.find(*_AMPS), table.find(*_VOLTS)
    if amps is None or volts is None or rows.has("power_kw") or rows.has("type"):
        return
    phases = table.find("phases", "phase")
    rows.reading.other_columns |= {column: "Power" for column in (amps, volts, phases) if column is not None}
    rows.derived.add("power_kw")
    for row, values in zip(table.rows, rows.values, strict=True):
        three = phases is not None and row.cells[phases].startswith("3")
        if kw := _kw_of(row.cells[amps], row.cells[volts], is_ac(values.get("current", "")), three_phases=three):
            values["power_kw"] = kw
    rows.reading.notes.append("The power was worked out from the amps and volts.")


def share_total_power(rows: Rows) -> None:
    """A column such as "Total power" gives that of all a row's plugs together."""
    column = rows.reading.columns.get("power_kw")
    if column is None or not re.search("total|site|gesamt|installed", rows.table.headers[column].lower()):
        return
    several = [values for _, values in rows.kept() if values.get("power_kw") and (values.get("plugs") or 1) > 1]
    if several and rows.ask("power_kw", "The power is", _POWERS, "shared") == "shared":
        for values in several:
            values["power_kw"] = round(values["power_kw"] / values["plugs"], 1)
        rows.reading.notes.append("The power is that of all a row's plugs together, so each gets its share.")


def _kw_of(amps_text: str, volts_text: str, ac: bool | None, *, three_phases: bool = False) -> float | None:
    amps, volts = (max(_numbers(text), default=0) for text in (amps_text, volts_text))
    between_phases = ac is not False and 380 <= volts <= 415 and amps <= 63
    return round(amps * volts * (3**0.5 if between_phases else 3 if three_phases else 1) / 1000, 1) or None


def _role(table: Table, column: int) -> tuple[int | str, str] | None:
    """The number of the column's group, or its kind of connector; and what it says about that."""
    key, in_kw = header_key(table.headers[column]), table.unit(column) == "kw"
    if kind := _BY_KIND.fullmatch(key):
        role = "kw" if re.search("power|output|kw", kind["role"]) or in_kw else "count"
        return "Household" if kind["kind"] == "typeef" else family(kind["kind"]), role
    numbered = _NUMBERED.fullmatch(key)
    if not numbered or (numbered["before"] == "p" and not in_kw and not numbered["after"]):
        return None
    words = numbered["before"] + numbered["after"] + ("kw" if in_kw else "")
    roles = (role for role, pattern in _GROUP_ROLES.items() if re.fullmatch(pattern, words))
    return next(((int(numbered["number"]), role) for role in roles), None)


def _numbers(text: str) -> list[float]:
    numbers = (float(each.replace(",", ".")) for each in re.findall(r"\d{1,7}(?:[.,]\d+)?", text[:100]))
    return list(filter(None, numbers))


def _powers(text: str) -> list[float]:
    return [number / 1000 if number >= WATTS_FROM else number for number in _numbers(text)]


def _own_power(station_kw: float | None, offered: Plug) -> float | None:
    """A station's one figure is that of its fastest plug."""
    too_fast = station_kw and station_kw > FASTEST_AC_KW and offered.connectors[0] in AC_CONNECTORS
    return None if too_fast else station_kw


def _grouped(groups: list[dict[str, str]], values: Document) -> list[Plug]:
    plugs = []
    for group in groups:
        if in_service(group.get("status", "")) is False:
            continue
        kind, kw = group.get("kind", ""), max(_powers(group.get("kw", "")), default=None)
        ac = is_ac(f"{group.get('current', '')} {kind}")
        kw = kw or _kw_of(group.get("amps", ""), group.get("volts", ""), ac)
        alone = len(groups) == 1
        count = max(_numbers(group.get("count", "")), default=(values.get("plugs") or 1) if alone else 1)
        plugs.append(plug(kw or (values.get("power_kw") if alone else None), connectors_in(kind), ac, count))
    return plugs


def _of_speed(speed: str, values: Document, named: tuple[str, ...], offered: list[Plug]) -> list[Plug]:
    """The plugs that a row counts as slow or as fast, with the connectors and the power that belong to them."""
    count, ac = values.get(f"{speed}_plugs"), speed == "slow"
    other = DC_CONNECTORS if ac else AC_CONNECTORS

    def fits(each: Plug) -> bool:
        either = each.connectors[0] not in AC_CONNECTORS | DC_CONNECTORS
        return (each.kw <= FASTEST_AC_KW) == ac if either and each.kw else each.connectors[0] not in other

    own = list(filter(fits, offered))
    if not count or (not own and any(each.number for each in offered)):
        return []  # in a list of single ports, this one is of the station's other speed
    connectors = tuple(each.connectors[0] for each in own if each.number) or tuple(
        name for name in named if name not in other
    )
    if ac and set(connectors) & AC_CONNECTORS and values.get("fast_plugs"):
        connectors = tuple(name for name in connectors if name != "Tesla")
    kw = max((each.kw for each in own if each.kw), default=None)
    if kw is None and values.get("power_kw") and (values["power_kw"] <= FASTEST_AC_KW) == ac:
        kw = values["power_kw"]
    found = plug(kw, connectors or tuple(each.connectors[0] for each in own), ac, count)
    return [found._replace(ac=ac, field=f"{speed}_plugs")]


def _halves(named: tuple[str, ...], count: float) -> list[Plug]:
    """One cell lists AC and DC connectors, and nothing says how many of each there are."""
    slow = tuple(name for name in named if name in AC_CONNECTORS)
    fast = tuple(name for name in named if name not in AC_CONNECTORS)
    return [plug(None, fast, False, max(1, count // 2)), plug(None, slow, True, max(1, count - count // 2))]
