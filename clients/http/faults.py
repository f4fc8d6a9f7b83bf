"""Every way that a request can fail, told apart: who is at fault, and what can be done."""

import html
import http.client
import math
import re
import socket
import ssl
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urljoin, urlsplit

import requests

from clients.addresses import public_name
from clients.http.exchange import Exchange, Stage
from clients.http.redaction import Secrets

# How tinyproxy, Squid and RFC 9209 say that a proxy could not reach the server.
_NEVER_FORWARDED = re.compile(
    r"Unable to connect|ERR_(CONNECT|DNS)_FAIL"
    r"|error=(dns_\w+|connection_(refused|timeout)|destination_\w+|http_request_denied)"
)


class Fault(Exception):
    """A request that gave no usable reply. Its text is safe to show."""

    def __init__(
        self,
        text: str,
        *,
        sent: bool = True,
        passing: bool = True,
        retry_after: float = 0,
        status: int | None = None,
    ) -> None:
        super().__init__(text)
        self.sent = sent  # the request may have arrived
        self.passing = passing  # an outage, rather than a refusal
        self.retry_after = retry_after  # the seconds that the server asked us to wait
        self.status = status  # the server's, if it answered

    @property
    def hopeless(self) -> bool:
        """The server cannot be reached as things are set up, so waiting cannot help."""
        return not (self.sent or self.passing)


