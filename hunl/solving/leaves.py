"""Leaf values that need no network: plain equity, and the later streets themselves."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from hunl.cards import DECK, Cards
from hunl.compiled.lanes import LANES, zeros
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import HAND_COUNT, HAND_MAPS, SUIT_MAPS, Floats, Ints
from hunl.rules import RIVER, Betting
from hunl.solving.kernels import Walk
from hunl.solving.solver import Street, from_blocks, table_size, to_blocks
from hunl.solving.tree import Menu, Tree

_SHARES = 8  # cards are summed in this many fixed shares, so threads never change the result


class EquityLeaves:
    """As if both players checked to the showdown."""

    def __init__(self, tree: Tree, deal: Deal) -> None:
        self._deal = deal
        self._stakes = tree.stakes[tree.leaf_groups, None]

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        return self._deal.margin(other) * self._stakes


def trees_to_showdown(roots: Sequence[Betting], menu: Menu = Betting.menu) -> list[Tree]:
    """A tree for each street that is left, each growing from the leaves of the one before."""
    trees = [Tree(roots, menu)]
    while trees[-1].leaves:
        trees.append(Tree([leaf.betting for leaf in trees[-1].leaves], menu))
    return trees


def next_cards(board: Cards, symmetries: Ints) -> dict[int, int]:
    """One card for each set that the symmetries make alike, with the size of that set."""
    least = SUIT_MAPS[symmetries].min(axis=0).tolist()
    return Counter(least[card] for card in DECK if card not in board)


def _keeping(card: int, symmetries: Ints) -> Ints:
    return symmetries[SUIT_MAPS[symmetries, card] == card]


def exact_bytes(trees: Sequence[Tree], board: Cards, width: int, symmetries: Ints) -> int:
    """The memory that `trees` take when solved in full from this board."""
    tree = trees[0]
    rows = 2 * sum(tree.sequence_counts)
    if tree.street < RIVER:
        rows += 2 * LANES * tree.group_count
    own = 4 * width * rows + 10 * width * (1, 48, 1176)[5 - len(board)] + 4096
    if len(trees) == 1:
        return own
    return own + sum(
        exact_bytes(trees[1:], (*board, card), width, _keeping(card, symmetries))
        for card in next_cards(board, symmetries)
    )


class ExactLeaves:
    """Every later card and bet, solved along with the street above."""

    def __init__(
        self, trees: Sequence[Tree], deal: Deal, symmetries: Ints, threads: Executor | None = None
    ) -> None:
        """`trees` start at the next street. `symmetries` must keep the board and both ranges."""
        self._deal, self._threads = deal, threads
        self._roots = len(trees[0].roots)
        self._cards = next_cards(deal.board, symmetries)
        self.streets: dict[int, Street] = {}
        # One large array gets huge pages, which makes walking through it much faster.
        rooms = zeros(len(self._cards), table_size(trees[0], deal))
        for card, room in zip(self._cards, rooms, strict=True):
            after = Deal((*deal.board, card), deal.hands)
            later = ExactLeaves(trees[1:], after, _keeping(card, symmetries)) if trees[1:] else None
            self.streets[card] = Street(trees[0], after, later, room)
        place = np.zeros(HAND_COUNT, np.int64)
        place[deal.hands] = np.arange(len(deal.hands))
        self._images = np.tile(np.arange(deal.width), (len(symmetries), 1))
        self._images[:, : len(deal.hands)] = place[HAND_MAPS[symmetries][:, deal.hands]]

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        roots = to_blocks(from_lanes(other, self._roots))
        cards = list(self._cards.items())

        def total(share: int) -> Floats:
            by_size = {size: zeros(*roots.shape) for _, size in cards[share::_SHARES]}
            for card, size in cards[share::_SHARES]:
                self.streets[card].traverse(player, roots, walk, by_size[size])
            return sum((size * out for size, out in by_size.items()), np.zeros_like(roots))

        shares = (self._threads.map if self._threads else map)(total, range(_SHARES))
        values = from_blocks(sum(shares, np.zeros_like(roots)))
        if len(self._images) > 1:
            values = values[:, self._images].mean(axis=1)
        values /= 48 - len(self._deal.board)
        return to_lanes(values)
