"""Solutions by the public state at their root: the latest, and those that a hand in play holds."""

from collections import OrderedDict
from collections.abc import Sequence
from weakref import WeakValueDictionary

from agent.responses.solution import Solution
from hunl.cards import BOARD_SIZES, Cards
from hunl.rules import Betting

_KEPT_FIRST, _KEPT_LATER = 64, 6  # every hand shares the solutions of the first street
_Key = tuple[int, Betting, Cards]


class Memory:
    def __init__(self, first_street: int) -> None:
        self._first_street = first_street
        self._alive: WeakValueDictionary[_Key, Solution] = WeakValueDictionary()
        self._by_street: list[OrderedDict[_Key, Solution]] = [OrderedDict() for _ in BOARD_SIZES]

    def latest(self, us: int, states: Sequence[Betting], board: Cards) -> Solution | None:
        """The solution that starts furthest along this line of play."""
        found = None
        for state in states:
            if solution := self._alive.get((us, state, board[: BOARD_SIZES[state.street]])):
                found = self.keep(solution)
        return found

    def keep(self, solution: Solution) -> Solution:
        game = solution.game
        kept, key = self._by_street[game.root.street], (game.us, game.root, game.deal.board)
        kept[key] = self._alive[key] = solution
        kept.move_to_end(key)
        if len(kept) > (_KEPT_FIRST if game.root.street == self._first_street else _KEPT_LATER):
            kept.popitem(last=False)
        return solution

    def forget(self, hurried_only: bool = False) -> None:
        for street, kept in enumerate(self._by_street):
            for key in [key for key, each in kept.items() if each.hurried or not hurried_only]:
                del kept[key]
                if street == self._first_street:  # or a new hand would take it from an open one
                    del self._alive[key]
