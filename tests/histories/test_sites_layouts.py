"""Hands that PokerKit deals and settles, written out in each site's layout and read back."""

import csv
import io
from functools import cache
from html import escape

import pokerkit
import pytest

from agent.histories.entries import Played, Unreadable
from tests.histories.samples import pokerkit_hands

STARS = {
    "head": "PokerStars Hand #{n}:  Hold'em No Limit ({sb}/{bb}) - 2026/03/06 10:00:00 ET",
    "seat": "Seat {seat}: {name} ({stack} in chips)",
    "ante": "{name}: posts the ante {added}",
    "blind": "{name}: posts {size} blind {added}",
    "dealt": "Dealt to {name} [{cards}]",
    "street": "*** {STREET} *** [{cards}]",
    "fold": "{name}: folds",
    "check": "{name}: checks",
    "call": "{name}: calls {added}",
    "bet": "{name}: bets {added}",
    "raise": "{name}: raises {step} to {total}",
    "show": "{name}: shows [{cards}] (a hand)",
    "uncalled": "Uncalled bet ({uncalled}) returned to {name}",
    "won": "{name} collected {won} from pot",
    "end": "*** SUMMARY ***\nTotal pot {pot} | Rake {rake}",
}
PLAIN = {key: words.replace("{name}:", "{name}") for key, words in STARS.items()}
LAYOUTS = {
    "PokerStars": STARS,
    "a converter": STARS
    | {
        "raise": "{name}: raises {added} to {total}",
        "uncalled": "",
        "end": "*** SUMMARY ***\nTotal pot: {raked} | Rake {rake}",
    },
    "GGPoker": STARS
    | {
        "head": "Poker Hand #RC{n}: Hold'em No Limit ({sb}/{bb}) - 2026/03/06 10:00:00",
        "end": "*** SUMMARY ***\nTotal pot {pot} | Rake {zero} | Jackpot {rake} | Bingo {zero}",
    },
    "Russian": {
        "head": "Раздача PokerStars №{n}:  Холдем Безлимитный ({sb}/{bb}) - 06.03.2026",
        "seat": "Место {seat}: {name} ({stack} фишек)",
        "ante": "{name}: ставит анте {added}",
        "blind": "{name}: ставит {russian_size} блайнд {added}",
        "dealt": "Карты {name} [{cards}]",
        "street": "*** {russian_street} *** [{cards}]",
        "fold": "{name}: делает фолд",
        "check": "{name}: делает чек",
        "call": "{name}: делает колл {added}",
        "bet": "{name}: делает бет {added}",
        "raise": "{name}: делает рейз {step} {total}",
        "show": "{name}: открывает [{cards}]",
        "uncalled": "Неуравненная ставка ({uncalled}) возвращается игроку {name}",
        "won": "{name} получил {won} ( банк)",
        "end": "*** ИТОГ ***\nОбщий банк {pot} | Доля {rake}",  # noqa: RUF001
    },
    "Full Tilt": PLAIN
    | {
        "head": "Full Tilt Poker Game #{n}: Table Alder (heads up) - NL Hold'em - {sb}/{bb}",
        "seat": "Seat {seat}: {name} ({stack})",
        "ante": "{name} antes {added}",
        "blind": "{name} posts the {size} blind of {added}",
        "street": "*** {STREET} *** [{cards}] (Total Pot: {pot}, 2 Players)\n{name}: folds",
        "raise": "{name} raises to {total}",
        "uncalled": "Uncalled bet of {uncalled} returned to {name}",
        "won": "{name} wins pot 1 ({won})",
    },
    "partypoker": PLAIN
    | {
        "head": "***** Hand History For Game {n}kq *****\n{sb}/{bb} Texas Holdem Game Table (NL)",
        "seat": "Seat {seat}: {name} ({stack})",
        "blind": "{name} posts {size} blind ({added})",
        "street": "** Dealing {Street} ** :  [ {cards} ]",
        "call": "{name} calls ({added})",
        "raise": "{name} raises {added} to {total}",
        **dict.fromkeys(("uncalled", "won"), ""),
        "end": "** Summary **\nMain Pot: {raked} Rake: {rake}",
        "result": "{name} balance {balance}, bet {spent}, collected {back}, net {net}",
    },
    "888poker": PLAIN
    | {
        "head": "***** 888poker Hand History for Game {n} *****\n{sb}/{bb} Blinds No Limit Holdem",
        "seat": "Seat {seat}: {name} ( {stack} )",
        "street": "** Dealing {street} ** [ {cards} ]",
        "raise": "{name} raises [{added}]",
        "won": "{name} collected [ {won} ]",
        **dict.fromkeys(("uncalled", "end"), ""),
    },
    "Winamax": PLAIN
    | {
        "head": "Winamax Poker - CashGame - HandId: #7-{n}-7 - Holdem no limit ({sb}/{bb})",
        "seat": "Seat {seat}: {name} ({stack})",
        "uncalled": "",
        "won": "{name} collected {back} from pot",
        "end": "*** SUMMARY ***\nTotal pot {all_back} | Rake {rake}",
    },
    "WPN": PLAIN
    | {
        "head": "Hand #{n} - Holdem(No Limit) - {sb}/{bb} - 2026/03/06 10:00:00 UTC",
        "seat": "Seat {seat}: {name} ({stack})",
        "street": "*** {STREET} *** [{cards}]\nMain pot {bb} | Rake {zero}",
        "raise": "{name} raises {added} to {total}",
        "won": "",
        "end": "*** SUMMARY ***\nTotal pot {raked} | Rake {zero} | JP Fee {rake}",
        "result": "Seat {seat}: {name} did not show and won {won}",
    },
    "iPoker": {
        "head": "<session><gametype>Holdem NL {sb}/{bb}</gametype><nickname>{us}</nickname>"
        '<game gamecode="{n}">',
        "seat": '<player win="{back}" bet="{spent}" name="{xml}" chips="{stack}"/>',
        **{
            kind: f'<action sum="{{{amount}}}" type="{code}" player="{{xml}}" no="{{no}}"/>'
            for kind, code, amount in (
                *(("ante", 15, "added"), ("blind", "{code}", "added"), ("fold", 0, "zero")),
                *(("check", 4, "zero"), ("call", 3, "added"), ("bet", 5, "added")),
                ("raise", 23, "total"),
            )
        },
        "dealt": '<cards player="{xml}" type="Pocket">{suit_first}</cards>',
        "show": '<cards player="{xml}" type="Pocket">{suit_first}</cards>',
        "street": '</round><round><cards type="{Street}">{suit_first}</cards>',
        "end": "</round></game></session>",
    },
    "PokerNow": {
        "head": "-- starting hand #{n} (id: ab1)  (No Limit Texas Hold'em) (dead button) --\n"
        'Player stacks: #1 "{names[0]} @ a-1" ({stacks[0]}) | #4 "{names[1]} @ a-1" ({stacks[1]})',
        "ante": '"{name} @ a-1" posts an ante of {added}',
        "blind": '"{name} @ a-1" posts a {size} blind of {added}',
        "dealt": "Your hand is {symbols}",
        "street": "{Street}:  [{symbols}]",
        "fold": '"{name} @ a-1" folds',
        "check": '"{name} @ a-1" checks',
        "call": '"{name} @ a-1" calls {total}',
        "bet": '"{name} @ a-1" bets {total}',
        "raise": '"{name} @ a-1" raises to {total}',
        "show": '"{name} @ a-1" shows a {symbols}.',
        "uncalled": 'Uncalled bet of {uncalled} returned to "{name} @ a-1"',
        "won": '"{name} @ a-1" collected {won} from pot',
        "end": "-- ending hand #{n} --",
    },
}
MONEY = {
    "dollars": lambda cents: f"${cents / 100:,.2f}",
    "euros": lambda cents: f"{cents / 100:,.2f}€".translate(str.maketrans(",.", ".,")),
    "a lost sign": lambda cents: f"\ufffd{cents / 100:.2f}".removesuffix(".00"),
}
STREETS = {3: ("Flop", "ФЛОП"), 4: ("Turn", "ТЕРН"), 5: ("River", "РИВЕР")}  # noqa: RUF001