@dataclass
class Diagnosis:
    """Names the faults on the way to one server."""

    secrets: Secrets
    proxy: str | None  # its public name
    # Once the server has answered, what would have been a wrong setting is taken for an outage.
    answered: bool = False

    def of_error(self, error: Exception, exchange: Exchange) -> Fault:
        causes = list(_causes(error))
        if exchange.sent:
            return self._after_sending(causes, exchange)
        if exchange.stage is Stage.CONNECTING:
            return self._connecting(causes, exchange)
        if exchange.stage is Stage.TUNNELLING:
            return self._tunnelling(causes, exchange)
        return self._handshaking(causes, exchange)

    def of_status(self, response: requests.Response, body: bytes, reply: object) -> Fault:
        """For any status but a success. `reply` is the body's JSON, if it has any."""
        status, headers = response.status_code, response.headers
        wait = retry_after(headers)
        if self._proxy_kept_it(response):
            return self._proxy_refusal(status, response.reason, wait)
        said = _complaint(reply) or page_title(body).removeprefix(f"{status} ")
        text = f"HTTP {status}" + (f" ({self.secrets.scrub(said)})" if said else "")
        if 300 <= status < 400 and "Location" in headers:
            target = self.secrets.scrub(_public_target(response.url, headers["Location"]))
            text = f"HTTP {status}, a redirect to {target}: none is followed, so change the address"
        return Fault(text, passing=_is_outage(status), retry_after=wait, status=status)

    def _connecting(self, causes: list[BaseException], exchange: Exchange) -> Fault:
        detail = self._detail(causes, exchange)
        unknown = any(
            isinstance(cause, socket.gaierror) and cause.errno == socket.EAI_NONAME
            for cause in causes
        )
        passing = self.answered or not unknown
        if not self.proxy:
            return Fault(f"cannot connect ({detail})", sent=False, passing=passing)
        # PySocks is optional, so its errors are known by name.
        kinds = {type(cause).__name__ for cause in causes}
        if "SOCKS5AuthError" in kinds:
            return self._proxy_login(detail)
        if kinds & {"SOCKS4Error", "SOCKS5Error"}:
            return Fault(f"the proxy {self.proxy} cannot reach it ({detail})", sent=False)
        text = f"cannot connect to the proxy {self.proxy} ({detail})"
        cure = "start it, or list the server in NO_PROXY"
        return Fault(f"{text}: {cure}", sent=False, passing=passing)

    def _tunnelling(self, causes: list[BaseException], exchange: Exchange) -> Fault:
        if refusal := re.match(r"Tunnel connection failed: (\d+) ?(.*)", str(causes[-1])):
            return self._proxy_refusal(int(refusal[1]), refusal[2])
        detail = self._detail(causes, exchange)
        return Fault(f"the proxy {self.proxy} opened no tunnel ({detail})", sent=False)

    def _handshaking(self, causes: list[BaseException], exchange: Exchange) -> Fault:
        with_proxy = (self.proxy or "").startswith("https") and not exchange.tunnelled
        peer = f"the proxy {self.proxy}" if with_proxy else "the server"
        tls = next((cause for cause in causes if isinstance(cause, ssl.SSLError)), None)
        if isinstance(tls, ssl.SSLCertVerificationError):
            text = f"{peer}'s certificate is not trusted ({tls.verify_message})"
            if "issuer" in tls.verify_message or "self" in tls.verify_message:
                text += ": give its authority's certificate with --ca-file"
            return Fault(text, sent=False, passing=False)
        text = f"the TLS handshake with {peer} failed ({self._detail(causes, exchange)})"
        if not self.answered and "ALERT" not in (_tls_reason(causes) or ""):
            text += ": if it speaks plain HTTP, its address begins with http://"
        disagreed = type(tls) is ssl.SSLError  # its subclasses are broken connections
        return Fault(text, sent=False, passing=self.answered or not disagreed)

    def _after_sending(self, causes: list[BaseException], exchange: Exchange) -> Fault:
        # In TLS 1.3 the server's side of the handshake ends after ours, and before it reads.
        if _tls_reason(causes) == "TLSV13_ALERT_CERTIFICATE_REQUIRED":
            text = "the server wants a client certificate, and we have none to send"
            return Fault(text, sent=False, passing=False)
        through = f" through the proxy {self.proxy}" if self.proxy else ""
        if _timed_out(causes) and exchange.timeout:
            what = "the reply did not end" if exchange.stage is Stage.READING else "no reply"
            return Fault(f"{what} in {exchange.timeout:g} s{through}")
        if any(type(cause) is http.client.BadStatusLine for cause in causes):
            return Fault(f"the reply{through} is not HTTP", passing=self.answered)
        return Fault(f"the connection{through} broke ({self._detail(causes, exchange)})")

    def _proxy_kept_it(self, response: requests.Response) -> bool:
        """Whether a proxy answered in the server's place, without passing the request on."""
        headers = response.headers
        if response.status_code == 407:
            return True
        if not self.proxy or response.url.startswith("https:"):
            return False
        words = f"{headers.get('Proxy-Status')} {headers.get('X-Squid-Error')}"
        if re.match("tinyproxy|squid", headers.get("Server", "")):
            if response.status_code in (401, 403):
                return True
            words += f" {response.reason}"
        return bool(_NEVER_FORWARDED.search(words))

    def _proxy_refusal(self, status: int, reason: str, wait: float = 0) -> Fault:
        proxy = f"the proxy {self.proxy}"
        said = f"{status} {self.secrets.scrub(reason)}".strip()
        if status in (401, 407):
            return self._proxy_login(said)
        if _is_outage(status):
            return Fault(f"{proxy} cannot reach it ({said})", sent=False, retry_after=wait)
        text = f"{proxy} refuses to reach it ({said}): allow it there, or list it in NO_PROXY"
        return Fault(text, sent=False, passing=self.answered)

    def _proxy_login(self, said: str) -> Fault:
        proxy = f"the proxy {self.proxy}" if self.proxy else "a proxy"
        cure = "write USER:PASSWORD@ before its host in HTTPS_PROXY or HTTP_PROXY"
        return Fault(f"{proxy} wants a valid login ({said}): {cure}", sent=False, passing=False)

    def _detail(self, causes: list[BaseException], exchange: Exchange) -> str:
        if _timed_out(causes) and exchange.timeout:
            return f"no answer in {exchange.timeout:g} s"
        if reason := _tls_reason(causes):
            return reason.lower().replace("_", " ")
        if any(isinstance(cause, http.client.IncompleteRead) for cause in causes):
            return "the reply was cut short"
        last = causes[-1]
        return self.secrets.scrub(getattr(last, "strerror", None) or str(last) or repr(last))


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


def page_title(body: bytes) -> str:
    """Of the web page that a gateway or a hotel's network sends in place of JSON."""
    title = re.search(rb"<title>([^<]*)</title>", body[:4096], re.IGNORECASE)
    return html.unescape(title[1].decode(errors="replace")).strip() if title else ""


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _complaint(reply: object) -> object:
    fields = reply if isinstance(reply, dict) else {}
    return next(filter(None, map(fields.get, ("error_msg", "detail", "error", "message"))), None)


def _public_target(url: str, location: str) -> str:
    try:
        return public_name(urlsplit(urljoin(url, location))._replace(fragment=""))
    except ValueError:
        return "an address that is not valid"


def _is_outage(status: int) -> bool:
    return status >= 500 or status in (408, 429)


def _timed_out(causes: list[BaseException]) -> bool:
    return any(isinstance(cause, TimeoutError) for cause in causes)


def _tls_reason(causes: list[BaseException]) -> str | None:
    errors = (cause for cause in causes if isinstance(cause, ssl.SSLError))
    return next((getattr(error, "reason", None) for error in errors), None)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        # urllib3 hands some errors on without raising them, as an argument of its own.
        wrapped = (each for each in error.args if isinstance(each, BaseException))
        error = error.__cause__ or next(wrapped, None) or error.__context__
