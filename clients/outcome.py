"""What every client offers a match: one hand at a time, finished or abandoned."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from hunl.cards import Cards
from hunl.evaluator import compare
from hunl.rules import Move
from hunl.state import Hand, State

Player = Callable[[State], Move]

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
    @property
    def shows_cards(self) -> bool:
        """The opponent's, after folds too: as was known before the last hand was dealt."""

    def play_hand(self, player: Player) -> Outcome | None:
        """The next hand, or None if there is none. A `KeyboardInterrupt` abandons the hand.

        Raises `Failure` when the match cannot go on, but never while a hand is unreported: an
        error of the player's abandons the hand, and is raised by the next call.
        """


class CardsShown:
    """Whether a server shows the opponent's cards after folds: not until it has been seen to.

    AIVAT corrects a hand only if its cards would have been shown however it ended. That choice must
    not depend on the hand itself, so what a hand tells us counts only from the next deal on.
    """

    def __init__(self, known: bool = False) -> None:
        self.always = self._seen = known
        self._hidden = False

    def new_hand(self) -> None:
        self.always = self._seen and not self._hidden

    def observe(self, hand: Hand) -> None:
        self._hidden |= hand.opponent_hole is None
        self._seen |= hand.state.betting.folded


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
        expected = state.betting.payoff(state.position, (winnings > 0) - (winnings < 0))
    return None if expected == winnings else expected


def move_made(state: State, before: State) -> Move | None:
    """The move that the server played at `before`; None if `state` is not later in that hand."""
    same_cards = (state.position, set(state.hole)) == (before.position, set(before.hole))
    if not same_cards or set(state.board[: len(before.board)]) != set(before.board):
        return None
    return dict(state.betting.history()).get(before.betting)
