"""One player's decisions in sequence form.

A *sequence* is an information set with one of its actions; sequence 0 is the empty one. Both
kinds of policy are vectors over sequences. A *strategy* holds each action's probability at its
information set, and a *plan* (realization plan) the product of those along the way.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.compiled.jit import kernel
from hunl.hands import Ints

Doubles = NDArray[np.float64]
Mask = NDArray[np.bool_]


class Treeplex(NamedTuple):
    """Information sets, each listed after the one that leads to it."""

    parent: Ints  # [infoset] the sequence that leads here
    start: Ints  # [infoset + 1] its sequences are start[i]:start[i + 1]

    @property
    def infosets(self) -> int:
        return len(self.parent)

    @property
    def sequences(self) -> int:
        return int(self.start[-1])

    def spread(self, by_infoset: NDArray[np.generic], above: float) -> Doubles:
        """Give each sequence its information set's entry, and `above` to those that have none."""
        return np.append(np.full(self.start[0], above), by_infoset.repeat(np.diff(self.start)))

    def normalised(self, weights: Doubles) -> Doubles:
        """The strategy that follows a plan or any weights. It is uniform where they are zero."""
        return proportional(self.start, weights)

    def greedy(self, scores: Doubles) -> Doubles:
        """The strategy that plays each information set's top scorers, equally often."""
        top = np.maximum.reduceat(scores, self.start[:-1])
        return self.normalised(1.0 * (scores == self.spread(top, 0)))

    def uniform(self) -> Doubles:
        return self.normalised(np.zeros(self.sequences))

    def plan(self, strategy: Doubles) -> Doubles:
        side = self.whole()
        return side.fixed + flow(side, strategy)

    def whole(self) -> "FreePart":
        """The player, free everywhere."""
        return self.below(np.zeros(self.infosets, bool), np.ones(self.sequences))

    def below(self, settled: Mask, plan: Doubles) -> "FreePart":
        """The player, bound to `plan` in a trunk of `settled` information sets and free below."""
        fixed = plan * self.spread(settled, 1.0)
        return FreePart(self, np.flatnonzero(~settled), fixed[self.parent] * ~settled, fixed)


class FreePart(NamedTuple):
    """A player of whom only a part is left to solve. Its plan is `fixed + flow(side, strategy)`."""

    treeplex: Treeplex
    free: Ints  # the information sets to solve, ascending
    inflow: Doubles  # [infoset] reach that arrives from the fixed part
    fixed: Doubles  # [sequence]


@kernel
def proportional(start: Ints, weights: Doubles) -> Doubles:
    strategy = np.ones(len(weights))
    for infoset in range(len(start) - 1):
        match(start[infoset], start[infoset + 1], weights, strategy)
    return strategy


@kernel
def match(first: int, end: int, weights: Doubles, strategy: Doubles) -> None:
    """Play one information set's actions in proportion to their positive weights."""
    total = 0.0
    for s in range(first, end):
        total += max(weights[s], 0.0)
    for s in range(first, end):
        strategy[s] = max(weights[s], 0.0) / total if total > 0 else 1 / (end - first)


@kernel
def flow(side: FreePart, strategy: Doubles) -> Doubles:
    """The free part of the side's plan."""
    parent, start = side.treeplex
    plan = np.zeros(len(strategy))
    for infoset in side.free:
        reach = side.inflow[infoset] + plan[parent[infoset]]
        for s in range(start[infoset], start[infoset + 1]):
            plan[s] = reach * strategy[s]
    return plan


@kernel
def maximise(side: FreePart, payoffs: Doubles) -> tuple[Doubles, Doubles]:
    """The best pure strategy, and each sequence's counterfactual value under it.

    `payoffs` holds what each sequence wins before the player acts again.
    """
    parent, start = side.treeplex
    strategy, values = np.zeros(len(payoffs)), payoffs.copy()
    strategy[: start[0]] = 1
    for infoset in side.free[::-1]:
        best = start[infoset] + np.argmax(values[start[infoset] : start[infoset + 1]])
        strategy[best] = 1
        values[parent[infoset]] += values[best]
    return strategy, values
