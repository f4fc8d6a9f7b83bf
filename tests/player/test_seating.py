"""Which strategy, model and p each player gets, from what the user did and did not say."""

from pathlib import Path

import pytest

from agent.models.bots.names import CLONE
from agent.models.fitted.files import CLONE_FILE
from agent.models.fixed import FixedModel
from agent.player import seating
from agent.player.seating import pair, player
from agent.player.settings import Settings
from hunl.errors import InputError
from valuefn.networks import SHIPPED

TINY = f"{Path(__file__).parents[2] / 'examples' / 'tiny_bot.py'}:act"


def chosen(settings):
    return settings.strategy, settings.model, settings.p


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, ("nash", "none", 0)),
        ({"seed": 1, "model": "none"}, ("nash", "none", 0)),
        ({"p": 0.5}, ("cdrnr", CLONE, 0.5)),
        ({"strategy": "cdrnr"}, ("cdrnr", CLONE, 0.9)),
        ({"model": CLONE}, ("cdrnr", CLONE, 0.9)),
        ({"model": str(CLONE_FILE)}, ("cdrnr", str(CLONE_FILE), 0.9)),
        ({"model": CLONE, "p": 0.995}, ("cdrnr", CLONE, 0.995)),
        ({"model": "always-call"}, ("cdrnr", "always-call", 0.995)),
        ({"model": TINY}, ("cdrnr", TINY, 0.995)),
    ],
)
def test_settings_name_no_opponent_unless_the_user_does(given, expected):
    assert chosen(Settings(**given)) == expected


def test_slumbot_is_met_with_the_clone_and_any_other_server_with_nothing():
    for adapt in (True, False):
        settings = player(None, {"adapt": adapt}, stranger=True, likely=CLONE).plays
        assert (*chosen(settings), settings.expect_model) == ("cdrnr", CLONE, 0.9, adapt)
    assert not player(None, {}, stranger=True).plays.expect_model
    assert player(None, {"adapt": False}, stranger=True).name == "nash"


@pytest.mark.parametrize("options", [{"p": 0.9}, {"model": CLONE}, {"strategy": "cdbr"}])
def test_a_choice_of_the_users_turns_adapting_off(options):
    assert player(None, {"seed": 1}, stranger=True).plays.adapt
    assert not player(None, options, stranger=True).plays.adapt
    assert not player(None, {}).plays.adapt


@pytest.mark.parametrize("attack", ["cdbr", "lbr"])
@pytest.mark.parametrize("victim", ["always-call", TINY, "nash"])
def test_an_attack_models_the_player_that_it_faces_from_either_seat(attack, victim):
    first, second = pair(attack, victim, {}, stranger=True)
    assert first.expects is second
    first, second = pair(victim, attack, {}, stranger=True)
    assert second.expects is first
    assert pair(attack, victim, {"model": "random"})[0].expects.name == "random"


@pytest.mark.parametrize("first", ["always-call", "nash"])
@pytest.mark.parametrize("strategy", ["cdbr", "cdrnr"])
def test_a_players_files_are_read_once(first, strategy, monkeypatch):
    read = []
    monkeypatch.setattr(
        seating, "load_model", lambda name, _: read.append(name) or FixedModel("random")
    )
    pair(first, f"{strategy} --model random", {})
    assert read.count("random") == 1


def test_an_adapting_agent_is_not_told_whom_it_faces():
    ours, theirs = pair("cdrnr", "always-call", {}, stranger=True)
    assert ours.learns and ours.expects is not theirs and ours.plays.model == CLONE


@pytest.mark.parametrize("options", [{}, {"model": CLONE}])
def test_a_fitted_model_that_is_the_opponent_itself_is_trusted_almost_fully(options):
    assert chosen(pair(None, CLONE, options)[0].plays) == ("cdrnr", CLONE, 0.995)
    assert pair(None, "random", {"model": CLONE})[0].plays.p == 0.9


def test_options_belong_to_the_first_player_or_to_the_one_that_they_follow():
    first, second = pair("nash", "nash", {"weights": str(SHIPPED), "answer_seconds": 3})
    assert first.networks and not second.networks and second.plays.answer_seconds == 3
    first, second = pair("cdrnr --p=0.3", f"cdrnr --model '{CLONE_FILE}' --p 0.8", {"p": 0.6})
    assert (first.plays.p, chosen(second.plays)) == (0.3, ("cdrnr", str(CLONE_FILE), 0.8))


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("nash --colour red", "No such option: --colour"),
        ("cdrnr --p much", "Invalid value for .--p"),
        ("cdrnr --p 2", "between 0 and 1"),
        ("cdrnr --model 'open", "No closing quotation"),
        ("nash --strategy cdbr", "--strategy cannot be cdbr"),
        (r"cdbr --model C:\models\m", r"C:\\\\models\\\\m"),
        ("nash please", "no player"),
        ("", "no player"),
    ],
)
def test_a_wrong_spelling_is_refused_with_its_cause(spelling, cause):
    with pytest.raises(InputError, match=cause):
        player(spelling)
