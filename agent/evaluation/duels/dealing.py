"""One hand with known cards, played to its end."""

from collections.abc import Callable, Sequence

import numpy as np

from agent.models.base import Model
from agent.player.seat import ModelPlayer
from hunl.cards import BOARD_SIZES, Cards
from hunl.evaluator import compare
from hunl.rules import Betting, Move
from hunl.state import Hand, State

Mover = Callable[[State], Move]


def drawing(model: Model, rng: np.random.Generator) -> Mover:
    return lambda state: ModelPlayer(model).decide(state, rng).move


def play_out(
    betting: Betting, movers: Sequence[Mover], holes: Sequence[Cards], board: Cards, seat: int
) -> Hand:
    """`movers` and `holes` are by seat. The hand is seen from `seat`, with all cards shown."""

    def state(position: int) -> State:
        shown = len(board) if betting.showdown else BOARD_SIZES[betting.street]
        return State(betting, position, holes[position], board[:shown])

    while not betting.over:
        betting = betting.play(movers[betting.actor](state(betting.actor)))
    winnings = betting.payoff(seat, compare(holes[seat], holes[1 - seat], board))
    return Hand(state(seat), winnings, holes[1 - seat])
