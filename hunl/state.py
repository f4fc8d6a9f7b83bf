"""What one player sees of a hand, checked against the rules."""

from dataclasses import dataclass

from hunl.cards import BOARD_SIZES, STREETS, Cards, check_distinct
from hunl.errors import InputError
from hunl.rules import Betting


@dataclass(frozen=True)
class State:
    betting: Betting
    position: int  # 0 is the big blind, 1 the button
    hole: Cards
    board: Cards

    def __post_init__(self) -> None:
        if self.position not in (0, 1):
            raise InputError("client_pos must be 0 (big blind) or 1 (button)")
        if len(self.hole) != 2 and (self.hole or not isinstance(self, _Hidden)):
            raise InputError(f"a player holds 2 cards, not {len(self.hole)}")
        betting = self.betting
        needed = 5 if betting.showdown else BOARD_SIZES[betting.street]
        if len(self.board) != needed:
            stage = "a showdown" if betting.showdown else f"the {STREETS[betting.street]}"
            raise InputError(f"the board has {len(self.board)} cards, but {stage} has {needed}")
        check_distinct(self.hole + self.board)

    def check_our_turn(self) -> None:
        if self.betting.over:
            raise InputError("it is not our turn: the hand is over")
        if self.betting.actor != self.position:
            raise InputError(f"it is not our turn: position {self.betting.actor} is to act")

    def board_on(self, street: int) -> Cards:
        return self.board[: BOARD_SIZES[street]]


class _Hidden(State):
    """A state whose `hole` is empty."""


def watched(betting: Betting, position: int, hole: Cards, board: Cards) -> State:
    """A state from a hand history, which may never show our cards. `hole` is then empty."""
    return (State if hole else _Hidden)(betting, position, hole, board)


@dataclass(frozen=True)
class Hand:
    """A finished state, our net chips, and the opponent's cards if we saw them."""

    state: State
    winnings: float
    opponent_hole: Cards | None

    def __post_init__(self) -> None:
        if not self.state.betting.over:
            raise InputError(f"the hand is not over after {self.state.betting.action[-60:]!r}")
        if self.opponent_hole is not None:
            if len(self.opponent_hole) != 2:
                raise InputError(f"the opponent holds 2 cards, not {len(self.opponent_hole)}")
            check_distinct(self.state.hole + self.state.board + self.opponent_hole)
