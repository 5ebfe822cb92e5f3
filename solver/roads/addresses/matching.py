"""Matching an address against a region's map.

Any run of words may be the street, the town or the postcode, so their order does not matter. Each reading that the
map bears out is scored by its doubts. `house` means that there is none: the street is spelt right, the number is on
the map, nothing in the address speaks against it, and no other house fits as well.
"""

import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from solver.roads.addresses import spelling
from solver.roads.addresses.index import AREA, STREET, TOWN
from solver.roads.addresses.lookup import House, Lookup, Name
from solver.roads.addresses.match import LEVELS, Match
from solver.roads.addresses.parsing import Address, Span
from solver.roads.earth import Point

_SAME_SPOT_KM = 0.1
_AS_GOOD = 0.3  # A reading within this score of the best makes it a toss-up.
_WORTH_OFFERING = 3.0
_MOST_OTHERS = 4


class _Doubt(NamedTuple):
    weight: float
    level: str  # The best that a match with this doubt can be.
    text: str = ""


class _Reading(NamedTuple):
    score: float
    match: Match


class _Town(NamedTuple):
    words: frozenset[int]
    name: Name


class Matcher:
    """A `Geocoder` on a region's tables. It serves one thread."""

    def __init__(self, database: sqlite3.Connection, centre: Point, *, number_first: bool = False) -> None:
        self._lookup, self._centre, self._number_first = Lookup(database), centre, number_first

    def find(self, address: str, near: Point | None = None) -> Match:
        near = near or self._centre
        search = _Search(self._lookup, Address(address), near, self._number_first)
        readings = sorted(search.readings(), key=lambda each: (each.score, near.km_to(each.match.point or near)))
        if not readings:
            return Match(doubt="No street or town of this name is on the map.")
        distinct: list[_Reading] = []
        for reading in readings:
            if reading.score > readings[0].score + _WORTH_OFFERING or len(distinct) > _MOST_OTHERS:
                break
            if not any(_same_spot(reading.match, other.match) for other in distinct):
                distinct.append(reading)
        (score, best), others = distinct[0], tuple(each.match for each in distinct[1:])
        if best.level == "none":
            return Match(doubt=f"{best.doubt} The address may be outside the region.", others=(best, *others))
        if best.usable and others and others[0].usable and distinct[1].score < score + _AS_GOOD:
            if _same_address(others[0].found, best.found):
                return best._replace(level="likely", doubt="The map has this address in two places.", others=others)
            return best._replace(level="street", doubt=f"{others[0].found} fits just as well.", others=others)
        return best._replace(others=others)


def _same_address(one: str, other: str) -> bool:
    """The map may have the postcode at only one of two points."""
    shorter, longer = sorted(({*found.replace(",", "").split()} for found in (one, other)), key=len)
    return shorter <= longer and not any(word.isalpha() for word in longer - shorter)


def _same_spot(one: Match, other: Match) -> bool:
    if one.point is None or other.point is None:
        return False
    # A large site has several points of one address. Two different addresses stay two, however close.
    km, alike = one.point.km_to(other.point), one.found.partition(",")[0] == other.found.partition(",")[0]
    return km < _SAME_SPOT_KM and (alike or km < 0.03)


