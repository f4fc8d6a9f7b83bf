"""Programs for ACPC's dealer, OpenSpiel's policies, and policies trained in `Env`."""

import sys

import numpy as np
import pytest

import counterplay as cp
from agent.models.bots.acpc import _repaired
from clients.acpc.notation import parse_match_state
from hunl.rules import Table, parse_action

ACPC_BOT = """
    import socket, sys
    connection = socket.create_connection((sys.argv[2], int(sys.argv[3])))
    connection.sendall(b"VERSION:2.0.0\\r\\n# hello\\r\\n")
    with open(sys.argv[1], "a", buffering=1) as heard:
        for line in connection.makefile():
            heard.write(line)
            _, seat, _, betting, _ = line.strip().split(":")
            street = betting.split("/")[-1]
            moves = street.count("c") + street.count("r")
            if (moves + ("/" not in betting)) % 2 == int(seat):
                connection.sendall(f"{line.strip()}:{'r1' if not moves else 'c'}\\r\\n".encode())
"""


def test_a_program_hears_whole_hands_as_from_a_dealer(figures, write_bot, tmp_path, small_samples):
    file = write_bot(ACPC_BOT, file="my bot.py").removesuffix(":act")
    bot, table = f'acpc:"{sys.executable}" "{file}" heard', Table((400, 400))
    assert figures("duel", bot, "always-fold", "--samples", 2)["by_seat"] == {
        "big_blind": 500,
        "button": 1000,
    }
    (tmp_path / "heard").unlink()
    figures("duel", bot, "random", "--samples", 2, "--stack", 400)
    hands = {}
    for line in (tmp_path / "heard").read_text().splitlines():
        seen = parse_match_state(line, table)
        assert (seen.opponent_hole is not None) == seen.state.betting.showdown
        hands.setdefault(seen.hand, []).append(seen.state.betting)
    *finished, _ = hands.values()  # it may be stopped before it has read the last line
    assert len(finished) > 30 and any(each[-1].showdown for each in finished)
    for bettings in finished:
        assert bettings[-1].over and bettings[:-1] == [b for b, _ in bettings[-1].history()]


@pytest.mark.parametrize(
    ("action", "sent", "played"),
    [
        ("", "r150", "b200"),
        ("b300c/", "r600", "b300"),
        ("", "r99999", "b20000"),
        ("c", "f", "k"),
        ("b20000", "r20000", "c"),
        ("b300", "x", "c"),
        ("b300", "f", "f"),
        ("", "r250.7", "b250"),
    ],
)
def test_a_bad_move_is_repaired_as_the_reference_dealer_does(action, sent, played):
    assert _repaired(parse_action(action), sent) == played


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "takes a command"),
        ("./no-such-program", "cannot be started"),
        (f'"{sys.executable}" -c "exit(\'no game\')"', "status 1, after printing 'no game'"),
        (f'"{sys.executable}" -c pass', "did not connect in 0.6 s"),
    ],
)
def test_a_program_that_does_not_play_is_one_line(command, words):
    with pytest.raises(cp.InputError, match=words):
        cp.duel(f"acpc:{command}", "random", answer_seconds=0.2 if "connect" in words else 20)


@pytest.mark.parametrize("abstraction", ["fcpa", "fchpa", "fullgame"])
@pytest.mark.parametrize("seats", [{}, {"blind": "50 100", "firstPlayer": "1 2 2 2"}])
def test_an_openspiel_policy_sees_our_hand_and_makes_our_move(abstraction, seats):
    pyspiel = pytest.importorskip("pyspiel")
    standard = pyspiel.load_game(pyspiel.hunl_game_string(abstraction)).get_parameters()
    game, seen = pyspiel.load_game("universal_poker", standard | seats), []

    def pot(state):
        seen.append(state.information_state_string())
        return {1: 0.25, 2700 if abstraction == "fullgame" else 2: 0.75}

    state = {"action": "b300c/b600", "client_pos": 1, "hole_cards": ["As", "Kd"], "stack": 20000}
    state |= {"board": ["2c", "7h", "Ts"], "small_blind": 50, "big_blind": 100}
    bot = cp.from_openspiel(pot, game)
    assert bot(state) == {"c": 0.25, "b2400": 0.75}
    assert "[Private: AsKd][Public: Ts7h2c][Sequences: r300c|r900]" in seen[0]
    with pytest.raises(cp.InputError, match="its game has stack="):
        bot(state | {"stack": 5000})


def test_an_openspiel_policy_plays_on_after_bets_that_its_game_lacks(small_samples):
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python.policy import UniformRandomPolicy

    game = pyspiel.load_game(pyspiel.hunl_game_string("fcpa"))
    bot = cp.from_openspiel(UniformRandomPolicy(game), game)

    def odd(state):
        return (
            f"b{max(state['max_raise_to'] * 2 // 3, state['min_raise_to'])}"
            if state["max_raise_to"]
            else "c"
        )

    assert cp.duel(bot, odd, samples=2, in_order=True, workers=1).samples == 2
    with pytest.raises(cp.InputError, match="universal_poker"):
        cp.from_openspiel(print, pyspiel.load_game("kuhn_poker"))


@pytest.mark.parametrize("opponent", ["always-fold", "random"])
def test_env_passes_gymnasiums_checker(opponent):
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    checker.check_env(cp.Env(opponent), skip_render_check=True)


def test_a_policy_wins_in_a_duel_what_it_earned_in_env(small_samples):
    pytest.importorskip("gymnasium")
    env, rewards, shown = cp.Env("always-fold", bets="50%,2", stack=400), [], {}

    def policy(seen, mask):
        shown[seen.tobytes()] = mask.tolist()
        return int(np.flatnonzero(mask)[-1])

    for seed in range(20):
        seen, _ = env.reset(seed=seed)
        _, reward, over, _, info = env.step(policy(seen, env.action_masks()))
        rewards.append((reward, over, info["action"]))
    assert set(rewards) == {(0.5, True, "f"), (1, True, "b400f")}
    assert {*map(tuple, shown.values())} == {(0, 1, 0, 0, 0), (1, 1, 1, 0, 1)}
    result = cp.duel(env.player(policy), "always-fold", samples=1, in_order=True, workers=1)
    assert result.mbb_per_hand == 750


def test_a_seated_policy_observes_what_it_did_in_env():
    pytest.importorskip("gymnasium")
    from agent.models.bots.bot import Question
    from hunl.hands import hand_index

    env, rng, given = cp.Env("call-raise"), np.random.default_rng(0), []
    bot = env.player(lambda seen, mask: given.append(seen) or mask / mask.sum())
    for seed in range(10):
        (seen, _), over = env.reset(seed=seed), False
        while not over:
            state = env._hand.state(env._seat)
            odds = bot(Question(state.betting, state.board, [hand_index(state.hole)]).fields(0))
            assert np.array_equal(given[-1], seen) and env.observation_space.contains(seen)
            assert sum(map(bool, odds.values())) == env.action_masks().sum()
            seen, _, over, _, _ = env.step(rng.choice([1, 1, 2]))
