"""Chipzen's lobby and the sockets of its matches, held in a thread of their own.

The SDK speaks the protocol of each match. The sockets are opened here, because its own lobby
follows redirects with the token, and redials without end when the token is refused. It has no
public way to play on a socket of ours, so pyproject.toml bounds its version.
"""

import asyncio
import json
import logging
import queue
import re
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from typing import Any
from urllib.parse import SplitResult, urljoin, urlsplit

from chipzen.client import _run_session
from chipzen.external import bot_token_subprotocols
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from clients.addresses import is_loopback, plain_address, public_name
from clients.chipzen.books import TableEvent
from clients.chipzen.seat import ChipzenSeat
from clients.http.backoff import Backoff
from clients.http.environment import tls_context
from clients.http.faults import Fault, connection_fault, status_fault
from clients.http.redaction import Secrets
from hunl.dealer import Mover
from hunl.errors import Failure, InputError

logger = logging.getLogger(__name__)

MAX_FRAME_BYTES = 2**24
LAST_WORDS_SECONDS = 1.0  # on leaving between hands, the wait for a match's end
LONGEST_WAIT = 4.0  # seconds between dials; a match waits for us for only 30

_BAD_TOKEN = (401, 403, 4001)  # as a status, or a close code
# Of Chipzen's own close codes, from 4000 up: a late heartbeat, a late hello, too many frames, and
# its own fault.
_PASSING_CODES = (4000, 4007, 4009, 4011)
# A match may not be found just after it is offered. Chipzen allows three reconnects in 30 seconds.
_NOT_FOUND, NOT_FOUND_WAITS = 4002, (0.5, 4.0, 20.0)


class _Lost(Failure):
    """A socket was refused, or stayed down for longer than our patience."""


class _Socket(ClientConnection):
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
    """WebSockets to one server: none redirected, each redialled, and no secret in the telling."""

    def __init__(
        self, address: SplitResult, token: str, advice: str, backoff: Backoff, ca_file: str | None
    ) -> None:
        """`advice` is for when the token is refused."""
        if not re.fullmatch(r"[\w!#$%&'*+.^`|~-]*", token, re.ASCII):
            raise InputError("Chipzen's token has a character that no token can have")
        self.name, self.url = public_name(address), plain_address(address).geturl()
        self.token, self._token_advice = token, advice
        self._backoff = replace(backoff, longest=LONGEST_WAIT)
        self._secrets = Secrets(address)
        self._secrets.keep(token)
        self.scrub = self._secrets.scrub
        self._options: dict[str, Any] = {
            "user_agent_header": "Counterplay",
            "max_size": MAX_FRAME_BYTES,
            "close_timeout": 1,
            "create_connection": _Socket,
            "proxy": None if is_loopback(address.hostname) else True,  # True: the environment's
        }
        if self.url.startswith("wss:"):
            self._options["ssl"] = tls_context(ca_file)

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
        use: Callable[[_Socket], Awaitable[bool]],
        subprotocols: list[Any] | None = None,
    ) -> None:
        """Dial and `use` a socket, again and again until that says that it is done."""
        backoff, failures, since = self._backoff, 0, 0.0
        while True:
            socket = None
            try:
                async with _Connect(url, subprotocols=subprotocols, **self._options) as socket:
                    assert isinstance(socket, _Socket)
                    if await use(socket):
                        return
                fault = Fault("the server closed the connection")
            except (OSError, WebSocketException) as error:
                fault = self._fault(error)
            frames = socket.frames if isinstance(socket, _Socket) else 0
            backoff.answered |= frames > 0
            if frames > 1 or not failures:  # a greeting alone does not end an outage
                failures, since = 0, time.monotonic()
            failures += 1
            if fault.status == _NOT_FOUND and failures <= len(NOT_FOUND_WAITS):
                fault = replace(fault, passing=True, retry_after=NOT_FOUND_WAITS[failures - 1])
            if not fault.passing:
                advice = f": {self._token_advice}" if fault.status in _BAD_TOKEN else ""
                raise _Lost(f"cannot enter {what}: {fault}{advice}")
            try:
                await asyncio.sleep(backoff.wait_after(fault, failures, since, f"Lost {what}"))
            except Fault as last:
                raise _Lost(f"cannot reach {what}: {last}") from None

    def _fault(self, error: Exception) -> Fault:
        if isinstance(error, InvalidStatus):
            headers = {name.title(): value for name, value in error.response.headers.raw_items()}
            return status_fault(error.response.status_code, headers)
        if not isinstance(error, ConnectionClosed):
            detail = self._secrets.explain(error)
            return connection_fault(error, detail, None, self._backoff.answered)
        if not error.rcvd:
            return Fault("the connection broke")
        code = error.rcvd.code
        text = f"the server closed the connection ({code} {self.scrub(error.rcvd.reason)})"
        return Fault(text, passing=code < 4000 or code in _PASSING_CODES, status=code)


