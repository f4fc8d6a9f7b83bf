"""Chipzen's lobby and the sockets of its matches, held in a thread of their own.

The SDK speaks the protocol of each match. The sockets are opened here, because its own lobby
follows redirects with the token, and redials without end when the token is refused.
"""

import asyncio
import json
import logging
import queue
import re
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from urllib.parse import urljoin, urlsplit

from chipzen.client import _run_session
from chipzen.external import bot_token_subprotocols

from clients.chipzen.events import Event
from clients.chipzen.seat import Frame, Seat
from clients.chipzen.sockets import Dialler, Lost, Socket
from clients.outcome import Player
from hunl.errors import Failure

logger = logging.getLogger(__name__)

LAST_WORDS_SECONDS = 1.0  # on leaving between hands, the wait for a match's end


class Lobby:
    """An address with `/ws/match/` in it is no lobby, but the socket of one match."""

    def __init__(
        self,
        dialler: Dialler,
        fallback: Player,
        matches: int | None = None,
        accounted: Mapping[str, int] | None = None,
    ) -> None:
        """`accounted` has the number of the last logged hand of each match that was cut off."""
        self._dialler, self._fallback, self._matches = dialler, fallback, matches
        self._accounted = accounted or {}
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._seats: dict[str, Seat] = {}
        self._playing: set[asyncio.Task[None]] = set()
        self.met: set[str] = set()
        self._failure: Failure | None = None
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def events(self, stopping: Callable[[], bool]) -> Iterator[Event]:
        """Until there are no more matches, or the user wants to stop and no hand is in play."""
        self._thread.start()
        while self._thread.is_alive() or not self._events.empty():
            with suppress(queue.Empty):
                yield self._events.get(timeout=0.05)
            if stopping() and not any(seat.books.hand for seat in list(self._seats.values())):
                return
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

    def unread(self) -> Iterator[Event]:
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
        async def listen(socket: Socket) -> bool:
            await socket.send(json.dumps({"type": "authenticate", "token": self._dialler.token}))
            async for _ in socket:
                frame = socket.frame
                if frame.get("type") == "ping":
                    await socket.send(json.dumps({"type": "pong"}))
                elif frame.get("type") == "hello" and not self._seats:
                    logger.warning("In the lobby, waiting for a match.")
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

    def _take_match(self, frame: Frame) -> None:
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
        seat = Seat(match, self._events.put, self._fallback, accounted, self._dialler.scrub)
        self._seats[match] = seat
        self.met.add(match)
        task = asyncio.create_task(self._guarded(self._play(seat, url, through_lobby)))
        self._playing.add(task)
        task.add_done_callback(self._playing.discard)

    async def _play(self, seat: Seat, url: str, through_lobby: bool) -> None:
        match, token = seat.books.match, self._dialler.token

        async def session(socket: Socket) -> bool:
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
        except Lost as error:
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
