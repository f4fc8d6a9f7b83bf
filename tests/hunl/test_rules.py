import gzip
import os
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pokerkit import Automation, Mode, NoLimitTexasHoldem

from clients.messages import HandMessage
from hunl.cards import card_names, parse_cards
from hunl.errors import InputError
from hunl.evaluator import compare
from hunl.rules import Betting, Table, parse_action
from hunl.state import State


@pytest.mark.parametrize(
    ("action", "actor", "pot", "to_call", "limits"),
    [
        ("", 1, 150, 50, (200, 20000)),
        ("c", 0, 200, 0, (200, 20000)),
        ("b200b2179", 1, 2379, 1979, (4158, 20000)),
        ("cb300c/", 0, 600, 0, (100, 19700)),
        ("cb300c", 0, 600, 0, (100, 19700)),
        ("b19950c/", 0, 39900, 0, (50, 50)),
        ("ck/kk/kk/b12000", 1, 12200, 12000, (19900, 19900)),
        ("b300b1400c/kb900b18400b18600", 0, 39800, 200, None),
        ("b200b1900", 1, 2100, 1700, (3600, 20000)),
        ("b200b1900b3700", 0, 5600, 1800, (5500, 20000)),
        ("b19400c/b350", 1, 39150, 350, (600, 600)),
        ("cb400c/kb800", 0, 1600, 800, (1600, 19600)),
    ],
)
def test_worked_cases(action, actor, pot, to_call, limits):
    betting = parse_action(action)
    found = betting.actor, betting.pot, betting.to_call, betting.bet_limits
    assert found == (actor, pot, to_call, limits)


def test_menus():
    assert parse_action("cb400c/kb800").menu() == ("f", "c", "b3200", "b19600")
    assert parse_action("b19400c/b350").menu() == ("f", "c", "b600")
    assert parse_action("b300b1400c/kb900b18400b18600").menu() == ("f", "c")
    assert parse_action("b200c/").menu((0.5, 1)) == ("k", "b200", "b400", "b19800")


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("b600c/b20000", "the most is b19400"),
        ("b200c/b600b1100", "the least is b1200"),
        ("k", "cannot check"),
        ("cc", "no bet to call"),
        ("cf", "no bet to fold"),
        ("fk", "hand is over"),
        ("b200ck", "slash is missing"),
        ("b200/c", "no street has ended"),
        ("b20000c//", "no street has ended"),
        ("b20000b30000", "against an all-in"),
        ("b", "not one move"),
        ("r200", "not one move"),
        ("b" + "9" * 5000, "not one move"),
    ],
)
def test_illegal_actions_name_the_cause(action, cause):
    with pytest.raises(InputError, match=cause):
        parse_action(action)


def test_slashes_after_an_all_in_are_optional():
    assert parse_action("b20000c///") == parse_action("b20000c")
    assert parse_action("ck/kk/b100b19900c/").showdown


@given(st.text("kcfb/0129", max_size=14))
def test_any_string_is_refused_or_replays_to_itself(action):
    try:
        betting = parse_action(action)
    except InputError:
        return
    assert betting.action.rstrip("/") == action.rstrip("/")
    assert "".join(move for _, move in betting.history()) == action.replace("/", "")


def test_states_are_checked():
    hole, flop = parse_cards("AsKd"), parse_cards("2c3c4c")
    with pytest.raises(InputError, match="As appears twice"):
        State(parse_action("ck/"), 0, hole, parse_cards("As3c4c"))
    with pytest.raises(InputError, match="3 cards, but the preflop has 0"):
        State(parse_action(""), 1, hole, flop)
    with pytest.raises(InputError, match="not our turn"):
        State(parse_action("ck/"), 1, hole, flop).check_our_turn()


def _referee(table, cards):
    by_hand = (Automation.HOLE_DEALING, Automation.BOARD_DEALING, Automation.CARD_BURNING)
    automatic = tuple(each for each in Automation if each not in by_hand)
    blinds = (table.small_blind, table.big_blind)
    antes = (table.ante, table.ante + table.big_blind_ante)  # like the blinds, the small one first
    state = NoLimitTexasHoldem.create_state(
        automatic,
        not table.big_blind_ante,
        antes,
        blinds,
        table.big_blind,
        table.stacks,
        2,
        mode=Mode.TOURNAMENT,
    )
    for hole in (cards[:2], cards[2:4]):
        state.deal_hole("".join(card_names(hole)))
    return state


