"""What CFR is told at the leaves, beside what the network would say if it were asked each time."""

import numpy as np
import pytest

from hunl.cards import parse_cards
from hunl.deal import from_lanes, to_lanes
from hunl.ranges import uniform
from hunl.rules import parse_action
from hunl.solving.kernels import FOLLOW, LEARN, Walk
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks

NETWORKS = Networks.load()


@pytest.mark.parametrize(("action", "board"), [("b300c/", "Kh9h4c"), ("b300c/kk/", "Kh9h4c2d")])
def test_a_sudden_change_of_range_is_mostly_followed_and_a_lasting_one_wholly(action, board):
    tree, deal = Tree([parse_action(action)]), NETWORKS.deal(parse_cards(board))
    count, wide = len(tree.leaves), deal.compress_reach(uniform(deal.board))
    weak = wide * np.where(deal.margin(to_lanes(wide[None]))[0, :, 0] < 0.3, 1, 0.3)
    before, after = (to_lanes(np.tile(each / each.sum(), (count, 1))) for each in (wide, weak))
    leaves = NetworkLeaves(tree, deal, NETWORKS)

    def told(other, mode):
        return from_lanes(leaves.values(0, before, other, Walk(mode)), count)

    right, change = told(after, FOLLOW), told(after, FOLLOW) - told(before, LEARN)
    missed = [abs(told(after, LEARN) - right).mean() / abs(change).mean() for _ in range(12)]
    assert missed[0] < 0.35  # the recent mean alone would miss half
    assert missed[-1] < 0.01
