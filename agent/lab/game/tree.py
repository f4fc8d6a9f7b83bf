"""The array form of an OpenSpiel game, which every method in the lab works on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from agent.lab.game.treeplex import Doubles, Mask, Treeplex
from hunl.errors import InputError
from hunl.hands import Ints

CHANCE, TERMINAL = -1, -4  # OpenSpiel's player numbers
MAX_NODES = 3_000_000


@dataclass(frozen=True, eq=False)
class GameTree:
    """Histories in breadth-first order. Node 0 is the root, and siblings are adjacent."""

    game: Any
    parent: Ints  # [node]; the root is its own
    action: Ints  # [node] OpenSpiel's number for the action that leads here
    depth: Ints  # [node]
    player: Ints  # [node] 0, 1, CHANCE or TERMINAL
    infoset: Ints  # [node] among those of the player to act, else -1
    view: Ints  # [seat, node] equal where the seat cannot tell two decision nodes apart, else -1
    sequence: Ints  # [seat, node] the seat's last sequence before this node
    odds: Doubles  # [node] chance's probability of the action that leads here, else 1
    utility: Doubles  # [node] for seat 0; zero but at terminals
    treeplexes: tuple[Treeplex, Treeplex]
    names: tuple[list[str], list[str]]  # [seat][infoset] OpenSpiel's information state

    @cached_property
    def children(self) -> Ints:
        """[node + 1] A node's children are children[node]:children[node + 1]."""
        return 1 + np.searchsorted(self.parent[1:], np.arange(len(self.parent) + 1))

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes at each depth."""
        edges = np.searchsorted(self.depth, np.arange(self.depth[-1] + 2))
        return [slice(edges[d], edges[d + 1]) for d in range(len(edges) - 1)]

    @cached_property
    def chance(self) -> Doubles:
        """[node] Chance's share of the reach."""
        reach = self.odds.copy()
        for level in self.levels[1:]:
            reach[level] *= reach[self.parent[level]]
        return reach

    @cached_property
    def payoffs(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """[seat][its sequence, the other's sequence] The seat's payoff, weighted by chance."""
        return self.payoffs_at(self.player == TERMINAL)

    def payoffs_at(self, where: Mask) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The payoffs of some of the nodes only."""
        return payoff_matrices(
            (self.chance * self.utility)[where], self.sequence[:, where], self.treeplexes
        )

    def payoffs_against(self, seat: int, opponent: Doubles) -> Doubles:
        """[sequence] What the seat wins against a strategy before it acts again."""
        return self.payoffs[seat] @ self.treeplexes[1 - seat].plan(opponent)

    def utilities(self, seat: int) -> Doubles:
        return -self.utility if seat else self.utility

    def members(self, seat: int) -> tuple[Ints, Ints]:
        """`nodes` and `edges`: the seat's information set i is nodes[edges[i]:edges[i + 1]]."""
        nodes = np.flatnonzero(self.player == seat)
        nodes = nodes[np.argsort(self.infoset[nodes], kind="stable")]
        infosets = np.arange(self.treeplexes[seat].infosets + 1)
        return nodes, np.searchsorted(self.infoset[nodes], infosets)

    def examples(self, seat: int) -> Ints:
        """[infoset] One node of each of the seat's information sets."""
        nodes, edges = self.members(seat)
        return nodes[edges[:-1]]

    def others_reach(self, seat: int, opponent: Doubles) -> Doubles:
        """[node] The reach that chance and the seat's opponent contribute."""
        return self.chance * self.treeplexes[1 - seat].plan(opponent)[self.sequence[1 - seat]]

    def state(self, node: int) -> Any:
        """The node as an OpenSpiel state."""
        if node == 0:
            return self.game.new_initial_state()
        return self.state(self.parent[node]).child(self.action[node])


def payoff_matrices(
    weighted: Doubles, sequences: Ints, treeplexes: tuple[Treeplex, Treeplex]
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Each seat's matrix, from seat 0's payoffs and the [seat, payoff] sequences that win them."""
    shape = treeplexes[0].sequences, treeplexes[1].sequences
    matrix = sparse.csr_array((weighted, tuple(sequences)), shape=shape)
    matrix.eliminate_zeros()
    return matrix, sparse.csr_array(-matrix.T)


class _Decisions:
    """One player's information sets, numbered as they are met."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.parent: list[int] = []
        self.start = [1]

    def meet(self, name: str, parent: int, actions: int) -> int:
        infoset = self.numbers.setdefault(name, len(self.numbers))
        if infoset == len(self.parent):
            self.parent.append(parent)
            self.start.append(self.start[-1] + actions)
        elif self.parent[infoset] != parent:
            raise InputError("the lab needs perfect recall, and in this game a player forgets")
        elif self.start[infoset + 1] - self.start[infoset] != actions:
            raise InputError("this game's legal actions differ within an information set")
        return infoset

    def treeplex(self) -> Treeplex:
        return Treeplex(np.array(self.parent, np.int64), np.array(self.start, np.int64))


def build(game: Any) -> GameTree:
    """Walk a two-player, turn-based, constant-sum OpenSpiel game."""
    decisions = _Decisions(), _Decisions()
    views: dict[tuple[int, int, str], int] = {}
    arrivals = [(0, -1, 0, 0, 0)]  # parent, action, depth and both sequences
    turns = []  # player, infoset and both views
    odds, utility = [1.0], []
    # A state is kept only until its last child has been made.
    states = {0: game.new_initial_state()}
    for node, (parent, action, depth, *sequences) in enumerate(arrivals):
        if node > 1 and arrivals[node - 1][0] != parent:
            del states[arrivals[node - 1][0]]
        state = states[parent].child(action) if node else states[0]
        player = state.current_player()
        utility.append(state.player_return(0) if player == TERMINAL else 0.0)
        if player == TERMINAL:
            turns.append((player, -1, -1, -1))
            continue
        states[node] = state
        if player == CHANCE:
            turns.append((player, -1, -1, -1))
            for outcome, probability in state.chance_outcomes():
                arrivals.append((node, outcome, depth + 1, sequences[0], sequences[1]))
                odds.append(probability)
        else:
            names = state.information_state_string(0), state.information_state_string(1)
            seen = [views.setdefault((seat, depth, names[seat]), len(views)) for seat in (0, 1)]
            actions = state.legal_actions()
            infoset = decisions[player].meet(names[player], sequences[player], len(actions))
            turns.append((player, infoset, seen[0], seen[1]))
            for sequence, move in enumerate(actions, decisions[player].start[infoset]):
                sequences[player] = sequence
                arrivals.append((node, move, depth + 1, sequences[0], sequences[1]))
                odds.append(1.0)
        if len(arrivals) > MAX_NODES:
            raise InputError(f"{game} is too large for the lab: over {MAX_NODES:,} histories")

    arrival, turn = np.array(arrivals, np.int64).T.copy(), np.array(turns, np.int64).T.copy()
    return GameTree(
        game,
        parent=arrival[0],
        action=arrival[1],
        depth=arrival[2],
        sequence=arrival[3:],
        player=turn[0],
        infoset=turn[1],
        view=turn[2:],
        odds=np.array(odds),
        utility=np.array(utility),
        treeplexes=(decisions[0].treeplex(), decisions[1].treeplex()),
        names=(list(decisions[0].numbers), list(decisions[1].numbers)),
    )
