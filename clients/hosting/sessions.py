"""Guests, known by their tokens, and their running scores. Not thread-safe."""

import logging
import secrets
import time
import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic

from clients.hosting.dealer import Choice, DealtHand, HandSeed, House
from clients.hosting.limits import IDLE_SECONDS, MAX_SESSIONS, Refusal
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD, Move, Table

logger = logging.getLogger(__name__)


@dataclass
class Session(Generic[Choice]):
    token: str
    number: int
    guest: str | None = None  # the user name of its login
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
    """One house plays every guest. A subclass may seat another for each, and keep the hands."""

    def __init__(
        self, house: House[Choice], table: Table = STANDARD, seed: int | None = None
    ) -> None:
        self.table, self._house = table, house
        self._seed = secrets.randbits(128) if seed is None else seed
        self._by_token: OrderedDict[str, Session[Choice]] = OrderedDict()  # longest idle first
        self._opened = 0

    def __contains__(self, token: str | None) -> bool:
        return token in self._by_token

    def open(self, guest: str | None = None) -> Session[Choice]:
        if len(self._by_token) >= MAX_SESSIONS:
            self._make_room()
        session: Session[Choice] = Session(str(uuid.uuid4()), self._opened, guest)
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
        self._forfeit(session)
        seed = HandSeed(self._seed, session.next_hand, session.number)
        session.next_hand += 1
        with self._house_may_fail(session):
            hand = session.hand = DealtHand(self.house_of(session), self.table, seed)
        self._score(session, hand)
        return session, hand

    def act(self, session: Session[Choice], move: Move) -> DealtHand[Choice]:
        """An illegal move raises `InputError`, and changes nothing."""
        hand = session.open_hand
        if hand is None:
            raise InputError("no hand is in play")
        hand.betting.play(move)
        with self._house_may_fail(session):
            hand.act(move)
        self._score(session, hand)
        return hand

    def baseline(self, hand: DealtHand[Choice]) -> int | None:
        """The guest's result, less the house's own with those cards. None if the house fails."""
        try:
            return int(hand.result(hand.guest).winnings) - hand.self_play_winnings(self._house)
        except (InputError, Failure) as error:
            logger.warning("A hand has no baseline: %s", error)
            return None

    def close(self) -> None:
        for session in self._by_token.values():
            self._drop_hand(session, "the server was stopped")

    def house_of(self, session: Session[Choice]) -> House[Choice]:
        return self._house

    def finished(self, session: Session[Choice], hand: DealtHand[Choice]) -> None:
        """Called once for each hand that is played to its end."""

    def forfeited(self, session: Session[Choice], hand: DealtHand[Choice], chips: int) -> None:
        """Called once for each hand that the guest gave up with no bet to fold to."""

    def dropped(self, session: Session[Choice], hand: DealtHand[Choice], reason: str) -> None:
        """Called once for each other hand that the guest saw."""

    @contextmanager
    def _house_may_fail(self, session: Session[Choice]) -> Iterator[None]:
        """A user's bot can. Its error shows its cards, so the hand is void."""
        try:
            yield
        except (InputError, Failure) as error:
            logger.warning("A hand is void: %s", error)
            self._drop_hand(session, f"the house's player failed: {error}")
            raise Refusal(502, f"The hand is void, as the house's player failed: {error}") from None

    def _forfeit(self, session: Session[Choice]) -> None:
        """It costs what a fold does, and where the rules allow one, it is one."""
        if (hand := session.open_hand) and hand.betting.to_call:
            self.act(session, "f")
        elif hand:
            session.hands += 1
            session.total -= (chips := min(hand.betting.spent))
            self.forfeited(session, hand, chips)
        session.hand = None

    def _drop_hand(self, session: Session[Choice], reason: str) -> None:
        hand, session.hand = session.open_hand, None
        if hand:
            self.dropped(session, hand, reason)

    def _score(self, session: Session[Choice], hand: DealtHand[Choice]) -> None:
        if hand.betting.over:
            session.hands += 1
            session.total += int(hand.result(hand.guest).winnings)
            self.finished(session, hand)

    def _make_room(self) -> None:
        stale = time.monotonic() - IDLE_SECONDS
        for token, session in self._by_token.items():
            if session.last_seen < stale or not session.open_hand:
                self._drop_hand(self._by_token.pop(token), "the guest left")
                return
        raise Refusal(503, f"All {MAX_SESSIONS} sessions are in use")