def _deal_when_due(referee, board):
    while referee.can_burn_card("??"):
        referee.burn_card("??")
        dealt = len(referee.board_cards)
        referee.deal_board("".join(card_names(board[dealt : max(dealt + 1, 3)])))


def _play_beside_pokerkit(table, rng):
    cards = tuple(rng.sample(range(52), 9))
    betting, referee = Betting.start(table), _referee(table, cards)
    while not betting.over:
        assert betting.actor == referee.actor_index
        assert betting.to_call == referee.checking_or_calling_amount
        assert betting.pot == referee.total_pot_amount
        assert [betting.left(0), betting.left(1)] == referee.stacks
        limits = betting.bet_limits
        assert (limits is not None) == referee.can_complete_bet_or_raise_to()
        moves = [betting.check_or_call] * 4 + ["f"] * bool(betting.to_call)
        if limits:
            assert limits[0] == referee.min_completion_betting_or_raising_to_amount
            assert limits[1] == referee.max_completion_betting_or_raising_to_amount
            moves += [f"b{limits[0]}"] * 2 + [f"b{rng.choice([limits[1], rng.randint(*limits)])}"]
        move = rng.choice(moves)
        betting = betting.play(move)
        if move == "f":
            referee.fold()
        elif move[0] == "b":
            referee.complete_bet_or_raise_to(int(move[1:]))
        else:
            referee.check_or_call()
        _deal_when_due(referee, cards[4:])
    _deal_when_due(referee, cards[4:])
    assert not referee.status
    assert betting.payoff(0, compare(cards[:2], cards[2:4], cards[4:])) == referee.payoffs[0]
    assert parse_action(betting.action, table) == betting


def test_agrees_with_pokerkit_on_generated_hands():
    rng = random.Random(1)
    for _ in range(1000):
        big = rng.choice([2, 10, 100])
        stacks = [big + rng.randint(1, big * rng.choice([3, 30, 200])) for _ in range(2)]
        table = Table((stacks[0], rng.choice(stacks)), rng.choice([1, big // 2]), big)
        _play_beside_pokerkit(table, rng)


@settings(max_examples=300)
@given(st.tuples(st.integers(1, 14), st.integers(1, 14)), st.integers(1, 5), st.integers(0, 99))
def test_agrees_with_pokerkit_when_a_stack_is_short_of_a_blind(stacks, small_blind, seed):
    _play_beside_pokerkit(Table(stacks, small_blind, 6), random.Random(seed))


def test_agrees_with_pokerkit_with_antes():
    rng = random.Random(2)
    for _ in range(int(os.environ.get("HANDS_WITH_ANTES", 500))):
        big = rng.choice([2, 10, 100])
        stacks = [rng.randint(1, big * rng.choice([3, 30, 200])) for _ in range(2)]
        antes = rng.choice([(rng.randint(1, big), 0), (0, rng.randint(1, 2 * big))])
        _play_beside_pokerkit(Table(tuple(stacks), rng.choice([1, big // 2]), big, *antes), rng)


def test_a_history_may_hold_a_fold_where_checking_was_free():
    betting = parse_action("b300c/kf", free_folds=True)
    assert (betting.payoff(0), betting.history()[-1][1]) == (300, "f")


@pytest.mark.parametrize("stacks", [(30, 5000), (5000, 30), (30, 40)])
def test_blinds_that_leave_nothing_to_decide_go_to_a_showdown(stacks):
    betting = parse_action("", Table(stacks))
    assert betting.showdown and betting.history() == []
    assert (betting.payoff(0, 1), betting.payoff(1, -1)) == (30, -30)
    assert parse_action("///", Table(stacks)) == betting


def test_replays_every_real_hand_to_its_result(shared):
    count = 0
    for path in (shared / "hands").glob("*.jsonl.gz"):
        for line in gzip.decompress(path.read_bytes()).splitlines():
            hand = HandMessage.model_validate_json(line).hand()
            state, outcomes = hand.state, (-1, 0, 1)
            if state.betting.showdown and hand.opponent_hole:
                outcomes = [compare(state.hole, hand.opponent_hole, state.board)]
            assert hand.winnings in [state.betting.payoff(state.position, o) for o in outcomes]
            count += 1
    assert count > 30_000
