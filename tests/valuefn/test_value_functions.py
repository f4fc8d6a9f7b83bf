"""What `--weights` takes: some streets, plain equity, or a function of the user's."""

import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from phevaluator import evaluate_cards

from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.hands import hand_index
from hunl.ranges import uniform
from hunl.rules import FLOP, TURN, Table, parse_action
from hunl.solving.short import short_solver
from hunl.solving.tree import Tree
from plumbing.user_code import UserCodeError
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks, value_function

SHIPPED = Networks.load()
OTHERS = Path(__file__).parents[1] / "fixtures" / "2"
TURN_BOARD = parse_cards("Kh9h4c2d")
WRAPPER = """
from valuefn.networks import value_function
shipped = value_function()
def values(board, ranges, depths):
    print("a line for debugging")
    assert abs(ranges.sum(axis=2) - 1).max() < 1e-4 and (depths > 0).all()
    return shipped(board, ranges, depths)
"""


def written(folder, source):
    (folder / "mine.py").write_text(source)
    return f"{folder / 'mine.py'}:values"


def solved(networks, action, board):
    tree, deal = Tree([parse_action(action, Table((3000, 3000)))]), networks.deal(board)
    ranges = deal.compress_reach(np.stack([uniform(board)] * 2))
    solver = short_solver(tree, deal, ranges, NetworkLeaves(tree, deal, networks))
    solver.iterate(8)
    return solver.values(0)


@pytest.mark.parametrize(("action", "cards"), [("", 0), ("b300c/", 3), ("b300c/kk/", 4)])
def test_the_shipped_networks_solve_alike_when_wrapped(tmp_path, capsys, action, cards):
    wrapped = pickle.loads(pickle.dumps(Networks.load(written(tmp_path, WRAPPER))))
    expected = solved(SHIPPED, action, TURN_BOARD[:cards])
    assert np.array_equal(solved(wrapped, action, TURN_BOARD[:cards]), expected)
    assert not capsys.readouterr().out


def test_a_function_is_obeyed_where_it_answers():
    equity = value_function("equity")
    mine = Networks.load(lambda board, *rest: equity(board, *rest) if len(board) == 4 else None)
    for board, like in (TURN_BOARD, equity), (TURN_BOARD[:3], SHIPPED.values):
        question = board, [[uniform(board)] * 2], [3.0]
        assert mine.values(*question) == pytest.approx(like(*question), abs=1e-6)


def test_equity_is_the_value_of_checking_down():
    ours, theirs = parse_cards("AhQh"), parse_cards("9s8s")
    ranges = np.zeros((1, 2, 1326))
    ranges[0, 0, hand_index(ours)] = ranges[0, 1, hand_index(theirs)] = 1
    boards = [(*TURN_BOARD, card) for card in range(52) if card not in TURN_BOARD + ours + theirs]
    won = np.mean(
        [np.sign(evaluate_cards(*theirs, *b) - evaluate_cards(*ours, *b)) for b in boards]
    )
    values = value_function("equity")(TURN_BOARD, ranges, [5])
    assert values[0, 0, hand_index(ours)] == pytest.approx(won / 2)
    assert values[0, 1, hand_index(theirs)] == pytest.approx(-won / 2)
    wrapped = Networks.load(value_function("equity"))
    exact, near = (
        solved(n, "b300c/kk/", TURN_BOARD)[0] for n in (Networks.load("equity"), wrapped)
    )
    assert np.corrcoef(exact, near)[0, 1] > 0.99 and exact.std() == pytest.approx(near.std(), 0.1)


def test_a_folder_may_hold_only_some_streets(tmp_path):
    with pytest.raises(InputError, match="holds none of"):
        Networks.load(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        Networks.load(str(tmp_path / "typo"))
    shutil.copy(OTHERS / "turn.safetensors", tmp_path)
    (tmp_path / "flop.safetensors").write_bytes(b"")
    with pytest.raises(InputError, match="cut short"):
        Networks.load(tmp_path)
    (tmp_path / "flop.safetensors").unlink()
    tensors = Networks.load(tmp_path).tensors
    assert np.array_equal(tensors[TURN]["last"], Networks.load(OTHERS).tensors[TURN]["last"])
    assert np.array_equal(tensors[FLOP]["second"], SHIPPED.tensors[FLOP]["second"])


def test_the_digest_follows_the_values_and_not_the_name(tmp_path):
    reads_a_file = (
        "import pathlib\nscale = float(pathlib.Path(__file__).with_name('scale').read_text())\n"
        "def values(board, ranges, depths):\n    return ranges * 0 + scale\n"
    )
    digests = [Networks.load(each).digest for each in ("shipped", "equity", lambda *_: None)]
    for scale in ("0.1", "0.2"):
        (tmp_path / "scale").write_text(scale)
        digests.append(Networks.load(written(tmp_path, reads_a_file)).digest)
    assert len(set(digests)) == 5
    assert Networks.load(Path(__file__).parents[2] / "valuefn" / "weights").digest == digests[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def values(b, r, d): return r[:, 0]", r"the shape \[1, 1326\], not \[1, 2, 1326\]"),
        ("def values(b, r, d): return r * float('nan')", "not finite"),
        ("def values(b, r, d): return 'high'", "no array of numbers"),
        ("def values(b, r, d):\n    return r * b[3]", "raised IndexError at line 2"),
        ("def values(state): ...", "raised TypeError"),
        ("def values(", "raised SyntaxError"),
        ("raise SystemExit(0)", "raised SystemExit at line 1"),
        ("def other(): ...", "is no function or class of mine.py"),
    ],
)
def test_a_faulty_function_is_refused_before_any_hand(tmp_path, source, cause):
    with pytest.raises(UserCodeError, match=f"mine.py:values .*{cause}"):
        Networks.load(written(tmp_path, source))


def test_the_manuals_function_changes_the_turn_alone(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "networks.md").read_text("utf-8")
    mine = Networks.load(written(tmp_path, re.search(r"# mine.py\n(.*?)```", page, re.DOTALL)[1]))
    for board, same in (TURN_BOARD[:3], True), (TURN_BOARD, False):
        asked = board, [[uniform(board)] * 2], [2.0]
        assert np.allclose(mine.values(*asked), SHIPPED.values(*asked), atol=1e-4) == same
