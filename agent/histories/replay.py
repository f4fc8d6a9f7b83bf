"""Checks a logged result against the rules, and lets the hand settle what the log left open."""

from collections.abc import Sequence

from hunl.cards import Cards
from hunl.errors import InputError
from hunl.rules import RIVER, Betting
from hunl.state import Hand, State


def replay(
    state: State, opponent_hole: Cards, logged: Sequence[float], disputed: bool = False
) -> tuple[Hand, bool]:
    """The hand with the reading of its logged result that fits it, or its own if none is logged.

    The flag is set for an all-in that was paid at its expected value. A `disputed` result is
    known not to fit, and is taken as it was paid.
    """
    betting, shown = state.betting, opponent_hole or None
    if disputed and logged:
        return Hand(state, logged[-1], shown), False
    hand = Hand(state, logged[0] if logged else 0, shown)
    possible = _results(hand)
    if not logged:
        if len(possible) > 1:
            raise InputError("the showdown has neither a result nor the opponent's cards")
        return Hand(state, possible[0], shown), False
    for winnings in logged:
        if winnings in possible:
            return hand if winnings is hand.winnings else Hand(state, winnings, shown), False
    if betting.showdown and betting.street < RIVER:
        within = [winnings for winnings in logged if abs(winnings) < min(betting.spent)]
        if len(within) > 1:
            raise InputError(
                f"the winnings could be {within[0]:g} or {within[1]:g}: "
                "save them without a thousands separator, and not with three decimals"
            )
        if within:
            return Hand(state, within[0], shown), True
    gives = " or ".join(map(str, possible))
    raise InputError(f"the winnings are {logged[-1]:.10g}, but the hand replays to {gives}")


def infer_seat(betting: Betting, winnings: float, before_our_move: Betting | None) -> int | None:
    """Whoever folds loses. A showdown pays the same from both seats, so it settles nothing."""
    if betting.folded:
        return betting.actor if winnings < 0 else 1 - betting.actor
    return None if before_our_move is None or before_our_move.over else before_our_move.actor


def _results(hand: Hand) -> list[int]:
    state = hand.state
    if state.betting.folded:
        return [state.betting.payoff(state.position)]
    if hand.opponent_hole is None:
        return [state.betting.payoff(state.position, comparison) for comparison in (1, 0, -1)]
    # The evaluator brings numba, which takes longer to load than most files take to read.
    import hunl.evaluator

    comparison = hunl.evaluator.compare(state.hole, hand.opponent_hole, state.board)
    return [state.betting.payoff(state.position, comparison)]
