"""`train data`, `train fit` and `train score`."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from agent.cli.train import train_app
from agent.training import questions
from hunl.errors import InputError
from hunl.rules import TURN
from tests.valuefn.test_training import made_up_questions
from valuefn.training import pipeline
from valuefn.training.labels import Effort
from valuefn.training.pipeline import ShardPlan
from valuefn.training.shards import Shard


def train(command):
    done = CliRunner().invoke(train_app, [*command.split(), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout), done.stderr


def test_the_steps_from_data_to_a_score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(questions, "questions", made_up_questions)
    for kind, rivers in ("random", 1), ("asked", 1), ("validation", 48):
        monkeypatch.setitem(
            pipeline.SHARD_PLANS, (TURN, kind), ShardPlan(1, 2, Effort(rivers, 0.05))
        )
    data = "data --street turn --workers 1 --out d --samples"
    assert "2 of 2 shards" in train(f"{data} 3")[1]
    assert train(f"{data} 3")[1] == ""
    assert train(f"{data} 4") == (
        {"street": "turn", "situations": 4, "samples": 4},
        "turn: random data, 1 of 1 shards\n",
    )
    with pytest.raises(InputError, match="other weights made"):
        train(f"{data} 2 --weights equity")
    with pytest.raises(InputError, match="other weights made"):
        train("--out d --workers 1")
    made, _ = train("fit d --street turn --epochs 1 --out new")
    assert made["samples"] == {"random": 2, "asked": 2}  # the short shard is not counted again
    train("fit d --street turn --epochs 1 --out tuned --from shipped")
    with pytest.raises(InputError, match="fitted from other weights"):
        train("fit d --street turn --out tuned")
    train("fit d --street turn --epochs 1 --out tuned --from tuned")

    found, _ = train("score shipped tuned new equity --street turn --samples 3 --workers 1")
    shipped, tuned, new, equity = found["scores"]
    assert (found["samples"], new["weights"]) == (3, "new")
    assert abs(tuned["difference"]) + tuned["difference_ci95"] < shipped["ci95"] / 10
    assert shipped["error"] < min(new["error"], equity["error"])
    assert equity["difference"] == pytest.approx(equity["error"] - shipped["error"])


def test_a_stored_shard_names_the_weights_that_made_it():
    shard = Shard(Path(__file__).parents[1] / "fixtures" / "3" / "shard.safetensors")
    [(situation, values)] = shard
    assert (shard.weights, len(situation.board), values.shape) == ("ffc14349c522e72e", 5, (2, 1326))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("data --street river", "rivers are solved exactly"),
        ("fit nowhere --street flop", "no data for the flop"),
        ("fit . --street turn --from equity", "shipped or a folder"),
        ("--seed 3 data --street turn", "after `train data`"),
    ],
)
def test_bad_input_names_its_cause(command, cause):
    with pytest.raises(InputError, match=cause):
        train(command)
