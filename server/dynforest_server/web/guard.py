"""Keeps other sites' pages out.

A page can reach a local server under a name of its own that it points there (DNS rebinding): Host
gives that away. It can send requests to our name, without reading the answers: Origin gives those
away, or Sec-Fetch-Site where a browser sends no Origin.
"""

import ipaddress
import re

from aiohttp import web

from dynforest.errors import InvalidArgumentError, PermissionDeniedError
from dynforest_server.options import ServerOptions

_AUTHORITY = r"(?P<host>\[[0-9a-f:.]+\]|[a-z0-9_.-]+)(?::(?P<port>[0-9]{1,5}))?"
_HOST = re.compile(_AUTHORITY)
_ORIGIN = re.compile(rf"(?P<scheme>https?)://{_AUTHORITY}/?")
_DEFAULT_PORTS = {"http": "80", "https": "443"}

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "dynforest",
    "Vary": "Origin",
    "X-Content-Type-Options": "nosniff",
}
PREFLIGHT_HEADERS = {
    "Access-Control-Allow-Methods": "GET, POST, DELETE",
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Last-Event-ID",
    "Access-Control-Max-Age": "600",
}


def _host_name(text: str) -> str | None:
    match = _HOST.fullmatch(text.lower())
    return match["host"].strip("[]").removesuffix(".") if match else None


def _listed_host(text: str) -> str:
    name = text if text == "*" else _host_name(text)
    if name is None:
        raise InvalidArgumentError(f"--allowed-hosts takes host names or *, unlike {text!r}")
    return name


def _listed_origin(text: str) -> str:
    """As a browser writes it."""
    match = _ORIGIN.fullmatch(text.lower())
    if match is None:
        raise InvalidArgumentError(
            f"--cors-origins takes origins such as https://example.org:8443, unlike {text!r}"
        )
    port = "" if match["port"] in (None, _DEFAULT_PORTS[match["scheme"]]) else f":{match['port']}"
    return f"{match['scheme']}://{match['host']}{port}"


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class Guard:
    def __init__(self, options: ServerOptions, own_host: str) -> None:
        self._hosts = {"localhost", own_host.lower(), *map(_listed_host, options.allowed_hosts)}
        self._origins = set(map(_listed_origin, options.cors_origins))
        # Without TLS of our own, a proxy in front may have it.
        self._schemes = ("https",) if options.tls else ("http", "https")

    def check_host(self, request: web.Request) -> None:
        name = _host_name(request.headers.get("Host", "")) or ""
        if not (name in self._hosts or "*" in self._hosts or _is_address(name)):
            raise PermissionDeniedError(
                f"this server does not answer to the name {name!r:.80}: add it to --allowed-hosts"
            )

    def check_origin(self, request: web.Request) -> None:
        origin = request.headers.get("Origin")
        if origin is None:
            if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
                raise PermissionDeniedError("pages of other sites may not use this server")
            return
        own = (f"{scheme}://{request.headers.get('Host', '').lower()}" for scheme in self._schemes)
        if origin not in self._origins and origin not in own:
            raise PermissionDeniedError(
                f"pages of {origin!r:.80} may not use this server: add it to --cors-origins"
            )

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        if (origin := request.headers.get("Origin", "")) in self._origins:
            response.headers["Access-Control-Allow-Origin"] = origin
