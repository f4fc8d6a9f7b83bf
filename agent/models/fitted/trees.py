"""Boosted trees as a model: a second kind, to play against an agent that expects a network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import BETTING_FEATURES, betting_features
from agent.models.fitted.features.hands import HAND_FEATURES
from agent.models.fitted.model import FittedModel, features_of, shares_of
from agent.models.fitted.sizes import OUTPUTS
from hunl.cards import Cards
from hunl.compiled.jit import kernel
from hunl.hands import HAND_COUNT, Floats, Ints
from hunl.rules import Betting

LEAF = -1
_MOST_NODES = 1024  # in one tree


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees, each parent before its children. Hand features are numbered first."""

    starts: Ints  # [tree + 1]: where each tree's nodes begin
    outputs: Ints  # [tree]: the logit that it adds to
    features: Ints  # [node], or LEAF
    values: Floats  # [node]: a leaf's value, or the most that goes to the left child
    children: Ints  # [node, 2], counted from the tree's start

    def is_sound(self) -> bool:
        """Whether every index stays in bounds, as the kernel checks none."""
        trees, nodes = self.outputs.size, self.features.size
        indexes = (self.starts, self.outputs, self.features, self.children)
        shapes = [(trees + 1,), (trees,), (nodes,), (nodes, 2), (nodes,)]
        if [part.shape for part in (*indexes, self.values)] != shapes:
            return False
        if any(part.dtype != np.int64 for part in indexes) or self.values.dtype != np.float32:
            return False
        sizes = np.diff(self.starts)
        if (
            self.starts[0]
            or self.starts[-1] != nodes
            or not all(sizes > 0) & all(sizes <= _MOST_NODES)
        ):
            return False
        own = (np.arange(nodes) - np.repeat(self.starts[:-1], sizes))[:, None]
        inside = (own < self.children) & (self.children < np.repeat(sizes, sizes)[:, None])
        return bool(
            np.isin(self.outputs, range(OUTPUTS)).all()
            and np.isin(self.features, range(LEAF, HAND_FEATURES + BETTING_FEATURES)).all()
            and inside[self.features != LEAF].all()
        )


class TreeModel(FittedModel):
    def __init__(self, forest: Forest, evidence: Evidence) -> None:
        super().__init__(evidence)
        self.forest = forest

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.forest, self.evidence)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        rows = [np.empty((0, HAND_COUNT), np.float32)]
        # Examples are stored at half precision, and a threshold may sit exactly on such a value.
        hands = features_of(board).astype(np.float16).astype(np.float32)
        for betting in bettings:
            menu = self._menu(betting)
            logits = _sum_trees(
                hands,
                betting_features(betting),
                np.isin(range(OUTPUTS), menu.outputs + menu.against),
                *vars(self.forest).values(),
            )
            counts = np.array([[betting.to_call > 0, len(menu.moves)]])
            rows.append(shares_of(logits[menu.outputs] - logits[menu.against], counts, board))
        return np.concatenate(rows)


@kernel
def _sum_trees(
    hands: Floats,
    betting: Floats,
    wanted: NDArray[np.bool_],
    starts: Ints,
    outputs: Ints,
    features: Ints,
    values: Floats,
    children: Ints,
) -> Floats:
    """[OUTPUTS, hand]. All hands go down a tree together, as masks; the betting picks one side."""
    logits = np.zeros((OUTPUTS, HAND_COUNT), np.float32)
    masks = np.empty((2 * _MOST_NODES + 1, HAND_COUNT), np.float32)
    masks[0] = 1
    for tree in range(len(outputs)):
        if not wanted[outputs[tree]]:
            continue
        logit = logits[outputs[tree]]
        mask_of = np.full(starts[tree + 1] - starts[tree], -1)
        mask_of[0], used = 0, 1
        for own in range(len(mask_of)):
            if mask_of[own] < 0:
                continue
            node, mask = starts[tree] + own, masks[mask_of[own]]
            feature, value = features[node], values[node]
            if feature == LEAF:
                for h in range(HAND_COUNT):
                    logit[h] += value * mask[h]
            elif feature >= HAND_FEATURES:
                side = int(betting[feature - HAND_FEATURES] > value)
                mask_of[children[node, side]] = mask_of[own]
            else:
                left, right, row = masks[used], masks[used + 1], hands[feature]
                for h in range(HAND_COUNT):
                    right[h] = mask[h] * np.float32(row[h] > value)
                    left[h] = mask[h] - right[h]
                mask_of[children[node, 0]], mask_of[children[node, 1]] = used, used + 1
                used += 2
    return logits
