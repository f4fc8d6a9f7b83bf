"""A model of a slow bot, fitted in rounds to questions that follow the attack.

The bot plays dealt hands against a sparring partner that holds no cards and never folds. At first
that partner bets at random. After each round the attack on the model so far is worked out, and the
partner then bets as that attack does, so a line where the model is wrongly soft gets corrected.
"""

import re
import time
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from math import ceil, inf, sqrt

import numpy as np

from agent.evaluation.duels.all_hands import Branch
from agent.evaluation.duels.dealt_hands import drawing
from agent.evaluation.duels.duel import QUESTIONING, SCOUTING, Duel
from agent.models.fitted.features.betting import all_in_share
from agent.models.fitted.fit import fit
from agent.player.seating import Player
from hunl.cards import DECK
from hunl.dealer import DealtHand
from hunl.rules import Betting, Move
from hunl.state import Hand, State
from plumbing.progress import Progress

# By the betting without its sizes: the weight on each size in pots, 0 being a check or call.
Habits = dict[str, dict[float, float]]

ROUNDS = (0.15, 0.35, 0.65, 1.0)  # the share of the questions that has been asked after each
_A_BOARD = 48
_EXPLORING = 0.3  # of the partner's moves stay random, to find what the attack has missed
_SCOUTS = 2  # samples of the attack, each round


def fit_model(
    pool: Executor, duel: Duel, questions: int, seconds: float, progress: Progress
) -> tuple[Player, int]:
    """A model of the duel's second player, and how many questions it took.

    It asks fewer than `questions` if they would take more than about `seconds`.
    """
    began, each = time.monotonic(), _a_board(duel)
    hands: list[Hand] = []
    habits: Habits = {}
    asked = boards = 0
    for number, share in enumerate(ROUNDS, 1):
        stage = f"Round {number} of {len(ROUNDS)}"
        # Hands are played to their end, so a board takes a few more questions than its share.
        wanted = max(round((share * questions - asked) / (each + 2)), 1)
        left = began + share * seconds - time.monotonic()
        sparring = duel.run_for(left, pool, partial(_spar, habits), range(boards, boards + wanted))
        for done, played in enumerate(sparring, 1):
            hands += played
            asked += sum(map(_questions_in, played))
            progress(f"{stage}: {asked:,} questions asked", done / wanted)
        boards += wanted
        model = Player("fitted", fit(hands, seed=duel.seed, progress=progress).model)
        if share == 1 or time.monotonic() - began > seconds:
            break
        progress(f"{stage}: finding where the attack goes", 0)
        scouting = replace(duel, first=replace(duel.first, expects=model), second=model)
        habits = {}
        for moves in scouting.run(pool, partial(_scout, number), range(2 * _SCOUTS)):
            for shape, size, weight in moves:
                weights = habits.setdefault(shape, {})
                weights[size] = weights.get(size, 0) + weight
    return model, asked


def _a_board(duel: Duel) -> int:
    """The questions on one board, whose features take time to work out. Fewer if they are slow."""
    return _A_BOARD if duel.answer_time * _A_BOARD < 2 else ceil(1 / duel.answer_time)


def _questions_in(hand: Hand) -> int:
    return sum(before.actor != hand.state.position for before, _ in hand.state.betting.history())


def _shape(betting: Betting) -> str:
    return re.sub(r"[0-9]+", "", betting.action)


def _scout(round_number: int, duel: Duel, number: int) -> list[tuple[str, float, float]]:
    """The attacker's moves in half a sample, as entries of `Habits`."""
    moves, seat = [], number % 2

    def note(betting: Betting, move: Move, line: Branch) -> None:
        if betting.actor == seat and move != "f":
            size = betting.pot_share(move) if move[0] == "b" else 0
            size = inf if size and size >= all_in_share(betting) else round(size, 2)
            # Errors cost most in large pots, but every all-in ends a hand that could teach more.
            moves.append((_shape(betting), size, line.chips / sqrt(line.betting.pot)))

    duel.play(seat, duel.rng(SCOUTING, round_number, number), note)
    return moves


def _spar(habits: Habits, duel: Duel, number: int) -> list[Hand]:
    """Hands on one board, as the partner saw them."""
    rng, sizing = duel.rng(QUESTIONING, number), duel.settings(duel.first).sizing
    bot, deck = drawing(duel.model(duel.second), rng), rng.permutation(DECK).tolist()

    def partner(state: State) -> Move:
        betting = state.betting
        known = habits.get(_shape(betting), {})
        bets = [move for move in sizing(betting)[:-1] if move[0] == "b"]
        sizes = list(map(betting.pot_share, bets)) or [1.0]
        at_random = {0: 0.5, inf: 0.1} | {size: 0.4 / len(sizes) for size in sizes}
        weights = known if sum(known.values()) and rng.random() > _EXPLORING else at_random
        odds = np.array(list(weights.values()), np.float64)
        size = list(weights)[rng.choice(len(odds), p=odds / odds.sum())]
        return (betting.bet(size) if size else None) or betting.check_or_call

    hands: list[Hand] = []
    asked = 0
    while asked < _a_board(duel):
        seat, cards = int(rng.integers(2)), tuple(rng.choice(deck[5:], 4, replace=False).tolist())
        movers = (bot, partner) if seat else (partner, bot)
        hand = DealtHand(Betting.start(duel.table), (cards[:2], cards[2:]), tuple(deck[:5]))
        hand = hand.played_on(movers)
        duel.model(duel.second).finish(hand.result(1 - seat))
        hands.append(hand.result(seat))
        asked += _questions_in(hands[-1])
    return hands
