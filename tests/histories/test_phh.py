"""PHH as cash games and tournaments give it. Results are worked out on paper, or by PokerKit."""

import json
from decimal import Decimal

import pytest
from pokerkit import HandHistory

from agent.histories.reader import read_hands
from tests.histories.samples import pokerkit_hands

# Marlow, on the button, wins a showdown for 8.50 each; a bet of 2 that is not called wins 1.50.
SHOWDOWN = (
    "d dh p1 ????, d dh p2 AhQd, p2 cbr 1.50, p1 cc, d db Qh8c3d, p1 cc, p2 cbr 2, p1 cc, "
    "d db 6s, p1 cc, p2 cc, d db 2h, p1 cc, p2 cbr 5, p1 cc, p2 sm AhQd, p1 sm QsTc"
)
SPLIT = SHOWDOWN.replace("QsTc", "AsQc")
FOLD = "d dh p1 ????, d dh p2 KcJd, p2 cbr 1.50, p1 cc, d db Jc9s2d, p1 cc, p2 cbr 2, p1 f"
STEAL = "d dh p1 ????, d dh p2 ????, p2 cbr {}, p1 f"
BOARD = "d db Ts5c2h, d db 9d, d db 4d"


def hand(actions, blinds="0.25, 0.50", stacks="50, 50", players=("Tindra", "Marlow"), **more):
    lists = {"blinds_or_straddles": blinds, "starting_stacks": stacks, **more}
    return (
        f"variant = 'NT'\nactions = {actions.split(', ')}\nplayers = {list(players)}\n"
    ) + "".join(f"{key} = [{value}]\n" for key, value in lists.items())


def many(*hands):
    return "".join(f"[{number}]\n{text}" for number, text in enumerate(hands, 1))


@pytest.fixture
def summary(report_on):
    return lambda *hands, player="Marlow": report_on(
        {"a.phhs": many(*hands)}, "a.phhs", "--player", player
    )


@pytest.mark.parametrize(
    ("text", "ours", "theirs", "rake"),
    [
        (hand(SHOWDOWN, winnings="0, 16.15"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, finishing_stacks="41.50, 57.65"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, _results="-8.5, 7.65"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, winnings="-8.5, 7.65"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, finishing_stacks="41.5, 58.5", winnings="0, 16.15"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, finishing_stacks="41.5, 57.65", winnings="0, 17"), 7.65, -8.5, 85),
        (hand(SHOWDOWN, winnings="0, 0"), 8.5, -8.5, None),
        (hand(SHOWDOWN.replace("QsTc", "????")), 8.5, -8.5, None),
        (hand(SHOWDOWN.replace("sm QsTc", "sm"), winnings="0, 16.15"), 7.65, -8.5, 85),
        (hand(SPLIT, winnings="8.1, 8.1"), -0.4, -0.4, 40),
        (hand(FOLD, winnings="0, 2.85"), 1.35, -1.5, 15),
        (hand(FOLD, winnings="0, 4.85"), 1.35, -1.5, 15),  # with the bet that was not called
        (hand(FOLD, stacks="inf, inf", finishing_stacks="inf, inf"), 1.5, -1.5, None),
        (hand(FOLD.replace("dh p2 KcJd", "dh p2 Kc, d dh p2 Jd")), 1.5, -1.5, None),
        (hand(FOLD.replace("p1 cc, p2 cbr 2, ", ""), winnings="0, 2.85"), 1.35, -1.5, 15),  # free
        (hand(SHOWDOWN, antes="0.1, 0.1", winnings="0, 16.35"), 7.75, -8.6, 85),
        (hand(FOLD, antes="0, 0.5", winnings="0, 3.35"), 1.85, -2, 15),
        (hand(FOLD, antes="0, 0.5", winnings="0, 5.35"), 1.85, -2, 15),
        (hand(SPLIT, antes="0, 0.5"), 0.25, -0.25, None),
        (hand(STEAL.format(0.125), "0.005, 0.01", "1, 1"), 0.01, -0.01, None),
        # An all-in, where the stacks are not known, and where one is short of a blind.
        (hand(f"p2 cbr 9, p1 cc, p1 sm 8d3s, p2 sm KhTc, {BOARD}", stacks="inf, inf"), 9, -9, None),
        (hand(f"p1 sm 8d3s, p2 sm KhTc, {BOARD}", stacks="50, 0.1"), 0.1, -0.1, None),
        (hand(f"p2 cc, p1 cc, p1 sm 8d3s, p2 sm KhTc, {BOARD}", stacks="50, 0.4"), 0.4, -0.4, None),
        (
            hand(f"p2 cbr 0.7, p1 cc, p1 sm 8d3s, p2 sm KhTc, {BOARD}", stacks="0.7, 9"),
            0.7,
            -0.7,
            None,
        ),
    ],
    ids=lambda _: "",
)
def test_a_hand_from_both_sides_and_through_both_exports(report_on, text, ours, theirs, rake):
    for player, net in (("Tindra", theirs), ("Marlow", ours)):
        exports = ("--csv", "out.csv", "--phh", "out.phhs")
        first = report_on({"a.phh": text}, "a.phh", "--player", player, *exports)
        for found in (first, report_on({}, "out.csv"), report_on({}, "out.phhs")):
            assert (found["hands"], found["unreadable"]) == (1, 0)
            assert found["mbb_per_hand"] == pytest.approx(first["mbb_per_hand"])
            assert found["money"] == pytest.approx(net)
    assert first.get("rake") == rake
    assert report_on({}, "out.csv", "--player", "Tindra")["money"] == pytest.approx(theirs)