def spelt(cards):
    names = list(map(repr, cards))
    symbols = ", ".join(names).replace("T", "10").translate(str.maketrans("cdhs", "♣♦♥♠"))
    suit_first = " ".join(suit.upper() + rank.replace("T", "10") for rank, suit in names)
    return {"cards": " ".join(names), "symbols": symbols, "suit_first": suit_first}


def events(state, us):
    """Each line's kind, player, amounts and words, and what each player put in."""
    found, bets, spent, board = [], [0, 0], [0, 0], 0
    for no, done in enumerate(state.operations):
        at, amounts, words = getattr(done, "player_index", 0), {}, {"no": no}
        kind, added = None, getattr(done, "amount", 0)
        match done:
            case pokerkit.AntePosting():
                kind, bets[at] = "ante", -added
            case pokerkit.BlindOrStraddlePosting():
                kind = "blind"
                sizes = (("big", "большой", 2), ("small", "малый", 1))[at]
                words |= zip(("size", "russian_size", "code"), sizes, strict=True)
            case pokerkit.HoleDealing() if at == us:
                kind, words = "dealt", spelt(done.cards)
            case pokerkit.BoardDealing():
                kind, bets, board = "street", [0, 0], board + len(done.cards)
                name, russian = STREETS[board]
                words = spelt(done.cards) | {"russian_street": russian, "Street": name}
                words |= {"street": name.lower(), "STREET": name.upper()}
            case pokerkit.Folding():
                kind = "fold"
            case pokerkit.CheckingOrCalling():
                kind = "call" if added else "check"
            case pokerkit.CompletionBettingOrRaisingTo():
                kind, amounts["step"] = "raise" if max(bets) else "bet", added - max(bets)
                added -= bets[at]
            case pokerkit.HoleCardsShowingOrMucking() if done.hole_cards:
                kind, words = "show", spelt(done.hole_cards)
        if kind:
            bets[at] += added
            spent[at] += added
            found.append((kind, at, amounts | {"added": added, "total": bets[at]}, words))
    return found, spent


