"""A network's values at the leaves of a tree, as CFR asks for them.

CFR's ranges swing from one iteration to the next, and a network that follows every swing upsets the
solve. So while CFR learns, the network is asked about the recent mean of each range, once an
iteration for both players. Where the opponent's range differs from that mean, each hand's change in
equity is added. Values under the average strategies come from the network alone.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from hunl.compiled.jit import kernel
from hunl.compiled.lanes import LANES, add_to, load, maximum, scratch, store, zeros
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import Floats
from hunl.showdown import clear
from hunl.solving.kernels import LEARN, Walk
from hunl.solving.tree import Tree
from valuefn.layers import TINY, total_of
from valuefn.networks import Networks

# Told each question to the network: both players' reach at the leaves [player, leaf, hand].
Watch = Callable[[Tree, Deal, Floats], None]

_MEMORY = 0.5  # of the recent mean, from one iteration to the next
_LEVERAGE = 1.6  # with bets to come, equity wins more than its share of the pot
_LEAST_MET = 1e-3  # of a range; a hand that meets less has only rounding noise for a value
# The strengths, as percentiles, between which a change in a range is told apart.
_KNOTS = np.array(
    [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.68, 0.75, 0.81, 0.86, 0.9, 0.935, 0.96, 0.98, 1]
)
_RANK = len(_KNOTS)


class NetworkLeaves:
    """Leaves valued as if both players played an equilibrium from there on."""

    def __init__(
        self, tree: Tree, deal: Deal, networks: Networks, watch: Watch | None = None
    ) -> None:
        self._tree, self._deal, self._watch = tree, deal, watch
        self._stakes = stakes = tree.stakes[tree.leaf_groups]
        left = np.resize([leaf.table.effective_stack for leaf, _ in tree.leaves], stakes.shape)
        depths = np.divide(left - stakes, 2 * stakes, np.ones_like(stakes), where=stakes > 0)
        self._network, self._exact = networks.bind(deal, depths), networks.checks_down
        self._recent = zeros(2, len(stakes), deal.width, LANES)  # by player
        self._answered: set[int] = set()  # the players, since the recent ranges last moved
        self._recent_values = self._average = self._average_values = zeros(0)

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        if self._exact:  # equity follows every swing without harm
            return self._deal.margin(other) * self._stakes[:, None]
        reach = (other, own) if player else (own, other)
        if walk.mode != LEARN:
            if not np.array_equal(self._average, reach):
                self._average = np.stack(reach)
                self._average_values = self._ask(self._average)
            return self._average_values[player].copy()
        if player in self._answered or not self._answered:
            for recent, latest in zip(self._recent, reach, strict=True):
                _blend(recent, latest, _MEMORY if self._answered else 0.0)
            self._recent_values = self._ask(self._recent)
            self._answered.clear()
        self._answered.add(player)
        deal, values, asked = self._deal, self._recent_values[player], self._recent[1 - player]
        then, now = (asked, deal.unblocked(asked)), (other, deal.unblocked(other))
        _bring_up_to_date(values, then, now, _LEVERAGE * self._stakes, *_short_margins(deal))
        return values

    def _ask(self, reach: Floats) -> Floats:
        """Both are [player, group, hand, lane]; the values are in chips."""
        if self._watch:
            count = len(self._tree.leaves)
            self._watch(self._tree, self._deal, np.stack([from_lanes(r, count) for r in reach]))
        values = self._network(reach)
        values *= 2 * self._stakes[:, None]
        return values


@lru_cache(maxsize=4)
def _short_margins(deal: Deal) -> tuple[Floats, Floats]:
    """Two tables [hand, rank], such that `deal.margin(r)` is near `images @ (basis.T @ r)`."""

    def margins(ranges: Floats) -> Floats:
        return from_lanes(deal.margin(to_lanes(ranges)), len(ranges))

    held = (np.arange(deal.width) < len(deal.hands)).astype(np.float32)
    strength = margins(held[None])[0].round(2)
    places = np.sort(strength[held > 0]).searchsorted(strength) / len(deal.hands)
    bands = np.array([np.interp(places, _KNOTS, row) for row in np.eye(_RANK)]) * held
    spanning = margins(bands.astype(np.float32)).astype(np.float64)
    sizes, turns = np.linalg.eigh(spanning @ spanning.T)
    scales = np.where(sizes > 1e-9 * sizes[-1], np.maximum(sizes, TINY) ** -0.5, 0)
    basis = ((turns * scales).T @ spanning).astype(np.float32)
    return np.ascontiguousarray(basis.T), np.ascontiguousarray(margins(basis).T)


@kernel
def _blend(recent: Floats, now: Floats, memory: float) -> None:
    for i in range(recent.size // LANES):
        store(recent, i, load(recent, i) * memory + load(now, i) * (1 - memory))


@kernel
def _bring_up_to_date(
    values: Floats,
    then: tuple[Floats, Floats],
    now: tuple[Floats, Floats],
    stakes: Floats,
    basis: Floats,
    images: Floats,
) -> None:
    """`then` and `now` are the opponent's reach, and the weight of it that each hand meets."""
    change, width = scratch(_RANK), len(basis)
    for group in range(len(values)):
        first = group * width
        total = total_of(then[0], first, width)
        old, new = 1.0 / total, 1.0 / total_of(now[0], first, width)
        clear(change, _RANK)
        for h in range(width):
            gained = load(now[0], first + h) * new - load(then[0], first + h) * old
            gained *= load(stakes, group)
            for k in range(_RANK):
                add_to(change, k, gained * basis[h, k])
        for h in range(width):
            value = load(values, first + h) / maximum(load(then[1], first + h), total * _LEAST_MET)
            for k in range(_RANK):
                value += load(change, k) * images[h, k]
            store(values, first + h, value * load(now[1], first + h))
