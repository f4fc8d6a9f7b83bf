import pytest

from clients.messages import read_hand, read_state, read_state_and_warnings
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import STANDARD, Table

STATE = {"action": "b200", "client_pos": 0, "hole_cards": ["As", "Ad"]}


@pytest.mark.parametrize(
    ("fields", "table"),
    [
        ({"stacks": [900, 5000]}, Table((900, 5000))),
        ({"ante": 10, "big_blind_ante": "1bb"}, Table(ante=10, big_blind_ante=100)),
        ({"stacks": 900}, Table((900, 900))),
        ({"stacks": [900, 900], "stack": 900}, Table((900, 900))),
        ({"blinds": [20, 10]}, Table((4000, 4000), 10, 20)),
        ({"hole_cards": "AsAd", "board": ""}, STANDARD),
        ({"hole_cards": "as, ad", "board": None}, STANDARD),
        ({"pot": 300, "to_call": 100, "min_raise_to": 300, "max_raise_to": 20000}, STANDARD),
    ],
)
def test_other_spellings_are_honoured(fields, table):
    state, warnings = read_state_and_warnings(STATE | fields)
    assert (state.betting.table, state.hole, warnings) == (table, parse_cards("AsAd"), [])


@pytest.mark.parametrize(
    "fields",
    [
        {"stacks": [900, 900], "stack": 20000},
        {"blinds": "50/100"},
        {"blinds": [1, 2], "big_blind": 100},
        *({name: 900} for name in ("effective_stack", "startingStacks", "Stack", "hero_chips")),
        *({name: 20} for name in ("antes", "straddle", "rake", "bb", "bigBlind", "big_blnd")),
        {"bet_sizes": [0.5]},
        {"boards": ["Jh", "8c", "3d"]},
    ],
)
def test_a_field_that_would_change_the_answer_is_refused_by_name(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        read_state(STATE | fields)


@pytest.mark.parametrize(
    "fields",
    [
        *({name: "7h2c"} for name in ("token", "old_action", "bot_hole_cards", "street")),
        {"is_big_blind": True},
        {"pot_size": 300},
        {"min_raise": 300},
        {"hero_stack": 19900, "stack": 20000},
        {"max_raise_to": 900},
    ],
)
def test_any_other_field_is_named_in_a_warning(fields):
    state, (warning,) = read_state_and_warnings(STATE | fields)
    assert state == read_state(STATE) and repr(next(iter(fields))) in warning


def test_a_finished_hand_is_read():
    folded = STATE | {"action": "b200f", "winnings": -100}
    assert read_hand(folded).opponent_hole is None
    assert read_hand(folded | {"bot_hole_cards": "7h2c"}).opponent_hole == parse_cards("7h2c")
    for wrong, cause in (
        (STATE | {"winnings": 0}, "not over"),
        (STATE, "winnings"),
        ([], "list"),
        (folded | {"winnings": 10**400}, "winnings"),
    ):
        with pytest.raises(InputError, match=cause):
            read_hand(wrong)


def test_a_hand_may_end_in_a_fold_where_checking_was_free():
    assert read_hand(STATE | {"action": "cf", "winnings": -100}).state.betting.payoff(0) == -100
