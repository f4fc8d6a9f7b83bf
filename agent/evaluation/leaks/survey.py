"""A walk through the game that prices the bot's play on each street that it visits.

Between streets the attacker's range is that of sound play. So each leak is priced as if it were
the only one attacked: an earlier one does not hide it, and an unbalanced range cannot feign it.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from agent.evaluation.duels.lines import Line, follow
from agent.evaluation.leaks.classes import strengths_on
from agent.evaluation.leaks.findings import Finding, findings
from agent.evaluation.leaks.locking import LockedStreet, Price
from agent.models.base import Model
from hunl.cards import Cards
from hunl.hands import HAND_COUNT
from hunl.rules import Betting, Table
from valuefn.networks import Networks

LINES = (2, 1, 3)  # followed out of each street
_NEGLIGIBLE = 1e-4  # big blinds of pot a hand: a line that only rounding leads to


class Survey:
    def __init__(
        self, bot: Model, table: Table, networks: Networks, bets: tuple[float, ...]
    ) -> None:
        self._bot, self._networks, self._bets = bot, networks, bets
        start = Line(Betting.start(table), np.ones((2, HAND_COUNT), np.float32))
        self._preflop = cache(lambda seat: self._solve(seat, start, ()))

    def sample(self, rng: np.random.Generator) -> list[Finding]:
        """From both seats, so they sum to two hands' worth."""
        return [each for seat in (0, 1) for each in self._walk(seat, *self._preflop(seat), (), rng)]

    def _solve(self, seat: int, start: Line, board: Cards) -> tuple[list[Price], list[Line]]:
        street = LockedStreet(self._bot, seat, start, board, self._networks, self._bets)
        return list(street.prices()), [leaf for leaf in street.leaves() if leaf.chips > 0]

    def _walk(
        self,
        seat: int,
        prices: list[Price],
        leaves: list[Line],
        board: Cards,
        rng: np.random.Generator,
    ) -> Iterator[Finding]:
        strengths = strengths_on(board)
        for price in prices:
            yield from findings(price, board, strengths, rng)
        if leaves:
            for _, line, dealt in follow(leaves, board, LINES[leaves[0].betting.street - 1], rng):
                if line.chips > _NEGLIGIBLE * HAND_COUNT**2 * line.betting.table.big_blind:
                    yield from self._walk(seat, *self._solve(seat, line, dealt), dealt, rng)
