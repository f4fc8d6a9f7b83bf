"""Why a request failed, in words that name the cure, and whether waiting can help."""

import math
import re
import socket
import ssl
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

# How tinyproxy, Squid and RFC 9209 say that a proxy could not reach the server.
_NEVER_FORWARDED = re.compile(
    r"Unable to connect|ERR_(CONNECT|DNS)_FAIL"
    r"|error=(dns_\w+|connection_(refused|timeout)|destination_\w+|http_request_denied)"
)


@dataclass(eq=False)
class Fault(Exception):
    """A request that gave no usable reply. Its text is safe to show."""

    text: str
    _: KW_ONLY
    sent: bool = True  # the request may have arrived
    passing: bool = True  # an outage, rather than a refusal
    retry_after: float = 0  # the seconds that the server asked us to wait
    status: int | None = None  # the server's, if it answered
    timed_out: bool = False

    def __str__(self) -> str:
        return self.text

    @property
    def hopeless(self) -> bool:
        """The server cannot be reached as things are set up, so waiting cannot help."""
        return not (self.sent or self.passing)


def status_fault(status: int, headers: Mapping[str, str], said: str = "") -> Fault:
    text = f"HTTP {status}" + (f" ({said})" if said else "")
    if 300 <= status < 400:
        text = f"HTTP {status}, a redirect{said}: none is followed, so change the address"
    return Fault(text, passing=_is_outage(status), retry_after=retry_after(headers), status=status)


def connection_fault(cause: BaseException, detail: str, proxy: str | None, known: bool) -> Fault:
    """For a request that never left. `proxy` is named if the fault was on the way to it.

    Once the server is `known` to answer, what would have been a wrong setting is an outage.
    """
    peer = f"the proxy {proxy}" if proxy else "the server"
    if isinstance(cause, ssl.SSLCertVerificationError):
        text = f"{peer}'s certificate is not trusted ({cause.verify_message})"
        if re.search("issuer|self", cause.verify_message):
            text += ": give its authority's certificate with --ca-file"
        return Fault(text, sent=False, passing=False)
    if type(cause) is ssl.SSLError:  # its subclasses are broken connections
        text = f"the TLS handshake with {peer} failed ({detail})"
        if not known and "alert" not in detail:
            text += ": if it speaks plain HTTP, its address begins with http://"
        return Fault(text, sent=False, passing=known)
    text = f"cannot connect ({detail})"
    if proxy:
        text = f"cannot connect to {peer} ({detail}): start it, or list the server in NO_PROXY"
    misspelt = isinstance(cause, socket.gaierror) and cause.errno == socket.EAI_NONAME
    return Fault(text, sent=False, passing=known or not misspelt)


def proxy_fault(said: str, proxy: str | None, known: bool, wait: float = 0) -> Fault:
    """For a proxy that did not pass a request on. An HTTP proxy's words begin with a status."""
    peer = f"the proxy {proxy}" if proxy else "a proxy"
    if re.match("40[17]|.*(password|authentication)", said, re.IGNORECASE):
        cure = "write USER:PASSWORD@ before its host in HTTPS_PROXY or HTTP_PROXY"
        return Fault(f"{peer} wants a valid login ({said}): {cure}", sent=False, passing=False)
    if said[:3].isdecimal() and not _is_outage(int(said[:3])):
        text = f"{peer} refuses to reach it ({said}): allow it there, or list it in NO_PROXY"
        return Fault(text, sent=False, passing=known)
    return Fault(f"{peer} cannot reach it ({said})", sent=False, retry_after=wait)


def never_forwarded(status: int, reason: str, headers: Mapping[str, str]) -> bool:
    """Whether a proxy for plain HTTP answered in the server's place, and kept the request."""
    words = f"{headers.get('Proxy-Status')} {headers.get('X-Squid-Error')}"
    if re.match("tinyproxy|squid", headers.get("Server", "")):
        return status in (401, 403) or bool(_NEVER_FORWARDED.search(f"{words} {reason}"))
    return bool(_NEVER_FORWARDED.search(words))


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that `Retry-After` asks for, as a number or a date; 0 if it cannot be read."""
    value = headers.get("Retry-After", "")
    try:
        seconds = float(value)
    except ValueError:
        # Against the server's own clock, which ours may not match.
        then, now = _date(value), _date(headers.get("Date", "")) or datetime.now(UTC)
        seconds = (then - now).total_seconds() if then else 0
    return max(seconds, 0) if math.isfinite(seconds) else 0


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _is_outage(status: int) -> bool:
    return status >= 500 or status in (408, 429)