def written(layout, state, n, names, us, money, rake):
    """The text, and our result. The rake is taken only from a pot that is not split."""
    moves, spent = events(state, us)
    dead = state.antes[1] - state.antes[0]
    uncalled = [max(0, spent[0] - dead - spent[1]), max(0, spent[1] - spent[0] + dead)]
    pot = sum(spent) - sum(uncalled)
    won = [state.payoffs[at] + spent[at] - uncalled[at] for at in (0, 1)]
    rake = 0 if all(won) else int(pot * rake)
    won = [each and each - rake for each in won]
    small, big = sorted(state.blinds_or_straddles)
    table = {"sb": small, "bb": big, "pot": pot, "rake": rake, "raked": pot - rake, "zero": 0}
    table["all_back"] = sum(won + uncalled)
    nets = [won[at] + uncalled[at] - spent[at] for at in (0, 1)]

    def line(kind, at=0, amounts=(), words=()):
        stack = state.starting_stacks[at]
        own = {"stack": stack, "spent": spent[at], "won": won[at], "uncalled": uncalled[at]}
        own |= {"back": won[at] + uncalled[at], "balance": stack + nets[at]}
        return layout.get(kind, "").format(
            **{key: money(cents) for key, cents in (table | own | dict(amounts)).items()},
            **dict(words, n=n, seat=at + 1, name=names[at], xml=escape(names[at]), names=names),
            us=escape(names[us]),
            stacks=list(map(money, state.starting_stacks)),
            net="+-"[nets[at] < 0] + money(abs(nets[at])),
        )

    lines = [line("head"), line("seat", 0), line("seat", 1), *(line(*move) for move in moves)]
    lines += [line("uncalled", at) for at in (0, 1) if uncalled[at]]
    lines += [line("won", at) for at in (0, 1) if won[at]]
    lines += [line("end"), line("result", 0), line("result", 1)]
    return "".join(f"{each}\n" for each in lines if each), nets[us]


