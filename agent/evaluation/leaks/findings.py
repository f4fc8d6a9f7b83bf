"""A price, shared out over the nodes, the hands and the moves that caused it."""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.evaluation.leaks.classes import STRENGTHS, SWAPS
from agent.evaluation.leaks.locking import Decision, Price
from agent.models.fitted.sizes import BET, KINDS, move_kind
from hunl.cards import Cards
from hunl.hands import CLASS_COUNT, CLASS_OF, HANDS, Floats, Ints, live
from hunl.rules import Betting, Move

Sums = NDArray[np.float64]
Case = tuple[int, int, bool]  # a swap, a strength, and whether the bolder move was the wrong one

PLAYED, SOUND = range(2)
LOG_SIZE = KINDS  # after the kinds of move: the bets' weight times the log of their size in pots

_MEMBERS = np.equal.outer(CLASS_OF, np.arange(CLASS_COUNT)).astype(np.float32)
_LEAST_SHARE = 0.02  # of a price, for a hand to be worth showing


class Example(NamedTuple):
    betting: Betting
    board: Cards
    hole: Cards
    move: Move
    better: Move
    attacker_hole: Cards
    grids: Floats  # [played | sound, kind, class]: the weight of the range that makes the move


class Finding(NamedTuple):
    """At one node. Weights are chances of being there, in one hand of the whole game."""

    betting: Betting
    chips: Sums  # [swap, strength]: lost by making one of the two moves in place of the other
    bolder: Sums  # [swap, strength]: the weight that makes the second in place of the first, net
    moves: Sums  # [played | sound, kind or LOG_SIZE, strength]: the weight that makes the move
    examples: dict[Case, Example]


class _Swaps(NamedTuple):
    """[wrong move, right move, hand]"""

    shares: Floats  # of the hand's plays that are the first move, and should be the second
    losses: Floats


def findings(
    price: Price, board: Cards, strengths: Ints, rng: np.random.Generator
) -> Iterator[Finding]:
    swaps = list(map(_swaps, price.decisions))
    losses = np.array([each.losses.sum(dtype=np.float64) for each in swaps])
    # A node that seems to gain takes no part of the price; the others share it by their losses.
    total = losses[losses > 0].sum()
    for decision, swap, loss in zip(price.decisions, swaps, losses, strict=True):
        scaled = swap._replace(losses=swap.losses * np.float32(loss > 0 and price.chips / total))
        yield _finding(decision, scaled, board, strengths, _LEAST_SHARE * abs(price.chips), rng)


def _swaps(decision: Decision) -> _Swaps:
    gap = decision.played - decision.sound
    excess, lack = np.maximum(gap, 0), np.maximum(-gap, 0)
    shares = excess[:, None] * lack / np.maximum(excess.sum(axis=0), 1e-9)
    reach = decision.line.reach[decision.line.betting.actor]
    return _Swaps(shares, shares * reach * (decision.values - decision.values[:, None]))


def _finding(
    decision: Decision,
    swaps: _Swaps,
    board: Cards,
    strengths: Ints,
    least_shown: float,
    rng: np.random.Generator,
) -> Finding:
    line, moves = decision.line, decision.moves
    betting, kinds = line.betting, list(map(move_kind, moves))
    ours, theirs = line.reach[betting.actor], line.reach[1 - betting.actor].astype(np.float64)
    members = np.equal.outer(strengths, STRENGTHS)
    weights = members * (ours * theirs.sum() * line.share(board))[:, None]
    sizes = [np.log(betting.pot_share(move)) if move[0] == "b" else 0 for move in moves]
    by_kind = np.array([*np.equal.outer(range(KINDS), kinds), sizes]) @ [
        decision.played,
        decision.sound,
    ]

    chips, bolder = np.zeros((2, len(SWAPS), len(STRENGTHS)))
    worst: dict[Case, tuple[float, int, int, int]] = {}
    for wrong, right in permutations(range(len(moves)), 2):
        swap = SWAPS.index((min(kinds[wrong], kinds[right]), max(kinds[wrong], kinds[right])))
        sized = kinds[wrong] == kinds[right] == BET
        direction = np.sign(sizes[wrong] - sizes[right] if sized else kinds[wrong] - kinds[right])
        losses = members.T * swaps.losses[wrong, right]
        chips[swap] += losses.sum(axis=1)
        bolder[swap] += direction * (swaps.shares[wrong, right] @ weights)
        for strength, hand in enumerate(losses.argmax(axis=1).tolist()):
            case = swap, strength, bool(direction > 0)
            if losses[strength, hand] > worst.get(case, (0,))[0]:
                worst[case] = float(losses[strength, hand]), hand, wrong, right

    examples, grids = {}, (by_kind[:, :KINDS] * ours).astype(np.float32) @ _MEMBERS
    for case, (_, hand, wrong, right) in worst.items():
        if chips[case[:2]] > least_shown:
            hole = tuple(HANDS[hand].tolist())
            odds = (theirs + 1e-30) * live(board + hole)
            other = tuple(HANDS[rng.choice(len(odds), p=odds / odds.sum())].tolist())
            examples[case] = Example(betting, board, hole, moves[wrong], moves[right], other, grids)
    return Finding(betting, chips, bolder, by_kind @ weights, examples)
