"""Requests to one server: none sent twice, none redirected, and no secret in the telling."""

import html
import json
import re
import ssl
import threading
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any
from urllib.parse import SplitResult, urlencode, urljoin, urlsplit

import httpx

from clients.addresses import plain_address, public_name
from clients.http.environment import proxy_for, tls_context
from clients.http.faults import (
    Fault,
    connection_fault,
    never_forwarded,
    proxy_fault,
    retry_after,
    status_fault,
)
from clients.http.redaction import Secrets, basic_login
from hunl.errors import InputError

MAX_REPLY_BYTES = 65_536
# A server may close an idle connection just as we reuse it, and that would cost us the hand.
MAX_IDLE_SECONDS = 1.0


class Transport:
    def __init__(
        self,
        address: SplitResult,
        timeout: float | None,
        ca_file: str | None = None,
        *,
        credentials: Mapping[str, str] | None = None,
        max_reply_bytes: int = MAX_REPLY_BYTES,
    ) -> None:
        """`timeout` bounds a whole request. `credentials` are headers whose values are secret.

        They and the login in `address` are the only credentials that the server is sent.
        """
        self.name, address = public_name(address), plain_address(address)
        self._url, self._query = public_name(address), address.query
        self._timeout, self._max_reply_bytes = timeout, max_reply_bytes
        proxy = proxy_for(address)
        self._proxy = public_name(proxy) if proxy else None
        self.secrets, self._cookies = Secrets(address, proxy), httpx.Cookies()
        self.scrub = self.secrets.scrub
        self._headers = {"User-Agent": "Counterplay", "Accept": "*/*"}
        if login := basic_login(address):
            self._headers["Authorization"] = f"Basic {login}"
        for name, given in (credentials or {}).items():
            value = self._headers[name] = given.strip()
            if not (value.isascii() and value.isprintable()):
                raise InputError(f"the key for {self.name} has a character that no key can have")
            self.secrets.keep(value, value.removeprefix("Bearer "))
        secure_proxy = bool(proxy and proxy.scheme == "https")
        secure = secure_proxy or address.scheme == "https" or ca_file
        tls = tls_context(ca_file) if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # A proxy that forwards plain HTTP may close after any reply without saying so.
        self._forwarded = bool(proxy) and address.scheme == "http"
        self._pool = httpx.HTTPTransport(
            tls,
            limits=httpx.Limits(keepalive_expiry=0 if self._forwarded else MAX_IDLE_SECONDS),
            proxy=proxy and httpx.Proxy(proxy.geturl(), ssl_context=tls if secure_proxy else None),
        )
        self._answered = False

    def close(self) -> None:
        """The next request connects again."""
        self._pool.close()

    def post(self, endpoint: str, body: Mapping[str, object]) -> dict[str, Any]:
        """A `request` whose reply must be a JSON object."""
        reply = self.request("POST", endpoint, body)
        if not isinstance(reply, dict):
            raise Fault("the reply is not a JSON object")
        return reply

    def request(
        self,
        method: str,
        endpoint: str = "",
        body: Mapping[str, object] | None = None,
        query: Mapping[str, str] | None = None,
    ) -> Any:
        """The JSON of a successful reply, or a `Fault`. No `endpoint` means the address itself."""
        url = f"{self._url}/{endpoint}" if endpoint else self._url
        if asked := "&".join(filter(None, (self._query, urlencode(query or {})))):
            url += f"?{asked}"
        request = httpx.Request(
            method, url, headers=self._headers, cookies=self._cookies, json=body
        )
        exchange = _Exchange(self._pool, request, self._timeout, self._max_reply_bytes)
        error, response, data = exchange.wait(), exchange.response, exchange.body
        # A proxy that refuses a request unread resets the connection. Its status is enough.
        if response is None or (error and response.is_success):
            raise self._broken(error or TimeoutError(), exchange)
        self._cookies.extract_cookies(response)
        try:
            reply = json.loads(data)
        except (ValueError, RecursionError):
            reply = error = ValueError()
        fields = reply if isinstance(reply, dict) else {}
        if isinstance(fields.get("token"), str):
            self.secrets.keep_token(fields["token"])
        if not response.is_success:
            raise self._refusal(response, fields, data)
        if len(data) > self._max_reply_bytes:
            raise Fault(f"the reply has more than {self._max_reply_bytes} bytes")
        if error:
            title = self.scrub(_page_title(data))
            raise Fault("the reply is not JSON" + (f" but a web page ({title})" if title else ""))
        self._answered = True
        return reply

    def _broken(self, error: Exception, exchange: "_Exchange") -> Fault:
        cause: BaseException = error
        while not isinstance(cause, OSError) and (earlier := cause.__cause__ or cause.__context__):
            cause = earlier
        timed_out = isinstance(cause, TimeoutError) and self._timeout is not None
        detail = f"no answer in {self._timeout:g} s" if timed_out else self.secrets.explain(cause)
        # In TLS 1.3 the server's side of the handshake ends after ours, and before it reads.
        if detail == "tlsv13 alert certificate required":
            text = "the server wants a client certificate, and we have none to send"
            return Fault(text, sent=False, passing=False)
        if isinstance(error, httpx.ProxyError):
            return proxy_fault(detail, self._proxy, self._answered)
        if not exchange.sent:
            proxy = None if exchange.tunnelled else self._proxy
            return connection_fault(cause, detail, proxy, self._answered)
        through = f" through the proxy {self._proxy}" if self._proxy else ""
        if timed_out:
            return Fault(f"no reply in {self._timeout:g} s{through}", timed_out=True)
        if detail.startswith("illegal status line"):
            return Fault(f"the reply{through} is not HTTP", passing=self._answered)
        return Fault(f"the connection{through} broke ({detail})")

    def _refusal(self, response: httpx.Response, fields: dict[str, Any], data: bytes) -> Fault:
        status, reason, headers = response.status_code, response.reason_phrase, response.headers
        if status == 407 or (self._forwarded and never_forwarded(status, reason, headers)):
            said = self.scrub(f"{status} {reason}")
            return proxy_fault(said, self._proxy, self._answered, retry_after(headers))
        if 300 <= status < 400:
            target = "an address that is not valid"
            with suppress(KeyError, ValueError):
                moved = urlsplit(urljoin(str(response.url), headers["Location"]))
                target = public_name(moved._replace(fragment=""))
            return status_fault(status, headers, f" to {self.scrub(target)}")
        complaints = filter(None, map(fields.get, ("error_msg", "detail", "error", "message")))
        said = next(complaints, _page_title(data).removeprefix(f"{status} "))
        return status_fault(status, headers, self.scrub(said))