@pytest.mark.parametrize(
    "result", [{"winnings": "16.15, 0"}, {"winnings": "0, 9"}, {"finishing_stacks": "41.5, 59"}]
)
def test_a_wrong_result_is_not_taken_for_rake(summary, result):
    assert "replays to 850" in summary(hand(SHOWDOWN, **result))


@pytest.mark.parametrize(
    "header", ['["hand {}"]', "[ 'a, b {}' ]  # c", '[a."b\\" {}"]', "[[hands]]"]
)
def test_a_header_may_be_any_key(entries_of, header):
    text = "".join(f"{header.format(n)}\n{hand(STEAL.format(n))}" for n in (1, 2, 3))
    assert [each.hand.winnings for each in entries_of(text, player="Marlow")] == [50] * 3


@pytest.mark.parametrize("result", [{}, {"winnings": "17, 0"}])
def test_whoever_mucks_the_best_hand_loses(report_on, result):
    text = hand(SHOWDOWN.replace("p2 sm AhQd, p1 sm QsTc", "p1 sm QsTc, p2 sm"), **result)
    for player, net in (("Tindra", 8.5), ("Marlow", -8.5)):
        out = f"{player}.phhs"
        first = report_on({"a.phh": text}, "a.phh", "--player", player, "--phh", out)
        assert first["money"] == report_on({}, out)["money"] == net


@pytest.mark.parametrize(
    ("text", "net"),
    [
        (hand(FOLD.replace("Jc9s2d", "Jc??2d")), 1.5),
        (hand(FOLD.replace("Jc9s2d", "??????"), winnings="0, 2.85"), 1.35),
        (hand(SHOWDOWN.replace("2h", "??"), winnings="17, 0"), -8.5),
        (hand(FOLD.replace("cbr 2", "cbr 0.25")) + "min_bet = 0.25\n", 1.5),
        (hand(STEAL.format(0.75)) + "min_bet = 0.25\n", 0.5),
        (hand(FOLD) + "min_bet = 0.25\n", 1.5),
        (hand(FOLD) + "min_bet = 1\n", 1.5),
    ],
    ids=lambda _: "",
)
def test_an_unknown_board_card_or_another_min_bet_costs_no_hand(summary, text, net):
    found = summary(text)
    assert (found["hands"], found["money"], found["mbb_per_hand"]) == (1, net, 2000 * net)


def test_what_is_unknown_or_too_small_is_still_checked(summary):
    assert "neither a result" in summary(hand(SHOWDOWN.replace("2h", "??")))
    assert "too small" in summary(hand(FOLD.replace("cbr 2", "cbr 0.1")) + "min_bet = 0.25\n")


def test_dollars_and_cents_are_one_table(summary):
    whole = hand(STEAL.format(6), "1, 2", "200, 200")
    lost = hand(FOLD.replace("1.50", "4.50"), "1, 2", "200, 200", ("Marlow", "Tindra"))
    for count in (3, 500):  # the cents come first, or after all that tells the format
        found = summary(*[whole] * count, lost)
        assert (found["money"], found["chips"]) == (2 * count - 4.5, 200 * count - 450)
        assert found["label"].endswith("blinds=1/2 stacks=200")
    assert (summary(whole)["chips"], "money" in summary(whole)) == (2, False)


