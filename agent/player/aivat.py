"""AIVAT (Burch and others, 2018): a hand's result with much of its luck taken out.

The result is averaged over every hand that we could have held and played the same way. Then, for
each card that fell and each move of ours, we add what such a draw is worth on average and take off
what this one was worth. Those terms have a mean of zero whatever "worth" is, since we know the true
odds of both. The opponent's moves are never corrected, so its play cannot bias the estimate.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from agent.strategies.policy import Policy
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.deal import Deal, to_lanes
from hunl.equity import equity
from hunl.evaluator import HAND_BITS, strengths
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, HANDS, hand_index, live
from hunl.rules import PREFLOP, Betting
from hunl.showdown import runout_bits, runouts
from hunl.state import Hand

Reach = NDArray[np.float64]

# The policy that we played at a betting and board; None if the move was made some other way.
PolicyAt = Callable[[Betting, Cards], Policy | None]


class Shown(Enum):
    """When a table shows the opponent's cards."""

    ALWAYS = auto()
    AT_SHOWDOWN = auto()
    AT_WILL = auto()  # a loser may muck, or we cannot tell yet


class Showings:
    """What a table has shown so far.

    A hand may be corrected only if its cards would have been shown whatever we had held. That must
    not be judged from the hand itself, so what a hand tells us counts from the next one on.
    """

    def __init__(self) -> None:
        self._seen_loser = self._seen_fold = self._hidden = self._mucked = False

    def rule(self, always: bool | None = None) -> Shown:
        """`always` is what the caller knows of the table. A hidden hand overrules it."""
        seen_all = self._seen_loser and self._seen_fold
        if (seen_all if always is None else always) and not self._hidden:
            return Shown.ALWAYS
        return Shown.AT_SHOWDOWN if self._seen_loser and not self._mucked else Shown.AT_WILL

    def observe(self, hand: Hand) -> None:
        if hand.opponent_hole is None:
            self._hidden = True
            self._mucked |= hand.state.betting.showdown
        else:
            self._seen_loser |= hand.winnings > 0
            self._seen_fold |= hand.state.betting.folded


def aivat(hand: Hand, played: PolicyAt, preflop: Deal, shown: Shown) -> float:
    """In chips. Luck is measured against the opponent's cards, so where only a showdown reveals
    them, correcting only those hands would bias the mean. There the averaging is all that is done.
    Where a loser may muck, even that would turn our losses into wins and never the reverse.
    """
    state, theirs = hand.state, hand.opponent_hole
    at_showdown = shown is Shown.AT_SHOWDOWN and state.betting.showdown
    if theirs is None or not (shown is Shown.ALWAYS or at_showdown):
        return hand.winnings
    luck, result = luck_and_result(hand, played, preflop, np.ones(HAND_COUNT), PREFLOP)
    if at_showdown:
        return result
    return result - luck() - _deal_luck(theirs, preflop, state.betting.table.big_blind)


def luck_and_result(
    hand: Hand, played: PolicyAt, preflop: Deal, ours: Reach, street: int
) -> tuple[Callable[[], float], float]:
    """Our luck and the averaged result, from the start of that street with the range `ours`.

    Luck takes most of the time, so it is worked out only when it is asked for.
    """
    state, theirs = hand.state, hand.opponent_hole
    assert theirs is not None
    us, ours = state.position, ours * live(theirs)
    terms: list[Callable[[], float]] = []

    def luck() -> float:
        return sum(term() for term in terms)

    for before, move in state.betting.history():
        if before.street < street:
            continue
        board = state.board_on(before.street)
        if before.actor == us:
            policy = played(before, board)
            if policy is None or move not in policy.moves:
                ours = np.eye(1, HAND_COUNT, hand_index(state.hole))[0]
            else:
                terms.append(partial(_move_luck, policy, move, ours, theirs))
                ours = ours * policy.probabilities[policy.moves.index(move)]
        after = before.replay(move)
        if after.street > before.street:
            dealt = state.board_on(after.street)
            terms.append(partial(_card_luck, after, dealt, ours, theirs, preflop))
            ours = ours * live(dealt)
    end = state.betting
    if end.folded:
        return luck, end.payoff(us)
    margin = range_margin(state.board_on(end.street), ours, theirs, preflop)
    return luck, min(end.spent) * margin + (end.payoff(us, 1) + end.payoff(us, -1)) / 2


