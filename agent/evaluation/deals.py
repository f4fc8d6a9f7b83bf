"""Finds the hands that were dealt the same cards, and so shared their luck.

A duplicate match plays each deal from both seats, and arms at a local table play it from the same
one. Such hands make one sample. That narrows the interval where their luck cancels, and keeps it
from narrowing where the same cards are only played again.
"""

import math
from array import array

import numpy as np
from numpy.typing import NDArray

from agent.histories.entries import Played

MIN_SHARED = 6  # fewer deals meet by chance
_DEALS = math.comb(52, 2) * math.comb(50, 2)  # of two starting hands
_UNKNOWN = (0, 0)


class Deals:
    """Each hand's deal and results, in 32 bytes."""

    def __init__(self) -> None:
        self._keys = array("q")  # the deal, and the seat and match that played it
        self._mbb = array("d")  # raw, and AIVAT's or NaN

    def add(self, played: Played | None, raw: float, aivat: float | None) -> None:
        """`played` is None for a result alone."""
        keys = _UNKNOWN
        if played and played.seat_known and played.hand.state.hole and played.hand.opponent_hole:
            ours, theirs = played.hand.state.hole, played.hand.opponent_hole
            seat = played.hand.state.position
            holes = (*sorted(theirs), *sorted(ours)) if seat else (*sorted(ours), *sorted(theirs))
            keys = hash(holes), hash((played.origin, played.match, played.matchup, seat))
        self._keys.extend(keys)
        self._mbb.extend((raw, math.nan if aivat is None else aivat))

    def __add__(self, other: "Deals") -> "Deals":
        both = Deals()
        both._keys, both._mbb = self._keys + other._keys, self._mbb + other._mbb
        return both

    def results(self) -> NDArray[np.float64]:
        """[raw or AIVAT, hand]."""
        return np.array(self._mbb).reshape(-1, 2).T

    def clusters(self) -> NDArray[np.intp] | None:
        """A number for each hand's deal. None if deals come back only by chance."""
        deals, seats = np.array(self._keys).reshape(-1, 2).T
        # Where one seat of one match meets a deal again, it is a new one that looks the same.
        order = np.lexsort((seats, deals))
        is_new = (np.diff(deals[order], prepend=-1) != 0) | (np.diff(seats[order], prepend=-1) != 0)
        places, meeting = np.arange(len(order)), np.empty_like(order)
        meeting[order] = places - np.maximum.accumulate(places * is_new)

        _, counts = np.unique(deals[(meeting == 0) & (deals != 0)], return_counts=True)
        hands = int(counts.sum())
        by_chance = hands**2 / 2 / _DEALS
        if (counts > 1).sum() < MIN_SHARED or hands - len(counts) < min(4 * by_chance, hands / 4):
            return None
        return np.unique(np.stack([deals, meeting]), axis=1, return_inverse=True)[1].ravel()
