"""Hands against GTO Wizard's benchmark, or any server with its protocol, through its outages.

A request has no id, so one that is sent again could be played twice. After any request that may
have arrived, the list of our open hands says whether it did.
"""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

from clients.gtowizard.replies import NotOurTurn, Seen, Turn, check_follows, read_reply
from clients.http.backoff import Backoff, pause
from clients.http.faults import Fault
from clients.http.transport import Transport
from clients.outcome import Abandoned, CardsShown, Finished, Outcome, Player
from hunl.errors import Failure, InputError
from hunl.rules import Move

logger = logging.getLogger(__name__)

GAME = {"game_name": "HUNL 200BB"}
KEY_HEADER = "X-API-Key"
MAX_REPLY_BYTES = 2**20  # a list holds up to 20 hands
MAX_ABANDONED_HANDS = 20  # in a row

_UNAUTHORISED, _CONFLICT, _TOO_MANY = 401, 409, 429


class _Stopping(Exception):
    """The user has asked to stop during a wait."""


class GtoWizardClient:
    def __init__(
        self,
        transport: Transport,
        backoff: Backoff | None = None,
        stopping: Callable[[], bool] = lambda: False,
        key_advice: str = "check the key",
    ) -> None:
        self._transport, self._backoff, self._stopping = transport, backoff or Backoff(), stopping
        self._key_advice = key_advice
        self._cards = CardsShown()
        self._some_may_be_open = True
        self._dealt = False
        self._abandoned = self._failures = 0
        self._asked = self._failing_since = 0.0

    @property
    def shows_cards(self) -> bool:
        return self._cards.always

    def hands_counted(self) -> int | None:
        """How many of our hands the server has in its totals; None if it does not say."""
        totals = None
        with suppress(Failure, _Stopping):
            while totals is None:
                try:
                    totals = self._request("GET", "results") or {}
                except Fault as fault:
                    self._sit_out(fault, "gives no totals", brief=True)
        self._failures = 0
        count = totals.get("total_hands") if isinstance(totals, dict) else None
        return int(count) if isinstance(count, int | float) and 0 <= count < 2**53 else None

    def play_hand(self, player: Player) -> Outcome | None:
        """Open hands come first. One that we have to leave is not lost: it stays open."""
        if self._abandoned >= MAX_ABANDONED_HANDS:
            raise Failure(
                f"{self._transport.name} gave no result for the last {self._abandoned} hands"
            )
        self._cards.new_hand()
        try:
            seen: Seen | Abandoned | None = self._next_hand()
            while isinstance(seen, Turn):
                with _saying_if_left_open(seen):
                    seen = self._act(seen, seen.nearest_allowed(player(seen.state)))
        except _Stopping:
            return None
        self._abandoned = self._abandoned + 1 if isinstance(seen, Abandoned) else 0
        if isinstance(seen, Finished):
            self._cards.observe(seen.hand)
        return seen

    def _next_hand(self) -> Seen | None:
        conflicts = 0
        while True:
            try:
                if self._some_may_be_open and (waiting := self._open_hands()):
                    seen = self._read_listed(waiting[0])
                    logger.warning("Finishing hand %s, which was left open.", seen.hand_id)
                else:
                    self._some_may_be_open = False
                    seen = self._read(self._request("POST", "hands", GAME))
                self._dealt, self._failures = True, 0
                return seen
            except Fault as fault:
                self._some_may_be_open |= fault.sent
                conflicts += fault.status == _CONFLICT
                # A conflict means too many open hands, or, once none is open, a cap.
                if conflicts > 1 or self._is_cap(fault):
                    self._stop_at_cap(fault)
                    return None
                if fault.status != _CONFLICT:
                    self._sit_out(fault, "deals no hand", brief=not self._dealt)

    def _act(self, turn: Turn, move: Move) -> Seen | Abandoned:
        body = {"action": move[0]} | ({"amount": int(move[1:])} if move[0] == "b" else {})
        may_have_arrived = False
        while True:
            try:
                seen = self._find(turn.hand_id) if may_have_arrived else turn
                if seen == turn:
                    may_have_arrived = False
                    seen = self._read(self._request("POST", f"hands/{turn.hand_id}/act", body))
                break
            except Fault as fault:
                if fault.status == _CONFLICT:
                    seen = None
                    break
                may_have_arrived |= fault.sent
                self._sit_out(fault, f"takes no move in hand {turn.hand_id}")
        self._failures = 0
        if seen is None:
            reason = f"hand {turn.hand_id} has ended, and only the server's totals hold its result"
            return Abandoned(turn.state, move, reason, turn.hand_id)
        with self._making_sense():
            check_follows(seen, turn)
        return seen

    def _open_hands(self) -> list[dict[str, object]]:
        hands = self._request("GET", "hands/in-progress")
        if not isinstance(hands, list) or not all(isinstance(hand, dict) for hand in hands):
            raise Fault("the open hands are not a list of hands")
        return hands

    def _find(self, hand_id: str) -> Seen | None:
        found = (hand for hand in self._open_hands() if str(hand.get("hand_id")) == hand_id)
        return next(map(self._read_listed, found), None)

    def _read_listed(self, hand: object) -> Seen:
        with self._making_sense():
            try:
                return read_reply(hand)
            except NotOurTurn as error:  # the opponent may still be thinking
                raise Fault(str(error)) from None

    def _read(self, reply: object) -> Seen:
        with self._making_sense():
            return read_reply(reply)

    @contextmanager
    def _making_sense(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            why = self._transport.scrub(error)
            raise Failure(f"cannot follow a hand from {self._transport.name}: {why}") from None

    def _request(
        self, method: str, endpoint: str, body: Mapping[str, object] | None = None
    ) -> object:
        self._asked = time.monotonic()
        return self._transport.request(method, endpoint, body, GAME if method == "GET" else None)

    def _is_cap(self, fault: Fault) -> bool:
        """A limit is waited out only if the server says for how long."""
        return fault.status == _TOO_MANY and not 0 < fault.retry_after <= self._backoff.patience

    def _stop_at_cap(self, fault: Fault) -> None:
        words = f"{self._transport.name} deals no more hands for now: {fault}"
        if not self._dealt:
            raise Failure(words) from None
        logger.warning("%s.", words)

    def _sit_out(self, fault: Fault, trouble: str, brief: bool = False) -> None:
        """Wait for the next try, or raise a `Failure` if there is to be none."""
        backoff, now = self._backoff, time.monotonic()
        if not self._failures:
            self._failing_since = now
        self._failures += 1
        patience = min(backoff.patience, backoff.first_contact) if brief else backoff.patience
        left = self._failing_since + patience - now
        if left <= 0 or not fault.passing or self._is_cap(fault):
            advice = f": {self._key_advice}" if fault.status == _UNAUTHORISED else ""
            raise Failure(f"{self._transport.name} {trouble}: {fault}{advice}") from None
        # A request that was slow to fail may still be at work, so it gets as long again.
        still_at_work = now - self._asked if fault.sent else 0
        wait = max(min(backoff.wait(self._failures), left), fault.retry_after, still_at_work)
        logger.warning("The server %s: %s. Trying again in %.3g s.", trouble, fault, wait)
        if not pause(wait, self._stopping):
            raise _Stopping


@contextmanager
def _saying_if_left_open(turn: Turn) -> Iterator[None]:
    try:
        yield
    except BaseException:
        logger.warning("Hand %s is unfinished: the next match takes it up first.", turn.hand_id)
        raise
