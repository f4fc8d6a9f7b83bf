"""A local table: the real HTTP client against our own server, on loopback."""

from collections.abc import Iterator

import numpy as np
from fastapi import FastAPI

from agent.histories.records import PlayedLine
from agent.match.hand import Contestant, Decider, play_hand
from agent.player.decision import Decision
from clients.addresses import parse_server
from clients.hosting.dealer import GUEST, HandSeed
from clients.hosting.gate import SLUMBOT_PREFIX, install_gate
from clients.hosting.limits import Refusal, WorkQueue
from clients.hosting.server import LoopbackServer
from clients.hosting.sessions import Sessions
from clients.hosting.slumbot_api import slumbot_api
from clients.http.backoff import Backoff
from clients.http.transport import Transport
from clients.slumbot.client import SlumbotClient
from hunl.errors import Failure
from hunl.rules import Table
from hunl.state import State


class LocalTable:
    """Plays hands in any order: each one's cards and coins depend on the seed and its number."""

    def __init__(
        self, agent: Contestant, opponent: Decider, table: Table, seed: int, match: str
    ) -> None:
        self._agent, self._opponent, self._seed, self._match = agent, opponent, seed, match
        self._opponents_error: Exception | None = None
        sessions = Sessions(self._opponents_move, table, seed)
        app = FastAPI(openapi_url=None)
        install_gate(app)
        app.include_router(slumbot_api(sessions, WorkQueue()))
        self._server = LoopbackServer(app)
        self._transport = Transport(parse_server(self._server.url + SLUMBOT_PREFIX), timeout=None)
        # A retry would deal the next hand under this one's number.
        self._client = SlumbotClient(
            self._transport, table, backoff=Backoff(patience=0), known_to_show_cards=True
        )
        self._session = sessions.open()
        self._client.token = self._session.token

    def play(self, numbers: range) -> Iterator[PlayedLine]:
        for number in numbers:
            self._session.next_hand = number
            rng = HandSeed(self._seed, number).rng(GUEST)
            try:
                line = play_hand(self._client, self._agent, rng, self._match)
            except Failure as failure:
                raise self._opponents_error or failure from None
            if self._opponents_error:
                raise self._opponents_error
            if line:
                yield line

    def _opponents_move(self, state: State, rng: np.random.Generator) -> Decision:
        """In the server's thread, from which an error would come to us as just an HTTP status."""
        try:
            return self._opponent.decide(state, rng)
        except Exception as error:
            self._opponents_error = error
            raise Refusal(400, "The opponent has failed") from None

    def close(self) -> None:
        self._transport.close()
        self._server.close()
