import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from safetensors.numpy import load_file, save_file

from hunl.cards import DECK, parse_cards
from hunl.errors import InputError
from hunl.hands import HAND_MAPS, SUIT_MAPS, hand_index, live
from hunl.ranges import normalised, uniform, without
from hunl.rules import FLOP, PREFLOP, TURN
from valuefn.hand_features import HandFeatures
from valuefn.hand_network import DYNAMIC, STATIC
from valuefn.networks import SHIPPED, Networks
from valuefn.training.examples import hand_example, river_example
from valuefn.training.labels import Effort, errors, label, network_values, showdown_values
from valuefn.training.models import CurveModel, HandModel
from valuefn.training.situations import Situation, random_situation

NETWORKS = Networks.load()


def values_of(situation, networks=NETWORKS):
    return network_values(networks, networks.deal(situation.board), [situation])[0]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([PREFLOP, FLOP, TURN]), st.integers(1, 23))
def test_values_sum_to_zero_and_ignore_the_names_of_suits(seed, street, renaming):
    situation = random_situation(np.random.default_rng(seed), street)
    values = values_of(situation)
    assert (situation.ranges * values).sum() == pytest.approx(0, abs=2e-5)
    board = tuple(SUIT_MAPS[renaming, list(situation.board)].tolist())[::-1]
    ranges = situation.ranges[:, np.argsort(HAND_MAPS[renaming])]
    renamed = values_of(Situation(board, situation.depth, ranges))
    assert renamed[:, HAND_MAPS[renaming]] == pytest.approx(values, abs=1e-3)


@pytest.mark.parametrize("flop", ["Jh9h4h", "Kc8c3d", "7s7d2c", "5s5d5h"])
def test_suits_that_the_flop_leaves_alike_are_treated_alike(flop):
    board, rng = parse_cards(flop), np.random.default_rng(0)
    ranges = np.stack([normalised(without(rng.random(1326, np.float32) ** 4, board)) for _ in "ab"])
    values = values_of(Situation(board, 10, ranges))
    for renaming in range(1, 24, 5):
        renamed = tuple(SUIT_MAPS[renaming, list(board)].tolist())
        moved = values_of(Situation(renamed, 10, ranges[:, np.argsort(HAND_MAPS[renaming])]))
        assert moved[:, HAND_MAPS[renaming]] == pytest.approx(values, abs=1e-3)


def random_model(kind, examples):
    inputs = torch.tensor(np.array([each.inputs for each in examples]), dtype=torch.float32)
    hands = torch.tensor(np.array([each.hands for each in examples]), dtype=torch.float32)
    torch.manual_seed(0)
    model = kind(inputs, hands)
    with torch.no_grad():
        for parameter in model.parameters():
            parameter += 0.02 * torch.randn_like(parameter)
        corrections, edges = model(inputs, hands)
    return model, (hands[..., 0] - 0.5 + corrections).numpy(), edges


@pytest.mark.parametrize("street", [PREFLOP, FLOP])
def test_hand_network_equals_torch(street):
    situation = random_situation(np.random.default_rng(4), street)
    deal = NETWORKS.deal(situation.board)
    example = hand_example(situation, deal, HandFeatures(deal))
    model, (per_matchup,), _ = random_model(HandModel, [example])
    weights = deal.compress_reach(situation.ranges) * example.meets
    excess = (weights * per_matchup).sum() / weights.sum()
    networks = Networks({street: NETWORKS.tensors[street] | model.export()})
    expected = deal.expand((per_matchup - excess) * example.meets)
    assert values_of(situation, networks) == pytest.approx(expected, abs=1e-4)


def test_turn_network_equals_torch():
    situation = random_situation(np.random.default_rng(4), TURN)
    examples, totals = [], []
    for board in [(*situation.board, card) for card in DECK if card not in situation.board]:
        left = np.stack([without(each, board) for each in situation.ranges])
        totals.append(left.sum(axis=1))
        examples.append(
            river_example(Situation(board, situation.depth, left / left.sum(1)[:, None]))
        )
    model, per_matchup, edges = random_model(CurveModel, examples)
    meets = np.array([each.meets for each in examples]) * np.array(totals)[:, ::-1, None] / 44
    values, met = (per_matchup * meets).sum(axis=0), meets.sum(axis=0)
    equity = showdown_values(NETWORKS.deal(situation.board), situation.ranges)[0]
    edge = np.average(edges.numpy(), weights=np.prod(totals, axis=1))
    missing = (situation.ranges * (equity - values)).sum(1) / (situation.ranges * met).sum(1)
    expected = values + (missing + np.array([edge, -edge]))[:, None] * met
    assert values_of(situation, Networks({TURN: model.export()})) == pytest.approx(
        expected, abs=2e-4
    )


