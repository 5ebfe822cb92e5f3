"""Reading environment variables. A value that cannot be used is refused by name, and no password is repeated."""

import os
import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from urllib.parse import parse_qsl, quote, urlsplit

from django.core.exceptions import ImproperlyConfigured

_HOST = r"(?:\[[^\]/]*\]|[^:/?#@\[\],]*)(?::\d{0,5})?"
_WITH_PASSWORD = re.compile(r"(?P<before>\w+://[^:/?#]*:)(?P<password>.*)(?P<after>@[^@]*)", re.DOTALL)


def number(name: str, default: int, least: int = 1, most: int = 1_000_000) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isdecimal() and least <= int(text) <= most):
        raise ImproperlyConfigured(f"{name} is {text!r}. Set it to a whole number from {least} to {most}.")
    return int(text)


def address(name: str, schemes: tuple[str, ...], example: str) -> str:
    """A URL, or "". A password may hold /, ?, # and the like as they are, or escaped."""
    text = os.environ.get(name, "").strip()
    if text and not _is_sound(text) and (match := _WITH_PASSWORD.fullmatch(text)):
        text = match["before"] + quote(match["password"], safe="%") + match["after"]
    if text and not (text.startswith(tuple(f"{scheme}://" for scheme in schemes)) and _is_sound(text)):
        hint = "\nIn a user name or password, write / as %2F, ? as %3F, # as %23 and @ as %40." if "@" in text else ""
        raise ImproperlyConfigured(f"{name} is not an address that evrp can use. Write it like {example}{hint}")
    return text


def _is_sound(url: str) -> bool:
    """Whether it parses with nothing of a password taken for a port, a path or an option."""
    try:
        parts = urlsplit(url)
        options = parse_qsl(parts.query, keep_blank_values=True)
    except ValueError:
        return False
    hosts = parts.netloc.rpartition("@")[2]
    ports = re.findall(r":(\d+)(?=,|$)", hosts)
    if not re.fullmatch(f"{_HOST}(?:,{_HOST})*", hosts) or any(int(port) > 65535 for port in ports):
        return False
    strays = [parts.path, parts.fragment, *(key for key, _ in options)]
    return parts.scheme.startswith("http") or not (parts.netloc and any("@" in text for text in strays))


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    """Addresses and ranges, with commas or spaces between them. `localhost` is both loopbacks, and `*` everyone."""
    words = {"localhost": ("127.0.0.0/8", "::1"), "*": ("0.0.0.0/0", "::/0")}
    found: list[IPv4Network | IPv6Network] = []
    for item in os.environ.get(name, "").replace(",", " ").split():
        try:
            found += [ip_network(text, strict=False) for text in words.get(item.lower(), (item.strip("[]"),))]
        except ValueError:
            raise ImproperlyConfigured(
                f"{name} holds {item!r}. Give IP addresses or ranges with no port, such as 10.0.0.5, 172.16.0.0/12; "
                "or localhost; or * for any."
            ) from None
    return found
