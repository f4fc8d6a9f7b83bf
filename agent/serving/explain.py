"""The house's decisions in words: what it held, what it put the person on, and its mix."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from agent.histories.records import DecisionRecord, TrustRecord
from agent.models.base import LEARNED
from agent.player.decision import Decision
from agent.reports.moves import move_in_words
from hunl.cards import STREETS, Cards, card_names
from hunl.evaluator import CARD_BITS, CATEGORY_STARTS, HAND_BITS, card_bits, strengths
from hunl.hands import CLASS_OF, Floats, class_name, hand_index
from hunl.rules import RIVER, Betting, Move, parse_action
from hunl.state import State

EQUITY_RUNOUTS = 1000
_WEAK, _STRONG = 0.4, 0.6  # equities
_CLOSE = 0.03  # pots: a solve's values are no more exact than this

_READS = {
    LEARNED: "as it has seen you play so far",
    "slumbot-clone": "like its imitation of Slumbot",
    "always-call": "like someone who always calls",
    "always-fold": "like someone who always folds",
    "always-raise": "like someone who always raises",
}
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


def hand_name(hole: Cards, board: Cards) -> str:
    if not board:
        return class_name(int(CLASS_OF[hand_index(hole)]))
    strength = strengths(np.array([card_bits(board)]), np.array([card_bits(hole)]))[0, 0]
    category = _CATEGORIES[np.searchsorted(CATEGORY_STARTS, strength, side="right") - 1]
    ranks = Counter(sorted((card // 4 for card in hole + board), reverse=True)).most_common(2)
    return (
        category.format(*(_RANKS[rank] for rank, _ in ranks)).replace("sixs", "sixes").capitalize()
    )


def explain(decision: Decision, final: State) -> dict[str, Any]:
    """`final` is the house's view of the finished hand."""
    betting = parse_action(decision.action, final.betting.table)
    board = final.board_on(betting.street)
    values = decision.values or {}
    options = [
        {
            "label": move_in_words(betting, move),
            "kind": move[0],
            "probability": probability,
            "value": round(values[move]) if move in values else None,  # of the whole hand, in chips
            "chosen": move == decision.move,
        }
        for move, probability in decision.probabilities.items()
    ]
    return {
        "street": STREETS[betting.street],
        "board": card_names(board),
        "label": move_in_words(betting, decision.move),
        "why": " ".join(_reasons(decision, betting, final.hole, board)),
        "options": options,
        "range": DecisionRecord.of(decision).grid(),  # the person's, as the house saw it
    }


def _reasons(decision: Decision, betting: Betting, hole: Cards, board: Cards) -> Iterator[str]:
    if decision.opponent_range is None:
        yield f"{hand_name(hole, board)}."
    else:
        equity = range_equity(hole, board, decision.opponent_range)
        yield (
            f"{hand_name(hole, board)}: about {equity:.0%} equity against the hands it put you on."
        )
        yield from _purpose(decision.move, betting, equity)
    if decision.fallback:
        yield f"The solver did not make this move: {decision.fallback}."
    else:
        yield from _choice(decision, betting)


def _purpose(move: Move, betting: Betting, equity: float) -> Iterator[str]:
    """Pot odds decide only a last call, so they are given only where they bear the move out."""
    more_cards = betting.street < RIVER
    if move[0] == "b":
        if equity >= _STRONG:
            yield "It bet for value, to be called by worse hands."
        elif equity > _WEAK:
            yield "It bet to take the pot at once, with a fair chance if you called."
        else:
            yield f"It bet as a bluff{', with cards still to come' * more_cards}."
    elif move != "k":
        called = betting.play("c")
        needed = betting.to_call / called.pot
        if (equity >= needed) == (move == "c"):
            verdict = "enough" if move == "c" else "too little"
            yield f"That is {verdict}: a call needed {needed:.0%}."
        elif not called.over and move == "c":
            yield "It called for what it could win later in the hand."
        elif not called.over:
            yield "It folded because later bets would too often drive it off that share."


def _choice(decision: Decision, betting: Betting) -> Iterator[str]:
    move, values = decision.move, decision.values or {}
    if len(values) > 1:
        rival = max((each for each in values if each != move), key=values.__getitem__)
        words, lead = move_in_words(betting, rival), values[move] - values[rival]
        if abs(lead) <= _CLOSE * betting.pot:
            yield f"This move and “{words}” were worth about the same."
        elif lead > 0:
            yield f"This move was worth the most: {lead:,.0f} chips more than “{words}”."
        else:
            yield (
                f"It gave up {-lead:,.0f} chips with this hand, by its own rough count: it plans "
                "for all the hands that it could hold at once, and has little time to be exact."
            )
    if (chance := decision.probabilities.get(move, 0.0)) < 0.99:
        share = f"{chance:.0%}" if chance >= 0.01 else "under 1%"
        yield f"It mixes its moves to be hard to read, and makes this one {share} of the time."


def read_in_words(trust: TrustRecord) -> str:
    """What an adapting house took the person for."""
    if not trust.p:
        return "It had no read on you that it trusted, so it played a balanced game."
    like = _READS.get(trust.model, f"like {trust.model}")
    return (
        f"Its read was that you play {like}. It planned as if that were true {100 * trust.p:g}% of "
        f"the time (p = {trust.p:g}), and otherwise as if you played your best against it."
    )


def range_equity(hole: Cards, board: Cards, weights: Floats) -> float:
    """The share of the pot won against a range, over a fixed sample of runouts."""
    rest = np.delete(CARD_BITS, hole + board)
    decks = np.random.default_rng(0).permuted(np.tile(rest, (EQUITY_RUNOUTS, 1)), axis=1)
    boards = np.unique(card_bits(board) + decks[:, : 5 - len(board)].sum(axis=1))
    ours, theirs = strengths(boards, np.array([card_bits(hole)])), strengths(boards, HAND_BITS)
    won = ((ours > theirs) & (theirs > 0)).sum(axis=0) + (ours == theirs).sum(axis=0) / 2
    return float(won @ weights / ((theirs > 0).sum(axis=0) @ weights))
