"""Hands against any server with Slumbot's protocol, through its outages."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from clients.http.backoff import Backoff, Stopping
from clients.http.faults import Fault
from clients.http.transport import Transport
from clients.messages import MAX_ACTION_LENGTH, ServerChips, TableMessage, validated
from clients.outcome import STOPPED, Abandoned, Finished, disputed, move_made
from hunl.cards import parse_cards
from hunl.dealer import Mover
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD, Move, Table, parse_action
from hunl.state import Hand, State

REPLY_SECONDS = 60.0
# Each of these, in a row, stops the match.
MAX_UNANSWERED_MOVES = 5
MAX_ABANDONED_HANDS = 20
MAX_WRONG_RESULTS = 5


class _Fields(BaseModel):
    action: str = Field(max_length=MAX_ACTION_LENGTH)
    client_pos: int | None = None
    hole_cards: list[str] | str | None = None
    board: list[str] | str | None = None
    winnings: ServerChips | None = None
    bot_hole_cards: list[str] | str | None = None
    baseline_winnings: ServerChips | None = None


def check_table(reply: dict[str, Any], table: Table) -> None:
    """Our own server says what its game is. Others may mean anything by that field, or nothing."""
    try:
        theirs = TableMessage.model_validate(reply.get("table"))
    except ValidationError:
        return
    if theirs != TableMessage.of_table(table):
        stack = theirs.stack if isinstance(theirs.stack, int) else "{}/{}".format(*theirs.stack)
        game = theirs.model_dump() | {"stack": stack}
        options = (f"--{name.replace('_', '-')} {chips}" for name, chips in game.items())
        raise InputError(f"the server deals another game: give {' '.join(options)}")


def read_reply(
    reply: dict[str, Any], table: Table, before: State | None = None
) -> State | Finished:
    """Our next turn, or the end of the hand. `before` is the state in which we last moved.

    The server may have played another move in the place of ours, as one that caps bets does.
    """
    fields = validated(_Fields, reply)
    position = fields.client_pos
    hole, board = parse_cards(fields.hole_cards or ()), parse_cards(fields.board or ())
    if before:
        # Slumbot has been seen to state the seat only once, so what is left out stays as it was.
        position = before.position if position is None else position
        hole, board = hole or before.hole, board or before.board
    if position is None:
        raise InputError("client_pos is missing")
    state = State(parse_action(fields.action, table), position, hole, board)
    if before and move_made(state, before) is None:
        raise InputError("it does not follow from our move")
    if fields.winnings is None:
        state.check_our_turn()
        return state
    hand = Hand(state, fields.winnings, parse_cards(fields.bot_hole_cards or ()) or None)
    return Finished(hand, fields.baseline_winnings, disputed(hand))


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
    ) -> None:
        self.token: str | None = None
        self._transport, self._table, self._login = transport, table, login
        self._backoff = backoff or Backoff()
        self._unanswered = self._abandoned = self._wrong = self._refusals = 0
        self._last_fault = Fault("")
        self._failure: Failure | InputError | None = None
        if login:
            transport.secrets.keep(login.password)

    def play_hand(self, player: Mover) -> Finished | Abandoned | None:
        self._check_health()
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
        try:
            if self._unanswered:
                self._backoff.pause(self._backoff.wait(self._unanswered))
            return self._backoff.retry(self._deal, "No new hand", self._may_yet_deal)
        except Stopping:
            return None
        except Fault as fault:
            raise Failure(f"{self._transport.name} deals no hand: {fault}") from None

    def _deal(self) -> State | Finished:
        if self._login and not self.token:
            self._log_in(self._login)
        reply = self._post("new_hand", {})
        check_table(reply, self._table)
        turn, self._refusals = self._read(reply), 0
        return turn

    def _may_yet_deal(self, fault: Fault) -> bool:
        self._refusals = 0 if fault.passing else self._refusals + 1
        if self._refusals > 1:
            self.token = None  # it may have expired
        # Slumbot's outages have shown as 400 and 401 too, but not before a first hand.
        return not fault.hopeless and (self._refusals < 2 or self._backoff.answered)

    def _log_in(self, login: Login) -> None:
        try:
            reply = self._post("login", {"username": login.username, "password": login.password})
        except Fault as fault:
            if fault.passing or not fault.sent or self._backoff.answered:
                raise
            raise Failure(f"{self._transport.name} refused the login: {fault}") from None
        if not self.token:
            said = self._transport.scrub(reply.get("error_msg") or "its reply holds no token")
            raise Failure(f"{self._transport.name} refused the login: {said}")

    def _take_turn(self, state: State, player: Mover) -> State | Finished | Abandoned:
        sent = None
        try:
            sent = player(state)
            reply = self._act(sent)
            # A refusal leaves the hand open, so one other move is safe to send.
            if reply.get("error_msg") and "old_action" in reply and sent[0] == "b":
                sent = state.betting.check_or_call
                reply = self._act(sent)
            turn = self._read(reply, state)
        except KeyboardInterrupt:
            return Abandoned(state, sent, STOPPED)
        except Stopping:
            return Abandoned(state, None, STOPPED)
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

    def _act(self, move: Move) -> dict[str, Any]:
        """A move is sent again only if it cannot have arrived."""
        return self._backoff.retry(
            lambda: self._post("act", {"incr": move}),
            "Our move is not sent",
            lambda fault: fault.passing and not fault.sent,
        )

    def _post(self, endpoint: str, body: dict[str, str]) -> dict[str, Any]:
        reply = self._transport.post(
            endpoint, {"token": self.token, **body} if self.token else body
        )
        token = reply.get("token")
        if token and isinstance(token, str):
            self.token = token
        return reply

    def _read(self, reply: dict[str, Any], before: State | None = None) -> State | Finished:
        if reply.get("error_msg"):
            raise Fault(f"refused ({self._transport.scrub(reply['error_msg'])})", passing=False)
        try:
            return read_reply(reply, self._table, before)
        except InputError as error:
            raise Fault(f"the reply makes no sense: {self._transport.scrub(error)}") from None
