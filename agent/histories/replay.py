"""Checks a logged result against the rules, and lets the hand settle what the log left open."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from agent.histories.fields import whole_number
from hunl.cards import Cards
from hunl.errors import InputError
from hunl.rules import RIVER, Betting, Table
from hunl.state import Hand, State

MAX_RAKE = 1 / 3  # of the pot; a result that is shorter still is taken for a mistake


def replay(
    state: State,
    opponent_hole: Cards,
    logged: Sequence[float],
    disputed: bool = False,
    rake: float = 0,
) -> tuple[Hand, bool, float]:
    """The hand with the reading of its logged result that fits it, or its own if none is logged.

    The flag is set for an all-in that was paid in part, as at its expected value. Last comes the
    `rake`, if the result is net of it. A `disputed` result is known not to fit, and is taken as
    it was paid.
    """
    betting, shown = state.betting, opponent_hole or None
    if disputed and logged:
        payable = [winnings for winnings in logged if abs(winnings) <= max(betting.table.stacks)]
        return Hand(state, _only(payable or logged[:1]), shown), False, 0
    hand = Hand(state, logged[0] if logged else 0, shown)
    possible = _results(hand)
    if not logged:
        if len(possible) > 1:
            raise InputError("the showdown has neither a result nor both players' cards")
        return Hand(state, possible[0], shown), False, 0
    if rake and not could_be_rake(rake, betting):
        rake = 0
    for winnings in logged:
        if winnings in possible:
            hand = hand if winnings is hand.winnings else Hand(state, winnings, shown)
            return hand, False, rake if winnings < 0 else 0
    split = min(betting.table.handed(state.position), 0)
    for winnings in logged:
        if any(gross >= split and 0 < round(gross - winnings, 6) <= rake for gross in possible):
            return Hand(state, winnings, shown), False, rake
    if betting.showdown and betting.street < RIVER:
        won, lost = (betting.payoff(state.position, comparison) for comparison in (1, -1))
        within = [winnings for winnings in logged if lost < winnings < won]
        if within:
            return Hand(state, _only(within), shown), True, rake
    gives = " or ".join(map(str, possible))
    raise InputError(f"the winnings are {logged[-1]:.10g}, but the hand replays to {gives}")


def is_expected_value(hand: Hand, rake: float) -> bool:
    """Whether an all-in was paid what its cards were worth when it was called, within a chip."""
    state, betting = hand.state, hand.state.betting
    if not (state.hole and hand.opponent_hole):
        return False
    from hunl.equity import equity  # which brings numba

    share = equity(state.hole, hand.opponent_hole, state.board_on(betting.street))
    won, lost = (betting.payoff(state.position, comparison) for comparison in (1, -1))
    return -1 - rake <= hand.winnings - (share * won + (1 - share) * lost) <= 1


def could_be_rake(chips: float, betting: Betting) -> bool:
    return 0 < chips <= MAX_RAKE * 2 * min(betting.spent)


def infer_seat(betting: Betting, winnings: float, before_our_move: Betting | None) -> int | None:
    """Whoever folds loses. A showdown pays the same from both seats, so it settles nothing."""
    if betting.folded:
        return betting.actor if winnings < 0 else 1 - betting.actor
    return None if before_our_move is None or before_our_move.over else before_our_move.actor


def table_that_fits(
    read_at: Callable[[Table], object],
    table: Table,
    stake: int,
    action: str = "",
    result: object = 0,
) -> Table | None:
    """For a hand that fails at `table`: the stacks or blinds that it points to, if it fits them.

    It may have been all-in for its `stake`, or a fold whose `result` is just a blind.
    """
    with suppress(ValueError):
        other = replace(table, stacks=(stake, stake))
        if re.fullmatch(r"(c?[br][0-9]+)?f", action):
            big = abs(whole_number("", result)) * (2 if action == "f" else 1)
            other = replace(table, small_blind=big // 2, big_blind=big)
        read_at(other)
        return other
    return None


def _only(readings: Sequence[float]) -> float:
    if len(readings) > 1:
        raise InputError(
            f"the winnings could be {readings[0]:g} or {readings[1]:g}: "
            "save them without a thousands separator, and not with three decimals"
        )
    return readings[0]


def _results(hand: Hand) -> list[int]:
    state = hand.state
    if state.betting.folded:
        return [state.betting.payoff(state.position)]
    if hand.opponent_hole is None or not state.hole:
        return [state.betting.payoff(state.position, comparison) for comparison in (1, 0, -1)]
    # The evaluator brings numba, which takes longer to load than most files take to read.
    import hunl.evaluator

    comparison = hunl.evaluator.compare(state.hole, hand.opponent_hole, state.board)
    return [state.betting.payoff(state.position, comparison)]
