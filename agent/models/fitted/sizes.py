"""The bet sizes that an opponent uses, by kind of node."""

from bisect import bisect_right
from math import exp, inf

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.features.betting import all_in_share, raises
from agent.models.sizes import BANDWIDTH, size_distance, size_in_pots
from hunl.rules import PREFLOP, Betting, Move

# Sizes fall into classes: small, about half the pot, about the pot, overbet and all-in.
OVERBET = 1.4  # pots
_BOUNDS = (0.36, 0.72, OVERBET)
SIZE_NAMES = ("small", "half", "pot", "overbet", "all-in")
POT, ALL_IN = 2, 4

# The network's outputs: three kinds of move, then the class of a bet.
FOLD, CALL, BET = range(3)
KINDS = 3
OUTPUTS = KINDS + len(SIZE_NAMES)

_MOST_LISTED = (3, 3, 1)  # by bets so far on the street
_LEAST_SHARE = 0.12  # of the bets at such nodes, for a class to be listed
_SHORT = 3.0  # pots behind, below which all-ins become ordinary bets
_WIDE = 0.7  # the bandwidth of a size that has never been seen


def move_kind(move: Move) -> int:
    return {"f": FOLD, "b": BET}.get(move[0], CALL)


def size_class(betting: Betting, move: Move) -> int:
    if int(move[1:]) + betting.earlier >= betting.table.effective_stack:
        return ALL_IN
    return bisect_right(_BOUNDS, betting.pot_share(move))


def possible(betting: Betting) -> list[bool]:
    """[OUTPUTS]: which kinds of move are legal, and which classes of size fit in the stacks."""
    behind = all_in_share(betting)
    kinds = [betting.to_call > 0, True, behind > 0]
    return [*kinds, *(behind > least for least in (0, *_BOUNDS)), True]


def _node_kind(betting: Betting) -> int:
    level = min(raises(betting), 2)
    limped = betting.street == PREFLOP and not betting.to_call
    return 8 * betting.street + 2 * (3 if limped else level) + (all_in_share(betting) < _SHORT)


class BetTally:
    """A tally of bets by kind of node and share of the pot; an all-in's share is infinite."""

    def __init__(self, tally: dict[tuple[int, float], float] | None = None) -> None:
        self.tally: dict[tuple[int, float], float] = dict(tally or {})
        self._usual: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def add(self, betting: Betting, move: Move) -> None:
        all_in = size_class(betting, move) == ALL_IN
        key = _node_kind(betting), inf if all_in else round(betting.pot_share(move), 4)
        self.tally[key] = self.tally.get(key, 0) + 1
        self._usual.clear()

    def bets(self, betting: Betting) -> dict[Move, int]:
        """The bets to list here, smallest first, with their classes: at least one if legal."""
        key = _node_kind(betting), _MOST_LISTED[min(raises(betting), 2)]
        if key not in self._usual:
            self._usual[key] = self._find_usual(*key)
        listed = {}
        for size, share in self._usual[key]:
            if move := betting.bet(share):
                listed[move] = ALL_IN if size_class(betting, move) == ALL_IN else size
        return listed

    def resemblance(self, betting: Betting, bet: Move, listed: Move) -> float:
        """The density of sizes at `bet`, over that at `listed`.

        Each bet that was seen at such nodes adds a narrow peak to the listed size nearest to it.
        One made-up bet adds a wide peak, which is all that there is where few were seen.
        """
        shares, counts = self._seen(_node_kind(betting))
        least, most = (size_in_pots(betting, f"b{chips}") for chips in betting.bet_limits or ())
        seen = np.log(np.clip(shares, least, most))
        bets = list(self.bets(betting))
        centres = np.log([size_in_pots(betting, each) for each in bets])
        counts = counts * (np.abs(seen[:, None] - centres).argmin(axis=1) == bets.index(listed))

        def density(move: Move) -> float:
            narrow = np.exp(-np.abs(seen - np.log(size_in_pots(betting, move))) / BANDWIDTH)
            wide = exp(-size_distance(betting, move, listed) / _WIDE)
            return float(counts @ narrow) / BANDWIDTH + wide / _WIDE

        return min(density(bet) / density(listed), 1.0)

    def _seen(self, kind: int) -> NDArray[np.float64]:
        """The sizes at a kind of node, smallest first, and their counts."""
        seen = sorted((share, count) for (at, share), count in self.tally.items() if at == kind)
        return np.array(seen).reshape(-1, 2).T

    def _find_usual(self, kind: int, most: int) -> list[tuple[int, float]]:
        """The commonest classes at a kind of node, each with its median size."""
        shares, counts = self._seen(kind)
        if not len(shares):
            return [(POT, 1.0)]
        classes = np.where(np.isinf(shares), ALL_IN, np.searchsorted(_BOUNDS, shares, "right"))
        totals = np.bincount(classes, counts)
        usual = []
        for size in sorted(np.argsort(-totals, kind="stable")[:most].tolist()):
            if totals[size] >= _LEAST_SHARE * totals.sum():
                middle = np.searchsorted(np.cumsum(counts[classes == size]), totals[size] / 2)
                usual.append((size, float(shares[classes == size][middle])))
        return usual
