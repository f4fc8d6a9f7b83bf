"""Servers' addresses as users type them. Errors never quote one, as it may hold a password."""

import ipaddress
import re
from urllib.parse import SplitResult, urlsplit

from hunl.errors import InputError

SERVICES = {
    "slumbot": "https://slumbot.com/slumbot/api",
    "gtowizard": "gtowizard+https://researcher.gtowizard.com",
    "chipzen": "chipzen+wss://chipzen.ai",
}

_PROTOCOLS = {
    "http": "slumbot",
    "https": "slumbot",
    "acpc": "acpc",
    "gtowizard+http": "gtowizard",
    "gtowizard+https": "gtowizard",
    "chipzen+ws": "chipzen",
    "chipzen+wss": "chipzen",
}
_FORMS = (
    "slumbot, gtowizard, chipzen, http(s)://HOST:PORT/PREFIX, gtowizard+http(s)://HOST:PORT, "
    "chipzen+ws(s)://HOST:PORT/PATH, acpc://HOST:PORT or HOST PORT"
)


def parse_server(server: str, port: int | None = None) -> SplitResult:
    """A table to play at. A service's name becomes its address."""
    server = server.strip()
    if port is not None:
        if server in SERVICES or "://" in server:
            raise InputError(f"only a bare host takes a port: did you mean --hands {port}?")
        server = f"acpc://[{server}]:{port}" if ":" in server else f"acpc://{server}:{port}"
    address = split_address(SERVICES.get(server, server), "the server", f": give {_FORMS}")
    if address.scheme not in _PROTOCOLS or not address.hostname:
        raise InputError(f"the server must be {_FORMS}")
    if address.scheme == "acpc" and not address.port:
        raise InputError("an ACPC dealer needs a port: acpc://HOST:PORT")
    return address._replace(path=address.path.rstrip("/"))


def parse_url(url: str, what: str) -> SplitResult:
    """An HTTP address whose path is kept as it is. `what` names it in errors."""
    address = split_address(url.strip(), what)
    if address.scheme not in ("http", "https") or not address.hostname:
        raise InputError(f"{what} must be http(s)://HOST:PORT/PATH")
    return address


def split_address(text: str, what: str, cure: str = "") -> SplitResult:
    """The parts of an address of any scheme, once it is certain which of them is the host."""
    try:
        address = urlsplit(text)
        host = address.hostname or ""
        _ = address.port, host.encode("idna")  # a bad port, or an empty label, raises
        if re.search(r"[^\w.:%-]", host) or _may_be_a_login(address):
            raise ValueError
    except ValueError:
        if "@" in text:
            cure = (
                ": in a password or token write / as %2F, ? as %3F, # as %23, [ as %5B and "
                "] as %5D, and after the host write @ as %40"
            )
        raise InputError(f"the host or port of {what} is not valid{cure}") from None
    return address._replace(fragment="")


def _may_be_a_login(address: SplitResult) -> bool:
    """`http://to/ken@host` has the host `to`, which would be looked up, printed and logged."""
    if not address.netloc or _ip(address.hostname or "") or is_loopback(address.hostname):
        return False
    # A value in the query may be a mail address.
    query = re.sub(r"=[^&/]*(&|$)", "", address.query) if address.path else address.query
    return "@" in address.path + query + address.fragment


def protocol_of(address: SplitResult) -> str:
    """What a server from `parse_server` speaks: slumbot, acpc, gtowizard or chipzen."""
    return _PROTOCOLS[address.scheme]


def plain_address(address: SplitResult) -> SplitResult:
    """`gtowizard+http://HOST` as `http://HOST`."""
    return address._replace(scheme=address.scheme.rpartition("+")[2])


def public_name(address: SplitResult) -> str:
    """The address without the parts that may hold credentials."""
    return address._replace(netloc=address.netloc.rpartition("@")[2], query="").geturl()


def is_loopback(host: str | None) -> bool:
    ip = _ip(host or "")
    return ip.is_loopback if ip else host == "localhost"


def is_slumbot(address: SplitResult) -> bool:
    return address.scheme == "https" and address.hostname in ("slumbot.com", "www.slumbot.com")


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
