"""The server's tables: guests, known by their tokens, their hands and scores. Not thread-safe."""

import logging
import secrets
import time
import uuid
from collections import OrderedDict
from dataclasses import dataclass, field

import numpy as np

from agent.histories.records import TrustRecord
from agent.match.hand import finish_hand, trust_of
from agent.player.decision import Decision
from agent.serving.house import House, Opponents
from agent.serving.log import GuestLog
from clients.hosting.limits import IDLE_SECONDS, MAX_SESSIONS, Refusal
from hunl.dealer import BASELINE, HOUSE, DealtHand, HandSeed
from hunl.errors import Failure, InputError
from hunl.rules import Move, Table
from hunl.state import State

logger = logging.getLogger(__name__)


@dataclass
class GuestHand:
    """Always at the guest's turn, or over."""

    dealt: DealtHand
    seed: HandSeed
    rng: np.random.Generator  # the house's
    decisions: list[Decision] = field(default_factory=list)
    trust: TrustRecord | None = None  # what an adapting house responded to

    @property
    def state(self) -> State:
        return self.dealt.state(self.seed.guest)


@dataclass
class Session:
    token: str
    number: int
    guest: str | None = None  # the user name of its login
    next_hand: int = 0
    hand: GuestHand | None = None
    hands: int = 0  # finished or forfeited
    total: int = 0
    baseline_total: int = 0
    last_seen: float = 0.0

    @property
    def open_hand(self) -> GuestHand | None:
        return self.hand if self.hand and not self.hand.dealt.betting.over else None


class Guests:
    def __init__(self, house: House, table: Table, seed: int | None, log: GuestLog) -> None:
        self.house, self.table, self._log, self._opponents = house, table, log, Opponents(house)
        self._seed = secrets.randbits(128) if seed is None else seed
        self._by_token: OrderedDict[str, Session] = OrderedDict()  # longest idle first
        self._opened = 0

    def __contains__(self, token: str | None) -> bool:
        return token in self._by_token

    def open(self, guest: str | None = None) -> Session:
        if len(self._by_token) >= MAX_SESSIONS:
            self._make_room()
        session = Session(str(uuid.uuid4()), self._opened, guest)
        self._by_token[session.token] = session
        self._opened += 1
        return self.get(session.token)

    def get(self, token: str | None) -> Session:
        if token is None or token not in self._by_token:
            raise Refusal(400, "Unknown or missing token")
        self._by_token.move_to_end(token)
        session = self._by_token[token]
        session.last_seen = time.monotonic()
        return session

    def deal(self, session: Session) -> GuestHand:
        """An open hand is forfeited."""
        self._forfeit(session)
        seed = HandSeed(self._seed, session.next_hand, session.number)
        session.next_hand += 1
        hand = GuestHand(DealtHand.of(self.table, seed), seed, seed.rng(HOUSE))
        return self._play_on(session, hand, hand.dealt)

    def act(self, session: Session, move: Move) -> GuestHand:
        """An illegal move raises `InputError`, and changes nothing."""
        if (hand := session.open_hand) is None:
            raise InputError("no hand is in play")
        return self._play_on(session, hand, hand.dealt.after(move))

    def baseline(self, hand: GuestHand) -> int | None:
        """The guest's result, less the house's own with those cards. None if the house fails."""
        guest, rng = hand.seed.guest, hand.seed.rng(BASELINE)
        movers = [lambda state: self.house.shared.decide(state, rng).move] * 2
        try:
            again = DealtHand.of(self.table, hand.seed).played_on(movers)
        except (InputError, Failure) as error:
            logger.warning("A hand has no baseline: %s", error)
            return None
        return int(hand.dealt.result(guest).winnings - again.result(guest).winnings)

    def close(self) -> None:
        for session in self._by_token.values():
            self._drop_hand(session, "the server was stopped")

    def _play_on(self, session: Session, hand: GuestHand, dealt: DealtHand) -> GuestHand:
        guest, agent = hand.seed.guest, self._opponents[session.number].agent

        def house_move(state: State) -> Move:
            hand.decisions.append(agent.decide(state, hand.rng))
            return hand.decisions[-1].move

        try:
            hand.dealt = dealt.played_on((house_move, None) if guest else (None, house_move))
        except (InputError, Failure) as error:  # a user's bot, whose error shows its cards
            logger.warning("A hand is void: %s", error)
            self._drop_hand(session, f"the house's player failed: {error}")
            raise Refusal(502, f"The hand is void, as the house's player failed: {error}") from None
        session.hand = hand
        if hand.dealt.betting.over:
            result, hand.trust = hand.dealt.result(guest), trust_of(agent)
            session.hands += 1
            session.total += int(result.winnings)
            aivat = finish_hand(agent, hand.dealt.result(1 - guest), True)
            self._log.finished(session.guest, result, aivat and -aivat, hand.trust)
        return hand

    def _forfeit(self, session: Session) -> None:
        """It costs what a fold does, and where the rules allow one, it is one."""
        if (hand := session.open_hand) and hand.dealt.betting.to_call:
            self.act(session, "f")
        elif hand:
            session.hands += 1
            session.total -= (chips := min(hand.dealt.betting.spent))
            self._log.forfeited(session.guest, hand.state, chips)
        session.hand = None

    def _drop_hand(self, session: Session, reason: str) -> None:
        hand, session.hand = session.open_hand, None
        if hand:
            self._log.dropped(session.guest, hand.state, reason)

    def _make_room(self) -> None:
        stale = time.monotonic() - IDLE_SECONDS
        for token, session in self._by_token.items():
            if session.last_seen < stale or not session.open_hand:
                self._drop_hand(self._by_token.pop(token), "the guest left")
                return
        raise Refusal(503, f"All {MAX_SESSIONS} sessions are in use")
