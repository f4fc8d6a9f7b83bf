"""OpenSpiel's own best response, which checks our arrays from outside."""

import pyspiel

from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats


def policy(tree: Tree, seat: int, strategy: Floats) -> dict[str, list[tuple[int, float]]]:
    """The strategy as the table of a `pyspiel.TabularPolicy`."""
    table = {}
    for name, node in zip(tree.names[seat], tree.examples(seat), strict=True):
        children = slice(*tree.children[node : node + 2])
        probabilities = strategy[tree.sequence[seat, children]]
        table[name] = list(zip(tree.action[children].tolist(), probabilities.tolist(), strict=True))
    return table


def best_response_value(tree: Tree, seat: int, opponent: Floats) -> float:
    """The most that the seat can win against the opponent's strategy."""
    response = pyspiel.TabularBestResponse(tree.game, seat, policy(tree, 1 - seat, opponent))
    return float(response.value_from_state(tree.game.new_initial_state()))
