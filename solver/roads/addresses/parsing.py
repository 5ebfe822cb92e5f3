"""The words of an address, and which of them can be what. The map decides between the readings."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.roads.addresses import spelling

_MOST_WORDS = 24
_LONGEST_NAME_WORDS = 7
_PARTS = re.compile(r"[,;|\n\t()]| - (?!\d)")
_LEGAL_FORMS = "ag|gmbh|kg|anstalt|ltd|llc|inc|plc|oy|bv|sarl|srl"
_NAMES = re.compile(
    rf"^[^\d,;|\n]+ (?:{_LEGAL_FORMS})\b(?![. ]*\d+\w?(?:,|$))\.?"
    r"|\b(?:c/o|attn|z\. ?hd)\b[^\d,;|\n]*(?=[,;|\n]|$)",
    re.IGNORECASE,
)
_GASSE = re.compile(r"(?<=[^\W\d_]{3})(?<!we)(?<!ber|bur|rin|tei)g\.(?= ?\d)", re.IGNORECASE)  # Kirchg. 4
_UNIT = re.compile(
    r"(?:\b(?:apt|apartment|suite|ste|unit|flat|floor|room|top|stiege|tür|whg|wohnung|etage|postfach|p\.? ?o\.? box)\b"
    r"\.? ?#?|(?<=[a-z.,] )#)\s*(?:\d{1,5}[a-z]?|[a-z]\d{0,4})\b"
    r"|\b\d{1,2}(?:\.|st|nd|rd|th) ?(?:og|stock|etage|floor|fl|krs)\b"
    r"|(?<=\d{5})-\d{4}\b"  # ZIP+4
    r"|(?<=\d{4})\.0\b"  # A postcode that a program took for a number.
    r"|\b[a-z]{1,2}-(?=\d{4,5}\b)"  # FL-9490
    r"|\b(?:nr|no|nummer|hausnummer)\b\.?(?= ?\d)"
    r"|(?<=\d)(?<! 1)(?:/\d{1,3})+\b",  # The door in 12/3.
    re.IGNORECASE,
)
_NUMBER_ENDINGS = ("bis", "ter")
_COUNTRIES = spelling.words_of("""
    usa us uk gb united states kingdom of america england scotland wales ireland canada australia germany deutschland
    austria österreich switzerland schweiz suisse fürstentum fl france italy italia spain españa netherlands nederland
    belgium belgië belgique finland suomi sweden sverige norway norge denmark danmark poland polska portugal
""")


class Span(NamedTuple):
    start: int
    end: int

    @property
    def positions(self) -> frozenset[int]:
        return frozenset(range(self.start, self.end))


class Address:
    def __init__(self, text: str) -> None:
        text = _GASSE.sub("gasse ", _UNIT.sub(" ", _NAMES.sub(" ", text[:400])))
        parts = [spelling.typed_words(part) for part in _PARTS.split(text)]
        self.typed = [word for part in parts for word in part][:_MOST_WORDS]
        self.words = [spelling.plain(word) for word in self.typed]
        self._part = [number for number, part in enumerate(parts) for _ in part]
        self.countries = frozenset(at for at, word in enumerate(self.words) if word in _COUNTRIES)

    def spans(self) -> Iterator[Span]:
        """Every run of words within one part."""
        for start in range(len(self.words)):
            for end in range(start + 1, min(start + _LONGEST_NAME_WORDS, len(self.words)) + 1):
                if self._part[start] == self._part[end - 1]:
                    yield Span(start, end)

    def can_be_a_name(self, span: Span) -> bool:
        """A name may hold a number, as in Route 66, but a long one does not begin or end with one."""
        ends = (self.words[span.start], self.words[span.end - 1])
        numbers = sum(spelling.whole_number(word) is not None for word in ends)
        return numbers == 0 or (numbers == 1 and span.end - span.start <= 3)

    def numbers(self, street: Span) -> Iterator[tuple[str, frozenset[int]]]:
        """The house numbers that can go with this street, each with its words."""
        for at, word in enumerate(self.words):
            if at in street.positions or spelling.whole_number(word) is None:
                continue
            word, after = word.lstrip("0") or "0", at + 1
            if word.isdigit() and after not in street.positions and self.together(at, after):
                ending = self.words[after]
                leads_the_street = ending in spelling.DIRECTIONS and after + 1 == street.start  # 12 W Main St
                if ((len(ending) == 1 and ending.isalpha()) or ending in _NUMBER_ENDINGS) and not leads_the_street:
                    yield word + ending, frozenset((at, after))
                    continue
            yield word, frozenset((at,))

    def together(self, one: int, other: int) -> bool:
        """Whether no comma stands between two words."""
        return min(one, other) >= 0 and max(one, other) < len(self.words) and self._part[one] == self._part[other]
