"""Hands against any server with Slumbot's protocol, through its outages."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from clients.http.backoff import Backoff, pause
from clients.http.faults import Fault
from clients.http.transport import Reply, Transport
from clients.outcome import STOPPED, Abandoned, CardsShown, Finished, Player
from clients.slumbot.replies import check_table, read_reply
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD, Move, Table
from hunl.state import State

logger = logging.getLogger(__name__)

# Each of these, in a row, stops the match.
MAX_UNANSWERED_MOVES = 5
MAX_ABANDONED_HANDS = 20
MAX_WRONG_RESULTS = 5


@dataclass(frozen=True)
class Login:
    username: str
    password: str = field(repr=False)


class SlumbotClient:
    def __init__(
        self,
        transport: Transport,
        table: Table = STANDARD,
        login: Login | None = None,
        backoff: Backoff | None = None,
        stopping: Callable[[], bool] = lambda: False,
        known_to_show_cards: bool = False,
    ) -> None:
        """`stopping` says that the user wants no more hands, which ends a wait for the next."""
        self.token: str | None = None
        self._cards = CardsShown(known_to_show_cards)
        self._transport, self._table, self._login = transport, table, login
        self._backoff, self._stopping = backoff or Backoff(), stopping
        self._dealt = False
        self._unanswered = self._abandoned = self._wrong = 0
        self._last_fault = Fault("")
        self._failure: Failure | InputError | None = None
        if login:
            transport.keep_secret(login.password)

    @property
    def shows_cards(self) -> bool:
        return self._cards.always

    def play_hand(self, player: Player) -> Finished | Abandoned | None:
        self._check_health()
        self._cards.new_hand()
        turn = self._new_hand()
        while isinstance(turn, State):
            outcome = self._take_turn(turn, player)
            if isinstance(outcome, Abandoned):
                self._abandoned += 1
                return outcome
            turn = outcome
            if isinstance(turn, Finished):
                # A hand that was over at once says nothing about whether moves get through.
                self._abandoned = 0
        if turn:
            self._cards.observe(turn.hand)
            self._wrong = 0 if turn.expected_winnings is None else self._wrong + 1
        return turn

    def _check_health(self) -> None:
        name = self._transport.name
        if self._failure:
            raise self._failure
        if self._unanswered >= MAX_UNANSWERED_MOVES or self._abandoned >= MAX_ABANDONED_HANDS:
            raise Failure(
                f"{name} deals hands, but the last {self._abandoned} had to be abandoned: "
                f"{self._last_fault}"
            )
        if self._wrong >= MAX_WRONG_RESULTS:
            raise Failure(
                f"the last {self._wrong} results from {name} disagree with the cards: "
                "do --stack and the blinds match its game?"
            )

    def _new_hand(self) -> State | Finished | None:
        """Dealing is safe to repeat, so it is retried for as long as patience lasts."""
        started, refusals = time.monotonic(), 0
        wait = self._wait(self._last_fault, self._unanswered, started) if self._unanswered else 0
        for failures in count(1):
            if not pause(wait, self._stopping):
                break
            try:
                if self._login and not self.token:
                    self._log_in(self._login)
                reply = self._post("new_hand", {})
                check_table(reply, self._table)
                turn = self._read(reply)
                self._dealt = True
                return turn
            except Fault as fault:
                refusals = 0 if fault.passing else refusals + 1
                # Slumbot's outages have shown as 400 and 401 too, but not before a first hand.
                refused = fault.hopeless or (refusals > 1 and not self._dealt)
                wait = 0 if refused else self._wait(fault, failures, started)
                if wait <= 0:
                    raise Failure(f"{self._transport.name} deals no hand: {fault}") from None
                if refusals > 1:
                    self.token = None  # it may have expired
                logger.warning("No new hand: %s. Trying again in %.3g s.", fault, wait)
        return None

    def _wait(self, fault: Fault, failures: int, started: float) -> float:
        """The seconds until the next try; 0 or less once patience has run out."""
        backoff = self._backoff
        patience = backoff.patience
        if not (self._dealt or fault.retry_after):
            patience = min(patience, backoff.first_contact)
        left = started + patience - time.monotonic()
        if fault.retry_after > max(left, 0):
            raise Failure(
                f"{self._transport.name} asks us to wait {fault.retry_after:.0f} s ({fault}), "
                "which is past --patience: come back then, or raise it"
            )
        return min(max(backoff.wait(failures), fault.retry_after), left)

    def _log_in(self, login: Login) -> None:
        try:
            reply = self._post("login", {"username": login.username, "password": login.password})
        except Fault as fault:
            if fault.passing or not fault.sent or self._dealt:
                raise
            raise Failure(f"{self._transport.name} refused the login: {fault}") from None
        if not self.token:
            said = self._transport.scrub(reply.get("error_msg") or "its reply holds no token")
            raise Failure(f"{self._transport.name} refused the login: {said}")

    def _take_turn(self, state: State, player: Player) -> State | Finished | Abandoned:
        sent = None
        try:
            sent = player(state)
            reply = self._act(sent)
            safe = state.betting.check_or_call
            # A refusal leaves the hand open, so one other move is safe to send.
            if reply.get("error_msg") and "old_action" in reply and sent[0] == "b":
                sent = safe
                reply = self._act(sent)
            turn = self._read(reply, state)
        except KeyboardInterrupt:
            return Abandoned(state, sent, STOPPED)
        except (Failure, InputError) as error:
            self._failure = error
            return Abandoned(state, None, str(error))
        except Fault as fault:
            self._unanswered += 1
            self._last_fault = fault
            if fault.hopeless:
                self._failure = Failure(f"cannot reach {self._transport.name}: {fault}")
            return Abandoned(state, sent if fault.sent else None, str(fault))
        self._unanswered = 0
        return turn

    def _act(self, move: Move) -> Reply:
        """A move is sent again only if it cannot have arrived."""
        started, failures = time.monotonic(), 0
        while True:
            try:
                return self._post("act", {"incr": move})
            except Fault as fault:
                failures += 1
                wait = 0 if fault.sent or fault.hopeless else self._wait(fault, failures, started)
                if wait <= 0:
                    raise
                logger.warning("Our move is not sent: %s. Trying again in %.3g s.", fault, wait)
                if not pause(wait, self._stopping):
                    raise

    def _post(self, endpoint: str, body: dict[str, str]) -> Reply:
        reply = self._transport.post(
            endpoint, {"token": self.token, **body} if self.token else body
        )
        token = reply.get("token")
        if token and isinstance(token, str):
            self.token = token
        return reply

    def _read(self, reply: Reply, before: State | None = None) -> State | Finished:
        if reply.get("error_msg"):
            raise Fault(f"refused ({self._transport.scrub(reply['error_msg'])})", passing=False)
        try:
            return read_reply(reply, self._table, before)
        except InputError as error:
            raise Fault(f"the reply makes no sense: {self._transport.scrub(error)}") from None