@pytest.mark.parametrize("folder", [SHIPPED, Path(__file__).parents[1] / "fixtures" / "1"])
@pytest.mark.parametrize("street", [PREFLOP, FLOP, TURN])
def test_a_model_that_starts_from_weights_gives_them_back(folder, street):
    start = Networks.load(folder).tensors[street]
    kind, first = (CurveModel, "first") if street == TURN else (HandModel, "situation")
    model = kind(torch.rand(9, len(start[first])), torch.rand(9, 2, 5, DYNAMIC + STATIC), start)
    for name, tensor in model.export().items():
        assert tensor.shape == start[name].shape and np.allclose(tensor, start[name], atol=1e-4)


def test_the_turn_network_is_far_better_than_equity():
    rng = np.random.default_rng(77)
    situations = [random_situation(rng, TURN) for _ in range(4)]
    samples = [label(NETWORKS, [each], Effort(48, 0.005), rng, True)[0] for each in situations]
    found = errors(NETWORKS, samples)
    assert found["error_pct"] < min(2, found["equity_error_pct"] / 3)


@pytest.mark.parametrize(
    ("cards", "expected"), [("", 0.3126), ("Qs9s4d", 0.5999), ("Qs9s4d2h", 0.1892)]
)
def test_networks_of_format_2_open(cards, expected):
    """The expected value is what the program that wrote the file read back from it."""
    networks, board = (
        Networks.load(Path(__file__).parents[1] / "fixtures" / "2"),
        parse_cards(cards),
    )
    values = values_of(Situation(board, 20.0, np.stack([uniform(board)] * 2)), networks)
    assert values[0, hand_index(parse_cards("AsKs"))] == pytest.approx(expected, abs=1e-3)


def test_a_range_with_no_queens_makes_the_other_players_queens_worth_more():
    """Beyond their equity: they have the flops with a queen to themselves."""
    deal, queens = NETWORKS.deal(()), ~live(parse_cards("QcQdQhQs"))

    def gain(networks):
        found = []
        for other in (uniform(), uniform() * ~queens):
            situation = Situation((), 30.0, np.stack([uniform(), normalised(other)]))
            equity, meets = showdown_values(deal, situation.ranges)
            extra = ((values_of(situation, networks) - equity) / meets)[0]
            found.append(extra[queens].mean() - extra[~queens].mean())
        return found[1] - found[0]

    blind = Networks.load(Path(__file__).parents[1] / "fixtures" / "1")
    assert gain(NETWORKS) > 0.02 > 0.01 > gain(blind)


@pytest.mark.parametrize("street", [PREFLOP, FLOP])
def test_with_a_chip_left_a_hand_is_worth_its_equity(street):
    situation = random_situation(np.random.default_rng(8), street)._replace(depth=1 / 40_000)
    equity = showdown_values(NETWORKS.deal(situation.board), situation.ranges)[0]
    assert (situation.ranges * abs(values_of(situation) - equity)).sum() < 1e-3


def test_bad_weights_files_name_the_file_and_the_remedy(tmp_path):
    shutil.copytree(SHIPPED, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "flop.safetensors"
    whole, tensors = path.read_bytes(), load_file(path)
    damages = {
        "cut short": lambda: path.write_bytes(whole[:-100]),
        "not a flop value network": lambda: shutil.copy(tmp_path / "turn.safetensors", path),
    }
    for cause, damage in damages.items():
        damage()
        with pytest.raises(InputError, match=f"flop.safetensors is {cause}.*counterplay train"):
            Networks.load(tmp_path)
    save_file(tensors, path, {"counterplay_weights": "3"})
    with pytest.raises(InputError, match="newer Counterplay"):
        Networks.load(tmp_path)


@pytest.mark.parametrize("board", ["Ah9h5h", "Ah9h5h2c"])
@pytest.mark.parametrize("others", [0, 1e-12, 1e-9])
def test_values_stay_within_the_stacks_when_both_ranges_hold_the_same_card(board, others):
    networks, depth, rng = Networks.load(), 10, np.random.default_rng(0)
    deal, held = networks.deal(parse_cards(board)), np.full((2, 1326), others)
    for player, hands in enumerate((["KhKs", "KhKd", "KhKc"], ["KhQh", "KhJh"])):
        held[player, [hand_index(parse_cards(hand)) for hand in hands]] = 1
    for _ in range(5):
        ranges = deal.compress_reach(held * rng.random((16, 2, 1326)))
        ranges /= ranges.sum(axis=2, keepdims=True)
        values = networks.counterfactual_values(deal, ranges, np.full(16, depth))
        assert np.abs(values).max() <= depth + 0.5
