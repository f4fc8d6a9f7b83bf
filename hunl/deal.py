"""A board with the hands that a solve keeps track of, and how those hands meet."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hunl.cards import Cards
from hunl.compiled.lanes import LANES, groups, padded, zeros
from hunl.equity import margin_matrix, margin_type, runouts_per_matchup, weigh_rows
from hunl.evaluator import HAND_BITS
from hunl.hands import (
    CLASS_COUNT,
    CLASS_HANDS,
    CLASS_OF,
    CLASS_SIZES,
    HAND_COUNT,
    HANDS,
    Floats,
    Ints,
    live,
)
from hunl.showdown import (
    Rankings,
    Slots,
    assign_slots,
    rank,
    runout_bits,
    runouts,
    settle,
    unblocked_weight,
)


class Deal:
    """A flop, turn or river. Vectors over its hands are padded to `width`.

    `unblocked` and `margin` take ranges as [group, hand, lane]. A hand that the board blocks may
    stay in the list, so that later streets can share it: it counts for nothing.
    """

    def __init__(self, board: Cards, hands: Ints | None = None) -> None:
        self.board = board
        self.hands = np.flatnonzero(live(board)) if hands is None else hands
        self.width = padded(len(self.hands))
        self._cards = HANDS[self.hands]
        self._per_runout = np.float32(1 / runouts_per_matchup(board) if board else 1)

    def compress_reach(self, weights: Floats) -> Floats:
        """[..., 1326] reach to [..., width]."""
        return self.compress(weights)

    def compress(self, values: Floats) -> Floats:
        """[..., 1326] probabilities or values to [..., width]."""
        out = zeros(*values.shape[:-1], self.width)
        out[..., : len(self.hands)] = values.take(self.hands, axis=-1)
        return out

    def expand_reach(self, weights: Floats) -> Floats:
        """[..., width] reach to [..., 1326]."""
        return self.expand(weights)

    def expand(self, values: Floats, missing: float = 0.0) -> Floats:
        """[..., width] probabilities or values to [..., 1326]."""
        out = np.full((*values.shape[:-1], HAND_COUNT), missing, np.float32)
        out[..., self.hands] = values[..., : len(self.hands)]
        return out

    @cached_property
    def rankings(self) -> Rankings:
        """[runout, hand], in the order of `runouts`."""
        return rank(runout_bits(self.board, runouts(self.board)), self.hands)

    @cached_property
    def slots(self) -> Slots:
        return assign_slots(self.rankings, self._cards, self.width)

    def unblocked(self, reach: Floats) -> Floats:
        """The weight of the range that each hand can meet."""
        out = zeros(*reach.shape)
        if self._blocked.size:
            reach = reach.copy()
            reach[:, self._blocked] = 0
        unblocked_weight(reach, self._cards, out)
        out[:, self._blocked] = 0
        return out

    def margin(self, reach: Floats) -> Floats:
        """The weight that each hand beats at showdown less the weight that beats it."""
        if len(self.board) == 5:
            ones = np.ones_like(reach[:, 0])
            return self.settle(reach, ones, 0 * ones)
        out = zeros(*reach.shape)
        weigh_rows(self._margins, reach, out)
        out *= self._per_runout
        return out

    def settle(self, reach: Floats, stakes: Floats, fold_payoffs: Floats) -> Floats:
        """On a river: `margin` times `stakes` [group, lane], plus `unblocked` times the payoffs."""
        out, every = zeros(*reach.shape), (0, self.width)
        settle(reach, every, self.slots, 0, stakes, fold_payoffs, every, out)
        return out

    def meets(self, weights: Floats) -> Floats:
        """`unblocked` for one range of [width]."""
        return self.unblocked(to_lanes(weights[None]))[0, :, 0]

    @cached_property
    def _blocked(self) -> Ints:
        return np.flatnonzero(~live(self.board)[self.hands])

    @cached_property
    def _margins(self) -> NDArray[np.number]:
        kind = margin_type(self.board)
        matrix = zeros(self.width, self.width * kind().itemsize // 4).view(kind)
        bits = HAND_BITS[self.hands]
        bits[self._blocked] = -1  # it meets no hand
        margin_matrix(self.rankings, bits, matrix)
        return matrix


class PreflopDeal(Deal):
    """Before the flop suits mean nothing, so one hand stands for each of the 169 classes."""

    def __init__(self, margins: Floats) -> None:
        """`margins` is `equity.preflop_margins()`, which is too slow to work out at each start."""
        super().__init__((), CLASS_HANDS)
        self._members = np.equal.outer(CLASS_OF, np.arange(self.width)).astype(np.float32)
        apart = (HAND_BITS[CLASS_HANDS, None] & HAND_BITS) == 0
        self._apart, self._margins = zeros(2, self.width, self.width)
        self._apart[:, :CLASS_COUNT] = (apart @ self._members).T
        self._apart[:CLASS_COUNT] /= CLASS_SIZES[:, None]
        self._margins[:CLASS_COUNT, :CLASS_COUNT] = margins.T

    def compress_reach(self, weights: Floats) -> Floats:
        return weights @ self._members

    def expand_reach(self, weights: Floats) -> Floats:
        return (self.expand(weights) / CLASS_SIZES[CLASS_OF]).astype(np.float32)

    def expand(self, values: Floats, missing: float = 0.0) -> Floats:
        return values[..., CLASS_OF]

    def unblocked(self, reach: Floats) -> Floats:
        out = zeros(*reach.shape)
        weigh_rows(self._apart, reach, out)
        return out


def to_lanes(rows: Floats) -> Floats:
    """[row, hand] to [group, hand, lane]."""
    count, width = rows.shape
    out = zeros(groups(count), width, LANES)
    for group, first in enumerate(range(0, count, LANES)):
        out[group, :, : count - first] = rows[first : first + LANES].T
    return out


def from_lanes(lanes: Floats, count: int) -> Floats:
    """[group, hand, lane] to [row, hand]."""
    return lanes.transpose(0, 2, 1).reshape(-1, lanes.shape[1])[:count]
