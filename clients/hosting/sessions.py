"""Guests, known by their tokens, and their running scores. Not thread-safe."""

import secrets
import time
import uuid
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from clients.hosting.dealer import Choice, DealtHand, HandSeed, House
from clients.hosting.limits import IDLE_SECONDS, MAX_SESSIONS, Refusal
from hunl.errors import InputError
from hunl.rules import STANDARD, Move, Table
from hunl.state import Hand


@dataclass
class Session(Generic[Choice]):
    token: str
    number: int
    next_hand: int = 0
    hand: DealtHand[Choice] | None = None
    hands: int = 0  # finished or forfeited
    total: int = 0
    baseline_total: int = 0
    last_seen: float = 0.0

    @property
    def open_hand(self) -> DealtHand[Choice] | None:
        return self.hand if self.hand and not self.hand.betting.over else None


class Sessions(Generic[Choice]):
    def __init__(
        self,
        house: House[Choice],
        table: Table = STANDARD,
        seed: int | None = None,
        on_finish: Callable[[Hand], object] | None = None,
    ) -> None:
        """`on_finish` is given each finished hand as the house saw it."""
        self._house, self._table, self._on_finish = house, table, on_finish
        self._seed = secrets.randbits(128) if seed is None else seed
        self._by_token: OrderedDict[str, Session[Choice]] = OrderedDict()  # longest idle first
        self._opened = 0

    def __contains__(self, token: str | None) -> bool:
        return token in self._by_token

    def open(self) -> Session[Choice]:
        if len(self._by_token) >= MAX_SESSIONS:
            self._make_room()
        session: Session[Choice] = Session(str(uuid.uuid4()), self._opened)
        self._by_token[session.token] = session
        self._opened += 1
        return self.get(session.token)

    def get(self, token: str | None) -> Session[Choice]:
        if token is None or token not in self._by_token:
            raise Refusal(400, "Unknown or missing token")
        self._by_token.move_to_end(token)
        session = self._by_token[token]
        session.last_seen = time.monotonic()
        return session

    def deal(self, token: str | None) -> tuple[Session[Choice], DealtHand[Choice]]:
        """The next hand, in a new session if the token is unknown. An open hand is forfeited."""
        session = self.get(token) if token in self else self.open()
        seed = HandSeed(self._seed, session.next_hand, session.number)
        hand = DealtHand(self._house, self._table, seed)
        if dropped := session.open_hand:
            session.hands += 1
            session.total -= min(dropped.betting.spent)
        session.hand = hand
        session.next_hand += 1
        self._score(session, hand)
        return session, hand

    def act(self, session: Session[Choice], move: Move) -> DealtHand[Choice]:
        hand = session.open_hand
        if hand is None:
            raise InputError("no hand is in play")
        hand.act(move)
        self._score(session, hand)
        return hand

    def _score(self, session: Session[Choice], hand: DealtHand[Choice]) -> None:
        if hand.betting.over:
            session.hands += 1
            session.total += int(hand.result(hand.guest).winnings)
            if self._on_finish:
                self._on_finish(hand.result(1 - hand.guest))

    def _make_room(self) -> None:
        stale = time.monotonic() - IDLE_SECONDS
        for token, session in self._by_token.items():
            if session.last_seen < stale or not session.open_hand:
                del self._by_token[token]
                return
        raise Refusal(503, f"All {MAX_SESSIONS} sessions are in use")
