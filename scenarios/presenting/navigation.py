"""Links that open a navigation app on a driver's phone. They carry a position and nothing else."""

import re
from typing import NamedTuple

from solver.model import Place


class App(NamedTuple):
    label: str
    link: str


APPS = {
    "google": App("Google Maps", "https://www.google.com/maps/dir/?api=1&travelmode=driving&destination={}"),
    "apple": App("Apple Maps", "https://maps.apple.com/?dirflg=d&daddr={}"),
    "waze": App("Waze", "https://waze.com/ul?navigate=yes&ll={}"),
    "phone": App("The phone's own app (Android)", "geo:0,0?q={}"),
}


def dialled(phone: str) -> str:
    """The first number in the text, as a phone dials it."""
    found = re.search(r"\+?\d[\d\s()./-]*", phone.replace("(0)", ""))
    return re.sub(r"[^+\d]", "", found[0]) if found else ""


def navigation_link(place: Place, app: str) -> str:
    return "" if place.lat is None else APPS[app].link.format(f"{place.lat:.6f},{place.lon:.6f}")