class _Exchange(threading.Thread):
    """One request on a thread of its own, which the caller can give up on.

    httpx times each read, so a trickling reply or a slow name look-up would outlast its limit. Its
    trace says whether the request has left, even in a proxy's tunnel or while it is still at work.
    """

    def __init__(
        self, pool: httpx.HTTPTransport, request: httpx.Request, timeout: float | None, most: int
    ) -> None:
        super().__init__(name="http", daemon=True)
        request.extensions = {"timeout": httpx.Timeout(timeout).as_dict(), "trace": self._trace}
        self._pool, self._request, self._timeout, self._most = pool, request, timeout, most
        self.response: httpx.Response | None = None
        self.body = b""  # cut off somewhere past `most` bytes
        self.sent = self.tunnelled = self._given_up = False
        self._error: Exception | None = TimeoutError()
        self._lock = threading.Lock()

    def wait(self) -> Exception | None:
        """What went wrong. From then on, a request that was not `sent` never will be."""
        try:
            self.start()
            self.join(self._timeout)
            return self._error
        finally:
            with self._lock:
                self._given_up = True
            if self.is_alive():
                self._pool.close()

    def run(self) -> None:
        try:
            with closing(self._pool.handle_request(self._request)) as response:
                response.request, self.response = self._request, response
                for chunk in response.iter_bytes():
                    self.body += chunk
                    if len(self.body) > self._most:
                        break
            self._error = None
        except Exception as error:  # a server's bytes can raise nearly anything in the libraries
            self._error = error

    def _trace(self, event: str, details: Mapping[str, Any]) -> None:
        self.tunnelled |= event.startswith(("proxy.", "socks.start_tls"))
        if event.endswith(".send_request_headers.started"):
            with self._lock:
                if self._given_up:
                    raise TimeoutError
                self.sent = details["request"].method != b"CONNECT"


def _page_title(body: bytes) -> str:
    """Of the web page that a gateway or a hotel's network sends in place of JSON."""
    title = re.search(rb"<title>([^<]*)</title>", body[:4096], re.IGNORECASE)
    return html.unescape(title[1].decode(errors="replace")).strip() if title else ""
