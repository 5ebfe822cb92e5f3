"""One cell as a latitude, a longitude, or both."""

import re

from solver.formats.errors import shown
from solver.formats.tables.numbers import CellError, parse_number, plain

_PLAIN = re.compile(r"-?[0-9]{1,3}\.[0-9]{1,20}")
_PART = r"\d\d?(?:[.,]\d+)?"
_IN_MINUTES = re.compile(
    rf"""(-?\d{{1,3}})(?:\s?[°º:d]\s?|\s)({_PART})(?:(?:\s?['′’:m]\s?|\s)({_PART})\s?(?:"|″|′′|”|'')?|\s?['′’])?"""
)
_MAP_LINK = re.compile(r"(?:https?://\S*?[@=]|geo:)(-?\d\d?\.\d+)(?:,|%2[cC])\+?(-?\d{1,3}\.\d+)")
_NAMED = [
    re.compile(rf"""(?i)\b(?:{name})["']?\s?[:=]\s?["']?(-?\d+\.\d+)""")
    for name in ("lat|latitude", "lon|lng|long|longitude")
]
_GEOJSON = re.compile(r"""["']coordinates["']\s?:\s?\[\s?(-?[\d.]+),\s?(-?[\d.]+)""")
_WITH_HEIGHT = re.compile(r"(-?\d+\.\d+)(?:,\s?|\s)(-?\d+\.\d+)(?:,\s?|\s)-?\d+(?:\.\d+)?")
_PAIR = re.compile(
    r"(?i)(?:point\s?z?\s?)?[(\[]?\s?[nsew]?\s?-?\d+[.,]\d+°?\s?[nsew]?\s?[,;/ ]\s?[nsew]?\s?-?\d+[.,]\d+°?\s?[nsew]?"
    r"(?:[, ][\d.]+)?\s?[)\]]?|(?:[ns] ?)?\d+°.{3,20}[nsew,] ?\d+°.{3,20}"
)
_SEPARATORS = (
    ";",
    "/",
    r",\s",
    r"(?<=[\d°'\"′″]),?\s(?=[NSEWnsew]\s?\d.*[^NSEWnsew]$)",
    r"(?<=[NSEWnsew]),?\s",
    ",",
    r"\s",
)


def parse_degrees(text: str) -> float:
    """52.37, 52,37, 4.9° W, 52°22'12"N, or 52 22 12 N."""
    if _PLAIN.fullmatch(text):
        return float(text)
    bare = text.strip("NSEWnsew ")
    letter = text.replace(bare, "").strip().upper()
    if not bare or len(letter) > 1 or not any(map(str.isdigit, bare)):
        raise CellError(f"{shown(text)} is not a number of degrees.")
    if (match := _IN_MINUTES.fullmatch(bare[:60])) and (letter or match[3] or "°" in bare):
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
        if max(minutes, seconds) > 60:
            raise CellError(f"{shown(text)} is not a number of degrees: a degree has 60 minutes.")
        value = (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if bare.startswith("-") else 1)
    elif re.fullmatch(r"-?\d{1,3}(?:[.,]\d{3}){2,}", bare):
        raise CellError(
            f"{shown(text)} has lost its decimal point, which a spreadsheet took for a thousands mark. "
            "Import the file as it was before the spreadsheet saved it."
        )
    else:
        value, unit = parse_number(bare, "," if "," in bare else ".")
        if unit not in ("", "°", "deg"):
            raise CellError(f"{shown(text)} is not a number of degrees.")
    return -abs(value) if letter in ("S", "W") else value


def parse_position(text: str) -> tuple[float, float]:
    """Its two numbers as they stand, unless the cell names them or has compass letters: then the latitude is first."""
    if named := _named(text):
        return named
    if pair := _GEOJSON.search(text[:500]):
        return parse_degrees(pair[1]), parse_degrees(pair[2])
    inner = re.sub(r"(?i)^(?:srid=\d+;)?point(?: ?z)?", "", text[:100]).strip("()[] ")
    if pair := _WITH_HEIGHT.fullmatch(inner):
        return float(pair[1]), float(pair[2])
    for separator in _SEPARATORS:
        if len(halves := re.split(separator, inner)) == 2:
            first, second = halves[::-1] if re.search("[EWew]", halves[0]) and "deg" not in inner else halves
            return parse_degrees(first.strip()), parse_degrees(second.strip())
    raise CellError(f"{shown(text)} is not a position. Write it like 52.3702, 4.8952.")


def looks_like_position(text: str) -> bool:
    return bool(_PAIR.fullmatch(plain(text[:100])) or _named(text) or _GEOJSON.search(text[:500]))


def order_in_cell(text: str) -> str:
    """The order in which `parse_position` gives this cell's numbers; "" if the cell does not tell."""
    if _named(text) or re.search(r"(?i)\d.*[ns]\b|^[ns]\s?\d", text[:100]):
        return "lat-lon"
    return "lon-lat" if "point" in text.lower() or _GEOJSON.search(text[:500]) else ""


def _named(text: str) -> tuple[float, float] | None:
    if link := _MAP_LINK.match(text[:500]):
        return float(link[1]), float(link[2])
    lat, lon = (pattern.search(text[:500]) for pattern in _NAMED)
    return (float(lat[1]), float(lon[1])) if lat and lon else None
