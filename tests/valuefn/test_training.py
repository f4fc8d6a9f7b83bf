from itertools import islice
from math import comb

import numpy as np
import pytest

from agent.training.questions import RandomStyle, questions
from hunl.cards import DECK, parse_cards
from hunl.deal import Deal
from hunl.errors import InputError
from hunl.hands import SUIT_MAPS, hand_index
from hunl.rules import FLOP, PREFLOP, TURN, Betting, Table, parse_action
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from plumbing.jobs import executor
from plumbing.progress import unseen
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks, how_made, save_weights
from valuefn.training import fitting, labels, pipeline
from valuefn.training.labels import (
    Effort,
    Labelled,
    errors,
    label,
    network_values,
    river_samples,
    showdown_values,
)
from valuefn.training.pipeline import KINDS, Pipeline, ShardPlan
from valuefn.training.shards import Shard
from valuefn.training.situations import held_out, random_situation
from valuefn.training.solves import packs, street_values

NETWORKS = Networks.load()


def made_up_questions(networks, street, rng, validation):
    while True:
        yield random_situation(rng, street)


class Killed(Exception):
    pass


def test_a_killed_run_resumes_to_the_same_networks(tmp_path, monkeypatch):
    plans = {key: ShardPlan(2, 1, Effort(1, 0.05, 2)) for key in pipeline.SHARD_PLANS}
    plans[TURN, "validation"] = ShardPlan(2, 1, Effort(48, 0.05))
    monkeypatch.setattr(pipeline, "SHARD_PLANS", plans)
    monkeypatch.setattr(labels, "distinct_flops", lambda: {(0, 21, 46): 0.5, (9, 10, 35): 0.5})
    monkeypatch.setattr(
        fitting, "RECIPES", {s: r._replace(epochs=3) for s, r in fitting.RECIPES.items()}
    )

    def train(folder, dies_at=None, scale=1.0):
        tasks = []

        def progress(words, done):
            tasks.append(words)
            if words == dies_at:
                raise Killed

        with executor(1) as pool:
            training = Pipeline(tmp_path / folder, made_up_questions, pool, progress, scale)
            return list(training.run()), tasks

    stages, _ = train("whole")
    with pytest.raises(Killed):
        train("broken", dies_at="flop: asked data, 1 of 2 shards")
    assert train("broken")[1][0] == "flop: asked data, 1 of 1 shards"
    assert train("broken")[1] == []
    assert [stage["stage"] for stage in stages] == ["turn", "flop", "preflop"]
    assert how_made(tmp_path / "whole" / "turn.safetensors")["samples"] == dict.fromkeys(KINDS, 2)
    with pytest.raises(InputError, match="fitted to more data"):
        train("whole", scale=0.5)
    whole, resumed = (Networks.load(tmp_path / folder).tensors for folder in ("whole", "broken"))
    assert all((whole[s][name] == resumed[s][name]).all() for s in whole for name in whole[s])


@pytest.mark.parametrize(
    ("made", "cause"),
    [(None, "not a value network"), ({"seed": 7}, "another seed"), ({"seed": 0}, "read-only")],
)
def test_networks_that_would_be_lost_are_refused_before_any_work(tmp_path, made, cause):
    path = tmp_path / "flop.safetensors"
    if made:
        save_weights(tmp_path, FLOP, NETWORKS.tensors[FLOP], made)
    else:
        path.write_text("my own")
    path.chmod(0o444 if cause == "read-only" else 0o644)
    with pytest.raises(InputError, match=f"flop.safetensors: it .*{cause}.*--force"):
        next(Pipeline(tmp_path, None, None, None).run())
    assert list(tmp_path.iterdir()) == [path]


def test_fitting_learns(monkeypatch):
    monkeypatch.setitem(fitting.RECIPES, TURN, fitting.RECIPES[TURN]._replace(batch=32, epochs=12))
    rng = np.random.default_rng(0)
    situations = [random_situation(rng, TURN) for _ in range(608)]
    samples = [s for each in situations[8:] for s in river_samples(each, Effort(1, 0.02), rng)]
    data = fitting.prepare(TURN, samples, NETWORKS, rng)
    fitted = Networks({TURN: fitting.fit(TURN, data, 0, unseen)})
    checks = [label(NETWORKS, [each], Effort(48, 0.02), rng, True)[0] for each in situations[:8]]
    found = errors(fitted, checks)
    assert found["error_pct"] < 0.6 * found["equity_error_pct"]