@pytest.mark.parametrize(
    ("tables", "labels"),
    [
        ([(20, 1500, 1500), (20, 1480, 1520), (20, 1460, 1540)], ["10/20 stacks=changing"]),
        ([(20, 1500, 1500), (20, 1480, 1520), (40, 1460, 1540)], ["10/20…20/40 stacks=changing"]),
        ([(20, 900, 900)] * 2 + [(20, 400, 400)] * 3, ["10/20 stacks=900", "10/20 stacks=400"]),
        ([(20, 900, 900), (40, 900, 900)], ["10/20 stacks=900", "20/40 stacks=900"]),
        ([(20, n // 3, 900) for n in range(900, 960)], ["10/20 stacks=changing"]),
    ],
)
def test_stacks_set_groups_apart_only_where_they_are_a_setting(summary, tables, labels):
    hands = [hand(STEAL.format(99), f"{big // 2}, {big}", f"{a}, {b}") for big, a, b in tables]
    found = summary(*hands)
    groups = found.get("groups", [found])
    assert [group["label"].partition("blinds=")[2] for group in groups] == labels
    assert sum(group["hands"] for group in groups) == found["hands"] == len(tables)
    assert bool(found["notes"]) == (len(labels) > 1)


def test_hands_of_other_players_or_games_bias_nothing(summary):
    others = hand(FOLD, players=("Ann", "Bob")), hand(FOLD, stacks="9, 9, 9")
    assert "bias" not in summary(hand(FOLD), *others)
    found = summary(hand(FOLD), *others, hand(FOLD, antes="1, 0"))
    assert "1 of the 2 hands in a.phhs" in found["bias"]
    assert found["verdict"].endswith(found["bias"])


def test_a_model_gets_the_hands_in_which_our_cards_are_hidden(tmp_path):
    (tmp_path / "a.phh").write_text(hand(FOLD))
    [found] = read_hands([tmp_path], "Tindra")
    assert (found.state.hole, len(found.opponent_hole), found.winnings) == ((), 2, -150)


@pytest.mark.parametrize(
    ("stacks", "antes"),
    [
        *((stacks, 0) for stacks in [(70, 900), (900, 70), (30, 900), (900, 30), (100, 50)]),
        *(((900, 700), 10), ((900, 7), 10), ((900, 700), (0, 100)), ((150, 700), (0, 100))),
    ],
)
def test_short_stacks_and_antes_as_pokerkit_plays_them(entries_of, stacks, antes):
    game, states = pokerkit_hands(6, stacks, antes=antes)
    text = HandHistory.dumps_all(HandHistory.from_game_state(game, state) for state in states)
    found = [entry.hand.winnings for entry in entries_of(text, player="p1")]
    assert found == [state.payoffs[0] for state in states]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_phh_file_holds_one_hand(report_on, tmp_path):
    text = hand(SHOWDOWN, winnings="0, 16.15")
    assert "name it .phhs" in report_on({"a.phhs": many(text, text)}, "a.phhs", "--phh", "b.phh")
    assert not (tmp_path / "b.phh").exists()
    report_on({"a.phhs": many(text)}, "a.phhs", "--phh", "b.phh")
    with (tmp_path / "b.phh").open("rb") as file:
        history = HandHistory.load(file)
    assert history.finishing_stacks == [Decimal("41.5"), Decimal("57.65")]
    assert list(history)[-1].payoffs == [Decimal("-8.5"), Decimal("8.5")]


CASES = {
    "raked-winnings.phhs": (4, 4000),
    "raked-finishing-stacks.phhs": (4, 4000),
    "hidden-cards.phhs": (4, 1125),
    "dollars-and-cents.phhs": (4, 187.5),
    "changing-stacks.phhs": (4, 1500),
    "infinite-stacks.phhs": (3, 3166.667),
    "short-stack.phhs": (3, 600),
    "button-first.log": (4, 1500),
    "hero-keys.jsonl": (4, 1125),
    "pokerstars.txt": (2, 1000),
    "scientific.csv": (4, -74),
    "total-row.csv": (4, 1125),
}


@pytest.mark.parametrize("name", CASES)
def test_the_reference_cases(shared, in_process, name):
    done = in_process("report", shared / "cases" / name, "--player", "Marlow", "--json")
    found = json.loads(done.stdout)
    assert (found["hands"], round(found["mbb_per_hand"], 3)) == CASES[name]
    assert not (found["unreadable"] or "groups" in found)