def newest_first(text):
    rows = io.StringIO()
    stamped = [(entry, "2026-03-06T10:00:00.000Z", n) for n, entry in enumerate(text.splitlines())]
    csv.writer(rows).writerows([("entry", "at", "order"), *reversed(stamped)])
    return rows.getvalue()


@cache
def dealt():
    tables = [((20_000, 20_000), (50, 100)), ((312_345, 250_000), (1000, 2000))]
    tables += [((437, 1210), (2, 5)), ((70, 900), (50, 100)), ((900, 30), (50, 100))]
    tables += [((900, 1300), (20, 40), antes) for antes in (5, (0, 41))]
    tables += [((900, 3), (20, 40), 5), ((3, 900), (20, 40), 5)]
    return [state for table in tables for state in pokerkit_hands(6, *table)[1]]


@pytest.mark.parametrize(
    ("money", "names"),
    [
        ("dollars", ("Marlow", "Tin dra")),
        ("euros", ("Al: folds", "Al")),
        ("a lost sign", ("Zoë (2) & co.", "River [9]")),
    ],
)
@pytest.mark.parametrize("site", LAYOUTS)
def test_a_site_gives_what_pokerkit_pays_less_rake(entries_of, site, money, names):
    rake = 0 if site == "PokerNow" else 0.05
    hands = [
        written(LAYOUTS[site], state, n, names[:: -1 if n % 2 else 1], n % 2, MONEY[money], rake)
        for n, state in enumerate(dealt())
    ]
    text = "\n".join(text for text, _ in hands)
    found = entries_of(newest_first(text) if site == "PokerNow" else text)
    assert [str(each) for each in found if isinstance(each, Unreadable)] == []
    played = [each for each in found if isinstance(each, Played)]
    assert [each.hand.winnings for each in played] == [net for _, net in hands]
    assert {(each.matchup.player, each.scale) for each in played} == {(names[0], 100)}
    for each, state in zip(played, dealt(), strict=True):
        table = each.hand.state.betting.table
        assert table.stacks == state.starting_stacks
        assert len(each.hand.state.hole) == 2
        if site != "PokerNow" or min(table.stacks) > 100:  # its header gives no blinds
            assert table.big_blind == max(state.blinds_or_straddles)


def test_a_long_pokernow_log_is_not_given_up_on(entries_of, monkeypatch):
    monkeypatch.setattr("agent.histories.text.IDLE_LINES", 2500)
    hands = (
        written(LAYOUTS["PokerNow"], state, n, ("A", "B"), 0, MONEY["dollars"], 0)[0]
        for n, state in enumerate(dealt() * 5)
    )
    text = newest_first("".join(hands))
    assert text.count("\n") > 2500
    assert len(entries_of(text, player="A")) == 5 * len(dealt())


@pytest.mark.parametrize("site", ["PokerStars", "partypoker", "Winamax", "WPN"])
def test_no_lost_line_or_wrong_digit_changes_a_result(entries_of, site):
    state = max(dealt(), key=lambda state: len(state.operations))
    text, net = written(LAYOUTS[site], state, 1, ("Marlow", "Tin"), 0, MONEY["dollars"], 0.05)
    lines = text.splitlines(keepends=True)
    damaged = ["".join(lines[:at] + lines[at + 1 :]) for at in range(1, len(lines))]
    damaged += [text[: at + 1] + "1" + text[at + 1 :] for at, c in enumerate(text) if c == "$"]
    found = [entries_of(each, player="Marlow")[0] for each in damaged]
    assert {each.hand.winnings for each in found if isinstance(each, Played)} == {net}
    assert sum(isinstance(each, Unreadable) for each in found) > len(found) / 2
