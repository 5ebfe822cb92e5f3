"""Columns that change what a row means: its status, who has access, and what kind of row it is."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Iterator

from solver.formats.errors import shown
from solver.formats.lists.matching import ROW_TYPES, header_words
from solver.formats.lists.rows import Rows
from solver.formats.lists.statuses import FLAGS, in_service, is_done, is_due, is_public
from solver.formats.lists.tags import tags_of
from solver.formats.tables import header_key
from solver.formats.tables.numbers import CellError
from solver.formats.tables.times import is_date, parse_stamp

_OUT_OF_SERVICE, _CANCELLED, _NOT_PUBLIC = (
    "they are not in service",
    "they are cancelled or on hold",
    "they are private",
)
_DELIVERED = "they are delivered already"
# Columns of yes and no, by header: the answer that rules a row out, and why.
_FLAG_COLUMNS = (
    (r"(?:is)?(?:active|enabled|included?|deliver|aktiv|actif)", False, "they are marked as not active"),
    (
        r"(?:is|statustypeis)?(?:operational|inservice|inuse|working|live|online|available|inbetrieb|enservice)",
        False,
        _OUT_OF_SERVICE,
    ),
    (r"(?:is)?(?:outofservice|outoforder|decommissioned|broken|offroad)", True, _OUT_OF_SERVICE),
    (r"(?:is)?(?:cancell?ed|deleted|void|onhold|inactive|excluded?|storniert|storno|annule)", True, _CANCELLED),
    (r"(?:is)?(?:public|publicaccess|publiclyaccessible|offentlich)", False, _NOT_PUBLIC),
    (r"(?:is)?(?:private|staffonly)", True, _NOT_PUBLIC),
    (r"(?:is|already)?(?:delivered|completed|done|fulfilled|geliefert|erledigt)", True, _DELIVERED),
    (r"stationdeuxroues", True, "they are for two-wheelers"),
)
_KEEP_OR_NOT = {"skip": "Leave them out", "keep": "Import them too"}
_EQUIPMENT = {"refrigerated", "chilled", "frozen", "cold", "taillift", "liftgate", "crane", "hazmat", "adr"}
_ENDED = "cancell?ed|cancellation|deleted|removed|removal|decommissioned|decommissioning|retired|sold"
_END_DATE = re.compile(rf"date(?:{_ENDED})|(?:{_ENDED})(?:at|on|date)")
_START_DATE = re.compile(r"(?:open|opening|golive|commissioning|inservice)date|inbetriebnahmedatum|datemiseenservice")
_ALARMING = re.compile(
    r"(?i)\b(?:cancell?ed|on hold|out of (?:service|order)|not working|faulty|under construction|coming soon|"
    r"decommissioned|bicycles?|e-?bikes?|scooters?)\b"
)
_SUMS = re.compile(r"^(?:sub-?|grand |zwischen|gesamt)?(?:totals?|summe)\b| (?:total|ergebnis)$")
_OTHER_FUELS = re.compile(r"diesel|petrol|gasoline|benzin|essence|^(?:ice|cng|lng|lpg|hvo)$|hybrid|phev|hydrogen")
_TIME_OF_DAY = re.compile(r"(?i)\b\d\d?(?::[0-5]\d|\s?[ap]m\b)")
_CALLED_OFF = re.compile(r"(?i)\W*(?:order )?(?:cancell?ed|storniert|annulée?|do not deliver)\W*")
_DISTANCE_LIMIT = re.compile(r"max(?:imum)?(?:distance|km|miles|mileage)")
_TELLING = {"status", "access", "date", "day", "weekday", "days", "hours", "closed", "connector", "cancelled", "fuel"}
_TELLING |= {"active", "restricted", "restriction", "window", "break", "pickup", "mon", "monday", "amps", "volts"}
_PLACING = ("lat", "x", "position", "address")  # twice in a header, they belong to two tables side by side
_BOOKKEEPING = {"created", "updated", "modified", "confirmed", "last", "geocode", "payment", "invoice", "financial"}


def apply_meanings(rows: Rows) -> None:
    """Leave out the rows that do not count, and turn pickups into such."""
    ruled_out: dict[int, str] = {}
    for rule in (_by_flags, _by_end_date, _by_start_date, _by_fuel, _by_access, _by_status):
        ruled_out |= rule(rows)
    for key, label, private in (("status", "Rows ruled out by their status", False), ("private", "Private ones", True)):
        which = {index: why for index, why in ruled_out.items() if (why == _NOT_PUBLIC) == private}
        # A list of nothing but private chargers is of the fleet's own.
        likely = "keep" if private and len(which) == len(rows.values) else "skip"
        if which and rows.ask(key, label, _KEEP_OR_NOT, likely) == "skip":
            for index, why in which.items():
                rows.leave_out(index, why)
        elif which and private:
            rows.reading.warnings.append(f"Kept although they are private: {rows.listed(sorted(which))}.")
    if rows.part.name == "customers":
        _by_row_type(rows)
        _warn_of_notes(rows)
    _tags_from_flags(rows)


def warn_of_unread_columns(rows: Rows, unused: list[int]) -> None:
    """A column that may change what rows mean must not get lost among the others that are not used."""
    table = rows.table
    read = {table.headers[column] for name, column in rows.reading.columns.items() if name in _PLACING}
    for column in unused[:300]:
        header, texts = table.headers[column], list(dict.fromkeys(table.texts(column)))
        if _may_matter(header, texts) or (header in read and any(texts)):
            samples = ", ".join([shown(text) for text in texts if text][:3])
            rows.reading.warnings.append(
                f"The column {shown(header)} ({samples}) is not read, and may matter. "
                "Choose a field for it, or filter the rows by it."
            )
        elif rows.part.name == "vehicle_types" and _DISTANCE_LIMIT.fullmatch(header_key(header)):
            rows.reading.warnings.append(
                f"The column {shown(header)} is not read: the battery limits how far a vehicle goes, and nothing else."
            )


def _may_matter(header: str, texts: list[str]) -> bool:
    """Going by its header, or else by cells that hold times of day or several dates."""
    words, filled = set(header_words(header)), [text[:40] for text in texts[:50] if text]
    if words & _BOOKKEEPING or not filled:
        return False
    if len(texts) > 1 and (words & _TELLING or header_key(header) in ("247", "24h")):
        return True
    if len(texts) > 1 and any(map(_ALARMING.search, [header, *filled])):
        return True
    timed = sum(len(text) < 40 and _TIME_OF_DAY.search(text) is not None for text in filled)
    return 2 * timed > len(filled) or (len(filled) > 1 and all(map(is_date, filled)))


def _warn_of_notes(rows: Rows) -> None:
    noted = rows.kept() if "notes" in rows.reading.columns else ()
    if off := [index for index, values in noted if _CALLED_OFF.fullmatch(values.get("notes", "")[:60])]:
        rows.reading.warnings.append(f"Kept although their note says that they are cancelled: {rows.listed(off)}.")


def _refused(rows: Rows, name: str, judge: Callable[[str], bool | None]) -> dict[int, str]:
    """The rows that `judge` says no to, each with its text. Texts that it does not know are named."""
    texts = {index: values.pop(name) for index, values in enumerate(rows.values) if name in values}
    verdicts = {text: judge(text) for text in set(texts.values())}
    if unknown := Counter(text for text in texts.values() if verdicts[text] is None):
        named = ", ".join(f"{shown(text)} ({count:,})" for text, count in unknown.most_common(8))
        rows.reading.warnings.append(
            f"Rows were kept although their {name} is not understood: {named}. Filter them out if they do not count."
        )
    return {index: text for index, text in texts.items() if verdicts[text] is False}


def _by_status(rows: Rows) -> dict[int, str]:
    if "status" not in rows.reading.columns:
        return {}
    refused = _refused(rows, "status", is_due if rows.part.name == "customers" else in_service)
    done = {index for index, text in refused.items() if is_done(text)}
    if rows.part.name == "customers" and done and len(refused) == len(rows.values):
        rows.reading.warnings.append("No order is still open, so the delivered ones are read as a past day.")
        refused = {index: text for index, text in refused.items() if index not in done}
    return {index: f"their status is {shown(text)}" for index, text in refused.items()}


def _by_access(rows: Rows) -> dict[int, str]:
    return dict.fromkeys(_refused(rows, "access", is_public), _NOT_PUBLIC) if "access" in rows.reading.columns else {}


def _flag_columns(rows: Rows) -> Iterator[tuple[int, str]]:
    """The unused columns that hold nothing but yes and no, with their headers' keys."""
    used = {*rows.reading.columns.values(), *rows.reading.other_columns}
    for column, header in enumerate(rows.table.headers[:300]):
        if column not in used and rows.table.rows[0].cells[column].lower() in ("", *FLAGS):
            texts = set(rows.table.texts(column)) - {""}
            if texts and all(text.lower() in FLAGS for text in texts):
                yield column, header_key(header)


