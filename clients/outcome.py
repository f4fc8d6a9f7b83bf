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


@dataclass(frozen=True)
class Abandoned:
    state: State  # the last that we saw
    sent: Move | None  # our answer to it, if that may have arrived
    reason: str

    @property
    def at_stake(self) -> int:
        betting = self.state.betting
        if self.sent is not None:
            betting = betting.play(self.sent)
        return min(betting.spent[self.state.position], betting.table.effective_stack)


class Client(Protocol):
    shows_cards: bool  # the opponent's, after every hand and not just at showdowns

    def play_hand(self, player: Player) -> Finished | Abandoned | None:
        """The next hand, or None if there is none. A `KeyboardInterrupt` abandons the hand.

        Raises `Failure` when the match cannot go on, but never while a hand is unreported.
        """


def settle(state: State, opponent_hole: Cards | None) -> int | None:
    """Our net chips from a finished hand; None at a showdown whose cards we did not see."""
    if state.betting.folded:
        return state.betting.payoff(state.position)
    if opponent_hole is None:
        return None
    return state.betting.payoff(state.position, compare(state.hole, opponent_hole, state.board))