class Lobby:
    """An address with `/ws/match/` in it is no lobby, but the socket of one match."""

    def __init__(
        self, dialler: Dialler, fallback: Mover, matches: int | None, accounted: Mapping[str, int]
    ) -> None:
        """`accounted` has the number of the last logged hand of each match that was cut off."""
        self._dialler, self._fallback, self._matches = dialler, fallback, matches
        self._accounted = accounted
        self._events: queue.SimpleQueue[TableEvent] = queue.SimpleQueue()
        self._seats: dict[str, ChipzenSeat] = {}
        self._playing: set[asyncio.Task[None]] = set()
        self.met: set[str] = set()
        self._failure: Failure | None = None
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def events(self, stopping: Callable[[], bool]) -> Iterator[TableEvent]:
        """Until there are no more matches. A user who wants to stop is seated at no new one."""
        self._thread.start()
        while self._thread.is_alive() or not self._events.empty():
            with suppress(queue.Empty):
                yield self._events.get(timeout=0.05)
            if stopping() and self._matches != len(self.met):
                self._matches = len(self.met)
                if self._seats:
                    logger.warning(
                        "Leaving would forfeit, so the matches under way are played out."
                    )
        if self._failure:
            raise self._failure

    def close(self) -> None:
        """Close every socket, which forfeits any match under way."""
        deadline = time.monotonic() + LAST_WORDS_SECONDS
        while time.monotonic() < deadline and not all(
            seat.books.hand for seat in list(self._seats.values())
        ):
            time.sleep(0.01)
        self._leaving.set()
        if self._thread.is_alive():
            self._thread.join()

    def unread(self) -> Iterator[TableEvent]:
        while not self._events.empty():
            yield self._events.get()

    async def _run(self) -> None:
        if match := re.search("/ws/match/([^/]+)", self._dialler.url):
            self._sit_down(match[1], self._dialler.url, through_lobby=False)
            waiting = None
        else:
            waiting = asyncio.create_task(self._guarded(self._wait_for_matches()))
        while not self._leaving.is_set():
            more = waiting and not waiting.done() and len(self.met) != self._matches
            if not (more or self._playing):
                break
            await asyncio.sleep(0.02)
        tasks = [*self._playing, *filter(None, [waiting])]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _guarded(self, work: Awaitable[None]) -> None:
        try:
            await work
        except Exception as error:  # the SDK takes any frame on trust, and may raise anything
            cause = error.__cause__ if isinstance(error.__cause__, Failure) else error
            words = str(cause) if isinstance(cause, Failure) else self._dialler.scrub(repr(cause))
            self._failure = self._failure or Failure(f"{self._dialler.name}: {words}")

    async def _wait_for_matches(self) -> None:
        async def listen(socket: _Socket) -> bool:
            await socket.send(json.dumps({"type": "authenticate", "token": self._dialler.token}))
            async for _ in socket:
                frame = socket.frame
                if frame.get("type") == "ping":
                    await socket.send(json.dumps({"type": "pong"}))
                elif frame.get("type") == "hello" and not self._seats:
                    logger.warning(
                        "In the lobby, waiting for a match: start one on Chipzen's site."
                    )
                elif frame.get("type") == "matched":
                    self._take_match(frame)
                elif frame.get("type") == "error":
                    said = self._dialler.scrub(frame.get("message") or frame.get("code"))
                    logger.warning("The lobby says: %s.", said)
                elif frame.get("type") == "evict":
                    logger.warning("The lobby has sent us away: this bot has connected elsewhere.")
                    return True
            return False

        await self._dialler.keep_up("the lobby", self._dialler.url, listen)

    def _take_match(self, frame: dict[str, Any]) -> None:
        match, lobby = str(frame.get("match_id")), self._dialler.url
        url = urljoin(lobby, str(frame.get("gateway_ws_url")))
        if match in self.met:
            return  # after a reconnect, the lobby may name a match again
        if urlsplit(url)[:2] != urlsplit(lobby)[:2]:
            logger.warning("We stay out of a match at another host, which would get our token.")
        elif len(self.met) == self._matches:
            logger.warning("We stay out of a match that is more than were asked for.")
        else:
            self._sit_down(match, url, through_lobby=True)

    def _sit_down(self, match: str, url: str, through_lobby: bool) -> None:
        accounted = self._accounted.get(match, 0)
        seat = ChipzenSeat(match, self._events.put, self._fallback, accounted, self._dialler.scrub)
        self._seats[match] = seat
        self.met.add(match)
        task = asyncio.create_task(self._guarded(self._play(seat, url, through_lobby)))
        self._playing.add(task)
        task.add_done_callback(self._playing.discard)

    async def _play(self, seat: ChipzenSeat, url: str, through_lobby: bool) -> None:
        match, token = seat.books.match, self._dialler.token

        async def session(socket: _Socket) -> bool:
            socket.on_turn_request = seat.on_turn_request
            await _run_session(
                socket,
                seat,
                match_id=match,
                token=None if through_lobby else token,
                ticket=None,
                client_name="Counterplay",
                client_version=version("chipzen-bot"),
                safe_mode=False,
            )
            return seat.books.closed

        offer = bot_token_subprotocols(token) if through_lobby and token else None
        try:
            await self._dialler.keep_up("a match", url, session, offer)
        except _Lost as error:
            seat.leave(str(error), None)
            if not through_lobby:
                raise
            logger.warning("We are out of a match: %s.", error)
        except Exception:
            self._leaving.set()
            raise
        finally:
            seat.leave("we left, which forfeits it", False)
            del self._seats[match]
