"""A local table: the real HTTP client against our own server, on loopback."""

from collections.abc import Iterator

from fastapi import FastAPI

from agent.match.hand import Contestant, Decider, PlayedLine, play_hand
from clients.addresses import parse_server
from clients.hosting.dealer import GUEST, HandSeed
from clients.hosting.gate import SLUMBOT_PREFIX, install_gate
from clients.hosting.limits import WorkQueue
from clients.hosting.server import LoopbackServer
from clients.hosting.sessions import Sessions
from clients.hosting.slumbot_api import slumbot_api
from clients.slumbot.client import Backoff, SlumbotClient
from clients.slumbot.transport import Transport
from hunl.rules import Table


class LocalTable:
    """Plays hands in any order: each one's cards and coins depend on the seed and its number."""

    def __init__(
        self, agent: Contestant, opponent: Decider, table: Table, seed: int, match: str
    ) -> None:
        self._agent, self._seed, self._match = agent, seed, match
        sessions = Sessions(opponent.decide, table, seed)
        app = FastAPI(openapi_url=None)
        install_gate(app)
        app.include_router(slumbot_api(sessions, WorkQueue()))
        self._server = LoopbackServer(app)
        self._transport = Transport(parse_server(self._server.url + SLUMBOT_PREFIX), timeout=None)
        # A retry would deal the next hand under this one's number.
        self._client = SlumbotClient(self._transport, table, backoff=Backoff(patience=0))
        self._session = sessions.open()
        self._client.token = self._session.token

    def play(self, numbers: range) -> Iterator[PlayedLine]:
        for number in numbers:
            self._session.next_hand = number
            rng = HandSeed(self._seed, number).rng(GUEST)
            if line := play_hand(self._client, self._agent, rng, self._match):
                yield line

    def close(self) -> None:
        self._transport.close()
        self._server.close()
