"""Keeping other web sites, open in the user's browser, away from this server."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

from clients.addresses import is_loopback
from clients.hosting.limits import Refusal
from hunl.errors import printable

_DEFAULT_PORTS = {"http": 80, "https": 443}


def check_origin(scope: Scope, any_name: bool) -> None:
    """A site can point a name of its own at this machine, so `any_name` needs an access token."""
    headers = Headers(scope=scope)
    host, origin = headers.get("host", "localhost"), headers.get("origin")
    try:
        hostname = urlsplit(f"//{host}").hostname
        same = origin is None or _same_origin(origin, host, scope)
    except ValueError:
        raise Refusal(400, "The Host or Origin header is not valid") from None
    if not same:
        raise Refusal(
            403,
            f"Requests from other sites are refused: the Origin {printable(origin or '', 80)} does "
            f"not match the Host {printable(host, 80)}. A proxy must pass on the browser's Host "
            "header (nginx: proxy_set_header Host $http_host)",
        )
    if origin is not None and headers.get("sec-fetch-site") in ("same-site", "cross-site"):
        raise Refusal(
            403,
            "Requests from other sites are refused: the browser says that the page at "
            f"{printable(origin, 80)} has another port or scheme than this server",
        )
    if not any_name and not is_loopback(hostname):
        raise Refusal(
            403,
            "Without an access token, ask for this server as 127.0.0.1, not as the Host "
            f"{printable(host, 80)}. Behind a proxy, start serve with --token",
        )


def _same_origin(origin: str, host: str, scope: Scope) -> bool:
    page, asked = urlsplit(origin), urlsplit(f"//{host}")
    if page.scheme not in _DEFAULT_PORTS or page.hostname != asked.hostname:
        return False
    port = page.port or _DEFAULT_PORTS[page.scheme]
    if asked.port is not None:
        return port == asked.port
    # nginx's `Host $host` drops the port, and then only the browser's Sec-Fetch-Site can tell.
    # But a browser that reaches us on port 80 leaves it out too.
    _, our_port = scope.get("server") or (None, None)
    return page.port is None or our_port != _DEFAULT_PORTS["http"]
