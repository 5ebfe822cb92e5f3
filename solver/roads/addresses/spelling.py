"""The ways in which one name or house number is written."""

import re
import unicodedata
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import OSA


def _short_forms(text: str) -> dict[str, str]:
    """From groups like "avenue/av=ave"."""
    groups = (group.split("=") for group in text.split())
    return {word: short for words, short in groups for word in (*words.split("/"), short)}


DIRECTIONS = _short_forms("north=n south=s east=e west=w northeast=ne northwest=nw southeast=se southwest=sw")
_STREET_TYPES = _short_forms("""
    street=st avenue/av/avenida/avda=ave road=rd boulevard/bd/boul/bvd=blvd drive=dr lane=ln court=ct
    place/platz/plaza=pl square=sq terrace/terr=ter highway=hwy parkway/pky=pkwy circle=cir alley=aly crescent=cres
    close=cl gardens=gdns way=wy trail=trl expressway=expy turnpike=tpke strasse/straat=str rue=r chemin/chem=ch
    route=rte impasse=imp piazza=pza corso=cso viale=vle calle=c ulica=ul
""")
_OTHER_WORDS = _short_forms("""
    saint/sankt/sint=st sainte=ste doktor/doctor=dr professor=prof mount=mt fort=ft burgermeister=bgm pfarrer=pfr
    first=1st second=2nd third=3rd fourth=4th fifth=5th sixth=6th seventh=7th eighth=8th ninth=9th tenth=10th
""")
_SHORT = DIRECTIONS | _STREET_TYPES | _OTHER_WORDS | {"und": "", "and": "", "u": ""}
_LONG_TYPES = [word for word in _STREET_TYPES if len(word) > 5]
_ENDINGS = {"strasse": "str", "straat": "str", "platz": "pl"}
_ARTICLES = frozenset(("im", "in", "am", "an", "auf", "bei", "beim", "zum", "zur", "der", "dem", "den", "the"))
_PARTICLES = frozenset(("de", "du", "des", "la", "le", "l", "d", "del", "della", "di"))
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "ı": "i", "'": "", "’": "", "`": ""})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_WORD = re.compile(r"\d+ ?- ?\d{1,3}\b|\d+ 1/2|[^\W\d_]{3,}(?=\d)|\d{4,}(?=[^\W\d_]{4})|[^\W_]+")
_NUMBER = re.compile(r"(\d{1,6})(?:[a-z]|bis|ter|-\d+|1/2)?")
_WRITTEN_NUMBER = re.compile(r"(\d+) ?- ?(\d+)|\d+(?: 1/2|[ -]?(?:bis|ter|[a-z])\b)?")
_MOST_NUMBERS_IN_A_RANGE = 12


def unaccented(text: str) -> str:
    text = text.casefold().translate(_LETTERS)
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("½", " 1/2"))
        text = "".join(letter for letter in text if not unicodedata.combining(letter)).replace("–", "-")
    return text


def plain(text: str) -> str:
    """In lower case and without accents. "ä", "ae" and "a" all become "a"."""
    return unaccented(text).replace("ae", "a").replace("oe", "o").replace("ue", "u")


def typed_words(text: str) -> list[str]:
    return [word.replace(" ", "") for word in _WORD.findall(unaccented(text))]


def words_of(text: str) -> list[str]:
    return [plain(word) for word in typed_words(text)]


def typed_forms(name: str) -> set[str]:
    """With "u" and with "ue" for "ü". After `plain`, a slip that makes or breaks an "ue" would count twice."""
    spellings = [typed_words(name), typed_words(name.casefold().translate(_UMLAUTS))]
    return {"".join(form) for words in spellings for form in (words, map(shortened, words))}


_SHORT = {plain(word): short for word, short in _SHORT.items()}


@lru_cache(maxsize=2**14)
def shortened(word: str) -> str:
    if word in _SHORT:
        return _SHORT[word]
    return next((word.removesuffix(long) + short for long, short in _ENDINGS.items() if word.endswith(long)), word)


@lru_cache(maxsize=2**12)
def mended(word: str) -> str:
    """As `shortened`, also for a word like "stret"."""
    near = len(word) > 4 and process.extractOne(word, _LONG_TYPES, scorer=OSA.distance, score_cutoff=1)
    return _STREET_TYPES[near[0]] if near else shortened(word)


def key_of(words: list[str]) -> str:
    """The same for all right spellings of a name."""
    return "".join(map(shortened, words))


def loose_keys(words: list[str]) -> set[str]:
    """What people leave of a street's name: "Pratt St" or "E Pratt" for East Pratt Street, "Sand" for Im Sand."""
    short = [shortened(word) for word in words]
    forms = [short, [word for word in short if word not in DIRECTIONS]]
    forms += [form[:-1] for form in forms if form and form[-1] in _STREET_TYPES and form[-1] != "str"]
    forms += [form[1:] for form in forms[:1] if form and form[0] in _STREET_TYPES]
    forms += [[word for word in short if word not in _ARTICLES and word not in _PARTICLES]]
    if short[0] in DIRECTIONS:
        forms.append([*short[1:], short[0]])
    return {key for form in forms if len(key := "".join(form)) > 3} - {"".join(short)}


def marks(words: list[str]) -> frozenset[str]:
    """The parts of a name in which one letter makes another street, not a slip: East and West, 5th and 6th."""
    short = map(shortened, words)
    return frozenset(word for word in short if word in DIRECTIONS or word[:1].isdigit())


def one_letter_less(key: str) -> set[str]:
    """Two spellings that are one slip apart have one of these in common, or one is among the other's."""
    return {key[:at] + key[at + 1 :] for at in range(len(key))}


def whole_number(word: str) -> int | None:
    """12 for the house number "12a", and None for a word that is no house number."""
    found = _NUMBER.fullmatch(word)
    return int(found[1]) if found else None


def house_numbers(written: str) -> list[str]:
    """The numbers that a house on the map answers to: "68a;68b", "15-17", or "8, Floor 6"."""
    if written.isascii() and written.isdigit():
        return [written.lstrip("0") or "0"] if len(written) <= 6 else []
    numbers = []
    for position, part in enumerate(re.split(r"\s*[;,]\s*", plain(written).strip())):
        found = _WRITTEN_NUMBER.fullmatch(part) if position else _WRITTEN_NUMBER.search(part)
        if found and found[1]:
            low, high = sorted((int(found[1]), int(found[2])))
            between = range(low, high + 1, 1 if (high - low) % 2 else 2)
            numbers += [
                f"{found[1]}-{found[2]}",
                *map(str, between if high - low < 2 * _MOST_NUMBERS_IN_A_RANGE else []),
            ]
        elif found:
            numbers.append(re.sub("[ -]", "", found[0]).lstrip("0"))
    return [number for number in numbers if whole_number(number) is not None]
