"""The charger type for a plug's power and connectors: one of the scenario's, or a new one that is priced like them."""

from collections import Counter
from collections.abc import Iterable

from solver.formats.errors import shown
from solver.formats.lists.plugs import FASTEST_AC_KW, Plug
from solver.formats.lists.reading import Catalogue, Document
from solver.formats.lists.rows import Lookup
from solver.formats.lists.tags import Spellings
from solver.model import limits

_USUAL_KW = {"slow": 22, "fast": 50}
# Where a list gives no power, the low end of what such plugs give.
_ASSUMED_KW = {"Household": 2.3, "CEE": 3.7, "Type 2": 11.0}
_LEVEL_2_KW, _FAST_KW = 7.0, 50.0
# A register has more powers than a scenario has room for types. They are rounded down to the first that leaves room.
_LADDERS = (
    (2, 3, 3.7, 6, 7, 11, 16, 22, 43, 50, 60, 75, 100, 120, 150, 200, 250, 300, 350),
    (2, 3, 6, 11, 22, 50, 100, 150, 300),
    (2, 6, 22, 50, 150),
)


def peak_kw(kind: Document) -> float:
    return float(max((kw for _, kw in kind.get("curve") or ()), default=0))


def usual_type(speed: str, charger_types: list[Document]) -> str:
    """The id of the type that is nearest to what lists call a "slow" or a "fast" plug; "" if there is none."""
    peaks = {kind["id"]: peak_kw(kind) for kind in reversed(charger_types) if kind.get("curve")}
    fitting = [key for key in reversed(peaks) if (peaks[key] > FASTEST_AC_KW) == (speed == "fast")]
    return min(fitting, key=lambda key: abs(peaks[key] - _USUAL_KW[speed]), default="")


def assumed_kw(plug: Plug) -> float:
    if plug.ac is False:
        return _FAST_KW
    return max((_ASSUMED_KW.get(name, _LEVEL_2_KW) for name in plug.connectors), default=_LEVEL_2_KW)


class ChargerTypes:
    """Adds to `document` the types that it hands out."""

    def __init__(self, document: Document, catalogue: Catalogue) -> None:
        self.own: list[Document] = list(document.get("charger_types") or [])
        self.rows = document["charger_types"] = list(self.own)
        self.named = Lookup("charger type", [*self.own, *catalogue.charger_types])
        self._spellings = Spellings.of_connectors(document)
        self._ladder: tuple[float, ...] = ()
        self._rare: set[tuple[object, ...]] = set()
        self._made: dict[tuple[object, ...], str] = {}

    def make_room(self, plugs: Iterable[Plug]) -> list[str]:
        """Round the powers as far as the limit on types demands. Returns what to tell the planner."""
        counts = Counter(plug._replace(number=None, field="") for plug in plugs if plug.kw)
        room, kinds = limits.MAX_CHARGER_TYPES - len(self.rows), Counter[tuple[object, ...]]()
        for ladder in ((), *_LADDERS):
            self._ladder, kinds = ladder, Counter()
            for plug, count in counts.items():
                if self._existing(plug) is None:
                    kinds[self._key(plug)] += count
            if len(kinds) <= room:
                break
        self._rare = {key for key, _ in kinds.most_common()[max(room, 0) :]} if room > 0 else set()
        notes = [f"To fit the limit of {limits.MAX_CHARGER_TYPES} charger types, powers were rounded down."]
        notes += [f"The {len(self._rare)} rarest kinds of plug are left out."] if self._rare else []
        return notes if self._ladder else []

    def adopt(self, key: str) -> str:
        if all(row["id"] != key for row in self.rows):
            self.rows.append(self.named.rows[key])
        return key

    def of(self, plug: Plug, like: str = "") -> str | None:
        """The id of the plug's type, which is the type `like` but for its connectors. None for a kind with no room."""
        key = (like, *self._key(plug))
        if key[1:] in self._rare:
            return None
        if key not in self._made:
            self._made[key] = self._variant(plug, like) if like else self._existing(plug) or self._new(plug)
        return self._made[key]

    def _key(self, plug: Plug) -> tuple[object, ...]:
        return self._kw(plug), plug.connectors, plug.ac

    def _kw(self, plug: Plug) -> float:
        kw = round(plug.kw or 0, 3)
        return max((step for step in self._ladder if step <= kw), default=kw)

    def _existing(self, plug: Plug) -> str | None:
        wanted = set(self._spellings.spell(plug.connectors))
        for kind in self.rows:
            alike = not wanted or (
                set(kind.get("connectors") or ()) == wanted and kind.get("ac", False) == bool(plug.ac)
            )
            if peak_kw(kind) == self._kw(plug) and alike:
                return str(kind["id"])
        return None

    def _new(self, plug: Plug) -> str:
        kw = self._kw(plug)
        plugged = [kind for kind in (*self.own, *self.named.rows.values()) if kind.get("curve")]
        nearest = min(plugged, key=lambda kind: abs(peak_kw(kind) - kw), default={})
        tapers = plug.connectors and nearest and peak_kw(nearest) == kw
        kind = {name: value for name, value in nearest.items() if name not in ("connectors", "ac")}
        kind |= {
            "id": f"{kw:g}kW",
            "name": f"{kw:g} kW",
            "curve": nearest["curve"] if tapers else [[0, kw]],
            "swap": False,
        }
        return self._add(kind, plug)

    def _variant(self, plug: Plug, like: str) -> str:
        kind = self.named.rows[like]
        if not plug.connectors or kind.get("connectors") or kind.get("swap"):
            return self.adopt(like)
        return self._add(kind | {"name": kind.get("name") or like}, plug)

    def _add(self, kind: Document, plug: Plug) -> str:
        if connectors := self._spellings.spell(name[:40] for name in plug.connectors[:4]):
            names = {
                "id": f"{kind['id'][:30]} {'+'.join(connectors)}",
                "name": f"{kind['name'][:30]}, {', '.join(connectors)}",
            }
            kind = kind | names | {"connectors": connectors}
        kind = kind | ({"ac": True} if plug.ac else {})
        taken = {row["id"]: row for row in self.rows}
        while taken.get(kind["id"], kind) != kind:
            kind = kind | {"id": kind["id"] + (" AC" if plug.ac else " DC")}
        if kind["id"] not in taken:
            self.rows.append(kind)
        return str(kind["id"])


def type_note(which: str, key: str) -> str:
    return f"{which} were taken to be of the type {shown(key)}."
