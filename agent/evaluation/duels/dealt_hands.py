"""A match in dealt hands, each played to its end, for a bot that can be asked in no other way.

Some luck is taken out of each showdown, and no mean changes. An all-in is run out several times,
and a player that is no bot is paid for all the hands with which it would have played alike.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from agent.models.base import Model
from agent.models.bots.model import BotModel
from agent.player.seating import ModelPlayer
from hunl.cards import BOARD_SIZES, DECK
from hunl.dealer import DealtHand, Mover
from hunl.evaluator import HAND_BITS, card_bits, strengths
from hunl.hands import HAND_COUNT, hand_index
from hunl.rules import PREFLOP, RIVER, Betting, Move, Table
from hunl.showdown import runout_bits
from hunl.state import State
from plumbing.jobs import check_time

_RUNOUTS = 16


def drawing(model: Model, rng: np.random.Generator) -> Mover:
    return lambda state: ModelPlayer(model).decide(state, rng).move


def dealt_hands(
    models: Sequence[Model], table: Table, decks: Sequence[Sequence[int]], rng: np.random.Generator
) -> NDArray[np.float64]:
    """Seat 0's chips a hand, by the street on which the betting ends. A deck has nine cards."""
    chips = np.zeros(len(BOARD_SIZES))
    for cards, own in zip(map(tuple, decks), rng.spawn(len(decks)), strict=True):
        check_time()
        hand = DealtHand(Betting.start(table), (cards[:2], cards[2:4]), cards[4:])
        street, won = _play(hand, models, own)
        chips[street] += won / len(decks)
    chips[PREFLOP] += table.handed(0)
    return chips


def _play(hand: DealtHand, models: Sequence[Model], rng: np.random.Generator) -> tuple[int, float]:
    ranged = int(isinstance(models[0], BotModel))  # the seat whose range we follow, if we can
    model, reach = models[ranged], np.ones(HAND_COUNT)

    def with_range(state: State) -> Move:
        moves, rows = model.play(state.betting, state.board)
        odds = rows[:, hand_index(state.hole)].astype(np.float64)
        chosen = rng.choice(len(odds), p=odds / odds.sum())
        reach[:] *= rows[chosen]
        return moves[chosen]

    movers = [drawing(each, rng) for each in models]
    if isinstance(model, BotModel):
        reach[:] = np.arange(HAND_COUNT) == hand_index(hand.holes[ranged])
    else:
        movers[ranged] = with_range
    hand = hand.played_on(movers)
    end = hand.betting
    for seat, each in enumerate(models):
        each.finish(hand.result(seat))
    if end.folded:
        return end.street, end.stake(0)
    board, held = hand.board[: BOARD_SIZES[end.street]], np.flatnonzero(reach)
    rest = np.delete(DECK, [*board, *hand.holes[0], *hand.holes[1]])
    runouts = rng.permuted(np.tile(rest, (1 if end.street == RIVER else _RUNOUTS, 1)), axis=1)
    boards = runout_bits(board, runouts[:, : 5 - len(board)])
    other = card_bits(hand.holes[1 - ranged])
    levels = strengths(boards, HAND_BITS[held])
    weights = reach[held] * (levels > 0) * (HAND_BITS[held] & other == 0)
    wins = np.sign(levels - strengths(boards, np.array([other]))) * weights
    margin = float(np.mean(wins.sum(axis=1) / weights.sum(axis=1)))
    return end.street, min(end.spent) * margin * (-1 if ranged else 1)
