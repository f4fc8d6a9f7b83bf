"""Users' bots as models: what they are asked, and what is said when they fail."""

import gc
import pickle
import socket
import threading

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.models.bots.bot import BotError, Question
from agent.models.bots.model import MOST_SIZES, merge_sizes
from agent.models.bots.names import public_name, short_name
from agent.models.load import load_model
from hunl.cards import parse_cards
from hunl.hands import hand_index, live
from hunl.rules import parse_action
from hunl.state import State

BOARD = parse_cards("Jh8c3d")
FACING = State(parse_action("b200c/kb200"), 0, parse_cards("JdQs"), BOARD)
HELD = np.flatnonzero(live(BOARD))
FIELDS = {
    "action": "b200c/kb200",
    "client_pos": 0,
    "hole_cards": ["Qs", "Jd"],
    "board": ["Jh", "8c", "3d"],
    "stack": 20000,
    "small_blind": 50,
    "big_blind": 100,
    "pot": 600,
    "to_call": 200,
    "min_raise_to": 400,
    "max_raise_to": 19800,
}


def choices(name, seconds=60):
    return load_model(name, seconds).choices(FACING, np.random.default_rng(0))


def every_hands(name, seconds=60):
    moves, odds = load_model(name, seconds).bot.ask(Question(FACING.betting, BOARD, HELD))
    rows = np.full((len(moves), 1326), 1 / len(moves))
    rows[:, HELD] = odds
    return moves, rows


def failure(name, seconds=60, every_hand=False):
    with pytest.raises(BotError) as caught:
        if every_hand:
            every_hands(name, seconds)
        choices(name, seconds)
    return str(caught.value)


def test_a_bot_called_agent_gets_the_state_and_its_own_modules_and_may_print(write_bot):
    write_bot(f"EXPECTED = {FIELDS}", file="hunl.py")
    source = """
        import os, sys
        from hunl import EXPECTED
        print("loading")
        def act(state):
            os.write(1, b"noise\\n" * 50_000)
            assert state == EXPECTED and sys.stdin.read() == ""
            return {"b400": 0.25, "k": 0, "c": 0.75}
    """
    assert choices(write_bot(source, file="agent.py")) == {"c": 0.75, "b400": 0.25}


def test_a_class_is_made_once_and_many_plays_as_single_calls_do(write_bot):
    source = """
        class Single:
            made = 0
            def __init__(self):
                Single.made += 1
            def __call__(self, state):
                assert Single.made == 1 and not set(state["hole_cards"]) & set(state["board"])
                ace = state["hole_cards"][0][0] == "A"
                state["board"].clear()
                return "c" if ace else {"f": 0.5, "b600": 0.5}
        class Many(Single):
            def many(self, state, holes):
                assert "hole_cards" not in state
                aces = [hole[0][0] == "A" for hole in holes]
                rest = [0.5 - ace / 2 for ace in aces]
                return {"b600": rest, "c": aces, "f": rest}
    """
    single, many = (every_hands(write_bot(source, name)) for name in ("Single", "Many"))
    assert single[0] == many[0] == ("f", "c", "b600")
    assert np.array_equal(single[1], many[1]) and np.allclose(many[1].sum(axis=0), 1)
    assert many[1][:, hand_index(parse_cards("As2c"))].tolist() == [0, 1, 0]
    assert many[1][1, live(BOARD)].sum() == 6 + 4 * 45


def test_draws_are_fresh_for_each_question_and_alike_for_a_seed_in_any_process(write_bot):
    bot = write_bot("""
        import random
        act = lambda s: "k" if not s["to_call"] else random.choice("fc") if s["board"] else "c"
    """)
    model = load_model(bot)
    hands = np.flatnonzero(live(BOARD))

    def folds(model, seed):
        return model.ask(FACING.betting, BOARD, hands, np.random.default_rng(seed))[1][0, hands]

    assert np.array_equal(folds(model, 1), folds(pickle.loads(pickle.dumps(model)), 1))
    for other in (folds(model, 2), model.play(FACING.betting, BOARD)[1][0, hands]):
        assert 0.4 < (folds(model, 1) == other).mean() < 0.6


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 'k'", "illegal move 'k' (cannot check with 200 to call)"),
        ("return 'b250'", "the least is b400"),
        ("return 'call'", "'call' is not one move"),
        ("return None", "returned None, not a move"),
        ("return {'c': '1'}", "returned {'c': '1'}, not a move"),
        ("return {}", "returned {}, but probabilities"),
        ("return {'c': 0.7, 'f': 0.7}", "sum to 1"),
        ("return {'c': 1.5, 'f': -0.5}", "0 or more"),
        ("return {'c': float('nan')}", "{'c': nan}"),
        ("return json.loads('')", "at bot.py, line 4: `return json.loads('')`"),
        ("raise SystemExit(3)", "raised SystemExit: 3 at bot.py, line 4"),
        ("print('bye', flush=True); os._exit(7)", "died with exit status 7, after printing 'bye'"),
    ],
)
def test_a_fault_names_the_bot_the_hand_and_what_it_did(write_bot, body, words):
    name = write_bot(f"""
        import json, os
        def act(state):
            if state["hole_cards"] == ["9s", "4c"]:
                {body}
            return "c"
    """)
    message = failure(name, every_hand=True)
    assert message.startswith(f"the bot {name} ") and words in message
    assert '"action": "b200c/kb200"' in message and '"hole_cards": ["9s", "4c"]' in message
    assert "host.py" not in message and "\n" not in message


