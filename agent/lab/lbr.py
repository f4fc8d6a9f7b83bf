"""Local best response (Lisý and Bowling), for the poker games."""

import numpy as np

from agent.lab.game.public import public_tree
from agent.lab.game.tree import CHANCE, TERMINAL, GameTree
from agent.lab.game.treeplex import Doubles, Mask
from hunl.errors import InputError


def local_best_response(
    tree: GameTree, seat: int, opponent: Doubles, *, split_ties: bool = False
) -> Doubles:
    """Take the action that wins most if the hand is then checked and called to the end.

    Only a bet looks further: the opponent folds to it as often as its strategy says.

    LBR prices a showdown by its probability of winning. By default a tie is not a win, which
    reproduces the CDBR paper's curve. `split_ties` counts it as half of one, which is stronger.
    """
    folds, calls = _passive_actions(tree)
    parent, mover = tree.parent, tree.player[tree.parent]

    called_down = tree.utilities(seat).copy()
    if not split_ties:
        showdowns = np.flatnonzero(calls & (tree.player == TERMINAL))
        state = public_tree(tree).of_node[showdowns]
        stake = np.zeros(state.max() + 1)
        np.maximum.at(stake, state, np.abs(called_down[showdowns]))
        called_down[showdowns] = np.where(called_down[showdowns] > 0, 1, -1) * stake[state]
    followed = np.where(mover == CHANCE, tree.odds, calls)
    for level in tree.levels[:0:-1]:
        np.add.at(called_down, parent[level], followed[level] * called_down[level])

    value = called_down.copy()
    folded = np.flatnonzero(folds & (mover == 1 - seat))
    bets = parent[folded]
    value[bets] += opponent[tree.sequence[1 - seat, folded]] * (called_down[folded] - value[bets])

    treeplex = tree.treeplexes[seat]
    moves = 1 + np.flatnonzero(mover[1:] == seat)
    weighted = (tree.others_reach(seat, opponent) * value)[moves]
    scores = np.bincount(tree.sequence[seat, moves], weighted, treeplex.sequences)
    return treeplex.greedy(scores.astype(float))


def _passive_actions(tree: GameTree) -> tuple[Mask, Mask]:
    """[node] Whether a player's action that leads here is a fold; and a check or call."""
    name = tree.game.get_type().short_name
    if name == "leduc_poker":
        return tree.action == 0, tree.action == 1
    if name == "kuhn_poker":
        facing_bet = ((tree.action == 1) & (tree.player[tree.parent] >= 0))[tree.parent]
        return facing_bet & (tree.action == 0), tree.action == facing_bet
    raise InputError("lbr folds and calls, so it needs a poker game: kuhn or leduc")
