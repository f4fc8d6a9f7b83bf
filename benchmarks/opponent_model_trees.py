"""Boosted trees on the network's own inputs: the baseline, and a model of another kind."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.model import features_of
from agent.models.fitted.network import Batch
from agent.models.fitted.sizes import BET, KINDS
from agent.models.fitted.start import Start
from agent.models.fitted.training import Rehearsal
from agent.models.fitted.trees import LEAF, Forest, TreeModel
from hunl.state import Hand


def fit_trees(hands: list[Hand], rehearsed: float = 0.0, seed: int = 0) -> TreeModel:
    """From the hands with cards shown, plus `rehearsed` moves of the prior for each decision."""
    rng, prior, evidence = np.random.default_rng(seed), Start(None).network, Evidence()
    shown = [hand for hand in hands if hand.opponent_hole]
    for hand in shown:
        evidence.add(hand)
    batch = Examples.join([Examples.of(hand, rng, features_of) for hand in shown]).draw(prior, rng)
    made_up = Rehearsal(prior, evidence).draw(int(rehearsed * len(batch)), rng)
    kept = rng.random(len(made_up)) < made_up.targets[:, :KINDS].sum(axis=1)
    batch = Batch.join([batch, made_up[np.flatnonzero(kept)]])

    inputs = np.hstack([batch.hands, batch.bettings])
    drawn = np.log(batch.targets + 1e-30) + rng.gumbel(size=batch.targets.shape)
    kinds, sizes = drawn[:, :KINDS].argmax(axis=1), KINDS + drawn[:, KINDS:].argmax(axis=1)
    bets = kinds == BET
    fitted = [_boost(inputs, kinds, 0.06, seed), _boost(inputs[bets], sizes[bets], 0.15, seed)]
    return TreeModel(forest_of(fitted), evidence)


def _boost(inputs, labels, rate: float, seed: int) -> HistGradientBoostingClassifier:
    return HistGradientBoostingClassifier(
        learning_rate=rate,
        max_iter=400,
        min_samples_leaf=30,
        l2_regularization=5,
        max_features=0.3,
        early_stopping=True,
        validation_fraction=0.05,
        random_state=seed,
    ).fit(inputs, labels)


def forest_of(fitted: list[HistGradientBoostingClassifier]) -> Forest:
    """Each classifier has three or more classes, which are the numbers of outputs."""
    trees, outputs = [], []
    for each in fitted:
        for stage, predictors in enumerate(each._predictors):
            for index, predictor in enumerate(predictors):
                nodes = predictor.nodes.copy()
                nodes["value"] += each._baseline_prediction[0, index] * (stage == 0)
                trees.append(nodes)
                outputs.append(each.classes_[index])
    nodes = np.concatenate(trees)
    leaf = nodes["is_leaf"].astype(bool)
    return Forest(
        np.cumsum([0, *map(len, trees)]),
        np.array(outputs, np.int64),
        np.where(leaf, LEAF, nodes["feature_idx"]).astype(np.int64),
        np.where(leaf, nodes["value"], nodes["num_threshold"]).astype(np.float32),
        np.column_stack([nodes["left"], nodes["right"]]).astype(np.int64),
    )
