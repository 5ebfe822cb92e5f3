"""Believing a reverse proxy about who the client is. Waitress itself can trust only one exact address, or all."""

from collections.abc import Iterable, Sequence
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress.proxy_headers import proxy_headers_middleware

_BELIEVED = {"x-forwarded-for", "x-forwarded-proto"}


def behind_proxies(application: WSGIApplication, proxies: Sequence[IPv4Network | IPv6Network]) -> WSGIApplication:
    """Forwarding headers count when they come from one of `proxies`, and are removed otherwise."""
    believing = proxy_headers_middleware(application, trusted_proxy="*", trusted_proxy_headers=_BELIEVED)
    doubting = proxy_headers_middleware(application)
    named = [network for network in proxies if network.prefixlen]

    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not _is_among(environ["REMOTE_ADDR"], proxies):
            return doubting(environ, start_response)
        # Each proxy adds its client. The last that is no named proxy is ours; it may have made up all before it.
        hops = environ.get("HTTP_X_FORWARDED_FOR", "").split(",")
        while len(hops) > 1 and _is_among(hops[-1].strip(), named):
            hops.pop()
        if hops[-1]:
            environ["HTTP_X_FORWARDED_FOR"] = hops[-1]
        return believing(environ, start_response)

    return serve


def _is_among(text: str, networks: Sequence[IPv4Network | IPv6Network]) -> bool:
    try:
        address = ip_address(text)
    except ValueError:
        return False
    address = (isinstance(address, IPv6Address) and address.ipv4_mapped) or address
    return any(address in network for network in networks)
