"""The opponent's decisions in a hand, and the sum over the cards that it may have held."""

import numpy as np
from numpy.typing import NDArray

from hunl.cards import Cards
from hunl.evaluator import board_strengths
from hunl.hands import Ints, hand_index, live
from hunl.rules import Betting, Move
from hunl.state import Hand


def opponents_moves(hand: Hand) -> list[tuple[Betting, Move, Cards]]:
    """Each with its betting and board. No model folds where it could check, so that is left out."""
    return [
        (betting, move, hand.state.board_on(betting.street))
        for betting, move in hand.state.betting.history()
        if betting.actor != hand.state.position and (move != "f" or betting.to_call)
    ]


def over_holdings(logs: NDArray[np.floating]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From the log-likelihood of some moves with each holding, along the last axis: that of the
    moves whatever was held, and each holding's posterior."""
    most = logs.max(axis=-1, keepdims=True).astype(np.float64)
    weights = np.exp(logs - most)
    total = weights.sum(axis=-1, keepdims=True)
    return (most + np.log(total / logs.shape[-1]))[..., 0], weights / total


def could_hold(hand: Hand, by_result: bool = True) -> Ints:
    """The hands that the opponent may have held. Cards mucked at a showdown must fit its result."""
    if hand.opponent_hole:
        return np.array([hand_index(hand.opponent_hole)])
    state = hand.state
    allowed = live(state.hole + state.board)
    by_cards = state.betting.showdown and abs(hand.winnings) in (0, min(state.betting.spent))
    if by_result and by_cards and state.hole:
        strengths = board_strengths(state.board)
        fits = allowed & (
            np.sign(strengths[hand_index(state.hole)] - strengths) == np.sign(hand.winnings)
        )
        allowed = fits if fits.any() else allowed
    return np.flatnonzero(allowed)
