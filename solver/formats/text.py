"""Bytes to text: the one place that deals with encodings, line ends and copy-and-paste debris."""

import codecs
import re
import unicodedata
from collections.abc import Callable

from solver.formats.errors import refuse, shown
from solver.formats.files import check_size

Notify = Callable[[str], None]

# Offered where a file does not say.
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "mac_roman": "Western European (Mac)",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1257": "Baltic",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp850": "Western European (DOS)",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Chinese (simplified)",
    "cp950": "Chinese (traditional)",
}

_WESTERN_WORD = re.compile("[a-zà-ïñ-öø-üßœ]+|[A-ZÀ-ÏÑ-ÖØ-Ü][a-zà-ïñ-öø-üßœ]*|[A-ZÀ-ÏÑ-ÖØ-Ü]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding=["']([\w.-]{1,30})["']""")
_STRAY = re.compile("[\udc80-\udcff]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]{0,20}m")
_INVISIBLE_LETTERS = "".join(chr(code) for code in range(32) if chr(code) not in "\t\n\r") + "\x7f\ufeff\u200b"
_INVISIBLE = re.compile(f"[{_INVISIBLE_LETTERS}\ud800-\udfff]")
_SAMPLE_BYTES = 20_000
_WORDS_FOR_CHARDET = 4


def decode(data: bytes, source: str, encoding: str | None = None, notify: Notify | None = None) -> str:
    """The text of a file, with `\\n` line ends. `notify` hears of it when the encoding is a guess."""
    check_size(len(data), source)
    encoding = _marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise refuse(source, f"{shown(str(encoding))} is not a known encoding. Save the file as UTF-8.") from None
    except UnicodeError:
        if encoding not in (None, "utf-8"):
            raise refuse(source, f"This is not valid {encoding} text. Save the file as UTF-8.") from None
        text = _guess(data, source, notify)
    if len(_INVISIBLE.findall(text, 0, 2000)) > 20 + len(text[:2000]) // 10 or text.startswith("%PDF"):
        raise refuse(source, "This is not a text file or a workbook. Save it as CSV or xlsx.")
    return tidy(text, source)


def head_of(data: bytes) -> str:
    """The start of a file, decoded well enough to tell its format."""
    encoding = _marked_encoding(data) or ""
    text = data[:_SAMPLE_BYTES].decode(encoding if encoding.startswith("utf") else "utf-8", "replace")
    return re.sub(r"(?m)^```.*$", "", clean(text).replace("\r", "\n"))


def tidy(text: str, source: str) -> str:
    text = clean(text.replace("\r\n", "\n").replace("\r", "\n"))
    if not text or text.isspace():
        raise refuse(source, "The file is empty.")
    if text[:_SAMPLE_BYTES].lstrip().startswith("```"):
        # The fence's lines stay, empty, so that line numbers hold.
        return re.sub(r"(?m)^```.*$", "", text)
    return text


def clean(text: str) -> str:
    """Without the characters that nobody sees and databases refuse."""
    if len(text) < 100 and text.isprintable():
        return text
    # On a large file, looking for each character in turn is ten times faster than a pattern.
    if len(text) > _SAMPLE_BYTES and not any(letter in text for letter in _INVISIBLE_LETTERS):
        return text
    return _INVISIBLE.sub("", _COLOUR_CODE.sub("", text))


def loose_key(text: str) -> str:
    """Equal for the ways in which one id or name gets retyped. A Mac, for one, stores é as two characters."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 8 and all(data[0:8:2]) and not any(data[1:8:2]):
        return "utf-16-le"
    if len(data) >= 8 and all(data[1:8:2]) and not any(data[0:8:2]):
        return "utf-16-be"
    if declared := _DECLARED.match(data):
        name = declared[1].decode().lower()
        # Only code pages count: a declaration that reads as ASCII is not in UTF-16, whatever it says.
        return name if re.match(r"iso|windows|cp|latin|gb|big5|euc|shift|koi|mac", name) else None
    return None


def _guess(data: bytes, source: str, notify: Notify | None) -> str:
    """Read text that is not UTF-8, or is UTF-8 but for a few bytes."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + _SAMPLE_BYTES]
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(as_utf8))
    if sum(not letter.isascii() for letter in as_utf8) >= 3 * strays:
        label = "UTF-8 with a few Western European letters"
        letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        text = data.decode("utf-8", "surrogateescape").translate(letters)
    else:
        page, rival = _code_page(sample)
        label, text = CODE_PAGES[page], data.decode(page, "replace")
        if sample.decode(rival, "replace") != sample.decode(page, "replace"):
            label += f" (it may also be {CODE_PAGES[rival]}, {rival})"
    if notify and (example := re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text[start : start + _SAMPLE_BYTES])):
        notify(
            f"{source} is not UTF-8 and was read as {label}, as in {shown(example[0])}. "
            "If that looks wrong, save it as UTF-8."
        )
    return text


def _code_page(sample: bytes) -> tuple[str, str]:
    """The likeliest code page, and the next.

    Chardet sees only the cells with letters beyond ASCII, as numbers would drown them. On a few names it often passes
    over Western European, which most such files are in, so that comes first if those names look right in it.
    """
    import chardet  # loads its models, which a UTF-8 file need not wait for

    cells = b" ".join(cell for cell in re.split(rb"[\n\r,;\t]", sample) if not cell.isascii())
    found = codecs.lookup(chardet.detect(cells, include_encodings=list(CODE_PAGES))["encoding"] or "cp1252").name
    detected = next(
        (page for page in CODE_PAGES if codecs.lookup(page).name == found), "cp950" if "big5" in found else "cp1252"
    )
    words = _words(cells, "cp1252")
    if not _look_western(words):
        on_a_mac = detected in ("cp850", "cp1252") and _look_western(_words(cells, "mac_roman"))
        return "mac_roman" if on_a_mac else detected, detected
    if len(words) >= _WORDS_FOR_CHARDET and detected in ("cp1250", "cp1254") and _words(cells, detected) != words:
        return detected, "cp1252"
    return "cp1252", detected


def _words(data: bytes, page: str) -> set[str]:
    """Those with letters beyond ASCII."""
    text = re.sub("[\xa0€£°²³§×’‘“”„–—«»]", " ", data.decode(page, "replace"))
    return {word for word in re.findall("[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()}


def _look_western(words: set[str]) -> bool:
    """Latin words have few accents in a row; other scripts read as Latin have nothing else."""
    return all(
        _WESTERN_WORD.fullmatch(word) and not re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", word) for word in words
    )
