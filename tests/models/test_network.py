import numpy as np
import pytest

from agent.models.fitted.examples import CANDIDATES, Examples
from agent.models.fitted.features.betting import betting_features
from agent.models.fitted.features.hands import hand_features
from agent.models.fitted.holdings import could_hold
from agent.models.fitted.learner import Learner
from agent.models.fitted.model import nuts
from agent.models.fitted.network import Batch, Network, hand_classes
from agent.models.fitted.sizes import BET, KINDS, possible
from agent.models.scoring import score
from hunl.cards import BOARD_SIZES, parse_cards
from hunl.evaluator import compare
from hunl.hands import HANDS
from hunl.rules import parse_action
from hunl.state import Hand, State
from tests.models.players import prods, seated


def test_the_gradient_matches_finite_differences(clone, deal):
    rng = np.random.default_rng(0)
    hands = deal(prods, seated(clone), 12)
    batch = Examples.join([Examples.of(hand, rng) for hand in hands]).draw(clone.network, rng)
    weights = Network.random(rng).weights.astype(np.float64)
    gradient = Network(Network(weights).gradient(batch))

    def loss(at):
        return -(Network(at).log_probabilities(batch) * batch.targets).sum()

    for name, layer in gradient.layers.items():
        step = Network(np.zeros_like(weights))
        step.layers[name][:] = 1e-7 * rng.normal(size=layer.shape)
        measured = (loss(weights + step.weights) - loss(weights - step.weights)) / 2
        assert measured != 0
        assert gradient.weights @ step.weights == pytest.approx(measured, rel=1e-4), name


@pytest.mark.parametrize("action", ["", "b20000", "b200c/kb200", "b200c/kk/", "ck/kk/kk/b200"])
def test_the_fast_path_matches_the_training_path(clone, action):
    betting = parse_action(action)
    board = parse_cards("Kh8c3d6sJh")[: BOARD_SIZES[betting.street]]
    node = [np.tile(each, (1326, 1)) for each in (betting_features(betting), possible(betting))]
    batch = Batch(hand_features(board).T, hand_classes(board), *node, None)
    slow = np.exp(clone.network.log_probabilities(batch)).T
    sizes = slow[[KINDS + size for size in clone.evidence.sizes.bets(betting).values()]]
    expected = np.vstack([slow[int(not betting.to_call) : BET], slow[BET] * sizes / sizes.sum(0)])
    difference = np.delete(clone.probabilities([betting], board) - expected, nuts(board), axis=1)
    assert np.abs(difference).max() < 1e-4


def test_the_sampled_sum_over_hidden_cards_is_near_the_exact_one(clone, deal):
    hands = [h for h in deal(prods, seated(clone), 80, shown=False) if h.opponent_hole is None]
    rng = np.random.default_rng(0)
    parts, learner = [Examples.of(hand, rng) for hand in hands], Learner.of(clone)
    examples = Examples.join(parts)
    assert len(examples.hands) == CANDIDATES * len(examples) > 1000
    sampled = -sum(map(learner.foresees, hands, parts)) / len(examples)
    assert sampled == pytest.approx(score(clone, hands).log_loss, rel=0.08)


def test_cards_mucked_at_a_showdown_lost_it():
    hole, board = parse_cards("Qs8d"), parse_cards("Kh8c3d6sJh")
    hand = Hand(State(parse_action("ck/kk/kk/kk"), 0, hole, board), 100, None)
    assert {compare(hole, tuple(HANDS[held].tolist()), board) for held in could_hold(hand)} == {1}
