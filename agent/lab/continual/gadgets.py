"""Gadgets: how the free opponent may deviate before the subgame that we solve again.

The full gadget keeps the game above the subgame. The three local ones replace it with a few
decisions that end in the subgame's entries, and pay the opponent only what it wins there beyond
its best response to our previous solution.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy import sparse

from agent.lab.continual.subgames import Entrant, Step, Subgames, subgames
from agent.lab.game.treeplex import Doubles, Mask, Treeplex
from agent.lab.solvers import Problem, restricted
from hunl.hands import Ints


class LocalGadget:
    """The opponent's decisions above the subgames."""

    def __init__(self) -> None:
        self.parent: list[int] = []
        self.start = [1]
        self.follow: list[int] = []  # [entry] the sequence that enters by it

    def decision(self, parent: int, actions: int) -> range:
        self.parent.append(parent)
        self.start.append(self.start[-1] + actions)
        return range(self.start[-2], self.start[-1])

    def terminate_or_follow(self, parent: int) -> None:
        self.follow.append(self.decision(parent, 2)[1])


def resolving(player: Entrant, whole: Treeplex) -> LocalGadget:
    """Burch, Johanson and Bowling: follow at every entry that pays. It overstates our loss."""
    gadget = LocalGadget()
    for _ in player.root:
        gadget.terminate_or_follow(0)
    return gadget


def max_margin(player: Entrant, whole: Treeplex) -> LocalGadget:
    """Moravčík et al.: pick the one entry that pays most. It understates our loss."""
    gadget = LocalGadget()
    for entries in np.bincount(player.root):
        gadget.follow.extend(gadget.decision(0, entries))
    return gadget


def sequential(player: Entrant, whole: Treeplex) -> LocalGadget:
    """The resolving gadget under a copy of the opponent's earlier decisions, so that it follows
    only at entries that one strategy can reach together."""
    entries = list(zip(player.root, player.sequences[player.entries], strict=True))
    leading_here = defaultdict(set)
    for root, sequence in entries:
        while sequence:
            infoset = np.searchsorted(whole.start, sequence, "right") - 1
            leading_here[root, infoset].add(sequence)
            sequence = whole.parent[infoset]

    gadget, copies = LocalGadget(), {(root, 0): 0 for root in player.root}
    for (root, infoset), sequences in sorted(leading_here.items()):
        actions = gadget.decision(copies[root, whole.parent[infoset]], len(sequences))
        copies.update({(root, s): copy for s, copy in zip(sequences, actions, strict=True)})
    for entry in entries:
        gadget.terminate_or_follow(copies[entry])
    return gadget


LOCAL: dict[str, Callable[[Entrant, Treeplex], LocalGadget]] = {
    "resolving": resolving,
    "max-margin": max_margin,
    "sequential": sequential,
}
# Both keep the game above the subgame; they differ in their steps.
FULL = ("full", "full-path")


def gadget_game(gadget: str, step: Step, previous: Doubles, model: Doubles, p: float) -> Problem:
    """The step's restricted Nash response game, given our previous solution and the model."""
    theirs = step.tree.treeplexes[1 - step.seat]
    if gadget in FULL:
        side = restricted(theirs, theirs.plan(model), step.known, p)
        return Problem(step.ours(previous), side, step.tree.payoffs[step.seat])
    games = subgames(step.tree, step.roots)
    player = games.players[1 - step.seat]
    plan, known = theirs.plan(model)[player.sequences], step.known[player.infosets]
    return attach(LOCAL[gadget](player, theirs), games, step, previous, plan, known, p)


def attach(
    gadget: LocalGadget,
    games: Subgames,
    step: Step,
    previous: Doubles,
    model: Doubles,
    known: Mask,
    p: float,
) -> Problem:
    """Hang the subgames under a local gadget. `model` is a plan in the subgames' numbering."""
    us, them = games.players[step.seat], games.players[1 - step.seat]
    start = them.treeplex.start + gadget.start[-1] - them.treeplex.start[0]
    moved: Ints = np.concatenate([[0], gadget.follow, np.arange(start[0], start[-1])])
    theirs = Treeplex(
        np.append(gadget.parent, moved[them.treeplex.parent]), np.append(gadget.start, start[1:])
    )

    ours = step.tree.treeplexes[step.seat]
    reference = games.best_response_values(1 - step.seat, ours.plan(previous)[us.sequences])
    inner, shape = games.payoffs[step.seat].tocoo(), (ours.sequences, theirs.sequences)
    payoff = sparse.csr_array((inner.data, (us.sequences[inner.row], moved[inner.col])), shape)
    payoff += sparse.csr_array((reference, ([0] * len(reference), gadget.follow)), shape)

    plan = np.bincount(moved, model, theirs.sequences).astype(float)
    side = restricted(theirs, plan, np.append(np.ones(len(gadget.parent), bool), known), p)
    return Problem(step.ours(previous), side, payoff)