def test_a_label_from_few_turn_cards_is_near_the_full_one():
    rng = np.random.default_rng(1)
    situation = random_situation(rng, FLOP)._replace(depth=1.0)
    [full] = label(NETWORKS, [situation], Effort(49, 0, 10), rng, True)
    draws = [label(NETWORKS, [situation], Effort(2, 0, 10), rng, True)[0] for _ in range(20)]
    missed = np.mean([abs(full.values - few.values) for few in draws], axis=0)
    meets = showdown_values(NETWORKS.deal(situation.board), situation.ranges)[1]
    assert np.average(missed, weights=situation.ranges * meets) < 0.03


def test_situations_solved_together_get_the_values_that_they_get_alone():
    rng = np.random.default_rng(3)
    first = random_situation(rng, FLOP)
    situations = [
        random_situation(rng, FLOP, first.board)._replace(depth=depth) for depth in (0.4, 2, 7)
    ]
    deal = Deal((*first.board, min(set(DECK) - set(first.board))))
    assert [*map(sorted, packs(situations))] == [[0, 1, 2]]
    together = street_values(NETWORKS, deal, situations, 100)
    for situation, values in zip(situations, together, strict=True):
        stack = round(1000 + 2000 * situation.depth)
        tree = Tree([Betting.at_start_of(TURN, 1000, Table((stack, stack)))])
        ranges = deal.compress_reach(situation.ranges)
        alone = Solver(tree, deal, ranges, NetworkLeaves(tree, deal, NETWORKS))
        alone.iterate(200)
        expected = deal.expand(np.stack([alone.values(player)[0] for player in (0, 1)])) / 2000
        assert (situation.ranges * abs(values - expected)).sum() / 2 < 0.01


def test_the_distinct_flops_stand_for_all_of_them():
    chances = labels.distinct_flops()
    assert len(chances) == 1755
    one_suit = sum(chance for flop, chance in chances.items() if len({c % 4 for c in flop}) == 1)
    assert one_suit == pytest.approx(4 * comb(13, 3) / comb(52, 3))


def test_the_mean_over_distinct_flops_is_that_over_their_renamings(monkeypatch):
    flop, situation = parse_cards("Kh9h4c"), random_situation(np.random.default_rng(5), PREFLOP)
    monkeypatch.setattr(labels, "distinct_flops", lambda: {flop: 1.0})
    renamed = [Deal(tuple(suits[list(flop)].tolist())) for suits in SUIT_MAPS]
    mean = np.mean([network_values(NETWORKS, deal, [situation]) for deal in renamed], axis=0)
    found = labels.checked_values(NETWORKS, [situation])
    assert found == pytest.approx(mean * 52 * 51 * 50 / (48 * 47 * 46), abs=1e-3)


def test_the_agents_questions_keep_validation_boards_apart():
    for validation in (False, True):
        asked = next(questions(NETWORKS, TURN, np.random.default_rng(2), validation))
        assert (len(asked.board), held_out(asked.board)) == (4, validation)
        assert asked.ranges.sum(axis=1) == pytest.approx([1, 1], 1e-4)


def test_the_preflop_is_asked_about_at_the_usual_stacks_and_at_others():
    asked = list(islice(questions(NETWORKS, PREFLOP, np.random.default_rng(0), False), 64))
    usual = [round((200 / spent - 1) / 2, 2) for spent in (1, 3, 9, 27, 81)]
    assert 0.3 < np.mean([round(each.depth, 2) in usual for each in asked]) < 1
    assert all(each.board == () for each in asked)


def test_a_random_style_folds_its_weak_hands_and_not_its_strong_ones():
    board, betting = parse_cards("Kh9d4c"), parse_action("b300c/b600")
    for seed in range(5):
        moves, rows = RandomStyle(np.random.default_rng(seed)).play(betting, board)
        assert rows.sum(axis=0) == pytest.approx(1, abs=1e-5)
        strong, weak = (
            rows[moves.index("f"), hand_index(parse_cards(h))] for h in ("KsKd", "7s2d")
        )
        assert strong < 0.1 and strong < weak


def test_copies_of_a_situation_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    samples = [Labelled(random_situation(rng, TURN), np.zeros((2, 1326))) for _ in range(4)]
    once, thrice = (errors(NETWORKS, samples * n)["error_margin_pct"] for n in (1, 3))
    assert once == pytest.approx(thrice) and once > 0


def test_a_torn_shard_is_refused(tmp_path):
    (tmp_path / "shard").write_bytes(b"torn")
    with pytest.raises(InputError, match="delete it"):
        Shard(tmp_path / "shard")
