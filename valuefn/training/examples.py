"""Samples as the networks see them, in plain numpy: the slow twin of the inference kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.deal import Deal, to_lanes
from hunl.hands import HAND_COUNT, HANDS, Floats
from valuefn import hand_network
from valuefn.hand_features import HandFeatures
from valuefn.layers import depth_features
from valuefn.river_curves import KNOTS, LEAST_BASE, LEAST_SPREAD
from valuefn.training.situations import Situation

_Array = NDArray[np.floating]


class Encoded(NamedTuple):
    inputs: _Array  # [feature]: the situation
    hands: _Array  # [player, hand, feature]; the first feature is the hand's equity
    meets: _Array  # [player, hand]: the weight of the opponent's range that the hand does not block


def _powers(e: _Array) -> _Array:
    return np.maximum(e, LEAST_BASE) ** np.array([[4], [16]])


def river_example(situation: Situation) -> Encoded:
    """Over all 1,326 hands. A hand's features are as `models.CurveModel` unpacks them."""
    tier = Deal(situation.board, np.arange(HAND_COUNT)).rankings[0].astype(np.int64)
    count, cards = tier.max() + 1, HANDS.T
    places_by_card = cards * count + tier
    shares = np.array([np.bincount(tier, weights, count) for weights in situation.ranges])
    places = shares.cumsum(axis=1) - shares / 2
    inputs, hands, met, spreads = [], [], [], []
    for player in (0, 1):
        other, equity = situation.ranges[1 - player], places[1 - player]
        above = np.maximum(equity - KNOTS[:, None], 0) @ shares[player] / (1 - KNOTS)
        inputs += [above, np.sqrt(above)]

        by_card = np.bincount(places_by_card.ravel(), np.tile(other, 2), 52 * count)
        by_card = by_card.reshape(52, count)
        strong = _powers(equity)
        spread = np.vstack([np.ones(count), strong]) @ by_card.T
        spreads.append(np.maximum(2 * spread / spread.sum(axis=1, keepdims=True), LEAST_SPREAD))
        blocked = spread.take(cards[0], axis=1) + spread.take(cards[1], axis=1)
        meets = 1 - blocked[0] + other
        below = by_card.cumsum(axis=1) - by_card / 2
        e = equity[tier]
        wins = e - below.take(places_by_card).sum(axis=0) + other / 2
        mean = (strong @ shares[1 - player])[:, None]
        seen = mean - blocked[1:] + strong.take(tier, axis=1) * other
        safe = np.maximum(meets, 1e-6)
        ties = shares[1 - player, tier], shares[player, tier]
        hands.append([wins / safe, e, places[player, tier], *ties, *(seen / safe - mean)])
        met.append(np.where(tier > 0, meets, 0))
    both = shares[0] * shares[1]
    lumps = [both.sum(), both @ _powers(places.mean(axis=0))[0], *(shares**2).sum(axis=1)]
    inputs += [np.sqrt(lumps), depth_features(np.array(situation.depth, np.float32))]
    second, first = spreads
    inputs += [np.sqrt(first @ second.T).ravel(), *np.linalg.norm([first, second], axis=2)]
    return Encoded(np.concatenate(inputs), np.transpose(hands, (0, 2, 1)), np.array(met))


def hand_example(situation: Situation, deal: Deal, features: HandFeatures) -> Encoded:
    """Over the deal's hands."""
    ranges = deal.compress_reach(situation.ranges)
    [meets] = met_by_lane = deal.unblocked(to_lanes(ranges))
    [against] = features.against(to_lanes(ranges), met_by_lane)
    inputs, hands = [], []
    for player in (0, 1):
        rows = np.hstack([against[:, :, 1 - player], against[:, :, player], features.static])
        above = np.maximum(rows[:, :1] - hand_network.KNOTS, 0)
        inputs.append(ranges[player] @ np.hstack([rows, above]))
        hands.append(rows)
    inputs.append(depth_features(np.array(situation.depth, np.float32)))
    met: Floats = meets[:, 1::-1].T.copy()
    met[:, len(deal.hands) :] = 0
    return Encoded(np.concatenate(inputs), np.array(hands), met)
