"""Servers' addresses as users type them."""

import ipaddress
from urllib.parse import SplitResult, urlsplit

from hunl.errors import InputError

SLUMBOT_URL = "https://slumbot.com/slumbot/api"

_FORMS = "slumbot, http(s)://HOST:PORT/PREFIX, acpc://HOST:PORT or HOST PORT"


def parse_server(server: str, port: int | None = None) -> SplitResult:
    """Errors never quote the address, which may hold a password."""
    if server == "slumbot" and port is not None:
        raise InputError(f"slumbot takes no port: did you mean --hands {port}?")
    if port is not None:
        server = f"acpc://[{server}]:{port}" if ":" in server else f"acpc://{server}:{port}"
    try:
        address = urlsplit(SLUMBOT_URL if server == "slumbot" else server.strip())
        port = address.port
        (address.hostname or "").encode("idna")  # an empty or overlong label would fail later
    except ValueError:
        raise InputError(f"the server's host or port is not valid: give {_FORMS}") from None
    if address.scheme not in ("http", "https", "acpc") or not address.hostname:
        raise InputError(f"the server must be {_FORMS}")
    if address.scheme == "acpc" and not port:
        raise InputError("an ACPC dealer needs a port: acpc://HOST:PORT")
    return address._replace(path=address.path.rstrip("/"), fragment="")


def public_name(address: SplitResult) -> str:
    """The address without the parts that may hold credentials."""
    return address._replace(netloc=address.netloc.rpartition("@")[2], query="").geturl()


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_slumbot(address: SplitResult) -> bool:
    return address.scheme == "https" and address.hostname in ("slumbot.com", "www.slumbot.com")