class _Search:
    def __init__(self, lookup: Lookup, address: Address, near: Point, number_first: bool) -> None:
        self.lookup, self.address, self.near, self.number_first = lookup, address, near, number_first
        self.streets: list[tuple[Span, Name]] = []
        self.towns: list[_Town] = []
        self.codes: list[tuple[frozenset[int], str]] = []
        self.harmless = set(address.countries)
        for span in address.spans():
            words = tuple(address.words[span.start : span.end])
            if len(words) <= 2 and not (code := "".join(words)).isalpha() and lookup.postcode(code):
                self.codes.append((span.positions, code))
            for name in (
                lookup.names(tuple(address.typed[span.start : span.end])) if address.can_be_a_name(span) else ()
            ):
                if name.kind == STREET:
                    self.streets.append((span, name))
                elif name.kind == TOWN and name.slips <= 1:
                    self.towns.append(_Town(span.positions, name))
                elif name.kind == AREA and not name.slips:
                    self.harmless |= span.positions
        # "Triesen" is that town, not a slip for another, and "New York" does not name York.
        exact = [town.words for town in self.towns if not town.name.slips]
        self.towns = [
            town
            for town in self.towns
            if not any(town.words < words or (town.name.slips and town.words & words) for words in exact)
        ]

    def readings(self) -> list[_Reading]:
        found: list[_Reading] = []
        unlikely = []  # Spelt otherwise and in another town. A large map has many of those.
        for span, name in self.streets:
            towns = self._town_ids(span.positions) if name.slips else set[int]()
            if towns and not self.lookup.has_street(name.id, towns):
                unlikely.append((span, name))
            else:
                found += self._on_street(span, name)
        if not any(reading.match.usable and reading.score <= 1 for reading in found):  # 1 is a slip's weight.
            found += [reading for span, name in unlikely for reading in self._on_street(span, name)]
        if not any(reading.match.usable for reading in found):
            for span, name in self._wider_search():
                found += self._on_street(span, name)
        return found + list(self._towns_alone())

    def _wider_search(self) -> Iterator[tuple[Span, Name]]:
        known = {(span, name.id) for span, name in self.streets}
        for town in self._town_ids(frozenset()):
            for span in filter(self.address.can_be_a_name, self.address.spans()):
                for name in self.lookup.streets_like(tuple(self.address.words[span.start : span.end]), town):
                    if (span, name.id) not in known:
                        yield span, name

    def _town_ids(self, used: frozenset[int]) -> set[int]:
        """The towns that the other words name, outright or by a postcode."""
        named = {town.name.id for town in self.towns if not town.words & used}
        codes = (self.lookup.postcode(code) for words, code in self.codes if not words & used)
        return named or {code.town for code in codes if code and code.town}

    def _on_street(self, span: Span, name: Name) -> Iterator[_Reading]:
        street, spelt = self.lookup.text(name.id), []
        if name.slips or name.loose:
            # What is the right name of another street is hardly two slips.
            is_another = any(at == span and not (other.slips or other.loose) for at, other in self.streets)
            level = "likely" if name.slips + name.loose + is_another < 3 else "street"
            spelt.append(_Doubt(name.slips + 0.6 * name.loose, level, f"The map spells the street {street}."))
        for number, words in [*self.address.numbers(span), ("", frozenset[int]())]:
            used, doubts = span.positions | words, list(spelt)
            whole = spelling.whole_number(number)
            apart = bool(number) and not words & {span.start - 1, span.end}
            may_be_a_postcode = apart and len(number) > 3 and number.isdigit()
            if apart:
                if may_be_a_postcode and self.lookup.postcode(number):
                    continue
                doubts.append(_Doubt(0.7, "likely", "The number does not stand beside the street."))
            towns = self._town_ids(used)
            codes = {code for at, code in self.codes if not at & used}
            sure = False
            for house in [] if whole is None else self.lookup.houses(name.id, whole, towns, codes, self.near):
                own = self._place_doubts(span, used, house)
                if house.number != number:
                    own.append(_Doubt(0.8, "likely", f"The map has number {house.number}, but not {number}."))
                reading = self._reading(street, house, doubts + own)
                sure |= reading.match.usable and (not towns or house.town in towns)
                yield reading
            if sure and not name.slips:
                return
            if not sure and not may_be_a_postcode:
                yield from self._street_alone(span, name, number, used, doubts)

    def _street_alone(
        self, span: Span, name: Name, number: str, used: frozenset[int], doubts: list[_Doubt]
    ) -> Iterator[_Reading]:
        whole = spelling.whole_number(number)
        for town, point in self.lookup.streets(name.id, self._town_ids(used), self.near)[: _MOST_OTHERS + 1]:
            beside = None if whole is None else self.lookup.neighbour(name.id, town, whole)
            lacks = f"Number {number} is not on the map." if number else "The address has no house number."
            if beside:
                lacks += f" This is where number {beside.number} is."
            spot = House("", town, beside.postcode if beside else "", beside.point if beside else point, not beside)
            own = [_Doubt(1.9, "street", lacks), *self._place_doubts(span, used, spot)]
            yield self._reading(self.lookup.text(name.id), spot, doubts + own)

    def _place_doubts(self, street: Span, used: frozenset[int], house: House) -> list[_Doubt]:
        """What the words beside the street and the number say about this house."""
        towns = [town for town in self.towns if not town.words & used]
        codes = [(words, code) for words, code in self.codes if not words & used]
        same_town = [town.name for town in towns if town.name.id == house.town]
        same_code = any(code == house.postcode for _, code in codes)
        is_in = self.lookup.text(house.town) or "another place"
        doubts = []
        if same_town:
            if min(name.slips for name in same_town) and not same_code:
                doubts.append(_Doubt(0.4, "likely", f"The map spells the town {is_in}."))
        elif towns:
            nearby = any(self._reaches(town.name.id, house.point) for town in towns)
            elsewhere = f"The map has this address in {is_in}, not in {self.lookup.text(towns[0].name.id)}."
            if nearby and same_code:
                doubts.append(_Doubt(0.2, "house"))
            elif same_code or (nearby and house.guessed):
                doubts.append(_Doubt(0.5, "likely", elsewhere))
            elif nearby:
                # The name of a quarter is another way to say where. That of the next town is another address.
                next_town = any(self.lookup.has_streets(town.name.id) for town in towns)
                doubts.append(_Doubt(2.1, "street" if next_town else "likely", elsewhere))
            else:
                doubts.append(_Doubt(6, "none", elsewhere))
        if codes and not same_code:
            code = self.lookup.postcode(codes[0][1])
            fits = bool(towns) or (code is not None and code.town == house.town)
            if house.postcode or not fits:
                other = f"The map has this address in {f'{self._code(house)} {is_in}'.strip()}."
                doubts.append(_Doubt(0.9, "likely", other) if fits else _Doubt(6, "none", other))
        if not towns and not codes and self.address.countries - used:  # The map does not say which country it is of.
            doubts.append(_Doubt(0.4, "likely", "The address has a country, but no town or postcode."))
        explained = used.union(self.harmless, *(town.words for town in towns), *(words for words, _ in codes))
        return doubts + self._word_doubts(street, explained, house, town=bool(towns), code=same_code)

    def _word_doubts(
        self, street: Span, explained: frozenset[int], house: House, *, town: bool, code: bool
    ) -> list[_Doubt]:
        """Words that the map does not know may be a firm's name, or a town that is not in the region."""
        words, doubts = self.address.words, []
        unexplained = [at for at in range(len(words)) if at not in explained]
        unknown = f'"{" ".join(self.address.typed[at] for at in unexplained).title()}" is not on the map.'
        for at in unexplained:
            if self.address.together(at, street.start) and at in (street.start - 1, street.end):
                # It may belong to the name, and Old Mill Road is not Mill Road.
                doubts.append(_Doubt(2.2, "street", unknown))
            elif len(words[at]) > 3 and words[at].isdigit():
                if house.postcode and not code:
                    doubts.append(_Doubt(1, "likely" if town else "none", unknown))
            elif town:
                by_the_number = words[at][0].isdigit() or self.address.together(at, street.start)
                doubts.append(_Doubt(0.5, "likely", unknown) if by_the_number else _Doubt(0.5, "house"))
            elif code or len(words[at]) < 3:
                doubts.append(_Doubt(1, "likely", unknown))
            elif at < street.start:
                doubts.append(_Doubt(1, "street", f"{unknown} If it is a town, this is the wrong place."))
            else:
                doubts.append(_Doubt(1.5, "none", unknown))
        return doubts

    def _reaches(self, town: int, point: Point) -> bool:
        return any(centre.km_to(point) <= km for centre, km in self.lookup.centres(town))

    def _towns_alone(self) -> Iterator[_Reading]:
        doubt = "The map has no such street there. This is only the town."
        for town in self.towns:
            if not town.name.slips or len(town.words) == len(self.address.words):
                score = 0.0 if len(town.words) == len(self.address.words) else 5.5 + town.name.loose / 10
                for centre, _ in self.lookup.centres(town.name.id):
                    yield _Reading(
                        score + town.name.slips, Match("town", centre, self.lookup.text(town.name.id), doubt)
                    )
        for _, key in self.codes:
            if code := self.lookup.postcode(key):
                found = f"{code.text} {self.lookup.text(code.town or 0)}".strip()
                yield _Reading(5.8, Match("town", code.point, found, doubt))

    def _code(self, house: House) -> str:
        code = self.lookup.postcode(house.postcode)
        return code.text if code else ""

    def _reading(self, street: str, house: House, doubts: list[_Doubt]) -> _Reading:
        lines = [[street, house.number], [self._code(house), self.lookup.text(house.town)]]
        parts = (" ".join(reversed(line) if self.number_first else line).strip() for line in lines)
        level = max((doubt.level for doubt in doubts), key=LEVELS.index, default="house")
        worst_first = sorted(doubts, key=lambda doubt: -LEVELS.index(doubt.level))
        text = " ".join(list(dict.fromkeys(doubt.text for doubt in worst_first if doubt.text))[:2])
        match = Match(level, house.point, ", ".join(filter(None, parts)), text)
        return _Reading(round(sum(doubt.weight for doubt in doubts), 3), match)