def _applies(why: str, rows: Rows, flags: list[str]) -> bool:
    if why == _DELIVERED:  # If all are, the list is of a past day.
        return rows.part.name == "customers" and not all(map(FLAGS.get, flags))
    return why != _NOT_PUBLIC or rows.part.name == "stations"


def _by_flags(rows: Rows) -> dict[int, str]:
    ruled_out: dict[int, str] = {}
    for column, key in list(_flag_columns(rows)):
        texts = [text.lower() for text in rows.table.texts(column)]
        for pattern, answer, why in _FLAG_COLUMNS:
            if re.fullmatch(pattern, key) and _applies(why, rows, texts):
                rows.reading.other_columns[column] = "Status"
                ticked = set(texts) <= {"", "x", "✓"}  # so an empty cell says no
                ruled_out |= {
                    at: why for at, text in enumerate(texts) if FLAGS.get(text, False if ticked else None) is answer
                }
        restricted = [at for at, text in enumerate(texts) if FLAGS.get(text)]
        if key in ("restrictedaccess", "accessrestrictionflag") and restricted:
            rows.reading.other_columns[column] = "Access"
            rows.reading.warnings.append(
                f"Kept although {shown(rows.table.headers[column])} says that access is restricted: "
                f"{rows.listed(restricted)}. Filter by that column to leave them out."
            )
    return ruled_out


