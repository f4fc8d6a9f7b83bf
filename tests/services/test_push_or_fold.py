import pytest

from benchmarks.push_or_fold import BIG_BLIND, equilibrium, matchups
from hunl.rules import Table


def test_the_linear_program_finds_the_well_known_ranges_at_ten_big_blinds():
    """Push-or-fold charts give 58.3% and 37.4% for this game."""
    odds, margins = matchups()
    table = Table((10 * BIG_BLIND,) * 2, BIG_BLIND // 2, BIG_BLIND)
    pushes, calls, value = equilibrium(odds, margins, table)
    shares = odds.sum(axis=1)
    assert (pushes @ shares, calls @ shares) == pytest.approx((0.583, 0.374), abs=0.001)
    # The button gains nothing by a best response to those calls.
    pushing = table.big_blind * odds @ (1 - calls) + table.effective_stack * margins @ calls
    assert pushing.clip(min=-table.small_blind * shares).sum() == pytest.approx(value, abs=1e-3)