def _deal_luck(theirs: Cards, preflop: Deal, big_blind: int) -> float:
    """Starting hands are worth next to nothing until they are very strong."""
    everything = to_lanes(preflop.compress_reach(np.ones((1, HAND_COUNT), np.float32)))
    margins = preflop.expand(preflop.margin(everything)[0, :, 0]).astype(np.float64) / 1225
    worth = -big_blind * (2 * margins + 30 * np.maximum(margins, 0) ** 4)
    return float(worth[hand_index(theirs)] - worth.mean())


def _move_luck(policy: Policy, move: str, ours: Reach, theirs: Cards) -> float:
    if policy.values_against is None:
        return 0.0
    worth = policy.values_against(hand_index(theirs))
    odds = policy.probabilities @ ours
    mean = odds @ [worth.get(each, 0.0) for each in policy.moves] / odds.sum()
    return float(worth.get(move, 0.0) - mean)


def _card_luck(betting: Betting, board: Cards, ours: Reach, theirs: Cards, preflop: Deal) -> float:
    """Of the cards that have just fallen, which end `board`."""
    depth = (betting.table.effective_stack - betting.spent[0]) / betting.pot
    betting_left = min(np.log1p(2 * depth) / np.log(200), 1)
    before = board[: BOARD_SIZES[betting.street - 1]]
    if not before:
        # Flops are too many to value one by one, but equity's mean over them is known.
        change = range_margin(board, ours, theirs, preflop) - range_margin(
            (), ours, theirs, preflop
        )
        return float(betting.pot / 2 * (1 + 0.7 * betting_left) * change)
    cards, wins, meets = _by_runout(before, ours, theirs)
    holds = (cards[:, :, None] == np.array(DECK)).any(axis=1)
    odds = meets @ holds
    their_equity = 0.5 - 0.5 * (wins @ holds) / np.maximum(odds, 1e-300)
    # With chips left to bet, strong hands win more than their equity and middling ones less.
    extra = -0.35 * their_equity + 0.6 * their_equity**3 + 1.3 * their_equity**16
    worth = -betting.pot * (their_equity + betting_left * extra)
    return float(worth[board[-1]] - odds @ worth / odds.sum())


def _by_runout(board: Cards, ours: Reach, theirs: Cards) -> tuple[NDArray[np.int64], Reach, Reach]:
    """Each runout's cards, our wins less our losses on it, and our weight that it leaves."""
    cards, signs, possible = _showdowns(board, theirs)
    return cards, signs @ ours, possible @ ours


@lru_cache(maxsize=1)
def _showdowns(board: Cards, theirs: Cards) -> tuple[NDArray[np.int64], Reach, Reach]:
    cards = runouts(board)
    cards = cards[~np.isin(cards, theirs).any(axis=1)]
    levels = strengths(runout_bits(board, cards), HAND_BITS)
    possible = (levels > 0) & live(theirs)
    signs = np.sign(levels - levels[:, [hand_index(theirs)]]) * possible
    return cards, signs.astype(np.float64), possible.astype(np.float64)


def range_margin(board: Cards, ours: Reach, theirs: Cards, preflop: Deal) -> float:
    """Our range's wins less its losses against their hand, as a share of all showdowns."""
    if board:
        _, wins, meets = _by_runout(board, ours, theirs)
        return float(wins.sum() / meets.sum())
    held = np.flatnonzero(ours)
    if len(held) == 1:
        return 2 * equity(tuple(HANDS[held[0]].tolist()), theirs, ()) - 1
    # Before the flop a policy treats suits alike, so each class has one weight for all its hands.
    by_class = np.zeros(CLASS_COUNT)
    np.maximum.at(by_class, CLASS_OF, ours / ours.max())
    reach = to_lanes(preflop.compress_reach(by_class[None, CLASS_OF].astype(np.float32)))
    margin, met = (preflop.expand(f(reach)[0, :, 0]) for f in (preflop.margin, preflop.unblocked))
    return float(-margin[hand_index(theirs)] / met[hand_index(theirs)])
