"""One request and its reply, with two things that `requests` does not give.

Its time-out applies to each read, so a trickling reply or a slow name look-up outlasts it: an
exchange therefore runs on a thread of its own, which the caller can give up on. And its errors do
not say whether the request had left: here the connection itself reports how far it got.
"""

import socket
import threading
from contextlib import suppress
from enum import Enum, auto
from functools import cache
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.connection import HTTPConnection


class Stage(Enum):
    CONNECTING = auto()  # to the proxy, if there is one
    TUNNELLING = auto()
    HANDSHAKING = auto()
    SENT = auto()  # from just before the request's first byte
    READING = auto()  # the body of the reply


class Session(requests.Session):
    """Reads nothing from the environment, `.netrc` above all, and knows no redirects."""

    def __init__(self) -> None:
        super().__init__()
        self.trust_env = False
        self.mount("http://", _Adapter())
        self.mount("https://", _Adapter())

    def get_redirect_target(self, resp: requests.Response) -> None:
        return None


class Exchange(threading.Thread):
    def __init__(self, session: Session, max_bytes: int, **request: Any) -> None:
        """`request` holds the arguments of `Session.request`. Its `timeout` is for the whole."""
        super().__init__(name="http", daemon=True)
        self.timeout: float | None = request["timeout"]
        self.stage = Stage.CONNECTING
        self.tunnelled = False
        self._session, self._max_bytes, self._request = session, max_bytes, request
        self._outcome: tuple[requests.Response, bytes] | Exception | None = None
        self._socket: socket.socket | None = None
        self._given_up = False
        self._lock = threading.Lock()

    @property
    def sent(self) -> bool:
        return self.stage in (Stage.SENT, Stage.READING)

    def outcome(self) -> tuple[requests.Response, bytes] | Exception:
        """The response and its body, cut off somewhere past `max_bytes`; or what went wrong.

        From then on `stage` is final: a request that was not sent never will be.
        """
        try:
            self.start()
            self.join(self.timeout)
        finally:
            outcome = self._outcome or self._give_up()
        return outcome

    def run(self) -> None:
        try:
            with self._session.request(**self._request, stream=True) as response:
                self.reach(Stage.READING)
                body = self._read(response)
            self._outcome = response, body
        except Exception as error:  # a server's bytes can raise nearly anything in the libraries
            self._outcome = error

    def _read(self, response: requests.Response) -> bytes:
        body = b""
        try:
            for chunk in response.iter_content(16_384):
                body += chunk
                if len(body) > self._max_bytes:
                    break
        except requests.RequestException:
            # A proxy that refuses a request unread resets the connection. Its status is enough.
            if response.ok:
                raise
        return body

    def reach(self, stage: Stage, on: Any = None) -> None:
        """Called by the connection, which goes no further if the caller has given up."""
        with self._lock:
            if self._given_up:
                raise TimeoutError
            self.stage = stage
            if on is not None:
                self._socket = getattr(on, "socket", on)  # TLS within a proxy's TLS wraps one

    def _give_up(self) -> TimeoutError:
        with self._lock:
            self._given_up = True
            if self._socket:
                with suppress(OSError):  # the plain method leaves the other thread's TLS alone
                    socket.socket.shutdown(self._socket, socket.SHUT_RDWR)
        return TimeoutError()


def _exchange() -> Exchange:
    thread = threading.current_thread()
    assert isinstance(thread, Exchange)
    return thread


class _Reporting(HTTPConnection):
    """Mixed into each of urllib3's kinds of connection."""

    def _new_conn(self) -> socket.socket:
        connected = super()._new_conn()
        _exchange().reach(Stage.HANDSHAKING, connected)
        return connected

    def _tunnel(self) -> None:
        _exchange().reach(Stage.TUNNELLING)
        super()._tunnel()  # type: ignore[misc, unused-ignore]
        _exchange().tunnelled = True
        _exchange().reach(Stage.HANDSHAKING)

    def request(self, *arguments: Any, **options: Any) -> None:
        if self.sock is None:
            self.connect()
        _exchange().reach(Stage.SENT, self.sock)
        super().request(*arguments, **options)


@cache
def _reporting(kind: type) -> type:
    return kind if issubclass(kind, _Reporting) else type(kind.__name__, (_Reporting, kind), {})


class _Adapter(HTTPAdapter):
    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        pool.ConnectionCls = _reporting(pool.ConnectionCls)
        return pool
