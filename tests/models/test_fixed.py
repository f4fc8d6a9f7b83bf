import numpy as np
import pytest

from agent.models.load import load_model
from agent.player.seating import ModelPlayer
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import parse_action
from hunl.state import State


@pytest.mark.parametrize(
    ("name", "action", "expected"),
    [
        ("always-fold", "", {"f": 1}),
        ("always-fold", "c", {"k": 1}),
        ("always-call", "b20000", {"c": 1}),
        ("always-raise", "b200", {"b600": 1}),
        ("always-raise", "b20000", {"c": 1}),
        ("call-raise", "", {"c": 0.5, "b300": 0.5}),
        ("call-raise", "b20000", {"c": 1}),
        ("random", "", {"f": 0.25, "c": 0.25, "b300": 0.25, "b20000": 0.25}),
        ("random", "b10000", {"f": 1 / 3, "c": 1 / 3, "b20000": 1 / 3}),
    ],
)
def test_fixed_opponents_play_as_named(name, action, expected):
    betting = parse_action(action)
    state = State(betting, betting.actor, parse_cards("7c2d"), ())
    decision = ModelPlayer(load_model(name)).decide(state, np.random.default_rng(0))
    assert decision.probabilities == pytest.approx(expected)
    assert decision.move in expected


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="always-call"):
        load_model("always-cal")
