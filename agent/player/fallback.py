"""The move to make when there is no solve."""

import numpy as np

from hunl.cards import DECK
from hunl.evaluator import CARD_BITS, card_bits, strengths
from hunl.rules import Move
from hunl.state import State

_DEALS = 200


def fallback_move(state: State) -> Move:
    """Check, or call if our equity against a random hand is well above the price."""
    betting = state.betting
    if not betting.to_call:
        return "k"
    price = betting.to_call / (2 * (betting.spent[state.position] + betting.to_call))
    # A bettor holds better than a random hand, the more so the larger the bet.
    return "c" if _equity(state) >= price + 2 * price**3 + price**2 / 2 else "f"


def _equity(state: State) -> float:
    rng = np.random.default_rng(card_bits(state.hole))
    rest = CARD_BITS[np.setdiff1d(DECK, state.hole + state.board)]
    dealt = rng.permuted(np.tile(rest, (_DEALS, 1)), axis=1)
    boards = card_bits(state.board) + dealt[:, 2 : 7 - len(state.board)].sum(axis=1)
    ours = strengths(boards, np.array([card_bits(state.hole)]))
    theirs = strengths(boards + dealt[:, :2].sum(axis=1), np.array([0]))
    return float(0.5 + 0.5 * np.sign(ours - theirs).mean())
