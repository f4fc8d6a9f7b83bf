"""The house's decisions in words: what it held, what it put the person on, and its mix."""

from collections import Counter

import numpy as np
from pydantic import BaseModel

from agent.histories.records import DecisionRecord
from agent.player.decision import Decision
from agent.reports.moves import move_in_words
from hunl.cards import STREETS, Cards, card_names
from hunl.evaluator import CARD_BITS, CATEGORY_STARTS, HAND_BITS, card_bits, strengths
from hunl.hands import CLASS_OF, Floats, class_name, hand_index
from hunl.rules import Betting, parse_action
from hunl.state import State

EQUITY_RUNOUTS = 1000

_RANKS = "two three four five six seven eight nine ten jack queen king ace".split()  # noqa: SIM905
_CATEGORIES = (
    "{0} high",
    "Pair of {0}s",
    "{0}s and {1}s",
    "Three {0}s",
    "Straight",
    "Flush",
    "Full house",
    "Four {0}s",
    "Straight flush",
)


class Option(BaseModel):
    label: str
    kind: str  # f, k, c or b
    probability: float
    chosen: bool


class Explanation(BaseModel):
    street: str
    board: list[str]
    label: str
    why: str
    options: list[Option]
    range: list[float] | None  # the person's, as the house saw it: 169 cells


def hand_name(hole: Cards, board: Cards) -> str:
    if not board:
        return class_name(int(CLASS_OF[hand_index(hole)]))
    strength = strengths(np.array([card_bits(board)]), np.array([card_bits(hole)]))[0, 0]
    category = _CATEGORIES[np.searchsorted(CATEGORY_STARTS, strength, side="right") - 1]
    ranks = Counter(sorted((card // 4 for card in hole + board), reverse=True)).most_common(2)
    return (
        category.format(*(_RANKS[rank] for rank, _ in ranks)).replace("sixs", "sixes").capitalize()
    )


def explain(decision: Decision, final: State) -> Explanation:
    """`final` is the house's view of the finished hand."""
    betting = parse_action(decision.action, final.betting.table)
    board = final.board_on(betting.street)
    options = [
        Option(
            label=move_in_words(betting, move),
            kind=move[0],
            probability=probability,
            chosen=move == decision.move,
        )
        for move, probability in decision.probabilities.items()
    ]
    return Explanation(
        street=STREETS[betting.street],
        board=card_names(board),
        label=move_in_words(betting, decision.move),
        why=" ".join(_reasons(decision, betting, final.hole, board)),
        options=options,
        range=DecisionRecord.of(decision).grid(),
    )


def _reasons(decision: Decision, betting: Betting, hole: Cards, board: Cards) -> list[str]:
    reasons = [f"{hand_name(hole, board)}."]
    if decision.opponent_range is not None:
        equity = range_equity(hole, board, decision.opponent_range)
        reasons = [
            f"{hand_name(hole, board)}: about {equity:.0%} equity against the hands it put you on."
        ]
    if betting.to_call:
        needed = betting.to_call / (betting.pot + betting.to_call)
        reasons.append(f"A call needed {needed:.0%}.")
    chance = decision.probabilities.get(decision.move, 0.0)
    if decision.fallback:
        reasons.append(f"The solver did not make this move: {decision.fallback}.")
    elif chance < 0.99:
        reasons.append(f"It mixes here, and drew a move that it makes {chance:.0%} of the time.")
    return reasons


def range_equity(hole: Cards, board: Cards, weights: Floats) -> float:
    """The share of the pot won against a range, over a fixed sample of runouts."""
    rest = np.delete(CARD_BITS, hole + board)
    decks = np.random.default_rng(0).permuted(np.tile(rest, (EQUITY_RUNOUTS, 1)), axis=1)
    boards = np.unique(card_bits(board) + decks[:, : 5 - len(board)].sum(axis=1))
    ours, theirs = strengths(boards, np.array([card_bits(hole)])), strengths(boards, HAND_BITS)
    won = ((ours > theirs) & (theirs > 0)).sum(axis=0) + (ours == theirs).sum(axis=0) / 2
    return float(won @ weights / ((theirs > 0).sum(axis=0) @ weights))