def _by_end_date(rows: Rows) -> dict[int, str]:
    """A column such as "Cancelled at" or "Date removed" is filled for the rows that are over."""
    ruled_out: dict[int, str] = {}
    for column, header in enumerate(rows.table.headers[:300]):
        if _END_DATE.fullmatch(header_key(header)) and column not in rows.reading.columns.values():
            rows.reading.other_columns[column] = "Status"
            dated = (at for at, text in enumerate(rows.table.texts(column)) if re.search("[1-9]", text))
            ruled_out |= dict.fromkeys(dated, f"they have a date under {shown(header)}")
    return ruled_out


def _by_start_date(rows: Rows) -> dict[int, str]:
    """A station that opens after the scenario's date, or with no date after today, is not there yet."""
    headers = enumerate(rows.table.headers[:300] if rows.part.name == "stations" else ())
    column = next((at for at, header in headers if _START_DATE.fullmatch(header_key(header))), None)
    if column is None or column in rows.reading.columns.values():
        return {}
    rows.reading.other_columns[column] = "Status"
    planned = rows.reading.document.get("date")
    day = datetime.date.fromisoformat(planned) if planned else datetime.datetime.now().astimezone().date()
    texts = rows.table.texts(column)
    later = {text for text in set(texts) if _is_after(text, day)}
    return {index: f"they open after {day}" for index, text in enumerate(texts) if text in later}


def _is_after(text: str, day: datetime.date) -> bool:
    """In either order of day and month."""
    try:
        stamp = parse_stamp(text)
    except CellError:
        return False
    return min(filter(None, (stamp.day_first, stamp.month_first)), default=day) > day