@pytest.mark.parametrize(
    ("source", "name", "words"),
    [
        ("def play(state): pass", "act", "bot.py has no 'act' (the file defines play)"),
        ("def play(state): pass", "", "needs a :NAME after it (the file defines play)"),
        ("def act(state:\n", "act", "raised SyntaxError"),
        ("import nowhere", "act", "No module named 'nowhere' at bot.py, line 1"),
        ("act = 3", "act", "cannot be called"),
        ("act = lambda s: 'c'\nact.many = lambda s, h: {'c': [1]}", "act", "for 1176 hands"),
        ("act = lambda s: 'c'\nact.many = lambda s, h: {'c': 1}", "act", "a sequence of"),
    ],
)
def test_a_broken_file_is_explained(write_bot, source, name, words):
    assert words in failure(write_bot(source, name), every_hand=True)


def test_a_missing_file_is_named(tmp_path):
    assert f"there is no file {tmp_path / 'no.py'}" in failure(f"{tmp_path / 'no.py'}:act")


def test_a_bot_that_hangs_is_stopped_and_no_process_is_left(write_bot, tmp_path):
    def running():
        children = psutil.Process().children()
        return [child for child in children if str(tmp_path) in " ".join(child.cmdline())]

    model = load_model(write_bot("import time\ndef act(state):\n    time.sleep(600)"), 60)
    model.bot.seconds = 0.3
    with pytest.raises(BotError, match=r"no answer in 0.3 s \(--answer-seconds"):
        model.choices(FACING, np.random.default_rng(0))
    assert not running()
    model = load_model(write_bot("act = print"))
    assert running()
    del model
    gc.collect()
    assert not running()


def test_a_remote_bot_gets_the_same_state_at_its_exact_path(serve_bot):
    asked = []
    address = serve_bot(lambda state: asked.append(state) or {"move": "c"})
    assert choices(address + "/") == {"c": 1}
    assert asked == [FIELDS | {"path": "/move/"}]
    mixed = {"move": "f", "probabilities": {"f": 0.5, "c": 0.5}}
    assert choices(serve_bot(lambda state: mixed)) == mixed["probabilities"]


@pytest.mark.parametrize(
    ("reply", "status", "words"),
    [
        ({"action": "c"}, 200, 'has no "move"'),
        (["c"], 200, 'has no "move"'),
        ({"move": "k"}, 200, "illegal move 'k'"),
        ({"move": "c", "probabilities": {"c": 0.2}}, 200, "sum to 1"),
        ({"move": "c", "probabilities": {"f": 1}}, 200, "has no share"),
        ({"move": "c", "probabilities": [1]}, 200, "not an object"),
        ({"error_msg": "no table"}, 500, "HTTP 500"),
    ],
)
def test_a_remote_fault_is_explained_without_the_password(serve_bot, reply, status, words):
    address = serve_bot(lambda state: reply, status)
    message = failure(address.replace("//", "//me:hunter22@"))
    assert message.startswith(f"the bot {address} ") and words in message
    assert '"hole_cards": ["Qs", "Jd"]' in message and "hunter22" not in message


def test_a_remote_bot_that_is_silent_or_absent_is_named(serve_bot):
    released = threading.Event()
    assert "no answer in 0.2 s" in failure(serve_bot(lambda state: released.wait(60)), 0.2)
    released.set()
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        assert "cannot connect" in failure(f"http://127.0.0.1:{bound.getsockname()[1]}/move")


def test_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    remote = "http://me:secret@localhost:8001/move?key=secret"
    assert public_name(remote) == "http://localhost:8001/move"
    assert [short_name(name) for name in (remote, "a/b.py:act")] == ["localhost:8001", "b"]
    assert [short_name(each) for each in ("acpc:bin/a.sh b.py", print)] == ["a", "print"]


@given(st.sets(st.integers(400, 19_800), min_size=1, max_size=30), st.integers(0, 99))
def test_merged_sizes_are_its_own_and_keep_each_hands_odds_of_betting(sizes, seed):
    moves = ("f", "c", *(f"b{size}" for size in sorted(sizes)))
    rows = np.random.default_rng(seed).dirichlet(np.ones(len(moves)), 5).T.astype(np.float32)
    kept, merged = merge_sizes(FACING.betting, moves, rows)
    assert len(set(kept)) == len(merged) == 2 + min(len(sizes), MOST_SIZES)
    assert kept[:2] == ("f", "c") and set(kept) <= set(moves)
    assert np.array_equal(merged[:2], rows[:2]) and np.allclose(merged.sum(axis=0), 1)
