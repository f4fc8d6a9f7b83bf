"""A seat at an ACPC dealer."""

import socket
import time
from contextlib import suppress

from clients.acpc.game import MAX_ROUND_ACTIONS
from clients.acpc.notation import MatchState, format_move, parse_match_state
from clients.outcome import STOPPED, Abandoned, Finished, settle
from hunl.dealer import Mover
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD, Move, Table
from hunl.state import Hand, State

MAX_LINE_BYTES = 4096
CONNECT_SECONDS = 5.0  # a match script may start us just before its dealer listens
# A dealer whose machine has vanished is noticed in three minutes, not the usual two hours.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 60, "TCP_KEEPALIVE": 60, "TCP_KEEPINTVL": 15, "TCP_KEEPCNT": 8}


class AcpcClient:
    """Connects at once, but greets the dealer only at the first hand: that wait is not timed."""

    def __init__(self, host: str, port: int, table: Table = STANDARD) -> None:
        if table.effective_stack <= table.big_blind:
            raise InputError("at an ACPC dealer each stack must be above the big blind")
        self._table = table
        self._socket = _connect(host, port)
        self._lines = self._socket.makefile("rb")
        self._greeted = False
        self._failure: Failure | InputError | None = None

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def play_hand(self, player: Mover) -> Finished | Abandoned | None:
        if self._failure:
            raise self._failure
        first, self._greeted = not self._greeted, True
        if first:
            self._send("VERSION:2.0.0")
        last: MatchState | None = None
        sent: Move | None = None
        try:
            while line := self._receive():
                seen = self._parse(line)
                if last and seen.hand != last.hand:
                    raise Failure(
                        "the dealer began a hand before the last one was over: "
                        "do --game or --stack match its game?"
                    )
                state = seen.state
                if state.betting.over:
                    return _result(seen)
                last, sent = seen, None
                if state.betting.actor == state.position:
                    sent = _within_action_limit(state, player(state))
                    self._send(f"{line}:{format_move(state.betting, sent)}")
            if last or first:
                when = "in the middle of a hand" if last else "before the first hand"
                raise Failure(f"the dealer closed the connection {when}")
            return None
        except (Failure, InputError, KeyboardInterrupt) as error:
            if last is None:
                raise
            self._failure = Failure(STOPPED) if isinstance(error, KeyboardInterrupt) else error
            return Abandoned(last.state, sent, str(self._failure))

    def _parse(self, line: str) -> MatchState:
        try:
            return parse_match_state(line, self._table)
        except InputError as error:
            hint = "; do --game or --stack match its game?" if "illegal" in str(error) else ""
            raise Failure(f"cannot follow the dealer: {error}{hint}") from None

    def _send(self, line: str) -> None:
        try:
            self._socket.sendall(line.encode("ascii", errors="replace") + b"\r\n")
        except OSError as error:
            raise Failure(f"the connection to the dealer was lost: {error.strerror}") from None

    def _receive(self) -> str | None:
        """The next line that is not a comment, or None once the dealer has closed."""
        while True:
            try:
                data = self._lines.readline(MAX_LINE_BYTES + 2)
            except ConnectionResetError:
                return None
            except OSError as error:
                raise Failure(f"the connection to the dealer was lost: {error.strerror}") from None
            if not data.endswith(b"\n"):
                if len(data) > MAX_LINE_BYTES:
                    raise Failure(f"the dealer sent a line of over {MAX_LINE_BYTES} bytes")
                return None
            line = data.decode("ascii", errors="replace").rstrip("\r\n")
            if line and line[0] not in "#;":
                return line


def _connect(host: str, port: int) -> socket.socket:
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            connection = socket.create_connection((host, port), timeout=30)
            break
        except (OSError, UnicodeError) as error:
            if not isinstance(error, ConnectionRefusedError) or time.monotonic() > deadline:
                raise Failure(f"cannot reach a dealer at {host}:{port}: {error}") from None
            time.sleep(0.1)
    # The opponent may think for ten minutes, so only keep-alives can tell that the dealer is gone.
    connection.settimeout(None)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEP_ALIVE.items():
        with suppress(AttributeError, OSError):  # each system has only some of them
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def _within_action_limit(state: State, move: Move) -> Move:
    betting = state.betting
    actions = sum(map(str.isalpha, betting.street_action))
    return betting.check_or_call if move[0] == "b" and actions >= MAX_ROUND_ACTIONS else move


def _result(seen: MatchState) -> Finished:
    try:
        hand = Hand(seen.state, 0, seen.opponent_hole)
    except InputError as error:
        raise Failure(f"cannot follow the dealer: {error}") from None
    winnings = settle(hand.state, hand.opponent_hole)
    if winnings is None:
        raise Failure("the dealer hid the opponent's cards at a showdown")
    return Finished(Hand(hand.state, winnings, hand.opponent_hole))
