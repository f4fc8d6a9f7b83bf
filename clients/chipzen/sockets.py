"""WebSockets to one server: none redirected, each redialled, and no secret in the telling."""

import asyncio
import json
import logging
import os
import re
import ssl
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote

import certifi
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from clients.addresses import is_loopback, plain_address, public_name
from clients.http.backoff import Backoff
from clients.http.environment import trusted_certificates
from clients.http.redaction import Secrets
from hunl.errors import Failure, InputError

logger = logging.getLogger(__name__)

MAX_FRAME_BYTES = 2**24
LONGEST_WAIT = 4.0  # seconds between dials; a match waits for us for only 30

_BAD_TOKEN = 4001
# Of Chipzen's own close codes, from 4000 up: a late hello, too many frames, and its own fault.
_PASSING_CODES = (4007, 4009, 4011)


class Lost(Failure):
    """A socket was refused, or stayed down for longer than our patience."""


class Socket(ClientConnection):
    """Notes each frame on its way to the reader."""

    frames = 0
    frame: dict[str, Any]
    on_turn_request: Callable[[dict[str, Any]], None] | None = None

    async def recv(self, decode: bool | None = None) -> Any:
        text = await super().recv(decode)
        try:
            frame = json.loads(text)
        except (ValueError, RecursionError):
            frame = None
        self.frames, self.frame = self.frames + 1, frame if isinstance(frame, dict) else {}
        if self.on_turn_request and self.frame.get("type") == "turn_request":
            self.on_turn_request(self.frame)
        return text


class _Connect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        return exc


class Dialler:
    def __init__(
        self,
        address: SplitResult,
        token: str,
        backoff: Backoff,
        ca_file: str | None = None,
        token_advice: str = "check the token",
    ) -> None:
        if not re.fullmatch(r"[\w!#$%&'*+.^`|~-]*", token, re.ASCII):
            raise InputError("Chipzen's token has a character that no token can have")
        self.name, self.url = public_name(address), plain_address(address).geturl()
        self.token, self._backoff, self._token_advice = token, backoff, token_advice
        self._secrets = Secrets()
        self._secrets.keep(token, unquote(address.password or ""))
        self._secrets.keep(*(value for _, value in parse_qsl(address.query) if value[3:]))
        self._options: dict[str, Any] = {"proxy": None} if is_loopback(address.hostname) else {}
        if self.url.startswith("wss:"):
            trusted = trusted_certificates(ca_file, True) or certifi.where()
            where = {"capath" if os.path.isdir(trusted) else "cafile": trusted}
            self._options["ssl"] = ssl.create_default_context(**where)  # type: ignore[arg-type]
        self._answered = False

    def scrub(self, text: object) -> str:
        return self._secrets.scrub(text)

    @contextmanager
    def speaking_for_libraries(self) -> Iterator[None]:
        """The SDK's warnings quote the server, so they are scrubbed and become ours."""
        scrub = self.scrub

        class Relay(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                if not record.exc_info:
                    logger.warning("Chipzen's SDK: %s", scrub(record.getMessage()))

        handlers = {"chipzen": Relay(logging.WARNING), "websockets": logging.NullHandler()}
        for name, handler in handlers.items():
            logging.getLogger(name).addHandler(handler)
        try:
            yield
        finally:
            for name, handler in handlers.items():
                logging.getLogger(name).removeHandler(handler)

    async def keep_up(
        self,
        what: str,
        url: str,
        use: Callable[[Socket], Awaitable[bool]],
        subprotocols: list[Any] | None = None,
    ) -> None:
        """Dial and `use` a socket, again and again until that says that it is done."""
        backoff, failures, since = self._backoff, 0, 0.0
        while True:
            socket = None
            try:
                async with self._connect(url, subprotocols) as socket:
                    assert isinstance(socket, Socket)
                    if await use(socket):
                        return
                cause = "the server closed the connection"
            except (OSError, WebSocketException) as error:
                cause = self._passing_cause(what, error)
            frames = socket.frames if isinstance(socket, Socket) else 0
            self._answered |= frames > 0
            if frames > 1 or not failures:  # a greeting alone does not end an outage
                failures, since = 0, time.monotonic()
            failures += 1
            patience = min(
                backoff.patience, float("inf") if self._answered else backoff.first_contact
            )
            if time.monotonic() - since >= patience:
                raise Lost(f"cannot reach {what}: {cause}")
            wait = min(backoff.wait(failures), LONGEST_WAIT)
            logger.warning("Lost %s: %s. Dialling again in %.3g s.", what, cause, wait)
            await asyncio.sleep(wait)

    def _connect(self, url: str, subprotocols: list[Any] | None) -> connect:
        return _Connect(
            url,
            subprotocols=subprotocols,
            user_agent_header="Counterplay",
            max_size=MAX_FRAME_BYTES,
            close_timeout=1,
            create_connection=Socket,
            **self._options,
        )

    def _passing_cause(self, what: str, error: Exception) -> str:
        """Why a socket is down; raises `Lost` if dialling again would not help."""
        refused = bad_token = False
        if isinstance(error, InvalidStatus):
            status = error.response.status_code
            cause = f"HTTP {status}" + ", a redirect, and none is followed" * (300 <= status < 400)
            refused, bad_token = status < 500 and status not in (408, 429), status in (401, 403)
        elif isinstance(error, ConnectionClosed) and error.rcvd:
            code = error.rcvd.code
            cause = f"the server closed the connection ({code} {self.scrub(error.rcvd.reason)})"
            refused, bad_token = code >= 4000 and code not in _PASSING_CODES, code == _BAD_TOKEN
        elif isinstance(error, ConnectionClosed):
            cause = "the connection broke"
        elif isinstance(error, ssl.SSLCertVerificationError):
            cause, refused = f"its certificate is not trusted ({error.verify_message})", True
        else:
            cause = self.scrub(getattr(error, "strerror", None) or str(error) or repr(error))
        if refused:
            advice = f": {self._token_advice}" if bad_token else ""
            raise Lost(f"cannot enter {what}: {cause}{advice}") from None
        return cause
