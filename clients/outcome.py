"""What every client offers a match: one hand at a time, finished or abandoned."""

from dataclasses import dataclass
from typing import Protocol

from hunl.cards import Cards
from hunl.dealer import Mover
from hunl.evaluator import compare
from hunl.rules import Move
from hunl.state import Hand, State

STOPPED = "stopped by the user"


@dataclass(frozen=True)
class Finished:
    hand: Hand
    baseline_winnings: float | None = None
    expected_winnings: int | None = None  # what the cards say, where the server paid otherwise
    server_aivat: float | None = None
    hand_id: str | None = None


@dataclass(frozen=True)
class Unreplayed:
    """A finished hand whose result we know, but not all that happened in it."""

    winnings: float
    big_blind: int
    position: int | None
    reason: str
    server_aivat: float | None = None
    hand_id: str | None = None


@dataclass(frozen=True)
class Abandoned:
    state: State  # the last that we saw
    sent: Move | None  # our answer to it, if that may have arrived
    reason: str
    hand_id: str | None = None

    @property
    def at_stake(self) -> int:
        betting = self.state.betting
        if self.sent is not None:
            betting = betting.play(self.sent)
        return min(betting.spent[self.state.position], betting.table.effective_stack)


Outcome = Finished | Unreplayed | Abandoned


class Client(Protocol):
    def play_hand(self, player: Mover) -> Outcome | None:
        """The next hand, or None if there is none. A `KeyboardInterrupt` abandons the hand.

        Raises `Failure` when the match cannot go on, but never while a hand is unreported: an
        error of the player's abandons the hand, and is raised by the next call.
        """


def settle(state: State, opponent_hole: Cards | None) -> int | None:
    """Our net chips from a finished hand; None at a showdown whose cards we did not see."""
    if state.betting.folded:
        return state.betting.payoff(state.position)
    if opponent_hole is None:
        return None
    return state.betting.payoff(state.position, compare(state.hole, opponent_hole, state.board))


def disputed(hand: Hand) -> int | None:
    """What the cards say that we won, where the server paid otherwise."""
    state, winnings = hand.state, hand.winnings
    expected = settle(state, hand.opponent_hole)
    if expected is None:
        # Unseen cards still leave only three results.
        results = (state.betting.payoff(state.position, side) for side in (-1, 0, 1))
        expected = min(results, key=lambda result: abs(result - winnings))
    return None if expected == winnings else expected


def move_made(state: State, before: State) -> Move | None:
    """The move that the server played at `before`; None if `state` is not later in that hand."""
    same_cards = (state.position, set(state.hole)) == (before.position, set(before.hole))
    if not same_cards or set(state.board[: len(before.board)]) != set(before.board):
        return None
    return dict(state.betting.history()).get(before.betting)
