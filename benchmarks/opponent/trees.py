"""Boosted trees on the network's own inputs: the baseline, and a model of another kind."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import log_loss

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.features.hands import HAND_FEATURES
from agent.models.fitted.learner import starting_model
from agent.models.fitted.network import Batch
from agent.models.fitted.sizes import BET, KINDS
from agent.models.fitted.training import Rehearsal
from agent.models.fitted.trees import LEAF, Forest, TreeModel
from hunl.state import Hand

Gates = tuple[tuple[int, int], ...]  # features of 0 or 1, each with the value that it must have

# Trees predict far better when these three kinds of decision each have their own.
PREFLOP, FACING = HAND_FEATURES, HAND_FEATURES + 6
SPOTS = (((PREFLOP, 1),), ((PREFLOP, 0), (FACING, 1)), ((PREFLOP, 0), (FACING, 0)))


def fit_trees(hands: list[Hand], rehearsed: float = 0.0, seed: int = 0) -> TreeModel:
    """From the hands with cards shown, plus `rehearsed` moves of the prior for each decision."""
    rng, prior, evidence = np.random.default_rng(seed), starting_model().network, Evidence()
    shown = [hand for hand in hands if hand.opponent_hole]
    for hand in shown:
        evidence.add(hand)
    batch = Examples.join([Examples.of(hand, rng) for hand in shown]).draw(prior, rng)
    made_up = Rehearsal(prior, evidence).draw(int(rehearsed * len(batch)), rng)
    kept = rng.random(len(made_up)) < made_up.targets[:, :KINDS].sum(axis=1)
    batch = Batch.join([batch, made_up[np.flatnonzero(kept)]])

    inputs = np.hstack([batch.hands, batch.bettings])
    drawn = np.log(batch.targets + 1e-30) + rng.gumbel(size=batch.targets.shape)
    kinds, sizes = drawn[:, :KINDS].argmax(axis=1), KINDS + drawn[:, KINDS:].argmax(axis=1)
    parts = []
    for gates in SPOTS:
        rows = np.all([inputs[:, feature] == side for feature, side in gates], axis=0)
        parts.append((_boost(inputs[rows], kinds[rows], 0.04, 400, seed), gates))
    parts.append((_boost(inputs[kinds == BET], sizes[kinds == BET], 0.1, 40, seed), ()))
    return TreeModel(forest_of(parts), evidence)


def _boost(inputs, labels, rate: float, rounds: int, seed: int) -> HistGradientBoostingClassifier:
    return HistGradientBoostingClassifier(
        learning_rate=rate,
        max_iter=rounds,
        max_leaf_nodes=63,
        max_bins=63,
        min_samples_leaf=10,
        l2_regularization=2,
        max_features=0.15,
        early_stopping=True,
        validation_fraction=0.08,
        n_iter_no_change=20,
        random_state=seed,
    ).fit(inputs, labels)


def forest_of(parts: list[tuple[HistGradientBoostingClassifier, Gates]]) -> Forest:
    """The classes are numbers of outputs. A classifier's trees count only where its gates hold."""
    trees, outputs = [], []
    for fitted, gates in parts:
        for stage, predictors in enumerate(fitted._predictors):
            # With two classes there is one tree a stage, and it is the second class's.
            outputs += fitted.classes_[-len(predictors) :].tolist()
            for predictor, base in zip(predictors, fitted._baseline_prediction[0], strict=True):
                nodes = predictor.nodes.copy()
                nodes["value"] += base * (stage == 0)
                for gate in gates:
                    nodes = _gated(nodes, *gate)
                trees.append(nodes)
    nodes = np.concatenate(trees)
    leaf = nodes["is_leaf"].astype(bool)
    return Forest(
        np.cumsum([0, *map(len, trees)]),
        np.array(outputs, np.int64),
        np.where(leaf, LEAF, nodes["feature_idx"]).astype(np.int64),
        np.where(leaf, nodes["value"], nodes["num_threshold"]).astype(np.float32),
        np.column_stack([nodes["left"], nodes["right"]]).astype(np.int64),
    )


def _gated(nodes: np.ndarray, feature: int, side: int) -> np.ndarray:
    """The tree under a new root, whose other side is a leaf worth nothing."""
    out = np.zeros(len(nodes) + 2, nodes.dtype)
    out[2:] = nodes
    out["left"] += 2
    out["right"] += 2
    out["feature_idx"][0], out["num_threshold"][0], out["is_leaf"][1] = feature, 0.5, 1
    out["left" if side else "right"][0] = 1
    return out


def plain_log_loss(fitted: list[Hand], held_out: list[Hand]) -> float:
    """Of one set of trees on 30 plain features: strength, its spread, the cards and the betting."""
    hand = [0, 2, 4, 5, 6, 7, 8, 9, 25, 26, 27, 28, 30]
    betting = [0, 1, 2, 3, 4, 7, 8, 10, 11, 13, 17, 18, 39, 40, 48, 57, 58]
    rng, prior = np.random.default_rng(0), starting_model().network

    def table(hands: list[Hand]) -> tuple[np.ndarray, np.ndarray]:
        shown = [Examples.of(each, rng) for each in hands if each.opponent_hole]
        batch = Examples.join(shown).draw(prior, rng)
        inputs = np.hstack([batch.hands[:, hand], batch.bettings[:, betting]])
        return inputs, batch.targets[:, :KINDS].argmax(axis=1)

    trees = HistGradientBoostingClassifier(
        learning_rate=0.06, max_iter=400, l2_regularization=2, random_state=0
    ).fit(*table(fitted))
    inputs, kinds = table(held_out)
    return float(log_loss(kinds, trees.predict_proba(inputs)))