def _by_fuel(rows: Rows) -> dict[int, str]:
    """The US register also lists gas and hydrogen pumps, and a fleet list its diesel vans."""
    column = rows.table.find("fuel type code", "fuel type", "fuel", "powertrain", "kraftstoff", "antrieb", "carburant")
    if column is None or rows.part.name not in ("stations", "vehicle_types"):
        return {}
    rows.reading.other_columns[column] = "Status"
    texts = enumerate(map(str.lower, rows.table.texts(column)))
    if rows.part.name == "vehicle_types":
        return {index: "they run on another fuel" for index, text in texts if _OTHER_FUELS.search(text)}
    return {index: "they sell another fuel" for index, text in texts if text and not text.startswith(("el", "ev"))}


def _by_row_type(rows: Rows) -> None:
    pickups, unknown, placed = [], Counter[str](), rows.has("lat")
    for index, values in rows.kept():
        text = values.pop("row_type", "")
        kind = "pickup" if FLAGS.get(text.lower()) else ROW_TYPES.get(header_key(text)) if text else None
        if kind == "pickup":
            pickups.append(index)
            for delivered, collected in (("demand", "pickup"), ("volume", "pickup_volume")):
                if delivered in values and not values.get(collected):
                    values[collected] = abs(values.pop(delivered))
                    rows.derived.add(collected)
        elif kind == "depot":
            rows.reading.depots.append(values)
            rows.leave_out(index, "they are depots, not customers")
        elif kind == "other":
            rows.leave_out(index, "they are no stop at a customer")
        elif text and _CALLED_OFF.fullmatch(text[:60]):
            rows.leave_out(index, _CANCELLED)
        elif text and kind is None and text.lower() not in FLAGS:
            unknown[text] += 1
        elif placed and values.keys().isdisjoint(_PLACING) and _holds_totals(rows, index):
            rows.leave_out(index, "they hold totals")
    if pickups:
        rows.reading.notes.append(f"Read as pickups, whose load goes back to the depot: {rows.listed(pickups)}.")
    if unknown:
        named = ", ".join(f"{shown(text)} ({count:,})" for text, count in unknown.most_common(8))
        rows.reading.warnings.append(f"These kinds of row are not understood, and were read as deliveries: {named}.")


def _holds_totals(rows: Rows, index: int) -> bool:
    return _SUMS.search(next(filter(None, rows.table.rows[index].cells), "").lower()) is not None


def _tags_from_flags(rows: Rows) -> None:
    """A column of yes and no such as "Needs tail lift", or one that is headed by a skill which the scenario knows."""
    name = {"customers": "needs", "vehicle_types": "skills"}.get(rows.part.name)
    if name is None:
        return
    known = {header_key(tag): tag for tag in tags_of(rows.reading.document, vehicle_types="skills", customers="needs")}
    for column, key in list(_flag_columns(rows)):
        words = " ".join(header_words(rows.table.headers[column]))
        bare = re.sub(r"^(?:needs?|requires?|has) | (?:required|needed)$", "", words)
        tag = known.get(header_key(bare)) or known.get(key.removeprefix("is"))
        bare = bare.removeprefix("is ")
        if tag is None and (bare != words.removeprefix("is ") or header_key(bare) in _EQUIPMENT):
            # A signature is required too, but of no vehicle: a need that none can meet would strand the order.
            tag = bare if name == "skills" else None
            if tag is None and any(FLAGS.get(text.lower()) for text in rows.table.texts(column)):
                rows.reading.warnings.append(
                    f"The column {shown(rows.table.headers[column])} is not read: no vehicle has that skill."
                )
        if tag:
            rows.reading.other_columns[column] = rows.label(name)
            rows.derived.add(name)
            for values, text in zip(rows.values, rows.table.texts(column), strict=True):
                if FLAGS.get(text.lower()):
                    values[name] = [*values.get(name, ()), tag]
