"""What our hands win from the model by checking and calling to the river, then best-responding.

Only a few runouts can be played out. A hand's result on one is mostly a function of its strength
there, so that curve is fitted for each leaf, and then averaged over many more runouts.
"""

from functools import lru_cache, partial

import numpy as np

from agent.models.base import Model
from agent.responses.clock import Clock
from agent.responses.setup import Setup
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.jit import kernel
from hunl.compiled.lanes import zeros
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.evaluator import card_bits
from hunl.hands import CLASS_OF, CLASS_SIZES, HAND_COUNT, Floats, Ints
from hunl.rules import RIVER, TURN, Betting, Move
from hunl.showdown import percentiles, rank, runout_bits
from hunl.solving.kernels import BEST, Walk
from hunl.solving.leaves import trees_to_showdown
from hunl.solving.solver import Street, from_blocks, to_blocks
from hunl.solving.tree import Tree

RANKED_RUNOUTS = 240
_KNOTS = np.array([0, 0.3, 0.5, 0.7, 0.85, 0.95], np.float32)


def play_on(
    setup: Setup, us: int, leaves: list[Betting], deal: Deal, modelled: Floats, clock: Clock
) -> Floats | None:
    """[leaf, hand] in chips a matchup, against the model's reach there. None if time runs out."""
    model = setup.model
    assert model is not None

    def menu(board: Cards, betting: Betting) -> tuple[Move, ...]:
        if betting.actor != us:
            return model.moves(betting, board[: BOARD_SIZES[betting.street]])
        if betting.street < RIVER:
            return (betting.check_or_call,)
        moves = betting.menu()
        return tuple(m for m in moves if m[0] != "b" or is_known(betting.play(m)))

    def is_known(betting: Betting) -> bool:
        return setup.trust(betting) >= setup.tuning.least_confidence

    trees = _last_trees(setup, us, tuple(leaves))
    street, runouts = leaves[0].street - 1, _runouts(deal.board)
    exact = street == TURN and setup.tuning.exact_turn and setup.p == 1 and not setup.confidence
    hands = deal.hands if deal.board else np.arange(HAND_COUNT)
    reach = deal.expand_reach(modelled)
    values, weights = [], []
    for cards in runouts[: None if exact else setup.tuning.played_runouts[street]]:
        if clock.ran_out():
            return None
        showdown = Deal((*deal.board, *cards.tolist()), hands)
        moves = partial(menu, showdown.board)
        # Most models bet the same sizes on every board, and then one set of trees serves.
        theirs = (node for tree in trees for node in tree.by_player[1 - us])
        if not trees or any(node.moves != moves(node.betting) for node in theirs):
            trees[:] = trees_to_showdown(leaves, moves)
        roots = showdown.compress_reach(reach)
        values.append(_OneRunout(model, us, trees, showdown).best_response(roots)[:, : len(hands)])
        weights.append(from_lanes(showdown.unblocked(to_lanes(roots)), len(roots))[:, : len(hands)])

    out = np.zeros((len(leaves), HAND_COUNT), np.float32)
    if exact:
        out[:, hands] = np.sum(values, axis=0) / np.maximum(np.sum(weights, axis=0), 1e-9)
    else:
        places = percentiles(rank(runout_bits(deal.board, runouts), hands))
        out[:, hands] = _smoothed(np.array(values), np.array(weights), places)
    if not deal.board:
        return deal.compress_reach((out / CLASS_SIZES[CLASS_OF]).astype(np.float32))
    return deal.compress(out)


@lru_cache(maxsize=24)
def _last_trees(setup: Setup, us: int, leaves: tuple[Betting, ...]) -> list[Tree]:
    """A place to keep the trees from those leaves, since hand after hand comes to the same ones."""
    return []


def _runouts(board: Cards) -> Ints:
    """[runout, card], dealt through whole decks so that every card comes about equally often."""
    rng = np.random.default_rng(card_bits(board))
    rest, missing = np.setdiff1d(DECK, board), 5 - len(board)
    per_deck = len(rest) // missing
    decks = range(1 if missing == 1 else RANKED_RUNOUTS // per_deck)
    return np.reshape([rng.permutation(rest)[: per_deck * missing] for _ in decks], (-1, missing))


def _smoothed(values: Floats, weights: Floats, places: Floats) -> Floats:
    """[leaf, hand], from values and weights [runout, leaf, hand] and places [runout, hand]."""
    some = places[: len(values)].ravel()
    played = np.vstack([some > 0, np.maximum(some - _KNOTS[:, None], 0)])
    by_leaf = [array.transpose(1, 0, 2).reshape(array.shape[1], -1) for array in (values, weights)]
    squares = (played[:, None] * played).reshape(len(played) ** 2, -1).astype(np.float64)
    normal = (by_leaf[1] @ squares.T).reshape(-1, len(played), len(played))
    curves = np.linalg.pinv(normal) @ (by_leaf[0] @ played.T.astype(np.float64))[..., None]
    return curves[..., 0] @ _mean_terms(places)


@kernel
def _mean_terms(places: Floats) -> Floats:
    """[term, hand]: 1, then its height above each knot, over the runouts that do not block it."""
    sums = np.zeros((1 + len(_KNOTS), places.shape[1]), np.float32)
    for row in places:
        for h in range(len(row)):
            sums[0, h] += np.float32(row[h] > 0)
        for k, knot in enumerate(_KNOTS):
            for h in range(len(row)):
                sums[1 + k, h] += max(row[h] - knot, np.float32(0))
    return sums / sums[0]


class _OneRunout:
    """The streets that are left on one runout, with the model fixed. Each is the last one's leaves.

    Before the river we make no choice, so it does no harm that every street sees the whole board.
    """

    def __init__(self, model: Model, us: int, trees: list[Tree], showdown: Deal) -> None:
        tree, self._us = trees[0], us
        later = _OneRunout(model, us, trees[1:], showdown) if trees[1:] else None
        self._street = Street(tree, showdown, later)
        if bettings := [node.betting for node in tree.by_player[1 - us]]:
            board = showdown.board[: BOARD_SIZES[tree.street]]
            self._street.adopt(1 - us, showdown.compress(model.probabilities(bettings, board)))

    def best_response(self, reach: Floats) -> Floats:
        """[root, hand]: our counterfactual values against the model's reach there."""
        roots = to_blocks(reach)
        out = zeros(*roots.shape)
        self._street.traverse(self._us, roots, Walk(BEST), out)
        return from_blocks(out)

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        return to_lanes(self.best_response(from_lanes(other, len(self._street.tree.roots))))
