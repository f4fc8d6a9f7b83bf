"""The server's tables: guests, known by their tokens, their hands and their scores."""

import hmac
import json
import logging
import secrets
import time
import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Lock

import numpy as np

from agent.histories.records import AbandonedLine, HandLine, TrustRecord
from agent.player.decision import Decision
from agent.serving.house import House, Houses
from agent.serving.log import ServerLog
from agent.serving.opponents import Opponents
from clients.hosting.limits import IDLE_SECONDS, MAX_SESSIONS, Refusal
from hunl.dealer import BASELINE, HOUSE, DealtHand, HandSeed
from hunl.errors import Failure, InputError
from hunl.rules import Move, Table
from hunl.state import State

logger = logging.getLogger(__name__)

_SAVED = ("player", "next_hand", "hands", "total", "baseline_total", "in_hand")


@dataclass
class GuestHand:
    """Always at the guest's turn, or over."""

    house: House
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
    player: str = ""  # the listed one that it has asked for
    next_hand: int = 0
    hand: GuestHand | None = None
    hands: int = 0  # finished or forfeited
    total: int = 0
    baseline_total: int = 0
    in_hand: bool = False  # with no `hand`, it was in one when it lost its place in memory
    last_seen: float = 0.0

    @property
    def open_hand(self) -> GuestHand | None:
        return self.hand if self.hand and not self.hand.dealt.betting.over else None


class Guests:
    """Threads may share it, if only one at a time works for each token."""

    def __init__(
        self,
        houses: Houses,
        opponents: Opponents,
        log: ServerLog,
        table: Table,
        seed: int | None = None,
        access_token: str | None = None,
    ) -> None:
        self.houses, self.table = houses, table
        self._opponents, self._state, self._log = opponents, opponents.state, log
        self._seed = secrets.randbits(128) if seed is None else seed
        self._access_token, self._lock = access_token, Lock()
        self._by_token: OrderedDict[str, Session] = OrderedDict()  # longest idle first

    def __contains__(self, token: str | None) -> bool:
        return token in self._by_token or bool(token and self._state.guest(self._digest(token)))

    def open(self, guest: str | None = None) -> Session:
        token = str(uuid.uuid4())
        self._state.add_guest(self._digest(token), guest)
        return self.get(token)

    def get(self, token: str) -> Session:
        with self._lock:
            if token not in self._by_token:
                if (saved := self._state.guest(self._digest(token))) is None:
                    raise Refusal(400, "Unknown or missing token")
                self._make_room()
                self._by_token[token] = Session(token, *saved[:2], **json.loads(saved[2]))
            self._by_token.move_to_end(token)
            session = self._by_token[token]
            session.last_seen = time.monotonic()
        return session

    def seat_of(self, token: str | None) -> Session:
        """A new session, if the token is unknown."""
        return self.get(token) if token and token in self else self.open()

    def deal(self, session: Session, house: House | None = None) -> GuestHand:
        """An open hand is folded, even with no bet to call. `house` also plays the later hands."""
        if left := session.open_hand:
            folded = left.dealt._replace(betting=left.dealt.betting.replay("f"))
            self._play_on(session, left, folded)
        session.hand = None
        house = house or self.houses.get(session.player, self.houses[""])
        seed = HandSeed(self._seed, session.next_hand, session.number)
        session.player, session.next_hand = house.label, session.next_hand + 1
        hand = GuestHand(house, DealtHand.of(self.table, seed), seed, seed.rng(HOUSE))
        return self._play_on(session, hand, hand.dealt)

    def act(self, session: Session, move: Move) -> GuestHand:
        """An illegal move raises `InputError`, and changes nothing."""
        if (hand := session.open_hand) is None:
            raise InputError("no hand is in play")
        return self._play_on(session, hand, hand.dealt.after(move))

    def baseline(self, session: Session, hand: GuestHand) -> int | None:
        """The guest's result, less the house's own with those cards. None if the house fails."""
        guest, rng = hand.seed.guest, hand.seed.rng(BASELINE)
        house = self._opponents.thinkers.begin(hand.house.shared)
        try:
            movers = [lambda state: house.decide(state, rng).move] * 2
            again = DealtHand.of(self.table, hand.seed).played_on(movers)
        except (InputError, Failure) as error:
            logger.warning("A hand has no baseline: %s", error)
            return None
        chips = int(hand.dealt.result(guest).winnings - again.result(guest).winnings)
        session.baseline_total += chips
        self._save(session)
        return chips

    def close(self) -> None:
        for session in self._by_token.values():
            self._drop_hand(session, "the server was stopped")

    def _digest(self, token: str) -> str:
        """A token admits its bearer, so the file holds none, and a new access token ends all."""
        key = ascii(self._access_token).encode()
        return hmac.new(key, ascii(token).encode(), "sha256").hexdigest()

    def _play_on(self, session: Session, hand: GuestHand, dealt: DealtHand) -> GuestHand:
        guest, opponents = hand.seed.guest, self._opponents

        def house_move(state: State) -> Move:
            opponent = opponents.meet(hand.house, session.number)
            hand.decisions.append(opponents.decide(opponent, state, hand.rng)[0])
            return hand.decisions[-1].move

        try:
            hand.dealt = dealt.played_on((house_move, None) if guest else (None, house_move))
        except (InputError, Failure) as error:  # a user's bot, whose error shows its cards
            logger.warning("A hand is void: %s", error)
            self._drop_hand(session, f"the house's player failed: {error}")
            self._save(session)
            raise Refusal(502, f"The hand is void, as the house's player failed: {error}") from None
        was_open, session.hand = session.hand is hand, hand
        if hand.dealt.betting.over:
            self._finish(session, hand)
        if hand.dealt.betting.over or not was_open:
            self._save(session)
        return hand

    def _finish(self, session: Session, hand: GuestHand) -> None:
        guest, opponents = hand.seed.guest, self._opponents
        line = HandLine.of_hand(hand.dealt.result(guest), match="")
        session.hands += 1
        session.total += int(line.winnings)
        with _unsaved_at_worst():
            opponent = opponents.meet(hand.house, session.number)
            ours = opponents.finish(opponent, hand.dealt.result(1 - guest), True)
            line.aivat, line.trust = ours.aivat and -ours.aivat, ours.trust
        hand.trust = line.trust
        self._log.add(hand.house, session.guest, line, guest=True)

    def _drop_hand(self, session: Session, reason: str) -> None:
        hand, session.hand = session.open_hand, None
        if hand:
            at_stake = -hand.dealt.betting.replay("f").payoff(hand.seed.guest)
            line = AbandonedLine.of(hand.state, match="", at_stake=at_stake, reason=reason)
            self._log.add(hand.house, session.guest, line, guest=True)

    def _save(self, session: Session) -> None:
        session.in_hand = bool(session.open_hand)
        with _unsaved_at_worst():
            seat = json.dumps({name: getattr(session, name) for name in _SAVED})
            self._state.keep_seat(session.number, seat)

    def _make_room(self) -> None:
        if len(self._by_token) < MAX_SESSIONS:
            return
        stale = time.monotonic() - IDLE_SECONDS
        for token, session in self._by_token.items():
            if session.last_seen < stale or not session.open_hand:
                self._drop_hand(self._by_token.pop(token), "the guest left")
                return
        raise Refusal(503, f"All {MAX_SESSIONS} sessions are in use")


@contextmanager
def _unsaved_at_worst() -> Iterator[None]:
    """A full disk must not cost a guest the reply."""
    try:
        yield
    except (InputError, Failure) as error:
        logger.warning("A guest's hand or score was not saved: %s", error)
