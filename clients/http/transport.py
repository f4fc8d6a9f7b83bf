"""Requests to one server: none sent twice, none redirected, and no secret in the telling."""

import base64
import json
import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlencode

from clients.addresses import plain_address, public_name
from clients.http.environment import proxy_for, trusted_certificates
from clients.http.exchange import Exchange, Session
from clients.http.faults import Diagnosis, Fault, page_title
from clients.http.redaction import Secrets
from hunl.errors import InputError

Reply = dict[str, Any]

MAX_REPLY_BYTES = 65_536
# A server may close an idle connection just as we reuse it, and that would cost us the hand.
MAX_IDLE_SECONDS = 1.0
MIN_SECRET_LENGTH = 4  # of a value in the address's query; a shorter one is a setting

_NO_JSON = object()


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
        self.name = public_name(address)
        self._url, self._query = public_name(plain_address(address)), address.query
        self._timeout, self._max_reply_bytes = timeout, max_reply_bytes
        self._secrets, self._session = Secrets(), Session()
        self._last_used = 0.0
        self._session.headers["User-Agent"] = "Counterplay"
        self._present(address, credentials or {})
        proxy = proxy_for(self._url)
        if proxy:
            self._session.proxies = {"all": proxy.geturl()}
            self._basic_login(proxy)
        secure = self._url.startswith("https:") or bool(proxy and proxy.scheme == "https")
        # A proxy that forwards plain HTTP may close after any reply without saying so.
        self._keeps_alive = not proxy or self._url.startswith("https:")
        self._session.verify = trusted_certificates(ca_file, secure) or True
        self._diagnosis = Diagnosis(self._secrets, public_name(proxy) if proxy else None)

    def close(self) -> None:
        self._session.close()

    def keep_secret(self, *secrets: str) -> None:
        self._secrets.keep(*secrets)

    def scrub(self, text: object) -> str:
        """A server's words as one short line, without anything that could be a secret."""
        return self._secrets.scrub(text)

    def post(self, endpoint: str, body: Mapping[str, object]) -> Reply:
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
        if not self._keeps_alive or time.monotonic() - self._last_used > MAX_IDLE_SECONDS:
            self._session.close()
        exchange = Exchange(
            self._session,
            self._max_reply_bytes,
            method=method,
            url=f"{self._url}/{endpoint}" if endpoint else self._url,
            params="&".join(filter(None, (self._query, urlencode(query or {})))),
            json=body,
            timeout=self._timeout,
        )
        outcome = exchange.outcome()
        self._last_used = time.monotonic()
        if isinstance(outcome, Exception):
            raise self._diagnosis.of_error(outcome, exchange)
        response, data = outcome
        reply = self._json(data)
        if not 200 <= response.status_code < 300:
            raise self._diagnosis.of_status(response, data, reply)
        if len(data) > self._max_reply_bytes:
            raise Fault(f"the reply has more than {self._max_reply_bytes} bytes")
        if reply is _NO_JSON:
            title = self.scrub(page_title(data))
            raise Fault("the reply is not JSON" + (f" but a web page ({title})" if title else ""))
        self._diagnosis.answered = True
        return reply

    def _json(self, data: bytes) -> Any:
        try:
            reply = json.loads(data)
        except (ValueError, RecursionError):
            return _NO_JSON
        if isinstance(reply, dict) and isinstance(reply.get("token"), str):
            self._secrets.keep_token(reply["token"])
        return reply

    def _present(self, address: SplitResult, credentials: Mapping[str, str]) -> None:
        values = (value for _, value in parse_qsl(address.query))
        self._secrets.keep(*(value for value in values if len(value) >= MIN_SECRET_LENGTH))
        if basic := self._basic_login(address):
            self._session.headers["Authorization"] = f"Basic {basic}"
        for name, given in credentials.items():
            value = given.strip()
            if not (value.isascii() and value.isprintable()):
                raise InputError(f"the key for {self.name} has a character that no key can have")
            self._session.headers[name] = value
            self._secrets.keep(value, value.removeprefix("Bearer "))

    def _basic_login(self, address: SplitResult) -> str | None:
        """The address's login as basic authentication spells it. From here on it is a secret."""
        if address.username is None:
            return None
        user, password = (
            unquote(part or "", errors="surrogateescape")
            for part in (address.username, address.password)
        )
        basic = base64.b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode()
        self._secrets.keep(password or user, basic)
        return basic
