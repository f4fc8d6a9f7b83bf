"""The latest solutions on each street, by the public state at their root."""

from collections import OrderedDict
from collections.abc import Sequence

from agent.responses.solution import Solution
from hunl.cards import BOARD_SIZES, Cards
from hunl.rules import Betting

_KEPT_FIRST, _KEPT_LATER = 64, 6  # every hand shares the solutions of the first street


class Memory:
    def __init__(self, first_street: int) -> None:
        self._first_street = first_street
        self._by_street: list[OrderedDict[tuple[int, Betting, Cards], Solution]] = [
            OrderedDict() for _ in BOARD_SIZES
        ]

    def latest(self, us: int, states: Sequence[Betting], board: Cards) -> Solution | None:
        """The solution that starts furthest along this line of play."""
        found = None
        for state in states:
            kept, key = (
                self._by_street[state.street],
                (us, state, board[: BOARD_SIZES[state.street]]),
            )
            if key in kept:
                kept.move_to_end(key)
                found = kept[key]
        return found

    def keep(self, solution: Solution) -> Solution:
        game = solution.game
        kept = self._by_street[game.root.street]
        kept[game.us, game.root, game.deal.board] = solution
        if len(kept) > (_KEPT_FIRST if game.root.street == self._first_street else _KEPT_LATER):
            kept.popitem(last=False)
        return solution

    def forget(self, hurried_only: bool = False) -> None:
        for kept in self._by_street:
            for key in [key for key, each in kept.items() if each.hurried or not hurried_only]:
                del kept[key]
