"""One POST at a time, with every way that it can fail told apart, and no secret in the telling."""

import base64
import json
import os
import re
import ssl
import time
from collections import deque
from collections.abc import Iterator
from typing import Any
from urllib.parse import SplitResult, quote, unquote

import requests
from urllib3.exceptions import ConnectTimeoutError

from clients.addresses import is_loopback, public_name
from hunl.errors import printable

Reply = dict[str, Any]

MAX_REPLY_BYTES = 65_536
# A server may close an idle connection just as we reuse it, and that would cost us the hand.
MAX_IDLE_SECONDS = 1.0

_TOKEN_LIKE = re.compile(r"[0-9a-fA-F]{8}-[0-9a-fA-F-]*|[\w+=-]{24,}")


class Fault(Exception):
    """A request that gave no usable reply. Its text is safe to show."""

    def __init__(
        self, text: str, *, sent: bool = True, passing: bool = True, retry_after: float = 0
    ) -> None:
        super().__init__(text)
        self.sent = sent  # the request may have arrived
        self.passing = passing  # an outage, rather than a refusal
        self.retry_after = retry_after


class Transport:
    def __init__(
        self, address: SplitResult, timeout: float | None, ca_file: str | None = None
    ) -> None:
        self.name = public_name(address)
        self._query = address.query
        self._timeout = timeout
        self._verify = ca_file or _trusted_by_environment() or True
        self._proxies = (
            {"no_proxy": address.hostname or ""} if is_loopback(address.hostname) else {}
        )
        self._session = requests.Session()
        self._last_used = 0.0
        self._secrets = [value for value in re.findall(r"=([^&]+)", address.query) if value[3:]]
        self._tokens: deque[str] = deque(maxlen=64)
        if address.username is not None:
            user, password = unquote(address.username), unquote(address.password or "")
            basic = base64.b64encode(f"{user}:{password}".encode()).decode()
            self._session.headers["Authorization"] = f"Basic {basic}"
            self.keep_secret(password or user, basic)

    def close(self) -> None:
        self._session.close()

    def keep_secret(self, *secrets: str) -> None:
        for secret in filter(None, secrets):
            self._secrets += [secret, json.dumps(secret)[1:-1], repr(secret)[1:-1], quote(secret)]

    def scrub(self, text: object) -> str:
        """A server's words as one short line, without anything that could be a secret."""
        line = str(text)
        for secret in sorted({*self._secrets, *self._tokens}, key=len, reverse=True):
            line = line.replace(secret, "***")
        line = _TOKEN_LIKE.sub("***", line)
        return printable(line, 200)

    def post(self, endpoint: str, body: dict[str, str]) -> Reply:
        """The JSON object of a 200 reply, or a `Fault`. Nothing is ever sent twice."""
        if time.monotonic() - self._last_used > MAX_IDLE_SECONDS:
            self._session.close()
        try:
            with self._session.post(
                f"{self.name}/{endpoint}",
                params=self._query,
                json=body,
                timeout=self._timeout,
                verify=self._verify,
                proxies=dict(self._proxies),
                allow_redirects=False,
                stream=True,
            ) as response:
                reply = _json_object(response)
        except requests.RequestException as error:
            raise self._network_fault(error) from None
        finally:
            self._last_used = time.monotonic()
        token = reply and reply.get("token")
        if token and isinstance(token, str) and token not in self._tokens:
            self._tokens.append(token)
        if response.status_code != 200:
            raise self._status_fault(response, reply or {})
        if reply is None:
            raise Fault("the reply is not a JSON object")
        return reply

    def _status_fault(self, response: requests.Response, reply: Reply) -> Fault:
        status, said = response.status_code, reply.get("error_msg")
        wait = response.headers.get("Retry-After", "")
        return Fault(
            f"HTTP {status}" + (f" ({self.scrub(said)})" if said else ""),
            passing=status >= 500 or status in (408, 429),
            retry_after=int(wait) if re.fullmatch(r"[0-9]{1,9}", wait) else 0,
        )

    def _network_fault(self, error: requests.RequestException) -> Fault:
        causes = list(_causes(error))
        for cause in causes:
            if isinstance(cause, ssl.SSLCertVerificationError):
                text = f"its certificate is not trusted ({cause.verify_message})"
                return Fault(text, sent=False, passing=False)
        last = causes[-1]
        detail = self.scrub(getattr(last, "strerror", None) or type(last).__name__)
        # urllib3 files a refused connection and an unknown host under this class too.
        if any(isinstance(cause, ConnectTimeoutError) for cause in causes):
            return Fault(f"cannot connect ({detail})", sent=False)
        if any(isinstance(cause, TimeoutError) for cause in causes):
            return Fault(f"no reply in {self._timeout:g} s")
        return Fault(f"the connection broke ({detail})")


def _trusted_by_environment() -> str | None:
    names = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")
    return next(filter(None, map(os.environ.get, names)), None)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None and not isinstance(error, Fault):
        yield error
        error = error.__cause__ or error.__context__


def _json_object(response: requests.Response) -> Reply | None:
    data = b""
    for chunk in response.iter_content(4096):
        data += chunk
        if len(data) > MAX_REPLY_BYTES:
            return None
    try:
        reply = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return reply if isinstance(reply, dict) else None
