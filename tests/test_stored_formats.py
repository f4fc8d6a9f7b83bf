"""Files that a release wrote. Every later version must open them, whole: never replace one."""

import json
from pathlib import Path

import numpy as np
import pytest

from agent.lab.reproduce import results
from agent.models.load import load_model
from hunl.cards import parse_cards
from hunl.hands import hand_index
from hunl.ranges import uniform
from hunl.rules import parse_action
from valuefn.networks import Networks
from valuefn.training.labels import network_values
from valuefn.training.shards import Shard
from valuefn.training.situations import Situation

VERSION_1 = Path(__file__).parent / "fixtures" / "1"
# What the program that wrote these files read back from them.
EXPECTED = json.loads((VERSION_1 / "expected.json").read_text())
BOARD, HAND = parse_cards("Qs9s4d2h"), hand_index(parse_cards("AsKs"))


def test_match_log(in_process):
    summary = json.loads(in_process("report", VERSION_1 / "match.jsonl", "--json").stdout)
    found = [summary[key] for key in ("hands", "abandoned", "mbb_per_hand", "decisions")]
    assert [*found, summary["aivat"]["mbb_per_hand"]] == pytest.approx(EXPECTED["log"])


def test_opponent_model():
    model = load_model(str(VERSION_1 / "model.safetensors"))
    found = model.probabilities([parse_action("b200c/kk/b400")], BOARD)[:, HAND]
    assert found == pytest.approx(EXPECTED["model"], abs=1e-3)


def test_value_networks():
    networks, found = Networks.load(VERSION_1), []
    for board in (), BOARD[:3], BOARD:
        situation = Situation(board, 20.0, np.stack([uniform(board)] * 2))
        found.append(network_values(networks, networks.deal(board), [situation])[0, 0, HAND])
    assert found == pytest.approx(EXPECTED["networks"], abs=1e-3)


def test_training_data():
    samples = list(Shard(VERSION_1 / "shard.safetensors"))
    found = [[*s.situation.board, s.situation.depth, abs(s.values).sum()] for s in samples]
    assert np.array(found) == pytest.approx(np.array(EXPECTED["shard"]))


@pytest.mark.parametrize("name", ["hands.csv", "hands.phhs"])
def test_exported_hands(in_process, name):
    summary = json.loads(in_process("report", VERSION_1 / name, "--json").stdout)
    hands, _, rate, *_ = EXPECTED["log"]
    assert [summary["hands"], summary["mbb_per_hand"]] == pytest.approx([hands, rate])


def test_lab_results():
    path = VERSION_1 / "lab.json"
    assert results.read(path).model_dump() == json.loads(path.read_text())


@pytest.mark.parametrize("name", ["cash.csv", "cash.phhs"])
def test_exported_hands_with_rake_cents_hidden_cards_and_odd_stacks(report_on, name):
    summary = report_on({}, VERSION_1.with_name("2") / name)
    assert [summary[key] for key in ("hands", "money", "rake", "mbb_per_hand")] == [
        3,
        8.25,
        85,
        5500,
    ]
