"""Our own sizes, from each way of writing them."""

from dataclasses import replace

import pytest

from agent.player.options import split_options
from agent.player.settings import Settings
from hunl.errors import InputError
from hunl.rules import parse_action

FLOP = "b300c/"  # a pot of 600


def typed(options):
    return Settings(**split_options(f"nash {options}")[1])


def bets(settings, action):
    assert replace(settings) == settings, "what the log holds reads back the same"
    return [int(move[1:]) for move in settings.sizing(parse_action(action)) if move[0] == "b"]


@pytest.mark.parametrize(
    "settings",
    [
        *(typed(f"--bets {each}") for each in ("0.5,2", "50%,200%", "'1/2 pot' --bets 2")),
        Settings(bets=(0.5, 1, 2)),
        Settings(bets=[0.5, 1, 2]),
    ],
)
def test_a_list_with_no_street_adds_to_the_first_bet_and_raise_of_each(settings):
    assert bets(settings, "") == [200, 300, 500, 20_000]
    assert bets(settings, FLOP) == [300, 600, 1200, 19_700]
    assert bets(settings, FLOP + "b600") == [1500, 2400, 4200, 19_700]
    assert bets(settings, FLOP + "b600b1500") == [5100, 19_700]


@pytest.mark.parametrize(
    "settings",
    [
        typed("--bets flop=33%,75% --raises preflop=2.5x,all-in"),
        Settings(bets={"flop": [0.33, 0.75]}, raises={"preflop": ["2.5x", "all-in"]}),
    ],
)
def test_a_streets_list_is_its_whole_menu(settings):
    assert bets(settings, "") == [250, 20_000]
    assert bets(settings, "b250b1000") == [2500, 20_000]
    assert bets(settings, FLOP) == [198, 450]
    assert bets(settings, FLOP + "b600") == [2400, 19_700]
    assert bets(settings, FLOP + "kk/") == [600, 19_700]


def test_natural_sizes_are_round_and_a_named_street_overrides_them():
    natural = Settings(bets="natural")
    assert bets(natural, "")[0] == 250
    for action in ("b250", "b250c/", "b250c/b150c/", "b250c/b150c/b400c/"):
        assert not any(size % 50 for size in bets(natural, action))
    mixed = typed("--bets natural --bets flop=33%")
    assert (bets(mixed, FLOP), bets(mixed, "")) == ([198], bets(natural, ""))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bets 33,75", "percentage or a number of pots"),
        ("--raises 2,5x", "one size or two"),
        ("--bets 0.2,0.3,0.4,0.5", "at most 4"),
        ("--bets flop=1%", "0.1 to 100 pots"),
        ("--bets fourth=50%", "not preflop, flop"),
    ],
)
def test_sizes_with_two_readings_or_none_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        typed(options)
